//! Reading and writing JSON the way Flexprice's clients send and expect it.

mod body;
pub(crate) mod fingerprint;
pub(crate) mod invoice;
pub(crate) mod movement;
pub(crate) mod price;
mod scalars;
pub(crate) mod settings;
mod text;

use std::collections::BTreeMap;

pub(crate) use body::body_text;
pub use scalars::{Enum, Scalar, Wire};
pub(crate) use scalars::{Token, from_token, one_of};
use scrip_ledger::ids::Id;
use scrip_ledger::limits::NAME_CHARS;
use serde::Deserialize;
use serde_json::Value;
pub(crate) use text::{Description, Labels, Name, Text};

use crate::error::{ApiError, Result};

/// A query as an object of strings, or of arrays where a name is repeated. An empty value is absent.
pub(crate) fn query_as_json(query: &str) -> String {
    let mut fields: BTreeMap<String, Vec<Value>> = BTreeMap::new();
    for (name, value) in form_urlencoded::parse(query.as_bytes()).filter(|(_, value)| !value.is_empty()) {
        fields.entry(name.into()).or_default().push(value.into());
    }
    let one_or_all = |values: Vec<Value>| <[Value; 1]>::try_from(values).map_or_else(Value::Array, |[only]| only);
    Value::from_iter(fields.into_iter().map(|(name, values)| (name, one_or_all(values)))).to_string()
}

/// Reads a JSON object, naming the field at fault if it cannot.
pub(crate) fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T> {
    if !json.starts_with('{') {
        return Err(ApiError::invalid("body", body::why_not_an_object(json)));
    }
    parse_value(json, "")
}

/// Reads the value of the field `name`.
pub(crate) fn parse_value<'a, T: Deserialize<'a>>(json: &'a str, name: &str) -> Result<T> {
    // Keeping track of the path takes time, so that is done only to explain a failure.
    if let Ok(value) = serde_json::from_str(json) {
        return Ok(value);
    }
    let mut reader = serde_json::Deserializer::from_str(json);
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|error| {
        let path = error.path().to_string();
        explain(&join(name, path.trim_start_matches('.')), json, error.inner())
    })?;
    reader.end().map_err(|error| explain(name, json, &error))?;
    Ok(value)
}

fn explain(path: &str, json: &str, error: &serde_json::Error) -> ApiError {
    if !error.is_data() {
        return ApiError::invalid("body", body::why_not_json(json, error));
    }
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause);
    let named = |prefix| cause.strip_prefix(prefix).map(|name: &str| join(path, name.trim_matches('`')));
    if let Some(field) = named("missing field ") {
        ApiError::invalid(field, "is required")
    } else if let Some(field) = named("duplicate field ") {
        ApiError::invalid(field, "is given twice")
    } else if cause.starts_with("invalid type") || cause.starts_with("invalid length") {
        ApiError::invalid(path, if cause.ends_with("a sequence") { "must be an array" } else { "must be an object" })
    } else {
        ApiError::invalid(path, cause)
    }
}

/// The path of a field inside another.
pub(crate) fn join(outer: &str, inner: &str) -> String {
    let needs_dot = !outer.is_empty() && !inner.is_empty() && !inner.starts_with('[');
    format!("{outer}{}{inner}", if needs_dot { "." } else { "" })
}

/// An id from a request. One of the wrong form names nothing, so it is not found either.
pub(crate) fn id<I: Id>(text: &str) -> Result<I> {
    text.trim().parse().map_err(|_| scrip_store::Error::NotFound { noun: I::NOUN, id: excerpt(text) }.into())
}

/// As much of a caller's text as a message should repeat.
pub(crate) fn excerpt(text: &str) -> String {
    text.chars().take(NAME_CHARS).collect()
}

/// The value of an optional field.
pub(crate) fn plain<T>(field: Option<Wire<T>>) -> Option<T> {
    field.map(|Wire(value)| value)
}

/// The value of an optional enumeration.
pub(crate) fn word<T>(field: Option<Enum<T>>) -> Option<T> {
    field.map(|Enum(value)| value)
}

/// Refuses a field that Flexprice acts on and Scrip does not, since ignoring it would mislead.
pub(crate) fn unsupported(field: &str, value: Option<&Value>, instead: &str) -> Result<()> {
    let is_empty = |value: &Value| match value {
        Value::Array(items) => items.is_empty(),
        Value::Object(fields) => fields.is_empty(),
        other => other == "" || other == false,
    };
    if value.is_none_or(is_empty) {
        Ok(())
    } else {
        Err(ApiError::invalid(field, format!("is not supported: {instead}")))
    }
}
