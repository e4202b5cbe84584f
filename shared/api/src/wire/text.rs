//! The caller's own text, within its limits.

use std::collections::BTreeMap;

use schemars::{JsonSchema, json_schema};
use scrip_ledger::limits::{DESCRIPTION_CHARS, METADATA_BYTES, METADATA_KEYS, NAME_CHARS};
use scrip_ledger::record::Metadata;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Token, excerpt, from_token};

/// Makes a field of a type that has `fn read(Token)`.
macro_rules! field {
    ($name:ident, $schema:tt) => {
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                from_token(from, Self::read)
            }
        }

        impl JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                json_schema!($schema)
            }
        }
    };
}

/// An id, key or name on one line. Clients that cannot leave a field out send it empty.
#[derive(Clone, Debug)]
pub(crate) struct Text(pub String);
field!(Text, { "type": "string", "maxLength": NAME_CHARS });

impl Text {
    pub fn new(text: &str) -> Result<Self, String> {
        if text.contains(char::is_control) {
            return Err("must not contain a line break or other control character".to_owned());
        }
        within(text.to_owned(), NAME_CHARS).map(Self)
    }

    /// The text, unless it is absent or blank.
    pub fn given(field: Option<Self>) -> Option<String> {
        field.map(|Self(text)| text).filter(|text| !text.trim().is_empty())
    }

    /// The text even if it is empty, for a field that an update clears that way.
    pub fn kept(field: Option<Self>) -> Option<String> {
        field.map(|Self(text)| text)
    }

    fn read(token: Token) -> Result<Self, String> {
        Self::new(&token.text("a string")?)
    }
}

/// A [`Text`] that must be there.
#[derive(Clone, Debug)]
pub(crate) struct Name(pub String);
field!(Name, { "type": "string", "minLength": 1, "maxLength": NAME_CHARS });

impl Name {
    fn read(token: Token) -> Result<Self, String> {
        Text::given(Some(Text::read(token)?)).map(Self).ok_or_else(|| "is required".to_owned())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Description(pub String);
field!(Description, { "type": "string", "maxLength": DESCRIPTION_CHARS });

impl Description {
    pub fn given(field: Option<Self>) -> Option<String> {
        field.map(|Self(text)| text).filter(|text| !text.is_empty())
    }

    fn read(token: Token) -> Result<Self, String> {
        let Token::String(text) = token else { return Err("must be a string".to_owned()) };
        within(text, DESCRIPTION_CHARS).map(Self)
    }
}

/// Metadata.
#[derive(Clone, Debug)]
pub(crate) struct Labels(pub Metadata);
field!(Labels, { "type": "object", "maxProperties": METADATA_KEYS, "additionalProperties": { "type": "string" } });

impl Labels {
    pub fn given(field: Option<Self>) -> Option<Metadata> {
        field.map(|Self(metadata)| metadata)
    }

    fn read(token: Token) -> Result<Self, String> {
        let not_a_map = || "must be an object whose values are strings".to_owned();
        let Token::Nested(json) = token else { return Err(not_a_map()) };
        let pairs: BTreeMap<String, Option<&RawValue>> = serde_json::from_str(&json).map_err(|_| not_a_map())?;
        let mut metadata = Metadata::new();
        for (key, value) in pairs.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            let not_a_string = |_| format!("values must be strings, and that of \"{}\" is not", excerpt(&key));
            // A number or a boolean is kept as it was written.
            let value = Token::of(value.get()).and_then(|token| token.text("a string")).map_err(not_a_string)?;
            metadata.insert(key, value);
        }
        if metadata.len() > METADATA_KEYS {
            Err(format!("must have at most {METADATA_KEYS} keys"))
        } else if metadata.iter().map(|(key, value)| key.len() + value.len()).sum::<usize>() > METADATA_BYTES {
            Err(format!("must be at most 8 KB ({METADATA_BYTES} bytes of keys and values)"))
        } else {
            Ok(Self(metadata))
        }
    }
}

fn within(text: String, chars: usize) -> Result<String, String> {
    if text.chars().count() <= chars { Ok(text) } else { Err(format!("must be at most {chars} characters")) }
}
