//! Comparing a wallet's stored state with its books.

use std::collections::BTreeMap;

use super::{Books, Checked, Finding, check, same};
use crate::amounts::Credits;
use crate::lots::{Kind, Lot, total};
use crate::wallet::{ExtraState, Holds, State, WalletStatus};

impl Books {
    /// `state` has all of its lots and open holds loaded, and its last entry has been entered.
    pub fn compare(&self, state: &State) -> Result<(), Finding> {
        same("the head's last entry", state.entries, self.entries)?;
        same("the head's sequence", state.sequence, self.sequence)?;
        same("the head's hash", state.hash, self.hash)?;
        same("the head's time of change", state.changed_at, self.time)?;
        same("the head's status", state.status, self.status)?;
        same("the head's alert state", state.alert, self.alert)?;
        let totals = state.lots.totals();
        for (kind, stored) in [(Kind::Purchased, totals.purchased), (Kind::Free, totals.free)] {
            let lots = self.lots.iter().filter(|lot| lot.origin.terms.kind == kind);
            same(format_args!("the head's {kind} credit"), stored, Credits::sum(lots.map(|lot| lot.credits))?)?;
        }
        same("the head's overdraft", state.debt, self.debt)?;
        same("the head's pending credit", state.pending, Credits::sum(self.pending.values().copied())?)?;
        same("the head's count of unpaid orders", state.unsettled, self.unsettled)?;
        // The totals agree and no lot is empty, so the books have no lot that this misses.
        for Lot { origin, credits } in state.lots.loaded() {
            same(format_args!("what is left of lot {}", origin.id), credits, self.lots.left_of(origin))?;
        }
        self.compare_holds(&state.holds)
    }

    /// `extra` is that of the state whose last entry has been entered.
    pub fn compare_extra(&self, extra: ExtraState) -> Result<(), Finding> {
        check(extra.last_debt_mark == self.last_mark, "the head does not name the journal's last debt mark")?;
        let may_have_closure = self.status == WalletStatus::Closed;
        check(
            extra.closure.is_none() || may_have_closure,
            "the head says how the wallet closed, but it is not closed",
        )?;
        // Stored format 1 did not count the lots of its holds, so the count may be too low.
        let counted = extra.extra_held_lots;
        let held: usize = self.holds.values().map(|hold| hold.lots.len().saturating_sub(1)).sum();
        check(
            counted <= held,
            format_args!("the head's count of further held lots is {counted}, but the journal gives {held}"),
        )
    }

    fn compare_holds(&self, holds: &Holds) -> Checked {
        let open: BTreeMap<_, _> = holds.open.iter().flatten().map(|hold| (hold.id, hold)).collect();
        for id in open.keys().chain(self.holds.keys()) {
            let agrees = open.get(id).copied() == self.holds.get(id);
            check(agrees, format_args!("the open holds and the journal differ on {id}"))?;
        }
        same("the head's count of open holds", holds.count as usize, self.holds.len())?;
        let held = self.holds.values().try_fold(Credits::ZERO, |sum, hold| sum.plus(total(&hold.lots)?))?;
        same("the head's held credit", holds.credits, held)?;
        let in_time = self.holds.values().all(|hold| holds.due.is_some_and(|due| due <= hold.expires_at));
        check(in_time, "the head would let a hold outlast its time-out")
    }
}
