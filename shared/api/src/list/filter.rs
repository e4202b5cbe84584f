//! Conditions on rows.

use schemars::JsonSchema;
use scrip_ledger::limits::BATCH_ITEMS;
use scrip_ledger::time::Instant;
use scrip_ledger::words;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::fields::{Cell, Field, Listed, read_text};
use crate::error::{ApiError, Result};
use crate::wire::{self, Enum, Name, Token};

words! {
    pub enum Operator {
        Eq = "eq",
        Contains = "contains",
        NotContains = "not_contains",
        Gt = "gt",
        Gte = "gte",
        Lt = "lt",
        Lte = "lte",
        In = "in",
        NotIn = "not_in",
        Before = "before",
        After = "after",
    }
}

/// One of a search's `filters`. The field's own type decides how the value is read.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Filter {
    field: Name,
    operator: Enum<Operator>,
    value: FilterValue,
}

/// Exactly one of these.
#[derive(Deserialize, JsonSchema)]
struct FilterValue {
    #[schemars(with = "Option<String>")]
    string: Option<Box<RawValue>>,
    #[schemars(with = "Option<serde_json::Number>")]
    number: Option<Box<RawValue>>,
    #[schemars(with = "Option<String>")]
    date: Option<Box<RawValue>>,
    #[schemars(with = "Option<bool>")]
    boolean: Option<Box<RawValue>>,
    #[schemars(with = "Option<Vec<String>>")]
    array: Option<Box<RawValue>>,
}

enum Subject<R: 'static> {
    Field(&'static Field<R>),
    Metadata(String),
}

pub(super) struct Condition<R: 'static> {
    subject: Subject<R>,
    pub operator: Operator,
    pub values: Vec<Cell>,
    /// Where the request gave it.
    pub source: String,
    /// Whether its one value was written as a date with no time of day.
    pub is_bare_date: bool,
}

/// The resource's field of this name. `source` is where the request named it.
pub(super) fn field<R: Listed>(name: &str, source: &str) -> Result<&'static Field<R>> {
    R::FIELDS.iter().find(|field| field.name == name).ok_or_else(|| {
        let known = R::FIELDS.iter().map(|field| field.name).collect::<Vec<_>>().join(", ");
        ApiError::invalid(source, format!("is not supported: this list has no field {name}, only {known}"))
    })
}

impl<R: Listed> Condition<R> {
    /// Reads `json` as what the field `name` is compared with. `source` is where the request gave it.
    pub fn new(name: &str, operator: Operator, json: &str, source: &str) -> Result<Self> {
        let subject = match name.strip_prefix("metadata.") {
            Some(key) => Subject::Metadata(key.to_owned()),
            None => Subject::Field(field(name, source)?),
        };
        let is_search = matches!(operator, Operator::Contains | Operator::NotContains);
        let read = match subject {
            Subject::Field(field) if !is_search => field.read,
            Subject::Field(field) if !field.is_text() => {
                return Err(ApiError::invalid(source, format!("cannot use {operator} on {name}, which is not text")));
            }
            _ => read_text,
        };
        let tokens = match wire::parse_value(json, source)? {
            Any(Token::Nested(_)) if matches!(operator, Operator::In | Operator::NotIn) => {
                wire::parse_value::<Vec<Any>>(json, source)?.into_iter().map(|Any(token)| token).collect()
            }
            Any(Token::String(text)) if matches!(operator, Operator::In | Operator::NotIn) => {
                text.split(',').map(|part| Token::String(part.trim().to_owned())).collect()
            }
            Any(token) => vec![token],
        };
        if tokens.len() > BATCH_ITEMS {
            return Err(ApiError::invalid(source, format!("must have at most {BATCH_ITEMS} values")));
        }
        let is_bare_date =
            matches!(tokens.as_slice(), [Token::String(text) | Token::Literal(text)] if Instant::is_bare_date(text));
        let values = tokens.into_iter().map(read).collect::<Result<_, _>>();
        let values = values.map_err(|cause| ApiError::invalid(source, cause))?;
        Ok(Self { subject, operator, values, source: source.to_owned(), is_bare_date })
    }

    pub fn from_filter(filter: Filter, source: &str) -> Result<Self> {
        let FilterValue { string, number, date, boolean, array } = filter.value;
        let given: Vec<_> = [string, number, date, boolean, array].into_iter().flatten().collect();
        let [value] = given.as_slice() else {
            let cause = "must have exactly one of string, number, date, boolean and array";
            return Err(ApiError::invalid(format!("{source}.value"), cause));
        };
        Self::new(&filter.field.0, filter.operator.0, value.get(), source)
    }

    pub fn name(&self) -> &str {
        match &self.subject {
            Subject::Field(field) => field.name,
            Subject::Metadata(_) => "metadata",
        }
    }

    pub fn names_values_of(&self, field: &str) -> bool {
        self.name() == field && matches!(self.operator, Operator::Eq | Operator::In)
    }

    /// A row that has no value meets only the conditions that say "not".
    pub fn admits(&self, row: &R) -> bool {
        let cell = match &self.subject {
            Subject::Field(field) => field.cell(row),
            Subject::Metadata(key) => row.metadata().and_then(|metadata| metadata.get(key)).cloned().map(Cell::Text),
        };
        let any = |test: fn(&Cell, &Cell) -> bool| {
            self.values.iter().any(|value| cell.as_ref().is_some_and(|cell| test(cell, value)))
        };
        match self.operator {
            Operator::Eq | Operator::In => any(Cell::eq),
            Operator::NotIn => !any(Cell::eq),
            Operator::Contains => any(contains),
            Operator::NotContains => !any(contains),
            Operator::Gt | Operator::After => any(Cell::gt),
            Operator::Gte => any(Cell::ge),
            Operator::Lt | Operator::Before => any(Cell::lt),
            Operator::Lte => any(Cell::le),
        }
    }

    /// The condition in a form that does not depend on how it was spelled.
    pub fn meaning(&self) -> String {
        let key = if let Subject::Metadata(key) = &self.subject { key.as_str() } else { "" };
        format!("{} {key} {} {:?}", self.name(), self.operator, self.values)
    }
}

fn contains(whole: &Cell, part: &Cell) -> bool {
    let (Cell::Text(whole), Cell::Text(part)) = (whole, part) else { return false };
    whole.to_lowercase().contains(&part.to_lowercase())
}

/// Any value but null.
struct Any(Token);

impl<'de> Deserialize<'de> for Any {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        wire::from_token(from, Ok).map(Self)
    }
}
