//! Builds a new table, and records the requests that later releases must answer in the same way.

use scrip_store::Scope;
use scrip_store::api_keys::Role;
use serde_json::{Value, json};

use crate::support::fixture::{ADMIN_KEY, Exchange, Fixture};
use crate::support::{Reply, World, column, deadline, with};

pub const REVOKED_KEY: &str = "format-test-revoked";

pub struct Recorder {
    pub world: World,
    exchanges: Vec<Exchange>,
}

impl Recorder {
    /// An empty ledger with its API keys.
    pub async fn new() -> Self {
        let world = World { key: ADMIN_KEY.to_owned(), ..World::new().await };
        let keys = world.store().api_keys(deadline());
        keys.grant(ADMIN_KEY, "admin", Scope::default(), Role::Admin).await.unwrap();
        keys.grant("format-test-reader", "reader", Scope::new("acme", "test").unwrap(), Role::Read).await.unwrap();
        let revoked = keys.grant(REVOKED_KEY, "revoked", Scope::default(), Role::Spend).await.unwrap();
        keys.revoke(revoked.id).await.unwrap();
        Self { world, exchanges: Vec::new() }
    }

    /// Records a write, under an idempotency key of its own.
    pub async fn keyed(&mut self, path: &str, body: Value) -> Reply {
        let key = format!("request-{}", self.exchanges.len());
        self.record("POST", path, with(body, json!({ "idempotency_key": key }))).await
    }

    pub async fn record(&mut self, method: &str, path: &str, body: Value) -> Reply {
        let reply = self.world.send(method, path, body.to_string()).await.ok();
        self.exchanges.push(Exchange(method.to_owned(), path.to_owned(), body, reply.json.clone()));
        reply
    }

    /// Records a read of everything, and returns the table.
    pub async fn finish(mut self) -> Fixture {
        for path in [
            "/customers",
            "/customers?status=deleted",
            "/customers/external/detailed",
            "/prices/units",
            "/prices/units?status=archived",
            "/prices/units/code/crd",
            "/plans",
            "/prices?allow_expired_prices=true",
            "/prices/lookup/seat",
            "/creditgrants",
            "/creditgrants?status=archived",
            "/invoices",
            "/payments",
            "/webhook-endpoints",
        ] {
            self.record("GET", path, json!({})).await;
        }
        let wallets = self.record("GET", "/wallets?limit=100", json!({})).await.json;
        for wallet in column(&wallets["items"], "id") {
            for part in ["transactions", "holds"] {
                self.record("GET", &format!("/wallets/{wallet}/{part}"), json!({})).await;
            }
        }
        // This is the one read that uses the summaries of draft invoices.
        let billed = self.world.wallets_of("billed").await.remove(0);
        self.record("GET", &format!("/wallets/{billed}/balance/real-time"), json!({})).await;
        Fixture { items: self.world.dump().await, exchanges: self.exchanges }
    }
}
