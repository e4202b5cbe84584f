//! A retry gets the first result again.

use serde_json::json;

use crate::support::{World, race, successes, with};

#[tokio::test]
async fn the_same_meaning_replays_whatever_has_happened_since() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let path = format!("/wallets/{wallet}/debit");
    let first = world
        .post(&path, json!({ "credits": "5", "idempotency_key": "k", "metadata": { "a": "1", "b": "2" } }))
        .await
        .ok();
    assert!(!first.is_replay());

    let respelled =
        r#"{"metadata": {"b": "2", "a": "1"}, "transaction_reason": "manual_balance_debit", "credits": 5.0}"#;
    let headers = [("x-api-key", &*world.key), ("idempotency-key", "k")];
    let replays = async || {
        world.wait(60);
        let again = world.raw("POST", &format!("/v1{path}/"), &headers, respelled).await;
        assert!(again.is_replay());
        assert_eq!((again.status, &again.json), (200, &first.json));
    };
    replays().await;
    world.debit(&wallet, "5").await.ok();
    replays().await;
    world.put(&format!("/wallets/{wallet}"), json!({ "wallet_status": "frozen" })).await.ok();
    replays().await;
    world.put(&format!("/wallets/{wallet}"), json!({ "wallet_status": "active" })).await.ok();
    world.post(&format!("/wallets/{wallet}/terminate"), json!({})).await.ok();
    replays().await;
    assert_eq!(world.story(&wallet).await.len(), 3);
}

#[tokio::test]
async fn a_top_up_replays_after_its_expiry_date() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let body = json!({
        "credits_to_add": 5, "transaction_reason": "PURCHASED_CREDIT", "expiry_date_utc": "2030-01-02", "idempotency_key": "k",
    });
    let first = world.post(&format!("/wallets/{wallet}/top-up"), body.clone()).await.ok();
    world.set_time("2031-01-01");
    let respelled =
        json!({ "transaction_reason": "PURCHASED_CREDIT_DIRECT", "expiry_date_utc": "2030-01-02T01:00:00+01:00" });
    let again = world.post(&format!("/wallets/{wallet}/topup"), with(body, respelled)).await;
    assert_eq!((again.is_replay(), again.json), (true, first.json));
    assert_eq!(world.balance(&wallet).await, "0");
}

#[tokio::test]
async fn another_meaning_is_a_conflict() {
    let world = World::new().await;
    let (wallet, other) = (world.funded("10").await, world.funded("10").await);
    let body = json!({ "credits": 1, "idempotency_key": "k" });
    world.post(&format!("/wallets/{wallet}/debit"), body.clone()).await.ok();
    let before = world.dump().await;
    for (path, change) in [
        (format!("/wallets/{wallet}/debit"), json!({ "credits": 2 })),
        (format!("/wallets/{wallet}/debit"), json!({ "credits": 1000 })),
        (format!("/wallets/{wallet}/debit"), json!({ "description": "other" })),
        (format!("/wallets/{wallet}/debit"), json!({ "transaction_reason": "USAGE" })),
        (format!("/wallets/{other}/debit"), json!({})),
        (format!("/wallets/{wallet}/holds"), json!({})),
        (format!("/wallets/{wallet}/top-up"), json!({ "credits_to_add": 1, "transaction_reason": "CREDIT_NOTE" })),
        ("/wallets".to_owned(), json!({ "customer_id": "c", "currency": "usd", "credits": null })),
    ] {
        let reply = world.post(&path, with(body.clone(), change)).await;
        reply.refused(409, "idempotency_key_reused").has(json!({ "code": "already_exists" }));
    }
    assert_eq!(world.dump().await, before);
}

#[tokio::test]
async fn a_refusal_keeps_its_key_and_no_key_means_no_replay() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let (path, body) = (format!("/wallets/{wallet}/debit"), json!({ "credits": 2, "idempotency_key": "k" }));
    world.post(&path, body.clone()).await.refused(400, "insufficient_credits");
    assert_ne!(world.top_up(&wallet, "1", json!({})).await, world.top_up(&wallet, "1", json!({})).await);
    assert!(!world.post(&path, body).await.has(json!({ "credit_balance": "0" })).is_replay());
}

#[tokio::test]
async fn the_key_must_be_there_and_be_one() {
    let world = World::new().await;
    let path = format!("/wallets/{}/debit", world.funded("10").await);
    world.post(&path, json!({ "credits": 1 })).await.invalid("idempotency_key", "is required");
    world.post(&path, json!({ "credits": 1, "idempotency_key": " " })).await.invalid("idempotency_key", "is required");
    let (target, body) = (format!("/v1{path}"), r#"{"credits": 1, "idempotency_key": "a"}"#);
    let sent_with =
        async |key| world.raw("POST", &target, &[("x-api-key", &world.key), ("idempotency-key", key)], body).await;
    sent_with("b").await.invalid("idempotency_key", "differs");
    sent_with("a").await.ok();
}

#[tokio::test]
async fn one_key_sent_at_once_debits_once() {
    let world = World::new().await;
    let wallet = world.funded("1").await;
    let path = format!("/wallets/{wallet}/debit");
    let replies = race(16, |_| world.post(&path, json!({ "credits": 1, "idempotency_key": "k" }))).await;
    assert_eq!((successes(&replies), replies.iter().filter(|reply| reply.is_replay()).count()), (16, 15));
    assert!(replies.iter().all(|reply| reply.json == replies[0].json));
    assert_eq!(world.story(&wallet).await.len(), 2);
}

#[tokio::test]
async fn creating_a_wallet_can_be_retried() {
    let world = World::new().await;
    world.post("/prices/units", crate::price_units::crd()).await.ok();
    let body = json!({ "external_customer_id": "acme", "price_unit": "CRD", "initial_credits_to_load": 5, "idempotency_key": "k" });
    let first = world.post("/wallets", body.clone()).await.ok();
    world.debit(first.text("/id"), "1").await.ok();
    let again = world.post("/wallets", with(body, json!({ "price_unit": "crd" }))).await;
    assert_eq!((again.is_replay(), again.json), (true, first.json));
}

#[tokio::test]
async fn what_has_no_unique_name_or_cannot_be_done_twice_takes_a_key() {
    let world = World::new().await;
    let price = crate::prices::price(json!({ "amount": 1 }));
    for (path, body) in [
        ("/plans".to_owned(), json!({ "name": "Pro" })),
        ("/prices".to_owned(), price.clone()),
        ("/prices/bulk".to_owned(), json!({ "items": [price, price] })),
        (format!("/wallets/{}/terminate", world.funded("5").await), json!({})),
        (format!("/wallets/{}/modify", world.funded("5").await), json!({ "modification_type": "prepaid_to_postpaid" })),
    ] {
        let body = with(body, json!({ "idempotency_key": path }));
        let first = world.post(&path, body.clone()).await.ok();
        world.wait(1);
        let again = world.post(&path, body).await;
        assert_eq!((again.is_replay(), again.json), (true, first.json), "{path}");
    }
}
