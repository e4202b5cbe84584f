//! What a quantity costs, and the versions of a price.

use crate::table::check;

#[test]
fn a_flat_fee_is_rounded_only_in_the_end_and_halves_away_from_zero() {
    check(
        "
        price FLAT_FEE amount=0.005 as p
        quote p 1      -> amount=0.01 exact=0.005
        quote p 0.9    -> amount=0 exact=0.0045
        quote p 5      -> amount=0.03 exact=0.025
        price FLAT_FEE amount=0.5 currency=jpy as yen
        quote yen 5    -> amount=3
        price FLAT_FEE amount=0.0005 currency=kwd as dinars
        quote dinars 5 -> amount=0.003
        ",
    );
}

#[test]
fn a_part_of_a_package_counts_as_one_unless_it_rounds_down() {
    check(
        "
        price PACKAGE amount=5 package=100 as up
        quote up 100   -> amount=5
        quote up 100.1 -> amount=10
        price PACKAGE amount=5 package=100 round=down as down
        quote down 99  -> amount=0
        quote down 299 -> amount=10
        ",
    );
}

#[test]
fn by_volume_the_last_tier_reached_prices_everything() {
    check(
        "
        price TIERED tiers=100:1+10,200:0.5+20,rest:0.1 as p
        quote p 0   -> amount=0
        quote p 100 -> amount=110
        quote p 101 -> amount=70.5 tiers=70.5
        quote p 201 -> amount=20.1
        ",
    );
}

#[test]
fn by_slab_each_tier_prices_its_own_share() {
    check(
        "
        price TIERED mode=SLAB tiers=100:1+10,200:0.5+20,rest:0.1 as p
        quote p 0     -> amount=0
        quote p 100   -> amount=110 tiers=110
        quote p 100.5 -> amount=130.25 tiers=110+20.25
        quote p 250   -> amount=185 tiers=110+70+5
        ",
    );
}

#[test]
fn a_price_in_a_unit_keeps_both_amounts() {
    check(
        "
        price TIERED mode=SLAB unit=0.01 tiers=100:1,rest:0.5 as p
        quote p 101                            -> in_unit=100.5 exact=1.005 amount=1.01
        price FLAT_FEE amount=1 unit=0.01 currency=eur -> invalid currency
        price FLAT_FEE amount=1e-20 unit=1e-12 -> invalid price_unit_config.amount
        ",
    );
}

#[test]
fn a_quantity_is_zero_or_at_least_the_minimum() {
    check(
        "
        price FLAT_FEE amount=2 min=5 as p
        quote p 0    -> amount=0
        quote p 4    -> invalid quantity
        quote p 5    -> amount=10
        quote p 9e23 -> overflow
        ",
    );
}

#[test]
fn a_price_has_just_the_parts_that_its_model_uses() {
    check(
        "
        price FLAT_FEE                       -> invalid amount
        price FLAT_FEE amount=-1             -> invalid amount
        price FLAT_FEE amount=1 tiers=rest:1 -> invalid tiers
        price FLAT_FEE amount=1 package=10   -> invalid transform_quantity
        price PACKAGE amount=1               -> invalid transform_quantity
        price PACKAGE amount=1 package=0     -> invalid transform_quantity.divide_by
        price TIERED                         -> invalid tiers
        price TIERED amount=1 tiers=rest:1   -> invalid amount
        ",
    );
}

#[test]
fn tiers_rise_and_only_the_last_is_unbounded() {
    check(
        "
        price TIERED tiers=10:1             -> invalid tiers[0].up_to
        price TIERED tiers=rest:1,rest:1    -> invalid tiers[0].up_to
        price TIERED tiers=10:1,10:1,rest:1 -> invalid tiers[1].up_to
        price TIERED tiers=rest:-1          -> invalid tiers[0].unit_amount
        price TIERED tiers=rest:1+-1        -> invalid tiers[0].flat_amount
        ",
    );
}

#[test]
fn a_label_changes_in_place() {
    check(
        "
        price FLAT_FEE amount=1 key=old as p
        change-price p key=new
        show p                 -> key=new end=never
        change-price p from=1d -> invalid effective_from
        ",
    );
}

#[test]
fn a_change_to_the_charge_makes_a_version_that_takes_over_the_key() {
    check(
        "
        price FLAT_FEE amount=1 key=calls as first
        change-price first amount=2 from=5d as second
        show first                           -> end=5d ended=false key=none
        show second                          -> start=5d key=calls parent=first
        change-price first amount=3          -> price_ended
        change-price second amount=3 from=4d -> invalid effective_from
        at 9d
        change-price second amount=3 as third
        show third                           -> start=9d parent=first
        show second                          -> ended=true
        quote first 10                       -> amount=10
        quote third 10                       -> amount=30
        ",
    );
}

#[test]
fn a_version_keeps_the_parts_that_its_model_still_uses() {
    check(
        "
        price TIERED mode=SLAB unit=0.01 tiers=100:1,rest:0.5 as slab
        change-price slab mode=VOLUME as volume
        quote volume 101                   -> in_unit=50.5 amount=0.51
        change-price volume model=FLAT_FEE -> invalid price_unit_amount
        change-price volume model=FLAT_FEE amount=3 as flat
        change-price flat model=PACKAGE package=10 as package
        quote package 11                   -> in_unit=6 amount=0.06
        ",
    );
}

#[test]
fn an_ended_price_frees_its_key_and_can_still_be_invoiced() {
    check(
        "
        price FLAT_FEE amount=1 start=1d end=1d -> invalid end_date
        price FLAT_FEE amount=2 key=calls start=1d as p
        end-price p
        show p                                  -> end=1d key=none
        end-price p                             -> price_ended
        at 9d
        draft price=p:10 as i
        show i                                  -> total=20
        ",
    );
}
