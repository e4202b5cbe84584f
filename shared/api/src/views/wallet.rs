//! Wallets and balances in replies.

use schemars::JsonSchema;
use scrip_ledger::alerts::AlertState;
use scrip_ledger::amounts::{Credits, Money, Rate};
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::WalletId;
use scrip_ledger::record::{History, Metadata, Stamp, Status};
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Wallet, WalletStatus, WalletType};
use scrip_store::wallets::Snapshot;
use scrip_store::{Scope, Session};
use serde::Serialize;

use super::Base;
use super::settings::{AlertsView, AutoTopUpView, ConfigView};
use crate::error::Result;
use crate::wire::{Enum, Wire};

/// The name that `expand` takes on wallets.
pub(crate) const BREAKDOWN: &str = "credits_available_breakdown";

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Wallet")]
pub struct WalletView {
    #[serde(flatten)]
    base: Base,
    customer_id: String,
    name: String,
    description: String,
    metadata: Metadata,
    currency: Wire<Currency>,
    price_unit: Option<String>,
    wallet_type: Enum<WalletType>,
    wallet_status: Enum<WalletStatus>,
    conversion_rate: Wire<Rate>,
    topup_conversion_rate: Wire<Rate>,
    /// `credit_balance` × `conversion_rate`.
    balance: Wire<Money>,
    /// Completed, unexpired credit, held or not.
    credit_balance: Wire<Credits>,
    /// `credit_balance` − `held_credits`.
    available_credits: Wire<Credits>,
    held_credits: Wire<Credits>,
    /// Purchases that await payment. They are not in the balance.
    pending_credits: Wire<Credits>,
    credits_available_breakdown: Breakdown,
    /// What `available_credits` would be after finalising the customer's draft invoices now.
    real_time_credit_balance: Option<Wire<Credits>>,
    real_time_balance: Option<Wire<Money>>,
    config: ConfigView,
    alert_state: Enum<AlertState>,
    alert_settings: Option<AlertsView>,
    auto_topup: Option<AutoTopUpView>,
}

/// The credit that is not on hold.
#[derive(Serialize, JsonSchema)]
struct Breakdown {
    purchased: Wire<Credits>,
    free: Wire<Credits>,
    /// In order of use. Filled by get-wallet, and elsewhere with `expand`.
    by_priority: Option<Vec<ByPriority>>,
    by_expiry: Option<Vec<ByExpiry>>,
}

#[derive(Serialize, JsonSchema)]
struct ByPriority {
    priority: Option<u32>,
    credits: Wire<Credits>,
}

#[derive(Serialize, JsonSchema)]
struct ByExpiry {
    expiry_date: Option<Wire<Instant>>,
    credits: Wire<Credits>,
}

impl WalletView {
    pub fn new(scope: &Scope, Snapshot { id, profile, balances }: &Snapshot) -> Self {
        let history =
            History { updated: Stamp { at: balances.changed_at, ..profile.history.updated }, ..profile.history };
        Self {
            base: Base::new(scope, id, Status::Published, history),
            customer_id: profile.customer_id.clone(),
            name: profile.name.clone(),
            description: profile.description.clone(),
            metadata: profile.metadata.clone(),
            currency: Wire(profile.currency),
            price_unit: profile.price_unit.clone(),
            wallet_type: Enum(profile.wallet_type),
            wallet_status: Enum(balances.status),
            conversion_rate: Wire(profile.rate),
            topup_conversion_rate: Wire(profile.top_up_rate),
            balance: Wire(balances.value),
            credit_balance: Wire(balances.credits),
            available_credits: Wire(balances.available),
            held_credits: Wire(balances.held),
            pending_credits: Wire(balances.pending),
            credits_available_breakdown: Breakdown {
                purchased: Wire(balances.by_kind.purchased),
                free: Wire(balances.by_kind.free),
                by_priority: None,
                by_expiry: None,
            },
            real_time_credit_balance: None,
            real_time_balance: None,
            config: (&profile.config).into(),
            alert_state: Enum(balances.alert),
            alert_settings: profile.alerts.map(Into::into),
            auto_topup: profile.auto_top_up.map(Into::into),
        }
    }

    /// Reads a wallet, with its credit by priority and by expiry if `in_detail`.
    pub(crate) async fn read(session: &Session, id: WalletId, in_detail: bool) -> Result<Self> {
        Ok(session.inspect(id, |wallet| Self::of(session.scope(), wallet, in_detail)).await?)
    }

    fn of(scope: &Scope, wallet: &Wallet, in_detail: bool) -> scrip_ledger::Result<Self> {
        let mut view = Self::new(scope, &Snapshot::of(wallet)?);
        if in_detail {
            let lots = &wallet.state().lots;
            let breakdown = &mut view.credits_available_breakdown;
            let by_priority = |(priority, credits)| ByPriority { priority, credits: Wire(credits) };
            let by_expiry = |(expiry, credits): (Option<Instant>, _)| ByExpiry {
                expiry_date: expiry.map(Wire),
                credits: Wire(credits),
            };
            breakdown.by_priority = Some(lots.grouped(|terms| terms.priority)?.into_iter().map(by_priority).collect());
            breakdown.by_expiry = Some(lots.grouped(|terms| terms.expiry)?.into_iter().map(by_expiry).collect());
        }
        Ok(view)
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Balance")]
pub struct BalanceView {
    #[serde(flatten)]
    wallet: WalletView,
    balance_updated_at: Wire<Instant>,
    /// Always false: balances are never cached.
    is_cached_fallback: bool,
    /// What finalising the customer's draft invoices would take from this wallet.
    current_period_usage: Option<Wire<Money>>,
    /// The same amount, under Flexprice's other name for it.
    unpaid_invoices_amount: Option<Wire<Money>>,
    /// The time asked for. Only `credit_balance` and `balance` are then of that time.
    as_of: Option<Wire<Instant>>,
}

impl BalanceView {
    /// One round trip. The real-time figures add a second, made at the same time.
    pub(crate) async fn read(session: &Session, id: WalletId, in_detail: bool, real_time: bool) -> Result<Self> {
        let drafts = async { Ok(if real_time { session.real_time(id).await? } else { None }) };
        let (mut wallet, after_drafts) = tokio::try_join!(WalletView::read(session, id, in_detail), drafts)?;
        let mut owed = None;
        if real_time {
            let left = after_drafts.map_or(wallet.available_credits.0, |after| after.available);
            wallet.real_time_credit_balance = Some(Wire(left));
            wallet.real_time_balance = Some(Wire(wallet.conversion_rate.0.value_of(left)?));
            owed = Some(Wire(after_drafts.map_or(Money::ZERO, |after| after.amount_taken)));
        }
        Ok(Self {
            balance_updated_at: wallet.base.updated_at,
            wallet,
            is_cached_fallback: false,
            current_period_usage: owed,
            unpaid_invoices_amount: owed,
            as_of: None,
        })
    }

    /// Shows the credit balance of another time in place of today's.
    pub(crate) fn at(mut self, time: Instant, credits: Credits) -> Result<Self> {
        self.wallet.credit_balance = Wire(credits);
        self.wallet.balance = Wire(self.wallet.conversion_rate.0.value_of(credits)?);
        Ok(Self { as_of: Some(Wire(time)), ..self })
    }
}
