//! The ledger by itself, driven as a program with a store of its own would drive it.

use std::fmt::Debug;
use std::str::FromStr;

use scrip_ledger::amounts::{Credits, Size};
use scrip_ledger::grant::{Allowance, Cadence, Expiration, Grant, GrantScope, Period, Schedule};
use scrip_ledger::ids::{Ulid, WalletId};
use scrip_ledger::invoice::{Invoice, InvoiceStatus, NewInvoice, NewLine, PaymentStatus};
use scrip_ledger::journal::Entry;
use scrip_ledger::price::PriceType;
use scrip_ledger::record::{History, Metadata, Stamp, Status};
use scrip_ledger::transaction::{Note, Reason, Transaction};
use scrip_ledger::wallet::{Capture, Debit, NewWallet, PlaceHold, Progress, Refund, TopUp, Wallet, WalletStatus};
use scrip_ledger::{Error, Refusal};

const START: &str = "2030-01-01";

pub fn parse<T: FromStr<Err: Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

pub fn debit_of(credits: &str) -> Debit {
    Debit { size: Size::Credits(parse(credits)), reason: Reason::Usage, reference: None, note: Note::default() }
}

/// A wallet with 100 purchased credits that never expire.
fn funded() -> Wallet {
    let new = NewWallet { currency: Some(parse("usd")), ..NewWallet::default() };
    let now = Stamp { at: parse(START), by: None };
    let mut wallet = Wallet::open(WalletId::new(Ulid(1 << 100), "acme"), "acme", None, new, now).unwrap();
    wallet.top_up(&purchase("100", None)).unwrap();
    wallet
}

fn purchase(credits: &str, expiry: Option<&str>) -> TopUp {
    TopUp {
        size: Size::Credits(parse(credits)),
        reason: Reason::PurchasedDirect,
        priority: None,
        expiry: expiry.map(parse),
        bonus: None,
        note: Note::saying("Purchase"),
    }
}

fn balance(wallet: &Wallet) -> String {
    wallet.balances().unwrap().credits.to_string()
}

fn advance(wallet: &mut Wallet, time: &str) {
    assert_eq!(wallet.advance(parse(time), usize::MAX), Ok(Progress::Current));
}

fn last_transaction(wallet: &Wallet) -> Transaction {
    wallet.entries().iter().rev().find_map(Entry::transaction).unwrap().clone()
}

#[test]
fn credit_is_bought_spent_refunded_and_expired() {
    let mut wallet = funded();
    wallet.top_up(&purchase("50", Some("2030-02-01"))).unwrap();
    let id = wallet.debit(&debit_of("30")).unwrap();
    assert_eq!(balance(&wallet), "120");
    assert!(matches!(wallet.debit(&debit_of("121")), Err(Error::Refused(Refusal::InsufficientCredits { .. }))));

    let debit = last_transaction(&wallet);
    let refund = Refund { debit: id, credits: Some(parse("10")), note: Note::default() };
    wallet.refund(&refund, &debit, Credits::ZERO).unwrap();
    assert_eq!(balance(&wallet), "130");

    assert_eq!(wallet.next_due(), Some(parse("2030-02-01")));
    advance(&mut wallet, "2030-02-02");
    wallet.conclude().unwrap();
    assert_eq!(balance(&wallet), "100");

    wallet.terminate().unwrap();
    assert_eq!(balance(&wallet), "0");
    assert_eq!(wallet.state().status, WalletStatus::Closed);
    let entries = wallet.take_entries();
    let moved: Vec<_> = entries.iter().filter_map(Entry::transaction).map(|it| it.credits.to_string()).collect();
    assert_eq!(moved, ["100", "50", "30", "10", "30", "100"]);
}

#[test]
fn the_caller_lands_the_grants_that_are_due() {
    let mut wallet = funded();
    let mut grant = Grant {
        id: Ulid(2).into(),
        name: "Monthly".to_owned(),
        scope: GrantScope::Wallet,
        plan: None,
        subscription_id: None,
        allowance: Allowance {
            credits: parse("1000"),
            cadence: Cadence::Recurring,
            period: Some(Period::Monthly),
            period_count: 1,
            expiration: Expiration::BillingCycle,
            duration: None,
            duration_unit: None,
            priority: None,
            rates: (None, None),
        },
        schedule: Some(Schedule { wallet: wallet.id(), start: parse(START), end: None, stopped: None, applied: 0 }),
        metadata: Metadata::new(),
        status: Status::Published,
        history: History::new(wallet.stamp()),
    };
    assert!(!wallet.has_grants_due());
    wallet.expect(&grant);

    for (time, periods) in [(START, 1), ("2030-02-10", 2), ("2030-05-10", 5)] {
        advance(&mut wallet, time);
        assert!(wallet.has_grants_due(), "{time}");
        wallet.land_grants(&mut [&mut grant], usize::MAX).unwrap();
        wallet.conclude().unwrap();
        assert!(!wallet.has_grants_due(), "{time}");
        assert_eq!(grant.schedule.unwrap().applied, periods);
        assert_eq!(balance(&wallet), "1100");

        wallet.debit(&debit_of("400")).unwrap();
        assert_eq!(balance(&wallet), "700");
    }
}

#[test]
fn a_hold_is_captured_in_part() {
    let mut wallet = funded();
    let request = PlaceHold { credits: parse("40"), ttl_seconds: 60, note: Note::default() };
    let mut hold = wallet.place_hold(&request).unwrap();
    assert_eq!(wallet.balances().unwrap().available, parse("60"));

    let capture = Capture { credits: Some(parse("15")), reason: Reason::Usage, note: Note::default() };
    wallet.settle_hold(&mut hold, Some(&capture)).unwrap();
    assert_eq!(balance(&wallet), "85");
    assert_eq!(wallet.state().holds.count, 0);
}

#[test]
fn an_invoice_takes_credit_and_voiding_returns_it() {
    let mut wallet = funded();
    let now = wallet.stamp();
    let line = NewLine { amount: Some(parse("30")), price_type: Some(PriceType::Usage), ..NewLine::default() };
    let new = NewInvoice {
        customer_id: "acme".to_owned(),
        currency: parse("usd"),
        number: None,
        lines: vec![line],
        stated: Vec::new(),
        about: Default::default(),
    };
    let mut invoice = Invoice::new(Ulid(3).into(), new, now).unwrap();
    invoice.finalize(&mut [&mut wallet], now).unwrap();
    assert_eq!(invoice.payment_status, PaymentStatus::Succeeded);
    assert_eq!(balance(&wallet), "70");

    let debit = last_transaction(&wallet);
    invoice.void(&[debit], &mut [&mut wallet], now).unwrap();
    assert_eq!(invoice.status, InvoiceStatus::Voided);
    assert_eq!(balance(&wallet), "100");
}

#[test]
fn a_wallet_is_restored_from_its_parts() {
    let saved = funded();
    let profile = serde_json::to_string(&**saved.profile()).unwrap();
    let mut wallet = Wallet::restore(saved.id(), serde_json::from_str(&profile).unwrap(), saved.state().clone(), None);
    wallet.debit(&debit_of("1")).unwrap();
    assert_eq!(balance(&wallet), "99");
}
