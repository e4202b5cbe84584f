//! Numbers, times, flags and enumerations on the wire.

use std::borrow::Cow;
use std::fmt::Display;
use std::str::FromStr;

use rust_decimal::Decimal;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use scrip_ledger::amounts::{Credits, Money, Quantity, Rate};
use scrip_ledger::currency::Currency;
use scrip_ledger::number::parse_exact;
use scrip_ledger::time::Instant;
use scrip_ledger::words::Word;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

/// One JSON value. A number keeps its digits, so that it never passes through a float.
pub enum Token {
    String(String),
    /// A number, `true` or `false`.
    Literal(String),
    /// An object or an array.
    Nested(String),
}

impl Token {
    /// The value whose JSON text this is.
    pub(crate) fn of(json: &str) -> Result<Self, String> {
        match json {
            "null" => Err("is required".to_owned()),
            json if json.starts_with('"') => {
                serde_json::from_str(json).map(Self::String).map_err(|_| "must be valid Unicode".to_owned())
            }
            json if json.starts_with(['{', '[']) => Ok(Self::Nested(json.to_owned())),
            json => Ok(Self::Literal(json.to_owned())),
        }
    }

    /// The text of a string or a literal. Queries carry everything as strings, so they are alike.
    pub(crate) fn text(self, expected: &str) -> Result<String, String> {
        match self {
            Self::String(text) | Self::Literal(text) => Ok(text),
            Self::Nested(_) => Err(format!("must be {expected}")),
        }
    }

    pub(crate) fn parse<T: FromStr<Err: Display>>(self, expected: &str) -> Result<T, String> {
        self.text(expected)?.parse().map_err(|error: T::Err| error.to_string())
    }
}

/// Reads one value with `read`, whose error continues a sentence that starts with the field.
pub(crate) fn from_token<'de, D: Deserializer<'de>, T>(
    from: D,
    read: impl FnOnce(Token) -> Result<T, String>,
) -> Result<T, D::Error> {
    let raw = Box::<RawValue>::deserialize(from)?;
    Token::of(raw.get()).and_then(read).map_err(serde::de::Error::custom)
}

/// A value that has one form in replies and is forgiving in requests.
pub trait Scalar: Sized {
    fn read(token: Token) -> Result<Self, String>;

    fn schema(in_request: bool) -> Schema;
}

/// A [`Scalar`] as a field. It is written as a string.
#[derive(Clone, Copy, Debug)]
pub struct Wire<T>(pub T);

impl<'de, T: Scalar> Deserialize<'de> for Wire<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from_token(from, T::read).map(Self)
    }
}

impl<T: Scalar + Display> Serialize for Wire<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&self.0)
    }
}

impl<T: Scalar> JsonSchema for Wire<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        std::any::type_name::<T>().into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        T::schema(generator.contract().is_deserialize())
    }
}

macro_rules! decimals {
    ($($name:ty),+) => {$(
        impl Scalar for $name {
            fn read(token: Token) -> Result<Self, String> {
                token.parse("a decimal number")
            }

            fn schema(in_request: bool) -> Schema {
                Decimal::schema(in_request)
            }
        }
    )+};
}

decimals!(Credits, Money, Quantity, Rate);

impl Scalar for Decimal {
    fn read(token: Token) -> Result<Self, String> {
        parse_exact(&token.text("a decimal number")?, 28).map_err(|error| error.to_string())
    }

    fn schema(in_request: bool) -> Schema {
        if in_request {
            json_schema!({ "type": ["string", "number"], "pattern": r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$" })
        } else {
            json_schema!({ "type": "string", "pattern": r"^-?[0-9]+(\.[0-9]*[1-9])?$" })
        }
    }
}

macro_rules! whole_numbers {
    ($($name:ty: $max:expr),+) => {$(
        impl Scalar for $name {
            fn read(token: Token) -> Result<Self, String> {
                let whole = Decimal::read(token).ok().filter(Decimal::is_integer);
                let in_range = whole.and_then(|it| it.try_into().ok()).filter(|it| (0..=$max).contains(it));
                in_range.ok_or_else(|| format!("must be a whole number from 0 to {}", $max))
            }

            fn schema(_: bool) -> Schema {
                json_schema!({ "type": "integer", "minimum": 0, "maximum": $max })
            }
        }
    )+};
}

// The larger stops where a JavaScript client could no longer read it back.
whole_numbers!(u32: u32::MAX, u64: (1_u64 << 53) - 1);

impl Scalar for bool {
    fn read(token: Token) -> Result<Self, String> {
        match token.text("true or false")?.to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err("must be true or false".to_owned()),
        }
    }

    fn schema(_: bool) -> Schema {
        json_schema!({ "type": "boolean" })
    }
}

impl Scalar for Instant {
    fn read(token: Token) -> Result<Self, String> {
        let text = token.text("a date or time")?;
        // A query turns the + of an offset that was not escaped into a space.
        let with_plus = || text.rsplit_once(' ').and_then(|(time, offset)| format!("{time}+{offset}").parse().ok());
        Self::read_any(&text).or_else(|error| with_plus().ok_or_else(|| error.to_string()))
    }

    fn schema(_: bool) -> Schema {
        json_schema!({ "type": "string", "format": "date-time" })
    }
}

impl Scalar for Currency {
    fn read(token: Token) -> Result<Self, String> {
        Self::lookup(&token.text("a currency code")?).map_err(|error| error.to_string())
    }

    fn schema(_: bool) -> Schema {
        json_schema!({ "type": "string", "pattern": "^[A-Za-z]{3}$", "examples": ["usd"] })
    }
}

/// An enumeration as a field: any letter case in, one spelling out.
#[derive(Clone, Copy, Debug)]
pub struct Enum<T>(pub T);

/// Reads a word, which must be one of `allowed`.
pub(crate) fn one_of<T: Word + PartialEq>(token: Token, allowed: &[T]) -> Result<T, String> {
    let expected = format!("one of {}", allowed.iter().map(|word| word.as_str()).collect::<Vec<_>>().join(", "));
    T::parse(&token.text(&expected)?).filter(|word| allowed.contains(word)).ok_or_else(|| format!("must be {expected}"))
}

impl<T: Word> Enum<T> {
    pub(crate) fn schema_of(words: &[T]) -> Schema {
        json_schema!({ "type": "string", "enum": words.iter().map(|word| word.as_str()).collect::<Vec<_>>() })
    }
}

impl<'de, T: Word + PartialEq> Deserialize<'de> for Enum<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from_token(from, |token| one_of(token, T::ALL)).map(Self)
    }
}

impl<T: Word> Serialize for Enum<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(self.0.as_str())
    }
}

impl<T: Word> JsonSchema for Enum<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        std::any::type_name::<T>().into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        Self::schema_of(T::ALL)
    }
}
