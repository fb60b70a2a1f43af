//! Where a case stands, and what its forms need.

use axum::extract::State;
use instar_core::access::{Policy, Verb};
use instar_core::encoding::{ElementIndex, ElementRef, NodeIndex, RoleIndex};
use instar_core::oracle;
use instar_core::script::{Value, encode_values};
use instar_core::step::{self, Action, DEFAULT_SENDER, Refusal, Stop};
use instar_core::versions::Request;
use serde::Serialize;
use utoipa::ToSchema;

use crate::engine::Handle;
use crate::failure::{Failure, Result};
use crate::http::{Path, Tagged};
use crate::schemas::{Account, Field, Label, Split, Tag, accounts};
use crate::view::{Case, InstanceRef, Work, WorkItem, title, variables};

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
    /// Those of its instance, and then those further out that have other names.
    variables: Vec<Field>,
    /// How often it has been checked in before, in that instance.
    round: usize,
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
    let place = (Some(at), Some(case.births[instance]));
    let earlier = (case.entries.iter()).filter(|it| (it.element, it.course.instance) == place);
    let found = CheckOut {
        item,
        split,
        variables: variables(view, case, instance),
        round: earlier.count(),
    };
    Ok(Tagged(case.tag(), found))
}

/// What the forms need that start a case of a model, and that look for one.
#[derive(Serialize, ToSchema)]
pub(super) struct CaseForms {
    #[serde(flatten)]
    label: Label,
    version: usize,
    etag: Tag,
    /// The start events at which a case can begin.
    starts: Vec<StartForm>,
    /// The role that whoever starts a case gets.
    creator: Option<String>,
    /// The accounts that may start one. With none, any may.
    starters: Vec<Account>,
    /// The roles that a start can name `parties` for.
    parties: Vec<String>,
    /// Those of all its nodes, each name once.
    variables: Vec<Field>,
}

#[derive(Serialize, ToSchema)]
struct StartForm {
    id: String,
    /// Its name, or else what it is and where.
    title: String,
    /// Its imports, in the order of `inputParameters`.
    input: Vec<Field>,
}

/// Gives what the forms need that start a case of a root IFlow, and that look for one
#[utoipa::path(get, path = "/i-flow/p-cases/{cfAddress}/forms", params(("cfAddress" = Account, Path)),
    responses((status = 200, description = "What they need", body = CaseForms)))]
pub(super) async fn get_forms(
    State(engine): State<Handle>,
    Path(flow): Path<Account>,
) -> Result<Tagged<CaseForms>> {
    let snapshot = engine.snapshot_with(flow).await?;
    let view = snapshot.at_root(flow)?;
    let (model, version, policy) = (
        view.history.last(),
        view.history.latest(),
        view.history.policy(),
    );
    let forms = &view.version(version).forms;
    let starts = model.root().start_events().map(|element| ElementRef {
        node: NodeIndex::ROOT,
        element,
    });
    let starts = starts.filter(|at| policy.is_none_or(|it| it.performer(*at) == it.creator));
    let start = |at: ElementRef| StartForm {
        id: model[at].label.id.clone(),
        title: title(model, at),
        input: forms.inputs(
            &model[at].label.id,
            true,
            Field::without_values(model[at].imports()),
        ),
    };
    let mut variables = Vec::from_iter(
        model
            .nodes()
            .flat_map(|(_, node)| Field::of_node(node, &[])),
    );
    variables.sort_by(|one, other| one.name.cmp(&other.name));
    variables.dedup_by(|one, other| one.name == other.name);
    let found = CaseForms {
        label: model.root().label().into(),
        version,
        etag: view.tag(),
        starts: starts.map(start).collect(),
        creator: policy.map(|it| it.name(it.creator)),
        starters: accounts(&policy.map(Policy::starters).unwrap_or_default()),
        parties: policy.map(parties).unwrap_or_default(),
        variables: forms.values(variables),
    };
    Ok(Tagged(view.tag(), found))
}

/// The roles that the creator nominates in the root, and that have no standing holder.
fn parties(policy: &Policy) -> Vec<String> {
    let is_open = |role: RoleIndex| {
        let wanted = (Verb::Nominate, NodeIndex::ROOT, policy.creator, role);
        (policy.statements.iter()).any(|it| (it.verb, it.scope, it.by, it.role) == wanted)
            && role != policy.creator
            && policy.standing_holders().all(|(held, _)| held != role)
    };
    let open = policy.named_roles().filter(|(role, _)| is_open(*role));
    open.map(|(_, name)| name.to_owned()).collect()
}
