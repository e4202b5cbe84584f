//! What must hold once everything has ended: no step of any work is missing or was made twice.

use std::collections::BTreeSet;

use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::Round;
use crate::client::{check_conservation, decimal, verify};
use crate::faults::without_faults;
use crate::model::ZERO;

impl Round {
    pub(super) async fn check_all_was_done_once(&self) {
        let due = self.due_items().await;
        assert!(due.is_empty(), "the due index still has {due:?}");
        let world = without_faults(&self.caller.world);
        let mut rows = Vec::new();
        for wallet in &self.caller.wallets {
            verify(&world, &wallet.id).await;
            rows.extend(check_conservation(&world, &wallet.id).await);
            let state = world.get(&format!("/wallets/{}", wallet.id)).await;
            let state =
                state.has(json!({ "wallet_status": "closed", "held_credits": "0", "pending_credits": "0" })).json;
            assert!(decimal(&state["credit_balance"]) <= ZERO, "{state}");
        }
        check_invoices(world.all("/invoices?limit=1000").await.as_array().unwrap(), &rows);
        let grants = world.all("/creditgrants?scope=WALLET&status=published&status=archived&limit=1000").await;
        for grant in grants.as_array().unwrap() {
            assert_eq!(grant["periods_applied"], matching(&rows, "reference_id", &grant["id"]).count(), "{grant}");
            assert_eq!(grant["next_grant_at"], Value::Null, "{grant}");
        }
    }
}

/// `rows` are the completed transactions of all wallets.
fn check_invoices(invoices: &[Value], rows: &[Value]) {
    for invoice in invoices {
        if invoice["wallet_id"].is_null() { check_charges(invoice, rows) } else { check_purchase(invoice, rows) }
    }
    let listed: usize = invoices.iter().map(|invoice| invoice["wallet_debits"].as_array().unwrap().len()).sum();
    let made = |reason: &str| rows.iter().filter(|row| row["transaction_reason"] == reason).count();
    assert_eq!(listed, made("CREDIT_ADJUSTMENT") + made("INVOICE_PAYMENT"), "a debit is on no invoice");
}

/// Each prepaid wallet paid at most once, and each debit has come back whole.
fn check_charges(invoice: &Value, rows: &[Value]) {
    assert_eq!(invoice["invoice_status"], "VOIDED", "{invoice}");
    let mut prepaid_wallets = BTreeSet::new();
    let mut prepaid = ZERO;
    for charge in invoice["wallet_debits"].as_array().unwrap() {
        let debit = matching(rows, "id", &charge["transaction_id"]).next().unwrap();
        if debit["transaction_reason"] == "CREDIT_ADJUSTMENT" {
            assert!(prepaid_wallets.insert(charge["wallet_id"].as_str()), "a wallet paid twice: {invoice}");
            prepaid += decimal(&debit["amount"]);
        }
        let returns = matching(rows, "parent_transaction_id", &debit["id"]);
        let returned: Decimal = returns.map(|row| decimal(&row["credit_amount"])).sum();
        assert_eq!(returned, decimal(&debit["credit_amount"]), "{debit}");
    }
    assert_eq!(prepaid, decimal(&invoice["total_prepaid_credits_applied"]), "{invoice}");
}

/// It was paid and gave its credit once, or is void and gave none.
fn check_purchase(invoice: &Value, rows: &[Value]) {
    let is_paid = invoice["payment_status"] == "SUCCEEDED";
    assert_eq!(invoice["invoice_status"], if is_paid { "FINALIZED" } else { "VOIDED" }, "{invoice}");
    assert_eq!(matching(rows, "id", &invoice["wallet_transaction_id"]).count(), usize::from(is_paid), "{invoice}");
}

fn matching<'a>(rows: &'a [Value], field: &'a str, value: &'a Value) -> impl Iterator<Item = &'a Value> {
    rows.iter().filter(move |row| row[field] == *value)
}
