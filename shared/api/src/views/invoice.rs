//! Invoices in replies.

use schemars::JsonSchema;
use scrip_ledger::amounts::{Credits, Money, Quantity};
use scrip_ledger::currency::Currency;
use scrip_ledger::customer::Customer;
use scrip_ledger::invoice::{Invoice, InvoiceStatus, InvoiceType, Line, PaymentStatus};
use scrip_ledger::price::PriceType;
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::record::{Metadata, Status};
use scrip_ledger::settlement::{self, Charge};
use scrip_ledger::time::Instant;
use scrip_store::{Scope, Session};
use serde::Serialize;

use super::customer::CustomerView;
use super::{Base, text};
use crate::error::{ApiError, Result};
use crate::wire::{Enum, Wire};

null_keys! {
    struct Unused {
        billing_sequence checkout_session coupon_applications custom_currency fx_conversion
        hosted_invoice_url is_manually_edited last_computed_at recalculated_invoice_id source_type subscription
        subscription_customer_id tax_exemption_reason_code tax_summary taxes version
    }
}

null_keys! {
    struct UnusedOnLine {
        adjusted_entitlement_quantity commitment_info custom_currency fx_conversion invoice_level_discount
        line_item_discount meter_display_name parent_line_item_id plan_display_name subscription_id
        subscription_line_item_id usage_analytics usage_breakdown
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Invoice")]
pub struct InvoiceView {
    #[serde(flatten)]
    base: Base,
    invoice_number: String,
    customer_id: String,
    currency: Wire<Currency>,
    invoice_type: Enum<InvoiceType>,
    invoice_status: Enum<InvoiceStatus>,
    payment_status: Enum<PaymentStatus>,
    line_items: Vec<LineView>,
    subtotal: Wire<Money>,
    /// The sum of the lines, before any credit.
    total: Wire<Money>,
    total_prepaid_credits_applied: Wire<Money>,
    /// `total` − `total_prepaid_credits_applied`.
    amount_due: Wire<Money>,
    amount_paid: Wire<Money>,
    /// `amount_due` − `amount_paid`, or 0 once overpaid or void.
    amount_remaining: Wire<Money>,
    /// The credit, in currency, that voiding gave back.
    refunded_amount: Wire<Money>,
    /// Every debit that the invoice has made, prepaid and postpaid.
    wallet_debits: Vec<ChargeView>,
    /// For a purchase of credit, its wallet and its transaction.
    wallet_id: Option<String>,
    wallet_transaction_id: Option<String>,
    billing_reason: Option<String>,
    billing_period: Option<String>,
    subscription_id: Option<String>,
    invoice_pdf_url: Option<String>,
    idempotency_key: Option<String>,
    description: String,
    metadata: Metadata,
    issue_date: Option<Wire<Instant>>,
    due_date: Option<Wire<Instant>>,
    period_start: Option<Wire<Instant>>,
    period_end: Option<Wire<Instant>>,
    finalized_at: Option<Wire<Instant>>,
    paid_at: Option<Wire<Instant>>,
    voided_at: Option<Wire<Instant>>,
    /// How much more than `amount_due` has been paid.
    overpaid_amount: Wire<Money>,
    /// Filled with `expand=customer`.
    customer: Option<Box<CustomerView>>,
    /// These three are always 0.
    total_tax: Wire<Money>,
    total_discount: Wire<Money>,
    adjustment_amount: Wire<Money>,
    #[serde(flatten)]
    unused: Unused,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "InvoiceLine")]
struct LineView {
    #[serde(flatten)]
    base: Base,
    invoice_id: String,
    customer_id: String,
    currency: Wire<Currency>,
    display_name: Option<String>,
    price_type: Enum<PriceType>,
    price_id: Option<String>,
    quantity: Wire<Quantity>,
    amount: Wire<Money>,
    prepaid_credits_applied: Wire<Money>,
    price_unit: Option<String>,
    price_unit_id: Option<String>,
    price_unit_symbol: Option<String>,
    price_unit_amount: Option<Wire<Money>>,
    /// The symbol and the amount, such as `¢100`.
    display_price_unit_amount: Option<String>,
    meter_id: Option<String>,
    entity_type: Option<String>,
    entity_id: Option<String>,
    period_start: Option<Wire<Instant>>,
    period_end: Option<Wire<Instant>>,
    metadata: Metadata,
    #[serde(flatten)]
    unused: UnusedOnLine,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "WalletDebit")]
pub(super) struct ChargeView {
    wallet_id: String,
    transaction_id: String,
    amount: Wire<Money>,
    credits: Wire<Credits>,
}

impl From<&Charge> for ChargeView {
    fn from(charge: &Charge) -> Self {
        let wallet_id = charge.wallet.to_string();
        let transaction_id = charge.debit.to_string();
        Self { wallet_id, transaction_id, amount: Wire(charge.amount), credits: Wire(charge.credits) }
    }
}

impl InvoiceView {
    pub fn new(scope: &Scope, invoice: &Invoice) -> Result<Self> {
        let about = invoice.about.clone();
        let zero = Wire(Money::ZERO);
        let order = invoice.order.as_ref();
        let is_void = invoice.status == InvoiceStatus::Voided;
        Ok(Self {
            base: Base::new(scope, invoice.id, Status::Published, invoice.history),
            invoice_number: invoice.number.clone(),
            customer_id: invoice.customer_id.clone(),
            currency: Wire(invoice.currency),
            invoice_type: Enum(about.invoice_type),
            invoice_status: Enum(invoice.status),
            payment_status: Enum(invoice.payment_status),
            line_items: invoice
                .lines
                .iter()
                .zip(1..)
                .map(|(line, number)| LineView::new(scope, invoice, line, number))
                .collect(),
            subtotal: Wire(invoice.total),
            total: Wire(invoice.total),
            total_prepaid_credits_applied: Wire(invoice.prepaid),
            amount_due: Wire(invoice.amount_due()?),
            amount_paid: Wire(invoice.paid),
            amount_remaining: Wire(invoice.amount_remaining()?),
            refunded_amount: if is_void { Wire(settlement::total(&invoice.charges)?) } else { zero },
            wallet_debits: invoice.charges.iter().map(ChargeView::from).collect(),
            wallet_id: text(order.map(|order| order.wallet)),
            wallet_transaction_id: text(order.map(|order| order.purchase.main.id)),
            billing_reason: about.billing_reason,
            billing_period: about.billing_period,
            subscription_id: about.subscription_id,
            invoice_pdf_url: about.pdf_url,
            idempotency_key: about.note.key,
            description: about.note.description,
            metadata: about.note.metadata,
            issue_date: about.issue_date.map(Wire),
            due_date: about.due_date.map(Wire),
            period_start: about.period.0.map(Wire),
            period_end: about.period.1.map(Wire),
            finalized_at: invoice.finalized_at.map(Wire),
            paid_at: invoice.paid_at.map(Wire),
            voided_at: invoice.voided_at.map(Wire),
            total_tax: zero,
            total_discount: zero,
            adjustment_amount: zero,
            overpaid_amount: Wire(invoice.overpaid()?),
            customer: None,
            unused: Unused::default(),
        })
    }

    pub(crate) async fn of(session: &Session, invoice: &Invoice, with_customer: bool) -> Result<Self> {
        let view = Self::of_each(session, std::slice::from_ref(invoice), with_customer).await?.pop();
        view.ok_or_else(|| ApiError::internal("an invoice has no view"))
    }

    /// Adds the symbols of the units that lines are in. It reads nothing if there are none, unless
    /// `with_customer`.
    pub(crate) async fn of_each(session: &Session, invoices: &[Invoice], with_customer: bool) -> Result<Vec<Self>> {
        let lines = invoices.iter().flat_map(|invoice| &invoice.lines);
        let unit_ids = Vec::from_iter(lines.filter_map(|line| line.in_unit.as_ref()).map(|&(id, ..)| id));
        let owners = invoices.iter().filter(|_| with_customer);
        let customer_ids = Vec::from_iter(owners.filter_map(|invoice| invoice.customer_id.parse().ok()));
        let (units, customers): (Vec<PriceUnit>, Vec<Customer>) =
            tokio::try_join!(session.get_many(unit_ids), session.get_many(customer_ids))?;
        let view_of = |invoice: &Invoice| {
            let mut view = Self::new(session.scope(), invoice)?;
            let customer = customers.iter().find(|customer| invoice.customer_id.parse().ok() == Some(customer.id));
            view.customer = customer.map(|customer| Box::new(CustomerView::new(session.scope(), customer)));
            for (line_view, line) in view.line_items.iter_mut().zip(&invoice.lines) {
                let Some((id, _, amount)) = &line.in_unit else { continue };
                line_view.price_unit_symbol = units.iter().find(|unit| unit.id == *id).map(|unit| unit.symbol.clone());
                line_view.display_price_unit_amount =
                    line_view.price_unit_symbol.as_ref().map(|symbol| format!("{symbol}{amount}"));
            }
            Ok(view)
        };
        invoices.iter().map(view_of).collect()
    }

    pub(crate) fn without_lines(self) -> Self {
        Self { line_items: Vec::new(), ..self }
    }
}

impl LineView {
    fn new(scope: &Scope, invoice: &Invoice, line: &Line, number: u32) -> Self {
        let about = line.about.clone();
        let unit = line.in_unit.as_ref();
        Self {
            base: Base::new(scope, format!("{}_line_{number}", invoice.id), Status::Published, invoice.history),
            invoice_id: invoice.id.to_string(),
            customer_id: invoice.customer_id.clone(),
            currency: Wire(invoice.currency),
            display_name: about.display_name,
            price_type: Enum(line.price_type),
            price_id: text(line.price),
            quantity: Wire(line.quantity),
            amount: Wire(line.amount),
            prepaid_credits_applied: Wire(line.prepaid),
            price_unit: unit.map(|(_, code, _)| code.clone()),
            price_unit_id: text(unit.map(|(id, ..)| id)),
            price_unit_symbol: None,
            price_unit_amount: unit.map(|&(.., cost)| Wire(cost)),
            display_price_unit_amount: None,
            meter_id: about.meter_id,
            entity_type: about.entity.0,
            entity_id: about.entity.1,
            period_start: about.period.0.map(Wire),
            period_end: about.period.1.map(Wire),
            metadata: about.metadata,
            unused: UnusedOnLine::default(),
        }
    }
}
