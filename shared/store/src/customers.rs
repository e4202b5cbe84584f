//! Customers, and the account that lists each one's open wallets.

use scrip_ledger::customer::{Account, Customer, CustomerChange};
use scrip_ledger::ids::CustomerId;
use scrip_ledger::record::Status;

use crate::commit::Commit;
use crate::documents::{Document, Versioned};
use crate::format::Item;
use crate::format::document::Encoding;
use crate::wallets::Listing;
use crate::{Error, Result, Session};

impl Document for Customer {
    type Id = CustomerId;
    const KIND: &'static str = "customers";
    const UNIQUE_FIELD: &'static str = "external_id";

    fn encoding() -> Encoding<Self> {
        Encoding::stored_form()
    }

    fn id(&self) -> CustomerId {
        self.id
    }

    fn unique(&self) -> Option<String> {
        (self.status == Status::Published).then(|| self.external_id.clone())
    }
}

/// An account as it was read. Its version settles every race to open a wallet.
pub(crate) struct VersionedAccount {
    pub value: Account,
    version: u64,
}

impl Session {
    /// A customer that has not been deleted. One round trip.
    pub async fn customer(&self, id: CustomerId) -> Result<Customer> {
        require_present(self.get(id).await?)
    }

    pub async fn update_customer(&self, id: CustomerId, change: &CustomerChange) -> Result<Customer> {
        self.update(id, |customer: &mut Customer| {
            *customer = require_present(customer.clone())?;
            customer.update(change.clone(), self.stamp());
            Ok(())
        })
        .await
    }

    pub async fn delete_customer(&self, id: CustomerId) -> Result<()> {
        self.write(|_| async {
            let mut customer = self.load::<Customer>(id).await?;
            customer.value = require_present(customer.value)?;
            let account = self.load_account(&id.to_string()).await?;
            customer.value.delete(&account.value, self.stamp())?;
            let mut commit = Commit::default();
            self.save(&mut commit, &customer).await?;
            // Rewritten so that a wallet being opened at this moment conflicts.
            self.save_account(&mut commit, &account)?;
            Ok((commit, ()))
        })
        .await
    }

    /// The open wallets under a customer id, or `None` if it never had one. One round trip.
    pub async fn account(&self, customer_id: &str) -> Result<Option<Account>> {
        let stored = self.load_account(customer_id).await?;
        Ok((stored.version > 0).then_some(stored.value))
    }

    /// The account that a caller means by a customer id. If that id never had a wallet, it is the
    /// account of the id without its outer spaces, or else that of the customer whose external id it
    /// is. One round trip for an id that is exact.
    pub async fn find_account(&self, customer_id: &str) -> Result<Option<Account>> {
        if let Some(account) = self.account(customer_id).await? {
            return Ok(Some(account));
        }
        let trimmed = customer_id.trim();
        let has_spaces = trimmed != customer_id;
        let without_spaces = async { if has_spaces { self.account(trimmed).await } else { Ok(None) } };
        let external_without_spaces =
            async { if has_spaces { self.external_account(trimmed).await } else { Ok(None) } };
        let found = tokio::try_join!(
            without_spaces,
            self.account_with_spaces(trimmed),
            self.external_account(customer_id),
            external_without_spaces
        )?;
        Ok(found.0.or(found.1).or(found.2).or(found.3))
    }

    /// The id under which [`Session::find_account`] finds wallets, or the same id if it finds none.
    pub async fn find_customer_id(&self, customer_id: &str) -> Result<String> {
        let account = self.find_account(customer_id).await?;
        Ok(account.map_or_else(|| customer_id.to_owned(), |account| account.customer_id))
    }

    async fn external_account(&self, external_id: &str) -> Result<Option<Account>> {
        let Some(id) = self.owner_of::<Customer>(external_id).await? else { return Ok(None) };
        self.account(&id.to_string()).await
    }

    /// The account of the first wallet that was created under this id with spaces around it.
    async fn account_with_spaces(&self, trimmed: &str) -> Result<Option<Account>> {
        let wallets = self.group_members::<Listing>(&Listing::group_of_untrimmed(trimmed)).await?;
        let Some(&first) = wallets.first() else { return Ok(None) };
        self.account(&self.profile(first).await?.customer_id).await
    }

    /// The customer with this external id, created in the commit if there is none.
    pub(crate) async fn find_or_add_customer(&self, commit: &mut Commit, external_id: &str) -> Result<CustomerId> {
        if let Some(customer) = self.load_unique::<Customer>(external_id).await? {
            self.rely_on(commit, &customer);
            return Ok(customer.value.id);
        }
        let customer = Versioned::new(Customer::new(self.new_id()?, external_id.to_owned(), self.stamp()));
        match self.save(commit, &customer).await {
            Err(Error::Duplicate { .. }) => Err(Error::Conflict),
            saved => saved.map(|()| customer.value.id),
        }
    }

    pub(crate) async fn load_account(&self, customer_id: &str) -> Result<VersionedAccount> {
        Ok(match self.table.get(&self.scope.account(customer_id)).await? {
            Some(item) => VersionedAccount { value: item.read()?, version: item.version },
            None => VersionedAccount { value: Account::new(customer_id), version: 0 },
        })
    }

    pub(crate) fn save_account(&self, commit: &mut Commit, account: &VersionedAccount) -> Result<()> {
        commit.advance(Item::new(self.scope.account(&account.value.customer_id), account.version + 1, &account.value)?);
        Ok(())
    }
}

fn require_present(customer: Customer) -> Result<Customer> {
    if customer.status == Status::Deleted { Err(Error::not_found(customer.id)) } else { Ok(customer) }
}
