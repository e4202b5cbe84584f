//! Paying invoices out of postpaid wallets, and recording payments that were made elsewhere.

use schemars::JsonSchema;
use scrip_ledger::amounts::Money;
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::PaymentId;
use scrip_ledger::invoice::PaymentStatus;
use scrip_ledger::payment::{NewPayment, Payment, PaymentMethod};
use scrip_ledger::record::{Metadata, Status};
use scrip_ledger::words;
use serde::Deserialize;

use crate::call::{Call, Idempotent, Nothing};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::{Field, List, Listed, Operator, Query, Shorthand};
use crate::views::payment::{Method, PaymentView};
use crate::views::text;
use crate::wire::{self, Enum, Labels, Name, Text, Wire, plain};

function!("payments" {
    POST "/v1/payments" Admin 201 create: "Pay an invoice with postpaid credit";
    GET "/v1/payments" Read 200 list: "List payments";
    GET "/v1/payments/{id}" Read 200 get: "Get a payment";
});

words! {
    enum Destination {
        Invoice = "INVOICE",
    }
}

impl Listed for Payment {
    type Position = PaymentId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(Some(row.id))),
        Field::text("destination_id", |row| text(Some(row.request.invoice))),
        Field::word::<Destination>("destination_type", |_| text(Some(Destination::Invoice))),
        Field::word::<Method>("payment_method_type", |row| text(Some(Method::of(row)))),
        Field::word::<PaymentStatus>("payment_status", |_| text(Some(PaymentStatus::Succeeded))),
        Field::word::<Status>("status", |_| text(Some(Status::Published))),
        Field::currency("currency", |row| text(Some(row.request.currency))),
        Field::number("amount", |row| Some(row.request.amount.decimal())),
        Field::time("created_at", |row| Some(row.created.at)),
    ];
    const SHORTHANDS: &'static [Shorthand] = &[Shorthand("payment_ids", "id", Operator::In)];

    fn position(&self) -> PaymentId {
        self.id
    }

    fn metadata(&self) -> Option<&Metadata> {
        Some(&self.request.metadata)
    }
}

#[derive(Deserialize, JsonSchema)]
struct PaymentInput {
    destination_type: Enum<Destination>,
    /// The invoice's id.
    destination_id: Name,
    /// `OFFLINE` records a payment that was made elsewhere.
    payment_method_type: Enum<Method>,
    /// With `CREDITS`, the one postpaid wallet that is to pay.
    payment_method_id: Option<Text>,
    /// All of it is paid, or none.
    amount: Wire<Money>,
    currency: Wire<Currency>,
    #[schemars(extend("x-unlisted" = true))]
    process_payment: Option<Wire<bool>>,
    /// If given, it must be `SUCCEEDED`.
    payment_status: Option<Enum<PaymentStatus>>,
    idempotency_key: Option<Text>,
    metadata: Option<Labels>,
}

async fn create(call: Call, input: PaymentInput) -> Result<Idempotent<PaymentView>> {
    let Enum(Destination::Invoice) = input.destination_type;
    let method = method(&call, input.payment_method_type.0, Text::given(input.payment_method_id))?;
    if plain(input.process_payment) == Some(false) {
        return Err(ApiError::invalid("process_payment", "must be true: a payment is made at once or not at all"));
    }
    if wire::word(input.payment_status).is_some_and(|status| status != PaymentStatus::Succeeded) {
        let cause = "must be SUCCEEDED: report a pending or failed payment with PUT /v1/invoices/{id}/payment";
        return Err(ApiError::invalid("payment_status", cause));
    }
    let request = NewPayment {
        invoice: wire::id(&input.destination_id.0)?,
        amount: input.amount.0,
        currency: input.currency.0,
        key: call.key(input.idempotency_key)?,
        metadata: Labels::given(input.metadata).unwrap_or_default(),
    };
    Idempotent::of(call.session.pay_invoice_by(&request, method).await?, |payment| {
        Ok(PaymentView::new(call.session.scope(), &payment))
    })
}

fn method(call: &Call, method_type: Method, method_id: Option<String>) -> Result<PaymentMethod> {
    match (method_type, method_id) {
        (Method::Credits, None) => Ok(PaymentMethod::Credits(None)),
        (Method::Credits, Some(id)) => match id.trim().parse() {
            Ok(wallet) => Ok(PaymentMethod::Credits(Some(wallet))),
            Err(_) => Err(ApiError::invalid("payment_method_id", "must be the id of the wallet that is to pay")),
        },
        (Method::Offline, None) => Ok(PaymentMethod::Offline),
        (Method::Offline, Some(_)) => {
            call.ignore("payment_method_id", "is not used with OFFLINE").map(|()| PaymentMethod::Offline)
        }
    }
}

async fn list(call: Call, mut query: Query<Payment>) -> Result<List<PaymentView>> {
    query.documents(&call.session, "destination_id").await?.show(|row| Ok(PaymentView::new(call.session.scope(), row)))
}

async fn get(call: Call, _: Nothing) -> Result<PaymentView> {
    Ok(PaymentView::new(call.session.scope(), &call.session.get(call.id()?).await?))
}
