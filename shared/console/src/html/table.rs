//! Tables, and moving through a long one.

use maud::{Markup, html};

use super::values::Number;
use crate::link::Link;
use crate::records::Pagination;
use crate::visit::Visit;

#[derive(Clone, Copy)]
pub enum Column {
    Text(&'static str),
    Figure(&'static str),
    Actions,
}

impl Column {
    fn name_and_class(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Text(name) => (name, None),
            Self::Figure(name) => (name, Some("figure")),
            Self::Actions => ("Actions", Some("actions")),
        }
    }
}

/// Each cell carries its column's name, since on a phone a row becomes a list of names and values.
pub fn table<const N: usize>(
    columns: [Column; N],
    rows: impl IntoIterator<Item = [Markup; N]>,
    none: Markup,
) -> Markup {
    let columns = columns.map(Column::name_and_class);
    let mut rows = rows.into_iter().peekable();
    if rows.peek().is_none() {
        return none;
    }
    html! {
        div.table { table {
            thead { tr { @for (name, class) in columns { th scope="col" class=[class] { span { (name) } } } } }
            tbody {
                @for row in rows {
                    tr {
                        @for ((name, class), cell) in columns.into_iter().zip(row) {
                            td class=[class] data-name=(name) { @if !cell.0.is_empty() { div { (cell) } } }
                        }
                    }
                }
            }
        } }
    }
}

/// `first` is the address of the list's first page. Cursors only lead forward.
pub fn pager(visit: &Visit<'_>, first: &Link, pagination: &Pagination) -> Markup {
    let is_later = !visit.input.get("cursor").is_empty();
    html! {
        @if is_later || pagination.next_cursor.is_some() {
            footer {
                span.muted { (Number::from(pagination.total)) @if pagination.total_is_partial { "+" } " in all" }
                nav.buttons aria-label="Pages" {
                    @if is_later { a.button.small href=(first) { "Newest" } }
                    @if let Some(cursor) = &pagination.next_cursor {
                        a.button.small rel="next" href=(first.with("cursor", cursor)) { "Older" }
                    }
                }
            }
        }
    }
}

/// Says that a search has more matches than it shows.
pub fn more_matches(is_cut: bool) -> Markup {
    html! { @if is_cut { footer { span.muted { "There may be more matches. Type more to narrow the search." } } } }
}
