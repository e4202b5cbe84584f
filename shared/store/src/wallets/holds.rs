//! Placing, ending and reading holds.

use futures_util::{StreamExt, TryStreamExt, future};
use scrip_ledger::ids::{HoldId, Place, WalletId};
use scrip_ledger::journal::{Entry, Fact};
use scrip_ledger::record::Stamp;
use scrip_ledger::wallet::{Capture, Ending, Hold, MoveOptions, PlaceHold, Wallet};

use super::{Loaded, Posting, Snapshot};
use crate::busy::{Command, SharedResult, SharedWrite};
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

impl HoldOutcome {
    pub(crate) fn of_placing(wallet: &mut Wallet, request: &PlaceHold, options: &MoveOptions) -> Result<Self> {
        let hold = wallet.place_hold_with(request, options)?;
        Ok(Self { hold, wallet: Snapshot::of(wallet)?, debit: None })
    }

    pub(crate) fn of_ending(
        wallet: &mut Wallet,
        hold: &mut Hold,
        capture: Option<&Capture>,
        options: &MoveOptions,
    ) -> Result<Self> {
        // The wallet was read before the hold was placed, so it does not count it yet.
        if Place::of(hold.reserved.id).number > wallet.state().entries {
            return Err(Error::Conflict);
        }
        wallet.settle_hold_with(hold, capture, options)?;
        let captured = hold.ending.and_then(|ending| ending.capture);
        let debit = captured.map(|(debit, _)| Posting::made(wallet, debit)).transpose()?;
        Ok(Self { hold: hold.clone(), wallet: Snapshot::of(wallet)?, debit })
    }
}

impl SharedResult for HoldOutcome {
    fn entry<'a>(&'a self, wallet: &'a Wallet) -> Option<&'a Entry> {
        if self.hold.ending.is_some() {
            return self.debit.as_ref().map(|debit| &debit.entry);
        }
        wallet.entries().iter().rfind(|entry| entry.place() == Place::of(self.hold.reserved.id))
    }

    fn with_receipt(self, saved: SavedHoldOutcome, entry: Option<Entry>) -> Option<Self> {
        let wallet = Snapshot { balances: saved.balances, ..self.wallet };
        if !saved.ended {
            let Entry { at, by, fact: Fact::HoldPlaced(reserved), .. } = entry? else { return None };
            return Some(Self { hold: Hold { reserved, created: Stamp { at, by }, ..self.hold }, wallet, debit: None });
        }
        let debit =
            if self.debit.is_some() { Some(Posting::new(wallet.clone(), entry?, Default::default())) } else { None };
        let capture = debit.as_ref().and_then(|debit| debit.entry.transaction()).map(|made| (made.id, made.credits));
        let ending = Some(Ending { capture, balances: saved.balances });
        Some(Self { hold: Hold { ending, ..self.hold }, wallet, debit })
    }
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
        self.place_hold_with(id, request, &MoveOptions::NONE).await
    }

    pub async fn place_hold_with(
        &self,
        id: WalletId,
        request: &PlaceHold,
        options: &MoveOptions,
    ) -> Result<Answer<HoldOutcome>> {
        let keyed = keyed_hold(id, request, options)?;
        let command = &|| Command::PlaceHold(request.clone());
        let write = SharedWrite { wallet: id, keyed, needs_receipt: true, command, options };
        let written = self.write_shared(write, |mut loaded| async move {
            let placed = HoldOutcome::of_placing(&mut loaded.wallet, request, options)?;
            let mut commit = self.staged(&mut loaded)?;
            self.stage_hold_record(&mut commit, &placed)?;
            Ok((commit, placed))
        });
        written.await?.checked_against(options, |placed| &placed.wallet)
    }

    /// What [`Session::place_hold_with`] would answer. It writes nothing.
    pub async fn dry_run_hold(
        &self,
        id: WalletId,
        request: &PlaceHold,
        options: &MoveOptions,
    ) -> Result<Answer<HoldOutcome>> {
        let tried = |wallet: &mut Wallet| HoldOutcome::of_placing(wallet, request, options);
        let answer = self.dry_run(&keyed_hold(id, request, options)?, id, tried).await?;
        answer.checked_against(options, |placed| &placed.wallet)
    }

    /// Captures a hold, or releases it for `None`. Three round trips. The hold's own record answers
    /// a repeat, so no key is needed; one that is given is used up like any other.
    pub async fn settle_hold(
        &self,
        (id, hold): (WalletId, HoldId),
        capture: Option<&Capture>,
        key: Option<&str>,
    ) -> Result<Answer<HoldOutcome>> {
        self.settle_hold_with((id, hold), capture, key, &MoveOptions::NONE).await
    }

    pub async fn settle_hold_with(
        &self,
        (id, hold): (WalletId, HoldId),
        capture: Option<&Capture>,
        key: Option<&str>,
        options: &MoveOptions,
    ) -> Result<Answer<HoldOutcome>> {
        let write = SharedWrite {
            wallet: id,
            keyed: KeyedRequest::new(key, options.fingerprint(Capture::fingerprint(capture, id, hold)))?,
            needs_receipt: key.is_some(),
            command: &|| Command::EndHold(hold, capture.cloned()),
            options,
        };
        let written = self.write_shared(write, |loaded| self.end_hold(loaded, hold, capture, options));
        written.await?.flatten().checked_against(options, |ended| &ended.wallet)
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

    /// A hold's record is written twice: when it is placed, and when a caller ends it.
    pub(crate) fn stage_hold_record(&self, commit: &mut Commit, outcome: &HoldOutcome) -> Result<()> {
        let hold = &outcome.hold;
        let version = if hold.ending.is_some() { 2 } else { 1 };
        commit.advance(Item::new(
            self.scope.hold(outcome.wallet.id, hold.reserved.id),
            version,
            &HoldRecord::new(hold),
        )?);
        Ok(())
    }

    /// The wallet is read before the hold, so that a hold that it shows as ended is never read as open.
    async fn end_hold(
        &self,
        mut loaded: Loaded,
        id: HoldId,
        capture: Option<&Capture>,
        options: &MoveOptions,
    ) -> Result<(Commit, Answer<HoldOutcome>)> {
        let mut hold = self.hold(loaded.wallet.id(), id).await?;
        let is_repeat = hold.was_ended_by_with(capture, options, loaded.wallet.profile().rate);
        if let Some(Ending { balances, .. }) = hold.ending.filter(|_| is_repeat) {
            let value = self.outcome_again(Snapshot { balances, ..Snapshot::of(&loaded.wallet)? }, hold).await?;
            return Ok((Commit::default(), Answer { value, replayed: true }));
        }
        let ended = HoldOutcome::of_ending(&mut loaded.wallet, &mut hold, capture, options)?;
        let mut commit = self.staged(&mut loaded)?;
        self.stage_hold_record(&mut commit, &ended)?;
        Ok((commit, Answer::fresh(ended)))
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

fn keyed_hold(wallet: WalletId, request: &PlaceHold, options: &MoveOptions) -> Result<KeyedRequest> {
    KeyedRequest::new(request.note.key.as_deref(), options.fingerprint(request.fingerprint(wallet)))
}
