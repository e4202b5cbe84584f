//! The top-up queue and the debit queue.
//!
//! A message that fails for any reason is reported, so SQS delivers it again and in the end moves
//! it to the dead-letter queue. Its idempotency key makes that safe.

use std::collections::BTreeMap;

use aws_lambda_events::sqs::{SqsBatchResponse, SqsEvent, SqsMessage};
use futures_util::{StreamExt, stream};
use scrip_ledger::ids::WalletId;
use scrip_ledger::limits::BODY_BYTES;
use scrip_ledger::wallet::TopUp;
use scrip_store::{Scope, Store};
use serde::Deserialize;
use serde_json::value::RawValue;
use tokio::time::Instant as Deadline;

use crate::call::Both;
use crate::error::{ApiError, Result};
use crate::routes::batch_debit::{self, Target};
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
    let mut by_wallet = BTreeMap::<_, Vec<_>>::new();
    for (index, message) in event.records.iter().enumerate() {
        match Letter::open(message).and_then(|letter| Ok((letter.top_up()?, letter.scope))) {
            Ok(((wallet, top_up), scope)) => by_wallet.entry((scope, wallet)).or_default().push((index, top_up)),
            Err(error) => failures.push((index, error)),
        }
    }
    let runs = stream::iter(by_wallet).map(|((scope, wallet), top_ups)| async move {
        let session = store.session(scope, None, deadline);
        let mut failures = Vec::new();
        for (index, top_up) in top_ups {
            failures.extend(session.top_up(wallet, &top_up).await.err().map(|error| (index, error.into())));
        }
        failures
    });
    failures.extend(runs.buffer_unordered(CONCURRENCY).boxed().concat().await);
    report(event, failures)
}

/// Applies each environment's debits as one batch.
pub async fn debits(store: &Store, event: &SqsEvent, deadline: Deadline) -> SqsBatchResponse {
    let mut failures = Vec::new();
    let mut by_scope = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
    for (index, message) in event.records.iter().enumerate() {
        match Letter::open(message) {
            Ok(Letter { scope, json, spare_key }) => {
                by_scope
                    .entry(scope)
                    .or_default()
                    .extend([(index, batch_debit::read_debit(&json, spare_key.as_deref()))]);
            }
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
    report(event, failures)
}

fn report(event: &SqsEvent, mut failures: Vec<Failure>) -> SqsBatchResponse {
    failures.sort_by_key(|&(index, _)| index);
    let mut response = SqsBatchResponse::default();
    for (index, error) in failures {
        let message_id = event.records.get(index).and_then(|message| message.message_id.as_deref()).unwrap_or_default();
        tracing::warn!(message_id, reason = error.details.get("reason"), cause = error.message, "a message failed");
        response.add_failure(message_id);
    }
    response
}

/// A request, out of whatever envelopes it came in.
struct Letter {
    scope: Scope,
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
    /// Only a request has this, and its other fields then mean nothing here.
    wallet_id: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
struct Address {
    tenant_id: Option<Text>,
    environment_id: Option<Text>,
}

impl Letter {
    fn open(message: &SqsMessage) -> Result<Self> {
        let mut json = message.body.clone().unwrap_or_default();
        let mut spare_key = message.message_id.clone();
        if json.len() > BODY_BYTES {
            return Err(ApiError::body_too_large());
        }
        for _ in 0..ENVELOPES_MAX {
            let (inner, id) = match wire::parse(wire::body_text(json.as_bytes())?)? {
                Envelope { wallet_id: None, message: Some(inner), message_id, .. } => (inner, message_id),
                Envelope { wallet_id: None, detail: Some(inner), id, .. } => {
                    (inner.get().to_owned(), id.map(|id| wire::parse_value(id.get(), "id")).transpose()?)
                }
                _ => break,
            };
            json = inner;
            spare_key = Text::given(id).or(spare_key);
        }
        let json = wire::body_text(json.as_bytes())?.to_owned();
        let Address { tenant_id, environment_id } = wire::parse(&json)?;
        let tenant = Text::given(tenant_id);
        let environment = Text::given(environment_id);
        let scope = Scope::new(
            tenant.as_deref().unwrap_or(Scope::DEFAULT_TENANT),
            environment.as_deref().unwrap_or(Scope::DEFAULT_ENVIRONMENT),
        )?;
        Ok(Self { scope, json, spare_key })
    }

    fn top_up(&self) -> Result<(WalletId, TopUp)> {
        let Both(input, note): Both<TopUpInput, NoteInput> = Both::parse(&self.json)?;
        let top_up =
            input.into_command(note.into_keyed_note(|key| Ok(Text::given(key).or(self.spare_key.clone())))?)?;
        Ok((wire::id(&wire::parse::<Target>(&self.json)?.wallet_id.0)?, top_up))
    }
}
