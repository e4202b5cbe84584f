//! Alerts and automatic top-ups.

use serde_json::{Value, json};

use crate::support::{World, race, successes, with};

fn below(critical: u32, warning: u32, info: u32) -> Value {
    let level = |threshold| json!({ "threshold": threshold, "condition": "below" });
    json!({ "alert_enabled": true, "critical": level(critical), "warning": level(warning), "info": level(info) })
}

async fn refilled(world: &World, credits: u32, auto: Value) -> String {
    let auto = with(json!({ "enabled": true, "threshold": 10, "amount": 20, "invoicing": false }), auto);
    world.wallet(json!({ "initial_credits_to_load": credits, "auto_topup": auto })).await
}

#[tokio::test]
async fn each_change_of_state_makes_one_event() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "initial_credits_to_load": 100, "alert_settings": below(10, 20, 30) })).await;
    for (credits, state) in [("69", "ok"), ("1", "info"), ("1", "info"), ("9", "warning"), ("20", "in_alarm")] {
        world.debit(&wallet, credits).await.has(json!({ "alert_state": state }));
    }
    world.top_up(&wallet, "50", json!({ "expiry_date_utc": "2030-01-02" })).await;
    world.set_time("2030-01-02");
    world.sweep().await;
    let path = format!("/wallets/{wallet}");
    world.put(&path, json!({ "alert_settings": { "alert_enabled": false } })).await.has(json!({ "alert_state": "ok" }));
    let above = json!({ "alert_enabled": true, "info": { "threshold": 0, "condition": "above" } });
    world.put(&path, json!({ "alert_settings": above })).await.has(json!({ "alert_state": "info" }));

    let events = world.events().await;
    let states = |name: &str| -> Vec<&str> {
        events
            .iter()
            .filter(|event| event["event_type"] == name)
            .map(|event| event["alert"]["state"].as_str().unwrap())
            .collect()
    };
    assert_eq!(states("wallet.alert_state.changed"), ["info", "warning", "in_alarm", "ok", "in_alarm", "ok", "info"]);
    assert_eq!(states("wallet.credit_balance.dropped"), ["in_alarm"; 2]);
    assert_eq!(states("wallet.credit_balance.recovered"), ["ok"; 2]);
}

#[tokio::test]
async fn racing_debits_make_one_alert_and_one_top_up() {
    let world = World::new().await;
    let wallet = refilled(&world, 20, json!({ "amount": 8 })).await;
    let alerts = json!({ "alert_enabled": true, "critical": { "threshold": 19, "condition": "below" } });
    world.put(&format!("/wallets/{wallet}"), json!({ "alert_settings": alerts })).await.ok();
    assert_eq!(successes(&race(16, |_| world.debit(&wallet, "1")).await), 16);
    assert_eq!(world.balance(&wallet).await, "12");
    assert_eq!(world.story(&wallet).await.iter().filter(|row| *row == "PURCHASED_CREDIT_DIRECT 8").count(), 1);
    assert_eq!(
        world.events().await.iter().filter(|event| event["event_type"] == "wallet.alert_state.changed").count(),
        1
    );
}

#[tokio::test]
async fn a_top_up_is_the_smallest_multiple_that_clears_the_threshold() {
    let world = World::new().await;
    let wallet = refilled(&world, 15, json!({})).await;
    world.debit(&wallet, "16").await.refused(400, "insufficient_credits");
    world
        .debit(&wallet, "6")
        .await
        .has(json!({ "credit_balance": "29", "wallet_transaction": { "credit_balance_after": "9" } }));
    assert_eq!(world.transactions(&wallet).await[2]["metadata"], json!({ "auto_topup": "true" }));

    let wallet = refilled(&world, 11, json!({ "amount": 5 })).await;
    world.debit(&wallet, "11").await.has(json!({ "credit_balance": "15" }));
    assert_eq!(world.story(&wallet).await[2..], ["PURCHASED_CREDIT_DIRECT 15"]);
}

#[tokio::test]
async fn a_cooldown_allows_one_amount_at_a_time() {
    let world = World::new().await;
    let wallet = refilled(&world, 11, json!({ "amount": 4, "cooldown": { "value": 1, "unit": "minute" } })).await;
    world.debit(&wallet, "11").await.has(json!({ "credit_balance": "4" }));
    world.wait(59);
    world.debit(&wallet, "1").await.has(json!({ "credit_balance": "3" }));
    world.wait(1);
    world.debit(&wallet, "1").await.has(json!({ "credit_balance": "6" }));
}

#[tokio::test]
async fn an_expiry_sets_it_off_unless_the_wallet_is_frozen() {
    let world = World::new().await;
    let (wallet, frozen) = (refilled(&world, 11, json!({})).await, refilled(&world, 11, json!({})).await);
    for wallet in [&wallet, &frozen] {
        world.top_up(wallet, "50", json!({ "priority": 9, "expiry_date_utc": "2030-01-02" })).await;
        world.top_up(wallet, "1", json!({ "priority": 1 })).await;
        world.put(&format!("/wallets/{wallet}"), json!({ "auto_topup": { "threshold": 12 } })).await.ok();
    }
    world.put(&format!("/wallets/{frozen}"), json!({ "wallet_status": "frozen" })).await.ok();
    world.set_time("2030-01-02");
    world.sweep().await;
    assert_eq!([world.balance(&wallet).await, world.balance(&frozen).await], ["32", "12"]);
    world
        .put(&format!("/wallets/{frozen}"), json!({ "wallet_status": "active" }))
        .await
        .has(json!({ "credit_balance": "32" }));
}

#[tokio::test]
async fn a_top_up_that_a_cooldown_put_off_is_made_when_it_ends() {
    let world = World::new().await;
    let wallet = refilled(&world, 15, json!({ "cooldown": { "value": 1, "unit": "hour" } })).await;
    world.debit(&wallet, "6").await.ok();
    world.debit(&wallet, "29").await.has(json!({ "credit_balance": "0" }));
    for (seconds, balance) in [(3599, "0"), (1, "20"), (3600, "20")] {
        world.wait(seconds);
        world.sweep().await;
        assert_eq!(world.balance(&wallet).await, balance);
    }
}

#[tokio::test]
async fn a_long_backlog_buys_credit_once_all_of_it_has_expired() {
    let world = World::new().await;
    let mut wallets = Vec::new();
    for _ in 0..2 {
        let wallet = world.wallet(json!({})).await;
        for _ in 0..12 {
            world.top_up(&wallet, "5", json!({ "expiry_date_utc": "2030-01-02" })).await;
        }
        let auto = json!({ "enabled": true, "threshold": 10, "amount": 20, "invoicing": false });
        world.put(&format!("/wallets/{wallet}"), json!({ "auto_topup": auto })).await.ok();
        wallets.push(wallet);
    }
    world.set_time("2030-01-02");
    assert_eq!(world.balance(&wallets[0]).await, "20");
    world.debit(&wallets[0], "5").await.has(json!({ "credit_balance": "15" }));
    world.post(&format!("/wallets/{}/terminate", wallets[1]), json!({})).await.ok();
    world.sweep().await;
    assert_eq!(
        world.story(&wallets[0]).await[23..],
        ["CREDIT_EXPIRED 5", "PURCHASED_CREDIT_DIRECT 20", "MANUAL_BALANCE_DEBIT 5"]
    );
    assert_eq!(
        world.story(&wallets[1]).await[23..],
        ["CREDIT_EXPIRED 5", "PURCHASED_CREDIT_DIRECT 20", "WALLET_TERMINATION 20"]
    );
}

#[tokio::test]
async fn a_backlog_that_ends_exactly_on_a_commit_is_concluded() {
    let world = World::new().await;
    let wallet =
        world.wallet(json!({ "initial_credits_to_load": 44, "initial_credits_expiry_date_utc": "2030-01-02" })).await;
    for turn in 0..44 {
        let hold = json!({ "credits": 1, "ttl_seconds": 100_000, "idempotency_key": turn.to_string() });
        world.post(&format!("/wallets/{wallet}/holds"), hold).await.ok();
    }
    world.put(&format!("/wallets/{wallet}"), json!({ "alert_settings": below(1, 2, 3) })).await.ok();
    world.set_time("2030-01-03");
    world.sweep().await;
    world.get(&format!("/wallets/{wallet}")).await.has(json!({ "credit_balance": "0", "alert_state": "in_alarm" }));
}
