//! What a wallet's owner was owed at one time.

use super::{Books, Finding};
use crate::amounts::Credits;
use crate::lots::{ByKind, Lot, total};
use crate::time::Instant;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outstanding {
    /// Unexpired credit, held or not.
    pub by_kind: ByKind,
    /// The part of it that is on hold.
    pub held: Credits,
    pub overdraft: Credits,
    pub pending: Credits,
}

impl Outstanding {
    pub fn credit_balance(&self) -> Result<Credits, crate::Refusal> {
        self.by_kind.total()?.minus(self.overdraft)
    }
}

impl Books {
    /// The figures at `time`, once every entry up to it has been entered. Expiries and time-outs
    /// count from their own instants, whether or not they have been written yet.
    pub fn outstanding(self, time: Instant) -> Result<Outstanding, Finding> {
        let Self { mut lots, mut debt, holds, pending, .. } = self;
        let (mut ended, open): (Vec<_>, Vec<_>) = holds.into_values().partition(|hold| hold.expires_at <= time);
        ended.sort_by_key(|hold| (hold.expires_at, hold.id));
        for hold in ended {
            // A hold's lots are in order of use, which is the order that they repay an overdraft in.
            for lot in hold.lots.into_iter().filter(|lot| !lot.origin.terms.is_expired(hold.expires_at)) {
                let repaid = debt.min(lot.credits);
                debt = debt.minus(repaid)?;
                if repaid < lot.credits {
                    lots.put(Lot { credits: lot.credits.minus(repaid)?, ..lot })?;
                }
            }
        }
        let held: Vec<Lot> = open.into_iter().flat_map(|hold| hold.lots).collect();
        let mut by_kind = ByKind::default();
        for lot in lots.iter().filter(|lot| !lot.origin.terms.is_expired(time)).chain(held.iter().copied()) {
            let sum = by_kind.of(lot.origin.terms.kind);
            *sum = sum.plus(lot.credits)?;
        }
        Ok(Outstanding { by_kind, held: total(&held)?, overdraft: debt, pending: Credits::sum(pending.into_values())? })
    }
}
