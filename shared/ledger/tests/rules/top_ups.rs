//! Adding credit, and the order in which lots are used.

use crate::table::check;

#[test]
fn the_reason_decides_the_kind() {
    check(
        "
        top-up 1 reason=FREE_CREDIT_GRANT
        top-up 2 reason=SUBSCRIPTION_CREDIT_GRANT
        top-up 4 reason=PURCHASED_CREDIT_DIRECT
        top-up 8 reason=CREDIT_NOTE
        top-up 16 reason=INVOICE_VOID_REFUND
        show -> balance=31 free=3 purchased=28
        ",
    );
}

#[test]
fn an_amount_buys_credits_at_the_top_up_rate() {
    check(
        "
        open rate=0.01 top_up_rate=0.008
        buy amount=1 as by_amount
        show by_amount  -> credits=125 amount=1
        show            -> balance=125 value=1.25
        buy 100 as by_credits
        show by_credits -> amount=0.8
        ",
    );
}

#[test]
fn credits_win_over_an_amount_unless_they_are_zero() {
    check(
        "
        buy 5 amount=100
        balance -> 5
        buy 0 amount=100
        balance -> 105
        ",
    );
}

#[test]
fn a_bonus_is_a_free_lot_with_its_own_expiry() {
    check(
        "
        buy 100 priority=1 expires=5d bonus=20 bonus_expires=2d
        lots      -> 100 purchased priority=1 expires=5d, 20 free expires=2d
        show last -> reason=PURCHASED_CREDIT_BONUS amount=0
        ",
    );
}

#[test]
fn a_top_up_on_bad_terms_is_refused() {
    check(
        "
        at 1d
        top-up 0                          -> invalid credits_to_add
        top-up -1                         -> invalid credits_to_add
        top-up amount=0.0000000004        -> invalid amount
        top-up 1 expires=1d               -> invalid expiry_date_utc
        top-up 1 bonus=-1                 -> invalid bonus_credits_to_add
        top-up 1 bonus=1 bonus_expires=1d -> invalid bonus_credits_expiry_date_utc
        journal                           -> none
        top-up 1 expires=1d1s             -> ok
        ",
    );
}

#[test]
fn lots_are_used_by_priority_then_expiry_then_age() {
    check(
        "
        top-up 1
        buy 2
        top-up 3 expires=9d
        top-up 4 expires=5d
        top-up 5 priority=2
        top-up 6 priority=2 expires=9d
        top-up 7 priority=0
        debit 27 as most
        lots most -> 7 free priority=0, 6 free priority=2 expires=9d, 5 free priority=2, 4 free expires=5d,
                     3 free expires=9d, 1 free, 1 purchased
        lots      -> 1 purchased
        ",
    );
}

#[test]
fn the_kind_has_no_part_in_the_order() {
    check(
        "
        buy 10
        top-up 10
        buy 10
        debit 15
        lots -> 5 free, 10 purchased
        ",
    );
}
