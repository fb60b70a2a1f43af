//! JSON-RPC requests, in batches that the provider accepts, tried again while a failure may pass.

use std::collections::VecDeque;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::RpcOptions;
use super::failure::{Failure, Kind};
use super::http::{Answer, Http, Request};
use super::size::Size;
use crate::ChainError;

const LARGEST_BATCH: usize = 100;
pub(super) const ATTEMPTS: u32 = 6;
/// A provider that asks for a longer pause than this gets this one.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

pub(super) struct Client {
    http: Http,
    batch: Size,
    backoff: Duration,
}

impl Client {
    pub(super) fn new(url: &str, options: &RpcOptions) -> Result<Self, ChainError> {
        Ok(Self {
            http: Http::new(url, options.timeout)?,
            batch: Size::up_to(LARGEST_BATCH),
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
                self.http.host()
            ))
        };
        serde_json::from_value(value).map_err(unreadable)
    }

    pub(super) fn explain(&self, method: &str, failure: &Failure) -> ChainError {
        let (host, message) = (self.http.host(), self.http.sanitise(&failure.message));
        ChainError(match failure.kind {
            Kind::Passing => format!(
                "the node at {host} did not answer {method} in {ATTEMPTS} attempts: {message}"
            ),
            _ => format!("the node at {host} refused {method}: {message}"),
        })
    }

    /// A node's words, as they may be shown.
    pub(super) fn sanitise(&self, message: &str) -> String {
        self.http.sanitise(message)
    }

    pub(super) fn ask(&mut self, request: Request) -> Answer {
        self.ask_all(&[request]).remove(0)
    }

    /// The same with no second attempt.
    pub(super) fn ask_once(&self, request: &Request) -> Answer {
        self.http.exchange(&[request]).remove(0)
    }

    /// An answer for each request, with no second attempt.
    pub(super) fn ask_all_once(&mut self, requests: &[Request]) -> Vec<Answer> {
        let mut answers = Vec::new();
        for batch in requests.chunks(self.batch.get()) {
            let got = self.http.exchange(&Vec::from_iter(batch));
            let is_oversized =
                |it: &Answer| it.as_ref().is_err_and(|it| it.kind == Kind::Oversized);
            if batch.len() > 1 && got.iter().any(is_oversized) {
                self.batch.refused(batch.len());
            }
            answers.extend(got);
        }
        answers
    }

    /// An answer for each request. It gives up only after so many attempts in a row that brought none.
    pub(super) fn ask_all(&mut self, requests: &[Request]) -> Vec<Answer> {
        let mut answers = vec![Ok(Value::Null); requests.len()];
        let (mut open, mut attempts) = (VecDeque::from_iter(0..requests.len()), 0);
        while !open.is_empty() {
            let batch = Vec::from_iter(open.drain(..open.len().min(self.batch.get())));
            let got = self
                .http
                .exchange(&Vec::from_iter(batch.iter().map(|n| &requests[*n])));
            let first = |kind| {
                got.iter()
                    .find_map(|it| it.as_ref().err().filter(|it| it.kind == kind))
                    .cloned()
            };
            let is_oversized = batch.len() > 1 && first(Kind::Oversized).is_some();
            let (fatal, passing) = (first(Kind::Fatal), first(Kind::Passing));
            let asked = got.iter().filter_map(|it| it.as_ref().err()?.pause).max();
            let left = open.len();
            for (&n, answer) in batch.iter().zip(got).rev() {
                if answer.as_ref().is_err_and(|it| {
                    it.kind == Kind::Passing || (is_oversized && it.kind == Kind::Oversized)
                }) {
                    open.push_front(n);
                }
                answers[n] = answer;
            }
            if open.len() - left < batch.len() {
                attempts = 0;
            }
            attempts += u32::from(passing.is_some());
            if let Some(hopeless) = fatal.or(passing.clone().filter(|_| attempts == ATTEMPTS)) {
                open.drain(..)
                    .for_each(|n| answers[n] = Err(hopeless.clone()));
            } else if passing.is_some() {
                self.pause(attempts - 1, asked);
            }
            // A batch that is larger than a second's allowance would never get through.
            match is_oversized || (attempts > 1 && batch.len() > 1) {
                true => self.batch.refused(batch.len()),
                false if passing.is_none() => self.batch.accepted(),
                false => {}
            }
        }
        answers
    }

    /// Waits after an attempt, counted from 0: twice as long as after the one before, or as the provider has asked.
    pub(super) fn pause(&self, attempt: u32, asked: Option<Duration>) {
        std::thread::sleep(
            asked
                .unwrap_or_default()
                .max(self.backoff * (1 << attempt))
                .min(LONGEST_PAUSE),
        );
    }
}
