//! Calling the API in this process, with the signed-in key.

use std::collections::BTreeMap;
use std::fmt::Display;

use futures_util::future::try_join_all;
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use scrip_api::routes::FUNCTIONS;
use scrip_api::{ApiError, Request};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::link::encode;
use crate::records::List;
use crate::visit::Visit;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// Rows on one page of a list.
const PAGE_ROWS: usize = 25;

/// Why there is no page to show, or why a form was not accepted.
#[derive(Debug)]
pub struct Failure {
    pub status: StatusCode,
    pub message: String,
    /// The API's `field`, `reason` and so on.
    details: BTreeMap<String, String>,
}

impl Failure {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), details: BTreeMap::new() }
    }

    pub fn detail(&self, name: &str) -> Option<&str> {
        self.details.get(name).map(String::as_str)
    }

    /// Logs the cause and keeps it from the page.
    fn internal(cause: impl Display) -> Self {
        tracing::error!(%cause, "the console and the API disagree");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "something went wrong; the logs have the cause")
    }
}

impl From<ApiError> for Failure {
    fn from(ApiError { status, message, details, .. }: ApiError) -> Self {
        Self { status, message, details: details.into_iter().map(|(name, value)| (name.to_owned(), value)).collect() }
    }
}

/// A route that changes something: its method and its path, as the API declares them.
#[derive(Clone, Copy)]
pub struct Operation(pub &'static str, pub &'static str);

/// In the methods below, `ids` fill the `{…}` parts of a path in order.
impl Visit<'_> {
    /// Whether the API's own table lets this key's role do it. This decides only what is offered.
    pub fn may(&self, Operation(method, path): Operation) -> bool {
        let mut routes = FUNCTIONS.iter().flat_map(|function| function.routes);
        routes.any(|route| route.method == method && route.path == path && route.role <= Some(self.key.role))
    }

    pub async fn send(&self, Operation(method, path): Operation, ids: &[&str], body: &Value) -> Result<Value> {
        self.call(method.parse().map_err(Failure::internal)?, fill(path, ids), String::new(), body.to_string()).await
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str, ids: &[&str]) -> Result<T> {
        self.query(path, ids, &[]).await
    }

    pub async fn query<T: DeserializeOwned>(&self, path: &str, ids: &[&str], query: &[(&str, &str)]) -> Result<T> {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish();
        self.call(Method::GET, fill(path, ids), query, String::new()).await
    }

    /// The page of a list that this visit's `cursor` names.
    pub async fn list<T: DeserializeOwned>(&self, path: &str, ids: &[&str], query: &[(&str, &str)]) -> Result<List<T>> {
        let limit = PAGE_ROWS.to_string();
        self.query(path, ids, &[query, &[("limit", &limit), ("cursor", self.input.get("cursor"))]].concat()).await
    }

    /// The first rows in which one of `fields` contains `text`, newest first, and whether there may be
    /// more. The API's filters must all hold, so each field is a search of its own.
    pub async fn search<T: DeserializeOwned>(&self, path: &str, fields: &[&str], text: &str) -> Result<(Vec<T>, bool)> {
        let by = |&field| {
            let filter = json!({ "field": field, "operator": "contains", "value": { "string": text } });
            self.search_with::<Value>(path, json!({ "limit": PAGE_ROWS, "filters": [filter] }))
        };
        let lists = try_join_all(fields.iter().map(by).collect::<Vec<_>>()).await?;
        let is_cut = lists.iter().any(|list| list.pagination.next_cursor.is_some());
        let rows = lists.into_iter().flat_map(|list| list.items);
        let by_id: BTreeMap<_, _> = rows.map(|row| (row.get("id").map(Value::to_string), row)).collect();
        let rows = serde_json::to_string(&Vec::from_iter(by_id.values().rev())).map_err(Failure::internal)?;
        Ok((serde_json::from_str(&rows).map_err(Failure::internal)?, is_cut))
    }

    async fn search_with<T: DeserializeOwned>(&self, path: &str, body: Value) -> Result<List<T>> {
        self.call(Method::POST, format!("{path}/search"), String::new(), body.to_string()).await
    }

    async fn call<T: DeserializeOwned>(&self, method: Method, path: String, query: String, body: String) -> Result<T> {
        #[derive(Deserialize)]
        struct Refused {
            message: String,
            details: BTreeMap<String, String>,
        }

        let secret = HeaderValue::from_str(&self.session.secret).map_err(Failure::internal)?;
        let headers = HeaderMap::from_iter([(HeaderName::from_static("x-api-key"), secret)]);
        let id = self.request.id.clone();
        let deadline = self.request.deadline;
        let request = Request { id, method, path, query, headers, body: body.into_bytes(), deadline };
        let response = self.app.handle(FUNCTIONS, request).await;
        if response.status().is_success() {
            return serde_json::from_str(response.body()).map_err(Failure::internal);
        }
        let Refused { message, details } = serde_json::from_str(response.body()).map_err(Failure::internal)?;
        Err(Failure { status: response.status(), message, details })
    }
}

fn fill(path: &str, ids: &[&str]) -> String {
    let mut ids = ids.iter();
    let part = |part: &str| if part.starts_with('{') { ids.next().map(encode) } else { Some(part.to_owned()) };
    path.split('/').filter_map(part).collect::<Vec<_>>().join("/")
}
