//! Voids that return a charge twice, or never.

use aws_sdk_dynamodb::types::AttributeValue;
use serde_json::json;

use super::requests::{invoice, last_transaction, modify, pay, postpaid, prepaid, void};
use super::table::{Item, in_due_index, with_attribute, with_body};
use crate::support::{START, World};

/// A wallet, an invoice that it has paid out of two lots, and that debit.
async fn paid_invoice() -> (World, String, String, String) {
    let world = World::new().await;
    let wallet = prepaid(&world).await;
    let invoice = invoice(&world, 8).await;
    let debit = last_transaction(&world, &wallet).await;
    (world, wallet, invoice, debit)
}

/// The note of a void that has returned this many charges. It is not in the due index.
async fn unfinished_note(world: &World, invoice: &str, charges_returned: u32) -> Item {
    let partition = AttributeValue::S("default#live#unfinished".to_owned());
    let moved = with_attribute(&world.item("invoices", invoice).await, "pk", partition);
    with_body(&moved, json!({ "void": [invoice, charges_returned] }).to_string())
}

#[tokio::test]
async fn a_wallet_that_is_rolled_back_has_not_had_its_charge_back() {
    let (world, wallet, invoice, debit) = paid_invoice().await;
    let before = world.back_up(&[&wallet]).await;
    void(&world, &invoice).await;
    world.assert_sound(&[&wallet]).await;
    world.restore(&before).await;
    world.assert_found(&wallet, &format!("{invoice} is void, but {debit} has not been returned")).await;
}

#[tokio::test]
async fn an_invoice_that_is_rolled_back_returns_its_charge_again() {
    let (world, wallet, invoice, debit) = paid_invoice().await;
    let before = world.back_up(&["invoices"]).await;
    void(&world, &invoice).await;
    world.restore(&before).await;
    world.assert_found(&wallet, &format!("entry 5: it returns {debit}, but {invoice} is not void")).await;
    void(&world, &invoice).await;
    world.assert_found(&wallet, &format!("entry 6: the credit of {debit} has arrived twice")).await;
}

#[tokio::test]
async fn a_successor_gets_the_charge_back_once() {
    let (world, old, invoice, debit) = paid_invoice().await;
    let new = modify(&world, &old).await;
    let successor_before = world.back_up(&[&new]).await;
    let invoice_before = world.back_up(&["invoices"]).await;
    void(&world, &invoice).await;
    world.assert_sound(&[&old, &new]).await;
    let sound = world.back_up(&[&new, "invoices"]).await;

    world.restore(&successor_before).await;
    world.assert_found(&old, &format!("{invoice} is void, but {debit} has not been returned")).await;

    world.restore(&sound).await;
    world.restore(&invoice_before).await;
    world.assert_found(&new, &format!("it returns {debit}, but {invoice} is not void")).await;
    void(&world, &invoice).await;
    for wallet in [&old, &new] {
        world.assert_found(wallet, &format!("16 credits arrived for {debit}, which debited 8")).await;
    }
}

#[tokio::test]
async fn a_charge_does_not_come_back_to_both_a_wallet_and_its_successor() {
    let (world, old, invoice, debit) = paid_invoice().await;
    let before = world.back_up(&["invoices"]).await;
    void(&world, &invoice).await;
    let new = modify(&world, &old).await;
    world.restore(&before).await;
    void(&world, &invoice).await;
    let finding = format!("in its successor, {new}, entry 4: the credit of {debit} has arrived twice");
    world.assert_found(&old, &finding).await;
}

#[tokio::test]
async fn a_charge_does_not_come_back_to_a_stranger() {
    let (world, old, invoice, _) = paid_invoice().await;
    let stranger = world.wallet(json!({})).await;
    let new = modify(&world, &old).await;
    let head = world.item(&old, "state#0").await;
    world.edit_item(&head, &new, &stranger).await;
    void(&world, &invoice).await;
    world.put_item(head).await;
    let finding = format!("it returns what {old} paid, but that wallet was not replaced by this one");
    world.assert_found(&stranger, &finding).await;
    world.assert_found(&old, "has not been returned").await;
}

#[tokio::test]
async fn a_note_of_unfinished_work_excuses_only_the_charges_that_are_on_their_way() {
    let world = World::new().await;
    let first = prepaid(&world).await;
    let second = postpaid(&world).await;
    let invoice = invoice(&world, 40).await;
    pay(&world, &invoice, 20).await;
    let before = world.back_up(&[&second]).await;
    void(&world, &invoice).await;
    world.restore(&before).await;

    world.put_item(in_due_index(&unfinished_note(&world, &invoice, 0).await, START)).await;
    world.assert_found(&first, &format!("but {invoice} is still to return it")).await;
    world.put_item(in_due_index(&unfinished_note(&world, &invoice, 2).await, START)).await;
    world.assert_found(&second, "has not been returned").await;

    let note = unfinished_note(&world, &invoice, 1).await;
    world.put_item(note.clone()).await;
    world.assert_found(&second, &format!("the sweep would not finish voiding {invoice}")).await;
    world.put_item(in_due_index(&note, START)).await;
    world.assert_sound(&[&first, &second]).await;

    world.sweep().await;
    assert_eq!(world.balance(&second).await, "50");
    world.assert_sound(&[&first, &second]).await;
}
