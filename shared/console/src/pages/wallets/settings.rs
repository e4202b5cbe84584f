//! A wallet's settings: its status, alerts, auto top-up and plan.

use maud::{Markup, Render, html};
use scrip_api::Response;
use scrip_ledger::alerts::Condition;
use scrip_ledger::auto_top_up::CooldownUnit;
use scrip_ledger::wallet::WalletStatus;
use scrip_ledger::words::Word;
use serde_json::Value;

use crate::api::{Operation, Result};
use crate::form::{Field, Form, put, take};
use crate::html::labels::Label;
use crate::html::notice::Notice;
use crate::html::parts::{card, facts, offer, stacked};
use crate::html::values::counted;
use crate::pages::plans::{self, grants};
use crate::records::{Alerts, AutoTopUp, Grant, Level, List, Plan, Wallet};
use crate::visit::Visit;

const UPDATE: Operation = Operation("PUT", "/v1/wallets/{id}");
const START_PLAN: Operation = Operation("POST", "/v1/wallets/{id}/plans");

impl Alerts {
    /// Each level's name in the API, its label and its setting.
    fn levels(self) -> [(&'static str, &'static str, Option<Level>); 3] {
        [("critical", "Critical", self.critical), ("warning", "Warning", self.warning), ("info", "Info", self.info)]
    }
}

pub(super) fn status_offer(visit: &Visit<'_>, wallet: &Wallet) -> Markup {
    match wallet.wallet_status {
        WalletStatus::Active => offer(visit, UPDATE, wallet.link().then("freeze"), "Freeze", ""),
        WalletStatus::Frozen => offer(visit, UPDATE, wallet.link().then("unfreeze"), "Unfreeze", "primary"),
        WalletStatus::Closed => html! {},
    }
}

pub(super) async fn section(visit: &Visit<'_>, wallet: &Wallet) -> Result<Markup> {
    let grants: List<Grant> = visit.query(grants::PATH, &[], &[("wallet_id", &wallet.id)]).await?;
    let due: Vec<_> = grants.items.iter().filter_map(|grant| Some((grant, grant.next_grant_at?))).collect();
    let change = |operation, page, label| {
        let button = offer(visit, operation, wallet.link().then(page), label, "small");
        if wallet.wallet_status == WalletStatus::Closed {
            html! {}
        } else {
            button
        }
    };
    let off = |text: &str| html! { p.off { (text) } };
    let config = &wallet.config;
    let currency = wallet.currency;
    let pays_for: Vec<_> = config.allowed_price_types.iter().map(|allowed| allowed.label()).collect();
    let terms = facts([
        ("Price unit", wallet.price_unit.as_ref().map(Render::render)),
        ("A credit is worth", Some(wallet.conversion_rate.money(currency))),
        ("A credit costs", Some(wallet.topup_conversion_rate.money(currency))),
        ("Pays invoices for", (!pays_for.is_empty()).then(|| pays_for.join(", ").render())),
        ("Overdraft", (!config.overdraft_limit.is_zero()).then(|| config.overdraft_limit.credits())),
    ]);
    let threshold = |level: Level| html! { (level.condition.label()) " " (level.threshold) };
    let alerts = wallet
        .alert_settings
        .filter(|alerts| alerts.alert_enabled)
        .map_or(off("Off"), |alerts| facts(alerts.levels().map(|(_, label, level)| (label, level.map(threshold)))));
    let refill = wallet.auto_topup.filter(|refill| refill.enabled).map_or(off("Off"), refill_facts);
    let schedule = facts(due.iter().map(|(grant, next)| {
        let size = html! { (grant.credits) " " (grant.schedule().to_lowercase()) };
        (grant.name.as_str(), Some(stacked(size, html! { "next on " (next.date()) })))
    }));
    let schedule = if due.is_empty() { off("None scheduled") } else { schedule };
    Ok(html! {
        (card("Terms", html! {}, terms))
        (card("Alerts", change(UPDATE, "alerts", "Edit alerts"), alerts))
        (card("Auto top-up", change(UPDATE, "auto-top-up", "Edit auto top-up"), refill))
        (card("Credit grants", change(START_PLAN, "start-plan", "Start a plan"), schedule))
    })
}

fn refill_facts(refill: AutoTopUp) -> Markup {
    facts([
        ("At or below", Some(refill.threshold.credits())),
        ("Adds", Some(stacked(refill.amount.credits(), if refill.invoicing { "by invoice" } else { "" }))),
        ("Cooldown", refill.cooldown.map(|cooldown| counted(cooldown.value, cooldown.unit).render())),
    ])
}

pub async fn freeze(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let intro = "No credit can be added, spent or held until the wallet is unfrozen. Lots still expire meanwhile.";
    set_status(visit, id, WalletStatus::Frozen, "Freeze wallet", intro).await
}

pub async fn unfreeze(visit: &Visit<'_>, id: &str) -> Result<Response> {
    set_status(visit, id, WalletStatus::Active, "Unfreeze wallet", "Credit can then be added and spent again.").await
}

async fn set_status(visit: &Visit<'_>, id: &str, status: WalletStatus, title: &str, intro: &str) -> Result<Response> {
    let (_, frame) = Wallet::read(visit, id).await?;
    Form::new(frame.below(title), UPDATE, &[id], Notice::Saved)
        .intro(intro.render())
        .run_shaped(visit, |body| put(body, "wallet_status", status.as_str()))
        .await
}

pub async fn alerts(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let (wallet, frame) = Wallet::read(visit, id).await?;
    let old = wallet.alert_settings.unwrap_or_default();
    let threshold = |(name, label, level): (&str, &str, Option<Level>)| {
        Field::number(&format!("alert_settings.{name}.threshold"), label).initial(level.map(|it| it.threshold))
    };
    let condition = old.levels().into_iter().find_map(|(.., level)| Some(level?.condition)).unwrap_or(Condition::Below);
    // The API wants a condition on each level, and the same one on all.
    let share_condition = |body: &mut Value| {
        let condition = take(body, "condition");
        for (name, ..) in old.levels() {
            if let Some(level) = body.pointer_mut(&format!("/alert_settings/{name}")) {
                put(level, "condition", condition.clone());
            }
        }
    };
    Form::new(frame.below("Set alerts"), UPDATE, &[id], Notice::Saved)
        .intro(html! { "Each change of level sends an event. Thresholds are in credits, and may be left empty." })
        .row([Field::checkbox("alert_settings.alert_enabled", "Alerting", old.alert_enabled)])
        .row([Field::words("condition", "When the balance is", Condition::ALL).initial(Some(condition))])
        .row(old.levels().map(threshold))
        .run_shaped(visit, share_condition)
        .await
}

pub async fn auto_top_up(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let (wallet, frame) = Wallet::read(visit, id).await?;
    let old = wallet.auto_topup;
    let cooldown = old.and_then(|old| old.cooldown);
    let invoicing = Field::checkbox("auto_topup.invoicing", "Invoice each top-up", old.is_none_or(|old| old.invoicing));
    let wait = Field::number("auto_topup.cooldown.value", "Cooldown").initial(cooldown.map(|it| it.value)).optional();
    let unit = cooldown.map_or(CooldownUnit::Hour, |it| it.unit);
    Form::new(frame.below("Set auto top-up"), UPDATE, &[id], Notice::Saved)
        .row([Field::checkbox("auto_topup.enabled", "Top up automatically", old.is_some_and(|old| old.enabled))])
        .row([
            Field::number("auto_topup.threshold", "Threshold")
                .initial(old.map(|old| old.threshold))
                .hint("It tops up at or below this many credits."),
            Field::number("auto_topup.amount", "Credits to add").initial(old.map(|old| old.amount)),
        ])
        .row([invoicing
            .hint("The credit then arrives when its invoice is paid. Otherwise it is added at once, unbilled.")])
        .row([
            wait.hint("The least time between two top-ups."),
            Field::words("auto_topup.cooldown.unit", "Unit of time", CooldownUnit::ALL).initial(Some(unit)),
        ])
        .run_shaped(visit, |body| {
            // The API keeps a cooldown that is left out, and clears one of 0.
            if body.pointer("/auto_topup/cooldown/value").is_none() {
                put(body, "auto_topup.cooldown.value", 0);
            }
        })
        .await
}

pub async fn start_plan(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let (_, frame) = Wallet::read(visit, id).await?;
    let plans: List<Plan> = visit.query(plans::PATH, &[], &[("limit", "1000"), ("order", "asc")]).await?;
    let options = plans.items.into_iter().map(|plan| (plan.id, plan.name));
    Form::new(frame.below("Start plan"), START_PLAN, &[id], Notice::Started)
        .intro(html! { "The plan's credit grants will be given to this wallet, each on its own schedule." })
        .row([
            Field::select("plan_id", "Plan", [(String::new(), "Choose a plan".to_owned())].into_iter().chain(options)),
            Field::date("start_date", "Start date").optional().hint("Now, if it is empty."),
        ])
        .run(visit)
        .await
}
