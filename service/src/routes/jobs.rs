//! Workers, which take tasks of one type for a while, and then check them in.

use alloy_primitives::Address;
use axum::response::Response;
use instar_core::encoding::Kind;
use instar_core::script::time::{duration, show_date};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::{Claim, Outcome};
use crate::failure::{Answer, Failure, Result};
use crate::http::{Body, Writer};
use crate::schemas::Field;
use crate::state::State;
use crate::store::wall_clock;
use crate::view::{CaseRecord, ModelView, Work, WorkItem, variables};

const MOST_JOBS: usize = 100;
const USUAL_LOCK: &str = "PT5M";
const LONGEST_LOCK: u64 = 7 * 24 * 60 * 60;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Fetch {
    /// A task's `zeebe:taskDefinition` type or `camunda:topic`, or the id of one that has neither.
    r#type: String,
    /// A name for whoever asks.
    #[schema(max_length = 255)]
    worker: String,
    /// How long no other worker gets them: a duration of at most a week. The default is `PT5M`.
    #[schema(example = "PT30S")]
    lock_for: Option<String>,
    /// The most jobs to give: 1 by default, and never more than 100.
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Jobs {
    jobs: Vec<Job>,
}

/// A task that a worker has locked. Checking it in ends the lock.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Job {
    #[serde(flatten)]
    item: WorkItem,
    lock: i64,
    /// By the service's own clock, in ISO 8601.
    locked_until: String,
    /// Those of its instance, and then those further out that have other names.
    variables: Vec<Field>,
}

/// Takes and locks tasks of one type that the token's accounts may check in, those of the oldest cases first
#[utoipa::path(post, path = "/jobs/fetch", request_body = Fetch,
    responses((status = 200, description = "The jobs, if there are any", body = Jobs)))]
pub(super) async fn fetch_jobs(writer: Writer, Body(fetch): Body<Fetch>) -> Result<Response> {
    let seconds = duration(fetch.lock_for.as_deref().unwrap_or(USUAL_LOCK).as_bytes());
    let seconds = seconds
        .filter(|it| (1..=LONGEST_LOCK).contains(it))
        .ok_or_else(|| {
            Failure::bad_inputs("`lockFor` takes a duration from PT1S to P7D".to_owned())
        })?;
    if fetch.worker.chars().count() > 255 {
        return Err(Failure::bad_inputs(
            "`worker` has at most 255 characters".to_owned(),
        ));
    }
    let accounts = writer.accounts();
    let fetched = writer.send(Claim::Nothing, move |state| {
        // The clock has whole seconds, and a lock must not be shorter than was asked.
        let jobs = fetch.lock(state, &accounts, wall_clock() + seconds + 1)?;
        Ok(Outcome::Done(Answer::ok(&Jobs { jobs })))
    });
    fetched.await
}

impl Fetch {
    fn lock(&self, state: &State, accounts: &[Address], until: u64) -> Result<Vec<Job>> {
        let mut locked = FxHashMap::<_, u16>::default();
        (state.store.locks()?.into_iter()).for_each(|task| *locked.entry(task).or_default() += 1);
        let (limit, mut jobs) = (self.limit.unwrap_or(1).min(MOST_JOBS), Vec::new());
        for model in state.deployed.iter().map(|it| &*it.view) {
            for case in &model.cases {
                let is_wanted = |it: &&Work| {
                    self.is_for(model, case, it) && accounts.iter().any(|own| it.is_for(*own))
                };
                for work in case.work.iter().filter(is_wanted) {
                    let task = (
                        case.addresses[work.waiting.instance],
                        work.waiting.at.element.0,
                    );
                    for _ in locked.get(&task).copied().unwrap_or(0)..work.waiting.copies {
                        if jobs.len() == limit {
                            return Ok(jobs);
                        }
                        jobs.push(Job {
                            item: WorkItem::of(model, case, work),
                            lock: state.store.lock(task, &self.worker, until)?,
                            locked_until: show_date(until),
                            variables: variables(model, case, work.waiting.instance),
                        });
                    }
                }
            }
        }
        Ok(jobs)
    }

    fn is_for(&self, model: &ModelView, case: &CaseRecord, work: &Work) -> bool {
        let row = &model.model_of(case)[work.waiting.at];
        // A row that the reader has made for a task has the task's id before a `#`.
        let id = row.label.id.split('#').next().unwrap_or_default();
        let own = model.version(case.now.version).job_types.get(id);
        matches!(row.kind, Kind::Task { .. }) && own.map_or(id, String::as_str) == self.r#type
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Release {
    lock: i64,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Released {
    /// Whether the lock still held.
    released: bool,
}

/// Gives a job back before its lock ends
#[utoipa::path(post, path = "/jobs/release", request_body = Release,
    responses((status = 200, description = "What came of it", body = Released)))]
pub(super) async fn release_job(
    writer: Writer,
    Body(Release { lock }): Body<Release>,
) -> Result<Response> {
    let released = writer.send(Claim::Nothing, move |state| {
        let released = state.store.unlock(lock)?;
        Ok(Outcome::Done(Answer::ok(&Released { released })))
    });
    released.await
}
