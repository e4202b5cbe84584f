//! Asking about an instant before it, at it and long after it. The answers must be the same.

use futures_util::TryStreamExt;
use scrip_ledger::time::Instant;
use scrip_store::Order;
use serde_json::{Value, json};

use crate::caller::{Caller, instant};
use crate::command::scrip;
use crate::model::Time;
use crate::seen::Seen;

/// An export starts a process, so only one instant in this many has them.
const INSTANTS_PER_EXPORT: usize = 4;
const PAGE_ROWS: usize = 10;

/// What readers have been told so far.
#[derive(Default)]
pub struct Readers {
    sightings: Vec<Sighting>,
    /// Follows the transactions of all wallets, oldest first.
    cursor: Option<String>,
    /// The rows that the cursor has left behind.
    passed: Vec<Value>,
}

/// What was said of an instant before it came.
pub struct Forecast {
    wallet: usize,
    time: Time,
    balance: Value,
    /// The output of `scrip export balances`.
    exported_balances: Option<Vec<Value>>,
}

/// What was said of an instant when it came.
struct Sighting {
    forecast: Forecast,
    /// Every row that following the cursor had given.
    listed: Vec<Value>,
    exported_transactions: Option<Vec<Value>>,
}

impl Readers {
    pub async fn forecast(&self, caller: &Caller, wallet: usize, time: Time, seen: &mut Seen) -> Forecast {
        let balance = balance_as_of(caller, wallet, time).await;
        seen.note_if(balance != served(caller, wallet).await["credit_balance"], "forecast of a change");
        let has_exports = self.sightings.len() % INSTANTS_PER_EXPORT == 1;
        let exported_balances = if has_exports { Some(export_balances(caller, time).await) } else { None };
        Forecast { wallet, time, balance, exported_balances }
    }

    /// The clock has come to the forecast's instant, with no request in between.
    pub async fn witness(&mut self, caller: &Caller, forecast: Forecast, seen: &mut Seen) {
        let time = forecast.time;
        assert_eq!(served(caller, forecast.wallet).await["credit_balance"], forecast.balance, "at {}", instant(time));
        let listed = self.follow_cursor(caller).await;
        if let Some(last) = self.passed.last() {
            seen.note_if(is_unwritten(caller, last).await, "cursor on an unwritten transaction");
        }
        let mut exported_transactions = None;
        if let Some(balances) = &forecast.exported_balances {
            let transactions = export_transactions(caller, time).await;
            check_exports(caller, balances, &transactions).await;
            if let Some(last) = listed.last() {
                seen.note_if(is_unwritten(caller, last).await, "export of unwritten transactions");
            }
            exported_transactions = Some(transactions);
        }
        self.sightings.push(Sighting { forecast, listed, exported_transactions });
    }

    /// Asks again about every instant that was witnessed.
    pub async fn look_back(&mut self, caller: &Caller) {
        if self.sightings.is_empty() {
            return;
        }
        let all_rows = Self::default().follow_cursor(caller).await;
        for Sighting { forecast, listed, exported_transactions } in &self.sightings {
            let time = forecast.time;
            assert_eq!(balance_as_of(caller, forecast.wallet, time).await, forecast.balance, "at {}", instant(time));
            let is_by_then =
                |row: &&Value| row["created_at"].as_str().unwrap().parse::<Instant>().unwrap() <= instant(time);
            assert_no_new_rows(listed, &all_rows.iter().filter(is_by_then).cloned().collect::<Vec<_>>());
            if let Some(balances) = &forecast.exported_balances {
                assert_eq!(&export_balances(caller, time).await, balances);
            }
            if let Some(transactions) = exported_transactions {
                assert_no_new_rows(transactions, &export_transactions(caller, time).await);
            }
        }
    }

    /// Returns every row so far. The last page has no cursor, so it is read again the next time.
    async fn follow_cursor(&mut self, caller: &Caller) -> Vec<Value> {
        loop {
            let query = json!({ "order": "asc", "limit": PAGE_ROWS, "cursor": self.cursor });
            let page = caller.world.post("/wallets/transactions/search", query).await.ok().json;
            let rows = [&self.passed[..], page["items"].as_array().unwrap()].concat();
            let Some(next) = page["pagination"]["next_cursor"].as_str() else { return rows };
            self.cursor = Some(next.to_owned());
            self.passed = rows;
        }
    }
}

async fn served(caller: &Caller, wallet: usize) -> Value {
    caller.read(wallet, "/balance").await.json
}

async fn balance_as_of(caller: &Caller, wallet: usize, time: Time) -> Value {
    caller.read(wallet, &format!("/balance?as_of={}", instant(time))).await.json["credit_balance"].take()
}

async fn export_balances(caller: &Caller, time: Time) -> Vec<Value> {
    export(caller, &format!("balances --as-of {}", instant(time))).await
}

/// Those of this instant too.
async fn export_transactions(caller: &Caller, time: Time) -> Vec<Value> {
    export(caller, &format!("transactions --to {}", instant(time + 1))).await
}

async fn export(caller: &Caller, subject: &str) -> Vec<Value> {
    let arguments = format!("export {subject} --format jsonl --tenant default --environment live");
    scrip(&caller.world, &arguments).await.ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Both exports must give each wallet the balance that it is served now.
async fn check_exports(caller: &Caller, balances: &[Value], transactions: &[Value]) {
    assert_eq!(balances.len(), caller.wallets.len());
    for (wallet, exported) in balances.iter().enumerate() {
        let served = served(caller, wallet).await;
        assert_eq!(exported["wallet_id"], served["id"]);
        for field in ["credit_balance", "balance", "held_credits", "pending_credits"] {
            assert_eq!(exported[field], served[field], "{field} of {exported}");
        }
        let last = transactions.iter().rfind(|row| row["wallet_id"] == served["id"] && is_completed(row));
        assert_eq!(last.map_or(&json!("0"), |row| &row["credit_balance_after"]), &served["credit_balance"], "{last:?}");
    }
}

/// The completed rows must be the same ones. A purchase that was not may have been paid since, and so moved on.
#[track_caller]
fn assert_no_new_rows(earlier: &[Value], later: &[Value]) {
    let completed = |rows: &[Value]| -> Vec<Value> {
        rows.iter().filter(|row| is_completed(row)).map(|row| json!([row["id"], row["hash"]])).collect()
    };
    assert_eq!(completed(later), completed(earlier));
    for row in later {
        assert!(earlier.iter().any(|known| known["id"] == row["id"]), "this row is new: {row}");
    }
}

fn is_completed(row: &Value) -> bool {
    row["transaction_status"] == "completed"
}

async fn is_unwritten(caller: &Caller, row: &Value) -> bool {
    let wallet = row["wallet_id"].as_str().unwrap().parse().unwrap();
    let latest = caller.world.session().entries(wallet, Order::Descending, None, 1).try_next().await.unwrap().unwrap();
    row["sequence"].as_u64().is_some_and(|sequence| sequence > latest.sequence)
}
