//! From the stream's records to events and deliveries.

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;
use std::sync::Arc;

use aws_lambda_events::dynamodb::EventRecord;
use futures_util::TryStreamExt;
use scrip_api::views::event::{Event, EventType};
use scrip_ledger::ids::WalletId;
use scrip_ledger::wallet::Profile;
use scrip_ledger::words::Word;
use scrip_store::documents::Span;
use scrip_store::format::Item;
use scrip_store::format::journal::JournalItem;
use scrip_store::webhook_endpoints::Endpoint;
use scrip_store::{Error, Result, Scope, Store};
use tokio::time::Instant as Deadline;

use crate::Delivery;

/// One event, ready to send.
#[derive(Clone, Debug)]
pub struct Outgoing {
    pub event_type: EventType,
    pub json: String,
    pub deliveries: Vec<Delivery>,
}

/// Reads one batch of records. It reads each wallet's profile and each environment's endpoints once.
pub struct Reader<'a> {
    store: &'a Store,
    deadline: Deadline,
    profiles: HashMap<(Scope, WalletId), Arc<Profile>>,
    endpoints: HashMap<Scope, Vec<Endpoint>>,
}

impl<'a> Reader<'a> {
    pub fn new(store: &'a Store, deadline: Deadline) -> Self {
        Self { store, deadline, profiles: HashMap::new(), endpoints: HashMap::new() }
    }

    /// The events of one record. Only a new journal item has any. The same record always gives the
    /// same ids, which is how a receiver knows a repeat.
    pub async fn events(&mut self, record: &EventRecord) -> Result<Vec<Outgoing>> {
        if record.event_name != "INSERT" {
            return Ok(Vec::new());
        }
        let item: Item = serde_dynamo::from_item(record.change.new_image.clone()).map_err(damaged)?;
        let Some(JournalItem { scope, wallet, entries }) = JournalItem::read(&item)? else { return Ok(Vec::new()) };
        let session = self.store.session(scope.clone(), None, self.deadline);
        let profile = match self.profiles.entry((scope.clone(), wallet)) {
            Slot::Occupied(known) => known.into_mut(),
            Slot::Vacant(slot) => slot.insert(session.profile(wallet).await?),
        };
        let endpoints = match self.endpoints.entry(scope.clone()) {
            Slot::Occupied(known) => known.into_mut(),
            Slot::Vacant(slot) => slot.insert(session.list(Span::ALL).try_collect().await?),
        };

        let mut outgoing = Vec::new();
        for entry in &entries {
            for event in Event::all_of(&scope, wallet, profile, entry)? {
                let event_type = event.event_type.0;
                let json = serde_json::to_string(&event).map_err(damaged)?;
                // Without the check on time, what an endpoint got would depend on the stream's lag.
                let wanting = endpoints.iter().filter(|it| it.wants(event_type.as_str()) && it.created.at <= entry.at);
                let to = |it: &Endpoint| Delivery {
                    scope: scope.clone(),
                    endpoint: it.id,
                    event_id: event.id.clone(),
                    body: json.clone(),
                };
                outgoing.push(Outgoing { event_type, deliveries: wanting.map(to).collect(), json });
            }
        }
        Ok(outgoing)
    }
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::Damaged(format!("a stream record: {error}"))
}
