//! Setting credit aside, then spending or returning it.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::{Balances, MoveOptions, Wallet};
use crate::amounts::{Credits, Rate, Size};
use crate::digest::{Digest, Hash};
use crate::error::require;
use crate::ids::{HoldId, TransactionId, WalletId};
use crate::journal::Fact;
use crate::limits::HOLD_SECONDS_MAX;
use crate::lots::{self, Lot};
use crate::record::Stamp;
use crate::time::Instant;
use crate::transaction::{Note, Reason, Reference, ReferenceType, Transaction};
use crate::{Error, Refusal, Result, words, words::Word};

words! {
    pub enum HoldStatus {
        Open = "open",
        Captured = "captured",
        Released = "released",
        Expired = "expired",
    }
}

/// What a wallet knows of its open holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Holds {
    pub count: u32,
    pub credits: Credits,
    /// None times out before this. The hold that set it may have ended since.
    pub due: Option<Instant>,
    /// All of them, where they were loaded. A wallet keeps the next to time out last.
    pub open: Option<Vec<OpenHold>>,
}

impl Holds {
    pub(super) fn sort(&mut self) {
        if let Some(open) = &mut self.open {
            open.sort_by_key(OpenHold::turn);
        }
    }

    fn add(&mut self, hold: &OpenHold) -> Result<()> {
        self.count += 1;
        self.credits = self.credits.plus(lots::total(&hold.lots)?)?;
        self.due = Instant::earliest(self.due, Some(hold.expires_at));
        if let Some(open) = &mut self.open {
            let place = open.partition_point(|other| other.turn() < hold.turn());
            open.insert(place, hold.clone());
        }
        Ok(())
    }

    fn remove(&mut self, hold: &OpenHold) -> Result<()> {
        self.count = self.count.checked_sub(1).ok_or(Error::Broken("a hold ended that was not open"))?;
        self.credits = self.credits.minus(lots::total(&hold.lots)?)?;
        if self.credits.is_negative() {
            return Err(Error::Broken("a hold returned more than was held"));
        }
        if let Some(open) = &mut self.open {
            let place = open.binary_search_by_key(&hold.turn(), OpenHold::turn);
            open.remove(place.map_err(|_| Error::Broken("a hold ended that was not among the open ones"))?);
            self.due = open.last().map(|next| next.expires_at);
        } else if self.count == 0 {
            self.due = None;
        }
        Ok(())
    }
}

/// All that is needed to time a hold out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenHold {
    pub id: HoldId,
    pub expires_at: Instant,
    pub lots: Vec<Lot>,
}

impl OpenHold {
    /// Sorts the hold that times out next last.
    fn turn(&self) -> Reverse<(Instant, HoldId)> {
        Reverse((self.expires_at, self.id))
    }

    fn extra_lots(&self) -> usize {
        self.lots.len().saturating_sub(1)
    }
}

/// The record of a hold. A time-out does not rewrite it; see [`Hold::status`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hold {
    pub reserved: OpenHold,
    pub credits: Credits,
    pub note: Note,
    pub created: Stamp,
    pub ending: Option<Ending>,
}

/// How a caller ended a hold, kept so that the same call can be answered again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ending {
    /// The capture's debit and credits, or none for a release.
    pub capture: Option<(TransactionId, Credits)>,
    pub balances: Balances,
}

impl Hold {
    pub fn status(&self, now: Instant) -> HoldStatus {
        match self.ending {
            Some(Ending { capture: Some(_), .. }) => HoldStatus::Captured,
            Some(_) => HoldStatus::Released,
            None if self.reserved.expires_at <= now => HoldStatus::Expired,
            None => HoldStatus::Open,
        }
    }

    /// Whether this capture, or a release for `None`, is the very call that ended the hold.
    pub fn was_ended_by(&self, capture: Option<&Capture>) -> bool {
        let asked = capture.map(|capture| capture.credits.unwrap_or(self.credits));
        self.ending.is_some_and(|ending| ending.capture.map(|(_, credits)| credits) == asked)
    }

    /// The same for a capture that may be sized by an amount, in a wallet that has this rate.
    pub fn was_ended_by_with(&self, capture: Option<&Capture>, options: &MoveOptions, rate: Rate) -> bool {
        let Ok(credits) = options.credits(rate) else { return false };
        let sized = capture.map(|capture| Capture { credits: credits.or(capture.credits), ..capture.clone() });
        self.was_ended_by(sized.as_ref())
    }
}

#[derive(Clone, Debug)]
pub struct PlaceHold {
    pub credits: Credits,
    pub ttl_seconds: u32,
    pub note: Note,
}

impl PlaceHold {
    /// What the request means, however it was spelled.
    pub fn fingerprint(&self, wallet: WalletId) -> Hash {
        self.note.digest(Digest::new("hold").text(wallet).text(self.credits).text(self.ttl_seconds)).finish()
    }
}

#[derive(Clone, Debug)]
pub struct Capture {
    /// All that was held, unless given.
    pub credits: Option<Credits>,
    /// One of [`Reason::DEBITS`].
    pub reason: Reason,
    /// An empty description or metadata is taken from the hold.
    pub note: Note,
}

impl Capture {
    /// What a capture, or a release for `None`, means, however it was spelled.
    pub fn fingerprint(capture: Option<&Self>, wallet: WalletId, hold: HoldId) -> Hash {
        let Some(capture) = capture else { return Digest::new("release").text(wallet).text(hold).finish() };
        let digest = Digest::new("capture").text(wallet).text(hold).text(capture.reason);
        capture.note.digest(digest).named("credits", capture.credits).finish()
    }
}

impl Wallet {
    pub fn place_hold(&mut self, request: &PlaceHold) -> Result<Hold> {
        self.place_hold_with(request, &MoveOptions::NONE)
    }

    pub fn place_hold_with(&mut self, request: &PlaceHold, options: &MoveOptions) -> Result<Hold> {
        options.require_currency(&self.profile)?;
        let credits = options.credits(self.profile.rate)?.unwrap_or(request.credits);
        let cause = format!("must be between 1 and {HOLD_SECONDS_MAX} (7 days)");
        require((1..=HOLD_SECONDS_MAX).contains(&request.ttl_seconds), "ttl_seconds", &cause)?;
        self.run(|wallet| {
            wallet.require_active()?;
            if wallet.state.holds.count >= wallet.limits.open_holds {
                return Err(Refusal::TooManyHolds.into());
            }
            let reserved = OpenHold {
                id: wallet.next_id(),
                expires_at: wallet.state.time.plus_seconds(request.ttl_seconds.into()),
                lots: wallet.set_aside(credits)?,
            };
            wallet.state.holds.add(&reserved)?;
            wallet.extra.extra_held_lots += reserved.extra_lots();
            wallet.record(Fact::HoldPlaced(reserved.clone()))?;
            let created = wallet.stamp();
            Ok(Hold { reserved, credits, note: request.note.clone(), created, ending: None })
        })
    }

    /// Captures the hold, or releases it for `None`, and returns what is not captured.
    pub fn settle_hold(&mut self, hold: &mut Hold, capture: Option<&Capture>) -> Result<()> {
        self.settle_hold_with(hold, capture, &MoveOptions::NONE)
    }

    pub fn settle_hold_with(
        &mut self,
        hold: &mut Hold,
        capture: Option<&Capture>,
        options: &MoveOptions,
    ) -> Result<()> {
        options.require_currency(&self.profile)?;
        let capture = self.run(|wallet| {
            match hold.status(wallet.state.time) {
                HoldStatus::Open => wallet.require_active()?,
                ended => return Err(Refusal::HoldEnded(ended.as_str()).into()),
            }
            match capture {
                Some(capture) => wallet.capture(hold, capture, options).map(Some),
                None => wallet.end_hold(&hold.reserved, HoldStatus::Released).map(|()| None),
            }
        })?;
        hold.ending = Some(Ending { capture, balances: self.balances()? });
        Ok(())
    }

    /// Refuses a size that a release states, unless it is all that is held. The caller would expect the
    /// rest to stay on hold.
    pub fn check_size_of_release(&self, hold: &Hold, size: Size) -> Result<()> {
        let (credits, _) = size.at(self.profile.rate)?;
        if credits == hold.credits {
            return Ok(());
        }
        self.require_active()?;
        let field = if matches!(size, Size::Amount(_)) { "amount" } else { "credits" };
        Err(Refusal::invalid(field, "is not supported: a release returns all of the hold; capture what was used")
            .into())
    }

    /// Returns the number of lots that the hold drew on.
    pub(super) fn time_out_next_hold(&mut self) -> Result<usize> {
        let next = self.state.holds.open.as_ref().and_then(|open| open.last());
        let hold = next.cloned().ok_or(Error::Broken("no hold is due to time out"))?;
        self.end_hold(&hold, HoldStatus::Expired)?;
        Ok(hold.lots.len())
    }

    /// Makes the summaries of the open holds exact, if the holds were loaded.
    pub(super) fn recount_holds(&mut self) {
        if let Some(open) = &self.state.holds.open {
            self.state.holds.due = open.last().map(|next| next.expires_at);
            self.extra.extra_held_lots = open.iter().map(OpenHold::extra_lots).sum();
        }
    }

    fn capture(&mut self, hold: &Hold, capture: &Capture, options: &MoveOptions) -> Result<(TransactionId, Credits)> {
        let credits = options.credits(self.profile.rate)?.or(capture.credits).unwrap_or(hold.credits);
        require(credits.is_positive(), "credits", "must be above 0; release the hold to spend nothing")?;
        let extra = credits.minus(hold.credits)?.max(Credits::ZERO);
        if extra.is_positive() && self.require_spendable(extra).is_err() {
            let available = self.state.available()?.plus(hold.credits)?;
            return Err(Refusal::InsufficientCredits { available, requested: credits }.into());
        }
        self.end_hold(&hold.reserved, HoldStatus::Captured)?;
        let (from_hold, _) = lots::split(&hold.reserved.lots, credits)?;
        for &lot in &from_hold {
            self.state.lots.remove(lot)?;
        }
        let beyond_hold = self.state.lots.draw(extra)?;
        let mut note = capture.note.clone();
        if note.description.is_empty() {
            note.description.clone_from(&hold.note.description);
        }
        if note.metadata.is_empty() {
            note.metadata.clone_from(&hold.note.metadata);
        }
        let amount = options.amount_of(credits, self.profile.rate)?;
        let debit = self.record_spending(Transaction {
            lots: lots::merge(from_hold.into_iter().chain(beyond_hold))?,
            reference: Some(Reference::new(ReferenceType::Hold, hold.reserved.id)),
            ..self.new_transaction(capture.reason, credits, amount, note)
        })?;
        Ok((debit, credits))
    }

    /// Puts all of a hold's credits back in their lots, expired or not.
    fn end_hold(&mut self, hold: &OpenHold, status: HoldStatus) -> Result<()> {
        self.state.holds.remove(hold)?;
        // A hold that was placed in stored format 1 was never counted.
        self.extra.extra_held_lots = self.extra.extra_held_lots.saturating_sub(hold.extra_lots());
        for &lot in &hold.lots {
            self.state.lots.add(lot)?;
        }
        self.record(Fact::HoldEnded { id: hold.id, credits: lots::total(&hold.lots)?, status })
    }
}
