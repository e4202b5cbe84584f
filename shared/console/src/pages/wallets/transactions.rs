//! A wallet's transactions.

use maud::{Markup, Render, html};
use scrip_api::Response;
use scrip_ledger::ids::InvoiceId;
use scrip_ledger::transaction::{Direction, TransactionStatus};

use super::lots::{self, lot_anchor};
use super::movements::refund_offer;
use crate::api::Result;
use crate::html::labels::Label;
use crate::html::parts::{anchor, card, code, empty, facts, stacked, tabs};
use crate::html::table::Column::{Actions, Figure, Text};
use crate::html::table::{pager, table};
use crate::link::{self, Link};
use crate::records::{List, Transaction, Wallet};
use crate::visit::Visit;

const PATH: &str = "/v1/wallets/{id}/transactions";
/// Asks the API which rows can be refunded.
const WITH_REFUNDABLE: (&str, &str) = ("expand", "refundable_credits");
/// Rows on the wallet's own page.
const OVERVIEW_ROWS: usize = 10;
/// Lots named in a row. One debit may draw on thousands, and its own page has them all.
const ROW_DRAWS: usize = 3;

impl Transaction {
    pub(super) async fn read(visit: &Visit<'_>, wallet: &str, id: &str) -> Result<Self> {
        visit.get("/v1/wallets/{id}/transactions/{transaction_id}", &[wallet, id]).await
    }

    pub(super) fn link(&self) -> Link {
        link::transaction(&self.wallet_id, self.id)
    }

    fn is_completed(&self) -> bool {
        self.transaction_status == TransactionStatus::Completed
    }

    /// Whether it is a credit that became a lot. A refund goes back to older ones instead.
    fn is_lot(&self) -> bool {
        self.direction == Direction::Credit && self.is_completed() && self.consumption_breakdown.is_empty()
    }

    fn change(&self) -> Markup {
        let is_credit = self.direction == Direction::Credit;
        html! {
            span.whole.gain[is_credit && self.is_completed()].muted[!self.is_completed()] {
                @if is_credit { "+" } @else { "−" } (self.credit_amount)
            }
        }
    }

    /// The lots that it drew on or went back to, up to `most` of them.
    fn draws(&self, most: usize) -> Markup {
        let word = if self.direction == Direction::Debit { " from " } else { " to " };
        let more = self.consumption_breakdown.len().saturating_sub(most);
        html! {
            @for draw in self.consumption_breakdown.iter().take(most) {
                div.whole { (draw.credits) (word) (lot_anchor(&self.wallet_id, draw.credit_transaction_id)) }
            }
            @if more > 0 { (anchor(self.link(), format!("and {more} more"))) }
            @if self.is_lot() { span.muted { "Made " (lots::name(self.id)) } }
        }
    }
}

pub(super) async fn latest(visit: &Visit<'_>, wallet: &str, limit: usize) -> Result<List<Transaction>> {
    visit.query(PATH, &[wallet], &[("limit", &limit.to_string()), WITH_REFUNDABLE]).await
}

pub(super) fn section(visit: &Visit<'_>, wallet: &Wallet, latest: &List<Transaction>) -> Markup {
    let all = html! {
        @if latest.items.len() > OVERVIEW_ROWS {
            a.button.small href=(wallet.link().then("transactions")) { "See all" }
        }
    };
    card("Latest transactions", all, rows(visit, latest.items.iter().take(OVERVIEW_ROWS)))
}

pub async fn list(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let (wallet, frame) = Wallet::read(visit, id).await?;
    let first = wallet.link().then("transactions");
    let direction = visit.input.get("type");
    let page: List<Transaction> = visit.list(PATH, &[id], &[("type", direction), WITH_REFUNDABLE]).await?;
    let content = html! {
        (tabs(&first, "type", direction, [("All", ""), ("Credits", "credit"), ("Debits", "debit")]))
        section.card {
            (rows(visit, page.items.iter()))
            (pager(visit, &first.with("type", direction), &page.pagination))
        }
    };
    Ok(frame.below("Transactions").show(visit, content))
}

fn rows<'a>(visit: &Visit<'_>, transactions: impl Iterator<Item = &'a Transaction>) -> Markup {
    let row = |it: &Transaction| {
        let title = html! {
            div.line {
                (anchor(it.link(), it.transaction_reason.label()))
                @if !it.is_completed() { (it.transaction_status.badge()) }
            }
        };
        [
            stacked(title, &it.description),
            it.created_at.render(),
            it.draws(ROW_DRAWS),
            stacked(it.change(), it.amount.money(it.currency)),
            it.credit_balance_after.render(),
            refund_offer(visit, it, "small"),
        ]
    };
    let columns = [Text("Transaction"), Text("When"), Text("Lots"), Figure("Credits"), Figure("Balance"), Actions];
    table(
        columns,
        transactions.map(row),
        empty("No transactions", "Every top-up, debit, refund and expiry is listed here."),
    )
}

pub async fn show(visit: &Visit<'_>, id: &str, transaction: &str) -> Result<Response> {
    let ((_, frame), it) = tokio::try_join!(Wallet::read(visit, id), Transaction::read(visit, id, transaction))?;
    let of_lot = |value: Markup| it.is_lot().then_some(value);
    let invoice =
        it.reference_id.parse::<InvoiceId>().ok().map(|id| anchor(link::INVOICES.then(id), "Open the invoice"));
    let movement = facts([
        ("Credits", Some(it.change())),
        ("Amount", Some(it.amount.money(it.currency))),
        ("Balance", Some(html! { (it.credit_balance_before) " before, " (it.credit_balance_after) " after" })),
        ("Lots", Some(it.draws(usize::MAX)).filter(|draws| !draws.0.is_empty())),
        ("Left of the lot", of_lot(it.credits_available.render())),
        ("Expires", it.expiry_date.map(|expiry| expiry.render()).or(of_lot("Never".render()))),
        ("Priority", it.priority.map(|priority| priority.render())),
        ("Description", (!it.description.is_empty()).then(|| it.description.render())),
        ("Invoice", invoice),
        ("Follows from", it.parent_transaction_id.map(|parent| anchor(link::transaction(id, parent), code(parent)))),
    ]);
    let record = [
        ("Id", Some(code(it.id))),
        ("Sequence", it.sequence.map(|sequence| sequence.render())),
        ("Hash", it.hash.as_ref().map(code)),
        ("Idempotency key", it.idempotency_key.as_ref().map(code)),
        ("Made with the key", it.created_by.as_ref().map(code)),
    ];
    let metadata = it.metadata.iter().map(|(name, value)| (name.as_str(), Some(value.render())));
    let content = html! {
        (card("Movement", html! {}, movement))
        (card("Record", html! {}, facts(record)))
        @if !it.metadata.is_empty() { (card("Metadata", html! {}, facts(metadata))) }
    };
    let frame =
        frame.below(it.transaction_reason.label()).about(html! { (it.transaction_status.badge()) (it.created_at) });
    Ok(frame.actions(refund_offer(visit, &it, "")).show(visit, html! { div.narrow { (content) } }))
}
