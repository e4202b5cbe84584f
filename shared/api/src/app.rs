//! Answering one HTTP request: route, authenticate, run, log.

use std::sync::Arc;

use http::header::{ALLOW, CACHE_CONTROL, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS};
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use scrip_ledger::limits::BODY_BYTES;
use scrip_store::api_keys::{ApiKey, Role};
use scrip_store::{Scope, Store};
use tokio::time::Instant as Deadline;
use tracing::Instrument;

use crate::auth::{self, KeyCache};
use crate::call::Call;
use crate::error::{ApiError, Result};
use crate::function::{Function, Route, find_route};
use crate::reader::IgnoredFields;

/// A request, from whichever front end.
#[derive(Clone)]
pub struct Request {
    /// Appears in every log line about the request, and in the reply's `x-request-id`.
    pub id: String,
    pub method: Method,
    /// Still percent-encoded, as is the query.
    pub path: String,
    pub query: String,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    pub deadline: Deadline,
}

pub type Response = http::Response<String>;

/// What outlives a request. Clones share it.
#[derive(Clone, Debug)]
pub struct App {
    store: Store,
    keys: Arc<KeyCache>,
    loopback_webhooks: bool,
}

impl App {
    pub fn new(store: Store) -> Self {
        Self { store, keys: Arc::default(), loopback_webhooks: false }
    }

    /// Lets webhook endpoints be on loopback, with or without TLS. Only for local use.
    pub fn with_loopback_webhooks(self) -> Self {
        Self { loopback_webhooks: true, ..self }
    }

    pub fn allows_loopback_webhooks(&self) -> bool {
        self.loopback_webhooks
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub async fn identify(&self, secret: &str, deadline: Deadline) -> Result<ApiKey> {
        self.keys.identify(&self.store, secret, deadline).await
    }

    /// Answers with one of these functions' routes.
    pub async fn handle(&self, functions: &[&Function], request: Request) -> Response {
        let id = request.id.clone();
        let started = Deadline::now();
        let span = tracing::info_span!("request", request_id = id);
        let method = request.method.clone();
        let found = find_route(functions, &request.method, &request.path);
        // The route's pattern is logged, never the path, which holds the caller's text.
        let pattern = found.as_ref().ok().map(|(route, _)| route.path);
        let outcome = async { self.run(found?, request).await }.instrument(span.clone()).await;
        let _in_span = span.enter();
        let reason = outcome.as_ref().err().and_then(|error| error.details.get("reason").cloned());
        let response = outcome.unwrap_or_else(ApiError::into_response);
        let status = response.status().as_u16();
        let micros = started.elapsed().as_micros() as u64;
        tracing::info!(%method, route = pattern, status, reason, micros, "answered");
        with_request_id(response, &id)
    }

    async fn run(&self, (route, parameters): (&'static Route, Vec<String>), request: Request) -> Result<Response> {
        let mut scope = Scope::default();
        let mut actor = None;
        if let Some(needed) = route.role {
            let key = self.identify(auth::secret(&request.headers)?, request.deadline).await?;
            if key.role < needed {
                return Err(ApiError::forbidden(key.role, needed));
            }
            scope = key.scope;
            actor = Some(key.id);
        }
        if request.body.len() > BODY_BYTES {
            return Err(ApiError::body_too_large());
        }
        let session = self.store.session(scope, actor, request.deadline);
        let is_write = request.method != Method::GET && route.role > Some(Role::Read);
        let ignored = Arc::new(IgnoredFields::for_request(&request.headers)?);
        let call = Call { app: self.clone(), session, parameters, request, is_write, ignored: ignored.clone() };
        let mut response = (route.handler)(call).await?;
        if let Some(Ok(names)) = ignored.list().map(HeaderValue::try_from) {
            response.headers_mut().insert("scrip-ignored-fields", names);
        }
        Ok(response)
    }
}

impl ApiError {
    pub fn into_response(self) -> Response {
        let advice = match self.status {
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1".to_owned())),
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Bearer".to_owned())),
            _ => self.details.get("allow").map(|allowed| (ALLOW, allowed.clone())),
        };
        let mut response = json_response(self.status, serde_json::to_string(&self.body()).unwrap_or_default());
        response.headers_mut().extend(advice.and_then(|(name, value)| Some((name, value.try_into().ok()?))));
        response
    }
}

pub(crate) fn json_response(status: StatusCode, json: String) -> Response {
    let has_body = status != StatusCode::NO_CONTENT;
    let mut response = Response::new(if has_body { json } else { String::new() });
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.extend(has_body.then_some((CONTENT_TYPE, HeaderValue::from_static("application/json"))));
    headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

fn with_request_id(mut response: Response, id: &str) -> Response {
    if let Ok(id) = HeaderValue::from_str(id) {
        response.headers_mut().insert("x-request-id", id);
    }
    response
}
