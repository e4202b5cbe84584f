//! Comparing a wallet's journal, as its transactions and as its events.

use futures_util::TryStreamExt;
use rust_decimal::Decimal;
use scrip_store::Order;
use serde_json::{Value, json};

use super::Round;
use crate::caller::{date, text};
use crate::client::check_conservation;
use crate::faults::without_faults;
use crate::model::{Entry, Fact, Transaction, Wallet, ZERO};

impl Round {
    pub(super) async fn check_refundable(&mut self, wallet: usize, debit: usize) {
        let refundable = self.model.wallets[wallet].refundable(debit);
        let path = format!("/transactions/{}", self.caller.wallets[wallet].debits[&debit]);
        self.caller.read(wallet, &path).await.has(json!({ "refundable_credits": text(refundable) }));
        self.seen.note_if(refundable > ZERO, "refundable_credits of one transaction");
    }

    /// Every transaction: when, why, how much, on which lots, and what is left of it.
    pub(super) async fn check_transactions(&mut self, place: usize) {
        let wallet = &self.model.wallets[place];
        let list = "/transactions?order=asc&limit=1000&transaction_status=completed&expand=refundable_credits";
        let rows = self.caller.world.all(&self.caller.path(place, list)).await;
        let rows = rows.as_array().unwrap();
        for ((place, made), row) in wallet.transactions.iter().enumerate().zip(rows) {
            for (field, expected) in expected_fields(wallet, place, rows).as_object().unwrap() {
                assert_eq!(&row[field], expected, "{field} of {row}\nshould be {made:?}");
            }
            let is_partly_refunded = made.refunded_credits > ZERO && wallet.refundable(place) > ZERO;
            self.seen.note_if(is_partly_refunded, "refundable_credits in a list");
        }
        assert_eq!(rows.len(), wallet.transactions.len());
        check_conservation(&self.caller.world, &self.caller.wallets[place].id).await;
    }

    /// An event is sent when its entry is written, so a sweep must leave none unwritten.
    pub(super) async fn check_all_is_written(&self, wallet: usize) {
        let id = self.caller.wallets[wallet].id.parse().unwrap();
        let latest = self.caller.world.session().entries(id, Order::Descending, None, 1).try_next().await;
        assert_eq!(latest.unwrap().unwrap().number as usize, self.model.wallets[wallet].journal.len(), "{id}");
    }

    /// Every event of every wallet, in order. An entry that has no event still takes a number.
    pub(super) async fn check_events(&self) {
        let events = without_faults(&self.caller.world).events().await;
        for (wallet, ids) in self.model.wallets.iter().zip(&self.caller.wallets) {
            let actual: Vec<Value> = events.iter().filter(|event| event["wallet_id"] == ids.id).map(summary).collect();
            let numbered = wallet.journal.iter().zip(1..);
            let expected: Vec<Value> =
                numbered.flat_map(|(entry, number)| expected_events(wallet, entry, number)).collect();
            for (actual, expected) in actual.iter().zip(&expected) {
                assert_eq!(actual, expected, "{}", ids.id);
            }
            assert_eq!(actual.len(), expected.len(), "{}", ids.id);
        }
    }
}

/// `rows` are the wallet's completed transactions, which give each lot its id.
fn expected_fields(wallet: &Wallet, place: usize, rows: &[Value]) -> Value {
    let made = &wallet.transactions[place];
    let id_of = |lot| &rows[wallet.transactions.iter().position(|made| made.lot == Some(lot)).unwrap()]["id"];
    let draw =
        |&(lot, credits): &(usize, Decimal)| json!({ "credit_transaction_id": id_of(lot), "credits": text(credits) });
    let lot = made.lot.map(|lot| wallet.lots[lot]);
    json!({
        "sequence": place + 1,
        "created_at": date(made.at),
        "transaction_reason": made.reason,
        "credit_amount": text(made.change.abs()),
        "amount": text(made.amount),
        "credit_balance_before": text(made.balance - made.change),
        "credit_balance_after": text(made.balance),
        "consumption_breakdown": made.parts.iter().map(draw).collect::<Value>(),
        "credits_available": text(lot.map_or(ZERO, |lot| lot.left)),
        "credit_kind": lot.map(|lot| if lot.terms.is_purchased { "purchased" } else { "free" }),
        "priority": lot.and_then(|lot| lot.terms.priority),
        "expiry_date": date(lot.and_then(|lot| lot.terms.expiry)),
        "refundable_credits": text(wallet.refundable(place)),
    })
}

/// An event's entry, time, type and balance, and then its credits or its change of alert state.
fn summary(event: &Value) -> Value {
    let pointers = ["/transaction/credit_amount", "/updated_transaction/credit_amount", "/hold/credits"];
    let credits = pointers.into_iter().find_map(|pointer| event.pointer(pointer)).cloned();
    let alert = event["alert"].as_object().map(|alert| json!([alert["previous_state"], alert["state"]]));
    json!([
        event["entry"],
        event["created_at"],
        event["event_type"],
        event["wallet"]["credit_balance"],
        credits.or(alert)
    ])
}

/// The summaries of an entry's events.
fn expected_events(wallet: &Wallet, entry: &Entry, number: u64) -> Vec<Value> {
    let event =
        |name: &str, detail| json!([number, date(entry.at), format!("wallet.{name}"), text(entry.balance), detail]);
    match entry.fact {
        Fact::Created => vec![event("created", Value::Null)],
        Fact::Updated => vec![event("updated", Value::Null)],
        Fact::Terminated => vec![event("terminated", Value::Null)],
        Fact::Moved(place) => {
            let Transaction { was_ordered, change, .. } = wallet.transactions[place];
            vec![event(if was_ordered { "transaction.updated" } else { "transaction.created" }, text(change.abs()))]
        }
        Fact::DebtRepaid => Vec::new(),
        Fact::Hold { status: "open", credits } => vec![event("hold.created", text(credits))],
        Fact::Hold { status, credits } => vec![event(&format!("hold.{status}"), text(credits))],
        Fact::Ordered(credits) => vec![event("transaction.pending", text(credits))],
        Fact::OrderFailed(credits) => vec![event("transaction.failed", text(credits))],
        Fact::Alert { from, to } => {
            let names: &[&str] = match to {
                "in_alarm" => &["alert_state.changed", "credit_balance.dropped"],
                "ok" => &["alert_state.changed", "credit_balance.recovered"],
                _ => &["alert_state.changed"],
            };
            names.iter().map(|name| event(name, json!([from, to]))).collect()
        }
    }
}
