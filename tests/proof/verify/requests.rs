//! The requests that these tests make. Every wallet and invoice here is of one customer.

use serde_json::{Value, json};

use crate::support::{World, fresh_key, with};

const CUSTOMER: &str = "ann";

/// A wallet with 10 free credits, and 5 purchased ones that expire and are used first.
pub async fn prepaid(world: &World) -> String {
    let wallet = world.wallet(json!({ "customer_id": CUSTOMER, "initial_credits_to_load": 10 })).await;
    let terms = json!({ "transaction_reason": "PURCHASED_CREDIT", "expiry_date_utc": "2031-01-01" });
    world.top_up(&wallet, "5", terms).await;
    wallet
}

pub async fn empty_prepaid(world: &World) -> String {
    world.wallet(json!({ "customer_id": CUSTOMER })).await
}

pub async fn postpaid(world: &World) -> String {
    world.wallet(json!({ "customer_id": CUSTOMER, "wallet_type": "POST_PAID", "initial_credits_to_load": 50 })).await
}

/// Returns the id of the debit.
pub async fn transfer(world: &World, from: &str, to: &str, credits: u32) -> String {
    let body =
        json!({ "from_wallet_id": from, "to_wallet_id": to, "credits": credits, "idempotency_key": fresh_key() });
    world.post("/transfers", body).await.ok();
    last_transaction(world, from).await
}

pub async fn last_transaction(world: &World, wallet: &str) -> String {
    world.get(&format!("/wallets/{wallet}/transactions?limit=1")).await.ok().text("/items/0/id").to_owned()
}

/// Returns the id of the postpaid wallet that replaces it.
pub async fn modify(world: &World, wallet: &str) -> String {
    world.post(&format!("/wallets/{wallet}/modify"), json!({ "modification_type": "prepaid_to_postpaid" })).await.ok();
    world.wallets_of(CUSTOMER).await.pop().unwrap()
}

pub async fn terminate(world: &World, wallet: &str) {
    world.post(&format!("/wallets/{wallet}/terminate"), json!({})).await.ok();
}

pub async fn invoice(world: &World, amount: u32) -> String {
    world.post("/invoices", usage_invoice(amount)).await.id()
}

pub async fn draft(world: &World, amount: u32) -> String {
    world.post("/invoices", with(usage_invoice(amount), json!({ "invoice_status": "DRAFT" }))).await.id()
}

pub async fn finalize(world: &World, invoice: &str) {
    world.post(&format!("/invoices/{invoice}/finalize"), json!({})).await.ok();
}

pub async fn void(world: &World, invoice: &str) {
    world.post(&format!("/invoices/{invoice}/void"), json!({})).await.ok();
}

/// Returns the id of the payment.
pub async fn pay(world: &World, invoice: &str, amount: u32) -> String {
    let body = json!({
        "destination_type": "INVOICE", "destination_id": invoice, "payment_method_type": "CREDITS",
        "amount": amount, "currency": "usd",
    });
    world.post("/payments", body).await.id()
}

pub async fn report(world: &World, invoice: &str, status: &str) {
    world.put(&format!("/invoices/{invoice}/payment"), json!({ "payment_status": status })).await.ok();
}

/// Orders 20 credits with a bonus of 2, and returns the id of the invoice.
pub async fn order(world: &World, wallet: &str) -> String {
    let terms = json!({ "transaction_reason": "PURCHASED_CREDIT_INVOICED", "bonus_credits_to_add": 2 });
    world.top_up(wallet, "20", terms).await.replace("wtxn_", "inv_")
}

/// Starts a grant of 10 credits a month, and returns its id.
pub async fn monthly_grant(world: &World, wallet: &str, fields: Value) -> String {
    let body =
        json!({ "name": "Monthly", "wallet_id": wallet, "credits": 10, "cadence": "RECURRING", "period": "MONTHLY" });
    world.post("/creditgrants", with(body, fields)).await.id()
}

fn usage_invoice(amount: u32) -> Value {
    json!({ "customer_id": CUSTOMER, "currency": "usd", "line_items": [{ "price_type": "USAGE", "amount": amount }] })
}
