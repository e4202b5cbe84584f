//! A reply, and what tests assert about one.

use http::HeaderMap;
use serde_json::Value;

#[derive(Clone, Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub json: Value,
}

impl From<scrip_api::Response> for Reply {
    fn from(response: scrip_api::Response) -> Self {
        let (parts, body) = response.into_parts();
        let json = if body.is_empty() { Value::Null } else { serde_json::from_str(&body).unwrap() };
        Self { status: parts.status.as_u16(), headers: parts.headers, json }
    }
}

impl Reply {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert!((200..300).contains(&self.status), "{} {}", self.status, self.json);
        self
    }

    #[track_caller]
    pub fn status(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.json);
        self
    }

    /// The id of what a successful call made.
    #[track_caller]
    pub fn id(self) -> String {
        self.ok().text("/id").to_owned()
    }

    #[track_caller]
    pub fn text(&self, pointer: &str) -> &str {
        self.json.pointer(pointer).and_then(Value::as_str).unwrap_or_else(|| panic!("no {pointer} in {}", self.json))
    }

    pub fn is_replay(&self) -> bool {
        self.headers.get("idempotent-replayed").is_some_and(|value| value == "true")
    }

    pub fn ignored_fields(&self) -> &str {
        self.headers.get("scrip-ignored-fields").map_or("", |names| names.to_str().unwrap())
    }

    /// Asserts that the body has these values. An object may have more keys; an array may not.
    #[track_caller]
    pub fn has(self, expected: Value) -> Self {
        if let Some(difference) = difference(&self.json, &expected, "") {
            panic!("{difference}\nin {} {}", self.status, self.json);
        }
        self
    }

    #[track_caller]
    pub fn refused(self, status: u16, reason: &str) -> Self {
        assert_eq!((self.status, self.json["details"]["reason"].as_str()), (status, Some(reason)), "{}", self.json);
        self
    }

    /// Asserts a 400 whose message starts with the field and contains the cause.
    #[track_caller]
    pub fn invalid(self, field: &str, cause: &str) {
        assert_eq!((self.status, self.json["details"]["field"].as_str()), (400, Some(field)), "{}", self.json);
        assert!(self.text("/message").starts_with(field) && self.text("/message").contains(cause), "{}", self.json);
    }
}

fn difference(actual: &Value, expected: &Value, path: &str) -> Option<String> {
    match (actual, expected) {
        (Value::Object(actual), Value::Object(expected)) => {
            expected.iter().find_map(|(key, expected)| match actual.get(key) {
                Some(actual) => difference(actual, expected, &format!("{path}/{key}")),
                None => Some(format!("{path}/{key} is missing")),
            })
        }
        (Value::Array(actual), Value::Array(expected)) if actual.len() == expected.len() => {
            let mut pairs = actual.iter().zip(expected).enumerate();
            pairs.find_map(|(index, (actual, expected))| difference(actual, expected, &format!("{path}/{index}")))
        }
        _ => (actual != expected).then(|| format!("{path} is {actual}, not {expected}")),
    }
}
