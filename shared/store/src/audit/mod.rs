//! Reading a wallet for `scrip verify` and `scrip export`, while writes go on.
//!
//! The head is read first and the journal only up to it, so later commits do not matter. A query
//! can show half of a transaction, so nothing is reported on a query's word alone: a gap in the
//! journal is read again, and a record that differs is read in a transaction of its own.
//!
//! Invoices, grants and other wallets are read after the journal, so they must have all that it
//! says. Where they say more, the journal is read on from where it was left before that is reported.

mod census;
mod grants;
mod head;
mod invoices;
mod other_wallet;
mod records;
mod settled;
mod succession;
mod transfers;

use std::sync::atomic::{AtomicU64, Ordering};

pub use census::Selection;
use futures_util::TryStreamExt;
use scrip_ledger::audit::{Books, Finding, GrantPeriods, InvoiceEntries, Lineage, Outstanding, Transfers};
use scrip_ledger::ids::{Place, WalletId};
use scrip_ledger::journal::Entry;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Profile, Wallet};

use self::grants::GrantList;
use crate::format::head::Head;
use crate::wallets::{Depth, JournalRange, Loaded};
use crate::{Error, Order, Session};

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

/// A wallet with all of its lots, open holds and live grants.
struct WholeWallet {
    loaded: Loaded,
    head: Head,
    grant_list: GrantList,
}

impl Session {
    /// Checks all of a wallet against its journal, and the journal against the wallet's grants, its
    /// customer's invoices and the wallets that it has moved credit to or from. Adds each of the
    /// wallet's entries to `progress`.
    pub async fn verify(&self, id: WalletId, progress: &AtomicU64) -> Result<(), Fault> {
        let whole = self.load_whole(id).await;
        if let Err(Fault::Unread(_)) = whole {
            return whole.map(drop);
        }
        let mut periods = GrantPeriods::new(id);
        let mut transfers = Transfers::new(id);
        let mut invoice_entries = InvoiceEntries::new(id);
        let gather = |entry: &Entry| {
            periods.enter(entry)?;
            transfers.enter(entry)?;
            invoice_entries.enter(entry)?;
            progress.fetch_add(1, Ordering::Relaxed);
            Ok(())
        };
        // With no head to go by, the journal may still say where the damage starts.
        let last = whole.as_ref().ok().map(|whole| whole.head.entries);
        let books = self.replay(id, last, Instant::MAX, gather).await?;

        let WholeWallet { loaded, head, grant_list } = whole?;
        let state = loaded.wallet.state();
        let end = Place::new(state.changed_at, state.entries);
        books.compare(state)?;
        books.compare_extra(loaded.wallet.extra_state())?;
        self.check_nothing_follows(id).await?;
        self.check_records(id, end).await?;
        self.check_listing(id).await?;
        self.check_grants(id, &grant_list, periods, end).await?;
        head::check_summaries(&loaded, &head)?;
        self.check_dealings(&loaded.wallet, &transfers, invoice_entries, end).await
    }

    /// The wallet's figures at `time`, from a replay of its journal and of what is due by then and
    /// not written yet. `None` if it did not exist yet.
    pub async fn outstanding(&self, id: WalletId, time: Instant) -> Result<Option<Outstanding>, Fault> {
        self.settled_grant_list(id).await?;
        let mut wallet = self.retrying(|_| self.load_to_reach(id, Depth::Holds, time)).await?.wallet;
        let mut books = self.replay(id, Some(wallet.state().entries), time, |_| Ok(())).await?;
        wallet.look_ahead(time, self.now(), |entry| books.enter(entry).map_err(Fault::from))?;
        Ok((books.entries() > 0).then(|| books.outstanding(time)).transpose()?)
    }

    /// Compares a wallet that agrees with itself with other wallets and with invoices.
    async fn check_dealings(
        &self,
        wallet: &Wallet,
        transfers: &Transfers,
        invoice_entries: InvoiceEntries,
        end: Place,
    ) -> Audited {
        let lineage = Lineage::new(wallet.id(), Profile::clone(wallet.profile()), wallet.extra_state().closure);
        // Where the head does not name a successor, one is looked for only if it would have been given credit.
        let may_owe_successor = transfers.closing_debit().is_some() || invoice_entries.has_debits();
        let needs_successor = lineage.closure.is_some() || (wallet.lacks_closure() && may_owe_successor);
        let successor = if needs_successor { self.find_successor(&lineage).await? } else { None };
        self.check_predecessor(&lineage).await?;
        self.check_transfers(&lineage, transfers, successor).await?;
        self.check_invoices(&lineage, invoice_entries, end, successor).await
    }

    /// Enters the entries up to the one numbered `last`, and up to `time`. Each that the books
    /// accept is then given to `gather`.
    async fn replay(
        &self,
        id: WalletId,
        last: Option<u64>,
        time: Instant,
        mut gather: impl FnMut(&Entry) -> Result<(), Finding>,
    ) -> Audited<Books> {
        let mut books = Books::new(id);
        let range = JournalRange { order: Order::Ascending, start: None, last, first_items: FIRST_PAGE };
        let mut journal = self.marked_entries(id, range);
        loop {
            match journal.try_next().await.map_err(Fault::from) {
                Ok(Some((entry, mark))) if entry.at <= time => {
                    books.enter_marked(&entry, mark)?;
                    gather(&entry)?;
                }
                Ok(_) => return Ok(books),
                Err(Fault::Found(finding)) => return Err(finding.at(books.entries() + 1).into()),
                Err(unread) => return Err(unread),
            }
        }
    }

    async fn load_whole(&self, id: WalletId) -> Audited<WholeWallet> {
        let grant_list = self.settled_grant_list(id).await?;
        let load = |_| async move {
            let (mut loaded, head) = self.load_with_head(id, Depth::Holds).await?;
            if loaded.checksums.grant_list_version > 0 {
                self.load_grants(&mut loaded, &[]).await?;
            }
            Ok((loaded, head))
        };
        let (loaded, head) = self.retrying(load).await?;
        Ok(WholeWallet { loaded, head: head.read()?, grant_list })
    }
}
