//! Credit grants, and starting and stopping a plan's on a wallet.

use schemars::JsonSchema;
use scrip_ledger::amounts::{Credits, Rate};
use scrip_ledger::grant::{Allowance, Cadence, DurationUnit, Expiration, Grant, GrantScope, Period};
use scrip_ledger::ids::{GrantId, PlanId, WalletId};
use scrip_ledger::plan::Plan;
use scrip_ledger::record::{History, Metadata, Status};
use scrip_ledger::time::Instant;
use scrip_ledger::wallet::MoveOptions;
use scrip_store::{Answer, Scope};
use serde::{Deserialize, Serialize};

use crate::call::{Call, Idempotent, KeyInput, Merged, Nothing};
use crate::error::{ApiError, Result};
use crate::function::function;
use crate::list::{Field, List, Listed, Operator, Query, Shorthand};
use crate::reader::Update;
use crate::views::grant::GrantView;
use crate::views::{Message, text};
use crate::wire::movement::StatedCurrency;
use crate::wire::{self, Enum, Labels, Name, Text, Wire, fingerprint, plain, word};

function!("credit-grants" {
    POST "/v1/creditgrants" Admin 201 create: "Create a credit grant";
    GET "/v1/creditgrants" Read 200 list: "List credit grants";
    GET "/v1/creditgrants/{id}" Read 200 get: "Get a credit grant";
    PUT "/v1/creditgrants/{id}" Admin 200 update: "Update a credit grant";
    DELETE "/v1/creditgrants/{id}" Admin 200 stop: "Stop a credit grant";
    GET "/v1/plans/{id}/creditgrants" Read 200 of_plan: "List a plan's credit grants";
    POST "/v1/wallets/{id}/plans" Admin 200 start_plan: "Start a plan's credit grants on a wallet";
    DELETE "/v1/wallets/{id}/plans/{plan_id}" Admin 200 stop_plan: "Stop a plan's credit grants on a wallet";
});

impl Listed for Grant {
    type Position = GrantId;

    const FIELDS: &'static [Field<Self>] = &[
        Field::text("id", |row| text(Some(row.id))),
        Field::text("name", |row| Some(row.name.clone())),
        Field::word::<GrantScope>("scope", |row| text(Some(row.scope))),
        Field::text("wallet_id", |row| text(row.schedule.map(|schedule| schedule.wallet))),
        Field::text("plan_id", |row| text(row.plan)),
        Field::text("subscription_id", |row| row.subscription_id.clone()),
        Field::word::<Cadence>("cadence", |row| text(Some(row.allowance.cadence))),
        Field::word::<Status>("status", |row| text(Some(row.status))),
        Field::time("created_at", |row| Some(row.history.created.at)),
    ];
    const SHORTHANDS: &'static [Shorthand] = &[
        Shorthand("credit_grant_ids", "id", Operator::In),
        Shorthand("wallet_ids", "wallet_id", Operator::In),
        Shorthand("plan_ids", "plan_id", Operator::In),
        Shorthand("subscription_ids", "subscription_id", Operator::In),
    ];
    const PUBLISHED_BY_DEFAULT: bool = true;
    const REPLIES_WITH_NEXT_OFFSET: bool = true;

    fn position(&self) -> GrantId {
        self.id
    }

    fn metadata(&self) -> Option<&Metadata> {
        Some(&self.metadata)
    }
}

#[derive(Deserialize, JsonSchema)]
struct NewGrant {
    name: Name,
    /// `PLAN` with `plan_id`, and otherwise `WALLET`.
    scope: Option<Enum<GrantScope>>,
    wallet_id: Option<Text>,
    plan_id: Option<Text>,
    subscription_id: Option<Text>,
    credits: Wire<Credits>,
    cadence: Enum<Cadence>,
    period: Option<Enum<Period>>,
    period_count: Option<Wire<u32>>,
    /// `DURATION` if a duration is given, and otherwise `NEVER`.
    expiration_type: Option<Enum<Expiration>>,
    expiration_duration: Option<Wire<u32>>,
    expiration_duration_unit: Option<Enum<DurationUnit>>,
    priority: Option<Wire<u32>>,
    /// If given, the wallet must have it.
    conversion_rate: Option<Wire<Rate>>,
    topup_conversion_rate: Option<Wire<Rate>>,
    /// If given, the wallet must have it.
    currency: Option<Wire<StatedCurrency>>,
    start_date: Option<Wire<Instant>>,
    end_date: Option<Wire<Instant>>,
    metadata: Option<Labels>,
    idempotency_key: Option<Text>,
}

impl NewGrant {
    fn allowance(&self) -> Allowance {
        let duration = plain(self.expiration_duration);
        Allowance {
            credits: self.credits.0,
            cadence: self.cadence.0,
            period: word(self.period),
            period_count: plain(self.period_count).unwrap_or(1),
            expiration: word(self.expiration_type)
                .or(duration.map(|_| Expiration::Duration))
                .unwrap_or(Expiration::Never),
            duration,
            duration_unit: word(self.expiration_duration_unit),
            priority: plain(self.priority),
            rates: (plain(self.conversion_rate), plain(self.topup_conversion_rate)),
        }
    }
}

async fn create(call: Call, input: NewGrant) -> Result<Idempotent<GrantView>> {
    let session = &call.session;
    let allowance = used_part(&call, input.allowance())?;
    let wallet = Text::given(input.wallet_id);
    let plan = Text::given(input.plan_id);
    let scope = word(input.scope).unwrap_or(if plan.is_some() { GrantScope::Plan } else { GrantScope::Wallet });
    if plan.is_some() && (wallet.is_some() || scope != GrantScope::Plan) {
        return Err(ApiError::invalid("plan_id", "needs scope PLAN, and cannot be used with wallet_id"));
    }
    let wallet: Option<WalletId> = wallet.as_deref().map(wire::id).transpose()?;
    require_currency(&call, wallet, input.currency).await?;
    let grant = Grant {
        id: session.new_id()?,
        name: input.name.0,
        scope,
        plan: plan.as_deref().map(wire::id).transpose()?,
        subscription_id: Text::given(input.subscription_id),
        allowance,
        schedule: None,
        metadata: Labels::given(input.metadata).unwrap_or_default(),
        status: Status::Published,
        history: History::new(session.stamp()),
    };
    let dates = (plain(input.start_date), plain(input.end_date));
    let key = call.key(input.idempotency_key)?;
    let retry = (key.as_deref(), fingerprint::grant(&grant, wallet, dates));
    let created = session.create_grant(&grant, wallet, dates, retry).await?;
    Idempotent::of(created, |grant| Ok(GrantView::new(session.scope(), &grant)))
}

/// Leaves out the fields that the grant does not use, and tells the caller which they are.
fn used_part(call: &Call, given: Allowance) -> Result<Allowance> {
    let used = given.without_unused_fields();
    let fields = [
        ("period", used.period != given.period),
        ("period_count", used.period.is_none() && given.period_count != 1),
        ("expiration_duration", used.duration != given.duration),
        ("expiration_duration_unit", used.duration_unit != given.duration_unit),
    ];
    for (field, _) in fields.into_iter().filter(|&(_, is_unused)| is_unused) {
        call.ignore(field, "is not used with this cadence and expiration_type")?;
    }
    Ok(used)
}

/// A plan's template has no wallet yet, so there is nothing to check it against.
async fn require_currency(call: &Call, wallet: Option<WalletId>, stated: Option<Wire<StatedCurrency>>) -> Result<()> {
    let Some(currency) = StatedCurrency::given(stated) else { return Ok(()) };
    let Some(wallet) = wallet else { return call.ignore("currency", "is not used with scope PLAN") };
    let profile = call.session.profile(wallet).await?;
    Ok(MoveOptions::new(None, Some(currency)).require_currency(&profile)?)
}

async fn list(call: Call, mut query: Query<Grant>) -> Result<List<GrantView>> {
    let mut page = query.documents(&call.session, "wallet_id").await?;
    call.session.bring_grants_up_to_date(&mut page.rows).await?;
    page.show(|row| Ok(GrantView::new(call.session.scope(), row)))
}

async fn of_plan(call: Call, query: Query<Grant>) -> Result<List<GrantView>> {
    let session = &call.session;
    let plan = call.session.get::<Plan>(call.id()?).await?.id.to_string();
    query
        .page_of(session, |span| session.list_group(&plan, span))
        .await?
        .show(|row| Ok(GrantView::new(session.scope(), row)))
}

async fn get(call: Call, _: Nothing) -> Result<GrantView> {
    let mut grant: Grant = call.session.get(call.id()?).await?;
    call.session.bring_grants_up_to_date(std::slice::from_mut(&mut grant)).await?;
    Ok(GrantView::new(call.session.scope(), &grant))
}

#[derive(Deserialize, JsonSchema)]
struct GrantChange {
    name: Option<Text>,
    metadata: Option<Labels>,
    end_date: Option<Wire<Instant>>,
}

async fn update(call: Call, update: Update<GrantChange, NewGrant>) -> Result<GrantView> {
    let session = &call.session;
    let current = async { Ok(GrantView::new(session.scope(), &session.get(call.id()?).await?)) };
    // A period lands without changing `updated_at`, so a reply cannot be held to these two.
    let input = update.disregarding(&["periods_applied", "next_grant_at"]).read(&call, current).await?;
    let name = Text::given(input.name);
    let metadata = Labels::given(input.metadata);
    let change =
        |grant: &mut Grant| grant.update(name.clone(), metadata.clone(), plain(input.end_date), session.stamp());
    Ok(GrantView::new(session.scope(), &session.update_grant(call.id()?, change).await?))
}

#[derive(Deserialize, JsonSchema)]
struct StopInput {
    /// Now by default.
    effective_date: Option<Wire<Instant>>,
}

async fn stop(call: Call, input: StopInput) -> Result<Message> {
    call.session
        .update_grant(call.id()?, |grant| grant.stop(plain(input.effective_date), call.session.stamp()))
        .await?;
    Ok(Message { message: "credit grant deleted successfully" })
}

#[derive(Deserialize, JsonSchema)]
struct StartInput {
    plan_id: Name,
    /// Now by default.
    start_date: Option<Wire<Instant>>,
    /// If given, the wallet must have it.
    currency: Option<Wire<StatedCurrency>>,
}

/// A plan's run on a wallet.
#[derive(Serialize, JsonSchema)]
struct WalletPlan {
    wallet_id: String,
    plan_id: String,
    start_date: Wire<Instant>,
    credit_grants: Vec<GrantView>,
}

impl WalletPlan {
    fn new(scope: &Scope, wallet: WalletId, plan: PlanId, start: Instant, grants: &[Grant]) -> Self {
        let credit_grants = grants.iter().map(|grant| GrantView::new(scope, grant)).collect();
        Self { wallet_id: wallet.to_string(), plan_id: plan.to_string(), start_date: Wire(start), credit_grants }
    }
}

async fn start_plan(call: Call, Merged(input, key): Merged<StartInput, KeyInput>) -> Result<Idempotent<WalletPlan>> {
    let session = &call.session;
    let wallet = call.id()?;
    let plan = wire::id(&input.plan_id.0)?;
    let key = call.key(key.idempotency_key)?;
    require_currency(&call, Some(wallet), input.currency).await?;
    let Answer { value: enrolment, replayed } =
        session.start_plan((wallet, plan), plain(input.start_date), key.as_deref()).await?;
    let mut grants: Vec<Grant> = session.get_many(enrolment.grants).await?;
    if replayed && key.is_some() {
        // The receipt has no room for the grants themselves.
        for (place, grant) in grants.iter_mut().enumerate() {
            grant.rewind_to_start(enrolment.periods_at_start.get(place).copied());
        }
    } else {
        session.bring_grants_up_to_date(&mut grants).await?;
    }
    let value = WalletPlan::new(session.scope(), wallet, plan, enrolment.start, &grants);
    Idempotent::of(Answer { value, replayed }, Ok)
}

async fn stop_plan(call: Call, _: Nothing) -> Result<WalletPlan> {
    let session = &call.session;
    let wallet = call.id()?;
    let plan = call.inner_id()?;
    let enrolment = session.stop_plan(wallet, plan).await?;
    let grants: Vec<Grant> = session.get_many(enrolment.grants).await?;
    Ok(WalletPlan::new(session.scope(), wallet, plan, enrolment.start, &grants))
}
