//! Setting credit aside, and the three ways in which a hold ends.

use crate::table::check;

#[test]
fn held_credit_is_in_the_balance_and_cannot_be_spent() {
    check(
        "
        top-up 100
        hold 40 as h
        show     -> balance=100 available=60 held=40 free=60
        show h   -> status=open
        debit 61 -> insufficient_credits
        hold 61  -> insufficient_credits
        ",
    );
}

#[test]
fn a_hold_takes_credit_in_order_of_use_and_a_release_puts_it_back() {
    check(
        "
        buy 50
        top-up 30 expires=2d
        hold 40 as h
        lots   -> 40 purchased
        release h
        lots   -> 30 free expires=2d, 50 purchased
        show h -> status=released
        ",
    );
}

#[test]
fn a_capture_spends_the_first_of_what_was_held_and_returns_the_rest() {
    check(
        "
        open rate=0.5
        buy 50
        top-up 30 expires=2d
        hold 40 as h
        capture h 25 as d
        show d -> credits=25 amount=12.5
        lots   -> 5 free expires=2d, 50 purchased
        show h -> status=captured
        ",
    );
}

#[test]
fn a_capture_spends_what_was_held_even_if_a_lot_has_come_before_it_since() {
    check(
        "
        buy 50
        hold 40 as h
        top-up 100 priority=1
        capture h
        lots -> 100 free priority=1, 10 purchased
        ",
    );
}

#[test]
fn a_capture_has_the_description_of_its_hold_unless_it_gives_one() {
    check(
        "
        top-up 10
        hold 1 description=chat as first
        hold 1 description=chat as second
        capture first
        show last -> description=chat
        capture second description=image
        show last -> description=image
        ",
    );
}

#[test]
fn a_capture_beyond_its_hold_takes_available_credit_and_then_overdraws() {
    check(
        "
        open credits=50 overdraft=20
        hold 40 as h
        capture h 71 -> insufficient_credits
        show h       -> status=open
        capture h 70 as d
        lots d       -> 50 free
        show         -> balance=-20 held=0
        ",
    );
}

#[test]
fn a_capture_cannot_take_what_another_hold_has() {
    check(
        "
        top-up 50
        hold 20 as h
        hold 20
        capture h 31 -> insufficient_credits
        capture h 30
        show         -> available=0 held=20
        ",
    );
}

#[test]
fn a_hold_ends_once() {
    check(
        "
        top-up 100
        hold 10 as captured
        hold 10 as released
        capture captured
        release released
        capture captured 5 -> hold_ended
        release captured   -> hold_ended
        capture released   -> hold_ended
        at 1d
        balance            -> 90
        journal since=1s   -> none
        ",
    );
}

#[test]
fn a_hold_times_out_at_its_instant() {
    check(
        "
        top-up 100
        hold 40 ttl=10m as h
        at 9m59s
        show      -> available=60 next_due=10m
        at 10m
        show      -> available=100
        show h    -> status=expired
        capture h -> hold_ended
        release h -> hold_ended
        ",
    );
}

#[test]
fn holds_time_out_in_the_order_of_their_instants() {
    check(
        "
        top-up 100
        hold 1 ttl=3h
        hold 2 ttl=1h as h
        hold 3 ttl=2h
        hold 4 ttl=2h
        release h
        at 1d
        journal since=1s -> 2h hold expired 3, 2h hold expired 4, 3h hold expired 1
        ",
    );
}

#[test]
fn a_hold_needs_credits_and_a_time_to_live_of_at_most_a_week() {
    check(
        "
        top-up 100
        hold 0          -> invalid credits
        hold 1 ttl=0    -> invalid ttl_seconds
        hold 1 ttl=7d1s -> invalid ttl_seconds
        hold 1 ttl=7d as h
        capture h -1    -> invalid credits
        ",
    );
}

#[test]
fn held_credit_outlives_its_lot_and_can_be_captured() {
    check(
        "
        top-up 100 expires=1d
        hold 40 ttl=3d as h
        at 2d
        show             -> balance=40 available=0
        capture h 30
        journal since=1d -> 1d CREDIT_EXPIRED 60, 2d hold captured 40, 2d USAGE 30, 2d CREDIT_EXPIRED 10
        ",
    );
}

#[test]
fn what_returns_to_an_expired_lot_expires_then() {
    check(
        "
        top-up 100 expires=1d
        hold 40 ttl=2d
        at 5d
        journal since=1d -> 1d CREDIT_EXPIRED 60, 2d hold expired 40, 2d CREDIT_EXPIRED 40
        ",
    );
}

#[test]
fn a_hold_that_times_out_as_its_lot_expires_makes_one_expiry() {
    check(
        "
        top-up 100 expires=1d
        hold 40 ttl=1d
        at 1d
        journal -> hold expired 40, CREDIT_EXPIRED 100
        ",
    );
}

#[test]
fn a_debit_overdraws_past_held_credit_which_repays_it_on_return() {
    check(
        "
        open credits=50 overdraft=30
        hold 50 ttl=1d
        debit 30
        show             -> balance=20 available=-30 held=50
        at 2d
        journal since=1d -> 1d hold expired 50, 1d repaid 30
        lots             -> 20 free
        ",
    );
}

#[test]
fn held_credit_that_has_expired_repays_no_debt() {
    check(
        "
        open overdraft=30
        top-up 50 expires=1d
        hold 50 ttl=2d
        debit 30
        at 2d
        journal -> hold expired 50, CREDIT_EXPIRED 50
        balance -> -30
        ",
    );
}

#[test]
fn what_was_held_can_be_captured_when_the_overdraft_is_used_up() {
    check(
        "
        open credits=50 overdraft=30
        hold 50 as h
        debit 30
        set overdraft=0
        capture h 51 -> insufficient_credits
        capture h 40
        show         -> balance=-20 owed=20
        ",
    );
}
