//! Placing, ending and reading holds.

use futures_util::{StreamExt, TryStreamExt, future};
use scrip_ledger::ids::{HoldId, Place, WalletId};
use scrip_ledger::wallet::{Capture, Ending, Hold, PlaceHold};

use super::{Posting, Snapshot};
use crate::attempt::Attempt;
use crate::commit::Commit;
use crate::documents::Span;
use crate::format::Item;
use crate::format::hold::HoldRecord;
use crate::format::receipt::SavedHoldOutcome;
use crate::keys::HOLD;
use crate::pipeline::{KeyedRequest, Replay};
use crate::table::Range;
use crate::{Answer, Error, Result, Rows, Session};

/// A hold and its wallet just after a call, and the debit if the call was a capture.
#[derive(Clone, Debug)]
pub struct HoldOutcome {
    pub hold: Hold,
    pub wallet: Snapshot,
    pub debit: Option<Posting>,
}

impl Replay for HoldOutcome {
    type Saved = SavedHoldOutcome;

    fn to_saved(&self) -> SavedHoldOutcome {
        let (wallet, balances) = self.wallet.to_saved();
        SavedHoldOutcome { wallet, hold: self.hold.reserved.id, ended: self.hold.ending.is_some(), balances }
    }

    async fn replay(session: &Session, saved: SavedHoldOutcome) -> Result<Self> {
        let snapshot = Snapshot::replay(session, (saved.wallet, saved.balances));
        let (wallet, mut hold) = tokio::try_join!(snapshot, session.hold(saved.wallet, saved.hold))?;
        hold.ending.take_if(|_| !saved.ended);
        session.outcome_again(wallet, hold).await
    }
}

impl Session {
    /// Two round trips.
    pub async fn place_hold(&self, id: WalletId, request: &PlaceHold) -> Result<Answer<HoldOutcome>> {
        let keyed = KeyedRequest::new(request.note.key.as_deref(), request.fingerprint(id))?;
        self.write_once(&keyed, |attempt| async move {
            let mut loaded = self.load_for_command(id, attempt).await?;
            let hold = loaded.wallet.place_hold(request)?;
            let mut commit = self.staged(&mut loaded)?;
            commit.advance(Item::new(self.scope.hold(id, hold.reserved.id), 1, &HoldRecord::new(&hold))?);
            Ok((commit, HoldOutcome { hold, wallet: Snapshot::of(&loaded.wallet)?, debit: None }))
        })
        .await
    }

    /// Captures a hold, or releases it for `None`. Three round trips. The hold's own record answers
    /// a repeat, so no key is needed; one that is given is used up like any other.
    pub async fn settle_hold(
        &self,
        (id, hold): (WalletId, HoldId),
        capture: Option<&Capture>,
        key: Option<&str>,
    ) -> Result<Answer<HoldOutcome>> {
        let retry = (key, Capture::fingerprint(capture, id, hold));
        Ok(self.write_keyed(retry, |attempt| self.try_end_hold(id, hold, capture, attempt)).await?.flatten())
    }

    /// One round trip.
    pub async fn hold(&self, wallet: WalletId, id: HoldId) -> Result<Hold> {
        let item =
            self.table.get_one_settled(&self.scope.hold(wallet, id)).await?.ok_or_else(|| Error::not_found(id))?;
        item.read::<HoldRecord>()?.read(wallet)
    }

    /// The wallet's holds, open or not, in the order they were placed.
    pub fn holds(&self, wallet: WalletId, span: Span<HoldId>) -> Rows<Hold> {
        let after = span.after.map(|id| self.scope.hold(wallet, id).sk);
        let items =
            self.table.span(Range::prefixed(self.scope.partition(wallet), HOLD), span.order, after, span.expected);
        items
            .and_then(move |item| future::ready(item.read::<HoldRecord>().and_then(|record| record.read(wallet))))
            .boxed()
    }

    async fn try_end_hold(
        &self,
        id: WalletId,
        hold_id: HoldId,
        capture: Option<&Capture>,
        attempt: Attempt,
    ) -> Result<(Commit, Answer<HoldOutcome>)> {
        // The wallet is read first, so that a hold that it shows as ended is never read as open.
        let mut loaded = self.load_for_command(id, attempt).await?;
        let mut hold = self.hold(id, hold_id).await?;
        if let Some(Ending { balances, .. }) = hold.ending.filter(|_| hold.was_ended_by(capture)) {
            let value = self.outcome_again(Snapshot { balances, ..Snapshot::of(&loaded.wallet)? }, hold).await?;
            return Ok((Commit::default(), Answer { value, replayed: true }));
        } else if Place::of(hold_id).number > loaded.wallet.state().entries {
            return Err(Error::Conflict);
        }
        loaded.wallet.settle_hold(&mut hold, capture)?;
        let debit = hold.ending.and_then(|ending| ending.capture);
        let debit = debit.map(|(debit, _)| Posting::made(&loaded.wallet, debit)).transpose()?;
        let mut commit = self.staged(&mut loaded)?;
        commit.advance(Item::new(self.scope.hold(id, hold_id), 2, &HoldRecord::new(&hold))?);
        Ok((commit, Answer::fresh(HoldOutcome { hold, wallet: Snapshot::of(&loaded.wallet)?, debit })))
    }

    /// The outcome of an earlier call, with its debit read back from the journal.
    async fn outcome_again(&self, wallet: Snapshot, hold: Hold) -> Result<HoldOutcome> {
        let mut debit = None;
        if let Some((id, _)) = hold.ending.and_then(|ending| ending.capture) {
            let entry = self.known_entry(wallet.id, Place::of(id)).await?;
            debit = Some(Posting::new(wallet.clone(), entry, Default::default()));
        }
        Ok(HoldOutcome { hold, wallet, debit })
    }
}
