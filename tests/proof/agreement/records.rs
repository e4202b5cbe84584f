//! Comparing holds, grants and invoices.

use rust_decimal::{Decimal, RoundingStrategy};
use serde_json::{Value, json};

use super::Round;
use crate::caller::{date, text};
use crate::client::read;
use crate::model::{Grant, Hold, Payment, Purchase, ZERO, sum};
use crate::support::Reply;

impl Round {
    pub(super) async fn check_holds(&self, wallet: usize) {
        let expected = |hold: &Hold| {
            json!({
                "status": hold.status,
                "credits": text(sum(&hold.parts)),
                "captured_credits": hold.captured.map(text),
                "expires_at": date(hold.until),
            })
        };
        let holds: Value = self.model.wallets[wallet].holds.iter().map(expected).collect();
        self.caller.read(wallet, "/holds?order=asc&limit=1000").await.has(json!({ "items": holds }));
    }

    pub(super) async fn check_grants(&self, wallet: usize) {
        let expected = |grant: &Grant| {
            json!({
                "status": if grant.is_archived { "archived" } else { "published" },
                "start_date": date(grant.start),
                "periods_applied": grant.periods_given,
                "next_grant_at": date(grant.next_start()),
            })
        };
        let grants: Value = self.model.wallets[wallet].grants.iter().map(expected).collect();
        let id = &self.caller.wallets[wallet].id;
        let path = format!("/creditgrants?wallet_id={id}&status=published&status=archived&order=asc&limit=1000");
        read(&self.caller.world, &path).await.has(json!({ "items": grants }));
    }

    /// Each wallet's purchases, each invoice for charges, and that there are no other invoices.
    pub(super) async fn check_invoices(&self) {
        let mut listed = Vec::new();
        let last_customer = self.model.wallets.iter().map(|wallet| wallet.profile.customer).max().unwrap();
        for customer in 0..=last_customer {
            let rows = self.caller.world.all(&format!("/invoices?customer_id={customer}&order=asc&limit=20")).await;
            listed.extend(rows.as_array().unwrap().clone());
        }
        for (wallet, ids) in self.model.wallets.iter().zip(&self.caller.wallets) {
            let actual: Value = listed.extract_if(.., |invoice| invoice["wallet_id"] == ids.id).collect();
            assert_has(actual, wallet.purchases.iter().map(expected_purchase).collect());
        }
        listed.sort_by_key(|invoice| invoice["id"].to_string());
        assert_has(listed.into(), (0..self.model.invoices.len()).map(|place| self.expected_invoice(place)).collect());
    }

    pub(super) fn expected_invoice(&self, place: usize) -> Value {
        let invoice = &self.model.invoices[place];
        let debit_of = |&(wallet, debit): &(usize, usize)| &self.model.wallets[wallet].transactions[debit];
        let charge = |charge: &(usize, usize)| {
            let debit = debit_of(charge);
            let wallet = &self.caller.wallets[charge.0].id;
            json!({ "wallet_id": wallet, "amount": text(debit.amount), "credits": text(-debit.change) })
        };
        let charged: Decimal = invoice.charges.iter().map(|charge| debit_of(charge).amount).sum();
        let line = |&prepaid| json!({ "prepaid_credits_applied": text(prepaid) });
        json!({
            "invoice_status": invoice.status,
            "total": text(invoice.lines.iter().map(|line| line.amount).sum()),
            "line_items": invoice.prepaid.iter().map(line).collect::<Value>(),
            "total_prepaid_credits_applied": text(invoice.prepaid.iter().sum()),
            "amount_remaining": text(invoice.remaining()),
            "overpaid_amount": text(invoice.overpaid()),
            "refunded_amount": text(if invoice.status == "VOIDED" { charged } else { ZERO }),
            "wallet_debits": invoice.charges.iter().map(charge).collect::<Value>(),
        })
    }
}

fn expected_purchase(purchase: &Purchase) -> Value {
    json!({
        "created_at": date(purchase.ordered_at),
        "total": text(purchase.amount.round_dp_with_strategy(2, RoundingStrategy::MidpointAwayFromZero)),
        "invoice_status": if purchase.payment == Payment::Void { "VOIDED" } else { "FINALIZED" },
        "payment_status": match purchase.payment {
            Payment::Pending => "PENDING",
            Payment::Failed => "FAILED",
            Payment::Paid => "SUCCEEDED",
            Payment::Void => "VOIDED",
        },
    })
}

/// Asserts of part of a reply what [`Reply::has`] does of a whole one.
#[track_caller]
fn assert_has(json: Value, expected: Value) {
    Reply { status: 200, headers: Default::default(), json }.has(expected);
}
