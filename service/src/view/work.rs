//! What waits in a case, as a person who is to do it needs it.

use instar_core::encoding::{self, ElementRef, Kind, Model, Position, VariableIndex};
use instar_core::oracle::machine::run_request_at;
use instar_core::oracle::{self, Timer, Waiting};
use instar_core::script::time::show_date;
use instar_core::state::Case;
use instar_core::versions::Request;
use instar_models::describe;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::turns::{Turn, turns};
use super::{CaseRecord, ModelView, Work};
use crate::schemas::{Account, Field, Label, Tag};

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
    /// When the first timer is due that would withdraw it.
    deadline: Option<String>,
    /// The instance in which it waits.
    p_case: Account,
    /// The root IFlow.
    i_flow: Account,
    e_ind: u8,
    id: String,
    element_name: String,
    /// Its name, or else what it is and where.
    title: String,
    /// `task` or `event`.
    kind: &'static str,
    /// More than 1 for a parallel multi-instance task.
    copies: u16,
    /// What tells it from others of its kind, the outermost first.
    turns: Vec<Turn>,
    /// The titles of the work that it interrupts, if it is an event.
    cancels: Vec<String>,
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

/// Whether something is to be done, or is reported when it happens.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum WorkKind {
    Task,
    Event,
    Timer,
}

impl WorkKind {
    pub(crate) fn of(model: &Model, at: ElementRef) -> Self {
        match model[at].kind {
            Kind::Task { .. } => Self::Task,
            _ if model[at.node].timer(at.element).is_some() => Self::Timer,
            _ => Self::Event,
        }
    }
}

impl WorkItem {
    pub(crate) fn of(view: &ModelView, case: &CaseRecord, work: &Work) -> Self {
        Self::tagged(view, case, work, case.tag())
    }

    pub(super) fn tagged(view: &ModelView, case: &CaseRecord, work: &Work, etag: Tag) -> Self {
        let (model, forms, waiting) = (view.model_of(case), view.forms_of(case), work.waiting);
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
            deadline: deadline(model, case, waiting).map(|it| show_date(it.due)),
            p_case,
            i_flow: Account(view.flow()),
            e_ind,
            id: row.label.id.clone(),
            element_name: row.label.text().to_owned(),
            title: title(model, waiting.at),
            kind: match row.kind {
                Kind::Task { .. } => "task",
                _ => "event",
            },
            copies: waiting.copies,
            turns: turns(view, case, waiting.instance, Some(waiting.at)),
            cancels: cancels(model, case, waiting.instance, waiting.at),
            role: (view.history.policy().zip(work.role)).map(|(policy, role)| policy.name(role)),
            actor: work.holder.map(Account),
            input: forms.inputs(&row.label.id, false, Field::without_values(row.imports())),
            output: forms.values(row.exports.iter().map(export).collect()),
            href: format!("/i-data/{p_case}/i-flow/{e_ind}"),
            etag,
        }
    }
}

/// The name of an element, or else what it is and where: `message boundary event on "Pay"`.
pub(crate) fn title(model: &Model, at: ElementRef) -> String {
    let (label, described) = (&model[at].label, describe::element(model, at));
    match described.strip_prefix("the ") {
        Some(words) => (words.trim_end_matches(&format!(" ({})", label.id))).to_owned(),
        None => label.text().to_owned(),
    }
}

/// What is not drawn goes by the name of the element that it was made for.
pub(super) fn drawn(model: &Model, own: &encoding::Label) -> Label {
    let mut label = Label::from(own);
    if let (None, Some((owner, _))) = (&own.name, own.id.split_once('#')) {
        let found = model.elements().find(|(_, row)| row.label.id == owner);
        label.name = found.map_or(owner, |(_, row)| row.label.text()).to_owned();
    }
    label
}

/// Those of an instance, and then those further out that have other names.
pub(crate) fn variables(view: &ModelView, case: &CaseRecord, instance: usize) -> Vec<Field> {
    let mut all: Vec<Field> = Vec::new();
    for instance in case.upward(instance).map(|it| &case.now.case.instances[it]) {
        let mut own = Field::of_node(&view.model_of(case)[instance.node], &instance.variables);
        own.retain(|it| all.iter().all(|inner| inner.name != it.name));
        all.extend(own);
    }
    view.forms_of(case).values(all)
}

/// Whether an event of an instance, by occurring, takes this work away.
fn interrupts(
    model: &Model,
    case: &CaseRecord,
    instance: usize,
    event: ElementRef,
    work: Waiting,
) -> bool {
    let Kind::Catch(catch) = model[event].kind else {
        return false;
    };
    match catch.position {
        _ if (work.instance, work.at) == (instance, event) => false,
        Position::Intermediate => {
            work.instance == instance && model[work.at].pre.meets(model[event].pre)
        }
        Position::Boundary { host, interrupting } => {
            let parents =
                (case.upward(work.instance)).filter_map(|it| case.now.case.instances[it].parent);
            let mut places = parents.map(|it| (it.instance, it.element));
            interrupting
                && ((work.instance, work.at.element) == (instance, host)
                    || places.any(|it| it == (instance, host)))
        }
        Position::HandlerTrigger { interrupting, .. } => {
            interrupting && case.upward(work.instance).any(|it| it == instance)
        }
    }
}

/// The first timer that would take this work away.
pub(crate) fn deadline<'c>(
    model: &Model,
    case: &'c CaseRecord,
    work: Waiting,
) -> Option<&'c Timer> {
    (case.timers.iter()).find(|it| interrupts(model, case, it.instance, it.at, work))
}

fn tasks<'c>(model: &'c Model, case: &'c CaseRecord) -> impl Iterator<Item = Waiting> {
    let waiting = case.work.iter().map(|it| it.waiting);
    waiting.filter(|it| WorkKind::of(model, it.at) == WorkKind::Task)
}

fn titles(model: &Model, tasks: impl Iterator<Item = Waiting>) -> Vec<String> {
    let mut titles = Vec::from_iter(tasks.map(|it| title(model, it.at)));
    titles.sort();
    titles.dedup();
    titles
}

/// The tasks that an event would take away, or if none waits the activity or the scope that it would end.
pub(super) fn cancels(
    model: &Model,
    case: &CaseRecord,
    instance: usize,
    event: ElementRef,
) -> Vec<String> {
    let lost = tasks(model, case).filter(|it| interrupts(model, case, instance, event, *it));
    let (titles, node) = (titles(model, lost), &model[event.node]);
    let ended = match model[event].kind {
        Kind::Catch(catch) if titles.is_empty() => match catch.position {
            Position::Boundary {
                host,
                interrupting: true,
            } => &node[host].label,
            Position::HandlerTrigger {
                interrupting: true, ..
            } => node.label(),
            _ => return titles,
        },
        _ => return titles,
    };
    vec![drawn(model, ended).name]
}

/// The titles of the other tasks that a request would take away, by whatever it sets off.
pub(crate) fn withdrawn_by(
    view: &ModelView,
    case: &CaseRecord,
    request: &Request,
    time: u64,
) -> Vec<String> {
    let (version, machine, _) = run_request_at(&view.history, case.recorded(), request, Some(time));
    // Here an instance that has left the tree keeps its position.
    let instances = machine.instances().to_vec();
    let after = oracle::waiting(view.history.model(version), &Case { instances });
    let done = match request {
        Request::Step(step) => (step.action.instance()).zip(step.action.element(&case.now.case)),
        _ => None,
    };
    let stays = |task: &Waiting| {
        let own = (task.instance, task.at);
        done == Some(own) || after.iter().any(|it| (it.instance, it.at) == own)
    };
    let model = view.model_of(case);
    titles(model, tasks(model, case).filter(|it| !stays(it)))
}
