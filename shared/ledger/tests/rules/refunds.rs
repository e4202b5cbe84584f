//! Returning a debit to where it came from.

use crate::table::check;

#[test]
fn a_refund_returns_what_was_drawn_last_first() {
    check(
        "
        top-up 30 priority=1 expires=9d
        buy 50
        debit 60 as d
        refund d 10
        lots   -> 30 purchased
        refund d 25 as r
        lots r -> 20 purchased, 5 free priority=1 expires=9d
        refund d
        lots   -> 30 free priority=1 expires=9d, 50 purchased
        ",
    );
}

#[test]
fn refunds_never_add_up_to_more_than_the_debit() {
    check(
        "
        top-up 100
        debit 60 as d
        refund d 61 -> refund_exceeds_debit
        refund d 0  -> invalid credits
        refund d 40
        show d      -> refundable=20
        refund d 21 -> refund_exceeds_debit
        refund d 20
        show d      -> refundable=0
        refund d    -> refund_exceeds_debit
        ",
    );
}

#[test]
fn only_a_debit_or_a_capture_can_be_refunded() {
    check(
        "
        b: open type=POST_PAID
        top-up 100 expires=1d as credit
        transfer 10 to=b as moved
        refund credit  -> not_refundable
        refund moved   -> not_refundable
        invoice usage=5 fixed=5 as i
        refund last    -> not_refundable
        pay i 5
        b: show last   -> reason=INVOICE_PAYMENT refundable=0
        b: refund last -> not_refundable
        hold 10 as h
        capture h as captured
        refund captured as r
        refund r       -> not_refundable
        at 1d
        refund last    -> not_refundable
        ",
    );
}

#[test]
fn what_returns_to_an_expired_lot_expires_at_once() {
    check(
        "
        top-up 30 expires=1d
        buy 50
        debit 60 as d
        at 2d
        refund d
        journal -> REFUND 60, CREDIT_EXPIRED 30
        lots    -> 50 purchased
        ",
    );
}

#[test]
fn the_amounts_of_the_refunds_add_up_to_that_of_the_debit() {
    check(
        "
        open rate=3 credits=10
        debit amount=20 as d
        refund d 1
        show last -> amount=3
        refund d
        show last -> credits=5.666666667 amount=17
        ",
    );
}

#[test]
fn the_amounts_add_up_where_the_credits_were_rounded_down_too() {
    check(
        "
        open rate=3 credits=10
        debit amount=10 as d
        refund d 3
        show last -> amount=9
        refund d
        show last -> credits=0.333333333 amount=1
        ",
    );
}

#[test]
fn a_refund_repays_a_debt_that_another_debit_ran_up() {
    check(
        "
        open overdraft=100
        buy 50 expires=9d
        debit 50 as first
        debit 20 as second
        refund first
        lots -> 30 purchased expires=9d
        refund second
        lots -> 50 purchased expires=9d
        ",
    );
}

#[test]
fn a_refund_to_an_expired_lot_repays_no_debt() {
    check(
        "
        open overdraft=100
        top-up 50 expires=1d
        debit 50 as d
        debit 20
        at 2d
        refund d
        balance -> -20
        ",
    );
}
