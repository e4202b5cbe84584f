//! `scrip verify` on damaged tables, and on sound ones that are being written to.

mod calls;
mod closing;
mod command;
mod cost;
mod debt_marks;
mod grants;
mod invoices;
mod orders;
mod requests;
mod specimen;
mod table;
mod transfers;
mod voids;
mod wallet;
mod while_writing;
