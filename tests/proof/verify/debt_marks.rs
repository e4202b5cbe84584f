//! Damage to the marks by which a refund finds what repaid a debt. They are not in the hash chain.

use serde_json::{Value, json};

use super::table::body_of;
use crate::support::{World, fresh_key};

/// Each step is one journal item with one mark. The numbers are those of its entries.
async fn overdrawn_and_refunded(world: &World) -> String {
    let wallet = world.wallet(json!({ "initial_credits_to_load": 10, "config": { "overdraft_limit": 100 } })).await; // 1, 2
    let debit = world.debit(&wallet, "40").await.text("/wallet_transaction/id").to_owned(); // 3: started
    world.top_up(&wallet, "20", json!({})).await; // 4, 5: repaid
    let path = format!("/wallets/{wallet}/transactions/{debit}/refund");
    world.post(&path, json!({ "credits": 10, "idempotency_key": fresh_key() })).await.ok(); // 6, 7: cancelled
    world.post(&path, json!({ "credits": 25, "idempotency_key": fresh_key() })).await.ok(); // 8: returned 20
    world.assert_sound(&[&wallet]).await;
    wallet
}

#[tokio::test]
async fn catches_each_edit_of_a_mark() {
    let world = World::new().await;
    let wallet = overdrawn_and_refunded(&world).await;
    let journal = world.items(&wallet, "journal#").await;
    let first_mark = body_of(&journal[2])["marks"][0][3].clone();
    let wrong_kind = "its debt mark does not match what it does";
    let wrong_previous = "its debt mark does not name the one before";
    for (nth, pointer, value, entry, finding) in [
        (1, "/marks", json!([]), 5, wrong_previous),
        (1, "/marks/0/1", json!("repaid"), 3, wrong_kind),
        (1, "/marks/0/2", json!("31"), 3, "the debt in its mark is 31, but the journal gives 30"),
        (2, "/marks", json!([]), 5, "its debt mark is missing"),
        (2, "/marks/0/0", json!(4), 4, wrong_kind),
        (2, "/marks/0/0", json!(99), 5, "its debt mark is missing"),
        (2, "/marks/0/1", json!("cancelled"), 5, wrong_kind),
        (2, "/marks/0/3", Value::Null, 5, wrong_previous),
        (2, "/marks/0/3/0", json!(1), 5, wrong_previous),
        (3, "/marks/0/1", json!("repaid"), 7, wrong_kind),
        (3, "/marks/0/3", first_mark, 7, wrong_previous),
        (4, "/marks/0/1/returned", json!("26"), 8, wrong_kind),
        (
            4,
            "/marks/0/1/returned",
            json!("21"),
            3,
            "what the debt marks of its refunds return is 21, but the journal gives 20",
        ),
        (
            4,
            "/marks/0/1/returned",
            json!("19"),
            3,
            "what the debt marks of its refunds return is 19, but the journal gives 20",
        ),
    ] {
        world.set_field(&journal[nth], pointer, value).await;
        world.assert_found(&wallet, &format!("entry {entry}: {finding}")).await;
        world.put_item(journal[nth].clone()).await;
    }
}

#[tokio::test]
async fn the_head_names_the_last_mark() {
    let world = World::new().await;
    let wallet = overdrawn_and_refunded(&world).await;
    let head = world.item(&wallet, "state#0").await;
    let last_item = world.items(&wallet, "journal#").await.pop().unwrap();
    let mark_before = body_of(&last_item)["marks"][0][3].clone();
    for (pointer, value) in [("/mark", Value::Null), ("/mark/0", json!(1)), ("/mark", mark_before)] {
        world.set_field(&head, pointer, value).await;
        world.assert_found(&wallet, "the head does not name the journal's last debt mark").await;
    }

    // With the last mark gone too, the head and the chain of marks agree.
    world.set_field(&last_item, "/marks", json!([])).await;
    world.assert_found(&wallet, "what the debt marks of its refunds return is 0, but the journal gives 20").await;
}

#[tokio::test]
async fn a_debt_from_before_there_were_marks_can_be_refunded() {
    let world = World::from_fixture("1-full").await;
    for customer in ["overdraft-repaid", "overdraft-open"] {
        let wallet = world.wallets_of(customer).await.remove(0);
        let debit = world.transactions(&wallet).await[0]["id"].as_str().unwrap().to_owned();
        let path = format!("/wallets/{wallet}/transactions/{debit}/refund");
        world.post(&path, json!({ "credits": 50, "idempotency_key": fresh_key() })).await.ok();
        world.assert_sound(&[&wallet]).await;
    }
}
