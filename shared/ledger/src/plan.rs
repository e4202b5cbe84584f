//! A plan: a name for a set of prices and credit grants.

use serde::{Deserialize, Serialize};

use crate::Refusal;
use crate::error::require;
use crate::grant::Grant;
use crate::ids::PlanId;
use crate::limits::PLAN_GRANTS;
use crate::record::{History, Metadata, Stamp, set};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    pub id: PlanId,
    pub name: String,
    pub description: String,
    pub lookup_key: Option<String>,
    pub display_order: u32,
    pub metadata: Metadata,
    pub history: History,
}

/// The fields that a request gives. An empty lookup key clears it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct PlanChange {
    pub name: Option<String>,
    pub description: Option<String>,
    pub lookup_key: Option<String>,
    pub display_order: Option<u32>,
    pub metadata: Option<Metadata>,
}

impl Plan {
    pub fn new(id: PlanId, name: String, now: Stamp) -> Self {
        Self {
            id,
            name,
            description: String::new(),
            lookup_key: None,
            display_order: 0,
            metadata: Metadata::new(),
            history: History::new(now),
        }
    }

    /// Refuses another grant for a plan that has these.
    pub fn require_room_for_grant(templates: &[Grant]) -> Result<(), Refusal> {
        require(templates.len() < PLAN_GRANTS, "plan_id", &format!("already has {PLAN_GRANTS} credit grants"))
    }

    pub fn update(&mut self, change: PlanChange, now: Stamp) {
        set(&mut self.name, change.name);
        set(&mut self.description, change.description);
        set(&mut self.lookup_key, change.lookup_key.map(|key| Some(key).filter(|key| !key.is_empty())));
        set(&mut self.display_order, change.display_order);
        set(&mut self.metadata, change.metadata);
        self.history.updated = now;
    }
}
