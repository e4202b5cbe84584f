//! Work that is too large for one commit, at the real limits: it is split, or it was never accepted.

use scrip_api::App;
use scrip_ledger::limits::{Limits, OPEN_LOTS};
use serde_json::{Value, json};

use crate::budgets::wallet_with_lots;
use crate::closing::order;
use crate::invoices::{act, draft, invoice, payment};
use crate::support::{Reply, World, column, fresh_key, race, successes, with};

async fn hold(world: &World, wallet: &str, credits: impl Into<Value>) -> Reply {
    let body = json!({ "credits": credits.into(), "idempotency_key": fresh_key() });
    world.post(&format!("/wallets/{wallet}/holds"), body).await
}

/// Gives customer "c" this many wallets of one credit, each in a price unit of its own.
async fn many_wallets(world: &World, wallet_type: &str, count: usize) -> Vec<String> {
    let mut wallets = Vec::new();
    for number in 0..count {
        let code = format!("{number:03}");
        let unit = json!({ "name": code, "code": code, "symbol": "c", "base_currency": "usd", "conversion_rate": 1 });
        world.post("/prices/units", unit).await.ok();
        let fields =
            json!({ "customer_id": "c", "price_unit": code, "wallet_type": wallet_type, "initial_credits_to_load": 1 });
        wallets.push(world.wallet(fields).await);
    }
    wallets
}

async fn balances_of_customer(world: &World) -> Vec<String> {
    let wallets = world.get("/customers/c/wallets").await.ok().json;
    column(&wallets, "credit_balance").into_iter().map(str::to_owned).collect()
}

/// A draft of 60 lines of one usd, with this many bytes of metadata spread over them.
fn padded_draft(bytes: usize) -> Value {
    let line = |index: usize| {
        let padding = "x".repeat((bytes + index) / 60);
        json!({ "amount": 1, "price_type": "USAGE", "metadata": { "padding": padding } })
    };
    with(draft(&[]), json!({ "line_items": (0..60).map(line).collect::<Value>() }))
}

#[tokio::test]
async fn held_lots_count_towards_the_limit() {
    let world = World::new().await;
    let wallet = wallet_with_lots(&world, OPEN_LOTS).await;
    hold(&world, &wallet, 300).await.ok();
    let one_more = json!({ "credits_to_add": 1, "transaction_reason": "CREDIT_NOTE" });
    world.post(&format!("/wallets/{wallet}/top-up"), one_more.clone()).await.refused(400, "too_many_lots");
    world.debit(&wallet, "1.5").await.ok();
    world.post(&format!("/wallets/{wallet}/top-up"), one_more).await.ok();
}

/// The first release let a wallet gather this many, and then could not write to it again.
#[tokio::test]
async fn a_wallet_with_11_800_lots_on_hold_carries_on_when_they_expire() {
    let world = World::new().await;
    let mut no_limit = Limits::default();
    no_limit.open_lots = usize::MAX / 2;
    let unlimited = World { app: App::new(world.store().with_limits(no_limit, 100)), ..world.clone() };
    let wallet = unlimited.wallet(json!({})).await;
    // Each of these gives 2,950 lots, of which the first expires on 5 December.
    let grant = json!({
        "name": "lots", "wallet_id": wallet, "credits": 1, "cadence": "RECURRING", "period": "DAILY",
        "expiration_duration": 9, "expiration_duration_unit": "YEAR", "start_date": "2021-12-05",
    });
    for _ in 0..4 {
        let id = unlimited.post("/creditgrants", grant.clone()).await.id();
        unlimited.delete(&format!("/creditgrants/{id}")).await.ok();
    }
    for _ in 0..2 {
        hold(&unlimited, &wallet, 5_900).await.ok();
    }

    world.set_time("2040-01-01");
    world.top_up(&wallet, "1", json!({})).await;
    let newest = world.get(&format!("/wallets/{wallet}/transactions?limit=1")).await;
    newest.has(json!({ "items": [{ "sequence": 23_601, "credit_balance_after": "1" }] }));
}

#[tokio::test]
async fn an_invoice_that_60_wallets_pay_is_finalised_and_voided_once_however_many_ask() {
    let world = World::new().await;
    let id = world.post("/invoices", draft(&[("USAGE", "70")])).await.id();
    let wallets = many_wallets(&world, "PRE_PAID", 60).await;
    world.post("/invoices", invoice(&[("USAGE", "70")])).await.refused(400, "too_large");

    for finalized in race(3, |_| act(&world, &id, "finalize")).await {
        finalized.has(json!({ "invoice_status": "FINALIZED", "total_prepaid_credits_applied": "60" }));
    }
    assert_eq!(balances_of_customer(&world).await, ["0"; 60]);
    assert_eq!(successes(&race(3, |_| act(&world, &id, "void")).await), 3);
    assert_eq!(balances_of_customer(&world).await, ["1"; 60]);
    let is_queue = |sk: &serde_json::Value| sk.as_str().unwrap().ends_with("#queue");
    let left = world.dump().await.into_iter().filter(|item| item.contains_key("due_at") && !is_queue(&item["sk"]));
    assert_eq!(left.count(), 0, "nothing is left for the sweep to finish");
    world.assert_verifies(&wallets[59]).await;
}

#[tokio::test]
async fn an_invoice_that_50_wallets_paid_one_by_one_is_voided() {
    let world = World::new().await;
    many_wallets(&world, "POST_PAID", 50).await;
    let id = world.post("/invoices", invoice(&[("USAGE", "50")])).await.id();
    for _ in 0..50 {
        world.post("/payments", payment(&id, "1")).await.ok();
    }
    act(&world, &id, "void").await.has(json!({ "refunded_amount": "50" }));
    assert_eq!(balances_of_customer(&world).await, ["1"; 50]);
}

#[tokio::test]
async fn the_largest_draft_that_is_accepted_is_finalised_by_100_wallets_and_voided() {
    let world = World::new().await;
    let mut accepted = 300_000;
    let mut refused = 410_000;
    let mut largest = String::new();
    while accepted + 1 < refused {
        let bytes = (accepted + refused) / 2;
        let mut body = padded_draft(bytes);
        body["line_items"][0]["amount"] = json!(100);
        let reply = world.post("/invoices", body).await;
        if reply.status == 201 {
            accepted = bytes;
            largest = reply.id();
        } else {
            refused = bytes;
            reply.refused(400, "too_large");
        }
    }
    many_wallets(&world, "PRE_PAID", 101).await;
    act(&world, &largest, "finalize").await.has(json!({ "total_prepaid_credits_applied": "100" }));
    act(&world, &largest, "void").await.has(json!({ "refunded_amount": "100" }));
}

/// The first release accepted a draft that filled its item.
#[tokio::test]
async fn a_stored_draft_with_no_room_to_grow_is_finalised_and_voided() {
    let world = World::new().await;
    let id = world.post("/invoices", padded_draft(300_000)).await.id();
    let mut item = world.dump().await.into_iter().find(|item| item["pk"] == "default#live#invoices").unwrap();
    let body = item["body"].as_str().unwrap();
    let filling = "x".repeat(400 * 1024 - 140 - body.len());
    item.insert("body".to_owned(), json!(body.replacen("xx", &format!("xx{filling}"), 1)));
    let put = world.store().client().put_item().table_name("scrip");
    put.set_item(Some(serde_dynamo::to_item(item).unwrap())).send().await.unwrap();
    let before = world.get(&format!("/invoices/{id}")).await.ok().json;

    world.wallet(json!({ "customer_id": "c", "initial_credits_to_load": 60 })).await;
    act(&world, &id, "finalize").await.has(json!({ "total_prepaid_credits_applied": "60" }));
    let voided = act(&world, &id, "void").await.has(json!({ "refunded_amount": "60" }));
    assert_eq!(voided.json["line_items"][0]["metadata"], before["line_items"][0]["metadata"]);
}

#[tokio::test]
async fn closing_voids_more_purchases_than_one_commit_holds() {
    let world = World::new().await;
    let wallet = world.wallet(json!({})).await;
    for _ in 0..110 {
        order(&world, &wallet).await;
    }
    world.post(&format!("/wallets/{wallet}/terminate"), json!({})).await.has(json!({ "pending_credits": "0" }));
    assert_eq!(column(&world.all("/invoices?limit=1000").await, "invoice_status"), ["VOIDED"; 110]);
    assert!(world.dump().await.iter().all(|item| !item.contains_key("due_at")), "nothing is left for the sweep");
    world.assert_verifies(&wallet).await;
}
