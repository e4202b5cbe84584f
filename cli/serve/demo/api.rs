//! Calling the API at a time of the demo's choosing.

use anyhow::{Context, Result, ensure};
use http::{HeaderMap, HeaderName, Method};
use scrip_api::routes::FUNCTIONS;
use scrip_api::{App, Request};
use scrip_ledger::time::Instant;
use scrip_store::{Clock, Store};
use serde_json::Value;

use crate::soon;

/// The history covers this many days.
pub const DAYS: u64 = 35;

pub struct Api {
    app: App,
    secret: String,
    start: Instant,
}

impl Api {
    pub fn new(store: &Store, secret: String) -> Self {
        let start = Instant::from_micros(store.clock().now().micros() - DAYS as i64 * 86_400_000_000);
        Self { app: App::new(store.with_clock(Clock::manual(start))), secret, start }
    }

    /// The start of a day of the history. Day [`DAYS`] starts now.
    pub fn day(&self, day: u64) -> Instant {
        self.start.plus_seconds(day * 86_400)
    }

    pub fn set_time(&self, day: u64, minute: u64) {
        self.app.store().clock().set(self.day(day).plus_seconds(minute * 60));
    }

    /// Makes something, and returns its id.
    pub async fn create(&self, path: &str, body: Value) -> Result<String> {
        let reply = self.send(Method::POST, path, body).await?;
        let mut places = ["/invoice_id", "/hold/id", "/wallet_transaction/id", "/id"].into_iter();
        places.find_map(|place| Some(reply.pointer(place)?.as_str()?.to_owned())).context("a reply has no id")
    }

    /// `path` is what follows `/v1`. The clock moves on a little, so that no two things share a time.
    pub async fn send(&self, method: Method, path: &str, body: Value) -> Result<Value> {
        let clock = self.app.store().clock();
        clock.set(clock.now().plus_seconds(7));
        let id = format!("demo-{}", clock.ulid()?);
        let headers = HeaderMap::from_iter([
            (HeaderName::from_static("x-api-key"), self.secret.parse()?),
            (HeaderName::from_static("idempotency-key"), id.parse()?),
        ]);
        let path = format!("/v1{path}");
        let query = String::new();
        let body = body.to_string().into_bytes();
        let request = Request { id, method, path: path.clone(), query, headers, body, deadline: soon() };
        let response = self.app.handle(FUNCTIONS, request).await;
        let reply: Value = serde_json::from_str(response.body())?;
        ensure!(response.status().is_success(), "{path}: {}", reply.get("message").unwrap_or(&reply));
        Ok(reply)
    }
}
