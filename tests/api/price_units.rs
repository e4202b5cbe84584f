//! Price units.

use serde_json::{Value, json};

use crate::support::{World, race, successes, with};

pub fn crd() -> Value {
    json!({ "name": "Credits", "code": "CRD", "symbol": "¢", "base_currency": "usd", "conversion_rate": "0.01" })
}

#[tokio::test]
async fn a_code_is_kept_as_typed_and_unique_in_any_case() {
    let world = World::new().await;
    let replies = race(4, |_| world.post("/prices/units", with(crd(), json!({ "code": "Crd" })))).await;
    assert_eq!(successes(&replies), 1);
    world.post("/prices/units", crd()).await.refused(409, "duplicate");
    world
        .get("/prices/units/code/cRD")
        .await
        .has(json!({ "code": "Crd", "status": "published", "conversion_rate": "0.01" }));
    world.get("/prices/units?code=CRD").await.has(json!({ "pagination": { "total": 1 } }));
    for (field, value, cause) in [
        ("code", "CR", "exactly 3"),
        ("code", "A/B", "must not contain"),
        ("symbol", "12345678901", "10"),
        ("conversion_rate", "0", "above 0"),
    ] {
        world.post("/prices/units", with(crd(), json!({ field: value }))).await.invalid(field, cause);
    }
}

#[tokio::test]
async fn a_unit_gives_a_wallet_its_currency_and_rate_and_archiving_takes_nothing_back() {
    let world = World::new().await;
    let unit = world.post("/prices/units", crd()).await.status(201).id();
    let body = json!({ "customer_id": "c", "price_unit": "crd", "conversion_rate": 5, "initial_credits_to_load": 100 });
    let expected = json!({ "currency": "usd", "conversion_rate": "0.01", "price_unit": "CRD", "balance": "1" });
    let wallet = world.post("/wallets", body.clone()).await.has(expected).id();
    world.wallet(json!({ "customer_id": "c" })).await;

    let path = format!("/prices/units/{unit}");
    world
        .put(&path, json!({ "name": "Tokens", "conversion_rate": "0.010" }))
        .await
        .has(json!({ "name": "Tokens", "conversion_rate": "0.01" }));
    world.delete(&path).await.ok();
    world.get(&path).await.has(json!({ "status": "archived" }));
    world.get("/prices/units/code/CRD").await.status(404);
    world.get("/prices/units").await.has(json!({ "items": [] }));
    world.post("/prices/units/search", json!({ "status": "archived" })).await.has(json!({ "items": [{ "id": unit }] }));
    world.post("/wallets", with(body, json!({ "customer_id": "d" }))).await.refused(404, "price_unit_not_found");
    world.debit(&wallet, "50").await.has(json!({ "balance": "0.5" }));
    world.post("/prices/units", crd()).await.status(201);
}
