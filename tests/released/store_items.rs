//! The store's structs, enums and signatures.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::config::Builder;
use scrip_ledger::Refusal;
use scrip_ledger::amounts::{Credits, Money};
use scrip_ledger::audit::Outstanding;
use scrip_ledger::currency::Currency;
use scrip_ledger::customer::{Account, Customer, CustomerChange};
use scrip_ledger::digest::Hash;
use scrip_ledger::grant::{Dates, Grant};
use scrip_ledger::ids::{
    CustomerId, EndpointId, HoldId, InvoiceId, KeyId, Place, PlanId, PriceId, TransactionId, Ulid, WalletId,
};
use scrip_ledger::invoice::{Invoice, NewInvoice, PaymentStatus};
use scrip_ledger::journal::Entry;
use scrip_ledger::payment::{NewPayment, Payment};
use scrip_ledger::plan::Plan;
use scrip_ledger::price::{NewPrice, Price, PriceChange};
use scrip_ledger::price_unit::PriceUnit;
use scrip_ledger::record::Stamp;
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::{Transaction, TransactionStatus};
use scrip_ledger::wallet::{
    Balances, Capture, Debit, Hold, NewWallet, PlaceHold, Profile, Refund, TopUp, Transfer, Wallet, WalletChange,
    WalletStatus, WalletType,
};
use scrip_store::api_keys::{ApiKey, ApiKeys, Role};
use scrip_store::audit::{Fault, Selection};
use scrip_store::documents::Span;
use scrip_store::format::Item;
use scrip_store::format::journal::Chapter;
use scrip_store::sweep::{Expired, Report};
use scrip_store::wallets::{BatchDebit, History, HoldOutcome, Listing, Owner, Position, Posting, Snapshot};
use scrip_store::webhook_endpoints::Endpoint;
use scrip_store::{Answer, Clock, Enrolment, Error, Order, Result, Retry, Rows, Scope, Session, Store};
use tokio::time::Instant as Deadline;

struct_literals! {
    ApiKey {
        id: KeyId, name: String, scope: Scope, role: Role, hash: Hash, created_at: Instant,
        revoked_at: Option<Instant>,
    }
    Selection { tenant: Option<String>, environment: Option<String> }
    Chapter { scope: Scope, wallet: WalletId, entries: Vec<Entry> }
    Item {
        pk: String, sk: String, format: u32, version: u64, body: String, due_pk: Option<String>,
        due_at: Option<Instant>,
    }
    Report {
        expired: Vec<Expired>, lots_expired: u64, holds_expired: u64, grants_applied: u64, failed: u64,
        cut_short: bool,
    }
    Expired { wallet: WalletId, transaction: TransactionId, lot: TransactionId, credits: Credits }
    BatchDebit { wallet: WalletId, debit: Debit }
    History { total: u64, rows: Rows<Posting> }
    HoldOutcome { hold: Hold, wallet: Snapshot, debit: Option<Posting> }
    Listing {
        id: WalletId, customer_id: String, name: String, currency: Currency, wallet_type: WalletType,
        status: WalletStatus, alert_enabled: bool, created_at: Instant,
    }
    Snapshot { id: WalletId, profile: Arc<Profile>, balances: Balances }
    Posting { wallet: Snapshot, entry: Entry, status: TransactionStatus, remaining: Credits }
    Endpoint {
        id: EndpointId, url: String, event_types: Vec<String>, description: String, secret: String, created: Stamp,
    }
}

const _: fn(u8, bool) -> Answer<u8> = |value, replayed| Answer { value, replayed };
const _: fn(Order, Option<u8>, usize) -> Span<u8> = |order, after, expected| Span { order, after, expected };

exhaustive_matches! {
    Role { Read, Spend, Admin }
    Fault { Found(_), Unread(_) }
    Error {
        Refused(_), NotFound { noun: _, id: _ }, Duplicate { noun: _, field: _, id: _ }, KeyReused, TooLarge,
        Unavailable(_), Damaged(_), Conflict, KeyTaken, Unread(_),
    }
    Order { Ascending, Descending }
    Owner { Id(_), External(_) }
}

const _: fn(&Store, Deadline) -> ApiKeys<'_> = Store::api_keys;
const _: fn(&Store, Selection, Deadline) -> Result<Rows<(Scope, WalletId)>> = Store::every_wallet;
const _: fn() -> Clock = Clock::system;
const _: fn(Instant) -> Clock = Clock::manual;
const _: fn(&Clock) -> Instant = Clock::now;
const _: fn(&Clock, Instant) = Clock::set;
const _: fn(&Clock) -> Result<Ulid> = Clock::ulid;
const _: fn() -> Store = Store::from_lambda_environment;
const _: fn(&Item) -> Result<Option<Chapter>> = Chapter::read;
const _: fn(&str, &str) -> Result<Scope, Refusal> = Scope::new;
const _: fn(&Scope) -> &str = Scope::tenant;
const _: fn(&Scope) -> &str = Scope::environment;
const _: fn(&Session, Span<PriceId>) -> Rows<Price> = Session::list_prices;
const _: fn(Builder, &str, Clock) -> Store = Store::new;
const _: fn(&Store, Clock) -> Store = Store::with_clock;
const _: fn(&Store) -> &Client = Store::client;
const _: fn(&Store) -> &str = Store::table_name;
const _: fn(&Store) -> &Clock = Store::clock;
const _: fn(&Store, Scope, Option<KeyId>, Deadline) -> Session = Store::session;
const _: fn(&Session) -> &Scope = Session::scope;
const _: fn(&Session) -> Deadline = Session::deadline;
const _: fn(&Session) -> Instant = Session::now;
const _: fn(&Session) -> Stamp = Session::stamp;
const _: fn(&Posting) -> Position = Posting::position;
const _: fn(&Session, WalletId, Span<HoldId>) -> Rows<Hold> = Session::holds;
const _: fn(&Session, WalletId, Order, Option<Place>, usize) -> Rows<Entry> = Session::entries;
const _: fn(&Wallet) -> scrip_ledger::Result<Snapshot> = Snapshot::of;
const _: fn(&Posting) -> Result<&Transaction> = Posting::transaction;
const _: fn() -> Result<String> = Endpoint::new_secret;
const _: fn(&Endpoint) -> Result<Vec<u8>> = Endpoint::signing_key;
const _: fn(&Endpoint, &str) -> bool = Endpoint::wants;

async_methods! {
    Store::environments(a: &Selection, b: Deadline) -> Result<BTreeSet<Scope>>;
    Store::locate(a: WalletId, b: &Selection, c: Deadline) -> Result<Option<Scope>>;
    Session::verify(a: WalletId, b: &AtomicU64) -> Result<(), Fault>;
    Session::outstanding(a: WalletId, b: Instant) -> Result<Option<Outstanding>, Fault>;
    Session::customer(a: CustomerId) -> Result<Customer>;
    Session::update_customer(a: CustomerId, b: &CustomerChange) -> Result<Customer>;
    Session::delete_customer(a: CustomerId) -> Result<()>;
    Session::account(a: &str) -> Result<Option<Account>>;
    Session::create_grant(a: &Grant, b: Option<WalletId>, c: Dates, d: Retry<'_>) -> Result<Answer<Grant>>;
    Session::plan_grants(a: PlanId) -> Result<Vec<Grant>>;
    Session::start_plan(a: (WalletId, PlanId), b: Option<Instant>, c: Option<&str>) -> Result<Answer<Enrolment>>;
    Session::stop_plan(a: WalletId, b: PlanId) -> Result<Enrolment>;
    Session::create_invoice(a: &NewInvoice, b: bool, c: Retry<'_>) -> Result<Answer<Invoice>>;
    Session::finalize_invoice(a: InvoiceId) -> Result<Invoice>;
    Session::report_payment(a: InvoiceId, b: PaymentStatus, c: Option<Money>) -> Result<Invoice>;
    Session::pay_invoice(a: &NewPayment) -> Result<Answer<Payment>>;
    Session::void_invoice(a: InvoiceId) -> Result<Invoice>;
    Session::claim_of_drafts(a: WalletId) -> Result<(Credits, Money)>;
    Session::create_plan(a: Plan, b: Retry<'_>) -> Result<Answer<Plan>>;
    Session::price_unit(a: &str) -> Result<PriceUnit>;
    Session::create_prices(a: &[NewPrice], b: fn(usize) -> Option<String>, c: Retry<'_>) -> Result<Answer<Vec<Price>>>;
    Session::price(a: PriceId) -> Result<Price>;
    Session::price_by_lookup_key(a: &str) -> Result<Price>;
    Session::update_price(a: PriceId, b: &PriceChange) -> Result<Price>;
    Session::end_price(a: PriceId, b: Option<Instant>) -> Result<Price>;
    Store::ensure_table() -> Result<()>;
    Store::sweep(a: Option<&Scope>, b: Deadline) -> Report;
    Session::debit_batch(a: &[BatchDebit]) -> Result<Vec<Result<Answer<Posting>>>>;
    Session::history(a: &[WalletId], b: Span<Position>, c: Option<Instant>) -> Result<History>;
    Session::posting(a: WalletId, b: TransactionId) -> Result<Posting>;
    Session::place_hold(a: WalletId, b: &PlaceHold) -> Result<Answer<HoldOutcome>>;
    Session::settle_hold(a: (WalletId, HoldId), b: Option<&Capture>, c: Option<&str>) -> Result<Answer<HoldOutcome>>;
    Session::hold(a: WalletId, b: HoldId) -> Result<Hold>;
    Session::transaction(a: WalletId, b: TransactionId) -> Result<Transaction>;
    Session::balance_at(a: WalletId, b: Instant) -> Result<Credits>;
    Session::create_wallet(a: &Owner, b: Option<&str>, c: &NewWallet, d: Retry<'_>) -> Result<Answer<Snapshot>>;
    Session::update_wallet(a: WalletId, b: &WalletChange, c: Option<WalletStatus>) -> Result<Snapshot>;
    Session::terminate_wallet(a: WalletId, b: Option<&str>) -> Result<Answer<Snapshot>>;
    Session::convert_to_postpaid(a: WalletId, b: Option<&str>) -> Result<Answer<(Snapshot, Snapshot)>>;
    Session::profile(a: WalletId) -> Result<Arc<Profile>>;
    Session::top_up(a: WalletId, b: &TopUp) -> Result<Answer<Posting>>;
    Session::debit(a: WalletId, b: &Debit) -> Result<Answer<Posting>>;
    Session::refund(a: WalletId, b: &Refund) -> Result<Answer<Posting>>;
    Session::transfer(a: &Transfer) -> Result<Answer<(Posting, Snapshot)>>;
    Session::delete_endpoint(a: EndpointId) -> Result<()>;
}
