//! Holds.

use futures_util::{StreamExt, TryStreamExt};
use schemars::JsonSchema;
use scrip_ledger::amounts::{Credits, Money, Size};
use scrip_ledger::ids::HoldId;
use scrip_ledger::limits::HOLD_SECONDS_DEFAULT;
use scrip_ledger::record::Metadata;
use scrip_ledger::wallet::{Capture, Hold, HoldStatus, MoveOptions, PlaceHold};
use scrip_store::Scope;
use scrip_store::wallets::HoldOutcome;
use serde::{Deserialize, Serialize};

use crate::call::{Call, Idempotent, KeyInput, Merged, Nothing};
use crate::error::Result;
use crate::function::function;
use crate::list::{Field, List, Listed, Query};
use crate::views::hold::HoldView;
use crate::views::text;
use crate::views::transaction::TransactionView;
use crate::views::wallet::WalletView;
use crate::wire::movement::{DebitReason, NoteInput, SizeInput};
use crate::wire::{Enum, Wire, plain};

function!("holds" {
    POST "/v1/wallets/{id}/holds" Spend 201 place: "Place a hold";
    GET "/v1/wallets/{id}/holds" Read 200 list: "List a wallet's holds";
    GET "/v1/wallets/{id}/holds/{hold_id}" Read 200 get: "Get a hold";
    POST "/v1/wallets/{id}/holds/{hold_id}/capture" Spend 200 capture: "Capture a hold";
    POST "/v1/wallets/{id}/holds/{hold_id}/release" Spend 200 release: "Release a hold";
});

#[derive(Deserialize, JsonSchema)]
struct HoldInput {
    /// 900 by default, and at most 7 days.
    ttl_seconds: Option<Wire<u32>>,
    /// Answers as the hold would, and changes nothing.
    dry_run: Option<Wire<bool>>,
}

#[derive(Deserialize, JsonSchema)]
struct CaptureInput {
    transaction_reason: Option<Wire<DebitReason>>,
}

/// The hold and its wallet just after the call.
#[derive(Serialize, JsonSchema)]
struct HoldResult {
    hold: HoldView,
    /// The hold's status now. In a replay it may differ from `hold.status`.
    current_status: Enum<HoldStatus>,
    wallet: WalletView,
    /// A capture's debit.
    wallet_transaction: Option<TransactionView>,
}

impl HoldResult {
    fn new(scope: &Scope, HoldOutcome { hold, wallet, debit }: HoldOutcome) -> Result<Self> {
        Ok(Self {
            hold: HoldView::new(wallet.id, &hold, hold.created.at),
            current_status: Enum(hold.status(hold.created.at)),
            wallet: WalletView::new(scope, &wallet),
            wallet_transaction: debit.map(|debit| TransactionView::new(scope, &debit)).transpose()?,
        })
    }
}

async fn place(
    call: Call,
    Merged(input, Merged(size, note)): Merged<HoldInput, Merged<SizeInput, NoteInput>>,
) -> Result<Idempotent<HoldResult>> {
    let session = &call.session;
    let (credits, options) = size.required()?;
    let ttl_seconds = plain(input.ttl_seconds).unwrap_or(HOLD_SECONDS_DEFAULT);
    let request = PlaceHold { credits, ttl_seconds, note: note.into_keyed_note(|key| call.key(key))? };
    let wallet = call.id()?;
    let is_dry_run = plain(input.dry_run).unwrap_or(false);
    let answer = if is_dry_run {
        Box::pin(session.dry_run_hold(wallet, &request, &options)).await?
    } else {
        session.place_hold_with(wallet, &request, &options).await?
    };
    // A caller that took a replay for a new hold would do work that nothing is held for.
    let mut current_status = HoldStatus::Open;
    if answer.replayed {
        current_status = session.hold(wallet, answer.value.hold.reserved.id).await?.status(session.now());
    }
    let view =
        |placed| Ok(HoldResult { current_status: Enum(current_status), ..HoldResult::new(session.scope(), placed)? });
    Ok(Idempotent::of(answer, view)?.marked_dry_run(is_dry_run))
}

async fn capture(
    call: Call,
    Merged(input, Merged(size, note)): Merged<CaptureInput, Merged<SizeInput, NoteInput>>,
) -> Result<Idempotent<HoldResult>> {
    let (credits, options) = size.optional()?;
    let reason = DebitReason::or_default(input.transaction_reason);
    let capture = Capture { credits, reason, note: note.into_note(|key| call.key(key))? };
    settle(&call, Some(&capture), capture.note.key.as_deref(), &options).await
}

#[derive(Deserialize, JsonSchema)]
struct ReleaseInput {
    #[schemars(extend("x-unlisted" = true))]
    credits: Option<Wire<Credits>>,
    #[schemars(extend("x-unlisted" = true))]
    amount: Option<Wire<Money>>,
}

async fn release(call: Call, Merged(size, key): Merged<ReleaseInput, KeyInput>) -> Result<Idempotent<HoldResult>> {
    let credits = plain(size.credits).filter(|credits| !credits.is_zero());
    let amount = plain(size.amount).filter(|amount| !amount.is_zero());
    if credits.is_some() || amount.is_some() {
        let wallet = call.id()?;
        let size = Size::either("credits", credits, amount)?;
        let hold = call.session.hold(wallet, call.inner_id()?).await?;
        call.session.inspect(wallet, |wallet| wallet.check_size_of_release(&hold, size)).await?;
    }
    settle(&call, None, call.key(key.idempotency_key)?.as_deref(), &MoveOptions::NONE).await
}

async fn settle(
    call: &Call,
    capture: Option<&Capture>,
    key: Option<&str>,
    options: &MoveOptions,
) -> Result<Idempotent<HoldResult>> {
    let settled = call.session.settle_hold_with((call.id()?, call.inner_id()?), capture, key, options).await?;
    Idempotent::of(settled, |outcome| HoldResult::new(call.session.scope(), outcome))
}

async fn get(call: Call, _: Nothing) -> Result<HoldView> {
    let wallet = call.id()?;
    Ok(HoldView::new(wallet, &call.session.hold(wallet, call.inner_id()?).await?, call.session.now()))
}

/// A hold and its status at the time of the request.
struct HoldRow(Hold, HoldStatus);

impl Listed for HoldRow {
    type Position = HoldId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::word::<HoldStatus>("status", |row| text(Some(row.1))),
        Field::text("idempotency_key", |row| row.0.note.key.clone()),
        Field::number("credits", |row| Some(row.0.credits.decimal())),
        Field::time("created_at", |row| Some(row.0.created.at)),
        Field::time("expires_at", |row| Some(row.0.reserved.expires_at)),
    ];

    fn position(&self) -> HoldId {
        self.0.reserved.id
    }

    fn metadata(&self) -> Option<&Metadata> {
        Some(&self.0.note.metadata)
    }
}

async fn list(call: Call, query: Query<HoldRow>) -> Result<List<HoldView>> {
    let session = &call.session;
    let wallet = call.id()?;
    let now = call.session.now();
    session.profile(wallet).await?;
    let row = move |hold: Hold| {
        let status = hold.status(now);
        HoldRow(hold, status)
    };
    let page = query.page_of(session, |span| session.holds(wallet, span).map_ok(row).boxed()).await?;
    page.show(|HoldRow(hold, _)| Ok(HoldView::new(wallet, hold, now)))
}
