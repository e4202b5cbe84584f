//! The hashes that release 0.1.0 gave. The receipts in tests/formats/ pin the largest requests too.

use scrip_ledger::grant::{Cadence, Expiration, GrantScope};
use scrip_ledger::ids::Ulid;
use scrip_ledger::price::PriceType;
use scrip_ledger::record::{History, Metadata, Stamp, Status};
use scrip_ledger::time::Instant;

use super::*;
use crate::wire::price::NewPriceInput;

#[track_caller]
fn check(fingerprint: Hash, expected: &str) {
    assert_eq!(fingerprint.to_string(), expected);
}

#[test]
fn a_wallet_keeps_its_hash() {
    let new = NewWallet::default();
    check(
        wallet(&Owner::Id("acme".to_owned()), None, &new),
        "fd5b56adf9eead16ceb16de313a859fd350121d89c0567734030f052cb6f79d3",
    );
    check(
        wallet(&Owner::External("acme".to_owned()), Some("CRD"), &new),
        "59e2e0d691c925ef553ee536d0b975903769112ab233b1d8ccf99e8058645c38",
    );
}

#[test]
fn a_plan_keeps_its_hash() {
    let metadata = Metadata::from([("é\"".to_owned(), "\\\n\u{1}/".to_owned())]);
    let change = PlanChange { name: Some("Pro".to_owned()), metadata: Some(metadata), ..PlanChange::default() };
    check(plan(&change), "83f0c9e54aaba56c384cb136ab7620a305e6840441113d5eec1ac0bd39ad40cb");
}

#[test]
fn a_grant_keeps_its_hash() {
    let new = Grant {
        id: Ulid(1).into(),
        name: "Once".to_owned(),
        scope: GrantScope::Wallet,
        plan: None,
        subscription_id: None,
        allowance: Allowance {
            credits: "5.0".parse().unwrap(),
            cadence: Cadence::OneTime,
            period: None,
            period_count: 1,
            expiration: Expiration::Never,
            duration: None,
            duration_unit: None,
            priority: None,
            rates: (None, None),
        },
        schedule: None,
        metadata: Metadata::new(),
        status: Status::Published,
        history: History::new(Stamp { at: Instant::MIN, by: None }),
    };
    let dates = (Some(Instant::from_micros(-1)), None);
    check(grant(&new, Some(Ulid(2).into()), dates), "d4300fb18a080e62297809df600214349d64e1f5248d28841771f6346637cf6d");
}

#[test]
fn an_invoice_keeps_its_hash() {
    let line = NewLine { amount: "1.5".parse().ok(), price_type: Some(PriceType::Usage), ..NewLine::default() };
    let new = NewInvoice {
        customer_id: "acme".to_owned(),
        currency: "usd".parse().unwrap(),
        number: None,
        lines: vec![line],
        stated: Vec::new(),
        about: Particulars::default(),
    };
    check(invoice(&new, true), "d29e6e05bc5a3d14a0f832b6dcd15bde89d0a674b4a65a68045b6af1606fd119");
}

#[test]
fn a_price_keeps_its_hash() {
    let request = r#"{
        "currency": "usd", "entity_type": "PLAN", "entity_id": "p", "type": "FIXED", "amount": 1,
        "billing_model": "FLAT_FEE", "billing_period": "MONTHLY", "invoice_cadence": "ADVANCE"
    }"#;
    let input: NewPriceInput = crate::wire::parse(request).unwrap();
    let new = input.into_command(crate::wire::parse(request).unwrap(), None);
    check(prices(&[new]), "7fcff0c0e1ae70586f352b5d586c1ef262abb9f2cc46a2e7f9668af77611e1f9");
}
