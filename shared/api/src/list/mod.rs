//! Lists and searches. A resource declares its fields; filtering, sorting and paging are here.

mod expand;
mod fields;
mod filter;
mod page;
mod query;
mod range;

pub(crate) use expand::Expand;
pub(crate) use fields::{Field, Listed, Shorthand};
pub(crate) use filter::Operator;
pub(crate) use page::List;
pub(crate) use query::Query;
