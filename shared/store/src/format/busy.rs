//! The stored forms of a wallet's queue of writers and of the requests in its inbox.

use scrip_ledger::amounts::{Credits, Money, Size};
use scrip_ledger::currency::Currency;
use scrip_ledger::digest::Hash;
use scrip_ledger::ids::{HoldId, KeyId};
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::{Note, Reason, Reference};
use scrip_ledger::wallet::{Capture, Debit, MoveOptions, PlaceHold};
use serde::{Deserialize, Serialize};

use super::storable::stored_struct;
use super::{SECOND_FORMAT, Storable};
use crate::busy::{Command, InboxRequest, Ticket};

const LEADS: u8 = 1;
const IS_SLOW: u8 = 2;

impl Storable for Ticket {
    /// Its number, and the sum of its flags. It is short so that a full queue is one write unit.
    type Stored = (u64, u8);

    fn to_stored(&self) -> Self::Stored {
        (self.number, u8::from(self.leads) * LEADS + u8::from(self.is_slow) * IS_SLOW)
    }

    fn from_stored((number, flags): Self::Stored) -> Self {
        Self { number, leads: flags & LEADS != 0, is_slow: flags & IS_SLOW != 0 }
    }
}

stored_struct! {
    InboxRequest => StoredInboxRequest {
        command: Command as "command",
        options: MoveOptions as "options",
        author: Option<KeyId> as "author",
        key: String as "key",
        fingerprint: Hash as "fingerprint",
        sent_at: Instant as "sent_at",
        rehearsed_at_version: u64 as "version",
    } needs_format(|_| SECOND_FORMAT);

    Debit => StoredDebit {
        size: Size as "size",
        reason: Reason as "reason",
        reference: Option<Reference> as "reference",
        note: Note as "note",
    };

    PlaceHold => StoredPlaceHold {
        credits: Credits as "credits",
        ttl_seconds: u32 as "ttl_seconds",
        note: Note as "note",
    };

    Capture => StoredCapture {
        credits: Option<Credits> as "credits",
        reason: Reason as "reason",
        note: Note as "note",
    };
}

#[derive(Serialize, Deserialize)]
pub(crate) enum StoredCommand {
    #[serde(rename = "debit")]
    Debit(StoredDebit),
    #[serde(rename = "place_hold")]
    PlaceHold(StoredPlaceHold),
    #[serde(rename = "end_hold")]
    EndHold(HoldId, Option<StoredCapture>),
}

impl Storable for Command {
    type Stored = StoredCommand;

    fn to_stored(&self) -> StoredCommand {
        match self {
            Self::Debit(debit) => StoredCommand::Debit(debit.to_stored()),
            Self::PlaceHold(place) => StoredCommand::PlaceHold(place.to_stored()),
            Self::EndHold(hold, capture) => StoredCommand::EndHold(*hold, capture.to_stored()),
        }
    }

    fn from_stored(stored: StoredCommand) -> Self {
        match stored {
            StoredCommand::Debit(debit) => Self::Debit(Debit::from_stored(debit)),
            StoredCommand::PlaceHold(place) => Self::PlaceHold(PlaceHold::from_stored(place)),
            StoredCommand::EndHold(hold, capture) => Self::EndHold(hold, Storable::from_stored(capture)),
        }
    }

    /// A leader must not carry out a command whose fields it would not all read.
    fn lowest_format(&self) -> u32 {
        match self {
            Self::Debit(debit) => debit.lowest_format(),
            Self::PlaceHold(place) => place.lowest_format(),
            Self::EndHold(_, capture) => capture.lowest_format(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum StoredSize {
    #[serde(rename = "credits")]
    Credits(Credits),
    #[serde(rename = "amount")]
    Amount(Money),
}

impl Storable for Size {
    type Stored = StoredSize;

    fn to_stored(&self) -> StoredSize {
        match *self {
            Self::Credits(credits) => StoredSize::Credits(credits),
            Self::Amount(amount) => StoredSize::Amount(amount),
        }
    }

    fn from_stored(stored: StoredSize) -> Self {
        match stored {
            StoredSize::Credits(credits) => Self::Credits(credits),
            StoredSize::Amount(amount) => Self::Amount(amount),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredMoveOptions {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    amount: Option<Money>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    currency: Option<Currency>,
}

impl Storable for MoveOptions {
    type Stored = StoredMoveOptions;

    fn to_stored(&self) -> StoredMoveOptions {
        StoredMoveOptions { amount: self.amount, currency: self.currency }
    }

    fn from_stored(stored: StoredMoveOptions) -> Self {
        Self::new(stored.amount, stored.currency)
    }
}
