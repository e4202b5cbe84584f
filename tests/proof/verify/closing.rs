//! A prepaid wallet and the postpaid one that replaces it, and the head's `closure`.

use serde_json::{Value, json};

use super::requests::{empty_prepaid, invoice, last_transaction, modify, postpaid, prepaid, terminate, void};
use super::table::{body_of, with_body};
use crate::support::World;

#[tokio::test]
async fn a_replaced_wallet_that_is_rolled_back_has_its_credit_twice() {
    let world = World::new().await;
    let old = prepaid(&world).await;
    let before = world.back_up(&[&old]).await;
    let new = modify(&world, &old).await;
    let debit = last_transaction(&world, &old).await;
    world.assert_sound(&[&old, &new]).await;

    world.restore(&before).await;
    world.assert_found(&new, &format!("it takes credit from {old}, but that wallet has no debit {debit}")).await;
    world.assert_found(&old, "its row in the list of wallets is older or newer than its profile").await;
}

#[tokio::test]
async fn the_closing_debit_arrives_whether_or_not_the_head_names_the_successor() {
    for closure_is_stored in [true, false] {
        let world = World::new().await;
        let old = prepaid(&world).await;
        let new = modify(&world, &old).await;
        let debit = last_transaction(&world, &old).await;
        if !closure_is_stored {
            world.set_field(&world.item(&old, "state#0").await, "/closure", Value::Null).await;
        }
        world.assert_sound(&[&old, &new]).await;

        world.edit_item(&world.item(&new, "journal#").await, "TRANSFER_IN", "CREDIT_NOTE").await;
        world.assert_found(&old, &format!("it sends credit to {new}, but {debit} has not arrived")).await;
        world.delete_partition(&new).await;
        world.assert_found(&old, &format!("it cannot be compared with {new}, which is damaged")).await;
    }
}

#[tokio::test]
async fn the_head_names_the_true_successor() {
    let world = World::new().await;
    let stranger = world.wallet(json!({ "wallet_type": "POST_PAID" })).await;
    let old = prepaid(&world).await;
    let new = modify(&world, &old).await;
    let head = world.item(&old, "state#0").await;

    world.edit_item(&head, &new, &stranger).await;
    world.assert_found(&old, &format!("the head names {stranger} as its successor, which did not replace it")).await;

    world.set_field(&head, "/closure", json!("terminated")).await;
    world.assert_found(&new, &format!("it has replaced {old}, whose head says otherwise")).await;
    world.put(&format!("/wallets/{new}"), json!({ "metadata": {} })).await.ok();
    world
        .assert_found(&new, &format!("it takes credit from {old}, but that wallet was not replaced by this one"))
        .await;
}

#[tokio::test]
async fn a_wallet_that_was_empty_has_a_successor_all_the_same() {
    let world = World::new().await;
    let old = empty_prepaid(&world).await;
    let new = modify(&world, &old).await;
    world.assert_sound(&[&old, &new]).await;
    world.set_field(&world.item(&old, "state#0").await, "/closure", json!("terminated")).await;
    world.assert_found(&new, &format!("it has replaced {old}, whose head says otherwise")).await;
}

#[tokio::test]
async fn an_open_wallet_has_no_closure() {
    let world = World::new().await;
    let wallet = prepaid(&world).await;
    let head = world.item(&wallet, "state#0").await;
    let mut body = body_of(&head);
    body["closure"] = json!("terminated");
    world.put_item(with_body(&head, body.to_string())).await;
    world.assert_found(&wallet, "the head says how the wallet closed, but it is not closed").await;
}

#[tokio::test]
async fn a_wallet_that_only_looks_like_a_successor_raises_no_alarm() {
    let world = World::new().await;
    let old = prepaid(&world).await;
    terminate(&world, &old).await;
    let lookalike = postpaid(&world).await;
    let labelled = world.wallet(json!({ "wallet_type": "POST_PAID", "metadata": { "converted_from": old } })).await;
    let unknown = json!({ "converted_from": "wallet_01MA8M53499Q0BJHSAHKQMK4AY" });
    let imported = world.wallet(json!({ "metadata": unknown })).await;
    world.assert_sound(&[&old, &lookalike, &labelled, &imported]).await;
}

#[tokio::test]
async fn a_void_reaches_the_successor_of_a_wallet_that_an_earlier_release_closed() {
    let world = World::from_fixture("1-full").await;
    let [old, new] = world.wallets_of("modified").await.try_into().unwrap();
    let paid = world.get("/invoices?customer_id=modified").await.text("/items/0/id").to_owned();
    let before = world.back_up(&[&new]).await;
    void(&world, &paid).await;
    world.assert_sound(&[&old, &new]).await;
    world.restore(&before).await;
    world.assert_found(&old, &format!("{paid} is void, but wtxn_")).await;
}

#[tokio::test]
async fn a_void_may_credit_a_closed_wallet() {
    let world = World::new().await;
    let old = prepaid(&world).await;
    let paid = invoice(&world, 8).await;
    let new = modify(&world, &old).await;
    terminate(&world, &new).await;
    let terminated = prepaid(&world).await;
    let also_paid = invoice(&world, 8).await;
    terminate(&world, &terminated).await;
    void(&world, &paid).await;
    void(&world, &also_paid).await;
    assert_eq!(world.story(&terminated).await[4..], ["INVOICE_VOID_REFUND 8", "WALLET_TERMINATION 8"]);
    world.assert_sound(&[&old, &new, &terminated]).await;
}
