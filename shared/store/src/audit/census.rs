//! Finding the wallets of every environment. It scans the table, so only operators' commands may
//! use it: no request does, and no function is allowed to.

use std::collections::BTreeSet;

use futures_util::{StreamExt, TryStreamExt, future, stream};
use scrip_ledger::ids::WalletId;
use tokio::time::Instant as Deadline;

use crate::documents::Document;
use crate::format::from_attributes;
use crate::keys::Key;
use crate::table::{Range, Table};
use crate::wallets::Listing;
use crate::{Order, Result, Rows, Scope, Store};

/// Keys in a page of the scan. DynamoDB ends a page at a megabyte of items anyway.
const SCAN_PAGE: i32 = 2_000;

/// Some environments. `None` means all.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub tenant: Option<String>,
    pub environment: Option<String>,
}

impl Selection {
    fn includes(&self, scope: &Scope) -> bool {
        self.tenant.as_ref().is_none_or(|tenant| tenant == scope.tenant())
            && self.environment.as_ref().is_none_or(|environment| environment == scope.environment())
    }

    /// The one environment that is most likely meant.
    fn likeliest(&self) -> Result<Scope> {
        Ok(Scope::new(
            self.tenant.as_deref().unwrap_or(Scope::DEFAULT_TENANT),
            self.environment.as_deref().unwrap_or(Scope::DEFAULT_ENVIRONMENT),
        )?)
    }

    /// The environment, where only one can be meant. A name that none can have is refused.
    fn only(&self) -> Result<Option<Scope>> {
        Ok(Some(self.likeliest()?).filter(|_| self.tenant.is_some() && self.environment.is_some()))
    }
}

impl Store {
    /// Every wallet of which any item is left, be it only its row in the list.
    pub fn every_wallet(&self, selection: Selection, deadline: Deadline) -> Result<Rows<(Scope, WalletId)>> {
        selection.only()?;
        let table = self.table(deadline);
        let mut last_pk = String::new();
        // A scan gives a partition's items one after another.
        let firsts = table.keys().try_filter(move |key| {
            let is_new = key.pk != std::mem::replace(&mut last_pk, key.pk.clone());
            let is_selected = Scope::split(&key.pk).is_some_and(|(scope, _)| selection.includes(&scope));
            future::ready(is_selected && (is_new || listed(key).is_some()))
        });
        let wallets = firsts.try_filter_map(move |key| {
            let table = table.clone();
            async move {
                let Some((scope, id)) = listed(&key) else { return Ok(Scope::split_wallet(&key.pk)) };
                Ok((!table.has_wallet(&scope, id).await?).then_some((scope, id)))
            }
        });
        Ok(wallets.boxed())
    }

    /// The environments that list a wallet. It needs no scan where only one is selected.
    pub async fn environments(&self, selection: &Selection, deadline: Deadline) -> Result<BTreeSet<Scope>> {
        if let Some(scope) = selection.only()? {
            return Ok([scope].into());
        }
        let scope = |key| future::ok(listed(&key).map(|(scope, _)| scope).filter(|scope| selection.includes(scope)));
        self.table(deadline).keys().try_filter_map(scope).try_collect().await
    }

    /// The environment that a wallet is in. It scans only if that is none that an API key names.
    pub async fn locate(&self, id: WalletId, selection: &Selection, deadline: Deadline) -> Result<Option<Scope>> {
        let keys = self.api_keys(deadline).list().await?;
        let mut likely: BTreeSet<Scope> = keys.into_iter().map(|key| key.scope).collect();
        likely.insert(selection.likeliest()?);
        for scope in likely.into_iter().filter(|scope| selection.includes(scope)) {
            if self.table(deadline).has_wallet(&scope, id).await? {
                return Ok(Some(scope));
            }
        }
        let its_scope = |key: Key| {
            let wallet = listed(&key).or_else(|| Scope::split_wallet(&key.pk));
            future::ok(wallet.filter(|(scope, it)| *it == id && selection.includes(scope)).map(|(scope, _)| scope))
        };
        self.table(deadline).keys().try_filter_map(its_scope).try_next().await
    }
}

/// The wallet whose row in the list this is.
fn listed(key: &Key) -> Option<(Scope, WalletId)> {
    let (scope, _) = Scope::split(&key.pk).filter(|(_, rest)| *rest == Listing::KIND)?;
    Some((scope, key.sk.parse().ok()?))
}

impl Table {
    /// Every key in the table.
    fn keys(&self) -> Rows<Key> {
        let scan = self.client.scan().table_name(&*self.name).consistent_read(true).projection_expression("pk, sk");
        let first = Some((self.clone(), scan.limit(SCAN_PAGE)));
        let pages = stream::try_unfold(first, |page| async {
            let Some((table, scan)) = page else { return Ok(None) };
            let reply = table.read(|| scan.clone().send()).await?;
            let next = reply.last_evaluated_key.map(|key| (table, scan.set_exclusive_start_key(Some(key))));
            Ok::<_, crate::Error>(Some((stream::iter(reply.items.unwrap_or_default()).map(from_attributes), next)))
        });
        pages.try_flatten().boxed()
    }

    async fn has_wallet(&self, scope: &Scope, id: WalletId) -> Result<bool> {
        match self.range(Range::prefixed(scope.partition(id), ""), Order::Descending, Some(1)).try_next().await {
            // An item that cannot be read is there all the same.
            Err(crate::Error::Damaged(_)) => Ok(true),
            first => Ok(first?.is_some()),
        }
    }
}
