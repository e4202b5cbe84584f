//! Wallets that are full of lots, holds or credits, and invoices that are full of wallets.

use crate::table::{Way, check, check_in};

#[test]
fn a_full_wallet_takes_no_new_lot() {
    check(
        "
        limits lots=2
        top-up 10
        top-up 10 bonus=1 -> too_many_lots
        top-up 10
        top-up 10         -> too_many_lots
        order 10          -> too_many_lots
        debit 10
        top-up 10         -> ok
        ",
    );
}

#[test]
fn held_lots_count() {
    check(
        "
        limits lots=3
        top-up 10 expires=1d
        top-up 10 expires=1d
        hold 20 ttl=2d
        top-up 10
        top-up 10         -> too_many_lots
        at 1d
        top-up 10         -> too_many_lots
        at 2d
        top-up 10 bonus=1 -> ok
        ",
    );
}

#[test]
fn a_lot_counts_once_however_many_holds_draw_on_it() {
    check(
        "
        limits lots=2
        top-up 10
        hold 3
        hold 3
        top-up 10 -> ok
        top-up 10 -> too_many_lots
        ",
    );
}

#[test]
fn open_holds_are_limited() {
    check(
        "
        limits holds=2
        top-up 10
        hold 1 ttl=1h
        hold 1 ttl=2h
        hold 1 -> too_many_holds
        at 1h
        hold 1 -> ok
        ",
    );
}

#[test]
fn a_transfer_must_fit_the_receiver() {
    check(
        "
        limits lots=3
        top-up 10
        top-up 10
        buy 10
        b: open credits=1
        b: top-up 1
        transfer 21 to=b -> too_many_lots
        transfer 20 to=b -> ok
        ",
    );
}

#[test]
fn a_period_waits_for_room_and_lands_as_soon_as_there_is_some() {
    check(
        "
        limits lots=2
        top-up 10 expires=3d
        top-up 10
        grant 5 every=DAILY start=1d
        at 2d
        show             -> balance=20 next_due=3d
        at 4d
        debit 10
        journal since=1d -> 3d CREDIT_EXPIRED 10, 3d SUBSCRIPTION_CREDIT_GRANT 5, 4d USAGE 10,
                            4d SUBSCRIPTION_CREDIT_GRANT 5
        ",
    );
}

#[test]
fn the_automatic_top_up_waits_for_room_and_refuses_nothing() {
    check(
        "
        limits lots=2
        top-up 10
        top-up 10
        set auto=direct threshold=15 amount=50
        debit 6
        show    -> balance=14 next_due=never
        debit 4
        balance -> 60
        ",
    );
}

#[test]
fn a_refund_that_would_pass_the_limit_is_refused() {
    check(
        "
        limits lots=2
        top-up 10
        top-up 10
        debit 15 as d
        top-up 10
        refund d   -> too_many_lots
        refund d 5 -> ok
        ",
    );
}

#[test]
fn a_refund_to_an_expired_lot_needs_no_room() {
    check(
        "
        limits lots=2
        top-up 10 expires=1d
        debit 10 as d
        top-up 10
        top-up 10
        at 1d
        refund d -> ok
        ",
    );
}

#[test]
fn a_refund_to_a_lot_that_is_wholly_on_hold_needs_no_room() {
    check(
        "
        limits lots=2
        top-up 10
        top-up 10
        debit 5 as d
        hold 5
        refund d -> ok
        show     -> lots=2 balance=20
        ",
    );
}

#[test]
fn a_void_and_a_paid_purchase_are_never_refused_for_lots() {
    check(
        "
        limits lots=2
        top-up 10
        order 10 as p
        top-up 10
        invoice usage=20 as i
        top-up 10
        top-up 10
        void i
        report p SUCCEEDED
        show     -> balance=50 lots=5
        top-up 1 -> too_many_lots
        ",
    );
}

#[test]
fn past_the_limit_one_call_draws_on_no_more_lots_than_the_limit() {
    check(
        "
        limits lots=2
        b: open type=POST_PAID
        order 10 as p
        top-up 10
        top-up 10
        report p SUCCEEDED
        hold 21          -> invalid credits
        transfer 21 to=b -> invalid credits
        invoice usage=30 as i
        show i           -> prepaid=20
        ",
    );
}

#[test]
fn a_wallet_that_is_past_the_limit_is_emptied_in_steps_when_it_closes() {
    check(
        "
        limits lots=2
        order 10 bonus=10 as p
        top-up 10
        top-up 10
        report p SUCCEEDED
        at 1d
        terminate
        journal -> terminated, WALLET_TERMINATION 20, WALLET_TERMINATION 20
        ",
    );
}

#[test]
fn held_and_pending_credit_count_towards_the_largest_balance() {
    check(
        "
        top-up 999999999999990
        hold 100
        order 9 as p
        top-up 1 -> overflow
        top-up 0.999999999
        report p SUCCEEDED
        balance  -> 999999999999999.999999999
        ",
    );
}

#[test]
fn a_period_that_would_overflow_the_balance_waits() {
    check(
        "
        top-up 999999999999990
        grant 10 start=1d
        at 2d
        debit 1
        journal since=1d -> 2d USAGE 1, 2d SUBSCRIPTION_CREDIT_GRANT 10
        ",
    );
}

#[test]
fn a_debt_is_repaid_in_steps_by_more_lots_than_the_limit() {
    check(
        "
        limits lots=2
        open overdraft=50
        order 10 as p
        top-up 10
        top-up 10
        hold 20 ttl=1d
        report p SUCCEEDED
        hold 10 ttl=1d
        debit 25
        at 1d
        journal -> hold expired 20, hold expired 10, repaid 20, repaid 5
        ",
    );
}

#[test]
fn no_more_than_a_hundred_wallets_pay_one_invoice() {
    let opened: String = (1..=101).map(|number| format!("w{number}: open credits=1\n")).collect();
    let table = format!(
        "
        {opened}
        draft usage=200 as i
        finalize i wallets=60 -> behind
        finalize i wallets=60 -> ok
        show i                -> status=FINALIZED prepaid=100 charges=100
        w101: balance         -> 1
        "
    );
    // The table sets its own steps, so the other ways would add only time.
    check_in(&table, &[Way::PLAIN]);
}
