//! From the stream's records to events and deliveries.

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;
use std::sync::Arc;

use aws_lambda_events::dynamodb::EventRecord;
use futures_util::TryStreamExt;
use scrip_api::views::event::{Event, EventType};
use scrip_ledger::ids::WalletId;
use scrip_ledger::journal::{Entry, Fact};
use scrip_ledger::wallet::{HoldStatus, Profile};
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

/// Events that something wants.
#[derive(Default)]
pub(crate) struct Wanted {
    /// These may have deliveries too.
    pub for_bus: Vec<Outgoing>,
    pub for_endpoints_only: Vec<Outgoing>,
}

impl Wanted {
    pub fn add(&mut self, more: Self) {
        self.for_bus.extend(more.for_bus);
        self.for_endpoints_only.extend(more.for_endpoints_only);
    }

    /// Events and deliveries together.
    pub fn messages(&self) -> usize {
        self.for_bus.iter().chain(&self.for_endpoints_only).map(|event| 1 + event.deliveries.len()).sum()
    }
}

/// Reads one batch of records. It reads each wallet's profile and each environment's endpoints once.
pub struct Reader<'a> {
    store: &'a Store,
    deadline: Deadline,
    profiles: HashMap<(Scope, WalletId), Arc<Profile>>,
    endpoints: HashMap<Scope, Arc<Vec<Endpoint>>>,
}

impl<'a> Reader<'a> {
    pub fn new(store: &'a Store, deadline: Deadline) -> Self {
        Self { store, deadline, profiles: HashMap::new(), endpoints: HashMap::new() }
    }

    /// The events of one record. Only a new journal item has any. The same record always gives the
    /// same ids, which is how a receiver knows a repeat.
    pub async fn events(&mut self, record: &EventRecord) -> Result<Vec<Outgoing>> {
        Ok(self.wanted_events(record, true).await?.for_bus)
    }

    /// The events of one record that the bus or an endpoint wants. No other is built, and the
    /// wallet is not read for it.
    pub(crate) async fn wanted_events(&mut self, record: &EventRecord, bus_takes_debits: bool) -> Result<Wanted> {
        let mut wanted = Wanted::default();
        if record.event_name != "INSERT" {
            return Ok(wanted);
        }
        let item: Item = serde_dynamo::from_item(record.change.new_image.clone()).map_err(damaged)?;
        let Some(JournalItem { scope, wallet, entries }) = JournalItem::read(&item)? else { return Ok(wanted) };
        let endpoints = self.endpoints_of(&scope).await?;
        for entry in &entries {
            // Without the check on time, what an endpoint got would depend on the stream's lag.
            let receivers = |event_type: EventType| {
                endpoints.iter().filter(move |it| it.wants(event_type.as_str()) && it.created.at <= entry.at)
            };
            let is_for_bus = bus_takes_debits || !is_spending(entry);
            if !is_for_bus && EventType::of(entry).iter().all(|&it| receivers(it).next().is_none()) {
                continue;
            }
            let profile = self.profile_of(&scope, wallet).await?;
            for event in Event::all_of(&scope, wallet, &profile, entry)? {
                let event_type = event.event_type.0;
                let json = serde_json::to_string(&event).map_err(damaged)?;
                let delivery_to = |endpoint: &Endpoint| Delivery {
                    scope: scope.clone(),
                    endpoint: endpoint.id,
                    event_id: event.id.clone(),
                    body: json.clone(),
                };
                let deliveries = receivers(event_type).map(delivery_to).collect();
                let list = if is_for_bus { &mut wanted.for_bus } else { &mut wanted.for_endpoints_only };
                list.push(Outgoing { event_type, json, deliveries });
            }
        }
        Ok(wanted)
    }

    async fn endpoints_of(&mut self, scope: &Scope) -> Result<Arc<Vec<Endpoint>>> {
        if let Some(known) = self.endpoints.get(scope) {
            return Ok(known.clone());
        }
        let session = self.store.session(scope.clone(), None, self.deadline);
        let endpoints: Vec<Endpoint> = session.list(Span::ALL).try_collect().await?;
        Ok(self.endpoints.entry(scope.clone()).or_insert(Arc::new(endpoints)).clone())
    }

    async fn profile_of(&mut self, scope: &Scope, wallet: WalletId) -> Result<Arc<Profile>> {
        Ok(match self.profiles.entry((scope.clone(), wallet)) {
            Slot::Occupied(known) => known.get().clone(),
            Slot::Vacant(slot) => {
                let session = self.store.session(scope.clone(), None, self.deadline);
                slot.insert(session.profile(wallet).await?).clone()
            }
        })
    }
}

/// Whether the entry is a debit, a hold, a capture or a release that a caller asked for. These are
/// nearly all of a ledger's events, and the caller already knows of each from its reply.
fn is_spending(entry: &Entry) -> bool {
    match &entry.fact {
        Fact::Moved { transaction, .. } => transaction.is_callers_debit(),
        Fact::HoldPlaced(_) => true,
        Fact::HoldEnded { status, .. } => matches!(status, HoldStatus::Captured | HoldStatus::Released),
        _ => false,
    }
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::Damaged(format!("a stream record: {error}"))
}
