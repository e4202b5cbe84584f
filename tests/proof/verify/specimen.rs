//! A wallet to damage.

use scrip_store::audit::Fault;
use serde_json::json;

use super::table::Item;
use crate::support::{World, fresh_key};

/// A wallet with one of everything, and direct access to its items.
pub struct Specimen {
    pub world: World,
    pub wallet: String,
}

impl Specimen {
    /// Each step is one journal item. The numbers are those of its entries.
    pub async fn new(world: &World) -> Self {
        let wallet = world.funded("100").await; // 1, 2
        let post = async |path: &str, mut body: serde_json::Value| {
            body["idempotency_key"] = fresh_key().into();
            world.post(&format!("/wallets/{wallet}/{path}"), body).await.ok()
        };
        let debit = world.debit(&wallet, "7").await.text("/wallet_transaction/id").to_owned(); // 3
        post(&format!("transactions/{debit}/refund"), json!({ "credits": "2" })).await; // 4
        let hold = post("holds", json!({ "credits": "11" })).await.text("/hold/id").to_owned(); // 5
        post(&format!("holds/{hold}/capture"), json!({ "credits": "6" })).await; // 6, 7
        post("holds", json!({ "credits": "13" })).await; // 8
        post("top-up", json!({ "credits_to_add": "17", "transaction_reason": "PURCHASED_CREDIT_INVOICED" })).await; // 9
        for credits in 21..31 {
            world.top_up(&wallet, &credits.to_string(), json!({})).await; // 10 to 19
        }
        Self { world: world.clone(), wallet }
    }

    pub async fn items(&self, prefix: &str) -> Vec<Item> {
        self.world.items(&self.wallet, prefix).await
    }

    pub async fn put(&self, item: Item) {
        self.world.put_item(item).await;
    }

    pub async fn delete(&self, item: &Item) {
        self.world.delete_item(item).await;
    }

    /// Replaces text in the body of the nth item whose sort key has this prefix.
    pub async fn edit(&self, prefix: &str, nth: usize, old: &str, new: &str) {
        self.world.edit_item(&self.items(prefix).await[nth], old, new).await;
    }

    pub async fn verdict(&self) -> Result<(), Fault> {
        self.world.verdict(&self.wallet).await
    }

    pub async fn is_found(&self, expected: &str) {
        self.world.assert_found(&self.wallet, expected).await;
    }
}
