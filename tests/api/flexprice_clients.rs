//! Invoices, payments, grants and plans, as Flexprice's clients send them.

use serde_json::{Value, json};

use crate::support::{World, with};

async fn invoice_of_100(world: &World, fields: Value) -> String {
    let invoice =
        json!({ "customer_id": "c", "currency": "usd", "line_items": [{ "amount": "100", "quantity": "1" }] });
    world.post("/invoices", with(invoice, fields)).await.has(json!({ "line_items": [{ "price_type": "FIXED" }] })).id()
}

fn payment(invoice: &str, method: &str, amount: u32) -> Value {
    json!({
        "destination_type": "INVOICE", "destination_id": invoice, "payment_method_type": method, "amount": amount,
        "currency": "usd",
    })
}

async fn unit(world: &World) -> String {
    let unit = json!({ "name": "n", "code": "CRD", "symbol": "¢", "base_currency": "usd", "conversion_rate": "0.01" });
    world.post("/prices/units", unit).await.id()
}

fn flat_price(plan: &str) -> Value {
    json!({
        "entity_type": "PLAN", "entity_id": plan, "type": "FIXED", "billing_period": "DAILY", "currency": "usd",
        "invoice_cadence": "ADVANCE", "billing_model": "FLAT_FEE",
    })
}

#[tokio::test]
async fn a_payment_that_names_a_wallet_is_taken_from_that_one() {
    let world = World::new().await;
    unit(&world).await;
    let postpaid = json!({ "customer_id": "c", "wallet_type": "POST_PAID", "initial_credits_to_load": 50 });
    let poorer = world.wallet(postpaid.clone()).await;
    let richer = world.wallet(with(postpaid, json!({ "price_unit": "CRD", "initial_credits_to_load": 90_000 }))).await;
    let strangers = world.wallet(json!({ "wallet_type": "POST_PAID", "initial_credits_to_load": 50 })).await;
    let invoice = invoice_of_100(&world, json!({})).await;
    let from = |wallet: &str, key: &str| {
        with(payment(&invoice, "CREDITS", 40), json!({ "payment_method_id": wallet, "idempotency_key": key }))
    };
    let metadata = json!({ "wallet_id": poorer, "wallet_type": "POST_PAID" });
    world.post("/payments", from(&poorer, "k")).await.has(json!({ "payment_method_id": poorer, "metadata": metadata }));
    assert!(world.post("/payments", from(&poorer, "k")).await.is_replay());
    world.post("/payments", from(&richer, "k")).await.refused(409, "idempotency_key_reused");
    world.post("/payments", from(&poorer, "l")).await.refused(400, "insufficient_credits");
    world.post("/payments", from(&strangers, "l")).await.invalid("payment_method_id", "the invoice's customer");
    world.post("/payments", from("pm_card", "l")).await.invalid("payment_method_id", "id of the wallet");
    assert_eq!((world.balance(&poorer).await, world.balance(&richer).await), ("10".into(), "90000".into()));
}

#[tokio::test]
async fn a_reported_amount_is_recorded() {
    let world = World::new().await;
    let wallet =
        world.wallet(json!({ "customer_id": "c", "wallet_type": "POST_PAID", "initial_credits_to_load": 40 })).await;
    let report = async |invoice: &str, status: &str, amount: u32| {
        world.put(&format!("/invoices/{invoice}/payment"), json!({ "payment_status": status, "amount": amount })).await
    };
    let partly_paid = invoice_of_100(&world, json!({})).await;
    report(&partly_paid, "PENDING", 40).await.has(json!({ "amount_paid": "40", "amount_remaining": "60" }));
    assert_eq!(
        report(&partly_paid, "FAILED", 60).await.has(json!({ "amount_remaining": "60" })).ignored_fields(),
        "amount"
    );

    report(&partly_paid, "SUCCEEDED", 0).await.invalid("amount", "above 0");
    let failed = with(payment(&partly_paid, "OFFLINE", 60), json!({ "payment_status": "FAILED" }));
    world.post("/payments", failed).await.invalid("payment_status", "must be SUCCEEDED");
    world
        .post(&format!("/invoices/{partly_paid}/void"), json!({ "amount": 5 }))
        .await
        .invalid("amount", "whole invoice");

    let overpaid = invoice_of_100(&world, json!({})).await;
    world.post("/payments", payment(&overpaid, "CREDITS", 40)).await.ok();
    let expected = json!({ "payment_status": "SUCCEEDED", "amount_remaining": "0", "overpaid_amount": "40" });
    report(&overpaid, "SUCCEEDED", 100).await.has(expected);

    let draft = invoice_of_100(&world, json!({ "invoice_status": "DRAFT" })).await;
    report(&draft, "SUCCEEDED", 100).await.has(json!({ "invoice_status": "FINALIZED", "payment_status": "SUCCEEDED" }));
    world.assert_verifies(&wallet).await;
}

#[tokio::test]
async fn an_invoice_can_be_created_as_paid() {
    let world = World::new().await;
    let config = json!({ "allowed_price_types": ["ALL"] });
    let wallet = world.wallet(json!({ "customer_id": "c", "initial_credits_to_load": 500, "config": config })).await;
    let paid = json!({ "payment_status": "SUCCEEDED", "amount_paid": "100", "idempotency_key": "k" });
    let invoice = invoice_of_100(&world, paid.clone()).await;
    assert_eq!(invoice_of_100(&world, paid).await, invoice);
    world.get(&format!("/invoices/{invoice}")).await.has(json!({ "payment_status": "SUCCEEDED", "wallet_debits": [] }));
    let unpaid = json!({ "customer_id": "c", "currency": "usd", "line_items": [{ "amount": 100, "quantity": 1 }] });
    world
        .post("/invoices", with(unpaid, json!({ "idempotency_key": "k" })))
        .await
        .refused(409, "idempotency_key_reused");

    invoice_of_100(&world, json!({ "invoice_status": "DRAFT", "amount_paid": 30 })).await;
    world.get(&format!("/wallets/{wallet}/balance/real-time")).await.has(json!({ "real_time_credit_balance": "430" }));
    world.assert_verifies(&wallet).await;
}

#[tokio::test]
async fn offline_payments_complete_a_purchase_whose_invoice_carries_its_metadata() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let order = json!({ "amount": 100, "transaction_reason": "PURCHASED_CREDIT_INVOICED", "metadata": { "po": "7" } });
    let ordered = world.post(&format!("/wallets/{wallet}/top-up"), order).await.ok();
    let invoice = ordered.text("/invoice_id");
    let metadata =
        json!({ "po": "7", "wallet_id": wallet, "wallet_transaction_id": ordered.text("/wallet_transaction/id") });
    world.get(&format!("/invoices/{invoice}")).await.has(json!({ "metadata": metadata }));

    let first = with(payment(invoice, "OFFLINE", 60), json!({ "idempotency_key": "k" }));
    world.post("/payments", first.clone()).await.status(201).has(json!({ "payment_method_type": "OFFLINE" }));
    assert!(world.post("/payments", first.clone()).await.is_replay());
    let by_credit = with(first, json!({ "payment_method_type": "CREDITS" }));
    world.post("/payments", by_credit).await.refused(409, "idempotency_key_reused");
    assert_eq!(world.balance(&wallet).await, "0");
    world.post("/payments", payment(invoice, "OFFLINE", 40)).await.ok();
    assert_eq!(world.balance(&wallet).await, "100");
    world
        .get("/payments?payment_method_type=OFFLINE")
        .await
        .has(json!({ "items": [{ "amount": "40" }, { "amount": "60" }] }));
    world.assert_verifies(&wallet).await;
}

#[tokio::test]
async fn a_line_in_a_unit_shows_the_unit_its_symbol_and_the_amount_in_it() {
    let world = World::new().await;
    let unit = unit(&world).await;
    let in_unit = json!({ "price_unit_type": "CUSTOM", "price_unit_config": { "price_unit": "CRD", "amount": 100 } });
    let price = world.post("/prices", with(flat_price("pro"), in_unit)).await.id();
    let lines = json!([
        { "price_id": price, "quantity": 3 },
        { "amount": 2, "price_unit": "crd" },
        { "amount": 2, "price_unit": "CRD", "price_unit_amount": "250" },
        { "amount": 2, "price_unit": "XYZ", "price_unit_amount": "250" },
    ]);
    let shown = |amount: &str| {
        json!({
            "price_unit": "CRD", "price_unit_id": unit, "price_unit_symbol": "¢", "price_unit_amount": amount,
            "display_price_unit_amount": format!("¢{amount}"),
        })
    };
    let expected = json!({ "line_items": [shown("300"), shown("200"), shown("250"), { "price_unit": null }] });
    let created = world.post("/invoices", json!({ "customer_id": "c", "currency": "usd", "line_items": lines })).await;
    assert_eq!(created.ignored_fields(), "line_items[].price_unit");
    created.has(expected.clone());
    world.get("/invoices").await.has(json!({ "items": [expected] }));
}

#[tokio::test]
async fn a_grants_unused_fields_are_ignored_unless_they_hold_a_length_of_time() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let grant =
        json!({ "name": "n", "wallet_id": wallet, "credits": 5, "cadence": "ONETIME", "expiration_type": "NEVER" });
    let unused = json!({ "period": "MONTHLY", "expiration_duration": 0, "expiration_duration_unit": "DAY" });
    let created = world.post("/creditgrants", with(grant.clone(), unused)).await;
    assert_eq!(created.ignored_fields(), "expiration_duration, expiration_duration_unit, period");
    created.has(json!({ "period": null, "expiration_duration_unit": null, "next_grant_at": null }));
    let lasting = json!({ "expiration_duration": 30, "expiration_duration_unit": "DAY" });
    world.post("/creditgrants", with(grant, lasting)).await.invalid("expiration_duration", "NEVER");
    world.wait(100 * 86_400);
    assert_eq!(world.balance(&wallet).await, "5");
}

#[tokio::test]
async fn a_deleted_plan_is_gone_and_what_it_started_runs_until_it_is_stopped() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let plan = world.post("/plans", json!({ "name": "Pro", "lookup_key": "pro" })).await.id();
    let template = json!({ "name": "n", "plan_id": plan, "credits": 5, "cadence": "RECURRING", "period": "DAILY" });
    let template = world.post("/creditgrants", template).await.id();
    let plans = format!("/wallets/{wallet}/plans");
    let start = json!({ "plan_id": plan, "idempotency_key": "k" });
    world.post(&plans, start.clone()).await.ok();

    world.delete(&format!("/plans/{plan}")).await.has(json!({ "message": "plan deleted successfully" }));
    world.delete(&format!("/plans/{plan}")).await.refused(404, "plan_not_found");
    world.get("/plans").await.has(json!({ "items": [] }));
    world.get(&format!("/creditgrants/{template}")).await.has(json!({ "status": "archived" }));
    world.post("/plans", json!({ "name": "Pro", "lookup_key": "pro" })).await.ok();
    assert!(world.post(&plans, start).await.is_replay());
    world.wait(86_400);
    world.delete(&format!("{plans}/{plan}")).await.ok();
    world.wait(86_400);
    assert_eq!(world.balance(&wallet).await, "10");
    world.post(&plans, json!({ "plan_id": plan })).await.refused(404, "plan_not_found");
    world.assert_verifies(&wallet).await;
}

#[tokio::test]
async fn related_records_can_be_expanded() {
    let world = World::new().await;
    let plan = world.post("/plans", json!({ "name": "Pro" })).await.id();
    world.post("/plans", json!({ "name": "Free" })).await.ok();
    let price = world.post("/prices", with(flat_price(&plan), json!({ "amount": 1 }))).await.id();
    world.post("/creditgrants", json!({ "name": "g", "plan_id": plan, "credits": 5, "cadence": "ONETIME" })).await.ok();
    world.post("/plans/search", json!({ "expand": "prices,credit_grant" })).await.has(json!({ "items": [
        { "prices": [], "credit_grants": [] },
        { "prices": [{ "id": price }], "credit_grants": [{ "name": "g" }] },
    ] }));
    let with_plan = json!({ "plan": { "name": "Pro" } });
    world.get(&format!("/prices/{price}?expand=plan")).await.has(with_plan.clone());
    world.get("/prices?expand=plan").await.has(json!({ "items": [with_plan] }));

    let customer = world.post("/customers", json!({ "external_id": "e", "name": "Acme" })).await.id();
    let invoice = invoice_of_100(&world, json!({ "customer_id": customer })).await;
    let with_customer = json!({ "customer": { "name": "Acme" } });
    world.get("/invoices?expand=customer").await.has(json!({ "items": [with_customer] }));
    let expanded = world.get(&format!("/invoices/{invoice}?expand=customer,tax_applied.tax_rate")).await;
    assert_eq!(expanded.has(with_customer).ignored_fields(), "expand");
}
