//! Lots: what is left of each credit transaction, in the order it will be used.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::amounts::Credits;
use crate::ids::TransactionId;
use crate::limits::LOTS_AT_HAND;
use crate::time::Instant;
use crate::{Error, Refusal, Result, Unread, words};

words! {
    /// Whether the customer paid for a credit.
    #[derive(Default)]
    pub enum Kind {
        Purchased = "purchased",
        #[default]
        Free = "free",
    }
}

/// The conditions that credit was given on. They follow it through holds, refunds and transfers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    pub priority: Option<u32>,
    pub expiry: Option<Instant>,
    pub kind: Kind,
}

impl Terms {
    pub fn is_expired(&self, now: Instant) -> bool {
        self.expiry.is_some_and(|expiry| expiry <= now)
    }
}

/// A lot's identity. It sorts in order of use: priority, then expiry, none last in both, then age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub id: TransactionId,
    pub terms: Terms,
}

impl Ord for Origin {
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |&Self { id, terms: Terms { priority, expiry, kind } }: &Self| {
            (priority.is_none(), priority, expiry.is_none(), expiry, id, kind)
        };
        rank(self).cmp(&rank(other))
    }
}

impl PartialOrd for Origin {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Some credits of one lot: all that is left of it, or the part that a debit or hold drew.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lot {
    pub origin: Origin,
    pub credits: Credits,
}

pub fn total(lots: &[Lot]) -> Result<Credits, Refusal> {
    Credits::sum(lots.iter().map(|lot| lot.credits))
}

/// Cuts a run of lots after its first `credits`.
pub fn split(lots: &[Lot], mut credits: Credits) -> Result<(Vec<Lot>, Vec<Lot>), Refusal> {
    let mut first = Vec::new();
    let mut rest = Vec::new();
    for lot in lots {
        let taken = lot.credits.min(credits);
        credits = credits.minus(taken)?;
        for (side, credits) in [(&mut first, taken), (&mut rest, lot.credits.minus(taken)?)] {
            if credits.is_positive() {
                side.push(Lot { credits, ..*lot });
            }
        }
    }
    Ok((first, rest))
}

/// Lists each lot once, where it first comes, with all of its credits.
pub(crate) fn merge(lots: impl IntoIterator<Item = Lot>) -> Result<Vec<Lot>, Refusal> {
    let mut merged: Vec<Lot> = Vec::new();
    let mut places: BTreeMap<TransactionId, usize> = BTreeMap::new();
    for lot in lots {
        let place = *places.entry(lot.origin.id).or_insert(merged.len());
        match merged.get_mut(place) {
            Some(earlier) => earlier.credits = earlier.credits.plus(lot.credits)?,
            None => merged.push(lot),
        }
    }
    Ok(merged)
}

/// Credits by kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ByKind {
    pub purchased: Credits,
    pub free: Credits,
}

impl ByKind {
    pub fn total(self) -> Result<Credits, Refusal> {
        self.purchased.plus(self.free)
    }

    pub(crate) fn of(&mut self, kind: Kind) -> &mut Credits {
        match kind {
            Kind::Purchased => &mut self.purchased,
            Kind::Free => &mut self.free,
        }
    }
}

/// What is known of the lots that were not loaded. They all come after the loaded ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Beyond {
    pub count: usize,
    pub next_expiry: Option<Instant>,
}

/// A wallet's lots. The first few are always at hand; a method that needs the others while they
/// are not loaded says so with [`Unread::Lots`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lots {
    loaded: BTreeMap<Origin, Credits>,
    /// The loaded lots that expire, soonest first.
    expiring: BTreeSet<(Instant, Origin)>,
    beyond: Option<Beyond>,
    totals: ByKind,
}

impl Lots {
    /// Puts stored lots together again, checking them against their totals.
    pub fn restore(lots: impl IntoIterator<Item = Lot>, beyond: Option<Beyond>, totals: ByKind) -> Result<Self> {
        let mut restored = Self::default();
        for lot in lots {
            restored.add(lot)?;
        }
        let fits = restored.totals.purchased <= totals.purchased && restored.totals.free <= totals.free;
        if !fits || (beyond.is_none() && restored.totals != totals) {
            return Err(Error::Broken("the lots do not add up to the balance"));
        }
        Ok(Self { beyond, totals, ..restored })
    }

    /// The loaded lots, in order of use.
    pub fn loaded(&self) -> impl Iterator<Item = Lot> {
        self.loaded.iter().map(|(&origin, &credits)| Lot { origin, credits })
    }

    /// Every lot, in order of use.
    pub fn all(&self) -> Result<impl Iterator<Item = Lot>> {
        if self.beyond.is_some() { Err(Error::Unread(Unread::Lots)) } else { Ok(self.loaded()) }
    }

    pub fn beyond(&self) -> Option<Beyond> {
        self.beyond
    }

    pub fn totals(&self) -> ByKind {
        self.totals
    }

    pub fn count(&self) -> usize {
        self.loaded.len() + self.beyond.map_or(0, |beyond| beyond.count)
    }

    pub fn next_expiry(&self) -> Option<Instant> {
        let loaded = self.expiring.first().map(|&(expiry, _)| expiry);
        Instant::earliest(loaded, self.beyond.and_then(|beyond| beyond.next_expiry))
    }

    /// What is left of one lot.
    pub fn remainder(&self, origin: &Origin) -> Result<Credits> {
        match self.loaded_remainder(origin) {
            Some(credits) => Ok(credits),
            None if self.covers(origin) => Ok(Credits::ZERO),
            None => Err(Error::Unread(Unread::Lots)),
        }
    }

    /// The loaded lot that expires first, and when.
    pub(crate) fn first_to_expire(&self) -> Option<(Instant, Lot)> {
        let &(expiry, origin) = self.expiring.first()?;
        Some((expiry, Lot { origin, credits: self.loaded_remainder(&origin)? }))
    }

    fn loaded_remainder(&self, origin: &Origin) -> Option<Credits> {
        self.loaded.get(origin).copied()
    }

    /// Sums the lots by one of their terms, in the order that each group is first used.
    pub fn grouped<K: Ord + Copy>(&self, term: impl Fn(&Terms) -> K) -> Result<Vec<(K, Credits)>> {
        let mut groups: BTreeMap<K, (usize, Credits)> = BTreeMap::new();
        for (place, lot) in self.all()?.enumerate() {
            let (_, sum) = groups.entry(term(&lot.origin.terms)).or_insert((place, Credits::ZERO));
            *sum = sum.plus(lot.credits)?;
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by_key(|&(_, (place, _))| place);
        Ok(groups.into_iter().map(|(key, (_, sum))| (key, sum)).collect())
    }

    /// Adds a new lot, or puts credits back in one.
    pub(crate) fn add(&mut self, lot: Lot) -> Result<()> {
        let has_room = self.beyond.is_none() || self.loaded.len() < LOTS_AT_HAND;
        if !(self.loaded.contains_key(&lot.origin) || (has_room && self.covers(&lot.origin))) {
            return Err(Error::Unread(Unread::Lots));
        }
        if !lot.credits.is_positive() {
            return Err(Error::Broken("a lot is empty"));
        }
        for sum in [self.totals.of(lot.origin.terms.kind), self.loaded.entry(lot.origin).or_default()] {
            *sum = sum.plus(lot.credits)?;
        }
        self.expiring.extend(lot.origin.terms.expiry.map(|expiry| (expiry, lot.origin)));
        Ok(())
    }

    /// Takes exactly these credits out of this lot.
    pub(crate) fn remove(&mut self, lot: Lot) -> Result<()> {
        let left = self.remainder(&lot.origin)?.minus(lot.credits)?;
        if left.is_negative() {
            return Err(Error::Broken("more was drawn from a lot than it had"));
        } else if left.is_zero() {
            self.loaded.remove(&lot.origin);
            if let Some(expiry) = lot.origin.terms.expiry {
                self.expiring.remove(&(expiry, lot.origin));
            }
        } else {
            self.loaded.insert(lot.origin, left);
        }
        let sum = self.totals.of(lot.origin.terms.kind);
        *sum = sum.minus(lot.credits)?;
        Ok(())
    }

    /// Takes up to `credits` in order of use.
    pub(crate) fn draw(&mut self, mut credits: Credits) -> Result<Vec<Lot>> {
        let mut drawn = Vec::new();
        while credits.is_positive() {
            let Some(first) = self.loaded().next() else {
                return if self.beyond.is_some() { Err(Error::Unread(Unread::Lots)) } else { Ok(drawn) };
            };
            let part = Lot { credits: first.credits.min(credits), ..first };
            self.remove(part)?;
            credits = credits.minus(part.credits)?;
            drawn.push(part);
        }
        Ok(drawn)
    }

    /// Whether a lot at this point in the order would be among the loaded ones.
    fn covers(&self, origin: &Origin) -> bool {
        self.beyond.is_none() || self.loaded.last_key_value().is_some_and(|(last, _)| origin <= last)
    }
}
