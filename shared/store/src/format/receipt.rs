//! What an idempotency key stores: enough to answer its request again.

use scrip_ledger::amounts::Credits;
use scrip_ledger::digest::Hash;
use scrip_ledger::ids::{HoldId, TransactionId, WalletId};
use scrip_ledger::wallet::Balances;
use serde::{Deserialize, Serialize};

use super::storable::{Storable, stored_struct};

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
