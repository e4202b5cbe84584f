//! Local event delivery: what the stream trigger and the delivery queue do on AWS.
//!
//! The queue and the place reached in the stream are kept in the [`Outbox`], so that a restart
//! sends what had not been delivered.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Duration;

use anyhow::{Context, Result};
use aws_lambda_events::dynamodb::EventRecord;
use dynoxide::Database;
use dynoxide::actions::describe_stream::DescribeStreamRequest;
use dynoxide::actions::get_records::GetRecordsRequest;
use dynoxide::actions::get_shard_iterator::GetShardIteratorRequest;
use dynoxide::actions::list_streams::ListStreamsRequest;
use scrip_events::Delivery;
use scrip_events::stream::Reader;
use scrip_events::webhook::{Sender, retry_seconds};
use scrip_ledger::ids::EndpointId;
use scrip_ledger::time::Instant;
use scrip_store::{Error, Store};
use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;

use crate::outbox::Outbox;
use crate::soon;

const POLL_EVERY: Duration = Duration::from_millis(100);
const RECORDS_PER_POLL: usize = 200;
/// An endpoint that hangs takes up only this many attempts, and the others go on.
const ATTEMPTS_PER_ENDPOINT: usize = 8;

// The outbox table's partitions.
const PLACE: &str = "place";
const WAITING: &str = "waiting";
const DEAD: &str = "dead";

#[derive(Clone, Serialize, Deserialize)]
struct Letter {
    delivery: Delivery,
    attempts: u32,
    next_at: Instant,
}

impl Letter {
    fn id(&self) -> String {
        format!("{} {}", self.delivery.event_id, self.delivery.endpoint)
    }
}

pub struct Relay {
    store: Store,
    database: Database,
    sender: Sender,
    outbox: Outbox,
    iterator: String,
    /// A copy of the outbox's waiting letters, in order of their events.
    waiting: BTreeMap<String, Letter>,
    sending: HashSet<String>,
    attempts: JoinSet<(String, bool)>,
}

impl Relay {
    pub async fn open(store: Store, database: Database) -> Result<Self> {
        let outbox = Outbox::open(&store).await?;
        let iterator = iterator_after(&database, store.table_name(), outbox.read(PLACE).await?.pop())?;
        let waiting = outbox.read::<Letter>(WAITING).await?.into_iter().map(|letter| (letter.id(), letter)).collect();
        let sender = Sender::new(true)?;
        let sending = HashSet::new();
        let attempts = JoinSet::new();
        Ok(Self { store, database, sender, outbox, iterator, waiting, sending, attempts })
    }

    pub async fn run(mut self) {
        loop {
            match self.step().await {
                Ok(true) => {}
                Ok(false) => tokio::time::sleep(POLL_EVERY).await,
                Err(error) => {
                    tracing::error!(cause = format!("{error:#}"), "event delivery failed, and will try again");
                    tokio::time::sleep(10 * POLL_EVERY).await;
                }
            }
        }
    }

    /// Reads the whole stream, and makes and awaits every attempt that is due by the store's clock.
    pub async fn settle(&mut self) -> Result<()> {
        while self.step().await? || !self.sending.is_empty() {
            if let Some(attempt) = self.attempts.join_next().await {
                self.finish(attempt?).await?;
            }
        }
        Ok(())
    }

    /// The deliveries that have used up their attempts.
    pub async fn dead_letters(&self) -> Result<Vec<Delivery>> {
        Ok(self.outbox.read::<Letter>(DEAD).await?.into_iter().map(|letter| letter.delivery).collect())
    }

    /// Returns whether there may be more to do at once.
    async fn step(&mut self) -> Result<bool> {
        let mut is_busy = self.read_stream().await?;
        while let Some(attempt) = self.attempts.try_join_next() {
            self.finish(attempt?).await?;
            is_busy = true;
        }
        self.start_attempts();
        Ok(is_busy)
    }

    async fn read_stream(&mut self) -> Result<bool> {
        let database = self.database.clone();
        let shard_iterator = self.iterator.clone();
        let request = GetRecordsRequest { shard_iterator, limit: Some(RECORDS_PER_POLL) };
        let batch = tokio::task::spawn_blocking(move || database.get_records(request)).await??;
        let store = self.store.clone();
        let now = self.store.clock().now();
        let mut reader = Reader::new(&store, soon());
        for record in batch.records.iter().filter(|record| record.event_name == "INSERT") {
            let record: EventRecord = serde_json::from_value(serde_json::to_value(record)?)?;
            let events = match reader.events(&record).await {
                Err(error @ (Error::Damaged(_) | Error::NotFound { .. })) => {
                    tracing::error!(%error, "a stream record is skipped");
                    continue;
                }
                events => events?,
            };
            for delivery in events.into_iter().flat_map(|event| event.deliveries) {
                self.keep(Letter { delivery, attempts: 0, next_at: now }).await?;
            }
        }
        if let Some(last) = batch.records.last() {
            self.outbox.put(PLACE, PLACE, &last.dynamodb.sequence_number).await?;
        }
        self.iterator = batch.next_shard_iterator.context("the stream has closed")?;
        Ok(batch.records.len() == RECORDS_PER_POLL)
    }

    fn start_attempts(&mut self) {
        let now = self.store.clock().now();
        let mut counts = HashMap::<EndpointId, usize>::new();
        for letter in self.sending.iter().filter_map(|id| self.waiting.get(id)) {
            *counts.entry(letter.delivery.endpoint).or_default() += 1;
        }
        for (id, letter) in self.waiting.iter().filter(|(_, letter)| letter.next_at <= now) {
            let count = counts.entry(letter.delivery.endpoint).or_default();
            if *count < ATTEMPTS_PER_ENDPOINT && self.sending.insert(id.clone()) {
                *count += 1;
                let id = id.clone();
                let delivery = letter.delivery.clone();
                let sender = self.sender.clone();
                let store = self.store.clone();
                self.attempts.spawn(async move { (id, sender.attempt(&store, &delivery, soon()).await) });
            }
        }
    }

    async fn finish(&mut self, (id, is_delivered): (String, bool)) -> Result<()> {
        self.sending.remove(&id);
        let Some(mut letter) = self.waiting.get(&id).cloned() else { return Ok(()) };
        if !is_delivered {
            letter.attempts += 1;
            if let Some(seconds) = retry_seconds(letter.attempts) {
                return self
                    .keep(Letter { next_at: self.store.clock().now().plus_seconds(seconds.into()), ..letter })
                    .await;
            }
            tracing::error!(delivery = id, "a webhook is dead-lettered");
            self.outbox.put(DEAD, &id, &letter).await?;
        }
        self.outbox.delete(WAITING, &id).await?;
        self.waiting.remove(&id);
        Ok(())
    }

    async fn keep(&mut self, letter: Letter) -> Result<()> {
        self.outbox.put(WAITING, &letter.id(), &letter).await?;
        self.waiting.insert(letter.id(), letter);
        Ok(())
    }
}

/// Where to read the table's stream from. The embedded one has a single shard.
fn iterator_after(database: &Database, table: &str, sequence_number: Option<String>) -> Result<String> {
    let listed =
        database.list_streams(ListStreamsRequest { table_name: Some(table.to_owned()), ..Default::default() })?;
    let stream_arn = listed.streams.into_iter().next().context("the table has no stream")?.stream_arn;
    let described =
        database.describe_stream(DescribeStreamRequest { stream_arn: stream_arn.clone(), ..Default::default() })?;
    let shard_id = described.stream_description.shards.into_iter().next().context("the stream has no shard")?.shard_id;
    let shard_iterator_type =
        if sequence_number.is_some() { "AFTER_SEQUENCE_NUMBER" } else { "TRIM_HORIZON" }.to_owned();
    let request = GetShardIteratorRequest { stream_arn, shard_id, shard_iterator_type, sequence_number };
    database.get_shard_iterator(request)?.shard_iterator.context("the stream has closed")
}
