//! Reading a wallet for `scrip verify` and `scrip export`, while writes go on.
//!
//! The head is read first and the journal only up to it, so later commits do not matter. A query
//! can show half of a transaction, so nothing is reported on a query's word alone: a gap in the
//! journal is read again, and a record that differs is read in a transaction of its own.

mod census;
mod records;

use std::sync::atomic::{AtomicU64, Ordering};

pub use census::Selection;
use futures_util::TryStreamExt;
use scrip_ledger::audit::{Books, Finding, Outstanding};
use scrip_ledger::ids::{Place, WalletId};
use scrip_ledger::limits::LOTS_AT_HAND;
use scrip_ledger::time::Instant;

use crate::format::head::Head;
use crate::format::journal::MarkedEntry;
use crate::keys::HEAD;
use crate::wallets::{Depth, JournalRange, Listing, Loaded};
use crate::{Error, Order, Rows, Session};

/// Items in the first page of a query. Most wallets have fewer.
const FIRST_PAGE: usize = 250;

/// Why a wallet did not pass.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Found(Finding),
    /// The store did not answer, so nothing is known of the wallet.
    #[error("could not be read: {0}")]
    Unread(Error),
}

impl From<Finding> for Fault {
    fn from(finding: Finding) -> Self {
        Self::Found(finding)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Damaged(what) => Finding::new(what).into(),
            // Stored figures that overflow when they are added up.
            Error::Refused(overflow) => Finding::from(overflow).into(),
            other => Self::Unread(other),
        }
    }
}

impl From<scrip_ledger::Error> for Fault {
    fn from(error: scrip_ledger::Error) -> Self {
        Error::from(error).into()
    }
}

type Audited<T = ()> = Result<T, Fault>;

impl Session {
    /// Checks all of a wallet against its journal, and adds each entry to `progress`.
    pub async fn verify(&self, id: WalletId, progress: &AtomicU64) -> Result<(), Fault> {
        let loaded = self.load_whole(id).await;
        if let Err(Fault::Unread(_)) = loaded {
            return loaded.map(drop);
        }
        // With no head to go by, the journal may still say where the damage starts.
        let last = loaded.as_ref().ok().map(|(loaded, _)| loaded.wallet.state().entries);
        let books = self.replay(id, last, Instant::MAX, progress).await?;
        let (loaded, head) = loaded?;
        let state = loaded.wallet.state();
        books.compare(state)?;
        books.compare_extra(loaded.wallet.extra_state())?;
        check_summaries(&loaded, &head)?;
        self.check_nothing_follows(id).await?;
        self.check_records(id, Place::new(state.changed_at, state.entries)).await?;
        match self.get::<Listing>(id).await {
            Err(Error::NotFound { .. }) => Err(Finding::new("it is missing from the list of wallets").into()),
            listing => Ok(listing.map(drop)?),
        }
    }

    /// The wallet's figures at `time`, from a replay of its journal and of what is due by then and
    /// not written yet. `None` if it did not exist yet.
    pub async fn outstanding(&self, id: WalletId, time: Instant) -> Result<Option<Outstanding>, Fault> {
        self.last_entry(id).await?;
        let mut wallet = self.retrying(|_| self.load_to_reach(id, Depth::Holds, time)).await?.wallet;
        let mut books = self.replay(id, Some(wallet.state().entries), time, &AtomicU64::default()).await?;
        wallet.look_ahead(time, self.now(), |entry| books.enter(entry).map_err(Fault::from))?;
        Ok((books.entries() > 0).then(|| books.outstanding(time)).transpose()?)
    }

    /// Enters the entries up to the one numbered `last`, and up to `time`.
    async fn replay(&self, id: WalletId, last: Option<u64>, time: Instant, progress: &AtomicU64) -> Audited<Books> {
        let mut books = Books::new(id);
        let mut journal = self.forwards(id, None, last);
        loop {
            match journal.try_next().await.map_err(Fault::from) {
                Ok(Some((entry, mark))) if entry.at <= time => books.enter_marked(&entry, mark)?,
                Ok(_) => return Ok(books),
                Err(Fault::Found(finding)) => return Err(finding.at(books.entries() + 1).into()),
                Err(unread) => return Err(unread),
            }
            progress.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn forwards(&self, id: WalletId, start: Option<Place>, last: Option<u64>) -> Rows<MarkedEntry> {
        self.marked_entries(id, JournalRange { order: Order::Ascending, start, last, first_items: FIRST_PAGE })
    }

    async fn load_whole(&self, id: WalletId) -> Audited<(Loaded, Head)> {
        self.last_entry(id).await?;
        let load = |_| async move {
            let (mut loaded, head) = self.load_with_head(id, Depth::Holds).await?;
            let expected_by = loaded.wallet.state().grants_due;
            if loaded.checksums.grant_list_version > 0 {
                self.load_grants(&mut loaded, &[]).await?;
            }
            Ok((loaded, head, expected_by))
        };
        let (loaded, head, expected_by) = self.retrying(load).await?;
        if loaded.wallet.state().grants_due.is_some_and(|next| expected_by.is_none_or(|expected| expected > next)) {
            return Err(Finding::new("the head would let a period of a grant start unseen").into());
        }
        Ok((loaded, head.read()?))
    }

    /// The number of the last entry that has been committed.
    async fn last_entry(&self, id: WalletId) -> Audited<u64> {
        let head = self.table.get_one_settled(&self.scope.key(id, HEAD)).await?;
        Ok(head.ok_or_else(|| Finding::new("its head is missing"))?.read::<Head>()?.entries)
    }

    /// An older head agrees with the journal as far as it goes, so the end must be looked at too.
    async fn check_nothing_follows(&self, id: WalletId) -> Audited {
        let Some(newest) = self.item_at(id, None).await? else { return Ok(()) };
        let written = crate::format::journal::read(id, &newest)?.last().map_or(0, |entry| entry.number);
        let last = self.last_entry(id).await?;
        if written > last {
            return Err(Finding::new("the head stops before it").at(last.saturating_add(1)).into());
        }
        Ok(())
    }
}

/// Checks what the head says of the lot pages and of the next due time. Commands go by these
/// without reading the rest.
fn check_summaries(loaded: &Loaded, head: &Head) -> Audited {
    let id = loaded.wallet.id();
    let state = loaded.wallet.state();
    let at_hand = crate::format::lots::read(id, &head.lots)?;
    let mut paged: Vec<_> = state.lots.loaded().collect();
    let first: Vec<_> = paged.drain(..at_hand.len().min(LOTS_AT_HAND).min(paged.len())).collect();
    if first != at_hand || head.beyond() != crate::wallets::summary_of(&paged) {
        return Err(Finding::new("the head's first lots, or its summary of the others, do not match the lots").into());
    }
    // Stored format 1 did not index a wallet for the ending of its grants, nor for the cooldown after
    // a failed purchase, and a head does not say which release wrote it.
    let has_cooldown = loaded.wallet.profile().auto_top_up.is_some_and(|settings| settings.cooldown.is_some());
    let may_predate_rule = loaded.wallet.lacks_closure() || (has_cooldown && state.refills.failed_at.is_some());
    if !may_predate_rule && loaded.wallet.next_due().is_some_and(|next| loaded.due.is_none_or(|due| due > next)) {
        return Err(Finding::new("the sweep would not find it when it next falls due").into());
    }
    Ok(())
}
