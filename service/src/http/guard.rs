//! Keeps other sites out, and asks each write for the token.

use alloy_primitives::{B256, keccak256};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};

use crate::failure::{Failure, Result};

/// A name that another site controls could be made to point here, so only these are answered.
const HOSTS: [&str; 2] = ["127.0.0.1", "localhost"];

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; \
         font-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'none'; \
         frame-ancestors 'none'",
    ),
    ("cache-control", "no-store"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
];

pub(crate) fn guarded(router: Router, token: &str) -> Router {
    // Comparing hashes takes a time that tells nothing of the token.
    router.layer(from_fn_with_state(keccak256(token), guard))
}

async fn guard(State(token): State<B256>, request: Request, next: Next) -> Response {
    let mut response = match admit(&request, token) {
        Ok(()) => next.run(request).await,
        Err(failure) => failure.into_response(),
    };
    let challenge =
        (response.status() == StatusCode::UNAUTHORIZED).then_some(("www-authenticate", "Bearer"));
    for (name, value) in HEADERS.into_iter().chain(challenge) {
        (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    }
    response
}

fn admit(request: &Request, token: B256) -> Result<()> {
    let text = |name: HeaderName| {
        let value = request.headers().get(name)?;
        Some(value.to_str().unwrap_or_default())
    };
    let forbid = |code, message| Err(Failure::new(StatusCode::FORBIDDEN, code, message));
    // Any port will do, as a tunnel may lead here from another.
    let host = text(header::HOST).unwrap_or_default();
    let name = (host.split_once(':'))
        .filter(|(_, port)| port.parse::<u16>().is_ok())
        .map_or(host, |(name, _)| name);
    if !HOSTS.iter().any(|own| own.eq_ignore_ascii_case(name)) {
        return forbid(
            "other-host",
            "this service answers only as 127.0.0.1 or localhost",
        );
    }
    if text(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return forbid("other-origin", "this service answers no pages but its own");
    }
    let has_token = || {
        let given = text(header::AUTHORIZATION).and_then(|value| value.split_once(' '));
        given.is_some_and(|(scheme, given)| {
            scheme.eq_ignore_ascii_case("bearer") && keccak256(given.trim()) == token
        })
    };
    if request.method().is_safe() || has_token() {
        return Ok(());
    }
    Err(Failure::new(
        StatusCode::UNAUTHORIZED,
        "no-token",
        "a write needs `Authorization: Bearer TOKEN`, with the token in the link that `instar serve` printed",
    ))
}
