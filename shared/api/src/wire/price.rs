//! Prices in requests.

use schemars::JsonSchema;
use scrip_ledger::amounts::Money;
use scrip_ledger::currency::Currency;
use scrip_ledger::price::{
    Billing, BillingPeriod, Denomination, EntityType, InvoiceCadence, Labelling, NewPrice, PriceChange, PriceType,
    UnitAmounts,
};
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::tariff::{BillingModel, Package, Round, TariffParts, Tier, TierMode};
use scrip_ledger::time::Instant;
use serde::Deserialize;

use super::{Description, Enum, Labels, Name, Text, Wire, plain, word};

/// The fields that both creating and updating take.
#[derive(Clone, Deserialize, JsonSchema)]
pub(crate) struct PriceFields {
    /// For each unit, or for each package.
    amount: Option<Wire<Money>>,
    tier_mode: Option<Enum<TierMode>>,
    tiers: Option<Vec<TierInput>>,
    transform_quantity: Option<PackageInput>,
    lookup_key: Option<Text>,
    display_name: Option<Text>,
    description: Option<Description>,
    group_id: Option<Text>,
    metadata: Option<Labels>,
}

#[derive(Clone, Deserialize, JsonSchema)]
struct TierInput {
    /// Inclusive. Null on the last tier, and only there.
    up_to: Option<Wire<u64>>,
    unit_amount: Wire<Money>,
    flat_amount: Option<Wire<Money>>,
}

#[derive(Clone, Deserialize, JsonSchema)]
struct PackageInput {
    divide_by: Wire<u64>,
    round: Option<Enum<Round>>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[schemars(extend("x-no-effect" = ["trial_period"]))]
pub(crate) struct NewPriceInput {
    currency: Wire<Currency>,
    entity_type: Enum<EntityType>,
    entity_id: Name,
    r#type: Enum<PriceType>,
    meter_id: Option<Text>,
    billing_model: Enum<BillingModel>,
    billing_period: Enum<BillingPeriod>,
    billing_period_count: Option<Wire<u32>>,
    invoice_cadence: Enum<InvoiceCadence>,
    price_unit_type: Option<Enum<Denomination>>,
    price_unit_config: Option<PriceUnitConfig>,
    min_quantity: Option<Wire<u64>>,
    trial_period_days: Option<Wire<u32>>,
    start_date: Option<Wire<Instant>>,
    end_date: Option<Wire<Instant>>,
}

#[derive(Clone, Deserialize, JsonSchema)]
struct PriceUnitConfig {
    /// The unit's code.
    price_unit: Name,
    amount: Option<Wire<Money>>,
    price_unit_tiers: Option<Vec<TierInput>>,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct PriceChangeInput {
    billing_model: Option<Enum<BillingModel>>,
    price_unit_amount: Option<Wire<Money>>,
    price_unit_tiers: Option<Vec<TierInput>>,
    /// When the new version takes over; now by default.
    effective_from: Option<Wire<Instant>>,
}

impl PriceFields {
    /// In an update an empty text clears its field, so it is kept here.
    fn split(self) -> (TariffParts, Labelling) {
        let package = |given: PackageInput| Package {
            divide_by: given.divide_by.0,
            round: word(given.round).unwrap_or_default(),
        };
        let package = self.transform_quantity.map(package);
        let parts = TariffParts {
            amount: plain(self.amount),
            tiers: tiers(self.tiers),
            tier_mode: word(self.tier_mode),
            package,
        };
        let [lookup_key, display_name, group_id] = [self.lookup_key, self.display_name, self.group_id].map(Text::kept);
        let description = self.description.map(|Description(text)| text);
        (parts, Labelling { lookup_key, display_name, description, group_id, metadata: Labels::given(self.metadata) })
    }
}

impl NewPriceInput {
    /// The code of the unit that the price is in.
    pub fn unit_code(&self) -> Option<&str> {
        self.price_unit_config.as_ref().map(|config| config.price_unit.0.as_str())
    }

    /// `unit` is the one that [`Self::unit_code`] names.
    pub fn into_command(self, fields: PriceFields, unit: Option<PriceUnit>) -> NewPrice {
        let (parts, labelling) = fields.split();
        let amounts = |config: PriceUnitConfig| UnitAmounts {
            amount: plain(config.amount),
            tiers: tiers(config.price_unit_tiers),
        };
        NewPrice {
            billing: Billing {
                currency: self.currency.0,
                price_type: self.r#type.0,
                entity_type: self.entity_type.0,
                entity_id: self.entity_id.0,
                meter_id: Text::given(self.meter_id),
                period: self.billing_period.0,
                period_count: plain(self.billing_period_count).unwrap_or(1),
                cadence: self.invoice_cadence.0,
                min_quantity: plain(self.min_quantity),
                trial_days: plain(self.trial_period_days).unwrap_or(0),
            },
            model: self.billing_model.0,
            parts,
            denomination: word(self.price_unit_type).unwrap_or_default(),
            in_unit: unit.zip(self.price_unit_config.map(amounts)),
            labelling,
            start: plain(self.start_date),
            end: plain(self.end_date),
        }
    }
}

impl PriceChangeInput {
    pub fn into_command(self, fields: PriceFields) -> PriceChange {
        let (parts, labelling) = fields.split();
        let in_unit = UnitAmounts { amount: plain(self.price_unit_amount), tiers: tiers(self.price_unit_tiers) };
        PriceChange {
            labelling,
            model: word(self.billing_model),
            parts,
            in_unit,
            effective_from: plain(self.effective_from),
        }
    }
}

/// An empty array is no tiers.
fn tiers(input: Option<Vec<TierInput>>) -> Option<Vec<Tier>> {
    let tier = |input: TierInput| Tier {
        up_to: plain(input.up_to),
        unit_amount: input.unit_amount.0,
        flat_amount: plain(input.flat_amount),
    };
    input.filter(|tiers| !tiers.is_empty()).map(|tiers| tiers.into_iter().map(tier).collect())
}
