//! What closing a wallet does to its purchases, its grants and the invoices that it has paid.

use serde_json::json;

use crate::grants::monthly;
use crate::invoices::{act, invoice};
use crate::purchases::report;
use crate::support::{Reply, World, column};

pub async fn order(world: &World, wallet: &str) -> String {
    let body = json!({ "credits_to_add": 100, "transaction_reason": "PURCHASED_CREDIT_INVOICED" });
    world.post(&format!("/wallets/{wallet}/top-up"), body).await.ok().text("/invoice_id").to_owned()
}

async fn close(world: &World, wallet: &str, route: &str) -> Reply {
    world.post(&format!("/wallets/{wallet}/{route}"), json!({ "modification_type": "prepaid_to_postpaid" })).await.ok()
}

/// A wallet of customer "c" that has paid an invoice of 30 out of 100 purchased credits, and that invoice.
async fn has_paid_an_invoice(world: &World) -> (String, String) {
    let wallet = world.wallet(json!({ "customer_id": "c" })).await;
    world
        .top_up(&wallet, "100", json!({ "transaction_reason": "PURCHASED_CREDIT", "expiry_date_utc": "2030-03-01" }))
        .await;
    (wallet, world.post("/invoices", invoice(&[("USAGE", "30")])).await.id())
}

#[tokio::test]
async fn closing_voids_unpaid_purchases_and_ends_grants() {
    for route in ["terminate", "modify"] {
        let world = World::new().await;
        let wallet = world.wallet(json!({ "customer_id": "c" })).await;
        let other_wallet = world.wallet(json!({ "customer_id": "c", "currency": "eur" })).await;
        for status in ["PENDING", "FAILED", "SUCCEEDED"] {
            report(&world, &order(&world, &wallet).await, status).await.ok();
            world.wait(1);
        }
        order(&world, &other_wallet).await;
        let grant = world.post("/creditgrants", monthly(json!({ "wallet_id": wallet }))).await.id();

        close(&world, &wallet, route).await;
        let invoices = world.all("/invoices?order=asc").await;
        assert_eq!(column(&invoices, "invoice_status"), ["VOIDED", "VOIDED", "FINALIZED", "FINALIZED"], "{route}");
        world.get(&format!("/wallets/{wallet}")).await.has(json!({ "pending_credits": "0" }));
        world.get(&format!("/creditgrants/{grant}")).await.has(json!({ "status": "archived", "next_grant_at": null }));
        assert!(world.dump().await.iter().all(|item| !item.contains_key("due_at")), "nothing is left for the sweep");
    }
}

#[tokio::test]
async fn a_void_returns_credit_to_the_successor_on_its_old_terms() {
    let world = World::new().await;
    let (wallet, invoice) = has_paid_an_invoice(&world).await;
    let successor = close(&world, &wallet, "modify").await.text("/new_wallet/id").to_owned();
    act(&world, &invoice, "void").await.has(json!({ "refunded_amount": "30" }));
    world.get(&format!("/wallets/{successor}")).await.has(json!({
        "credits_available_breakdown": { "purchased": "100", "by_expiry": [{ "expiry_date": "2030-03-01T00:00:00Z" }] },
    }));
    assert_eq!(world.story(&successor).await, ["TRANSFER_IN 70", "INVOICE_VOID_REFUND 30"]);
}

#[tokio::test]
async fn a_terminated_wallet_does_not_keep_an_invoice_from_being_voided() {
    let world = World::new().await;
    let (wallet, invoice) = has_paid_an_invoice(&world).await;
    // It is opened at the very instant that the other closes, and still is not its successor.
    let unrelated = world.wallet(json!({ "customer_id": "c", "wallet_type": "POST_PAID" })).await;
    close(&world, &wallet, "terminate").await;
    act(&world, &invoice, "void").await.has(json!({ "invoice_status": "VOIDED" }));
    assert_eq!(
        world.story(&wallet).await[2..],
        ["WALLET_TERMINATION 70", "INVOICE_VOID_REFUND 30", "WALLET_TERMINATION 30"]
    );
    assert_eq!(world.balance(&unrelated).await, "0");
}
