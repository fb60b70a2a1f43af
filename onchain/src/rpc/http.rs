//! One exchange with a node. Alloy's transport drops the status and headers of an error that has a JSON-RPC body.

use std::time::Duration;

use reqwest::Url;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use tokio::runtime::{Builder, Runtime};

use super::failure::{Failure, Kind};
use crate::ChainError;

const LONGEST_REQUEST: Duration = Duration::from_secs(30);

/// A method and its parameters.
pub(super) type Request = (&'static str, Value);
pub(super) type Answer = Result<Value, Failure>;

pub(super) struct Http {
    client: reqwest::Client,
    runtime: Runtime,
    url: Url,
}

struct Reply {
    status: u16,
    pause: Option<Duration>,
    /// Null, unless it is JSON.
    body: Value,
}

impl Http {
    pub(super) fn new(url: &str, timeout: Duration) -> Result<Self, ChainError> {
        let url = Url::parse(url)
            .ok()
            .filter(|url| ["http", "https"].contains(&url.scheme()));
        let url = url.ok_or_else(|| {
            ChainError(
                "the node's URL must begin with http:// or https://, as http://127.0.0.1:8545 does"
                    .to_owned(),
            )
        })?;
        // This fails only if there already is one.
        #[allow(
            deprecated,
            reason = "the other provider, with post-quantum key exchange, is slow to build"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let failed =
            |error: &dyn std::error::Error| ChainError(format!("cannot set up HTTP: {error}"));
        let runtime = Builder::new_current_thread().enable_all().build();
        let mut client = reqwest::Client::builder().timeout(timeout.min(LONGEST_REQUEST));
        if url.scheme() == "http" {
            // A machine with no certificates can still reach a local node.
            client = client.tls_certs_only([]);
        }
        Ok(Self {
            runtime: runtime.map_err(|error| failed(&error))?,
            client: client.build().map_err(|error| failed(&error))?,
            url,
        })
    }

    /// The rest of a URL often holds an API key, and is never shown.
    pub(super) fn host(&self) -> String {
        self.url.origin().ascii_serialization()
    }

    /// A node's words, as they may be shown.
    pub(super) fn sanitise(&self, message: &str) -> String {
        let query = self
            .url
            .query()
            .into_iter()
            .flat_map(|query| query.split(['&', '=']));
        let parts = self
            .url
            .path()
            .split('/')
            .chain(query)
            .chain(self.url.password());
        let secrets = parts.filter(|part| part.len() >= 8);
        let message = secrets.fold(message.to_owned(), |text, secret| text.replace(secret, "…"));
        message
            .chars()
            .filter(|it| !it.is_control())
            .take(300)
            .collect()
    }

    /// An answer for each request. Some providers take no batch at all, so a single request goes by itself.
    pub(super) fn exchange(&self, requests: &[&Request]) -> Vec<Answer> {
        let call = |(id, (method, params)): (usize, &&Request)| json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        let mut calls = Vec::from_iter(requests.iter().enumerate().map(call));
        let body = if calls.len() == 1 {
            calls.remove(0)
        } else {
            calls.into()
        };
        let Reply {
            status,
            pause,
            body,
        } = match self.runtime.block_on(self.post(&body)) {
            Ok(reply) => reply,
            Err(error) => {
                return vec![Err(Failure::new(Kind::Passing, root_cause(&error))); requests.len()];
            }
        };
        let by_id = |it: &Value| usize::try_from(it["id"].as_u64()?).ok();
        let listed: FxHashMap<usize, &Value> = (body.as_array().into_iter().flatten())
            .filter_map(|it| Some((by_id(it)?, it)))
            .collect();
        let answer = |(id, (method, _)): (usize, &&Request)| {
            let own = match &body {
                // geth refuses a whole batch with a list of one error.
                Value::Array(all) => listed.get(&id).copied().or(all
                    .first()
                    .filter(|it| all.len() == 1 && it.get("error").is_some())),
                whole => Some(whole),
            };
            let error = own
                .and_then(|it| it.get("error"))
                .filter(|it| !it.is_null());
            let failure = match (
                error.map(|it| Failure::of_error(method, it)),
                own.and_then(|it| it.get("result")),
            ) {
                (None, Some(result)) if body.is_array() || requests.len() == 1 => {
                    return Ok(result.clone());
                }
                (said, _) if !(200..300).contains(&status) => Failure::of_status(status, said),
                (Some(said), _) => said,
                (None, _) if body.is_array() => {
                    Failure::new(Kind::Oversized, "it left a request unanswered")
                }
                (None, _) => Failure::new(
                    Kind::Fatal,
                    "its answer is not JSON-RPC; is this the URL of a node?",
                ),
            };
            let is_about_the_batch =
                requests.len() > 1 && !listed.contains_key(&id) && failure.kind == Kind::Declined;
            Err(Failure {
                kind: if is_about_the_batch {
                    Kind::Oversized
                } else {
                    failure.kind
                },
                pause: pause.or(failure.pause),
                ..failure
            })
        };
        requests.iter().enumerate().map(answer).collect()
    }

    async fn post(&self, body: &Value) -> reqwest::Result<Reply> {
        let request = self
            .client
            .post(self.url.clone())
            .header(CONTENT_TYPE, "application/json");
        let response = request.body(body.to_string()).send().await?;
        let seconds = (response.headers().get(RETRY_AFTER))
            .and_then(|it| it.to_str().ok()?.trim().parse().ok());
        Ok(Reply {
            status: response.status().as_u16(),
            pause: seconds.map(Duration::from_secs),
            body: serde_json::from_slice(&response.bytes().await?).unwrap_or_default(),
        })
    }
}

/// The outer errors only repeat the URL.
fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
