//! What `verify` asks of DynamoDB. docs/audit.md gives these figures.

use serde_json::json;

use super::calls::Calls;
use super::requests::{invoice, modify, monthly_grant, order, pay, prepaid, transfer, void};
use crate::support::World;

const PLAIN_WALLET_READS: usize = 11;

async fn reads(world: &World, calls: &Calls, wallet: &str) -> usize {
    calls.take();
    world.assert_sound(&[wallet]).await;
    calls.count()
}

#[tokio::test]
async fn ordinary_debits_cost_no_reads_of_their_own() {
    let (world, calls) = Calls::world().await;
    let wallet = world.funded("100").await;
    for _ in 0..20 {
        world.debit(&wallet, "1").await.ok();
    }
    assert_eq!(reads(&world, &calls, &wallet).await, PLAIN_WALLET_READS);
}

#[tokio::test]
async fn a_transfer_costs_the_same_however_many_came_before() {
    // With no time between them, the debit's time says nothing of where its credit is.
    for seconds_between in [0, 1] {
        let (world, calls) = Calls::world().await;
        let from = world.funded("100").await;
        let to = world.funded("100").await;
        for _ in 0..30 {
            world.wait(seconds_between);
            transfer(&world, &from, &to, 1).await;
            world.debit(&to, "1").await.ok();
        }
        assert_eq!(reads(&world, &calls, &to).await, PLAIN_WALLET_READS + 30);
        // The receiver's head is one more, and the first search may also look backwards.
        let of_sender = reads(&world, &calls, &from).await;
        assert!(of_sender <= PLAIN_WALLET_READS + 2 + 2 * 30, "{of_sender}");
    }
}

#[tokio::test]
async fn invoices_are_read_ten_at_a_time() {
    let (world, calls) = Calls::world().await;
    let wallet = prepaid(&world).await;
    for _ in 0..15 {
        invoice(&world, 1).await;
    }
    assert_eq!(reads(&world, &calls, &wallet).await, PLAIN_WALLET_READS + 2);
}

#[tokio::test]
async fn it_only_reads_and_needs_no_further_permission() {
    let (world, calls) = Calls::world().await;
    let old = prepaid(&world).await;
    let other = world.wallet(json!({})).await;
    transfer(&world, &old, &other, 1).await;
    let paid = invoice(&world, 20).await;
    let new = modify(&world, &old).await;
    monthly_grant(&world, &new, json!({})).await;
    pay(&world, &paid, 6).await;
    void(&world, &paid).await;
    order(&world, &new).await;
    // A period is due now, which a writer would record.
    world.set_time("2030-02-02");

    calls.take();
    world.assert_sound(&[&old, &new, &other]).await;
    for operation in calls.take() {
        // IAM has no action for a transaction. It allows this one under `GetItem`.
        assert!(["GetItem", "Query", "TransactGetItems"].contains(&operation.as_str()), "{operation}");
    }
}
