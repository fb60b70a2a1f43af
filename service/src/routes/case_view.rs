//! A case as JSON. It is shown as its next step will find it, on the last version that admits it.

use alloy_primitives::Address;
use instar_core::encoding::{self, Kind, Model, VariableIndex};
use instar_core::oracle::{self, Waiting};
use instar_core::script::time::show_date;
use instar_core::state;
use instar_core::versions::Versioned;
use instar_models::describe;
use serde::Serialize;
use utoipa::ToSchema;

use crate::failure::Result;
use crate::schemas::{Account, Field, Hash, Label};
use crate::state::{Deployed, InstanceRef, ModelClient, work_in};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct CaseSummary {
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

/// `due`: a change has given it work, which a resume does. `stuck`: it has not ended, nothing waits, and no timer runs.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Status {
    Running,
    Due,
    Stuck,
    Ended,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct Case {
    #[serde(flatten)]
    summary: CaseSummary,
    model_hash: Hash,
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
pub(super) struct WorkItem {
    /// The root of its case.
    case: Account,
    case_number: usize,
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
}

pub(super) struct View<'m> {
    deployed: &'m Deployed,
    number: usize,
    pub(super) now: Versioned,
    pub(super) model: &'m Model,
    pub(super) waiting: Vec<Waiting>,
}

impl Case {
    pub(super) fn at(client: &mut ModelClient, place: InstanceRef) -> Result<Self> {
        let addresses = client.instances(place.case)?;
        let view = View::of(client.model, place.case);
        let instance = |(instance, address): (&state::Instance, &Address)| {
            let node = &view.model[instance.node];
            Instance {
                p_case: Account(*address),
                label: instance_label(view.model, node.label()),
                parent: instance.parent.map(|it| Account(addresses[it.instance])),
                variables: Field::of_node(node, &instance.variables),
            }
        };
        let here = view
            .waiting
            .iter()
            .filter(|it| it.instance == place.instance);
        Ok(Self {
            summary: view.summary(),
            model_hash: client.model.model_hash(view.now.version),
            enabled: here.map(|waiting| waiting.at.element.0).collect(),
            work_items: view
                .waiting
                .iter()
                .map(|it| view.item(it, &addresses))
                .collect(),
            instances: (view.now.case.instances.iter().zip(&addresses).map(instance)).collect(),
        })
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

impl<'m> View<'m> {
    pub(super) fn of(deployed: &'m Deployed, number: usize) -> Self {
        let now = deployed.now(number);
        let model = deployed.history().model(now.version);
        Self {
            waiting: work_in(model, &now.case),
            deployed,
            number,
            now,
            model,
        }
    }

    pub(super) fn summary(&self) -> CaseSummary {
        let (ledger, history) = (&self.deployed.ledger, self.deployed.history());
        let (mut tokens, mut running) = (Vec::new(), Vec::new());
        for instance in &self.now.case.instances {
            let node = &self.model[instance.node];
            tokens.extend(
                instance
                    .tokens
                    .iter()
                    .filter_map(|arc| Some(node.arc(arc)?.id.clone())),
            );
            running.extend(instance.running.iter().map(|at| node[at].label.id.clone()));
        }
        let has_ended = self.now.case.has_ended();
        let timer = |it: oracle::Timer| Timer {
            label: (&self.model[it.at].label).into(),
            instance: it.instance,
            e_ind: it.at.element.0,
            due: show_date(it.due),
            reportable: it.due <= ledger.world().time(),
        };
        let timers = Vec::from_iter(
            oracle::timers(self.model, &self.now.case)
                .into_iter()
                .map(timer),
        );
        CaseSummary {
            p_case: Account(ledger.roots()[self.number]),
            i_flow: Account(self.deployed.flow()),
            number: self.number + 1,
            key: describe::key(ledger.world(), self.number),
            version: self.now.version,
            status: match self.waiting[..] {
                _ if has_ended => Status::Ended,
                _ if oracle::is_due(history, &ledger.world().cases()[self.number]) => Status::Due,
                [] if timers.is_empty() => Status::Stuck,
                _ => Status::Running,
            },
            failed: describe::failure(ledger.world(), self.number),
            behind: !has_ended && self.now.version < history.latest(),
            tokens,
            running,
            timers,
            waiting: (self
                .waiting
                .iter()
                .map(|it| (&self.model[it.at].label).into()))
            .collect(),
        }
    }

    /// `addresses` are those of the case's instances.
    pub(super) fn item(&self, waiting: &Waiting, addresses: &[Address]) -> WorkItem {
        let (world, row) = (self.deployed.ledger.world(), &self.model[waiting.at]);
        let policy =
            (world.history().policy()).filter(|_| world.casts()[self.number].roles.is_some());
        let policy = policy.filter(|_| {
            self.model[waiting.at.node]
                .timer(waiting.at.element)
                .is_none()
        });
        let role = policy.map(|policy| policy.performer(waiting.at));
        let variables = self.model[waiting.at.node].variables();
        let export = |own: &VariableIndex| {
            let value =
                oracle::value_of(self.model, &self.now.case.instances, waiting.instance, *own);
            Field::new(&variables[usize::from(own.0)], Some(value))
        };
        let (p_case, e_ind) = (Account(addresses[waiting.instance]), waiting.at.element.0);
        WorkItem {
            case: Account(addresses[0]),
            case_number: self.number + 1,
            p_case,
            i_flow: Account(self.deployed.flow()),
            e_ind,
            id: row.label.id.clone(),
            element_name: row.label.text().to_owned(),
            kind: match row.kind {
                Kind::Task { .. } => "task",
                _ => "event",
            },
            copies: waiting.copies,
            role: policy.zip(role).map(|(policy, role)| policy.name(role)),
            actor: (role.and_then(|role| world.holder(self.number, waiting.instance, role)))
                .map(Account),
            input: Field::without_values(row.imports()),
            output: row.exports.iter().map(export).collect(),
            href: format!("/i-data/{p_case}/i-flow/{e_ind}"),
        }
    }
}
