//! What a wallet is opened with, and what an update can change.

use rust_decimal::Decimal;

use super::Time;

/// Each price unit's code and rate. They let a customer have several wallets of one type.
pub const UNITS: [(&str, &str); 3] = [("one", "1"), ("tri", "3"), ("qtr", "0.25")];

/// What never changes. Every wallet is in usd.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    pub customer: usize,
    pub unit: Option<&'static str>,
    pub rate: Decimal,
    pub top_up_rate: Decimal,
    pub is_postpaid: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub overdraft: Decimal,
    /// The lines that the wallet may pay: `USAGE`, `FIXED` or `ALL`.
    pub pays: &'static str,
    pub auto_top_up: Option<AutoTopUp>,
    pub alerts: Option<Alerts>,
}

#[derive(Clone, Copy, Debug)]
pub struct AutoTopUp {
    pub threshold: Decimal,
    pub amount: Decimal,
    pub is_invoiced: bool,
    pub cooldown: Option<Time>,
}

#[derive(Clone, Copy, Debug)]
pub struct Alerts {
    pub critical: Decimal,
    pub warning: Option<Decimal>,
    pub info: Option<Decimal>,
    /// The thresholds are met from below.
    pub are_ceilings: bool,
}

impl Alerts {
    /// The worst level that the balance meets.
    pub fn state(&self, balance: Decimal) -> &'static str {
        let is_met = |threshold: Decimal| if self.are_ceilings { balance >= threshold } else { balance <= threshold };
        let levels = [("in_alarm", Some(self.critical)), ("warning", self.warning), ("info", self.info)];
        levels.into_iter().find(|(_, threshold)| threshold.is_some_and(is_met)).map_or("ok", |(state, _)| state)
    }
}
