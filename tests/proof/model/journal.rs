//! What a wallet writes down.

use rust_decimal::Decimal;

use super::lots::Parts;
use super::{Time, Wallet, ZERO};

#[derive(Clone, Debug)]
pub struct Entry {
    pub at: Time,
    /// Just after it.
    pub balance: Decimal,
    pub fact: Fact,
}

#[derive(Clone, Copy, Debug)]
pub enum Fact {
    Created,
    Updated,
    Terminated,
    /// The transaction at this place was completed.
    Moved(usize),
    DebtRepaid,
    /// A hold got this status.
    Hold {
        status: &'static str,
        credits: Decimal,
    },
    Ordered(Decimal),
    OrderFailed(Decimal),
    Alert {
        from: &'static str,
        to: &'static str,
    },
}

/// A completed transaction.
#[derive(Clone, Debug, Default)]
pub struct Transaction {
    pub at: Time,
    pub reason: &'static str,
    /// In credits, and negative for a debit.
    pub change: Decimal,
    /// In currency.
    pub amount: Decimal,
    /// Just after it.
    pub balance: Decimal,
    /// The lots that it drew on or went back to.
    pub parts: Parts,
    /// The lot that it made.
    pub lot: Option<usize>,
    /// The debt that its overdrawn part belongs to.
    pub debt: Option<usize>,
    /// It was pending before it was completed.
    pub was_ordered: bool,
    pub refunded_credits: Decimal,
    pub refunded_amount: Decimal,
}

impl Wallet {
    pub fn balance_at(&self, time: Time) -> Decimal {
        self.journal.iter().rfind(|entry| entry.at <= time).map_or(ZERO, |entry| entry.balance)
    }

    pub(super) fn record(&mut self, fact: Fact) {
        self.journal.push(Entry { at: self.now, balance: self.balance(), fact });
    }

    /// Records a transaction whose credit has just moved, and returns its place.
    pub(super) fn post(&mut self, transaction: Transaction) -> usize {
        let place = self.transactions.len();
        self.transactions.push(Transaction { at: self.now, balance: self.balance(), ..transaction });
        self.record(Fact::Moved(place));
        place
    }
}
