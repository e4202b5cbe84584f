//! Lets one server's writes to a wallet go one at a time.
//!
//! Nothing depends on this for being correct, and Lambdas cannot do it. But the embedded database
//! commits at once and shares the machine's cores, so taking turns is quicker than sharing commits.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use http::Method;
use scrip_api::Request;
use tokio::sync::{Mutex, MutexGuard};

/// Wallets share this many queues, so that there is nothing to clean up.
const QUEUES: usize = 1024;

#[derive(Clone)]
pub struct Turns {
    queues: Arc<[Mutex<()>]>,
    hasher: RandomState,
}

impl Turns {
    pub fn new() -> Self {
        Self { queues: (0..QUEUES).map(|_| Mutex::new(())).collect(), hasher: RandomState::new() }
    }

    /// The turn lasts until the guard is dropped. A request that writes to no one wallet needs none.
    pub async fn wait_for(&self, request: &Request) -> Option<MutexGuard<'_, ()>> {
        let rest = request.path.strip_prefix("/v1/wallets/wallet_").filter(|_| request.method != Method::GET)?;
        let queue = self.hasher.hash_one(rest.split('/').next()) as usize % QUEUES;
        Some(self.queues.get(queue)?.lock().await)
    }
}
