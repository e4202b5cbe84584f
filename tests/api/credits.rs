//! Top-ups, debits, rates, the order of use and expiry.

use serde_json::json;

use crate::support::{World, column, with};

#[tokio::test]
async fn rates_convert_both_ways() {
    let world = World::new().await;
    let top_up = async |wallet: &str, fields| {
        world
            .post(
                &format!("/wallets/{wallet}/top-up"),
                with(json!({ "transaction_reason": "PURCHASED_CREDIT" }), fields),
            )
            .await
    };
    let wallet = world.wallet(json!({ "conversion_rate": 2 })).await;
    top_up(&wallet, json!({ "amount": 10 })).await.has(json!({ "wallet": { "credit_balance": "5", "balance": "10" } }));
    world
        .debit(&wallet, "5")
        .await
        .has(json!({ "balance": "0", "wallet_transaction": { "amount": "10", "conversion_rate": "2" } }));
    top_up(&wallet, json!({ "amount": 10, "credits_to_add": 3 }))
        .await
        .has(json!({ "wallet": { "credit_balance": "3" } }));
    let by_amount = json!({ "amount": "1", "transaction_reason": "usage", "idempotency_key": "k" });
    world.post(&format!("/wallets/{wallet}/debit"), by_amount).await.has(json!({ "credit_balance": "2.5" }));

    let wallet = world.wallet(json!({ "conversion_rate": "0.01", "topup_conversion_rate": "0.008" })).await;
    top_up(&wallet, json!({ "amount": "1" }))
        .await
        .has(json!({ "wallet": { "credit_balance": "125", "balance": "1.25" } }));

    let wallet = world.wallet(json!({ "conversion_rate": 3 })).await;
    let kept =
        json!({ "amount": "10", "credit_amount": "3.333333333", "transaction_reason": "PURCHASED_CREDIT_DIRECT" });
    top_up(&wallet, json!({ "amount": "10.00" })).await.has(json!({ "wallet_transaction": kept, "invoice_id": null }));
}

#[tokio::test]
async fn lots_go_by_priority_then_expiry_then_age() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let a = world.top_up(&wallet, "10", json!({})).await;
    let b = world.top_up(&wallet, "10", json!({ "expiry_date_utc": "2030-06-01" })).await;
    let c = world.top_up(&wallet, "10", json!({ "priority": 1, "transaction_reason": "CREDIT_NOTE" })).await;
    let d = world.top_up(&wallet, "10", json!({})).await;
    world.get(&format!("/wallets/{wallet}")).await.has(json!({ "credits_available_breakdown": {
        "purchased": "10",
        "free": "30",
        "by_priority": [{ "priority": 1, "credits": "10" }, { "priority": null, "credits": "30" }],
        "by_expiry": [{ "expiry_date": null, "credits": "30" }, { "expiry_date": "2030-06-01T00:00:00Z", "credits": "10" }],
    } }));

    let drawn = &world.debit(&wallet, "35").await.json["wallet_transaction"]["consumption_breakdown"];
    assert_eq!(column(drawn, "credit_transaction_id"), [&c, &b, &a, &d]);
    assert_eq!(column(drawn, "credits"), ["10", "10", "10", "5"]);
    assert_eq!(column(&world.transactions(&wallet).await, "credits_available"), ["0", "0", "0", "5", "0"]);
}

#[tokio::test]
async fn the_order_holds_across_lot_pages() {
    let world = World::new().await;
    let (wallet, mut random, mut lots) = (world.wallet(json!({})).await, fastrand::Rng::with_seed(7), Vec::new());
    for age in 0..40 {
        let priority = random.u32(..5);
        lots.push((priority, age, world.top_up(&wallet, "1", json!({ "priority": priority })).await));
    }
    lots.sort();
    for pair in lots.chunks(2) {
        let drawn = &world.debit(&wallet, "2").await.json["wallet_transaction"]["consumption_breakdown"];
        assert_eq!(column(drawn, "credit_transaction_id"), [&pair[0].2, &pair[1].2]);
    }
    assert!(
        !world.dump().await.iter().any(|item| item["sk"].as_str().unwrap().starts_with("state#2")),
        "empty pages go"
    );
}

#[tokio::test]
async fn a_debit_is_all_or_nothing() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let before = world.dump().await;
    world.debit(&wallet, "10.000000001").await.refused(400, "insufficient_credits").has(json!({
        "code": "invalid_operation",
        "http_status_code": 400,
        "details": { "available": "10", "requested": "10.000000001" },
        "error": { "message": "insufficient credits: 10.000000001 requested, 10 available" },
    }));
    assert_eq!(world.dump().await, before);
}

#[tokio::test]
async fn a_lot_is_gone_at_its_instant_with_no_job() {
    let world = World::new().await;
    let wallet =
        world.wallet(json!({ "initial_credits_to_load": 10, "initial_credits_to_load_expiry_date": 20300201 })).await;
    world.top_up(&wallet, "5", json!({})).await;
    world.set_time("2030-01-31T23:59:59.999999Z");
    world.debit(&wallet, "4").await.has(json!({ "credit_balance": "11" }));

    world.set_time("2030-02-01T00:00:00Z");
    assert_eq!(world.balance(&wallet).await, "5");
    assert_eq!(column(&world.transactions(&wallet).await, "credits_available"), ["0", "5", "0", "0"]);
    world.debit(&wallet, "6").await.refused(400, "insufficient_credits");

    world.set_time("2030-03-01");
    world.debit(&wallet, "1").await.ok();
    let rows = world.transactions(&wallet).await;
    assert_eq!(world.story(&wallet).await[3..], ["CREDIT_EXPIRED 6", "MANUAL_BALANCE_DEBIT 1"]);
    assert_eq!((&rows[3]["created_at"], &rows[3]["reference_id"]), (&json!("2030-02-01T00:00:00Z"), &rows[0]["id"]));
}

#[tokio::test]
async fn a_lot_in_a_page_expires_too() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    for _ in 0..10 {
        world.top_up(&wallet, "1", json!({ "priority": 1 })).await;
    }
    world.top_up(&wallet, "100", json!({ "expiry_date_utc": "2030-01-02" })).await;
    world.set_time("2030-01-02");
    assert_eq!(world.balance(&wallet).await, "10");
    world.debit(&wallet, "1").await.has(json!({ "credit_balance": "9" }));
}

#[tokio::test]
async fn a_clock_that_runs_backwards_revives_nothing() {
    let world = World::new().await;
    let wallet = world.funded("5").await;
    world.top_up(&wallet, "10", json!({ "expiry_date_utc": "2030-01-02" })).await;
    world.set_time("2030-01-03");
    world.debit(&wallet, "1").await.ok();
    world.set_time("2030-01-01T12:00:00Z");
    world
        .debit(&wallet, "1")
        .await
        .has(json!({ "credit_balance": "3", "wallet_transaction": { "created_at": "2030-01-03T00:00:00Z" } }));
}

#[tokio::test]
async fn a_bonus_is_a_free_lot_of_its_own() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let fields = json!({
        "transaction_reason": "PURCHASED_CREDIT_DIRECT", "priority": 2,
        "bonus_credits_to_add": "20", "bonus_credits_expiry_date_utc": "2030-02-01",
    });
    let purchase = world.top_up(&wallet, "100", fields).await;
    world.get(&format!("/wallets/{wallet}/transactions")).await.has(json!({ "items": [
        {
            "transaction_reason": "PURCHASED_CREDIT_BONUS", "credit_amount": "20", "amount": "0", "credit_kind": "free",
            "parent_transaction_id": purchase, "priority": null, "expiry_date": "2030-02-01T00:00:00Z", "sequence": 2,
        },
        { "id": purchase, "credit_kind": "purchased", "sequence": 1 },
    ] }));
}

#[tokio::test]
async fn the_largest_balance_is_exact_and_no_more_fits() {
    let world = World::new().await;
    let wallet =
        world.wallet(json!({ "initial_credits_to_load": "999999999999999.999999999", "conversion_rate": "1e9" })).await;
    world.get(&format!("/wallets/{wallet}/balance")).await.has(json!({ "balance": "999999999999999999999999" }));
    let more = json!({ "credits_to_add": "0.000000001", "transaction_reason": "CREDIT_NOTE" });
    world.post(&format!("/wallets/{wallet}/top-up"), more).await.invalid("credits_to_add", "out of range");
    // As a float this would be 1e15, and too much.
    let exact = r#"{"credits": 999999999999999.999999998, "idempotency_key": "k"}"#;
    world
        .send("POST", &format!("/wallets/{wallet}/debit"), exact)
        .await
        .has(json!({ "credit_balance": "0.000000001" }));
}
