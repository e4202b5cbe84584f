//! Damage to a wallet's own items.

use std::sync::atomic::{AtomicU64, Ordering};

use aws_sdk_dynamodb::types::AttributeValue;
use futures_util::future::join_all;
use serde_json::json;

use super::specimen::Specimen;
use crate::support::{World, column, fresh_key};

#[tokio::test]
async fn catches_each_edit() {
    let specimen = Specimen::new(&World::new().await).await;
    for (prefix, nth, old, new, finding) in [
        ("journal#", 1, r#""credits":"7""#, r#""credits":"1""#, "entry 3: its hash does not match"),
        ("journal#", 1, r#""amount":"7""#, r#""amount":"1""#, "entry 3: its hash does not match"),
        ("journal#", 1, r#"["93","#, r#"["99","#, "entry 3: its hash does not match"),
        ("journal#", 0, "Initial credits", "A gift", "entry 2: its hash does not match"),
        ("journal#", 1, ":7\"", ":7:$\"", "entry 3: it takes 7 credits from lot"),
        ("journal#", 3, r#""sequence":3"#, r#""sequence":4"#, "entry 5: its sequence is 4, but the journal gives 3"),
        ("journal#", 3, r#"["95","#, r#"["96","#, "entry 5: the balance after it is 96, but the journal gives 95"),
        ("journal#", 3, ":11\"", ":12\"", "entry 6: what hold_"),
        ("journal#", 3, r#""number":5"#, r#""number":4"#, "does not start with the time and number"),
        ("journal#", 4, "captured", "expired", "entry 6: hold_"),
        ("journal#", 2, "{", "<", "entry 4: item default#live#wallet_"),
        ("journal#", 6, r#""credits":"17""#, r#""credits":"18""#, "pending credit is 17, but the journal gives 18"),
        ("state#0", 0, r#""free":"331""#, r#""free":"999""#, "the lots do not add up to the balance"),
        ("state#0", 0, r#""purchased":"0""#, r#""debt":"5","purchased":"0""#, "the head's overdraft is 5"),
        ("state#0", 0, r#""pending":["17""#, r#""pending":["0""#, "the head's pending credit is 0"),
        ("state#0", 0, r#"[1,"13""#, r#"[1,"31""#, "the head's held credit is 31, but the journal gives 13"),
        ("state#0", 0, r#""sequence":14"#, r#""sequence":15"#, "the head's sequence is 15"),
        ("state#0", 0, r#""entries":19"#, r#""entries":18"#, "the head's sequence is 14, but the journal gives 13"),
        ("state#0", 0, "active", "frozen", "the head's status is frozen"),
        ("state#0", 0, r#""paged":[3"#, r#""paged":[2"#, "its summary of the others"),
        ("state#0", 0, "{", "<", "state#0 cannot be read"),
        ("state#1", 0, "{", "<", "state#1 cannot be read"),
        ("state#2#", 0, ":30\"", ":30:p1\"", "is 30, but the journal gives 0"),
        ("state#3#", 0, ":13\"", ":31\"", "the open holds and the journal differ on hold_"),
        ("hold#", 0, r#","6"]"#, r#","1"]"#, "does not match the journal"),
        ("hold#", 1, ":13\"", ":31\"", "the record of hold_"),
        ("refunded#", 0, "2", "1", "the refund tally of wtxn_"),
        ("refunded#", 0, "2", "3", "the refund tally of wtxn_"),
    ] {
        let sound = specimen.items(prefix).await.remove(nth);
        specimen.edit(prefix, nth, old, new).await;
        specimen.is_found(finding).await;
        specimen.put(sound).await;
    }
    assert_eq!(specimen.verdict().await, Ok(()));
}

#[tokio::test]
async fn catches_each_deleted_item() {
    let world = World::new().await;
    let cases = [
        ("journal#", 0, "has no entry 1"),
        ("journal#", 3, "has no entry 5"),
        ("journal#", 16, "has no entry 19"),
        ("state#0", 0, "its head is missing"),
        ("state#1", 0, "does not match the wallet's profile, lots or holds"),
        ("state#2#", 0, "does not match the wallet's profile, lots or holds"),
        ("state#3#", 0, "does not match the wallet's profile, lots or holds"),
        ("hold#", 0, "is missing"),
        ("refunded#", 0, "is missing"),
    ];
    join_all(cases.map(async |(prefix, nth, finding)| {
        let specimen = Specimen::new(&world).await;
        specimen.delete(&specimen.items(prefix).await[nth]).await;
        specimen.is_found(finding).await;
    }))
    .await;
}

#[tokio::test]
async fn catches_damage_that_agrees_with_itself() {
    let specimen = Specimen::new(&World::new().await).await;
    let old_head = specimen.items("state#0").await.remove(0);
    specimen.world.debit(&specimen.wallet, "1").await.ok();
    let head = specimen.items("state#0").await.remove(0);
    specimen.put(old_head).await;
    specimen.is_found("entry 20: the head stops before it").await;

    let mut unindexed = head.clone();
    unindexed.retain(|name, _| !name.starts_with("due_"));
    specimen.put(unindexed).await;
    specimen.is_found("the sweep would not find it").await;

    specimen.put(head).await;
    let mut stray = specimen.items("refunded#").await.remove(0);
    let never_refunded = specimen.world.transactions(&specimen.wallet).await[3]["id"].as_str().unwrap().to_owned();
    stray.insert("sk".to_owned(), AttributeValue::S(format!("refunded#{never_refunded}")));
    specimen.put(stray).await;
    specimen.is_found(&format!("the refund tally of {never_refunded} does not match")).await;
}

#[tokio::test]
async fn writes_during_an_audit_raise_no_alarm() {
    let world = World::new().await;
    let wallet = Specimen::new(&world).await.wallet;
    let session = world.session();
    let progress = AtomicU64::default();
    let holds = format!("/wallets/{wallet}/holds");
    world.post(&holds, json!({ "credits": 1, "idempotency_key": fresh_key() })).await.ok();
    let mut audit = std::pin::pin!(session.verify(wallet.parse().unwrap(), &progress));
    // The audit is held still once it has the head, and has not yet read any record.
    while progress.load(Ordering::Relaxed) == 0 {
        assert!(futures_util::poll!(&mut audit).is_pending());
        tokio::task::yield_now().await;
    }
    let open = world.all(&format!("{holds}?status=open")).await;
    for (hold, action) in column(&open, "id").into_iter().zip(["capture", "release"]) {
        world.post(&format!("{holds}/{hold}/{action}"), json!({})).await.ok();
    }
    world.post(&holds, json!({ "credits": 1, "idempotency_key": fresh_key() })).await.ok();
    for debit in column(&world.all(&format!("/wallets/{wallet}/transactions?type=debit")).await, "id") {
        let refund = format!("/wallets/{wallet}/transactions/{debit}/refund");
        world.post(&refund, json!({ "credits": "0.5", "idempotency_key": fresh_key() })).await.ok();
    }
    assert_eq!(audit.await, Ok(()));
    assert_eq!(progress.load(Ordering::Relaxed), 20);
}

#[tokio::test]
async fn the_count_of_held_lots_may_be_too_low_but_not_too_high() {
    let world = World::new().await;
    let wallet = world.funded("1").await;
    world.top_up(&wallet, "1", json!({})).await;
    world.top_up(&wallet, "1", json!({})).await;
    world.post(&format!("/wallets/{wallet}/holds"), json!({ "credits": 3, "idempotency_key": fresh_key() })).await.ok();
    let head = world.item(&wallet, "state#0").await;
    world.edit_item(&head, r#""held":2"#, r#""held":3"#).await;
    world.assert_found(&wallet, "the head's count of further held lots is 3, but the journal gives 2").await;
    world.edit_item(&head, r#""held":2"#, r#""held":0"#).await;
    world.assert_sound(&[&wallet]).await;
}
