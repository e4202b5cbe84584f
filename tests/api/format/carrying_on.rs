//! Today's rules, applied to the wallets that the first release left in the middle of something.

use serde_json::{Value, json};

use crate::invoices::act;
use crate::support::{Reply, World, column};

async fn situation(customer_id: &str) -> (World, String) {
    let world = World::from_fixture("1-full").await;
    let wallet = world.wallets_of(customer_id).await.remove(0);
    (world, wallet)
}

async fn refund_first_debit(world: &World, wallet: &str) -> Reply {
    let debit = world.transactions(wallet).await[0]["id"].as_str().unwrap().to_owned();
    world.post(&format!("/wallets/{wallet}/transactions/{debit}/refund"), json!({ "idempotency_key": wallet })).await
}

async fn invoices_of(world: &World, customer_id: &str) -> Value {
    world.all(&format!("/invoices?customer_id={customer_id}&order=asc")).await
}

async fn head_format(world: &World, wallet: &str) -> Value {
    let partition = format!("default#live#{wallet}");
    world.dump().await.into_iter().find(|item| item["pk"] == partition && item["sk"] == "state#0").unwrap()["format"]
        .clone()
}

#[tokio::test]
async fn an_overdraft_with_no_marks_is_refunded_to_the_lot_that_repaid_it() {
    for (customer_id, purchased) in [("overdraft-repaid", "100"), ("overdraft-open", "20")] {
        let (world, wallet) = situation(customer_id).await;
        let breakdown = json!({ "purchased": purchased, "free": "0" });
        refund_first_debit(&world, &wallet)
            .await
            .has(json!({ "wallet": { "credits_available_breakdown": breakdown } }));
        world.set_time("2030-03-01");
        assert_eq!(world.balance(&wallet).await, "0");
        world.assert_verifies(&wallet).await;
    }
}

/// Each wallet overdrew by 100, which 60 purchased credits that expire repaid first. The first release
/// then refunded a part of the debit, as a free lot that never expires.
#[tokio::test]
async fn what_the_first_release_refunded_of_an_overdraft_is_not_returned_again() {
    let world = World::from_fixture("1-refunds").await;
    for (customer_id, purchased, free) in
        [("repaid", "60", "40"), ("still-owed", "50", "10"), ("owed-again", "60", "10")]
    {
        let wallet = world.wallets_of(customer_id).await.remove(0);
        let breakdown = json!({ "purchased": purchased, "free": free });
        refund_first_debit(&world, &wallet)
            .await
            .has(json!({ "wallet": { "credits_available_breakdown": breakdown } }));
        world.assert_verifies(&wallet).await;
    }
}

#[tokio::test]
async fn a_debt_that_has_marks_only_at_its_end_is_refunded_to_all_that_repaid_it() {
    let (world, wallet) = situation("overdraft-open").await;
    world.top_up(&wallet, "50", json!({})).await;
    let breakdown = json!({ "purchased": "20", "free": "50" });
    refund_first_debit(&world, &wallet).await.has(json!({ "wallet": { "credits_available_breakdown": breakdown } }));
    world.assert_verifies(&wallet).await;
}

#[tokio::test]
async fn a_modified_wallets_successor_is_found() {
    let world = World::from_fixture("1-full").await;
    let wallets = world.wallets_of("modified").await;
    let relabelled = json!({ "metadata": { "converted_from": "an old plan" } });
    world.put(&format!("/wallets/{}", wallets[1]), relabelled).await.ok();
    act(&world, column(&invoices_of(&world, "modified").await, "id")[0], "void").await.ok();
    assert_eq!(world.story(&wallets[1]).await, ["TRANSFER_IN 70", "INVOICE_VOID_REFUND 30"]);
    for wallet in &wallets {
        world.assert_verifies(wallet).await;
    }
}

#[tokio::test]
async fn a_terminated_wallets_purchase_can_be_voided_and_its_grant_ends() {
    let (world, wallet) = situation("terminated-pending").await;
    world.set_time("2030-02-02");
    world.sweep().await.has(json!({ "failed": 0 }));
    world.get(&format!("/creditgrants?wallet_id={wallet}")).await.has(json!({ "items": [] }));
    act(&world, column(&invoices_of(&world, "terminated-pending").await, "id")[0], "void").await.ok();
    world.get(&format!("/wallets/{wallet}")).await.has(json!({ "credit_balance": "0", "pending_credits": "0" }));
    world.assert_verifies(&wallet).await;
}

#[tokio::test]
async fn grants_leave_the_due_index_and_go_on() {
    let (world, frozen) = situation("frozen-grant").await;
    world.set_time("2030-02-02");
    world.sweep().await.has(json!({ "failed": 0 }));
    let (_, usage) = world.meter.measure(world.sweep()).await;
    assert_eq!(usage.round_trips, 8, "one query for each shard of the index, and nothing in it");
    let unfrozen = world.put(&format!("/wallets/{frozen}"), json!({ "wallet_status": "active" })).await;
    unfrozen.has(json!({ "credit_balance": "1000" }));

    let end_moved = world.wallets_of("end-moved").await.remove(0);
    world.set_time("2030-03-01");
    assert_eq!(world.balance(&end_moved).await, "300");
}

#[tokio::test]
async fn a_restarted_plan_does_not_give_its_past_periods_again() {
    let (world, wallet) = situation("restarted-plan").await;
    let plan = world.get("/plans?lookup_key=restarted-plan").await.text("/items/0/id").to_owned();
    let start = json!({ "plan_id": plan, "start_date": "2029-01-16" });
    world.post(&format!("/wallets/{wallet}/plans"), start).await.invalid("start_date", "was stopped");
}

#[tokio::test]
async fn a_failed_purchase_that_the_sweep_does_not_know_of_is_ordered_again_at_the_next_change() {
    let (world, wallet) = situation("failed-refill").await;
    world.set_time("2030-01-09");
    world.get(&format!("/wallets/{wallet}/balance")).await.has(json!({ "pending_credits": "0" }));
    world.assert_verifies(&wallet).await;
    world.debit(&wallet, "1").await.has(json!({ "pending_credits": "50" }));
    let invoices = invoices_of(&world, "failed-refill").await;
    assert_eq!(column(&invoices, "created_at"), ["2030-01-01T00:00:00Z", "2030-01-09T00:00:00Z"]);
    world.assert_verifies(&wallet).await;
}

/// While functions are upgraded one at a time, an older one refuses only what it would damage.
#[tokio::test]
async fn a_head_leaves_the_first_format_only_for_what_that_cannot_hold() {
    let world = World::new().await;
    let settings = json!({ "initial_credits_to_load": 10, "config": { "overdraft_limit": 5 } });
    for (route, body, format) in [
        ("debit", json!({ "credits": 20 }), 1),
        ("holds", json!({ "credits": 10 }), 1),
        ("debit", json!({ "credits": 21 }), 2),
        ("holds", json!({ "credits": 11 }), 2),
    ] {
        let wallet = world.wallet(settings.clone()).await;
        world.top_up(&wallet, "10", json!({})).await;
        let body = crate::support::with(body, json!({ "idempotency_key": wallet }));
        world.post(&format!("/wallets/{wallet}/{route}"), body.clone()).await.ok();
        assert_eq!(head_format(&world, &wallet).await, format, "{route} {body}");
    }
    let wallet = world.wallet(settings).await;
    world.post("/creditgrants", crate::grants::monthly(json!({ "wallet_id": wallet }))).await.ok();
    assert_eq!(head_format(&world, &wallet).await, 2);
}
