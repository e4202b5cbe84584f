//! Sending old keys again.

use serde_json::{Value, json};

use super::Round;
use crate::caller::Exchange;
use crate::client::insist;
use crate::model::Command;

impl Round {
    pub(super) fn keep_for_retry(&mut self, command: &Command, exchange: Exchange) {
        if exchange.request.body["idempotency_key"].is_string() {
            // Starting a plan that is running is answered as a replay, whatever its key.
            let may_be_replay = exchange.was_repeated || matches!(command, Command::StartPlan { .. });
            assert!(may_be_replay || !exchange.reply.is_replay(), "{command:?}");
            self.retryable.push(exchange);
        }
    }

    /// An old request gets its first answer again.
    pub(super) async fn retry(&mut self) {
        let Some(Exchange { request, reply: first, .. }) = self.dice.choice(&self.retryable) else { return };
        let (again, _) = insist(&self.caller.world, request.method, &request.path, &request.body).await;
        assert!(again.is_replay(), "{request:?}: {}", again.json);
        assert_eq!(again.status, first.status, "{request:?}");
        assert_eq!(without_settings(again.json), without_settings(first.json.clone()), "{request:?}");
        self.seen.note("retry");
    }

    /// An old key with another meaning is refused.
    pub(super) async fn reuse_a_key(&mut self) {
        let Some(Exchange { request, .. }) = self.dice.choice(&self.retryable) else { return };
        let path = self.caller.path(self.dice.usize(..self.model.wallets.len()), "/debit");
        let body = json!({ "credits": 1, "description": "other", "idempotency_key": request.body["idempotency_key"] });
        insist(&self.caller.world, "POST", &path, &body).await.0.refused(409, "idempotency_key_reused");
        self.seen.note("reused key");
    }
}

/// A replay shows the first figures beside today's settings, and a hold's status today.
fn without_settings(mut reply: Value) -> Value {
    reply.as_object_mut().unwrap().remove("current_status");
    for pointer in ["", "/wallet", "/from_wallet", "/to_wallet", "/original_wallet", "/new_wallet"] {
        if let Some(wallet) = reply.pointer_mut(pointer).and_then(Value::as_object_mut) {
            wallet.retain(|field, _| !["config", "auto_topup", "alert_settings"].contains(&field.as_str()));
        }
    }
    reply
}
