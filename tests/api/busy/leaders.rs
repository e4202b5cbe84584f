//! A leader that dies or stalls, at each of its calls in turn.

use futures_util::future::join_all;
use serde_json::json;

use super::{INBOX, QUEUE, Scene, credits, finish_all};
use crate::support::column;

#[derive(Clone, Copy, Debug)]
enum Mishap {
    Dies,
    /// It dies, and its last call arrives once the others have been answered.
    DiesWithCallInFlight,
    /// It goes on once the others have been answered.
    Stalls,
}

/// From its lost race to its commit, a leader makes fewer calls than this.
const CALLS_MAX: usize = 12;

/// Returns whether the leader made as many calls as `step`.
async fn survives(mishap: Mishap, step: usize) -> bool {
    let scene = Scene::funded("1000").await;
    let captured = scene.hold("50").await;
    let released = scene.hold("60").await;
    let own = credits("1");
    let requests = [
        ("debit".to_owned(), credits("2")),
        ("holds".to_owned(), credits("4")),
        (format!("{captured}/capture"), json!({ "credits": "8" })),
        (format!("{released}/release"), json!({})),
    ];

    // The others come as soon as the leader has made the wallet busy, or else when it has been stopped.
    let mut leader = scene.loser("debit", own.clone()).await;
    let mut others = Vec::new();
    for _ in 0..step {
        if !leader.stop_before(|_| true).await {
            return false;
        }
        leader.step().await;
        if others.is_empty() && scene.items(QUEUE).await > 0 {
            for (path, body) in &requests {
                others.push(scene.waiter(path, body.clone()).await);
            }
        }
    }
    if !leader.stop_before(|_| true).await {
        return false;
    }
    if others.is_empty() {
        others.extend(requests.iter().map(|(path, body)| scene.start(path, body.clone())));
    }

    let replies = if let Mishap::Stalls = mishap {
        let replies = finish_all(others).await;
        assert!(!leader.finish().await.ok().is_replay(), "{mishap:?} at {step}");
        assert_eq!(scene.items(INBOX).await, 0, "{mishap:?} at {step}");
        replies
    } else {
        let last_call = leader.kill();
        let replies = finish_all(others).await;
        if let Mishap::DiesWithCallInFlight = mishap {
            last_call.arrive().await;
        }
        replies
    };
    for ((path, body), reply) in requests.into_iter().zip(replies) {
        assert!(!reply.clone().ok().is_replay(), "{mishap:?} at {step}: {path}");
        assert_eq!(scene.post(&path, body).await.json, reply.json, "{mishap:?} at {step}: {path}");
    }
    scene.post("debit", own).await.ok();

    let rows = scene.world.transactions(&scene.wallet).await;
    let mut amounts = column(&rows, "credit_amount");
    amounts.sort_unstable();
    assert_eq!(amounts, ["1", "1000", "2", "8"], "{mishap:?} at {step}");
    scene.world.get(&scene.path("balance")).await.has(json!({ "credit_balance": "989", "held_credits": "4" }));
    scene.assert_tidies_up().await;
    true
}

async fn survives_at_every_step(mishap: Mishap) {
    let reached = join_all((0..=CALLS_MAX).map(|step| survives(mishap, step))).await;
    assert!(reached[8] && !reached[CALLS_MAX], "{reached:?}");
}

#[tokio::test]
async fn a_leader_that_dies_at_any_step_loses_and_doubles_nothing() {
    survives_at_every_step(Mishap::Dies).await;
}

#[tokio::test]
async fn nor_does_one_whose_last_call_arrives_late() {
    survives_at_every_step(Mishap::DiesWithCallInFlight).await;
}

#[tokio::test]
async fn nor_does_one_that_stalls_and_goes_on() {
    survives_at_every_step(Mishap::Stalls).await;
}

#[tokio::test]
async fn other_kinds_of_write_pass_a_dead_leader() {
    let scene = Scene::funded("10").await;
    scene.leader("debit", credits("1")).await.kill();
    scene.world.wait(3);
    scene.world.top_up(&scene.wallet, "5", json!({})).await;
    scene.leader("debit", credits("1")).await.kill();
    scene.world.wait(3);
    let item = json!({ "wallet_id": scene.wallet, "credits": "2", "idempotency_key": "batched" });
    scene.world.post("/debits", json!({ "items": [item] })).await.has(json!({ "items": [{ "status": 200 }] }));
    assert_eq!(scene.balance().await, "13");
    scene.assert_tidies_up().await;
}

#[tokio::test]
async fn a_debit_passes_a_top_up_that_died_in_its_turn() {
    let scene = Scene::funded("10").await;
    let mut top_up = scene.loser("top-up", json!({ "credits_to_add": "5", "transaction_reason": "CREDIT_NOTE" })).await;
    top_up.stop_after_putting(&[QUEUE]).await;
    top_up.kill();
    scene.post("debit", credits("1")).await.has(json!({ "credit_balance": "9" }));
    scene.assert_tidies_up().await;
}

#[tokio::test]
async fn what_dead_requests_leave_on_a_wallet_that_then_closes_is_swept() {
    let scene = Scene::funded("10").await;
    let leader = scene.leader("debit", credits("1")).await;
    scene.waiter("holds", credits("2")).await.kill();
    leader.kill();
    scene.post("terminate", json!({})).await.ok();
    assert_eq!(scene.items(INBOX).await, 2);
    scene.assert_tidies_up().await;
    assert_eq!(scene.world.story(&scene.wallet).await, ["FREE_CREDIT_GRANT 10", "WALLET_TERMINATION 10"]);
}
