//! What every write has: an idempotency key, a choice of waiting or polling, and a sender who may or may not sign.

use alloy_primitives::{Address, keccak256};
use axum::Json;
use axum::extract::{FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Query;
use super::extract::read_body;
use super::guard::{Bearer, Caller};
use crate::engine::{Claim, Handle, Outcome, Reply};
use crate::failure::{Failure, Result};
use crate::schemas::Account;
use crate::state::State;
use crate::store::Ticket;

const LONGEST_KEY: usize = 255;

/// A write that is to be polled.
#[derive(Serialize, ToSchema)]
pub(crate) struct Accepted {
    /// Where its answer will be.
    href: String,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Signable {
    /// Sends nothing, and gives the transactions for `sender`, who may be any account, to sign.
    #[serde(default)]
    #[param(required = false)]
    unsigned: bool,
}

/// The way from a write's handler to the engine.
#[derive(Clone)]
pub(crate) struct Writer {
    pub(crate) engine: Handle,
    ticket: Ticket,
    caller: Caller,
    is_async: bool,
    pub(crate) is_unsigned: bool,
}

/// Reads a write whole, and answers it at once if it repeats an earlier one.
pub(super) async fn admit(
    engine: &Handle,
    mut head: Parts,
    body: axum::body::Body,
    next: Next,
) -> Result<Response> {
    let body = read_body(body).await?;
    let caller = head.extensions.get().and_then(|it: &Bearer| it.0);
    let caller = caller.unwrap_or(Caller::Reader);
    let Query(Signable { unsigned }) = Query::from_request_parts(&mut head, &()).await?;
    let preferences = head.headers.get_all("prefer").iter();
    let mut preferences = preferences.flat_map(|it| it.to_str().unwrap_or_default().split(','));
    let is_async = preferences.any(|it| it.trim().eq_ignore_ascii_case("respond-async"));

    let key = key(&head)?.map(|key| format!("{caller} {key}"));
    let tags = Vec::from_iter(head.headers.get_all(header::IF_MATCH));
    let asked = format!("{} {} {tags:?}\n", head.method, head.uri);
    let writer = Writer {
        engine: engine.clone(),
        ticket: Ticket {
            is_kept: is_async || key.is_some(),
            key: key.clone(),
            digest: keccak256([asked.as_bytes(), &body].concat()),
            ..Ticket::new()?
        },
        caller,
        is_async,
        is_unsigned: unsigned,
    };
    // Its handler would judge it by what has happened since.
    if let Some(key) = key
        && engine
            .read(move |store| store.request_with_key(&key))
            .await?
            .is_some()
    {
        let expired = |_: &mut State| Err(Failure::stopping());
        return writer.send(Claim::Nothing, expired).await;
    }
    head.extensions.insert(writer);
    Ok(next.run(Request::from_parts(head, body.into())).await)
}

fn key(head: &Parts) -> Result<Option<&str>> {
    let mut keys = head.headers.get_all("idempotency-key").iter();
    match (keys.next().map(|it| it.to_str()), keys.next()) {
        (None, _) => Ok(None),
        (Some(Ok(key)), None) if (1..=LONGEST_KEY).contains(&key.len()) => Ok(Some(key)),
        _ => Err(Failure::malformed(format!(
            "a write has one Idempotency-Key, of 1 to {LONGEST_KEY} visible ASCII characters"
        ))),
    }
}

impl<S: Sync> FromRequestParts<S> for Writer {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let writer: Self =
            (parts.extensions.remove()).ok_or_else(|| Failure::internal("this is no write"))?;
        match writer.caller {
            Caller::Reader if !writer.is_unsigned => Err(Caller::only_reads()),
            _ => Ok(writer),
        }
    }
}

impl Writer {
    /// The accounts that it may sign for.
    pub(crate) fn accounts(&self) -> Vec<Address> {
        let mut accounts = self.engine.snapshot().accounts.clone();
        accounts.retain(|it| self.caller.signs_for(*it));
        accounts
    }

    pub(crate) fn sender(&self, wanted: Option<Account>) -> Result<Address> {
        let own = (self.accounts().into_iter()).find(|own| wanted.is_none_or(|it| it.0 == *own));
        let sender = own.or(wanted.filter(|_| self.is_unsigned).map(|it| it.0));
        sender.ok_or_else(|| {
            let message = match (wanted, self.caller) {
                (None, _) if self.is_unsigned => "say who is to sign, as `sender`".to_owned(),
                (Some(whom), Caller::Account(own)) => {
                    format!(
                        "this token acts only as {}, and not as {whom}",
                        Account(own)
                    )
                }
                (Some(whom), _) => {
                    format!("this service cannot sign for {whom}; `/service` lists its accounts")
                }
                (None, _) => "this service has no key; start it with ETH_PRIVATE_KEY or --keystore"
                    .to_owned(),
            };
            Failure::forbidden("unknown-sender", message)
        })
    }

    pub(crate) fn require_operator(&self) -> Result<()> {
        match self.caller {
            Caller::Operator => Ok(()),
            _ => Err(Failure::forbidden(
                "not-operator",
                "only the service's main token may do this",
            )),
        }
    }

    /// Has the engine do `work` and send what that plans, or with `unsigned` only give that.
    pub(crate) async fn send(
        self,
        claim: Claim,
        mut work: impl FnMut(&mut State) -> Result<Outcome> + Send + 'static,
    ) -> Result<Response> {
        let is_unsigned = self.is_unsigned;
        let work = move |state: &mut State| match work(state)? {
            Outcome::Send(plan) | Outcome::After(plan) if is_unsigned => {
                plan.unsigned(state).map(Outcome::Done)
            }
            outcome => Ok(outcome),
        };
        let claim = if is_unsigned { Claim::Nothing } else { claim };
        let href = |id| format!("/requests/{id:x}");
        Ok(
            match self
                .engine
                .write(self.ticket, self.is_async, claim, work)
                .await?
            {
                Reply::Answer(answer) => answer.into_response(),
                Reply::Accepted(id) => {
                    let headers = [
                        ("location", href(id)),
                        ("preference-applied", "respond-async".to_owned()),
                    ];
                    (
                        StatusCode::ACCEPTED,
                        headers,
                        Json(Accepted { href: href(id) }),
                    )
                        .into_response()
                }
                Reply::Overdue(id) => {
                    let message = format!(
                        "the transaction is in no block yet, and may still be mined; see {}",
                        href(id)
                    );
                    ([("location", href(id))], Failure::node(message)).into_response()
                }
            },
        )
    }
}
