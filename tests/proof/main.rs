//! The evidence for docs/guarantees.md: the audit, a separate model, seeded properties and injected faults.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing, clippy::string_slice)]

#[path = "../support/mod.rs"]
mod support;

mod agreement;
mod caller;
mod client;
mod command;
mod crowd;
mod export;
mod faults;
mod half_seen;
mod hash;
mod model;
mod rounds;
mod runs;
mod script;
mod seen;
mod stream;
mod sweeps;
mod verify;
mod way_on;
