//! Requests that meet on one wallet, and share commits.

mod leaders;
mod refusals;
mod sharing;
mod slow_writers;

use futures_util::future::join_all;
use serde_json::{Value, json};

use crate::support::puppet::{Call, Puppet};
use crate::support::{Reply, World, fresh_key};

/// What the keys of an inbox's items, of its fences and of a queue of writers, contain.
const INBOX: &str = "inbox#";
const FENCE: &str = "refused#";
const QUEUE: &str = "#queue";

/// One wallet, and requests that can be stopped on their way to it.
#[derive(Clone)]
pub struct Scene {
    pub world: World,
    pub wallet: String,
}

fn credits(credits: &str) -> Value {
    json!({ "credits": credits, "idempotency_key": fresh_key() })
}

async fn finish_all(puppets: Vec<Puppet>) -> Vec<Reply> {
    join_all(puppets.into_iter().map(Puppet::finish)).await
}

impl Scene {
    async fn funded(credits: &str) -> Self {
        Self::of(json!({ "initial_credits_to_load": credits })).await
    }

    async fn of(fields: Value) -> Self {
        let world = World::new().await;
        Self { wallet: world.wallet(fields).await, world }
    }

    fn path(&self, rest: &str) -> String {
        format!("/wallets/{}/{rest}", self.wallet)
    }

    async fn post(&self, rest: &str, body: Value) -> Reply {
        self.world.post(&self.path(rest), body).await
    }

    fn start(&self, rest: &str, body: Value) -> Puppet {
        Puppet::post(&self.world, &self.path(rest), body)
    }

    /// A request that is about to find that it has lost a race, to a write that moves no credit.
    async fn loser(&self, rest: &str, body: Value) -> Puppet {
        let mut puppet = self.start(rest, body);
        assert!(puppet.stop_before(Call::is_commit).await);
        self.world.put(&format!("/wallets/{}", self.wallet), json!({ "name": fresh_key() })).await.ok();
        puppet
    }

    /// A request that is in the inbox and holds the leader's ticket, so that the wallet is busy.
    pub async fn leader(&self, rest: &str, body: Value) -> Puppet {
        let mut puppet = self.loser(rest, body).await;
        puppet.stop_after_putting(&[QUEUE, INBOX]).await;
        puppet
    }

    /// A request that has just put itself in the inbox of a busy wallet.
    pub async fn waiter(&self, rest: &str, body: Value) -> Puppet {
        let mut puppet = self.start(rest, body);
        puppet.stop_after_putting(&[INBOX]).await;
        puppet
    }

    /// Returns the path, after the wallet's, of a new hold.
    pub async fn hold(&self, size: &str) -> String {
        format!("holds/{}", self.post("holds", credits(size)).await.ok().text("/hold/id"))
    }

    async fn balance(&self) -> String {
        self.world.balance(&self.wallet).await
    }

    /// How many items of the table have this in their keys.
    async fn items(&self, part: &str) -> usize {
        let items = self.world.dump().await;
        items.iter().filter(|item| format!("{}{}", item["pk"], item["sk"]).contains(part)).count()
    }

    /// How many commands wait in the inbox, which has fences too.
    async fn commands(&self) -> usize {
        self.items(INBOX).await - self.items(FENCE).await
    }

    /// The wallet verifies, both now and after the sweep has removed all that writers left behind.
    async fn assert_tidies_up(&self) {
        self.world.assert_verifies(&self.wallet).await;
        self.world.wait(121);
        self.world.sweep().await;
        assert_eq!((self.items(INBOX).await, self.items(QUEUE).await), (0, 0));
        self.world.assert_verifies(&self.wallet).await;
    }
}
