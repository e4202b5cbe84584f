//! Commands that open, change and close wallets.

use rust_decimal::Decimal;

use super::{Author, Theme};
use crate::model::{Command, Profile, Settings, Status, UNITS, Wallet};

impl Author {
    pub(super) fn open(&mut self) -> Command {
        let (code, unit_rate) = self.dice.one_of(&UNITS);
        let unit = self.dice.bool().then_some(code);
        let rate = if unit.is_some() { unit_rate.parse().unwrap() } else { self.dice.one_of(&[3, 3, 1]).into() };
        let profile = Profile {
            customer: usize::from(self.theme != Theme::Invoices && self.dice.one_in(3)),
            unit,
            rate,
            top_up_rate: self.dice.one_of(&[rate, Decimal::new(8, 1)]),
            is_postpaid: self.dice.one_in(if self.theme == Theme::Invoices { 2 } else { 4 }),
        };
        let credits = self.dice.bool().then(|| (self.dice.credits(), self.dice.expiry(self.model.now)));
        Command::Open { profile, settings: self.settings(), credits }
    }

    pub(super) fn change_settings(&mut self, wallet: usize) -> Option<Command> {
        let status = self.dice.one_of(&[None, Some(Status::Active)]);
        Some(Command::Update { wallet, status, settings: Some(self.settings()) })
    }

    pub(super) fn freeze(&mut self, wallet: usize) -> Option<Command> {
        Some(Command::Update { wallet, status: Some(Status::Frozen), settings: None })
    }

    pub(super) fn close(&mut self, wallet: usize) -> Option<Command> {
        // The wallets that are worth closing are those that something may still come back to.
        let has_paid = |wallet: &Wallet| wallet.transactions.iter().any(|made| made.reason == "CREDIT_ADJUSTMENT");
        let payers = self.model.wallets_where(|wallet| wallet.status == Status::Active && has_paid(wallet));
        let wallet = self.dice.choice(payers).filter(|_| !self.dice.one_in(3)).unwrap_or(wallet);
        Some(if self.dice.one_in(3) { Command::Terminate { wallet } } else { Command::Modify { wallet } })
    }

    fn settings(&mut self) -> Settings {
        let overdrafts = if self.theme == Theme::Debt { [5, 30, 30, 30] } else { [0, 0, 5, 30] };
        let tops_up = self.theme == Theme::AutoTopUps || self.dice.one_in(3);
        let thresholds = if self.theme == Theme::AutoTopUps { [10, 40, 80] } else { [-3, 0, 10] };
        Settings {
            overdraft: self.dice.one_of(&overdrafts).into(),
            pays: self.dice.one_of(&["USAGE", "FIXED", "ALL", "ALL"]),
            auto_top_up: tops_up.then(|| self.dice.auto_top_up(&thresholds)),
            alerts: (!self.dice.one_in(3)).then(|| self.dice.alerts()),
        }
    }
}
