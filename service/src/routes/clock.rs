//! The time of the chain.

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use instar_core::script::time::{date, duration, show_date};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::{Claim, Handle, Outcome};
use crate::failure::{Answer, Failure, Result};
use crate::http::{Body, Writer};

/// The last second of the year 9999, after which ISO 8601 has no date.
const LAST_TIME: u64 = 253_402_300_799;

#[derive(Serialize, ToSchema)]
pub(super) struct Clock {
    /// When a step would be taken now, in ISO 8601.
    time: String,
    /// Whether it is the embedded chain's, which can be moved forward.
    movable: bool,
}

/// Gives the time of the chain
#[utoipa::path(get, path = "/clock", responses((status = 200, description = "The clock", body = Clock)))]
pub(super) async fn get_clock(State(engine): State<Handle>) -> Json<Clock> {
    let snapshot = engine.snapshot();
    Json(Clock {
        time: show_date(snapshot.time),
        movable: snapshot.is_embedded,
    })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Wait {
    /// A duration such as `P2D`, or a date such as `2030-01-31T12:00:00Z`. One that has passed moves nothing.
    #[schema(example = "P2D")]
    wait: String,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Waited {
    /// The time afterwards, in ISO 8601.
    time: String,
    /// How many timers were reported on the way.
    reported: usize,
}

/// Moves the clock of the embedded chain forward, for all its models
#[utoipa::path(post, path = "/clock", request_body = Wait,
    responses((status = 200, description = "What came of it", body = Waited)))]
pub(super) async fn move_clock(
    writer: Writer,
    Body(Wait { wait }): Body<Wait>,
) -> Result<Response> {
    writer.require_operator()?;
    let waited = writer.send(Claim::Nothing, move |state| {
        if !state.is_embedded() {
            let message = "only the clock of the embedded chain can be moved";
            return Err(Failure::conflict("not-embedded", message));
        }
        let (now, text) = (state.time(), wait.as_bytes());
        let until = duration(text).map(|seconds| now + seconds).or_else(|| date(text));
        let until = until.filter(|it| *it <= LAST_TIME).ok_or_else(|| {
            Failure::bad_inputs(
                "`wait` takes a duration such as P2D or a date such as 2030-01-31T12:00:00Z, up to the year 9999".to_owned(),
            )
        })?;
        let until = until.max(now);
        Ok(Outcome::Done(Answer::ok(&Waited {
            reported: state.advance_clock(until)?,
            time: show_date(until),
        })))
    });
    waited.await
}
