//! A wallet's holds.

use maud::{Markup, Render, html};
use scrip_api::Response;
use scrip_ledger::wallet::HoldStatus;

use crate::api::{Operation, Result};
use crate::form::Form;
use crate::html::labels::Label;
use crate::html::notice::Notice;
use crate::html::parts::{card, empty, offer, stacked, tabs};
use crate::html::table::Column::{Actions, Figure, Text};
use crate::html::table::{pager, table};
use crate::records::{Hold, List, Wallet};
use crate::visit::Visit;

const PATH: &str = "/v1/wallets/{id}/holds";
const RELEASE: Operation = Operation("POST", "/v1/wallets/{id}/holds/{hold_id}/release");

pub async fn section(visit: &Visit<'_>, wallet: &Wallet) -> Result<Markup> {
    let latest: List<Hold> = visit.query(PATH, &[&wallet.id], &[("limit", "3")]).await?;
    let all = html! {
        @if latest.pagination.next_cursor.is_some() { a.button.small href=(wallet.link().then("holds")) { "See all" } }
    };
    Ok(card("Latest holds", all, rows(visit, wallet, &latest.items)))
}

pub async fn list(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let ids = [id];
    let status = visit.input.get("status");
    let filter = [("status", status)];
    let ((wallet, frame), page) = tokio::try_join!(Wallet::read(visit, id), visit.list::<Hold>(PATH, &ids, &filter))?;
    let first = wallet.link().then("holds");
    let content = html! {
        (tabs(&first, "status", status, [("All", ""), ("Open", "open")]))
        section.card {
            (rows(visit, &wallet, &page.items))
            (pager(visit, &first.with("status", status), &page.pagination))
        }
    };
    Ok(frame.below("Holds").show(visit, content))
}

fn rows(visit: &Visit<'_>, wallet: &Wallet, holds: &[Hold]) -> Markup {
    let row = |hold: &Hold| {
        let release =
            offer(visit, RELEASE, wallet.link().then("holds").then(&hold.id).then("release"), "Release", "small");
        [
            stacked(if hold.description.is_empty() { "Hold" } else { &hold.description }, hold.created_at),
            hold.status.badge(),
            hold.ended_at.unwrap_or(hold.expires_at).render(),
            hold.credits.render(),
            hold.captured_credits.map(|credits| credits.render()).unwrap_or_default(),
            if hold.status == HoldStatus::Open && wallet.is_active() {
                release
            } else {
                html! {}
            },
        ]
    };
    let columns = [Text("Hold"), Text("Status"), Text("Until"), Figure("Held"), Figure("Captured"), Actions];
    table(
        columns,
        holds.iter().map(row),
        empty("No holds", "A hold sets credit aside for work whose cost is not known yet."),
    )
}

pub async fn release(visit: &Visit<'_>, id: &str, hold: &str) -> Result<Response> {
    let ids = [id, hold];
    let ((_, frame), held) =
        tokio::try_join!(Wallet::read(visit, id), visit.get::<Hold>("/v1/wallets/{id}/holds/{hold_id}", &ids))?;
    let intro =
        html! { strong { (held.credits.credits()) } " will be available again, and the hold cannot then be captured." };
    Form::new(frame.below("Release hold"), RELEASE, &ids, Notice::Released).intro(intro).grave().run(visit).await
}
