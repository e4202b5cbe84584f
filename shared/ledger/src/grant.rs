//! Credit grants: a schedule that makes lots on a wallet, or a plan's template for one.

use serde::{Deserialize, Serialize};

use crate::amounts::{Credits, Rate};
use crate::error::require;
use crate::ids::{GrantId, PlanId, WalletId};
use crate::limits::GRANT_BACKDATE_DAYS;
use crate::lots::Terms;
use crate::record::{History, Metadata, Stamp, Status, set};
use crate::time::Instant;
use crate::wallet::{Wallet, WalletStatus};
use crate::{Refusal, Result, words};

words! {
    pub enum GrantScope {
        Plan = "PLAN",
        Wallet = "WALLET",
        /// Flexprice's word for a running grant. Here it runs on a wallet all the same.
        Subscription = "SUBSCRIPTION",
    }
}

words! {
    pub enum Cadence {
        OneTime = "ONETIME",
        Recurring = "RECURRING",
    }
}

words! {
    pub enum Period {
        Daily = "DAILY",
        Weekly = "WEEKLY",
        Monthly = "MONTHLY",
        Quarterly = "QUARTERLY",
        HalfYearly = "HALF_YEARLY",
        Annual = "ANNUAL",
    }
}

impl Period {
    fn after(self, start: Instant, count: u64) -> Option<Instant> {
        match self {
            Self::Daily => start.plus_days(count),
            Self::Weekly => start.plus_days(count.checked_mul(7)?),
            Self::Monthly => start.plus_months(count),
            Self::Quarterly => start.plus_months(count.checked_mul(3)?),
            Self::HalfYearly => start.plus_months(count.checked_mul(6)?),
            Self::Annual => start.plus_months(count.checked_mul(12)?),
        }
    }
}

words! {
    pub enum Expiration {
        Never = "NEVER",
        Duration = "DURATION",
        BillingCycle = "BILLING_CYCLE",
    }
}

words! {
    pub enum DurationUnit {
        Day = "DAY",
        Week = "WEEK",
        Month = "MONTH",
        Year = "YEAR",
    }
}

impl From<DurationUnit> for Period {
    fn from(unit: DurationUnit) -> Self {
        match unit {
            DurationUnit::Day => Self::Daily,
            DurationUnit::Week => Self::Weekly,
            DurationUnit::Month => Self::Monthly,
            DurationUnit::Year => Self::Annual,
        }
    }
}

/// What is given, how often and for how long. A template and its schedules have the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Allowance {
    pub credits: Credits,
    pub cadence: Cadence,
    pub period: Option<Period>,
    pub period_count: u32,
    pub expiration: Expiration,
    pub duration: Option<u32>,
    pub duration_unit: Option<DurationUnit>,
    pub priority: Option<u32>,
    /// The conversion and top-up rates that the wallet must have, where they are given.
    pub rates: (Option<Rate>, Option<Rate>),
}

impl Allowance {
    /// The same without what its cadence and expiration type do not use. A duration above 0 stays,
    /// and is then refused, since the caller would expect the credit to expire.
    pub fn without_unused_fields(mut self) -> Self {
        if !self.needs_period() {
            self.period = None;
            self.period_count = self.period_count.max(1);
        }
        if self.expiration != Expiration::Duration {
            self.duration.take_if(|duration| *duration == 0);
            self.duration_unit = None;
        }
        self
    }

    fn needs_period(&self) -> bool {
        self.cadence == Cadence::Recurring || self.expiration == Expiration::BillingCycle
    }

    fn validate(&self) -> Result<(), Refusal> {
        require(self.credits.is_positive(), "credits", "must be above 0")?;
        require(self.period_count > 0, "period_count", "must be at least 1")?;
        let cause = "is required with cadence RECURRING and with expiration_type BILLING_CYCLE";
        require(!self.needs_period() || self.period.is_some(), "period", cause)?;
        let given = [
            ("expiration_duration", self.duration.is_some()),
            ("expiration_duration_unit", self.duration_unit.is_some()),
        ];
        for (field, is_given) in given {
            let rule = if is_given { "cannot be used" } else { "is required" };
            let cause = format!("{rule} with expiration_type {}", self.expiration);
            require(is_given == (self.expiration == Expiration::Duration), field, &cause)?;
        }
        require(self.duration != Some(0), "expiration_duration", "must be at least 1")
    }
}

/// A grant's run on one wallet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    pub wallet: WalletId,
    pub start: Instant,
    /// No period that would end after this is given.
    pub end: Option<Instant>,
    /// No period that starts from this on is given. Earlier ones that are still owed are.
    pub stopped: Option<Instant>,
    /// How many periods have landed. It changes in the commit that lands them.
    pub applied: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant {
    pub id: GrantId,
    pub name: String,
    pub scope: GrantScope,
    /// The plan that it is a template of, or that started it.
    pub plan: Option<PlanId>,
    pub subscription_id: Option<String>,
    pub allowance: Allowance,
    /// A template has none.
    pub schedule: Option<Schedule>,
    pub metadata: Metadata,
    pub status: Status,
    pub history: History,
}

/// When a schedule is to start and end. It starts now by default.
pub type Dates = (Option<Instant>, Option<Instant>);

impl Grant {
    /// Checks a new grant, and starts it if it is for a wallet.
    pub fn begin(mut self, wallet: Option<&Wallet>, (start, end): Dates) -> Result<Self, Refusal> {
        self.allowance = self.allowance.without_unused_fields();
        self.allowance.validate()?;
        if self.scope == GrantScope::Plan {
            require(wallet.is_none(), "wallet_id", "cannot be used with scope PLAN")?;
            require(self.plan.is_some(), "plan_id", "is required with scope PLAN")?;
            let cause = "cannot be used with scope PLAN: a template gets its dates when it starts on a wallet";
            require(start.is_none(), "start_date", cause)?;
            return require(end.is_none(), "end_date", cause).map(|()| self);
        }
        let wallet =
            wallet.ok_or_else(|| Refusal::invalid("wallet_id", format!("is required with scope {}", self.scope)))?;
        if wallet.state().status == WalletStatus::Closed {
            return Err(Refusal::WalletClosed);
        }
        let profile = wallet.profile();
        let (rate, top_up_rate) = self.allowance.rates;
        for (field, given, actual) in
            [("conversion_rate", rate, profile.rate), ("topup_conversion_rate", top_up_rate, profile.top_up_rate)]
        {
            require(given.is_none_or(|given| given == actual), field, &format!("must be {actual}, the wallet's"))?;
        }
        let now = self.history.created.at;
        let start = start.unwrap_or(now);
        let is_recent = start.plus_days(GRANT_BACKDATE_DAYS.into()).is_none_or(|limit| limit >= now);
        require(is_recent, "start_date", "must be within the last 10 years")?;
        self.schedule = Some(Schedule { wallet: wallet.id(), start, end, stopped: None, applied: 0 });
        require(self.next_at().is_some(), "end_date", "must leave room for one whole period after start_date")?;
        Ok(self)
    }

    /// The schedule that this template makes on a wallet.
    pub fn instantiate(&self, id: GrantId, wallet: &Wallet, start: Instant, now: Stamp) -> Result<Self, Refusal> {
        Self { id, scope: GrantScope::Wallet, history: History::new(now), ..self.clone() }
            .begin(Some(wallet), (Some(start), None))
    }

    /// Puts a plan's grant back as starting the plan left it: with no end, and with only the periods
    /// that had started by then. Its name and metadata stay as they are. `periods_given` is how many
    /// of those landed, where that is known: in a frozen or full wallet they wait.
    pub fn rewind_to_start(&mut self, periods_given: Option<u32>) {
        let Some(today) = self.schedule else { return };
        let created = self.history.created;
        self.status = Status::Published;
        self.history = History::new(created);
        for applied in 0..=periods_given.unwrap_or(today.applied) {
            self.schedule = Some(Schedule { end: None, stopped: None, applied, ..today });
            if self.next_at().is_none_or(|next| next > created.at) {
                break;
            }
        }
    }

    /// Its end date, or the time it stops if that is earlier.
    pub fn end(&self) -> Option<Instant> {
        self.schedule.and_then(|schedule| Instant::earliest(schedule.end, schedule.stopped))
    }

    /// When the next period starts, if there is to be one.
    pub fn next_at(&self) -> Option<Instant> {
        let Schedule { applied, end, stopped, .. } = self.schedule.filter(|_| self.status == Status::Published)?;
        let start = self.boundary(applied)?;
        let fits = match self.allowance.cadence {
            Cadence::OneTime => applied == 0 && end.is_none_or(|end| start < end),
            Cadence::Recurring => {
                end.is_none_or(|end| self.boundary(applied.saturating_add(1)).is_some_and(|last| last <= end))
            }
        };
        (fits && stopped.is_none_or(|stopped| start < stopped)).then_some(start)
    }

    /// Counts the next period, which starts at `start`, as given, and returns its lot's terms.
    pub(crate) fn take_period(&mut self, start: Instant) -> Terms {
        let terms = Terms { priority: self.allowance.priority, expiry: self.expiry(start), ..Terms::default() };
        self.schedule = self.schedule.map(|schedule| Schedule { applied: schedule.applied + 1, ..schedule });
        terms
    }

    pub fn update(
        &mut self,
        name: Option<String>,
        metadata: Option<Metadata>,
        end: Option<Instant>,
        now: Stamp,
    ) -> Result<(), Refusal> {
        self.require_published()?;
        require(end.is_none_or(|end| end >= now.at), "end_date", "must not be in the past")?;
        require(end.is_none() || self.schedule.is_some(), "end_date", "cannot be used with scope PLAN")?;
        let is_over =
            self.end().is_some_and(|old| old <= now.at) || self.schedule.is_some_and(|it| it.stopped.is_some());
        require(end.is_none() || !is_over, "end_date", "cannot be changed once the grant has ended or been stopped")?;
        set(&mut self.name, name);
        set(&mut self.metadata, metadata);
        self.schedule = self.schedule.map(|schedule| Schedule { end: end.or(schedule.end), ..schedule });
        self.history.updated = now;
        Ok(())
    }

    /// Archives a template. A schedule stops, now by default; what it has given stays.
    pub fn stop(&mut self, at: Option<Instant>, now: Stamp) -> Result<(), Refusal> {
        let end = at.unwrap_or(now.at).max(now.at);
        match &mut self.schedule {
            Some(schedule) => schedule.stopped = Instant::earliest(schedule.stopped, Some(end)),
            None => self.status = self.require_published().map(|()| Status::Archived)?,
        }
        self.history.updated = now;
        Ok(())
    }

    /// The start of period `index`. Each counts from the start date, not from the period before, so
    /// that the 31st comes back after a short month.
    fn boundary(&self, index: u32) -> Option<Instant> {
        let start = self.schedule?.start;
        let periods = u64::from(index) * u64::from(self.allowance.period_count);
        if index == 0 { Some(start) } else { self.allowance.period?.after(start, periods) }
    }

    /// When the credits of the next period, which starts at `start`, expire.
    fn expiry(&self, start: Instant) -> Option<Instant> {
        match self.allowance.expiration {
            Expiration::Never => None,
            Expiration::Duration => {
                Period::from(self.allowance.duration_unit?).after(start, self.allowance.duration?.into())
            }
            Expiration::BillingCycle => self.boundary(self.schedule?.applied.saturating_add(1)),
        }
    }

    fn require_published(&self) -> Result<(), Refusal> {
        if self.status == Status::Published { Ok(()) } else { Err(Refusal::Archived("credit grant")) }
    }
}
