//! Taking the caller's word for money that has been paid elsewhere.
//!
//! A report has no idempotency key, so its amount is a total and not an instalment. The same report
//! again then changes nothing.

use super::{Invoice, PaymentStatus};
use crate::amounts::Money;
use crate::currency::Currency;
use crate::error::require;
use crate::record::Stamp;
use crate::transaction::TransactionStatus;
use crate::wallet::Wallet;
use crate::{Refusal, Result};

/// What the caller's payment provider says of an invoice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PaymentReport {
    pub status: PaymentStatus,
    /// All that has been paid elsewhere so far.
    pub amount: Option<Money>,
    /// If given, the invoice must have this currency.
    pub currency: Option<Currency>,
}

impl PaymentReport {
    pub fn new(status: PaymentStatus, amount: Option<Money>) -> Self {
        Self { status, amount, currency: None }
    }
}

impl Invoice {
    /// [`Invoice::take_report`] for an invoice that is not a draft.
    pub fn report(
        &mut self,
        status: PaymentStatus,
        amount: Option<Money>,
        buyer: Option<&mut Wallet>,
        now: Stamp,
    ) -> Result<()> {
        self.require_finalized()?;
        self.take_report(&PaymentReport::new(status, amount), &mut [], buyer, now)
    }

    /// A draft that is reported as paid, wholly or in part, is finalised out of `prepaid`. `buyer` is
    /// the wallet of the invoice's order.
    pub fn take_report(
        &mut self,
        report: &PaymentReport,
        prepaid: &mut [&mut Wallet],
        buyer: Option<&mut Wallet>,
        now: Stamp,
    ) -> Result<()> {
        let PaymentReport { status, currency, .. } = *report;
        let is_report = matches!(status, PaymentStatus::Pending | PaymentStatus::Succeeded | PaymentStatus::Failed);
        require(is_report, "payment_status", "must be SUCCEEDED, FAILED or PENDING")?;
        currency.map_or(Ok(()), |currency| self.require_currency(currency))?;
        self.require_not_void()?;
        let is_paid = self.payment_status == PaymentStatus::Succeeded;
        if is_paid && status != PaymentStatus::Succeeded {
            // Credit may have paid the rest since a part payment was first reported.
            let is_repeat = report.amount.filter(|amount| amount.is_positive()) == Some(self.paid_elsewhere()?);
            return if is_repeat && status == PaymentStatus::Pending { Ok(()) } else { Ok(self.require_unpaid()?) };
        }
        let received = self.newly_paid(report, "amount")?;
        let settles_for_nothing = status == PaymentStatus::Succeeded && !is_paid && self.amount_remaining()?.is_zero();
        if received.is_positive() || settles_for_nothing {
            return self.receive(received, prepaid, buyer, now);
        }
        self.require_finalized()?;
        if status == PaymentStatus::Succeeded || status == self.payment_status {
            return Ok(());
        }
        self.payment_status = status;
        self.history.updated = now;
        match &mut self.order {
            Some(order) if status == PaymentStatus::Failed => order.fail(buyer),
            _ => Ok(()),
        }
    }

    /// Whether money has paid all of it, so that it cannot stay a draft.
    pub fn is_paid_by_money(&self) -> bool {
        self.paid.is_positive() && self.paid >= self.total
    }

    /// Records what a new invoice says of its payment, before it is finalised.
    pub(super) fn note_paid_at_creation(&mut self, report: &PaymentReport, now: Stamp) -> Result<()> {
        let is_allowed = matches!(report.status, PaymentStatus::Pending | PaymentStatus::Succeeded);
        require(is_allowed, "payment_status", "must be PENDING or SUCCEEDED")?;
        // Unlike a pending report's amount, `amount_paid` can only mean money that has arrived.
        let has_amount = report.amount.is_some_and(|amount| !amount.is_zero());
        let status = if has_amount { PaymentStatus::Succeeded } else { report.status };
        self.note_payment(self.newly_paid(&PaymentReport { status, ..*report }, "amount_paid")?, now)
    }

    /// Records money that has arrived. In a draft it counts first, so that credit never pays for what
    /// money has.
    pub(super) fn receive(
        &mut self,
        amount: Money,
        prepaid: &mut [&mut Wallet],
        buyer: Option<&mut Wallet>,
        now: Stamp,
    ) -> Result<()> {
        // An earlier failure is no longer the last word.
        if self.payment_status == PaymentStatus::Failed {
            self.payment_status = PaymentStatus::Pending;
        }
        self.note_payment(amount, now)?;
        self.finalize(prepaid, now)?;
        let is_paid = self.payment_status == PaymentStatus::Succeeded;
        match &mut self.order {
            Some(order) if is_paid && order.status != TransactionStatus::Completed => {
                order.complete(buyer, self.history.created.at)
            }
            _ => Ok(()),
        }
    }

    /// How much of what the report says has been paid is not recorded yet. `field` is its amount's name.
    fn newly_paid(&self, report: &PaymentReport, field: &str) -> Result<Money, Refusal> {
        let remaining = self.amount_remaining()?;
        let has_succeeded = report.status == PaymentStatus::Succeeded;
        let says_nothing_was_paid = has_succeeded && report.amount.is_some_and(|amount| amount.is_zero());
        require(!says_nothing_was_paid || remaining.is_zero(), field, "must be above 0 with payment_status SUCCEEDED")?;
        let amount = report.amount.filter(|amount| !amount.is_zero() && report.status != PaymentStatus::Failed);
        let Some(amount) = amount else { return Ok(if has_succeeded { remaining } else { Money::ZERO }) };
        require(amount.is_positive(), field, "must not be negative")?;
        self.require_minor_units(amount, field)?;
        let recorded = self.paid_elsewhere()?;
        let is_paid = self.payment_status == PaymentStatus::Succeeded;
        if amount == recorded || (is_paid && amount < recorded) {
            return Ok(Money::ZERO);
        }
        let more = if amount == remaining { remaining } else { amount.minus(recorded)? };
        let cause = format!("must be all that has been paid elsewhere so far, and {recorded} is recorded already");
        require(more.is_positive(), field, &format!("{cause}; record one more payment with POST /v1/payments"))?;
        // A pending payment of all that remains is still on its way, and may yet fail.
        Ok(if has_succeeded || more < remaining { more } else { Money::ZERO })
    }
}
