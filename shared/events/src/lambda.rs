//! The two functions: the stream's and the delivery queue's.

use std::process::ExitCode;

use aws_lambda_events::dynamodb::{Event, EventRecord};
use aws_lambda_events::sqs::{SqsBatchResponse, SqsEvent, SqsMessage};
use aws_lambda_events::streams::{DynamoDbBatchItemFailure, DynamoDbEventResponse};
use futures_util::future::join_all;
use lambda_runtime::Error;
use scrip_store::Store;
use tokio::time::{Instant as Deadline, timeout_at};

use crate::Delivery;
pub use crate::aws::{Bus, Queue};
use crate::stream::{Reader, Wanted};
use crate::webhook::{Sender, retry_seconds, with_causes};

/// Set to `true` only where the function runs in an emulator, beside its receiver.
pub const LOOPBACK_VARIABLE: &str = "SCRIP_ALLOW_LOOPBACK_WEBHOOKS";
/// Records are gathered until they make this many events and deliveries, and then sent together.
/// Each delivery holds a copy of its event, so they count towards the memory that a round takes.
const MESSAGES_PER_ROUND: usize = 400;

pub fn stream() -> ExitCode {
    let services = Bus::from_environment().and_then(|bus| Ok((bus, Queue::from_environment()?)));
    let services = &services;
    scrip_api::lambda::run(|app, event: Event, deadline| async move {
        let (bus, queue) = ready(services)?;
        Ok(forward_batch(app.store(), bus, queue, &event, deadline).await)
    })
}

/// Nothing logs the error that an invocation ends with, so a bad setting is logged here.
fn ready<T>(services: &Result<T, Error>) -> Result<&T, String> {
    services.as_ref().map_err(ToString::to_string).inspect_err(|cause| tracing::error!(cause, "cannot start"))
}

/// Answers one batch of the stream.
pub async fn forward_batch(
    store: &Store,
    bus: &Bus,
    queue: &Queue,
    event: &Event,
    deadline: Deadline,
) -> DynamoDbEventResponse {
    let mut response = DynamoDbEventResponse::default();
    let mut done = 0;
    let forwarded = timeout_at(deadline, forward(Reader::new(store, deadline), bus, queue, &event.records, &mut done));
    if let Err(error) = forwarded.await.unwrap_or_else(|late| Err(late.into())) {
        // Lambda sends this record again, and all that follow it.
        let mut failure = DynamoDbBatchItemFailure::default();
        failure.item_identifier = event.records.get(done).and_then(|record| record.change.sequence_number.clone());
        tracing::error!(record = failure.item_identifier, cause = with_causes(&*error), "could not forward the stream");
        response.batch_item_failures.push(failure);
    }
    response
}

/// `done` counts the records whose events have all been handed over.
async fn forward(
    mut reader: Reader<'_>,
    bus: &Bus,
    queue: &Queue,
    records: &[EventRecord],
    done: &mut usize,
) -> Result<(), Error> {
    let mut round = Wanted::default();
    for (index, record) in records.iter().enumerate() {
        let unreadable = reader.wanted_events(record, bus.takes_debits).await.map(|more| round.add(more)).err();
        if unreadable.is_some() || round.messages() >= MESSAGES_PER_ROUND || index + 1 == records.len() {
            let Wanted { for_bus, for_endpoints_only } = std::mem::take(&mut round);
            tokio::try_join!(bus.publish(&for_bus), queue.enqueue(&for_bus), queue.enqueue(&for_endpoints_only))?;
            *done = index + usize::from(unreadable.is_none());
        }
        unreadable.map_or(Ok(()), Err)?;
    }
    Ok(())
}

pub fn delivery() -> ExitCode {
    let allow_loopback = std::env::var(LOOPBACK_VARIABLE).is_ok_and(|value| value == "true");
    let services = Queue::from_environment().and_then(|queue| Ok((queue, Sender::new(allow_loopback)?)));
    let services = &services;
    scrip_api::lambda::run(|app, event: SqsEvent, deadline| async move {
        let (queue, sender) = ready(services)?;
        Ok(deliver_batch(app.store(), queue, sender, &event, deadline).await)
    })
}

/// Answers one batch of the delivery queue.
pub async fn deliver_batch(
    store: &Store,
    queue: &Queue,
    sender: &Sender,
    event: &SqsEvent,
    deadline: Deadline,
) -> SqsBatchResponse {
    let attempts = event.records.iter().map(|message| deliver(store, queue, sender, message, deadline));
    let mut response = SqsBatchResponse::default();
    for (message, _) in event.records.iter().zip(join_all(attempts).await).filter(|(_, is_done)| !is_done) {
        response.add_failure(message.message_id.clone().unwrap_or_default());
    }
    response
}

/// Whether the message is done with. One that is not comes back after its back-off.
async fn deliver(store: &Store, queue: &Queue, sender: &Sender, message: &SqsMessage, deadline: Deadline) -> bool {
    match serde_json::from_str::<Delivery>(message.body.as_deref().unwrap_or_default()) {
        Ok(delivery) if sender.attempt(store, &delivery, deadline).await => return true,
        Ok(_) => {}
        Err(error) => tracing::error!(message_id = message.message_id, %error, "a delivery cannot be read"),
    }
    let attempts = message.attributes.get("ApproximateReceiveCount").and_then(|count| count.parse().ok());
    let receipt = message.receipt_handle.as_deref().unwrap_or_default();
    let wait = retry_seconds(attempts.unwrap_or(1));
    if let Ok(Err(error)) = timeout_at(deadline, queue.postpone(receipt, wait.unwrap_or(0))).await {
        tracing::warn!(cause = with_causes(&*error), "could not set a delivery's back-off");
    }
    false
}
