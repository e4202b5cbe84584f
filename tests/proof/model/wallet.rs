//! A wallet's state, its figures, and opening and updating it.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::grants::PlanRun;
use super::lots::{Debt, Lot, Parts};
use super::{
    Entry, Fact, Grant, Hold, Model, Outcome, Payment, Profile, Purchase, Settings, Terms, Time, Transaction, ZERO,
    require, sum,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Active,
    Frozen,
    Closed,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::Frozen => "frozen",
            Self::Closed => "closed",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Wallet {
    pub profile: Profile,
    pub settings: Settings,
    pub status: Status,
    /// The postpaid wallet that has replaced it.
    pub successor: Option<usize>,
    pub now: Time,
    /// Oldest first, used up or not.
    pub lots: Vec<Lot>,
    /// Only the last can still be owed.
    pub debts: Vec<Debt>,
    pub holds: Vec<Hold>,
    pub purchases: Vec<Purchase>,
    pub grants: Vec<Grant>,
    /// Every run of each plan, oldest first.
    pub plan_runs: BTreeMap<usize, Vec<PlanRun>>,
    pub alert: &'static str,
    pub auto_top_up_at: Option<Time>,
    pub auto_top_up_failed_at: Option<Time>,
    pub journal: Vec<Entry>,
    pub transactions: Vec<Transaction>,
    pub(super) situations: Vec<&'static str>,
}

impl Model {
    /// `credits` are the initial ones, with their expiry.
    pub(super) fn open(
        &mut self,
        profile: Profile,
        settings: Settings,
        credits: Option<(Decimal, Option<Time>)>,
    ) -> Outcome {
        require(!self.has_open_wallet_like(profile), "wallet_exists")?;
        let mut wallet = Wallet::new(profile, settings, self.now);
        if let Some((credits, expiry)) = credits {
            let lot = wallet.new_lot(Terms { expiry, ..Terms::default() });
            wallet.fill_lot("FREE_CREDIT_GRANT", lot, credits, credits * profile.top_up_rate);
        }
        wallet.react();
        self.wallets.push(wallet);
        Ok(())
    }

    /// A customer has one open wallet for each type and price unit.
    pub(super) fn has_open_wallet_like(&self, profile: Profile) -> bool {
        let kind = |profile: Profile| (profile.customer, profile.is_postpaid, profile.unit);
        self.wallets.iter().any(|wallet| wallet.status != Status::Closed && kind(wallet.profile) == kind(profile))
    }
}

impl Wallet {
    pub(super) fn new(profile: Profile, settings: Settings, now: Time) -> Self {
        Self {
            profile,
            settings,
            status: Status::Active,
            successor: None,
            now,
            lots: Vec::new(),
            debts: Vec::new(),
            holds: Vec::new(),
            purchases: Vec::new(),
            grants: Vec::new(),
            plan_runs: BTreeMap::new(),
            alert: "ok",
            auto_top_up_at: None,
            auto_top_up_failed_at: None,
            journal: vec![Entry { at: now, balance: ZERO, fact: Fact::Created }],
            transactions: Vec::new(),
            situations: Vec::new(),
        }
    }

    pub(super) fn update(&mut self, status: Option<Status>, settings: Option<Settings>) -> Outcome {
        self.require_open()?;
        self.status = status.unwrap_or(self.status);
        self.settings = settings.unwrap_or(self.settings);
        self.record(Fact::Updated);
        let has_waited = self.grants.iter().filter_map(Grant::next_start).any(|start| start < self.now);
        self.note_if(has_waited && self.status == Status::Active, "period waited while frozen");
        self.react();
        Ok(())
    }

    pub fn held(&self) -> Parts {
        self.holds.iter().filter(|hold| hold.status == "open").flat_map(|hold| hold.parts.clone()).collect()
    }

    pub fn owed(&self) -> Decimal {
        self.debts.iter().map(|debt| debt.owed).sum()
    }

    pub fn available(&self) -> Decimal {
        self.lots.iter().map(|lot| lot.left).sum::<Decimal>() - self.owed()
    }

    pub fn balance(&self) -> Decimal {
        self.available() + sum(&self.held())
    }

    pub fn pending(&self) -> Decimal {
        let pending = self.purchases.iter().filter(|purchase| purchase.payment == Payment::Pending);
        pending.map(|purchase| sum(&purchase.parts)).sum()
    }

    pub(super) fn require_open(&self) -> Outcome {
        require(self.status != Status::Closed, "wallet_closed")
    }

    pub(super) fn require_active(&self) -> Outcome {
        self.require_open()?;
        require(self.status != Status::Frozen, "wallet_frozen")
    }

    pub(super) fn note(&mut self, situation: &'static str) {
        self.situations.push(situation);
    }

    pub(super) fn note_if(&mut self, holds: bool, situation: &'static str) {
        self.situations.extend(holds.then_some(situation));
    }
}
