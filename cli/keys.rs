//! `scrip keys`.

use std::io::{Write, stdout};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use scrip_ledger::ids::KeyId;
use scrip_ledger::limits::NAME_CHARS;
use scrip_ledger::words::Word;
use scrip_store::api_keys::{Role, hash_secret, new_secret};
use scrip_store::{Scope, Store};

use crate::database::{AnyStoreOptions, IfMissing};
use crate::soon;

#[derive(Args)]
pub struct Options {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    store: AnyStoreOptions,
}

#[derive(Subcommand)]
enum Action {
    /// Make a key and print it. It is stored hashed, so it cannot be shown again
    Create {
        /// read, spend (read, debit and hold) or admin
        #[arg(long, default_value = "admin", value_parser = role)]
        role: Role,
        #[arg(long, default_value = Scope::DEFAULT_TENANT)]
        tenant: String,
        #[arg(long, default_value = Scope::DEFAULT_ENVIRONMENT)]
        environment: String,
        /// What the key is for
        #[arg(long, default_value = "", hide_default_value = true)]
        name: String,
    },
    /// List the keys of every environment
    List,
    /// Revoke a key. It stops working within 30 seconds
    Revoke {
        /// The id that `scrip keys list` shows, or the key itself
        key: String,
    },
}

pub async fn run(Options { action, store }: Options) -> Result<()> {
    match action {
        Action::Create { role, tenant, environment, name } => {
            let is_plain = name.chars().count() <= NAME_CHARS && !name.contains(char::is_control);
            ensure!(is_plain, "--name must be one line of at most {NAME_CHARS} characters");
            let scope = Scope::new(&tenant, &environment)?;
            let secret = new_secret()?;
            let key = store.open(IfMissing::Create).await?.api_keys(soon()).grant(&secret, &name, scope, role).await?;
            // Only the key goes to standard output, so that a script can capture it.
            eprintln!("Created {}: role {role} in {tenant}/{environment}. The key is shown only this once:", key.id);
            Ok(writeln!(stdout(), "{secret}")?)
        }
        Action::List => list(&store.open(IfMissing::Fail).await?).await,
        Action::Revoke { key } => revoke(&store.open(IfMissing::Fail).await?, &key).await,
    }
}

async fn list(store: &Store) -> Result<()> {
    let keys = store.api_keys(soon()).list().await?;
    let mut out = stdout().lock();
    writeln!(out, "{:30}  {:5}  {:7}  {:24}  {:27}  NAME", "ID", "ROLE", "STATE", "TENANT/ENVIRONMENT", "CREATED")?;
    for key in keys {
        let state = if key.revoked_at.is_some() { "revoked" } else { "active" };
        let scope = format!("{}/{}", key.scope.tenant(), key.scope.environment());
        let created = key.created_at.to_string();
        writeln!(out, "{}  {:5}  {state:7}  {scope:24}  {created:27}  {}", key.id, key.role.as_str(), key.name)?;
    }
    Ok(())
}

async fn revoke(store: &Store, id_or_secret: &str) -> Result<()> {
    let keys = store.api_keys(soon());
    let id: KeyId = match id_or_secret.parse() {
        Ok(id) => id,
        // The argument is not repeated: it may be a key of another table.
        Err(_) => keys.find(hash_secret(id_or_secret)).await?.context("no active key has that id or value")?.id,
    };
    keys.revoke(id).await?;
    Ok(writeln!(stdout(), "Revoked {id}. It stops working within 30 seconds.")?)
}

fn role(text: &str) -> Result<Role, &'static str> {
    Role::parse(text).ok_or("must be read, spend or admin")
}
