//! The part of a wallet that every commit may change.

use serde::{Deserialize, Serialize};

use super::{Closure, Holds};
use crate::alerts::AlertState;
use crate::amounts::{Credits, Money, Rate};
use crate::auto_top_up::Refills;
use crate::digest::Hash;
use crate::ids::Place;
use crate::lots::{ByKind, Lots};
use crate::time::Instant;
use crate::{Refusal, words};

words! {
    pub enum WalletStatus {
        Active = "active",
        Frozen = "frozen",
        Closed = "closed",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    pub status: WalletStatus,
    pub alert: AlertState,
    /// How far the wallet has been advanced. It never runs backwards, whatever a clock says.
    pub time: Instant,
    /// The time of the last entry.
    pub changed_at: Instant,
    /// The number of the last entry.
    pub entries: u64,
    /// The sequence and hash of the last transaction.
    pub sequence: u64,
    pub hash: Hash,
    pub lots: Lots,
    pub holds: Holds,
    /// Credits overdrawn. Any lot repays them before it can be used.
    pub debt: Credits,
    /// Credits ordered and not yet paid for.
    pub pending: Credits,
    /// Transactions that are pending or failed, and so have no sequence.
    pub unsettled: u64,
    pub refills: Refills,
    /// No period of a credit grant starts before this.
    pub grants_due: Option<Instant>,
}

/// The rest of what a commit may change. Programs build [`State`] field by field, so new fields go here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtraState {
    /// How many lots the open holds draw on, not counting the first of each.
    pub extra_held_lots: usize,
    /// The latest entry that has a [`DebtMark`](super::DebtMark).
    pub last_debt_mark: Option<Place>,
    pub closure: Option<Closure>,
}

impl State {
    pub fn new(time: Instant) -> Self {
        Self {
            status: WalletStatus::Active,
            alert: AlertState::Ok,
            time,
            changed_at: time,
            entries: 0,
            sequence: 0,
            hash: Hash::default(),
            lots: Lots::default(),
            holds: Holds::default(),
            debt: Credits::ZERO,
            pending: Credits::ZERO,
            unsettled: 0,
            refills: Refills::default(),
            grants_due: None,
        }
    }

    /// Credit that is not on hold. It is negative while the wallet is overdrawn.
    pub fn available(&self) -> Result<Credits, Refusal> {
        self.lots.totals().total()?.minus(self.debt)
    }

    pub fn credit_balance(&self) -> Result<Credits, Refusal> {
        self.available()?.plus(self.holds.credits)
    }

    pub(super) fn balances(&self, rate: Rate) -> Result<Balances, Refusal> {
        let credits = self.credit_balance()?;
        Ok(Balances {
            status: self.status,
            alert: self.alert,
            changed_at: self.changed_at,
            credits,
            value: rate.value_of(credits)?,
            available: self.available()?,
            held: self.holds.credits,
            pending: self.pending,
            by_kind: self.lots.totals(),
        })
    }
}

/// A wallet's figures at one moment. A retry is answered with those of the first attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Balances {
    pub status: WalletStatus,
    pub alert: AlertState,
    pub changed_at: Instant,
    pub credits: Credits,
    pub value: Money,
    pub available: Credits,
    pub held: Credits,
    pub pending: Credits,
    pub by_kind: ByKind,
}
