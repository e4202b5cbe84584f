//! A second ledger, as simple as the product's rules can be written.
//!
//! It shares no code with the first and does no I/O. It keeps everything for ever, sorts when asked,
//! and carries out what falls due as its clock moves, so it has nothing like a sweep. Wallets, lots,
//! holds, grants and invoices are known by their places in lists.

mod calendar;
mod closing;
mod command;
mod credit;
mod grants;
mod invoices;
mod journal;
mod lots;
mod purchases;
mod refunds;
mod settings;
mod timeline;
mod wallet;

use rust_decimal::Decimal;

pub use self::calendar::{DAY, HOUR, MINUTE, SECOND, Span, Time};
pub use self::command::{BatchItem, Command};
pub use self::credit::{Hold, Size, TopUp};
pub use self::grants::{Allowance, Grant, Life, plans};
pub use self::invoices::{Invoice, Line};
pub use self::journal::{Entry, Fact, Transaction};
pub use self::lots::{Terms, sum};
pub use self::purchases::{Payment, Purchase};
pub use self::settings::{Alerts, AutoTopUp, Profile, Settings, UNITS};
pub use self::wallet::{Status, Wallet};

/// A refusal is its `details.reason`.
pub type Outcome<T = ()> = Result<T, &'static str>;

pub const ZERO: Decimal = Decimal::ZERO;

#[derive(Clone, Debug)]
pub struct Model {
    pub now: Time,
    pub wallets: Vec<Wallet>,
    /// Those for charges. A purchase stands for its own invoice.
    pub invoices: Vec<Invoice>,
    situations: Vec<&'static str>,
}

impl Model {
    pub fn new(now: Time) -> Self {
        Self { now, wallets: Vec::new(), invoices: Vec::new(), situations: Vec::new() }
    }

    /// The notable cases that commands have met, once for each time.
    pub fn situations(&self) -> impl Iterator<Item = &'static str> {
        self.wallets.iter().flat_map(|wallet| &wallet.situations).chain(&self.situations).copied()
    }

    /// The places of the wallets that pass this test.
    pub fn wallets_where(&self, test: impl Fn(&Wallet) -> bool) -> Vec<usize> {
        places(&self.wallets, test)
    }

    fn note_if(&mut self, holds: bool, situation: &'static str) {
        self.situations.extend(holds.then_some(situation));
    }
}

/// The places of the items that pass this test.
pub fn places<T>(items: &[T], test: impl Fn(&T) -> bool) -> Vec<usize> {
    (0..items.len()).filter(|&place| test(&items[place])).collect()
}

fn require(holds: bool, reason: &'static str) -> Outcome {
    if holds { Ok(()) } else { Err(reason) }
}
