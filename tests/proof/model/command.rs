//! The commands that both ledgers are given.

use rust_decimal::Decimal;

use super::credit::DEBIT;
use super::{Allowance, Line, Model, Outcome, Payment, Profile, Settings, Size, Status, Time, TopUp};

/// A field that is `None` is left out of the request.
#[derive(Clone, Debug)]
pub enum Command {
    Open { profile: Profile, settings: Settings, credits: Option<(Decimal, Option<Time>)> },
    Update { wallet: usize, status: Option<Status>, settings: Option<Settings> },
    Terminate { wallet: usize },
    Modify { wallet: usize },
    TopUp { wallet: usize, top_up: TopUp },
    ReportPurchase { wallet: usize, purchase: usize, payment: Payment },
    Debit { wallet: usize, size: Size },
    Batch { items: Vec<BatchItem> },
    Hold { wallet: usize, size: Size, life: Time },
    Capture { wallet: usize, hold: usize, size: Option<Size> },
    Release { wallet: usize, hold: usize },
    Refund { wallet: usize, debit: usize, size: Option<Size> },
    Transfer { from: usize, to: usize, size: Size },
    StartGrant { wallet: usize, allowance: Allowance, start: Option<Time>, end: Option<Time> },
    MoveGrantEnd { wallet: usize, grant: usize, end: Time },
    StopGrant { wallet: usize, grant: usize, at: Option<Time> },
    StartPlan { wallet: usize, plan: usize, start: Option<Time> },
    StopPlan { wallet: usize, plan: usize },
    Invoice { customer: usize, lines: Vec<Line>, is_draft: bool, paid: Decimal },
    Finalize { invoice: usize },
    Pay { invoice: usize, amount: Decimal, wallet: Option<usize> },
    PayOffline { invoice: usize, amount: Decimal },
    ReportPaid { invoice: usize, total: Option<Decimal>, is_pending: bool },
    Void { invoice: usize },
    PassTime { until: Time },
}

/// Items that are equal are one debit, sent more than once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BatchItem {
    pub wallet: usize,
    pub credits: Decimal,
    /// Makes its idempotency key differ from those of the batch's other debits.
    pub number: usize,
}

impl Command {
    /// The variant's name, such as `TopUp`.
    pub fn name(&self) -> String {
        format!("{self:?}").split(' ').next().unwrap().to_owned()
    }
}

impl Model {
    /// A command that is refused changes nothing.
    pub fn apply(&mut self, command: &Command) -> Outcome {
        let mut changed = self.clone();
        changed.carry_out(command)?;
        *self = changed;
        Ok(())
    }

    /// For each item, its refusal or whether it is a replay.
    pub fn debit_batch(&mut self, items: &[BatchItem]) -> Vec<Outcome<bool>> {
        let mut done = Vec::new();
        let debit = |item: &BatchItem| {
            if done.contains(item) {
                return Ok(true);
            }
            // A debit is refused before it has changed anything, so this needs no copy.
            self.wallets[item.wallet].debit(Size::Credits(item.credits), DEBIT)?;
            done.push(*item);
            Ok(false)
        };
        items.iter().map(debit).collect()
    }

    /// A refusal may leave the model half changed.
    fn carry_out(&mut self, command: &Command) -> Outcome {
        match *command {
            Command::Open { profile, settings, credits } => self.open(profile, settings, credits),
            Command::Update { wallet, status, settings } => self.wallets[wallet].update(status, settings),
            Command::Terminate { wallet } => self.wallets[wallet].terminate(),
            Command::Modify { wallet } => self.modify(wallet),
            Command::TopUp { wallet, top_up } => self.wallets[wallet].top_up(top_up),
            Command::ReportPurchase { wallet, purchase, payment } => self.wallets[wallet].report(purchase, payment),
            Command::Debit { wallet, size } => self.wallets[wallet].debit(size, DEBIT).map(drop),
            Command::Batch { ref items } => {
                self.debit_batch(items);
                Ok(())
            }
            Command::Hold { wallet, size, life } => self.wallets[wallet].hold(size, life),
            Command::Capture { wallet, hold, size } => self.wallets[wallet].capture(hold, size),
            Command::Release { wallet, hold } => self.wallets[wallet].release(hold),
            Command::Refund { wallet, debit, size } => self.wallets[wallet].refund(debit, size),
            Command::Transfer { from, to, size } => self.transfer(from, to, size),
            Command::StartGrant { wallet, allowance, start, end } => {
                self.wallets[wallet].start_grant(allowance, start, end)
            }
            Command::MoveGrantEnd { wallet, grant, end } => self.wallets[wallet].move_grant_end(grant, end),
            Command::StopGrant { wallet, grant, at } => self.wallets[wallet].stop_grant(grant, at),
            Command::StartPlan { wallet, plan, start } => self.wallets[wallet].start_plan(plan, start),
            Command::StopPlan { wallet, plan } => self.wallets[wallet].stop_plan(plan),
            Command::Invoice { customer, ref lines, is_draft, paid } => {
                self.create_invoice(customer, lines, is_draft, paid)
            }
            Command::Finalize { invoice } => self.finalize(invoice),
            Command::Pay { invoice, amount, wallet } => self.pay(invoice, amount, wallet),
            Command::PayOffline { invoice, amount } => self.pay_offline(invoice, amount),
            Command::ReportPaid { invoice, total, is_pending } => self.report_paid(invoice, total, is_pending),
            Command::Void { invoice } => self.void(invoice),
            Command::PassTime { until } => {
                self.pass_time(until);
                Ok(())
            }
        }
    }
}
