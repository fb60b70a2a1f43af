//! A case as JSON. It is shown as its next step will find it, on the last version that admits it.

use alloy_primitives::Address;
use instar_core::access::Verb;
use instar_core::encoding::{self, Kind, Model, RoleIndex, VariableIndex};
use instar_core::oracle;
use instar_core::script::time::show_date;
use instar_core::state;
use instar_core::versions::Versioned;
use serde::Serialize;
use utoipa::ToSchema;

use super::{CaseRecord, InstanceRef, ModelView, Status, Work};
use crate::schemas::{Account, Field, Hash, Label, Marking, Tag};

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
    /// Whether it runs on, on a version that is not the last.
    behind: bool,
    /// The ids of the flows with a token, over the whole tree.
    tokens: Vec<String>,
    /// The ids of the sub-processes and multi-instance tasks that run.
    running: Vec<String>,
    /// Timers are not among these.
    waiting: Vec<Label>,
    /// The running timers, the next first.
    timers: Vec<Timer>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Timer {
    #[serde(flatten)]
    label: Label,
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
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Instance {
    p_case: Account,
    #[serde(flatten)]
    label: Label,
    parent: Option<Account>,
    variables: Vec<Field>,
}

/// A task or an event that can be checked in.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct WorkItem {
    /// The root of its case.
    case: Account,
    case_number: usize,
    /// The business key of its case.
    key: Option<String>,
    /// When the next timer of its case is due, in ISO 8601.
    due: Option<String>,
    /// The instance in which it waits.
    p_case: Account,
    /// The root IFlow.
    i_flow: Account,
    e_ind: u8,
    id: String,
    element_name: String,
    /// `task` or `event`.
    kind: &'static str,
    /// More than 1 for a parallel multi-instance task.
    copies: u16,
    /// With none, anyone may check it in.
    role: Option<String>,
    /// Who holds that role.
    actor: Option<Account>,
    /// Its imports, in the order of `inputParameters`.
    input: Vec<Field>,
    /// Its exports, with their values.
    output: Vec<Field>,
    /// Where to check it out and in.
    href: String,
    /// That of its case.
    etag: Tag,
}

/// The roles of one instance. There are none if its case began with no policy.
#[derive(Default, Serialize, ToSchema)]
pub(crate) struct Roles {
    roles: Vec<Role>,
}

#[derive(Serialize, ToSchema)]
struct Role {
    role: String,
    state: Standing,
    /// Who holds it in this instance, or is nominated for it.
    actor: Option<Account>,
    /// Who acts in it here: its actor in the nearest instance, from this one up, where it is held.
    holder: Option<Account>,
    /// The roles that have voted for its nomination or release.
    accepted: Vec<String>,
    /// Those that have voted against that.
    refused: Vec<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Standing {
    Unbound,
    Nominated,
    Bound,
    Releasing,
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
        let instance = |(instance, address): (&state::Instance, &Address)| {
            let node = &model[instance.node];
            Instance {
                p_case: Account(*address),
                label: instance_label(model, node.label()),
                parent: instance
                    .parent
                    .map(|it| Account(case.addresses[it.instance])),
                variables: Field::of_node(node, &instance.variables),
            }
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
            instances: (case
                .now
                .case
                .instances
                .iter()
                .zip(&case.addresses)
                .map(instance))
            .collect(),
            etag,
        }
    }
}

/// A node that is not drawn goes by the name of the element that it was made for.
fn instance_label(model: &Model, own: &encoding::Label) -> Label {
    let mut label = Label::from(own);
    if let (None, Some((owner, _))) = (&own.name, own.id.split_once('#')) {
        let drawn = model.elements().find(|(_, row)| row.label.id == owner);
        label.name = drawn.map_or(owner, |(_, row)| row.label.text()).to_owned();
    }
    label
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
            instance: it.instance,
            e_ind: it.at.element.0,
            due: show_date(it.due),
            reportable: it.due <= time,
        };
        Self {
            p_case: Account(case.root()),
            i_flow: Account(view.flow()),
            number: case.number + 1,
            key: case.key.clone(),
            version: case.now.version,
            status: case.status,
            failed: case.failure.clone(),
            behind: case.status != Status::Ended && case.now.version < view.history.latest(),
            tokens: tokens(model, &case.now.case),
            running: case.now.case.instances.iter().flat_map(running).collect(),
            timers: case.timers.iter().map(timer).collect(),
            waiting: (case
                .work
                .iter()
                .map(|it| (&model[it.waiting.at].label).into()))
            .collect(),
        }
    }
}

impl WorkItem {
    pub(crate) fn of(view: &ModelView, case: &CaseRecord, work: &Work) -> Self {
        Self::tagged(view, case, work, case.tag())
    }

    fn tagged(view: &ModelView, case: &CaseRecord, work: &Work, etag: Tag) -> Self {
        let (model, waiting) = (view.model_of(case), work.waiting);
        let (row, variables) = (&model[waiting.at], model[waiting.at.node].variables());
        let export = |own: &VariableIndex| {
            let value = oracle::value_of(model, &case.now.case.instances, waiting.instance, *own);
            Field::new(&variables[usize::from(own.0)], Some(value))
        };
        let (p_case, e_ind) = (
            Account(case.addresses[waiting.instance]),
            waiting.at.element.0,
        );
        Self {
            case: Account(case.root()),
            case_number: case.number + 1,
            key: case.key.clone(),
            due: case.timers.first().map(|it| show_date(it.due)),
            p_case,
            i_flow: Account(view.flow()),
            e_ind,
            id: row.label.id.clone(),
            element_name: row.label.text().to_owned(),
            kind: match row.kind {
                Kind::Task { .. } => "task",
                _ => "event",
            },
            copies: waiting.copies,
            role: (view.history.policy().zip(work.role)).map(|(policy, role)| policy.name(role)),
            actor: work.holder.map(Account),
            input: Field::without_values(row.imports()),
            output: row.exports.iter().map(export).collect(),
            href: format!("/i-data/{p_case}/i-flow/{e_ind}"),
            etag,
        }
    }
}

impl Roles {
    pub(crate) fn at(
        InstanceRef {
            model,
            case,
            instance,
        }: InstanceRef,
    ) -> Self {
        let bindings = case.roles.as_ref().and_then(|all| all.get(instance));
        let Some((policy, bindings)) = model.history.policy().zip(bindings) else {
            return Self::default();
        };
        let holder = |role| {
            let held = |at| case.holders().find(|it| (it.0, it.1) == (at, role));
            case.upward(instance).find_map(held).map(|it| it.2)
        };
        let names = |roles: Option<encoding::Roles>| {
            (roles
                .unwrap_or_default()
                .iter()
                .map(|role| policy.name(role)))
            .collect()
        };
        let role = |(index, name): (RoleIndex, &str)| {
            let binding = bindings.get(&index);
            let ballot = binding.and_then(|binding| binding.ballot);
            Role {
                role: name.to_owned(),
                state: match (binding, ballot.map(|ballot| ballot.verb)) {
                    (None, _) => Standing::Unbound,
                    (_, None) => Standing::Bound,
                    (_, Some(Verb::Nominate)) => Standing::Nominated,
                    (_, Some(Verb::Release)) => Standing::Releasing,
                },
                actor: binding.map(|binding| Account(binding.actor)),
                holder: holder(index).map(Account),
                accepted: names(ballot.map(|ballot| ballot.accepted)),
                refused: names(ballot.map(|ballot| ballot.refused)),
            }
        };
        Self {
            roles: policy.named_roles().map(role).collect(),
        }
    }
}
