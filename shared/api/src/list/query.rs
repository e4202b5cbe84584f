//! Reading a list request, from a GET's query or a search's body alike.

use std::collections::BTreeMap;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use scrip_ledger::limits::BATCH_ITEMS;
use scrip_ledger::time::Instant;
use scrip_store::{Order, Session};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::Expand;
use super::fields::{Cell, Field, Listed, Shorthand};
use super::filter::{self, Condition, Filter, Operator};
use super::range;
use crate::call::{Call, Input};
use crate::error::{ApiError, Result};
use crate::wire::{self, Description, Enum, Labels, Name, Scalar, Text, Wire};

const LIMIT_DEFAULT: u32 = 50;
/// Each row is tested against each condition.
const CONDITIONS_MAX: usize = 100;
const WINDOW: &[Shorthand] =
    &[Shorthand("start_time", "created_at", Operator::Gte), Shorthand("end_time", "created_at", Operator::Lte)];

/// The parameters that every list has.
#[derive(Deserialize, JsonSchema)]
struct Common {
    /// Items in a page: 1 to 1,000, and 50 by default.
    limit: Option<Wire<u32>>,
    offset: Option<Wire<u32>>,
    /// The `next_cursor` of the page before. Send the same filters with it.
    cursor: Option<Description>,
    /// By time of creation; newest first by default.
    order: Option<Enum<Order>>,
    /// Names, separated by commas.
    expand: Option<Text>,
    /// A row must meet them all.
    filters: Option<Vec<Filter>>,
    /// Rows must have all of these pairs.
    metadata: Option<Labels>,
    #[schemars(with = "Option<Vec<Sort>>")]
    sort: Option<Box<RawValue>>,
}

const COMMON: &[&str] = &["limit", "offset", "cursor", "order", "expand", "filters", "metadata", "sort"];

#[derive(Deserialize, JsonSchema)]
struct Sort {
    field: Name,
    direction: Option<Enum<Order>>,
}

pub(crate) struct Query<R: 'static> {
    pub(super) limit: usize,
    pub(super) offset: usize,
    pub(super) cursor: Option<String>,
    pub(super) order: Option<Order>,
    /// Empty where the rows' own order, by time of creation, is the one asked for.
    pub(super) sort: Vec<(&'static Field<R>, Order)>,
    pub(super) conditions: Vec<Condition<R>>,
    /// The meaning of the conditions that the handler has taken over.
    pub(super) taken: Vec<String>,
    pub expand: Expand,
    /// Those of the resource's switches that are on.
    pub switches: Vec<&'static str>,
}

impl<R: Listed> Input for Query<R> {
    fn read(call: &mut Call) -> Result<Self> {
        if call.request.method != http::Method::GET && !call.request.query.is_empty() {
            return Err(ApiError::invalid("query", "is not read by a search: send its parameters in the body"));
        }
        let json = call.fields::<Self>()?;
        let common: Common = wire::parse(&json)?;
        let limit = wire::plain(common.limit).unwrap_or(LIMIT_DEFAULT) as usize;
        if !(1..=BATCH_ITEMS).contains(&limit) {
            return Err(ApiError::invalid("limit", format!("must be between 1 and {BATCH_ITEMS}")));
        }
        let mut query = Self {
            limit,
            offset: wire::plain(common.offset).unwrap_or(0) as usize,
            cursor: Description::given(common.cursor),
            order: wire::word(common.order),
            sort: Vec::new(),
            conditions: Vec::new(),
            taken: Vec::new(),
            switches: Vec::new(),
            expand: Expand::read(common.expand, R::EXPANSIONS)?,
        };
        query.read_parameters(&json)?;
        for (index, filter) in common.filters.into_iter().flatten().enumerate() {
            query.conditions.push(Condition::from_filter(filter, &format!("filters[{index}]"))?);
        }
        for (key, value) in Labels::given(common.metadata).into_iter().flatten() {
            query.require(&format!("metadata.{key}"), value)?;
        }
        if R::PUBLISHED_BY_DEFAULT && !query.filters_on("status") {
            query.require("status", "published")?;
        }
        if query.conditions.len() > CONDITIONS_MAX {
            return Err(ApiError::invalid("filters", format!("must have at most {CONDITIONS_MAX} conditions")));
        }
        range::refuse_empty(&query.conditions)?;
        query.read_sort(common.sort.as_deref())?;
        Ok(query)
    }

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        let mut schema = Common::json_schema(generator);
        let equalities = R::FIELDS.iter().map(|field| Shorthand(field.name, field.name, Operator::Eq));
        let shorthands = WINDOW.iter().chain(R::SHORTHANDS).copied().chain(equalities);
        if let Some(properties) = schema.get_mut("properties").and_then(|properties| properties.as_object_mut()) {
            for Shorthand(name, field, operator) in shorthands {
                let Ok(one) = filter::field::<R>(field, name).map(|field| (field.schema)()) else { continue };
                let value =
                    if operator == Operator::In { json_schema!({ "type": "array", "items": one }) } else { one };
                properties.entry(name).or_insert(value.into());
            }
            properties
                .extend(R::SWITCHES.iter().map(|&switch| (switch.to_owned(), <bool as Scalar>::schema(true).into())));
        }
        schema.insert("additionalProperties".to_owned(), false.into());
        schema.remove("description");
        schema
    }
}

impl<R: Listed> Query<R> {
    /// Adds the condition that a field equals a value.
    pub fn require(&mut self, field: &str, value: impl Into<serde_json::Value>) -> Result<()> {
        self.conditions.push(Condition::new(field, Operator::Eq, &value.into().to_string(), field)?);
        Ok(())
    }

    pub fn filters_on(&self, field: &str) -> bool {
        self.conditions.iter().any(|condition| condition.name() == field)
    }

    /// Removes the first condition that names a text field's values, and returns them. The caller
    /// then reads only the rows that have one.
    pub fn take_values(&mut self, field: &str) -> Option<Vec<String>> {
        let taken = self.conditions.remove(self.conditions.iter().position(|one| one.names_values_of(field))?);
        self.taken.push(taken.meaning());
        let values = taken.values.into_iter();
        Some(values.filter_map(|value| if let Cell::Text(text) = value { Some(text) } else { None }).collect())
    }

    /// Like [`Query::take_values`], where there is just one value.
    pub fn take_value(&mut self, field: &str) -> Option<String> {
        let first = self.conditions.iter().find(|condition| condition.names_values_of(field))?;
        (first.values.len() == 1).then(|| self.take_values(field)?.pop())?
    }

    /// The one `customer_id` that the query names, as it was given and as its wallets have it.
    pub async fn take_customer(&mut self, session: &Session) -> Result<Option<(String, String)>> {
        let Some(given) = self.take_value("customer_id") else { return Ok(None) };
        let found = session.find_customer_id(&given).await?;
        Ok(Some((given, found)))
    }

    /// The earliest and the latest time of creation that the conditions leave possible.
    pub fn window(&self) -> (Option<Instant>, Option<Instant>) {
        let bounds = |operators: [Operator; 3]| {
            let bounding = move |one: &&Condition<R>| one.name() == "created_at" && operators.contains(&one.operator);
            let values = self.conditions.iter().filter(bounding).flat_map(|condition| &condition.values);
            values.filter_map(|value| if let Cell::Time(time) = value { Some(*time) } else { None })
        };
        let earliest = bounds([Operator::Gt, Operator::Gte, Operator::After]).max();
        (earliest, bounds([Operator::Lt, Operator::Lte, Operator::Before]).min())
    }

    /// Every other parameter is a filter, and one that is not known is refused.
    fn read_parameters(&mut self, json: &str) -> Result<()> {
        let parameters: BTreeMap<String, Option<Box<RawValue>>> = wire::parse(json)?;
        for (name, value) in parameters.iter().filter(|(name, _)| !COMMON.contains(&name.as_str())) {
            let Some(json) = value.as_ref().map(|raw| raw.get()).filter(|json| !["[]", "\"\""].contains(json)) else {
                continue;
            };
            if let Some(&switch) = R::SWITCHES.iter().find(|switch| *switch == name) {
                self.switches.extend(wire::parse_value::<Wire<bool>>(json, switch)?.0.then_some(switch));
                continue;
            }
            let name = wire::excerpt(name);
            let (field, operator) = match WINDOW.iter().chain(R::SHORTHANDS).find(|short| short.0 == name) {
                Some(&Shorthand(_, field, operator)) => (field, operator),
                None => (name.as_str(), Operator::Eq),
            };
            let operator = if operator == Operator::Eq && json.starts_with('[') { Operator::In } else { operator };
            self.conditions.push(Condition::new(field, operator, json, &name)?);
        }
        Ok(())
    }

    /// `sort` is a field's name, or an array of fields with directions.
    fn read_sort(&mut self, json: Option<&RawValue>) -> Result<()> {
        let sorts: Vec<Sort> = match json.map(RawValue::get) {
            None | Some("\"\"") => Vec::new(),
            Some(json) if json.starts_with('"') => {
                vec![Sort { field: wire::parse_value(json, "sort")?, direction: None }]
            }
            Some(json) => wire::parse_value(json, "sort")?,
        };
        for Sort { field, direction } in sorts.into_iter().take(R::FIELDS.len()) {
            let order = wire::word(direction).or(self.order).unwrap_or_default();
            if field.0 == "created_at" {
                // Rows come in this order and the sort is stable, so it breaks the ties.
                self.order = Some(order);
                break;
            }
            self.sort.push((filter::field(&field.0, "sort")?, order));
        }
        Ok(())
    }
}
