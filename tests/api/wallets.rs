//! A wallet's life: create, update, freeze, terminate, modify and list.

use serde_json::json;

use crate::support::{World, column, race, successes, with};

#[tokio::test]
async fn a_customer_has_one_open_wallet_of_a_kind_even_in_a_race() {
    let world = World::new().await;
    let body = json!({ "external_customer_id": "acme", "currency": "usd" });
    let replies = race(8, |_| world.post("/wallets", body.clone())).await;
    assert_eq!(successes(&replies), 1);
    let (won, lost): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply.status == 200);
    let wallet = won[0].text("/id");
    for reply in lost {
        reply
            .refused(409, "wallet_exists")
            .has(json!({ "code": "already_exists", "details": { "wallet_id": wallet } }));
    }
    world
        .get("/customers")
        .await
        .has(json!({ "items": [{ "external_id": "acme", "id": won[0].text("/customer_id") }] }));

    world.post("/wallets", with(body.clone(), json!({ "currency": "eur" }))).await.ok();
    world.post("/wallets", with(body.clone(), json!({ "wallet_type": "POST_PAID" }))).await.ok();
    world.post(&format!("/wallets/{wallet}/terminate"), json!({})).await.ok();
    world.post("/wallets", body).await.ok();
}

#[tokio::test]
async fn an_update_changes_what_it_names_and_no_more() {
    let world = World::new().await;
    let auto = json!({ "threshold": 1, "amount": 5, "invoicing": true, "cooldown": { "value": 2, "unit": "hour" } });
    let fields =
        json!({ "name": "Mine", "metadata": { "a": "1" }, "config": { "overdraft_limit": 3 }, "auto_topup": auto });
    let path = format!("/wallets/{}", world.wallet(fields).await);
    world.wait(1);
    let change = json!({
        "name": "", "description": "New", "metadata": { "b": "2" }, "conversion_rate": 1,
        "config": { "allowed_price_types": ["fixed"] }, "auto_topup": { "amount": 7, "cooldown": { "value": 0 } },
    });
    let updated = world.send("PATCH", &path, change.to_string()).await.has(json!({
        "name": "Mine", "description": "New", "conversion_rate": "1", "updated_at": "2030-01-01T00:00:01Z",
        "config": { "allowed_price_types": ["FIXED"], "overdraft_limit": "3" },
        "auto_topup": { "enabled": false, "threshold": "1", "amount": "7", "invoicing": true, "cooldown": null },
    }));
    assert_eq!(updated.json["metadata"], json!({ "b": "2" }));
    world.put(&path, json!({ "wallet_status": "closed" })).await.invalid("wallet_status", "terminate");
}

#[tokio::test]
async fn a_frozen_wallet_moves_no_credit_but_time_goes_on() {
    let world = World::new().await;
    let (wallet, other) = (world.funded("10").await, world.funded("10").await);
    let path = format!("/wallets/{wallet}");
    let debit = world.debit(&wallet, "1").await.text("/wallet_transaction/id").to_owned();
    let hold = world
        .post(&format!("{path}/holds"), json!({ "credits": 2, "idempotency_key": "h" }))
        .await
        .text("/hold/id")
        .to_owned();
    world.top_up(&wallet, "5", json!({ "expiry_date_utc": "2030-01-02" })).await;
    world.put(&path, json!({ "wallet_status": "FROZEN" })).await.has(json!({ "wallet_status": "frozen" }));

    let body = json!({ "credits": 1, "credits_to_add": 1, "idempotency_key": "k", "modification_type": "prepaid_to_postpaid" });
    for (route, more) in [
        (format!("{path}/debit"), json!({})),
        (format!("{path}/top-up"), json!({ "transaction_reason": "CREDIT_NOTE" })),
        (format!("{path}/holds"), json!({})),
        (format!("{path}/holds/{hold}/capture"), json!({})),
        (format!("{path}/holds/{hold}/release"), json!({})),
        (format!("{path}/transactions/{debit}/refund"), json!({})),
        (format!("{path}/terminate"), json!({})),
        (format!("{path}/modify"), json!({})),
        ("/transfers".to_owned(), json!({ "from_wallet_id": wallet, "to_wallet_id": other })),
        ("/transfers".to_owned(), json!({ "from_wallet_id": other, "to_wallet_id": wallet })),
    ] {
        world.post(&route, with(body.clone(), more)).await.refused(400, "wallet_frozen");
    }
    world.set_time("2030-01-02");
    world.sweep().await.has(json!({ "total": 1, "holds_expired": 1 }));
    world.put(&path, json!({ "wallet_status": "active" })).await.has(json!({ "available_credits": "9" }));
    world.debit(&wallet, "9").await.ok();
}

#[tokio::test]
async fn terminating_debits_the_rest_and_is_final() {
    let world = World::new().await;
    let auto = json!({ "enabled": true, "threshold": 1, "amount": 5, "invoicing": false });
    let wallet = world.wallet(json!({ "initial_credits_to_load": 10, "auto_topup": auto })).await;
    let (path, terminate) = (format!("/wallets/{wallet}"), format!("/wallets/{wallet}/terminate"));
    world.post(&format!("{path}/holds"), json!({ "credits": 2, "idempotency_key": "h" })).await.ok();
    world.post(&terminate, json!({})).await.refused(400, "holds_open");
    world.wait(900);
    world.send("POST", &terminate, "").await.has(json!({ "wallet_status": "closed", "credit_balance": "0" }));
    assert_eq!(world.story(&wallet).await, ["FREE_CREDIT_GRANT 10", "WALLET_TERMINATION 10"]);
    world.post(&terminate, json!({})).await.refused(400, "wallet_closed");
    world.put(&path, json!({ "wallet_status": "active" })).await.refused(400, "wallet_closed");
    world.debit(&wallet, "1").await.refused(400, "wallet_closed");
    world.get(&path).await.has(json!({ "wallet_status": "closed" }));
}

#[tokio::test]
async fn modifying_keeps_each_lots_terms() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "customer_id": "c", "conversion_rate": 2, "initial_credits_to_load": 1 })).await;
    world.top_up(&wallet, "5", json!({ "priority": 1, "transaction_reason": "PURCHASED_CREDIT" })).await;
    world.top_up(&wallet, "7", json!({ "expiry_date_utc": "2030-06-01" })).await;
    let breakdown = world.get(&format!("/wallets/{wallet}")).await.json["credits_available_breakdown"].clone();
    let modify = async |id: &str| {
        world.post(&format!("/wallets/{id}/modify"), json!({ "modification_type": "prepaid_to_postpaid" })).await
    };

    let modified = modify(&wallet).await.has(json!({
        "original_wallet": { "wallet_status": "closed", "credit_balance": "0" },
        "new_wallet": { "wallet_type": "POST_PAID", "balance": "26", "metadata": { "converted_from": wallet } },
    }));
    let new = modified.text("/new_wallet/id");
    world.get(&format!("/wallets/{new}")).await.has(json!({ "credits_available_breakdown": breakdown }));
    modify(new).await.refused(400, "not_prepaid");

    let second = world.wallet(json!({ "customer_id": "c", "initial_credits_to_load": 1 })).await;
    modify(&second).await.refused(409, "wallet_exists").has(json!({ "details": { "wallet_id": new } }));
    assert_eq!(world.balance(&second).await, "1");
}

#[tokio::test]
async fn wallets_are_listed_and_searched() {
    let world = World::new().await;
    let alerts = json!({ "alert_enabled": true, "critical": { "threshold": 1, "condition": "below" } });
    let a = world.wallet(json!({ "customer_id": "c", "initial_credits_to_load": 3 })).await;
    let b = world.wallet(json!({ "customer_id": "c", "currency": "eur", "alert_settings": alerts })).await;
    let c = world.wallet(json!({})).await;
    world.post(&format!("/wallets/{c}/terminate"), json!({})).await.ok();
    for (query, expected) in [
        (String::new(), vec![&c, &b, &a]),
        ("order=asc&limit=2".to_owned(), vec![&a, &b]),
        ("status=closed".to_owned(), vec![&c]),
        ("status=active&status=frozen".to_owned(), vec![&b, &a]),
        ("alert_enabled=true".to_owned(), vec![&b]),
        ("customer_id=c&currency=USD".to_owned(), vec![&a]),
        (format!("wallet_ids={a}&wallet_ids={c}"), vec![&c, &a]),
    ] {
        assert_eq!(column(&world.get(&format!("/wallets?{query}")).await.json["items"], "id"), expected, "{query}");
    }
    world.post("/wallets/search", json!({ "wallet_ids": [a], "expand": "credits_available_breakdown" })).await.has(
        json!({
            "items": [{ "credits_available_breakdown": { "by_priority": [{ "priority": null, "credits": "3" }] } }],
            "pagination": { "total": 1, "limit": 50, "offset": 0, "next_cursor": null },
        }),
    );
    world.post("/wallets/search?customer_id=c", json!({})).await.invalid("query", "in the body");
    world.get("/customers/c/wallets?currency=eur").await.invalid("currency", "not supported");
    world.get("/wallets?expand=customer").await.invalid("expand", "only credits_available_breakdown");
}

#[tokio::test]
async fn a_customers_wallets_come_by_either_route() {
    let world = World::new().await;
    let created = world
        .post("/wallets", json!({ "external_customer_id": "acme", "currency": "usd", "initial_credits_to_load": 4 }))
        .await;
    let (wallet, customer) = (created.text("/id"), created.text("/customer_id"));
    let closed = world.wallet(json!({ "customer_id": customer, "currency": "eur" })).await;
    world.post(&format!("/wallets/{closed}/terminate"), json!({})).await.ok();

    world.get(&format!("/customers/{customer}/wallets")).await.has(json!([{ "id": wallet }]));
    world.get("/customers/nobody/wallets").await.has(json!([]));
    world
        .get(&format!("/customers/wallets?id={customer}"))
        .await
        .has(json!([{ "id": wallet, "real_time_balance": null }]));
    world
        .get("/customers/wallets?lookup_key=acme&include_real_time_balance=True")
        .await
        .has(json!([{ "real_time_balance": "4" }]));
    world.get("/customers/wallets?lookup_key=nobody").await.status(404);
    world.get("/customers/wallets?id=nobody").await.status(404);
    world.get("/customers/wallets").await.invalid("id", "or lookup_key");
}

#[tokio::test]
async fn the_balance_as_of_a_time_counts_expiry_at_its_instant() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "conversion_rate": 2 })).await;
    world.set_time("2030-01-02");
    world.top_up(&wallet, "10", json!({ "expiry_date_utc": "2030-01-10" })).await;
    world.top_up(&wallet, "5", json!({})).await;
    world.set_time("2030-01-03T00:00:00.000500Z");
    world.debit(&wallet, "3").await.ok();
    let check = async || {
        for (time, credits, value) in [
            ("2029-01-01", "0", "0"),
            ("2030-01-02", "15", "30"),
            ("2030-01-03T00:00:00.000499Z", "15", "30"),
            ("2030-01-03T00:00:00.000500Z", "12", "24"),
            ("2030-01-09T23:59:59.999999Z", "12", "24"),
            ("2030-01-10", "5", "10"),
        ] {
            world
                .get(&format!("/wallets/{wallet}/balance?as_of={time}"))
                .await
                .has(json!({ "credit_balance": credits, "balance": value }));
        }
    };
    world.set_time("2030-02-01");
    check().await;
    world.debit(&wallet, "1").await.ok();
    check().await;
}
