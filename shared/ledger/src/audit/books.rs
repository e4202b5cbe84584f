//! Replaying a journal from its first entry.

use std::collections::BTreeMap;

use super::open_lots::OpenLots;
use super::{Checked, Finding, check, same};
use crate::alerts::AlertState;
use crate::amounts::Credits;
use crate::digest::Hash;
use crate::ids::{HoldId, Place, TransactionId, WalletId};
use crate::journal::{Entry, Fact, Stage};
use crate::lots::{Lot, total};
use crate::time::Instant;
use crate::transaction::{Direction, Reason, Transaction};
use crate::wallet::{HoldStatus, OpenHold, WalletStatus};

/// A wallet as its entries so far leave it.
#[derive(Clone, Debug)]
pub struct Books {
    wallet: WalletId,
    pub(super) entries: u64,
    pub(super) sequence: u64,
    pub(super) hash: Hash,
    pub(super) time: Instant,
    pub(super) status: WalletStatus,
    pub(super) alert: AlertState,
    /// All credits less all debits.
    balance: Credits,
    pub(super) lots: OpenLots,
    pub(super) holds: BTreeMap<HoldId, OpenHold>,
    pub(super) debt: Credits,
    /// The orders that await payment.
    pub(super) pending: BTreeMap<TransactionId, Credits>,
    /// How many orders have not been paid, failed ones included.
    pub(super) unsettled: u64,
    /// The hold that the last entry ended by capture, whose debit must come next.
    captured: Option<OpenHold>,
    /// The last entry's transaction, if it was a refund. Its own lot may cancel debt out of turn.
    refund: Option<TransactionId>,
    /// The latest entry that had a debt mark.
    pub(super) last_mark: Option<Place>,
}

impl Books {
    pub fn new(wallet: WalletId) -> Self {
        Self {
            wallet,
            entries: 0,
            sequence: 0,
            hash: Hash::default(),
            time: Instant::MIN,
            status: WalletStatus::Active,
            alert: AlertState::Ok,
            balance: Credits::ZERO,
            lots: OpenLots::default(),
            holds: BTreeMap::new(),
            debt: Credits::ZERO,
            pending: BTreeMap::new(),
            unsettled: 0,
            captured: None,
            refund: None,
            last_mark: None,
        }
    }

    /// How many entries have been entered.
    pub fn entries(&self) -> u64 {
        self.entries
    }

    /// Checks the next entry and enters it. After a finding the books are of no further use.
    pub fn enter(&mut self, entry: &Entry) -> Result<(), Finding> {
        let number = self.entries + 1;
        self.apply(entry).map_err(|finding| match entry.subject() {
            Some(transaction) => Finding::new(format_args!("{} ({})", finding.problem, transaction.id)).at(number),
            None => finding.at(number),
        })
    }

    fn apply(&mut self, entry: &Entry) -> Checked {
        self.entries += 1;
        same("its number", entry.number, self.entries)?;
        check(entry.at >= self.time, format_args!("its time, {}, is before that of the entry before", entry.at))?;
        self.time = entry.at;
        let creates = matches!(entry.fact, Fact::Lifecycle { stage: Stage::Created, .. });
        check(creates == (entry.number == 1), "the first entry, and no other, must create the wallet")?;
        let captured = self.captured.take();
        let is_debit = entry.transaction().is_some_and(|made| made.reason.direction() == Direction::Debit);
        check(captured.is_none() || is_debit, "it should be the debit of the capture before it")?;
        let cancelling_lot = self.cancelling_lot(entry);
        self.refund = entry.transaction().filter(|made| made.reason == Reason::Refund).map(|made| made.id);
        match &entry.fact {
            Fact::Moved { transaction, hash } => {
                self.sequence += 1;
                self.hash = entry.chain(self.wallet, self.hash)?;
                check(*hash == self.hash, "its hash does not match its contents and the hash before it")?;
                check(transaction.credits.is_positive(), "it moves no credits")?;
                if is_debit { self.debit(transaction, captured)? } else { self.credit(transaction, entry)? }
            }
            Fact::DebtRepaid { lots } => {
                match cancelling_lot {
                    Some(lot) => self.lots.take(lot)?,
                    None => self.draw(lots)?,
                }
                self.debt = self.debt.minus(total(lots)?)?;
                check(!self.debt.is_negative(), "it repays more than was overdrawn")?;
            }
            Fact::HoldPlaced(hold) => {
                same("its hold's id", hold.id, self.wallet.id_at(entry.place()))?;
                self.draw(&hold.lots)?;
                self.holds.insert(hold.id, hold.clone());
            }
            Fact::HoldEnded { id, credits, status } => self.end_hold(*id, *credits, *status)?,
            Fact::Ordered(order) => {
                self.pending.insert(order.id, order.credits);
                self.unsettled += 1;
            }
            Fact::OrderFailed(order) => {
                check(self.pending.remove(&order.id) == Some(order.credits), "no such order awaited payment")?;
            }
            Fact::AlertChanged { from, to, .. } => {
                same("the alert state before it", *from, std::mem::replace(&mut self.alert, *to))?;
            }
            Fact::Lifecycle { status, .. } => {
                check(self.status != WalletStatus::Closed, "it changes a closed wallet")?;
                self.status = *status;
            }
        }
        same("its sequence", entry.sequence, self.sequence)?;
        same("the balance after it", entry.balance, self.balance)
    }

    /// The refund's own lot, if this entry follows a refund and cancels debt with just that.
    pub(super) fn cancelling_lot(&self, entry: &Entry) -> Option<Lot> {
        let Fact::DebtRepaid { lots } = &entry.fact else { return None };
        let &[lot] = lots.as_slice() else { return None };
        (Some(lot.origin.id) == self.refund).then_some(lot)
    }

    fn credit(&mut self, credit: &Transaction, entry: &Entry) -> Checked {
        let undoes_invoice = credit.reason == Reason::InvoiceVoidRefund && credit.parent.is_some();
        if !undoes_invoice {
            self.require_active()?;
        }
        // Only a paid order keeps the id of an earlier entry.
        if credit.id != self.wallet.id_at(entry.place()) {
            self.unsettled = self.unsettled.checked_sub(1).ok_or_else(|| Finding::new("it was never ordered"))?;
            if let Some(ordered) = self.pending.remove(&credit.id) {
                same("what it credits", credit.credits, ordered)?;
            }
        }
        credit.lots.iter().try_for_each(|&lot| self.lots.put(lot))?;
        let fresh = credit.credits.minus(total(&credit.lots)?)?;
        if !fresh.is_zero() {
            self.lots.put(Lot { origin: credit.origin(), credits: fresh })?;
        }
        self.balance = self.balance.plus(credit.credits)?;
        Ok(())
    }

    fn debit(&mut self, debit: &Transaction, captured: Option<OpenHold>) -> Checked {
        let overdrawn = debit.credits.minus(total(&debit.lots)?)?;
        check(!overdrawn.is_negative(), "it takes more from its lots than it debits")?;
        if debit.reason == Reason::Expired {
            self.expire(&debit.lots)?;
        } else if debit.reason == Reason::Termination && self.status == WalletStatus::Closed {
            self.draw(&debit.lots)?;
        } else {
            self.require_active()?;
            let beyond_hold = self.take_held(&debit.lots, captured.as_ref().map_or(&[], |hold| &hold.lots))?;
            self.draw(&beyond_hold)?;
        }
        check(overdrawn.is_zero() || self.lots.iter().next().is_none(), "it overdraws while a lot has credit")?;
        self.debt = self.debt.plus(overdrawn)?;
        self.balance = self.balance.minus(debit.credits)?;
        Ok(())
    }

    /// Takes the part of `drawn` that was on hold, which may have expired or lost its turn since.
    /// Returns the rest.
    fn take_held(&mut self, drawn: &[Lot], held: &[Lot]) -> Checked<Vec<Lot>> {
        let held: BTreeMap<_, _> = held.iter().map(|lot| (lot.origin.id, lot.credits)).collect();
        let mut rest = Vec::new();
        for &lot in drawn {
            let from_hold = held.get(&lot.origin.id).map_or(Credits::ZERO, |&held| held.min(lot.credits));
            if from_hold.is_positive() {
                self.lots.take(Lot { credits: from_hold, ..lot })?;
            }
            if from_hold != lot.credits {
                rest.push(Lot { credits: lot.credits.minus(from_hold)?, ..lot });
            }
        }
        // A capture lists a lot once, where the hold drew on it, so the rest is not in order.
        if !held.is_empty() {
            rest.sort_by_key(|lot| lot.origin);
        }
        Ok(rest)
    }

    /// Takes credit that must be unexpired and next in the order of use.
    fn draw(&mut self, lots: &[Lot]) -> Checked {
        for &lot in lots {
            let id = lot.origin.id;
            let next = self.lots.iter().next();
            self.lots.take(lot)?;
            check(next.is_some_and(|next| next.origin == lot.origin), format_args!("it uses lot {id} out of turn"))?;
            check(!lot.origin.terms.is_expired(self.time), format_args!("it uses lot {id}, which had expired"))?;
        }
        Ok(())
    }

    fn expire(&mut self, lots: &[Lot]) -> Checked {
        for &lot in lots {
            let id = lot.origin.id;
            check(lot.origin.terms.is_expired(self.time), format_args!("it expires lot {id} before its time"))?;
            same(format_args!("what expires of lot {id}"), lot.credits, self.lots.left_of(lot.origin))?;
            self.lots.take(lot)?;
        }
        Ok(())
    }

    fn end_hold(&mut self, id: HoldId, credits: Credits, status: HoldStatus) -> Checked {
        let hold = self.holds.remove(&id).ok_or_else(|| Finding::new(format_args!("{id} is not open")))?;
        same(format_args!("what {id} returns"), credits, total(&hold.lots)?)?;
        check(
            status != HoldStatus::Open && (status == HoldStatus::Expired) == (hold.expires_at <= self.time),
            format_args!("{id} ends as {status} at {}, and times out at {}", self.time, hold.expires_at),
        )?;
        hold.lots.iter().try_for_each(|&lot| self.lots.put(lot))?;
        self.captured = (status == HoldStatus::Captured).then_some(hold);
        Ok(())
    }

    fn require_active(&self) -> Checked {
        check(self.status == WalletStatus::Active, format_args!("it moves credit while the wallet is {}", self.status))
    }
}
