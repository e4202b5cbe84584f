//! A receipt for every route that takes an idempotency key. Each route gets its smallest request
//! and its largest, so that its fingerprint is pinned with every field absent and present.

use serde_json::{Value, json};

use super::recorder::Recorder;
use super::records::{monthly_grant, usage_invoice};
use crate::invoices::payment;
use crate::prices::{in_crd, price};
use crate::support::with;

pub async fn write(recorder: &mut Recorder) {
    let wallet = wallets(recorder).await;
    movements(recorder, &wallet).await;
    holds(recorder, &wallet).await;
    plans_and_grants(recorder).await;
    let price = prices(recorder).await;
    invoices_and_payments(recorder, &price).await;
}

/// `body` with a description and metadata, in characters that JSON escapes and that it does not.
fn described(body: Value) -> Value {
    with(body, json!({ "description": "a \"quoted\" é\\\n", "metadata": { "b": "ü/\"", "a": "" } }))
}

/// Returns the wallet that has every setting.
async fn wallets(recorder: &mut Recorder) -> String {
    let smallest = recorder.keyed("/wallets", json!({ "customer_id": "smallest", "currency": "usd" })).await.id();
    recorder.keyed(&format!("/wallets/{smallest}/terminate"), json!({})).await;

    let sparse = json!({
        "customer_id": "sparse", "currency": "jpy", "initial_credits_to_load": 1,
        "initial_credits_to_load_expiry_date": 20300601, "config": {}, "alert_settings": {}, "auto_topup": {},
    });
    let sparse = recorder.keyed("/wallets", sparse).await.id();
    recorder.keyed(&format!("/wallets/{sparse}/modify"), json!({ "modification_type": "prepaid_to_postpaid" })).await;

    let below = |threshold| json!({ "threshold": threshold, "condition": "below" });
    let largest = described(json!({
        "external_customer_id": "largest", "currency": "usd", "price_unit": "CRD", "wallet_type": "POST_PAID",
        "name": "Largest", "conversion_rate": "0.010", "topup_conversion_rate": "0.008",
        "initial_credits_to_load": "100.5", "initial_credits_expiry_date_utc": "2030-07-01T12:00:00.5Z",
        "config": { "allowed_price_types": ["USAGE", "FIXED"], "overdraft_limit": 9 },
        "alert_settings": { "alert_enabled": true, "critical": below(10), "warning": below(200), "info": below(5000) },
        "auto_topup": {
            "enabled": true, "threshold": 1, "amount": 5, "invoicing": false, "cooldown": { "value": 2, "unit": "hour" },
        },
    }));
    recorder.keyed("/wallets", largest).await.id()
}

async fn movements(recorder: &mut Recorder, wallet: &str) {
    let top_up = format!("/wallets/{wallet}/top-up");
    recorder.keyed(&top_up, json!({ "credits_to_add": 50, "transaction_reason": "PURCHASED_CREDIT" })).await;
    let largest = described(json!({
        "amount": 1, "transaction_reason": "PURCHASED_CREDIT_INVOICED", "priority": 1, "expiry_date_utc": "2030-05-01",
        "bonus_credits_to_add": 2, "bonus_credits_expiry_date_utc": "2030-04-01",
    }));
    recorder.keyed(&top_up, largest).await;

    let debits = [json!({ "credits": 7 }), described(json!({ "amount": "0.05", "transaction_reason": "USAGE" }))];
    let refunds = [json!({}), described(json!({ "credits": 2 }))];
    let mut batch = Vec::new();
    for (debit, refund) in debits.into_iter().zip(refunds) {
        let key = format!("batch-{}", batch.len());
        batch.push(with(debit.clone(), json!({ "wallet_id": wallet, "idempotency_key": key })));
        let debited = recorder.keyed(&format!("/wallets/{wallet}/debit"), debit).await;
        let debit = debited.text("/wallet_transaction/id");
        recorder.keyed(&format!("/wallets/{wallet}/transactions/{debit}/refund"), refund).await;
    }
    recorder.record("POST", "/debits", json!({ "items": batch })).await;

    let payee = recorder.world.wallet(json!({ "customer_id": "payee", "conversion_rate": "0.01" })).await;
    let transfer = json!({ "from_wallet_id": wallet, "to_wallet_id": payee, "credits": 6 });
    recorder.keyed("/transfers", transfer.clone()).await;
    recorder.keyed("/transfers", described(transfer)).await;
}

async fn holds(recorder: &mut Recorder, wallet: &str) {
    let holds = format!("/wallets/{wallet}/holds");
    let smallest = json!({ "credits": 3 });
    let largest = described(json!({ "credits": 4, "ttl_seconds": 3600 }));
    // This one stays open.
    recorder.keyed(&holds, largest.clone()).await;
    for (hold, action, body) in [
        (&smallest, "capture", json!({})),
        (&largest, "capture", described(json!({ "credits": 1, "transaction_reason": "USAGE" }))),
        (&smallest, "release", json!({})),
    ] {
        let placed = recorder.keyed(&holds, hold.clone()).await;
        recorder.keyed(&format!("{holds}/{}/{action}", placed.text("/hold/id")), body).await;
    }
}

async fn plans_and_grants(recorder: &mut Recorder) {
    let basic = recorder.keyed("/plans", json!({ "name": "Basic" })).await.id();
    let pro = described(json!({ "name": "Pro", "lookup_key": "pro", "display_order": 3 }));
    let pro = recorder.keyed("/plans", pro).await.id();
    let rates = json!({ "conversion_rate": "0.5", "topup_conversion_rate": "0.25" });
    let wallet = recorder.world.wallet(with(json!({ "customer_id": "subscriber" }), rates.clone())).await;

    let smallest = json!({ "name": "Once", "wallet_id": wallet, "credits": 5, "cadence": "ONETIME" });
    let largest = json!({
        "name": "Largest", "scope": "SUBSCRIPTION", "wallet_id": wallet, "subscription_id": "sub_1", "credits": "7.5",
        "cadence": "RECURRING", "period": "WEEKLY", "period_count": 2, "expiration_type": "DURATION",
        "expiration_duration": 3, "expiration_duration_unit": "MONTH", "priority": 4,
        "start_date": "2029-12-25", "end_date": "2030-12-01", "metadata": { "k": "v" },
    });
    recorder.keyed("/creditgrants", smallest).await;
    recorder.keyed("/creditgrants", with(largest, rates)).await;

    for (plan, dates) in [(basic, json!({})), (pro, json!({ "start_date": "2029-12-15" }))] {
        let plan = json!({ "plan_id": plan });
        recorder.keyed("/creditgrants", with(monthly_grant(50), plan.clone())).await;
        recorder.keyed(&format!("/wallets/{wallet}/plans"), with(plan, dates)).await;
    }
}

/// Returns a price that is in a unit. No one price can have every field, so several share them out.
async fn prices(recorder: &mut Recorder) -> String {
    let smallest = price(json!({ "amount": 1 }));
    let tiers = json!([{ "up_to": 5, "unit_amount": "2.50", "flat_amount": 1 }, { "unit_amount": 1 }]);
    let largest = described(json!({
        "billing_model": "TIERED", "tier_mode": "SLAB", "billing_period_count": 3, "meter_id": "seats",
        "min_quantity": 2, "trial_period_days": 14, "start_date": "2029-12-01", "end_date": "2031-01-01",
        "lookup_key": "largest", "display_name": "Seats", "group_id": "group_1",
    }));
    let largest = with(in_crd(json!({ "price_unit_tiers": tiers })), largest);
    let package = price(json!({
        "billing_model": "PACKAGE", "amount": 2, "transform_quantity": { "divide_by": 100, "round": "down" },
        "type": "USAGE", "meter_id": "calls", "invoice_cadence": "ARREAR", "lookup_key": "calls",
    }));
    let tiered = price(json!({ "billing_model": "TIERED", "tiers": tiers }));

    recorder.keyed("/prices", smallest.clone()).await;
    recorder.keyed("/prices/bulk", json!({ "items": [smallest] })).await;
    let items = json!([smallest, largest, package, tiered, in_crd(json!({ "amount": 100 }))]);
    recorder.keyed("/prices/bulk", json!({ "items": items })).await;
    recorder.keyed("/prices", largest).await.id()
}

async fn invoices_and_payments(recorder: &mut Recorder, price: &str) {
    let billed = json!({ "customer_id": "billed", "initial_credits_to_load": 3 });
    let prepaid = recorder.world.wallet(billed.clone()).await;
    recorder.world.wallet(with(billed, json!({ "wallet_type": "POST_PAID" }))).await;

    let finalized = recorder.keyed("/invoices", usage_invoice("billed", 5)).await.id();
    recorder.keyed("/payments", payment(&finalized, "0.5")).await;
    recorder.keyed("/payments", with(payment(&finalized, "1.5"), json!({ "metadata": { "k": "v" } }))).await;

    let priced = json!({
        "price_id": price, "quantity": 9, "amount": "0.18", "price_type": "FIXED", "display_name": "Nine seats",
        "meter_id": "seats", "entity_type": "plan", "entity_id": "p", "period_start": "2029-12-01",
        "period_end": "2030-01-01", "metadata": { "k": "v" },
    });
    let lines = json!([priced, { "price_id": price, "quantity": 2 }, { "amount": 1, "price_type": "USAGE" }]);
    let largest = described(json!({
        "customer_id": "billed", "currency": "usd", "line_items": lines, "invoice_status": "DRAFT",
        "subtotal": "1.24", "total": "1.24", "amount_due": "1.24", "invoice_number": "INV-1",
        "invoice_type": "SUBSCRIPTION", "billing_reason": "subscription_cycle", "billing_period": "MONTHLY",
        "subscription_id": "sub_1", "invoice_pdf_url": "https://files.invalid/1.pdf", "issue_date": "2030-01-01",
        "due_date": "2030-01-31", "period_start": "2029-12-01", "period_end": "2030-01-01",
    }));
    recorder.keyed("/invoices", largest).await;
    // So that the draft has credit to claim in the real-time balance.
    recorder.world.top_up(&prepaid, "10", json!({})).await;
}
