//! Finding out whose key a request carries.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use http::HeaderMap;
use http::header::AUTHORIZATION;
use scrip_ledger::digest::Hash;
use scrip_ledger::time::Instant;
use scrip_store::Store;
use scrip_store::api_keys::{ApiKey, hash_secret};
use tokio::time::Instant as Deadline;

use crate::error::{ApiError, Result};

/// How long a key is trusted without asking the store, and so how long a revoked one may last.
const CACHE_SECONDS: u64 = 30;

/// Only keys that exist are kept, so made-up ones cannot fill it.
#[derive(Debug, Default)]
pub(crate) struct KeyCache(Mutex<HashMap<Hash, (ApiKey, Instant)>>);

impl KeyCache {
    /// One round trip, unless the key has been seen lately.
    pub async fn identify(&self, store: &Store, secret: &str, deadline: Deadline) -> Result<ApiKey> {
        let hash = hash_secret(secret);
        let now = store.clock().now();
        let cache = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_fresh = |seen: Instant| (seen..seen.plus_seconds(CACHE_SECONDS)).contains(&now);
        if let Some((key, _)) = cache().get(&hash).filter(|(_, seen)| is_fresh(*seen)) {
            return Ok(key.clone());
        }
        let found = store.api_keys(deadline).find(hash).await?;
        let key = found.ok_or_else(|| ApiError::unauthenticated("the API key is unknown or revoked"))?;
        cache().insert(hash, (key.clone(), now));
        Ok(key)
    }
}

pub(crate) fn secret(headers: &HeaderMap) -> Result<&str> {
    let text = |name: &str| headers.get(name)?.to_str().ok().map(str::trim).filter(|text| !text.is_empty());
    let bearer = || {
        let (scheme, token) = text(AUTHORIZATION.as_str())?.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
    };
    let missing = || ApiError::unauthenticated("send an API key as x-api-key or as Authorization: Bearer");
    text("x-api-key").or_else(bearer).ok_or_else(missing)
}
