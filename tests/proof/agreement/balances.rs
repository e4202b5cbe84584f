//! Comparing a wallet's figures: of now, of other times, and after its drafts.

use rust_decimal::Decimal;
use scrip_ledger::limits::LOTS_AT_HAND;
use serde_json::{Value, json};

use super::Round;
use crate::caller::{date, instant, text};
use crate::model::{DAY, HOUR, Terms, Time, Wallet, sum};

impl Round {
    pub(super) async fn check_wallet(&mut self, place: usize) {
        let wallet = &self.model.wallets[place];
        let queue = wallet.queue();
        self.caller.read(place, "").await.has(json!({
            "wallet_status": wallet.status.word(),
            "alert_state": wallet.alert,
            "credit_balance": text(wallet.balance()),
            "balance": text(wallet.balance() * wallet.profile.rate),
            "available_credits": text(wallet.available()),
            "held_credits": text(sum(&wallet.held())),
            "pending_credits": text(wallet.pending()),
            "credits_available_breakdown": {
                "purchased": text(wallet.of_kind(&queue, true)),
                "free": text(wallet.of_kind(&queue, false)),
                "by_priority": grouped(wallet, "priority", |terms| json!(terms.priority)),
                "by_expiry": grouped(wallet, "expiry_date", |terms| date(terms.expiry)),
            },
        }));
        self.seen.note_if(queue.len() > LOTS_AT_HAND, "lots in pages");
    }

    pub(super) async fn check_real_time(&mut self, customer: usize) {
        for place in self.model.wallets_where(|wallet| wallet.profile.customer == customer) {
            let wallet = &self.model.wallets[place];
            let (available, amount_taken) = self.model.after_drafts(place);
            self.caller.read(place, "/balance/real-time").await.has(json!({
                "available_credits": text(wallet.available()),
                "real_time_credit_balance": text(available),
                "real_time_balance": text(available * wallet.profile.rate),
                "unpaid_invoices_amount": text(amount_taken),
            }));
            let rise = available + amount_taken / wallet.profile.rate - wallet.available();
            self.seen.note_if(available < wallet.available(), "drafts lowered a real-time balance");
            self.seen.note_if(rise > Decimal::ONE, "real-time balance with an auto top-up");
        }
    }

    /// The balance and the exported figures of an instant that is over.
    pub(super) async fn check_past(&mut self) {
        let Some(wallets) = self.dice.choice(&self.past) else { return };
        let place = self.dice.usize(..wallets.len());
        let then = &wallets[place];
        self.check_outstanding(place, then).await;
        // An entry's own instant and the one before it are where a reader could be off by one.
        let today = &self.model.wallets[place];
        let entry_at = self.dice.choice(&today.journal).unwrap().at;
        for time in [then.now, entry_at, entry_at - 1] {
            self.check_as_of(place, time, today.balance_at(time)).await;
        }
        self.seen.note("past as_of");
    }

    /// A forecast is what the wallet comes to if nothing more is asked of it.
    pub(super) async fn check_future(&mut self) {
        let place = self.dice.usize(..self.model.wallets.len());
        let today = &self.model.wallets[place];
        let mut then = today.clone();
        then.pass_time(today.now + self.dice.one_of(&[HOUR, DAY, 3 * DAY, 40 * DAY]));
        self.check_outstanding(place, &then).await;
        let last_entry_at = then.journal.last().unwrap().at;
        for time in [then.now, last_entry_at, last_entry_at - 1] {
            self.check_as_of(place, time, then.balance_at(time)).await;
        }
        self.seen.note_if(then.balance() < today.balance(), "future as_of below the balance");
        self.seen.note_if(then.balance() > today.balance(), "future as_of above the balance");
    }

    async fn check_as_of(&self, wallet: usize, time: Time, balance: Decimal) {
        let reply = self.caller.read(wallet, &format!("/balance?as_of={}", instant(time))).await;
        reply.has(json!({ "credit_balance": text(balance) }));
    }

    /// The figures that `scrip export balances` writes.
    async fn check_outstanding(&self, place: usize, then: &Wallet) {
        let id = self.caller.wallets[place].id.parse().unwrap();
        let found = self.caller.world.session().outstanding(id, instant(then.now)).await.unwrap().unwrap();
        let found = [found.by_kind.purchased, found.by_kind.free, found.held, found.overdraft, found.pending];
        let all = [then.queue(), then.held()].concat();
        assert_eq!(
            found.map(|credits| credits.decimal()),
            [then.of_kind(&all, true), then.of_kind(&all, false), sum(&then.held()), then.owed(), then.pending()],
            "{id} at {}",
            instant(then.now)
        );
    }
}

fn grouped(wallet: &Wallet, field: &str, term: impl Fn(Terms) -> Value) -> Value {
    let mut groups: Vec<(Value, Decimal)> = Vec::new();
    for (lot, credits) in wallet.queue() {
        let key = term(wallet.lots[lot].terms);
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1 += credits,
            None => groups.push((key, credits)),
        }
    }
    groups.into_iter().map(|(key, credits)| json!({ field: key, "credits": text(credits) })).collect()
}
