//! Credit that is ordered on an invoice and lands when that is paid.

use serde_json::json;

use crate::invoices::{act, payment};
use crate::support::{Reply, World, column, race, successes};

async fn order(world: &World, wallet: &str) -> Reply {
    let body = json!({ "amount": "10", "transaction_reason": "PURCHASED_CREDIT_INVOICED", "bonus_credits_to_add": 1 });
    world.post(&format!("/wallets/{wallet}/top-up"), body).await.ok()
}

pub async fn report(world: &World, invoice: &str, status: &str) -> Reply {
    world.put(&format!("/invoices/{invoice}/payment"), json!({ "payment_status": status })).await
}

async fn statuses(world: &World, wallet: &str) -> String {
    let page = world.get(&format!("/wallets/{wallet}/transactions?order=asc")).await.json;
    assert_eq!(page["pagination"]["total"], page["items"].as_array().unwrap().len());
    column(&page["items"], "transaction_status").join(" ")
}

#[tokio::test]
async fn a_purchase_waits_for_its_payment_and_lands_once() {
    let world = World::new().await;
    let fields = json!({ "customer_id": "c", "conversion_rate": 2, "initial_credits_to_load": 3, "config": { "allowed_price_types": [] } });
    let wallet = world.wallet(fields).await;
    world.wallet(json!({ "customer_id": "c", "wallet_type": "POST_PAID", "initial_credits_to_load": 50 })).await;
    let ordered = order(&world, &wallet).await.has(json!({
        "wallet": { "credit_balance": "3", "pending_credits": "6" },
        "wallet_transaction": { "transaction_status": "pending", "credit_amount": "5", "sequence": null, "credits_available": "0" },
    }));
    let (invoice, id) = (ordered.text("/invoice_id"), ordered.text("/wallet_transaction/id"));
    world
        .get(&format!("/invoices/{invoice}"))
        .await
        .has(json!({ "invoice_status": "FINALIZED", "amount_remaining": "10", "wallet_id": wallet }));
    world.post("/payments", payment(invoice, "10")).await.refused(400, "purchase_by_credit");
    world.debit(&wallet, "4").await.refused(400, "insufficient_credits");
    world.debit(&wallet, "1").await.ok();
    assert_eq!(statuses(&world, &wallet).await, "completed pending pending completed");

    let one = format!("/wallets/{wallet}/transactions/{id}");
    world.get(&one).await.has(json!({ "transaction_status": "pending" }));
    world.wait(60);
    assert_eq!(successes(&race(4, |_| report(&world, invoice, "SUCCEEDED")).await), 4);
    world.get(&format!("/wallets/{wallet}/transactions?order=asc")).await.has(json!({ "pagination": { "total": 4 }, "items": [
        { "sequence": 1 },
        { "sequence": 2 },
        { "sequence": 3, "id": id, "transaction_status": "completed", "credit_balance_before": "2", "credits_available": "5" },
        { "sequence": 4, "parent_transaction_id": id, "credit_balance_after": "8" },
    ] }));
    world
        .get(&format!("/wallets/{wallet}"))
        .await
        .has(json!({ "pending_credits": "0", "credits_available_breakdown": { "purchased": "5" } }));
    world.get(&one).await.has(json!({ "sequence": 3, "credits_available": "5" }));
    world.get(&format!("/wallets/{wallet}/transactions/wtxn_01ARZ3NDEKTSV4RRFFQ69G5FAV")).await.status(404);
    act(&world, invoice, "void").await.refused(400, "invoice_state");
    let events = world.events().await;
    assert_eq!(events.iter().filter(|event| event["updated_transaction"]["id"] == id).count(), 1);
}

#[tokio::test]
async fn a_failed_purchase_can_still_succeed_unless_it_is_void() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let invoice = order(&world, &wallet).await.text("/invoice_id").to_owned();
    for status in ["FAILED", "FAILED", "PROCESSING", "FAILED"] {
        report(&world, &invoice, status).await.ok();
        assert_eq!(statuses(&world, &wallet).await, "failed failed");
    }
    world.get(&format!("/wallets/{wallet}")).await.has(json!({ "pending_credits": "0", "credit_balance": "0" }));
    report(&world, &invoice, "SUCCEEDED").await.ok();

    let voided = order(&world, &wallet).await.text("/invoice_id").to_owned();
    act(&world, &voided, "void").await.ok();
    report(&world, &voided, "SUCCEEDED").await.refused(400, "invoice_state");
    assert_eq!(statuses(&world, &wallet).await, "completed completed failed failed");
    world.get(&format!("/wallets/{wallet}")).await.has(json!({ "pending_credits": "0", "credit_balance": "11" }));
}

#[tokio::test]
async fn an_invoiced_auto_top_up_is_one_at_a_time_and_rests_after_a_failure() {
    let world = World::new().await;
    let auto = json!({ "enabled": true, "threshold": 50, "amount": 100, "invoicing": true });
    let wallet = world.wallet(json!({ "initial_credits_to_load": 60, "auto_topup": auto })).await;
    let invoices = async || world.all("/invoices?order=asc&billing_reason=WALLET_AUTO_TOPUP").await;
    assert_eq!(successes(&race(16, |_| world.debit(&wallet, "1")).await), 16);
    assert_eq!(column(&invoices().await, "total"), ["100"]);

    report(&world, column(&invoices().await, "id")[0], "FAILED").await.ok();
    world.wait(3599);
    world.debit(&wallet, "1").await.has(json!({ "pending_credits": "0" }));
    world.wait(1);
    world.debit(&wallet, "1").await.has(json!({ "pending_credits": "100", "credit_balance": "42" }));
    report(&world, column(&invoices().await, "id")[1], "SUCCEEDED").await.ok();
    world.get(&format!("/wallets/{wallet}")).await.has(json!({ "pending_credits": "0", "credit_balance": "142" }));
}
