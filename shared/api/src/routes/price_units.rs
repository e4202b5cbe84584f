//! Price units.

use schemars::JsonSchema;
use scrip_ledger::amounts::Rate;
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::PriceUnitId;
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::record::{History, Metadata, Status};
use serde::Deserialize;

use crate::call::{Call, Nothing};
use crate::error::Result;
use crate::function::function;
use crate::list::{Field, List, Listed, Operator, Query, Shorthand};
use crate::reader::Update;
use crate::views::price_unit::PriceUnitView;
use crate::views::{Message, text};
use crate::wire::{Labels, Name, Text, Wire};

function!("price-units" {
    POST "/v1/prices/units" Admin 201 create: "Create a price unit";
    GET "/v1/prices/units" Read 200 list: "List price units";
    POST "/v1/prices/units/search" Read 200 list: "Search price units";
    GET "/v1/prices/units/{id}" Read 200 get: "Get a price unit";
    GET "/v1/prices/units/code/{code}" Read 200 get_by_code: "Get a price unit by code";
    PUT "/v1/prices/units/{id}" Admin 200 update: "Update a price unit";
    DELETE "/v1/prices/units/{id}" Admin 200 archive: "Archive a price unit";
});

impl Listed for PriceUnit {
    type Position = PriceUnitId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(Some(row.id))),
        Field::text("name", |row| Some(row.name.clone())),
        Field::caseless("code", |row| Some(Self::fold_code(&row.code))),
        Field::text("symbol", |row| Some(row.symbol.clone())),
        Field::currency("base_currency", |row| text(Some(row.base_currency))),
        Field::number("conversion_rate", |row| Some(row.rate.decimal())),
        Field::word::<Status>("status", |row| text(Some(row.status))),
        Field::time("created_at", |row| Some(row.history.created.at)),
        Field::time("updated_at", |row| Some(row.history.updated.at)),
    ];
    const SHORTHANDS: &'static [Shorthand] = &[Shorthand("price_unit_ids", "id", Operator::In)];
    const PUBLISHED_BY_DEFAULT: bool = true;

    fn position(&self) -> PriceUnitId {
        self.id
    }

    fn metadata(&self) -> Option<&Metadata> {
        Some(&self.metadata)
    }
}

#[derive(Deserialize, JsonSchema)]
struct NewPriceUnit {
    name: Name,
    /// Exactly 3 characters. It is unique and found ignoring case.
    #[schemars(length(min = 3, max = 3))]
    code: Name,
    #[schemars(length(max = 10))]
    symbol: Name,
    base_currency: Wire<Currency>,
    /// What one of the unit is worth in `base_currency`.
    conversion_rate: Wire<Rate>,
    metadata: Option<Labels>,
}

#[derive(Deserialize, JsonSchema)]
struct PriceUnitChange {
    name: Option<Text>,
    metadata: Option<Labels>,
}

async fn create(call: Call, input: NewPriceUnit) -> Result<PriceUnitView> {
    let session = &call.session;
    let unit = PriceUnit {
        id: session.new_id()?,
        name: input.name.0,
        code: input.code.0,
        symbol: input.symbol.0,
        base_currency: input.base_currency.0,
        rate: input.conversion_rate.0,
        metadata: Labels::given(input.metadata).unwrap_or_default(),
        status: Status::Published,
        history: History::new(session.stamp()),
    };
    unit.validate()?;
    Ok(PriceUnitView::new(session.scope(), &session.create(unit).await?))
}

async fn list(call: Call, query: Query<PriceUnit>) -> Result<List<PriceUnitView>> {
    let session = &call.session;
    query.page_of(session, |span| session.list(span)).await?.show(|row| Ok(PriceUnitView::new(session.scope(), row)))
}

async fn get(call: Call, _: Nothing) -> Result<PriceUnitView> {
    Ok(PriceUnitView::new(call.session.scope(), &call.session.get(call.id()?).await?))
}

async fn get_by_code(call: Call, _: Nothing) -> Result<PriceUnitView> {
    Ok(PriceUnitView::new(call.session.scope(), &call.session.price_unit(call.parameter(0)).await?))
}

async fn update(call: Call, update: Update<PriceUnitChange, NewPriceUnit>) -> Result<PriceUnitView> {
    let session = &call.session;
    let current = async { Ok(PriceUnitView::new(session.scope(), &session.get(call.id()?).await?)) };
    let input = update.read(&call, current).await?;
    let name = Text::given(input.name);
    let metadata = Labels::given(input.metadata);
    let change = |unit: &mut PriceUnit| {
        unit.update(name.clone(), metadata.clone(), session.stamp());
        Ok(())
    };
    Ok(PriceUnitView::new(session.scope(), &session.update(call.id()?, change).await?))
}

async fn archive(call: Call, _: Nothing) -> Result<Message> {
    call.session.update(call.id()?, |unit: &mut PriceUnit| Ok(unit.archive(call.session.stamp())?)).await?;
    Ok(Message { message: "price unit deleted successfully" })
}
