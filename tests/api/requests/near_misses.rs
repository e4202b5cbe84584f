//! Fields in another style, and fields that were plainly meant as others.

use serde_json::json;

use crate::support::{World, with};

#[tokio::test]
async fn a_field_in_another_style_is_read() {
    let world = World::new().await;
    let settings = json!({ "Enabled": true, "THRESHOLD": 1, "amount": 5, "invoicing": false });
    let body = json!({ "customerId": "c", "Currency": "usd", "conversionRate": "0.01", "auto-top-up": settings });
    let created = world.post("/wallets", body).await;
    assert_eq!(created.ignored_fields(), "");
    let wallet = created.has(json!({ "conversion_rate": "0.01", "auto_topup": { "amount": "5" } })).id();

    let path = format!("/wallets/{wallet}/top-up");
    let top_up = json!({ "credits_to_add": 100, "transaction_reason": "CREDIT_NOTE" });
    let keyed = with(top_up.clone(), json!({ "idempotencyKey": "k" }));
    assert!(!world.post(&path, keyed.clone()).await.ok().is_replay());
    assert!(world.post(&path, keyed).await.is_replay());
    assert!(world.post_with(("X-Idempotency-Key", "k"), &path, top_up).await.is_replay());
    assert_eq!(world.balance(&wallet).await, "105");

    let list = format!("/wallets/{wallet}/transactions?transactionReason=CREDIT_NOTE&Limit=1");
    world.get(&list).await.has(json!({ "items": [{ "credit_amount": "100" }], "pagination": { "total": 1 } }));
}

#[tokio::test]
async fn two_spellings_must_agree() {
    let world = World::new().await;
    let path = format!("/wallets/{}/debit", world.funded("10").await);
    world
        .post(&path, json!({ "credits": "1", "Credits": 2, "idempotency_key": "k" }))
        .await
        .invalid("credits", "different");
    let keys = json!({ "credits": 1, "idempotency_key": "k", "idempotencyKey": "K" });
    world.post(&path, keys).await.invalid("idempotency_key", "different");
    let debit = json!({ "credits": 1, "idempotency_key": "k" });
    world.post_with(("X-Idempotency-Key", "j"), &path, debit).await.invalid("idempotency_key", "X-Idempotency-Key");
    let agreeing = json!({ "credits": "1", "Credits": 1.0, "idempotency_key": null, "idempotencyKey": "k" });
    world.post(&path, agreeing).await.has(json!({ "credit_balance": "9" }));
}

#[tokio::test]
async fn a_near_miss_names_the_right_field_and_changes_nothing() {
    let world = World::new().await;
    let wallet = world.funded("500").await;
    let hold = world.post(&format!("/wallets/{wallet}/holds"), json!({ "credits": 400, "idempotency_key": "h" })).await;
    let capture = format!("/holds/{}/capture", hold.text("/hold/id"));
    let before = world.dump().await;
    let later = "2031-01-01";

    let top_up = json!({ "credits_to_add": 1, "transaction_reason": "CREDIT_NOTE" });
    let spend = json!({ "credits": 1, "idempotency_key": "k" });
    for (rest, base, sent, value, meant) in [
        ("/top-up", &top_up, "expires_at", json!(later), "expiry_date_utc"),
        ("/top-up", &top_up, "expiry_date", json!(later), "expiry_date_utc"),
        ("/top-up", &top_up, "expires_in_days", json!(30), "expiry_date_utc"),
        ("/top-up", &top_up, "bonus", json!(5), "bonus_credits_to_add"),
        ("/top-up", &top_up, "bonus_expires_at", json!(later), "bonus_credits_expiry_date_utc"),
        ("/top-up", &top_up, "priorty", json!(0), "priority"),
        ("/top-up", &top_up, "idempotency_id", json!("k"), "idempotency_key"),
        ("/holds", &spend, "ttl", json!(60), "ttl_seconds"),
        ("/holds", &spend, "expires_at", json!(later), "ttl_seconds"),
        ("/holds", &with(spend.clone(), json!({ "ttl_seconds": 60 })), "ttl", json!(600), "ttl_seconds"),
        ("/debit", &spend, "reason", json!("usage"), "transaction_reason"),
        ("/debit", &spend, "simulate", json!(true), "dry_run"),
        ("/debit", &spend, "options", json!({ "dry_run": true }), "dry_run"),
        (&capture, &json!({}), "credits_used", json!(1), "amount"),
        (&capture, &json!({}), "captured_credits", json!(1), "amount"),
        (&capture, &json!({}), "amt", json!(1), "amount"),
        (&capture, &json!({}), "actual_cost", json!("0.5"), "amount"),
    ] {
        let body = with(base.clone(), json!({ sent: value }));
        world.post(&format!("/wallets/{wallet}{rest}"), body).await.near_miss(sent, meant);
    }

    let new_wallet = json!({ "customer_id": "c", "currency": "usd" });
    for (sent, value, meant) in [
        ("initial_credits", json!(5), "initial_credits_to_load"),
        ("balance", json!("5"), "initial_credits_to_load"),
        ("overdraft_limit", json!(5), "config.overdraft_limit"),
        ("overdraft", json!(5), "config.overdraft_limit"),
        ("credit_limit", json!(5), "config.overdraft_limit"),
        ("postpaid", json!(true), "wallet_type"),
        ("config.overdraft_limit", json!(5), "config.overdraft_limit"),
        ("auto_topup_threshold", json!(5), "auto_topup.threshold"),
        ("type", json!("postpaid"), "wallet_type"),
        ("rate", json!("0.01"), "conversion_rate"),
    ] {
        world.post("/wallets", with(new_wallet.clone(), json!({ sent: value }))).await.near_miss(sent, meant);
    }
    world.put(&format!("/wallets/{wallet}"), json!({ "status": "frozen" })).await.near_miss("status", "wallet_status");

    let invoice = json!({ "customer_id": "c", "currency": "usd", "line_items": [{ "amount": 1 }] });
    world
        .post("/invoices", with(invoice.clone(), json!({ "status": "DRAFT" })))
        .await
        .near_miss("status", "invoice_status");
    world
        .post("/invoices", with(invoice.clone(), json!({ "status": "paid" })))
        .await
        .invalid("status", "payment_status");
    let unfinalised = with(invoice.clone(), json!({ "finalize": false }));
    world.post("/invoices", unfinalised).await.near_miss("finalize", "invoice_status");
    let frozen = with(new_wallet, json!({ "wallet_status": "frozen" }));
    world.post("/wallets", frozen).await.invalid("wallet_status", "must be active");
    let typed_above = with(invoice.clone(), json!({ "price_type": "USAGE" }));
    world.post("/invoices", typed_above).await.near_miss("price_type", "line_items[].price_type");
    let lines = json!({ "line_items": [{ "amount": 1, "currency": "USD" }, { "amount": 1, "currency": "eur" }] });
    world.post("/invoices", with(invoice, lines)).await.near_miss("line_items[1].currency", "currency");
    world.get(&format!("/wallets/{wallet}/balance?asof_date={later}&at={later}")).await.near_miss("at", "as_of");
    assert_eq!(world.dump().await, before);
}

#[tokio::test]
async fn a_field_in_the_wrong_part_of_a_request_is_refused() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let other = world.funded("10").await;
    let customer = world.post("/customers", json!({ "external_id": "c", "name": "n" })).await.id();
    let before = world.dump().await;
    let path = format!("/wallets/{wallet}");
    let debit = json!({ "credits": 1, "idempotency_key": "k" });
    world.post(&format!("{path}/debit?dry_run=true"), debit.clone()).await.invalid("dry_run", "in the body");
    world.post(&format!("{path}/terminate?dry_run=1"), json!({})).await.invalid("dry_run", "not supported");
    world.post(&format!("{path}/debit?dry_run"), debit.clone()).await.invalid("dry_run", "in the body");
    let options = json!({ "options": { "dry_run": true, "verbose": true } });
    world.post(&format!("{path}/terminate"), options).await.invalid("options", "dry_run");
    let header = ("Scrip-Dry-Run", "true");
    world.post_with(header, &format!("{path}/debit"), debit.clone()).await.invalid("Scrip-Dry-Run", "in the body");
    world.put(&format!("/customers?id={customer}&name=m"), json!({})).await.invalid("name", "in the body");
    world.send("GET", &format!("{path}/transactions"), r#"{"limit": 1}"#).await.invalid("limit", "in the query");
    let elsewhere = with(debit.clone(), json!({ "wallet_id": other }));
    world.post(&format!("{path}/debit"), elsewhere).await.invalid("wallet_id", "differs from");
    assert_eq!(world.dump().await, before);
    world.post(&format!("{path}/debit"), with(debit, json!({ "wallet_id": wallet }))).await.ok();
}

#[tokio::test]
async fn an_item_of_a_batch_is_read_like_a_request_and_fails_alone() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let items = json!([
        { "walletId": wallet, "Credits": 1, "idempotencyKey": "a", "model": "large" },
        { "wallet_id": wallet, "credits": 1, "idempotency_key": "b", "curency": "usd" },
        { "wallet_id": wallet, "credits": 1, "idempotency_key": "c", "currency": "jpy" },
        { "wallet_id": wallet, "credits": 1, "idempotency_key": "d", "model": "small" },
    ]);
    let reply = world.post("/debits", json!({ "Items": items, "idempotency_key": "whole" })).await;
    assert_eq!(reply.ignored_fields(), "idempotency_key, items[].model");
    reply.has(json!({ "items": [
        { "status": 200 },
        { "status": 400, "error": { "details": { "field": "curency", "did_you_mean": "currency" } } },
        { "status": 400, "error": { "details": { "field": "currency" } } },
        { "status": 200 },
    ] }));
    assert_eq!(world.balance(&wallet).await, "8");
}

#[tokio::test]
async fn a_range_that_can_hold_nothing_is_explained() {
    let world = World::new().await;
    world.set_time("2030-01-01T09:00:00Z");
    let wallet = world.funded("10").await;
    world.top_up(&wallet, "1", json!({ "expiry_date_utc": "2030-02-01" })).await;
    let list = async |query: &str| world.get(&format!("/wallets/{wallet}/transactions?{query}")).await;

    let whole_day = "start_time=2030-01-01T00:00:00Z and end_time=2030-01-01T23:59:59.999999Z";
    list("start_time=2030-01-01&end_time=2030-01-01").await.invalid("end_time", "the midnight that starts it");
    list("start_time=2030-01-01&end_time=2030/01/01").await.invalid("end_time", whole_day);
    list(&whole_day.replace(" and ", "&")).await.has(json!({ "pagination": { "total": 2 } }));
    let swapped = "start_time=2030-01-01T00:00:00Z and end_time=2030-01-05T23:59:59.999999Z";
    list("start_time=2030-01-05&end_time=2030-01-01").await.invalid("end_time", swapped);
    list("start_time=2030-01-01T08:00:00Z&end_time=2030-01-01").await.invalid("end_time", "T23:59:59.999999Z");
    let bound = |operator| json!({ "field": "expiry_date", "operator": operator, "value": { "date": "2030-02-01" } });
    let search = json!({ "id": wallet, "filters": [bound("after"), bound("before")] });
    world.post("/wallets/transactions/search", search).await.invalid("filters[1]", "holds nothing");

    // These two can hold something.
    list("start_time=2030-01-01T09:00:00Z&end_time=2030-01-01T09:00:00Z").await.has(json!({ "items": [{}, {}] }));
    list("expiry_date_after=2030-02-01&expiry_date_before=2030-02-01").await.has(json!({ "items": [{}] }));
}
