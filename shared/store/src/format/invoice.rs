//! The stored forms of an invoice and of a payment.

use scrip_ledger::amounts::{Credits, Money, Quantity};
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::{InvoiceId, PaymentId, PriceId, PriceUnitId, TransactionId, WalletId};
use scrip_ledger::invoice::{
    Invoice, InvoiceStatus, InvoiceType, Line, LineParticulars, Order, Particulars, PaymentStatus,
};
use scrip_ledger::payment::{NewPayment, Payment};
use scrip_ledger::price::PriceType;
use scrip_ledger::record::{History, Metadata, Stamp};
use scrip_ledger::settlement::Charge;
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::{Note, Transaction, TransactionStatus};
use scrip_ledger::wallet::Purchase;

use super::storable::stored_struct;
use super::{FIRST_FORMAT, SECOND_FORMAT};

stored_struct! {
    Invoice => StoredInvoice {
        id: InvoiceId as "id",
        number: String as "number",
        customer_id: String as "customer_id",
        currency: Currency as "currency",
        status: InvoiceStatus as "status",
        payment_status: PaymentStatus as "payment_status",
        lines: Vec<Line> as "lines",
        total: Money as "total",
        prepaid: Money as "prepaid",
        paid: Money as "paid",
        charges: Vec<Charge> as "charges",
        order: Option<Order> as "order",
        about: Particulars as "about",
        finalized_at: Option<Instant> as "finalized_at",
        paid_at: Option<Instant> as "paid_at",
        voided_at: Option<Instant> as "voided_at",
        history: History as "history",
    } needs_format(invoice_format);

    Particulars => StoredParticulars {
        invoice_type: InvoiceType as "invoice_type",
        billing_reason: Option<String> as "billing_reason",
        billing_period: Option<String> as "billing_period",
        subscription_id: Option<String> as "subscription_id",
        pdf_url: Option<String> as "pdf_url",
        issue_date: Option<Instant> as "issue_date",
        due_date: Option<Instant> as "due_date",
        period: (Option<Instant>, Option<Instant>) as "period",
        note: Note as "note",
    };

    Line => StoredLine {
        price_type: PriceType as "price_type",
        price: Option<PriceId> as "price",
        quantity: Quantity as "quantity",
        amount: Money as "amount",
        in_unit: Option<(PriceUnitId, String, Money)> as "in_unit",
        prepaid: Money as "prepaid",
        owed: Money as "owed",
        about: LineParticulars as "about",
    };

    LineParticulars => StoredLineParticulars {
        display_name: Option<String> as "display_name",
        meter_id: Option<String> as "meter_id",
        entity: (Option<String>, Option<String>) as "entity",
        period: (Option<Instant>, Option<Instant>) as "period",
        metadata: Metadata as "metadata",
    };

    Order => StoredOrder {
        wallet: WalletId as "wallet",
        purchase: Purchase as "purchase",
        status: TransactionStatus as "status",
        completed_at: Option<Instant> as "completed_at",
    };

    Purchase => StoredPurchase {
        main: Transaction as "main",
        bonus: Option<Transaction> as "bonus",
    };

    Charge => StoredCharge {
        wallet: WalletId as "wallet",
        debit: TransactionId as "debit",
        amount: Money as "amount",
        credits: Credits as "credits",
    };

    Payment => StoredPayment {
        id: PaymentId as "id",
        request: NewPayment as "request",
        invoice_number: String as "invoice_number",
        charges: Vec<Charge> as "charges",
        created: Stamp as "created",
    } needs_format(payment_format);

    NewPayment => StoredNewPayment {
        invoice: InvoiceId as "invoice",
        amount: Money as "amount",
        currency: Currency as "currency",
        key: Option<String> as "key",
        metadata: Metadata as "metadata",
    };
}

/// Format 1 code would finalise a draft that is partly paid as if nothing had been, and would show a
/// negative amount as remaining on an invoice that is overpaid.
fn invoice_format(invoice: &Invoice) -> u32 {
    let is_paid_draft = invoice.status == InvoiceStatus::Draft && invoice.paid.is_positive();
    let is_overpaid = invoice.overpaid().is_ok_and(Money::is_positive);
    if invoice.is_being_finalized() || is_paid_draft || is_overpaid { SECOND_FORMAT } else { FIRST_FORMAT }
}

/// Format 1 code would show every payment as made with credit.
fn payment_format(payment: &Payment) -> u32 {
    if payment.is_offline() { SECOND_FORMAT } else { FIRST_FORMAT }
}
