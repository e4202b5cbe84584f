//! Wallets: listing and creating them, and what their pages share.

mod history;
pub mod holds;
mod lots;
pub mod movements;
pub mod overview;
pub mod settings;
pub mod transactions;

use maud::{Markup, Render, html};
use scrip_api::Response;
use scrip_ledger::alerts::AlertState;
use scrip_ledger::wallet::{WalletStatus, WalletType};
use scrip_ledger::words::Word;

use super::customers::Directory;
use super::price_units;
use crate::api::{Operation, Result};
use crate::form::{Field, Form, Group, put};
use crate::html::labels::Label;
use crate::html::layout::Frame;
use crate::html::notice::Notice;
use crate::html::parts::{anchor, empty, search_box, stacked, tabs};
use crate::html::table::Column::{Figure, Text};
use crate::html::table::{more_matches, pager, table};
use crate::link::{self, Link, WALLETS};
use crate::records::{List, Wallet};
use crate::response::redirect;
use crate::visit::Visit;

pub const PATH: &str = "/v1/wallets";
pub const CREATE: Operation = Operation("POST", PATH);

impl Wallet {
    /// The wallet, and the frame of its page, which stands under its customer's.
    async fn read(visit: &Visit<'_>, id: &str) -> Result<(Self, Frame)> {
        let wallet: Self = visit.get("/v1/wallets/{id}/balance", &[id]).await?;
        let customer = Directory::read(visit, vec![&wallet.customer_id]).await?.frame(&wallet.customer_id);
        let frame = customer.below(&wallet.name).at(wallet.link());
        Ok((wallet, frame))
    }

    pub fn link(&self) -> Link {
        WALLETS.then(&self.id)
    }

    fn is_active(&self) -> bool {
        self.wallet_status == WalletStatus::Active
    }

    /// Badges for whatever is out of the ordinary.
    pub fn warnings(&self) -> Markup {
        html! {
            @if !self.is_active() { (self.wallet_status.badge()) }
            @if self.alert_state != AlertState::Ok { (self.alert_state.badge()) }
        }
    }

    fn badges(&self) -> Markup {
        html! { div.line { @if self.is_active() { (self.wallet_status.badge()) } (self.warnings()) } }
    }
}

pub async fn list(visit: &Visit<'_>) -> Result<Response> {
    let text = visit.input.get("q").trim();
    let status = visit.input.get("status");
    let (wallets, footer) = if text.is_empty() {
        let page: List<Wallet> = visit.list(PATH, &[], &[("wallet_status", status)]).await?;
        (page.items, pager(visit, &WALLETS.with("status", status), &page.pagination))
    } else {
        let (wallets, is_cut) = visit.search::<Wallet>(PATH, &["name", "id", "customer_id"], text).await?;
        (wallets, more_matches(is_cut))
    };
    let directory = Directory::read(visit, wallets.iter().map(|wallet| wallet.customer_id.as_str()).collect()).await?;
    let none = if text.is_empty() && status.is_empty() {
        empty("No wallets yet", "Open a customer to create a wallet for it.")
    } else {
        empty("No wallet matches", "To look for a customer by name, search under Customers.")
    };
    let statuses = WalletStatus::ALL.iter().map(|status| (status.label(), status.as_str()));
    let content = html! {
        div.toolbar {
            (search_box(&WALLETS, "Name, id or customer id", text))
            (tabs(&WALLETS, "status", status, [("All", "")].into_iter().chain(statuses)))
        }
        section.card { (rows(&wallets, Some(&directory), none)) (footer) }
    };
    Ok(Frame::section(WALLETS).show(visit, content))
}

/// With a directory, each row names its customer.
pub fn rows(wallets: &[Wallet], directory: Option<&Directory>, none: Markup) -> Markup {
    let row = |wallet: &Wallet| {
        let owner = directory.map_or("", |directory| directory.name(&wallet.customer_id));
        [
            stacked(anchor(wallet.link(), &wallet.name), owner),
            html! { (wallet.wallet_type.label()) @if let Some(unit) = &wallet.price_unit { ", in " (unit) } },
            wallet.badges(),
            wallet.credit_balance.render(),
            wallet.balance.money(wallet.currency),
        ]
    };
    let columns = [Text("Wallet"), Text("Type"), Text("Status"), Figure("Credits"), Figure("Worth")];
    table(columns, wallets.iter().map(row), none)
}

pub async fn create(visit: &Visit<'_>) -> Result<Response> {
    let customer = visit.input.get("customer");
    if customer.is_empty() {
        return Ok(redirect(&link::CUSTOMERS));
    }
    let (directory, units) = tokio::try_join!(Directory::read(visit, vec![customer]), price_units::active(visit))?;
    let in_currency = [
        price_units::currency_field("currency", "Currency"),
        Field::number("conversion_rate", "Conversion rate").initial(Some(1)).hint("What one credit is worth."),
    ];
    let top_up_rate = Field::number("topup_conversion_rate", "Top-up rate").optional();
    Form::new(directory.frame(customer).below("Create wallet"), CREATE, &[], Notice::Created)
        .aliases(&[("price_unit_not_found", "price_unit")])
        .row([Field::text("name", "Name").optional(), Field::words("wallet_type", "Type", WalletType::ALL)])
        .row([price_units::choice("Held in", &units).hint("A price unit brings its own currency and conversion rate.")])
        .group(Group::new(in_currency).when("price_unit", &[""]))
        .row([top_up_rate.hint("What one credit costs to buy, if that is not the conversion rate.")])
        .row([
            Field::number("initial_credits_to_load", "Free credits to start with").optional(),
            movements::expiry_field("initial_credits_expiry_date_utc"),
        ])
        .run_creating(visit, |body| put(body, "customer_id", customer), |id| WALLETS.then(id))
        .await
}
