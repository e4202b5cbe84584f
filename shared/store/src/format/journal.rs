//! Journal items: the entries of one commit, or part of them where they are many.
//!
//! Whatever follows from an entry's position is left out: its number, its sequence, its
//! transaction's id, and its time and author where they are those of the entry before.

use scrip_ledger::alerts::{AlertSettings, AlertState, Condition, Level};
use scrip_ledger::amounts::{Credits, Money};
use scrip_ledger::digest::Hash;
use scrip_ledger::ids::{HoldId, KeyId, Place, TransactionId, WalletId};
use scrip_ledger::journal::{Entry, Fact, Stage};
use scrip_ledger::lots::{Kind, Terms};
use scrip_ledger::record::Metadata;
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::{Note, Reason, Reference, ReferenceType, Transaction};
use scrip_ledger::wallet::{DebtChange, DebtMark, HoldStatus, WalletStatus};
use serde::{Deserialize, Serialize};

use super::hold::StoredOpenHold;
use super::storable::stored_as_itself;
use super::{Item, is_default, lots};
use crate::keys::JOURNAL;
use crate::{Error, Result, Scope};

/// A commit's entries are cut into items of about this size. Reading one entry reads its item.
const ITEM_BYTES: usize = 128 * 1024;

/// The entries of one journal item, and whose they are.
#[derive(Clone, Debug)]
pub struct JournalItem {
    pub scope: Scope,
    pub wallet: WalletId,
    pub entries: Vec<Entry>,
}

#[deprecated = "renamed to `JournalItem`"]
pub type Chapter = JournalItem;

/// An entry, and its debt mark if it has one.
pub(crate) type MarkedEntry = (Entry, Option<DebtMark>);

impl JournalItem {
    /// Reads a journal item. Any other item gives `None`.
    pub fn read(item: &Item) -> Result<Option<Self>> {
        let Some((scope, wallet)) = Scope::split_wallet(&item.pk).filter(|_| item.sk.starts_with(JOURNAL)) else {
            return Ok(None);
        };
        Ok(Some(Self { scope, wallet, entries: read(wallet, item)? }))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct JournalBody {
    /// The first entry's number, sequence, time and author.
    number: u64,
    sequence: u64,
    at: Instant,
    #[serde(default, skip_serializing_if = "is_default")]
    by: Option<KeyId>,
    entries: Vec<StoredEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    marks: Vec<StoredMark>,
}

// A journal item is never rewritten, so format 1 code does no harm by passing over the marks.
stored_as_itself!(JournalBody);

/// A debt mark: its entry's number, the change, what is owed, and the place of the mark before.
#[derive(Clone, Serialize, Deserialize)]
struct StoredMark(u64, StoredDebtChange, Credits, Option<(u64, u64)>);

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredDebtChange {
    Started,
    Repaid,
    Cancelled,
    Returned(Credits),
}

/// An entry: the balance after it, its fact, and its time and author if they change.
#[derive(Clone, Serialize, Deserialize)]
struct StoredEntry(
    Credits,
    StoredFact,
    #[serde(default, skip_serializing_if = "is_default")] Option<(Instant, Option<KeyId>)>,
);

type StoredLevel = Option<(Condition, Credits)>;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredFact {
    Moved(JournalTransaction, Hash),
    Repaid(String),
    Held(StoredOpenHold),
    Unheld(HoldId, Credits, HoldStatus),
    Ordered(JournalTransaction),
    Failed(JournalTransaction),
    /// From, to, the wallet's status, and whether enabled with the critical, warning and info levels.
    Alert(AlertState, AlertState, WalletStatus, Option<(bool, [StoredLevel; 3])>),
    Wallet(Stage, WalletStatus, String),
}

#[derive(Clone, Serialize, Deserialize)]
struct JournalTransaction {
    #[serde(default, skip_serializing_if = "is_default")]
    id: Option<TransactionId>,
    why: Reason,
    credits: Credits,
    amount: Money,
    #[serde(default, skip_serializing_if = "is_default")]
    lots: String,
    #[serde(default, skip_serializing_if = "is_default")]
    terms: (Option<u32>, Option<Instant>, Kind),
    #[serde(default, skip_serializing_if = "is_default")]
    about: Option<(ReferenceType, String)>,
    #[serde(default, skip_serializing_if = "is_default")]
    parent: Option<TransactionId>,
    #[serde(default, skip_serializing_if = "is_default")]
    key: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    text: String,
    #[serde(default, skip_serializing_if = "is_default")]
    meta: Metadata,
}

pub(crate) fn write(
    scope: &Scope,
    wallet: WalletId,
    version: u64,
    entries: &[Entry],
    marks: &[DebtMark],
) -> Result<Vec<Item>> {
    let Some(first) = entries.first() else { return Ok(Vec::new()) };
    let body = JournalBody::new(wallet, first, entries, marks)?;
    let item = Item::new(scope.journal(wallet, first.place()), version, &body)?;
    if item.bytes() <= ITEM_BYTES || entries.len() == 1 {
        return Ok(vec![item]);
    }
    let (early, late) = entries.split_at(entries.len() / 2);
    Ok([write(scope, wallet, version, early, marks)?, write(scope, wallet, version, late, marks)?].concat())
}

pub(crate) fn read(wallet: WalletId, item: &Item) -> Result<Vec<Entry>> {
    Ok(read_marked(wallet, item)?.into_iter().map(|(entry, _)| entry).collect())
}

pub(crate) fn read_marked(wallet: WalletId, item: &Item) -> Result<Vec<MarkedEntry>> {
    item.read::<JournalBody>()?.read(wallet)
}

impl JournalBody {
    /// `first` is the first of `entries`.
    pub fn new(wallet: WalletId, first: &Entry, entries: &[Entry], marks: &[DebtMark]) -> Result<Self> {
        let mut stamp = (first.at, first.by);
        let to_stored = |entry: &Entry| {
            let Entry { number: _, sequence: _, at, by, balance, ref fact } = *entry;
            let changed = std::mem::replace(&mut stamp, (at, by)) != stamp;
            StoredEntry(balance, StoredFact::new(fact, wallet.id_at(entry.place())), changed.then_some(stamp))
        };
        let numbers = first.number..first.number + entries.len() as u64;
        let own_marks = marks.iter().filter(|mark| numbers.contains(&mark.entry));
        Ok(Self {
            number: first.number,
            sequence: first.sequence,
            at: first.at,
            by: first.by,
            entries: entries.iter().map(to_stored).collect(),
            marks: own_marks.map(StoredMark::new).collect::<Result<_>>()?,
        })
    }

    pub fn read(self, wallet: WalletId) -> Result<Vec<MarkedEntry>> {
        let Self { number: first, mut sequence, mut at, mut by, entries: stored, marks } = self;
        let mut marks = marks.into_iter().map(StoredMark::read).peekable();
        let mut entries = Vec::with_capacity(stored.len());
        for StoredEntry(balance, fact, stamp) in stored {
            (at, by) = stamp.unwrap_or((at, by));
            let number = first.saturating_add(entries.len() as u64);
            if number != first && matches!(fact, StoredFact::Moved(..)) {
                sequence = sequence.saturating_add(1);
            }
            let fact = fact.read(wallet, wallet.id_at(Place::new(at, number)))?;
            let mark = marks.next_if(|mark| mark.entry == number);
            entries.push((Entry { number, sequence, at, by, balance, fact }, mark));
        }
        Ok(entries)
    }
}

impl StoredMark {
    fn new(mark: &DebtMark) -> Result<Self> {
        let change = match mark.change {
            DebtChange::Started => StoredDebtChange::Started,
            DebtChange::Repaid => StoredDebtChange::Repaid,
            DebtChange::Cancelled => StoredDebtChange::Cancelled,
            DebtChange::Returned(credits) => StoredDebtChange::Returned(credits),
            other => return Err(Error::damaged(format_args!("the debt mark {other:?} has no stored form"))),
        };
        Ok(Self(mark.entry, change, mark.owed, mark.previous.map(|place| (place.millis, place.number))))
    }

    fn read(self) -> DebtMark {
        let Self(entry, change, owed, previous) = self;
        let change = match change {
            StoredDebtChange::Started => DebtChange::Started,
            StoredDebtChange::Repaid => DebtChange::Repaid,
            StoredDebtChange::Cancelled => DebtChange::Cancelled,
            StoredDebtChange::Returned(credits) => DebtChange::Returned(credits),
        };
        DebtMark::new(entry, change, owed, previous.map(|(millis, number)| Place { millis, number }))
    }
}

impl StoredFact {
    /// `own_id` is the id that the entry's place gives.
    fn new(fact: &Fact, own_id: TransactionId) -> Self {
        let stored = |transaction| JournalTransaction::new(transaction, own_id);
        match fact {
            Fact::Moved { transaction, hash } => Self::Moved(stored(transaction), *hash),
            Fact::DebtRepaid { lots } => Self::Repaid(lots::write(lots)),
            Fact::HoldPlaced(hold) => Self::Held(StoredOpenHold::new(hold)),
            Fact::HoldEnded { id, credits, status } => Self::Unheld(*id, *credits, *status),
            Fact::Ordered(transaction) => Self::Ordered(stored(transaction)),
            Fact::OrderFailed(transaction) => Self::Failed(stored(transaction)),
            Fact::AlertChanged { from, to, settings, status } => {
                let level = |level: Option<Level>| level.map(|Level { threshold, condition }| (condition, threshold));
                let settings = settings.map(|AlertSettings { enabled, critical, warning, info }| {
                    (enabled, [critical, warning, info].map(level))
                });
                Self::Alert(*from, *to, *status, settings)
            }
            Fact::Lifecycle { stage, status, name } => Self::Wallet(*stage, *status, name.clone()),
        }
    }

    fn read(self, wallet: WalletId, own_id: TransactionId) -> Result<Fact> {
        let read = |stored: JournalTransaction| stored.read(wallet, own_id).map(Box::new);
        Ok(match self {
            Self::Moved(stored, hash) => Fact::Moved { transaction: read(stored)?, hash },
            Self::Repaid(text) => Fact::DebtRepaid { lots: lots::read(wallet, &text)? },
            Self::Held(hold) => Fact::HoldPlaced(hold.read(wallet)?),
            Self::Unheld(id, credits, status) => Fact::HoldEnded { id, credits, status },
            Self::Ordered(stored) => Fact::Ordered(read(stored)?),
            Self::Failed(stored) => Fact::OrderFailed(read(stored)?),
            Self::Alert(from, to, status, settings) => {
                let level = |level: StoredLevel| level.map(|(condition, threshold)| Level { threshold, condition });
                let settings = settings.map(|(enabled, levels)| {
                    let [critical, warning, info] = levels.map(level);
                    AlertSettings { enabled, critical, warning, info }
                });
                Fact::AlertChanged { from, to, settings, status }
            }
            Self::Wallet(stage, status, name) => Fact::Lifecycle { stage, status, name },
        })
    }
}

impl JournalTransaction {
    fn new(transaction: &Transaction, own_id: TransactionId) -> Self {
        let Transaction { id, reason, credits, amount, lots, terms, reference, parent, note } = transaction.clone();
        let Terms { priority, expiry, kind } = terms;
        let Note { key, description, metadata } = note;
        Self {
            id: Some(id).filter(|&id| id != own_id),
            why: reason,
            credits,
            amount,
            lots: lots::write(&lots),
            terms: (priority, expiry, kind),
            about: reference.map(|Reference { kind, id }| (kind, id)),
            parent,
            key,
            text: description,
            meta: metadata,
        }
    }

    fn read(self, wallet: WalletId, own_id: TransactionId) -> Result<Transaction> {
        let (priority, expiry, kind) = self.terms;
        Ok(Transaction {
            id: self.id.unwrap_or(own_id),
            reason: self.why,
            credits: self.credits,
            amount: self.amount,
            lots: lots::read(wallet, &self.lots)?,
            terms: Terms { priority, expiry, kind },
            reference: self.about.map(|(kind, id)| Reference { kind, id }),
            parent: self.parent,
            note: Note { key: self.key, description: self.text, metadata: self.meta },
        })
    }
}
