//! Refunding the part of a debit that came from no lot. A debt lasts from the debit that takes a
//! wallet below zero until nothing is owed.

use crate::table::check;

#[test]
fn it_cancels_the_debt_that_is_still_owed() {
    check(
        "
        open overdraft=100
        debit 60 as d
        refund d 20
        show -> balance=-40 lots=0
        refund d
        show -> balance=0 lots=0
        ",
    );
}

#[test]
fn the_overdrawn_part_returns_before_the_rest() {
    check(
        "
        open overdraft=100
        buy 30 expires=9d
        debit 50 as d
        refund d 15
        show -> owed=5 lots=0
        refund d 15
        lots -> 10 purchased expires=9d
        ",
    );
}

#[test]
fn it_keeps_the_expiry_of_the_lot_that_repaid_it() {
    check(
        "
        open overdraft=100
        debit 100 as d
        top-up 100 expires=1d
        refund d
        lots    -> 100 free expires=1d
        at 1d
        balance -> 0
        ",
    );
}

#[test]
fn it_keeps_the_kind_of_the_lot_that_repaid_it() {
    check(
        "
        open overdraft=100
        debit 60 as d
        buy 100
        refund d
        lots -> 100 purchased
        ",
    );
}

#[test]
fn it_cancels_first_and_returns_the_rest() {
    check(
        "
        open overdraft=100
        debit 60 as d
        buy 25 expires=9d
        refund d 30
        show -> owed=5 lots=0
        refund d 10
        lots -> 5 purchased expires=9d
        refund d
        lots -> 25 purchased expires=9d
        ",
    );
}

#[test]
fn it_returns_to_the_latest_repaying_lot_first() {
    check(
        "
        open overdraft=100
        debit 60 as d
        top-up 10 priority=1
        buy 20 priority=3
        top-up 30 priority=2
        refund d 35
        lots -> 30 free priority=2, 5 purchased priority=3
        refund d 20
        lots -> 5 free priority=1, 30 free priority=2, 20 purchased priority=3
        ",
    );
}

#[test]
fn lots_that_repaid_together_get_it_back_in_reverse_order_of_use() {
    check(
        "
        open overdraft=100
        debit 30 as d
        buy 10 priority=1 bonus=20
        refund d 25 as r
        lots r -> 20 free, 5 purchased priority=1
        ",
    );
}

#[test]
fn two_debits_in_one_debt_share_what_repaid_it() {
    check(
        "
        open overdraft=100
        debit 60 as first
        debit 40 as second
        buy 70 expires=9d
        top-up 30
        refund first
        lots -> 30 purchased expires=9d, 30 free
        refund second
        lots -> 70 purchased expires=9d, 30 free
        ",
    );
}

#[test]
fn either_debit_of_a_debt_cancels_what_is_still_owed_of_it() {
    check(
        "
        open overdraft=100
        debit 60 as first
        buy 50
        debit 40 as second
        refund first
        lots -> 10 purchased
        refund second
        lots -> 50 purchased
        ",
    );
}

#[test]
fn a_later_debit_reaches_what_repaid_the_debt_before_it() {
    check(
        "
        open overdraft=100
        debit 30 as first
        buy 20 expires=9d
        debit 40 as second
        refund first
        show -> owed=20
        refund second
        lots -> 20 purchased expires=9d
        ",
    );
}

#[test]
fn separate_debts_keep_their_own_repaying_lots() {
    check(
        "
        open overdraft=100
        debit 30 as first
        buy 30 expires=9d
        debit 40 as second
        top-up 40 priority=1
        refund first
        lots -> 30 purchased expires=9d
        refund second
        lots -> 40 free priority=1, 30 purchased expires=9d
        ",
    );
}

#[test]
fn a_refund_of_a_later_debt_leaves_the_lots_of_an_earlier_one() {
    check(
        "
        open overdraft=100
        debit 30 as first
        buy 30 expires=9d
        debit 40 as second
        top-up 40 priority=1
        refund second 25
        refund first 20
        refund second
        refund first
        lots -> 40 free priority=1, 30 purchased expires=9d
        ",
    );
}

#[test]
fn a_refund_of_an_earlier_debt_repays_a_later_one_and_does_not_cancel_it() {
    check(
        "
        open overdraft=100
        debit 30 as first
        buy 30 expires=9d
        debit 40 as second
        refund first
        show -> owed=10
        refund second
        lots -> 30 purchased expires=9d
        ",
    );
}

#[test]
fn a_repaying_lot_that_has_expired_loses_it_at_once() {
    check(
        "
        open overdraft=100
        debit 60 as d
        top-up 40 expires=1d
        buy 20
        at 2d
        refund d
        journal -> REFUND 60, CREDIT_EXPIRED 40
        lots    -> 20 purchased
        ",
    );
}

#[test]
fn an_expired_repaying_lot_does_not_pay_off_a_later_debt() {
    check(
        "
        open overdraft=100
        debit 30 as d
        top-up 30 expires=1d
        at 2d
        debit 40
        refund d
        balance -> -40
        ",
    );
}

#[test]
fn one_lot_that_was_drawn_on_and_then_repaid_gets_both_parts() {
    check(
        "
        open overdraft=100
        buy 50 expires=9d
        hold 20 as h
        debit 45 as d
        release h
        refund d as r
        lots r -> 45 purchased expires=9d
        lots   -> 50 purchased expires=9d
        ",
    );
}

#[test]
fn a_repayment_by_the_timeline_counts_before_it_is_written() {
    check(
        "
        open overdraft=100
        grant 100 start=1d lasts=5:DAY
        debit 60 as d
        at 2d
        refund d
        lots -> 100 free expires=6d
        ",
    );
}

#[test]
fn an_overdrawn_capture_returns_to_credit_that_was_transferred_in() {
    check(
        "
        open credits=10 overdraft=100
        hold 10 as h
        capture h 40 as d
        b: open
        b: buy 30 expires=9d
        b: transfer 30 to=a
        refund d
        lots -> 30 purchased expires=9d, 10 free
        ",
    );
}
