//! Checking the hold records and refund tallies against the journal.
//!
//! Both sort as their entries do, so they are read side by side with the journal, newest first.

use std::collections::BTreeMap;
use std::pin::Pin;

use futures_util::stream::Peekable;
use futures_util::{StreamExt, TryStreamExt, future};
use scrip_ledger::audit::{Finding, Record, ReturnedMarks, Subject, Tracer};
use scrip_ledger::ids::{Place, WalletId};

use super::{Audited, FIRST_PAGE};
use crate::format::{Item, hold};
use crate::keys::{HOLD, REFUNDED};
use crate::table::Range;
use crate::wallets::{JournalRange, read_tally};
use crate::{Order, Result, Rows, Session};

type StoredRecords = Peekable<Rows<(Subject, Record)>>;

struct Comparison<'a> {
    session: &'a Session,
    wallet: WalletId,
    /// The stored and the replayed record, where they differ. A later commit may explain it.
    doubts: BTreeMap<Subject, (Record, Record)>,
}

impl Session {
    /// `end` is the last entry of a journal that has been found whole.
    pub(super) async fn check_records(&self, wallet: WalletId, end: Place) -> Audited {
        let mut comparison = Comparison { session: self, wallet, doubts: BTreeMap::new() };
        let mut holds = comparison.stored(HOLD, end);
        let mut tallies = comparison.stored(REFUNDED, end);
        let mut tracer = Tracer::default();
        let mut returned_marks = ReturnedMarks::default();
        let range = JournalRange { order: Order::Descending, start: Some(end), last: None, first_items: FIRST_PAGE };
        let mut entries = self.marked_entries(wallet, range);
        while let Some((entry, mark)) = entries.try_next().await? {
            let begun = tracer.enter(&entry)?;
            returned_marks.enter(&entry, mark)?;
            let Some((subject, replayed)) = begun else { continue };
            let stored = if matches!(subject, Subject::Hold(_)) { &mut holds } else { &mut tallies };
            if comparison.skip_to(stored, Some(subject)).await?.as_ref() != Some(&replayed) {
                comparison.doubt(subject, replayed).await?;
            }
        }
        tracer.finish()?;
        comparison.skip_to(&mut holds, None).await?;
        comparison.skip_to(&mut tallies, None).await?;
        comparison.settle_doubts(end).await
    }
}

impl Comparison<'_> {
    /// The records of one kind whose subjects are in the journal up to `end`, newest first.
    fn stored(&self, prefix: &str, end: Place) -> StoredRecords {
        let wallet = self.wallet;
        let Session { table, scope, .. } = self.session;
        let items = table.range(Range::prefixed(scope.partition(wallet), prefix), Order::Descending, Some(FIRST_PAGE));
        let records = items.and_then(move |item| future::ready(read(wallet, &item)));
        records.try_filter(move |(subject, _)| future::ready(subject.place().number <= end.number)).boxed().peekable()
    }

    /// Returns the stored record of `wanted`. The journal has given none for those before it.
    async fn skip_to(&mut self, stored: &mut StoredRecords, wanted: Option<Subject>) -> Audited<Option<Record>> {
        let is_reached = |next: &Result<(Subject, Record)>| next.as_ref().map_or(true, |(it, _)| Some(*it) >= wanted);
        while let Some((subject, record)) = Pin::new(&mut *stored).next_if(is_reached).await.transpose()? {
            if Some(subject) == wanted {
                return Ok(Some(record));
            }
            self.doubt(subject, Record::default()).await?;
        }
        Ok(None)
    }

    async fn doubt(&mut self, subject: Subject, replayed: Record) -> Audited {
        let key = match subject {
            Subject::Hold(id) => self.session.scope.hold(self.wallet, id),
            Subject::Debit(id) => self.session.scope.refunded(self.wallet, id),
        };
        let item = self.session.table.get_one_settled(&key).await?;
        let (_, stored) = read(self.wallet, &item.ok_or_else(|| finding(subject, "is missing"))?)?;
        if stored != replayed {
            self.doubts.insert(subject, (stored, replayed));
        }
        Ok(())
    }

    /// Reads on past `end`. Each record in doubt must be what some later entry made it.
    async fn settle_doubts(mut self, end: Place) -> Audited {
        if self.doubts.is_empty() {
            return Ok(());
        }
        let head = self.session.settled_head(self.wallet).await?;
        let mut later = self.session.entries_after(self.wallet, end, &head);
        while let Some(entry) = later.try_next().await? {
            let Some(subject) = Subject::changed_by(&entry) else { continue };
            let Some((stored, replayed)) = self.doubts.get_mut(&subject) else { continue };
            replayed.enter(&entry)?;
            if stored == replayed {
                self.doubts.remove(&subject);
            }
        }
        let first = self.doubts.into_keys().min_by_key(|subject| subject.place());
        first.map_or(Ok(()), |subject| Err(finding(subject, "does not match the journal").into()))
    }
}

fn read(wallet: WalletId, item: &Item) -> Result<(Subject, Record)> {
    let misplaced = |_| item.damaged("has no id in its key");
    if let Some(id) = item.sk.strip_prefix(HOLD) {
        let hold = item.read::<hold::HoldRecord>()?.read(wallet)?;
        return Ok((Subject::Hold(id.parse().map_err(misplaced)?), Record::of_hold(hold)));
    }
    let (debit, refunded) = read_tally(item)?;
    Ok((Subject::Debit(debit), Record::of_refunds(refunded)))
}

fn finding(subject: Subject, problem: &str) -> Finding {
    Finding::new(format_args!("{subject} {problem}"))
}
