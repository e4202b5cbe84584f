//! Committing the commands in a wallet's inbox together.
//!
//! The leader never refuses another's command. It takes one that the ledger turns down out of the
//! inbox, and its own request, finding no receipt, decides it again and so learns the reason.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering};

use scrip_ledger::ids::{HoldId, WalletId};
use scrip_ledger::wallet::{Hold, Wallet};

use super::fence::Fences;
use super::{Command, InboxRequest, OperationId, SharedResult};
use crate::attempt::Attempt;
use crate::commit::Commit;
use crate::format::Item;
use crate::format::hold::HoldRecord;
use crate::format::receipt::SharedReceipt;
use crate::keys::Key;
use crate::wallets::{HoldOutcome, Loaded, Posting};
use crate::{Error, Result, Session};

/// The commands get this many of a commit's 100 actions. The rest go to the head, the journal, and
/// the few lot pages and grants that a commit usually touches.
const COMMAND_ACTIONS: usize = 92;

/// A request in the inbox.
struct Waiting {
    place: Key,
    /// The item's version: a random number, which the receipt gets too.
    sending: u64,
    request: InboxRequest,
    /// Whether its request may have been refused since it was sent.
    is_fenced: bool,
}

impl Command {
    /// Leaving the inbox and the receipt, and for a hold its record and its item while it is open.
    fn actions(&self) -> usize {
        if matches!(self, Self::Debit(_)) { 2 } else { 4 }
    }
}

impl Session {
    /// Waits for the turn of the operation's ticket, and commits what is in the inbox. Returns the
    /// receipts that it wrote.
    pub(super) async fn lead(&self, operation: OperationId, wallet: WalletId) -> Result<Vec<Item>> {
        let has_met_repeat = &AtomicBool::new(false);
        let led = self.retrying_as(operation, |attempt| async move {
            match self.try_lead(wallet, attempt, has_met_repeat.load(Ordering::Relaxed)).await {
                Err(Error::KeyTaken) => {
                    has_met_repeat.store(true, Ordering::Relaxed);
                    Err(Error::Conflict)
                }
                led => led,
            }
        });
        let led = led.await;
        self.return_tickets(operation).await;
        led
    }

    /// Receipts are read only if `looks_for_repeats`, since the commit finds a repeat by itself.
    async fn try_lead(&self, wallet: WalletId, attempt: Attempt, looks_for_repeats: bool) -> Result<Vec<Item>> {
        let mut loaded = self.load_in_turn(wallet, attempt).await?;
        let waiting = first_of(self.waiting_for(&mut loaded).await?, attempt.share_of(COMMAND_ACTIONS));
        if waiting.is_empty() {
            return Ok(Vec::new());
        }
        self.prepare_for_command(&mut loaded, attempt).await?;
        let (mut holds, used_keys) = self.read_what_they_name(wallet, &waiting, looks_for_repeats).await?;

        let mut commit = Commit::default();
        let mut receipts = Vec::new();
        for Waiting { place, sending, request, is_fenced } in &waiting {
            commit.delete_at(place.clone(), *sending);
            // With no effort left, this command does not fit a commit even by itself.
            let is_given_back = attempt.effort == 0
                || *is_fenced
                || request.has_lapsed(loaded.wallet.state().time)
                || used_keys.contains(&self.scope.receipt(&request.key));
            if is_given_back {
                continue;
            }
            let before = loaded.wallet.clone();
            match self.apply(&mut commit, &mut loaded.wallet, &mut holds, request, *sending) {
                Ok(receipt) => receipts.push(receipt),
                Err(error) if error.is_refusal() => loaded.wallet = before,
                Err(error) => return Err(error),
            }
            // The commit is full of what this command set off. The others wait for the next.
            if loaded.wallet.is_behind() {
                break;
            }
        }
        if !receipts.is_empty() {
            loaded.serves = waiting.iter().map(|waiting| waiting.request.sent_at).collect();
            self.stage(&mut commit, &mut loaded)?;
            receipts.iter().for_each(|receipt| commit.receipt(receipt.clone()));
        }
        self.commit(commit).await?;
        Ok(receipts)
    }

    /// The requests in the inbox, oldest first.
    async fn waiting_for(&self, loaded: &mut Loaded) -> Result<Vec<Waiting>> {
        // An inbox that was read beside the head may be from a moment before the last commit. If so
        // it still has that commit's commands, and none of those is newer than `served_until`.
        let is_newer = |oldest: &Waiting| Some(oldest.request.sent_at) > loaded.traffic.served_until;
        match loaded.inbox.take().map(in_order) {
            Some(waiting) if waiting.first().is_some_and(is_newer) => Ok(waiting),
            _ => Ok(in_order(self.read_inbox(loaded.wallet.id()).await?)),
        }
    }

    /// The holds that the requests end, and which of their keys have a receipt. At most one round trip.
    async fn read_what_they_name(
        &self,
        wallet: WalletId,
        waiting: &[Waiting],
        with_receipts: bool,
    ) -> Result<(BTreeMap<HoldId, Hold>, BTreeSet<Key>)> {
        let mut hold_keys = BTreeSet::new();
        let mut receipt_keys = BTreeSet::new();
        for Waiting { request, .. } in waiting {
            if let Command::EndHold(hold, _) = request.command {
                hold_keys.insert(self.scope.hold(wallet, hold));
            }
            receipt_keys.extend(with_receipts.then(|| self.scope.receipt(&request.key)));
        }
        let hold_keys = Vec::from_iter(hold_keys);
        let receipt_keys = Vec::from_iter(receipt_keys);
        let (records, receipts) =
            tokio::try_join!(self.table.get_settled(&hold_keys), self.table.get_settled(&receipt_keys))?;
        let mut holds = BTreeMap::new();
        for record in records {
            let hold = record.read::<HoldRecord>()?.read(wallet)?;
            holds.insert(hold.reserved.id, hold);
        }
        Ok((holds, receipts.iter().map(Item::key).collect()))
    }

    /// Runs one command in its author's name, and returns its receipt. After a refusal, only the
    /// wallet may have changed.
    fn apply(
        &self,
        commit: &mut Commit,
        wallet: &mut Wallet,
        holds: &mut BTreeMap<HoldId, Hold>,
        request: &InboxRequest,
        sending: u64,
    ) -> Result<Item> {
        wallet.act_for(request.author);
        let outcome = match &request.command {
            Command::Debit(debit) => {
                let posting = Posting::of_debit(wallet, debit, &request.options)?;
                return self.shared_receipt(request, sending, wallet, &posting);
            }
            Command::PlaceHold(place) => HoldOutcome::of_placing(wallet, place, &request.options)?,
            Command::EndHold(id, capture) => {
                let mut hold = holds.get(id).ok_or_else(|| Error::not_found(*id))?.clone();
                let outcome = HoldOutcome::of_ending(wallet, &mut hold, capture.as_ref(), &request.options)?;
                holds.insert(*id, hold);
                outcome
            }
        };
        self.stage_hold_record(commit, &outcome)?;
        self.shared_receipt(request, sending, wallet, &outcome)
    }

    fn shared_receipt<T: SharedResult>(
        &self,
        request: &InboxRequest,
        sending: u64,
        wallet: &Wallet,
        result: &T,
    ) -> Result<Item> {
        let receipt = SharedReceipt::new(request.fingerprint, result.to_saved());
        receipt.into_item(self.scope.receipt(&request.key), sending, wallet.id(), result.entry(wallet))
    }
}

/// The requests in these items, oldest first.
fn in_order(inbox: Vec<Item>) -> Vec<Waiting> {
    let fences = Fences::among(&inbox);
    let readable = |item: Item| {
        // A command of a later release is left for a function that can read it.
        let request: InboxRequest = item.read().ok()?;
        let place = item.key();
        let is_fenced = fences.stop(&place, request.rehearsed_at_version);
        Some(Waiting { place, sending: item.version, request, is_fenced })
    };
    let mut waiting: Vec<Waiting> = inbox.into_iter().filter_map(readable).collect();
    waiting.sort_by_key(|waiting| waiting.request.sent_at);
    waiting
}

/// As many of the first requests as take this many actions, and at least one.
fn first_of(mut waiting: Vec<Waiting>, actions: usize) -> Vec<Waiting> {
    let mut taken = 0;
    let fitting = waiting.iter().take_while(|waiting| {
        taken += waiting.request.command.actions();
        taken <= actions
    });
    let count = fitting.count().max(1);
    waiting.truncate(count);
    waiting
}
