//! Refunds.

use serde_json::{Value, json};

use crate::invoices::{invoice, payment};
use crate::support::{Reply, World, column, fresh_key, race, successes};

pub async fn refund(world: &World, debit: &Reply, credits: impl Into<Value>) -> Reply {
    let path = format!("/wallets/{}/transactions/{}/refund", debit.text("/id"), debit.text("/wallet_transaction/id"));
    world.post(&path, json!({ "credits": credits.into(), "idempotency_key": fresh_key() })).await
}

#[tokio::test]
async fn credit_returns_to_its_lots_last_drawn_first() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let first = world.top_up(&wallet, "10", json!({ "expiry_date_utc": "2030-02-01" })).await;
    let second = world.top_up(&wallet, "10", json!({ "transaction_reason": "PURCHASED_CREDIT" })).await;
    let debit = world.debit(&wallet, "15").await;

    let part = refund(&world, &debit, 7).await.has(json!({
        "wallet": { "credit_balance": "12", "credits_available_breakdown": { "purchased": "10", "free": "2" } },
        "wallet_transaction": { "type": "credit", "transaction_reason": "REFUND", "credit_kind": null,
            "parent_transaction_id": debit.text("/wallet_transaction/id") },
    }));
    assert_eq!(
        column(&part.json["wallet_transaction"]["consumption_breakdown"], "credit_transaction_id"),
        [&second, &first]
    );
    refund(&world, &debit, 9)
        .await
        .refused(400, "refund_exceeds_debit")
        .has(json!({ "details": { "refundable": "8" } }));

    world.set_time("2030-02-01");
    refund(&world, &debit, Value::Null).await.has(json!({ "wallet": { "credit_balance": "10" } }));
    assert_eq!(world.story(&wallet).await[4..], ["CREDIT_EXPIRED 2", "REFUND 8", "CREDIT_EXPIRED 8"]);
    refund(&world, &debit, Value::Null).await.refused(400, "refund_exceeds_debit");
}

#[tokio::test]
async fn racing_refunds_never_exceed_the_debit() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let debit = world.debit(&wallet, "10").await;
    assert_eq!(successes(&race(8, |_| refund(&world, &debit, 3)).await), 3);
    assert_eq!(world.balance(&wallet).await, "9");
}

#[tokio::test]
async fn only_this_wallets_debits_are_refunded_and_each_request_once() {
    let world = World::new().await;
    let (wallet, other) = (world.funded("10").await, world.funded("10").await);
    let credit = world.top_up(&wallet, "1", json!({})).await;
    let debit = world.debit(&wallet, "4").await.text("/wallet_transaction/id").to_owned();
    let send = async |wallet: &str, id: &str| {
        world.post(&format!("/wallets/{wallet}/transactions/{id}/refund"), json!({ "idempotency_key": "r" })).await
    };
    send(&wallet, &credit).await.refused(400, "not_refundable");
    send(&other, &debit).await.refused(404, "transaction_not_found");
    let (first, again) = (send(&wallet, &debit).await.ok(), send(&wallet, &debit).await);
    assert_eq!((again.is_replay(), again.json), (true, first.json));
}

#[tokio::test]
async fn an_overdrawn_part_returns_first() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "initial_credits_to_load": 5, "config": { "overdraft_limit": 10 } })).await;
    let debit = world.debit(&wallet, "8").await;
    refund(&world, &debit, 2)
        .await
        .has(json!({ "wallet": { "credit_balance": "-1" }, "wallet_transaction": { "consumption_breakdown": [] } }));
    refund(&world, &debit, 6)
        .await
        .has(json!({ "wallet": { "credit_balance": "5", "credits_available_breakdown": { "free": "5" } } }));
}

#[tokio::test]
async fn the_amounts_of_a_debits_refunds_add_up_to_its_own() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "conversion_rate": 3, "initial_credits_to_load": 10 })).await;
    let debit = world.post(&format!("/wallets/{wallet}/debit"), json!({ "amount": 20, "idempotency_key": "d" })).await;
    refund(&world, &debit, 1).await.has(json!({ "wallet_transaction": { "amount": "3" } }));
    let rest = refund(&world, &debit, Value::Null).await;
    rest.has(json!({ "wallet_transaction": { "credit_amount": "5.666666667", "amount": "17" } }));
}

#[tokio::test]
async fn a_transaction_says_how_much_of_it_can_be_refunded() {
    let world = World::new().await;
    let wallet =
        world.wallet(json!({ "customer_id": "c", "wallet_type": "POST_PAID", "initial_credits_to_load": 99 })).await;
    let partly_refunded = world.debit(&wallet, "10").await;
    let wholly_refunded = world.debit(&wallet, "20").await;
    let unpaid = world.post("/invoices", invoice(&[("USAGE", "5")])).await.id();
    world.post("/payments", payment(&unpaid, "5")).await.ok();
    refund(&world, &partly_refunded, 3).await.ok();
    refund(&world, &wholly_refunded, Value::Null).await.ok();

    let list = format!("/wallets/{wallet}/transactions?order=asc&expand=refundable_credits");
    assert_eq!(column(&world.all(&list).await, "refundable_credits"), ["0", "7", "0", "0", "0", "0"]);
    let one = format!("/wallets/{wallet}/transactions/{}", partly_refunded.text("/wallet_transaction/id"));
    world.get(&one).await.has(json!({ "refundable_credits": "7" }));
    world.put(&format!("/wallets/{wallet}"), json!({ "wallet_status": "frozen" })).await.ok();
    world.get(&one).await.has(json!({ "refundable_credits": "0" }));
}
