//! Customers. A wallet's `customer_id` may be any text, so an id with no record has a page too.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::future::try_join_all;
use maud::{Markup, Render, html};
use scrip_api::Response;
use scrip_ledger::ids::CustomerId;

use super::{invoices, wallets};
use crate::api::{Operation, Result};
use crate::form::{Field, Form};
use crate::html::layout::Frame;
use crate::html::notice::Notice;
use crate::html::parts::{anchor, card, code, empty, offer, search_box, stacked};
use crate::html::table::{Column, more_matches, pager, table};
use crate::link;
use crate::records::{Customer, Invoice, List, Wallet};
use crate::visit::Visit;

const PATH: &str = "/v1/customers";
const CREATE: Operation = Operation("POST", PATH);

/// The records of some customer ids, where they have one.
pub struct Directory(BTreeMap<String, Customer>);

impl Directory {
    pub async fn read(visit: &Visit<'_>, ids: Vec<&str>) -> Result<Self> {
        let ids: BTreeSet<&str> = ids.into_iter().filter(|id| id.parse::<CustomerId>().is_ok()).collect();
        // Each is read by its key. A list filtered by id would read through every customer.
        let read = |id| async move {
            match visit.get::<Customer>("/v1/customers/{id}", &[id]).await {
                Err(failure) if failure.status == http::StatusCode::NOT_FOUND => Ok(None),
                found => found.map(|customer| Some((id.to_owned(), customer))),
            }
        };
        Ok(Self(try_join_all(ids.into_iter().map(read)).await?.into_iter().flatten().collect()))
    }

    pub fn name<'a>(&'a self, id: &'a str) -> &'a str {
        self.0.get(id).map_or(id, |customer| &customer.name)
    }

    pub fn anchor(&self, id: &str) -> Markup {
        anchor(link::customer(id), self.name(id))
    }

    pub fn frame(&self, id: &str) -> Frame {
        Frame::section(link::CUSTOMERS).below(self.name(id)).at(link::customer(id))
    }
}

pub async fn list(visit: &Visit<'_>) -> Result<Response> {
    let text = visit.input.get("q").trim();
    let found = if text.is_empty() {
        let page: List<Customer> = visit.list(PATH, &[], &[]).await?;
        let advice = "Create one to give it a wallet. Wallets made for an id of your own are under Wallets.";
        let ids = page.items.iter().map(|customer| customer.id.clone()).collect();
        let rows = rows(visit, ids, directory_of(page.items), empty("No customers yet", advice)).await?;
        html! { (rows) (pager(visit, &link::CUSTOMERS, &page.pagination)) }
    } else {
        search(visit, text).await?
    };
    let content = html! {
        (search_box(&link::CUSTOMERS, "Name, email or id", text))
        section.card { (found) }
    };
    let create = offer(visit, CREATE, link::CUSTOMERS.then("new"), "Create customer", "primary");
    Ok(Frame::section(link::CUSTOMERS).actions(create).show(visit, content))
}

async fn search(visit: &Visit<'_>, text: &str) -> Result<Markup> {
    let ((customers, more_customers), (wallets, more_wallets)) = tokio::try_join!(
        visit.search::<Customer>(PATH, &["name", "external_id", "email", "id"], text),
        visit.search::<Wallet>(wallets::PATH, &["customer_id"], text),
    )?;
    let directory = directory_of(customers);
    let is_cut = more_customers || more_wallets;
    let owners = wallets.into_iter().map(|wallet| wallet.customer_id);
    let mut ids = Vec::from_iter(directory.0.keys().cloned().chain(owners).collect::<BTreeSet<_>>());
    ids.sort_by_key(|id| directory.name(id).to_lowercase());
    let none = empty("No customer matches", "Try a part of a name, an email address or an id.");
    Ok(html! { (rows(visit, ids, directory, none).await?) (more_matches(is_cut)) })
}

fn directory_of(customers: impl IntoIterator<Item = Customer>) -> Directory {
    Directory(customers.into_iter().map(|customer| (customer.id.clone(), customer)).collect())
}

async fn rows(visit: &Visit<'_>, ids: Vec<String>, directory: Directory, none: Markup) -> Result<Markup> {
    let open_wallets = ids.iter().map(|id| async move { visit.get("/v1/customers/{id}/wallets", &[id]).await });
    let open_wallets: Vec<Vec<Wallet>> = try_join_all(open_wallets).await?;
    let row = |(id, open): (&String, Vec<Wallet>)| {
        let record = directory.0.get(id);
        [
            stacked(directory.anchor(id), record.map_or("No customer record", |it| it.email.as_deref().unwrap_or(""))),
            record.map(|it| code(&it.external_id)).unwrap_or_default(),
            html! {
                @if open.is_empty() { span.muted { "None" } }
                @for wallet in &open {
                    div.line { (anchor(wallet.link(), wallet.credit_balance.credits())) (wallet.warnings()) }
                }
            },
            record.map(|it| it.created_at.date()).unwrap_or_default(),
        ]
    };
    let columns = ["Customer", "External id", "Wallets", "Created"].map(Column::Text);
    Ok(table(columns, ids.iter().zip(open_wallets).map(row), none))
}

pub async fn show(visit: &Visit<'_>) -> Result<Response> {
    let id = visit.input.get("id");
    if id.is_empty() {
        return Ok(crate::response::redirect(&link::CUSTOMERS));
    }
    let all = [("customer_id", id), ("limit", "1000")];
    let latest = [("customer_id", id), ("limit", "10"), invoices::BRIEF];
    let (directory, owned, billed) = tokio::try_join!(
        Directory::read(visit, vec![id]),
        visit.query::<List<Wallet>>(wallets::PATH, &[], &all),
        visit.query::<List<Invoice>>(invoices::PATH, &[], &latest),
    )?;
    let about = match directory.0.get(id) {
        Some(customer) => html! {
            @if let Some(email) = &customer.email { span { (email) } }
            span { "External id " (code(&customer.external_id)) }
            (code(id))
        },
        None => "This id has no customer record. Wallets and invoices need none.".render(),
    };
    let create =
        offer(visit, wallets::CREATE, link::WALLETS.then("new").with("customer", id), "Create wallet", "primary");
    let no_wallets = empty("No wallets yet", "A wallet holds this customer's credit in one currency or price unit.");
    let all_invoices = html! {
        @if billed.pagination.next_cursor.is_some() {
            a.button.small href=(link::INVOICES.with("customer", id)) { "See all" }
        }
    };
    let content = html! {
        (card("Wallets", html! {}, wallets::rows(&owned.items, None, no_wallets)))
        (card("Invoices", all_invoices, invoices::rows(&billed.items, None)))
    };
    Ok(directory.frame(id).about(about).actions(create).show(visit, content))
}

pub async fn create(visit: &Visit<'_>) -> Result<Response> {
    Form::new(Frame::section(link::CUSTOMERS).below("Create customer"), CREATE, &[], Notice::Created)
        .row([Field::text("name", "Name")])
        .row([Field::text("external_id", "External id").hint("The id that your own system has for this customer.")])
        .row([Field::text("email", "Email").optional()])
        .run_creating(visit, |_| {}, link::customer)
        .await
}
