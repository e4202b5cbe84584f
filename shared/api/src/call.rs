//! What a handler is given, and what it gives back.

use std::borrow::Cow;
use std::sync::Arc;

use http::{HeaderValue, Method, StatusCode};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use scrip_ledger::ids::Id;
use scrip_store::{Answer, Session};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::app::{App, Request, Response, json_response};
use crate::error::{ApiError, Result};
use crate::reader::{IgnoredFields, Object, Reader, Shape};
use crate::wire::{self, Text};

const DRY_RUN_HEADER: &str = "scrip-dry-run";
const KEY_HEADERS: [&str; 2] = ["Idempotency-Key", "X-Idempotency-Key"];

/// An authenticated request for one route.
pub struct Call {
    pub(crate) app: App,
    pub(crate) session: Session,
    /// The path's variable parts, in order and decoded.
    pub(crate) parameters: Vec<String>,
    pub(crate) request: Request,
    /// Whether the route changes something.
    pub(crate) is_write: bool,
    pub(crate) ignored: Arc<IgnoredFields>,
}

impl Call {
    pub(crate) fn parameter(&self, index: usize) -> &str {
        self.parameters.get(index).map_or("", String::as_str)
    }

    /// The id in the path's first variable part.
    pub(crate) fn id<I: Id>(&self) -> Result<I> {
        wire::id(self.parameter(0))
    }

    /// The id in the path's second variable part.
    pub(crate) fn inner_id<I: Id>(&self) -> Result<I> {
        wire::id(self.parameter(1))
    }

    /// The idempotency key, from the body's field or a header.
    pub(crate) fn key(&self, field: Option<Text>) -> Result<Option<String>> {
        let mut key = Text::given(field);
        for name in KEY_HEADERS {
            let invalid = |cause: &str| ApiError::invalid(name, cause);
            for header in self.request.headers.get_all(name) {
                let header = str::from_utf8(header.as_bytes()).map_err(|_| invalid("must be UTF-8"))?;
                let header = Text::new(header).map_err(|cause| invalid(&cause))?;
                let Some(header) = Text::given(Some(header)) else { continue };
                if *key.get_or_insert_with(|| header.clone()) != header {
                    return Err(ApiError::invalid("idempotency_key", format!("differs from the {name} header")));
                }
            }
        }
        Ok(key)
    }

    /// Notes a known field that has no effect on this request. `why` continues a sentence that starts with it.
    pub(crate) fn ignore(&self, field: &str, why: &str) -> Result<()> {
        self.ignored.note("", field, why)
    }

    /// Only a reply has this header. Ignoring it in a request would carry out what was only to be tried.
    fn refuse_dry_run_header(&self) -> Result<()> {
        let header = self.request.headers.get(DRY_RUN_HEADER);
        if self.is_write && header.is_some_and(|value| !value.as_bytes().eq_ignore_ascii_case(b"false")) {
            return Err(ApiError::invalid("Scrip-Dry-Run", "is not read from a request; send dry_run in the body"));
        }
        Ok(())
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader { is_write: self.is_write, path_ids: &self.parameters, ignored: &self.ignored, part: "" }
    }

    pub(crate) fn sent_fields(&self) -> Result<SentFields<'_>> {
        let Request { method, body, query, .. } = &self.request;
        let query = match query.as_str() {
            "" => "{}".into(),
            query if self.is_write => wire::query_as_json(&with_flags_spelled_out(query)).into(),
            query => wire::query_as_json(query).into(),
        };
        if method == Method::GET {
            // The body of a GET has never had to be readable.
            return Ok(SentFields { query, body: wire::body_text(body).unwrap_or_default(), is_in_query: true });
        }
        let is_in_query = method == Method::DELETE && body.is_empty();
        Ok(SentFields { query, body: wire::body_text(body)?, is_in_query })
    }

    /// The request's fields as a JSON object, each under its proper name in the input type `T`.
    pub(crate) fn fields<T: Input + 'static>(&self) -> Result<String> {
        let shape = Shape::of::<T>(T::schema);
        let sent = self.sent_fields()?;
        Ok(self.reader().tidy(&sent.laid_over(&shape)?)?.into_owned())
    }
}

/// `?dry_run` becomes `?dry_run=true`, since a parameter with no value would count as absent.
fn with_flags_spelled_out(query: &str) -> String {
    let parameters = query.split('&').filter(|parameter| !parameter.is_empty());
    let spelled_out = |parameter: &str| format!("{parameter}{}", if parameter.contains('=') { "" } else { "=true" });
    Vec::from_iter(parameters.map(spelled_out)).join("&")
}

/// A request's query and body, each as a JSON object.
pub(crate) struct SentFields<'a> {
    query: Cow<'a, str>,
    body: Cow<'a, str>,
    /// Whether the route reads the query, as a GET does and a DELETE with no body. Others read the body.
    is_in_query: bool,
}

impl SentFields<'_> {
    pub fn laid_over<'a>(&'a self, shape: &'a Shape) -> Result<Object<'a>> {
        if self.is_in_query {
            let mut object = Object::parse(&self.query, shape)?;
            object.add_stray_body(&self.body);
            return Ok(object);
        }
        let mut object = Object::parse(&self.body, shape)?;
        object.add_stray_query(&self.query);
        Ok(object)
    }
}

/// A type that is read from one JSON object.
pub(crate) trait Fields: Sized + 'static {
    /// Every name in `json` must be in its proper style, which the [`Reader`] sees to.
    fn parse(json: &str) -> Result<Self>;

    fn schema(generator: &mut SchemaGenerator) -> Schema;
}

impl<T: DeserializeOwned + JsonSchema + 'static> Fields for T {
    fn parse(json: &str) -> Result<Self> {
        wire::parse(json)
    }

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        T::json_schema(generator)
    }
}

/// What a handler reads from a request.
pub(crate) trait Input: Sized {
    fn read(call: &mut Call) -> Result<Self>;

    /// The schema of the fields.
    fn schema(generator: &mut SchemaGenerator) -> Schema;

    /// The schema of what is read from the query as well as from a body.
    fn query_schema(_: &mut SchemaGenerator) -> Option<Schema> {
        None
    }
}

impl<T: Fields> Input for T {
    fn read(call: &mut Call) -> Result<Self> {
        T::parse(&call.fields::<T>()?)
    }

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        <T as Fields>::schema(generator)
    }
}

/// The input of a route that takes none.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct Nothing {}

/// The input of a route that takes only an idempotency key.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct KeyInput {
    /// Also accepted as the `Idempotency-Key` header.
    pub idempotency_key: Option<Text>,
}

/// Two sets of fields from one object. Serde's `flatten` would put numbers through a float.
pub(crate) struct Merged<A, B>(pub A, pub B);

impl<A: Fields, B: Fields> Fields for Merged<A, B> {
    fn parse(json: &str) -> Result<Self> {
        Ok(Self(A::parse(json)?, B::parse(json)?))
    }

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        crate::openapi::merged([<A as Fields>::schema(generator), <B as Fields>::schema(generator)])
    }
}

/// The input of a route that reads its query and its body.
pub(crate) struct WithQuery<Q, B>(pub Q, pub B);

impl<Q: Fields, B: Input> Input for WithQuery<Q, B> {
    fn read(call: &mut Call) -> Result<Self> {
        // The query's other parameters stay, and are checked with the body.
        let shape = Shape::of::<Q>(<Q as Fields>::schema);
        let parameters = form_urlencoded::parse(call.request.query.as_bytes());
        let (own, others): (Vec<_>, Vec<_>) = parameters.partition(|(name, _)| shape.has_field(name));
        let encode = |pairs| form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
        let query = call.reader().read(&wire::query_as_json(&encode(own)))?;
        call.request.query = encode(others);
        Ok(Self(query, B::read(call)?))
    }

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        B::schema(generator)
    }

    fn query_schema(generator: &mut SchemaGenerator) -> Option<Schema> {
        Some(<Q as Fields>::schema(generator))
    }
}

/// What a handler returns.
pub(crate) trait Output {
    type Body: Serialize + JsonSchema;
    /// Whether the route takes an idempotency key.
    const IDEMPOTENT: bool = false;

    fn is_dry_run(&self) -> bool {
        false
    }

    fn into_answer(self) -> Answer<Self::Body>;
}

impl<T: Serialize + JsonSchema> Output for T {
    type Body = T;

    fn into_answer(self) -> Answer<T> {
        Answer::fresh(self)
    }
}

/// A reply that may be a replay of an earlier one.
pub(crate) struct Idempotent<T> {
    answer: Answer<T>,
    is_dry_run: bool,
}

impl<T> Idempotent<T> {
    pub fn of<S>(answer: Answer<S>, view: impl FnOnce(S) -> Result<T>) -> Result<Self> {
        Ok(Self { answer: Answer { value: view(answer.value)?, replayed: answer.replayed }, is_dry_run: false })
    }

    pub fn marked_dry_run(self, is_dry_run: bool) -> Self {
        Self { is_dry_run, ..self }
    }
}

impl<T: Serialize + JsonSchema> Output for Idempotent<T> {
    type Body = T;
    const IDEMPOTENT: bool = true;

    fn is_dry_run(&self) -> bool {
        self.is_dry_run
    }

    fn into_answer(self) -> Answer<T> {
        self.answer
    }
}

/// Reads a handler's input, runs it and writes its output.
pub(crate) async fn invoke<I, O, Handled>(
    mut call: Call,
    status: u16,
    handler: impl Fn(Call, I) -> Handled,
) -> Result<Response>
where
    I: Input,
    O: Output,
    Handled: Future<Output = Result<O>>,
{
    let lacks_body = call.request.method != Method::GET && call.request.body.trim_ascii().is_empty();
    let explained = |error: ApiError| if lacks_body { error.for_empty_body() } else { error };
    call.refuse_dry_run_header()?;
    let input = I::read(&mut call).map_err(explained)?;
    let output = handler(call, input).await.map_err(explained)?;
    let is_dry_run = output.is_dry_run();
    let Answer { value, replayed } = output.into_answer();
    let status = StatusCode::from_u16(status).map_err(ApiError::internal)?;
    let mut response = json_response(status, serde_json::to_string(&value).map_err(ApiError::internal)?);
    for (name, is_so) in [("idempotent-replayed", replayed), (DRY_RUN_HEADER, is_dry_run)] {
        if is_so {
            response.headers_mut().insert(name, HeaderValue::from_static("true"));
        }
    }
    Ok(response)
}
