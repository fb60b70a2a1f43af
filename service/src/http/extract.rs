//! Axum's extractors, with failures in the API's JSON.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{self, DefaultBodyLimit, FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use serde::de::DeserializeOwned;

use crate::failure::{Failure, Result};

const MAX_BODY_BYTES: usize = 8 << 20;

/// A JSON object. No body at all is read as an empty one.
pub(crate) struct Body<T>(pub(crate) T);

pub(crate) struct Path<T>(pub(crate) T);

pub(crate) struct Query<T>(pub(crate) T);

impl<T: DeserializeOwned, S: Sync + Send> FromRequest<S> for Body<T> {
    type Rejection = Failure;

    async fn from_request(mut request: Request, state: &S) -> Result<Self> {
        let media_type = (request.headers().get(header::CONTENT_TYPE))
            .and_then(|value| value.to_str().ok()?.split(';').next());
        let is_json =
            media_type.is_some_and(|it| it.trim().eq_ignore_ascii_case("application/json"));
        DefaultBodyLimit::max(MAX_BODY_BYTES).apply(&mut request);
        let bytes = Bytes::from_request(request, state).await;
        let bytes = bytes.map_err(|rejection| match rejection.status() {
            status @ StatusCode::PAYLOAD_TOO_LARGE => {
                let message = format!("a body may have at most {} MiB", MAX_BODY_BYTES >> 20);
                Failure::new(status, "too-large", message)
            }
            _ => Failure::malformed(rejection.body_text()),
        })?;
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
            Err(rejection) => Err(Failure::malformed(rejection.body_text())),
        }
    }
}

impl<T: DeserializeOwned + Send, S: Sync + Send> FromRequestParts<S> for Path<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        match extract::Path::from_request_parts(parts, state).await {
            Ok(extract::Path(value)) => Ok(Self(value)),
            Err(rejection) => Err(Failure::malformed(rejection.body_text())),
        }
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        match extract::Query::try_from_uri(&parts.uri) {
            Ok(extract::Query(value)) => Ok(Self(value)),
            Err(rejection) => Err(Failure::malformed(rejection.body_text())),
        }
    }
}
