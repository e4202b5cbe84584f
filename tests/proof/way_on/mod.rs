//! Whatever the ledger accepts, it can finish.
//!
//! The limits are made small. Random commands fill one customer's wallets up to them, and then every
//! hold, invoice and wallet must be brought to its end.

mod commands;
mod ending;
mod exactly_once;
mod sending;
mod sweeping;

use std::collections::BTreeMap;

use scrip_api::App;
use scrip_ledger::limits::Limits;

use crate::caller::Caller;
use crate::faults::Faults;
use crate::script::Dice;
use crate::seen::Seen;
use crate::support::World;

/// What the rounds must meet between them.
pub const REQUIRED: &[&str] = &[
    "TopUp: too_many_lots",
    "Transfer: too_many_lots",
    "Refund: too_many_lots",
    "Hold: too_many_holds",
    "Invoice: too_large",
    "catch-up in several commits",
    "Finalize in several commits",
    "Void in several commits",
    "Terminate in several commits",
    "Modify in several commits",
    "catch-up finished by a later sweep",
    "finalisation finished by its retry",
    "finalisation finished by the sweep",
    "void finished by its retry",
    "void finished by the sweep",
    "closing finished by the sweep",
    "finalisation raced by its twin",
    "void raced by its twin",
    "closing raced by its twin",
    "ended with a frozen wallet",
    "ended with an open hold",
    "ended with a draft",
    "ended with a wallet past the limit on lots",
];

/// The most that a commit may hold, for each seed in turn.
const ACTIONS_MAX: [usize; 6] = [MODIFY_ACTIONS, 12, 14, 16, 12, 13];
/// A modify writes two whole wallets and their account in its first commit, which can take this many
/// actions however little else there is. Under a lower limit the way on is to terminate.
const MODIFY_ACTIONS: usize = 20;

struct Round {
    caller: Caller,
    faults: Faults,
    dice: Dice,
    limits: Limits,
    actions_max: usize,
    /// How many requests of each kind of work have died half way.
    deaths: BTreeMap<&'static str, u32>,
    seen: Seen,
}

pub async fn run(world: World, faults: Faults, seed: u64, length: u64) -> Seen {
    let mut dice = Dice::new(seed);
    let mut limits = Limits::default();
    limits.open_lots = dice.usize(6..=12);
    limits.open_holds = dice.u32(2..=4);
    let actions_max = ACTIONS_MAX[seed as usize % ACTIONS_MAX.len()];
    let store = world.store().with_limits(limits, actions_max);
    let caller = Caller::new(World { app: App::new(store), ..world }).await;
    let mut round = Round { caller, faults, dice, limits, actions_max, deaths: BTreeMap::new(), seen: Seen::default() };
    round.open_wallets().await;
    round.send_random_commands(length).await;
    round.end_everything().await;
    round.let_the_sweep_remove_queues().await;
    round.check_all_was_done_once().await;
    round.seen
}
