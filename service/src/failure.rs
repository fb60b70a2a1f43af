//! What a request is answered with, and why it failed.

use std::fmt::Display;

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use instar_core::encoding::Model;
use instar_core::step::{Refusal, Stop};
use instar_models::describe;
use serde::Serialize;
use utoipa::ToSchema;

use crate::schemas::{Impact, Problem, Split};

pub(crate) type Result<T> = std::result::Result<T, Failure>;

const STORAGE: &str = "storage";

/// Why a request failed.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Failure {
    #[serde(skip)]
    status: StatusCode,
    /// A code that programs can rely on, such as `not-enabled`.
    error: &'static str,
    /// The cause, for people.
    pub(crate) message: String,
    /// With `bad-model`, each thing that is wrong.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) problems: Vec<Problem>,
    /// With `decision-missing` and `decision-invalid`, what is to be decided.
    #[serde(skip_serializing_if = "Option::is_none")]
    split: Option<Box<Split>>,
    /// With `inconsistent`, what the change would do to the running cases.
    #[serde(skip_serializing_if = "Option::is_none")]
    impact: Option<Box<Impact>>,
    /// With `script-failed`, the requirement that does not hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) invalid: Option<Box<Invalid>>,
}

/// What a form says at its fields.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Invalid {
    /// The names of the inputs that the requirement is about. There may be none.
    pub(crate) inputs: Vec<String>,
    /// The author's message, or else the condition in words.
    pub(crate) message: String,
}

/// The status and the JSON of a write, as they are stored and sent.
#[derive(Clone)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) body: String,
}

impl Answer {
    pub(crate) fn new(status: StatusCode, body: &impl Serialize) -> Self {
        Self {
            status: status.as_u16(),
            body: serde_json::to_string(body).expect("an answer has nothing that JSON lacks"),
        }
    }

    pub(crate) fn ok(body: &impl Serialize) -> Self {
        Self::new(StatusCode::OK, body)
    }
}

impl From<Failure> for Answer {
    fn from(failure: Failure) -> Self {
        Self::new(failure.status, &failure)
    }
}

impl IntoResponse for Answer {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        (
            status,
            [(header::CONTENT_TYPE, "application/json")],
            self.body,
        )
            .into_response()
    }
}

impl Failure {
    pub(crate) fn new(status: StatusCode, error: &'static str, message: impl Display) -> Self {
        Self {
            status,
            error,
            message: message.to_string(),
            problems: Vec::new(),
            split: None,
            impact: None,
            invalid: None,
        }
    }

    pub(crate) fn malformed(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad-request", message)
    }

    pub(crate) fn not_found(what: impl Display) -> Self {
        let message = format!("there is no {what}");
        Self::new(StatusCode::NOT_FOUND, "not-found", message)
    }

    pub(crate) fn conflict(error: &'static str, message: impl Display) -> Self {
        Self::new(StatusCode::CONFLICT, error, message)
    }

    pub(crate) fn unusable(error: &'static str, message: impl Display) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, error, message)
    }

    pub(crate) fn bad_inputs(message: String) -> Self {
        Self::unusable("bad-inputs", message)
    }

    pub(crate) fn forbidden(error: &'static str, message: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, error, message)
    }

    pub(crate) fn node(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_GATEWAY, "node-failed", message)
    }

    pub(crate) fn moved_on() -> Self {
        let message =
            "that has changed since you looked at it, so nothing was done; look at it again";
        Self::new(StatusCode::PRECONDITION_FAILED, "moved-on", message)
    }

    pub(crate) fn internal(message: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", message)
    }

    pub(crate) fn storage(cause: impl Display) -> Self {
        let message = format!("cannot use the database: {cause}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, STORAGE, message)
    }

    pub(crate) fn is_of_the_store(&self) -> bool {
        self.error == STORAGE
    }

    /// The message of a failure that the service can outlive.
    pub(crate) fn if_any(result: Result<()>) -> Result<Option<String>> {
        match result {
            Err(failure) if failure.is_of_the_store() => Err(failure),
            _ => Ok(result.err().map(|failure| failure.message)),
        }
    }

    pub(crate) fn stopping() -> Self {
        let message = "the service is stopping; a write may have been sent, so repeat it with its Idempotency-Key";
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "stopping", message)
    }

    pub(crate) fn bad_model(problems: Vec<Problem>) -> Self {
        let messages: Vec<_> = problems.iter().map(Problem::to_string).collect();
        Self {
            problems,
            ..Self::unusable("bad-model", messages.join("\n"))
        }
    }

    pub(crate) fn inconsistent(impact: Impact) -> Self {
        let message = format!(
            "the change is not shown to be safe for {} of {} running cases; \
             propose a guarded change, or send it again with `force`",
            impact.endangered, impact.running
        );
        Self {
            impact: Some(Box::new(impact)),
            ..Self::conflict("inconsistent", message)
        }
    }

    /// A transaction that the model does not allow.
    pub(crate) fn stopped(model: &Model, stop: Stop) -> Self {
        use Refusal::*;
        let (status, split) = match stop {
            Stop::OutOfBudget => (StatusCode::CONFLICT, None),
            Stop::Refused(refusal) => match refusal {
                DecisionMissing(at) | DecisionInvalid(at) => {
                    (StatusCode::UNPROCESSABLE_ENTITY, Split::at(model, at))
                }
                NotAStart(_) | BadInputs(_) | ScriptFailed(..) | DecisionLeftOver | Malformed => {
                    (StatusCode::UNPROCESSABLE_ENTITY, None)
                }
                NotGovernor | NotPerformer(_) | NotParticipant | NotPermitted | NotEndorser => {
                    (StatusCode::FORBIDDEN, None)
                }
                NotWaiting(_) => (StatusCode::NOT_FOUND, None),
                Ended | NotEnabled(_) | NoBranch(_) | Unlinked(_) | NotDue | Stale | Unapproved
                | NoPolicy | WrongStanding => (StatusCode::CONFLICT, None),
            },
        };
        Self {
            split: split.map(Box::new),
            ..Self::new(status, describe::reason(stop), describe::stop(model, stop))
        }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        Self::storage(error)
    }
}

impl From<instar_bpmn::Problems> for Failure {
    fn from(problems: instar_bpmn::Problems) -> Self {
        Self::bad_model(problems.0.iter().map(Problem::from).collect())
    }
}

impl From<instar_onchain::ChainError> for Failure {
    fn from(error: instar_onchain::ChainError) -> Self {
        Self::node(error)
    }
}

impl From<instar_onchain::Error> for Failure {
    fn from(error: instar_onchain::Error) -> Self {
        instar_models::Error::from(error).into()
    }
}

impl From<instar_models::Error> for Failure {
    fn from(error: instar_models::Error) -> Self {
        match error.is_of_the_node() {
            true => Self::node(error),
            false => Self::unusable("impossible", error),
        }
    }
}
