//! Spending credit.

use schemars::JsonSchema;
use serde::Serialize;

use crate::call::{Both, Call, Idempotent};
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

async fn debit(call: Call, Both(input, note): Both<DebitInput, NoteInput>) -> Result<Idempotent<Debited>> {
    let debit = input.into_command(note.into_keyed_note(|key| call.key(key))?)?;
    let scope = call.session.scope();
    Idempotent::of(call.session.debit(call.id()?, &debit).await?, |posting| {
        Ok(Debited {
            wallet: WalletView::new(scope, &posting.wallet),
            wallet_transaction: TransactionView::new(scope, &posting)?,
        })
    })
}
