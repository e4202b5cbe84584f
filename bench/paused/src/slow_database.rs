//! The delays, conflicts and throttling of `bench/harness/slow_database.py`, on the paused clock.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use anyhow::{Context, Result};
use aws_smithy_runtime_api::client::http::{
    HttpClient, HttpConnector, HttpConnectorFuture, SharedHttpClient, SharedHttpConnector, http_client_fn,
};
use aws_smithy_runtime_api::client::orchestrator::{HttpRequest, HttpResponse};
use aws_smithy_runtime_api::client::result::ConnectorError;
use aws_smithy_types::body::SdkBody;
use aws_smithy_types::byte_stream::ByteStream;
use scrip_store::connect;
use serde_json::{Value, json};
use tokio::runtime::Handle;
use tokio::time::{Instant, sleep};

use crate::writes::{Place, Write};

const TRANSACTION_TIME: Duration = Duration::from_millis(25);
const PLAIN_WRITE_TIME: Duration = Duration::from_millis(8);
const READ_TIME: Duration = Duration::from_millis(5);
const PARTITION_UNITS_MAX: usize = 1_000;

// Why one write of a request is refused, as a transaction names it.
const CLEAN: &str = "None";
const CONFLICT: &str = "TransactionConflict";
const THROTTLED: &str = "ThrottlingError";

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub write_units: usize,
    pub reads: usize,
    /// The most write units that one partition key has taken in any one second.
    pub busiest_second: usize,
}

#[derive(Clone, Debug)]
pub struct SlowDatabase {
    /// The runtime in which the embedded database answers.
    real_time: Handle,
    state: Arc<Mutex<State>>,
}

#[derive(Debug, Default)]
struct State {
    usage: Usage,
    /// The items that transactions are at work on.
    held: HashSet<Place>,
    /// A write costs the larger of the old item and the new.
    sizes: HashMap<Place, usize>,
    /// The units that each partition key has taken in the last second.
    recent: HashMap<String, VecDeque<(Instant, usize)>>,
}

impl SlowDatabase {
    pub fn new(real_time: Handle) -> Self {
        Self { real_time, state: Arc::default() }
    }

    pub fn usage(&self) -> Usage {
        self.state().usage
    }

    pub fn client(&self) -> SharedHttpClient {
        let slow = self.clone();
        let plain = connect::http_client(Some("http://"));
        http_client_fn(move |settings, components| {
            let embedded = plain.http_connector(settings, components);
            SharedHttpConnector::new(Connection { slow: slow.clone(), embedded })
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Bills the writes unless they are throttled, and gives a reason for each.
    fn admit(&mut self, writes: &[Write], units_per_kilobyte: usize) -> Vec<&'static str> {
        let mut units: HashMap<&str, usize> = HashMap::new();
        for write in writes {
            let bytes = write.bytes.max(self.sizes.get(&write.place).copied().unwrap_or(0));
            *units.entry(&write.place.0).or_default() += bytes.div_ceil(1024) * units_per_kilobyte;
        }
        let busiest = units.iter().map(|(partition, more)| self.load(partition) + more).max().unwrap_or(0);
        if busiest > PARTITION_UNITS_MAX {
            return vec![THROTTLED; writes.len()];
        }
        for (partition, more) in units {
            self.recent.entry(partition.to_owned()).or_default().push_back((Instant::now(), more));
            self.usage.write_units += more;
        }
        self.usage.busiest_second = self.usage.busiest_second.max(busiest);
        writes.iter().map(|write| if self.held.contains(&write.place) { CONFLICT } else { CLEAN }).collect()
    }

    fn load(&mut self, partition: &str) -> usize {
        let Some(recent) = self.recent.get_mut(partition) else { return 0 };
        recent.retain(|(at, _)| at.elapsed() < Duration::from_secs(1));
        recent.iter().map(|(_, units)| units).sum()
    }
}

#[derive(Clone, Debug)]
struct Connection {
    slow: SlowDatabase,
    embedded: SharedHttpConnector,
}

impl HttpConnector for Connection {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        // DynamoDB finishes a call whose caller has stopped waiting.
        let answering = tokio::spawn(self.clone().answer(request));
        let answer = async { answering.await? };
        HttpConnectorFuture::new(async { answer.await.map_err(|error| ConnectorError::other(error.into(), None)) })
    }
}

impl Connection {
    async fn answer(self, request: HttpRequest) -> Result<HttpResponse> {
        let input: Value = serde_json::from_slice(request.body().bytes().context("a streamed body")?)?;
        match request.headers().get("x-amz-target").and_then(|target| target.rsplit('.').next()) {
            Some("TransactWriteItems") => self.transact(request, &Write::all_of(&input)).await,
            Some("PutItem" | "DeleteItem") => self.write_plainly(request, &[Write::of(&input)]).await,
            _ => {
                self.slow.state().usage.reads += 1;
                let reply = self.forward(request);
                sleep(READ_TIME).await;
                reply
            }
        }
    }

    async fn transact(&self, request: HttpRequest, writes: &[Write]) -> Result<HttpResponse> {
        let reasons = self.slow.state().admit(writes, 2);
        let is_admitted = reasons.iter().all(|&reason| reason == CLEAN);
        if is_admitted {
            self.slow.state().held.extend(writes.iter().map(|write| write.place.clone()));
        }
        sleep(TRANSACTION_TIME).await;
        if !is_admitted {
            return refusal("TransactionCanceledException", &reasons);
        }
        self.slow.state().held.retain(|place| writes.iter().all(|write| write.place != *place));
        self.land(request, writes)
    }

    async fn write_plainly(&self, request: HttpRequest, writes: &[Write]) -> Result<HttpResponse> {
        sleep(PLAIN_WRITE_TIME).await;
        let reasons = self.slow.state().admit(writes, 1);
        match reasons.as_slice() {
            [CLEAN] => self.land(request, writes),
            [CONFLICT] => refusal("TransactionConflictException", &[]),
            _ => refusal("ThrottlingException", &[]),
        }
    }

    fn land(&self, request: HttpRequest, writes: &[Write]) -> Result<HttpResponse> {
        let reply = self.forward(request)?;
        if reply.status().is_success() {
            self.slow.state().sizes.extend(writes.iter().map(|write| (write.place.clone(), write.bytes)));
        }
        Ok(reply)
    }

    /// Blocks the writers' thread until the embedded database has answered, so their clock stands still.
    fn forward(&self, request: HttpRequest) -> Result<HttpResponse> {
        let embedded = self.embedded.clone();
        let exchange = async move {
            let mut reply = embedded.call(request).await?;
            let body = ByteStream::new(reply.take_body()).collect().await?;
            *reply.body_mut() = SdkBody::from(body.into_bytes());
            Ok(reply)
        };
        let (sender, receiver) = mpsc::channel();
        self.slow.real_time.spawn(async move { sender.send(exchange.await).is_ok() });
        receiver.recv()?
    }
}

fn refusal(name: &str, reasons: &[&str]) -> Result<HttpResponse> {
    let body = json!({
        "__type": format!("com.amazonaws.dynamodb.v20120810#{name}"),
        "Message": "refused by the benchmark",
        "CancellationReasons": Vec::from_iter(reasons.iter().map(|reason| json!({ "Code": reason }))),
    });
    Ok(HttpResponse::new(400.try_into()?, SdkBody::from(body.to_string())))
}
