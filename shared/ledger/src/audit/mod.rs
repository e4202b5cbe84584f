//! Checks a wallet against its journal.
//!
//! Nothing here calls the code that decides commands. It keeps its own books from the entries
//! alone, so that a fault in that code shows as a difference instead of being repeated.
//!
//! [`Books`] reads the journal forwards and gives the wallet's state. [`Tracer`] reads it backwards
//! and gives the records that are kept beside it. Neither remembers what is over and done with.

mod books;
mod debt_marks;
mod head;
mod outstanding;
mod records;
mod shelf;

use std::fmt::{self, Display};

pub use books::Books;
pub use outstanding::Outstanding;
pub use records::{Record, Subject, Tracer};

use crate::Refusal;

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
