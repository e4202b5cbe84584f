//! Faults in commits.

use std::time::Duration;

use aws_smithy_runtime_api::client::http::HttpConnector;
use serde_json::{Value, json};

use super::Fault::*;
use super::shadow::{Key, key_of, key_of_action};
use super::{Answer, Call, Written};

/// Longer than the store waits for a writer whose turn it is.
const STALL: Duration = Duration::from_millis(300);

impl Call {
    pub(super) async fn write(&mut self) -> Answer {
        let faults = [
            Conflict,
            Conflict,
            Throttled,
            ErrorBefore,
            TimeOutBefore,
            ErrorAfter,
            TimeOutAfter,
            InProgress,
            Abandoned,
        ];
        let fault = self.pick(&faults).filter(|&fault| fault != Abandoned || self.faults.state().may_abandon);
        if let Some(fault @ (Conflict | Throttled | ErrorBefore | TimeOutBefore)) = fault {
            return self.fail(fault);
        }
        self.stall_now_and_then().await;
        let turn = self.faults.turn.clone().write_owned().await;
        if self.meets_unfinished() {
            return self.fail(HalfSeen);
        }
        let (status, mut body) = self.forward().await;
        if status != 200 {
            self.mix_in_conflict(&mut body);
            return Some((status, body));
        }
        let fault = if self.log_commit() { Some(Abandoned) } else { fault };
        let lagging = self.land();
        drop(turn);
        if !lagging.is_empty() {
            self.dawdle().await;
            self.faults.state().shadow.finish_any_of(lagging.into_iter());
        }
        fault.map_or(Some((status, body)), |fault| self.fail(fault))
    }

    /// It is rare, since it takes real time, as the store's wait for the writer does.
    pub(super) async fn stall_now_and_then(&mut self) {
        if self.pick(&[Stalled]).is_some() && self.rng.u32(..30) == 0 {
            tokio::time::sleep(STALL).await;
            self.fired.push(Stalled);
        }
    }

    /// Returns whether a test has asked for this commit's request to be abandoned.
    fn log_commit(&self) -> bool {
        let mut state = self.faults.state();
        if state.shadow.has_landed(&self.input) {
            return false;
        }
        let actions = self.input["TransactItems"].as_array().unwrap();
        let commands = actions.iter().filter(|action| key_of_action(action).0.contains("#inbox#"));
        state.tally.shared_commits += u64::from(commands.count() > 1);
        let items = actions.iter().filter_map(|it| it["Put"].get("Item"));
        let written = |item: &Value| {
            let (pk, sk) = key_of(item);
            Written { pk, sk, is_due: item.get("due_at").is_some() }
        };
        let commit: Vec<Written> = items.map(written).collect();
        let is_abandoned = state.abandon_after.is_some_and(|test| test(&commit));
        state.commits.push(commit);
        is_abandoned
    }

    /// Returns the items that the commit is to reach late, though before its writer is answered.
    fn land(&mut self) -> Vec<Key> {
        let is_slow = self.pick(&[HalfSeen]).is_some();
        let mut state = self.faults.state();
        let mut keys = state.shadow.commit(&self.input);
        if let Some(part) = state.next_lag.take() {
            keys.retain(|(pk, sk)| pk.contains(part) || sk.contains(part));
            state.shadow.leave_unfinished(&keys);
            state.shadow.misses_left = Some(2);
            return Vec::new();
        }
        keys.retain(|_| is_slow && self.rng.bool());
        state.shadow.leave_unfinished(&keys);
        keys
    }

    /// Lets other callers make a few round trips, however fast or slow the machine is.
    async fn dawdle(&mut self) {
        for _ in 0..self.rng.u32(1..=4) {
            let _turn = self.faults.turn.read().await;
            let mut request = self.request.try_clone().unwrap();
            request.headers_mut().insert("x-amz-target", "DynamoDB_20120810.ListTables");
            request.headers_mut().insert("content-length", "2");
            *request.body_mut() = "{}".into();
            let response = self.database.call(request).await.unwrap();
            super::ByteStream::new(response.into_body()).collect().await.unwrap();
        }
    }

    /// The conflict may be on the very item whose condition failed, and then hides that.
    fn mix_in_conflict(&mut self, body: &mut Value) {
        if let Some(reasons) = body.get_mut("CancellationReasons").and_then(Value::as_array_mut)
            && self.seizes_chance()
        {
            let hit = self.rng.usize(..reasons.len());
            reasons[hit] = json!({ "Code": "TransactionConflict" });
            self.fired.push(MixedConflict);
        }
    }
}
