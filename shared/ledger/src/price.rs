//! Prices, in a currency or in a price unit. What a price charges never changes: an update ends it
//! and starts a new version.

use serde::{Deserialize, Serialize};

use crate::amounts::{Money, Quantity, Rate};
use crate::currency::Currency;
use crate::error::require;
use crate::ids::{PriceId, PriceUnitId};
use crate::price_unit::PriceUnit;
use crate::record::{History, Metadata, Stamp, set};
use crate::tariff::{BillingModel, Cost, FieldNames, Tariff, TariffParts, Tier};
use crate::time::Instant;
use crate::{Refusal, words};

const IN_CURRENCY: FieldNames = FieldNames { amount: "amount", tiers: "tiers" };
const IN_NEW_UNIT: FieldNames =
    FieldNames { amount: "price_unit_config.amount", tiers: "price_unit_config.price_unit_tiers" };
const IN_UNIT: FieldNames = FieldNames { amount: "price_unit_amount", tiers: "price_unit_tiers" };

words! {
    pub enum PriceType {
        Fixed = "FIXED",
        Usage = "USAGE",
    }
}

words! {
    #[derive(Default)]
    pub enum Denomination {
        #[default]
        Fiat = "FIAT",
        Custom = "CUSTOM",
    }
}

words! {
    pub enum EntityType {
        Plan = "PLAN",
        Subscription = "SUBSCRIPTION",
        Addon = "ADDON",
        Costsheet = "COSTSHEET",
    }
}

words! {
    pub enum BillingPeriod {
        Daily = "DAILY",
        Weekly = "WEEKLY",
        Monthly = "MONTHLY",
        Quarterly = "QUARTERLY",
        HalfYearly = "HALF_YEARLY",
        Annual = "ANNUAL",
        OneTime = "ONETIME",
    }
}

words! {
    pub enum InvoiceCadence {
        Advance = "ADVANCE",
        Arrear = "ARREAR",
    }
}

/// What a price is for and when it is billed. Every version of a price has the same.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Billing {
    pub currency: Currency,
    pub price_type: PriceType,
    pub entity_type: EntityType,
    pub entity_id: String,
    pub meter_id: Option<String>,
    pub period: BillingPeriod,
    pub period_count: u32,
    pub cadence: InvoiceCadence,
    pub min_quantity: Option<u64>,
    pub trial_days: u32,
}

impl Billing {
    fn validate(&self) -> Result<(), Refusal> {
        let is_usage = self.price_type == PriceType::Usage;
        let is_once = self.period == BillingPeriod::OneTime;
        require(self.period_count > 0, "billing_period_count", "must be at least 1")?;
        require(!is_usage || self.meter_id.is_some(), "meter_id", "is required with type USAGE")?;
        require(!is_usage || self.min_quantity.is_none(), "min_quantity", "cannot be used with type USAGE")?;
        let in_advance = self.cadence == InvoiceCadence::Advance;
        require(!is_once || in_advance, "invoice_cadence", "must be ADVANCE with billing_period ONETIME")?;
        let cause = "cannot be used with type USAGE or billing_period ONETIME";
        require(self.trial_days == 0 || !(is_usage || is_once), "trial_period_days", cause)
    }
}

/// What can be changed in place. In an update, a field that is absent stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Labelling {
    pub lookup_key: Option<String>,
    pub display_name: Option<String>,
    pub description: Option<String>,
    pub group_id: Option<String>,
    pub metadata: Option<Metadata>,
}

/// A price's tariff in its unit, and the unit as it was when the price was made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InUnit {
    pub id: PriceUnitId,
    pub code: String,
    pub symbol: String,
    pub rate: Rate,
    pub tariff: Tariff,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    pub id: PriceId,
    /// The first version of this price.
    pub parent: Option<PriceId>,
    pub billing: Billing,
    /// In the currency.
    pub tariff: Tariff,
    pub in_unit: Option<InUnit>,
    pub labelling: Labelling,
    pub start: Instant,
    pub end: Option<Instant>,
    pub history: History,
}

/// The amounts that a request gives in a price unit.
#[derive(Clone, Debug, Default, Serialize)]
pub struct UnitAmounts {
    pub amount: Option<Money>,
    pub tiers: Option<Vec<Tier>>,
}

#[derive(Clone, Debug)]
pub struct NewPrice {
    pub billing: Billing,
    pub model: BillingModel,
    pub parts: TariffParts,
    pub denomination: Denomination,
    pub in_unit: Option<(PriceUnit, UnitAmounts)>,
    pub labelling: Labelling,
    pub start: Option<Instant>,
    pub end: Option<Instant>,
}

#[derive(Clone, Debug, Default)]
pub struct PriceChange {
    pub labelling: Labelling,
    pub model: Option<BillingModel>,
    pub parts: TariffParts,
    pub in_unit: UnitAmounts,
    pub effective_from: Option<Instant>,
}

pub struct Quote {
    /// In the currency, rounded to its places.
    pub amount: Money,
    pub exact: Cost,
    pub in_unit: Option<Money>,
}

impl Price {
    pub fn new(id: PriceId, new: NewPrice, now: Stamp) -> Result<Self, Refusal> {
        new.billing.validate()?;
        let start = new.start.unwrap_or(now.at);
        require(new.end.is_none_or(|end| end > start), "end_date", "must be after start_date")?;
        let (tariff, in_unit) = match (new.denomination, new.in_unit) {
            (Denomination::Fiat, None) => (Tariff::new(new.model, new.parts, IN_CURRENCY)?, None),
            (Denomination::Fiat, Some(_)) => {
                return Err(Refusal::invalid("price_unit_config", "needs price_unit_type CUSTOM"));
            }
            (Denomination::Custom, None) => {
                return Err(Refusal::invalid("price_unit_config", "is required with price_unit_type CUSTOM"));
            }
            (Denomination::Custom, Some((PriceUnit { id, code, symbol, rate, base_currency, .. }, amounts))) => {
                let cause = format!("must be {base_currency}, the base_currency of price_unit {code}");
                require(new.billing.currency == base_currency, "currency", &cause)?;
                let tariff = Tariff::new(new.model, amounts.replace(new.parts, IN_NEW_UNIT)?, IN_NEW_UNIT)?;
                (tariff.converted(rate, IN_NEW_UNIT)?, Some(InUnit { id, code, symbol, rate, tariff }))
            }
        };
        let billing = new.billing;
        let mut labelling = Labelling::default();
        labelling.update(new.labelling);
        Ok(Self {
            id,
            parent: None,
            billing,
            tariff,
            in_unit,
            labelling,
            start,
            end: new.end,
            history: History::new(now),
        })
    }

    pub fn denomination(&self) -> Denomination {
        if self.in_unit.is_some() { Denomination::Custom } else { Denomination::Fiat }
    }

    pub fn has_ended(&self, now: Instant) -> bool {
        self.end.is_some_and(|end| end <= now)
    }

    /// The lookup key that this price has to itself. A price gives it up when it gets an end.
    pub fn lookup_key(&self) -> Option<&str> {
        self.labelling.lookup_key.as_deref().filter(|_| self.end.is_none())
    }

    /// Changes the labelling in place. Any other change ends this price and returns its successor.
    pub fn update(&mut self, change: PriceChange, next_id: PriceId, now: Stamp) -> Result<Option<Self>, Refusal> {
        let PriceChange { labelling, model, parts, in_unit, effective_from } = change;
        let in_unit_given = in_unit.amount.is_some() || in_unit.tiers.is_some();
        let parts_given =
            parts.amount.is_some() || parts.tiers.is_some() || parts.tier_mode.is_some() || parts.package.is_some();
        if !(model.is_some() || parts_given || in_unit_given) {
            require(effective_from.is_none(), "effective_from", "needs a change to what the price charges")?;
            self.labelling.update(labelling);
            self.history.updated = now;
            return Ok(None);
        }
        let model = model.unwrap_or(self.tariff.model());
        let parent = self.parent.or(Some(self.id));
        let mut next = Self { id: next_id, parent, history: History::new(now), ..self.clone() };
        next.start = self.close(effective_from, "effective_from", now)?;
        next.labelling.update(labelling);
        if let Some(unit) = &mut next.in_unit {
            unit.tariff = unit.tariff.changed(model, in_unit.replace(parts, IN_UNIT)?, IN_UNIT)?;
            next.tariff = unit.tariff.converted(unit.rate, IN_UNIT)?;
        } else {
            let field = if in_unit.amount.is_some() { IN_UNIT.amount } else { IN_UNIT.tiers };
            require(!in_unit_given, field, "cannot be used with price_unit_type FIAT")?;
            next.tariff = next.tariff.changed(model, parts, IN_CURRENCY)?;
        }
        Ok(Some(next))
    }

    /// Gives the price an end, by default now or, if it has not started, its start.
    pub fn close(&mut self, at: Option<Instant>, field: &str, now: Stamp) -> Result<Instant, Refusal> {
        if self.end.is_some() {
            return Err(Refusal::PriceEnded);
        }
        let end = at.unwrap_or(now.at.max(self.start));
        require(end >= self.start, field, "must not be before the price's start_date")?;
        self.end = Some(end);
        self.history.updated = now;
        Ok(end)
    }

    pub fn quote(&self, quantity: Quantity) -> Result<Quote, Refusal> {
        let least = self.billing.min_quantity.unwrap_or(0);
        let given = quantity.decimal();
        let cause = format!("must be 0 or at least {least}, the price's min_quantity");
        require(given.is_zero() || given >= least.into(), "quantity", &cause)?;
        let exact = self.tariff.cost(quantity)?;
        let in_unit = self.in_unit.as_ref().map(|unit| unit.tariff.cost(quantity)).transpose()?;
        Ok(Quote {
            amount: exact.amount.rounded(self.billing.currency),
            exact,
            in_unit: in_unit.map(|cost| cost.amount),
        })
    }
}

impl Labelling {
    /// An empty text clears its field.
    fn update(&mut self, change: Self) {
        let fields = [&mut self.lookup_key, &mut self.display_name, &mut self.description, &mut self.group_id];
        let given = [change.lookup_key, change.display_name, change.description, change.group_id];
        for (field, text) in fields.into_iter().zip(given) {
            set(field, text.map(|text| Some(text).filter(|text| !text.is_empty())));
        }
        set(&mut self.metadata, change.metadata.map(Some));
    }
}

impl UnitAmounts {
    /// Puts these in the place of the amounts in the currency, which must not be given as well.
    fn replace(self, parts: TariffParts, names: FieldNames) -> Result<TariffParts, Refusal> {
        let instead = |field| format!("cannot be used with price_unit_type CUSTOM; give {field}");
        require(parts.amount.is_none(), "amount", &instead(names.amount))?;
        require(parts.tiers.is_none(), "tiers", &instead(names.tiers))?;
        Ok(TariffParts { amount: self.amount, tiers: self.tiers, ..parts })
    }
}
