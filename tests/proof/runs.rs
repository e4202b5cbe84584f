//! The seeded tests. `rounds.rs` says how to make them longer or repeat a seed.

use std::sync::Mutex;

use scrip_ledger::words::Word;

use crate::faults::{Fault, Faults, Tally};
use crate::rounds::Rounds;
use crate::support::World;
use crate::{agreement, crowd, sweeps, way_on};

/// Operations on one ledger. The model copies itself for each, so a round must stay short.
const ROUND: u64 = 250;
/// Some faults find nothing to change, so more than a fifth of calls are tried.
const FAULT_PERCENT: u32 = 23;

#[test]
fn the_ledger_agrees_with_the_model() {
    let rounds = Rounds::new(10, ROUND);
    let seen = rounds.run(async |seed| agreement::run(World::new().await, Faults::detached(seed), seed, ROUND).await);
    if rounds.is_full() {
        seen.require(agreement::coverage::REQUIRED);
    }
}

/// Even seeds run the model, and odd ones a crowd of writers.
#[test]
fn nothing_is_lost_or_applied_twice_under_faults() {
    let rounds = Rounds::new(4, ROUND);
    let tally = Mutex::new(Tally::default());
    let seen = rounds.run(async |seed| {
        let (world, faults) = Faults::world(seed, FAULT_PERCENT).await;
        let seen = match seed % 2 {
            0 => agreement::run(world, faults.clone(), seed, ROUND).await,
            _ => crowd::run(world, faults.clone(), seed, ROUND).await,
        };
        tally.lock().unwrap().add(faults.tally());
        seen
    });
    let tally = tally.into_inner().unwrap();
    println!("{} operations, {} store calls, {} faulted", rounds.count() * ROUND, tally.calls, tally.faulted_calls);
    println!("{} commits were shared", tally.shared_commits);
    Fault::ALL.iter().for_each(|&fault| println!("{:>9}  {fault}", tally.of(fault)));
    if rounds.is_full() {
        seen.require(crowd::REQUIRED);
        assert!(tally.faulted_calls * 5 >= tally.calls);
        assert!(tally.shared_commits > 0);
        for &fault in Fault::ALL {
            // Every read of the table asks for consistency, so none can be stale.
            assert_eq!(tally.of(fault) > 0, fault != Fault::Stale, "{fault}");
        }
    }
}

#[test]
fn the_ledger_is_the_same_whenever_the_sweep_runs() {
    let length = 80;
    let rounds = Rounds::new(5, length);
    let seen = rounds.run(async |seed| sweeps::run(seed, length).await);
    if rounds.is_full() {
        seen.require(sweeps::REQUIRED);
    }
}

/// Odd seeds run under faults.
#[test]
fn whatever_is_accepted_can_be_finished() {
    let length = 125;
    let rounds = Rounds::new(6, length);
    let seen = rounds.run(async |seed| {
        let has_faults = seed % 2 == 1;
        let (world, faults) = Faults::world(seed, if has_faults { FAULT_PERCENT } else { 0 }).await;
        way_on::run(world, faults, seed, length).await
    });
    if rounds.is_full() {
        seen.require(way_on::REQUIRED);
    }
}
