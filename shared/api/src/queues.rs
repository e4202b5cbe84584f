//! The top-up queue and the debit queue.
//!
//! A message that fails for any reason is reported, so SQS delivers it again and in the end moves
//! it to the dead-letter queue. Its idempotency key makes that safe.

use std::collections::BTreeMap;

use aws_lambda_events::sqs::{SqsBatchResponse, SqsEvent, SqsMessage};
use futures_util::{StreamExt, stream};
use schemars::JsonSchema;
use scrip_ledger::ids::WalletId;
use scrip_ledger::limits::BODY_BYTES;
use scrip_ledger::wallet::{MoveOptions, TopUp};
use scrip_store::wallets::BatchItem;
use scrip_store::{Scope, Store};
use serde::Deserialize;
use serde_json::value::RawValue;
use tokio::time::Instant as Deadline;

use crate::call::{Fields, Merged};
use crate::error::{ApiError, Result};
use crate::reader::{IgnoredFields, Object, Reader, Shape};
use crate::routes::batch_debit::{self, ItemInput, Target};
use crate::wire::movement::{NoteInput, TopUpInput};
use crate::wire::{self, Text};

/// Wallets that are topped up at the same time.
const CONCURRENCY: usize = 16;
/// An EventBridge event inside an SNS notification is as deep as envelopes go.
const ENVELOPES_MAX: usize = 2;

/// A message's place in its batch, and why it failed.
type Failure = (usize, ApiError);

/// Applies each wallet's top-ups in order, and different wallets' at the same time.
pub async fn top_ups(store: &Store, event: &SqsEvent, deadline: Deadline) -> SqsBatchResponse {
    let mut failures = Vec::new();
    let ignored = IgnoredFields::default();
    let mut by_wallet = BTreeMap::<_, Vec<_>>::new();
    for (index, message) in event.records.iter().enumerate() {
        match read_top_up(message, &ignored) {
            Ok((scope, wallet, top_up)) => by_wallet.entry((scope, wallet)).or_default().push((index, top_up)),
            Err(error) => failures.push((index, error)),
        }
    }
    let runs = stream::iter(by_wallet).map(|((scope, wallet), top_ups)| async move {
        let session = store.session(scope, None, deadline);
        let mut failures = Vec::new();
        for (index, (top_up, options)) in top_ups {
            let outcome = session.top_up_with(wallet, &top_up, &options).await;
            failures.extend(outcome.err().map(|error| (index, error.into())));
        }
        failures
    });
    failures.extend(runs.buffer_unordered(CONCURRENCY).boxed().concat().await);
    report(event, failures, &ignored)
}

/// Applies each environment's debits as one batch.
pub async fn debits(store: &Store, event: &SqsEvent, deadline: Deadline) -> SqsBatchResponse {
    let mut failures = Vec::new();
    let ignored = IgnoredFields::default();
    let mut by_scope = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
    for (index, message) in event.records.iter().enumerate() {
        match read_debit(message, &ignored) {
            Ok((scope, debit)) => by_scope.entry(scope).or_default().extend([(index, Ok(debit))]),
            Err(error) => failures.push((index, error)),
        }
    }
    for (scope, (indexes, debits)) in by_scope {
        match batch_debit::apply(&store.session(scope, None, deadline), debits).await {
            Ok(outcomes) => {
                failures.extend(indexes.into_iter().zip(outcomes).filter_map(|(index, it)| Some((index, it.err()?))))
            }
            Err(error) => failures.extend(indexes.into_iter().map(|index| (index, error.clone()))),
        }
    }
    report(event, failures, &ignored)
}

fn report(event: &SqsEvent, mut failures: Vec<Failure>, ignored: &IgnoredFields) -> SqsBatchResponse {
    if let Some(fields) = ignored.list() {
        tracing::info!(fields, "messages had fields that were ignored");
    }
    failures.sort_by_key(|&(index, _)| index);
    let mut response = SqsBatchResponse::default();
    for (index, error) in failures {
        let message_id = event.records.get(index).and_then(|message| message.message_id.as_deref()).unwrap_or_default();
        tracing::warn!(message_id, reason = error.details.get("reason"), cause = error.message, "a message failed");
        response.add_failure(message_id);
    }
    response
}

fn read_top_up(message: &SqsMessage, ignored: &IgnoredFields) -> Result<(Scope, WalletId, (TopUp, MoveOptions))> {
    let letter = Letter::open(message)?;
    let (scope, Merged(target, Merged(input, note))): (_, Merged<Target, Merged<TopUpInput, NoteInput>>) =
        letter.read(ignored)?;
    let top_up = input.into_command(note.into_keyed_note(|key| Ok(Text::given(key).or(letter.spare_key)))?)?;
    Ok((scope, wire::id(&target.wallet_id.0)?, top_up))
}

fn read_debit(message: &SqsMessage, ignored: &IgnoredFields) -> Result<(Scope, BatchItem)> {
    let letter = Letter::open(message)?;
    let (scope, input): (_, ItemInput) = letter.read(ignored)?;
    Ok((scope, batch_debit::into_item(input, letter.spare_key.as_deref())?))
}

/// A request, out of whatever envelopes it came in.
struct Letter {
    json: String,
    /// The id of the innermost envelope, or else of the message.
    spare_key: Option<String>,
}

#[derive(Deserialize)]
struct Envelope {
    /// SNS.
    #[serde(rename = "Message")]
    message: Option<String>,
    #[serde(rename = "MessageId")]
    message_id: Option<Text>,
    /// EventBridge.
    detail: Option<Box<RawValue>>,
    id: Option<Box<RawValue>>,
}

#[derive(Deserialize, JsonSchema)]
struct Address {
    tenant_id: Option<Text>,
    environment_id: Option<Text>,
}

impl Letter {
    fn open(message: &SqsMessage) -> Result<Self> {
        let body = message.body.as_deref().unwrap_or_default();
        if body.len() > BODY_BYTES {
            return Err(ApiError::body_too_large());
        }
        let mut json = wire::body_text(body.as_bytes())?.into_owned();
        let mut spare_key = message.message_id.clone();
        for _ in 0..ENVELOPES_MAX {
            // Only a request names a wallet, and its other fields then mean nothing here.
            if Object::parse(&json, &Shape::of::<Target>(Target::schema))?.has("wallet_id") {
                break;
            }
            let (inner, id) = match wire::parse(&json)? {
                Envelope { message: Some(inner), message_id, .. } => (inner, message_id),
                Envelope { detail: Some(inner), id, .. } => {
                    (inner.get().to_owned(), id.map(|id| wire::parse_value(id.get(), "id")).transpose()?)
                }
                _ => break,
            };
            json = wire::body_text(inner.as_bytes())?.into_owned();
            spare_key = Text::given(id).or(spare_key);
        }
        Ok(Self { json, spare_key })
    }

    fn read<T: Fields>(&self, ignored: &IgnoredFields) -> Result<(Scope, T)> {
        let reader = Reader { is_write: true, path_ids: &[], ignored, part: "" };
        let Merged(Address { tenant_id, environment_id }, request) = reader.read(&self.json)?;
        let tenant = Text::given(tenant_id);
        let environment = Text::given(environment_id);
        let scope = Scope::new(
            tenant.as_deref().unwrap_or(Scope::DEFAULT_TENANT),
            environment.as_deref().unwrap_or(Scope::DEFAULT_ENVIRONMENT),
        )?;
        Ok((scope, request))
    }
}
