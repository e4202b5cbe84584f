//! API keys. Only a hash of each is stored.

use scrip_ledger::digest::Hash;
use scrip_ledger::ids::KeyId;
use scrip_ledger::time::Instant;
use scrip_ledger::words;
use serde::{Deserialize, Serialize};
use tokio::time::Instant as Deadline;

use crate::clock::random;
use crate::commit::Commit;
use crate::format::Item;
use crate::keys::{self, API_KEYS, Key};
use crate::table::Range;
use crate::{Error, Result, Scope, Store};

words! {
    /// What a key may do. Each role includes the ones before it.
    pub enum Role {
        Read = "read",
        Spend = "spend",
        Admin = "admin",
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: KeyId,
    pub name: String,
    pub scope: Scope,
    pub role: Role,
    pub hash: Hash,
    pub created_at: Instant,
    pub revoked_at: Option<Instant>,
}

/// A new key: 192 random bits, too many to guess from their hash.
pub fn new_secret() -> Result<String> {
    Ok(format!("scrip_{}", hex::encode(random::<24>()?)))
}

pub fn hash_secret(secret: &str) -> Hash {
    keys::hashed(secret)
}

/// The API keys of every environment.
pub struct ApiKeys<'a> {
    store: &'a Store,
    deadline: Deadline,
}

impl Store {
    pub fn api_keys(&self, deadline: Deadline) -> ApiKeys<'_> {
        ApiKeys { store: self, deadline }
    }
}

impl ApiKeys<'_> {
    /// The key with this hash, unless it is revoked. One round trip.
    pub async fn find(&self, hash: Hash) -> Result<Option<ApiKey>> {
        let key: Option<ApiKey> =
            self.store.table(self.deadline).get(&keys::api_key(hash)).await?.map(|item| item.read()).transpose()?;
        Ok(key.filter(|key| key.revoked_at.is_none()))
    }

    /// Every key, revoked ones too, oldest first.
    pub async fn list(&self) -> Result<Vec<ApiKey>> {
        let items = self.store.table(self.deadline).all(Range::prefixed(API_KEYS.to_owned(), "")).await?;
        let mut keys: Vec<ApiKey> = items.iter().map(Item::read).collect::<Result<_>>()?;
        keys.sort_by_key(|key| key.id);
        Ok(keys)
    }

    /// Makes `secret` a key with this scope and role, whatever it was before.
    pub async fn grant(&self, secret: &str, name: &str, scope: Scope, role: Role) -> Result<ApiKey> {
        let hash = hash_secret(secret);
        let clock = self.store.clock();
        if let Some(key) = self.find(hash).await?.filter(|key| key.scope == scope && key.role == role) {
            return Ok(key);
        }
        let id = clock.ulid()?.into();
        let name = name.to_owned();
        self.save(ApiKey { id, name, scope, role, hash, created_at: clock.now(), revoked_at: None }).await
    }

    pub async fn revoke(&self, id: KeyId) -> Result<ApiKey> {
        let key = self.list().await?.into_iter().find(|key| key.id == id).ok_or_else(|| Error::not_found(id))?;
        self.save(ApiKey { revoked_at: key.revoked_at.or(Some(self.store.clock().now())), ..key }).await
    }

    /// Writes the key twice: by itself, so that no partition sees every request, and in the list.
    async fn save(&self, key: ApiKey) -> Result<ApiKey> {
        let places = [keys::api_key(key.hash), Key { pk: API_KEYS.to_owned(), sk: key.hash.to_string() }];
        let attempt = |_| async {
            let mut commit = Commit::default();
            for place in &places {
                commit.put(Item::new(place.clone(), 1, &key)?);
            }
            Ok((commit, ()))
        };
        self.store.session(key.scope.clone(), None, self.deadline).write(attempt).await?;
        Ok(key)
    }
}
