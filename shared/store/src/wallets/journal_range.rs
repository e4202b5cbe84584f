//! Reading journal items in order, with none left out.
//!
//! A query can show a later commit's item and miss an earlier one that is still landing. Entries
//! are numbered, so the gap shows, and it is read again. One that stays is damage.

use futures_util::{StreamExt, TryStreamExt, stream};
use scrip_ledger::ids::{Place, WalletId};
use scrip_ledger::journal::Entry;

use super::journal::missing;
use crate::format::Item;
use crate::format::journal::{self, MarkedEntry};
use crate::keys::JOURNAL;
use crate::retry::Backoff;
use crate::table::Range;
use crate::{Order, Result, Rows, Session};

/// Which entries to read.
#[derive(Clone, Copy)]
pub(crate) struct JournalRange {
    pub order: Order,
    /// The first place that is wanted.
    pub start: Option<Place>,
    /// The newest entry that is wanted. A reading forwards must get that far.
    pub last: Option<u64>,
    /// How many journal items the first round trip reads.
    pub first_items: usize,
}

struct ItemReader {
    session: Session,
    wallet: WalletId,
    range: JournalRange,
    /// The sort key that a query starts at.
    from: Option<String>,
    /// The number of the entry that must come next, once that is known.
    expected: Option<u64>,
    items: Option<Rows<Item>>,
}

impl Session {
    /// Going forwards from the middle takes one more round trip, to find the item to start at.
    pub(crate) fn entries_in(&self, wallet: WalletId, range: JournalRange) -> Rows<Entry> {
        self.marked_entries(wallet, range).map_ok(|(entry, _)| entry).boxed()
    }

    /// The same, each with its debt mark.
    pub(crate) fn marked_entries(&self, wallet: WalletId, range: JournalRange) -> Rows<MarkedEntry> {
        let items = stream::once(ItemReader::open(self.clone(), wallet, range))
            .map_ok(|reader| stream::try_unfold(reader, ItemReader::next))
            .try_flatten();
        let is_wanted = move |(entry, _): &MarkedEntry| {
            let has_started = |start| match range.order {
                Order::Ascending => entry.place() >= start,
                Order::Descending => entry.place() <= start,
            };
            range.start.is_none_or(has_started) && range.last.is_none_or(|last| entry.number <= last)
        };
        items.map_ok(move |entries| stream::iter(entries.into_iter().filter(is_wanted)).map(Ok)).try_flatten().boxed()
    }

    /// The journal item that would hold the entry at `place`, or the last of all. One round trip.
    pub(crate) async fn item_at(&self, wallet: WalletId, place: Option<Place>) -> Result<Option<Item>> {
        let from = place.map(|place| self.scope.journal(wallet, place).sk);
        self.journal_items(wallet, Order::Descending, from, 1).try_next().await
    }

    fn journal_items(&self, wallet: WalletId, order: Order, from: Option<String>, first_items: usize) -> Rows<Item> {
        let range = Range::prefixed(self.scope.partition(wallet), JOURNAL).starting_at(order, from);
        self.table.range(range, order, Some(first_items))
    }
}

impl ItemReader {
    async fn open(session: Session, wallet: WalletId, range: JournalRange) -> Result<Self> {
        let from = match (range.order, range.start) {
            (_, None) => None,
            (Order::Ascending, start) => session.item_at(wallet, start).await?.map(|item| item.sk),
            (Order::Descending, Some(start)) => Some(session.scope.journal(wallet, start).sk),
        };
        let expected = (range.order == Order::Ascending && from.is_none()).then_some(1);
        Ok(Self { session, wallet, range, from, expected, items: None })
    }

    /// The next item's entries, in the order of reading.
    async fn next(mut self) -> Result<Option<(Vec<MarkedEntry>, Self)>> {
        let JournalRange { order, last, first_items, .. } = self.range;
        let is_forwards = order == Order::Ascending;
        let mut backoff = Backoff::until(self.session.deadline());
        if self.expected.is_some_and(|next| next == 0 || (is_forwards && last.is_some_and(|last| next > last))) {
            return Ok(None);
        }
        loop {
            let query = || self.session.journal_items(self.wallet, order, self.from.clone(), first_items);
            let item = self.items.get_or_insert_with(query).try_next().await?;
            match (item, self.expected) {
                (None, None) => return Ok(None),
                (None, _) if is_forwards && last.is_none() => return Ok(None),
                (None, _) => {}
                // A query that starts again begins with the item that was read last.
                (Some(item), Some(_)) if Some(&item.sk) == self.from.as_ref() => continue,
                (Some(item), expected) => {
                    let (mut entries, low, high) = self.read(&item)?;
                    if expected.is_none_or(|next| if is_forwards { low <= next } else { high >= next }) {
                        if !is_forwards {
                            entries.reverse();
                        }
                        self.expected = Some(if is_forwards { high.saturating_add(1) } else { low.saturating_sub(1) });
                        self.from = Some(item.sk);
                        return Ok(Some((entries, self)));
                    }
                }
            }
            self.items = None;
            backoff.after_failure(missing(self.wallet, self.expected.unwrap_or_default())).await?;
        }
    }

    /// An item's entries, and the numbers of the first and last.
    fn read(&self, item: &Item) -> Result<(Vec<MarkedEntry>, u64, u64)> {
        let entries = journal::read_marked(self.wallet, item)?;
        let ((first, _), (last, _)) =
            entries.first().zip(entries.last()).ok_or_else(|| item.damaged("has no entries"))?;
        if item.key() != self.session.scope.journal(self.wallet, first.place()) {
            return Err(item.damaged("does not start with the time and number that its key has"));
        }
        let low = first.number;
        let high = last.number;
        Ok((entries, low, high))
    }
}
