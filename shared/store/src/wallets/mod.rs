//! Wallets: loading and staging one, and the operations on them.

mod batch;
mod catch_up;
mod closing;
mod grant_list;
mod history;
mod holds;
mod journal;
mod journal_range;
mod lifecycle;
mod load;
mod moves;
mod pages;
mod refunds;
mod stage;

use std::sync::Arc;

pub use batch::{BatchDebit, BatchItem};
#[allow(deprecated, reason = "the old name stays public")]
pub use history::History;
pub use history::{Position, TransactionList};
pub use holds::HoldOutcome;
pub(crate) use journal_range::JournalRange;
pub use lifecycle::{Listing, Owner};
pub(crate) use load::{Depth, Loaded};
pub(crate) use pages::summary_of;
pub(crate) use refunds::read_tally;
use scrip_ledger::amounts::Credits;
use scrip_ledger::ids::{Place, TransactionId, WalletId};
use scrip_ledger::journal::{Entry, Fact};
use scrip_ledger::transaction::{Transaction, TransactionStatus};
use scrip_ledger::wallet::{Balances, Debit, MoveOptions, Profile, Wallet};

use crate::busy::SharedResult;
use crate::format::receipt::SavedPosting;
use crate::pipeline::Replay;
use crate::{Answer, Error, Result, Session};

/// Wallets, or other items, that one request works on at the same time.
pub(crate) const CONCURRENCY: usize = 16;

/// A wallet as a reply shows it.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub id: WalletId,
    pub profile: Arc<Profile>,
    pub balances: Balances,
}

impl Snapshot {
    pub fn of(wallet: &Wallet) -> scrip_ledger::Result<Self> {
        Ok(Self { id: wallet.id(), profile: wallet.profile().clone(), balances: wallet.balances()? })
    }
}

/// A replay shows the figures of the first reply beside today's settings.
impl Replay for Snapshot {
    type Saved = (WalletId, Balances);

    fn to_saved(&self) -> Self::Saved {
        (self.id, self.balances)
    }

    async fn replay(session: &Session, (id, balances): Self::Saved) -> Result<Self> {
        Ok(Self { id, profile: session.profile(id).await?, balances })
    }
}

impl<T> Answer<T> {
    /// A currency is no part of a fingerprint, so a replay is checked against it here. Otherwise a
    /// request in the wrong currency could be told that it had been carried out.
    fn checked_against(self, options: &MoveOptions, wallet_of: impl Fn(&T) -> &Snapshot) -> Result<Self> {
        options.require_currency(&wallet_of(&self.value).profile)?;
        Ok(self)
    }
}

/// A transaction as a reply shows it, with its wallet.
#[derive(Clone, Debug)]
pub struct Posting {
    pub wallet: Snapshot,
    /// The entry that completed the transaction or, if none has, that ordered it.
    pub entry: Entry,
    pub status: TransactionStatus,
    /// What is left of the lot that it made.
    pub remaining: Credits,
}

impl Posting {
    /// The transaction that a command has just made.
    pub(crate) fn made(wallet: &Wallet, id: TransactionId) -> scrip_ledger::Result<Self> {
        let entry = wallet.entries().iter().rfind(|entry| entry.subject().is_some_and(|made| made.id == id));
        Self::of(wallet, entry.ok_or(scrip_ledger::Error::Broken("a command left no entry"))?.clone())
    }

    pub(crate) fn of_debit(wallet: &mut Wallet, debit: &Debit, options: &MoveOptions) -> scrip_ledger::Result<Self> {
        let made = wallet.debit_with(debit, options)?;
        Self::made(wallet, made)
    }

    fn of(wallet: &Wallet, entry: Entry) -> scrip_ledger::Result<Self> {
        let lot = entry.transaction().filter(|made| made.lot_kind().is_some()).map(Transaction::origin);
        let remaining = lot.map(|origin| wallet.outcome().state().lots.remainder(&origin)).transpose()?;
        Ok(Self::new(Snapshot::of(wallet)?, entry, remaining.unwrap_or_default()))
    }

    fn new(wallet: Snapshot, entry: Entry, remaining: Credits) -> Self {
        let is_pending = matches!(entry.fact, Fact::Ordered(_));
        let status = if is_pending { TransactionStatus::Pending } else { TransactionStatus::Completed };
        Self { wallet, entry, status, remaining }
    }

    pub fn transaction(&self) -> Result<&Transaction> {
        self.entry
            .subject()
            .ok_or_else(|| Error::damaged(format_args!("entry {} is no transaction", self.entry.number)))
    }
}

impl SavedPosting {
    fn place(&self) -> Place {
        Place::of(self.transaction)
    }

    fn rebuild(self, profile: Arc<Profile>, entry: Entry) -> Posting {
        Posting::new(Snapshot { id: self.wallet, profile, balances: self.balances }, entry, self.remaining)
    }
}

impl Replay for Posting {
    type Saved = SavedPosting;

    fn to_saved(&self) -> SavedPosting {
        let (wallet, balances) = self.wallet.to_saved();
        SavedPosting { wallet, transaction: wallet.id_at(self.entry.place()), remaining: self.remaining, balances }
    }

    async fn replay(session: &Session, saved: SavedPosting) -> Result<Self> {
        let (profile, entry) =
            tokio::try_join!(session.profile(saved.wallet), session.known_entry(saved.wallet, saved.place()))?;
        Ok(saved.rebuild(profile, entry))
    }
}

impl SharedResult for Posting {
    fn entry<'a>(&'a self, _: &'a Wallet) -> Option<&'a Entry> {
        Some(&self.entry)
    }

    fn with_receipt(self, saved: SavedPosting, entry: Option<Entry>) -> Option<Self> {
        Some(saved.rebuild(self.wallet.profile, entry?))
    }
}
