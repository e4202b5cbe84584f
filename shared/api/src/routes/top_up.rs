//! Adding credit.

use schemars::JsonSchema;
use scrip_ledger::transaction::TransactionStatus;
use scrip_ledger::wallet::Purchase;
use serde::Serialize;

use crate::call::{Call, Idempotent, Merged};
use crate::error::Result;
use crate::function::function;
use crate::views::transaction::Posted;
use crate::wire::movement::{NoteInput, TopUpInput};

function!("top-up" {
    POST "/v1/wallets/{id}/top-up" Admin 200 top_up: "Top up a wallet";
    POST "/v1/wallets/{id}/topup" Admin 200 top_up: "Top up a wallet (other spelling)";
});

#[derive(Serialize, JsonSchema)]
struct ToppedUp {
    #[serde(flatten)]
    posted: Posted,
    /// For `PURCHASED_CREDIT_INVOICED`, the invoice whose payment completes it.
    invoice_id: Option<String>,
    checkout_session: (),
}

async fn top_up(call: Call, Merged(input, note): Merged<TopUpInput, NoteInput>) -> Result<Idempotent<ToppedUp>> {
    let (top_up, options) = input.into_command(note.into_note(|key| call.key(key))?)?;
    Idempotent::of(call.session.top_up_with(call.id()?, &top_up, &options).await?, |posting| {
        let invoice = Purchase::invoice_of(posting.transaction()?).to_string();
        let invoice_id = (posting.status == TransactionStatus::Pending).then_some(invoice);
        Ok(ToppedUp { posted: Posted::new(call.session.scope(), &posting)?, invoice_id, checkout_session: () })
    })
}
