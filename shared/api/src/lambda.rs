//! The Lambda shell: each function's `main` is one call into here.

use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use base64::prelude::{BASE64_STANDARD, Engine};
use http::header::{COOKIE, HeaderValue, SET_COOKIE};
use lambda_http::Body;
use lambda_http::aws_lambda_events::apigw::{ApiGatewayV2httpRequest, ApiGatewayV2httpResponse};
use lambda_runtime::{Context, LambdaEvent, service_fn};
use scrip_store::Store;
use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use tokio::time::Instant as Deadline;
use tracing::Instrument;

use crate::routes::expire_credits::SweepReport;
use crate::{App, Function, Request, Response, logging};

/// The longest that a request is worked on, within the HTTP API's 30 seconds.
pub const REQUEST_TIME: Duration = Duration::from_secs(25);
/// Kept back from an invocation's time, to answer in.
const MARGIN: Duration = Duration::from_millis(500);

/// Runs a function whose routes are behind the HTTP API.
pub fn http(function: &'static Function) -> ExitCode {
    http_with(move |app, request| async move { app.handle(&[function], request).await })
}

/// Runs a function that answers the HTTP API in its own way.
pub fn http_with<Answered: Future<Output = Response>>(answer: impl Fn(App, Request) -> Answered) -> ExitCode {
    run(|app, event: ApiGatewayV2httpRequest, deadline| {
        let answered = answer(app, request(event, deadline));
        async { Ok(reply(answered.await)) }
    })
}

/// Runs the scheduled sweep over every environment.
pub fn sweep() -> ExitCode {
    run(|app, _: IgnoredAny, deadline| async move {
        let report = app.store().sweep(None, deadline).await;
        // A failed invocation is what the alarm counts.
        match report.failed {
            0 => Ok(SweepReport::from(report)),
            failed => Err(format!("{failed} items could not be swept; the log names them").into()),
        }
    })
}

/// Runs any function: builds the store once, then hands each event to `handler`.
pub fn run<Event, Reply, Handled>(handler: impl Fn(App, Event, Deadline) -> Handled) -> ExitCode
where
    Event: DeserializeOwned,
    Reply: Serialize,
    Handled: Future<Output = Result<Reply, lambda_runtime::Error>>,
{
    logging::start(std::io::stdout);
    let serve = async {
        let app = App::new(Store::from_lambda_environment());
        lambda_runtime::run(service_fn(|LambdaEvent { payload, context }: LambdaEvent<Event>| {
            let span = tracing::info_span!("invocation", request_id = context.request_id);
            handler(app.clone(), payload, deadline(&context)).instrument(span)
        }))
        .await
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    match runtime.map_err(Into::into).and_then(|runtime| runtime.block_on(serve)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!(%error, "the function stopped");
            ExitCode::FAILURE
        }
    }
}

fn deadline(context: &Context) -> Deadline {
    // Local emulators send a length of time here, which reads as a moment in 1970.
    let left = context.deadline().duration_since(SystemTime::now()).unwrap_or(REQUEST_TIME);
    Deadline::now() + left.saturating_sub(MARGIN)
}

/// Reads the event's own fields. `lambda_http`'s conversion to a request rebuilds a URL from them,
/// and panics on a query that a URL cannot hold.
pub fn request(event: ApiGatewayV2httpRequest, deadline: Deadline) -> Request {
    let mut headers = event.headers;
    let body = event.body.unwrap_or_default();
    if let Some(Ok(cookies)) = event.cookies.map(|cookies| HeaderValue::try_from(cookies.join("; "))) {
        headers.insert(COOKIE, cookies);
    }
    let decoded = event.is_base64_encoded.then(|| BASE64_STANDARD.decode(&body).ok()).flatten();
    Request {
        id: event.request_context.request_id.unwrap_or_default(),
        method: event.request_context.http.method,
        path: event.raw_path.or(event.request_context.http.path).unwrap_or_default(),
        query: event.raw_query_string.unwrap_or_default(),
        headers,
        body: decoded.unwrap_or_else(|| body.into_bytes()),
        deadline: deadline.min(Deadline::now() + REQUEST_TIME),
    }
}

fn reply(response: Response) -> ApiGatewayV2httpResponse {
    let (mut parts, body) = response.into_parts();
    let cookies = parts.headers.get_all(SET_COOKIE).iter().filter_map(|cookie| cookie.to_str().ok());
    let mut reply = ApiGatewayV2httpResponse::default();
    reply.cookies = cookies.map(str::to_owned).collect();
    parts.headers.remove(SET_COOKIE);
    reply.status_code = parts.status.as_u16().into();
    reply.headers = parts.headers;
    reply.body = Some(Body::Text(body));
    reply
}
