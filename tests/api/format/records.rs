//! Stored states that take more than one request to reach. With those of `receipts.rs`, every
//! optional field of every record is set somewhere.

use serde_json::{Value, json};

use crate::invoices::act;
use crate::price_units::crd;
use crate::prices::{in_crd, price};
use crate::support::{World, fresh_key, with};

/// Runs over the days before the table's own time.
pub async fn write_those_that_take_time(world: &World) {
    world.set_time("2029-12-29");
    let refill = json!({ "enabled": true, "threshold": 10, "amount": 50, "invoicing": true });
    let refilled = world.wallet(json!({ "customer_id": "refilled-twice", "auto_topup": refill })).await;
    report(world, &newest_invoice(world, "refilled-twice").await, "FAILED").await;

    let lapsed = world.wallet(json!({ "customer_id": "lapsed", "initial_credits_to_load": 10 })).await;
    world.top_up(&lapsed, "5", json!({ "expiry_date_utc": "2029-12-30" })).await;
    place_hold(world, &lapsed).await;

    // The sweep finds nothing to record here, so the head's time moves past that of its last entry.
    let idle = world.wallet(json!({ "customer_id": "idle", "initial_credits_to_load": 10 })).await;
    let hold = place_hold(world, &idle).await;
    world.post(&format!("/wallets/{idle}/holds/{hold}/release"), json!({})).await.ok();

    world.set_time("2029-12-31");
    // One commit has the time-out, the expiry and this debit, each with its own time and author.
    world.debit(&lapsed, "1").await.ok();
    // Any change orders the next automatic purchase, now that the failure is old enough.
    world.top_up(&refilled, "1", json!({})).await;
    world.sweep().await;
}

pub async fn write_the_rest(world: &World) {
    customers(world).await;
    catalogue(world).await;
    grants(world).await;
    invoices(world).await;

    let paged = world.wallet(json!({ "customer_id": "paged" })).await;
    for priority in 0..10 {
        world.top_up(&paged, "1.5", json!({ "priority": priority, "expiry_date_utc": "2030-01-20" })).await;
    }
    let everything = json!({ "url": "https://hooks.invalid/all" });
    let some = json!({ "url": "https://hooks.invalid/some", "event_types": ["wallet.created"], "description": "d" });
    for endpoint in [everything, some] {
        world.post("/webhook-endpoints", endpoint).await.ok();
    }
}

async fn customers(world: &World) {
    let detailed = json!({
        "external_id": "detailed", "name": "José", "email": "jose@example.com", "contact": "+34 600 000 000",
        "address_line1": "Calle 1", "address_line2": "2B", "address_city": "Madrid", "address_state": "MD",
        "address_postal_code": "28001", "address_country": "ES", "timezone": "Europe/Madrid",
        "billing_currency": "eur", "metadata": { "k": "v" },
    });
    world.post("/customers", detailed).await.ok();
    let deleted = world.post("/customers", json!({ "external_id": "deleted", "name": "Gone" })).await.id();
    world.delete(&format!("/customers/{deleted}")).await.ok();
}

async fn catalogue(world: &World) {
    world.post("/prices/units", with(crd(), json!({ "metadata": { "k": "v" } }))).await.ok();
    let archived = world.post("/prices/units", with(crd(), json!({ "code": "OLD" }))).await.id();
    world.delete(&format!("/prices/units/{archived}")).await.ok();

    let replaced = world.post("/prices", with(in_crd(json!({ "amount": 2 })), json!({ "lookup_key": "seat" }))).await;
    let package =
        json!({ "billing_model": "PACKAGE", "price_unit_amount": 3, "transform_quantity": { "divide_by": 10 } });
    world.put(&format!("/prices/{}", replaced.id()), package).await.ok();
    let ended = world.post("/prices", price(json!({ "amount": 1, "lookup_key": "freed" }))).await.id();
    world.delete(&format!("/prices/{ended}")).await.ok();
}

async fn grants(world: &World) {
    let wallet = world.wallet(json!({ "customer_id": "stopped-grant" })).await;
    let plan = world.post("/plans", json!({ "name": "Retired" })).await.id();
    for owner in [json!({ "wallet_id": wallet }), json!({ "plan_id": plan })] {
        let grant = world.post("/creditgrants", with(monthly_grant(10), owner)).await.id();
        world.delete(&format!("/creditgrants/{grant}")).await.ok();
    }
}

async fn invoices(world: &World) {
    let wallet = world.wallet(json!({ "customer_id": "buyer", "initial_credits_to_load": 20 })).await;
    let voided = world.post("/invoices", usage_invoice("buyer", 5)).await.id();
    act(world, &voided, "void").await.ok();

    let purchase = json!({
        "credits_to_add": 30, "transaction_reason": "PURCHASED_CREDIT_INVOICED", "priority": 2,
        "expiry_date_utc": "2030-06-01", "bonus_credits_to_add": 3, "bonus_credits_expiry_date_utc": "2030-05-01",
        "idempotency_key": "paid-late", "description": "d", "metadata": { "k": "v" },
    });
    let ordered = world.post(&format!("/wallets/{wallet}/top-up"), purchase).await.ok();
    for status in ["FAILED", "SUCCEEDED"] {
        report(world, ordered.text("/invoice_id"), status).await;
    }
}

pub fn monthly_grant(credits: u32) -> Value {
    json!({ "name": "Monthly", "credits": credits, "cadence": "RECURRING", "period": "MONTHLY" })
}

pub fn usage_invoice(customer_id: &str, amount: u32) -> Value {
    json!({ "customer_id": customer_id, "currency": "usd", "line_items": [{ "amount": amount, "price_type": "USAGE" }] })
}

pub async fn newest_invoice(world: &World, customer_id: &str) -> String {
    world.get(&format!("/invoices?customer_id={customer_id}")).await.text("/items/0/id").to_owned()
}

pub async fn report(world: &World, invoice: &str, status: &str) {
    world.put(&format!("/invoices/{invoice}/payment"), json!({ "payment_status": status })).await.ok();
}

async fn place_hold(world: &World, wallet: &str) -> String {
    let body = json!({ "credits": 2, "idempotency_key": fresh_key() });
    world.post(&format!("/wallets/{wallet}/holds"), body).await.ok().text("/hold/id").to_owned()
}
