//! Opening a wallet and changing its settings.

use crate::table::check;

#[test]
fn a_new_wallet_is_empty_and_prepaid() {
    check(
        "
        show    -> status=active balance=0 type=PRE_PAID pays=USAGE overdraft=0 next_due=never
        show    -> name=Prepaid_Wallet_-_USD
        journal -> created
        b: open type=POST_PAID currency=eur
        b: show -> pays=ALL name=Postpaid_Wallet_-_EUR
        ",
    );
}

#[test]
fn initial_credits_are_a_free_lot() {
    check(
        "
        open rate=0.01 credits=100 expires=2d
        show    -> balance=100 value=1
        lots    -> 100 free expires=2d
        journal -> created, FREE_CREDIT_GRANT 100
        ",
    );
}

#[test]
fn a_price_unit_overrides_the_currency_and_the_rate() {
    check(
        "
        open currency=eur rate=5 unit=0.25 credits=8
        show -> currency=usd value=2
        ",
    );
}

#[test]
fn a_wallet_does_not_open_on_bad_terms() {
    check(
        "
        open credits=-1          -> invalid initial_credits_to_load
        open credits=1 expires=0 -> invalid initial_credits_expiry_date_utc
        open overdraft=-1        -> invalid config.overdraft_limit
        ",
    );
}

#[test]
fn a_new_wallet_is_judged_once_it_has_its_initial_credits() {
    check(
        "
        open credits=100 critical=5 auto=direct threshold=10 amount=20
        journal    -> created, FREE_CREDIT_GRANT 100
        b: open critical=25 auto=direct threshold=10 amount=20
        b: journal -> created, PURCHASED_CREDIT_DIRECT 20, alert in_alarm
        ",
    );
}

#[test]
fn an_update_keeps_what_it_does_not_give() {
    check(
        "
        open overdraft=50 name=Main
        set pays=FIXED
        show              -> overdraft=50 pays=FIXED name=Main
        set name=Other
        show              -> overdraft=50 pays=FIXED name=Other
        set status=closed -> invalid wallet_status
        ",
    );
}
