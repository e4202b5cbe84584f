//! Reading a balance.

use schemars::JsonSchema;
use scrip_ledger::time::Instant;
use serde::Deserialize;

use crate::call::Call;
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::Expand;
use crate::views::wallet::{BREAKDOWN, BalanceView};
use crate::wire::{Text, Wire, plain};

function!("balance" {
    GET "/v1/wallets/{id}/balance" Read 200 balance: "Get a balance";
    GET "/v1/wallets/{id}/balance/real-time" Read 200 real_time: "Get a real-time balance";
    GET "/v1/wallets/{id}/balance/real-time-cached" Read 200 real_time: "Get a real-time balance (other spelling)";
});

#[derive(Deserialize, JsonSchema)]
struct BalanceQuery {
    include_real_time_balance: Option<Wire<bool>>,
    /// `credits_available_breakdown` adds the credit by priority and by expiry.
    expand: Option<Text>,
    /// Gives `credit_balance` and `balance` as they were at this time, or a forecast if it is to come.
    as_of: Option<Wire<Instant>>,
}

async fn balance(call: Call, query: BalanceQuery) -> Result<BalanceView> {
    let id = call.id()?;
    let session = &call.session;
    let in_detail = Expand::read(query.expand, &[BREAKDOWN])?.has(BREAKDOWN);
    let is_real_time = plain(query.include_real_time_balance).unwrap_or(false);
    let now = BalanceView::read(session, id, in_detail, is_real_time);
    match plain(query.as_of) {
        None => now.await,
        Some(_) if in_detail || is_real_time => {
            Err(ApiError::invalid("as_of", "cannot be used with expand or a real-time balance"))
        }
        Some(time) => now.await?.at(time, session.balance_at(id, time).await?),
    }
}

async fn real_time(call: Call, query: BalanceQuery) -> Result<BalanceView> {
    balance(call, BalanceQuery { include_real_time_balance: Some(Wire(true)), ..query }).await
}
