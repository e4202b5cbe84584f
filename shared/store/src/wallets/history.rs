//! Listing transactions, of one wallet or of several together.

use std::collections::BTreeMap;
use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, future, stream};
use scrip_ledger::ids::{Place, TransactionId, WalletId};
use scrip_ledger::invoice::Invoice;
use scrip_ledger::journal::{Entry, Fact};
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::TransactionStatus;
use scrip_ledger::wallet::{Purchase, Wallet};
use serde::{Deserialize, Serialize};

use super::journal::end_of;
use super::{CONCURRENCY, Depth, JournalRange, Posting};
use crate::documents::Span;
use crate::{Error, Order, Result, Rows, Session};

/// Where a transaction stands among those of every wallet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position(Instant, WalletId, u64);

impl Posting {
    pub fn position(&self) -> Position {
        Position(self.entry.at, self.wallet.id, self.entry.number)
    }
}

pub struct TransactionList {
    /// How many transactions the wallets have in all.
    pub total: u64,
    pub rows: Rows<Posting>,
}

#[deprecated = "renamed to `TransactionList`"]
pub type History = TransactionList;

impl Session {
    /// The wallets' transactions, merged by time, from `span.after` or else from the instant `from`.
    /// Those that are due and not written yet are among them. Two round trips a wallet for a page,
    /// however deep it is.
    pub async fn history(
        &self,
        wallets: &[WalletId],
        span: Span<Position>,
        from: Option<Instant>,
    ) -> Result<TransactionList> {
        let each = Span { expected: span.expected.div_ceil(wallets.len().max(1)), ..span };
        let histories = stream::iter(wallets.to_vec()).map(|id| async move {
            let TransactionList { total, mut rows } = self.history_of(id, each, from).await?;
            Ok::<_, Error>((total, rows.try_next().await?, rows))
        });
        let histories: Vec<_> = histories.buffer_unordered(CONCURRENCY).boxed().try_collect().await?;
        let total = histories.iter().map(|(total, ..)| total).sum();
        let waiting =
            histories.into_iter().filter_map(|(_, first, rest)| first.map(|row| (row.position(), (row, rest))));
        Ok(TransactionList { total, rows: merge(waiting.collect(), span.order) })
    }

    /// One transaction as a list would show it.
    pub async fn posting(&self, wallet: WalletId, id: TransactionId) -> Result<Posting> {
        let made = self.transaction(wallet, id).await?;
        let mut from = Instant::from_micros(Place::of(id).millis.saturating_mul(1000).cast_signed());
        if made.was_ordered() {
            match self.get::<Invoice>(Purchase::invoice_of(&made)).await {
                // An order that is due and not written yet has no invoice, and cannot have been paid.
                Err(Error::NotFound { .. }) => {}
                invoice => from = invoice?.order.and_then(|order| order.completed_at).unwrap_or(from),
            }
        }
        let rows = self.history_of(wallet, Span { expected: 2, ..Span::ALL }, Some(from)).await?.rows;
        let is_it = move |row: &Posting| future::ready(row.entry.subject().is_some_and(|shown| shown.id == id));
        rows.try_filter(is_it).try_next().await?.ok_or_else(|| Error::not_found(id))
    }

    async fn history_of(&self, id: WalletId, span: Span<Position>, from: Option<Instant>) -> Result<TransactionList> {
        let loaded = self.retrying(|attempt| self.load_for_listing(id, attempt.depth.max(Depth::Lots))).await?;
        let mut wallet = loaded.wallet;
        let mut unwritten = wallet.take_entries();
        let total = wallet.state().sequence + wallet.state().unsettled;
        let last_written = wallet.state().entries - unwritten.len() as u64;

        let is_ascending = span.order == Order::Ascending;
        let edge = |at| if is_ascending { Place::new(at, 0) } else { end_of(at) };
        let start = match span.after {
            Some(Position(at, wallet, number)) if wallet == id => Some(Place::new(at, number)),
            Some(Position(at, ..)) => Some(edge(at)),
            None => from.map(edge),
        };
        // A batch puts many entries in one item, so the page is sized by this wallet's average.
        let first_items =
            (span.expected as u64).saturating_mul(loaded.version).div_ceil(last_written.max(1)) as usize + 1;
        let written =
            self.entries_in(id, JournalRange { order: span.order, start, last: Some(last_written), first_items });
        let entries = if is_ascending {
            written.chain(stream::iter(unwritten).map(Ok)).boxed()
        } else {
            unwritten.reverse();
            stream::iter(unwritten).map(Ok).chain(written).boxed()
        };

        // The journal's keys go only to the millisecond, so the exact bound is applied here.
        let is_wanted = move |entry: &Entry| {
            let position = Position(entry.at, id, entry.number);
            future::ready(match span.after {
                Some(after) if is_ascending => position > after,
                Some(after) => position < after,
                None if is_ascending => from.is_none_or(|from| entry.at >= from),
                None => from.is_none_or(|from| entry.at <= from),
            })
        };
        let session = self.clone();
        let wallet = Arc::new(wallet);
        let to_row = move |entry: Entry| {
            let is_written = entry.number <= last_written;
            session.clone().row(wallet.clone(), entry, is_written)
        };
        Ok(TransactionList { total, rows: entries.try_filter(is_wanted).try_filter_map(to_row).boxed() })
    }

    /// The row that an entry stands for. An order that has been paid has none, since the entry that
    /// completed it shows the same transaction.
    async fn row(self, wallet: Arc<Wallet>, entry: Entry, is_written: bool) -> Result<Option<Posting>> {
        match &entry.fact {
            Fact::Ordered(ordered) if is_written => {
                let order = self.get::<Invoice>(Purchase::invoice_of(ordered)).await?.order;
                let status = order.map(|order| order.status).filter(|&status| status != TransactionStatus::Completed);
                let posting = Posting::of(&wallet, entry)?;
                Ok(status.map(|status| Posting { status, ..posting }))
            }
            Fact::Moved { .. } | Fact::Ordered(_) => Ok(Some(Posting::of(&wallet, entry)?)),
            _ => Ok(None),
        }
    }
}

/// Takes the next row from whichever wallet has it. Each wallet waits with its first row in hand.
fn merge(waiting: BTreeMap<Position, (Posting, Rows<Posting>)>, order: Order) -> Rows<Posting> {
    let next = move |(mut waiting, used): (BTreeMap<_, _>, Option<Rows<Posting>>)| async move {
        if let Some(mut rest) = used
            && let Some(row) = rest.try_next().await?
        {
            waiting.insert(row.position(), (row, rest));
        }
        let first = if order == Order::Ascending { waiting.pop_first() } else { waiting.pop_last() };
        Ok(first.map(|(_, (row, rest))| (row, (waiting, Some(rest)))))
    };
    stream::try_unfold((waiting, None), next).boxed()
}
