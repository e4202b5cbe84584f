//! `dry_run`.

use serde_json::json;

use crate::support::{World, with};

#[tokio::test]
async fn a_dry_run_answers_as_the_real_request_would_and_writes_nothing() {
    let world = World::new().await;
    let auto_topup = json!({ "enabled": true, "threshold": 5, "amount": 20, "invoicing": true });
    let wallet = world.wallet(json!({ "initial_credits_to_load": 10, "auto_topup": auto_topup })).await;
    for rest in ["debit", "holds"] {
        // An expiry is due and has not been written.
        world
            .top_up(&wallet, "50", json!({ "expiry_date_utc": world.session().now().plus_seconds(60).to_string() }))
            .await;
        world.wait(120);
        let path = format!("/wallets/{wallet}/{rest}");
        let real = json!({ "credits": 5, "idempotency_key": rest });
        let dry = with(real.clone(), json!({ "dry_run": true }));
        let before = world.dump().await;
        let tried = world.post(&path, dry.clone()).await.ok();
        world.post(&path, with(dry.clone(), json!({ "credits": 11 }))).await.refused(400, "insufficient_credits");
        assert_eq!(world.dump().await, before);

        let made = world.post(&path, real).await.status(tried.status);
        assert_eq!(made.json, tried.json);
        assert_eq!(tried.headers["scrip-dry-run"], "true");
        assert!(!made.is_replay() && !made.headers.contains_key("scrip-dry-run"));
        assert!(world.post(&path, dry.clone()).await.is_replay());
        world.post(&path, with(dry, json!({ "credits": 1 }))).await.refused(409, "idempotency_key_reused");
    }
}

#[tokio::test]
async fn a_dry_run_in_a_batch_is_answered_at_its_place_and_passed_over() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let item = |credits: u32, key: &str, is_dry: bool| json!({ "wallet_id": wallet, "credits": credits, "idempotency_key": key, "dry_run": is_dry });
    world.post("/debits", json!({ "items": [item(1, "old", false)] })).await.ok();
    let items =
        [item(1, "old", true), item(3, "a", false), item(6, "b", true), item(1, "c", true), item(5, "b", false)];
    let after = |balance: &str| json!({ "replayed": false, "wallet_transaction": { "credit_balance_after": balance } });
    let results = json!([{ "replayed": true }, after("6"), after("0"), { "status": 400 }, after("1")]);
    world.post("/debits", json!({ "items": items })).await.has(json!({ "items": results }));
    let many = (0..120).map(|key| with(item(0, "", true), json!({ "credits": "0.01", "idempotency_key": key })));
    let statuses = (0..120).map(|place| json!({ "status": if place < 100 { 200 } else { 400 } }));
    world
        .post("/debits", json!({ "items": Vec::from_iter(many) }))
        .await
        .has(json!({ "items": Vec::from_iter(statuses) }));
    let whole = json!({ "items": [{ "wallet_id": wallet, "credits": 1, "idempotency_key": "z" }], "dry_run": true });
    world.post("/debits", whole).await.near_miss("dry_run", "items[].dry_run");
    assert_eq!(world.balance(&wallet).await, "1");
}

#[tokio::test]
async fn every_other_write_refuses_it() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let routes = scrip_api::routes::FUNCTIONS.iter().flat_map(|function| function.routes);
    let writes = routes.filter(|route| route.method != "GET" && route.role > Some(scrip_store::api_keys::Role::Read));
    // An update looks for its record first, and only the wallet is there to be found.
    let reachable = writes.filter(|route| route.method != "PUT" || route.path.starts_with("/v1/wallets"));
    let mut refusals = 0;
    for route in reachable.filter(|route| !route.path.ends_with("/debit") && !route.path.ends_with("/holds")) {
        let target = route.path.replace("{id}", &wallet);
        let reply = world.raw(route.method, &target, &[("x-api-key", &world.key)], r#"{"dryRun": true}"#).await;
        reply.invalid("dryRun", "dry_run");
        refusals += 1;
    }
    assert!(refusals >= 30, "only {refusals} routes were tried");
}
