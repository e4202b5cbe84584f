//! Terminating a wallet, and replacing a prepaid one with a postpaid one.

use crate::table::check;

#[test]
fn terminating_debits_what_is_left() {
    check(
        "
        top-up 30
        buy 50
        top-up 5 expires=1d
        at 1d
        terminate
        show last -> reason=WALLET_TERMINATION credits=80
        show      -> status=closed balance=0 next_due=never
        ",
    );
}

#[test]
fn a_closed_wallet_refuses_everything() {
    check(
        "
        top-up 30
        debit 10 as d
        template 1 plan=pro
        terminate
        top-up 1       -> wallet_closed
        debit 1        -> wallet_closed
        hold 1         -> wallet_closed
        refund d       -> wallet_closed
        grant 1        -> wallet_closed
        start-plan pro -> wallet_closed
        unfreeze       -> wallet_closed
        terminate      -> wallet_closed
        modify b       -> wallet_closed
        ",
    );
}

#[test]
fn an_overdraft_stays_on_the_record() {
    check(
        "
        open overdraft=50
        debit 30
        at 1d
        terminate
        journal -> terminated
        balance -> -30
        ",
    );
}

#[test]
fn an_open_hold_prevents_closing() {
    check(
        "
        top-up 30
        hold 10 ttl=1h
        terminate -> holds_open
        modify b  -> holds_open
        at 1h
        modify b  -> ok
        ",
    );
}

#[test]
fn closing_sets_off_no_alert_and_no_top_up() {
    check(
        "
        open credits=100 critical=5 auto=direct threshold=10 amount=20
        terminate
        at 9d
        show      -> balance=0 alert=ok
        show last -> reason=WALLET_TERMINATION sequence=2
        ",
    );
}

#[test]
fn closing_ends_the_grants() {
    check(
        "
        grant 10 every=DAILY start=1d as g
        grant 10 start=5d as later
        terminate
        show g     -> status=archived next=never
        show later -> status=archived next=never
        at 9d
        show       -> balance=0 next_due=never will_need_grants=false
        ",
    );
}

#[test]
fn terminating_voids_unpaid_purchases_and_leaves_paid_ones() {
    check(
        "
        order 10 as paid
        order 20 as pending
        order 30 as failed
        report paid SUCCEEDED
        report failed FAILED
        terminate
        show paid               -> status=FINALIZED
        show pending            -> status=VOIDED remaining=0
        show failed             -> status=VOIDED
        show                    -> pending=0
        report failed SUCCEEDED -> invoice_state
        ",
    );
}

#[test]
fn modify_moves_the_lots_and_settings_to_a_postpaid_wallet() {
    check(
        "
        open rate=0.5 overdraft=20 critical=50
        top-up 30 priority=1 expires=9d
        buy 50
        modify b
        show       -> status=closed balance=0
        b: show    -> type=POST_PAID pays=ALL value=40 overdraft=20 alert=ok name=Postpaid_Wallet_-_USD
        b: lots    -> 30 free priority=1 expires=9d, 50 purchased
        at 9d
        b: journal -> CREDIT_EXPIRED 30, alert in_alarm
        ",
    );
}

#[test]
fn modify_keeps_a_chosen_name_and_ends_the_grants() {
    check(
        "
        open name=Main
        grant 10 every=DAILY as g
        modify b
        at 9d
        show g  -> status=archived
        b: show -> balance=10 name=Main
        ",
    );
}

#[test]
fn modify_needs_a_prepaid_wallet_that_owes_nothing() {
    check(
        "
        open overdraft=10
        debit 1
        modify b    -> wallet_overdrawn
        top-up 1
        modify b
        b: journal  -> created
        b: modify c -> not_prepaid
        ",
    );
}

#[test]
fn modify_voids_unpaid_purchases_and_the_successor_orders_its_own() {
    check(
        "
        open auto=invoiced threshold=10 amount=20
        order 30 as failed
        report failed FAILED
        modify b
        show auto   -> status=VOIDED
        show failed -> status=VOIDED
        show        -> pending=0
        b: show     -> pending=20
        ",
    );
}

#[test]
fn the_successor_keeps_the_cooldown() {
    check(
        "
        open auto=direct threshold=50 amount=20 cooldown=1d
        at 1h
        modify b
        b: show -> balance=20 next_due=1d
        ",
    );
}
