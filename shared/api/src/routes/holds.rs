//! Holds.

use futures_util::{StreamExt, TryStreamExt};
use schemars::JsonSchema;
use scrip_ledger::amounts::Credits;
use scrip_ledger::ids::HoldId;
use scrip_ledger::limits::HOLD_SECONDS_DEFAULT;
use scrip_ledger::record::Metadata;
use scrip_ledger::wallet::{Capture, Hold, HoldStatus, PlaceHold};
use scrip_store::Scope;
use scrip_store::wallets::HoldOutcome;
use serde::{Deserialize, Serialize};

use crate::call::{Both, Call, Idempotent, KeyInput, Nothing};
use crate::error::Result;
use crate::function::function;
use crate::list::{Field, List, Listed, Query};
use crate::views::hold::HoldView;
use crate::views::text;
use crate::views::transaction::TransactionView;
use crate::views::wallet::WalletView;
use crate::wire::movement::{DebitReason, NoteInput};
use crate::wire::{Wire, plain};

function!("holds" {
    POST "/v1/wallets/{id}/holds" Spend 201 place: "Place a hold";
    GET "/v1/wallets/{id}/holds" Read 200 list: "List a wallet's holds";
    GET "/v1/wallets/{id}/holds/{hold_id}" Read 200 get: "Get a hold";
    POST "/v1/wallets/{id}/holds/{hold_id}/capture" Spend 200 capture: "Capture a hold";
    POST "/v1/wallets/{id}/holds/{hold_id}/release" Spend 200 release: "Release a hold";
});

#[derive(Deserialize, JsonSchema)]
struct HoldInput {
    credits: Wire<Credits>,
    /// 900 by default, and at most 7 days.
    ttl_seconds: Option<Wire<u32>>,
}

#[derive(Deserialize, JsonSchema)]
struct CaptureInput {
    /// All that was held, by default. It may be more.
    credits: Option<Wire<Credits>>,
    transaction_reason: Option<Wire<DebitReason>>,
}

/// The hold and its wallet just after the call.
#[derive(Serialize, JsonSchema)]
struct HoldResult {
    hold: HoldView,
    wallet: WalletView,
    /// A capture's debit.
    wallet_transaction: Option<TransactionView>,
}

impl HoldResult {
    fn new(scope: &Scope, HoldOutcome { hold, wallet, debit }: HoldOutcome) -> Result<Self> {
        Ok(Self {
            hold: HoldView::new(wallet.id, &hold, hold.created.at),
            wallet: WalletView::new(scope, &wallet),
            wallet_transaction: debit.map(|debit| TransactionView::new(scope, &debit)).transpose()?,
        })
    }
}

async fn place(call: Call, Both(input, note): Both<HoldInput, NoteInput>) -> Result<Idempotent<HoldResult>> {
    let ttl_seconds = plain(input.ttl_seconds).unwrap_or(HOLD_SECONDS_DEFAULT);
    let request = PlaceHold { credits: input.credits.0, ttl_seconds, note: note.into_keyed_note(|key| call.key(key))? };
    Idempotent::of(call.session.place_hold(call.id()?, &request).await?, |placed| {
        HoldResult::new(call.session.scope(), placed)
    })
}

async fn capture(call: Call, Both(input, note): Both<CaptureInput, NoteInput>) -> Result<Idempotent<HoldResult>> {
    let reason = DebitReason::or_default(input.transaction_reason);
    let note = note.into_note(|key| call.key(key))?;
    let capture = Capture { credits: plain(input.credits), reason, note };
    settle(&call, Some(&capture), capture.note.key.as_deref()).await
}

async fn release(call: Call, input: KeyInput) -> Result<Idempotent<HoldResult>> {
    settle(&call, None, call.key(input.idempotency_key)?.as_deref()).await
}

async fn settle(call: &Call, capture: Option<&Capture>, key: Option<&str>) -> Result<Idempotent<HoldResult>> {
    let settled = call.session.settle_hold((call.id()?, call.inner_id()?), capture, key).await?;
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
