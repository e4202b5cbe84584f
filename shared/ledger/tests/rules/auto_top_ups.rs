//! Refilling a wallet that runs low, directly or on an invoice.

use crate::table::check;

#[test]
fn it_fires_at_the_threshold_and_not_above_it() {
    check(
        "
        open credits=100 auto=direct threshold=10 amount=20
        debit 89
        balance   -> 11
        debit 1
        lots      -> 10 free, 20 purchased
        show last -> reason=PURCHASED_CREDIT_DIRECT by=nobody
        ",
    );
}

#[test]
fn it_adds_the_smallest_multiple_that_lifts_the_balance_above_the_threshold() {
    check(
        "
        open credits=100 overdraft=100 auto=direct threshold=10 amount=20
        at 1d
        debit 130
        # Two multiples would leave the balance equal to the threshold.
        journal -> USAGE 130, PURCHASED_CREDIT_DIRECT 60, repaid 30
        balance -> 30
        ",
    );
}

#[test]
fn it_never_rescues_a_debit() {
    check(
        "
        open credits=15 auto=direct threshold=10 amount=100
        debit 16 -> insufficient_credits
        balance  -> 15
        ",
    );
}

#[test]
fn held_credit_counts_until_it_is_captured() {
    check(
        "
        open credits=100 auto=direct threshold=10 amount=20
        hold 100 as h
        balance -> 100
        capture h 95
        balance -> 25
        ",
    );
}

#[test]
fn its_settings_are_merged_and_judged_at_once() {
    check(
        "
        set auto=off
        set auto=direct amount=20             -> invalid auto_topup.threshold
        set auto=direct threshold=10          -> invalid auto_topup.amount
        set auto=on threshold=10 amount=20    -> invalid auto_topup.invoicing
        set auto=direct threshold=10 amount=0 -> invalid auto_topup.amount
        set auto=direct threshold=10 amount=20
        balance                               -> 20
        set auto=off
        debit 20
        set amount=50
        balance                               -> 0
        set auto=on
        balance                               -> 50
        ",
    );
}

#[test]
fn it_is_dated_at_the_expiry_that_causes_it() {
    check(
        "
        open credits=100 expires=1d auto=direct threshold=10 amount=20
        at 9d
        journal since=1d -> 1d CREDIT_EXPIRED 100, 1d PURCHASED_CREDIT_DIRECT 20
        ",
    );
}

#[test]
fn it_waits_for_all_that_happens_at_an_instant() {
    check(
        "
        top-up 50 expires=1d
        top-up 50 expires=1d
        grant 5 start=1d
        set auto=direct threshold=60 amount=10
        at 1d
        journal -> CREDIT_EXPIRED 50, CREDIT_EXPIRED 50, SUBSCRIPTION_CREDIT_GRANT 5, PURCHASED_CREDIT_DIRECT 60
        ",
    );
}

#[test]
fn with_a_cooldown_it_adds_one_amount_at_the_end_of_each() {
    check(
        "
        open credits=100 auto=direct threshold=50 amount=20 cooldown=1h
        debit 100
        show             -> balance=20 next_due=1h
        at 59m59s
        debit 1
        balance          -> 19
        at 1d
        journal since=1h -> 1h PURCHASED_CREDIT_DIRECT 20, 2h PURCHASED_CREDIT_DIRECT 20
        show             -> balance=59 next_due=never
        ",
    );
}

#[test]
fn a_cooldown_that_has_ended_holds_nothing_back() {
    check(
        "
        open auto=direct threshold=10 amount=20 cooldown=90s
        at 1d
        debit 15
        show -> balance=25
        debit 15
        show -> balance=10 next_due=1d1m30s
        ",
    );
}

#[test]
fn a_top_up_during_the_cooldown_makes_the_next_one_needless() {
    check(
        "
        open auto=direct threshold=30 amount=20 cooldown=1d
        top-up 11
        at 2d
        journal since=1s -> none
        ",
    );
}

#[test]
fn clearing_the_cooldown_tops_up_at_once() {
    check(
        "
        open auto=direct threshold=50 amount=20 cooldown=30m
        show    -> balance=20 next_due=30m
        set cooldown=0
        balance -> 60
        ",
    );
}

#[test]
fn an_invoiced_one_is_pending_and_there_is_one_at_a_time() {
    check(
        "
        open credits=100 auto=invoiced threshold=10 amount=20
        debit 90
        show -> balance=10 pending=20
        debit 10
        show -> balance=0 pending=20 next_due=never
        report auto SUCCEEDED
        show -> balance=20 pending=0
        ",
    );
}

#[test]
fn a_payment_that_leaves_the_balance_low_orders_again() {
    check(
        "
        open overdraft=100 auto=invoiced threshold=10 amount=20
        debit 50
        report auto SUCCEEDED
        show -> balance=-30 pending=60
        ",
    );
}

#[test]
fn a_purchase_by_hand_does_not_hold_it_back() {
    check(
        "
        open credits=100 auto=invoiced threshold=10 amount=20
        order 500 as manual
        debit 95
        show -> pending=520
        report manual FAILED
        show -> pending=20
        report auto SUCCEEDED
        debit 20
        show -> pending=20
        ",
    );
}

#[test]
fn its_invoice_is_dated_at_the_instant_of_the_order() {
    check(
        "
        open rate=0.5 credits=100 expires=1d auto=invoiced threshold=10 amount=20
        at 9d
        show auto -> status=FINALIZED total=10 created=1d
        ",
    );
}

#[test]
fn after_a_failure_the_end_of_the_cooldown_orders_again() {
    check(
        "
        open auto=invoiced threshold=10 amount=20 cooldown=1d
        at 6h
        report auto FAILED
        show             -> pending=0 next_due=1d6h
        at 9d
        journal since=7h -> 1d6h ordered 20
        ",
    );
}

#[test]
fn after_a_failure_with_no_cooldown_it_waits_an_hour_and_then_for_an_entry() {
    check(
        "
        open credits=5 auto=invoiced threshold=10 amount=20
        report auto FAILED
        at 59m59s
        debit 1
        at 9d
        show      -> pending=0 next_due=never
        debit 100 -> insufficient_credits
        show      -> pending=0
        debit 1
        journal   -> USAGE 1, ordered 20
        ",
    );
}

#[test]
fn a_payment_ends_the_wait_after_a_failure() {
    check(
        "
        open auto=invoiced threshold=10 amount=50
        report auto FAILED
        report auto SUCCEEDED
        at 1s
        debit 50
        journal -> USAGE 50, ordered 50
        report auto FAILED
        order 5 as other
        at 2s
        report other SUCCEEDED
        show    -> pending=50
        ",
    );
}

#[test]
fn an_entry_of_the_timeline_ends_that_wait_too() {
    check(
        "
        open credits=5 expires=1h auto=invoiced threshold=10 amount=20
        report auto FAILED
        at 9d
        journal since=1s -> 1h CREDIT_EXPIRED 5, 1h ordered 20
        ",
    );
}

#[test]
fn voiding_its_invoice_counts_as_a_failure() {
    check(
        "
        open auto=invoiced threshold=10 amount=20 cooldown=2h
        at 1d
        void auto
        show -> pending=0 next_due=1d2h
        ",
    );
}

#[test]
fn a_failed_one_that_is_paid_after_all_gives_its_credit() {
    check(
        "
        open auto=invoiced threshold=10 amount=20 cooldown=1d
        report auto FAILED
        at 1h
        report auto SUCCEEDED
        at 9d
        show -> balance=20 pending=0
        ",
    );
}

#[test]
fn a_failure_does_not_hold_back_a_direct_one() {
    check(
        "
        open auto=invoiced threshold=10 amount=20
        report auto FAILED
        set auto=direct
        balance -> 20
        ",
    );
}
