//! The expiry of lots, and the balance at other times.

use crate::table::check;

#[test]
fn a_lot_is_out_of_the_balance_from_the_instant_it_expires() {
    check(
        "
        open rate=0.5
        top-up 100 expires=1d
        debit 30
        at 23h59m59s
        show      -> balance=70 next_due=1d
        at 1d
        debit 1   -> insufficient_credits
        show last -> reason=CREDIT_EXPIRED credits=70 amount=35 at=1d by=nobody
        show      -> balance=0 next_due=never
        ",
    );
}

#[test]
fn expiries_are_dated_at_their_instants_whatever_the_order_of_use() {
    check(
        "
        top-up 1 priority=1 expires=3d
        top-up 2 priority=2 expires=1d
        top-up 4 priority=3 expires=2d
        top-up 8
        at 9d
        debit 8
        journal since=1d -> 1d CREDIT_EXPIRED 2, 2d CREDIT_EXPIRED 4, 3d CREDIT_EXPIRED 1, 9d USAGE 8
        ",
    );
}

#[test]
fn a_lot_that_is_used_up_leaves_nothing_to_expire() {
    check(
        "
        top-up 10 expires=1d
        debit 10
        show             -> next_due=never
        at 2d
        journal since=1d -> none
        ",
    );
}

#[test]
fn a_reader_finds_an_expiry_that_has_not_been_written_where_it_will_be_written() {
    check(
        "
        top-up 10 expires=1d
        at 1d1s
        journal since=1d -> 1d CREDIT_EXPIRED 10
        at 2d
        top-up 5
        journal since=1d -> 1d CREDIT_EXPIRED 10, 2d FREE_CREDIT_GRANT 5
        ",
    );
}

#[test]
fn the_balance_at_another_time_agrees_with_the_timeline() {
    check(
        "
        top-up 100 expires=2d
        buy 50 expires=6d
        at 1d
        debit 30
        hold 10 ttl=3d
        at 3d
        balance as_of=-1s -> 0
        balance as_of=0   -> 150
        balance as_of=1d  -> 120
        balance as_of=2d  -> 60
        balance as_of=4d  -> 50
        balance as_of=6d  -> 0
        balance           -> 60
        ",
    );
}
