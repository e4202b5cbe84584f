//! Credit grants in replies.

use schemars::JsonSchema;
use scrip_ledger::amounts::{Credits, Rate};
use scrip_ledger::grant::{Cadence, DurationUnit, Expiration, Grant, GrantScope, Period};
use scrip_ledger::record::Metadata;
use scrip_ledger::time::Instant;
use scrip_store::Scope;
use serde::Serialize;

use super::{Base, text};
use crate::wire::{Enum, Wire};

null_keys! {
    struct Unused { addon_id }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "CreditGrant")]
pub struct GrantView {
    #[serde(flatten)]
    base: Base,
    name: String,
    scope: Enum<GrantScope>,
    wallet_id: Option<String>,
    plan_id: Option<String>,
    subscription_id: Option<String>,
    credits: Wire<Credits>,
    cadence: Enum<Cadence>,
    period: Option<Enum<Period>>,
    period_count: Option<u32>,
    expiration_type: Enum<Expiration>,
    expiration_duration: Option<u32>,
    expiration_duration_unit: Option<Enum<DurationUnit>>,
    priority: Option<u32>,
    conversion_rate: Option<Wire<Rate>>,
    topup_conversion_rate: Option<Wire<Rate>>,
    start_date: Option<Wire<Instant>>,
    end_date: Option<Wire<Instant>>,
    /// What periods count from: the start date.
    credit_grant_anchor: Option<Wire<Instant>>,
    periods_applied: u32,
    /// When the next period starts, if there is to be one.
    next_grant_at: Option<Wire<Instant>>,
    metadata: Metadata,
    #[serde(flatten)]
    unused: Unused,
}

impl GrantView {
    pub fn new(scope: &Scope, grant: &Grant) -> Self {
        let allowance = grant.allowance;
        let schedule = grant.schedule;
        let start = schedule.map(|schedule| Wire(schedule.start));
        Self {
            base: Base::new(scope, grant.id, grant.status, grant.history),
            name: grant.name.clone(),
            scope: Enum(grant.scope),
            wallet_id: text(schedule.map(|schedule| schedule.wallet)),
            plan_id: text(grant.plan),
            subscription_id: grant.subscription_id.clone(),
            credits: Wire(allowance.credits),
            cadence: Enum(allowance.cadence),
            period: allowance.period.map(Enum),
            period_count: allowance.period.map(|_| allowance.period_count),
            expiration_type: Enum(allowance.expiration),
            expiration_duration: allowance.duration,
            expiration_duration_unit: allowance.duration_unit.map(Enum),
            priority: allowance.priority,
            conversion_rate: allowance.rates.0.map(Wire),
            topup_conversion_rate: allowance.rates.1.map(Wire),
            start_date: start,
            end_date: grant.end().map(Wire),
            credit_grant_anchor: start,
            periods_applied: schedule.map_or(0, |schedule| schedule.applied),
            next_grant_at: grant.next_at().map(Wire),
            metadata: grant.metadata.clone(),
            unused: Unused::default(),
        }
    }
}
