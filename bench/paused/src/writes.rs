//! What a DynamoDB request writes.

use serde_json::Value;

/// A partition key and a sort key.
pub type Place = (String, String);

pub struct Write {
    pub place: Place,
    /// The size of the item for a put, and of its key otherwise.
    pub bytes: usize,
}

impl Write {
    /// Reads a plain write, or the fields of one action of a transaction.
    pub fn of(fields: &Value) -> Self {
        let item = fields.get("Item").or(fields.get("Key")).and_then(Value::as_object);
        let attributes = || item.into_iter().flatten().map(|(name, value)| (name.as_str(), text_of(value)));
        let key_part = |wanted| attributes().find(|(name, _)| *name == wanted).map_or("", |(_, text)| text).to_owned();
        Self {
            place: (key_part("pk"), key_part("sk")),
            bytes: attributes().map(|(name, text)| name.len() + text.len()).sum(),
        }
    }

    pub fn all_of(transaction: &Value) -> Vec<Self> {
        let actions = transaction.get("TransactItems").and_then(Value::as_array).into_iter().flatten();
        actions.filter_map(only_member).map(Self::of).collect()
    }
}

/// Every attribute is a string or a number, and both are sent as text.
fn text_of(attribute: &Value) -> &str {
    only_member(attribute).and_then(Value::as_str).unwrap_or_default()
}

fn only_member(object: &Value) -> Option<&Value> {
    object.as_object()?.values().next()
}
