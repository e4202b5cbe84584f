//! Credit grants, and the plans that are running on a wallet.
//!
//! A grant that runs on a wallet only ever changes in a commit of that wallet.

use std::collections::BTreeMap;

use futures_util::{StreamExt, TryStreamExt, future, stream};
use scrip_ledger::Refusal;
use scrip_ledger::digest::Digest;
use scrip_ledger::grant::{Dates, Grant};
use scrip_ledger::ids::{GrantId, PlanId, WalletId};
use scrip_ledger::plan::Plan;
use scrip_ledger::record::Status;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Enrolment, PlanStart, StartPlan, Wallet};

use crate::attempt::Attempt;
use crate::commit::Commit;
use crate::documents::{Document, Span, Versioned};
use crate::format::Item;
use crate::format::document::Encoding;
use crate::wallets::CONCURRENCY;
use crate::{Answer, Error, Result, Retry, Session};

impl Document for Grant {
    type Id = GrantId;
    const KIND: &'static str = "grants";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> GrantId {
        self.id
    }

    /// A schedule is listed under its wallet, and a template under its plan.
    fn groups(&self) -> Vec<String> {
        let wallet = self.schedule.map(|schedule| schedule.wallet.to_string());
        wallet.or(self.plan.map(|plan| plan.to_string())).into_iter().collect()
    }
}

impl Session {
    /// Creates a template, or a schedule on `wallet`. Periods that have started land at once.
    pub async fn create_grant(
        &self,
        grant: &Grant,
        wallet: Option<WalletId>,
        dates: Dates,
        retry: Retry<'_>,
    ) -> Result<Answer<Grant>> {
        self.write_keyed(retry, |attempt| async move {
            let Some(wallet) = wallet else { return self.try_template(grant.clone().begin(None, dates)?).await };
            let mut loaded = self.load_with_grants(wallet, attempt, &[]).await?;
            loaded.wallet.start_grant(grant.clone(), dates)?;
            let started = grant_of(&loaded.wallet, grant.id)?;
            Ok((self.staged(&mut loaded)?, started))
        })
        .await
    }

    /// Changes a grant. What it owed before the change is given first.
    pub async fn update_grant(
        &self,
        id: GrantId,
        change: impl Fn(&mut Grant) -> Result<(), Refusal> + Sync,
    ) -> Result<Grant> {
        let change = &change;
        let Some(schedule) = self.get::<Grant>(id).await?.schedule else {
            return self.update(id, |template| Ok(change(template)?)).await;
        };
        self.write(|attempt| async move {
            let mut loaded = self.load_with_grants(schedule.wallet, attempt, &[id]).await?;
            loaded.wallet.change_grant(id, change)?;
            let changed = grant_of(&loaded.wallet, id)?;
            Ok((self.staged(&mut loaded)?, changed))
        })
        .await
    }

    /// Counts the periods of these grants that have started and are not written yet. It reads
    /// nothing unless there are some.
    pub async fn bring_grants_up_to_date(&self, grants: &mut [Grant]) -> Result<()> {
        let now = self.now();
        let mut due: BTreeMap<WalletId, Vec<GrantId>> = BTreeMap::new();
        for grant in grants.iter().filter(|grant| grant.next_at().is_some_and(|next| next <= now)) {
            let Some(schedule) = grant.schedule else { continue };
            due.entry(schedule.wallet).or_default().push(grant.id);
        }
        let reads = stream::iter(due).map(|(wallet, ids)| async move {
            self.retrying(|attempt| self.grants_at(now, wallet, &ids, attempt)).await
        });
        let current: Vec<Grant> = reads.buffer_unordered(CONCURRENCY).boxed().try_concat().await?;
        let mut current: BTreeMap<GrantId, Grant> = current.into_iter().map(|grant| (grant.id, grant)).collect();
        for grant in grants {
            if let Some(current) = current.remove(&grant.id) {
                *grant = current;
            }
        }
        Ok(())
    }

    /// The plan's templates that have not been deleted.
    pub async fn plan_grants(&self, plan: PlanId) -> Result<Vec<Grant>> {
        let templates = self.list_group::<Grant>(&plan.to_string(), Span::ALL);
        let published = templates.try_filter(|grant| future::ready(grant.status == Status::Published)).boxed();
        let (_, published) = tokio::try_join!(self.get::<Plan>(plan), published.try_collect())?;
        Ok(published)
    }

    /// Starts each of the plan's grants on the wallet. The same call again changes nothing.
    pub async fn start_plan(
        &self,
        (wallet, plan): (WalletId, PlanId),
        start: Option<Instant>,
        key: Option<&str>,
    ) -> Result<Answer<Enrolment>> {
        let fingerprint = Digest::new("start plan").text(wallet).text(plan).optional(start).finish();
        let started = self.write_keyed((key, fingerprint), |attempt| self.try_start(wallet, plan, start, attempt));
        Ok(started.await?.flatten())
    }

    /// Stops the grants that the plan started on the wallet. What they have given stays.
    pub async fn stop_plan(&self, wallet: WalletId, plan: PlanId) -> Result<Enrolment> {
        self.write(|attempt| async move {
            let (version, latest_run) = self.enrolment(wallet, plan).await?;
            let running = latest_run.filter(|run| run.stopped.is_none());
            let running = running.ok_or_else(|| Error::NotFound { noun: "running plan", id: plan.to_string() })?;
            let mut loaded = self.load_with_grants(wallet, attempt, &running.grants).await?;
            let stopped = loaded.wallet.stop_plan(&running)?;
            let mut commit = self.staged(&mut loaded)?;
            commit.advance(Item::new(self.scope.enrolment(wallet, plan), version + 1, &stopped)?);
            Ok((commit, stopped))
        })
        .await
    }

    async fn try_start(
        &self,
        wallet: WalletId,
        plan: PlanId,
        start: Option<Instant>,
        attempt: Attempt,
    ) -> Result<(Commit, Answer<Enrolment>)> {
        let (mut loaded, templates, (version, latest_run)) = tokio::try_join!(
            self.load_with_grants(wallet, attempt, &[]),
            self.plan_grants(plan),
            self.enrolment(wallet, plan)
        )?;
        let with_new_id = |template: Grant| Ok((self.new_id()?, template));
        let templates = templates.into_iter().map(with_new_id).collect::<Result<_>>()?;
        let mut request = StartPlan::new(plan, start, templates, latest_run);
        if request.needs_earlier_grants() {
            request.earlier_grants = self.list_group(&wallet.to_string(), Span::ALL).try_collect().await?;
        }
        match loaded.wallet.start_plan(&request)? {
            PlanStart::Started(enrolment) => {
                let mut commit = self.staged(&mut loaded)?;
                commit.advance(Item::new(self.scope.enrolment(wallet, plan), version + 1, &enrolment)?);
                Ok((commit, Answer::fresh(enrolment)))
            }
            PlanStart::AlreadyRunning(value) => Ok((Commit::default(), Answer { value, replayed: true })),
            _ => Err(Error::Duplicate { noun: "running plan", field: "plan_id", id: plan.to_string() }),
        }
    }

    async fn try_template(&self, template: Grant) -> Result<(Commit, Grant)> {
        if let Some(plan) = template.plan {
            Plan::require_room_for_grant(&self.plan_grants(plan).await?)?;
        }
        self.commit_of(Versioned::new(template)).await
    }

    async fn grants_at(&self, now: Instant, wallet: WalletId, ids: &[GrantId], attempt: Attempt) -> Result<Vec<Grant>> {
        let mut loaded = self.load_wallet(wallet, attempt.depth).await?;
        self.load_grants(&mut loaded, ids).await?;
        let _always_current = loaded.wallet.catch_up(now, usize::MAX)?;
        ids.iter().map(|&id| grant_of(&loaded.wallet, id)).collect()
    }

    /// The item's version, and the plan's latest run.
    async fn enrolment(&self, wallet: WalletId, plan: PlanId) -> Result<(u64, Option<Enrolment>)> {
        let item = self.table.get_one_settled(&self.scope.enrolment(wallet, plan)).await?;
        let Some(item) = item else { return Ok((0, None)) };
        Ok((item.version, Some(item.read()?)))
    }
}

/// The grant once all that the wallet's last command set off has happened.
fn grant_of(wallet: &Wallet, id: GrantId) -> Result<Grant> {
    wallet.outcome().grant(id).cloned().ok_or_else(|| Error::not_found(id))
}
