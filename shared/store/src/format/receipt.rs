//! What an idempotency key stores: enough to answer its request again.

use scrip_ledger::amounts::Credits;
use scrip_ledger::digest::Hash;
use scrip_ledger::ids::{HoldId, TransactionId, WalletId};
use scrip_ledger::journal::Entry;
use scrip_ledger::wallet::Balances;
use serde::{Deserialize, Serialize};

use super::Item;
use super::journal::JournalBody;
use super::storable::{Storable, stored_struct};
use crate::Result;
use crate::keys::Key;

/// Writes are billed by this many bytes.
const WRITE_UNIT_BYTES: usize = 1024;

pub(crate) struct Receipt<R> {
    pub fingerprint: Hash,
    pub result: R,
}

/// The part that the receipts of all operations have in common.
pub(crate) struct ReceiptHeader {
    pub fingerprint: Hash,
}

/// The result of a write that made a transaction. The transaction itself is in the journal.
pub(crate) struct SavedPosting {
    pub wallet: WalletId,
    pub transaction: TransactionId,
    pub remaining: Credits,
    pub balances: Balances,
}

/// The result of placing or ending a hold. The rest is in the hold's record.
pub(crate) struct SavedHoldOutcome {
    pub wallet: WalletId,
    pub hold: HoldId,
    pub ended: bool,
    pub balances: Balances,
}

stored_struct! {
    ReceiptHeader => StoredReceiptHeader {
        fingerprint: Hash as "fingerprint",
    };

    SavedPosting => StoredSavedPosting {
        wallet: WalletId as "wallet",
        transaction: TransactionId as "transaction",
        remaining: Credits as "remaining",
        balances: Balances as "balances",
    };

    SavedHoldOutcome => StoredSavedHoldOutcome {
        wallet: WalletId as "wallet",
        hold: HoldId as "hold",
        ended: bool as "ended",
        balances: Balances as "balances",
    };
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredReceipt<R> {
    fingerprint: Hash,
    result: R,
}

impl<R: Storable> Storable for Receipt<R> {
    type Stored = StoredReceipt<R::Stored>;

    fn to_stored(&self) -> Self::Stored {
        let Self { fingerprint, result } = self;
        StoredReceipt { fingerprint: *fingerprint, result: result.to_stored() }
    }

    fn from_stored(stored: Self::Stored) -> Self {
        Self { fingerprint: stored.fingerprint, result: R::from_stored(stored.result) }
    }

    fn lowest_format(&self) -> u32 {
        self.result.lowest_format()
    }
}

/// A receipt that a shared commit writes. It reads as any other, and may also carry a copy of its
/// entry, so that the request which waits for it needs only the one read.
pub(crate) struct SharedReceipt<R> {
    receipt: Receipt<R>,
    entry: Option<JournalBody>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredSharedReceipt<R> {
    fingerprint: Hash,
    result: R,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    entry: Option<JournalBody>,
}

impl<R: Storable> SharedReceipt<R> {
    pub fn new(fingerprint: Hash, result: R) -> Self {
        Self { receipt: Receipt { fingerprint, result }, entry: None }
    }

    /// The entry goes in only where it costs no further write unit.
    pub fn into_item(mut self, key: Key, version: u64, wallet: WalletId, entry: Option<&Entry>) -> Result<Item> {
        self.entry =
            entry.map(|entry| JournalBody::new(wallet, entry, std::slice::from_ref(entry), &[])).transpose()?;
        let item = Item::new(key, version, &self)?;
        if item.bytes() <= WRITE_UNIT_BYTES { Ok(item) } else { Item::new(item.key(), version, &self.receipt) }
    }

    pub fn read(item: &Item, wallet: WalletId) -> Result<(R, Option<Entry>)> {
        let Self { receipt, entry } = item.read()?;
        let mut entries = entry.map(|body| body.read(wallet)).transpose()?.unwrap_or_default();
        Ok((receipt.result, entries.pop().map(|(entry, _)| entry)))
    }
}

impl<R: Storable> Storable for SharedReceipt<R> {
    type Stored = StoredSharedReceipt<R::Stored>;

    fn to_stored(&self) -> Self::Stored {
        let StoredReceipt { fingerprint, result } = self.receipt.to_stored();
        StoredSharedReceipt { fingerprint, result, entry: self.entry.clone() }
    }

    fn from_stored(stored: Self::Stored) -> Self {
        let StoredSharedReceipt { fingerprint, result, entry } = stored;
        Self { receipt: Receipt::from_stored(StoredReceipt { fingerprint, result }), entry }
    }

    fn lowest_format(&self) -> u32 {
        self.receipt.lowest_format()
    }
}
