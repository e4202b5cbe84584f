//! Credit that lands when its invoice is paid.

use rust_decimal::Decimal;

use super::lots::Parts;
use super::{Fact, Outcome, Time, Wallet, require};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Payment {
    Pending,
    Failed,
    Paid,
    Void,
}

#[derive(Clone, Debug)]
pub struct Purchase {
    /// What is bought, and then its bonus.
    pub parts: Parts,
    pub amount: Decimal,
    pub ordered_at: Time,
    pub payment: Payment,
    pub is_automatic: bool,
}

impl Purchase {
    pub fn is_unpaid(&self) -> bool {
        matches!(self.payment, Payment::Pending | Payment::Failed)
    }
}

impl Wallet {
    pub(super) fn order(&mut self, parts: Parts, amount: Decimal, is_automatic: bool) {
        parts.iter().for_each(|&(_, credits)| self.record(Fact::Ordered(credits)));
        self.purchases.push(Purchase { parts, amount, ordered_at: self.now, payment: Payment::Pending, is_automatic });
    }

    pub(super) fn report(&mut self, place: usize, payment: Payment) -> Outcome {
        let purchase = self.purchases[place].clone();
        if purchase.payment == payment {
            return Ok(());
        }
        require(purchase.is_unpaid(), "invoice_state")?;
        if payment == Payment::Paid {
            self.require_active()?;
            self.complete_purchase(place);
        } else {
            self.fail_purchase(place, payment);
            if purchase.is_automatic && purchase.payment == Payment::Pending {
                self.auto_top_up_failed_at = Some(self.now);
            }
        }
        self.react();
        Ok(())
    }

    pub(super) fn fail_purchase(&mut self, place: usize, payment: Payment) {
        let purchase = self.purchases[place].clone();
        self.purchases[place].payment = payment;
        if purchase.payment == Payment::Pending {
            purchase.parts.iter().for_each(|&(_, credits)| self.record(Fact::OrderFailed(credits)));
        }
    }

    fn complete_purchase(&mut self, place: usize) {
        let purchase = self.purchases[place].clone();
        self.purchases[place].payment = Payment::Paid;
        self.auto_top_up_failed_at = None;
        self.note_if(purchase.payment == Payment::Failed, "payment after a failure");
        for &(lot, _) in &purchase.parts {
            if self.has_expired(lot) {
                let terms = &mut self.lots[lot].terms;
                terms.expiry = terms.expiry.map(|expiry| self.now + (expiry - purchase.ordered_at));
                self.note("payment after the expiry");
            }
        }
        for transaction in self.deliver("PURCHASED_CREDIT_INVOICED", &purchase.parts, purchase.amount) {
            self.transactions[transaction].was_ordered = true;
        }
    }
}
