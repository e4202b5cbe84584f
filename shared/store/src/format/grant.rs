//! The stored forms of a credit grant and of a plan's run on a wallet.

use scrip_ledger::amounts::{Credits, Rate};
use scrip_ledger::grant::{Allowance, Cadence, DurationUnit, Expiration, Grant, GrantScope, Period, Schedule};
use scrip_ledger::ids::{GrantId, PlanId, WalletId};
use scrip_ledger::record::{History, Metadata, Status};
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::Enrolment;
use serde::{Deserialize, Serialize};

use super::Storable;
use super::storable::stored_struct;

stored_struct! {
    Grant => StoredGrant {
        id: GrantId as "id",
        name: String as "name",
        scope: GrantScope as "scope",
        plan: Option<PlanId> as "plan",
        subscription_id: Option<String> as "subscription_id",
        allowance: Allowance as "allowance",
        schedule: Option<Schedule> as "schedule",
        metadata: Metadata as "metadata",
        status: Status as "status",
        history: History as "history",
    };

    Allowance => StoredAllowance {
        credits: Credits as "credits",
        cadence: Cadence as "cadence",
        period: Option<Period> as "period",
        period_count: u32 as "period_count",
        expiration: Expiration as "expiration",
        duration: Option<u32> as "duration",
        duration_unit: Option<DurationUnit> as "duration_unit",
        priority: Option<u32> as "priority",
        rates: (Option<Rate>, Option<Rate>) as "rates",
    };

    Schedule => StoredSchedule {
        wallet: WalletId as "wallet",
        start: Instant as "start",
        end: Option<Instant> as "end",
        stopped: Option<Instant> as "stopped",
        applied: u32 as "applied",
    };
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredEnrolment {
    start: Instant,
    grants: Vec<GrantId>,
    stopped: Option<Instant>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    periods_at_start: Vec<u32>,
}

impl Storable for Enrolment {
    type Stored = StoredEnrolment;

    fn to_stored(&self) -> StoredEnrolment {
        StoredEnrolment {
            start: self.start,
            grants: self.grants.clone(),
            stopped: self.stopped,
            periods_at_start: self.periods_at_start.clone(),
        }
    }

    fn from_stored(stored: StoredEnrolment) -> Self {
        let mut enrolment = Self::new(stored.start, stored.grants, stored.stopped);
        enrolment.periods_at_start = stored.periods_at_start;
        enrolment
    }
}
