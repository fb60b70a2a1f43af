//! JSON-RPC requests, in batches that the provider accepts, tried again while a failure may pass.

use std::time::Duration;

use alloy_primitives::Bytes;
use alloy_rpc_client::RpcClient;
use alloy_transport::{RpcError, TransportError, TransportErrorKind};
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::runtime::{Builder, Runtime};

use super::RpcOptions;
use crate::ChainError;

/// The first size of a batch. It is halved whenever a provider refuses one.
const BATCH: usize = 100;
const ATTEMPTS: u32 = 6;
const LONGEST_REQUEST: Duration = Duration::from_secs(30);
/// A provider that asks for a longer pause than this gets this one.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// How providers say that a request asks for too much. Some give it the code of a rate limit.
const TOO_MUCH: [&str; 5] = ["range", "results", "response size", "too large", "batch"];

/// A method and its parameters.
pub(super) type Request = (&'static str, Value);
pub(super) type Answer = Result<Value, Failure>;

/// Why a request has no answer.
#[derive(Clone, Debug)]
pub(super) struct Failure {
    pub(super) kind: Kind,
    pub(super) message: String,
    /// What a call reverted with.
    pub(super) revert: Option<Bytes>,
    pause: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// It may work later. Whether the node acted on it is not known.
    Passing,
    /// The node understood it, and said no.
    Declined,
    /// The node will not take it in this size or form.
    Oversized,
    /// Nothing else will work either.
    Fatal,
}

pub(super) struct Client {
    client: RpcClient,
    runtime: Runtime,
    /// The rest of a URL often holds an API key, and is never shown.
    host: String,
    secrets: Vec<String>,
    batch: usize,
    backoff: Duration,
}

impl Client {
    pub(super) fn new(url: &str, options: &RpcOptions) -> Result<Self, ChainError> {
        let url = reqwest::Url::parse(url)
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
        let runtime = Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(|error| failed(&error))?;
        let mut http = reqwest::Client::builder().timeout(options.timeout.min(LONGEST_REQUEST));
        if url.scheme() == "http" {
            // A machine with no certificates can still reach a local node.
            http = http.tls_certs_only([]);
        }
        let http = http.build().map_err(|error| failed(&error))?;
        let parts = url.path().split('/').chain(
            url.query()
                .into_iter()
                .flat_map(|query| query.split(['&', '='])),
        );
        Ok(Self {
            host: url.origin().ascii_serialization(),
            secrets: parts
                .chain(url.password())
                .filter(|part| part.len() >= 8)
                .map(str::to_owned)
                .collect(),
            client: RpcClient::new_http_with_client(http, url),
            runtime,
            batch: BATCH,
            backoff: options.backoff,
        })
    }

    /// One answer of the expected shape.
    pub(super) fn get<T: DeserializeOwned>(
        &mut self,
        method: &'static str,
        params: Value,
    ) -> Result<T, ChainError> {
        let answer = self.ask((method, params));
        self.read(method, answer)
    }

    /// The same for many.
    pub(super) fn get_all<T: DeserializeOwned>(
        &mut self,
        method: &'static str,
        params: impl Iterator<Item = Value>,
    ) -> Result<Vec<T>, ChainError> {
        let requests: Vec<Request> = params.map(|params| (method, params)).collect();
        let answers = self.ask_all(&requests);
        answers
            .into_iter()
            .map(|answer| self.read(method, answer))
            .collect()
    }

    pub(super) fn read<T: DeserializeOwned>(
        &self,
        method: &str,
        answer: Answer,
    ) -> Result<T, ChainError> {
        let value = answer.map_err(|failure| self.explain(method, &failure))?;
        let unreadable = |error| {
            ChainError(format!(
                "cannot read the answer of {} to {method}: {error}",
                self.host
            ))
        };
        serde_json::from_value(value).map_err(unreadable)
    }

    pub(super) fn explain(
        &self,
        method: &str,
        Failure { kind, message, .. }: &Failure,
    ) -> ChainError {
        let host = &self.host;
        ChainError(match kind {
            Kind::Passing => format!(
                "the node at {host} did not answer {method} in {ATTEMPTS} attempts: {message}"
            ),
            _ => format!("the node at {host} refused {method}: {message}"),
        })
    }

    pub(super) fn ask(&mut self, request: Request) -> Answer {
        self.ask_all(&[request]).remove(0)
    }

    /// An answer for each request.
    pub(super) fn ask_all(&mut self, requests: &[Request]) -> Vec<Answer> {
        let mut answers: Vec<Answer> = Vec::new();
        while answers.len() < requests.len() {
            let rest = &requests[answers.len()..];
            let batch = &rest[..rest.len().min(self.batch)];
            let got = self.persist(batch);
            if batch.len() > 1 && got.iter().any(|answer| is(answer, Kind::Oversized)) {
                self.batch = batch.len() / 2;
                continue;
            }
            let hopeless = got
                .iter()
                .find(|it| is(it, Kind::Passing) || is(it, Kind::Fatal))
                .cloned();
            answers.extend(got);
            if let Some(failure) = hopeless {
                answers.resize(requests.len(), failure);
            }
        }
        answers
    }

    /// Sends a batch, and after ever longer pauses those of its requests whose failures may pass.
    fn persist(&self, batch: &[Request]) -> Vec<Answer> {
        let mut answers = self.exchange(&Vec::from_iter(batch));
        for attempt in 0..ATTEMPTS - 1 {
            let open: Vec<usize> = (0..batch.len())
                .filter(|n| is(&answers[*n], Kind::Passing))
                .collect();
            if open.is_empty() {
                break;
            }
            let asked = answers
                .iter()
                .filter_map(|answer| answer.as_ref().err()?.pause)
                .max();
            std::thread::sleep(
                asked
                    .unwrap_or_default()
                    .max(self.backoff * (1 << attempt))
                    .min(LONGEST_PAUSE),
            );
            let again = self.exchange(&Vec::from_iter(open.iter().map(|n| &batch[*n])));
            open.into_iter()
                .zip(again)
                .for_each(|(n, answer)| answers[n] = answer);
        }
        answers
    }

    /// One HTTP request. Some providers take no batch at all, so a single request goes by itself.
    fn exchange(&self, requests: &[&Request]) -> Vec<Answer> {
        let answers: Result<Vec<Answer>, TransportError> = self.runtime.block_on(async {
            if let [(method, params)] = requests {
                return Ok(vec![Ok(self
                    .client
                    .request(*method, params.clone())
                    .await?)]);
            }
            let mut batch = self.client.new_batch();
            let waiters = requests
                .iter()
                .map(|(method, params)| batch.add_call::<_, Value>(*method, params));
            let waiters: Vec<_> = waiters.collect::<Result<_, _>>()?;
            batch.send().await?;
            let mut answers = Vec::new();
            for waiter in waiters {
                answers.push(waiter.await.map_err(|error| self.judge(&error)));
            }
            Ok(answers)
        });
        answers.unwrap_or_else(|error| vec![Err(self.judge(&error)); requests.len()])
    }

    fn judge(&self, error: &TransportError) -> Failure {
        let (mut revert, mut pause) = (None, None);
        let (kind, mut message) = match error {
            RpcError::ErrorResp(payload) => {
                revert = payload.as_revert_data();
                let words = payload.message.to_lowercase();
                let kind = if words.contains("revert") {
                    Kind::Declined
                } else if TOO_MUCH.iter().any(|it| words.contains(it)) {
                    Kind::Oversized
                } else if payload.is_retry_err() {
                    Kind::Passing
                } else {
                    Kind::Declined
                };
                (kind, payload.message.to_string())
            }
            RpcError::Transport(TransportErrorKind::MissingBatchResponse(_)) => {
                (Kind::Oversized, "it left a request unanswered".to_owned())
            }
            RpcError::Transport(transport) => {
                pause = transport.retry_after();
                match transport.as_http_error().map(|http| http.status) {
                    Some(status @ (408 | 429 | 500..)) => {
                        (Kind::Passing, format!("HTTP status {status}"))
                    }
                    Some(status @ (400 | 413)) => {
                        (Kind::Oversized, format!("HTTP status {status}"))
                    }
                    Some(status) => (
                        Kind::Fatal,
                        format!("HTTP status {status}; check the URL and its API key"),
                    ),
                    None => (Kind::Passing, root_cause(transport)),
                }
            }
            _ => (
                Kind::Fatal,
                "its answer is not JSON-RPC; is this the URL of a node?".to_owned(),
            ),
        };
        for secret in &self.secrets {
            message = message.replace(secret, "…");
        }
        let message = message
            .chars()
            .filter(|it| !it.is_control())
            .take(300)
            .collect();
        Failure {
            kind,
            message,
            revert,
            pause,
        }
    }
}

fn is(answer: &Answer, kind: Kind) -> bool {
    answer.as_ref().is_err_and(|failure| failure.kind == kind)
}

/// The outer errors only repeat the URL.
fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
