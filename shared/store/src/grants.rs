//! Credit grants, and the plans that are running on a wallet.

use futures_util::future::{self, try_join_all};
use futures_util::{StreamExt, TryStreamExt};
use scrip_ledger::Refusal;
use scrip_ledger::digest::Digest;
use scrip_ledger::grant::{Dates, Grant};
use scrip_ledger::ids::{GrantId, PlanId, WalletId};
use scrip_ledger::limits::PLAN_GRANTS;
use scrip_ledger::plan::Plan;
use scrip_ledger::record::Status;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::WalletStatus;
use serde::{Deserialize, Serialize};

use crate::commit::Commit;
use crate::documents::{Document, Span, Versioned};
use crate::format::Item;
use crate::format::document::Encoding;
use crate::sweep::Report;
use crate::wallets::{Depth, Loaded};
use crate::{Answer, Error, Result, Retry, Session};

/// Periods that land in one commit. Each carries the grant's metadata.
pub(crate) const PERIODS_PER_COMMIT: usize = 50;
/// A wallet lands its grants on time by itself. A grant is due this much later, for the wallet that
/// has closed or does not know that the grant's end date has moved.
const OVERDUE_SECONDS: u64 = 120;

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

    fn due(&self) -> Option<Instant> {
        self.next_at().map(|next| next.plus_seconds(OVERDUE_SECONDS))
    }
}

/// A plan's run on a wallet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Enrolment {
    pub start: Instant,
    pub grants: Vec<GrantId>,
    pub(crate) stopped: Option<Instant>,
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
        let attempt = |depth| async move {
            let Some(wallet) = wallet else { return self.try_template(grant.clone().begin(None, dates)?).await };
            let loaded = self.load_current(wallet, depth).await?;
            let grant = grant.clone().begin(Some(&loaded.wallet), dates)?;
            let (commit, mut started) = self.start_grants(loaded, vec![grant]).await?;
            Ok((commit, started.pop().ok_or_else(|| Error::damaged("a grant was not started"))?))
        };
        let created = self.write_keyed(retry, || Depth::as_needed(&attempt)).await?;
        self.land_the_rest(created.value.id).await;
        Ok(created)
    }

    /// Changes a grant, after landing what it owes, so that the change does not depend on how
    /// recently the sweep ran.
    pub async fn update_grant(
        &self,
        id: GrantId,
        change: impl Fn(&mut Grant) -> Result<(), Refusal> + Sync,
    ) -> Result<Grant> {
        self.apply_grant(id, &mut Report::default()).await?;
        self.update(id, |grant| Ok(change(grant)?)).await
    }

    /// The plan's templates that have not been deleted.
    pub async fn plan_grants(&self, plan: PlanId) -> Result<Vec<Grant>> {
        let templates = self.list_group::<Grant>(&plan.to_string(), Span::ALL);
        let published = templates.try_filter(|grant| future::ready(grant.status == Status::Published)).boxed();
        Ok(tokio::try_join!(self.get::<Plan>(plan), published.try_collect())?.1)
    }

    /// Starts each of the plan's grants on the wallet. The same call again changes nothing.
    pub async fn start_plan(
        &self,
        (wallet, plan): (WalletId, PlanId),
        start: Option<Instant>,
        key: Option<&str>,
    ) -> Result<Answer<Enrolment>> {
        let attempt = |depth| async move {
            let (loaded, templates, (version, earlier)) = tokio::try_join!(
                self.load_current(wallet, depth),
                self.plan_grants(plan),
                self.enrolment(wallet, plan)
            )?;
            let now = loaded.wallet.stamp();
            match earlier {
                Some(running @ Enrolment { stopped: None, .. }) if start.is_none_or(|start| start == running.start) => {
                    return Ok((Commit::default(), Answer { value: running, replayed: true }));
                }
                Some(Enrolment { stopped: None, .. }) => {
                    return Err(Error::Duplicate { noun: "running plan", field: "plan_id", id: plan.to_string() });
                }
                // It would give the same periods again.
                Some(Enrolment { start: first, stopped: Some(stopped), .. })
                    if first <= stopped && start.is_some_and(|start| start < stopped) =>
                {
                    let cause = format!("must not be before {stopped}, when the plan was stopped on this wallet");
                    return Err(Refusal::invalid("start_date", cause).into());
                }
                _ if templates.is_empty() => {
                    return Err(Refusal::invalid("plan_id", "names a plan that has no credit grants").into());
                }
                _ => {}
            }
            let start = start.unwrap_or(now.at);
            let copy = |template: &Grant| Ok(template.instantiate(self.new_id()?, &loaded.wallet, start, now)?);
            let grants = templates.iter().map(copy).collect::<Result<_>>()?;
            let (mut commit, grants) = self.start_grants(loaded, grants).await?;
            let enrolment = Enrolment { start, grants: grants.iter().map(|grant| grant.id).collect(), stopped: None };
            commit.advance(Item::new(self.scope.enrolment(wallet, plan), version + 1, &enrolment)?);
            Ok((commit, Answer::fresh(enrolment)))
        };
        let fingerprint = Digest::new("start plan").text(wallet).text(plan).optional(start).finish();
        let started = self.write_keyed((key, fingerprint), || Depth::as_needed(&attempt)).await?.flatten();
        for &id in &started.value.grants {
            self.land_the_rest(id).await;
        }
        Ok(started)
    }

    /// Stops the grants that the plan started on the wallet. What they have given stays.
    pub async fn stop_plan(&self, wallet: WalletId, plan: PlanId) -> Result<Enrolment> {
        self.write(|| async {
            let (version, running) = self.enrolment(wallet, plan).await?;
            let running = running.filter(|running| running.stopped.is_none());
            let running = running.ok_or_else(|| Error::NotFound { noun: "running plan", id: plan.to_string() })?;
            self.sweep_wallet(wallet, None, &mut Report::default()).await?;
            let (mut commit, now) = (Commit::default(), self.stamp());
            for mut grant in try_join_all(running.grants.iter().map(|&id| self.load::<Grant>(id))).await? {
                grant.value.stop(None, now)?;
                self.save_item(&mut commit, &grant)?;
            }
            let stopped = Enrolment { stopped: Some(now.at), ..running };
            commit.advance(Item::new(self.scope.enrolment(wallet, plan), version + 1, &stopped)?);
            Ok((commit, stopped))
        })
        .await
    }

    /// Lands every period of this grant that has started, or archives it if its wallet is closed.
    pub(crate) async fn apply_grant(&self, id: GrantId, report: &mut Report) -> Result<()> {
        let grant: Grant = self.get(id).await?;
        let is_due = grant.next_at().is_some_and(|next| next <= self.now());
        let Some(schedule) = grant.schedule.filter(|_| is_due) else { return Ok(()) };
        if self.load_wallet(schedule.wallet, Depth::Head).await?.wallet.state().status != WalletStatus::Closed {
            return self.sweep_wallet(schedule.wallet, Some(&grant), report).await;
        }
        let archive = |grant: &mut Grant| {
            grant.status = Status::Archived;
            Ok(())
        };
        self.update(id, archive).await.map(drop)
    }

    /// Lands up to `most` periods of the wallet's grants, `new` ones included, in memory. A grant's
    /// count of periods is then staged with the wallet, so none can land twice.
    pub(crate) async fn land_grants(&self, loaded: &mut Loaded, new: Vec<Grant>, most: usize) -> Result<()> {
        let mut grants = self.load_group::<Grant>(&loaded.wallet.id().to_string()).await?;
        // Those that are staged already are ahead of what has been read.
        grants.retain(|read| loaded.grants.iter().all(|staged| staged.value.id != read.value.id));
        let before: Vec<_> = grants.iter().map(|grant| grant.value.schedule).collect();
        grants.extend(std::mem::take(&mut loaded.grants).into_iter().chain(new.into_iter().map(Versioned::new)));
        loaded.wallet.land_grants(&mut grants.iter_mut().map(|grant| &mut grant.value).collect::<Vec<_>>(), most)?;
        let has_changed =
            |(index, grant): &(usize, Versioned<Grant>)| before.get(*index) != Some(&grant.value.schedule);
        loaded.grants = grants.into_iter().enumerate().filter(has_changed).map(|(_, grant)| grant).collect();
        Ok(())
    }

    /// The commit that starts these grants on the wallet, and the grants as it leaves them.
    async fn start_grants(&self, mut loaded: Loaded, new: Vec<Grant>) -> Result<(Commit, Vec<Grant>)> {
        let ids: Vec<GrantId> = new.iter().map(|grant| grant.id).collect();
        self.land_grants(&mut loaded, new, PERIODS_PER_COMMIT).await?;
        if !loaded.wallet.has_grants_due() {
            loaded.wallet.conclude()?;
        }
        let started = loaded.grants.iter().map(|grant| grant.value.clone()).filter(|it| ids.contains(&it.id)).collect();
        Ok((self.staged(&mut loaded)?, started))
    }

    async fn try_template(&self, template: Grant) -> Result<(Commit, Grant)> {
        if let Some(plan) = template.plan
            && self.plan_grants(plan).await?.len() >= PLAN_GRANTS
        {
            return Err(Refusal::invalid("plan_id", format!("already has {PLAN_GRANTS} credit grants")).into());
        }
        self.commit_of(Versioned::new(template)).await
    }

    /// For a grant with more periods behind it than fit one commit. The sweep lands what this does not.
    async fn land_the_rest(&self, id: GrantId) {
        if let Err(error) = self.apply_grant(id, &mut Report::default()).await {
            tracing::warn!(grant = %id, %error, "a new grant is left to the sweep");
        }
    }

    /// The item's version, and the plan's latest run.
    async fn enrolment(&self, wallet: WalletId, plan: PlanId) -> Result<(u64, Option<Enrolment>)> {
        let Some(item) = self.table.get(&self.scope.enrolment(wallet, plan)).await? else { return Ok((0, None)) };
        Ok((item.version, Some(item.read()?)))
    }
}
