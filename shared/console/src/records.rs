//! The parts of the API's replies that pages show.

use scrip_ledger::alerts::{AlertState, Condition};
use scrip_ledger::amounts::Credits;
use scrip_ledger::auto_top_up::CooldownUnit;
use scrip_ledger::currency::Currency;
use scrip_ledger::grant::{Cadence, DurationUnit, Expiration, Period};
use scrip_ledger::ids::TransactionId;
use scrip_ledger::invoice::{InvoiceStatus, PaymentStatus};
use scrip_ledger::price::{BillingPeriod, InvoiceCadence, PriceType};
use scrip_ledger::record::{Metadata, Status};
use scrip_ledger::tariff::TierMode;
use scrip_ledger::transaction::{Direction, Reason, TransactionStatus};
use scrip_ledger::wallet::{HoldStatus, PriceTypes, WalletStatus, WalletType};
use serde::Deserialize;

use crate::html::values::{Number, Time};

#[derive(Deserialize)]
pub struct List<T> {
    pub items: Vec<T>,
    pub pagination: Pagination,
}

#[derive(Deserialize)]
pub struct Pagination {
    pub total: u64,
    pub total_is_partial: bool,
    pub next_cursor: Option<String>,
}

#[derive(Deserialize)]
pub struct Customer {
    pub id: String,
    pub external_id: String,
    pub name: String,
    pub email: Option<String>,
    pub created_at: Time,
}

#[derive(Deserialize)]
pub struct Wallet {
    pub id: String,
    pub customer_id: String,
    pub name: String,
    pub currency: Currency,
    pub price_unit: Option<String>,
    pub wallet_type: WalletType,
    pub wallet_status: WalletStatus,
    pub conversion_rate: Number,
    pub topup_conversion_rate: Number,
    pub balance: Number,
    pub credit_balance: Number,
    pub available_credits: Number,
    pub held_credits: Number,
    pub pending_credits: Number,
    pub credits_available_breakdown: Breakdown,
    pub config: Config,
    pub alert_state: AlertState,
    pub alert_settings: Option<Alerts>,
    pub auto_topup: Option<AutoTopUp>,
    pub created_at: Time,
}

#[derive(Deserialize)]
pub struct Breakdown {
    pub purchased: Number,
    pub free: Number,
}

#[derive(Deserialize)]
pub struct Config {
    pub allowed_price_types: Vec<PriceTypes>,
    pub overdraft_limit: Number,
}

#[derive(Clone, Copy, Default, Deserialize)]
pub struct Alerts {
    pub alert_enabled: bool,
    pub critical: Option<Level>,
    pub warning: Option<Level>,
    pub info: Option<Level>,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Level {
    pub threshold: Number,
    pub condition: Condition,
}

#[derive(Clone, Copy, Deserialize)]
pub struct AutoTopUp {
    pub enabled: bool,
    pub threshold: Number,
    pub amount: Number,
    pub invoicing: bool,
    pub cooldown: Option<Cooldown>,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Cooldown {
    pub value: u32,
    pub unit: CooldownUnit,
}

#[derive(Deserialize)]
pub struct Transaction {
    pub id: TransactionId,
    pub wallet_id: String,
    pub currency: Currency,
    #[serde(rename = "type")]
    pub direction: Direction,
    pub transaction_status: TransactionStatus,
    pub transaction_reason: Reason,
    pub sequence: Option<u64>,
    pub hash: Option<String>,
    pub amount: Number,
    pub credit_amount: Number,
    pub credit_balance_before: Number,
    pub credit_balance_after: Number,
    pub credits_available: Number,
    pub refundable_credits: Option<Credits>,
    pub consumption_breakdown: Vec<Draw>,
    pub priority: Option<u32>,
    pub expiry_date: Option<Time>,
    pub reference_id: String,
    pub parent_transaction_id: Option<TransactionId>,
    pub idempotency_key: Option<String>,
    pub description: String,
    pub metadata: Metadata,
    pub created_at: Time,
    pub created_by: Option<String>,
}

#[derive(Deserialize)]
pub struct Draw {
    pub credit_transaction_id: TransactionId,
    pub credits: Number,
}

#[derive(Deserialize)]
pub struct Hold {
    pub id: String,
    pub status: HoldStatus,
    pub credits: Number,
    pub captured_credits: Option<Number>,
    pub description: String,
    pub created_at: Time,
    pub expires_at: Time,
    pub ended_at: Option<Time>,
}

#[derive(Deserialize)]
pub struct PriceUnit {
    pub id: String,
    pub status: Status,
    pub name: String,
    pub code: String,
    pub symbol: String,
    pub base_currency: Currency,
    pub conversion_rate: Number,
}

#[derive(Deserialize)]
pub struct Plan {
    pub id: String,
    pub name: String,
    pub description: String,
    pub lookup_key: Option<String>,
    pub created_at: Time,
    /// Null in a list, as are the grants.
    pub prices: Option<Vec<Price>>,
    pub credit_grants: Option<Vec<Grant>>,
}

#[derive(Deserialize)]
pub struct Price {
    pub id: String,
    pub display_name: Option<String>,
    pub currency: Currency,
    #[serde(rename = "type")]
    pub price_type: PriceType,
    pub meter_id: Option<String>,
    pub billing_period: BillingPeriod,
    pub billing_period_count: u32,
    pub invoice_cadence: InvoiceCadence,
    pub amount: Number,
    pub tier_mode: Option<TierMode>,
    pub tiers: Option<Vec<Tier>>,
    pub transform_quantity: Option<Package>,
    pub price_unit: Option<String>,
    pub price_unit_amount: Option<Number>,
    pub price_unit_tiers: Option<Vec<Tier>>,
}

#[derive(Deserialize)]
pub struct Tier {
    pub up_to: Option<u64>,
    pub unit_amount: Number,
    pub flat_amount: Option<Number>,
}

#[derive(Deserialize)]
pub struct Package {
    pub divide_by: u64,
}

#[derive(Deserialize)]
pub struct Grant {
    pub id: String,
    pub name: String,
    pub credits: Number,
    pub cadence: Cadence,
    pub period: Option<Period>,
    pub period_count: Option<u32>,
    pub expiration_type: Expiration,
    pub expiration_duration: Option<u32>,
    pub expiration_duration_unit: Option<DurationUnit>,
    pub priority: Option<u32>,
    pub next_grant_at: Option<Time>,
}

#[derive(Deserialize)]
pub struct Invoice {
    pub id: String,
    pub invoice_number: String,
    pub customer_id: String,
    pub currency: Currency,
    pub invoice_status: InvoiceStatus,
    pub payment_status: PaymentStatus,
    pub description: String,
    pub line_items: Vec<Line>,
    pub total: Number,
    pub total_prepaid_credits_applied: Number,
    pub amount_paid: Number,
    pub amount_remaining: Number,
    pub wallet_debits: Vec<WalletDebit>,
    /// For a purchase of credit, the wallet that it is for.
    pub wallet_id: Option<String>,
    pub created_at: Time,
}

#[derive(Deserialize)]
pub struct Line {
    pub display_name: Option<String>,
    pub price_type: PriceType,
    pub quantity: Number,
    pub amount: Number,
    pub prepaid_credits_applied: Number,
}

#[derive(Deserialize)]
pub struct WalletDebit {
    pub wallet_id: String,
    pub transaction_id: TransactionId,
    pub amount: Number,
    pub credits: Number,
}
