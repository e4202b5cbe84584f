//! Bringing every hold, invoice and wallet to its end.

use rust_decimal::Decimal;
use serde_json::Value;

use super::Round;
use crate::client::{decimal, read};
use crate::model::{Command, Size, Status, ZERO};
use crate::support::column;

impl Round {
    pub(super) async fn end_everything(&mut self) {
        for wallet in self.open_places().await {
            self.unfreeze(wallet).await;
            self.debit(wallet).await;
            self.end_holds(wallet).await;
        }
        // Half of the wallets close first, so that voids meet closed wallets and their successors too.
        for wallet in self.open_places().await {
            if self.dice.bool() {
                self.close_early(wallet).await;
            }
        }
        for invoice in 0..self.caller.invoices.len() {
            let state = read(&self.caller.world, &format!("/invoices/{}", self.caller.invoices[invoice])).await;
            if state.json["invoice_status"] == "DRAFT" {
                self.seen.note("ended with a draft");
                self.must(Command::Finalize { invoice }).await;
            }
            self.must(Command::Void { invoice }).await;
        }
        for wallet in self.open_places().await {
            self.must(Command::Terminate { wallet }).await;
        }
        // A request that lives finishes its own work.
        if self.faults.are_on() {
            self.let_the_sweep_finish().await;
            self.sweep().await;
        }
    }

    /// The wallets that are not closed.
    async fn open_places(&self) -> Vec<usize> {
        let open = read(&self.caller.world, "/customers/0/wallets").await.json;
        let place_of = |id| self.caller.wallets.iter().position(|wallet| wallet.id == id).unwrap();
        column(&open, "id").into_iter().map(place_of).collect()
    }

    async fn state(&self, wallet: usize) -> Value {
        self.caller.read(wallet, "/balance").await.json
    }

    async fn unfreeze(&mut self, wallet: usize) {
        if self.state(wallet).await["wallet_status"] == "frozen" {
            self.seen.note("ended with a frozen wallet");
            self.must(Command::Update { wallet, status: Some(Status::Active), settings: None }).await;
        }
    }

    /// It takes little, so that a full wallet is still full for the later steps.
    async fn debit(&mut self, wallet: usize) {
        let id = self.caller.wallets[wallet].id.parse().unwrap();
        let lots = self.caller.world.session().inspect(id, |wallet| Ok(wallet.state().lots.count())).await.unwrap();
        self.seen.note_if(lots > self.limits.open_lots, "ended with a wallet past the limit on lots");
        let available = decimal(&self.state(wallet).await["available_credits"]);
        if available > ZERO {
            self.must(Command::Debit { wallet, size: Size::Credits(available.min(Decimal::new(5, 1))) }).await;
        }
    }

    async fn end_holds(&mut self, wallet: usize) {
        let open = self.caller.read(wallet, "/holds?status=open").await.json;
        for id in column(&open["items"], "id") {
            self.seen.note("ended with an open hold");
            let hold = self.caller.wallets[wallet].holds.iter().position(|known| known == id).unwrap();
            let is_captured = self.dice.bool();
            self.must(if is_captured {
                Command::Capture { wallet, hold, size: None }
            } else {
                Command::Release { wallet, hold }
            })
            .await;
        }
    }

    /// A wallet that cannot be modified is terminated later.
    async fn close_early(&mut self, wallet: usize) {
        if self.dice.one_in(3) {
            self.must(Command::Terminate { wallet }).await;
        } else {
            self.send(&Command::Modify { wallet }).await;
        }
    }
}
