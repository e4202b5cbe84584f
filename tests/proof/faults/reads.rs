//! Faults in reads.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Fault::*;
use super::shadow::{Key, key_of};
use super::{Answer, Call};

impl Call {
    pub(super) async fn read(&mut self) -> Answer {
        let fault = match self.operation.as_str() {
            "Query" | "Scan" => self.pick(&[Throttled, ErrorBefore, TimeOutBefore, ShortPage, ShortPage]),
            "TransactGetItems" => self.pick(&[Throttled, ErrorBefore, TimeOutBefore, Conflict]),
            "GetItem" | "BatchGetItem" | "CreateTable" => self.pick(&[Throttled, ErrorBefore, TimeOutBefore]),
            // A new kind of write would otherwise pass for a read, and never fail after it had landed.
            other => panic!("the fault layer does not know {other}"),
        };
        if let Some(fault) = fault.filter(|&fault| fault != ShortPage) {
            return self.fail(fault);
        }
        let _turn = self.faults.turn.clone().read_owned().await;
        if self.meets_unfinished() {
            return self.fail(HalfSeen);
        }
        let (status, mut body) = self.forward().await;
        if status != 200 {
            return Some((status, body));
        } else if self.input["IndexName"].is_string() {
            self.lag_index(&mut body);
        } else {
            self.show_past(&mut body);
        }
        if fault == Some(ShortPage) {
            self.shorten(&mut body);
        } else if self.operation == "BatchGetItem" && self.seizes_chance() {
            self.leave_unprocessed(&mut body);
        }
        Some((status, body))
    }

    /// What a batch asks of its one table, or else the whole request.
    fn ask(&self) -> &Value {
        self.input["RequestItems"].get("scrip").unwrap_or(&self.input)
    }

    /// A read that does not ask for consistency is always stale, so that none can pass by luck.
    fn show_past(&mut self, body: &mut Value) {
        let faults = self.faults.clone();
        let shadow = &mut faults.state().shadow;
        let is_consistent = self.ask()["ConsistentRead"] == true;
        let (fault, past) = if is_consistent { (HalfSeen, &shadow.unfinished) } else { (Stale, &shadow.before) };
        if past.is_empty() {
            return;
        }
        let present = body.clone();
        match self.operation.as_str() {
            "GetItem" => match past.get(&key_of(&self.input["Key"])) {
                Some(Value::Null) => *body = json!({}),
                Some(item) => *body = json!({ "Item": item }),
                None => {}
            },
            "BatchGetItem" => rewind(&mut body["Responses"]["scrip"], past),
            "Query" | "Scan" => {
                rewind(&mut body["Items"], past);
                self.restore_deleted(body, past);
            }
            _ => {}
        }
        if *body != present {
            self.fired.push(fault);
            if self.operation == "Query"
                && shadow.misses_left.take_if(|left| std::mem::replace(left, *left - 1) == 1).is_some()
            {
                shadow.unfinished.clear();
            }
        }
    }

    /// Puts back what has been deleted, where one ascending page is all of a range.
    fn restore_deleted(&self, body: &mut Value, past: &BTreeMap<Key, Value>) {
        let bound = |name: &str| self.input["ExpressionAttributeValues"][name]["S"].as_str().map(str::to_owned);
        let is_whole = self.input["ExclusiveStartKey"].is_null() && body["LastEvaluatedKey"].is_null();
        if let (Some(pk), Some(low), Some(high)) = (bound(":pk"), bound(":low"), bound(":high"))
            && is_whole
            && self.input["ScanIndexForward"] == true
        {
            let items = body["Items"].as_array_mut().unwrap();
            items.extend(past.range((pk.clone(), low)..=(pk, high)).map(|(_, it)| it.clone()).filter(Value::is_object));
            items.sort_by_key(key_of);
            items.dedup();
        }
    }

    /// The index misses a row that it should have, or still has one that it should not.
    fn lag_index(&mut self, body: &mut Value) {
        let rows = body["Items"].as_array_mut().unwrap();
        if !rows.is_empty() && self.seizes_chance() {
            let missed = rows.remove(self.rng.usize(..rows.len()));
            let ghost = self.faults.state().shadow.index_row.replace(missed);
            rows.extend(ghost.filter(|_| self.rng.bool()));
            self.fired.push(IndexLag);
        }
    }

    /// The page may end early, or at its very end, or be empty if it is not the first.
    fn shorten(&mut self, body: &mut Value) {
        let items = body["Items"].as_array_mut().unwrap();
        let start = &self.input["ExclusiveStartKey"];
        let least = usize::from(start.is_null());
        if items.len() < least || self.fired.contains(&IndexLag) {
            return;
        }
        items.truncate(self.rng.usize(least..=items.len()));
        let mut last = items.last().unwrap_or(start).clone();
        if self.input["IndexName"].is_null() {
            last = json!({ "pk": last["pk"], "sk": last["sk"] });
        }
        body["LastEvaluatedKey"] = last;
        self.fired.push(ShortPage);
    }

    fn leave_unprocessed(&mut self, body: &mut Value) {
        let mut ask = self.ask().clone();
        let keys = ask["Keys"].as_array_mut().unwrap();
        self.rng.shuffle(keys);
        keys.truncate(self.rng.usize(1..=keys.len()));
        let left: Vec<Key> = keys.iter().map(key_of).collect();
        body["Responses"]["scrip"].as_array_mut().unwrap().retain(|item| !left.contains(&key_of(item)));
        body["UnprocessedKeys"] = json!({ "scrip": ask });
        self.fired.push(UnprocessedKeys);
    }
}

fn rewind(items: &mut Value, past: &BTreeMap<Key, Value>) {
    let then = |item: &Value| past.get(&key_of(item)).unwrap_or(item).clone();
    *items = items.as_array().unwrap().iter().map(then).filter(Value::is_object).collect();
}
