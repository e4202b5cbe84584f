//! The JSON text that a fingerprint hashes: compact, and with its keys in the order given.
//!
//! It does not go through serde, so that no struct can take part without its fields being listed.

use scrip_ledger::alerts::Condition;
use scrip_ledger::amounts::{Credits, Money, Quantity, Rate};
use scrip_ledger::auto_top_up::CooldownUnit;
use scrip_ledger::currency::Currency;
use scrip_ledger::grant::{Cadence, DurationUnit, Expiration, GrantScope, Period};
use scrip_ledger::ids::{PlanId, PriceId, PriceUnitId, WalletId};
use scrip_ledger::invoice::InvoiceType;
use scrip_ledger::price::{BillingPeriod, Denomination, EntityType, InvoiceCadence, PriceType};
use scrip_ledger::record::Metadata;
use scrip_ledger::tariff::{BillingModel, Round, TierMode};
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{PriceTypes, WalletType};

pub(super) trait Json {
    fn json(&self) -> String;
}

pub(super) fn array(items: &[&dyn Json]) -> String {
    enclose('[', items.iter().map(|item| item.json()), ']')
}

/// A key whose value is `None` is left out.
pub(super) fn object(members: &[(&str, Option<&dyn Json>)]) -> String {
    let member = |&(key, value): &(&str, Option<&dyn Json>)| Some(format!("{}:{}", key.json(), value?.json()));
    enclose('{', members.iter().filter_map(member), '}')
}

fn enclose(open: char, parts: impl Iterator<Item = String>, close: char) -> String {
    format!("{open}{}{close}", parts.collect::<Vec<_>>().join(","))
}

/// Writes a struct as an object: `Struct { field as "key", }`. Every field must be listed.
///
/// The fields in braces are those of format 1, and are always written. An optional field that is
/// added later goes in `later { ... }`, and adds nothing when it is absent.
macro_rules! json_objects {
    ($(
        $name:ident { $($field:ident as $key:literal,)+ }
        $(later { $($later_field:ident as $later_key:literal,)+ })?;
    )+) => {$(
        impl Json for $name {
            fn json(&self) -> String {
                let Self { $($field,)+ $($($later_field,)+)? } = self;
                object(&[
                    $(($key, Some($field)),)+
                    $($(($later_key, $later_field.as_ref().map(|value| value as &dyn Json)),)+)?
                ])
            }
        }
    )+};
}

pub(super) use json_objects;

macro_rules! unquoted {
    ($($name:ty),+) => {$(
        impl Json for $name {
            fn json(&self) -> String {
                self.to_string()
            }
        }
    )+};
}

macro_rules! quoted {
    ($($name:ty),+) => {$(
        impl Json for $name {
            fn json(&self) -> String {
                serde_json::Value::String(self.to_string()).to_string()
            }
        }
    )+};
}

unquoted!(bool, u32, u64);
quoted!(str, String, Currency, Credits, Money, Quantity, Rate, PlanId, PriceId, PriceUnitId, WalletId);
quoted!(Condition, CooldownUnit, PriceTypes, WalletType, Cadence, DurationUnit, Expiration, GrantScope, Period);
quoted!(BillingModel, BillingPeriod, Denomination, EntityType, InvoiceCadence, InvoiceType, PriceType, Round, TierMode);

impl Json for Instant {
    fn json(&self) -> String {
        self.micros().to_string()
    }
}

impl Json for Metadata {
    fn json(&self) -> String {
        object(&self.iter().map(|(key, value)| (key.as_str(), Some(value as &dyn Json))).collect::<Vec<_>>())
    }
}

impl<T: Json + ?Sized> Json for &T {
    fn json(&self) -> String {
        T::json(self)
    }
}

impl<T: Json> Json for Option<T> {
    fn json(&self) -> String {
        self.as_ref().map_or_else(|| "null".to_owned(), T::json)
    }
}

impl<T: Json> Json for [T] {
    fn json(&self) -> String {
        enclose('[', self.iter().map(T::json), ']')
    }
}

impl<T: Json> Json for Vec<T> {
    fn json(&self) -> String {
        self.as_slice().json()
    }
}

impl<A: Json, B: Json> Json for (A, B) {
    fn json(&self) -> String {
        array(&[&self.0, &self.1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Request {
        name: Option<String>,
        cap: Option<u32>,
    }

    json_objects! {
        Request { name as "name", } later { cap as "cap", };
    }

    #[test]
    fn a_later_field_adds_nothing_when_it_is_absent() {
        assert_eq!(Request { name: None, cap: None }.json(), r#"{"name":null}"#);
        assert_eq!(Request { name: None, cap: Some(5) }.json(), r#"{"name":null,"cap":5}"#);
    }
}
