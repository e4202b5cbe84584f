//! Plans in replies.

use schemars::JsonSchema;
use scrip_ledger::plan::Plan;
use scrip_ledger::record::{Metadata, Status};
use scrip_store::Scope;
use serde::Serialize;

use super::Base;
use super::grant::GrantView;
use super::price::PriceView;

null_keys! {
    struct Unused { entitlements price_sync_status }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Plan")]
pub struct PlanView {
    #[serde(flatten)]
    base: Base,
    name: String,
    description: String,
    lookup_key: Option<String>,
    display_order: u32,
    metadata: Metadata,
    /// The prices that have not ended. Filled by get, and in a list with `expand`, as are the grants.
    pub(crate) prices: Option<Vec<PriceView>>,
    pub(crate) credit_grants: Option<Vec<GrantView>>,
    #[serde(flatten)]
    unused: Unused,
}

impl PlanView {
    pub fn new(scope: &Scope, plan: &Plan) -> Self {
        Self {
            base: Base::new(scope, plan.id, Status::Published, plan.history),
            name: plan.name.clone(),
            description: plan.description.clone(),
            lookup_key: plan.lookup_key.clone(),
            display_order: plan.display_order,
            metadata: plan.metadata.clone(),
            prices: None,
            credit_grants: None,
            unused: Unused::default(),
        }
    }
}
