//! A reply that is sent back as an update.

use serde_json::{Value, json};

use crate::support::{World, with};

/// The path of one of each record that can be updated, a field of it that can change, and one that cannot.
async fn records(world: &World) -> Vec<(String, &'static str, (&'static str, Value))> {
    let alerts = json!({ "alert_enabled": true, "critical": { "threshold": 1, "condition": "below" } });
    let cooldown = json!({ "value": 1, "unit": "hour" });
    let auto_topup = json!({ "enabled": true, "threshold": 1, "amount": 5, "invoicing": false, "cooldown": cooldown });
    let settings = json!({ "initial_credits_to_load": 10, "alert_settings": alerts, "auto_topup": auto_topup });
    let wallet = world.wallet(settings).await;
    let customer = world.post("/customers", json!({ "external_id": "e", "name": "n" })).await.id();
    let plan = world.post("/plans", json!({ "name": "n", "lookup_key": "k" })).await.id();
    let unit = json!({ "name": "n", "code": "CRD", "symbol": "c", "base_currency": "usd", "conversion_rate": "0.01" });
    let unit = world.post("/prices/units", unit).await.id();
    let grant = json!({ "name": "n", "wallet_id": wallet, "credits": 1, "cadence": "RECURRING", "period": "DAILY" });
    let grant = world.post("/creditgrants", with(grant, json!({ "end_date": "2030-01-03" }))).await.id();
    let mut records = vec![
        (format!("/wallets/{wallet}"), "name", ("conversion_rate", json!(2))),
        (format!("/customers/{customer}"), "name", ("id", json!("cust_other"))),
        (format!("/plans/{plan}"), "name", ("id", json!("plan_other"))),
        (format!("/prices/units/{unit}"), "name", ("symbol", json!("$"))),
        (format!("/creditgrants/{grant}"), "name", ("priority", json!(1))),
    ];
    for tariff in [
        json!({ "billing_model": "FLAT_FEE", "amount": 1, "lookup_key": "flat" }),
        json!({ "billing_model": "TIERED", "tiers": [{ "up_to": 5, "unit_amount": 2 }, { "unit_amount": 1 }] }),
        json!({ "billing_model": "PACKAGE", "transform_quantity": { "divide_by": 10 }, "price_unit_type": "CUSTOM",
                "price_unit_config": { "price_unit": "CRD", "amount": 100 } }),
    ] {
        let price = world.post("/prices", with(price_of(&plan), tariff)).await.id();
        records.push((format!("/prices/{price}"), "display_name", ("currency", json!("eur"))));
    }
    records
}

fn price_of(plan: &str) -> Value {
    json!({
        "entity_type": "PLAN", "entity_id": plan, "type": "FIXED", "billing_period": "DAILY", "currency": "usd",
        "invoice_cadence": "ADVANCE",
    })
}

#[tokio::test]
async fn a_reply_that_is_sent_back_changes_only_what_was_edited() {
    let world = World::new().await;
    for (path, changeable, (fixed, other_value)) in records(&world).await {
        let reply = world.get(&path).await.ok().json;
        let headers = [("x-api-key", world.key.as_str()), ("scrip-strict", "true")];
        world.raw("PUT", &format!("/v1{path}"), &headers, reply.to_string()).await.ok();
        let edited = with(world.get(&path).await.json, json!({ changeable: "new" }));
        world.put(&path, edited.clone()).await.has(json!({ "id": reply["id"] }));
        assert_eq!(world.get(&path).await.json, edited);
        world.put(&path, with(reply, json!({ fixed: other_value }))).await.invalid(fixed, "cannot be changed");
        world.put(&path, json!({ fixed: other_value })).await.invalid(fixed, "cannot be changed");
    }
}

#[tokio::test]
async fn an_old_reply_still_works_after_the_records_figures_have_moved() {
    let world = World::new().await;
    let mut replies = Vec::new();
    for (path, changeable, fixed) in records(&world).await {
        replies.push((world.get(&path).await.json, path, changeable, fixed));
    }
    world.wait(5 * 86_400);
    world.debit(replies[0].0["id"].as_str().unwrap(), "3").await.ok();
    for (reply, path, changeable, (fixed, other_value)) in replies {
        let edited = with(reply, json!({ changeable: "new" }));
        world.put(&path, edited.clone()).await.has(json!({ changeable: "new" }));
        world.put(&path, with(edited, json!({ fixed: other_value }))).await.invalid(fixed, "cannot be changed");
    }
}

#[tokio::test]
async fn a_balance_or_a_status_cannot_be_set_by_editing_a_reply() {
    let world = World::new().await;
    let path = format!("/wallets/{}", world.funded("10").await);
    let reply = world.get(&path).await.json;
    world.put(&path, json!({ "credit_balance": "500" })).await.invalid("credit_balance", "it is 10");
    world.put(&path, with(reply.clone(), json!({ "balance": 500 }))).await.invalid("balance", "it is 10");
    world.put(&path, with(reply, json!({ "status": "frozen" }))).await.near_miss("status", "wallet_status");
    let in_other_spellings = json!({ "currency": "USD", "conversionRate": 1.0, "wallet_type": "prepaid", "name": "n" });
    world.put(&path, in_other_spellings).await.has(json!({ "name": "n" }));
}

#[tokio::test]
async fn a_prices_reply_with_another_amount_makes_its_next_version() {
    let world = World::new().await;
    let tariff = json!({ "billing_model": "PACKAGE", "amount": 1, "transform_quantity": { "divide_by": 10 } });
    let reply = world.post("/prices", with(price_of("pro"), tariff)).await.ok();
    let path = format!("/prices/{}", reply.text("/id"));
    let next = json!({ "parent_price_id": reply.json["id"], "amount": "2", "transform_quantity": { "divide_by": 10 } });
    world.put(&path, with(reply.json, json!({ "amount": "2" }))).await.has(next);
}

#[tokio::test]
async fn a_reply_whose_nulls_a_client_has_dropped_is_still_unchanged() {
    let world = World::new().await;
    let tiers = json!({ "tiers": [{ "up_to": 5, "unit_amount": "2" }, { "unit_amount": "1" }] });
    let tariff = with(json!({ "billing_model": "TIERED" }), tiers.clone());
    let reply = world.post("/prices", with(price_of("pro"), tariff)).await.ok();
    let path = format!("/prices/{}", reply.text("/id"));
    world.put(&path, with(reply.json.clone(), tiers)).await.has(reply.json);
}
