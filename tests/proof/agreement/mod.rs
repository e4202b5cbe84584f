//! A script is sent through the API and applied to the model. The two must agree.

mod balances;
pub mod coverage;
mod records;
mod retries;
mod transactions;

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::caller::{Caller, Exchange};
use crate::client::{insist, verify};
use crate::faults::Faults;
use crate::model::{BatchItem, Command, Model, Outcome, Wallet};
use crate::script::{Dice, START, script};
use crate::seen::Seen;
use crate::support::{Reply, World, with};

struct Round {
    caller: Caller,
    faults: Faults,
    model: Model,
    /// Chooses what is done between the commands.
    dice: Dice,
    /// The successes that have a key.
    retryable: Vec<Exchange>,
    /// The wallets as they were each time just before the clock moved on.
    past: Vec<Vec<Wallet>>,
    seen: Seen,
}

pub async fn run(world: World, faults: Faults, seed: u64, length: u64) -> Seen {
    let mut round = Round {
        caller: Caller::new(world).await,
        faults,
        model: Model::new(START),
        dice: Dice::new(!seed),
        retryable: Vec::new(),
        past: Vec::new(),
        seen: Seen::default(),
    };
    // The model needs no sweep. Some rounds have them, to show that they do no harm.
    let has_sweeps = seed.is_multiple_of(3);
    for command in script(seed, length) {
        round.step(&command).await;
        match round.dice.u32(..100) {
            ..6 => round.retry().await,
            6..8 => round.reuse_a_key().await,
            8..11 => round.check_past().await,
            11..14 => round.check_future().await,
            14..16 => round.check_real_time(0).await,
            16..22 if has_sweeps => round.sweep().await,
            _ => {}
        }
    }
    round.check_everything().await;
    round.model.situations().for_each(|situation| round.seen.note(situation));
    round.seen
}

impl Round {
    async fn step(&mut self, command: &Command) {
        let before = self.model.clone();
        let outcome = self.model.apply(command);
        self.seen.note(&format!("{}: {}", command.name(), outcome.err().unwrap_or("ok")));
        let rehearsal = self.rehearse(command).await;
        match self.send(command).await {
            Some(exchange) => {
                assert!(rehearsal.is_none_or(|reply| reply.json == exchange.reply.json), "the dry run of {command:?}");
                self.check_reply(command, outcome, exchange, &before);
            }
            None => self.past.push(before.wallets.clone()),
        }
        let entries = |model: &Model, wallet: usize| model.wallets.get(wallet).map(|wallet| wallet.journal.len());
        let wallets = 0..self.model.wallets.len();
        let changed: BTreeSet<usize> = wallets.filter(|&it| entries(&before, it) != entries(&self.model, it)).collect();
        for wallet in changed {
            self.check_wallet(wallet).await;
        }
        match *command {
            Command::Refund { wallet, debit, .. } => self.check_refundable(wallet, debit).await,
            Command::StartGrant { wallet, .. }
            | Command::MoveGrantEnd { wallet, .. }
            | Command::StopGrant { wallet, .. }
            | Command::StartPlan { wallet, .. }
            | Command::StopPlan { wallet, .. } => self.check_grants(wallet).await,
            Command::Invoice { customer, is_draft: true, .. } => self.check_real_time(customer).await,
            Command::Debit { wallet, .. } | Command::Update { wallet, .. }
                if self.model.invoices.iter().any(|invoice| invoice.status == "DRAFT") =>
            {
                self.check_real_time(self.model.wallets[wallet].profile.customer).await;
            }
            _ => {}
        }
    }

    /// Now and then sends a debit or a hold as a dry run first, under the key that it will have.
    async fn rehearse(&mut self, command: &Command) -> Option<Reply> {
        if !matches!(command, Command::Debit { .. } | Command::Hold { .. }) || !self.dice.one_in(4) {
            return None;
        }
        let request = self.caller.request(command).await;
        let body = with(request.body, json!({ "dry_run": true, "currency": "usd" }));
        self.seen.note("dry run");
        Some(insist(&self.caller.world, request.method, &request.path, &body).await.0)
    }

    async fn send(&mut self, command: &Command) -> Option<Exchange> {
        // These take no key of their own, so a second sending is a second request. It can rightly pass
        // an item of a batch that was refused, make a second entry, or find the plan stopped.
        let is_repeatable =
            !matches!(command, Command::Batch { .. } | Command::Update { .. } | Command::StopPlan { .. });
        self.faults.allow_abandoning(is_repeatable);
        let exchange = self.caller.carry_out(command).await;
        self.faults.allow_abandoning(true);
        exchange
    }

    fn check_reply(&mut self, command: &Command, outcome: Outcome, exchange: Exchange, before: &Model) {
        let reply = exchange.reply.clone();
        assert_eq!(reply_outcome(&reply), outcome, "{command:?}: {}", reply.json);
        if outcome.is_err() {
            return;
        }
        match *command {
            Command::Batch { ref items } => _ = reply.has(batch_results(before.clone(), items)),
            Command::Invoice { .. } => _ = reply.has(self.expected_invoice(self.model.invoices.len() - 1)),
            Command::Finalize { invoice } | Command::ReportPaid { invoice, .. } | Command::Void { invoice } => {
                reply.has(self.expected_invoice(invoice));
            }
            _ => {}
        }
        self.keep_for_retry(command, exchange);
    }

    async fn sweep(&mut self) {
        for report in self.faults.sweep_fully(&self.caller.world).await {
            self.seen.note_if(report.holds_expired > 0, "swept time-out");
            self.seen.note_if(report.lots_expired > 0, "swept expiry");
            self.seen.note_if(report.grants_applied > 0, "swept period");
        }
        for wallet in 0..self.model.wallets.len() {
            self.check_all_is_written(wallet).await;
        }
    }

    /// Only the events wait for the sweep, so all else is checked before it.
    async fn check_everything(&mut self) {
        for wallet in 0..self.model.wallets.len() {
            verify(&self.caller.world, &self.caller.wallets[wallet].id).await;
            self.check_wallet(wallet).await;
            self.check_transactions(wallet).await;
            self.check_holds(wallet).await;
            self.check_grants(wallet).await;
        }
        self.check_invoices().await;
        self.sweep().await;
        self.check_events().await;
        for wallet in &self.caller.wallets {
            verify(&self.caller.world, &wallet.id).await;
        }
    }
}

fn reply_outcome(reply: &Reply) -> Result<(), &str> {
    if reply.status < 300 { Ok(()) } else { Err(reply.text("/details/reason")) }
}

fn batch_results(mut before: Model, items: &[BatchItem]) -> Value {
    let result = |outcome| match outcome {
        Ok(is_replay) => json!({ "status": 200, "replayed": is_replay }),
        Err(reason) => json!({ "status": 400, "error": { "details": { "reason": reason } } }),
    };
    json!({ "items": before.debit_batch(items).into_iter().map(result).collect::<Value>() })
}
