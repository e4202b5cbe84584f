//! Refilling a wallet when its balance runs low.

use serde::{Deserialize, Serialize};

use crate::amounts::Credits;
use crate::error::require;
use crate::ids::TransactionId;
use crate::limits::FAILED_PURCHASE_SECONDS;
use crate::time::Instant;
use crate::{Refusal, words};

words! {
    pub enum CooldownUnit {
        Second = "second",
        Minute = "minute",
        Hour = "hour",
        Day = "day",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cooldown {
    pub value: u32,
    pub unit: CooldownUnit,
}

impl Cooldown {
    fn seconds(self) -> u64 {
        u64::from(self.value)
            * match self.unit {
                CooldownUnit::Second => 1,
                CooldownUnit::Minute => 60,
                CooldownUnit::Hour => 3600,
                CooldownUnit::Day => 86_400,
            }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AutoTopUp {
    pub enabled: bool,
    pub threshold: Credits,
    pub amount: Credits,
    pub invoicing: bool,
    pub cooldown: Option<Cooldown>,
}

/// The fields of [`AutoTopUp`] that a request gives. A cooldown of 0 clears it.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct AutoTopUpChange {
    pub enabled: Option<bool>,
    pub threshold: Option<Credits>,
    pub amount: Option<Credits>,
    pub invoicing: Option<bool>,
    pub cooldown: Option<Cooldown>,
}

impl AutoTopUpChange {
    /// The settings after this change. Switching off what was never set up leaves none.
    pub fn merge(self, old: Option<AutoTopUp>) -> Result<Option<AutoTopUp>, Refusal> {
        let enabled = self.enabled.or(old.map(|old| old.enabled)).unwrap_or(false);
        let threshold = self.threshold.or(old.map(|old| old.threshold));
        let amount = self.amount.or(old.map(|old| old.amount));
        if !enabled && threshold.is_none() && amount.is_none() {
            return Ok(None);
        }
        let missing = |field: &str| Refusal::invalid(format!("auto_topup.{field}"), "is required");
        let merged = AutoTopUp {
            enabled,
            threshold: threshold.ok_or_else(|| missing("threshold"))?,
            amount: amount.ok_or_else(|| missing("amount"))?,
            // No default: a wrong guess would give away credit that was meant to be billed.
            invoicing: self.invoicing.or(old.map(|old| old.invoicing)).ok_or_else(|| missing("invoicing"))?,
            cooldown: self.cooldown.or(old.and_then(|old| old.cooldown)).filter(|cooldown| cooldown.value > 0),
        };
        require(merged.amount.is_positive(), "auto_topup.amount", "must be above 0")?;
        merged.threshold.plus(merged.amount).map_err(|overflow| overflow.blame("auto_topup.amount"))?;
        Ok(Some(merged))
    }
}

/// What a wallet remembers of its automatic top-ups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Refills {
    pub last_at: Option<Instant>,
    pub failed_at: Option<Instant>,
    pub pending: Option<TransactionId>,
}

impl AutoTopUp {
    /// The earliest that a top-up may be made on a wallet that last changed at `changed_at`.
    ///
    /// A cooldown counts from the last top-up or from its failure. With no cooldown, time alone never
    /// repeats a failed purchase, or a card that is declined would be tried every hour for ever.
    pub(crate) fn not_before(&self, refills: &Refills, changed_at: Instant) -> Option<Instant> {
        let failed_at = refills.failed_at.filter(|_| self.invoicing);
        if let Some(cooldown) = self.cooldown {
            let since = refills.last_at.max(failed_at);
            return Some(since.map_or(changed_at, |since| since.plus_seconds(cooldown.seconds())));
        }
        let has_rested =
            failed_at.is_none_or(|failed_at| failed_at.plus_seconds(FAILED_PURCHASE_SECONDS) <= changed_at);
        has_rested.then_some(changed_at)
    }

    /// The end of the cooldown, if only that keeps this balance from being topped up.
    #[deprecated = "use `Wallet::next_due`, which also knows of the cooldown after a failed purchase"]
    pub fn put_off_until(&self, balance: Credits, refills: &Refills, now: Instant) -> Option<Instant> {
        let end = refills.last_at?.plus_seconds(self.cooldown?.seconds());
        (end > now && refills.failed_at < refills.last_at && self.due(balance, refills, end).is_some()).then_some(end)
    }

    /// The credits to add to this balance now, if any.
    pub fn due(&self, balance: Credits, refills: &Refills, now: Instant) -> Option<Credits> {
        let within = |since: Option<Instant>, seconds| since.is_some_and(|since| now < since.plus_seconds(seconds));
        let cooldown = self.cooldown.map(Cooldown::seconds);
        let purchase_blocks =
            refills.pending.is_some() || within(refills.failed_at, cooldown.unwrap_or(FAILED_PURCHASE_SECONDS));
        if !self.enabled || balance > self.threshold || (self.invoicing && purchase_blocks) {
            return None;
        }
        match cooldown {
            Some(seconds) => (!within(refills.last_at, seconds)).then_some(self.amount),
            None => self.amount.multiple_above(self.threshold.minus(balance).ok()?).ok(),
        }
    }
}
