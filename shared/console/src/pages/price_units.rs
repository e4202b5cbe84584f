//! Price units.

use maud::{Render, html};
use scrip_api::Response;
use scrip_ledger::record::Status;

use crate::api::{Operation, Result};
use crate::form::{Field, Form};
use crate::html::labels::Label;
use crate::html::layout::Frame;
use crate::html::notice::Notice;
use crate::html::parts::{code, empty, offer, tabs};
use crate::html::table::Column::{Actions, Figure, Text};
use crate::html::table::{pager, table};
use crate::link::PRICE_UNITS;
use crate::records::{List, PriceUnit};
use crate::visit::Visit;

const PATH: &str = "/v1/prices/units";
const CREATE: Operation = Operation("POST", PATH);
const ARCHIVE: Operation = Operation("DELETE", "/v1/prices/units/{id}");

pub async fn active(visit: &Visit<'_>) -> Result<Vec<PriceUnit>> {
    Ok(visit.query::<List<PriceUnit>>(PATH, &[], &[("limit", "1000"), ("order", "asc")]).await?.items)
}

/// The choice between a currency, which is the empty value, and each of these units.
pub fn choice(label: &str, units: &[PriceUnit]) -> Field {
    let option = |unit: &PriceUnit| {
        let code = &unit.code;
        let currency = unit.base_currency.upper_case();
        (code.clone(), format!("{} ({code}), at {} {currency}", unit.name, unit.conversion_rate))
    };
    let fiat = (String::new(), "A currency".to_owned());
    Field::select("price_unit", label, [fiat].into_iter().chain(units.iter().map(option)))
}

pub fn currency_field(name: &str, label: &str) -> Field {
    Field::text(name, label).initial(Some("USD")).hint("A three-letter code, such as USD or EUR.")
}

pub async fn list(visit: &Visit<'_>) -> Result<Response> {
    let status = visit.input.get("status");
    let page: List<PriceUnit> = visit.list(PATH, &[], &[("status", status)]).await?;
    let row = |unit: &PriceUnit| {
        let archive = offer(visit, ARCHIVE, PRICE_UNITS.then(&unit.id).then("archive"), "Archive", "small");
        [
            unit.name.render(),
            code(&unit.code),
            unit.symbol.render(),
            unit.status.badge(),
            unit.conversion_rate.money(unit.base_currency),
            if unit.status == Status::Published {
                archive
            } else {
                html! {}
            },
        ]
    };
    let columns = [Text("Name"), Text("Code"), Text("Symbol"), Text("Status"), Figure("One unit is worth"), Actions];
    let none = if status.is_empty() {
        empty(
            "No price units yet",
            "A unit, such as tokens, lets you set prices and fill wallets in terms of your own.",
        )
    } else {
        empty("No archived units", "An archived unit keeps working for the wallets and charges that have it.")
    };
    let content = html! {
        (tabs(&PRICE_UNITS, "status", status, [("Active", ""), ("Archived", "archived")]))
        section.card {
            (table(columns, page.items.iter().map(row), none))
            (pager(visit, &PRICE_UNITS.with("status", status), &page.pagination))
        }
    };
    let create = offer(visit, CREATE, PRICE_UNITS.then("new"), "Create price unit", "primary");
    Ok(Frame::section(PRICE_UNITS).actions(create).show(visit, content))
}

pub async fn create(visit: &Visit<'_>) -> Result<Response> {
    Form::new(Frame::section(PRICE_UNITS).below("Create price unit"), CREATE, &[], Notice::Created)
        .row([Field::text("name", "Name")])
        .row([
            Field::text("code", "Code").hint("Three characters, such as CRD."),
            Field::text("symbol", "Symbol").hint("Shown before amounts, such as ¢."),
        ])
        .row([
            currency_field("base_currency", "Base currency"),
            Field::number("conversion_rate", "Conversion rate").hint("What one unit is worth, such as 0.01."),
        ])
        .run(visit)
        .await
}

pub async fn archive(visit: &Visit<'_>, id: &str) -> Result<Response> {
    let unit: PriceUnit = visit.get(ARCHIVE.1, &[id]).await?;
    let intro = html! {
        strong { (unit.name) " (" (unit.code) ")" }
        " will no longer be offered for new wallets and charges. Those that have it keep working."
        " This cannot be undone."
    };
    let frame = Frame::section(PRICE_UNITS).below("Archive price unit");
    Form::new(frame, ARCHIVE, &[id], Notice::Archived).intro(intro).grave().run(visit).await
}
