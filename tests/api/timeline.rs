//! Readers and writers all see one timeline, whether or not the sweep has written it.

use serde_json::{Value, json};

use crate::grants::monthly;
use crate::invoices::{act, draft};
use crate::purchases::report;
use crate::support::puppet::{Call, Puppet};
use crate::support::{Reply, World, column, with};

/// Gives the wallet 1,000 credits each month, good until the next month's arrive. Returns the grant.
async fn allowance(world: &World, wallet: &str, more: Value) -> String {
    let terms = json!({ "wallet_id": wallet, "credits": 1000, "expiration_type": "BILLING_CYCLE" });
    world.post("/creditgrants", with(monthly(terms), more)).await.id()
}

async fn set_status(world: &World, wallet: &str, status: &str) -> Reply {
    world.put(&format!("/wallets/{wallet}"), json!({ "wallet_status": status })).await.ok()
}

async fn as_of(world: &World, wallet: &str, time: &str) -> Reply {
    world.get(&format!("/wallets/{wallet}/balance?as_of={time}")).await
}

/// A wallet whose 20 credits expire on 2 January, which orders 500 more on an invoice.
async fn about_to_order(world: &World, customer_id: &str) -> String {
    let settings = json!({
        "customer_id": customer_id, "initial_credits_to_load": 20, "initial_credits_expiry_date_utc": "2030-01-02",
        "auto_topup": { "enabled": true, "threshold": 10, "amount": 500, "invoicing": true },
    });
    world.wallet(settings).await
}

#[tokio::test]
async fn as_of_counts_a_renewal_before_and_after_it_is_written() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    allowance(&world, &wallet, json!({})).await;
    world.debit(&wallet, "400").await.ok();
    for (now, is_swept) in [("2030-01-15", false), ("2030-02-10", false), ("2030-02-10", true)] {
        world.set_time(now);
        if is_swept {
            world.sweep().await.has(json!({ "grants_applied": 1 }));
        }
        for (time, credits) in [
            ("2030-01-31T23:59:59", "600"),
            ("2030-02-01", "1000"),
            ("2030-02-01T00:00:01", "1000"),
            ("2030-03-15", "1000"),
        ] {
            as_of(&world, &wallet, time).await.has(json!({ "credit_balance": credits }));
        }
    }
}

#[tokio::test]
async fn a_forecast_that_is_too_long_says_how_far_it_reaches() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    allowance(&world, &wallet, json!({ "period": "DAILY" })).await;
    as_of(&world, &wallet, "9999-12-31").await.invalid("as_of", "must be before 2098-06-14");
}

#[tokio::test]
async fn unfreezing_lands_the_period_that_waited_before_anything_is_judged() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    allowance(&world, &wallet, json!({})).await;
    let settings = json!({
        "auto_topup": { "enabled": true, "threshold": 10, "amount": 500, "invoicing": true },
        "alert_settings": { "alert_enabled": true, "critical": { "threshold": 10, "condition": "below" } },
    });
    world.put(&format!("/wallets/{wallet}"), settings).await.ok();
    set_status(&world, &wallet, "frozen").await;
    world.set_time("2030-02-10");
    let unfrozen = set_status(&world, &wallet, "active").await;
    unfrozen.has(json!({ "credit_balance": "1000", "pending_credits": "0", "alert_state": "ok" }));
    world.get("/invoices").await.has(json!({ "items": [] }));
    assert!(world.events().await.iter().all(|event| event["alert"].is_null()));
}

#[tokio::test]
async fn a_later_end_date_takes_effect_in_its_own_commit() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let grant = allowance(&world, &wallet, json!({ "end_date": "2030-02-01" })).await;
    world.put(&format!("/creditgrants/{grant}"), json!({ "end_date": "2031-01-01" })).await.ok();
    world.set_time("2030-02-01T00:00:01");
    world.debit(&wallet, "1").await.has(json!({ "credit_balance": "999" }));
}

#[tokio::test]
async fn no_sequence_of_starts_and_stops_gives_a_period_twice() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let plan = world.post("/plans", json!({ "name": "Pro" })).await.id();
    world.post("/creditgrants", monthly(json!({ "plan_id": plan, "credits": 1 }))).await.ok();
    let path = format!("/wallets/{wallet}/plans");
    for start in ["2029-01-16", "2030-01-02", "2030-01-03"] {
        world.post(&path, json!({ "plan_id": plan, "start_date": start })).await.ok();
        world.delete(&format!("{path}/{plan}")).await.ok();
    }
    world
        .post(&path, json!({ "plan_id": plan, "start_date": "2029-01-16" }))
        .await
        .invalid("start_date", "was stopped");
    assert_eq!(world.balance(&wallet).await, "12");
}

#[tokio::test]
async fn a_list_has_what_is_due_just_as_the_sweep_will_write_it() {
    let world = World::new().await;
    let wallet = about_to_order(&world, "ann").await;
    let grant = allowance(&world, &wallet, json!({ "start_date": "2030-01-10" })).await;
    world.set_time("2030-03-15");
    let read_all = async || {
        let oldest_first = world.all(&format!("/wallets/{wallet}/transactions?order=asc&limit=2")).await;
        let newest_first = world.all(&format!("/wallets/{wallet}/transactions?limit=3")).await;
        let total = world.get(&format!("/wallets/{wallet}/transactions")).await.json["pagination"]["total"].clone();
        let mut each = Vec::new();
        for id in column(&oldest_first, "id") {
            each.push(world.get(&format!("/wallets/{wallet}/transactions/{id}")).await.ok().json);
        }
        let grants = [world.get(&format!("/creditgrants/{grant}")).await.json, world.get("/creditgrants").await.json];
        json!({ "oldest_first": oldest_first, "newest_first": newest_first, "total": total, "each": each, "grants": grants })
    };

    let table = world.dump().await;
    let unwritten = read_all().await;
    assert_eq!(world.dump().await, table, "reading writes nothing");
    let days: Vec<&str> = column(&unwritten["oldest_first"], "created_at").iter().map(|time| &time[5..10]).collect();
    assert_eq!(days, ["01-01", "01-02", "01-02", "01-10", "02-10", "02-10", "03-10", "03-10"]);
    assert_eq!(unwritten["total"], 8);
    assert_eq!(unwritten["grants"][0]["periods_applied"], 3);

    world.sweep().await.has(json!({ "total": 3, "grants_applied": 3 }));
    assert_eq!(read_all().await, unwritten);
}

#[tokio::test]
async fn an_order_that_is_due_has_its_invoice_however_it_is_looked_for() {
    let world = World::new().await;
    let mut invoices = Vec::new();
    for customer_id in ["got", "paid", "voided", "listed", "other"] {
        world.set_time("2030-01-01");
        let wallet = about_to_order(&world, customer_id).await;
        world.set_time("2030-01-05");
        invoices.push(world.transactions(&wallet).await[2]["reference_id"].as_str().unwrap().to_owned());
    }
    let ordered =
        json!({ "created_at": "2030-01-02T00:00:00Z", "total": "500", "billing_reason": "WALLET_AUTO_TOPUP" });
    world.get(&format!("/invoices/{}", invoices[0])).await.has(ordered.clone());
    report(&world, &invoices[1], "SUCCEEDED").await.has(ordered.clone());
    act(&world, &invoices[2], "void").await.has(ordered.clone());
    world.get("/invoices?customer_id=listed").await.has(json!({ "items": [ordered] }));
    invoices.sort();
    assert_eq!(column(&world.all("/invoices?order=asc").await, "id"), invoices);
}

#[tokio::test]
async fn a_purchase_that_is_paid_after_its_expiry_gets_the_life_it_was_ordered_with() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let order = json!({ "credits_to_add": 100, "transaction_reason": "PURCHASED_CREDIT_INVOICED", "expiry_date_utc": "2030-01-11" });
    let ordered = world.post(&format!("/wallets/{wallet}/top-up"), order).await;
    world.set_time("2030-02-01");
    report(&world, ordered.text("/invoice_id"), "SUCCEEDED").await.ok();
    world.get(&format!("/wallets/{wallet}")).await.has(json!({
        "credit_balance": "100", "credits_available_breakdown": { "by_expiry": [{ "expiry_date": "2030-02-11T00:00:00Z" }] },
    }));
}

#[tokio::test]
async fn the_real_time_balance_is_what_finalising_the_drafts_leaves() {
    let world = World::new().await;
    let refill = json!({ "enabled": true, "threshold": 0, "amount": 20, "invoicing": false });
    let wallet = world.wallet(json!({ "customer_id": "c", "initial_credits_to_load": 15, "auto_topup": refill })).await;
    let mut drafts = Vec::new();
    for _ in 0..3 {
        drafts.push(world.post("/invoices", draft(&[("USAGE", "15")])).await.id());
    }
    let real_time = world.get(&format!("/wallets/{wallet}/balance/real-time")).await;
    real_time.has(json!({ "real_time_credit_balance": "20", "current_period_usage": "35" }));
    for draft in &drafts {
        act(&world, draft, "finalize").await.ok();
    }
    assert_eq!(world.balance(&wallet).await, "20");
}

#[tokio::test]
async fn frozen_wallets_cost_a_sweep_nothing() {
    let world = World::new().await;
    let (_, with_none) = world.meter.measure(world.sweep()).await;
    for _ in 0..100 {
        let wallet = world.wallet(json!({})).await;
        world.post("/creditgrants", monthly(json!({ "wallet_id": wallet }))).await.ok();
        set_status(&world, &wallet, "frozen").await;
    }
    world.set_time("2030-06-01");
    let (_, with_frozen) = world.meter.measure(world.sweep()).await;
    assert_eq!(with_frozen.round_trips, with_none.round_trips);
}

#[tokio::test]
async fn finished_grants_cost_a_renewal_nothing() {
    let world = World::new().await;
    let mut costs = Vec::new();
    for finished in [0, 120] {
        world.set_time("2030-01-01");
        let wallet = world.wallet(json!({})).await;
        allowance(&world, &wallet, json!({})).await;
        for _ in 0..finished {
            let gift =
                json!({ "name": "Gift", "wallet_id": wallet, "credits": 1, "cadence": "ONETIME", "priority": 0 });
            world.post("/creditgrants", gift).await.ok();
            world.debit(&wallet, "1").await.ok();
        }
        world.set_time("2030-02-01");
        // This also puts the API key back in the cache.
        assert_eq!(world.balance(&wallet).await, "1000");
        let (debit, usage) = world.meter.measure(world.debit(&wallet, "1")).await;
        debit.has(json!({ "credit_balance": "999" }));
        costs.push(usage.round_trips);
    }
    assert_eq!(costs, [4, 4], "the head, the list of live grants, those grants, and the commit");
}

#[tokio::test]
async fn a_list_waits_for_a_commit_that_was_on_its_way_when_credit_expired() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    world.top_up(&wallet, "50", json!({ "expiry_date_utc": "2030-01-02" })).await;
    let body = json!({ "credits": "1", "idempotency_key": "on its way" });
    let mut debit = Puppet::post(&world, &format!("/wallets/{wallet}/debit"), body);
    debit.stop_before(Call::is_commit).await;

    world.set_time("2030-01-02");
    let mut list = Puppet::get(&world, &format!("/wallets/{wallet}/transactions?order=asc"));
    list.stop_before(|call| call.operation == "Query").await;
    list.step().await;
    debit.finish().await.ok();
    let rows = list.finish().await.json["items"].take();
    assert_eq!(column(&rows, "credit_amount"), ["50", "1", "49"]);
    world.sweep().await;
    assert_eq!(rows, world.transactions(&wallet).await);
}
