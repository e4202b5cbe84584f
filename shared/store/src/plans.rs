//! Plans.

use scrip_ledger::ids::PlanId;
use scrip_ledger::plan::Plan;

use crate::documents::{Document, Versioned};
use crate::format::document::Encoding;
use crate::{Answer, Result, Retry, Session};

impl Document for Plan {
    type Id = PlanId;
    const KIND: &'static str = "plans";
    const UNIQUE_FIELD: &'static str = "lookup_key";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> PlanId {
        self.id
    }

    fn unique(&self) -> Option<String> {
        self.lookup_key.clone()
    }
}

impl Session {
    pub async fn create_plan(&self, plan: Plan, retry: Retry<'_>) -> Result<Answer<Plan>> {
        self.write_keyed(retry, |_| self.commit_of(Versioned::new(plan.clone()))).await
    }
}
