//! Returning a debit to where it came from.

use rust_decimal::Decimal;

use super::credit::DEBIT;
use super::lots::{Parts, first, last, merged};
use super::{Fact, Outcome, Size, Status, Terms, Transaction, Wallet, ZERO, require, sum};

impl Wallet {
    /// The most that a refund of this transaction could return now.
    pub fn refundable(&self, transaction: usize) -> Decimal {
        let debit = &self.transactions[transaction];
        if debit.reason == DEBIT && self.status == Status::Active {
            -debit.change - debit.refunded_credits
        } else {
            ZERO
        }
    }

    pub(super) fn refund(&mut self, debit: usize, size: Option<Size>) -> Outcome {
        self.require_active()?;
        let left = self.refundable(debit);
        let mut credits = size.map_or(left, |size| size.credits(self.profile.rate));
        // An amount that misses what is left only by rounding returns all of it.
        if matches!(size, Some(Size::Amount(_))) && (credits - left).abs() <= Decimal::new(10, 9) {
            credits = left;
        }
        require(credits > ZERO && credits <= self.refundable(debit), "refund_exceeds_debit")?;
        self.return_debit(debit, credits, "REFUND");
        self.react();
        Ok(())
    }

    pub(super) fn return_debit(&mut self, place: usize, credits: Decimal, reason: &'static str) {
        let debit = self.transactions[place].clone();
        let standing = -debit.change - debit.refunded_credits;
        // The overdrawn part was drawn last, so it returns first.
        let overdrawn = (standing - sum(&debit.parts)).clamp(ZERO, credits);
        let to_repayers = debit.debt.map(|debt| self.undo_overdraft(debt, overdrawn)).unwrap_or_default();
        let to_sources = last(&first(&debit.parts, standing), credits - overdrawn);
        let parts = merged([to_repayers, to_sources].concat());
        self.put_back(&parts);

        // A debit by amount had its credits rounded. The last refund makes the amounts add up.
        let value = credits * self.profile.rate;
        let amount = if credits == standing { debit.amount - debit.refunded_amount } else { value };
        self.note_if(amount != value && credits < -debit.change, "last of several refunds made the amounts add up");
        self.transactions[place].refunded_credits += credits;
        self.transactions[place].refunded_amount += amount;
        // The journal shows a cancellation as a free lot that repays the debt at once.
        let lot = (sum(&parts) < credits).then(|| self.new_lot(Terms::default()));
        self.post(Transaction { reason, change: credits, amount, parts, lot, ..Transaction::default() });
        if lot.is_some() {
            self.record(Fact::DebtRepaid);
        }
    }

    /// Cancels what is still owed of the debt, and returns what is due to the lots that repaid it.
    fn undo_overdraft(&mut self, place: usize, credits: Decimal) -> Parts {
        let debt = &mut self.debts[place];
        let cancelled = debt.owed.min(credits);
        debt.owed -= cancelled;
        let returned = last(&debt.repaid_by, credits - cancelled);
        debt.repaid_by = first(&debt.repaid_by, sum(&debt.repaid_by) - sum(&returned));
        self.note_if(cancelled > ZERO, "refund cancelled debt");
        self.note_if(!returned.is_empty(), "refund went to a lot that repaid debt");
        self.note_if(returned.len() > 1, "refund went to several lots that repaid debt");
        self.note_if(!returned.is_empty() && place + 1 < self.debts.len(), "refund of an earlier debt");
        returned
    }
}
