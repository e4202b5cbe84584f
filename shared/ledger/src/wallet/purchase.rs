//! Credit that is ordered first and lands when its invoice is paid.
//!
//! The journal is never rewritten, so an order is one entry and its completion another. Both carry
//! the same transaction, which takes its sequence and its place in the hash chain on completion.

use serde::{Deserialize, Serialize};

use super::Wallet;
use crate::amounts::Credits;
use crate::ids::{Id, InvoiceId, Place};
use crate::journal::Fact;
use crate::time::Instant;
use crate::transaction::{Reference, ReferenceType, Transaction, TransactionStatus};
use crate::{Refusal, Result};

/// A top-up and the bonus that comes with it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Purchase {
    pub main: Transaction,
    pub bonus: Option<Transaction>,
}

impl Purchase {
    /// The invoice that an ordered transaction, or its bonus, waits for.
    pub fn invoice_of(transaction: &Transaction) -> InvoiceId {
        transaction.parent.unwrap_or(transaction.id).ulid().into()
    }

    pub(crate) fn transactions(&self) -> impl Iterator<Item = &Transaction> {
        std::iter::once(&self.main).chain(&self.bonus)
    }

    fn credits(&self) -> Result<Credits, Refusal> {
        Credits::sum(self.transactions().map(|transaction| transaction.credits))
    }
}

impl Wallet {
    /// The purchases that the uncommitted entries order. Each needs an invoice in the same commit.
    pub fn new_purchases(&self) -> Vec<Purchase> {
        let mut purchases: Vec<Purchase> = Vec::new();
        for entry in &self.entries {
            let Fact::Ordered(ordered) = &entry.fact else { continue };
            match purchases.last_mut() {
                Some(last) if ordered.parent == Some(last.main.id) => last.bonus = Some(*ordered.clone()),
                _ => purchases.push(Purchase { main: *ordered.clone(), bonus: None }),
            }
        }
        purchases
    }

    /// Credits a purchase that was pending or had failed.
    pub fn complete_purchase(&mut self, purchase: &Purchase, was: TransactionStatus) -> Result<()> {
        let ordered_micros = Place::of(purchase.main.id).millis.saturating_mul(1000);
        self.complete_order(purchase, was, Instant::from_micros(ordered_micros.cast_signed()))
    }

    /// The customer has paid, so the credit is always given. The limit on lots does not apply, and a
    /// lot whose expiry has passed gets the life that it was ordered with, from now.
    pub(crate) fn complete_order(
        &mut self,
        purchase: &Purchase,
        was: TransactionStatus,
        ordered_at: Instant,
    ) -> Result<()> {
        self.run(|wallet| {
            wallet.require_active()?;
            if was == TransactionStatus::Pending {
                wallet.stop_waiting(purchase)?;
            }
            wallet.require_room_for_credits(purchase.credits()?)?;
            // The customer can pay after all, so an earlier failure holds the auto top-up back no longer.
            wallet.state.refills.failed_at = None;
            let now = wallet.state.time;
            for mut transaction in purchase.transactions().cloned() {
                if let Some(expiry) = transaction.terms.expiry.as_mut().filter(|expiry| **expiry <= now) {
                    let life_micros = expiry.micros().saturating_sub(ordered_at.micros());
                    *expiry = Instant::from_micros(now.micros().saturating_add(life_micros));
                }
                wallet.state.unsettled = wallet.state.unsettled.saturating_sub(1);
                wallet.credit(transaction)?;
            }
            Ok(())
        })
    }

    /// Gives up on a pending purchase. No credit moves, so the wallet may be frozen or closed.
    pub fn fail_purchase(&mut self, purchase: &Purchase) -> Result<()> {
        self.run(|wallet| {
            if wallet.state.refills.pending == Some(purchase.main.id) {
                wallet.state.refills.failed_at = Some(wallet.state.time);
            }
            wallet.stop_waiting(purchase)?;
            purchase.transactions().try_for_each(|failed| wallet.record(Fact::OrderFailed(Box::new(failed.clone()))))
        })
    }

    pub(super) fn open_purchase(&mut self, purchase: Purchase) -> Result<()> {
        self.state.pending = self.state.pending.plus(purchase.credits()?)?;
        for ordered in purchase.transactions() {
            let reference = Some(Reference::new(ReferenceType::Invoice, Purchase::invoice_of(ordered)));
            self.state.unsettled += 1;
            self.record(Fact::Ordered(Box::new(Transaction { reference, ..ordered.clone() })))?;
        }
        Ok(())
    }

    fn stop_waiting(&mut self, purchase: &Purchase) -> Result<()> {
        self.state.pending = self.state.pending.minus(purchase.credits()?)?;
        self.state.refills.pending.take_if(|pending| *pending == purchase.main.id);
        Ok(())
    }
}
