//! Finding and counting cases.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use rustc_hash::FxHashMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::blocking;
use crate::engine::Handle;
use crate::failure::Result;
use crate::http::{Page, Path, Query, Window};
use crate::schemas::{Account, Label};
use crate::view::{CaseFilter, CaseSummary, Status, WorkKind, title};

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
    /// In how many each task, event or timer waits.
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
    /// Its name, or else what it is and where.
    title: String,
    kind: WorkKind,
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
        // For each id: its element, its count, and the last case that was counted.
        let mut waiting = FxHashMap::default();
        for case in filter.on(model).cases() {
            counts.total += 1;
            counts.due += usize::from(case.status == Status::Due);
            counts.stuck += usize::from(case.status == Status::Stuck);
            counts.ended += usize::from(case.status == Status::Ended);
            counts.failed += usize::from(case.failure.is_some());
            versions[case.now.version - 1] += usize::from(case.status != Status::Ended);
            let (own, work) = (
                model.model_of(case),
                case.work.iter().map(|it| it.waiting.at),
            );
            for at in work.chain(case.timers.iter().map(|it| it.at)) {
                let (_, cases, last) =
                    waiting
                        .entry(&own[at].label.id)
                        .or_insert(((own, at), 0, None));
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
                .map(|((own, at), cases, _)| WaitingCount {
                    label: (&own[at].label).into(),
                    title: title(own, at),
                    kind: WorkKind::of(own, at),
                    cases,
                })
                .collect(),
            ..counts
        })
    });
    counts.await.map(Json)
}
