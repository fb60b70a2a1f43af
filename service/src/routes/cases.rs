//! Where cases stand, and what waits in them.

use axum::Json;
use axum::extract::State;
use instar_core::encoding::{ElementIndex, ElementRef};
use instar_core::oracle;
use instar_core::script::{Value, encode_values};
use instar_core::step::{self, Action, DEFAULT_SENDER, Refusal, Stop};
use instar_core::versions::Request;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::case_view::{Case, CaseSummary, View, WorkItem};
use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Page, Path, Query, Window};
use crate::schemas::{Account, Split};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct WhichCases {
    /// `running` gives all that have not ended.
    #[param(inline)]
    status: Option<Progress>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Progress {
    Running,
    Ended,
}

/// Lists the cases of a root IFlow
#[utoipa::path(get, path = "/i-flow/p-cases/{cfAddress}",
    params(("cfAddress" = Account, Path), WhichCases, Window),
    responses((status = 200, description = "Cases", body = Page<CaseSummary>)))]
pub(super) async fn list_cases(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
    Query(WhichCases { status }): Query<WhichCases>,
    Query(window): Query<Window>,
) -> Result<Json<Page<CaseSummary>>> {
    let page = engine.run(move |state| {
        let model = &*state.at_root(flow)?.model;
        let (all, work) = (model.ledger.roots().len(), &model.work);
        let numbers = match status {
            None => window.of(all, 0..all),
            Some(Progress::Running) => window.of(work.running.len(), work.running.iter().copied()),
            Some(Progress::Ended) => window.of(work.ended.len(), work.ended.iter().copied()),
        };
        numbers.try_map(|case| Ok(View::of(model, case).summary()))
    });
    page.await.map(Json)
}

/// Gives the state of the case that an instance belongs to
#[utoipa::path(get, path = "/i-data/{pcAddress}", params(("pcAddress" = Account, Path)),
    responses((status = 200, description = "The case", body = Case)))]
pub(super) async fn get_case(
    State(engine): State<Handle>,
    Path(instance): Path<Account>,
) -> Result<Json<Case>> {
    let case = engine.run(move |state| {
        let (mut client, place) = state.at_instance(instance)?;
        Case::at(&mut client, place)
    });
    case.await.map(Json)
}

#[derive(Serialize, ToSchema)]
pub(super) struct CheckOut {
    #[serde(flatten)]
    item: WorkItem,
    /// The first open split that a check-in meets, if its inputs are all zero.
    split: Option<Split>,
}

/// Checks out a task
#[utoipa::path(get, path = "/i-data/{pcAddress}/i-flow/{eIndex}",
    params(("pcAddress" = Account, Path), ("eIndex" = u8, Path, maximum = 255)),
    responses((status = 200, description = "What a form needs", body = CheckOut)))]
pub(super) async fn check_out(
    State(engine): State<Handle>,
    Path((address, element)): Path<(Account, u8)>,
) -> Result<Json<CheckOut>> {
    let element = ElementIndex(element);
    let found = engine.run(move |state| {
        let (mut client, place) = state.at_instance(address)?;
        let addresses = client.instances(place.case)?;
        let view = View::of(client.model, place.case);
        oracle::check_out(view.model, &view.now.case, place.instance, element)
            .map_err(|refusal| Failure::stopped(view.model, refusal.into()))?;
        let all = oracle::waiting(view.model, &view.now.case);
        let waiting = (all
            .iter()
            .find(|it| (it.instance, it.at.element) == (place.instance, element)))
        .ok_or_else(|| {
            let at = ElementRef {
                node: view.now.case.instances[place.instance].node,
                element,
            };
            Failure::stopped(view.model, Refusal::NotEnabled(at).into())
        })?;
        let imports = view.model[waiting.at].imports().iter();
        let zeros: Vec<Value> = imports.map(|import| import.ty.zero()).collect();
        let trial = Request::Step(step::Step {
            sender: DEFAULT_SENDER,
            action: Action::CheckIn {
                instance: place.instance,
                element,
                inputs: encode_values(&zeros),
            },
            decisions: Vec::new(),
        });
        let world = client.model.ledger.world();
        let (_, tried) = oracle::request(world.history(), &world.cases()[place.case], &trial);
        Ok(CheckOut {
            item: view.item(waiting, &addresses),
            split: match tried.outcome {
                Err(Stop::Refused(Refusal::DecisionMissing(at))) => Split::at(view.model, at),
                _ => None,
            },
        })
    });
    found.await.map(Json)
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
#[utoipa::path(get, path = "/worklist", params(WhichWork, Window),
    responses((status = 200, description = "Work items", body = Page<WorkItem>)))]
pub(super) async fn list_work(
    State(engine): State<Handle>,
    Query(WhichWork { actor, i_flow }): Query<WhichWork>,
    Query(window): Query<Window>,
) -> Result<Json<Page<WorkItem>>> {
    let page = engine.run(move |state| {
        if let Some(flow) = i_flow {
            state.at_root(flow)?;
        }
        let mut lists = Vec::new();
        for (position, model) in state.deployed.iter().enumerate() {
            if i_flow.is_none_or(|flow| flow.0 == model.flow()) {
                lists.extend(
                    model
                        .work
                        .items(actor.map(|it| it.0))
                        .map(|items| (position, items)),
                );
            }
        }
        let total = lists.iter().map(|(_, items)| items.len()).sum();
        let all = (lists.into_iter())
            .flat_map(|(position, items)| items.iter().map(move |item| (position, *item)));
        window.of(total, all).try_map(|(position, (case, nth))| {
            let mut client = state.client(position);
            let addresses = client.instances(case)?;
            let view = View::of(client.model, case);
            Ok(view.item(&view.waiting[nth], &addresses))
        })
    });
    page.await.map(Json)
}
