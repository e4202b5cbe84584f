//! The local HTTP server: what API Gateway does for the functions on AWS.

mod turns;

use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::response::Redirect;
use axum::routing::get;
use futures_util::future::OptionFuture;
use scrip_api::routes::FUNCTIONS;
use scrip_api::{ApiError, App, Request, Response};
use tokio::net::TcpListener;

use self::turns::Turns;

/// A body is read this far even though it is too large, so that the client gets to see the refusal
/// and not a broken connection.
const READ_BYTES: usize = 32 * 1024 * 1024;

/// Serves until the process ends. Writes to one wallet take turns, which suits the embedded database.
pub async fn serve(listener: TcpListener, app: App) -> std::io::Result<()> {
    serve_with(listener, app, Some(Turns::new())).await
}

/// The same for a database elsewhere, whose commits take so long that writes do better to share them.
pub(crate) async fn serve_without_turns(listener: TcpListener, app: App) -> std::io::Result<()> {
    serve_with(listener, app, None).await
}

async fn serve_with(listener: TcpListener, app: App, turns: Option<Turns>) -> std::io::Result<()> {
    let home = get(async || Redirect::to(scrip_console::ROOT)).fallback(answer);
    axum::serve(listener, axum::Router::new().route("/", home).fallback(answer).with_state((app, turns))).await
}

async fn answer(State((app, turns)): State<(App, Option<Turns>)>, request: http::Request<Body>) -> Response {
    let (parts, body) = request.into_parts();
    let Ok(body) = to_bytes(body, READ_BYTES).await else { return ApiError::body_too_large().into_response() };
    let request = Request {
        id: app.store().clock().ulid().unwrap_or_default().to_string(),
        method: parts.method,
        path: parts.uri.path().to_owned(),
        query: parts.uri.query().unwrap_or_default().to_owned(),
        headers: parts.headers,
        body: body.into(),
        deadline: crate::soon(),
    };
    if scrip_console::is_console_path(&request.path) {
        scrip_console::handle(app, request).await
    } else {
        let _turn = OptionFuture::from(turns.as_ref().map(|turns| turns.wait_for(&request))).await;
        app.handle(FUNCTIONS, request).await
    }
}
