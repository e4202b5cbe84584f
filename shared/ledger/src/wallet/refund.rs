//! Undoing a debit: a refund, or the return of what paid an invoice that is now void.

use rust_decimal::Decimal;

use super::{DebtChange, MoveOptions, RepaymentSearch, Wallet, WalletStatus};
use crate::amounts::Credits;
use crate::digest::{Digest, Hash};
use crate::error::require;
use crate::ids::{TransactionId, WalletId};
use crate::limits::CREDIT_PLACES;
use crate::lots::{self, Lot};
use crate::transaction::{Note, Reason, Reference, ReferenceType, Transaction};
use crate::{Refusal, Result};

const VOID_DESCRIPTION: &str = "Invoice voided";
/// Ten billionths of a credit, which twenty roundings cannot exceed.
const ROUNDING_MOST: Decimal = Decimal::from_parts(10, 0, 0, false, CREDIT_PLACES);

#[derive(Clone, Debug)]
pub struct Refund {
    pub debit: TransactionId,
    /// All that has not been refunded yet, unless given.
    pub credits: Option<Credits>,
    pub note: Note,
}

impl Refund {
    /// What the request means, however it was spelled.
    pub fn fingerprint(&self, wallet: WalletId) -> Hash {
        self.note.digest(Digest::new("refund").text(wallet).text(self.debit)).named("credits", self.credits).finish()
    }

    /// The most that a refund of this transaction could return now. `refunded` is what earlier ones have.
    pub fn most(transaction: &Transaction, refunded: Credits, status: WalletStatus) -> Result<Credits, Refusal> {
        let may_refund = transaction.is_refundable() && status == WalletStatus::Active;
        if may_refund { transaction.credits.minus(refunded) } else { Ok(Credits::ZERO) }
    }
}

impl Wallet {
    /// Returns part of the debit that `search` has been through the journal for.
    ///
    /// What was drawn last returns first, so the overdrawn part does. It cancels the debt that is
    /// still owed, and the rest of it returns to the lots that repaid the debt.
    pub fn refund_after(&mut self, search: &RepaymentSearch, refund: &Refund) -> Result<TransactionId> {
        self.refund_after_with(search, refund, &MoveOptions::NONE)
    }

    pub fn refund_after_with(
        &mut self,
        search: &RepaymentSearch,
        refund: &Refund,
        options: &MoveOptions,
    ) -> Result<TransactionId> {
        options.require_currency(&self.profile)?;
        self.run(|wallet| {
            let credits = wallet.credits_to_refund(search, refund, options)?;
            let overdrawn = search.overdrawn().min(credits);
            let cancelled = search.still_owed().min(wallet.state.debt).min(overdrawn);
            let (repaying, _) = lots::split(&search.repayments()?, overdrawn.minus(cancelled)?)?;
            let returned = lots::total(&repaying)?;

            let debit = search.debit();
            let standing = debit.credits.minus(search.refunded())?;
            let (still_drawn, _) = lots::split(&debit.lots, standing)?;
            let (_, drawn_last) = lots::split(&still_drawn, standing.minus(credits)?)?;
            let lots = lots::merge(repaying.into_iter().chain(drawn_last.into_iter().rev()))?;
            wallet.require_room_for_credits(credits)?;
            wallet.require_room_to_return(&lots)?;

            let amount = debit.amount_of_part(search.refunded(), credits, wallet.profile.rate)?;
            let transaction = Transaction {
                lots,
                reference: Some(Reference::new(ReferenceType::Transaction, debit.id)),
                parent: Some(debit.id),
                ..wallet.new_transaction(Reason::Refund, credits, amount, refund.note.clone())
            };
            let own_lot = transaction.origin();
            let id = wallet.credit(transaction)?;
            if returned.is_positive() {
                wallet.mark_last_entry(DebtChange::Returned(returned));
            }
            if cancelled.is_positive() {
                wallet.cancel_debt(Lot { origin: own_lot, credits: cancelled })?;
            }
            Ok(id)
        })
    }

    /// Returns all of an invoice's debit to its lots.
    pub fn reverse(&mut self, debit: &Transaction, reference: Reference) -> Result<TransactionId> {
        self.require_active()?;
        self.run(|wallet| wallet.return_to_lots(debit, reference))
    }

    /// Takes back an invoice's debits, each with the wallet that it was made in, whatever this
    /// wallet's status and however many lots it has: a void must be able to end. A debit of the
    /// wallet that this one has replaced is credited on the terms that it had there.
    pub(crate) fn take_back(&mut self, debits: &[(WalletId, &Transaction)], reference: &Reference) -> Result<()> {
        self.run(|wallet| {
            for &(payer, debit) in debits {
                if payer == wallet.id {
                    wallet.return_to_lots(debit, reference.clone())?;
                } else {
                    wallet.require_room_for_credits(debit.credits)?;
                    wallet.credit_from_elsewhere(debit, Reason::InvoiceVoidRefund, reference, VOID_DESCRIPTION)?;
                }
            }
            Ok(())
        })
    }

    fn return_to_lots(&mut self, debit: &Transaction, reference: Reference) -> Result<TransactionId> {
        self.require_room_for_credits(debit.credits)?;
        let note = Note::saying(VOID_DESCRIPTION);
        self.credit(Transaction {
            lots: debit.lots.iter().rev().copied().collect(),
            reference: Some(reference),
            parent: Some(debit.id),
            ..self.new_transaction(Reason::InvoiceVoidRefund, debit.credits, debit.amount, note)
        })
    }

    fn credits_to_refund(
        &self,
        search: &RepaymentSearch,
        refund: &Refund,
        options: &MoveOptions,
    ) -> Result<Credits, Refusal> {
        if !search.debit().is_refundable() {
            return Err(Refusal::NotRefundable);
        }
        require(refund.credits.is_none_or(Credits::is_positive), "credits", "must be above 0")?;
        self.require_active()?;
        let refundable = Refund::most(search.debit(), search.refunded(), self.state.status)?;
        let requested = match options.credits(self.profile.rate)? {
            Some(credits) if is_all_but_rounding(credits, refundable)? => refundable,
            credits => credits.or(refund.credits).unwrap_or(refundable),
        };
        if requested > refundable || requested.is_zero() {
            return Err(Refusal::RefundExceedsDebit { refundable, requested });
        }
        Ok(requested)
    }
}

/// Each amount is rounded to credits by itself, so amounts that add up to a debit's can come to a few
/// billionths of a credit more or less than it took. The last of them then returns just what is left.
fn is_all_but_rounding(credits: Credits, left: Credits) -> Result<bool, Refusal> {
    let gap = credits.minus(left)?.decimal().abs();
    Ok(left.is_positive() && gap <= ROUNDING_MOST && gap < credits.decimal())
}
