//! Plans.

use std::collections::BTreeMap;

use futures_util::{StreamExt, TryStreamExt, stream};
use schemars::JsonSchema;
use scrip_ledger::grant::Grant;
use scrip_ledger::ids::PlanId;
use scrip_ledger::plan::{Plan, PlanChange};
use scrip_ledger::price::Price;
use scrip_ledger::record::{Metadata, Status};
use scrip_store::Session;
use scrip_store::documents::Span;
use serde::Deserialize;

use crate::call::{Call, Idempotent, Merged, Nothing};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::{Field, List, Listed, Operator, Query, Shorthand};
use crate::reader::Update;
use crate::views::grant::GrantView;
use crate::views::plan::PlanView;
use crate::views::price::PriceView;
use crate::views::{Message, text};
use crate::wire::{Description, Labels, Name, Text, Wire, fingerprint, plain};

function!("plans" {
    POST "/v1/plans" Admin 201 create: "Create a plan";
    GET "/v1/plans" Read 200 list: "List plans";
    POST "/v1/plans/search" Read 200 list: "Search plans";
    GET "/v1/plans/{id}" Read 200 get: "Get a plan with its prices and credit grants";
    PUT "/v1/plans/{id}" Admin 200 update: "Update a plan";
    DELETE "/v1/plans/{id}" Admin 200 delete: "Delete a plan";
});

/// The names that `expand` takes. Flexprice's for the grants is in the singular.
const PRICES: &str = "prices";
const GRANTS: [&str; 2] = ["credit_grant", "credit_grants"];
/// Plans whose grants are read at the same time.
const CONCURRENCY: usize = 16;

impl Listed for Plan {
    type Position = PlanId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(Some(row.id))),
        Field::text("name", |row| Some(row.name.clone())),
        Field::text("description", |row| Some(row.description.clone())),
        Field::text("lookup_key", |row| row.lookup_key.clone()),
        Field::number("display_order", |row| Some(row.display_order.into())),
        Field::word::<Status>("status", |_| text(Some(Status::Published))),
        Field::time("created_at", |row| Some(row.history.created.at)),
        Field::time("updated_at", |row| Some(row.history.updated.at)),
    ];
    const SHORTHANDS: &'static [Shorthand] = &[Shorthand("plan_ids", "id", Operator::In)];
    const EXPANSIONS: &'static [&'static str] = &[PRICES, GRANTS[0], GRANTS[1]];

    fn position(&self) -> PlanId {
        self.id
    }

    fn metadata(&self) -> Option<&Metadata> {
        Some(&self.metadata)
    }
}

#[derive(Deserialize, JsonSchema)]
struct NewPlan {
    name: Name,
    idempotency_key: Option<Text>,
}

#[derive(Deserialize, JsonSchema)]
struct PlanInput {
    name: Option<Text>,
    description: Option<Description>,
    /// No two plans share one.
    lookup_key: Option<Text>,
    display_order: Option<Wire<u32>>,
    metadata: Option<Labels>,
}

impl From<PlanInput> for PlanChange {
    fn from(input: PlanInput) -> Self {
        Self {
            name: Text::given(input.name),
            description: input.description.map(|Description(text)| text),
            lookup_key: Text::kept(input.lookup_key),
            display_order: plain(input.display_order),
            metadata: Labels::given(input.metadata),
        }
    }
}

async fn create(call: Call, Merged(input, required): Merged<PlanInput, NewPlan>) -> Result<Idempotent<PlanView>> {
    let session = &call.session;
    let now = session.stamp();
    let change = PlanChange::from(input);
    let key = call.key(required.idempotency_key)?;
    let retry = (key.as_deref(), fingerprint::plan(&change));
    let mut plan = Plan::new(session.new_id()?, required.name.0, now);
    plan.update(change, now);
    let created = session.create_plan(plan, retry).await?;
    Idempotent::of(created, |plan| Ok(PlanView::new(session.scope(), &plan)))
}

async fn list(call: Call, query: Query<Plan>) -> Result<List<PlanView>> {
    let session = &call.session;
    let page = query.page_of(session, |span| session.list(span)).await?;
    let with_grants = GRANTS.iter().any(|name| query.expand.has(name));
    let views = show(session, &page.rows, query.expand.has(PRICES), with_grants).await?;
    page.reply(views)
}

async fn get(call: Call, _: Expansion) -> Result<PlanView> {
    show_whole(&call.session, call.id()?).await
}

#[derive(Deserialize, JsonSchema)]
struct Expansion {
    /// The prices and grants are given whatever this says.
    #[serde(rename = "expand")]
    _expand: Option<Text>,
}

async fn show_whole(session: &Session, id: PlanId) -> Result<PlanView> {
    let view = show(session, &[session.get(id).await?], true, true).await?.pop();
    view.ok_or_else(|| ApiError::internal("a plan has no view"))
}

async fn show(session: &Session, plans: &[Plan], with_prices: bool, with_grants: bool) -> Result<Vec<PlanView>> {
    let scope = session.scope();
    let mut views: Vec<PlanView> = plans.iter().map(|plan| PlanView::new(scope, plan)).collect();
    let ids: Vec<PlanId> = plans.iter().map(|plan| plan.id).collect();
    if with_prices {
        let mut prices = current_prices(session, &ids).await?;
        for (view, id) in views.iter_mut().zip(&ids) {
            let own = prices.remove(&id.to_string()).unwrap_or_default();
            view.prices = Some(own.iter().map(|price| PriceView::new(scope, price)).collect());
        }
    }
    if with_grants {
        let reads = stream::iter(ids).map(|id| session.plan_grants(id));
        let grants: Vec<Vec<Grant>> = reads.buffered(CONCURRENCY).boxed().try_collect().await?;
        for (view, own) in views.iter_mut().zip(grants) {
            view.credit_grants = Some(own.iter().map(|grant| GrantView::new(scope, grant)).collect());
        }
    }
    Ok(views)
}

/// The prices of each of these plans that have not ended, by the plan's id.
async fn current_prices(session: &Session, plans: &[PlanId]) -> Result<BTreeMap<String, Vec<Price>>> {
    let mut by_plan: BTreeMap<String, Vec<Price>> = plans.iter().map(|plan| (plan.to_string(), Vec::new())).collect();
    let now = session.now();
    let mut prices = session.list_prices(Span::ALL);
    while let Some(price) = prices.try_next().await? {
        if let Some(own) = by_plan.get_mut(&price.billing.entity_id).filter(|_| !price.has_ended(now)) {
            own.push(price);
        }
    }
    Ok(by_plan)
}

async fn update(call: Call, update: Update<PlanInput, Nothing>) -> Result<PlanView> {
    let session = &call.session;
    let input = update.read(&call, show_whole(session, call.id()?)).await?;
    let change = PlanChange::from(input);
    let apply = |plan: &mut Plan| {
        plan.update(change.clone(), session.stamp());
        Ok(())
    };
    Ok(PlanView::new(session.scope(), &session.update(call.id()?, apply).await?))
}

async fn delete(call: Call, _: Nothing) -> Result<Message> {
    call.session.delete_plan(call.id()?).await?;
    Ok(Message { message: "plan deleted successfully" })
}
