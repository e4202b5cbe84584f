//! Data that a release has stored opens in every later one.
//!
//! Each file in tests/formats/ is a whole table as a release wrote it, with requests and the replies
//! that they got. Reads must still give those replies, and writes must still replay. The store's
//! own tests check that each item is written again as it was read.
//!
//! To add the table of a new release, with a name that is not taken:
//!
//! ```sh
//! SCRIP_SAVE_TABLE=2-full cargo test --test api a_table_written_today
//! ```

mod carrying_on;
mod receipts;
mod recorder;
mod records;
mod situations;

use std::sync::atomic::AtomicU64;

use futures_util::TryStreamExt;
use scrip_store::audit::Selection;
use serde_json::json;

use self::recorder::{REVOKED_KEY, Recorder};
use crate::support::fixture::{Exchange, Fixture};
use crate::support::{START, World, column, deadline};

#[tokio::test]
async fn every_released_table_opens_whole() {
    let names = Fixture::names();
    assert!(names.len() >= 2, "{names:?}");
    for name in names {
        println!("table {name}");
        assert_opens_whole(&Fixture::read(&name)).await;
    }
}

#[tokio::test]
async fn a_table_written_today_opens_whole() {
    let mut recorder = Recorder::new().await;
    records::write_those_that_take_time(&recorder.world).await;
    recorder.world.set_time(START);
    records::write_the_rest(&recorder.world).await;
    receipts::write(&mut recorder).await;
    situations::write(&recorder.world).await;
    let fixture = recorder.finish().await;

    assert_opens_whole(&fixture).await;
    if let Ok(name) = std::env::var("SCRIP_SAVE_TABLE") {
        fixture.save(&name);
    }
}

#[tokio::test]
async fn what_was_left_open_goes_on() {
    let world = World::from_fixture("1").await;
    world.set_time("2030-02-01");
    world.sweep().await.has(json!({ "total": 12, "holds_expired": 1, "grants_applied": 1, "failed": 0 }));
}

#[tokio::test]
async fn what_was_stopped_or_revoked_stays_so() {
    let world = World::from_fixture("1-full").await;
    let revoked = World { key: REVOKED_KEY.to_owned(), ..world.clone() };
    revoked.get("/wallets").await.status(401);

    let wallet = &world.wallets_of("stopped-grant").await[0];
    world.set_time("2030-06-01");
    assert_eq!(world.balance(wallet).await, "10");
}

#[tokio::test]
async fn each_situation_is_as_it_was_left() {
    let world = World::from_fixture("1-full").await;
    for (customer, statuses, balances) in [
        ("overdraft-repaid", vec!["active"], vec!["40"]),
        ("overdraft-open", vec!["active"], vec!["-40"]),
        ("modified", vec!["closed", "active"], vec!["0", "70"]),
        ("terminated-pending", vec!["closed"], vec!["0"]),
        ("frozen-grant", vec!["frozen"], vec!["1000"]),
        ("end-moved", vec!["active"], vec!["100"]),
        ("restarted-plan", vec!["active"], vec!["1200"]),
        ("failed-refill", vec!["active"], vec!["5"]),
    ] {
        let wallets = world.all(&format!("/wallets?customer_id={customer}&order=asc")).await;
        assert_eq!(column(&wallets, "wallet_status"), statuses, "{customer}");
        assert_eq!(column(&wallets, "credit_balance"), balances, "{customer}");
    }
}

async fn assert_opens_whole(fixture: &Fixture) {
    let world = fixture.open().await;
    for exchange in &fixture.exchanges {
        assert_same_reply(&world, exchange.clone()).await;
    }
    assert_every_wallet_verifies(&world).await;

    world.set_time("2030-04-01");
    world.sweep().await.has(json!({ "failed": 0 }));
    assert_every_wallet_verifies(&world).await;
}

async fn assert_same_reply(world: &World, Exchange(method, path, body, mut expected): Exchange) {
    println!("{method} {path}");
    let reply = world.send(&method, &path, body.to_string()).await.ok();
    if path == "/debits" {
        // A batch has no header to say that it is a replay. Each of its items says so.
        for item in expected["items"].as_array_mut().unwrap() {
            item["replayed"] = json!(true);
        }
    } else {
        assert_eq!(reply.is_replay(), method == "POST", "{path}");
    }
    if let Some(fields) = expected.as_object_mut() {
        fields.remove("current_status");
    }
    reply.has(expected);
}

async fn assert_every_wallet_verifies(world: &World) {
    let wallets = world.store().every_wallet(Selection::default(), deadline()).unwrap();
    let wallets: Vec<_> = wallets.try_collect().await.unwrap();
    assert!(!wallets.is_empty());
    for (scope, wallet) in wallets {
        let session = world.store().session(scope, None, deadline());
        assert_eq!(session.verify(wallet, &AtomicU64::default()).await, Ok(()), "{wallet}");
    }
}
