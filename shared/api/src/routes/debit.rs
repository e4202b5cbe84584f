//! Spending credit.

use schemars::JsonSchema;
use scrip_store::wallets::Posting;
use serde::Serialize;

use crate::call::{Call, Idempotent, Merged};
use crate::error::Result;
use crate::function::function;
use crate::views::transaction::TransactionView;
use crate::views::wallet::WalletView;
use crate::wire::movement::{DebitInput, NoteInput};

function!("debit" {
    POST "/v1/wallets/{id}/debit" Spend 200 debit: "Debit a wallet";
});

/// The wallet just after the debit, and the debit.
#[derive(Serialize, JsonSchema)]
struct Debited {
    #[serde(flatten)]
    wallet: WalletView,
    wallet_transaction: TransactionView,
}

async fn debit(call: Call, Merged(input, note): Merged<DebitInput, NoteInput>) -> Result<Idempotent<Debited>> {
    let is_dry_run = input.is_dry_run();
    let (debit, options) = input.into_command(note.into_keyed_note(|key| call.key(key))?)?;
    let session = &call.session;
    let answer = if is_dry_run {
        Box::pin(session.dry_run_debit(call.id()?, &debit, &options)).await?
    } else {
        session.debit_with(call.id()?, &debit, &options).await?
    };
    let view = |posting: Posting| {
        Ok(Debited {
            wallet: WalletView::new(session.scope(), &posting.wallet),
            wallet_transaction: TransactionView::new(session.scope(), &posting)?,
        })
    };
    Ok(Idempotent::of(answer, view)?.marked_dry_run(is_dry_run))
}
