//! Creating, changing and listing wallets.

use scrip_ledger::currency::Currency;
use scrip_ledger::ids::WalletId;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{NewWallet, Wallet, WalletChange, WalletStatus, WalletType};
use serde::{Deserialize, Serialize};

use super::{Loaded, Snapshot};
use crate::commit::Commit;
use crate::customers::VersionedAccount;
use crate::documents::Document;
use crate::format::document::Encoding;
use crate::{Answer, Error, Result, Retry, Session};

/// Whose wallet it is to be.
#[derive(Clone, Debug, Serialize)]
pub enum Owner {
    /// Any id of the caller's.
    Id(String),
    /// The customer with this external id, who is created if there is none.
    External(String),
}

/// A wallet's row in the environment's list, rewritten with its profile. Lists filter on these
/// rows, and load only the wallets that they show.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listing {
    pub id: WalletId,
    pub customer_id: String,
    pub name: String,
    pub currency: Currency,
    pub wallet_type: WalletType,
    pub status: WalletStatus,
    pub alert_enabled: bool,
    pub created_at: Instant,
}

impl Listing {
    /// The group of the wallets whose customer id is this with spaces around it. No id has a line break.
    pub(crate) fn group_of_untrimmed(trimmed: &str) -> String {
        format!("\n{trimmed}")
    }

    pub(super) fn of(wallet: &Wallet) -> Self {
        let profile = wallet.profile();
        Self {
            id: wallet.id(),
            customer_id: profile.customer_id.clone(),
            name: profile.name.clone(),
            currency: profile.currency,
            wallet_type: profile.wallet_type,
            status: wallet.state().status,
            alert_enabled: profile.alerts.is_some_and(|alerts| alerts.enabled),
            created_at: profile.history.created.at,
        }
    }
}

impl Document for Listing {
    type Id = WalletId;
    const KIND: &'static str = "wallets";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> WalletId {
        self.id
    }

    fn groups(&self) -> Vec<String> {
        let trimmed = self.customer_id.trim();
        let untrimmed = (trimmed != self.customer_id).then(|| Self::group_of_untrimmed(trimmed));
        [self.customer_id.clone()].into_iter().chain(untrimmed).collect()
    }
}

impl Session {
    pub async fn create_wallet(
        &self,
        owner: &Owner,
        price_unit: Option<&str>,
        new: &NewWallet,
        retry: Retry<'_>,
    ) -> Result<Answer<Snapshot>> {
        self.write_keyed(retry, |_| async {
            let mut commit = Commit::default();
            let unit = match price_unit {
                Some(code) => Some(self.price_unit(code).await?),
                None => None,
            };
            let customer_id = match owner {
                Owner::Id(id) => id.clone(),
                Owner::External(id) => self.find_or_add_customer(&mut commit, id).await?.to_string(),
            };
            let mut account = self.load_account(&customer_id).await?;
            let id = WalletId::new(self.clock.ulid()?, &customer_id);
            let wallet = Wallet::open(id, &customer_id, unit.as_ref(), new.clone(), self.stamp())?;
            let snapshot = self.add_wallet(&mut commit, &mut account, wallet)?;
            self.save_account(&mut commit, &account)?;
            Ok((commit, snapshot))
        })
        .await
    }

    pub async fn update_wallet(
        &self,
        id: WalletId,
        change: &WalletChange,
        status: Option<WalletStatus>,
    ) -> Result<Snapshot> {
        self.write(|attempt| async move {
            // The periods that waited while the wallet was frozen land as it is unfrozen.
            let mut loaded = if status == Some(WalletStatus::Active) {
                self.load_with_grants(id, attempt, &[]).await?
            } else {
                self.load_for_command(id, attempt).await?
            };
            loaded.wallet.update(change.clone(), status)?;
            Ok((self.staged(&mut loaded)?, Snapshot::of(&loaded.wallet)?))
        })
        .await
    }

    /// Stages a new wallet, and adds it to the account, which the caller stages.
    pub(super) fn add_wallet(
        &self,
        commit: &mut Commit,
        account: &mut VersionedAccount,
        wallet: Wallet,
    ) -> Result<Snapshot> {
        account.value.add(wallet.id(), wallet.profile()).map_err(|existing| Error::Duplicate {
            noun: "wallet",
            field: "customer, currency, wallet_type and price_unit",
            id: existing.to_string(),
        })?;
        self.join_groups(commit, &Listing::of(&wallet))?;
        let mut loaded = Loaded::new(wallet);
        self.stage(commit, &mut loaded)?;
        Ok(Snapshot::of(&loaded.wallet)?)
    }
}
