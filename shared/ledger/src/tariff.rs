//! How a quantity becomes a cost: flat, by the package, or in tiers.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::amounts::{Money, Quantity, Rate};
use crate::error::require;
use crate::limits::TIERS;
use crate::number::{self, Rounding};
use crate::{Refusal, words};

words! {
    pub enum BillingModel {
        FlatFee = "FLAT_FEE",
        Package = "PACKAGE",
        Tiered = "TIERED",
    }
}

words! {
    #[derive(Default)]
    pub enum TierMode {
        /// The tier that the quantity ends in prices all of it.
        #[default]
        Volume = "VOLUME",
        /// Each tier prices its own share.
        Slab = "SLAB",
    }
}

words! {
    /// What a part of a package counts as.
    #[derive(Default)]
    pub enum Round {
        #[default]
        Up = "up",
        Down = "down",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Package {
    pub divide_by: u64,
    pub round: Round,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tier {
    /// Inclusive. The last tier has none.
    pub up_to: Option<u64>,
    pub unit_amount: Money,
    pub flat_amount: Option<Money>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tariff {
    FlatFee(Money),
    Package(Money, Package),
    Tiered(TierMode, Vec<Tier>),
}

/// The parts of a tariff as a request gives them.
#[derive(Clone, Debug, Default, Serialize)]
pub struct TariffParts {
    pub amount: Option<Money>,
    pub tiers: Option<Vec<Tier>>,
    pub tier_mode: Option<TierMode>,
    pub package: Option<Package>,
}

/// What the request calls the amount and the tiers, which depends on whether they are in a unit.
#[derive(Clone, Copy)]
pub(crate) struct FieldNames {
    pub amount: &'static str,
    pub tiers: &'static str,
}

/// A cost, and the tiers that it came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    pub amount: Money,
    pub tiers: Vec<TierCost>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TierCost {
    pub tier: Tier,
    pub quantity: Decimal,
    pub amount: Money,
}

impl Tariff {
    /// Refuses parts that the model would not use as well as ones that it lacks, so that no price
    /// charges something other than what it seems to say.
    pub(crate) fn new(model: BillingModel, parts: TariffParts, names: FieldNames) -> Result<Self, Refusal> {
        let needed = format!("is required with billing_model {model}");
        let unused = format!("cannot be used with billing_model {model}");
        require(model == BillingModel::Package || parts.package.is_none(), "transform_quantity", &unused)?;
        if model == BillingModel::Tiered {
            require(parts.amount.is_none_or(|amount| amount.is_zero()), names.amount, &unused)?;
            let tiers = parts.tiers.ok_or_else(|| Refusal::invalid(names.tiers, needed))?;
            validate_tiers(&tiers, names.tiers)?;
            return Ok(Self::Tiered(parts.tier_mode.unwrap_or_default(), tiers));
        }
        require(parts.tiers.is_none(), names.tiers, &unused)?;
        let amount = parts.amount.ok_or_else(|| Refusal::invalid(names.amount, &needed))?;
        require(!amount.is_negative(), names.amount, "must not be negative")?;
        if model == BillingModel::FlatFee {
            return Ok(Self::FlatFee(amount));
        }
        let package = parts.package.ok_or_else(|| Refusal::invalid("transform_quantity", needed))?;
        require(package.divide_by > 0, "transform_quantity.divide_by", "must be at least 1")?;
        Ok(Self::Package(amount, package))
    }

    pub fn model(&self) -> BillingModel {
        match self {
            Self::FlatFee(_) => BillingModel::FlatFee,
            Self::Package(..) => BillingModel::Package,
            Self::Tiered(..) => BillingModel::Tiered,
        }
    }

    pub fn parts(&self) -> TariffParts {
        let none = TariffParts::default();
        match self.clone() {
            Self::FlatFee(amount) => TariffParts { amount: Some(amount), ..none },
            Self::Package(amount, package) => TariffParts { amount: Some(amount), package: Some(package), ..none },
            Self::Tiered(mode, tiers) => TariffParts { tiers: Some(tiers), tier_mode: Some(mode), ..none },
        }
    }

    /// This tariff with some parts changed. An old part carries over where the new model uses it.
    pub(crate) fn changed(&self, model: BillingModel, new: TariffParts, names: FieldNames) -> Result<Self, Refusal> {
        let old = self.parts();
        let is_tiered = model == BillingModel::Tiered;
        let parts = TariffParts {
            amount: new.amount.or(old.amount.filter(|_| !is_tiered)),
            tiers: new.tiers.or(old.tiers.filter(|_| is_tiered)),
            tier_mode: new.tier_mode.or(old.tier_mode),
            package: new.package.or(old.package.filter(|_| model == BillingModel::Package)),
        };
        Self::new(model, parts, names)
    }

    /// The same tariff in a price unit's base currency, with nothing rounded.
    pub(crate) fn converted(&self, rate: Rate, names: FieldNames) -> Result<Self, Refusal> {
        let cause = "times the unit's conversion_rate does not fit 28 digits, and conversion is never rounded";
        let convert = |amount, field| rate.convert(amount).ok_or_else(|| Refusal::invalid(field, cause));
        let convert_tier = |tier: &Tier| {
            let flat_amount = tier.flat_amount.map(|flat| convert(flat, names.tiers)).transpose()?;
            Ok(Tier { up_to: tier.up_to, unit_amount: convert(tier.unit_amount, names.tiers)?, flat_amount })
        };
        Ok(match self {
            Self::FlatFee(amount) => Self::FlatFee(convert(*amount, names.amount)?),
            Self::Package(amount, package) => Self::Package(convert(*amount, names.amount)?, *package),
            Self::Tiered(mode, tiers) => {
                Self::Tiered(*mode, tiers.iter().map(convert_tier).collect::<Result<_, Refusal>>()?)
            }
        })
    }

    /// The unrounded cost. Nothing costs nothing, whatever flat amounts there are.
    pub fn cost(&self, quantity: Quantity) -> Result<Cost, Refusal> {
        let quantity = quantity.decimal();
        let plain = |amount| Cost { amount, tiers: Vec::new() };
        match self {
            _ if quantity.is_zero() => Ok(Cost::default()),
            Self::FlatFee(amount) => amount.times(quantity).map(plain),
            Self::Package(amount, package) => amount.times(package.count(quantity).ok_or_else(too_large)?).map(plain),
            Self::Tiered(mode, tiers) => tiered_cost(*mode, tiers, quantity),
        }
    }
}

impl Package {
    fn count(self, quantity: Decimal) -> Option<Decimal> {
        let size = Decimal::from(self.divide_by);
        let whole = number::divide(quantity, size, 0, Rounding::TowardZero)?;
        let has_part = whole.checked_mul(size)? < quantity;
        if has_part && self.round == Round::Up { whole.checked_add(Decimal::ONE) } else { Some(whole) }
    }
}

fn tiered_cost(mode: TierMode, tiers: &[Tier], quantity: Decimal) -> Result<Cost, Refusal> {
    let mut cost = Cost::default();
    let mut floor = Decimal::ZERO;
    for &tier in tiers {
        let ceiling = tier.up_to.map_or(quantity, |up_to| quantity.min(up_to.into()));
        let is_last = ceiling == quantity;
        if mode == TierMode::Slab || is_last {
            let share =
                if mode == TierMode::Slab { ceiling.checked_sub(floor).ok_or_else(too_large)? } else { quantity };
            let amount = tier.unit_amount.times(share)?.plus(tier.flat_amount.unwrap_or_default())?;
            cost.amount = cost.amount.plus(amount)?;
            cost.tiers.push(TierCost { tier, quantity: share.normalize(), amount });
        }
        if is_last {
            break;
        }
        floor = ceiling;
    }
    Ok(cost)
}

fn validate_tiers(tiers: &[Tier], field: &str) -> Result<(), Refusal> {
    require((1..=TIERS).contains(&tiers.len()), field, &format!("must have 1 to {TIERS} tiers"))?;
    let mut floor = 0;
    for (index, tier) in tiers.iter().enumerate() {
        let part = |name: &str| format!("{field}[{index}].{name}");
        require(!tier.unit_amount.is_negative(), &part("unit_amount"), "must not be negative")?;
        require(!tier.flat_amount.is_some_and(Money::is_negative), &part("flat_amount"), "must not be negative")?;
        if index + 1 == tiers.len() {
            require(tier.up_to.is_none(), &part("up_to"), "must be null: the last tier is unbounded")?;
        } else {
            let cause = format!("must be above {floor}: tiers rise, and only the last is unbounded");
            floor = tier.up_to.filter(|&up_to| up_to > floor).ok_or_else(|| Refusal::invalid(part("up_to"), cause))?;
        }
    }
    Ok(())
}

fn too_large() -> Refusal {
    Refusal::invalid("quantity", "is out of range")
}
