//! Holds, and overdrafts.

use scrip_ledger::Refusal;
use scrip_ledger::ids::Ulid;
use scrip_ledger::record::Stamp;
use scrip_ledger::wallet::{NewWallet, PlaceHold, Wallet};
use scrip_store::Clock;
use serde_json::{Value, json};

use crate::support::{Reply, START, World, column, deadline, fresh_key, race, successes, with};

/// The path of a new hold.
async fn hold(world: &World, wallet: &str, credits: u32, ttl_seconds: u32) -> String {
    let body = json!({ "credits": credits, "ttl_seconds": ttl_seconds, "idempotency_key": fresh_key() });
    format!(
        "/wallets/{wallet}/holds/{}",
        world.post(&format!("/wallets/{wallet}/holds"), body).await.status(201).text("/hold/id")
    )
}

async fn capture(world: &World, hold: &str, credits: impl Into<Value>) -> Reply {
    world.post(&format!("{hold}/capture"), json!({ "credits": credits.into() })).await
}

async fn release(world: &World, hold: &str) -> Reply {
    world.send("POST", &format!("{hold}/release"), "").await
}

#[tokio::test]
async fn held_credit_is_in_the_balance_but_cannot_be_spent() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let (path, body) =
        (format!("/wallets/{wallet}/holds"), json!({ "credits": 6, "idempotency_key": "h", "description": "call 1" }));
    let placed = world.post(&path, body.clone()).await.status(201).has(json!({
        "hold": { "status": "open", "credits": "6", "expires_at": "2030-01-01T00:15:00Z" },
        "wallet": { "credit_balance": "10", "held_credits": "6", "available_credits": "4", "credits_available_breakdown": { "free": "4" } },
    }));
    world
        .debit(&wallet, "5")
        .await
        .refused(400, "insufficient_credits")
        .has(json!({ "details": { "available": "4" } }));
    world.post(&path, json!({ "credits": 5, "idempotency_key": "i" })).await.refused(400, "insufficient_credits");
    world
        .post(&path, json!({ "credits": 1, "idempotency_key": "i", "ttl_seconds": 604_801 }))
        .await
        .invalid("ttl_seconds", "7 days");

    let held = format!("{path}/{}", placed.text("/hold/id"));
    let captured = capture(&world, &held, 2).await.has(json!({
        "hold": { "status": "captured", "captured_credits": "2" },
        "wallet": { "credit_balance": "8", "held_credits": "0" },
        "wallet_transaction": { "credit_amount": "2", "description": "call 1", "credit_balance_before": "10" },
    }));
    world.debit(&wallet, "8").await.ok();
    world.wait(10_000);
    for (again, first) in [(capture(&world, &held, "2.0").await, captured), (world.post(&path, body).await, placed)] {
        assert_eq!(
            (again.is_replay(), again.status, again.json),
            (true, first.status, with(first.json, json!({ "current_status": "captured" })))
        );
    }
    capture(&world, &held, 3).await.refused(400, "hold_ended");
    release(&world, &held).await.refused(400, "hold_ended");
}

#[tokio::test]
async fn capturing_more_takes_available_credit_or_leaves_the_hold_open() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let held = hold(&world, &wallet, 6, 60).await;
    capture(&world, &held, 11)
        .await
        .refused(400, "insufficient_credits")
        .has(json!({ "details": { "available": "10" } }));
    capture(&world, &held, 0).await.invalid("credits", "release");
    world.get(&held).await.has(json!({ "status": "open" }));
    capture(&world, &held, 9)
        .await
        .has(json!({ "wallet_transaction": { "consumption_breakdown": [{ "credits": "9" }] } }));
}

#[tokio::test]
async fn a_hold_times_out_with_no_job() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    let (short, long, released) =
        (hold(&world, &wallet, 3, 60).await, hold(&world, &wallet, 4, 120).await, hold(&world, &wallet, 1, 30).await);
    assert!(!release(&world, &released).await.is_replay() && release(&world, &released).await.is_replay());
    world.wait(60);
    world
        .get(&format!("/wallets/{wallet}/balance"))
        .await
        .has(json!({ "available_credits": "6", "held_credits": "4" }));
    capture(&world, &short, Value::Null).await.refused(400, "hold_ended");
    world.debit(&wallet, "6").await.ok();
    let listed = world.all(&format!("/wallets/{wallet}/holds?limit=1")).await;
    assert_eq!(column(&listed, "status"), ["released", "open", "expired"]);
    world.get(&format!("/wallets/{wallet}/holds?status=open")).await.has(json!({ "items": [{ "credits": "4" }] }));
    capture(&world, &long, Value::Null).await.has(json!({ "wallet": { "credit_balance": "0" } }));
}

#[tokio::test]
async fn held_credit_outlives_its_lot_and_expires_as_it_returns() {
    let world = World::new().await;
    let wallet =
        world.wallet(json!({ "initial_credits_to_load": 10, "initial_credits_expiry_date_utc": "2030-01-02" })).await;
    let held = hold(&world, &wallet, 5, 200_000).await;
    hold(&world, &wallet, 1, 172_800).await;
    world.set_time("2030-01-02");
    assert_eq!(world.balance(&wallet).await, "6");
    capture(&world, &held, 2).await.has(json!({ "wallet": { "credit_balance": "1", "available_credits": "0" } }));
    world.set_time("2030-02-01");
    world.sweep().await;
    assert_eq!(
        world.story(&wallet).await[1..],
        ["CREDIT_EXPIRED 4", "MANUAL_BALANCE_DEBIT 2", "CREDIT_EXPIRED 3", "CREDIT_EXPIRED 1"]
    );
    assert_eq!(world.transactions(&wallet).await[4]["created_at"], "2030-01-03T00:00:00Z");
}

#[tokio::test]
async fn more_time_outs_than_fit_one_commit_all_return() {
    let world = World::new().await;
    let wallet = world.funded("120").await;
    for _ in 0..120 {
        hold(&world, &wallet, 1, 60).await;
    }
    world.wait(60);
    world.debit(&wallet, "120").await.has(json!({ "credit_balance": "0", "held_credits": "0" }));
}

#[tokio::test]
async fn a_capture_racing_its_time_out_or_its_release_ends_one_way() {
    let world = World::new().await;
    for _ in 0..6 {
        let wallet = world.funded("10").await;
        let held = hold(&world, &wallet, 10, 60).await;
        let ahead = world.store().with_clock(Clock::manual(world.store().clock().now().plus_seconds(60)));
        let (captured, report) = tokio::join!(capture(&world, &held, 4), ahead.sweep(None, deadline()));
        assert_eq!(report.holds_expired + u64::from(captured.status == 200), 1);
        let left = if captured.status == 200 { "6" } else { "10" };
        world.get(&format!("/wallets/{wallet}")).await.has(json!({ "available_credits": left, "held_credits": "0" }));
        world.wait(60);

        let held = hold(&world, &wallet, 5, 60).await;
        let (captured, released) = tokio::join!(capture(&world, &held, 5), release(&world, &held));
        assert_eq!(successes(&[captured, released]), 1);
    }
    let wallet = world.funded("10").await;
    let held = hold(&world, &wallet, 5, 60).await;
    assert_eq!(successes(&race(8, |_| capture(&world, &held, 3)).await), 8);
    assert_eq!(world.balance(&wallet).await, "7");
}

#[tokio::test]
async fn an_overdraft_is_bounded_and_new_credit_repays_it_first() {
    let world = World::new().await;
    let wallet = world
        .wallet(json!({ "initial_credits_to_load": 5, "conversion_rate": 2, "config": { "overdraft_limit": 10 } }))
        .await;
    let held = hold(&world, &wallet, 2, 60).await;
    world.debit(&wallet, "7").await.has(json!({ "credit_balance": "-2", "balance": "-4", "available_credits": "-4" }));
    world.post(&format!("/wallets/{wallet}/holds"), json!({ "credits": 1, "idempotency_key": "h" })).await.status(400);
    capture(&world, &held, 9).await.refused(400, "insufficient_credits");
    capture(&world, &held, 8).await.has(json!({ "wallet": { "credit_balance": "-10" } }));
    world.debit(&wallet, "0.000000001").await.refused(400, "insufficient_credits");

    world.top_up(&wallet, "4", json!({})).await;
    world.top_up(&wallet, "9", json!({ "expiry_date_utc": "2030-01-02" })).await;
    assert_eq!(column(&world.transactions(&wallet).await, "credits_available")[3..], ["0", "3"]);
    world.set_time("2030-01-02");
    assert_eq!(world.balance(&wallet).await, "0", "the part that repaid the debt does not expire");
}

/// On the ledger alone, since 10,000 commits would take a minute.
#[test]
fn a_wallet_has_at_most_ten_thousand_open_holds() {
    let now = Stamp { at: START.parse().unwrap(), by: None };
    let new =
        NewWallet { currency: "usd".parse().ok(), initial_credits: "99999".parse().unwrap(), ..Default::default() };
    let mut wallet = Wallet::open(Ulid::nil().into(), "c", None, new, now).unwrap();
    let request = PlaceHold { credits: "1".parse().unwrap(), ttl_seconds: 60, note: Default::default() };
    let mut holds: Vec<_> = (0..10_000).map(|_| wallet.place_hold(&request).unwrap()).collect();
    assert_eq!(wallet.place_hold(&request), Err(Refusal::TooManyHolds.into()));
    wallet.settle_hold(&mut holds[0], None).unwrap();
    assert!(wallet.place_hold(&request).is_ok());
}
