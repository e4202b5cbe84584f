//! Prices and quotes.

use futures_util::{StreamExt, TryFutureExt, TryStreamExt, future};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use scrip_ledger::amounts::Quantity;
use scrip_ledger::ids::{PlanId, PriceId};
use scrip_ledger::limits::BULK_PRICES;
use scrip_ledger::plan::Plan;
use scrip_ledger::price::{BillingPeriod, Denomination, EntityType, InvoiceCadence, NewPrice, Price, PriceType};
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::record::{Metadata, Status};
use scrip_ledger::tariff::BillingModel;
use scrip_ledger::time::Instant;
use scrip_store::{Answer, Error as StoreError, Session};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::call::{Call, Fields, Idempotent, KeyInput, Merged};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::{Expand, Field, List, Listed, Operator, Query, Shorthand};
use crate::reader::Update;
use crate::views::plan::PlanView;
use crate::views::price::{PriceView, QuoteView};
use crate::views::price_unit::PriceUnitView;
use crate::views::{Message, text};
use crate::wire::price::{NewPriceInput, PriceChangeInput, PriceFields};
use crate::wire::{Text, Wire, fingerprint, plain};

function!("prices" {
    POST "/v1/prices" Admin 201 create: "Create a price";
    POST "/v1/prices/bulk" Admin 201 create_many: "Create many prices, all or none";
    GET "/v1/prices" Read 200 list: "List prices";
    POST "/v1/prices/search" Read 200 list: "Search prices";
    GET "/v1/prices/{id}" Read 200 get: "Get a price";
    GET "/v1/prices/lookup/{lookup_key}" Read 200 look_up: "Get a price by lookup key";
    PUT "/v1/prices/{id}" Admin 200 update: "Update a price, or make its next version";
    DELETE "/v1/prices/{id}" Admin 200 end: "End a price";
    POST "/v1/prices/{id}/quote" Read 200 quote: "Get the cost of a quantity";
});

const ALLOW_EXPIRED: &str = "allow_expired_prices";
const WITH_UNIT: &str = "priceunit";
const WITH_PLAN: &str = "plan";

impl Listed for Price {
    type Position = PriceId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(Some(row.id))),
        Field::text("parent_price_id", |row| text(row.parent)),
        Field::currency("currency", |row| text(Some(row.billing.currency))),
        Field::word::<EntityType>("entity_type", |row| text(Some(row.billing.entity_type))),
        Field::text("entity_id", |row| Some(row.billing.entity_id.clone())),
        Field::text("meter_id", |row| row.billing.meter_id.clone()),
        Field::word::<PriceType>("type", |row| text(Some(row.billing.price_type))),
        Field::word::<BillingModel>("billing_model", |row| text(Some(row.tariff.model()))),
        Field::word::<BillingPeriod>("billing_period", |row| text(Some(row.billing.period))),
        Field::word::<InvoiceCadence>("invoice_cadence", |row| text(Some(row.billing.cadence))),
        Field::word::<Denomination>("price_unit_type", |row| text(Some(row.denomination()))),
        Field::caseless("price_unit", |row| row.in_unit.as_ref().map(|unit| PriceUnit::fold_code(&unit.code))),
        Field::number("amount", |row| Some(row.tariff.parts().amount.unwrap_or_default().decimal())),
        Field::text("lookup_key", |row| row.labelling.lookup_key.clone()),
        Field::text("display_name", |row| row.labelling.display_name.clone()),
        Field::text("description", |row| row.labelling.description.clone()),
        Field::text("group_id", |row| row.labelling.group_id.clone()),
        Field::word::<Status>("status", |_| text(Some(Status::Published))),
        Field::time("start_date", |row| Some(row.start)),
        Field::time("end_date", |row| row.end),
        Field::time("created_at", |row| Some(row.history.created.at)),
        Field::time("updated_at", |row| Some(row.history.updated.at)),
    ];
    const SHORTHANDS: &'static [Shorthand] = &[
        Shorthand("price_ids", "id", Operator::In),
        Shorthand("entity_ids", "entity_id", Operator::In),
        Shorthand("plan_ids", "entity_id", Operator::In),
        Shorthand("subscription_id", "entity_id", Operator::Eq),
        Shorthand("meter_ids", "meter_id", Operator::In),
        Shorthand("billing_periods", "billing_period", Operator::In),
        Shorthand("start_date_lt", "start_date", Operator::Lt),
        Shorthand("updated_after", "updated_at", Operator::Gt),
    ];
    const EXPANSIONS: &'static [&'static str] = &[WITH_UNIT, WITH_PLAN];
    const SWITCHES: &'static [&'static str] = &[ALLOW_EXPIRED];
    const REPLIES_WITH_NEXT_OFFSET: bool = true;

    fn position(&self) -> PriceId {
        self.id
    }

    fn metadata(&self) -> Option<&Metadata> {
        self.labelling.metadata.as_ref()
    }
}

type PriceInput = Merged<NewPriceInput, PriceFields>;

async fn create(call: Call, Merged(input, key): Merged<PriceInput, KeyInput>) -> Result<Idempotent<PriceView>> {
    let Answer { value, replayed } = create_all(&call, vec![input], key, |_| None).await?;
    let price = value.first().ok_or_else(|| ApiError::internal("no price was created"))?;
    Idempotent::of(Answer { value: show(&call.session, price).await?, replayed }, Ok)
}

#[derive(Deserialize, JsonSchema)]
struct BulkInput {
    #[schemars(schema_with = "items_schema")]
    items: Vec<Box<RawValue>>,
}

fn items_schema(generator: &mut SchemaGenerator) -> Schema {
    json_schema!({ "type": "array", "minItems": 1, "maxItems": BULK_PRICES, "items": PriceInput::schema(generator) })
}

#[derive(Serialize, JsonSchema)]
struct Prices {
    items: Vec<PriceView>,
}

async fn create_many(call: Call, Merged(bulk, key): Merged<BulkInput, KeyInput>) -> Result<Idempotent<Prices>> {
    if !(1..=BULK_PRICES).contains(&bulk.items.len()) {
        return Err(ApiError::invalid("items", format!("must have 1 to {BULK_PRICES} prices")));
    }
    let read = |(index, item): (usize, Box<RawValue>)| {
        Merged::parse(item.get()).map_err(|e| e.within(&format!("items[{index}]")))
    };
    let inputs = bulk.items.into_iter().enumerate().map(read).collect::<Result<_>>()?;
    let created = create_all(&call, inputs, key, |index| Some(format!("items[{index}]"))).await?;
    let scope = call.session.scope();
    Idempotent::of(created, |prices| {
        Ok(Prices { items: prices.iter().map(|price| PriceView::new(scope, price)).collect() })
    })
}

async fn create_all(
    call: &Call,
    inputs: Vec<PriceInput>,
    key: KeyInput,
    blame: fn(usize) -> Option<String>,
) -> Result<Answer<Vec<Price>>> {
    let key = call.key(key.idempotency_key)?;
    let session = &call.session;
    let create_in = |units: Vec<PriceUnit>| {
        let new = commands(&inputs, &units);
        let key = key.as_deref();
        async move {
            // Only the units of an earlier request can lack a code, and then this is another request.
            let new = new.ok_or(StoreError::KeyReused)?;
            session.create_prices(&new, blame, (key, fingerprint::prices(&new))).await
        }
    };
    let refusal = match published_units(session, &inputs).and_then(create_in).await {
        Err(error @ (StoreError::NotFound { .. } | StoreError::KeyReused)) => error,
        outcome => return Ok(outcome?),
    };
    // A unit may have been archived or replaced since the request was first sent. If its key has
    // been used, it is compared as it stood then. The key's receipt stops it from creating anything.
    let Some(key) = &key else { return Err(refusal.into()) };
    let first_units = session.price_units_of_key(key).await?.ok_or(refusal)?;
    Ok(create_in(first_units).await?)
}

/// Looks up each unit that the prices name, once.
async fn published_units(session: &Session, inputs: &[PriceInput]) -> scrip_store::Result<Vec<PriceUnit>> {
    let mut units = Vec::new();
    for Merged(input, _) in inputs {
        if let Some(code) = input.unit_code().filter(|code| find_unit(&units, code).is_none()) {
            units.push(session.price_unit(code).await?);
        }
    }
    Ok(units)
}

/// `None` if a price names a unit that is not one of these.
fn commands(inputs: &[PriceInput], units: &[PriceUnit]) -> Option<Vec<NewPrice>> {
    let command = |Merged(input, fields): &PriceInput| {
        let unit = match input.unit_code() {
            Some(code) => Some(find_unit(units, code)?.clone()),
            None => None,
        };
        Some(input.clone().into_command(fields.clone(), unit))
    };
    inputs.iter().map(command).collect()
}

fn find_unit<'a>(units: &'a [PriceUnit], code: &str) -> Option<&'a PriceUnit> {
    let code = PriceUnit::fold_code(code);
    units.iter().find(|unit| PriceUnit::fold_code(&unit.code) == code)
}

async fn list(call: Call, query: Query<Price>) -> Result<List<PriceView>> {
    let session = &call.session;
    let scope = call.session.scope();
    let now = call.session.now();
    let allows_expired = query.switches.contains(&ALLOW_EXPIRED);
    let is_wanted = move |price: &Price| future::ready(allows_expired || !price.has_ended(now));
    let page = query.page_of(session, |span| session.list_prices(span).try_filter(is_wanted).boxed()).await?;
    let in_units = page.rows.iter().filter_map(|price| price.in_unit.as_ref()).filter(|_| query.expand.has(WITH_UNIT));
    let unit_ids: Vec<_> = in_units.map(|unit| unit.id).collect();
    let units: Vec<PriceUnit> = session.get_many(unit_ids).await?;
    let plans = if query.expand.has(WITH_PLAN) { plans_of(session, &page.rows).await? } else { Vec::new() };
    page.show(|price| {
        let mut view = PriceView::new(scope, price);
        let plan = plans.iter().find(|plan| plan_id(price) == Some(plan.id));
        view.plan = plan.map(|plan| Box::new(PlanView::new(scope, plan)));
        let unit = units.iter().find(|unit| price.in_unit.as_ref().is_some_and(|own| own.id == unit.id));
        view.pricing_unit = unit.map(|unit| PriceUnitView::new(scope, unit));
        Ok(view)
    })
}

#[derive(Deserialize, JsonSchema)]
struct Expansion {
    /// `plan` adds the plan that the price belongs to.
    expand: Option<Text>,
}

async fn get(call: Call, expansion: Expansion) -> Result<PriceView> {
    show_expanded(&call, call.session.price(call.id()?).await?, expansion).await
}

async fn look_up(call: Call, expansion: Expansion) -> Result<PriceView> {
    show_expanded(&call, call.session.price_by_lookup_key(call.parameter(0)).await?, expansion).await
}

async fn update(call: Call, update: Update<Merged<PriceChangeInput, PriceFields>, NewPriceInput>) -> Result<PriceView> {
    let session = &call.session;
    let current = async { show(session, &session.price(call.id()?).await?).await };
    let Merged(input, fields) = update.read(&call, current).await?;
    show(session, &session.update_price(call.id()?, &input.into_command(fields)).await?).await
}

async fn show_expanded(call: &Call, price: Price, expansion: Expansion) -> Result<PriceView> {
    let session = &call.session;
    let mut view = show(session, &price).await?;
    if Expand::read_leniently(call, expansion.expand, Price::EXPANSIONS)?.has(WITH_PLAN) {
        let plan = plans_of(session, &[price]).await?.pop();
        view.plan = plan.map(|plan| Box::new(PlanView::new(session.scope(), &plan)));
    }
    Ok(view)
}

/// A price may name any entity, so some have no plan to find.
async fn plans_of(session: &Session, prices: &[Price]) -> Result<Vec<Plan>> {
    Ok(session.get_many(Vec::from_iter(prices.iter().filter_map(plan_id))).await?)
}

fn plan_id(price: &Price) -> Option<PlanId> {
    price.billing.entity_id.parse().ok()
}

/// The price with its unit.
async fn show(session: &Session, price: &Price) -> Result<PriceView> {
    let mut view = PriceView::new(session.scope(), price);
    if let Some(unit) = &price.in_unit {
        view.pricing_unit = Some(PriceUnitView::new(session.scope(), &session.get(unit.id).await?));
    }
    Ok(view)
}

#[derive(Deserialize, JsonSchema)]
struct EndInput {
    /// Now by default.
    end_date: Option<Wire<Instant>>,
}

async fn end(call: Call, input: EndInput) -> Result<Message> {
    call.session.end_price(call.id()?, plain(input.end_date)).await?;
    Ok(Message { message: "price deleted successfully" })
}

#[derive(Deserialize, JsonSchema)]
struct QuoteInput {
    quantity: Wire<Quantity>,
}

async fn quote(call: Call, input: QuoteInput) -> Result<QuoteView> {
    QuoteView::new(&call.session.price(call.id()?).await?, input.quantity.0)
}
