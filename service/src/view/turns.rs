//! What tells the instances of one activity apart: "Collect bid 2 of 3: Acme".

use instar_client::ledger::{Child, next_ordinal};
use instar_core::encoding::{ElementRef, Model};
use instar_core::script::{Parameter, Place, Statement, Type, Value};
use instar_core::state::Instance;
use serde::Serialize;
use utoipa::ToSchema;

use super::work::drawn;
use super::{CaseRecord, ModelView};
use crate::schemas::Label;

/// One of several runs of an activity.
#[derive(Serialize, ToSchema)]
pub(crate) struct Turn {
    /// The activity.
    #[serde(flatten)]
    label: Label,
    /// From 1. It stays as others finish.
    ordinal: usize,
    /// There is none for an event sub-process, which runs as often as its event occurs.
    total: Option<u16>,
    /// Its item of the activity's collection, or else the first text among its own variables.
    item: Option<String>,
}

fn children(case: &CaseRecord) -> impl Iterator<Item = &Child> {
    case.entries.iter().flat_map(|it| &it.course.children)
}

/// An instance and those around it, the root left out.
fn lineage(case: &CaseRecord, number: u64) -> impl Iterator<Item = &Child> {
    let child = |number| children(case).find(|it| it.number == number);
    std::iter::successors(child(number), move |it| child(it.parent))
}

impl Turn {
    /// There is none for the only run of a sub-process.
    fn of(model: &Model, case: &CaseRecord, child: &Child) -> Option<Self> {
        let row = model.element(child.activity)?;
        let runs = || {
            children(case).filter(|it| (it.parent, it.activity) == (child.parent, child.activity))
        };
        let ordinal = match child.ordinal {
            Some((ordinal, _)) => ordinal.into(),
            None if row.is_multiple_handler() && runs().count() > 1 => {
                runs().position(|it| it == child)? + 1
            }
            None => return None,
        };
        Some(Self {
            label: drawn(model, &row.label),
            ordinal,
            total: child.ordinal.map(|(_, total)| total),
            item: None,
        })
    }
}

/// Those of the instance with this creation number, which may have ended. They have no items.
pub(crate) fn past_turns(model: &Model, case: &CaseRecord, number: u64) -> Vec<Turn> {
    let mut all = Vec::from_iter(lineage(case, number).filter_map(|it| Turn::of(model, case, it)));
    all.reverse();
    all
}

/// Those of a live instance, and of the next check-in of a task in it. The outermost comes first.
pub(super) fn turns(
    view: &ModelView,
    case: &CaseRecord,
    instance: usize,
    task: Option<ElementRef>,
) -> Vec<Turn> {
    let (model, instances) = (view.model_of(case), &case.now.case.instances);
    let of_task = task.filter(|at| model[*at].is_multiple()).map(|at| {
        let (ordinal, total) = next_ordinal(model, instances, instance, at.element);
        let mut turn = Turn {
            label: drawn(model, &model[at].label),
            ordinal: ordinal.into(),
            total: Some(total),
            item: None,
        };
        turn.item = item(view, case, instance, &turn);
        turn
    });
    let around = lineage(case, case.births[instance]).zip(case.upward(instance));
    let around = around.filter_map(|(child, position)| {
        let (mut turn, own) = (Turn::of(model, case, child)?, &instances[position]);
        turn.item =
            item(view, case, own.parent?.instance, &turn).or_else(|| first_text(model, own));
        Some(turn)
    });
    let mut all = Vec::from_iter(of_task.into_iter().chain(around));
    all.reverse();
    all
}

fn with_values<'i>(
    model: &'i Model,
    instance: &'i Instance,
) -> impl Iterator<Item = (&'i Parameter, &'i Value)> {
    let node = &model[instance.node];
    let all = (0..=u8::MAX).zip(node.variables().iter().zip(&instance.variables));
    let own = all.filter(move |(index, _)| node.outer((*index).into()).is_none());
    own.map(|(_, it)| it)
}

fn text(ty: &Type, value: &Value) -> String {
    match (ty, value) {
        (Type::String, Value::Text(bytes)) => String::from_utf8_lossy(bytes).into_owned(),
        _ => ty.show(value),
    }
}

fn first_text(model: &Model, instance: &Instance) -> Option<String> {
    let texts =
        with_values(model, instance).filter(|(it, _)| it.ty == Type::String && !it.is_hidden());
    (texts.map(|(it, value)| text(&it.ty, value))).find(|it| !it.is_empty())
}

/// The item of a turn of an activity that runs in the instance `holder`. Of a row, that is its texts if it has any.
fn item(view: &ModelView, case: &CaseRecord, holder: usize, turn: &Turn) -> Option<String> {
    let (model, total) = (view.model_of(case), usize::from(turn.total?));
    let cells = |list: &str| {
        let is_column = |name: &str| {
            name.strip_prefix(list)
                .is_some_and(|it| it.is_empty() || it.starts_with("[]"))
        };
        let of = |position: usize| {
            let columns = with_values(model, &case.now.case.instances[position])
                .filter(|(it, _)| is_column(&it.name));
            let cell = |(column, value): (&Parameter, &Value)| {
                let ty = column.ty.item()?;
                let items = ty.unpack(value.text()).filter(|it| it.len() == total)?;
                Some((ty == Type::String, text(&ty, items.get(turn.ordinal - 1)?)))
            };
            Some(Vec::from_iter(columns.filter_map(cell))).filter(|it| !it.is_empty())
        };
        case.upward(holder).find_map(of)
    };
    // The reader keeps a copy of the collection only as far as some script reads the item.
    let written =
        (view.forms_of(case).collection(&turn.label.id)).filter(|it| is_set_once(model, it));
    let mut cells =
        (written.and_then(cells)).or_else(|| cells(&format!("#{}.#items", turn.label.id)))?;
    if cells.iter().any(|(is_text, _)| *is_text) {
        cells.retain(|(is_text, text)| *is_text && !text.is_empty());
    }
    let words = Vec::from_iter(cells.into_iter().take(2).map(|(_, text)| text));
    Some(words.join(", ")).filter(|it| !it.is_empty())
}

/// Whether only one element sets a list, so that it is still what an activity began with.
fn is_set_once(model: &Model, list: &str) -> bool {
    let sets = |at: &ElementRef| {
        let (variables, mut found) = (model[at.node].variables(), false);
        for statement in model[*at].script.iter().flat_map(|it| &it.body) {
            statement.walk(&mut |it| {
                if let Statement::Assign(Place::Variable(own), _) = it {
                    found |= variables[usize::from(own.0)].name.split("[]").next() == Some(list);
                }
            });
        }
        found
    };
    model.elements().map(|(at, _)| at).filter(sets).count() == 1
}
