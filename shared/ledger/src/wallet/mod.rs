//! A wallet and the commands on it, one file for each family of commands.
//!
//! [`Wallet::catch_up`] gives a wallet the time, and every command then goes through the one runner
//! in `runner.rs`. A command changes the wallet in memory and appends journal entries, which the
//! store takes and commits. After an error the wallet must be thrown away, except that a refused
//! debit leaves it as it was.

mod by_hand;
mod closing;
mod debit;
mod debt;
mod expiry;
mod grants;
mod hold;
mod lifecycle;
mod options;
mod plans;
mod profile;
mod purchase;
mod reactions;
mod refund;
mod repayments;
mod room;
mod runner;
mod state;
mod timeline;
mod top_up;
mod transfer;

pub use closing::Closure;
pub use debit::Debit;
pub use debt::{DebtChange, DebtMark};
pub use hold::{Capture, Ending, Hold, HoldStatus, Holds, OpenHold, PlaceHold};
pub use lifecycle::{NewWallet, WalletChange};
pub use options::MoveOptions;
pub use plans::{Enrolment, PlanStart, StartPlan};
pub use profile::{Config, ConfigChange, PriceTypes, Profile, WalletType};
pub use purchase::Purchase;
pub use refund::Refund;
pub use repayments::RepaymentSearch;
pub use state::{Balances, ExtraState, State, WalletStatus};
pub use timeline::Progress;
pub use top_up::{Bonus, TopUp};
pub use transfer::Transfer;

use std::sync::Arc;

use self::grants::Grants;
use crate::amounts::{Credits, Money};
use crate::digest::Hash;
use crate::ids::{Id, KeyId, Place, TransactionId, WalletId};
use crate::journal::{Entry, Fact};
use crate::limits::Limits;
use crate::lots::Terms;
use crate::record::Stamp;
use crate::time::Instant;
use crate::transaction::{Note, Reason, Transaction};
use crate::{Refusal, Result};

#[derive(Clone, Debug)]
pub struct Wallet {
    id: WalletId,
    profile: Arc<Profile>,
    state: State,
    extra: ExtraState,
    grants: Grants,
    limits: Limits,
    /// The key that the next commands are made with.
    actor: Option<KeyId>,
    /// The time that the next commands are made at.
    now: Instant,
    /// How much of what a command sets off may share its commit.
    effort: usize,
    /// Where the last command set off more than that: the wallet once the rest has happened too.
    outcome: Option<Box<Wallet>>,
    /// See [`Wallet::expect_sweep_at`].
    order_waits_for_entry: bool,
    /// What has happened since the wallet was loaded.
    entries: Vec<Entry>,
    debt_marks: Vec<DebtMark>,
}

impl Wallet {
    /// A stored wallet. Its grants are given to it when [`Wallet::needs_grants`] says so.
    pub fn resume(id: WalletId, profile: Profile, mut state: State, extra: ExtraState, actor: Option<KeyId>) -> Self {
        state.holds.sort();
        Self {
            id,
            profile: Arc::new(profile),
            now: state.time,
            state,
            extra,
            grants: Grants::NotLoaded,
            limits: Limits::default(),
            actor,
            effort: usize::MAX,
            outcome: None,
            order_waits_for_entry: false,
            entries: Vec::new(),
            debt_marks: Vec::new(),
        }
    }

    /// The same wallet under other limits. Tests make them small, so as to reach them.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Makes the next commands in the name of another key, for requests that share a commit.
    pub fn act_for(&mut self, actor: Option<KeyId>) {
        self.actor = actor;
    }

    pub fn id(&self) -> WalletId {
        self.id
    }

    pub fn profile(&self) -> &Arc<Profile> {
        &self.profile
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn extra_state(&self) -> ExtraState {
        self.extra
    }

    /// The entries that have not been committed yet.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The marks that go with those entries.
    pub fn debt_marks(&self) -> &[DebtMark] {
        &self.debt_marks
    }

    /// Hands over the entries and forgets their marks, so read those first.
    pub fn take_entries(&mut self) -> Vec<Entry> {
        self.debt_marks.clear();
        std::mem::take(&mut self.entries)
    }

    /// The wallet's figures once all that its last command set off has happened.
    pub fn balances(&self) -> Result<Balances, Refusal> {
        self.outcome().state.balances(self.profile.rate)
    }

    /// Refuses a wallet whose credit may not move.
    pub fn require_active(&self) -> Result<(), Refusal> {
        match self.state.status {
            WalletStatus::Active => Ok(()),
            WalletStatus::Frozen => Err(Refusal::WalletFrozen),
            WalletStatus::Closed => Err(Refusal::WalletClosed),
        }
    }

    /// The wallet's time, and the key that its commands are made with.
    pub fn stamp(&self) -> Stamp {
        Stamp { at: self.state.time, by: self.actor }
    }

    /// The id of what the next entry records.
    fn next_id<I: Id>(&self) -> I {
        self.id.id_at(Place::new(self.state.time, self.state.entries + 1))
    }

    /// A transaction for the next entry, with no lots and no terms yet.
    fn new_transaction(&self, reason: Reason, credits: Credits, amount: Money, note: Note) -> Transaction {
        Transaction {
            id: self.next_id(),
            reason,
            credits,
            amount,
            lots: Vec::new(),
            terms: Terms::default(),
            reference: None,
            parent: None,
            note,
        }
    }

    /// Appends a fact that the state already reflects.
    fn record(&mut self, fact: Fact) -> Result<()> {
        self.order_waits_for_entry = false;
        let state = &mut self.state;
        state.entries += 1;
        state.changed_at = state.time;
        if matches!(fact, Fact::Moved { .. }) {
            state.sequence += 1;
        }
        let mut entry = Entry {
            number: state.entries,
            sequence: state.sequence,
            at: state.time,
            by: self.actor,
            balance: state.credit_balance()?,
            fact,
        };
        state.hash = entry.chain(self.id, state.hash)?;
        if let Fact::Moved { hash, .. } = &mut entry.fact {
            *hash = state.hash;
        }
        self.entries.push(entry);
        Ok(())
    }

    fn record_transaction(&mut self, transaction: Transaction) -> Result<TransactionId> {
        let id = transaction.id;
        self.record(Fact::Moved { transaction: Box::new(transaction), hash: Hash::default() })?;
        Ok(id)
    }
}
