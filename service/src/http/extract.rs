//! Axum's extractors, with failures in the API's JSON.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{self, DefaultBodyLimit, FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;
use utoipa::IntoParams;

use super::server::PATIENCE;
use super::unreadable::unreadable;
use crate::failure::{Failure, Result};
use crate::schemas::Tag;

const MAX_BODY_BYTES: usize = 8 << 20;

/// A JSON object. No body at all is read as an empty one.
pub(crate) struct Body<T>(pub(crate) T);

pub(crate) struct Path<T>(pub(crate) T);

pub(crate) struct Query<T>(pub(crate) T);

/// The tags of an `If-Match`. There are none if any state will do.
pub(crate) struct IfMatch(Option<Vec<Tag>>);

/// What the description says of that.
#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
#[expect(dead_code, reason = "it is only described")]
pub(crate) struct Conditional {
    /// The `etag` of what the sender saw. The write is refused with 412 if that has changed.
    #[param(rename = "If-Match", nullable = false)]
    tag: Option<String>,
}

/// JSON with its `ETag`.
pub(crate) struct Tagged<T>(pub(crate) Tag, pub(crate) T);

pub(super) async fn read_body(body: axum::body::Body) -> Result<Bytes> {
    let mut request = Request::new(body);
    DefaultBodyLimit::max(MAX_BODY_BYTES).apply(&mut request);
    let bytes = tokio::time::timeout(PATIENCE, Bytes::from_request(request, &())).await;
    let bytes = bytes.map_err(|_| {
        let message = format!(
            "the body did not come within {} seconds",
            PATIENCE.as_secs()
        );
        Failure::new(StatusCode::REQUEST_TIMEOUT, "too-slow", message)
    })?;
    bytes.map_err(|rejection| match rejection.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => {
            let message = format!("a body may have at most {} MiB", MAX_BODY_BYTES >> 20);
            Failure::new(status, "too-large", message)
        }
        _ => Failure::malformed("the body broke off"),
    })
}

impl IfMatch {
    /// For what does not exist yet, and so has no tag.
    pub(crate) fn refuse_any(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |_| Err(Failure::moved_on()))
    }

    /// Fails unless it allows the present tag. Gives that tag if it names it.
    pub(crate) fn check(&self, present: impl FnOnce() -> Tag) -> Result<Option<Tag>> {
        let Some(tags) = &self.0 else {
            return Ok(None);
        };
        let present = Some(present()).filter(|it| tags.contains(it));
        present.map(Some).ok_or_else(Failure::moved_on)
    }
}

impl<S: Sync> FromRequestParts<S> for IfMatch {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let lists = parts.headers.get_all(header::IF_MATCH).iter();
        let lists = lists.flat_map(|it| it.to_str().unwrap_or_default().split(','));
        match &Vec::from_iter(lists.map(str::trim))[..] {
            [] | ["*"] => Ok(Self(None)),
            tags if tags.iter().all(|it| it.ends_with('"')) => Ok(Self(Some(
                tags.iter().map(|it| Tag((*it).to_owned())).collect(),
            ))),
            _ => Err(Failure::malformed(
                "If-Match takes an `etag` as it was given, with its quotes",
            )),
        }
    }
}

impl<T: Serialize> IntoResponse for Tagged<T> {
    fn into_response(self) -> Response {
        ([(header::ETAG, self.0.0)], Json(self.1)).into_response()
    }
}

impl<T: DeserializeOwned, S: Sync + Send> FromRequest<S> for Body<T> {
    type Rejection = Failure;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let media_type = (request.headers().get(header::CONTENT_TYPE))
            .and_then(|value| value.to_str().ok()?.split(';').next());
        let is_json =
            media_type.is_some_and(|it| it.trim().eq_ignore_ascii_case("application/json"));
        let bytes = read_body(request.into_body()).await?;
        let json = match bytes.trim_ascii_start() {
            [] => b"{}",
            _ if !is_json => {
                let message = "a body must be sent with `Content-Type: application/json`";
                let status = StatusCode::UNSUPPORTED_MEDIA_TYPE;
                return Err(Failure::new(status, "not-json", message));
            }
            [b'{', ..] => &bytes[..],
            _ => return Err(Failure::malformed("the body must be a JSON object")),
        };
        match Json::from_bytes(json) {
            Ok(Json(value)) => Ok(Self(value)),
            Err(rejection) => Err(unreadable("the body", &rejection)),
        }
    }
}

impl<T: DeserializeOwned + Send, S: Sync + Send> FromRequestParts<S> for Path<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        match extract::Path::from_request_parts(parts, state).await {
            Ok(extract::Path(value)) => Ok(Self(value)),
            Err(_) => Err(Failure::malformed(format!(
                "an address, a hash or a number in {:?} is incomplete or mistyped",
                parts.uri.path()
            ))),
        }
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        match extract::Query::try_from_uri(&parts.uri) {
            Ok(extract::Query(value)) => Ok(Self(value)),
            Err(rejection) => Err(unreadable("the query", &rejection)),
        }
    }
}
