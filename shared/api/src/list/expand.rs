//! The `expand` parameter.

use crate::call::Call;
use crate::error::{ApiError, Result};
use crate::wire::Text;

/// The names in an `expand` parameter.
#[derive(Default)]
pub(crate) struct Expand(Vec<String>);

impl Expand {
    pub fn read(field: Option<Text>, allowed: &[&str]) -> Result<Self> {
        let names = Self::names(field);
        match names.iter().find(|name| !allowed.contains(&name.as_str())) {
            Some(_) if allowed.is_empty() => Err(ApiError::invalid("expand", "is not supported here")),
            Some(name) => Err(ApiError::invalid("expand", format!("cannot name {name}, only {}", allowed.join(", ")))),
            None => Ok(Self(names)),
        }
    }

    /// For the routes on which Flexprice's SDKs have always been able to ask for any expansion.
    pub fn read_leniently(call: &Call, field: Option<Text>, known: &[&str]) -> Result<Self> {
        let names = Self::names(field);
        if names.iter().any(|name| !known.contains(&name.as_str())) {
            call.ignore("expand", &format!("can name only {}", known.join(", ")))?;
        }
        Ok(Self(names))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|given| given == name)
    }

    fn names(field: Option<Text>) -> Vec<String> {
        let text = Text::given(field).unwrap_or_default().to_ascii_lowercase();
        text.split(',').map(str::trim).filter(|name| !name.is_empty()).map(Into::into).collect()
    }
}
