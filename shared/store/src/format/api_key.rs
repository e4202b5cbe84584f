//! The stored form of an API key.

use scrip_ledger::digest::Hash;
use scrip_ledger::ids::KeyId;
use scrip_ledger::time::Instant;

use super::storable::stored_struct;
use crate::Scope;
use crate::api_keys::{ApiKey, Role};

stored_struct! {
    ApiKey => StoredApiKey {
        id: KeyId as "id",
        name: String as "name",
        scope: Scope as "scope",
        role: Role as "role",
        hash: Hash as "hash",
        created_at: Instant as "created_at",
        revoked_at: Option<Instant> as "revoked_at",
    };

    Scope => StoredScope {
        tenant: String as "tenant",
        environment: String as "environment",
    };
}
