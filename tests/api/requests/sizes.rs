//! `amount` and `currency` on the requests that move credit.

use serde_json::json;

use crate::support::{World, race, successes};

#[tokio::test]
async fn an_amount_is_read_as_on_a_debit() {
    let world = World::new().await;
    let wallet = world.funded("1000").await;
    let other = world.funded("1").await;
    let path = format!("/wallets/{wallet}");
    let hold = json!({ "amount": "400", "idempotency_key": "h" });
    let placed = world.post(&format!("{path}/holds"), hold).await.has(json!({ "hold": { "credits": "400" } }));
    let capture = format!("{path}/holds/{}/capture", placed.text("/hold/id"));
    world.post(&capture, json!({ "amount": "1" })).await.has(json!({ "wallet": { "available_credits": "999" } }));
    assert!(world.post(&capture, json!({ "amount": 1 })).await.is_replay());
    world.post(&capture, json!({ "amount": 2 })).await.refused(400, "hold_ended");

    let refund =
        format!("{path}/transactions/{}/refund", world.debit(&wallet, "500").await.text("/wallet_transaction/id"));
    let part = json!({ "amount": "1", "idempotency_key": "r" });
    world.post(&refund, part.clone()).await.has(json!({ "wallet": { "credit_balance": "500" } }));
    assert!(world.post(&refund, part).await.is_replay());
    world.post(&refund, json!({ "idempotency_key": "r" })).await.refused(409, "idempotency_key_reused");
    world.post(&refund, json!({ "amount": 0, "idempotency_key": "s" })).await.invalid("amount", "above 0");
    let both = json!({ "credits": 2, "amount": 50, "idempotency_key": "s" });
    world.post(&refund, both).await.has(json!({ "wallet_transaction": { "credit_amount": "2" } }));

    let transfer = json!({ "from_wallet_id": wallet, "to_wallet_id": other, "amount": 9, "idempotency_key": "t" });
    world.post("/transfers", transfer).await.has(json!({ "to_wallet": { "credit_balance": "10" } }));
    world.assert_verifies(&wallet).await;
}

#[tokio::test]
async fn holds_by_amount_keep_their_size_on_a_busy_wallet() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "conversion_rate": "0.01", "initial_credits_to_load": 10_000 })).await;
    let holds = format!("/wallets/{wallet}/holds");
    let hold_and_capture = async |number: usize| {
        let placed = world.post(&holds, json!({ "amount": 4, "idempotency_key": number })).await.ok();
        world.post(&format!("{holds}/{}/capture", placed.text("/hold/id")), json!({ "amount": 1 })).await
    };
    assert_eq!(successes(&race(12, hold_and_capture).await), 12);
    assert_eq!(world.balance(&wallet).await, "8800");
}

#[tokio::test]
async fn another_currency_than_the_wallets_is_refused_even_under_a_used_key() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let path = format!("/wallets/{wallet}/top-up");
    let top_up = |currency| json!({ "amount": "1000", "currency": currency, "transaction_reason": "CREDIT_NOTE", "idempotency_key": "k" });
    world.post(&path, top_up("jpy")).await.invalid("currency", "must be usd");
    world.post(&path, top_up("USD")).await.ok();
    assert!(world.post(&path, top_up("")).await.is_replay());
    world.post(&path, top_up("jpy")).await.invalid("currency", "must be usd");

    let grant = json!({ "name": "n", "wallet_id": wallet, "credits": 5, "cadence": "ONETIME", "currency": "jpy" });
    world.post("/creditgrants", grant).await.invalid("currency", "must be usd");
    let plan = world.post("/plans", json!({ "name": "n" })).await.id();
    let start = json!({ "plan_id": plan, "currency": "jpy" });
    world.post(&format!("/wallets/{wallet}/plans"), start).await.invalid("currency", "must be usd");
    assert_eq!(world.balance(&wallet).await, "1010");
}

#[tokio::test]
async fn the_key_of_a_hold_that_has_ended_tells_the_truth() {
    let world = World::new().await;
    let holds = format!("/wallets/{}/holds", world.funded("10").await);
    let place = async |key: &str| world.post(&holds, json!({ "credits": 2, "idempotency_key": key })).await;
    let status = |now: &str| json!({ "hold": { "status": "open" }, "current_status": now });
    let hold = format!("{holds}/{}", place("a").await.has(status("open")).text("/hold/id"));
    place("a").await.has(status("open"));
    world.post(&format!("{hold}/release"), json!({ "credits": 1 })).await.invalid("credits", "all of the hold");
    world.post(&format!("{hold}/release"), json!({})).await.has(json!({ "current_status": "released" }));
    assert!(place("a").await.has(status("released")).is_replay());
    let refused = world.post(&format!("{hold}/capture"), json!({})).await.refused(400, "hold_ended");
    refused.has(json!({ "details": { "status": "released" } }));

    place("b").await.ok();
    world.wait(900);
    place("b").await.has(status("expired"));
}
