//! Purchases whose invoices differ from the journal.

use serde_json::{Value, json};

use super::requests::{order, prepaid, report, terminate, void};
use crate::support::World;

#[tokio::test]
async fn either_side_that_is_rolled_back_is_found() {
    let world = World::new().await;
    let wallet = prepaid(&world).await;
    let before_order = world.back_up(&[&wallet]).await;
    let invoice = order(&world, &wallet).await;
    for (reported, was, is) in [("FAILED", "pending", "failed"), ("SUCCEEDED", "failed", "completed")] {
        let wallet_before = world.back_up(&[&wallet]).await;
        let invoice_before = world.back_up(&["invoices"]).await;
        report(&world, &invoice, reported).await;
        let sound = world.back_up(&[&wallet, "invoices"]).await;
        for (backup, on_invoice, in_journal) in [(wallet_before, is, was), (invoice_before, was, is)] {
            world.restore(&backup).await;
            let finding = format!("the order of {invoice} is {on_invoice}, but the journal gives {in_journal}");
            world.assert_found(&wallet, &finding).await;
            world.restore(&sound).await;
        }
        world.assert_sound(&[&wallet]).await;
    }
    world.restore(&before_order).await;
    world.assert_found(&wallet, &format!("{invoice} is for a purchase that is not in the journal")).await;
}

#[tokio::test]
async fn catches_each_edit_of_an_order() {
    let world = World::new().await;
    let wallet = prepaid(&world).await;
    let stranger = world.wallet(json!({})).await;
    let invoice = order(&world, &wallet).await;
    let item = world.item("invoices", &invoice).await;
    let another_purchase = "is not for the purchase that the journal has";
    for (pointer, value, finding) in [
        ("/order", Value::Null, another_purchase),
        ("/order/wallet", json!(stranger), another_purchase),
        ("/order/purchase/main/credits", json!("200"), another_purchase),
        ("/order/purchase/main/terms/kind", json!("free"), another_purchase),
        ("/order/purchase/bonus", Value::Null, another_purchase),
        ("/payment_status", json!("SUCCEEDED"), "is FINALIZED with payment SUCCEEDED, but its order is pending"),
        ("/status", json!("VOIDED"), "is VOIDED with payment PENDING, but its order is pending"),
    ] {
        world.set_field(&item, pointer, value).await;
        world.assert_found(&wallet, finding).await;
    }
    world.delete_item(&item).await;
    world.assert_found(&wallet, &format!("{invoice} is missing")).await;
}

#[tokio::test]
async fn orders_that_end_in_other_ways_raise_no_alarm() {
    let world = World::new().await;
    let wallet = prepaid(&world).await;
    void(&world, &order(&world, &wallet).await).await;
    let retried = order(&world, &wallet).await;
    report(&world, &retried, "FAILED").await;
    report(&world, &retried, "PENDING").await;

    let expiring = json!({ "transaction_reason": "PURCHASED_CREDIT_INVOICED", "expiry_date_utc": "2030-01-02" });
    let paid_late = world.top_up(&wallet, "5", expiring).await.replace("wtxn_", "inv_");
    world.set_time("2030-01-05");
    report(&world, &paid_late, "SUCCEEDED").await;
    order(&world, &wallet).await;
    world.assert_sound(&[&wallet]).await;

    terminate(&world, &wallet).await;
    world.assert_sound(&[&wallet]).await;
}
