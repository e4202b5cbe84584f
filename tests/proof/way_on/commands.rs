//! Random commands that fill wallets. No model follows them, so any refusal is allowed.

use rust_decimal::Decimal;

use self::Kind::*;
use super::Round;
use crate::model::{self, Command, DAY, HOUR, Life, MINUTE, Payment, Profile, Settings, Size, Span, Status, plans};

/// A price unit for each wallet, since all are one customer's.
const UNITS: [&str; 9] = ["u01", "u02", "u03", "u04", "u05", "u06", "u07", "u08", "u09"];
const PREPAID_WALLETS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    TopUp,
    /// A top-up of each wallet in turn, so that many pay the next invoice.
    TopUpEach,
    Order,
    Report,
    Debit,
    Refund,
    Hold,
    Capture,
    Transfer,
    Grant,
    Plan,
    Invoice,
    Draft,
    Finalize,
    Pay,
    Void,
    Update,
    Close,
    PassTime,
    PassMonths,
}

/// Commands come in runs, since one at a time they would hardly ever reach a limit. Each run has its
/// weight, and then each kind of command with the number of times that it is sent.
const RUNS: &[(u32, &[(Kind, usize)])] = &[
    (6, &[(TopUpEach, PREPAID_WALLETS), (Draft, 1), (Finalize, 1), (Void, 1)]),
    (3, &[(TopUpEach, PREPAID_WALLETS), (Invoice, 1), (Draft, 1)]),
    (3, &[(Order, 3), (TopUp, 12), (Report, 3), (Transfer, 2)]),
    (3, &[(TopUp, 2), (Debit, 1), (TopUp, 12), (Refund, 1)]),
    (3, &[(Order, 9), (Report, 1)]),
    (4, &[(Grant, 2), (Order, 7), (Close, 1)]),
    (3, &[(Hold, 5)]),
    (4, &[(Grant, 3), (PassMonths, 1)]),
    (2, &[(Invoice, 1), (Pay, 2)]),
    (2, &[(Debit, 1)]),
    (1, &[(Refund, 1)]),
    (2, &[(Capture, 1)]),
    (2, &[(Transfer, 1)]),
    (1, &[(Plan, 1)]),
    (2, &[(Finalize, 1)]),
    (2, &[(Void, 1)]),
    (5, &[(Update, 1)]),
    (1, &[(Close, 1)]),
    (4, &[(PassTime, 1)]),
];

impl Round {
    pub(super) async fn open_wallets(&mut self) {
        for (place, unit) in UNITS.into_iter().enumerate() {
            self.caller.create_price_unit(unit, "1").await;
            let rate = Decimal::ONE;
            let is_postpaid = place >= PREPAID_WALLETS;
            let profile = Profile { customer: 0, unit: Some(unit), rate, top_up_rate: rate, is_postpaid };
            let credits = Some((self.dice.credits(), None));
            let settings = self.settings();
            self.must(Command::Open { profile, settings, credits }).await;
        }
    }

    pub(super) async fn send_random_commands(&mut self, count: u64) {
        let mut sent = 0;
        while sent < count {
            let wallet = self.dice.usize(..self.caller.wallets.len());
            for &(kind, times) in self.dice.weighted(RUNS) {
                sent += self.send_repeatedly(kind, wallet, times).await;
                if matches!(kind, PassTime | PassMonths) && !self.dice.one_in(3) {
                    self.sweep().await;
                }
            }
        }
    }

    /// Stops at a wallet's first refusal, and returns how many were sent.
    async fn send_repeatedly(&mut self, kind: Kind, wallet: usize, times: usize) -> u64 {
        let mut sent = 0;
        for turn in 0..times {
            let wallet = if kind == TopUpEach { turn } else { wallet };
            let Some(command) = self.command(kind, wallet).await else { break };
            let is_refused = self.send(&command).await.is_some_and(|reply| reply.status >= 300);
            sent += 1;
            if is_refused && kind != TopUpEach {
                break;
            }
        }
        sent
    }

    /// `None` if there is nothing that it could act on.
    async fn command(&mut self, kind: Kind, wallet: usize) -> Option<Command> {
        let now = self.caller.now();
        let credits = self.dice.credits();
        let ids = &self.caller.wallets[wallet];
        let invoice = self.caller.invoices.len().checked_sub(1);
        Some(match kind {
            TopUp | TopUpEach => Command::TopUp { wallet, top_up: self.top_up("FREE_CREDIT_GRANT") },
            Order => Command::TopUp { wallet, top_up: self.top_up("PURCHASED_CREDIT_INVOICED") },
            Report => {
                let purchases: Vec<usize> = (0..self.caller.look_up_purchases(wallet).await.len()).collect();
                let payment = self.dice.weighted(&[(5, Payment::Paid), (1, Payment::Failed), (1, Payment::Void)]);
                Command::ReportPurchase { wallet, purchase: self.dice.recent(&purchases)?, payment }
            }
            Debit => Command::Debit { wallet, size: Size::Credits(credits) },
            Refund => Command::Refund { wallet, debit: *ids.debits.keys().last()?, size: None },
            Hold => Command::Hold {
                wallet,
                size: Size::Credits(Decimal::new(5, 1)),
                life: self.dice.one_of(&[HOUR, 7 * DAY]),
            },
            Capture => Command::Capture {
                wallet,
                hold: self.dice.choice(0..ids.holds.len())?,
                size: Some(Size::Credits(credits)),
            },
            Transfer => {
                let from = self.dice.usize(..self.caller.wallets.len());
                Command::Transfer { from, to: wallet, size: Size::Credits(Decimal::ONE) }
            }
            Grant => {
                let start = self.dice.one_of(&[None, Some(now - 20 * DAY), Some(now + DAY)]);
                let mut allowance = self.dice.allowance();
                // Months of daily periods are more than one commit catches up on.
                if self.dice.bool() {
                    allowance.period = Some(Span::Days(1));
                    allowance.life = Life::Period;
                }
                Command::StartGrant { wallet, allowance, start, end: None }
            }
            Plan => Command::StartPlan { wallet, plan: self.dice.usize(..plans().len()), start: None },
            Invoice | Draft => Command::Invoice {
                customer: 0,
                lines: self.dice.lines(90_000),
                is_draft: kind == Draft,
                paid: Decimal::ZERO,
            },
            Finalize => Command::Finalize { invoice: invoice? },
            Pay => Command::Pay { invoice: invoice?, amount: Decimal::TWO, wallet: None },
            Void => Command::Void { invoice: invoice? },
            Update => {
                let status = self.dice.weighted(&[(2, Status::Active), (1, Status::Frozen)]);
                Command::Update { wallet, status: Some(status), settings: Some(self.settings()) }
            }
            Close if self.dice.bool() => Command::Terminate { wallet },
            Close => Command::Modify { wallet },
            PassTime => Command::PassTime { until: now + self.dice.one_of(&[MINUTE, HOUR, DAY]) },
            PassMonths => Command::PassTime { until: now + 60 * DAY },
        })
    }

    fn top_up(&mut self, reason: &'static str) -> model::TopUp {
        let now = self.caller.now();
        let expiry = self.dice.one_in(3).then(|| now + self.dice.life());
        let bonus = self.dice.one_in(3).then_some((Decimal::ONE, None));
        model::TopUp {
            size: Size::Credits(self.dice.u32(1..6).into()),
            reason,
            priority: self.dice.priority(),
            expiry,
            bonus,
        }
    }

    fn settings(&mut self) -> Settings {
        Settings {
            overdraft: self.dice.one_of(&[0, 30]).into(),
            pays: "ALL",
            auto_top_up: self.dice.bool().then(|| self.dice.auto_top_up(&[0, 10])),
            alerts: self.dice.bool().then(|| self.dice.alerts()),
        }
    }
}
