//! Changing a table behind the store's back, and asking what `verify` makes of it.

use std::collections::HashMap;
use std::sync::atomic::AtomicU64;

use aws_sdk_dynamodb::types::AttributeValue;
use scrip_ledger::time::Instant;
use scrip_store::audit::Fault;
use serde_json::Value;

use crate::support::World;

pub type Item = HashMap<String, AttributeValue>;

/// Some partitions as they were at one time.
pub struct Backup(Vec<(String, Vec<Item>)>);

/// A partition is named by what follows the scope in its key: a wallet's id, or a word like `invoices`.
impl World {
    pub(super) async fn items(&self, partition: &str, prefix: &str) -> Vec<Item> {
        let query = self.store().client().query().table_name("scrip").consistent_read(true);
        let query = query
            .key_condition_expression("pk = :pk")
            .expression_attribute_values(":pk", AttributeValue::S(format!("default#live#{partition}")));
        let mut items = query.send().await.unwrap().items.unwrap();
        items.retain(|item| item["sk"].as_s().unwrap().starts_with(prefix));
        items
    }

    /// The first whose sort key has this prefix.
    pub(super) async fn item(&self, partition: &str, prefix: &str) -> Item {
        self.items(partition, prefix).await.remove(0)
    }

    pub(super) async fn put_item(&self, item: Item) {
        self.store().client().put_item().table_name("scrip").set_item(Some(item)).send().await.unwrap();
    }

    pub(super) async fn delete_item(&self, item: &Item) {
        let delete = self.store().client().delete_item().table_name("scrip");
        delete.key("pk", item["pk"].clone()).key("sk", item["sk"].clone()).send().await.unwrap();
    }

    /// Writes the item with some text of its body replaced.
    pub(super) async fn edit_item(&self, item: &Item, old: &str, new: &str) {
        let body = item["body"].as_s().unwrap();
        assert!(body.contains(old), "no {old} in {body}");
        self.put_item(with_body(item, body.replace(old, new))).await;
    }

    /// Writes the item with another value at this JSON pointer into its body.
    pub(super) async fn set_field(&self, item: &Item, pointer: &str, value: Value) {
        let mut body = body_of(item);
        let Some(field) = body.pointer_mut(pointer) else { panic!("no {pointer} in {}", body_of(item)) };
        *field = value;
        self.put_item(with_body(item, body.to_string())).await;
    }

    pub(super) async fn back_up(&self, partitions: &[&str]) -> Backup {
        let mut saved = Vec::new();
        for &partition in partitions {
            saved.push((partition.to_owned(), self.items(partition, "").await));
        }
        Backup(saved)
    }

    pub(super) async fn restore(&self, backup: &Backup) {
        for (partition, items) in &backup.0 {
            self.delete_partition(partition).await;
            for item in items {
                self.put_item(item.clone()).await;
            }
        }
    }

    pub(super) async fn delete_partition(&self, partition: &str) {
        for item in self.items(partition, "").await {
            self.delete_item(&item).await;
        }
    }

    pub(super) async fn verdict(&self, wallet: &str) -> Result<(), Fault> {
        self.session().verify(wallet.parse().unwrap(), &AtomicU64::default()).await
    }

    pub(super) async fn assert_found(&self, wallet: &str, expected: &str) {
        match self.verdict(wallet).await {
            Err(Fault::Found(finding)) => assert!(finding.to_string().contains(expected), "{finding}, not {expected}"),
            other => panic!("{other:?}, not {expected}"),
        }
    }

    pub(super) async fn assert_sound(&self, wallets: &[&str]) {
        for wallet in wallets {
            assert_eq!(self.verdict(wallet).await, Ok(()), "{wallet}");
        }
    }
}

pub fn body_of(item: &Item) -> Value {
    serde_json::from_str(item["body"].as_s().unwrap()).unwrap()
}

pub fn with_body(item: &Item, body: String) -> Item {
    with_attribute(item, "body", AttributeValue::S(body))
}

pub fn with_attribute(item: &Item, name: &str, value: AttributeValue) -> Item {
    let mut changed = item.clone();
    changed.insert(name.to_owned(), value);
    changed
}

/// The item as it would be in the due index, due at this time.
pub fn in_due_index(item: &Item, due: &str) -> Item {
    let in_shard = with_attribute(item, "due_pk", AttributeValue::S("due#0".to_owned()));
    with_attribute(&in_shard, "due_at", AttributeValue::N(micros(due).to_string()))
}

/// A time as it is stored.
pub fn micros(time: &str) -> i64 {
    time.parse::<Instant>().unwrap().micros()
}
