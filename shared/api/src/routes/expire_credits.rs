//! Running the sweep on request, for the caller's environment alone.

use schemars::JsonSchema;
use scrip_ledger::amounts::Credits;
use scrip_store::sweep::{Expired, Report};
use serde::Serialize;

use crate::call::{Call, Nothing};
use crate::error::Result;
use crate::function::function;
use crate::wire::Wire;

function!("expire-credits" {
    POST "/v1/cron/expire-credits" Admin 200 sweep: "Record expiries and time-outs, and apply credit grants";
});

#[derive(Serialize, JsonSchema)]
pub struct SweepReport {
    /// The first 1,000 lots that this run found expired.
    items: Vec<ExpiredLot>,
    /// How many lots it found expired.
    total: u64,
    holds_expired: u64,
    /// Periods of credit grants that landed.
    grants_applied: u64,
    /// Wallets and other items that could not be brought up to date. The log names them.
    failed: u64,
    /// False if time ran out. The next run carries on.
    complete: bool,
}

#[derive(Serialize, JsonSchema)]
struct ExpiredLot {
    wallet_id: String,
    /// The `CREDIT_EXPIRED` debit.
    transaction_id: String,
    /// The credit whose lot expired.
    credit_transaction_id: String,
    credits: Wire<Credits>,
}

impl From<Report> for SweepReport {
    fn from(report: Report) -> Self {
        let item = |Expired { wallet, transaction, lot, credits }| ExpiredLot {
            wallet_id: wallet.to_string(),
            transaction_id: transaction.to_string(),
            credit_transaction_id: lot.to_string(),
            credits: Wire(credits),
        };
        let Report { expired, lots_expired: total, holds_expired, grants_applied, failed, cut_short } = report;
        Self {
            items: expired.into_iter().map(item).collect(),
            total,
            holds_expired,
            grants_applied,
            failed,
            complete: !cut_short,
        }
    }
}

async fn sweep(call: Call, _: Nothing) -> Result<SweepReport> {
    Ok(call.app.store().sweep(Some(call.session.scope()), call.session.deadline()).await.into())
}
