//! The stored forms of a wallet's profile, its row in the list of wallets, and its balances.

use scrip_ledger::alerts::{AlertSettings, AlertState, Condition, Level};
use scrip_ledger::amounts::{Credits, Money, Rate};
use scrip_ledger::auto_top_up::{AutoTopUp, Cooldown, CooldownUnit};
use scrip_ledger::currency::Currency;
use scrip_ledger::ids::WalletId;
use scrip_ledger::lots::ByKind;
use scrip_ledger::record::{History, Metadata};
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Balances, Config, PriceTypes, Profile, WalletStatus, WalletType};

use super::storable::stored_struct;
use crate::wallets::Listing;

stored_struct! {
    Profile => StoredProfile {
        customer_id: String as "customer_id",
        currency: Currency as "currency",
        wallet_type: WalletType as "wallet_type",
        rate: Rate as "rate",
        top_up_rate: Rate as "top_up_rate",
        price_unit: Option<String> as "price_unit",
        name: String as "name",
        description: String as "description",
        metadata: Metadata as "metadata",
        config: Config as "config",
        alerts: Option<AlertSettings> as "alerts",
        auto_top_up: Option<AutoTopUp> as "auto_top_up",
        history: History as "history",
    };

    Config => StoredConfig {
        allowed_price_types: Vec<PriceTypes> as "allowed_price_types",
        overdraft_limit: Credits as "overdraft_limit",
    };

    AlertSettings => StoredAlertSettings {
        enabled: bool as "enabled",
        critical: Option<Level> as "critical",
        warning: Option<Level> as "warning",
        info: Option<Level> as "info",
    };

    Level => StoredLevel {
        threshold: Credits as "threshold",
        condition: Condition as "condition",
    };

    AutoTopUp => StoredAutoTopUp {
        enabled: bool as "enabled",
        threshold: Credits as "threshold",
        amount: Credits as "amount",
        invoicing: bool as "invoicing",
        cooldown: Option<Cooldown> as "cooldown",
    };

    Cooldown => StoredCooldown {
        value: u32 as "value",
        unit: CooldownUnit as "unit",
    };

    Listing => StoredListing {
        id: WalletId as "id",
        customer_id: String as "customer_id",
        name: String as "name",
        currency: Currency as "currency",
        wallet_type: WalletType as "wallet_type",
        status: WalletStatus as "status",
        alert_enabled: bool as "alert_enabled",
        created_at: Instant as "created_at",
    };

    Balances => StoredBalances {
        status: WalletStatus as "status",
        alert: AlertState as "alert",
        changed_at: Instant as "changed_at",
        credits: Credits as "credits",
        value: Money as "value",
        available: Credits as "available",
        held: Credits as "held",
        pending: Credits as "pending",
        by_kind: ByKind as "by_kind",
    };

    ByKind => StoredByKind {
        purchased: Credits as "purchased",
        free: Credits as "free",
    };
}
