//! Voiding an invoice, and where its credit goes.

use crate::table::check;

#[test]
fn every_credit_returns_to_its_lot_once() {
    check(
        "
        top-up 30 priority=1 expires=9d
        buy 20
        b: open type=POST_PAID credits=10
        invoice usage=70 as i
        pay i 4
        pay i 6
        report i SUCCEEDED
        void i
        void i
        lots    -> 30 free priority=1 expires=9d, 20 purchased
        b: lots -> 10 free
        show i  -> status=VOIDED payment=REFUNDED total=70 remaining=0
        ",
    );
}

#[test]
fn alerts_are_judged_once_for_all_that_a_wallet_gets_back() {
    check(
        "
        open type=POST_PAID credits=100 critical=5 warning=60
        invoice usage=100 as i
        pay i 50
        pay i 50
        at 1d
        void i
        journal -> INVOICE_VOID_REFUND 50, INVOICE_VOID_REFUND 50, alert ok
        ",
    );
}

#[test]
fn a_void_invoice_is_over() {
    check(
        "
        draft usage=10 as i
        void i
        show i             -> status=VOIDED payment=VOIDED
        finalize i         -> invoice_state
        pay i 1            -> invoice_state
        report i SUCCEEDED -> invoice_state
        ",
    );
}

#[test]
fn what_returns_expires_or_repays_debt() {
    check(
        "
        open overdraft=50
        top-up 30 expires=1d
        buy 20
        invoice usage=50 as i
        debit 15
        at 2d
        void i
        journal -> INVOICE_VOID_REFUND 50, CREDIT_EXPIRED 30, repaid 15
        lots    -> 5 purchased
        ",
    );
}

#[test]
fn a_frozen_wallet_prevents_all_of_it() {
    check(
        "
        top-up 30
        b: open credits=20
        invoice usage=50 as i
        b: freeze
        void i  -> wallet_frozen
        balance -> 0
        show i  -> status=FINALIZED
        b: unfreeze
        void i
        balance -> 30
        ",
    );
}

#[test]
fn once_begun_it_ends_even_if_a_wallet_is_frozen() {
    check(
        "
        top-up 30
        b: open credits=20
        invoice usage=50 as i
        void i wallets=1 -> behind
        show i           -> status=VOIDED
        b: freeze
        void i
        balance          -> 30
        b: show          -> status=frozen balance=20
        ",
    );
}

#[test]
fn a_draft_that_is_partly_finalised_returns_what_it_took() {
    check(
        "
        top-up 30
        b: open credits=20
        draft usage=50 as i
        finalize i wallets=1 -> behind
        void i
        balance              -> 30
        b: journal           -> created, FREE_CREDIT_GRANT 20
        ",
    );
}

#[test]
fn the_successor_gets_it_on_the_same_terms() {
    check(
        "
        top-up 10 expires=1d
        top-up 30 expires=9d
        buy 20
        invoice usage=50 as i
        modify b
        at 2d
        void i
        journal -> none
        b: lots -> 30 free expires=9d, 10 purchased, 10 purchased
        ",
    );
}

#[test]
fn a_frozen_successor_prevents_it() {
    check(
        "
        top-up 30
        invoice usage=30 as i
        modify b
        b: freeze
        void i -> wallet_frozen
        ",
    );
}

#[test]
fn a_wallet_that_is_replaced_half_way_through_still_passes_it_on() {
    check(
        "
        top-up 30
        b: open credits=20
        invoice usage=50 as i
        void i wallets=1 -> behind
        b: modify c
        void i
        c: balance       -> 20
        ",
    );
}

#[test]
fn in_a_terminated_wallet_it_repays_debt_and_the_rest_is_debited_again() {
    check(
        "
        open credits=50 overdraft=50
        invoice usage=50 as i
        debit 20
        terminate
        at 1d
        void i
        journal -> INVOICE_VOID_REFUND 50, repaid 20, WALLET_TERMINATION 30
        show    -> status=closed balance=0
        ",
    );
}

#[test]
fn a_terminated_successor_debits_it_again() {
    check(
        "
        top-up 50
        invoice usage=50 as i
        modify b
        b: terminate
        at 1d
        void i
        b: journal -> INVOICE_VOID_REFUND 50, WALLET_TERMINATION 50
        ",
    );
}

#[test]
fn an_invoice_that_fifty_wallets_paid_is_finalised_and_voided() {
    let opened: String = (1..=50).map(|number| format!("w{number}: open credits=1\n")).collect();
    let repaid: String = (1..=50).map(|number| format!("w{number}: balance -> 1\n")).collect();
    check(&format!(
        "
        {opened}
        invoice usage=60 as i
        show i -> prepaid=50 charges=50
        void i
        {repaid}
        "
    ));
}
