//! Transfers.

use schemars::JsonSchema;
use scrip_ledger::wallet::Transfer;
use serde::{Deserialize, Serialize};

use crate::call::{Call, Idempotent, Merged};
use crate::error::Result;
use crate::function::function;
use crate::views::transaction::TransactionView;
use crate::views::wallet::WalletView;
use crate::wire::movement::{NoteInput, SizeInput};
use crate::wire::{self, Name};

function!("transfers" {
    POST "/v1/transfers" Admin 201 transfer: "Move credit between wallets";
});

#[derive(Deserialize, JsonSchema)]
struct TransferInput {
    from_wallet_id: Name,
    to_wallet_id: Name,
}

#[derive(Serialize, JsonSchema)]
struct TransferResult {
    /// The debit. The other wallet's credits name it as their `parent_transaction_id`.
    wallet_transaction: TransactionView,
    from_wallet: WalletView,
    to_wallet: WalletView,
}

async fn transfer(
    call: Call,
    Merged(input, Merged(size, note)): Merged<TransferInput, Merged<SizeInput, NoteInput>>,
) -> Result<Idempotent<TransferResult>> {
    let (credits, options) = size.required()?;
    let note = note.into_keyed_note(|key| call.key(key))?;
    let scope = call.session.scope();
    let from = wire::id(&input.from_wallet_id.0)?;
    let to = wire::id(&input.to_wallet_id.0)?;
    let transferred = call.session.transfer_with(&Transfer { from, to, credits, note }, &options).await?;
    Idempotent::of(transferred, |(from, to)| {
        let from_wallet = WalletView::new(scope, &from.wallet);
        let to_wallet = WalletView::new(scope, &to);
        Ok(TransferResult { wallet_transaction: TransactionView::new(scope, &from)?, from_wallet, to_wallet })
    })
}
