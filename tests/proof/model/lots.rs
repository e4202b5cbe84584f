//! Lots, the order in which they are used, and the debt that is run up when they are empty.

use rust_decimal::Decimal;

use super::{Fact, Outcome, Time, Transaction, Wallet, ZERO, require};

/// Credits of lots, each by its place in [`Wallet::lots`].
pub type Parts = Vec<(usize, Decimal)>;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    pub priority: Option<u32>,
    pub expiry: Option<Time>,
    pub is_purchased: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Lot {
    pub terms: Terms,
    pub left: Decimal,
}

/// It lasts from the debit that takes a wallet below zero until nothing is owed.
#[derive(Clone, Debug, Default)]
pub struct Debt {
    pub owed: Decimal,
    /// What has repaid it and has not been given back by a refund, earliest first.
    pub repaid_by: Parts,
}

impl Wallet {
    /// What is left of the lots, in order of use.
    pub fn queue(&self) -> Parts {
        let mut queue: Parts = self.lots.iter().map(|lot| lot.left).enumerate().filter(|part| part.1 > ZERO).collect();
        queue.sort_by_key(|&(lot, _)| {
            let terms = self.lots[lot].terms;
            (terms.priority.unwrap_or(u32::MAX), terms.expiry.unwrap_or(Time::MAX))
        });
        queue
    }

    pub fn of_kind(&self, parts: &[(usize, Decimal)], is_purchased: bool) -> Decimal {
        parts.iter().filter(|(lot, _)| self.lots[*lot].terms.is_purchased == is_purchased).map(|part| part.1).sum()
    }

    /// Neighbouring parts on the same terms become one, as they do on their way to another wallet.
    pub(super) fn runs_of_equal_terms(&self, parts: &[(usize, Decimal)]) -> Vec<(Terms, Decimal)> {
        let terms = |part: &(usize, Decimal)| self.lots[part.0].terms;
        parts.chunk_by(|one, next| terms(one) == terms(next)).map(|run| (terms(&run[0]), sum(run))).collect()
    }

    pub(super) fn has_expired(&self, lot: usize) -> bool {
        self.lots[lot].terms.expiry.is_some_and(|expiry| expiry <= self.now)
    }

    pub(super) fn new_lot(&mut self, terms: Terms) -> usize {
        self.lots.push(Lot { terms, left: ZERO });
        self.lots.len() - 1
    }

    /// Gives a new lot its credits, and returns the transaction's place.
    pub(super) fn fill_lot(&mut self, reason: &'static str, lot: usize, credits: Decimal, amount: Decimal) -> usize {
        self.lots[lot].left = credits;
        self.post(Transaction { reason, change: credits, amount, lot: Some(lot), ..Transaction::default() })
    }

    /// Records the debit of parts that have just been taken.
    pub(super) fn post_taken(&mut self, reason: &'static str, parts: Parts) {
        let credits = sum(&parts);
        let amount = credits * self.profile.rate;
        self.post(Transaction { reason, change: -credits, amount, parts, ..Transaction::default() });
    }

    /// Takes up to `credits` in order of use.
    pub(super) fn take(&mut self, credits: Decimal) -> Parts {
        let parts = first(&self.queue(), credits);
        self.take_out(&parts);
        parts
    }

    pub(super) fn take_out(&mut self, parts: &[(usize, Decimal)]) {
        parts.iter().for_each(|&(lot, credits)| self.lots[lot].left -= credits);
    }

    pub(super) fn put_back(&mut self, parts: &[(usize, Decimal)]) {
        parts.iter().for_each(|&(lot, credits)| self.lots[lot].left += credits);
    }

    /// Takes `credits`, and overdraws for what the lots lack. Also returns the debt that it added to.
    pub(super) fn spend(&mut self, credits: Decimal) -> Outcome<(Parts, Option<usize>)> {
        require(credits <= self.available() + self.settings.overdraft, "insufficient_credits")?;
        let parts = self.take(credits);
        let overdrawn = credits - sum(&parts);
        if overdrawn == ZERO {
            return Ok((parts, None));
        }
        if self.owed() == ZERO {
            self.debts.push(Debt::default());
        }
        let debt = self.debts.len() - 1;
        self.debts[debt].owed += overdrawn;
        self.note("overdraft");
        Ok((parts, Some(debt)))
    }

    pub(super) fn repay_debt(&mut self) {
        let parts = self.take(self.owed());
        if let Some(debt) = self.debts.last_mut().filter(|_| !parts.is_empty()) {
            debt.owed -= sum(&parts);
            debt.repaid_by.extend(parts);
            self.record(Fact::DebtRepaid);
        }
    }
}

pub fn sum(parts: &[(usize, Decimal)]) -> Decimal {
    parts.iter().map(|(_, credits)| credits).sum()
}

/// The first `credits` of these parts.
pub fn first(parts: &[(usize, Decimal)], mut credits: Decimal) -> Parts {
    let cut = |&(lot, has): &(usize, Decimal)| {
        let taken = has.min(credits);
        credits -= taken;
        (taken > ZERO).then_some((lot, taken))
    };
    parts.iter().filter_map(cut).collect()
}

/// The last `credits` of these parts, from the end backwards.
pub fn last(parts: &[(usize, Decimal)], credits: Decimal) -> Parts {
    let backwards: Parts = parts.iter().rev().copied().collect();
    first(&backwards, credits)
}

/// The same credits with each lot listed once, where it first appears.
pub fn merged(parts: Parts) -> Parts {
    let mut merged = Parts::new();
    for (lot, credits) in parts {
        match merged.iter_mut().find(|part| part.0 == lot) {
            Some(part) => part.1 += credits,
            None => merged.push((lot, credits)),
        }
    }
    merged
}
