//! A frozen wallet moves no credit on request, while its time goes on.

use crate::table::check;

#[test]
fn every_call_that_moves_credit_is_refused() {
    check(
        "
        top-up 100
        debit 10 as d
        hold 10 as h
        freeze
        top-up 1       -> wallet_frozen
        order 1        -> wallet_frozen
        debit 1        -> wallet_frozen
        hold 1         -> wallet_frozen
        capture h      -> wallet_frozen
        release h      -> wallet_frozen
        refund d       -> wallet_frozen
        show d         -> refundable=0
        terminate      -> wallet_frozen
        modify b       -> wallet_frozen
        set name=Other -> ok
        show           -> status=frozen balance=90
        unfreeze
        capture h      -> ok
        ",
    );
}

#[test]
fn lots_expire_and_holds_time_out_and_alerts_change() {
    check(
        "
        open credits=100 expires=2d overdraft=50 critical=5
        hold 100 ttl=1d
        debit 30
        freeze
        at 9d
        journal since=1d -> 1d hold expired 100, 1d repaid 30, 2d CREDIT_EXPIRED 70, 2d alert in_alarm
        ",
    );
}

#[test]
fn the_automatic_top_up_waits() {
    check(
        "
        open credits=100 expires=1d auto=direct threshold=10 amount=20
        freeze
        at 9d
        show    -> balance=0 next_due=never
        unfreeze
        journal -> updated, PURCHASED_CREDIT_DIRECT 20
        ",
    );
}

#[test]
fn a_period_that_waited_lands_before_anything_is_judged() {
    check(
        "
        grant 1000 every=MONTHLY lasts=period
        set auto=invoiced threshold=10 amount=500
        freeze
        at 2030-02-10
        balance -> 0
        set status=active critical=5
        journal -> updated, SUBSCRIPTION_CREDIT_GRANT 1000
        show    -> balance=1000 pending=0 alert=ok
        ",
    );
}

#[test]
fn a_renewal_that_waits_raises_no_alarm() {
    check(
        "
        grant 1000 every=MONTHLY lasts=period
        set critical=5
        freeze
        at 2030-02-10
        show    -> balance=0 alert=ok
        unfreeze
        journal -> updated, SUBSCRIPTION_CREDIT_GRANT 1000
        ",
    );
}

#[test]
fn an_alarm_that_the_waiting_period_does_not_end_is_raised_on_unfreezing() {
    check(
        "
        top-up 100 expires=40d
        grant 3 every=MONTHLY lasts=period
        set critical=5
        freeze
        at 2030-02-20
        show    -> balance=0 alert=ok
        unfreeze
        journal -> updated, SUBSCRIPTION_CREDIT_GRANT 3, alert in_alarm
        ",
    );
}

#[test]
fn periods_that_waited_keep_their_expiry() {
    check(
        "
        grant 10 every=DAILY lasts=2:DAY start=1d as g
        freeze
        at 4d
        show g -> periods=0
        unfreeze
        show g -> periods=4
        lots   -> 10 free expires=5d, 10 free expires=6d
        ",
    );
}

#[test]
fn a_due_grant_costs_a_sweep_nothing() {
    check(
        "
        grant 10 every=DAILY
        freeze
        at 9d
        show              -> next_due=never will_need_grants=false
        balance as_of=30d -> 10
        ",
    );
}

#[test]
fn a_cooldown_runs_on() {
    check(
        "
        open auto=direct threshold=50 amount=20 cooldown=1d
        freeze
        at 5d
        unfreeze
        show -> balance=40 next_due=6d
        ",
    );
}
