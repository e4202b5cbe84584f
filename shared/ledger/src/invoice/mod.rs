//! Invoices, and their way from draft to paid or void.
//!
//! `total` never changes. Prepaid credit, postpaid credit, what was paid elsewhere and what remains
//! always add up to it, plus whatever has been overpaid.

mod create;
mod draft;
mod pay;
mod report;
mod void;

pub use create::{InvoiceOptions, NewInvoice, NewLine, Stated};
pub use draft::Draft;
pub use report::PaymentReport;
use serde::{Deserialize, Serialize};

use crate::amounts::{Money, Quantity};
use crate::currency::Currency;
use crate::ids::{InvoiceId, PriceId, PriceUnitId, WalletId};
use crate::price::PriceType;
use crate::record::{History, Metadata, Stamp};
use crate::settlement::{self, Charge, Due, Purpose};
use crate::time::Instant;
use crate::transaction::{Note, TransactionStatus};
use crate::wallet::{Progress, Purchase, Wallet};
use crate::{Error, Refusal, Result, words};

const NOT_LOADED: Error = Error::Broken("an invoice's wallet was not loaded");

words! {
    pub enum InvoiceStatus {
        Draft = "DRAFT",
        Finalized = "FINALIZED",
        Voided = "VOIDED",
    }
}

words! {
    #[derive(Default)]
    pub enum InvoiceType {
        #[default]
        OneOff = "ONE_OFF",
        Subscription = "SUBSCRIPTION",
    }
}

words! {
    pub enum PaymentStatus {
        Pending = "PENDING" | "INITIATED" | "PROCESSING",
        Succeeded = "SUCCEEDED",
        Failed = "FAILED",
        /// Voided after credit was applied, which has gone back.
        Refunded = "REFUNDED",
        Voided = "VOIDED",
    }
}

/// What the caller says about an invoice. It is kept and returned, and no rule reads it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Particulars {
    pub invoice_type: InvoiceType,
    pub billing_reason: Option<String>,
    pub billing_period: Option<String>,
    pub subscription_id: Option<String>,
    pub pdf_url: Option<String>,
    pub issue_date: Option<Instant>,
    pub due_date: Option<Instant>,
    pub period: (Option<Instant>, Option<Instant>),
    pub note: Note,
}

/// The same for one line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineParticulars {
    pub display_name: Option<String>,
    pub meter_id: Option<String>,
    pub entity: (Option<String>, Option<String>),
    pub period: (Option<Instant>, Option<Instant>),
    pub metadata: Metadata,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Line {
    pub price_type: PriceType,
    pub price: Option<PriceId>,
    pub quantity: Quantity,
    /// Rounded to the currency.
    pub amount: Money,
    /// The unit's id and code, and the line's unrounded cost in it.
    pub in_unit: Option<(PriceUnitId, String, Money)>,
    /// What prepaid credit covered, and what no credit has.
    pub prepaid: Money,
    pub owed: Money,
    pub about: LineParticulars,
}

/// The credit that an invoice is for, where it is for credit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    pub wallet: WalletId,
    pub purchase: Purchase,
    pub status: TransactionStatus,
    /// Where in the wallet's journal to look for the completed transactions.
    pub completed_at: Option<Instant>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invoice {
    pub id: InvoiceId,
    pub number: String,
    pub customer_id: String,
    pub currency: Currency,
    pub status: InvoiceStatus,
    pub payment_status: PaymentStatus,
    pub lines: Vec<Line>,
    pub total: Money,
    pub prepaid: Money,
    /// By postpaid wallets and elsewhere.
    pub paid: Money,
    /// Every debit that it has made.
    pub charges: Vec<Charge>,
    pub order: Option<Order>,
    pub about: Particulars,
    pub finalized_at: Option<Instant>,
    pub paid_at: Option<Instant>,
    pub voided_at: Option<Instant>,
    pub history: History,
}

impl Invoice {
    /// The total less prepaid credit.
    pub fn amount_due(&self) -> Result<Money, Refusal> {
        self.total.minus(self.prepaid)
    }

    pub fn amount_remaining(&self) -> Result<Money, Refusal> {
        let unpaid = self.amount_due()?.minus(self.paid)?.max(Money::ZERO);
        Ok(if self.status == InvoiceStatus::Voided { Money::ZERO } else { unpaid })
    }

    /// How much more than `amount_due` has been paid.
    pub fn overpaid(&self) -> Result<Money, Refusal> {
        Ok(self.paid.minus(self.amount_due()?)?.max(Money::ZERO))
    }

    /// The part of `paid` that no wallet paid.
    pub fn paid_elsewhere(&self) -> Result<Money, Refusal> {
        let by_postpaid_wallets = settlement::total(&self.charges)?.minus(self.prepaid)?;
        self.paid.minus(by_postpaid_wallets)
    }

    /// Debits up to `most_wallets` for what the lines owe, and no more than `limit` in all.
    fn charge<'a>(
        &mut self,
        wallets: impl Iterator<Item = &'a mut Wallet>,
        most_wallets: usize,
        limit: Money,
        purpose: &Purpose,
    ) -> Result<(Vec<Charge>, Progress)> {
        let due_of = |line: &Line| Due { price_type: line.price_type, amount: line.owed };
        let mut dues: Vec<Due> = self.lines.iter().map(due_of).collect();
        let (charges, progress) = settlement::settle_from_some(wallets, most_wallets, &mut dues, limit, purpose)?;
        for (line, due) in self.lines.iter_mut().zip(dues) {
            line.owed = due.amount;
        }
        self.charges.extend(&charges);
        Ok((charges, progress))
    }

    fn note_payment(&mut self, amount: Money, now: Stamp) -> Result<()> {
        self.paid = self.paid.plus(amount)?;
        self.history.updated = now;
        if self.status == InvoiceStatus::Finalized && self.amount_remaining()?.is_zero() {
            self.payment_status = PaymentStatus::Succeeded;
            self.paid_at.get_or_insert(now.at);
        }
        Ok(())
    }
}

impl Order {
    fn complete(&mut self, buyer: Option<&mut Wallet>, ordered_at: Instant) -> Result<()> {
        let was = std::mem::replace(&mut self.status, TransactionStatus::Completed);
        let buyer = buyer.ok_or(NOT_LOADED)?;
        buyer.complete_order(&self.purchase, was, ordered_at)?;
        self.completed_at = Some(buyer.stamp().at);
        Ok(())
    }

    fn fail(&mut self, buyer: Option<&mut Wallet>) -> Result<()> {
        match std::mem::replace(&mut self.status, TransactionStatus::Failed) {
            TransactionStatus::Pending => buyer.ok_or(NOT_LOADED)?.fail_purchase(&self.purchase),
            _ => Ok(()),
        }
    }
}
