//! Sending commands through the API, and keeping the ids of what they make.

mod bodies;
mod requests;

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;
use scrip_api::App;
use scrip_ledger::time::Instant;
use scrip_store::Clock;
use serde_json::{Value, json};

pub use self::requests::Request;
use crate::client::{insist, read};
use crate::model::{Command, Time, UNITS, plans};
use crate::script::START;
use crate::support::{Reply, World, column, with};

/// Its lists have the API's ids in the places that commands use.
pub struct Caller {
    pub world: World,
    pub wallets: Vec<WalletIds>,
    pub invoices: Vec<String>,
    plans: Vec<String>,
    /// Only a success uses up a key, so each refused one is used again for something else.
    keys_used: u32,
}

#[derive(Default)]
pub struct WalletIds {
    pub id: String,
    pub holds: Vec<String>,
    pub grants: Vec<String>,
    /// By their places among the wallet's completed transactions.
    pub debits: BTreeMap<usize, String>,
    /// The invoices of the purchases that have been looked up.
    purchases: Vec<String>,
}

pub struct Exchange {
    pub request: Request,
    pub reply: Reply,
    /// It met a 503, so an earlier sending may have landed.
    pub was_repeated: bool,
}

impl Caller {
    /// Puts the ledger's clock where scripts start, and creates the price units and plans that they use.
    pub async fn new(world: World) -> Self {
        let app = App::new(world.store().with_clock(Clock::manual(instant(START))));
        let world = World { app, ..world };
        let mut caller = Self { world, wallets: Vec::new(), invoices: Vec::new(), plans: Vec::new(), keys_used: 0 };
        for (code, rate) in UNITS {
            caller.create_price_unit(code, rate).await;
        }
        for templates in plans() {
            let plan = caller.create("/plans", json!({ "name": "plan" })).await;
            for template in templates {
                caller.create("/creditgrants", with(bodies::allowance(template), json!({ "plan_id": plan }))).await;
            }
            caller.plans.push(plan);
        }
        caller
    }

    pub async fn create_price_unit(&self, code: &str, rate: &str) {
        let unit =
            json!({ "name": code, "code": code, "symbol": code, "base_currency": "usd", "conversion_rate": rate });
        // It takes no key, so sending it again after it has landed is a 409.
        let (reply, was_repeated) = insist(&self.world, "POST", "/prices/units", &unit).await;
        assert!(reply.status == 201 || (was_repeated && reply.status == 409), "{}", reply.json);
    }

    /// Returns `None` for a move of the clock.
    pub async fn carry_out(&mut self, command: &Command) -> Option<Exchange> {
        if let Command::PassTime { until } = *command {
            self.set_time(until);
            return None;
        }
        let request = self.request(command).await;
        let (reply, was_repeated) = insist(&self.world, request.method, &request.path, &request.body).await;
        self.take_reply(command, &reply);
        Some(Exchange { request, reply, was_repeated })
    }

    pub fn take_reply(&mut self, command: &Command, reply: &Reply) {
        if reply.status < 300 {
            self.use_up_key();
            self.learn_ids(command, reply);
        }
    }

    pub fn now(&self) -> Time {
        self.world.store().clock().now().micros()
    }

    pub fn set_time(&self, time: Time) {
        self.world.store().clock().set(instant(time));
    }

    pub fn use_up_key(&mut self) {
        self.keys_used += 1;
    }

    pub fn path(&self, wallet: usize, rest: &str) -> String {
        format!("/wallets/{}{rest}", self.wallets[wallet].id)
    }

    /// `rest` follows the wallet's path.
    pub async fn read(&self, wallet: usize, rest: &str) -> Reply {
        read(&self.world, &self.path(wallet, rest)).await
    }

    /// The invoices of the wallet's purchases, oldest first. An automatic purchase is in no reply, so
    /// they are found among the transactions. Listing the invoices would make the ledger write what is due.
    pub async fn look_up_purchases(&mut self, wallet: usize) -> &[String] {
        let path = self.path(wallet, "/transactions?transaction_reason=PURCHASED_CREDIT_INVOICED&limit=1000");
        let rows = self.world.all(&path).await;
        let invoices: BTreeSet<&str> = column(&rows, "reference_id").into_iter().collect();
        self.wallets[wallet].purchases = invoices.into_iter().map(str::to_owned).collect();
        &self.wallets[wallet].purchases
    }

    pub fn add_wallet(&mut self, id: &str) {
        self.wallets.push(WalletIds { id: id.to_owned(), ..WalletIds::default() });
    }

    fn key(&self) -> String {
        format!("key-{}", self.keys_used)
    }

    async fn create(&mut self, path: &str, body: Value) -> String {
        let body = with(body, json!({ "idempotency_key": self.key() }));
        self.use_up_key();
        insist(&self.world, "POST", path, &body).await.0.id()
    }

    fn learn_ids(&mut self, command: &Command, reply: &Reply) {
        match *command {
            Command::Open { .. } => self.add_wallet(reply.text("/id")),
            Command::Modify { .. } => self.add_wallet(reply.text("/new_wallet/id")),
            Command::Hold { wallet, .. } => self.wallets[wallet].holds.push(reply.text("/hold/id").to_owned()),
            Command::Debit { wallet, .. } | Command::Capture { wallet, .. } => self.learn_debit(wallet, &reply.json),
            Command::Batch { ref items } => {
                let results = items.iter().zip(reply.json["items"].as_array().unwrap());
                for (item, result) in results.filter(|(_, result)| result["status"] == 200) {
                    self.learn_debit(item.wallet, result);
                }
            }
            Command::StartGrant { wallet, .. } => self.wallets[wallet].grants.push(reply.text("/id").to_owned()),
            Command::StartPlan { wallet, .. } => {
                let grants = &mut self.wallets[wallet].grants;
                for id in column(&reply.json["credit_grants"], "id") {
                    if !grants.iter().any(|known| known == id) {
                        grants.push(id.to_owned());
                    }
                }
            }
            Command::Invoice { .. } => self.invoices.push(reply.text("/id").to_owned()),
            _ => {}
        }
    }

    fn learn_debit(&mut self, wallet: usize, reply: &Value) {
        let debit = &reply["wallet_transaction"];
        let place = debit["sequence"].as_u64().unwrap() as usize - 1;
        self.wallets[wallet].debits.insert(place, debit["id"].as_str().unwrap().to_owned());
    }
}

pub fn instant(time: Time) -> Instant {
    Instant::from_micros(time)
}

/// A time as the API writes it, or null.
pub fn date(time: impl Into<Option<Time>>) -> Value {
    json!(time.into().map(|time| instant(time).to_string()))
}

/// A number as the API writes it.
pub fn text(number: Decimal) -> Value {
    number.normalize().to_string().into()
}
