//! Starting and stopping a plan's grants on a wallet.

use crate::table::check;

#[test]
fn starting_a_plan_copies_each_of_its_templates() {
    check(
        "
        template 50 plan=pro
        template 100 plan=pro every=MONTHLY lasts=period
        balance             -> 0
        at 1d
        start-plan pro
        lots                -> 100 free expires=2030-02-02, 50 free
        b: open
        b: start-plan pro start=2d
        b: balance          -> 0
        b: balance as_of=2d -> 150
        ",
    );
}

#[test]
fn a_plan_needs_templates_and_they_have_no_dates() {
    check(
        "
        start-plan pro               -> invalid plan_id
        template 1 plan=pro start=1d -> invalid start_date
        template 1 plan=pro end=1d   -> invalid end_date
        ",
    );
}

#[test]
fn a_plan_starts_whole_or_not_at_all() {
    check(
        "
        template 50 plan=pro
        template 50 plan=pro rate=2
        start-plan pro -> invalid conversion_rate
        balance        -> 0
        ",
    );
}

#[test]
fn starting_a_running_plan_changes_nothing() {
    check(
        "
        template 50 plan=pro
        start-plan pro
        at 1d
        template 7 plan=pro
        start-plan pro          -> already_running
        start-plan pro start=0  -> already_running
        start-plan pro start=1d -> running_from_another_date
        balance                 -> 50
        ",
    );
}

#[test]
fn stopping_a_plan_stops_only_its_grants() {
    check(
        "
        template 10 plan=pro every=DAILY
        start-plan pro
        grant 1 every=DAILY
        at 1d12h
        stop-plan pro
        at 3d
        balance -> 24
        ",
    );
}

#[test]
fn a_new_run_cannot_start_before_the_stop_and_gives_one_time_grants_again() {
    check(
        "
        template 50 plan=pro
        start-plan pro
        at 2d
        stop-plan pro
        at 3d
        start-plan pro start=1d -> invalid start_date
        start-plan pro start=2d
        balance                 -> 100
        ",
    );
}

#[test]
fn a_run_that_never_began_does_not_let_past_periods_be_given_again() {
    check(
        "
        template 1 plan=pro every=MONTHLY
        start-plan pro start=-350d
        balance                    -> 12
        stop-plan pro
        start-plan pro start=1d
        stop-plan pro
        start-plan pro start=-350d -> invalid start_date
        at 100d
        balance                    -> 12
        ",
    );
}

#[test]
fn a_plan_that_has_given_nothing_can_still_be_back_dated() {
    check(
        "
        template 1 plan=pro every=DAILY
        template 100 plan=other
        start-plan other
        stop-plan other
        start-plan pro start=1d
        stop-plan pro
        start-plan pro start=-2d
        balance -> 103
        ",
    );
}

#[test]
fn periods_that_waited_are_given_once_across_a_stop_and_a_start() {
    check(
        "
        template 10 plan=pro every=DAILY
        freeze
        start-plan pro
        at 1d12h
        stop-plan pro
        start-plan pro start=0 -> invalid start_date
        start-plan pro
        unfreeze
        balance                -> 30
        ",
    );
}
