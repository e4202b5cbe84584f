//! A movement of credit into or out of a wallet.

use serde::{Deserialize, Serialize};

use crate::amounts::{Credits, Money, Rate};
use crate::digest::Digest;
use crate::ids::TransactionId;
use crate::lots::{self, Kind, Lot, Origin, Terms};
use crate::record::Metadata;
use crate::{Refusal, words};

words! {
    pub enum Direction {
        Credit = "credit",
        Debit = "debit",
    }
}

words! {
    pub enum TransactionStatus {
        Pending = "pending",
        Completed = "completed",
        Failed = "failed",
    }
}

words! {
    /// Why credit moved.
    pub enum Reason {
        FreeGrant = "FREE_CREDIT_GRANT",
        SubscriptionGrant = "SUBSCRIPTION_CREDIT_GRANT",
        PurchasedInvoiced = "PURCHASED_CREDIT_INVOICED",
        PurchasedDirect = "PURCHASED_CREDIT_DIRECT" | "PURCHASED_CREDIT",
        CreditNote = "CREDIT_NOTE",
        InvoiceVoidRefund = "INVOICE_VOID_REFUND",
        Bonus = "PURCHASED_CREDIT_BONUS",
        Refund = "REFUND",
        TransferIn = "TRANSFER_IN",
        ManualDebit = "MANUAL_BALANCE_DEBIT",
        InvoicePayment = "INVOICE_PAYMENT",
        Usage = "USAGE",
        CreditAdjustment = "CREDIT_ADJUSTMENT",
        Expired = "CREDIT_EXPIRED",
        Termination = "WALLET_TERMINATION",
        TransferOut = "TRANSFER_OUT",
    }
}

impl Reason {
    /// The reasons that a caller may give for a top-up.
    pub const TOP_UPS: &[Self] = &[
        Self::FreeGrant,
        Self::SubscriptionGrant,
        Self::PurchasedInvoiced,
        Self::PurchasedDirect,
        Self::CreditNote,
        Self::InvoiceVoidRefund,
    ];
    /// The reasons that a caller may give for a debit.
    pub const DEBITS: &[Self] = &[Self::ManualDebit, Self::InvoicePayment, Self::Usage];

    pub fn direction(self) -> Direction {
        match self {
            Self::FreeGrant
            | Self::SubscriptionGrant
            | Self::PurchasedInvoiced
            | Self::PurchasedDirect
            | Self::CreditNote
            | Self::InvoiceVoidRefund
            | Self::Bonus
            | Self::Refund
            | Self::TransferIn => Direction::Credit,
            Self::ManualDebit
            | Self::InvoicePayment
            | Self::Usage
            | Self::CreditAdjustment
            | Self::Expired
            | Self::Termination
            | Self::TransferOut => Direction::Debit,
        }
    }

    /// The kind of lot that a top-up for this reason makes.
    pub fn kind(self) -> Kind {
        match self {
            Self::PurchasedInvoiced | Self::PurchasedDirect | Self::CreditNote | Self::InvoiceVoidRefund => {
                Kind::Purchased
            }
            _ => Kind::Free,
        }
    }
}

words! {
    pub enum ReferenceType {
        Payment = "PAYMENT",
        External = "EXTERNAL",
        Request = "REQUEST",
        Invoice = "INVOICE",
        Hold = "HOLD",
        Transaction = "TRANSACTION",
        Wallet = "WALLET",
        Grant = "CREDIT_GRANT",
    }
}

/// What a transaction was made for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reference {
    pub kind: ReferenceType,
    pub id: String,
}

impl Reference {
    pub fn new(kind: ReferenceType, id: impl ToString) -> Self {
        Self { kind, id: id.to_string() }
    }
}

/// What the caller says about a movement.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Note {
    pub key: Option<String>,
    pub description: String,
    pub metadata: Metadata,
}

impl Note {
    pub fn saying(description: &str) -> Self {
        Self { description: description.to_owned(), ..Self::default() }
    }

    /// Adds the note's part of a request's meaning. The key is not part of it.
    pub(crate) fn digest(&self, digest: Digest) -> Digest {
        digest.text(&self.description).metadata(&self.metadata)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transaction {
    pub id: TransactionId,
    pub reason: Reason,
    pub credits: Credits,
    pub amount: Money,
    /// For a debit, the lots it drew on; any credits beyond them were overdrawn. For a credit, the
    /// lots it went back to; any credits beyond them make a new lot.
    pub lots: Vec<Lot>,
    /// The terms of the new lot.
    pub terms: Terms,
    /// Set only where it differs from what [`Transaction::reference`] assumes.
    pub reference: Option<Reference>,
    /// The purchase that a bonus came with, or the debit that a refund undoes.
    pub parent: Option<TransactionId>,
    pub note: Note,
}

impl Transaction {
    /// The lot that this credit makes.
    pub fn origin(&self) -> Origin {
        Origin { id: self.id, terms: self.terms }
    }

    /// The kind of the lot that it makes. A debit makes none, and nor does a credit that all goes
    /// back to older lots.
    pub fn lot_kind(&self) -> Option<Kind> {
        let makes_lot = self.reason.direction() == Direction::Credit && lots::total(&self.lots) != Ok(self.credits);
        makes_lot.then_some(self.terms.kind)
    }

    /// Whether it was ordered on an invoice, and so was pending at first.
    pub fn was_ordered(&self) -> bool {
        let is_invoiced = self.reference.as_ref().is_some_and(|reference| reference.kind == ReferenceType::Invoice);
        is_invoiced && matches!(self.reason, Reason::PurchasedInvoiced | Reason::Bonus)
    }

    /// What paid an invoice returns only when that is voided.
    pub fn is_refundable(&self) -> bool {
        self.is_callers_debit()
    }

    /// Whether it is a debit or a capture that a caller asked for, and not the payment of an invoice.
    pub fn is_callers_debit(&self) -> bool {
        let paid_invoice = self.reference.as_ref().is_some_and(|reference| reference.kind == ReferenceType::Payment);
        Reason::DEBITS.contains(&self.reason) && !paid_invoice
    }

    /// The amount of the `credits` that follow its first `before`. The credits of a debit by amount
    /// were rounded, so the last part takes what is left, and the parts add up to the whole.
    pub(crate) fn amount_of_part(&self, before: Credits, credits: Credits, rate: Rate) -> Result<Money, Refusal> {
        let amount_of_first = |credits: Credits| {
            if credits == self.credits { Ok(self.amount) } else { rate.value_of(credits).map(|it| it.min(self.amount)) }
        };
        amount_of_first(before.plus(credits)?)?.minus(amount_of_first(before)?)
    }

    pub fn reference(&self) -> Reference {
        self.reference.clone().unwrap_or_else(|| {
            let kind = match self.reason.direction() {
                Direction::Credit => ReferenceType::External,
                Direction::Debit => ReferenceType::Request,
            };
            Reference { kind, id: self.note.key.clone().unwrap_or_else(|| self.id.to_string()) }
        })
    }
}
