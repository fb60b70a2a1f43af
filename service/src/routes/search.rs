//! Finding and counting cases, and what waits in them.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::analysis::blocking;
use crate::engine::Handle;
use crate::failure::Result;
use crate::http::{Page, Path, Query, Window};
use crate::schemas::{Account, Label};
use crate::view::{CaseFilter, CaseSummary, Status, WorkItem};

/// Lists the cases of a root IFlow
#[utoipa::path(get, path = "/i-flow/p-cases/{cfAddress}",
    params(("cfAddress" = Account, Path), CaseFilter, Window),
    responses((status = 200, description = "Cases", body = Page<CaseSummary>)))]
pub(super) async fn list_cases(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(filter): Query<CaseFilter>,
    Query(window): Query<Window>,
) -> Result<Json<Page<CaseSummary>>> {
    let snapshot = engine.snapshot_with(flow).await?;
    let page = blocking(move || {
        let model = snapshot.at_root(flow)?;
        filter.check(&[model])?;
        let found = window.of(Vec::from_iter(filter.on(model).cases()));
        Ok(found.map(|case| CaseSummary::of(model, case, snapshot.time)))
    });
    page.await.map(Json)
}

/// How many cases there are of each kind.
#[derive(Default, Serialize, ToSchema)]
pub(super) struct Counts {
    total: usize,
    /// Those that have not ended, the due and the stuck included.
    running: usize,
    due: usize,
    stuck: usize,
    /// The failed included.
    ended: usize,
    failed: usize,
    /// Of the running ones.
    versions: Vec<VersionCount>,
    /// In how many each task or event waits.
    waiting: Vec<WaitingCount>,
}

#[derive(Serialize, ToSchema)]
struct VersionCount {
    version: usize,
    cases: usize,
}

#[derive(Serialize, ToSchema)]
struct WaitingCount {
    #[serde(flatten)]
    label: Label,
    cases: usize,
}

/// Counts the cases of a root IFlow
#[utoipa::path(get, path = "/i-flow/p-cases/{cfAddress}/counts", params(("cfAddress" = Account, Path), CaseFilter),
    responses((status = 200, description = "The counts", body = Counts)))]
pub(super) async fn count_cases(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(filter): Query<CaseFilter>,
) -> Result<Json<Counts>> {
    let snapshot = engine.snapshot_with(flow).await?;
    let counts = blocking(move || {
        let model = snapshot.at_root(flow)?;
        filter.check(&[model])?;
        let mut counts = Counts::default();
        let mut versions = vec![0; model.history.latest()];
        // For each id: its label, its count, and the last case that was counted.
        let mut waiting = FxHashMap::default();
        for case in filter.on(model).cases() {
            counts.total += 1;
            counts.due += usize::from(case.status == Status::Due);
            counts.stuck += usize::from(case.status == Status::Stuck);
            counts.ended += usize::from(case.status == Status::Ended);
            counts.failed += usize::from(case.failure.is_some());
            versions[case.now.version - 1] += usize::from(case.status != Status::Ended);
            for work in &case.work {
                let label = &model.model_of(case)[work.waiting.at].label;
                let (_, cases, last) = waiting.entry(&label.id).or_insert((label, 0, None));
                *cases += usize::from(last.replace(case.number) != Some(case.number));
            }
        }
        let versions = (1..).zip(versions).filter(|(_, cases)| *cases > 0);
        let waiting = BTreeMap::from_iter(waiting).into_values();
        Ok(Counts {
            running: counts.total - counts.ended,
            versions: versions
                .map(|(version, cases)| VersionCount { version, cases })
                .collect(),
            waiting: waiting
                .map(|(label, cases, _)| WaitingCount {
                    label: label.into(),
                    cases,
                })
                .collect(),
            ..counts
        })
    });
    counts.await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(rename_all = "camelCase")]
pub(super) struct WhichWork {
    /// Only what this account may check in.
    actor: Option<Account>,
    /// Only the cases of this root IFlow.
    i_flow: Option<Account>,
}

/// Lists what waits, by model and then by case
#[utoipa::path(get, path = "/worklist", params(WhichWork, CaseFilter, Window),
    responses((status = 200, description = "Work items", body = Page<WorkItem>)))]
pub(super) async fn list_work(
    State(engine): State<Handle>,
    Query(WhichWork { actor, i_flow }): Query<WhichWork>,
    Query(filter): Query<CaseFilter>,
    Query(window): Query<Window>,
) -> Result<Json<Page<WorkItem>>> {
    let snapshot = match i_flow {
        Some(flow) => engine.snapshot_with(flow).await?,
        None => engine.snapshot(),
    };
    let page = blocking(move || {
        let models = match i_flow {
            Some(flow) => vec![snapshot.at_root(flow)?],
            None => snapshot.models.iter().map(|it| &**it).collect(),
        };
        filter.check(&models)?;
        let mut found = Vec::new();
        for model in models {
            let matcher = filter.on(model);
            for case in matcher.cases() {
                found.extend(
                    matcher
                        .work(case, actor.map(|it| it.0))
                        .map(|work| (model, case, work)),
                );
            }
        }
        Ok(window
            .of(found)
            .map(|(model, case, work)| WorkItem::of(model, case, work)))
    });
    page.await.map(Json)
}
