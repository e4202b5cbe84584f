//! What happens to a wallet without being asked for.

use super::{AutoTopUp, Fact, HOUR, Model, Payment, Status, Terms, Time, Wallet, ZERO, places};

impl Model {
    /// The next instant at which something may happen to a wallet by itself.
    pub fn next_instant(&self) -> Option<Time> {
        self.wallets.iter().filter_map(Wallet::next_instant).min()
    }

    pub(super) fn pass_time(&mut self, until: Time) {
        self.now = until;
        self.wallets.iter_mut().for_each(|wallet| wallet.pass_time(until));
    }
}

impl Wallet {
    pub fn pass_time(&mut self, until: Time) {
        while let Some(instant) = self.next_instant().filter(|&instant| instant <= until) {
            self.now = instant;
            let entries_before = self.journal.len();
            self.react();
            self.note_what_time_did(entries_before);
        }
        self.now = until;
    }

    /// The rules of one instant, in their order. They also follow every command.
    pub(super) fn react(&mut self) {
        self.time_out_holds();
        self.expire_lots();
        self.repay_debt();
        if self.status == Status::Closed {
            return self.empty();
        }
        if self.status == Status::Active {
            while self.give_next_period() {
                self.expire_lots();
                self.repay_debt();
            }
            self.top_up_automatically();
            self.repay_debt();
        }
        self.judge_alert();
    }

    fn next_instant(&self) -> Option<Time> {
        let time_outs = self.holds.iter().filter(|hold| hold.status == "open").map(|hold| hold.until);
        let expiries = self.lots.iter().filter(|lot| lot.left > ZERO).filter_map(|lot| lot.terms.expiry);
        let periods = self.grants.iter().filter_map(|grant| grant.next_start());
        let cooldown = self.settings.auto_top_up.and_then(|auto| auto.cooldown);
        let cooldown_ends = [self.auto_top_up_at, self.auto_top_up_failed_at].map(|since| Some(since? + cooldown?));
        let all = time_outs.chain(expiries).chain(periods).chain(cooldown_ends.into_iter().flatten());
        all.filter(|&instant| instant > self.now).min()
    }

    fn time_out_holds(&mut self) {
        for hold in places(&self.holds, |hold| hold.status == "open" && hold.until <= self.now) {
            self.end_hold(hold, "expired");
            self.note("hold timed out");
        }
    }

    fn expire_lots(&mut self) {
        let mut expired = self.queue();
        expired.retain(|&(lot, _)| self.has_expired(lot));
        expired.sort_by_key(|&(lot, _)| self.lots[lot].terms.expiry);
        for (lot, credits) in expired {
            self.lots[lot].left = ZERO;
            self.post_taken("CREDIT_EXPIRED", vec![(lot, credits)]);
            self.note_if(self.lots[lot].terms.expiry < Some(self.now), "credit expired as it arrived");
            self.note_if(self.status == Status::Frozen, "expiry while frozen");
        }
    }

    fn empty(&mut self) {
        let parts = self.take(self.available());
        if !parts.is_empty() {
            self.post_taken("WALLET_TERMINATION", parts);
        }
    }

    fn top_up_automatically(&mut self) {
        let Some(auto) = self.settings.auto_top_up.filter(|auto| self.balance() <= auto.threshold) else { return };
        if let Some(reason) = self.reason_to_wait(auto) {
            return self.note(reason);
        }
        let mut credits = auto.amount;
        while auto.cooldown.is_none() && self.balance() + credits <= auto.threshold {
            credits += auto.amount;
        }
        let amount = credits * self.profile.top_up_rate;
        let lot = self.new_lot(Terms { is_purchased: true, ..Terms::default() });
        self.note_auto_top_up(auto, credits > auto.amount);
        self.auto_top_up_at = Some(self.now);
        if auto.is_invoiced {
            self.order(vec![(lot, credits)], amount, true);
        } else {
            self.fill_lot("PURCHASED_CREDIT_DIRECT", lot, credits, amount);
        }
    }

    /// Why a balance that is low gets no automatic top-up now.
    fn reason_to_wait(&self, auto: AutoTopUp) -> Option<&'static str> {
        if self.auto_top_up_at.zip(auto.cooldown).is_some_and(|(since, cooldown)| self.now < since + cooldown) {
            return Some("auto top-up waited for its cooldown");
        }
        if !auto.is_invoiced {
            return None;
        }
        if self.purchases.iter().any(|purchase| purchase.is_automatic && purchase.payment == Payment::Pending) {
            return Some("auto top-up waited for a payment");
        }
        let failed_at = self.auto_top_up_failed_at?;
        let is_waiting = match auto.cooldown {
            Some(cooldown) => self.now < failed_at + cooldown,
            // It waits an hour, and then for the wallet's next entry.
            None => self.journal.iter().all(|entry| entry.at < failed_at + HOUR),
        };
        is_waiting.then_some("auto top-up waited after a failure")
    }

    fn judge_alert(&mut self) {
        // The balance of a frozen wallet says little while the credit of a period is waiting to land.
        let is_period_waiting = self.grants.iter().any(|grant| grant.next_start().is_some_and(|at| at <= self.now));
        if self.status == Status::Frozen && is_period_waiting {
            return;
        }
        let state = self.settings.alerts.map_or("ok", |alerts| alerts.state(self.balance()));
        if state != self.alert {
            self.record(Fact::Alert { from: self.alert, to: state });
            self.alert = state;
            self.note(match state {
                "in_alarm" => "alert in_alarm",
                "warning" => "alert warning",
                "info" => "alert info",
                _ => "alert ok",
            });
        }
    }

    fn note_auto_top_up(&mut self, auto: AutoTopUp, is_multiple: bool) {
        self.note(if auto.is_invoiced { "invoiced auto top-up" } else { "direct auto top-up" });
        self.note_if(is_multiple, "auto top-up of several amounts");
        let ends_now = |since: Option<Time>| since.zip(auto.cooldown).is_some_and(|(at, span)| at + span == self.now);
        let ends_cooldown = ends_now(self.auto_top_up_at);
        let ends_cooldown_of_failure = ends_now(self.auto_top_up_failed_at);
        self.note_if(ends_cooldown, "auto top-up at the end of a cooldown");
        if auto.is_invoiced && self.auto_top_up_failed_at >= self.auto_top_up_at && self.auto_top_up_at.is_some() {
            self.note_if(ends_cooldown_of_failure, "order a cooldown after a failure");
            self.note_if(auto.cooldown.is_none(), "order at the first entry an hour after a failure");
        }
    }

    fn note_what_time_did(&mut self, entries_before: usize) {
        let entries = &self.journal[entries_before..];
        let has_alert = entries.iter().any(|entry| matches!(entry.fact, Fact::Alert { .. }));
        let has_order = entries.iter().any(|entry| matches!(entry.fact, Fact::Ordered(_)));
        let has_repayment = entries.iter().any(|entry| matches!(entry.fact, Fact::DebtRepaid));
        self.note_if(has_alert, "alert with no request");
        self.note_if(has_order, "order with no request");
        self.note_if(has_repayment, "repayment with no request");
    }
}
