//! The structs, enums and signatures of the API and events crates.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::process::ExitCode;

use aws_lambda_events::dynamodb::EventRecord;
use http::{HeaderMap, Method, StatusCode};
use scrip_api::views::event::{Event, EventType};
use scrip_api::views::transaction::TransactionView;
use scrip_api::views::wallet::WalletView;
use scrip_api::{ApiError, App, Function, Request, Response, Route};
use scrip_events::Delivery;
use scrip_events::stream::{Outgoing, Reader};
use scrip_events::webhook::Sender;
use scrip_ledger::Refusal;
use scrip_ledger::ids::{EndpointId, WalletId};
use scrip_ledger::journal::Entry;
use scrip_ledger::wallet::Profile;
use scrip_store::api_keys::ApiKey;
use scrip_store::wallets::{Posting, Snapshot};
use scrip_store::{Scope, Store};
use tokio::time::Instant as Deadline;

struct_literals! {
    Request {
        id: String, method: Method, path: String, query: String, headers: HeaderMap, body: Vec<u8>, deadline: Deadline,
    }
    ApiError { status: StatusCode, code: &'static str, message: String, details: BTreeMap<&'static str, String> }
    Function { name: &'static str, routes: &'static [Route] }
    Delivery { scope: Scope, endpoint: EndpointId, event_id: String, body: String }
    Outgoing { event_type: EventType, json: String, deliveries: Vec<Delivery> }
}

exhaustive_matches! {
    EventType {
        WalletCreated, WalletUpdated, WalletTerminated, TransactionCreated, TransactionUpdated, TransactionPending,
        TransactionFailed, AlertStateChanged, BalanceDropped, BalanceRecovered, HoldCreated, HoldCaptured, HoldReleased,
        HoldExpired,
    }
}

const _: fn(Store) -> App = App::new;
const _: fn(&App) -> &Store = App::store;
const _: fn(ApiError) -> Response = ApiError::into_response;
const _: fn(&Entry) -> &'static [EventType] = EventType::of;
const _: fn(&Scope, WalletId, &Profile, &Entry) -> Result<Vec<Event>, Refusal> = Event::all_of;
const _: fn(&Scope, &Snapshot) -> WalletView = WalletView::new;
const _: fn(&Scope, &Posting) -> Result<TransactionView, ApiError> = TransactionView::new;
const _: fn(IpAddr, bool) -> bool = scrip_api::address::is_allowed;
const _: fn() -> serde_json::Value = scrip_api::openapi::description;
const _: fn(&'static Function) -> ExitCode = scrip_api::lambda::http;
const _: fn() -> ExitCode = scrip_api::lambda::sweep;
const _: fn() -> ExitCode = scrip_events::lambda::stream;
const _: fn() -> ExitCode = scrip_events::lambda::delivery;
const _: fn(u32) -> Option<u32> = scrip_events::webhook::retry_seconds;
const _: fn(bool) -> reqwest::Result<Sender> = Sender::new;
const _: fn(&Store, Deadline, &EventRecord) = |store, deadline, record| {
    let mut reader = Reader::new(store, deadline);
    let _: &dyn Future<Output = scrip_store::Result<Vec<Outgoing>>> = &reader.events(record);
};

async_methods! {
    App::handle(a: &[&Function], b: Request) -> Response;
    App::identify(a: &str, b: Deadline) -> Result<ApiKey, ApiError>;
    Sender::attempt(a: &Store, b: &Delivery, c: Deadline) -> bool;
}
