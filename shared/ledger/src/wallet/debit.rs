//! Spending credit.

use super::{DebtChange, MoveOptions, Wallet};
use crate::amounts::{Credits, Size};
use crate::digest::{Digest, Hash};
use crate::ids::{TransactionId, WalletId};
use crate::lots::{self, Lot};
use crate::transaction::{Note, Reason, Reference, Transaction};
use crate::{Refusal, Result};

#[derive(Clone, Debug)]
pub struct Debit {
    pub size: Size,
    /// One of [`Reason::DEBITS`], where a caller gives it.
    pub reason: Reason,
    pub reference: Option<Reference>,
    pub note: Note,
}

impl Debit {
    /// What the request means, however it was spelled.
    pub fn fingerprint(&self, wallet: WalletId) -> Hash {
        self.note.digest(Digest::new("debit").text(wallet).text(self.size).text(self.reason)).finish()
    }
}

impl Wallet {
    /// Takes all of the credits in order of use, or none.
    pub fn debit(&mut self, debit: &Debit) -> Result<TransactionId> {
        self.debit_with(debit, &MoveOptions::NONE)
    }

    pub fn debit_with(&mut self, debit: &Debit, options: &MoveOptions) -> Result<TransactionId> {
        options.require_currency(&self.profile)?;
        self.run(|wallet| {
            wallet.require_active()?;
            let (credits, amount) = debit.size.at(wallet.profile.rate)?;
            wallet.require_spendable(credits)?;
            // Nothing is refused past this point, so a batch can go on with the same wallet.
            let lots = wallet.state.lots.draw(credits)?;
            let transaction = wallet.new_transaction(debit.reason, credits, amount, debit.note.clone());
            wallet.record_spending(Transaction { lots, reference: debit.reference.clone(), ..transaction })
        })
    }

    /// Refuses more than the available credit and the overdraft together.
    pub(super) fn require_spendable(&self, requested: Credits) -> Result<(), Refusal> {
        let available = self.state.available()?;
        match requested.minus(available) {
            Ok(short) if short <= self.profile.config.overdraft_limit => Ok(()),
            _ => Err(Refusal::InsufficientCredits { available, requested }),
        }
    }

    /// Records a debit whose lots have been drawn, and overdraws for what they lack.
    pub(super) fn record_spending(&mut self, debit: Transaction) -> Result<TransactionId> {
        let overdrawn = debit.credits.minus(lots::total(&debit.lots)?)?;
        let starts_debt = overdrawn.is_positive() && self.state.debt.is_zero();
        self.state.debt = self.state.debt.plus(overdrawn)?;
        let id = self.record_transaction(debit)?;
        if starts_debt {
            self.mark_last_entry(DebtChange::Started);
        }
        Ok(id)
    }

    /// Draws on the lots alone. Holds and transfers never overdraw.
    pub(super) fn set_aside(&mut self, requested: Credits) -> Result<Vec<Lot>> {
        let available = self.state.available()?;
        if !requested.is_positive() {
            return Err(Refusal::invalid("credits", "must be above 0").into());
        }
        if requested > available {
            return Err(Refusal::InsufficientCredits { available, requested }.into());
        }
        let at_once = self.available_at_once()?;
        if requested > at_once {
            let cause = format!("must be at most {at_once}: one call can take {} lots", self.limits.open_lots);
            return Err(Refusal::invalid("credits", cause).into());
        }
        self.state.lots.draw(requested)
    }
}
