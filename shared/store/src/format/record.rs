//! The stored form of when a record was made and changed, and by whom.

use scrip_ledger::ids::KeyId;
use scrip_ledger::record::{History, Stamp};
use scrip_ledger::time::Instant;

use super::storable::stored_struct;

stored_struct! {
    Stamp => StoredStamp {
        at: Instant as "at",
        by: Option<KeyId> as "by",
    };

    History => StoredHistory {
        created: Stamp as "created",
        updated: Stamp as "updated",
    };
}
