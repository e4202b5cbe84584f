//! Handing events to EventBridge and deliveries to SQS.

use aws_config::SdkConfig;
use aws_sdk_eventbridge::types::PutEventsRequestEntry;
use aws_sdk_sqs::types::SendMessageBatchRequestEntry;
use futures_util::{StreamExt, TryStreamExt, stream};
use lambda_runtime::Error;
use scrip_ledger::words::Word;
use scrip_store::connect::lambda_config;

use crate::stream::Outgoing;

/// The `source` of every event on the bus.
const SOURCE: &str = "scrip";
/// The template's `PublishDebits`.
const DEBITS_VARIABLE: &str = "SCRIP_PUBLISH_DEBITS";
/// Both services take ten entries a call. Ten of the largest events are still under their 1 MB.
const ENTRIES_PER_CALL: usize = 10;
const CALLS_AT_ONCE: usize = 8;

fn setting(name: &str) -> Result<String, Error> {
    std::env::var(name).map_err(|_| format!("{name} is not set").into())
}

pub struct Bus {
    client: aws_sdk_eventbridge::Client,
    name: String,
    pub(crate) takes_debits: bool,
}

impl Bus {
    pub fn new(config: &SdkConfig, name: String) -> Self {
        Self { client: aws_sdk_eventbridge::Client::new(config), name, takes_debits: true }
    }

    /// A bus that is not sent the debits, holds, captures and releases that callers ask for.
    pub fn without_debits(self) -> Self {
        Self { takes_debits: false, ..self }
    }

    pub fn from_environment() -> Result<Self, Error> {
        let bus = Self::new(&lambda_config("EVENTBRIDGE"), setting("SCRIP_EVENT_BUS")?);
        match std::env::var(DEBITS_VARIABLE).as_deref() {
            Ok("true") | Err(_) => Ok(bus),
            Ok("false") => Ok(bus.without_debits()),
            Ok(_) => Err(format!("{DEBITS_VARIABLE} must be true or false").into()),
        }
    }

    pub async fn publish(&self, events: &[Outgoing]) -> Result<(), Error> {
        in_calls(events, async |events| {
            let entry = |event: &Outgoing| {
                let entry = PutEventsRequestEntry::builder().event_bus_name(&self.name).source(SOURCE);
                entry.detail_type(event.event_type.as_str()).detail(&event.json).build()
            };
            let reply = self.client.put_events().set_entries(Some(events.iter().map(entry).collect())).send().await?;
            // The call succeeds even when its entries do not.
            match reply.entries().iter().find_map(|entry| entry.error_code()) {
                Some(code) => Err(format!("EventBridge refused an event: {code}").into()),
                None => Ok(()),
            }
        })
        .await
    }
}

pub struct Queue {
    client: aws_sdk_sqs::Client,
    url: String,
}

impl Queue {
    pub fn new(config: &SdkConfig, url: String) -> Self {
        Self { client: aws_sdk_sqs::Client::new(config), url }
    }

    pub fn from_environment() -> Result<Self, Error> {
        Ok(Self::new(&lambda_config("SQS"), setting("SCRIP_DELIVERY_QUEUE")?))
    }

    pub async fn enqueue(&self, events: &[Outgoing]) -> Result<(), Error> {
        let deliveries: Vec<_> = events.iter().flat_map(|event| &event.deliveries).collect();
        in_calls(&deliveries, async |deliveries| {
            let mut request = self.client.send_message_batch().queue_url(&self.url);
            for (index, delivery) in deliveries.iter().enumerate() {
                // SQS refuses these two characters, which JSON may leave bare.
                let body =
                    serde_json::to_string(delivery)?.replace('\u{fffe}', "\\ufffe").replace('\u{ffff}', "\\uffff");
                request = request
                    .entries(SendMessageBatchRequestEntry::builder().id(index.to_string()).message_body(body).build()?);
            }
            match request.send().await?.failed().first() {
                Some(failure) => Err(format!("SQS refused a delivery: {}", failure.code()).into()),
                None => Ok(()),
            }
        })
        .await
    }

    /// Hides a received message for this long.
    pub async fn postpone(&self, receipt: &str, seconds: u32) -> Result<(), Error> {
        let request = self.client.change_message_visibility().queue_url(&self.url).receipt_handle(receipt);
        Ok(request.visibility_timeout(seconds.try_into()?).send().await.map(drop)?)
    }
}

async fn in_calls<T>(all: &[T], call: impl AsyncFn(&[T]) -> Result<(), Error>) -> Result<(), Error> {
    stream::iter(all.chunks(ENTRIES_PER_CALL))
        .map(|some| call(some))
        .buffer_unordered(CALLS_AT_ONCE)
        .try_collect()
        .await
}
