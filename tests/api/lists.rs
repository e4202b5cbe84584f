//! Filters, offsets and cursors, on transactions.

use serde_json::{Value, json};

use crate::support::{World, column, fresh_key};

fn sequences(rows: &Value) -> Vec<u64> {
    rows.as_array().unwrap().iter().map(|row| row["sequence"].as_u64().unwrap()).collect()
}

async fn debit_many(world: &World, wallet: &str, count: usize, metadata: Value) {
    let item = |_| json!({ "wallet_id": wallet, "credits": 1, "idempotency_key": fresh_key(), "metadata": metadata });
    world.post("/debits", json!({ "items": (0..count).map(item).collect::<Value>() })).await.ok();
}

#[tokio::test]
async fn every_way_of_paging_shows_each_row_once() {
    let world = World::new().await;
    let wallet = world.funded("1000").await;
    for _ in 0..3 {
        debit_many(&world, &wallet, 30, json!({})).await;
        world.put(&format!("/wallets/{wallet}"), json!({})).await.ok();
        world.debit(&wallet, "1").await.ok();
    }
    let path = format!("/wallets/{wallet}/transactions");
    assert_eq!(sequences(&world.all(&format!("{path}?limit=7&order=asc")).await), Vec::from_iter(1..=94));
    assert_eq!(sequences(&world.all(&format!("{path}?limit=47")).await), Vec::from_iter((1..=94).rev()));
    assert_eq!(
        sequences(&world.all(&format!("{path}?limit=40&sort=credit_balance_after")).await),
        Vec::from_iter(1..=94)
    );

    let page = world
        .get(&format!("{path}?limit=3&offset=90"))
        .await
        .has(json!({ "pagination": { "total": 94, "offset": 93 } }));
    assert_eq!(sequences(&page.json["items"]), [4, 3, 2]);
    // A cursor stays put when rows arrive, where an offset would slip.
    world.debit(&wallet, "1").await.ok();
    let next = format!("{path}?cursor={}", page.text("/pagination/next_cursor"));
    world.get(&next).await.has(json!({ "items": [{ "sequence": 1 }], "pagination": { "next_cursor": null } }));
    world.get(&format!("{next}&type=debit")).await.invalid("cursor", "filters");
    world.get(&format!("{path}?offset=500")).await.has(json!({ "items": [], "pagination": { "total": 95 } }));
}

#[tokio::test]
async fn filters_select_and_unknown_ones_are_refused() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    world.set_time("2030-01-02");
    world
        .top_up(&wallet, "5", json!({ "priority": 2, "expiry_date_utc": "2030-06-01", "idempotency_key": "order-7" }))
        .await;
    world.set_time("2030-01-03");
    world.debit(&wallet, "5").await.ok();
    let path = format!("/wallets/{wallet}/transactions");
    for (query, expected) in [
        ("type=CREDIT&transaction_status=COMPLETED", vec![2, 1]),
        ("transaction_reason=manual_balance_debit", vec![3]),
        ("transaction_status=pending", vec![]),
        ("reference_type=EXTERNAL&reference_id=order-7", vec![2]),
        ("priority=2", vec![2]),
        ("credits_available_gt=0", vec![1]),
        ("expiry_date_after=2030-06-01&expiry_date_before=2030-06-01", vec![2]),
        ("start_time=2030-01-02", vec![3, 2]),
        ("end_time=2030-01-02", vec![2, 1]),
        ("start_time=2030-01-02&end_time=2030-01-02T12:00&order=asc", vec![2]),
    ] {
        let page =
            world.get(&format!("{path}?{query}")).await.has(json!({ "pagination": { "total": expected.len() } }));
        assert_eq!(sequences(&page.json["items"]), expected, "{query}");
    }
    for (query, field, cause) in [
        ("colour=red", "colour", "not supported"),
        ("type=both", "type", "one of credit, debit"),
        ("limit=1001", "limit", "between 1 and 1000"),
        ("limit=0", "limit", "between 1 and 1000"),
        ("offset=-1", "offset", "whole number"),
        ("cursor=abc", "cursor", "next_cursor"),
        ("sort=colour", "sort", "not supported"),
    ] {
        world.get(&format!("{path}?{query}")).await.invalid(field, cause);
    }
}

#[tokio::test]
async fn a_search_merges_wallets_by_time() {
    let world = World::new().await;
    let customer = world.post("/customers", json!({ "external_id": "acme", "name": "Acme" })).await.id();
    let wallets = [world.wallet(json!({ "customer_id": customer })).await, world.wallet(json!({})).await];
    for credits in 1..=9 {
        world.top_up(&wallets[credits % 2], &credits.to_string(), json!({})).await;
        world.wait(1);
    }
    let search = async |body| world.post("/wallets/transactions/search", body).await;
    let (mut seen, mut cursor) = (Vec::new(), Value::Null);
    for _ in 0..3 {
        let page =
            search(json!({ "limit": 4, "cursor": cursor })).await.has(json!({ "pagination": { "total": 9 } })).json;
        seen.extend(column(&page["items"], "credit_amount").into_iter().map(str::to_owned));
        cursor = page["pagination"]["next_cursor"].clone();
    }
    assert_eq!((seen.concat(), cursor), ("987654321".to_owned(), Value::Null));

    let filter = |field, operator, value| json!({ "field": field, "operator": operator, "value": value });
    let filters = [
        filter("credit_amount", "gt", json!({ "number": 6.5 })),
        filter("customer_id", "eq", json!({ "string": customer })),
    ];
    search(json!({ "filters": filters, "expand": "customer, wallet" })).await.has(json!({
        "items": [{ "credit_amount": "8", "customer": { "name": "Acme" }, "wallet": { "credit_balance": "20" } }],
    }));
    search(json!({ "id": wallets[1] })).await.has(json!({ "pagination": { "total": 5 } }));
    search(json!({ "filters": [filter("amount", "gt", json!({ "string": "x" }))] }))
        .await
        .invalid("filters[0]", "decimal");
    search(json!({ "filters": [filter("colour", "eq", json!({ "string": "x" }))] }))
        .await
        .invalid("filters[0]", "no field colour");
}

#[tokio::test]
async fn a_count_says_when_it_is_cut_and_a_deep_cursor_costs_no_more() {
    let world = World::new().await;
    let wallet = world.funded("9000").await;
    for _ in 0..3 {
        debit_many(&world, &wallet, 1000, json!({})).await;
    }
    let path = format!("/wallets/{wallet}/transactions");
    world
        .get(&format!("{path}?type=debit"))
        .await
        .has(json!({ "pagination": { "total": 2051, "total_is_partial": true } }));
    world
        .get(&format!("{path}?type=credit"))
        .await
        .has(json!({ "items": [{ "sequence": 1 }], "pagination": { "total_is_partial": false } }));
    let deep = world
        .get(&format!("{path}?offset=2900"))
        .await
        .has(json!({ "pagination": { "total": 3001, "total_is_partial": false } }));
    let (page, usage) =
        world.meter.measure(world.get(&format!("{path}?cursor={}", deep.text("/pagination/next_cursor")))).await;
    assert_eq!((sequences(&page.json["items"]), usage.round_trips), (Vec::from_iter((2..=51).rev()), 2));
}

#[tokio::test]
async fn a_page_too_large_for_a_lambda_is_cut_and_goes_on() {
    let world = World::new().await;
    let wallet = world.funded("9000").await;
    for _ in 0..3 {
        debit_many(&world, &wallet, 110, json!({ "notes": "x".repeat(8000) })).await;
    }
    let path = format!("/wallets/{wallet}/transactions?limit=1000");
    let page = world.get(&path).await.json;
    assert!(
        page["items"].as_array().unwrap().len() < 331
            && page["pagination"]["offset"] == page["items"].as_array().unwrap().len()
    );
    assert_eq!(sequences(&world.all(&path).await), Vec::from_iter((1..=331).rev()));
}
