//! Making up a round's commands from its seed.
//!
//! The author keeps a model as it goes, so that most commands name something that they can act on
//! and many hit a limit exactly. It never sees the API, so a seed always gives the same commands.

mod credit;
mod dice;
mod grants;
mod invoices;
mod wallets;

pub use self::dice::Dice;
use crate::model::{Command, DAY, HOUR, MINUTE, Model, Payment, SECOND, Status, Time};

/// The midnight that starts 30 January 2024. It is in the past so that `scrip export`, which goes by
/// the system's clock, has every instant of a script behind it. Monthly periods meet a leap day.
pub const START: Time = 19_752 * DAY;

/// What a round has more of. Some cases need several related commands in a row, which an even mix
/// would hardly ever give.
#[derive(Clone, Copy, PartialEq)]
enum Theme {
    Debt,
    AutoTopUps,
    Grants,
    Invoices,
    Closing,
}

/// Makes a command for a wallet, or `None` if there is nothing that it could act on.
type Maker = fn(&mut Author, usize) -> Option<Command>;

struct Author {
    dice: Dice,
    theme: Theme,
    model: Model,
}

pub fn script(seed: u64, length: u64) -> Vec<Command> {
    let themes = [Theme::Debt, Theme::AutoTopUps, Theme::Grants, Theme::Invoices, Theme::Closing];
    let theme = themes[seed as usize % themes.len()];
    let mut author = Author { dice: Dice::new(seed), theme, model: Model::new(START) };
    let mut commands = Vec::new();
    while commands.len() < length as usize {
        if let Some(command) = author.command(commands.last()) {
            // A command that is refused belongs in the script too.
            author.model.apply(&command).ok();
            commands.push(command);
        }
    }
    commands
}

impl Author {
    fn command(&mut self, previous: Option<&Command>) -> Option<Command> {
        let open = self.model.wallets_where(|wallet| wallet.status != Status::Closed);
        if open.len() < self.wallets_wanted() {
            return Some(self.open());
        }
        let wallet = self.wallet();
        if previous.is_some_and(starts_a_wait) && self.dice.bool() {
            return self.pass_time(wallet);
        }
        if self.model.wallets[wallet].status == Status::Frozen && self.dice.one_in(6) {
            return Some(Command::Update { wallet, status: Some(Status::Active), settings: None });
        }
        let makers = self.makers();
        self.dice.weighted(&makers)(self, wallet)
    }

    fn makers(&self) -> Vec<(u32, Maker)> {
        use Theme::*;
        let table: &[(u32, &[Theme], Maker)] = &[
            (11, &[Invoices], Self::top_up),
            (8, &[Debt, AutoTopUps], Self::debit),
            (2, &[], Self::batch),
            (5, &[], Self::hold),
            (20, &[], Self::end_hold),
            (8, &[Debt], Self::refund),
            (6, &[], Self::transfer),
            (8, &[AutoTopUps], Self::report_purchase),
            (2, &[Grants], Self::start_grant),
            (3, &[Grants], Self::change_grant),
            (3, &[Grants], Self::start_or_stop_plan),
            (3, &[Invoices, Closing], Self::invoice),
            (5, &[Invoices], Self::settle_invoice),
            (3, &[Closing], Self::void),
            (2, &[AutoTopUps], Self::change_settings),
            (2, &[Grants], Self::freeze),
            (2, &[Closing], Self::close),
            (8, &[AutoTopUps, Grants], Self::pass_time),
        ];
        let weigh = |&(weight, themes, maker): &(u32, &[Theme], Maker)| {
            (if themes.contains(&self.theme) { 3 * weight } else { weight }, maker)
        };
        table.iter().map(weigh).collect()
    }

    fn wallets_wanted(&self) -> usize {
        if self.theme == Theme::Invoices { 5 } else { 3 }
    }

    /// An open wallet, or now and then any.
    fn wallet(&mut self) -> usize {
        let is_any_welcome = self.dice.one_in(25);
        self.dice.one_of(&self.model.wallets_where(|wallet| is_any_welcome || wallet.status != Status::Closed))
    }

    fn pass_time(&mut self, _: usize) -> Option<Command> {
        let now = self.model.now;
        let next = self.model.next_instant().unwrap_or(now + HOUR);
        let longest = if self.theme == Theme::Grants { 15 * DAY } else { 2 * DAY };
        let jump = self.dice.weighted(&[(1, SECOND), (3, MINUTE), (3, 10 * MINUTE), (3, HOUR), (3, DAY), (2, longest)]);
        let until = self.dice.weighted(&[(8, now + jump), (3, next), (1, next - 1)]);
        (until > now).then_some(Command::PassTime { until })
    }
}

/// What follows these commands shows only if time passes before the next one undoes them.
fn starts_a_wait(command: &Command) -> bool {
    matches!(
        command,
        Command::Update { status: Some(Status::Frozen), .. } | Command::ReportPurchase { payment: Payment::Failed, .. }
    )
}
