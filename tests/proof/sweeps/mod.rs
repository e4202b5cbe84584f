//! Time needs no job: one script gives one ledger, whenever and however often the sweep runs.

mod aliases;
mod readers;

use scrip_ledger::digest::Hash;
use scrip_ledger::journal::Fact;
use scrip_store::format::Item;
use scrip_store::format::journal::JournalItem;
use serde_json::json;

use self::aliases::Aliases;
use self::readers::Readers;
use crate::caller::Caller;
use crate::client::verify;
use crate::model::{Command, Model, Time};
use crate::script::{Dice, START, script};
use crate::seen::Seen;
use crate::support::World;

/// What the rounds must meet between them.
pub const REQUIRED: &[&str] = &[
    "swept time-out",
    "swept expiry",
    "swept period",
    "alert with no request",
    "order with no request",
    "repayment with no request",
    "auto top-up at the end of a cooldown",
    "forecast of a change",
    "export of unwritten transactions",
    "cursor on an unwritten transaction",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Schedule {
    Never,
    /// At every instant at which something falls due.
    Punctual,
    Random,
}

/// One ledger on its way through the script.
struct Playthrough {
    schedule: Schedule,
    caller: Caller,
    /// It only says when things fall due. No answer is compared with it.
    model: Model,
    dice: Dice,
    readers: Readers,
    /// Every reply, and at the end every journal entry and every invoice.
    transcript: Vec<String>,
    seen: Seen,
}

pub async fn run(seed: u64, length: u64) -> Seen {
    let script = script(seed, length);
    let mut seen = Seen::default();
    let unswept = play(&script, Schedule::Never, seed, &mut seen).await;
    for schedule in [Schedule::Punctual, Schedule::Random] {
        let swept = play(&script, schedule, seed, &mut seen).await;
        for (swept, unswept) in swept.iter().zip(&unswept) {
            assert_eq!(swept, unswept, "{schedule:?} sweeps against none");
        }
        assert_eq!(swept.len(), unswept.len(), "{schedule:?} sweeps against none");
    }
    seen
}

/// Returns the transcript, with aliases for its ids.
async fn play(script: &[Command], schedule: Schedule, seed: u64, seen: &mut Seen) -> Vec<String> {
    let mut playthrough = Playthrough {
        schedule,
        caller: Caller::new(World::new().await).await,
        model: Model::new(START),
        dice: Dice::new(!seed),
        readers: Readers::default(),
        transcript: Vec::new(),
        seen: Seen::default(),
    };
    for command in script {
        playthrough.step(command).await;
    }
    playthrough.finish().await;
    playthrough.model.situations().for_each(|situation| seen.note(situation));
    seen.add(playthrough.seen);
    let mut aliases = Aliases::default();
    playthrough.transcript.iter().map(|line| aliases.apply(line)).collect()
}

impl Playthrough {
    async fn step(&mut self, command: &Command) {
        match *command {
            Command::PassTime { until } if self.schedule == Schedule::Punctual => self.sweep_on_the_way(until).await,
            Command::PassTime { until } => self.read_on_the_way(until).await,
            _ => {}
        }
        self.model.apply(command).ok();
        if let Some(exchange) = self.caller.carry_out(command).await {
            self.transcript.push(format!("{command:?}: {} {}", exchange.reply.status, exchange.reply.json));
        }
        let odds = if matches!(command, Command::PassTime { .. }) { 3 } else { 20 };
        self.sweep_by_chance(odds).await;
    }

    async fn sweep_on_the_way(&mut self, until: Time) {
        while let Some(instant) = self.model.next_instant().filter(|&instant| instant <= until) {
            self.move_clock(instant);
            self.sweep().await;
        }
    }

    /// Stops the clock at an instant that will have no request, and has the readers look at it.
    async fn read_on_the_way(&mut self, until: Time) {
        let now = self.model.now;
        let due = self.model.next_instant().unwrap_or(until);
        let between = self.dice.i64(now..until);
        let time = self.dice.one_of(&[due, due, due - 1, between, between]).min(until - 1);
        if time <= now {
            return;
        }
        let wallet = self.wallet_worth_reading(time);
        let forecast = self.readers.forecast(&self.caller, wallet, time, &mut self.seen).await;
        self.move_clock(time);
        self.sweep_by_chance(2).await;
        self.readers.witness(&self.caller, forecast, &mut self.seen).await;
    }

    /// One whose balance changes by this time, if there is one.
    fn wallet_worth_reading(&mut self, time: Time) -> usize {
        let changing = self.model.wallets_where(|wallet| {
            let mut then = wallet.clone();
            then.pass_time(time);
            then.balance() != wallet.balance()
        });
        self.dice.choice(changing).unwrap_or_else(|| self.dice.usize(..self.model.wallets.len()))
    }

    fn move_clock(&mut self, time: Time) {
        self.model.apply(&Command::PassTime { until: time }).unwrap();
        self.caller.set_time(time);
    }

    async fn sweep_by_chance(&mut self, odds: u32) {
        if self.schedule == Schedule::Random && self.dice.one_in(odds) {
            self.sweep().await;
        }
    }

    async fn sweep(&mut self) {
        let report = self.caller.world.sweep().await.has(json!({ "failed": 0, "complete": true })).json;
        self.seen.note_if(report["holds_expired"] != 0, "swept time-out");
        self.seen.note_if(report["total"] != 0, "swept expiry");
        self.seen.note_if(report["grants_applied"] != 0, "swept period");
    }

    async fn finish(&mut self) {
        self.readers.look_back(&self.caller).await;
        let invoices = self.caller.world.all("/invoices?order=asc&limit=1000").await;
        let mut invoices = invoices.as_array().unwrap().clone();
        // The ids of purchases that are made at one instant sort by their wallets' random bits.
        let wallets = &self.caller.wallets;
        invoices.sort_by_key(|invoice| wallets.iter().position(|wallet| invoice["wallet_id"] == wallet.id));
        self.transcript.extend(invoices.iter().map(|invoice| invoice.to_string()));
        // The journal can be read whole only once it is written. Punctual sweeps must have seen to that.
        if self.schedule != Schedule::Punctual {
            self.sweep().await;
        }
        self.transcript.extend(journal_entries(&self.caller.world).await);
        for wallet in &self.caller.wallets {
            verify(&self.caller.world, &wallet.id).await;
        }
    }
}

/// Every field of every written entry, by wallet and in order.
async fn journal_entries(world: &World) -> Vec<String> {
    let dump = world.dump().await;
    let mut items: Vec<Item> = dump.into_iter().map(|item| serde_json::from_value(json!(item)).unwrap()).collect();
    items.sort_by_key(|item| (item.pk.clone(), item.sk.clone()));
    let mut lines = Vec::new();
    for item in items.iter().filter_map(|item| JournalItem::read(item).unwrap()) {
        for mut entry in item.entries {
            // It is made from ids. `verify` checks it.
            if let Fact::Moved { hash, .. } = &mut entry.fact {
                *hash = Hash([0; 32]);
            }
            lines.push(format!("{} {entry:?}", item.wallet));
        }
    }
    lines
}
