//! A `customer_id` that is a customer's external id, or that has spaces around it.

use serde_json::{Value, json};

use crate::support::{World, column, with};

fn invoice_for(customer_id: &str) -> Value {
    json!({ "customer_id": customer_id, "currency": "usd", "line_items": [{ "amount": 3, "price_type": "USAGE" }] })
}

async fn wallet_of_acme(world: &World) -> (String, String) {
    let wallet = json!({ "external_customer_id": "acme", "currency": "usd", "initial_credits_to_load": 10 });
    let created = world.post("/wallets", wallet).await;
    (created.text("/id").to_owned(), created.text("/customer_id").to_owned())
}

#[tokio::test]
async fn every_read_finds_the_customers_wallets() {
    let world = World::new().await;
    let (external, _) = wallet_of_acme(&world).await;
    let plain = world.wallet(json!({ "customer_id": "plain", "initial_credits_to_load": 1 })).await;
    let padded = world.wallet(json!({ "customer_id": " padded  ", "initial_credits_to_load": 1 })).await;
    for (id, wallet) in [("acme", &external), ("%20acme%20", &external), ("plain%20", &plain), ("padded", &padded)] {
        world.get(&format!("/customers/{id}/wallets")).await.has(json!([{ "id": wallet }]));
        world.get(&format!("/customers/wallets?id={id}")).await.has(json!([{ "id": wallet }]));
        world.get(&format!("/wallets?customer_id={id}")).await.has(json!({ "items": [{ "id": wallet }] }));
        let search = json!({ "customer_id": id.replace("%20", " ") });
        world.post("/wallets/transactions/search", search).await.has(json!({ "items": [{ "wallet_id": wallet }] }));
    }
    world.get("/customers/nobody/wallets").await.has(json!([]));
    world.get("/customers/lookup/acme").await.has(json!({ "external_id": "acme" }));
    world.assert_verifies(&padded).await;
}

#[tokio::test]
async fn an_id_that_has_wallets_of_its_own_means_only_those() {
    let world = World::new().await;
    let (external, _) = wallet_of_acme(&world).await;
    let own = world.wallet(json!({ "customer_id": "acme" })).await;
    world.get("/customers/acme/wallets").await.has(json!([{ "id": own }]));
    world.post("/invoices", invoice_for("acme")).await.has(json!({ "customer_id": "acme", "amount_remaining": "3" }));
    assert_eq!(world.balance(&external).await, "10");
}

#[tokio::test]
async fn an_invoice_is_settled_by_the_customers_wallets() {
    let world = World::new().await;
    let draft = with(invoice_for("acme"), json!({ "invoice_status": "DRAFT" }));
    let early_draft = world.post("/invoices", draft.clone()).await.has(json!({ "customer_id": "acme" })).id();
    let early = world.post("/invoices", invoice_for("acme")).await.id();
    let (wallet, customer_id) = wallet_of_acme(&world).await;

    let settled = json!({ "customer_id": customer_id, "total_prepaid_credits_applied": "3" });
    let at_once = world.post("/invoices", invoice_for("acme")).await.has(settled.clone()).id();
    let later = world.post("/invoices", draft).await.id();
    let real_time = format!("/wallets/{wallet}/balance/real-time");
    world.get(&real_time).await.has(json!({ "credit_balance": "7", "real_time_credit_balance": "4" }));
    for invoice in [&early_draft, &later] {
        world.post(&format!("/invoices/{invoice}/finalize"), json!({})).await.has(settled.clone());
    }
    world.get(&real_time).await.has(json!({ "credit_balance": "1", "real_time_credit_balance": "1" }));

    let all = [&early_draft, &early, &at_once, &later];
    assert_eq!(column(&world.all("/invoices?customer_id=acme&order=asc&limit=1").await, "id"), all);
    assert!(column(&world.all("/invoices?customer_id=acme&limit=3").await, "id").iter().eq(all.into_iter().rev()));
    let of_customer = world.all(&format!("/invoices?customer_id={customer_id}&order=asc")).await;
    assert_eq!(column(&of_customer, "id"), [&early_draft, &at_once, &later]);
    world.assert_verifies(&wallet).await;

    // No summary of a draft is left under the id that it was sent with.
    let own = world.wallet(json!({ "customer_id": "acme", "initial_credits_to_load": 5 })).await;
    world.get(&format!("/wallets/{own}/balance/real-time")).await.has(json!({ "real_time_credit_balance": "5" }));
    world.assert_verifies(&own).await;
}
