//! Commands that move credit.

use rust_decimal::Decimal;

use super::Author;
use crate::model::{BatchItem, Command, Payment, Size, TopUp, Transaction, ZERO, places, sum};

impl Author {
    pub(super) fn top_up(&mut self, wallet: usize) -> Option<Command> {
        let now = self.model.now;
        let reasons = [
            (3, "FREE_CREDIT_GRANT"),
            (2, "PURCHASED_CREDIT_DIRECT"),
            (1, "CREDIT_NOTE"),
            (2, "PURCHASED_CREDIT_INVOICED"),
        ];
        let credits = self.dice.credits() + Decimal::ONE;
        let top_up = TopUp {
            size: self.dice.size(credits),
            reason: self.dice.weighted(&reasons),
            priority: self.dice.priority(),
            expiry: if self.dice.one_in(30) { Some(now) } else { self.dice.expiry(now) },
            bonus: self.dice.one_in(3).then(|| (self.dice.credits(), self.dice.expiry(now))),
        };
        Some(Command::TopUp { wallet, top_up })
    }

    pub(super) fn report_purchase(&mut self, wallet: usize) -> Option<Command> {
        let is_any_welcome = self.dice.one_in(6);
        let purchases = places(&self.model.wallets[wallet].purchases, |it| is_any_welcome || it.is_unpaid());
        let awaited =
            places(&self.model.wallets[wallet].purchases, |it| it.is_automatic && it.payment == Payment::Pending);
        let purchase = self.dice.recent(&awaited).filter(|_| self.dice.bool()).or(self.dice.recent(&purchases))?;
        let payment = self.dice.weighted(&[(3, Payment::Paid), (3, Payment::Failed), (1, Payment::Void)]);
        Some(Command::ReportPurchase { wallet, purchase, payment })
    }

    pub(super) fn debit(&mut self, wallet: usize) -> Option<Command> {
        let state = &self.model.wallets[wallet];
        let limit = state.available() + state.settings.overdraft;
        if limit <= ZERO && !self.dice.one_in(4) {
            return self.top_up(wallet);
        }
        let credits = self.dice.credits_near(limit);
        Some(Command::Debit { wallet, size: self.dice.size(credits) })
    }

    pub(super) fn batch(&mut self, wallet: usize) -> Option<Command> {
        let wallets = [wallet, self.wallet()];
        // The long one takes more than one commit.
        let is_long = self.dice.one_in(25);
        let count = if is_long { 200 } else { self.dice.usize(1..8) };
        let mut items: Vec<BatchItem> = Vec::new();
        for number in 0..count {
            let credits = Decimal::new(self.dice.i64(1..6), if is_long { 2 } else { 0 });
            let new = BatchItem { wallet: self.dice.one_of(&wallets), credits, number };
            items.push(items.last().copied().filter(|_| self.dice.one_in(5)).unwrap_or(new));
        }
        Some(Command::Batch { items })
    }

    pub(super) fn hold(&mut self, wallet: usize) -> Option<Command> {
        let credits = self.dice.credits_near(self.model.wallets[wallet].available());
        Some(Command::Hold { wallet, size: self.dice.size(credits), life: self.dice.life() })
    }

    pub(super) fn end_hold(&mut self, wallet: usize) -> Option<Command> {
        let holds = &self.model.wallets[wallet].holds;
        let is_any_welcome = self.dice.one_in(6);
        let hold = self.dice.recent(&places(holds, |hold| is_any_welcome || hold.status == "open"))?;
        if self.dice.one_in(4) {
            return Some(Command::Release { wallet, hold });
        }
        if self.dice.one_in(4) {
            let amount = Decimal::new(self.dice.i64(1..500), 2);
            return Some(Command::Capture { wallet, hold, size: Some(Size::Amount(amount)) });
        }
        let credits = (!self.dice.one_in(3)).then(|| self.dice.credits_near(sum(&holds[hold].parts)));
        Some(Command::Capture { wallet, hold, size: credits.map(Size::Credits) })
    }

    pub(super) fn refund(&mut self, wallet: usize) -> Option<Command> {
        let state = &self.model.wallets[wallet];
        let mut debits = places(&state.transactions, |made| made.reason == "MANUAL_BALANCE_DEBIT");
        if !self.dice.one_in(6) {
            debits.retain(|&debit| state.refundable(debit) > ZERO);
        }
        // The last refund of a debit whose credits were rounded must make up for that, so these come first.
        let was_rounded = |made: &Transaction| made.amount != -made.change * state.profile.rate;
        if self.dice.one_in(3) && debits.iter().any(|&debit| was_rounded(&state.transactions[debit])) {
            debits.retain(|&debit| was_rounded(&state.transactions[debit]));
        }
        let debit = if self.dice.one_in(3) { self.dice.choice(debits) } else { self.dice.recent(&debits) }?;
        let is_whole = self.dice.one_in(if state.transactions[debit].refunded_credits > ZERO { 2 } else { 3 });
        let part = (self.dice.credits() / Decimal::from(4)).round_dp(8) + Decimal::new(1, 9);
        let amount_left = state.transactions[debit].amount - state.transactions[debit].refunded_amount;
        let size = match (is_whole, self.dice.one_in(3)) {
            (true, true) if amount_left > ZERO => Some(Size::Amount(amount_left)),
            (true, _) => None,
            (false, true) => Some(Size::Amount(Decimal::new(self.dice.i64(1..100), 2))),
            (false, false) => Some(Size::Credits(part)),
        };
        Some(Command::Refund { wallet, debit, size })
    }

    pub(super) fn transfer(&mut self, from: usize) -> Option<Command> {
        let to = self.wallet();
        let rate = |wallet: usize| self.model.wallets[wallet].profile.rate;
        let is_possible = from != to && rate(from) == rate(to);
        let credits = self.dice.credits_near(self.model.wallets[from].available());
        let size = self.dice.size(credits);
        (is_possible || self.dice.one_in(6)).then_some(Command::Transfer { from, to, size })
    }
}
