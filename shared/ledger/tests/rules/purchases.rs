//! Credit that is bought on an invoice, and lands when that is paid.

use crate::table::check;

#[test]
fn the_credit_lands_when_the_payment_is_reported() {
    check(
        "
        open rate=0.01
        order amount=20 bonus=100 as p
        show    -> balance=0 pending=2100
        show p  -> status=FINALIZED payment=PENDING total=20
        debit 1 -> insufficient_credits
        at 1d
        report p SUCCEEDED
        show p  -> payment=SUCCEEDED paid=20 remaining=0
        show    -> pending=0
        lots    -> 2000 purchased, 100 free
        ",
    );
}

#[test]
fn it_takes_its_sequence_and_time_when_it_is_paid() {
    check(
        "
        order 100 as p
        top-up 1
        at 1d
        report p SUCCEEDED
        show last         -> reason=PURCHASED_CREDIT_INVOICED sequence=2 at=1d
        balance as_of=12h -> 1
        ",
    );
}

#[test]
fn a_repeated_report_gives_nothing_more() {
    check(
        "
        order 100 as p
        report p SUCCEEDED
        report p SUCCEEDED
        report p FAILED -> invoice_state
        void p          -> invoice_state
        balance         -> 100
        ",
    );
}

#[test]
fn a_failed_purchase_can_still_be_paid() {
    check(
        "
        order 100 bonus=10 as p
        report p FAILED
        show -> pending=0
        report p PENDING
        report p FAILED
        report p SUCCEEDED
        show -> balance=110 pending=0
        ",
    );
}

#[test]
fn a_void_purchase_cannot_be_paid() {
    check(
        "
        order 100 as p
        void p
        journal            -> created, ordered 100, order failed 100
        show p             -> status=VOIDED payment=VOIDED
        report p SUCCEEDED -> invoice_state
        ",
    );
}

#[test]
fn credit_never_pays_for_it() {
    check(
        "
        top-up 500
        b: open type=POST_PAID credits=500
        order 100 as p
        finalize p
        pay p 100 -> purchase_by_credit
        show p    -> prepaid=0 remaining=100
        ",
    );
}

#[test]
fn paid_in_time_it_keeps_its_expiry() {
    check(
        "
        order 100 expires=2d as p
        at 1d23h59m59s
        report p SUCCEEDED
        lots -> 100 purchased expires=2d
        ",
    );
}

#[test]
fn paid_late_it_gets_the_same_length_of_life() {
    check(
        "
        at 1d
        order 100 expires=3d as p
        at 10d
        report p SUCCEEDED
        lots -> 100 purchased expires=12d
        ",
    );
}

#[test]
fn paid_at_the_instant_of_its_expiry_it_is_late() {
    check(
        "
        order 100 expires=2d as p
        at 2d
        report p SUCCEEDED
        lots -> 100 purchased expires=4d
        ",
    );
}

#[test]
fn a_bonus_is_late_or_in_time_by_its_own_expiry() {
    check(
        "
        order 100 expires=9d bonus=10 bonus_expires=1d as p
        report p FAILED
        at 5d
        report p SUCCEEDED
        lots -> 10 free expires=6d, 100 purchased expires=9d
        ",
    );
}

#[test]
fn it_repays_a_debt_only_once_it_is_paid() {
    check(
        "
        open overdraft=50
        debit 30 as d
        order 100 expires=1d as p
        balance -> -30
        at 2d
        report p SUCCEEDED
        lots    -> 70 purchased expires=3d
        refund d
        lots    -> 100 purchased expires=3d
        ",
    );
}

#[test]
fn a_frozen_wallet_takes_no_payment_but_its_purchases_can_fail() {
    check(
        "
        order 100 as p
        order 50 as failing
        order 20 as unwanted
        freeze
        report p SUCCEEDED -> wallet_frozen
        show p             -> payment=PENDING
        report failing FAILED
        void unwanted
        unfreeze
        report p SUCCEEDED
        show               -> balance=100 pending=0
        ",
    );
}
