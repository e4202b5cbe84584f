//! Plans.

use futures_util::future::try_join_all;
use scrip_ledger::grant::Grant;
use scrip_ledger::ids::PlanId;
use scrip_ledger::plan::Plan;
use scrip_ledger::record::Status;

use crate::commit::Commit;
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

    /// Removes the plan, frees its lookup key and archives its grants. The copies of those that are
    /// running on wallets go on until they are stopped.
    pub async fn delete_plan(&self, id: PlanId) -> Result<()> {
        self.write(|_| async {
            let (plan, templates) = tokio::try_join!(self.load::<Plan>(id), self.plan_grants(id))?;
            let mut commit = Commit::default();
            commit.delete_at(self.key_of::<Plan>(id), plan.version);
            if let Some(lookup_key) = plan.value.unique() {
                commit.delete(self.scope.unique(Plan::KIND, &lookup_key));
            }
            let templates = try_join_all(templates.iter().map(|template| self.load::<Grant>(template.id))).await?;
            for mut template in templates.into_iter().filter(|template| template.value.status == Status::Published) {
                template.value.stop(None, self.stamp())?;
                self.save_item(&mut commit, &template)?;
            }
            Ok((commit, ()))
        })
        .await
    }
}
