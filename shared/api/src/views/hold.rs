//! Holds in replies.

use schemars::JsonSchema;
use scrip_ledger::amounts::Credits;
use scrip_ledger::ids::WalletId;
use scrip_ledger::record::Metadata;
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::{Hold, HoldStatus};
use serde::Serialize;

use super::text;
use super::transaction::Draw;
use crate::wire::{Enum, Wire};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Hold")]
pub struct HoldView {
    id: String,
    wallet_id: String,
    status: Enum<HoldStatus>,
    credits: Wire<Credits>,
    captured_credits: Option<Wire<Credits>>,
    /// The capture's debit.
    transaction_id: Option<String>,
    /// The lots that the credits were set aside from.
    lots: Vec<Draw>,
    idempotency_key: Option<String>,
    description: String,
    metadata: Metadata,
    created_at: Wire<Instant>,
    created_by: Option<String>,
    expires_at: Wire<Instant>,
    ended_at: Option<Wire<Instant>>,
}

impl HoldView {
    pub fn new(wallet: WalletId, hold: &Hold, now: Instant) -> Self {
        let status = hold.status(now);
        let capture = hold.ending.and_then(|ending| ending.capture);
        let timed_out = (status == HoldStatus::Expired).then_some(hold.reserved.expires_at);
        Self {
            id: hold.reserved.id.to_string(),
            wallet_id: wallet.to_string(),
            status: Enum(status),
            credits: Wire(hold.credits),
            captured_credits: capture.map(|(_, credits)| Wire(credits)),
            transaction_id: text(capture.map(|(debit, _)| debit)),
            lots: hold.reserved.lots.iter().map(Draw::from).collect(),
            idempotency_key: hold.note.key.clone(),
            description: hold.note.description.clone(),
            metadata: hold.note.metadata.clone(),
            created_at: Wire(hold.created.at),
            created_by: text(hold.created.by),
            expires_at: Wire(hold.reserved.expires_at),
            ended_at: hold.ending.map(|ending| ending.balances.changed_at).or(timed_out).map(Wire),
        }
    }
}
