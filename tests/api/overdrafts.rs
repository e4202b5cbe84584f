//! Refunding a debit that overdrew. The ledger's tables have the rule in full; here the repayments
//! have to be found again in the stored journal.

use serde_json::{Value, json};

use crate::refunds::refund;
use crate::support::{World, fresh_key, with};

async fn may_overdraw(world: &World) -> String {
    world.wallet(json!({ "config": { "overdraft_limit": 5000 } })).await
}

fn purchased() -> Value {
    json!({ "transaction_reason": "PURCHASED_CREDIT" })
}

#[tokio::test]
async fn credit_that_repaid_a_debt_keeps_its_expiry() {
    let world = World::new().await;
    let wallet = may_overdraw(&world).await;
    let debit = world.debit(&wallet, "100").await;
    world.top_up(&wallet, "100", json!({ "expiry_date_utc": "2030-01-02" })).await;
    refund(&world, &debit, Value::Null).await.has(json!({ "wallet": { "credit_balance": "100" } }));
    world.set_time("2030-01-02");
    assert_eq!(world.balance(&wallet).await, "0");
}

#[tokio::test]
async fn credit_that_repaid_a_debt_keeps_its_kind() {
    let world = World::new().await;
    let wallet = may_overdraw(&world).await;
    let debit = world.debit(&wallet, "60").await;
    world.top_up(&wallet, "100", purchased()).await;
    let refunded = refund(&world, &debit, Value::Null).await;
    refunded.has(json!({ "wallet": { "credits_available_breakdown": { "purchased": "100", "free": "0" } } }));
}

#[tokio::test]
async fn finding_the_repayments_does_not_read_the_debits_in_between() {
    let world = World::new().await;
    let mut round_trips = Vec::new();
    for debits_between in [1, 60] {
        let wallet = may_overdraw(&world).await;
        let debit = world.debit(&wallet, "60").await;
        for _ in 0..2 {
            for _ in 0..debits_between {
                world.debit(&wallet, "1").await.ok();
            }
            world.top_up(&wallet, "500", purchased()).await;
        }
        let (refunded, usage) = world.meter.measure(refund(&world, &debit, Value::Null)).await;
        refunded.has(json!({ "wallet": { "credits_available_breakdown": { "free": "0" } } }));
        round_trips.push(usage.round_trips);
    }
    assert_eq!(round_trips, [6, 6], "the four of any refund, the repayment, and the start of the debt");
}

#[tokio::test]
async fn a_debt_costs_a_debit_and_a_top_up_no_further_item() {
    let world = World::new().await;
    let refill = json!({ "enabled": true, "threshold": -50, "amount": 100, "invoicing": false });
    let wallet = world.wallet(json!({ "config": { "overdraft_limit": 100 }, "auto_topup": refill })).await;
    for (route, body, balance) in [
        ("debit", json!({ "credits": 30 }), "-30"),
        ("top-up", json!({ "credits_to_add": 10, "transaction_reason": "PURCHASED_CREDIT" }), "-20"),
        ("debit", json!({ "credits": 40 }), "40"),
    ] {
        let body = with(body, json!({ "idempotency_key": fresh_key() }));
        let (_, usage) = world.meter.measure(world.post(&format!("/wallets/{wallet}/{route}"), body)).await;
        assert_eq!((usage.round_trips, usage.write_units), (2, 6), "{route}");
        assert_eq!(world.balance(&wallet).await, balance);
    }
}
