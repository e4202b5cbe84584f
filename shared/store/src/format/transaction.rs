//! The stored form of a transaction inside another record. The journal has a shorter one.

use scrip_ledger::amounts::{Credits, Money};
use scrip_ledger::ids::TransactionId;
use scrip_ledger::lots::{Kind, Lot, Origin, Terms};
use scrip_ledger::record::Metadata;
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::{Note, Reason, Reference, ReferenceType, Transaction};

use super::storable::stored_struct;

stored_struct! {
    Transaction => StoredTransaction {
        id: TransactionId as "id",
        reason: Reason as "reason",
        credits: Credits as "credits",
        amount: Money as "amount",
        lots: Vec<Lot> as "lots",
        terms: Terms as "terms",
        reference: Option<Reference> as "reference",
        parent: Option<TransactionId> as "parent",
        note: Note as "note",
    };

    Lot => StoredLot {
        origin: Origin as "origin",
        credits: Credits as "credits",
    };

    Origin => StoredOrigin {
        id: TransactionId as "id",
        terms: Terms as "terms",
    };

    Terms => StoredTerms {
        priority: Option<u32> as "priority",
        expiry: Option<Instant> as "expiry",
        kind: Kind as "kind",
    };

    Reference => StoredReference {
        kind: ReferenceType as "kind",
        id: String as "id",
    };

    Note => StoredNote {
        key: Option<String> as "key",
        description: String as "description",
        metadata: Metadata as "metadata",
    };
}
