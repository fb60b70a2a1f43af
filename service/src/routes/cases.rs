//! Where a case stands, and what a form for one of its tasks needs.

use axum::extract::State;
use instar_core::encoding::{ElementIndex, ElementRef};
use instar_core::oracle;
use instar_core::script::{Value, encode_values};
use instar_core::step::{self, Action, DEFAULT_SENDER, Refusal, Stop};
use instar_core::versions::Request;
use serde::Serialize;
use utoipa::ToSchema;

use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Path, Tagged};
use crate::schemas::{Account, Split};
use crate::view::{Case, InstanceRef, Work, WorkItem};

/// Gives the state of the case that an instance belongs to
#[utoipa::path(get, path = "/i-data/{pcAddress}", params(("pcAddress" = Account, Path)),
    responses((status = 200, description = "The case", body = Case)))]
pub(super) async fn get_case(
    State(engine): State<Handle>,
    Path(address): Path<Account>,
) -> Result<Tagged<Case>> {
    let snapshot = engine.snapshot_with(address).await?;
    let place = snapshot.at_instance(address)?;
    Ok(Tagged(place.case.tag(), Case::at(place, snapshot.time)))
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
) -> Result<Tagged<CheckOut>> {
    let (snapshot, element) = (engine.snapshot_with(address).await?, ElementIndex(element));
    let InstanceRef {
        model: view,
        case,
        instance,
    } = snapshot.at_instance(address)?;
    let (model, now) = (view.model_of(case), &case.now.case);
    let refuse = |refusal: Refusal| Failure::stopped(model, refusal.into());
    oracle::check_out(model, now, instance, element).map_err(refuse)?;
    let at = ElementRef {
        node: now.instances[instance].node,
        element,
    };
    let waiting = oracle::waiting(model, now)
        .into_iter()
        .find(|it| (it.instance, it.at) == (instance, at));
    let waiting = waiting.ok_or_else(|| refuse(Refusal::NotEnabled(at)))?;
    // A timer is no work, and has no role.
    let work = case.work.iter().copied().find(|it| it.waiting == waiting);
    let work = work.unwrap_or(Work {
        waiting,
        role: None,
        holder: None,
    });

    let zeros: Vec<Value> = model[at].imports().iter().map(|it| it.ty.zero()).collect();
    let inputs = encode_values(&zeros);
    let trial = Request::Step(step::Step {
        sender: DEFAULT_SENDER,
        action: Action::CheckIn {
            instance,
            element,
            inputs,
        },
        decisions: Vec::new(),
    });
    let split = match oracle::request(&view.history, case.recorded(), &trial)
        .1
        .outcome
    {
        Err(Stop::Refused(Refusal::DecisionMissing(at))) => Split::at(model, at),
        _ => None,
    };
    let item = WorkItem::of(view, case, &work);
    Ok(Tagged(case.tag(), CheckOut { item, split }))
}
