//! Plans.

use futures_util::{StreamExt, TryStreamExt, future};
use schemars::JsonSchema;
use scrip_ledger::ids::PlanId;
use scrip_ledger::plan::{Plan, PlanChange};
use scrip_ledger::price::Price;
use scrip_ledger::record::{Metadata, Status};
use scrip_store::Session;
use scrip_store::documents::Span;
use serde::Deserialize;

use crate::call::{Both, Call, Idempotent, Nothing};
use crate::error::Result;
use crate::function::function;
use crate::list::{Field, List, Listed, Operator, Query, Shorthand};
use crate::views::grant::GrantView;
use crate::views::plan::PlanView;
use crate::views::price::PriceView;
use crate::views::text;
use crate::wire::{Description, Labels, Name, Text, Wire, fingerprint, plain};

function!("plans" {
    POST "/v1/plans" Admin 201 create: "Create a plan";
    GET "/v1/plans" Read 200 list: "List plans";
    POST "/v1/plans/search" Read 200 list: "Search plans";
    GET "/v1/plans/{id}" Read 200 get: "Get a plan with its prices and credit grants";
    PUT "/v1/plans/{id}" Admin 200 update: "Update a plan";
});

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

async fn create(call: Call, Both(input, required): Both<PlanInput, NewPlan>) -> Result<Idempotent<PlanView>> {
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
    query.page_of(session, |span| session.list(span)).await?.show(|row| Ok(PlanView::new(session.scope(), row)))
}

async fn get(call: Call, _: Nothing) -> Result<PlanView> {
    let session = &call.session;
    let id = call.id()?;
    let scope = call.session.scope();
    let (plan, grants, prices) =
        tokio::try_join!(session.get(id), session.plan_grants(id), current_prices(session, id))?;
    let mut view = PlanView::new(scope, &plan);
    view.prices = Some(prices.iter().map(|price| PriceView::new(scope, price)).collect());
    view.credit_grants = Some(grants.iter().map(|grant| GrantView::new(scope, grant)).collect());
    Ok(view)
}

async fn current_prices(session: &Session, plan: PlanId) -> scrip_store::Result<Vec<Price>> {
    let plan = plan.to_string();
    let now = session.now();
    let is_wanted = move |price: &Price| future::ready(price.billing.entity_id == plan && !price.has_ended(now));
    session.list_prices(Span::ALL).try_filter(is_wanted).boxed().try_collect().await
}

async fn update(call: Call, input: PlanInput) -> Result<PlanView> {
    let session = &call.session;
    let change = PlanChange::from(input);
    let apply = |plan: &mut Plan| {
        plan.update(change.clone(), session.stamp());
        Ok(())
    };
    Ok(PlanView::new(session.scope(), &session.update(call.id()?, apply).await?))
}
