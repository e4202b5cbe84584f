//! A writer that quicker ones keep outrunning still gets a turn.

use serde_json::{Value, json};

use super::{QUEUE, Scene, credits, finish_all};
use crate::support::puppet::{Call, Puppet};

async fn top_up_that_lost_a_race(scene: &Scene) -> Puppet {
    scene.loser("top-up", json!({ "credits_to_add": "5", "transaction_reason": "CREDIT_NOTE" })).await
}

/// Whether the last ticket in the queue asks the others to wait longer.
async fn last_ticket_is_slow(scene: &Scene) -> bool {
    let items = scene.world.dump().await;
    let queue = items.iter().find(|item| item["sk"].to_string().contains(QUEUE)).unwrap();
    let tickets: Vec<(u64, Value)> = serde_json::from_str(queue["body"].as_str().unwrap()).unwrap();
    tickets.last().is_some_and(|(_, flags)| flags == 2)
}

#[tokio::test]
async fn one_that_loses_every_race_for_a_ticket_gets_one_in_the_end() {
    let scene = Scene::funded("100").await;
    let mut slow = top_up_that_lost_a_race(&scene).await;
    let mut debits = 0;
    // The queue changes between each of its reads and its write.
    while slow.stop_before(|call| call.puts(QUEUE)).await {
        scene.leader("debit", credits("1")).await.finish().await.ok();
        slow.step().await;
        debits += 1;
    }
    slow.finish().await.ok();
    assert_eq!((debits, scene.balance().await.as_str()), (9, "96"));
    scene.assert_tidies_up().await;
}

#[tokio::test]
async fn one_that_is_passed_over_joins_the_queue_again_and_is_waited_for() {
    let scene = Scene::funded("100").await;
    let mut slow = top_up_that_lost_a_race(&scene).await;
    slow.stop_after_putting(&[QUEUE]).await;
    assert!(slow.stop_before(Call::is_commit).await);
    assert!(!last_ticket_is_slow(&scene).await);

    let crowd = vec![scene.waiter("debit", credits("1")).await, scene.waiter("debit", credits("2")).await];
    for reply in finish_all(crowd).await {
        reply.ok();
    }
    let next = scene.waiter("debit", credits("4")).await;
    slow.stop_after_putting(&[QUEUE]).await;
    assert!(last_ticket_is_slow(&scene).await);
    for reply in finish_all(vec![slow, next]).await {
        reply.ok();
    }
    assert_eq!(scene.balance().await, "98");
    scene.assert_tidies_up().await;
}
