//! Running a test as seeded rounds, each on a ledger of its own.
//!
//! `SCRIP_PROOF_SEED` sets the first round's seed, and `SCRIP_PROOF_OPERATIONS` the size of each test's run.
//! A size of 1 gives one round.

use std::ops::Range;
use std::sync::Mutex;

use crate::seen::Seen;

pub struct Rounds {
    seeds: Range<u64>,
    usual_count: u64,
}

impl Rounds {
    /// `usual_count` rounds of `length` operations from seed 0, unless the environment asks for others.
    pub fn new(usual_count: u64, length: u64) -> Self {
        let first = setting("SCRIP_PROOF_SEED", 0);
        let count = setting("SCRIP_PROOF_OPERATIONS", usual_count * length).div_ceil(length);
        Self { seeds: first..first + count, usual_count }
    }

    pub fn count(&self) -> u64 {
        self.seeds.end - self.seeds.start
    }

    /// Whether the run must meet every rare case. One that repeats a few chosen seeds need not.
    pub fn is_full(&self) -> bool {
        self.count() >= if self.seeds.start == 0 { self.usual_count } else { 10 * self.usual_count }
    }

    /// Returns what the rounds met. A failure names its seed, as its thread.
    pub fn run(&self, round: impl AsyncFn(u64) -> Seen + Sync) -> Seen {
        let waiting = Mutex::new(self.seeds.clone());
        let total = Mutex::new(Seen::default());
        let next_seed = || waiting.lock().unwrap().next();
        let work = || {
            while let Some(seed) = next_seed() {
                let Ok(seen) = run_on_own_thread(seed, &round) else {
                    *waiting.lock().unwrap() = 0..0;
                    panic!("seed {seed} failed");
                };
                println!("seed {seed} passed");
                total.lock().unwrap().add(seen);
            }
        };
        // More threads than cores, since the store waits before it tries a call again.
        let threads = std::thread::available_parallelism().map_or(2, |cores| cores.get() * 4);
        std::thread::scope(|scope| (0..threads).for_each(|_| _ = scope.spawn(work)));
        let total = total.into_inner().unwrap();
        total.print();
        total
    }
}

fn run_on_own_thread(seed: u64, round: &(impl AsyncFn(u64) -> Seen + Sync)) -> std::thread::Result<Seen> {
    let run = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(round(seed));
    let thread = std::thread::Builder::new().name(format!("seed {seed}"));
    std::thread::scope(|scope| thread.spawn_scoped(scope, run).unwrap().join())
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number")))
}
