//! Exact decimal reading, division and multiplication.
//!
//! `rust_decimal` rounds silently at its 28th digit. Rounding that result again can land on the
//! wrong side of a half, so these work on whole numbers and round once.

use num_bigint::BigInt;
use rust_decimal::Decimal;

/// The most places a decimal holds.
const PLACES_MAX: u32 = 28;

/// Why text is not a usable number. Each message continues a sentence that starts with a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NumberError {
    #[error("must not contain a comma: write a decimal point and no thousands separator, as in \"1000.5\"")]
    Comma,
    #[error("must be a decimal number, such as \"10.5\"")]
    Malformed,
    #[error("is out of range: it must be below 10^{0}")]
    TooLarge(u32),
    #[error("has more than {0} decimal places")]
    TooManyPlaces(u32),
    #[error("has more than 28 significant digits")]
    TooManyDigits,
    #[error("is too small: it rounds to 0 at {0} decimal places")]
    RoundsToZero(u32),
    #[error("must be above 0 and at most 1000000000")]
    RateRange,
    #[error("must not be negative")]
    Negative,
}

/// A number as it was written: `digits` × 10^`exponent`, with no zeros at either end of `digits`.
pub struct Written {
    negative: bool,
    digits: Vec<u8>,
    exponent: i64,
}

impl Written {
    pub fn parse(text: &str) -> Result<Self, NumberError> {
        if text.contains(',') {
            return Err(NumberError::Comma);
        }
        let (negative, text) = split_sign(text.trim());
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let (shrinks, exponent) = split_sign(exponent);
        let all_digits = [whole, fraction, exponent].iter().all(|part| part.bytes().all(|b| b.is_ascii_digit()));
        if !all_digits || exponent.is_empty() || (whole.is_empty() && fraction.is_empty()) {
            return Err(NumberError::Malformed);
        }
        // An exponent beyond i32 is as far out of range as i32::MAX is.
        let exponent = i64::from(exponent.parse().unwrap_or(i32::MAX));
        let mut exponent = if shrinks { -exponent } else { exponent } - fraction.len() as i64;
        let mut digits: Vec<u8> =
            whole.bytes().chain(fraction.bytes()).map(|b| b - b'0').skip_while(|&digit| digit == 0).collect();
        while digits.pop_if(|digit| *digit == 0).is_some() {
            exponent += 1;
        }
        Ok(Self { negative, exponent: if digits.is_empty() { 0 } else { exponent }, digits })
    }

    /// The value at `places` places, halves away from zero.
    pub fn rounded(&self, whole_digits: u32, places: u32) -> Result<Decimal, NumberError> {
        let whole = self.digits.len() as i64 + self.exponent;
        if whole > i64::from(whole_digits) {
            return Err(NumberError::TooLarge(whole_digits));
        }
        let scale = (-self.exponent).clamp(0, i64::from(places));
        let kept = usize::try_from(whole + scale).map_err(|_| NumberError::RoundsToZero(places))?;
        let digit = |index: usize| i128::from(self.digits.get(index).copied().unwrap_or(0));
        let mantissa = (0..kept)
            .try_fold(0_i128, |sum, index| sum.checked_mul(10)?.checked_add(digit(index)))
            .and_then(|sum| sum.checked_add(i128::from(digit(kept) >= 5)))
            .ok_or(NumberError::TooManyDigits)?;
        if mantissa == 0 && !self.digits.is_empty() {
            return Err(NumberError::RoundsToZero(places));
        }
        let signed = if self.negative { -mantissa } else { mantissa };
        let value = Decimal::try_from_i128_with_scale(signed, scale as u32).map_err(|_| NumberError::TooManyDigits)?;
        if is_below(value, whole_digits) { Ok(value.normalize()) } else { Err(NumberError::TooLarge(whole_digits)) }
    }

    /// The value itself, if it has at most `places` places.
    pub fn exact(&self, whole_digits: u32, places: u32) -> Result<Decimal, NumberError> {
        if -self.exponent > i64::from(places) {
            return Err(NumberError::TooManyPlaces(places));
        }
        self.rounded(whole_digits, places)
    }
}

/// Reads any number that a decimal holds exactly.
pub fn parse_exact(text: &str, whole_digits: u32) -> Result<Decimal, NumberError> {
    Written::parse(text)?.exact(whole_digits, PLACES_MAX)
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Whether the value's size is below 10^`digits`.
pub(crate) fn is_below(value: Decimal, digits: u32) -> bool {
    10_i128.checked_pow(digits + value.scale()).is_none_or(|bound| value.mantissa().abs() < bound)
}

/// Which way a result with too many places goes.
#[derive(Clone, Copy)]
pub(crate) enum Rounding {
    HalfAwayFromZero,
    TowardZero,
}

/// `dividend` ÷ `divisor` at `places` places.
pub(crate) fn divide(dividend: Decimal, divisor: Decimal, places: u32, rounding: Rounding) -> Option<Decimal> {
    let top = BigInt::from(dividend.mantissa()) * ten_to(divisor.scale() + places);
    let bottom = BigInt::from(divisor.mantissa()) * ten_to(dividend.scale());
    let quotient = match rounding {
        Rounding::TowardZero => top.checked_div(&bottom)?,
        Rounding::HalfAwayFromZero => {
            let half = BigInt::from_biguint(top.sign(), bottom.magnitude().clone());
            (top * 2_u8 + half).checked_div(&(bottom * 2_u8))?
        }
    };
    from_parts(quotient, places)
}

/// The product, if a decimal holds it exactly.
pub(crate) fn multiply_exactly(one: Decimal, other: Decimal) -> Option<Decimal> {
    from_parts(BigInt::from(one.mantissa()) * other.mantissa(), one.scale() + other.scale())
}

/// The largest number of `places` places that is less than the product of two positive numbers.
pub(crate) fn just_below_product(one: Decimal, other: Decimal, places: u32) -> Option<Decimal> {
    let scaled = BigInt::from(one.mantissa()) * other.mantissa() * ten_to(places);
    from_parts((scaled - 1_u8) / ten_to(one.scale() + other.scale()), places)
}

fn ten_to(power: u32) -> BigInt {
    BigInt::from(10_u8).pow(power)
}

fn from_parts(mut mantissa: BigInt, mut scale: u32) -> Option<Decimal> {
    while scale > 0 && &mantissa % 10_u8 == BigInt::ZERO {
        mantissa /= 10_u8;
        scale -= 1;
    }
    Decimal::try_from_i128_with_scale(i128::try_from(mantissa).ok()?, scale).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn credits(text: &str) -> Result<String, NumberError> {
        Ok(Written::parse(text)?.rounded(15, 9)?.to_string())
    }

    #[test]
    fn reads_digits_and_rounds_once() {
        for (text, value) in [
            ("100.50", "100.5"),
            (" +5 ", "5"),
            (".5", "0.5"),
            ("5.", "5"),
            ("-0.0", "0"),
            ("0e999999999999", "0"),
            ("1e-07", "0.0000001"),
            ("1.5E+3", "1500"),
            ("0.0000000005", "0.000000001"),
            ("-1.0000000005", "-1.000000001"),
            ("1.00000000049999999999999999999999999", "1"),
            ("999999999999999.999999999", "999999999999999.999999999"),
        ] {
            assert_eq!(credits(text).as_deref(), Ok(value), "{text}");
        }
    }

    #[test]
    fn names_what_is_wrong() {
        for (text, error) in [
            ("1,5", NumberError::Comma),
            ("", NumberError::Malformed),
            (".", NumberError::Malformed),
            ("1e", NumberError::Malformed),
            ("1_000", NumberError::Malformed),
            ("NaN", NumberError::Malformed),
            ("--1", NumberError::Malformed),
            ("1e15", NumberError::TooLarge(15)),
            ("1e99999999999999999999", NumberError::TooLarge(15)),
            ("999999999999999.9999999995", NumberError::TooLarge(15)),
            ("0.0000000004", NumberError::RoundsToZero(9)),
            ("1e-99999999999999999999", NumberError::RoundsToZero(9)),
        ] {
            assert_eq!(credits(text), Err(error), "{text}");
        }
    }

    #[test]
    fn division_is_not_rounded_twice() {
        let check = |top: &str, bottom: &str| {
            let top = top.parse().unwrap();
            let bottom = bottom.parse().unwrap();
            divide(top, bottom, 9, Rounding::HalfAwayFromZero).map(|value| value.to_string())
        };
        assert_eq!(check("2", "3").unwrap(), "0.666666667");
        assert_eq!(check("-2", "3").unwrap(), "-0.666666667");
        // The quotient is 0.00000000049999…, which 28 places would show as an exact half.
        assert_eq!(check("0.0000000014999999999999999999", "3").unwrap(), "0");
        assert_eq!(check("1", "0"), None);
    }
}
