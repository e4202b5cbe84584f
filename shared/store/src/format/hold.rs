//! A hold's two items: its record, and a smaller one that exists only while it is open.

use scrip_ledger::amounts::Credits;
use scrip_ledger::ids::{HoldId, TransactionId, WalletId};
use scrip_ledger::record::Stamp;
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::Note;
use scrip_ledger::wallet::{Balances, Ending, Hold, OpenHold};
use serde::{Deserialize, Serialize};

use super::lots;
use super::storable::{stored_as_itself, stored_struct};
use crate::Result;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredOpenHold {
    id: HoldId,
    until: Instant,
    lots: String,
}

stored_as_itself!(StoredOpenHold);

impl StoredOpenHold {
    pub fn new(hold: &OpenHold) -> Self {
        let OpenHold { id, expires_at, lots } = hold;
        Self { id: *id, until: *expires_at, lots: lots::write(lots) }
    }

    pub fn read(self, wallet: WalletId) -> Result<OpenHold> {
        Ok(OpenHold { id: self.id, expires_at: self.until, lots: lots::read(wallet, &self.lots)? })
    }
}

pub(crate) struct HoldRecord {
    reserved: StoredOpenHold,
    note: Note,
    created: Stamp,
    ending: Option<Ending>,
}

stored_struct! {
    HoldRecord => StoredHoldRecord {
        reserved: StoredOpenHold as "reserved",
        note: Note as "note",
        created: Stamp as "created",
        ending: Option<Ending> as "ending",
    };

    Ending => StoredEnding {
        capture: Option<(TransactionId, Credits)> as "capture",
        balances: Balances as "balances",
    };
}

impl HoldRecord {
    pub fn new(hold: &Hold) -> Self {
        // The credits are the sum of the lots, so they are not stored.
        let Hold { reserved, credits: _, note, created, ending } = hold;
        Self { reserved: StoredOpenHold::new(reserved), note: note.clone(), created: *created, ending: *ending }
    }

    pub fn read(self, wallet: WalletId) -> Result<Hold> {
        let reserved = self.reserved.read(wallet)?;
        let credits = scrip_ledger::lots::total(&reserved.lots)?;
        Ok(Hold { reserved, credits, note: self.note, created: self.created, ending: self.ending })
    }
}
