//! Many writers on a few wallets at once, with an auditor among them.
//!
//! No model can say which of two racing requests wins. So each answer is written down, and at the
//! end the journals must hold exactly what was acknowledged, once each.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use aws_lambda_events::sqs::{SqsEvent, SqsMessage};
use fastrand::Rng;
use futures_util::future::{join, join_all};
use rust_decimal::Decimal;
use scrip_api::queues;
use scrip_ledger::time::Instant;
use serde_json::{Value, json};

use crate::client::{check_conservation, decimal, insist, read, verify};
use crate::faults::{Fault, Faults, without_faults};
use crate::seen::Seen;
use crate::support::{START, World, deadline, fresh_key, with};

/// What the rounds must meet between them. If every refund were refused, say, none would be too large.
pub const REQUIRED: &[&str] = &[
    "crowd: CREDIT_NOTE",
    "crowd: FREE_CREDIT_GRANT",
    "crowd: PURCHASED_CREDIT_INVOICED",
    "crowd: SUBSCRIPTION_CREDIT_GRANT",
    "crowd: MANUAL_BALANCE_DEBIT",
    "crowd: USAGE",
    "crowd: REFUND",
    "crowd: TRANSFER_IN",
    "crowd: CREDIT_EXPIRED",
    "crowd: hold captured",
    "crowd: hold expired",
];

/// The sweep removes a queue of writers this long after it was last renewed.
const QUEUE_SECONDS: u64 = 120;
const WRITERS: u64 = 8;
const WALLETS: usize = 3;
/// The longest that a hold lasts.
const HOLD_SECONDS: u64 = 600;

/// The wallet and credits of a success, and the transaction's id where the answer had one.
type Promise = (String, Decimal, Option<Value>);

struct Crowd {
    world: World,
    faults: Faults,
    wallets: Vec<String>,
    /// By idempotency key.
    acknowledged: RefCell<BTreeMap<String, Promise>>,
    /// Each hold's path, and the one way that it has been said to end.
    holds: RefCell<Vec<(String, Option<Value>)>>,
    /// The path of each debit.
    debits: RefCell<Vec<String>>,
    /// The invoice of each order, and whether it has been said to be paid.
    orders: RefCell<Vec<(String, bool)>>,
    latest: Cell<Instant>,
}

pub async fn run(world: World, faults: Faults, seed: u64, steps: u64) -> Seen {
    let mut crowd = Crowd {
        latest: Cell::new(world.store().clock().now()),
        world,
        faults,
        wallets: Vec::new(),
        acknowledged: RefCell::default(),
        holds: RefCell::default(),
        debits: RefCell::default(),
        orders: RefCell::default(),
    };
    for customer in 0..WALLETS {
        let wallet = json!({
            "customer_id": customer.to_string(),
            "currency": "usd",
            "config": { "overdraft_limit": customer * 5 },
            "alert_settings": { "alert_enabled": true, "critical": { "threshold": 5, "condition": "below" } },
        });
        crowd.wallets.push(crowd.post("/wallets", keyed(wallet)).await.unwrap()["id"].as_str().unwrap().to_owned());
    }
    let grant = json!({
        "name": "daily",
        "wallet_id": crowd.wallets[0],
        "credits": 3,
        "cadence": "RECURRING",
        "period": "DAILY",
    });
    crowd.post("/creditgrants", keyed(grant)).await.unwrap();

    let crowd = &crowd;
    let left = &Cell::new(steps);
    let writer = |number: u64| async move {
        let mut rng = Rng::with_seed(seed * WRITERS + number);
        while left.replace(left.get().saturating_sub(1)) > 0 {
            crowd.step(&mut rng).await;
        }
    };
    join_all((0..WRITERS).map(writer)).await;
    crowd.check().await
}

fn keyed(body: Value) -> Value {
    with(body, json!({ "idempotency_key": fresh_key() }))
}

/// One of the last few, so that writers meet on it.
fn recent<T: Clone>(rng: &mut Rng, list: &RefCell<Vec<T>>) -> Option<(usize, T)> {
    let list = list.borrow();
    let index = rng.choice(list.len().saturating_sub(2)..list.len())?;
    Some((index, list[index].clone()))
}

impl Crowd {
    async fn step(&self, rng: &mut Rng) {
        // The last wallet gets most of the requests, so that they often share commits.
        let wallet = &self.wallets[rng.usize(..2 * WALLETS).min(WALLETS - 1)];
        let other = &self.wallets[rng.usize(..WALLETS)];
        let credits = rng.u32(1..10);
        let path = format!("/wallets/{wallet}");
        match rng.u32(..100) {
            ..18 => {
                let expiry = rng.bool().then(|| self.latest.get().plus_seconds(rng.u64(1..300)).to_string());
                let body = json!({
                    "credits_to_add": 2 * credits,
                    "transaction_reason": "CREDIT_NOTE",
                    "expiry_date_utc": expiry,
                });
                self.transact(rng, &format!("{path}/top-up"), body).await;
            }
            18..40 => {
                let debit = self.transact(rng, &format!("{path}/debit"), json!({ "credits": credits })).await;
                self.debits.borrow_mut().extend(debit.map(|id| format!("{path}/transactions/{id}")));
            }
            40..48 => {
                let body = json!({ "from_wallet_id": wallet, "to_wallet_id": other, "credits": credits });
                self.transact(rng, "/transfers", body).await;
            }
            48..56 => {
                let debit = recent(rng, &self.debits).map_or(format!("{path}/transactions/none"), |(_, debit)| debit);
                self.transact(rng, &format!("{debit}/refund"), json!({ "credits": credits.div_ceil(3) })).await;
            }
            56..65 => {
                let body =
                    keyed(json!({ "credits": credits.div_ceil(3), "ttl_seconds": rng.choice([60, HOLD_SECONDS]) }));
                if let Some(placed) = self.twins(rng, &format!("{path}/holds"), body).await {
                    let hold = format!("{path}/holds/{}", placed["hold"]["id"].as_str().unwrap());
                    self.holds.borrow_mut().push((hold, None));
                    // Otherwise the clock would mostly move on first, and few holds be captured.
                    if rng.bool() {
                        self.end_hold(rng, credits.div_ceil(3)).await;
                    }
                }
            }
            65..76 => self.end_hold(rng, credits.div_ceil(3)).await,
            76..80 => self.batch(rng).await,
            80..84 => self.queue(rng).await,
            84..91 => self.purchase(rng, &path).await,
            91..96 => {
                // Functions' clocks differ, so time also steps back.
                let now = self.world.store().clock().now().micros();
                let now = Instant::from_micros(now + rng.choice([-20, 30, 60, 60, 86_400]).unwrap() * 1_000_000);
                self.latest.set(self.latest.get().max(now));
                self.world.store().clock().set(now.max(START.parse().unwrap()));
            }
            96..98 => _ = join(self.sweep(), self.sweep()).await,
            _ => verify(&self.world, wallet).await,
        }
    }

    async fn sweep(&self) {
        self.world.store().sweep(None, deadline()).await;
    }

    /// The body of a success.
    async fn post(&self, path: &str, body: Value) -> Option<Value> {
        let (reply, _) = insist(&self.world, "POST", path, &body).await;
        assert_ne!(reply.status, 409, "{path} {body}: {}", reply.json);
        (reply.status < 300).then_some(reply.json)
    }

    /// Often sends the request twice, as a caller does that has timed out: after the function of the
    /// first sending has died, or while it is still at work.
    async fn twins(&self, rng: &mut Rng, path: &str, body: Value) -> Option<Value> {
        if rng.u32(..8) == 0 {
            self.faults.die_during(self.world.post(path, body.clone()), rng.u32(1..40)).await;
        }
        if rng.u32(..4) > 0 {
            return self.post(path, body).await;
        }
        let (one, other) = join(self.post(path, body.clone()), self.post(path, body)).await;
        // One may be refused before other writers make room for the other.
        let [one, other] = [one, other].map(|reply| reply.map(|reply| with(reply, json!({ "current_status": null }))));
        assert!(one.is_none() || other.is_none() || one == other, "{one:?} {other:?}");
        one.or(other)
    }

    /// Returns the id of the transaction that it made.
    async fn transact(&self, rng: &mut Rng, path: &str, body: Value) -> Option<String> {
        let reply = self.twins(rng, path, keyed(body)).await?;
        self.acknowledge(&reply["wallet_transaction"]);
        reply["wallet_transaction"]["id"].as_str().map(str::to_owned)
    }

    fn acknowledge(&self, made: &Value) {
        let text = |field: &str| made[field].as_str().unwrap().to_owned();
        let promise = (text("wallet_id"), decimal(&made["credit_amount"]), Some(made["id"].clone()));
        let earlier = self.acknowledged.borrow_mut().insert(text("idempotency_key"), promise.clone());
        assert!(earlier.is_none_or(|earlier| earlier == promise), "{made}");
    }

    async fn end_hold(&self, rng: &mut Rng, credits: u32) {
        let Some((index, (hold, _))) = recent(rng, &self.holds) else { return };
        let action = rng.choice(["capture", "capture", "release"]).unwrap();
        if let Some(reply) = self.twins(rng, &format!("{hold}/{action}"), json!({ "credits": credits })).await {
            let earlier = self.holds.borrow_mut()[index].1.replace(reply["hold"].clone());
            assert!(earlier.is_none_or(|earlier| earlier == reply["hold"]), "{hold} ended in two ways");
        }
    }

    async fn purchase(&self, rng: &mut Rng, wallet: &str) {
        if rng.bool() {
            let body = keyed(json!({ "credits_to_add": 9, "transaction_reason": "PURCHASED_CREDIT_INVOICED" }));
            let order = self.twins(rng, &format!("{wallet}/top-up"), body).await.unwrap();
            self.orders.borrow_mut().push((order["invoice_id"].as_str().unwrap().to_owned(), false));
        }
        let Some((index, (invoice, _))) = recent(rng, &self.orders) else { return };
        let status = rng.choice(["SUCCEEDED", "SUCCEEDED", "FAILED"]).unwrap();
        let path = format!("/invoices/{invoice}/payment");
        let body = json!({ "payment_status": status });
        let report = || insist(&self.world, "PUT", &path, &body);
        let ((one, _), (other, _)) = join(report(), report()).await;
        if status == "SUCCEEDED" {
            assert_eq!((one.status, other.status), (200, 200));
            self.orders.borrow_mut()[index].1 = true;
        }
    }

    fn items(&self, rng: &mut Rng, field: &str, reason: &str) -> Vec<Value> {
        let item = |_| {
            let wallet = &self.wallets[rng.usize(..WALLETS)];
            let credits = rng.u32(1..4).to_string();
            keyed(json!({ "wallet_id": wallet, field: credits, "transaction_reason": reason }))
        };
        (0..4).map(item).collect()
    }

    async fn batch(&self, rng: &mut Rng) {
        let mut items = self.items(rng, "credits", "USAGE");
        items.push(items[0].clone());
        loop {
            let reply = self.post("/debits", json!({ "items": items })).await.unwrap();
            let results = reply["items"].as_array().unwrap();
            assert!(results.iter().all(|it| [200, 400, 503].iter().any(|status| it["status"] == *status)), "{reply}");
            results.iter().filter(|it| it["status"] == 200).for_each(|it| self.acknowledge(&it["wallet_transaction"]));
            if results.iter().all(|result| result["status"] != 503) {
                return;
            }
        }
    }

    /// Delivers messages until each has been taken, or has been refused with nothing in doubt.
    async fn queue(&self, rng: &mut Rng) {
        let is_debit = rng.bool();
        let (field, reason) = if is_debit { ("credits", "USAGE") } else { ("credits_to_add", "FREE_CREDIT_GRANT") };
        let mut waiting = self.items(rng, field, reason);
        let id_of = |request: &Value| request["idempotency_key"].as_str().unwrap().to_owned();
        while !waiting.is_empty() {
            let mut event = SqsEvent::default();
            for request in self.faults.deliver(waiting.clone(), Fault::QueueDuplicate, Fault::QueueReordered) {
                let mut message = SqsMessage::default();
                message.message_id = Some(id_of(&request));
                message.body = Some(request.to_string());
                event.records.push(message);
            }
            let store = self.world.store();
            let abandoned = self.faults.tally().of(Fault::Abandoned);
            let response = match is_debit {
                true => queues::debits(store, &event, deadline()).await,
                false => queues::top_ups(store, &event, deadline()).await,
            };
            let sent = |id: &String| event.records.iter().filter(|it| it.message_id.as_ref() == Some(id)).count();
            let failed =
                |id: &String| response.batch_item_failures.iter().filter(|it| it.item_identifier == *id).count();
            for taken in waiting.extract_if(.., |request| failed(&id_of(request)) < sent(&id_of(request))) {
                let promise = (taken["wallet_id"].as_str().unwrap().to_owned(), decimal(&taken[field]), None);
                self.acknowledged.borrow_mut().insert(id_of(&taken), promise);
            }
            if is_debit && self.faults.tally().of(Fault::Abandoned) == abandoned {
                return;
            }
        }
    }

    /// A sweep that meets another writer takes a ticket too, so it may take a few to remove every queue.
    async fn check_that_nothing_is_left_behind(&self) {
        let world = without_faults(&self.world);
        let mut left = Vec::new();
        for _ in 0..4 {
            world.wait(QUEUE_SECONDS);
            world.sweep().await;
            left = world.dump().await;
            left.retain(|item| item["pk"].to_string().contains("#inbox#") || item["sk"] == "state#0#queue");
            if left.is_empty() {
                return;
            }
        }
        panic!("left behind: {left:?}");
    }

    async fn check(&self) -> Seen {
        let mut seen = Seen::default();
        // Past every time-out, and swept until the index has hidden nothing.
        self.world.store().clock().set(self.latest.get().plus_seconds(HOLD_SECONDS));
        self.faults.sweep_fully(&self.world).await;
        self.check_that_nothing_is_left_behind().await;
        let end = self.world.store().clock().now();
        let mut rows = Vec::new();
        for wallet in &self.wallets {
            verify(&self.world, wallet).await;
            rows.extend(check_conservation(&self.world, wallet).await);
        }
        let with_reason = |reason: &'static str| rows.iter().filter(move |row| row["transaction_reason"] == reason);
        let credits =
            |rows: &mut dyn Iterator<Item = &Value>| rows.map(|row| decimal(&row["credit_amount"])).sum::<Decimal>();

        let mut acknowledged = self.acknowledged.take();
        let is_keyed = |row: &&Value| row["idempotency_key"].is_string() && row["reference_type"] != "INVOICE";
        for row in rows.iter().filter(is_keyed) {
            let promise = acknowledged.remove(row["idempotency_key"].as_str().unwrap());
            let (wallet, credits, id) = promise.unwrap_or_else(|| panic!("applied twice, or though refused: {row}"));
            assert_eq!((&row["wallet_id"], decimal(&row["credit_amount"])), (&json!(wallet), credits));
            assert!(id.is_none_or(|id| id == row["id"]), "{row}");
        }
        assert_eq!(acknowledged, BTreeMap::new(), "acknowledged and lost");

        for (path, ending) in self.holds.take() {
            let hold = read(&self.world, &path).await.json;
            assert!(ending.map_or(hold["status"] == "expired", |ending| ending == hold), "{hold}");
            seen.note(&format!("crowd: hold {}", hold["status"].as_str().unwrap()));
            let captures = rows.iter().filter(|row| row["reference_id"] == hold["id"]).count();
            assert_eq!(captures, usize::from(hold["status"] == "captured"), "{hold}");
        }
        for (invoice, is_paid) in self.orders.take() {
            assert_eq!(
                rows.iter().filter(|row| row["reference_id"] == *invoice).count(),
                usize::from(is_paid),
                "{invoice}"
            );
        }
        for debit in with_reason("MANUAL_BALANCE_DEBIT") {
            let refunded =
                credits(&mut with_reason("REFUND").filter(|row| row["parent_transaction_id"] == debit["id"]));
            assert!(refunded <= decimal(&debit["credit_amount"]), "{debit}");
        }
        assert_eq!(credits(&mut with_reason("TRANSFER_IN")), credits(&mut with_reason("TRANSFER_OUT")));
        let days = (end.micros() - START.parse::<Instant>().unwrap().micros()) / 86_400_000_000;
        assert_eq!(with_reason("SUBSCRIPTION_CREDIT_GRANT").count() as i64, days + 1);

        let ids: BTreeSet<String> = rows.iter().map(|row| row["id"].as_str().unwrap().to_owned()).collect();
        crate::stream::check_events(&self.world, &self.faults, &ids).await;
        rows.iter().for_each(|row| seen.note(&format!("crowd: {}", row["transaction_reason"].as_str().unwrap())));
        seen
    }
}
