//! The stored format. What a release has written must open in every later one.
//!
//! Every item is the same envelope around a JSON body. Each kind of body has a type of its own in
//! this module, so a change to one of the ledger's structs cannot change what is stored. The items
//! that a debit writes are compact, since each kilobyte is billed. The tables in tests/formats/ pin
//! them all.

mod api_key;
mod busy;
mod customer;
pub(crate) mod document;
mod draft;
mod grant;
pub(crate) mod head;
pub(crate) mod hold;
mod invoice;
pub mod journal;
pub(crate) mod lots;
mod plan;
pub(crate) mod price;
mod price_unit;
pub(crate) mod receipt;
mod record;
mod storable;
mod transaction;
mod unfinished;
mod wallet;
mod webhook_endpoint;

use std::collections::HashMap;

use aws_sdk_dynamodb::types::AttributeValue;
use scrip_ledger::time::Instant;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::storable::{FIRST_FORMAT, SECOND_FORMAT, Storable};
use crate::keys::{Key, hashed};
use crate::{Error, Result};

/// The newest format that this release can read. Each item is written in the lowest that can hold it.
pub const VERSION: u32 = SECOND_FORMAT;
/// The due index is spread over this many partitions.
pub(crate) const DUE_SHARDS: u8 = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    pub pk: String,
    pub sk: String,
    /// A release that does not know this format refuses to read the item.
    pub format: u32,
    /// What a write to this item is conditional on.
    pub version: u64,
    pub body: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub due_pk: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub due_at: Option<Instant>,
}

impl Item {
    pub(crate) fn new(Key { pk, sk }: Key, version: u64, body: &impl Storable) -> Result<Self> {
        let format = body.lowest_format();
        if format > VERSION {
            return Err(Error::damaged(format_args!(
                "item {pk} {sk} needs format {format}, which cannot be read back"
            )));
        }
        let body = serde_json::to_string(&body.to_stored()).map_err(Error::damaged)?;
        Ok(Self { pk, sk, format, version, body, due_pk: None, due_at: None })
    }

    /// Puts the item in the due index.
    pub(crate) fn due(self, due_at: Option<Instant>) -> Self {
        let shard = |_| due_shard(hashed(&format!("{}{}", self.pk, self.sk)).0[0] % DUE_SHARDS);
        Self { due_pk: due_at.map(shard), due_at, ..self }
    }

    pub(crate) fn key(&self) -> Key {
        Key { pk: self.pk.clone(), sk: self.sk.clone() }
    }

    pub(crate) fn read<T: Storable>(&self) -> Result<T> {
        if self.format > VERSION {
            return Err(self.damaged(format!("is in format {}; upgrade Scrip to read it", self.format)));
        }
        let stored = serde_json::from_str(&self.body);
        stored.map(T::from_stored).map_err(|error| self.damaged(format!("cannot be read: {error}")))
    }

    pub(crate) fn damaged(&self, what: impl std::fmt::Display) -> Error {
        Error::damaged(format_args!("item {} {} {what}", self.pk, self.sk))
    }

    /// No less than the size that DynamoDB counts.
    pub(crate) fn bytes(&self) -> usize {
        self.pk.len() + self.sk.len() + self.body.len() + 80
    }

    /// This version of this item's share of a checksum over a set of items.
    pub(crate) fn checksum(sk: &str, version: u64) -> u64 {
        let [a, b, c, d, e, f, ..] = hashed(&format!("{sk}@{version}")).0;
        u64::from_be_bytes([0, 0, a, b, c, d, e, f])
    }
}

pub(crate) fn due_shard(shard: u8) -> String {
    format!("due#{shard}")
}

pub(crate) type Attributes = HashMap<String, AttributeValue>;

pub(crate) fn to_attributes(value: &impl Serialize) -> Result<Attributes> {
    serde_dynamo::to_item(value).map_err(Error::damaged)
}

pub(crate) fn from_attributes<T: DeserializeOwned>(attributes: Attributes) -> Result<T> {
    serde_dynamo::from_item(attributes).map_err(|error| Error::damaged(format_args!("an item cannot be read: {error}")))
}

/// Lets serde leave out a field that has its default value.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[cfg(test)]
mod tests;
