//! The audit's own list of lots.

use std::collections::BTreeMap;

use super::{Checked, check};
use crate::amounts::Credits;
use crate::ids::TransactionId;
use crate::lots::{Kind, Lot, Origin};

/// The order of use. The kind comes last only so that a lot with the wrong one is another lot.
type Rank = (u64, i64, TransactionId, Kind);

fn rank(Origin { id, terms }: Origin) -> Rank {
    (terms.priority.map_or(u64::MAX, u64::from), terms.expiry.map_or(i64::MAX, |at| at.micros()), id, terms.kind)
}

#[derive(Clone, Debug, Default)]
pub(super) struct OpenLots(BTreeMap<Rank, Lot>);

impl OpenLots {
    /// In order of use.
    pub fn iter(&self) -> impl Iterator<Item = Lot> {
        self.0.values().copied()
    }

    pub fn left_of(&self, origin: Origin) -> Credits {
        self.0.get(&rank(origin)).map_or(Credits::ZERO, |lot| lot.credits)
    }

    pub fn put(&mut self, lot: Lot) -> Checked {
        check(lot.credits.is_positive(), format_args!("it puts {} credits in lot {}", lot.credits, lot.origin.id))?;
        let credits = self.left_of(lot.origin).plus(lot.credits)?;
        self.0.insert(rank(lot.origin), Lot { credits, ..lot });
        Ok(())
    }

    pub fn take(&mut self, Lot { origin, credits }: Lot) -> Checked {
        let left = self.left_of(origin);
        check(
            credits.is_positive() && credits <= left,
            format_args!("it takes {credits} credits from lot {}, which has {left} on those terms", origin.id),
        )?;
        if credits == left {
            self.0.remove(&rank(origin));
        } else {
            self.0.insert(rank(origin), Lot { origin, credits: left.minus(credits)? });
        }
        Ok(())
    }
}
