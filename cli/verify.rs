//! `scrip verify`.

use std::io::{Write, stdout};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Result, ensure};
use clap::Args;
use futures_util::{StreamExt, TryStreamExt, stream};
use scrip_ledger::ids::WalletId;

use crate::database::{AnyStoreOptions, EnvironmentOptions, IfMissing, wallet_id};
use crate::never;
use crate::progress::{counted, with_progress};

/// Wallets that are checked at the same time.
const CONCURRENCY: usize = 8;

#[derive(Args)]
pub struct Options {
    /// Check only this wallet [default: every wallet of every environment]
    #[arg(value_parser = wallet_id)]
    wallet: Option<WalletId>,
    #[command(flatten)]
    environments: EnvironmentOptions,
    #[command(flatten)]
    store: AnyStoreOptions,
}

pub async fn run(Options { wallet, environments, store }: Options) -> Result<()> {
    let store = &store.open(IfMissing::Fail).await?;
    let wallets = AtomicU64::new(0);
    let entries = &AtomicU64::new(0);
    let so_far = || {
        let wallets = wallets.load(Ordering::Relaxed);
        let entries = entries.load(Ordering::Relaxed);
        format!("{}, {}", counted(wallets, "wallet", "wallets"), counted(entries, "entry", "entries"))
    };
    let check_all = async {
        let found = match wallet {
            Some(id) => stream::iter([Ok((environments.locate(store, id).await?, id))]).boxed(),
            None => store.every_wallet(environments.selection(), never())?,
        };
        let checks = found.map_ok(|(scope, id)| async move {
            let outcome = store.session(scope.clone(), None, never()).verify(id, entries).await;
            Ok(outcome.map_err(|fault| format!("{}/{} {id}: {fault}", scope.tenant(), scope.environment())))
        });
        let mut outcomes = checks.try_buffer_unordered(CONCURRENCY);
        let mut failed = 0;
        while let Some(outcome) = outcomes.try_next().await? {
            wallets.fetch_add(1, Ordering::Relaxed);
            if let Err(line) = outcome {
                failed += 1;
                // A reader that has gone must not turn a failure into a success.
                ensure!(writeln!(stdout(), "{line}").is_ok(), "{line}");
            }
        }
        anyhow::Ok(failed)
    };
    let failed = with_progress(|| format!("Verifying: {}", so_far()), check_all).await?;
    ensure!(failed == 0, "{} did not pass, of {}", counted(failed, "wallet", "wallets"), so_far());
    environments.require_match(wallets.load(Ordering::Relaxed))?;
    Ok(writeln!(stdout(), "Verified {}: no faults.", so_far())?)
}
