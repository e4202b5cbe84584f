//! Reading a wallet's journal.

use futures_util::{StreamExt, TryStreamExt, future};
use scrip_ledger::amounts::Credits;
use scrip_ledger::ids::{Place, TransactionId, WalletId};
use scrip_ledger::journal::Entry;
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::Transaction;

use super::JournalRange;
use crate::format::journal;
use crate::retry::Backoff;
use crate::{Error, Order, Result, Rows, Session};

/// More entries than an id has room to number.
const NUMBER_MAX: u64 = 1 << 40;

/// The place after every entry of this instant's millisecond.
pub(super) fn end_of(time: Instant) -> Place {
    Place::new(time, NUMBER_MAX)
}

impl Session {
    /// The written entries from `start` on, that one included. The first round trip reads `first_items`
    /// journal items. Going forwards from the middle takes one more, to find the item to start at.
    pub fn entries(&self, wallet: WalletId, order: Order, start: Option<Place>, first_items: usize) -> Rows<Entry> {
        self.entries_in(wallet, JournalRange { order, start, last: None, first_items })
    }

    /// The transaction that was made or ordered with this id. One round trip, if it has been written.
    pub async fn transaction(&self, wallet: WalletId, id: TransactionId) -> Result<Transaction> {
        if let Some(written) = self.written_transaction(wallet, id).await? {
            return Ok(written);
        }
        let among_due = self.inspect(wallet, |wallet| Ok(wallet.entries().iter().find_map(|entry| subject(entry, id))));
        let found = match among_due.await {
            // It may have been written between the two reads.
            Ok(None) => self.written_transaction(wallet, id).await?,
            Err(Error::NotFound { .. }) => None,
            other => other?,
        };
        found.ok_or_else(|| Error::not_found(id))
    }

    /// The credit balance at `time`. Three round trips for a time before the wallet's last commit.
    /// A time to come gives a forecast: the balance if no more requests are made.
    pub async fn balance_at(&self, id: WalletId, time: Instant) -> Result<Credits> {
        let wallet = self
            .retrying(|attempt| async move {
                let mut wallet = self.load_to_reach(id, attempt.depth, time).await?.wallet;
                wallet.look_ahead(time, self.now(), |_| Ok::<_, Error>(()))?;
                Ok(wallet)
            })
            .await?;
        let state = wallet.state();
        if state.changed_at <= time {
            return Ok(state.credit_balance()?);
        }
        let start = Some(Place::new(time, 0));
        let range = JournalRange { order: Order::Ascending, start, last: Some(state.entries), first_items: 2 };
        let mut later = self.entries_in(id, range).try_filter(|entry| future::ready(entry.at > time)).boxed();
        let next = later.try_next().await?.ok_or_else(|| missing(id, state.entries))?;
        Ok(next.balance_before()?)
    }

    async fn written_transaction(&self, wallet: WalletId, id: TransactionId) -> Result<Option<Transaction>> {
        let entry = self.entries(wallet, Order::Descending, Some(Place::of(id)), 1).try_next().await?;
        Ok(entry.and_then(|entry| subject(&entry, id)))
    }

    /// A transaction that another item names. One round trip.
    pub(crate) async fn known_transaction(&self, wallet: WalletId, id: TransactionId) -> Result<Transaction> {
        let entry = self.known_entry(wallet, Place::of(id)).await?;
        entry.transaction().cloned().ok_or_else(|| missing(wallet, Place::of(id).number))
    }

    /// An entry that a receipt names. One round trip.
    pub(super) async fn known_entry(&self, wallet: WalletId, place: Place) -> Result<Entry> {
        let entries = self.known_item(wallet, place).await?;
        entries.into_iter().find(|entry| entry.place() == place).ok_or_else(|| missing(wallet, place.number))
    }

    /// All the entries of the item that holds a known entry. Its commit may still be landing.
    pub(super) async fn known_item(&self, wallet: WalletId, place: Place) -> Result<Vec<Entry>> {
        let mut backoff = Backoff::until(self.deadline());
        loop {
            if let Some(item) = self.item_at(wallet, Some(place)).await? {
                let entries = journal::read(wallet, &item)?;
                if entries.iter().any(|entry| entry.place() == place) {
                    return Ok(entries);
                }
            }
            backoff.after_failure(missing(wallet, place.number)).await?;
        }
    }
}

fn subject(entry: &Entry, id: TransactionId) -> Option<Transaction> {
    entry.subject().filter(|transaction| transaction.id == id).cloned()
}

pub(super) fn missing(wallet: WalletId, number: u64) -> Error {
    Error::damaged(format_args!("the journal of {wallet} has no entry {number}"))
}
