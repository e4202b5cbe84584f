//! Credits, amounts of currency and the rates between them.

use std::fmt;
use std::str::FromStr;

use rust_decimal::{Decimal, RoundingStrategy};

use crate::currency::Currency;
use crate::limits::{CREDIT_PLACES, CREDIT_WHOLE_DIGITS, MONEY_WHOLE_DIGITS, RATE_MAX, RATE_PLACES};
use crate::number::{self, NumberError, Rounding, Written};
use crate::words::stored_as_text;
use crate::{Refusal, Result};

macro_rules! decimal {
    ($(#[$meta:meta])* $name:ident) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub struct $name(Decimal);

        impl $name {
            pub fn decimal(self) -> Decimal {
                self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                // Most figures are whole, and an integer is written in a fraction of the time.
                let is_plain_integer = self.0.scale() == 0 && out.precision().is_none();
                if is_plain_integer { self.0.mantissa().fmt(out) } else { self.0.normalize().fmt(out) }
            }
        }

        stored_as_text!($name);
    };
}

/// Gives an amount checked addition, bounded at 10^`$digits`.
macro_rules! summable {
    ($name:ident, $field:literal, $digits:expr) => {
        impl $name {
            pub const ZERO: Self = Self(Decimal::ZERO);

            fn bounded(value: Option<Decimal>) -> Result<Self, Refusal> {
                let value = value.filter(|value| number::is_below(*value, $digits));
                value.map(Self).ok_or(Refusal::Overflow { field: $field, digits: $digits })
            }

            pub fn plus(self, other: Self) -> Result<Self, Refusal> {
                Self::bounded(self.0.checked_add(other.0))
            }

            pub fn minus(self, other: Self) -> Result<Self, Refusal> {
                Self::bounded(self.0.checked_sub(other.0))
            }

            pub fn sum(parts: impl IntoIterator<Item = Self>) -> Result<Self, Refusal> {
                parts.into_iter().try_fold(Self::ZERO, Self::plus)
            }

            pub fn is_zero(&self) -> bool {
                self.0.is_zero()
            }

            pub fn is_positive(self) -> bool {
                self > Self::ZERO
            }

            pub fn is_negative(self) -> bool {
                self < Self::ZERO
            }
        }
    };
}

decimal! {
    /// A number of credits: nine places, below 10^15 in size.
    #[derive(Default)]
    Credits
}
summable!(Credits, "credits", CREDIT_WHOLE_DIGITS);

impl Credits {
    /// The smallest whole multiple of `self` that is more than `gap`.
    pub fn multiple_above(self, gap: Self) -> Result<Self, Refusal> {
        let steps = number::divide(gap.0, self.0, 0, Rounding::TowardZero);
        Self::bounded(steps.and_then(|steps| steps.checked_add(Decimal::ONE)?.checked_mul(self.0)))
    }
}

impl FromStr for Credits {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        Written::parse(text)?.rounded(CREDIT_WHOLE_DIGITS, CREDIT_PLACES).map(Self)
    }
}

decimal! {
    /// An amount of a currency or of a price unit.
    #[derive(Default)]
    Money
}
summable!(Money, "amount", MONEY_WHOLE_DIGITS);

impl Money {
    /// To the currency's places, halves away from zero.
    pub fn rounded(self, currency: Currency) -> Self {
        Self(self.0.round_dp_with_strategy(currency.places(), RoundingStrategy::MidpointAwayFromZero))
    }

    /// Exact up to 28 significant digits.
    pub fn times(self, quantity: Decimal) -> Result<Self, Refusal> {
        Self::bounded(self.0.checked_mul(quantity)).map_err(|overflow| overflow.blame("quantity"))
    }
}

impl FromStr for Money {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        number::parse_exact(text, MONEY_WHOLE_DIGITS).map(Self)
    }
}

decimal! {
    /// How much currency one credit, or one of a price unit, is worth.
    Rate
}

impl Rate {
    pub const ONE: Self = Self(Decimal::ONE);

    /// What the credits are worth. Exact up to 28 significant digits.
    pub fn value_of(self, credits: Credits) -> Result<Money, Refusal> {
        Money::bounded(credits.0.checked_mul(self.0))
    }

    /// What the amount buys, to nine places, halves away from zero.
    pub fn credits_for(self, amount: Money) -> Result<Credits, Refusal> {
        Credits::bounded(number::divide(amount.0, self.0, CREDIT_PLACES, Rounding::HalfAwayFromZero))
    }

    /// An amount of a price unit in its base currency, or `None` if that cannot be held exactly.
    pub fn convert(self, amount: Money) -> Option<Money> {
        Money::bounded(number::multiply_exactly(amount.0, self.0)).ok()
    }

    /// The largest amount in whole minor units for which [`Rate::credits_for`] is at most `credits`.
    pub fn most_payable(self, credits: Credits, currency: Currency) -> Result<Money, Refusal> {
        if !credits.is_positive() {
            return Ok(Money::ZERO);
        }
        let first_too_many = credits.0.checked_add(Decimal::new(5, CREDIT_PLACES + 1));
        Money::bounded(first_too_many.and_then(|limit| number::just_below_product(limit, self.0, currency.places())))
    }
}

impl FromStr for Rate {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        match Written::parse(text)?.exact(CREDIT_WHOLE_DIGITS, RATE_PLACES) {
            Ok(rate) if rate > Decimal::ZERO && rate <= Decimal::from(RATE_MAX) => Ok(Self(rate)),
            Ok(_) | Err(NumberError::TooLarge(_)) => Err(NumberError::RateRange),
            Err(error) => Err(error),
        }
    }
}

decimal! {
    /// How many of something were used or bought. It is never negative.
    Quantity
}

impl Quantity {
    pub const ONE: Self = Self(Decimal::ONE);
}

impl FromStr for Quantity {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        let quantity = number::parse_exact(text, MONEY_WHOLE_DIGITS)?;
        if quantity < Decimal::ZERO { Err(NumberError::Negative) } else { Ok(Self(quantity)) }
    }
}

/// How much a top-up or a debit moves, as the caller put it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Credits(Credits),
    Amount(Money),
}

impl Size {
    /// Credits win where both are given, unless they are 0. `field` is the name of the credits.
    pub fn either(field: &str, credits: Option<Credits>, amount: Option<Money>) -> Result<Self, Refusal> {
        match (credits, amount) {
            (Some(credits), _) if credits.is_positive() => Ok(Self::Credits(credits)),
            (Some(credits), amount) if credits.is_negative() || amount.is_none() => {
                Err(Refusal::invalid(field, "must be above 0"))
            }
            (_, Some(amount)) if amount.is_positive() => Ok(Self::Amount(amount)),
            (_, Some(_)) => Err(Refusal::invalid("amount", "must be above 0")),
            (_, None) => Err(Refusal::invalid(field, "or amount is required")),
        }
    }

    /// The credits and their amount of currency. An amount that was given is kept as it was.
    pub fn at(self, rate: Rate) -> Result<(Credits, Money), Refusal> {
        let (field, credits, amount) = match self {
            Self::Credits(credits) => ("credits", credits, rate.value_of(credits)?),
            Self::Amount(amount) => ("amount", rate.credits_for(amount).map_err(|e| e.blame("amount"))?, amount),
        };
        if !credits.is_positive() {
            return Err(Refusal::invalid(field, "is too small: it must come to at least 0.000000001 credits"));
        }
        Ok((credits, amount))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Credits(credits) => write!(out, "credits {credits}"),
            Self::Amount(amount) => write!(out, "amount {amount}"),
        }
    }
}
