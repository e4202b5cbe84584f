//! A request is carried out as it was meant, or refused with the reason.

mod customers;
mod dry_runs;
mod encodings;
mod every_field;
mod extra_fields;
mod near_misses;
mod sizes;
mod updates;

use serde_json::Value;

use crate::support::{Reply, World};

impl World {
    /// A POST with one more header.
    async fn post_with(&self, header: (&str, &str), path: &str, body: Value) -> Reply {
        self.raw("POST", &format!("/v1{path}"), &[("x-api-key", &self.key), header], body.to_string()).await
    }
}

impl Reply {
    /// Asserts a 400 that names the field that was sent and the one that was meant.
    #[track_caller]
    fn near_miss(self, sent: &str, meant: &str) {
        assert_eq!(self.json["details"]["did_you_mean"], meant, "{}", self.json);
        self.invalid(sent, meant);
    }
}
