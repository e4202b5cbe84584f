//! Sizing a hold, capture, refund or transfer by an amount, and stating a currency.

use crate::table::check;

#[test]
fn an_amount_stands_for_its_credits_at_the_wallets_rate() {
    check(
        "
        open rate=0.01 credits=1000
        b: open rate=0.01 type=POST_PAID
        hold amount=4 as h
        show            -> held=400
        capture h amount=1 as d
        show d          -> credits=100 amount=1
        refund d amount=0.25
        show last       -> credits=25 amount=0.25
        transfer amount=2 to=b
        b: balance      -> 200
        balance         -> 725
        ",
    );
}

#[test]
fn an_amount_is_recorded_as_it_was_given() {
    check(
        "
        open rate=3 credits=100
        b: open rate=3 type=POST_PAID
        hold 10 as h
        capture h amount=20
        show last    -> credits=6.666666667 amount=20
        transfer amount=20 to=b
        show last    -> credits=6.666666667 amount=20
        b: show last -> credits=6.666666667 amount=20
        ",
    );
}

#[test]
fn refunds_whose_amounts_add_up_to_the_debit_return_all_of_it() {
    check(
        "
        open rate=3 credits=100
        # Each half rounds up, so together they would be too much.
        debit amount=40 as d
        refund d amount=20
        refund d amount=20
        balance            -> 100
        refund d amount=1  -> refund_exceeds_debit
        # Each half rounds down, so together they would leave a billionth.
        debit amount=20 as e
        refund e amount=10
        refund e amount=10.01 -> refund_exceeds_debit
        refund e amount=10
        balance            -> 100
        ",
    );
}

#[test]
fn an_amount_meets_the_same_limits_as_credits() {
    check(
        "
        open rate=2 credits=10 overdraft=5
        b: open rate=2 type=POST_PAID
        hold amount=22                -> insufficient_credits
        transfer amount=22 to=b       -> insufficient_credits
        hold amount=0                 -> invalid amount
        hold amount=0.0000000001      -> invalid amount
        hold amount=20 as h
        capture h amount=-1           -> invalid amount
        capture h amount=32           -> insufficient_credits
        capture h amount=30 as d
        balance                       -> -5
        refund d amount=12
        balance                       -> 1
        ",
    );
}

#[test]
fn another_currency_than_the_wallets_is_refused() {
    check(
        "
        top-up 100 currency=usd
        b: open type=POST_PAID
        debit 10 currency=usd as d
        hold 10 currency=usd as h
        top-up amount=1000 currency=jpy -> invalid currency
        debit 1 currency=jpy            -> invalid currency
        hold 1 currency=jpy             -> invalid currency
        capture h currency=jpy          -> invalid currency
        refund d currency=jpy           -> invalid currency
        transfer 1 to=b currency=jpy    -> invalid currency
        show                            -> balance=90 held=10
        ",
    );
}

#[test]
fn a_release_of_part_of_a_hold_is_refused() {
    check(
        "
        top-up 100
        hold 10 as h
        release h 4 -> invalid credits
        show        -> held=10
        release h 10
        show        -> held=0
        ",
    );
}
