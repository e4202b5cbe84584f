//! A wallet's credit grants: starting and changing them, and landing their periods.

use std::collections::{BTreeMap, BTreeSet};

use super::{Wallet, WalletStatus};
use crate::amounts::Credits;
use crate::grant::{Dates, Grant};
use crate::ids::GrantId;
use crate::limits::WALLET_GRANTS;
use crate::record::Status;
use crate::time::Instant;
use crate::transaction::{Note, Reason, Reference, ReferenceType, Transaction};
use crate::{Error, Refusal, Result};

const NOT_LOADED: Error = Error::Broken("a wallet's grants were not loaded");

#[derive(Clone, Debug)]
pub(super) enum Grants {
    NotLoaded,
    Loaded(LoadedGrants),
    /// The caller keeps them, and lands them with the methods in `by_hand.rs`.
    ByHand,
}

/// Every grant that has a period to come, and any finished ones that a command needs.
#[derive(Clone, Debug, Default)]
pub(super) struct LoadedGrants {
    by_id: BTreeMap<GrantId, Grant>,
    /// The start of each live grant's next period.
    next_periods: BTreeSet<(Instant, GrantId)>,
    changed: BTreeSet<GrantId>,
}

impl Grants {
    pub fn are_by_hand(&self) -> bool {
        matches!(self, Self::ByHand)
    }

    fn loaded(&self) -> Option<&LoadedGrants> {
        if let Self::Loaded(loaded) = self { Some(loaded) } else { None }
    }

    fn loaded_mut(&mut self) -> Result<&mut LoadedGrants> {
        if let Self::Loaded(loaded) = self { Ok(loaded) } else { Err(NOT_LOADED) }
    }
}

impl LoadedGrants {
    fn insert(&mut self, grant: Grant) {
        self.next_periods.extend(grant.next_at().map(|start| (start, grant.id)));
        self.by_id.insert(grant.id, grant);
    }

    fn remove(&mut self, id: GrantId) -> Option<Grant> {
        let grant = self.by_id.remove(&id)?;
        if let Some(start) = grant.next_at() {
            self.next_periods.remove(&(start, id));
        }
        Some(grant)
    }

    fn next_period(&self) -> Option<(Instant, GrantId)> {
        self.next_periods.first().copied()
    }
}

impl Wallet {
    /// Whether the wallet must be given its grants before it can catch up to `now`. A command that
    /// changes a grant or the wallet's status needs them too.
    pub fn needs_grants(&self, now: Instant) -> bool {
        let Some(due) = self.state.grants_due else { return false };
        let is_due = match self.state.status {
            WalletStatus::Active => due <= now.max(self.state.time),
            WalletStatus::Frozen => false,
            WalletStatus::Closed => true,
        };
        is_due && matches!(self.grants, Grants::NotLoaded)
    }

    /// Gives the wallet every grant of its own that has a period to come. Finished ones do no harm.
    pub fn load_grants(&mut self, grants: impl IntoIterator<Item = Grant>) {
        let mut loaded = LoadedGrants::default();
        grants.into_iter().for_each(|grant| loaded.insert(grant));
        self.state.grants_due = loaded.next_period().map(|(start, _)| start);
        self.grants = Grants::Loaded(loaded);
    }

    /// One of the grants that were loaded or started, as it is now.
    pub fn grant(&self, id: GrantId) -> Option<&Grant> {
        self.grants.loaded()?.by_id.get(&id)
    }

    /// The grants that have a period to come, if the grants were loaded.
    pub fn live_grants(&self) -> Option<BTreeSet<GrantId>> {
        Some(self.grants.loaded()?.next_periods.iter().map(|&(_, id)| id).collect())
    }

    /// The grants that must be committed with the entries. A grant counts the periods that it has
    /// given, so none can land twice.
    pub fn take_changed_grants(&mut self) -> Vec<Grant> {
        let Ok(loaded) = self.grants.loaded_mut() else { return Vec::new() };
        let changed = std::mem::take(&mut loaded.changed);
        changed.iter().filter_map(|id| loaded.by_id.get(id)).cloned().collect()
    }

    /// Starts a grant on this wallet. The periods that have started land at once.
    pub fn start_grant(&mut self, grant: Grant, dates: Dates) -> Result<()> {
        self.run(|wallet| wallet.add_grant(grant.begin(Some(wallet), dates)?))
    }

    /// Changes a grant that was loaded. A period that the change lets start lands at once.
    pub fn change_grant(&mut self, id: GrantId, change: impl FnOnce(&mut Grant) -> Result<(), Refusal>) -> Result<()> {
        self.run(|wallet| wallet.edit_grant(id, |_, grant| Ok(change(grant)?)))
    }

    pub(super) fn add_grant(&mut self, grant: Grant) -> Result<()> {
        if self.grants.loaded_mut()?.next_periods.len() >= WALLET_GRANTS {
            let cause = format!("already has {WALLET_GRANTS} credit grants with a period to come");
            return Err(Refusal::invalid("wallet_id", cause).into());
        }
        self.keep_grant(grant)
    }

    pub(super) fn edit_grant(
        &mut self,
        id: GrantId,
        edit: impl FnOnce(&mut Self, &mut Grant) -> Result<()>,
    ) -> Result<()> {
        let mut grant = self.grants.loaded_mut()?.remove(id).ok_or(NOT_LOADED)?;
        edit(self, &mut grant)?;
        self.keep_grant(grant)
    }

    /// The credits of the next period, if there is to be one. Without the grants, the least it could be.
    pub(super) fn next_period_credits(&self) -> Option<Credits> {
        let Some(loaded) = self.grants.loaded() else { return self.state.grants_due.map(|_| Credits::ZERO) };
        let (_, id) = loaded.next_period()?;
        loaded.by_id.get(&id).map(|grant| grant.allowance.credits)
    }

    pub(super) fn land_next_period(&mut self) -> Result<()> {
        let (start, id) = self.grants.loaded_mut()?.next_period().ok_or(NOT_LOADED)?;
        self.edit_grant(id, |wallet, grant| wallet.land_period(grant, start))
    }

    /// A period that has had to wait keeps its expiry, so it may expire as it lands.
    pub(super) fn land_period(&mut self, grant: &mut Grant, start: Instant) -> Result<()> {
        let mut metadata = grant.metadata.clone();
        metadata.insert("period_start".to_owned(), start.to_string());
        let note = Note { metadata, ..Note::saying(&grant.name) };
        let credits = grant.allowance.credits;
        let amount = self.profile.top_up_rate.value_of(credits)?;
        self.credit(Transaction {
            terms: grant.take_period(start),
            reference: Some(Reference::new(ReferenceType::Grant, grant.id)),
            ..self.new_transaction(Reason::SubscriptionGrant, credits, amount, note)
        })?;
        Ok(())
    }

    pub(super) fn end_next_grant(&mut self) -> Result<()> {
        let (_, id) = self.grants.loaded_mut()?.next_period().ok_or(NOT_LOADED)?;
        self.edit_grant(id, |wallet, grant| {
            grant.status = Status::Archived;
            grant.history.updated = wallet.profile.history.updated;
            Ok(())
        })
    }

    fn keep_grant(&mut self, grant: Grant) -> Result<()> {
        let loaded = self.grants.loaded_mut()?;
        loaded.changed.insert(grant.id);
        loaded.insert(grant);
        self.state.grants_due = loaded.next_period().map(|(start, _)| start);
        Ok(())
    }
}
