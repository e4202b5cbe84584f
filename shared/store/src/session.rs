//! The handles that all store operations hang on.

use std::sync::Arc;

use aws_sdk_dynamodb::Client;
use aws_sdk_dynamodb::config::Builder;
use scrip_ledger::ids::{Id, KeyId};
use scrip_ledger::limits::Limits;
use scrip_ledger::record::Stamp;
use scrip_ledger::time::Instant;
use tokio::time::Instant as Deadline;

use crate::busy::HeldTickets;
use crate::commit::ACTIONS_MAX;
use crate::table::Table;
use crate::{Clock, Result, Scope, connect};

/// One DynamoDB table and a clock. Clones share a connection pool.
#[derive(Clone, Debug)]
pub struct Store {
    client: Client,
    table: Arc<str>,
    clock: Clock,
    limits: Limits,
    actions_max: usize,
}

impl Store {
    pub fn new(config: Builder, table: &str, clock: Clock) -> Self {
        Self {
            client: connect::client(config),
            table: table.into(),
            clock,
            limits: Limits::default(),
            actions_max: ACTIONS_MAX,
        }
    }

    /// The same table under another clock.
    pub fn with_clock(&self, clock: Clock) -> Self {
        Self { clock, ..self.clone() }
    }

    /// The same table under smaller limits on a wallet and on the actions of a commit, so that a
    /// test can reach them.
    #[doc(hidden)]
    pub fn with_limits(&self, limits: Limits, actions_max: usize) -> Self {
        Self { limits, actions_max, ..self.clone() }
    }

    pub fn client(&self) -> &Client {
        &self.client
    }

    pub fn table_name(&self) -> &str {
        &self.table
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Opens the store to one environment, on behalf of `actor`, until `deadline`.
    pub fn session(&self, scope: Scope, actor: Option<KeyId>, deadline: Deadline) -> Session {
        Session {
            table: self.table(deadline),
            clock: self.clock.clone(),
            scope: Arc::new(scope),
            actor,
            limits: self.limits,
            tickets: Arc::default(),
        }
    }

    pub(crate) fn table(&self, deadline: Deadline) -> Table {
        Table { client: self.client.clone(), name: self.table.clone(), deadline, actions_max: self.actions_max }
    }
}

/// One request's access to the store. Every key it builds starts with its scope.
#[derive(Clone, Debug)]
pub struct Session {
    pub(crate) table: Table,
    pub(crate) clock: Clock,
    pub(crate) scope: Arc<Scope>,
    pub(crate) actor: Option<KeyId>,
    pub(crate) limits: Limits,
    pub(crate) tickets: Arc<HeldTickets>,
}

impl Session {
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    pub fn deadline(&self) -> Deadline {
        self.table.deadline
    }

    pub fn now(&self) -> Instant {
        self.clock.now()
    }

    pub fn stamp(&self) -> Stamp {
        Stamp { at: self.now(), by: self.actor }
    }

    pub fn new_id<I: Id>(&self) -> Result<I> {
        self.clock.ulid().map(I::from)
    }
}
