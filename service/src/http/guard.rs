//! Keeps other sites out, and asks each request for the token that it needs.

use std::fmt;
use std::sync::Arc;

use alloy_primitives::{Address, B256, hex, keccak256};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use reqwest::Url;

use crate::failure::{Failure, Result};
use crate::schemas::Account;
use crate::{Error, Options};

const SHORTEST_TOKEN: usize = 16;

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

/// Who may ask what.
pub(crate) struct Access {
    /// The main token.
    pub(crate) token: String,
    /// By the hash of the token. Comparing hashes takes a time that tells nothing of a token.
    callers: Vec<(B256, Caller)>,
    /// Where a reverse proxy serves it.
    public_origin: Option<String>,
}

/// Whose token a request has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Caller {
    Operator,
    Account(Address),
    Reader,
}

/// Whose token a request has, if it has a right one.
#[derive(Clone, Copy)]
pub(crate) struct Bearer(pub(super) Option<Caller>);

impl Bearer {
    /// Which kind of token that is.
    pub(crate) fn kind(self) -> Option<&'static str> {
        self.0.map(|caller| match caller {
            Caller::Operator => "main",
            Caller::Account(_) => "account",
            Caller::Reader => "read",
        })
    }

    pub(crate) fn signs_for(self, account: Address) -> bool {
        self.0.is_some_and(|it| it.signs_for(account))
    }
}

impl Caller {
    pub(super) fn signs_for(self, account: Address) -> bool {
        [Self::Operator, Self::Account(account)].contains(&self)
    }

    pub(super) fn only_reads() -> Failure {
        Failure::forbidden(
            "read-only",
            "this token may only read, and ask for unsigned transactions",
        )
    }
}

impl fmt::Display for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Operator => f.write_str("operator"),
            Self::Account(account) => Account(*account).fmt(f),
            Self::Reader => f.write_str("reader"),
        }
    }
}

impl Access {
    pub(crate) fn new(options: &Options) -> std::result::Result<Self, Error> {
        let token = options.token.clone().map_or_else(new_token, Ok)?;
        let accounts = (options.account_tokens.iter())
            .map(|(account, token)| (token, Caller::Account(*account)));
        let reader = options
            .read_token
            .iter()
            .map(|token| (token, Caller::Reader));
        let is_plain = |letter: u8| letter.is_ascii_alphanumeric() || b"-_".contains(&letter);
        let mut callers = Vec::new();
        for (token, caller) in [(&token, Caller::Operator)]
            .into_iter()
            .chain(accounts)
            .chain(reader)
        {
            if token.len() < SHORTEST_TOKEN || !token.bytes().all(is_plain) {
                return Err(Error(format!(
                    "a token must be at least {SHORTEST_TOKEN} letters, digits, `-` or `_`; \
                     without INSTAR_TOKEN one is made"
                )));
            } else if callers.iter().any(|(hash, _)| *hash == keccak256(token)) {
                return Err(Error(
                    "two tokens are the same; give each use its own".to_owned(),
                ));
            }
            callers.push((keccak256(token), caller));
        }
        Ok(Self {
            public_origin: options.public_url.as_deref().map(origin).transpose()?,
            token,
            callers,
        })
    }

    /// Gives the caller, unless the request has no token and needs none.
    fn admit(&self, request: &Request) -> Result<Option<Caller>> {
        let text = |name: HeaderName| {
            let value = request.headers().get(name)?;
            Some(value.to_str().unwrap_or_default())
        };
        let public = self.public_origin.as_deref();
        // Any port will do, as a tunnel may lead here from another.
        let host = text(header::HOST).unwrap_or_default();
        let name = (host.split_once(':'))
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(host, |(name, _)| name);
        let is_public = (public.and_then(|it| it.split_once("://")))
            .is_some_and(|it| it.1.eq_ignore_ascii_case(host));
        if !is_public && !HOSTS.iter().any(|own| own.eq_ignore_ascii_case(name)) {
            let message = format!(
                "this service answers only as 127.0.0.1 or localhost{}",
                public.map_or("", |_| ", and at its --public-url")
            );
            return Err(Failure::forbidden("other-host", message));
        }
        let is_own = |origin: &str| {
            Some(origin) == public || (!is_public && origin.strip_prefix("http://") == Some(host))
        };
        if !text(header::ORIGIN).is_none_or(is_own) {
            return Err(Failure::forbidden(
                "other-origin",
                "this service answers no pages but its own",
            ));
        }
        let given = text(header::AUTHORIZATION).and_then(|value| value.split_once(' '));
        let given = given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let given = given.map(|(_, token)| keccak256(token.trim()));
        let caller = self
            .callers
            .iter()
            .find(|it| Some(it.0) == given)
            .map(|it| it.1);
        let (is_read, path) = (request.method().is_safe(), request.uri().path());
        match caller {
            Some(Caller::Reader) if !is_read && path.starts_with("/vendor/") => {
                Err(Caller::only_reads())
            }
            None if !is_read || (public.is_some() && !holds_no_data(path)) => Err(Failure::new(
                StatusCode::UNAUTHORIZED,
                "no-token",
                "this needs the token in the link that `instar serve` printed; `/openapi.json` says how a program sends it",
            )),
            _ => Ok(caller),
        }
    }
}

/// A browser loads these before it can give a token, and a proxy asks for the health.
fn holds_no_data(path: &str) -> bool {
    ["/", "/health", "/openapi.json"].contains(&path)
        || ["/panels/", "/picture/", "/vendor/"]
            .iter()
            .any(|it| path.starts_with(it))
}

fn new_token() -> std::result::Result<String, Error> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| Error(format!("cannot make a token: {error}")))?;
    Ok(hex::encode(bytes))
}

fn origin(text: &str) -> std::result::Result<String, Error> {
    let url = Url::parse(text)
        .ok()
        .filter(|it| ["http", "https"].contains(&it.scheme()));
    let origin = url.and_then(|url| {
        Some(url.origin().ascii_serialization())
            .filter(|origin| url.as_str() == format!("{origin}/"))
    });
    origin.ok_or_else(|| {
        Error("--public-url takes a scheme and a host with no path, as https://instar.example.com has".to_owned())
    })
}

pub(crate) fn guarded(router: Router, access: Access) -> Router {
    router.layer(from_fn_with_state(Arc::new(access), guard))
}

async fn guard(State(access): State<Arc<Access>>, mut request: Request, next: Next) -> Response {
    let mut response = match access.admit(&request) {
        Ok(caller) => {
            request.extensions_mut().insert(Bearer(caller));
            next.run(request).await
        }
        Err(failure) => failure.into_response(),
    };
    let challenge =
        (response.status() == StatusCode::UNAUTHORIZED).then_some(("www-authenticate", "Bearer"));
    for (name, value) in HEADERS.into_iter().chain(challenge) {
        (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    }
    response
}
