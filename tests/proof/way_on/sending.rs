//! Sending a command whose work may take several commits, and making its request die between two.

use futures_util::future::join;
use serde_json::json;

use super::sweeping::is_unfinished;
use super::{MODIFY_ACTIONS, Round};
use crate::caller::Request;
use crate::client::{insist, read};
use crate::model::Command;
use crate::support::{Reply, column};

impl Round {
    /// Sends a command that must not be refused.
    pub(super) async fn must(&mut self, command: Command) {
        if let Some(reply) = self.send(&command).await {
            assert!(reply.status < 300, "{command:?}: {}", reply.json);
        }
    }

    /// Returns `None` if the clock has moved, or if the request died and was not sent again.
    pub(super) async fn send(&mut self, command: &Command) -> Option<Reply> {
        self.faults.take_commits();
        let reply = match work_of(command) {
            Some(work) => self.send_work(command, work).await?,
            None => self.caller.carry_out(command).await?.reply,
        };
        let reason = reply.json["details"]["reason"].as_str().filter(|_| reply.status >= 300);
        self.seen.note(&format!("{}: {}", command.name(), reason.unwrap_or("ok")));
        let may_be_too_large = match command {
            // These take on something new, and so may be refused. What has been taken on must be split.
            Command::Invoice { is_draft: false, .. } | Command::Pay { .. } => true,
            Command::Modify { .. } => self.actions_max < MODIFY_ACTIONS,
            _ => false,
        };
        assert!(may_be_too_large || reason != Some("too_large"), "{command:?}: {}", reply.json);
        Some(reply)
    }

    async fn send_work(&mut self, command: &Command, work: &'static str) -> Option<Reply> {
        let request = self.caller.request(command).await;
        if self.faults.are_on() {
            self.faults.abandon_after(Some(|commit| commit.iter().any(is_unfinished)));
        }
        let has_twin = !self.faults.are_on() && !self.dice.one_in(4);
        let (reply, was_split) =
            if has_twin { self.send_twice_at_once(&request).await } else { self.send_until_begun(&request).await };
        self.faults.abandon_after(None);
        self.seen.note_if(was_split && has_twin, &format!("{work} raced by its twin"));
        self.seen.note_if(was_split, &format!("{} in several commits", command.name()));
        if reply.status != 503 {
            self.caller.take_reply(command, &reply);
            return Some(reply);
        }
        // The three things that can follow a death take turns, so that each comes up.
        let deaths = self.deaths.entry(work).or_default();
        *deaths += 1;
        match *deaths % 3 {
            1 => return Some(self.retry(command, work, &request).await),
            2 => self.leave_to_the_sweep(command, work).await,
            // The commands that follow find the work half done.
            _ => {}
        }
        self.caller.use_up_key();
        self.learn_new_wallets().await;
        None
    }

    /// Returns an answer, or the 503 of a request that has left work unfinished. Also says whether
    /// the work took more than one commit.
    async fn send_until_begun(&self, request: &Request) -> (Reply, bool) {
        for _ in 0..20 {
            let reply = self.caller.world.send(request.method, &request.path, request.body.to_string()).await;
            assert_ne!(reply.status, 500, "{request:?}");
            let was_split = self.faults.take_commits().iter().flatten().any(is_unfinished);
            if reply.status != 503 || was_split {
                return (reply, was_split);
            }
        }
        panic!("{request:?} is always unavailable")
    }

    /// As a caller does that has timed out. Both sendings may then make steps of the same work.
    async fn send_twice_at_once(&self, request: &Request) -> (Reply, bool) {
        let ((one, was_split), (other, was_other_split)) =
            join(self.send_until_begun(request), self.send_until_begun(request)).await;
        assert_eq!((one.status, &one.json), (other.status, &other.json), "{request:?}");
        (one, was_split || was_other_split)
    }

    async fn retry(&mut self, command: &Command, work: &str, request: &Request) -> Reply {
        let reply = insist(&self.caller.world, request.method, &request.path, &request.body).await.0.ok();
        self.caller.take_reply(command, &reply);
        // A closing's retry is answered from its receipt, and leaves the rest to the sweep.
        if work == "closing" {
            self.leave_to_the_sweep(command, work).await;
        } else {
            self.check_finished(command).await;
            self.seen.note(&format!("{work} finished by its retry"));
        }
        reply
    }

    async fn leave_to_the_sweep(&mut self, command: &Command, work: &str) {
        self.let_the_sweep_finish().await;
        self.check_finished(command).await;
        self.seen.note(&format!("{work} finished by the sweep"));
    }

    async fn check_finished(&self, command: &Command) {
        let (invoice, status) = match *command {
            Command::Finalize { invoice } => (&self.caller.invoices[invoice], "FINALIZED"),
            Command::Void { invoice } => (&self.caller.invoices[invoice], "VOIDED"),
            Command::Terminate { wallet } | Command::Modify { wallet } => {
                self.caller.read(wallet, "").await.has(json!({ "wallet_status": "closed", "pending_credits": "0" }));
                return;
            }
            _ => panic!("{command:?} takes one commit"),
        };
        read(&self.caller.world, &format!("/invoices/{invoice}")).await.has(json!({ "invoice_status": status }));
        assert!(self.due_items().await.iter().all(|item| item.sk != *invoice), "{command:?} is unfinished");
    }

    /// A successor is named only in the reply to the request that made it.
    async fn learn_new_wallets(&mut self) {
        let wallets = self.caller.world.all("/wallets?order=asc&limit=100").await;
        for id in column(&wallets, "id").into_iter().skip(self.caller.wallets.len()) {
            self.caller.add_wallet(id);
        }
    }
}

/// The work of a command that may take several commits.
fn work_of(command: &Command) -> Option<&'static str> {
    match command {
        Command::Finalize { .. } => Some("finalisation"),
        Command::Void { .. } => Some("void"),
        Command::Terminate { .. } | Command::Modify { .. } => Some("closing"),
        _ => None,
    }
}
