//! `scrip serve`: every function's handler, the sweep and event delivery in one process.

mod demo;

use std::io::{Write, stdout};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Args;
use scrip_api::App;
use scrip_store::api_keys::{Role, new_secret};
use scrip_store::{Scope, Store};

use crate::database::{Database, IfMissing, StoreOptions};
use crate::relay::Relay;
use crate::{embedded, http, soon};

/// As in template.yaml.
const SWEEP_EVERY: Duration = Duration::from_secs(60);

#[derive(Args)]
#[group(id = "serve")]
pub struct Options {
    /// The port to listen on; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 3000)]
    port: u16,
    /// Make sure that KEY is an admin key of the default environment
    #[arg(long, value_name = "KEY")]
    api_key: Option<String>,
    /// Add a few companies with weeks of history to the default environment, unless they are there
    #[arg(long)]
    demo: bool,
    #[command(flatten)]
    store: StoreOptions,
}

pub async fn run(options: Options) -> Result<()> {
    // The port comes first: a start that fails must not use up the one showing of the first key.
    let listener = embedded::listen(options.port, "--port")?;
    let database = options.store.open(IfMissing::Create).await?;
    if options.demo {
        demo::ensure(&database.store).await.context("cannot add the demo data")?;
    }
    let new_key = ensure_key(&database.store, options.api_key.as_deref()).await?;
    announce(&format!("http://{}", listener.local_addr()?), &database, new_key.as_deref(), options.api_key.is_some())?;

    tokio::spawn(sweep_forever(database.store.clone()));
    let app = App::new(database.store.clone()).with_loopback_webhooks();
    let Some(embedded) = database.embedded else { return Ok(http::serve_without_turns(listener, app).await?) };
    tokio::spawn(Relay::open(database.store, embedded.database).await?.run());
    Ok(http::serve(listener, app).await?)
}

/// Returns the key if it had to make one.
async fn ensure_key(store: &Store, given: Option<&str>) -> Result<Option<String>> {
    let keys = store.api_keys(soon());
    if let Some(secret) = given {
        let is_usable = (1..=255).contains(&secret.len()) && secret.bytes().all(|byte| byte.is_ascii_graphic());
        ensure!(is_usable, "--api-key must be 1 to 255 printable ASCII characters, with no spaces");
        keys.grant(secret, "scrip serve --api-key", Scope::default(), Role::Admin).await?;
        return Ok(None);
    } else if keys.list().await?.iter().any(|key| key.name != demo::KEY_NAME) {
        return Ok(None);
    }
    let secret = new_secret()?;
    keys.grant(&secret, "first key", Scope::default(), Role::Admin).await?;
    Ok(Some(secret))
}

fn announce(address: &str, database: &Database, new_key: Option<&str>, is_key_given: bool) -> std::io::Result<()> {
    let key_line = match new_key {
        Some(key) => format!("{key}  (admin; shown only this once)"),
        None if is_key_given => "the one given with --api-key".to_owned(),
        None => "as before; `scrip keys create` makes another".to_owned(),
    };
    let mut text = format!("Scrip is listening on {address}\n\n  Console   {address}{}\n", scrip_console::ROOT);
    text += &format!("  API key   {key_line}\n  Data      {}\n", database.place);
    text += &match &database.embedded {
        Some(embedded) => format!("  DynamoDB  {}  (embedded; not for production)\n", embedded.endpoint),
        None => "  Events    not sent from here, but by whatever reads that table's stream\n".to_owned(),
    };
    let key = new_key.unwrap_or("$SCRIP_KEY");
    let wallet = r#"{"customer_id":"demo","currency":"usd","initial_credits_to_load":"100"}"#;
    text += &format!("\nCreate a wallet:\n\n  curl {address}/v1/wallets -H \"x-api-key: {key}\" -d '{wallet}'\n\n");
    stdout().write_all(text.as_bytes())
}

async fn sweep_forever(store: Store) {
    loop {
        let report = store.sweep(None, tokio::time::Instant::now() + SWEEP_EVERY).await;
        tracing::debug!(report.lots_expired, report.holds_expired, report.grants_applied, report.failed, "swept");
        tokio::time::sleep(SWEEP_EVERY).await;
    }
}
