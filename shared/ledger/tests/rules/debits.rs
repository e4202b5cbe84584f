//! Spending credit, and the overdraft.

use crate::table::check;

#[test]
fn a_debit_takes_all_or_nothing() {
    check(
        "
        top-up 50
        debit 60           -> insufficient_credits
        debit 50.000000001 -> insufficient_credits
        balance            -> 50
        debit 50
        lots               -> none
        debit 0.000000001  -> insufficient_credits
        ",
    );
}

#[test]
fn a_debit_must_be_above_zero() {
    check(
        "
        open credits=10 rate=1000
        debit 0                -> invalid credits
        debit -1               -> invalid credits
        debit amount=-1        -> invalid amount
        debit amount=0.0000001 -> invalid amount
        ",
    );
}

#[test]
fn an_amount_is_converted_at_the_conversion_rate_and_kept_as_given() {
    check(
        "
        open rate=3 top_up_rate=1 credits=10
        debit amount=20 as d
        show d  -> credits=6.666666667 amount=20
        balance -> 3.333333333
        ",
    );
}

#[test]
fn only_transactions_take_a_sequence() {
    check(
        "
        top-up 10 as first
        hold 1 as h
        release h
        set name=Other
        debit 1 as second
        show first  -> sequence=1
        show second -> sequence=2 by=key
        ",
    );
}

#[test]
fn the_overdraft_goes_down_to_its_limit() {
    check(
        "
        open credits=30 overdraft=50
        debit 81 -> insufficient_credits
        debit 60 as d
        lots d   -> 30 free
        show     -> balance=-30 available=-30 owed=30
        debit 21 -> insufficient_credits
        debit 20
        balance  -> -50
        ",
    );
}

#[test]
fn lowering_the_limit_keeps_the_debt_and_stops_more() {
    check(
        "
        open overdraft=50
        debit 40
        set overdraft=10
        balance -> -40
        debit 1 -> insufficient_credits
        top-up 35
        debit 5
        balance -> -10
        ",
    );
}

#[test]
fn new_credit_repays_the_debt_and_only_the_rest_can_expire() {
    check(
        "
        open overdraft=100
        debit 60
        at 1d
        buy 100 expires=2d
        journal -> PURCHASED_CREDIT_DIRECT 100, repaid 60
        lots    -> 40 purchased expires=2d
        at 2d
        journal -> CREDIT_EXPIRED 40
        balance -> 0
        ",
    );
}

#[test]
fn a_purchase_and_its_bonus_repay_in_order_of_use() {
    check(
        "
        open overdraft=100
        debit 30
        buy 100 bonus=20 bonus_expires=2d
        lots -> 90 purchased
        ",
    );
}

#[test]
fn holds_and_transfers_and_invoices_never_overdraw() {
    check(
        "
        open credits=10 overdraft=100
        b: open
        hold 11          -> insufficient_credits
        transfer 11 to=b -> insufficient_credits
        invoice usage=25 as i
        show i           -> prepaid=10 remaining=15
        balance          -> 0
        ",
    );
}
