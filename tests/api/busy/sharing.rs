//! Requests that share a commit are answered as if each had had its own.

use scrip_ledger::time::Instant;
use scrip_store::Scope;
use scrip_store::api_keys::Role;
use serde_json::{Value, json};

use super::{INBOX, QUEUE, Scene, credits, finish_all};
use crate::support::{Reply, column, deadline, race, successes, with};

const JOURNAL: &str = "journal#";

#[tokio::test]
async fn each_request_in_a_shared_commit_keeps_its_own_key_author_and_balance() {
    let scene = Scene::funded("100").await;
    let hold = scene.hold("10").await;
    let requests = [
        ("debit".to_owned(), with(credits("1"), json!({ "description": "first" }))),
        ("debit".to_owned(), with(credits("2"), json!({ "metadata": { "long": "x".repeat(2_000) } }))),
        (format!("{hold}/capture"), credits("4")),
        ("holds".to_owned(), credits("8")),
    ];
    let mut callers = Vec::new();
    let mut puppets = Vec::new();
    for (path, body) in requests.clone() {
        let caller = Scene { world: scene.world.as_key(Scope::default(), Role::Admin).await, ..scene.clone() };
        puppets.push(if callers.is_empty() {
            caller.leader(&path, body).await
        } else {
            caller.waiter(&path, body).await
        });
        callers.push(caller);
        // The oldest goes first.
        let clock = scene.world.store().clock();
        clock.set(Instant::from_micros(clock.now().micros() + 1));
    }
    let commits = scene.items(JOURNAL).await;
    let mut replies = vec![puppets.remove(0).finish().await];
    replies.extend(finish_all(puppets).await);
    assert_eq!(scene.items(JOURNAL).await, commits + 1);

    for (((path, body), caller), reply) in requests.into_iter().zip(callers).zip(&replies) {
        let key = scene.world.app.identify(&caller.world.key, deadline()).await.unwrap();
        let made = if path == "holds" { &reply.json["hold"] } else { &reply.json["wallet_transaction"] };
        assert_eq!(made["created_by"], key.id.to_string(), "{}", reply.json);
        assert_eq!(made["idempotency_key"], body["idempotency_key"]);
        let again = scene.post(&path, body).await;
        assert_eq!((reply.is_replay(), again.is_replay(), &again.json), (false, true, &reply.json));
    }
    let after = |reply: &Reply| reply.json["wallet_transaction"]["credit_balance_after"].clone();
    assert_eq!(Vec::from_iter(replies.iter().map(after)), [json!("99"), json!("97"), json!("93"), Value::Null]);
    scene.assert_tidies_up().await;
}

#[tokio::test]
async fn a_key_without_the_role_or_of_another_environment_never_reaches_the_inbox() {
    let scene = Scene::funded("10").await;
    let leader = scene.leader("debit", credits("1")).await;
    let reader = scene.world.as_key(Scope::default(), Role::Read).await;
    reader.debit(&scene.wallet, "2").await.status(403);
    let stranger = scene.world.as_key(Scope::new("default", "test").unwrap(), Role::Admin).await;
    stranger.debit(&scene.wallet, "2").await.status(404);
    assert_eq!(scene.items(INBOX).await, 1);
    leader.finish().await.has(json!({ "credit_balance": "9" }));
}

#[tokio::test]
async fn a_key_that_is_sent_twice_at_once_is_applied_once() {
    let scene = Scene::funded("10").await;
    let request = credits("1");
    let leader = scene.leader("debit", request.clone()).await;
    let twin = scene.waiter("debit", request.clone()).await;
    let other = scene.waiter("debit", with(request, json!({ "credits": "2" }))).await;
    let [first, twin, other] = finish_all(vec![leader, twin, other]).await.try_into().unwrap();
    assert_eq!((first.is_replay(), twin.is_replay(), &twin.json), (false, true, &first.json));
    other.status(409);
    assert_eq!(scene.balance().await, "9");
}

#[tokio::test]
async fn a_key_that_was_used_before_does_not_spoil_the_commit_of_the_others() {
    let scene = Scene::funded("10").await;
    let repeat = credits("1");
    let first = scene.post("debit", repeat.clone()).await.ok();
    let elsewhere = credits("1");
    let other_wallet = scene.world.funded("5").await;
    scene.world.post(&format!("/wallets/{other_wallet}/debit"), elsewhere.clone()).await.ok();

    let leader = scene.leader("debit", credits("2")).await;
    let waiters = vec![scene.waiter("debit", repeat).await, scene.waiter("debit", elsewhere).await];
    leader.finish().await.has(json!({ "credit_balance": "7" }));
    let [repeat, elsewhere] = finish_all(waiters).await.try_into().unwrap();
    assert!(repeat.is_replay());
    repeat.has(json!({ "credit_balance": "9", "wallet_transaction": first.json["wallet_transaction"] }));
    elsewhere.status(409);
    assert_eq!((scene.balance().await.as_str(), scene.commands().await), ("7", 0));
}

/// The ledger reacts after each command, not once for the commit.
#[tokio::test]
async fn alerts_debt_and_auto_top_ups_are_as_for_debits_one_after_another() {
    let fields = json!({
        "initial_credits_to_load": "10",
        "config": { "overdraft_limit": "5" },
        "alert_settings": { "alert_enabled": true, "critical": { "threshold": "3", "condition": "below" } },
        "auto_topup": { "enabled": true, "threshold": "0", "amount": "9", "invoicing": false },
    });
    let alone = Scene::of(fields.clone()).await;
    alone.world.put(&format!("/wallets/{}", alone.wallet), json!({ "name": "as a race is lost" })).await.ok();
    for _ in 0..6 {
        alone.post("debit", credits("4")).await.ok();
    }
    let shared = Scene::of(fields).await;
    let mut puppets = vec![shared.leader("debit", credits("4")).await];
    for _ in 1..6 {
        puppets.push(shared.waiter("debit", credits("4")).await);
    }
    assert_eq!(successes(&finish_all(puppets).await), 6);

    let story = shared.world.story(&shared.wallet).await;
    assert_eq!(story, alone.world.story(&alone.wallet).await);
    assert!(story.contains(&"PURCHASED_CREDIT_DIRECT 9".to_owned()), "{story:?}");
    let events = async |scene: &Scene| column(&scene.world.events().await.into(), "event_type").join(" ");
    assert_eq!(events(&shared).await, events(&alone).await);
    shared.assert_tidies_up().await;
}

#[tokio::test]
async fn more_requests_than_fit_a_commit_all_get_through() {
    let scene = Scene::funded("1000").await;
    let notes = json!({ "metadata": { "notes": "x".repeat(7_000) } });
    let replies = race(120, async |turn| match turn % 12 {
        0 => scene.post("top-up", json!({ "credits_to_add": "10", "transaction_reason": "CREDIT_NOTE" })).await,
        1..4 => scene.post(&format!("{}/capture", scene.hold("3").await), json!({ "credits": "2" })).await,
        _ => scene.post("debit", with(credits("1"), notes.clone())).await,
    })
    .await;
    assert_eq!(successes(&replies), 120);
    assert_eq!((scene.balance().await.as_str(), scene.items(INBOX).await), ("960", 0));
    assert!(scene.items(JOURNAL).await < 100, "few commits were shared");
    scene.assert_tidies_up().await;
}

#[tokio::test]
async fn two_seconds_after_the_crowd_a_debit_costs_what_it_did_before() {
    let scene = Scene::funded("10").await;
    finish_all(vec![scene.leader("debit", credits("1")).await, scene.waiter("debit", credits("1")).await]).await;
    scene.world.wait(2);
    assert_eq!(scene.items(QUEUE).await, 1);
    let (reply, usage) = scene.world.meter.measure(scene.post("debit", credits("1"))).await;
    assert_eq!((reply.status, usage.round_trips, usage.write_units), (200, 2, 6));
}

#[tokio::test]
async fn a_writer_that_is_left_alone_goes_back_to_its_own_commits() {
    let scene = Scene::funded("10").await;
    finish_all(vec![scene.leader("debit", credits("1")).await, scene.waiter("debit", credits("1")).await]).await;
    scene.post("debit", credits("1")).await.ok();
    let (reply, usage) = scene.world.meter.measure(scene.post("debit", credits("1"))).await;
    assert_eq!((reply.status, usage.round_trips, usage.write_units), (200, 2, 6));
}
