//! What each item was before its last commit, so that a read can be shown the past.

use std::collections::{BTreeMap, HashSet};

use serde_json::Value;

/// A partition key and a sort key.
pub type Key = (String, String);

pub fn key_of(item: &Value) -> Key {
    let text = |name: &str| item[name]["S"].as_str().unwrap().to_owned();
    (text("pk"), text("sk"))
}

pub fn key_of_action(action: &Value) -> Key {
    let action = action.as_object().unwrap().values().next().unwrap();
    key_of(action.get("Item").unwrap_or(&action["Key"]))
}

/// Null stands for an item that is not there.
#[derive(Debug, Default)]
pub struct Shadow {
    present: BTreeMap<Key, Value>,
    pub before: BTreeMap<Key, Value>,
    /// The items that a commit has not reached yet, as they still are.
    pub unfinished: BTreeMap<Key, Value>,
    /// How many more queries may miss them, where no writer is waiting to finish them.
    pub misses_left: Option<u32>,
    tokens: HashSet<String>,
    /// A row that the due index has had.
    pub index_row: Option<Value>,
}

impl Shadow {
    /// Whether this commit is one that succeeded before, sent again.
    pub fn has_landed(&self, input: &Value) -> bool {
        self.tokens.contains(&input["ClientRequestToken"].to_string())
    }

    /// Notes a commit that succeeded, and returns the keys that it changed: none, for a repeat.
    pub fn commit(&mut self, input: &Value) -> Vec<Key> {
        if !self.tokens.insert(input["ClientRequestToken"].to_string()) {
            return Vec::new();
        }
        let changes = input["TransactItems"].as_array().unwrap().iter().filter(|it| it["ConditionCheck"].is_null());
        changes.map(|action| self.change(key_of_action(action), &action["Put"]["Item"])).collect()
    }

    /// Notes what an item has become, and returns its key.
    pub fn change(&mut self, key: Key, item: &Value) -> Key {
        let before = self.present.insert(key.clone(), item.clone());
        self.before.insert(key.clone(), before.unwrap_or_default());
        key
    }

    pub fn leave_unfinished(&mut self, keys: &[Key]) {
        self.unfinished.extend(keys.iter().map(|key| (key.clone(), self.before[key].clone())));
    }

    /// Returns whether any of them was unfinished.
    pub fn finish_any_of(&mut self, keys: impl Iterator<Item = Key>) -> bool {
        keys.filter_map(|key| self.unfinished.remove(&key)).count() > 0
    }
}
