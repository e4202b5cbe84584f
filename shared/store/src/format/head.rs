//! A wallet's head: its running state, under 1 KB because every commit writes it whole.

use scrip_ledger::alerts::AlertState;
use scrip_ledger::amounts::Credits;
use scrip_ledger::auto_top_up::Refills;
use scrip_ledger::digest::Hash;
use scrip_ledger::ids::{Place, TransactionId, WalletId};
use scrip_ledger::lots::{Beyond, ByKind, Lot, Lots};
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Closure, ExtraState, Holds, OpenHold, State, WalletStatus};
use serde::{Deserialize, Serialize};

use super::{FIRST_FORMAT, SECOND_FORMAT, Storable, is_default, lots};
use crate::Result;

/// What the head knows of the wallet's other items, to tell whether a read saw them all at the
/// same version as itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ItemChecksums {
    pub profile_version: u64,
    pub pages: u64,
    pub holds: u64,
    /// 0 where the wallet has no list of its live grants.
    pub grant_list_version: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Head {
    status: WalletStatus,
    time: Instant,
    pub entries: u64,
    sequence: u64,
    hash: Hash,
    purchased: Credits,
    free: Credits,
    /// The first lots in order of use.
    pub lots: String,
    /// The profile's version and the checksums of the lot pages and open holds.
    #[serde(rename = "seals")]
    checksums: (u64, u64, u64),
    /// How many lots the pages hold, and their next expiry.
    #[serde(default, skip_serializing_if = "is_default")]
    paged: Option<(usize, Option<Instant>)>,
    /// Left out where it is `time`.
    #[serde(default, skip_serializing_if = "is_default")]
    changed: Option<Instant>,
    #[serde(default, skip_serializing_if = "is_default")]
    alert: AlertState,
    /// How many are open, their credits, and the earliest that one can time out.
    #[serde(default, skip_serializing_if = "is_default")]
    holds: (u32, Credits, Option<Instant>),
    #[serde(default, skip_serializing_if = "is_default")]
    debt: Credits,
    /// Pending credits, and the number of pending or failed transactions.
    #[serde(default, skip_serializing_if = "is_default")]
    pending: (Credits, u64),
    /// The last automatic top-up, the last one that failed, and the one that awaits payment.
    #[serde(default, skip_serializing_if = "is_default")]
    refills: (Option<Instant>, Option<Instant>, Option<TransactionId>),
    /// The earliest that a period of a credit grant can start.
    #[serde(default, skip_serializing_if = "is_default")]
    pub grants: Option<Instant>,
    /// The version of the item that lists the live grants.
    #[serde(default, skip_serializing_if = "is_default")]
    list: u64,
    /// How many lots the open holds draw on, not counting the first of each.
    #[serde(default, skip_serializing_if = "is_default")]
    held: usize,
    /// The millisecond and number of the latest entry with a debt mark.
    #[serde(default, skip_serializing_if = "is_default")]
    mark: Option<(u64, u64)>,
    #[serde(default, skip_serializing_if = "is_default")]
    closure: Option<StoredClosure>,
    /// The ticket of the last turn that ended in a commit.
    #[serde(default, skip_serializing_if = "is_default")]
    pub turn: u64,
    /// Whether that commit was shared, or another writer was waiting.
    #[serde(default, skip_serializing_if = "is_default")]
    pub crowded: bool,
    /// When the newest of the commands that it took from the inbox was sent.
    #[serde(default, skip_serializing_if = "is_default")]
    pub served: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum StoredClosure {
    #[serde(rename = "terminated")]
    Terminated,
    #[serde(rename = "replaced_by")]
    ReplacedBy(WalletId),
}

impl Storable for Head {
    type Stored = Self;

    fn to_stored(&self) -> Self {
        self.clone()
    }

    fn from_stored(stored: Self) -> Self {
        stored
    }

    /// Format 1 code would drop the fields that it does not know. The closure can be worked out again,
    /// and losing the turn only makes writers wait a moment.
    fn lowest_format(&self) -> u32 {
        if self.list > 0 || self.held > 0 || self.mark.is_some() { SECOND_FORMAT } else { FIRST_FORMAT }
    }
}

impl Head {
    pub fn new(
        state: &State,
        extra: ExtraState,
        at_hand: &[Lot],
        beyond: Option<Beyond>,
        checksums: ItemChecksums,
    ) -> Self {
        let State {
            status,
            alert,
            time,
            changed_at,
            entries,
            sequence,
            hash,
            ref lots,
            ref holds,
            debt,
            pending,
            unsettled,
            refills,
            grants_due,
        } = *state;
        let ByKind { purchased, free } = lots.totals();
        // Each open hold is an item of its own.
        let Holds { count: hold_count, credits: held, due: holds_due, open: _ } = *holds;
        let Refills { last_at, failed_at, pending: pending_refill } = refills;
        let ItemChecksums { profile_version, pages: pages_checksum, holds: holds_checksum, grant_list_version } =
            checksums;
        Self {
            status,
            time,
            entries,
            sequence,
            hash,
            purchased,
            free,
            lots: lots::write(at_hand),
            checksums: (profile_version, pages_checksum, holds_checksum),
            paged: beyond.map(|Beyond { count, next_expiry }| (count, next_expiry)),
            changed: Some(changed_at).filter(|&changed| changed != time),
            alert,
            holds: (hold_count, held, holds_due),
            debt,
            pending: (pending, unsettled),
            refills: (last_at, failed_at, pending_refill),
            grants: grants_due,
            turn: 0,
            crowded: false,
            served: None,
            list: grant_list_version,
            held: extra.extra_held_lots,
            mark: extra.last_debt_mark.map(|place| (place.millis, place.number)),
            closure: extra.closure.map(|closure| match closure {
                Closure::ReplacedBy(successor) => StoredClosure::ReplacedBy(successor),
                _ => StoredClosure::Terminated,
            }),
        }
    }

    pub fn checksums(&self) -> ItemChecksums {
        let (profile_version, pages, holds) = self.checksums;
        ItemChecksums { profile_version, pages, holds, grant_list_version: self.list }
    }

    pub fn extra_state(&self) -> ExtraState {
        let mut extra = ExtraState::default();
        extra.extra_held_lots = self.held;
        extra.last_debt_mark = self.mark.map(|(millis, number)| Place { millis, number });
        extra.closure = self.closure.map(|closure| match closure {
            StoredClosure::Terminated => Closure::Terminated,
            StoredClosure::ReplacedBy(successor) => Closure::ReplacedBy(successor),
        });
        extra
    }

    pub fn beyond(&self) -> Option<Beyond> {
        self.paged.map(|(count, next_expiry)| Beyond { count, next_expiry })
    }

    pub fn into_state(self, lots: Vec<Lot>, beyond: Option<Beyond>, open: Option<Vec<OpenHold>>) -> Result<State> {
        let (count, credits, due) = self.holds;
        let (last_at, failed_at, pending) = self.refills;
        Ok(State {
            status: self.status,
            alert: self.alert,
            time: self.time,
            changed_at: self.changed.unwrap_or(self.time),
            entries: self.entries,
            sequence: self.sequence,
            hash: self.hash,
            lots: Lots::restore(lots, beyond, ByKind { purchased: self.purchased, free: self.free })?,
            holds: Holds { count, credits, due, open },
            debt: self.debt,
            pending: self.pending.0,
            unsettled: self.pending.1,
            refills: Refills { last_at, failed_at, pending },
            grants_due: self.grants,
        })
    }
}
