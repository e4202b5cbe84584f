//! `scrip export`.

use std::io::{BufWriter, IsTerminal, Write, stdout};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use futures_util::{StreamExt, TryStreamExt, future, stream};
use scrip_api::views::transaction::TransactionView;
use scrip_ledger::ids::WalletId;
use scrip_ledger::time::Instant;
use scrip_store::documents::Span;
use scrip_store::wallets::{Listing, Posting};
use scrip_store::{Session, Store};
use serde_json::{Value, json};

use crate::database::{AnyStoreOptions, EnvironmentOptions, IfMissing, wallet_id};
use crate::never;
use crate::progress::{counted, with_progress};
use crate::sheet::Column::{self, Number, Text};
use crate::sheet::{Format, Sheet};

const TRANSACTION_COLUMNS: &[Column] = &[
    Text("tenant_id"),
    Text("environment_id"),
    Text("wallet_id"),
    Text("customer_id"),
    Text("id"),
    Number("sequence"),
    Text("created_at"),
    Text("created_by"),
    Text("type"),
    Text("transaction_reason"),
    Text("transaction_status"),
    Number("credit_amount"),
    Number("amount"),
    Text("currency"),
    Number("credit_balance_before"),
    Number("credit_balance_after"),
    Text("credit_kind"),
    Number("priority"),
    Text("expiry_date"),
    Text("reference_type"),
    Text("reference_id"),
    Text("parent_transaction_id"),
    Text("idempotency_key"),
    Text("description"),
    Text("metadata"),
    Text("consumption_breakdown"),
    Text("hash"),
];

const BALANCE_COLUMNS: &[Column] = &[
    Text("tenant_id"),
    Text("environment_id"),
    Text("wallet_id"),
    Text("customer_id"),
    Text("name"),
    Text("wallet_type"),
    Text("as_of"),
    Number("purchased_credits"),
    Number("free_credits"),
    Number("overdraft_credits"),
    Number("credit_balance"),
    Number("held_credits"),
    Number("pending_credits"),
    Text("currency"),
    Number("conversion_rate"),
    Number("balance"),
];

#[derive(Args)]
pub struct Options {
    #[command(subcommand)]
    subject: Option<Subject>,
    #[arg(long, global = true, value_enum, default_value_t)]
    format: Format,
    /// Only this wallet [default: every wallet of every environment]
    #[arg(long, global = true, value_parser = wallet_id)]
    wallet: Option<WalletId>,
    #[command(flatten)]
    environments: EnvironmentOptions,
    #[command(flatten)]
    store: AnyStoreOptions,
}

#[derive(Clone, Copy, Subcommand)]
enum Subject {
    /// Each wallet's transactions, oldest first (the default)
    Transactions {
        /// Only those at or after this date or time
        #[arg(long, value_name = "TIME")]
        from: Option<Instant>,
        /// Only those before this date or time
        #[arg(long, value_name = "TIME")]
        to: Option<Instant>,
    },
    /// Each wallet's outstanding purchased and free credit
    Balances {
        /// A time, or a date for the midnight (UTC) that starts it [default: now]
        #[arg(long, visible_alias = "at", value_name = "TIME")]
        as_of: Option<Instant>,
    },
}

pub async fn run(options: Options) -> Result<()> {
    let store = options.store.open(IfMissing::Fail).await?;
    let rows = AtomicU64::new(0);
    let export = write_all(&store, &options, &rows);
    if stdout().is_terminal() {
        return export.await;
    }
    with_progress(|| format!("Exporting: {}", counted(rows.load(Ordering::Relaxed), "row", "rows")), export).await
}

async fn write_all(store: &Store, options: &Options, rows: &AtomicU64) -> Result<()> {
    let subject = options.subject.unwrap_or(Subject::Transactions { from: None, to: None });
    let columns = match subject {
        Subject::Transactions { from, to } => {
            ensure!(from.zip(to).is_none_or(|(from, to)| from < to), "--from must be before --to");
            TRANSACTION_COLUMNS
        }
        Subject::Balances { .. } => BALANCE_COLUMNS,
    };
    let scopes = match options.wallet {
        Some(id) => [options.environments.locate(store, id).await?].into(),
        None => store.environments(&options.environments.selection(), never()).await?,
    };
    let mut sheet = Sheet::new(BufWriter::new(stdout()), options.format, columns)?;
    let now = store.clock().now();
    let mut wallets = 0;
    for scope in scopes {
        let session = store.session(scope, None, never());
        let mut ids = match options.wallet {
            Some(id) => stream::iter([Ok(id)]).boxed(),
            None => session.list::<Listing>(Span::ALL).map_ok(|listing| listing.id).boxed(),
        };
        while let Some(id) = ids.try_next().await? {
            let mut write = |row: Value| sheet.write(&row).inspect(|()| _ = rows.fetch_add(1, Ordering::Relaxed));
            let written = match subject {
                Subject::Transactions { from, to } => transactions(&session, id, (from, to), &mut write).await,
                Subject::Balances { as_of } => balance(&session, id, as_of.unwrap_or(now), &mut write).await,
            };
            written.with_context(|| format!("the export is incomplete: it stopped at {id}"))?;
            wallets += 1;
        }
    }
    sheet.into_inner().flush()?;
    options.environments.require_match(wallets)
}

async fn transactions(
    session: &Session,
    id: WalletId,
    (from, to): (Option<Instant>, Option<Instant>),
    write: &mut impl FnMut(Value) -> std::io::Result<()>,
) -> Result<()> {
    let is_before_end = |posting: &Posting| future::ok(to.is_none_or(|to| posting.entry.at < to));
    let mut postings = session.history(&[id], Span::ALL, from).await?.rows.try_take_while(is_before_end);
    while let Some(posting) = postings.try_next().await? {
        write(serde_json::to_value(TransactionView::new(session.scope(), &posting)?)?)?;
    }
    Ok(())
}

async fn balance(
    session: &Session,
    id: WalletId,
    time: Instant,
    write: &mut impl FnMut(Value) -> std::io::Result<()>,
) -> Result<()> {
    let Some(outstanding) = session.outstanding(id, time).await? else { return Ok(()) };
    let profile = session.profile(id).await?;
    let credits = outstanding.credit_balance()?;
    Ok(write(json!({
        "tenant_id": session.scope().tenant(),
        "environment_id": session.scope().environment(),
        "wallet_id": id,
        "customer_id": profile.customer_id,
        "name": profile.name,
        "wallet_type": profile.wallet_type,
        "as_of": time.to_string(),
        "purchased_credits": outstanding.by_kind.purchased,
        "free_credits": outstanding.by_kind.free,
        "overdraft_credits": outstanding.overdraft,
        "credit_balance": credits,
        "held_credits": outstanding.held,
        "pending_credits": outstanding.pending,
        "currency": profile.currency.to_string(),
        "conversion_rate": profile.rate,
        "balance": profile.rate.value_of(credits)?,
    }))?)
}
