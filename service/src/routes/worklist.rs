//! What waits for people, over all models: tasks and events, and nominations and votes.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::analysis::blocking;
use crate::engine::Handle;
use crate::failure::Result;
use crate::http::{Page, Query, Window};
use crate::schemas::Account;
use crate::view::{
    CaseFilter, ModelView, Role, Seat, Snapshot, Status, Work, WorkItem, WorkKind, deadline,
};

#[derive(Clone, Copy, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(rename_all = "camelCase")]
pub(super) struct Whose {
    /// Only what this account may do.
    actor: Option<Account>,
    /// Only the cases of this root IFlow.
    i_flow: Option<Account>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct WhichWork {
    /// The default is tasks and events. `timer` gives the next timer of each case in which that is due.
    #[param(inline)]
    kind: Option<WorkKind>,
    /// `deadline` puts the earliest first, and those with none last.
    #[param(inline)]
    sort: Option<Sort>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Sort {
    Deadline,
}

impl Whose {
    async fn snapshot(self, engine: &Handle) -> Result<Arc<Snapshot>> {
        match self.i_flow {
            Some(flow) => engine.snapshot_with(flow).await,
            None => Ok(engine.snapshot()),
        }
    }

    fn models<'s>(self, snapshot: &'s Snapshot, filter: &CaseFilter) -> Result<Vec<&'s ModelView>> {
        let models = match self.i_flow {
            Some(flow) => vec![snapshot.at_root(flow)?],
            None => snapshot.models.iter().map(|it| &**it).collect(),
        };
        filter.check(&models).map(|()| models)
    }
}

/// Lists what waits, by model and then by case
#[utoipa::path(get, path = "/worklist", params(Whose, WhichWork, CaseFilter, Window),
    responses((status = 200, description = "Work items", body = Page<WorkItem>)))]
pub(super) async fn list_work(
    State(engine): State<Handle>,
    Query(whose): Query<Whose>,
    Query(WhichWork { kind, sort }): Query<WhichWork>,
    Query(filter): Query<CaseFilter>,
    Query(window): Query<Window>,
) -> Result<Json<Page<WorkItem>>> {
    let snapshot = whose.snapshot(&engine).await?;
    let page = blocking(move || {
        let mut found = Vec::new();
        for view in whose.models(&snapshot, &filter)? {
            let matcher = filter.on(view);
            for case in matcher.cases() {
                let timer =
                    (case.timers.first()).filter(|it| kind.is_some() && it.due <= snapshot.time);
                let is_wanted = |it: &Work| {
                    whose.actor.is_none_or(|actor| it.is_for(actor.0))
                        && matcher.is_named(case, it.waiting.at)
                        && kind.is_none_or(|kind| {
                            kind == WorkKind::of(view.model_of(case), it.waiting.at)
                        })
                };
                let all = case.work.iter().copied().chain(timer.map(Work::of_timer));
                found.extend(all.filter(is_wanted).map(|work| (view, case, work)));
            }
        }
        if let Some(Sort::Deadline) = sort {
            found.sort_by_cached_key(|(view, case, work)| {
                deadline(view.model_of(case), case, work.waiting).map_or(u64::MAX, |it| it.due)
            });
        }
        Ok((window.of(found)).map(|(view, case, work)| WorkItem::of(view, case, &work)))
    });
    page.await.map(Json)
}

/// A role that waits for a nomination or a vote.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct RoleItem {
    /// The root of its case.
    case: Account,
    case_number: usize,
    /// The business key of its case.
    key: Option<String>,
    /// The root IFlow.
    i_flow: Account,
    #[serde(flatten)]
    role: Role,
}

/// Lists the roles that wait for a nomination or a vote. Ballots, and roles that hold up a task, come first.
#[utoipa::path(get, path = "/worklist/roles", params(Whose, CaseFilter, Window),
    responses((status = 200, description = "Roles", body = Page<RoleItem>)))]
pub(super) async fn list_role_work(
    State(engine): State<Handle>,
    Query(whose): Query<Whose>,
    Query(filter): Query<CaseFilter>,
    Query(window): Query<Window>,
) -> Result<Json<Page<RoleItem>>> {
    let snapshot = whose.snapshot(&engine).await?;
    let page = blocking(move || {
        let mut found = Vec::new();
        for view in whose.models(&snapshot, &filter)? {
            let matcher = filter.on(view);
            let cases =
                (matcher.cases()).filter(|it| it.roles.is_some() && it.status != Status::Ended);
            let seats = cases.flat_map(|case| Seat::all_of(view, case));
            found.extend(seats.filter(|it| it.waits_for(whose.actor.map(|it| it.0))));
        }
        found.sort_by_cached_key(|it| !it.is_pressing());
        Ok(window.of(found).map(|seat| RoleItem {
            case: Account(seat.place.case.root()),
            case_number: seat.place.case.number + 1,
            key: seat.place.case.key.clone(),
            i_flow: Account(seat.place.model.flow()),
            role: seat.into(),
        }))
    });
    page.await.map(Json)
}
