//! The stored form of prices.

use scrip_ledger::amounts::{Money, Rate};
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::{PriceId, PriceUnitId};
use scrip_ledger::price::{Billing, BillingPeriod, EntityType, InUnit, InvoiceCadence, Labelling, Price, PriceType};
use scrip_ledger::record::{History, Metadata};
use scrip_ledger::tariff::{Package, Round, Tariff, Tier, TierMode};
use scrip_ledger::time::Instant;
use serde::{Deserialize, Serialize};

use super::storable::{Storable, stored_struct};

/// Up to four prices that were made together, and share an item. It derives serde only because
/// `Document` asks for it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PriceBlock {
    pub id: PriceId,
    pub prices: Vec<Price>,
}

stored_struct! {
    PriceBlock => StoredPriceBlock {
        id: PriceId as "id",
        prices: Vec<Price> as "prices",
    };

    Price => StoredPrice {
        id: PriceId as "id",
        parent: Option<PriceId> as "parent",
        billing: Billing as "billing",
        tariff: Tariff as "tariff",
        in_unit: Option<InUnit> as "in_unit",
        labelling: Labelling as "labelling",
        start: Instant as "start",
        end: Option<Instant> as "end",
        history: History as "history",
    };

    Billing => StoredBilling {
        currency: Currency as "currency",
        price_type: PriceType as "price_type",
        entity_type: EntityType as "entity_type",
        entity_id: String as "entity_id",
        meter_id: Option<String> as "meter_id",
        period: BillingPeriod as "period",
        period_count: u32 as "period_count",
        cadence: InvoiceCadence as "cadence",
        min_quantity: Option<u64> as "min_quantity",
        trial_days: u32 as "trial_days",
    };

    InUnit => StoredInUnit {
        id: PriceUnitId as "id",
        code: String as "code",
        symbol: String as "symbol",
        rate: Rate as "rate",
        tariff: Tariff as "tariff",
    };

    Labelling => StoredLabelling {
        lookup_key: Option<String> as "lookup_key",
        display_name: Option<String> as "display_name",
        description: Option<String> as "description",
        group_id: Option<String> as "group_id",
        metadata: Option<Metadata> as "metadata",
    };

    Package => StoredPackage {
        divide_by: u64 as "divide_by",
        round: Round as "round",
    };

    Tier => StoredTier {
        up_to: Option<u64> as "up_to",
        unit_amount: Money as "unit_amount",
        flat_amount: Option<Money> as "flat_amount",
    };
}

#[derive(Serialize, Deserialize)]
pub(crate) enum StoredTariff {
    #[serde(rename = "FlatFee")]
    FlatFee(Money),
    #[serde(rename = "Package")]
    Package(Money, StoredPackage),
    #[serde(rename = "Tiered")]
    Tiered(TierMode, Vec<StoredTier>),
}

impl Storable for Tariff {
    type Stored = StoredTariff;

    fn to_stored(&self) -> StoredTariff {
        match self {
            Self::FlatFee(amount) => StoredTariff::FlatFee(*amount),
            Self::Package(amount, package) => StoredTariff::Package(*amount, package.to_stored()),
            Self::Tiered(mode, tiers) => StoredTariff::Tiered(*mode, tiers.to_stored()),
        }
    }

    fn from_stored(stored: StoredTariff) -> Self {
        match stored {
            StoredTariff::FlatFee(amount) => Self::FlatFee(amount),
            StoredTariff::Package(amount, package) => Self::Package(amount, Package::from_stored(package)),
            StoredTariff::Tiered(mode, tiers) => Self::Tiered(mode, Vec::from_stored(tiers)),
        }
    }

    fn lowest_format(&self) -> u32 {
        match self {
            Self::FlatFee(amount) => amount.lowest_format(),
            Self::Package(_, package) => package.lowest_format(),
            Self::Tiered(mode, tiers) => mode.lowest_format().max(tiers.lowest_format()),
        }
    }
}
