//! A case as JSON. It is shown as its next step will find it, on the last version that admits it.

use instar_client::ledger::Entry;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::script::time::show_date;
use instar_core::state;
use instar_core::versions::Versioned;
use serde::Serialize;
use utoipa::ToSchema;

use super::turns::{Turn, turns};
use super::work::{cancels, drawn, title};
use super::{CaseRecord, InstanceRef, ModelView, Role, Seat, Status, WorkItem, WorkKind};
use crate::schemas::{Account, Field, Hash, Label, Marking, Tag, accounts};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CaseSummary {
    /// Its root instance.
    p_case: Account,
    /// The root IFlow.
    i_flow: Account,
    /// From 1, as the cases of its model were started.
    number: usize,
    /// Its business key.
    key: Option<String>,
    version: usize,
    status: Status,
    /// If it ended of an error that nothing caught, the code of that.
    failed: Option<String>,
    /// When it started, in ISO 8601.
    started: Option<String>,
    /// When it ended.
    ended: Option<String>,
    /// The outermost of the named end events that its last step reached, if it has ended.
    outcome: Vec<Label>,
    /// Whether it runs on, on a version that is not the last.
    behind: bool,
    /// The ids of the flows with a token, over the whole tree.
    tokens: Vec<String>,
    /// The ids of the sub-processes and multi-instance tasks that run.
    running: Vec<String>,
    /// Timers are not among these.
    waiting: Vec<Waiting>,
    /// The running timers, the next first.
    timers: Vec<Timer>,
}

#[derive(Serialize, ToSchema)]
struct Waiting {
    #[serde(flatten)]
    label: Label,
    /// Its name, or else what it is and where.
    title: String,
    kind: WorkKind,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Timer {
    #[serde(flatten)]
    label: Label,
    /// Its name, or else what it is and where.
    title: String,
    /// The titles of the work that it interrupts.
    cancels: Vec<String>,
    /// The position of its instance among the case's `instances`.
    instance: usize,
    e_ind: u8,
    /// When it is due, in ISO 8601.
    due: String,
    /// Whether that time has come on the chain.
    reportable: bool,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Case {
    #[serde(flatten)]
    summary: CaseSummary,
    model_hash: Hash,
    etag: Tag,
    /// The indexes of what waits in the instance that was asked for.
    enabled: Vec<u8>,
    /// What waits, over the whole tree.
    work_items: Vec<WorkItem>,
    /// The root and the live instances, oldest first.
    instances: Vec<Instance>,
    /// Each role, in every instance in which it is or can be bound.
    roles: Vec<Role>,
    /// If it is `due` and has roles, who may resume it.
    resumers: Option<Vec<Account>>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Instance {
    p_case: Account,
    #[serde(flatten)]
    label: Label,
    parent: Option<Account>,
    /// What tells it from others of its kind, the outermost first.
    turns: Vec<Turn>,
    variables: Vec<Field>,
}

impl Case {
    /// `time` is the chain's.
    pub(crate) fn at(place: InstanceRef, time: u64) -> Self {
        let InstanceRef {
            model: view,
            case,
            instance: here,
        } = place;
        let model = view.model_of(case);
        let instance = |(position, instance): (usize, &state::Instance)| {
            let node = &model[instance.node];
            Instance {
                p_case: Account(case.addresses[position]),
                label: drawn(model, node.label()),
                parent: (instance.parent).map(|it| Account(case.addresses[it.instance])),
                turns: turns(view, case, position, None),
                variables: (view.forms_of(case)).values(Field::of_node(node, &instance.variables)),
            }
        };
        let resumers = || {
            let holders = case
                .holders
                .iter()
                .copied()
                .filter(|it| it.0 == 0)
                .map(|it| Account(it.2));
            holders.chain(accounts(&view.council.governors)).collect()
        };
        let (own, etag) = (
            case.work.iter().filter(|it| it.waiting.instance == here),
            case.tag(),
        );
        let item = |work| WorkItem::tagged(view, case, work, etag.clone());
        Self {
            summary: CaseSummary::of(view, case, time),
            model_hash: view.model_hash(case.now.version),
            enabled: own.map(|it| it.waiting.at.element.0).collect(),
            work_items: case.work.iter().map(item).collect(),
            instances: (case.now.case.instances.iter().enumerate().map(instance)).collect(),
            roles: Vec::from_iter(Seat::all_of(view, case).into_iter().map(Role::from)),
            resumers: (case.status == Status::Due && case.roles.is_some()).then(resumers),
            etag,
        }
    }
}

fn tokens(model: &Model, case: &state::Case) -> Vec<String> {
    let of = |it: &state::Instance| {
        let node = &model[it.node];
        Vec::from_iter(
            it.tokens
                .iter()
                .filter_map(|arc| Some(node.arc(arc)?.id.clone())),
        )
    };
    case.instances.iter().flat_map(of).collect()
}

/// The named end events that a step reached, each once, with the depth of its scope.
pub(crate) fn ends(view: &ModelView, entry: &Entry) -> Vec<(Label, usize)> {
    let (model, mut ends) = (
        view.history.model(entry.version),
        Vec::<(Label, usize)>::new(),
    );
    for (at, depth) in &entry.course.ends {
        let label = &model[*at].label;
        if label.name.is_some()
            && !label.id.contains('#')
            && ends.iter().all(|(it, _)| it.id != label.id)
        {
            ends.push((label.into(), *depth));
        }
    }
    ends
}

pub(crate) fn marking(view: &ModelView, at: &Versioned) -> Marking {
    let model = view.history.model(at.version);
    let waiting = oracle::waiting(model, &at.case);
    Marking {
        version: at.version,
        model_hash: view.model_hash(at.version),
        tokens: tokens(model, &at.case),
        waiting: (waiting.iter().map(|it| (&model[it.at].label).into())).collect(),
    }
}

impl CaseSummary {
    pub(crate) fn of(view: &ModelView, case: &CaseRecord, time: u64) -> Self {
        let model = view.model_of(case);
        let running = |it: &state::Instance| {
            Vec::from_iter(
                it.running
                    .iter()
                    .map(|at| model[it.node][at].label.id.clone()),
            )
        };
        let timer = |it: &oracle::Timer| Timer {
            label: (&model[it.at].label).into(),
            title: title(model, it.at),
            cancels: cancels(model, case, it.instance, it.at),
            instance: it.instance,
            e_ind: it.at.element.0,
            due: show_date(it.due),
            reportable: it.due <= time,
        };
        let waiting = |at: ElementRef| Waiting {
            label: (&model[at].label).into(),
            title: title(model, at),
            kind: WorkKind::of(model, at),
        };
        let last = case.entries.last().filter(|_| case.status == Status::Ended);
        let ends = last.map_or(Vec::new(), |it| ends(view, it));
        let outermost = ends.iter().map(|(_, depth)| *depth).min();
        let outcome = ends
            .into_iter()
            .filter(|(_, depth)| Some(*depth) == outermost);
        Self {
            p_case: Account(case.root()),
            i_flow: Account(view.flow()),
            number: case.number + 1,
            key: case.key.clone(),
            version: case.now.version,
            status: case.status,
            failed: case.failure.clone(),
            started: case.entries.first().and_then(|it| it.time).map(show_date),
            ended: last.and_then(|it| it.time).map(show_date),
            outcome: outcome.map(|(label, _)| label).collect(),
            behind: case.status != Status::Ended && case.now.version < view.history.latest(),
            tokens: tokens(model, &case.now.case),
            running: case.now.case.instances.iter().flat_map(running).collect(),
            timers: case.timers.iter().map(timer).collect(),
            waiting: case.work.iter().map(|it| waiting(it.waiting.at)).collect(),
        }
    }
}
