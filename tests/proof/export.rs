//! `scrip export`.

use std::collections::BTreeMap;

use scrip_store::Scope;
use scrip_store::api_keys::Role;
use serde_json::{Value, json};

use crate::command::scrip;
use crate::support::{World, fresh_key};

/// These columns of each row, joined by `|`.
async fn csv(world: &World, arguments: &str, columns: &[&str]) -> Vec<String> {
    let text = scrip(world, arguments).await.ok();
    let pick = |row: BTreeMap<String, String>| columns.iter().map(|&it| &*row[it]).collect::<Vec<_>>().join("|");
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(|row| pick(row.unwrap())).collect()
}

async fn hold(world: &World, wallet: &str, credits: &str, days: u32) {
    let body = json!({ "credits": credits, "ttl_seconds": days * 86_400, "idempotency_key": fresh_key() });
    world.post(&format!("/wallets/{wallet}/holds"), body).await.ok();
}

#[tokio::test]
async fn json_lines_are_the_transactions_of_the_api() {
    let world = World::new().await;
    let wallet = world.funded("10").await;
    world
        .top_up(&wallet, "4", json!({ "transaction_reason": "PURCHASED_CREDIT_INVOICED", "description": "=1\n" }))
        .await;
    world.debit(&wallet, "3").await.ok();
    let lines = scrip(&world, "export --format jsonl").await.ok();
    let rows: Value = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect();
    assert_eq!(rows, world.transactions(&wallet).await);
    // A column whose field the API does not have would be empty for ever.
    let header = scrip(&world, "export").await.ok();
    assert_eq!(header.lines().next().unwrap().split(',').find(|column| rows[0].get(column).is_none()), None);
}

#[tokio::test]
async fn formulas_stay_text_and_numbers_stay_numbers() {
    let world = World::new().await;
    let wallet =
        world.wallet(json!({ "customer_id": "@me", "name": "=A1", "config": { "overdraft_limit": 99 } })).await;
    for description in ["=SUM(A1)", "+1", "-2", "@x", "'quoted", "a,\"b\"\n=c"] {
        let body = json!({ "credits": "1.5", "description": description, "idempotency_key": fresh_key() });
        world.post(&format!("/wallets/{wallet}/debit"), body).await.ok();
    }
    assert_eq!(
        csv(&world, "export transactions", &["description", "credit_balance_after"]).await,
        ["'=SUM(A1)|-1.5", "'+1|-3", "'-2|-4.5", "'@x|-6", "''quoted|-7.5", "a,\"b\"\n=c|-9"]
    );
    let columns = ["customer_id", "name", "overdraft_credits", "credit_balance"];
    assert_eq!(csv(&world, "export balances --as-of 2031-01-01", &columns).await, ["'@me|'=A1|9|-9"]);
}

#[tokio::test]
async fn balances_count_expiry_and_time_outs_at_their_own_instants() {
    let world = World::new().await;
    let wallet = world.wallet(json!({ "conversion_rate": 2, "config": { "overdraft_limit": 10 } })).await;
    world.top_up(&wallet, "5", json!({ "expiry_date_utc": "2030-01-02" })).await;
    let bought = json!({ "transaction_reason": "PURCHASED_CREDIT_DIRECT", "expiry_date_utc": "2030-01-09" });
    world.top_up(&wallet, "20", bought).await;
    world.top_up(&wallet, "7", json!({ "transaction_reason": "PURCHASED_CREDIT_INVOICED" })).await;
    hold(&world, &wallet, "15", 3).await;
    world.debit(&wallet, "14").await.ok();

    let columns =
        ["purchased_credits", "free_credits", "overdraft_credits", "held_credits", "pending_credits", "balance"];
    for is_swept in [false, true] {
        for (time, figures) in [
            // Held credit outlasts its lot. At the time-out the rest of it repays the overdraft.
            ("2030-01-03T23:59:59.999999", "10|5|4|15|7|22"),
            ("2030-01-04", "6|0|0|0|7|12"),
            ("2030-01-08T23:59:59.999999", "6|0|0|0|7|12"),
            ("2030-01-09", "0|0|0|0|7|0"),
        ] {
            let rows = csv(&world, &format!("export balances --as-of {time}"), &columns).await;
            assert_eq!(rows, [figures], "at {time}, swept: {is_swept}");
        }
        world.set_time("2030-02-01");
        world.sweep().await;
    }
    assert_eq!(csv(&world, "export balances --as-of 2029-12-31", &columns).await, [""; 0]);
}

#[tokio::test]
async fn it_covers_every_environment_unless_told_otherwise() {
    let world = World::new().await;
    let wallet = world.funded("1").await;
    world.as_key(Scope::new("acme", "test").unwrap(), Role::Admin).await.funded("2").await;
    for (time, credits) in [("2030-01-02", "3"), ("2030-01-03", "4")] {
        world.set_time(time);
        world.top_up(&wallet, credits, json!({})).await;
    }
    for (arguments, rows) in [
        ("export", &["acme|2", "default|1", "default|3", "default|4"][..]),
        ("export --tenant acme", &["acme|2"]),
        ("export transactions --tenant acme --environment test", &["acme|2"]),
        (&format!("export transactions --wallet {wallet} --to 2030-01-02"), &["default|1"]),
        ("export transactions --from 2030-01-02 --to 2030-01-03", &["default|3"]),
        ("export transactions --from 2030-01-02T00:00:00.000001", &["default|4"]),
    ] {
        assert_eq!(csv(&world, arguments, &["tenant_id", "credit_amount"]).await, rows, "{arguments}");
    }
    scrip(&world, "export --tenant acne").await.fails("no wallet matches");
    scrip(&world, "export balances --as-of 01/02/2030").await.fails("must be a valid date");
    scrip(&world, "export transactions --from 2031-01-01 --to 2030-01-01").await.fails("--from must be before --to");
}

#[tokio::test]
async fn an_expiry_that_is_not_written_yet_is_on_its_own_side_of_a_cut() {
    let world = World::new().await;
    // The command goes by the system's clock, so all of this is in its past.
    world.set_time("2020-01-01");
    world
        .wallet(json!({ "initial_credits_to_load": 5, "initial_credits_expiry_date_utc": "2020-01-31T23:59:59" }))
        .await;
    let before_cut = csv(&world, "export transactions --to 2020-02-01", &["transaction_reason"]).await;
    assert_eq!(before_cut, ["FREE_CREDIT_GRANT", "CREDIT_EXPIRED"]);

    world.set_time("2020-02-05");
    world.sweep().await.has(json!({ "total": 1 }));
    assert_eq!(csv(&world, "export transactions --from 2020-02-01", &["transaction_reason"]).await, [""; 0]);
}
