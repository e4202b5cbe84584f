//! Refunds.

use scrip_ledger::wallet::Refund;

use crate::call::{Call, Idempotent, Merged};
use crate::error::Result;
use crate::function::function;
use crate::views::transaction::Posted;
use crate::wire::movement::{NoteInput, SizeInput};

function!("refunds" {
    POST "/v1/wallets/{id}/transactions/{transaction_id}/refund" Admin 200 refund: "Refund a debit";
});

async fn refund(call: Call, Merged(size, note): Merged<SizeInput, NoteInput>) -> Result<Idempotent<Posted>> {
    let note = note.into_keyed_note(|key| call.key(key))?;
    let (credits, options) = size.optional()?;
    let refund = Refund { debit: call.inner_id()?, credits, note };
    Idempotent::of(call.session.refund_with(call.id()?, &refund, &options).await?, |posting| {
        Posted::new(call.session.scope(), &posting)
    })
}
