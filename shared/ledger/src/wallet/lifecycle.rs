//! Opening a wallet and changing its settings.

use std::sync::Arc;

use serde::Serialize;

use super::{Config, ConfigChange, ExtraState, Profile, State, Wallet, WalletStatus, WalletType};
use crate::alerts::AlertSettings;
use crate::amounts::{Credits, Rate};
use crate::auto_top_up::AutoTopUpChange;
use crate::currency::Currency;
use crate::error::require;
use crate::ids::WalletId;
use crate::journal::{Fact, Stage};
use crate::lots::Terms;
use crate::price_unit::PriceUnit;
use crate::record::{History, Metadata, Stamp, set};
use crate::time::Instant;
use crate::transaction::{Note, Reason, Transaction};
use crate::{Refusal, Result};

#[derive(Clone, Debug, Default, Serialize)]
pub struct NewWallet {
    pub wallet_type: WalletType,
    pub currency: Option<Currency>,
    pub rate: Option<Rate>,
    pub top_up_rate: Option<Rate>,
    pub settings: WalletChange,
    pub initial_credits: Credits,
    /// When the initial credits expire, and the field that said so.
    pub initial_expiry: Option<(Instant, &'static str)>,
}

/// The settings that a request gives.
#[derive(Clone, Debug, Default, Serialize)]
pub struct WalletChange {
    pub name: Option<String>,
    pub description: Option<String>,
    pub metadata: Option<Metadata>,
    pub config: ConfigChange,
    pub alerts: Option<AlertSettings>,
    pub auto_top_up: Option<AutoTopUpChange>,
}

impl WalletChange {
    fn apply(self, profile: &mut Profile) -> Result<(), Refusal> {
        set(&mut profile.name, self.name);
        set(&mut profile.description, self.description);
        set(&mut profile.metadata, self.metadata);
        profile.config.update(self.config)?;
        if let Some(alerts) = self.alerts {
            alerts.validate()?;
            profile.alerts = Some(alerts);
        }
        if let Some(change) = self.auto_top_up {
            profile.auto_top_up = change.merge(profile.auto_top_up)?;
        }
        Ok(())
    }
}

impl Wallet {
    /// Opens a wallet. A price unit overrides the currency and the rate.
    pub fn open(id: WalletId, customer_id: &str, unit: Option<&PriceUnit>, new: NewWallet, now: Stamp) -> Result<Self> {
        let currency = unit.map(|unit| unit.base_currency).or(new.currency);
        let currency = currency.ok_or_else(|| Refusal::invalid("currency", "or price_unit is required"))?;
        let rate = unit.map(|unit| unit.rate).or(new.rate).unwrap_or(Rate::ONE);
        let mut profile = Profile {
            customer_id: customer_id.to_owned(),
            currency,
            wallet_type: new.wallet_type,
            rate,
            top_up_rate: new.top_up_rate.unwrap_or(rate),
            price_unit: unit.map(|unit| unit.code.clone()),
            name: new.wallet_type.default_name(currency),
            description: String::new(),
            metadata: Metadata::new(),
            config: Config::default_for(new.wallet_type),
            alerts: None,
            auto_top_up: None,
            history: History::new(now),
        };
        new.settings.apply(&mut profile)?;
        require(!new.initial_credits.is_negative(), "initial_credits_to_load", "must not be negative")?;
        let mut wallet = Self::unopened(id, profile);
        if let Some((expiry, field)) = new.initial_expiry {
            wallet.require_future(Some(expiry), field)?;
        }
        wallet.run(|wallet| {
            wallet.record_stage(Stage::Created)?;
            wallet.credit_initial(new.initial_credits, new.initial_expiry.map(|(expiry, _)| expiry))
        })?;
        Ok(wallet)
    }

    /// Changes the settings, and freezes or unfreezes the wallet. Unfreezing lands the periods that
    /// have waited, so the wallet's grants must have been loaded.
    pub fn update(&mut self, change: WalletChange, status: Option<WalletStatus>) -> Result<()> {
        self.run(|wallet| {
            if wallet.is_closed() {
                return Err(Refusal::WalletClosed.into());
            }
            let cause = "must be active or frozen; terminate a wallet to close it";
            require(status != Some(WalletStatus::Closed), "wallet_status", cause)?;
            change.apply(Arc::make_mut(&mut wallet.profile))?;
            set(&mut wallet.state.status, status);
            wallet.record_stage(Stage::Updated)
        })
    }

    /// A wallet with no entries yet, and no grants.
    pub(super) fn unopened(id: WalletId, profile: Profile) -> Self {
        let Stamp { at, by } = profile.history.created;
        let mut wallet = Self::resume(id, profile, State::new(at), ExtraState::default(), by);
        wallet.load_grants([]);
        wallet
    }

    pub(super) fn record_stage(&mut self, stage: Stage) -> Result<()> {
        Arc::make_mut(&mut self.profile).history.updated = self.stamp();
        self.record(Fact::Lifecycle { stage, status: self.state.status, name: self.profile.name.clone() })
    }

    fn credit_initial(&mut self, credits: Credits, expiry: Option<Instant>) -> Result<()> {
        if credits.is_positive() {
            let amount = self.profile.top_up_rate.value_of(credits)?;
            let transaction = self.new_transaction(Reason::FreeGrant, credits, amount, Note::saying("Initial credits"));
            self.credit(Transaction { terms: Terms { expiry, ..Terms::default() }, ..transaction })?;
        }
        Ok(())
    }
}
