//! The stored form of a plan.

use scrip_ledger::ids::PlanId;
use scrip_ledger::plan::Plan;
use scrip_ledger::record::{History, Metadata};

use super::storable::stored_struct;

stored_struct! {
    Plan => StoredPlan {
        id: PlanId as "id",
        name: String as "name",
        description: String as "description",
        lookup_key: Option<String> as "lookup_key",
        display_order: u32 as "display_order",
        metadata: Metadata as "metadata",
        history: History as "history",
    };
}
