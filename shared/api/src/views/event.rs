//! Events: what each journal entry announces, and in what form.

use schemars::JsonSchema;
use scrip_ledger::alerts::AlertState;
use scrip_ledger::amounts::{Credits, Money, Rate};
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::{EventId, Id, Ulid, WalletId};
use scrip_ledger::journal::{Entry, Fact, Stage};
use scrip_ledger::record::Metadata;
use scrip_ledger::time::Instant;
use scrip_ledger::transaction::{Direction, Reason, ReferenceType, TransactionStatus};
use scrip_ledger::wallet::{HoldStatus, Profile, WalletStatus, WalletType};
use scrip_ledger::{Refusal, lots, words};
use scrip_store::Scope;
use serde::Serialize;

use super::settings::AlertsView;
use super::text;
use crate::wire::{Enum, Wire};

words! {
    pub enum EventType {
        WalletCreated = "wallet.created",
        WalletUpdated = "wallet.updated",
        WalletTerminated = "wallet.terminated",
        TransactionCreated = "wallet.transaction.created",
        TransactionUpdated = "wallet.transaction.updated",
        TransactionPending = "wallet.transaction.pending",
        TransactionFailed = "wallet.transaction.failed",
        AlertStateChanged = "wallet.alert_state.changed",
        BalanceDropped = "wallet.credit_balance.dropped",
        BalanceRecovered = "wallet.credit_balance.recovered",
        HoldCreated = "wallet.hold.created",
        HoldCaptured = "wallet.hold.captured",
        HoldReleased = "wallet.hold.released",
        HoldExpired = "wallet.hold.expired",
    }
}

impl EventType {
    /// What an entry announces.
    pub fn of(entry: &Entry) -> &'static [Self] {
        match &entry.fact {
            Fact::Lifecycle { stage: Stage::Created, .. } => &[Self::WalletCreated],
            Fact::Lifecycle { stage: Stage::Updated, .. } => &[Self::WalletUpdated],
            Fact::Lifecycle { stage: Stage::Terminated, .. } => &[Self::WalletTerminated],
            Fact::Moved { transaction, .. } if transaction.was_ordered() => &[Self::TransactionUpdated],
            Fact::Moved { .. } => &[Self::TransactionCreated],
            Fact::Ordered(_) => &[Self::TransactionPending],
            Fact::OrderFailed(_) => &[Self::TransactionFailed],
            // Flexprice's two names are for the ends of the scale, and are sent beside Scrip's one.
            Fact::AlertChanged { to: AlertState::InAlarm, .. } => &[Self::AlertStateChanged, Self::BalanceDropped],
            Fact::AlertChanged { to: AlertState::Ok, .. } => &[Self::AlertStateChanged, Self::BalanceRecovered],
            Fact::AlertChanged { .. } => &[Self::AlertStateChanged],
            Fact::HoldPlaced(_) => &[Self::HoldCreated],
            Fact::HoldEnded { status: HoldStatus::Captured, .. } => &[Self::HoldCaptured],
            Fact::HoldEnded { status: HoldStatus::Released, .. } => &[Self::HoldReleased],
            Fact::HoldEnded { .. } => &[Self::HoldExpired],
            Fact::DebtRepaid { .. } => &[],
        }
    }
}

/// The body of a webhook, and the `detail` of an EventBridge event.
#[derive(Serialize, JsonSchema)]
pub struct Event {
    /// The same on every delivery.
    pub id: String,
    pub event_type: Enum<EventType>,
    created_at: Wire<Instant>,
    tenant_id: String,
    environment_id: String,
    pub wallet_id: String,
    /// The sequence of the wallet's latest transaction at the time.
    sequence: u64,
    /// Rises with each change to the wallet, so it puts all of its events in order.
    entry: u64,
    wallet: EventWallet,
    transaction: Option<EventTransaction>,
    /// Only on `wallet.transaction.updated`, where it takes the place of `transaction`.
    updated_transaction: Option<EventTransaction>,
    alert: Option<EventAlert>,
    hold: Option<EventHold>,
}

#[derive(Serialize, JsonSchema)]
struct EventWallet {
    id: String,
    customer_id: String,
    name: String,
    currency: Wire<Currency>,
    wallet_type: Enum<WalletType>,
    /// Only on the events of the wallet itself and on alerts.
    wallet_status: Option<Enum<WalletStatus>>,
    conversion_rate: Wire<Rate>,
    balance: Wire<Money>,
    credit_balance: Wire<Credits>,
}

#[derive(Serialize, JsonSchema)]
struct EventTransaction {
    id: String,
    wallet_id: String,
    customer_id: String,
    currency: Wire<Currency>,
    r#type: Enum<Direction>,
    transaction_status: Enum<TransactionStatus>,
    transaction_reason: Enum<Reason>,
    amount: Wire<Money>,
    credit_amount: Wire<Credits>,
    credit_balance_before: Wire<Credits>,
    credit_balance_after: Wire<Credits>,
    reference_type: Enum<ReferenceType>,
    reference_id: String,
    parent_transaction_id: Option<String>,
    idempotency_key: Option<String>,
    expiry_date: Option<Wire<Instant>>,
    description: String,
    metadata: Metadata,
}

#[derive(Serialize, JsonSchema)]
struct EventAlert {
    state: Enum<AlertState>,
    previous_state: Enum<AlertState>,
    alert_type: &'static str,
    current_balance: Wire<Money>,
    credit_balance: Wire<Credits>,
    alert_settings: Option<AlertsView>,
}

#[derive(Serialize, JsonSchema)]
struct EventHold {
    id: String,
    status: Enum<HoldStatus>,
    /// What was held. A capture's debit is an event of its own.
    credits: Wire<Credits>,
}

impl Event {
    /// The events of one entry. Only the profile's fields that never change are used, and its name.
    pub fn all_of(scope: &Scope, wallet: WalletId, profile: &Profile, entry: &Entry) -> Result<Vec<Self>, Refusal> {
        let id = wallet.id_at::<EventId>(entry.place()).ulid();
        let event = |(turn, &event_type): (u128, &EventType)| {
            let transaction = EventTransaction::of(wallet, profile, entry)?;
            let is_update = event_type == EventType::TransactionUpdated;
            let (transaction, updated_transaction) = if is_update { (None, transaction) } else { (transaction, None) };
            let shown = EventWallet::of(wallet, profile, entry)?;
            Ok(Self {
                id: EventId::from(Ulid(id.0 ^ turn)).to_string(),
                event_type: Enum(event_type),
                created_at: Wire(entry.at),
                tenant_id: scope.tenant().to_owned(),
                environment_id: scope.environment().to_owned(),
                wallet_id: wallet.to_string(),
                sequence: entry.sequence,
                entry: entry.number,
                transaction,
                updated_transaction,
                alert: EventAlert::of(&entry.fact, &shown),
                hold: EventHold::of(&entry.fact)?,
                wallet: shown,
            })
        };
        (0..).zip(EventType::of(entry)).map(event).collect()
    }
}

impl EventWallet {
    fn of(id: WalletId, profile: &Profile, entry: &Entry) -> Result<Self, Refusal> {
        let (status, name) = match &entry.fact {
            Fact::Lifecycle { status, name, .. } => (Some(*status), name),
            Fact::AlertChanged { status, .. } => (Some(*status), &profile.name),
            _ => (None, &profile.name),
        };
        Ok(Self {
            id: id.to_string(),
            customer_id: profile.customer_id.clone(),
            name: name.clone(),
            currency: Wire(profile.currency),
            wallet_type: Enum(profile.wallet_type),
            wallet_status: status.map(Enum),
            conversion_rate: Wire(profile.rate),
            balance: Wire(profile.rate.value_of(entry.balance)?),
            credit_balance: Wire(entry.balance),
        })
    }
}

impl EventTransaction {
    fn of(wallet: WalletId, profile: &Profile, entry: &Entry) -> Result<Option<Self>, Refusal> {
        let (transaction, status) = match &entry.fact {
            Fact::Moved { transaction, .. } => (transaction, TransactionStatus::Completed),
            Fact::Ordered(transaction) => (transaction, TransactionStatus::Pending),
            Fact::OrderFailed(transaction) => (transaction, TransactionStatus::Failed),
            _ => return Ok(None),
        };
        let reference = transaction.reference();
        let note = transaction.note.clone();
        Ok(Some(Self {
            id: transaction.id.to_string(),
            wallet_id: wallet.to_string(),
            customer_id: profile.customer_id.clone(),
            currency: Wire(profile.currency),
            r#type: Enum(transaction.reason.direction()),
            transaction_status: Enum(status),
            transaction_reason: Enum(transaction.reason),
            amount: Wire(transaction.amount),
            credit_amount: Wire(transaction.credits),
            credit_balance_before: Wire(entry.balance_before()?),
            credit_balance_after: Wire(entry.balance),
            reference_type: Enum(reference.kind),
            reference_id: reference.id,
            parent_transaction_id: text(transaction.parent),
            idempotency_key: note.key,
            expiry_date: transaction.terms.expiry.map(Wire),
            description: note.description,
            metadata: note.metadata,
        }))
    }
}

impl EventAlert {
    fn of(fact: &Fact, wallet: &EventWallet) -> Option<Self> {
        let Fact::AlertChanged { from, to, settings, .. } = *fact else { return None };
        Some(Self {
            state: Enum(to),
            previous_state: Enum(from),
            alert_type: "low_credit_balance",
            current_balance: wallet.balance,
            credit_balance: wallet.credit_balance,
            alert_settings: settings.map(Into::into),
        })
    }
}

impl EventHold {
    fn of(fact: &Fact) -> Result<Option<Self>, Refusal> {
        let (id, status, credits) = match fact {
            Fact::HoldPlaced(hold) => (hold.id, HoldStatus::Open, lots::total(&hold.lots)?),
            Fact::HoldEnded { id, credits, status } => (*id, *status, *credits),
            _ => return Ok(None),
        };
        Ok(Some(Self { id: id.to_string(), status: Enum(status), credits: Wire(credits) }))
    }
}
