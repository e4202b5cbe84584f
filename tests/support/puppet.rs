//! A request in a function of its own, whose calls to the database a test lets through one by one.

use aws_smithy_runtime_api::client::http::{
    HttpClient, HttpConnector, HttpConnectorFuture, SharedHttpConnector, http_client_fn,
};
use aws_smithy_runtime_api::client::orchestrator::HttpRequest;
use scrip_api::App;
use scrip_store::{Store, connect};
use serde_json::Value;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

use super::{Reply, World};

/// A call that has left its function, and has not reached the database.
pub struct Call {
    pub operation: String,
    pub input: Value,
    /// Lets it go on. What is sent is answered once the database has.
    release: oneshot::Sender<oneshot::Sender<()>>,
}

impl Call {
    pub fn is_commit(&self) -> bool {
        self.operation == "TransactWriteItems"
    }

    /// Whether it is a plain write of an item whose keys contain this.
    pub fn puts(&self, part: &str) -> bool {
        let item = &self.input["Item"];
        self.operation == "PutItem" && format!("{}{}", item["pk"], item["sk"]).contains(part)
    }

    async fn land(self) {
        let (landed, has_landed) = oneshot::channel();
        let _ = self.release.send(landed);
        let _ = has_landed.await;
    }
}

pub struct Puppet {
    calls: mpsc::UnboundedReceiver<Call>,
    /// The call that it has been stopped at.
    held: Option<Call>,
    request: JoinHandle<Reply>,
    reply: Option<Reply>,
}

impl Puppet {
    /// Starts a POST, which stops at its first call.
    pub fn post(world: &World, path: &str, body: Value) -> Self {
        Self::send(world, "POST", path, body.to_string())
    }

    pub fn get(world: &World, path: &str) -> Self {
        Self::send(world, "GET", path, String::new())
    }

    fn send(world: &World, method: &'static str, path: &str, body: String) -> Self {
        let (sender, calls) = mpsc::unbounded_channel();
        let plain = connect::http_client(Some("http://"));
        let client = http_client_fn(move |settings, components| {
            SharedHttpConnector::new(Gate(sender.clone(), plain.http_connector(settings, components)))
        });
        let config = connect::local_config(&world.endpoint).http_client(client);
        let store = Store::new(config, "scrip", world.store().clock().clone());
        let function = World { app: App::new(store), ..world.clone() };
        let path = path.to_owned();
        let request = tokio::spawn(async move { function.send(method, &path, body).await });
        Self { calls, held: None, request, reply: None }
    }

    /// Lets calls through, and stops before the first that passes the test. False if it has answered instead.
    pub async fn stop_before(&mut self, mut test: impl FnMut(&Call) -> bool) -> bool {
        while let Some(call) = self.next_call().await {
            if test(&call) {
                self.held = Some(call);
                return true;
            }
            call.land().await;
        }
        false
    }

    /// Lets through the call that it has been stopped at.
    pub async fn step(&mut self) {
        self.held.take().expect("a call to let through").land().await;
    }

    /// Lets calls through until it has made each of these plain writes, in any order.
    pub async fn stop_after_putting(&mut self, parts: &[&str]) {
        for _ in parts {
            assert!(self.stop_before(|call| parts.iter().any(|part| call.puts(part))).await, "{:?}", self.reply);
            self.step().await;
        }
    }

    pub async fn finish(mut self) -> Reply {
        self.stop_before(|_| false).await;
        self.reply.unwrap()
    }

    /// The function dies. The call that it was stopped at is returned, since that may still arrive.
    pub fn kill(self) -> InFlight {
        self.request.abort();
        InFlight(self.held)
    }

    async fn next_call(&mut self) -> Option<Call> {
        if self.held.is_some() || self.reply.is_some() {
            return self.held.take();
        }
        tokio::select! {
            Some(call) = self.calls.recv() => Some(call),
            reply = &mut self.request => {
                self.reply = Some(reply.unwrap());
                None
            }
        }
    }
}

/// The last call of a function that has died.
pub struct InFlight(Option<Call>);

impl InFlight {
    pub async fn arrive(self) {
        self.0.expect("a call in flight").land().await;
    }
}

#[derive(Debug)]
struct Gate(mpsc::UnboundedSender<Call>, SharedHttpConnector);

impl HttpConnector for Gate {
    fn call(&self, request: HttpRequest) -> HttpConnectorFuture {
        let target = request.headers().get("x-amz-target").unwrap();
        let operation = target.rsplit('.').next().unwrap().to_owned();
        let input = serde_json::from_slice(request.body().bytes().unwrap()).unwrap();
        let (release, released) = oneshot::channel::<oneshot::Sender<()>>();
        let _ = self.0.send(Call { operation, input, release });
        let database = self.1.clone();
        // A task of its own, so that the call outlives its function as a real one may.
        let answer = tokio::spawn(async move {
            let Ok(landed) = released.await else { return std::future::pending().await };
            let response = database.call(request).await;
            let _ = landed.send(());
            response
        });
        HttpConnectorFuture::new(async { answer.await.unwrap() })
    }
}
