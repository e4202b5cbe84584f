//! Top-ups, debits, holds and transfers.

use rust_decimal::{Decimal, RoundingStrategy};

use super::lots::{Parts, first, merged};
use super::{Fact, Model, Outcome, Terms, Time, Transaction, Wallet, ZERO, require, sum};

/// The reason of a debit or capture that gives none.
pub const DEBIT: &str = "MANUAL_BALANCE_DEBIT";

#[derive(Clone, Copy, Debug)]
pub enum Size {
    Credits(Decimal),
    Amount(Decimal),
}

impl Size {
    pub fn credits(self, rate: Decimal) -> Decimal {
        match self {
            Self::Credits(credits) => credits,
            Self::Amount(amount) => (amount / rate).round_dp_with_strategy(9, RoundingStrategy::MidpointAwayFromZero),
        }
    }

    fn amount(self, rate: Decimal) -> Decimal {
        match self {
            Self::Credits(credits) => credits * rate,
            Self::Amount(amount) => amount,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TopUp {
    pub size: Size,
    pub reason: &'static str,
    pub priority: Option<u32>,
    pub expiry: Option<Time>,
    /// Its credits and its expiry.
    pub bonus: Option<(Decimal, Option<Time>)>,
}

#[derive(Clone, Debug)]
pub struct Hold {
    pub parts: Parts,
    pub until: Time,
    pub status: &'static str,
    pub captured: Option<Decimal>,
}

impl Wallet {
    pub(super) fn top_up(&mut self, TopUp { size, reason, priority, expiry, bonus }: TopUp) -> Outcome {
        self.require_active()?;
        require(expiry.is_none_or(|expiry| expiry > self.now), "invalid_field")?;
        let is_purchased = reason != "FREE_CREDIT_GRANT";
        let lot = self.new_lot(Terms { priority, expiry, is_purchased });
        let mut parts = vec![(lot, size.credits(self.profile.top_up_rate))];
        parts.extend(bonus.map(|(credits, expiry)| (self.new_lot(Terms { expiry, ..Terms::default() }), credits)));
        let amount = size.amount(self.profile.top_up_rate);
        if reason == "PURCHASED_CREDIT_INVOICED" {
            self.order(parts, amount, false);
        } else {
            self.deliver(reason, &parts, amount);
        }
        self.react();
        Ok(())
    }

    /// Fills the lot of a top-up and then that of its bonus, and returns the transactions' places.
    pub(super) fn deliver(&mut self, reason: &'static str, parts: &[(usize, Decimal)], amount: Decimal) -> Vec<usize> {
        let prices = [(reason, amount), ("PURCHASED_CREDIT_BONUS", ZERO)];
        let fill = |(&(lot, credits), (reason, amount))| self.fill_lot(reason, lot, credits, amount);
        parts.iter().zip(prices).map(fill).collect()
    }

    /// Returns the transaction's place.
    pub(super) fn debit(&mut self, size: Size, reason: &'static str) -> Outcome<usize> {
        self.require_active()?;
        let credits = size.credits(self.profile.rate);
        let amount = size.amount(self.profile.rate);
        let (parts, debt) = self.spend(credits)?;
        let debit = self.post(Transaction { reason, change: -credits, amount, parts, debt, ..Transaction::default() });
        self.react();
        Ok(debit)
    }

    pub(super) fn hold(&mut self, size: Size, life: Time) -> Outcome {
        let credits = size.credits(self.profile.rate);
        let parts = self.take_available(credits)?;
        self.holds.push(Hold { parts, until: self.now + life, status: "open", captured: None });
        self.record(Fact::Hold { status: "open", credits });
        self.react();
        Ok(())
    }

    pub(super) fn release(&mut self, hold: usize) -> Outcome {
        if self.holds[hold].status == "released" {
            return Ok(());
        }
        require(self.holds[hold].status == "open", "hold_ended")?;
        self.require_active()?;
        self.end_hold(hold, "released");
        self.react();
        Ok(())
    }

    pub(super) fn capture(&mut self, hold: usize, size: Option<Size>) -> Outcome {
        let held = self.holds[hold].parts.clone();
        let size = size.unwrap_or(Size::Credits(sum(&held)));
        let credits = size.credits(self.profile.rate);
        if self.holds[hold].captured == Some(credits) {
            return Ok(());
        }
        require(self.holds[hold].status == "open", "hold_ended")?;
        self.require_active()?;
        self.end_hold(hold, "captured");
        self.holds[hold].captured = Some(credits);
        let from_hold = first(&held, credits);
        self.take_out(&from_hold);
        let extra = credits - sum(&from_hold);
        let (beyond_hold, debt) = if extra > ZERO { self.spend(extra)? } else { Default::default() };
        let parts = merged([from_hold, beyond_hold].concat());
        let amount = size.amount(self.profile.rate);
        self.note_if(amount != credits * self.profile.rate, "capture of an amount whose credits were rounded");
        self.post(Transaction { reason: DEBIT, change: -credits, amount, parts, debt, ..Transaction::default() });
        self.react();
        Ok(())
    }

    /// Puts all that was held back in its lots.
    pub(super) fn end_hold(&mut self, hold: usize, status: &'static str) {
        let parts = self.holds[hold].parts.clone();
        self.holds[hold].status = status;
        self.put_back(&parts);
        self.record(Fact::Hold { status, credits: sum(&parts) });
    }

    /// Makes a lot of each of these, which have come from another wallet. Their amounts add up to `amount`.
    pub(super) fn receive(&mut self, reason: &'static str, lots: Vec<(Terms, Decimal)>, mut amount: Decimal) {
        for (place, &(terms, credits)) in lots.iter().enumerate() {
            let share = if place + 1 == lots.len() { amount } else { credits * self.profile.rate };
            amount -= share;
            let lot = self.new_lot(terms);
            self.fill_lot(reason, lot, credits, share);
        }
    }

    fn take_available(&mut self, credits: Decimal) -> Outcome<Parts> {
        self.require_active()?;
        require(credits <= self.available(), "insufficient_credits")?;
        Ok(self.take(credits))
    }
}

impl Model {
    pub(super) fn transfer(&mut self, from: usize, to: usize, size: Size) -> Outcome {
        let [sender, receiver] = self.wallets.get_disjoint_mut([from, to]).map_err(|_| "invalid_field")?;
        require(sender.profile.rate == receiver.profile.rate, "wallets_differ")?;
        sender.require_active()?;
        receiver.require_active()?;
        let amount = size.amount(sender.profile.rate);
        let parts = sender.take_available(size.credits(sender.profile.rate))?;
        receiver.receive("TRANSFER_IN", sender.runs_of_equal_terms(&parts), amount);
        sender.post_taken("TRANSFER_OUT", parts);
        sender.transactions.last_mut().unwrap().amount = amount;
        sender.react();
        receiver.react();
        Ok(())
    }
}
