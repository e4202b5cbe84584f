//! Invoices in requests.

use schemars::JsonSchema;
use scrip_ledger::amounts::{Money, Quantity};
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::PriceId;
use scrip_ledger::invoice::{
    Invoice, InvoiceStatus, InvoiceType, LineParticulars, NewInvoice, NewLine, Particulars, PaymentReport,
    PaymentStatus,
};
use scrip_ledger::price::{Price, PriceType};
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::Note;
use serde::Deserialize;
use serde_json::Value;

use super::{Description, Enum, Labels, Name, Text, Wire, id, plain, unsupported, word};
use crate::error::{ApiError, Result};

#[derive(Deserialize, JsonSchema)]
pub(crate) struct InvoiceInput {
    /// The `customer_id` of the wallets that are to pay it.
    customer_id: Name,
    currency: Wire<Currency>,
    line_items: Vec<LineInput>,
    /// It is finalised at once unless this is `DRAFT`.
    invoice_status: Option<Enum<InvoiceStatus>>,
    /// If given, each of these three must be the sum of the lines.
    subtotal: Option<Wire<Money>>,
    total: Option<Wire<Money>>,
    amount_due: Option<Wire<Money>>,
    invoice_number: Option<Text>,
    invoice_type: Option<Enum<InvoiceType>>,
    billing_reason: Option<Text>,
    billing_period: Option<Text>,
    subscription_id: Option<Text>,
    invoice_pdf_url: Option<Description>,
    issue_date: Option<Wire<Instant>>,
    due_date: Option<Wire<Instant>>,
    period_start: Option<Wire<Instant>>,
    period_end: Option<Wire<Instant>>,
    /// What has been paid elsewhere already. Prepaid credit pays only what this leaves.
    amount_paid: Option<Wire<Money>>,
    /// `SUCCEEDED` with no `amount_paid` says that all of it has been paid elsewhere.
    payment_status: Option<Enum<PaymentStatus>>,
}

#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-no-effect" = ["description", "plan_id", "subscription_id"]))]
struct LineInput {
    /// Give this and `quantity`, or `amount`.
    price_id: Option<Text>,
    quantity: Option<Wire<Quantity>>,
    /// For the whole line. With `price_id`, it must be what that comes to.
    amount: Option<Wire<Money>>,
    /// That of the price, and otherwise `FIXED` by default.
    price_type: Option<Enum<PriceType>>,
    /// The code of a unit in which to show a line that has no `price_id`.
    price_unit: Option<Text>,
    /// The line's amount in that unit. It is worked out from `amount` by default.
    price_unit_amount: Option<Text>,
    display_name: Option<Text>,
    meter_id: Option<Text>,
    entity_type: Option<Text>,
    entity_id: Option<Text>,
    period_start: Option<Wire<Instant>>,
    period_end: Option<Wire<Instant>>,
    metadata: Option<Labels>,
    #[schemars(extend("x-unlisted" = true))]
    line_item_discount: Option<Wire<Money>>,
    #[schemars(extend("x-unlisted" = true))]
    invoice_level_discount: Option<Wire<Money>>,
    #[schemars(extend("x-unlisted" = true))]
    prepaid_credits_applied: Option<Wire<Money>>,
}

/// Flexprice's fields that would change what is owed. Scrip does not act on them, so it refuses them.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct Adjustments {
    #[schemars(extend("x-unlisted" = true))]
    total_prepaid_applied: Option<Wire<Money>>,
    #[schemars(extend("x-unlisted" = true))]
    checkout: Option<Value>,
    #[schemars(extend("x-unlisted" = true))]
    coupons: Option<Value>,
    #[schemars(extend("x-unlisted" = true))]
    invoice_coupons: Option<Value>,
    #[schemars(extend("x-unlisted" = true))]
    line_item_coupons: Option<Value>,
    #[schemars(extend("x-unlisted" = true))]
    tax_rates: Option<Value>,
    #[schemars(extend("x-unlisted" = true))]
    prepared_tax_rates: Option<Value>,
    #[schemars(extend("x-unlisted" = true))]
    tax_rate_overrides: Option<Value>,
}

const REPORT_INSTEAD: &str = "report a payment with PUT /v1/invoices/{id}/payment";
const NET_INSTEAD: &str = "send each line's final amount";
const COMPUTED: &str = "prepaid credit is applied when the invoice is finalised";

impl Adjustments {
    pub fn refuse(self) -> Result<()> {
        require_zero("total_prepaid_applied", self.total_prepaid_applied, COMPUTED)?;
        unsupported("checkout", self.checkout.as_ref(), REPORT_INSTEAD)?;
        let others = [
            ("coupons", self.coupons),
            ("invoice_coupons", self.invoice_coupons),
            ("line_item_coupons", self.line_item_coupons),
            ("tax_rates", self.tax_rates),
            ("prepared_tax_rates", self.prepared_tax_rates),
            ("tax_rate_overrides", self.tax_rate_overrides),
        ];
        others.iter().try_for_each(|(field, value)| unsupported(field, value.as_ref(), NET_INSTEAD))
    }
}

/// The unit that a line asks to be shown in.
pub(crate) struct LineUnit {
    pub index: usize,
    pub code: Option<String>,
    pub amount: Option<Money>,
}

fn require_zero(field: &str, amount: Option<Wire<Money>>, instead: &str) -> Result<()> {
    if plain(amount).is_none_or(|amount| amount.is_zero()) {
        Ok(())
    } else {
        Err(ApiError::invalid(field, format!("must be 0: {instead}")))
    }
}

impl InvoiceInput {
    pub fn is_draft(&self) -> Result<bool> {
        match word(self.invoice_status) {
            Some(InvoiceStatus::Voided) => Err(ApiError::invalid("invoice_status", "must be DRAFT or FINALIZED")),
            status => Ok(status == Some(InvoiceStatus::Draft)),
        }
    }

    pub fn price_ids(&self) -> Result<Vec<PriceId>> {
        Invoice::check_line_count(self.line_items.len())?;
        Ok(self.line_items.iter().filter_map(|line| line.price_id.as_ref()?.0.parse().ok()).collect())
    }

    /// What the request says has been paid elsewhere, if anything.
    pub fn payment(&self) -> Option<PaymentReport> {
        let amount = plain(self.amount_paid);
        let status = word(self.payment_status).unwrap_or(PaymentStatus::Pending);
        (amount.is_some_and(|amount| !amount.is_zero()) || status != PaymentStatus::Pending)
            .then(|| PaymentReport::new(status, amount))
    }

    /// These two fields only change how a line is shown, so a bad one is passed over and not refused.
    pub fn line_units(&self) -> Vec<LineUnit> {
        let unit_of = |(index, line): (usize, &LineInput)| {
            let code = Text::given(line.price_unit.clone());
            let amount = Text::given(line.price_unit_amount.clone());
            (code.is_some() || amount.is_some()).then(|| LineUnit {
                index,
                code,
                amount: amount.and_then(|amount| amount.parse().ok()),
            })
        };
        self.line_items.iter().enumerate().filter_map(unit_of).collect()
    }

    /// `price` finds one of [`Self::price_ids`].
    pub fn into_command(self, note: Note, price: impl Fn(PriceId) -> Option<Price>) -> Result<NewInvoice> {
        let line = |(index, line): (usize, LineInput)| {
            line.into_line(&price).map_err(|e| e.within(&format!("line_items[{index}]")))
        };
        let totals = [("subtotal", self.subtotal), ("total", self.total), ("amount_due", self.amount_due)];
        Ok(NewInvoice {
            customer_id: self.customer_id.0,
            currency: self.currency.0,
            number: Text::given(self.invoice_number),
            lines: self.line_items.into_iter().enumerate().map(line).collect::<Result<_>>()?,
            stated: totals.into_iter().filter_map(|(field, stated)| Some((field, plain(stated)?))).collect(),
            about: Particulars {
                invoice_type: word(self.invoice_type).unwrap_or_default(),
                billing_reason: Text::given(self.billing_reason).map(|reason| reason.to_uppercase()),
                billing_period: Text::given(self.billing_period),
                subscription_id: Text::given(self.subscription_id),
                pdf_url: Description::given(self.invoice_pdf_url),
                issue_date: plain(self.issue_date),
                due_date: plain(self.due_date),
                period: (plain(self.period_start), plain(self.period_end)),
                note,
            },
        })
    }
}

impl LineInput {
    fn into_line(self, price: impl Fn(PriceId) -> Option<Price>) -> Result<NewLine> {
        require_zero("line_item_discount", self.line_item_discount, NET_INSTEAD)?;
        require_zero("invoice_level_discount", self.invoice_level_discount, NET_INSTEAD)?;
        require_zero("prepaid_credits_applied", self.prepaid_credits_applied, COMPUTED)?;
        let find =
            |text: String| id(&text).and_then(|id| price(id).ok_or_else(|| scrip_store::Error::not_found(id).into()));
        Ok(NewLine {
            price: Text::given(self.price_id).map(find).transpose()?,
            quantity: plain(self.quantity),
            amount: plain(self.amount),
            price_type: word(self.price_type),
            about: LineParticulars {
                display_name: Text::given(self.display_name),
                meter_id: Text::given(self.meter_id),
                entity: (Text::given(self.entity_type), Text::given(self.entity_id)),
                period: (plain(self.period_start), plain(self.period_end)),
                metadata: Labels::given(self.metadata).unwrap_or_default(),
            },
        })
    }
}
