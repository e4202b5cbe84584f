//! Checks a wallet against its journal.
//!
//! Nothing here calls the code that decides commands. It keeps its own books from the entries
//! alone, so that a fault in that code shows as a difference instead of being repeated.
//!
//! [`Books`] reads the journal forwards and gives the wallet's state. [`Tracer`] reads it backwards
//! and gives the records that are kept beside it. Neither remembers what is over and done with.
//!
//! [`Transfers`], [`InvoiceEntries`] and [`GrantPeriods`] gather the entries that must agree with
//! something outside the wallet. They keep nothing of any other entry.

mod books;
mod debt_marks;
mod grants;
mod head;
mod invoices;
mod movement;
mod open_lots;
mod outstanding;
mod records;
mod returned_marks;
mod succession;
mod transfers;

use std::fmt::{self, Display};

pub use books::Books;
pub use grants::GrantPeriods;
pub use invoices::{InheritedReturn, InvoiceEntries, InvoiceRecords, check_offline_payments};
pub use outstanding::Outstanding;
pub use records::{Record, Subject, Tracer};
pub use returned_marks::ReturnedMarks;
pub use succession::Lineage;
pub use transfers::{Received, Sent, Transfers};

use crate::Refusal;
use crate::ids::Id;
use crate::transaction::{ReferenceType, Transaction};

/// Something that is wrong with a wallet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The number of the journal entry at fault, where it is one.
    pub entry: Option<u64>,
    pub problem: String,
}

impl Finding {
    pub fn new(problem: impl Display) -> Self {
        Self { entry: None, problem: problem.to_string() }
    }

    pub fn at(self, entry: u64) -> Self {
        Self { entry: Some(entry), ..self }
    }
}

impl Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.entry {
            Some(number) => write!(out, "entry {number}: {}", self.problem),
            None => out.write_str(&self.problem),
        }
    }
}

/// Sums that overflow can only come from damaged figures.
impl From<Refusal> for Finding {
    fn from(overflow: Refusal) -> Self {
        Self::new(overflow)
    }
}

type Checked<T = ()> = Result<T, Finding>;

fn check(holds: bool, problem: impl Display) -> Checked {
    if holds { Ok(()) } else { Err(Finding::new(problem)) }
}

fn same<T: PartialEq + Display>(what: impl Display, stored: T, replayed: T) -> Checked {
    check(stored == replayed, format_args!("{what} is {stored}, but the journal gives {replayed}"))
}

/// The id in a transaction's reference, which must be of this kind.
fn referenced_id<I: Id>(transaction: &Transaction, kind: ReferenceType) -> Checked<I> {
    let reference = transaction.reference.as_ref().filter(|reference| reference.kind == kind);
    let id = reference.and_then(|reference| reference.id.parse().ok());
    id.ok_or_else(|| Finding::new(format_args!("it names no {}", I::NOUN)))
}
