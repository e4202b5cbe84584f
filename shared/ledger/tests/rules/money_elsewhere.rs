//! Money that is paid outside the wallets, and payments that name their wallet.

use crate::table::check;

#[test]
fn a_part_payment_lowers_what_remains_and_can_be_reported_again() {
    check(
        "
        invoice fixed=100 as i
        report i PENDING amount=40
        report i PENDING amount=40
        show i                       -> payment=PENDING paid=40 remaining=60
        report i SUCCEEDED amount=70
        report i SUCCEEDED amount=70
        show i                       -> payment=PENDING paid=70 remaining=30
        report i PENDING amount=10   -> invalid amount
        report i FAILED amount=30
        show i                       -> payment=FAILED paid=70 remaining=30
        report i SUCCEEDED amount=30
        report i SUCCEEDED amount=30
        show i                       -> payment=SUCCEEDED paid=100 remaining=0 overpaid=0
        ",
    );
}

#[test]
fn half_that_is_reported_twice_is_still_half() {
    check(
        "
        order 100 as o
        report o SUCCEEDED amount=50
        report o SUCCEEDED amount=50
        show o  -> payment=PENDING remaining=50
        balance -> 0
        report o SUCCEEDED amount=100
        balance -> 100
        ",
    );
}

#[test]
fn a_pending_payment_of_all_that_remains_has_not_arrived() {
    check(
        "
        order 100 as o
        report o PENDING amount=100
        show o  -> payment=PENDING paid=0 remaining=100
        balance -> 0
        ",
    );
}

#[test]
fn an_excess_shows_as_overpaid() {
    check(
        "
        top-up 40
        invoice usage=100 as i
        report i SUCCEEDED amount=100
        report i SUCCEEDED amount=100
        show i -> payment=SUCCEEDED prepaid=40 paid=100 remaining=0 overpaid=40
        p: open type=POST_PAID credits=40
        invoice fixed=100 as j
        pay j 40
        report j SUCCEEDED amount=100
        show j -> payment=SUCCEEDED paid=140 remaining=0 overpaid=40
        void j
        p: balance -> 40
        ",
    );
}

#[test]
fn a_purchase_that_is_overpaid_gives_its_credit_once() {
    check(
        "
        order 10 as o
        report o SUCCEEDED amount=12
        report o SUCCEEDED amount=15
        show o  -> overpaid=5
        balance -> 10
        ",
    );
}

#[test]
fn a_purchase_that_costs_nothing_still_lands_when_it_is_reported() {
    check(
        "
        order 0.001 as o
        show o  -> total=0 payment=PENDING
        report o SUCCEEDED
        balance -> 0.001
        ",
    );
}

#[test]
fn a_bad_report_is_refused() {
    check(
        "
        invoice fixed=100 as i
        report i SUCCEEDED amount=-1      -> invalid amount
        report i SUCCEEDED amount=0       -> invalid amount
        report i PENDING amount=0.001     -> invalid amount
        report i SUCCEEDED currency=eur   -> invalid currency
        void i amount=99                  -> invalid amount
        void i amount=100
        report i PENDING amount=1         -> invoice_state
        pay i 1 method=OFFLINE            -> invoice_state
        ",
    );
}

#[test]
fn offline_payments_add_up_and_complete_a_purchase() {
    check(
        "
        order 100 as o
        report o FAILED
        pay o 40 method=OFFLINE
        pay o 40 method=OFFLINE
        show o                  -> payment=PENDING remaining=20
        balance                 -> 0
        freeze
        pay o 25 method=OFFLINE -> wallet_frozen
        unfreeze
        pay o 25 method=OFFLINE
        show o                  -> payment=SUCCEEDED overpaid=5
        balance                 -> 100
        pay o 1 method=OFFLINE  -> invoice_state
        ",
    );
}

#[test]
fn credit_pays_only_what_money_has_left() {
    check(
        "
        top-up 500
        p: open type=POST_PAID credits=500
        draft usage=100 as i
        report i FAILED             -> invoice_state
        report i PENDING amount=30
        report i PENDING amount=30
        show i                      -> status=FINALIZED payment=SUCCEEDED prepaid=70 paid=30
        draft usage=100 as j
        report j SUCCEEDED
        show j                      -> status=FINALIZED payment=SUCCEEDED prepaid=0 paid=100
        invoice fixed=100 as k
        pay k 30 method=OFFLINE
        pay k 71                    -> invalid amount
        pay k 70
        show k                      -> payment=SUCCEEDED overpaid=0
        balance                     -> 430
        ",
    );
}

#[test]
fn an_invoice_can_be_created_as_paid_or_partly_paid() {
    check(
        "
        top-up 500
        invoice usage=100 payment=SUCCEEDED as i
        show i    -> payment=SUCCEEDED prepaid=0 paid=100
        draft usage=100 paid=120 as j
        show j    -> status=FINALIZED payment=SUCCEEDED overpaid=20
        draft usage=100 paid=30 as k
        show k    -> status=DRAFT remaining=70
        real-time -> available=430
        finalize k
        balance   -> 430
        draft usage=1 payment=FAILED -> invalid payment_status
        draft usage=1 payment=SUCCEEDED paid=0 -> invalid amount_paid
        draft usage=1 paid=-1        -> invalid amount_paid
        ",
    );
}

#[test]
fn a_line_with_no_type_is_fixed() {
    check(
        "
        top-up 500
        invoice untyped=10 usage=5 as i
        show i -> prepaid_by_line=0+5
        ",
    );
}

#[test]
fn a_named_wallet_pays_alone_or_the_payment_is_refused() {
    check(
        "
        top-up 500
        poor: open type=POST_PAID credits=10
        rich: open type=POST_PAID unit=1 credits=500
        invoice fixed=100 as i
        pay i 10 from=poor
        poor: balance       -> 0
        pay i 10 from=poor  -> insufficient_credits
        pay i 10 from=a     -> invalid payment_method_id
        rich: freeze
        pay i 10 from=rich  -> wallet_frozen
        rich: balance       -> 500
        ",
    );
}
