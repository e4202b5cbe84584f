//! Cutting one page out of a stream of rows.

use std::cmp::Ordering;
use std::time::Duration;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use futures_util::TryStreamExt;
use schemars::JsonSchema;
use scrip_ledger::digest::Digest;
use scrip_store::documents::{Document, Span};
use scrip_store::{Order, Rows, Session};
use serde::{Deserialize, Serialize};
use tokio::time::Instant as Deadline;

use super::{Listed, Query};
use crate::error::{ApiError, Result};

/// `total` counts the matches among at most this many rows past the first page.
const COUNT_ROWS: usize = 2_000;
/// Sorting on anything but the time of creation is done in memory, on at most this many rows.
const SORT_ROWS: usize = 5_000;
/// A Lambda's reply is at most 6 MB, after this text has been escaped into it.
const PAGE_BYTES: usize = 2_500_000;
/// Reading stops this long before the request's deadline, and a cursor says where.
const TIME_TO_ANSWER: Duration = Duration::from_secs(5);

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}List")]
pub(crate) struct List<T> {
    items: Vec<T>,
    pagination: Pagination,
}

#[derive(Serialize, JsonSchema)]
struct Pagination {
    total: u64,
    /// True where counting stopped early, so that there may be more than `total`.
    total_is_partial: bool,
    limit: usize,
    /// For transactions, prices and credit grants, that of the next page.
    offset: usize,
    /// Null on the last page.
    next_cursor: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Cursor<P> {
    /// The last row that was shown or passed over. A sorted list goes by `offset` instead.
    after: Option<P>,
    /// Matches that are still to be passed over.
    skip: usize,
    offset: usize,
    order: Order,
    /// The first page's count, so that no later page counts again.
    total: (u64, bool),
    /// Tells whether the cursor comes back with the filters that it was made for.
    query: u32,
}

/// The rows of one page, and what is needed to find the next.
pub(crate) struct Page<R: Listed> {
    pub rows: Vec<R>,
    limit: usize,
    is_sorted: bool,
    has_more: bool,
    /// Where this page starts, with `after` and `skip` as they stand at its end.
    cursor: Cursor<R::Position>,
}

impl<R: Listed> Query<R> {
    /// The part of the list to ask the store for. `is_counted` says that the source knows its size.
    pub fn span(&self, is_counted: bool) -> Result<Span<R::Position>> {
        let cursor = self.start()?;
        let reads_on = !self.conditions.is_empty() || !self.sort.is_empty() || !(is_counted || self.cursor.is_some());
        let expected = if reads_on { self.limit.max(200) } else { self.limit }.saturating_add(cursor.skip) + 1;
        Ok(Span { order: cursor.order, after: cursor.after, expected })
    }

    /// A page of the rows that `source` gives for this query's span.
    pub async fn page_of(
        &self,
        session: &Session,
        source: impl FnOnce(Span<R::Position>) -> Rows<R>,
    ) -> Result<Page<R>> {
        self.page(session, source(self.span(false)?), None).await
    }

    /// A page of documents. If the query names one value of `group_field`, only that group is read.
    pub async fn documents(&mut self, session: &Session, group_field: &str) -> Result<Page<R>>
    where
        R: Document<Id = <R as Listed>::Position>,
    {
        let group = self.take_value(group_field);
        self.documents_in(session, group).await
    }

    /// A page of one group's documents, or of them all.
    pub async fn documents_in(&self, session: &Session, group: Option<String>) -> Result<Page<R>>
    where
        R: Document<Id = <R as Listed>::Position>,
    {
        match group {
            Some(group) => self.page_of(session, |span| session.list_group(&group, span)).await,
            None => self.page_of(session, |span| session.list(span)).await,
        }
    }

    /// A page of `rows`. `size` is how many there are before filtering, where that is known.
    pub async fn page(&self, session: &Session, mut rows: Rows<R>, size: Option<u64>) -> Result<Page<R>> {
        if !self.sort.is_empty() {
            return self.sorted_page(rows).await;
        }
        let mut page = self.empty_page()?;
        let stop = session.deadline() - TIME_TO_ANSWER;
        let size = size.filter(|_| self.conditions.is_empty());
        let counts = size.is_none() && self.cursor.is_none();
        let mut matches = 0;
        let mut rows_past_page = 0;
        let mut is_partial = false;
        while let Some(row) = rows.try_next().await? {
            let is_match = self.admits(&row);
            matches += u64::from(is_match);
            if page.rows.len() < self.limit {
                page.cursor.after = Some(row.position());
                match page.cursor.skip.checked_sub(1) {
                    Some(fewer) if is_match => page.cursor.skip = fewer,
                    None if is_match => page.rows.push(row),
                    _ => {}
                }
            } else {
                rows_past_page += 1;
                page.has_more |= is_match;
            }
            is_partial = rows_past_page > COUNT_ROWS || Deadline::now() >= stop;
            if is_partial || (page.has_more && !counts) {
                page.has_more = true;
                break;
            }
        }
        page.cursor.total =
            size.map(|size| (size, false)).or(counts.then_some((matches, is_partial))).unwrap_or(page.cursor.total);
        Ok(page)
    }

    async fn sorted_page(&self, mut rows: Rows<R>) -> Result<Page<R>> {
        let mut matches = Vec::new();
        let mut read = 0;
        while let Some(row) = rows.try_next().await? {
            read += 1;
            if read > SORT_ROWS {
                return Err(ApiError::invalid(
                    "sort",
                    format!("must be created_at on a list of over {SORT_ROWS} rows"),
                ));
            }
            matches.extend(self.admits(&row).then_some(row));
        }
        matches.sort_by(|one, other| self.compare(one, other));
        let mut page = self.empty_page()?;
        page.cursor.total = (matches.len() as u64, false);
        page.has_more = matches.len() > page.cursor.offset.saturating_add(self.limit);
        page.rows = matches.into_iter().skip(page.cursor.offset).take(self.limit).collect();
        Ok(page)
    }

    fn admits(&self, row: &R) -> bool {
        self.conditions.iter().all(|condition| condition.admits(row))
    }

    fn compare(&self, one: &R, other: &R) -> Ordering {
        let by_field = self.sort.iter().map(|(field, order)| match order {
            Order::Ascending => field.cell(one).cmp(&field.cell(other)),
            Order::Descending => field.cell(other).cmp(&field.cell(one)),
        });
        by_field.fold(Ordering::Equal, Ordering::then)
    }

    fn empty_page(&self) -> Result<Page<R>> {
        Ok(Page {
            rows: Vec::new(),
            limit: self.limit,
            is_sorted: !self.sort.is_empty(),
            has_more: false,
            cursor: self.start()?,
        })
    }

    fn start(&self) -> Result<Cursor<R::Position>> {
        let sorts = self.sort.iter().map(|(field, order)| format!("{} {order}", field.name));
        let meanings =
            self.conditions.iter().map(|condition| condition.meaning()).chain(sorts).chain(self.taken.clone());
        let [a, b, c, d, ..] = meanings.fold(Digest::new("query"), Digest::text).finish().0;
        let query = u32::from_be_bytes([a, b, c, d]);
        let order = self.order.unwrap_or_default();
        let offset = self.offset;
        let Some(text) = &self.cursor else {
            return Ok(Cursor { after: None, skip: offset, offset, order, total: (0, false), query });
        };
        let json = BASE64_URL_SAFE_NO_PAD.decode(text).unwrap_or_default();
        let invalid = |cause: &str| Err(ApiError::invalid("cursor", cause));
        match serde_json::from_slice::<Cursor<R::Position>>(&json) {
            Ok(cursor) if cursor.skip.max(cursor.offset) > u32::MAX as usize => invalid("is out of range"),
            Ok(_) if offset > 0 => invalid("cannot be used with offset"),
            Ok(cursor) if cursor.query != query || self.order.is_some_and(|order| order != cursor.order) => {
                invalid("must be sent with the filters and order of the page that it came from")
            }
            Ok(cursor) => Ok(cursor),
            Err(_) => invalid("must be the next_cursor of a page of this list"),
        }
    }
}

impl<R: Listed> Page<R> {
    /// The reply, with each row as `view` shows it.
    pub fn show<V: Serialize>(self, view: impl Fn(&R) -> Result<V>) -> Result<List<V>> {
        let items = self.rows.iter().map(view).collect::<Result<_>>()?;
        self.reply(items)
    }

    /// The reply, given one item for each row. It is cut short if it would be too large to send.
    pub fn reply<V: Serialize>(mut self, mut items: Vec<V>) -> Result<List<V>> {
        let mut bytes = 0;
        let overflows = |item: &V| {
            bytes += serde_json::to_vec(item).map_or(0, |json| json.len());
            bytes > PAGE_BYTES
        };
        if let Some(last) = items.iter().position(overflows).map(|index| index.saturating_sub(1)) {
            self.has_more |= last + 1 < items.len();
            items.truncate(last + 1);
            self.cursor.after = self.rows.get(last).map(R::position);
        }
        let offset = self.cursor.offset;
        let (total, total_is_partial) = self.cursor.total;
        let next_offset = offset + if self.has_more { items.len() } else { self.limit };
        let next = Cursor { after: self.cursor.after.filter(|_| !self.is_sorted), offset: next_offset, ..self.cursor };
        let next = serde_json::to_vec(&next).map_err(ApiError::internal)?;
        let pagination = Pagination {
            total,
            total_is_partial,
            limit: self.limit,
            offset: if R::REPLIES_WITH_NEXT_OFFSET { next_offset } else { offset },
            next_cursor: self.has_more.then(|| BASE64_URL_SAFE_NO_PAD.encode(next)),
        };
        Ok(List { items, pagination })
    }
}
