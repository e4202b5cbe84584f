//! Bringing a wallet up to the present: in memory for a reader, and in the table for a writer.

use std::sync::{Mutex, PoisonError};

use scrip_ledger::ids::{GrantId, WalletId};
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Progress, Wallet};

use super::{Depth, Loaded};
use crate::attempt::Attempt;
use crate::commit::Commit;
use crate::sweep::Report;
use crate::{Result, Session};

/// Up to this many entries of what was due share the commit of the command that follows them.
const RIDE_ALONG_ENTRIES: usize = 8;
/// Ten times DynamoDB's p99 for a commit.
const COMMIT_SECONDS_MOST: u64 = 1;

impl Session {
    /// Looks at the wallet as it is now. One round trip, and more if `look` needs lots beyond the
    /// first or something is due that has not been written.
    pub async fn inspect<T>(
        &self,
        id: WalletId,
        look: impl Fn(&Wallet) -> scrip_ledger::Result<T> + Sync,
    ) -> Result<T> {
        let look = &look;
        self.retrying(|attempt| async move { Ok(look(&self.load_for_reading(id, attempt.depth).await?.wallet)?) }).await
    }

    /// The wallet as it is now. Its entries are those that are due and have not been written.
    pub(crate) async fn load_for_reading(&self, id: WalletId, depth: Depth) -> Result<Loaded> {
        self.load_as_it_is_at(id, depth, self.now()).await
    }

    /// The same, for a reader that shows those entries. A commit that was decided just before one of
    /// them fell due may still be on its way, and would come before it, so it is given time to land.
    pub(crate) async fn load_for_listing(&self, id: WalletId, depth: Depth) -> Result<Loaded> {
        let now = self.now();
        let loaded = self.load_as_it_is_at(id, depth, now).await?;
        let settled_at = loaded.wallet.entries().last().map(|entry| entry.at.plus_seconds(COMMIT_SECONDS_MOST));
        let Some(settled_at) = settled_at.filter(|&settled_at| settled_at > now) else { return Ok(loaded) };
        self.clock.reach(settled_at.min(now.plus_seconds(COMMIT_SECONDS_MOST))).await;
        self.load_as_it_is_at(id, depth, now).await
    }

    async fn load_as_it_is_at(&self, id: WalletId, depth: Depth, now: Instant) -> Result<Loaded> {
        let mut loaded = self.load_to_reach(id, depth, now).await?;
        let _always_current = loaded.wallet.catch_up(now, usize::MAX)?;
        Ok(loaded)
    }

    /// The wallet as its last commit left it, with its grants if a period starts by `time`.
    pub(crate) async fn load_to_reach(&self, id: WalletId, depth: Depth, time: Instant) -> Result<Loaded> {
        let mut loaded = self.load_wallet(id, depth).await?;
        self.load_grants_due_by(&mut loaded, time).await?;
        Ok(loaded)
    }

    /// The wallet, ready for a command.
    pub(crate) async fn load_for_command(&self, id: WalletId, attempt: Attempt) -> Result<Loaded> {
        let mut loaded = self.load_in_turn(id, attempt).await?;
        self.prepare_for_command(&mut loaded, attempt).await?;
        Ok(loaded)
    }

    /// The same, for a command that needs the wallet's live grants, and the `named` ones too.
    pub(crate) async fn load_with_grants(&self, id: WalletId, attempt: Attempt, named: &[GrantId]) -> Result<Loaded> {
        let mut loaded = self.load_in_turn(id, attempt).await?;
        self.load_grants(&mut loaded, named).await?;
        self.prepare_for_command(&mut loaded, attempt).await?;
        Ok(loaded)
    }

    /// Catches up, and commits what would take too much of the command's own commit.
    pub(crate) async fn prepare_for_command(&self, loaded: &mut Loaded, attempt: Attempt) -> Result<()> {
        let unreported = Mutex::default();
        self.catch_up(loaded, attempt, &unreported).await?;
        // An order is written first, so that the command finds its invoice in the table.
        let has_ordered = !loaded.wallet.new_purchases().is_empty();
        let room = if attempt.effort == 0 { 0 } else { attempt.share_of(RIDE_ALONG_ENTRIES) };
        if has_ordered || loaded.wallet.entries().len() > room {
            self.commit_what_was_due(loaded, &unreported).await?;
        }
        Ok(())
    }

    /// Writes all that is due, and moves the wallet on in the due index. `grant` is one that stored
    /// format 1 put in that index; the wallet may not know of it, and it is written again to take it out.
    pub(crate) async fn sweep_wallet(
        &self,
        id: WalletId,
        grant: Option<GrantId>,
        report: &Mutex<Report>,
    ) -> Result<()> {
        self.retrying(|attempt| async move {
            let mut loaded = self.load_in_turn(id, attempt.at_least(Depth::Holds)).await?;
            if let Some(grant) = grant {
                self.load_grants(&mut loaded, &[grant]).await?;
            }
            self.catch_up(&mut loaded, attempt, report).await?;
            if let Some(grant) = grant {
                loaded.wallet.change_grant(grant, |_| Ok(()))?;
            }
            let is_indexed_as_due = loaded.due.is_some_and(|due| due <= loaded.wallet.state().time);
            if !is_indexed_as_due && grant.is_none() && loaded.wallet.entries().is_empty() {
                return Ok(());
            }
            // Staging keeps the old due time if it is earlier than the true one, so it is dropped.
            loaded.due = None;
            self.commit_what_was_due(&mut loaded, report).await
        })
        .await
    }

    /// Commits all but the last part of what is due.
    async fn catch_up(&self, loaded: &mut Loaded, attempt: Attempt, report: &Mutex<Report>) -> Result<()> {
        loop {
            let now = self.now();
            self.load_grants_due_by(loaded, now).await?;
            if loaded.wallet.catch_up(now, attempt.effort)? == Progress::Current {
                return Ok(());
            }
            self.commit_what_was_due(loaded, report).await?;
        }
    }

    async fn commit_what_was_due(&self, loaded: &mut Loaded, report: &Mutex<Report>) -> Result<()> {
        let mut commit = Commit::default();
        let entries = self.stage_within_turn(&mut commit, loaded)?;
        self.table.commit(commit).await?;
        report.lock().unwrap_or_else(PoisonError::into_inner).note(loaded.wallet.id(), &entries);
        Ok(())
    }
}
