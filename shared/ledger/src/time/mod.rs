//! Instants in UTC, to the microsecond.

mod written;

use std::fmt;

use jiff::SignedDuration;
use jiff::civil::{self, DateTime};
use serde::{Deserialize, Serialize};
pub use written::TimeError;

const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);

/// Microseconds since 1970, within the years 1 to 9999.
///
/// This is not `jiff::Timestamp`, which stops a day short of 9999-12-31, the date that people
/// write for "never".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Instant(i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("must be a valid date or time in the years 1 to 9999, such as \"2030-01-31\" or \"2030-01-31T09:00:00Z\"")]
pub struct BadTime;

impl Instant {
    pub const MIN: Self = Self(-62_135_596_800_000_000);
    pub const MAX: Self = Self(253_402_300_799_999_999);

    /// The nearest instant in range.
    pub fn from_micros(micros: i64) -> Self {
        Self(micros).clamp(Self::MIN, Self::MAX)
    }

    pub fn micros(self) -> i64 {
        self.0
    }

    /// Milliseconds since 1970, or 0 before it.
    pub fn millis(self) -> u64 {
        u64::try_from(self.0 / 1000).unwrap_or(0)
    }

    /// Midnight on the day that `20300131` names.
    pub fn from_yyyymmdd(date: i64) -> Result<Self, BadTime> {
        if (10_000_101..=99_991_231).contains(&date) { date.to_string().parse() } else { Err(BadTime) }
    }

    /// This much later, stopping at the last instant there is.
    pub fn plus_seconds(self, seconds: u64) -> Self {
        Self::from_micros(self.0.saturating_add_unsigned(seconds.saturating_mul(1_000_000)))
    }

    /// This many days later, or `None` past the last instant.
    pub fn plus_days(self, days: u64) -> Option<Self> {
        Some(self.plus_seconds(days.saturating_mul(86_400))).filter(|&later| later < Self::MAX)
    }

    /// This many months later, on the month's last day if it is too short.
    pub fn plus_months(self, months: u64) -> Option<Self> {
        let span = jiff::Span::new().try_months(i64::try_from(months).ok()?).ok()?;
        Some(Self(Self::from_civil(self.civil().checked_add(span).ok()?)))
    }

    /// The earlier of two instants, where `None` is never.
    pub fn earliest(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        one.into_iter().chain(other).min()
    }

    fn civil(self) -> DateTime {
        EPOCH.saturating_add(SignedDuration::from_micros(self.0))
    }

    fn from_civil(time: DateTime) -> i64 {
        i64::try_from(time.duration_since(EPOCH).as_nanos().div_euclid(1000)).unwrap_or(i64::MAX)
    }
}

impl fmt::Display for Instant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}Z", self.civil())
    }
}
