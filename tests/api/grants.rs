//! Credit grants.

use serde_json::{Value, json};

use crate::support::{World, column, race, successes, with};

pub fn monthly(fields: Value) -> Value {
    with(json!({ "name": "Monthly", "credits": 10, "cadence": "RECURRING", "period": "MONTHLY" }), fields)
}

#[tokio::test]
async fn each_period_lands_once_however_late_or_often_the_job_runs() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let fields =
        json!({ "wallet_id": wallet, "start_date": "2030-01-31", "expiration_type": "BILLING_CYCLE", "priority": 3 });
    let grant = world.post("/creditgrants", monthly(fields)).await.status(201).id();
    world.sweep().await.has(json!({ "grants_applied": 0 }));
    world.set_time("2030-04-30");
    let runs = race(3, |_| world.sweep()).await;
    assert_eq!(runs.iter().map(|run| run.json["grants_applied"].as_u64().unwrap()).sum::<u64>(), 4);
    world.sweep().await.has(json!({ "grants_applied": 0 }));

    let lots = world.all(&format!("/wallets/{wallet}/transactions?order=asc&type=credit&priority=3")).await;
    let ends = ["2030-02-28T00:00:00Z", "2030-03-31T00:00:00Z", "2030-04-30T00:00:00Z", "2030-05-31T00:00:00Z"];
    assert_eq!(column(&lots, "expiry_date"), ends);
    assert_eq!(world.balance(&wallet).await, "10", "each period expired as the next one landed");
    world.get(&format!("/creditgrants/{grant}")).await.has(json!({ "periods_applied": 4, "next_grant_at": ends[3] }));
}

#[tokio::test]
async fn a_one_time_grant_lands_at_once_and_a_retry_adds_nothing() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    let body = json!({
        "name": "Welcome", "wallet_id": wallet, "credits": 5, "cadence": "ONETIME", "idempotency_key": "k",
        "expiration_type": "DURATION", "expiration_duration": 2, "expiration_duration_unit": "WEEK",
    });
    assert_eq!(successes(&race(3, |_| world.post("/creditgrants", body.clone())).await), 3);
    world.get(&format!("/wallets/{wallet}/transactions")).await.has(json!({ "items": [
        { "transaction_reason": "SUBSCRIPTION_CREDIT_GRANT", "description": "Welcome", "expiry_date": "2030-01-15T00:00:00Z" },
    ] }));
    world.get(&format!("/creditgrants?wallet_id={wallet}")).await.has(json!({ "items": [{ "next_grant_at": null }] }));
}

#[tokio::test]
async fn an_end_stops_it_after_what_it_owes() {
    let world = World::new().await;
    let [ended, deleted, frozen, closed] =
        [world.funded("0").await, world.funded("0").await, world.funded("0").await, world.funded("0").await];
    world.post("/creditgrants", monthly(json!({ "wallet_id": ended, "end_date": "2030-03-15" }))).await.ok();
    let grant = world.post("/creditgrants", monthly(json!({ "wallet_id": deleted }))).await.id();
    for wallet in [&frozen, &closed] {
        world.post("/creditgrants", monthly(json!({ "wallet_id": wallet }))).await.ok();
    }
    world.put(&format!("/wallets/{frozen}"), json!({ "wallet_status": "frozen" })).await.ok();
    world.post(&format!("/wallets/{closed}/terminate"), json!({})).await.ok();
    world.set_time("2030-02-10");
    world.delete(&format!("/creditgrants/{grant}")).await.ok();

    world.set_time("2030-06-01");
    world.sweep().await.has(json!({ "failed": 0, "grants_applied": 1 }));
    let unfrozen = world.put(&format!("/wallets/{frozen}"), json!({ "wallet_status": "active" })).await;
    unfrozen.has(json!({ "credit_balance": "60" }));
    world.sweep().await.has(json!({ "grants_applied": 0 }));
    for (wallet, credits) in [(ended, "20"), (deleted, "20"), (frozen, "60"), (closed, "0")] {
        assert_eq!(world.balance(&wallet).await, credits);
    }
}

#[tokio::test]
async fn a_plans_grants_start_and_stop_on_a_wallet() {
    let world = World::new().await;
    let (wallet, plan) = (world.wallet(json!({})).await, world.post("/plans", json!({ "name": "Pro" })).await.id());
    let (path, start) = (format!("/wallets/{wallet}/plans"), json!({ "plan_id": plan, "start_date": "2029-12-01" }));
    world.post(&path, start.clone()).await.invalid("plan_id", "no credit grants");
    world.post("/creditgrants", monthly(json!({ "scope": "PLAN", "plan_id": plan }))).await.ok();
    world
        .post("/creditgrants", json!({ "name": "Welcome", "plan_id": plan, "credits": 1, "cadence": "ONETIME" }))
        .await
        .ok();
    let withdrawn = world.post("/creditgrants", monthly(json!({ "plan_id": plan, "credits": 500 }))).await.id();
    world.delete(&format!("/creditgrants/{withdrawn}")).await.ok();

    assert_eq!(successes(&race(3, |_| world.post(&path, start.clone())).await), 3);
    assert!(world.post(&path, with(start.clone(), json!({ "idempotency_key": "k" }))).await.is_replay());
    world.post(&path, with(start.clone(), json!({ "start_date": "2030-01-01" }))).await.status(409);
    assert_eq!(world.balance(&wallet).await, "21");
    world.get(&format!("/plans/{plan}/creditgrants")).await.has(json!({ "pagination": { "total": 2 } }));

    world.set_time("2030-02-02");
    world
        .delete(&format!("{path}/{plan}"))
        .await
        .has(json!({ "credit_grants": [{ "periods_applied": 3 }, { "periods_applied": 1 }] }));
    world.delete(&format!("{path}/{plan}")).await.status(404);
    world.set_time("2031-01-01");
    world.sweep().await;
    assert_eq!(world.balance(&wallet).await, "31");
    assert!(world.post(&path, with(start.clone(), json!({ "idempotency_key": "k" }))).await.is_replay());
    world.post(&path, start).await.invalid("start_date", "was stopped");
    world.post(&path, json!({ "plan_id": plan })).await.ok();
    assert_eq!(world.balance(&wallet).await, "42");
}

#[tokio::test]
async fn a_grant_that_contradicts_itself_is_not_stored() {
    let world = World::new().await;
    let (wallet, plan) = (world.wallet(json!({})).await, world.post("/plans", json!({ "name": "Pro" })).await.id());
    let before = world.dump().await;
    for (fields, field, cause) in [
        (json!({ "credits": 0 }), "credits", "above 0"),
        (json!({ "period": null }), "period", "cadence RECURRING"),
        (json!({ "period_count": 0 }), "period_count", "at least 1"),
        (
            json!({ "cadence": "ONETIME", "period": null, "expiration_type": "BILLING_CYCLE" }),
            "period",
            "BILLING_CYCLE",
        ),
        (json!({ "expiration_type": "DURATION" }), "expiration_duration", "required"),
        (json!({ "expiration_duration": 1 }), "expiration_duration_unit", "required"),
        (
            json!({ "expiration_type": "NEVER", "expiration_duration": 1 }),
            "expiration_duration",
            "expiration_type NEVER",
        ),
        (json!({ "end_date": "2030-01-15" }), "end_date", "start_date"),
        (json!({ "start_date": "2000-01-01" }), "start_date", "10 years"),
        (json!({ "conversion_rate": 2 }), "conversion_rate", "the wallet's"),
        (json!({ "wallet_id": null, "scope": "SUBSCRIPTION" }), "wallet_id", "required"),
        (json!({ "scope": "PLAN" }), "wallet_id", "scope PLAN"),
        (json!({ "plan_id": plan }), "plan_id", "wallet_id"),
        (json!({ "wallet_id": null, "plan_id": plan, "start_date": "2030-01-01" }), "start_date", "template"),
    ] {
        world.post("/creditgrants", with(monthly(json!({ "wallet_id": wallet })), fields)).await.invalid(field, cause);
    }
    assert_eq!(world.dump().await, before);
}

#[tokio::test]
async fn one_period_follows_another_with_no_gap() {
    let world = World::new().await;
    let settings = json!({
        "auto_topup": { "enabled": true, "threshold": 1, "amount": 20, "invoicing": false },
        "alert_settings": { "alert_enabled": true, "critical": { "threshold": 1, "condition": "below" } },
    });
    let wallets = [world.wallet(json!({})).await, world.wallet(json!({})).await];
    for wallet in &wallets {
        let grant = monthly(json!({ "wallet_id": wallet, "expiration_type": "BILLING_CYCLE" }));
        world.post("/creditgrants", grant).await.has(json!({ "periods_applied": 1 }));
        world.put(&format!("/wallets/{wallet}"), settings.clone()).await.ok();
    }
    for boundary in ["2030-02-01", "2030-09-01", "2036-01-01"] {
        world.set_time(boundary);
        assert_eq!(world.balance(&wallets[0]).await, "10");
        world.debit(&wallets[0], "3").await.has(json!({ "credit_balance": "7" }));
        world.sweep().await;
        assert_eq!([world.balance(&wallets[0]).await, world.balance(&wallets[1]).await], ["7", "10"]);
    }
    let is_reaction = |event: &Value| !event["alert"].is_null() || event["transaction"]["description"] == "Auto top-up";
    assert!(!world.events().await.iter().any(is_reaction));
}

#[tokio::test]
async fn a_stop_keeps_what_is_owed_and_cannot_be_undone() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    world.put(&format!("/wallets/{wallet}"), json!({ "wallet_status": "frozen" })).await.ok();
    let grant = world.post("/creditgrants", monthly(json!({ "wallet_id": wallet, "start_date": "2029-11-20" }))).await;
    let path = format!("/creditgrants/{}", grant.id());
    world.delete(&format!("{path}?effective_date=2030-02-20")).await.ok();
    world.put(&path, json!({ "end_date": "2040-01-01" })).await.invalid("end_date", "stopped");
    world.set_time("2031-01-01");
    let unfrozen = world.put(&format!("/wallets/{wallet}"), json!({ "wallet_status": "active" })).await;
    unfrozen.has(json!({ "credit_balance": "30" }));
    world.get(&path).await.has(json!({ "end_date": "2030-02-20T00:00:00Z", "next_grant_at": null }));
}
