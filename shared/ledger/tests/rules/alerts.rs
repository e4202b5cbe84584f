//! Thresholds on the balance.

use crate::table::check;

#[test]
fn the_state_is_the_worst_level_that_the_balance_meets() {
    check(
        "
        open credits=100 critical=5 warning=20 info=50
        debit 49
        show -> alert=ok
        debit 1
        show -> alert=info
        debit 30
        show -> alert=warning
        debit 15
        show -> alert=in_alarm
        top-up 100
        show -> alert=ok
        ",
    );
}

#[test]
fn only_a_change_of_state_is_recorded() {
    check(
        "
        open credits=100 critical=5 warning=20
        at 1d
        debit 96
        debit 1
        journal -> USAGE 96, alert in_alarm, USAGE 1
        ",
    );
}

#[test]
fn a_threshold_can_be_a_ceiling() {
    check(
        "
        open critical=above:100 warning=above:50
        top-up 49
        show -> alert=ok
        top-up 1
        show -> alert=warning
        top-up 50
        show -> alert=in_alarm
        ",
    );
}

#[test]
fn new_settings_are_judged_at_once() {
    check(
        "
        top-up 10
        at 1d
        set critical=10
        set critical=10 alerts=off
        journal -> updated, alert in_alarm, updated, alert ok
        ",
    );
}

#[test]
fn the_levels_must_agree_with_each_other() {
    check(
        "
        set alerts=on                   -> invalid alert_settings
        set warning=5                   -> invalid alert_settings.critical
        set critical=10 warning=5       -> invalid alert_settings.warning.threshold
        set critical=1 warning=9 info=5 -> invalid alert_settings.info.threshold
        set critical=5 warning=above:9  -> invalid alert_settings.warning.condition
        set info=5                      -> ok
        ",
    );
}

#[test]
fn held_credit_counts_and_pending_credit_does_not() {
    check(
        "
        open credits=100 critical=20
        hold 100 as h
        show -> alert=ok
        order 500
        capture h 80
        show -> alert=in_alarm
        ",
    );
}

#[test]
fn a_threshold_can_be_in_the_overdraft() {
    check(
        "
        open overdraft=100 critical=-50
        debit 49
        show -> alert=ok
        debit 1
        show -> alert=in_alarm
        ",
    );
}

#[test]
fn an_alert_is_dated_at_the_expiry_that_causes_it() {
    check(
        "
        open credits=100 expires=1d critical=5
        grant 50 start=3d
        at 9d
        journal since=1d -> 1d CREDIT_EXPIRED 100, 1d alert in_alarm, 3d SUBSCRIPTION_CREDIT_GRANT 50, 3d alert ok
        ",
    );
}

#[test]
fn it_judges_the_balance_after_the_automatic_top_up() {
    check(
        "
        open credits=100 critical=10 warning=50 auto=direct threshold=10 amount=20
        at 1d
        debit 91
        journal -> USAGE 91, PURCHASED_CREDIT_DIRECT 20, alert warning
        ",
    );
}

#[test]
fn credit_that_expires_as_it_returns_raises_no_alert() {
    check(
        "
        open critical=5
        top-up 50 expires=1d
        debit 50 as d
        at 2d
        refund d
        journal -> REFUND 50, CREDIT_EXPIRED 50
        ",
    );
}
