//! States whose variables may be unknown, and the states that they stand for.

use alloy_primitives::U256;
use instar_core::encoding::{
    Branches, Element, ElementIndex, ElementRef, Kind, Model, Node, NodeIndex, VariableIndex,
};
use instar_core::script::{Form, Place, Statement, Type, Value};
use instar_core::state::Case;

use crate::explore::{is_in_order, is_unknown, unknown};
use crate::liveness::{Variables, read_by_conditions, read_by_script, read_by_ties};

/// The most states into which one state's unknown values are spelt out.
const MAX_SPELLINGS: usize = 256;

/// Picks variables of a model.
pub(super) type Pick<'a> = &'a dyn Fn(NodeIndex, VariableIndex) -> bool;

/// Each variable of each instance: the instance's position, and the variable's place and type.
pub(super) fn slots<'a>(
    model: &'a Model,
    case: &'a Case,
) -> impl Iterator<Item = (usize, NodeIndex, VariableIndex, &'a Type)> {
    case.instances.iter().enumerate().flat_map(|(i, instance)| {
        let declared = (0..=u8::MAX).zip(model[instance.node].variables());
        declared.map(move |(v, variable)| (i, instance.node, VariableIndex(v), &variable.ty))
    })
}

pub(super) fn value(case: &Case, i: usize, variable: VariableIndex) -> &Value {
    &case.instances[i].variables[usize::from(variable.0)]
}

pub(super) fn has_unknown(model: &Model, case: &Case) -> bool {
    slots(model, case).any(|(i, _, v, ty)| is_unknown(ty, value(case, i, v)))
}

/// The case with nothing known of the picked variables.
pub(super) fn blurred(model: &Model, case: &Case, pick: Pick) -> Case {
    let mut blurred = case.clone();
    for (i, _, v, ty) in slots(model, case).filter(|(_, node, v, _)| pick(*node, *v)) {
        blurred.instances[i].variables[usize::from(v.0)] = unknown(ty);
    }
    blurred
}

/// The state that stands for all with the same tokens.
pub fn with_unknown_values(model: &Model, case: &Case) -> Case {
    blurred(model, case, &|_, _| true)
}

/// Whether `general` stands for `case` among others. They must have the same instances in the same order.
pub(super) fn stands_for(model: &Model, general: &Case, case: &Case) -> bool {
    let is_open = |node, v| {
        slots(model, general)
            .filter(|(_, n, w, _)| (*n, *w) == (node, v))
            .all(|(i, _, _, ty)| is_unknown(ty, value(general, i, v)))
    };
    let blurred = |case| blurred(model, case, &is_open);
    let mut pairs = general.instances.iter().zip(&case.instances);
    blurred(case) == blurred(general)
        && pairs.all(|(general, own)| is_in_order(model, general, own))
}

/// How many values a `bool` or an enum has.
pub(super) fn few_values(ty: &Type) -> Option<usize> {
    match ty {
        Type::Bool => Some(2),
        _ if let Form::Enum(members) = ty.form() => Some(members.len()),
        _ => None,
    }
}

/// The states that a case stands for, as far as the picked variables go, if they are few.
pub(super) fn spelt_out(model: &Model, case: &Case, pick: Pick) -> Option<Vec<Case>> {
    let mut cases = vec![case.clone()];
    for (i, node, v, ty) in slots(model, case) {
        if pick(node, v) && is_unknown(ty, value(case, i, v)) {
            let values = few_values(ty).filter(|n| n * cases.len() <= MAX_SPELLINGS)?;
            let with = |mut case: Case, n: usize| {
                case.instances[i].variables[usize::from(v.0)] = Value::Word(U256::from(n));
                case
            };
            cases = (cases.iter())
                .flat_map(|case| (0..values).map(move |n| with(case.clone(), n)))
                .collect();
        }
    }
    Some(cases)
}

/// The variables that a row's script, conditions or check-out look at.
pub(super) fn read_by(row: &Element) -> Variables {
    read_by_script(row) | read_by_conditions(row) | row.exports.iter().copied().collect()
}

/// The same for each row of a node, with what it reads through ties.
pub(super) fn read_in(node: &Node) -> impl Iterator<Item = (ElementIndex, Variables)> {
    (node.elements()).map(|(e, row)| (e, read_by(row) | read_by_ties(node, e)))
}

pub(super) fn written_by(row: &Element) -> Variables {
    let mut written = Variables::EMPTY;
    for statement in row.script.iter().flat_map(|script| &script.body) {
        statement.walk(&mut |inner| {
            if let Statement::Assign(Place::Variable(variable), _) = inner {
                written.insert(*variable);
            }
        });
    }
    written
}

/// The model with no scripts, and the sender deciding every split. It can go wherever the model can.
///
/// There is none if data gives the number of instances.
pub(super) fn without_data(model: &Model) -> Option<Model> {
    let mut nodes = model.parts();
    let is_counted = |at: ElementRef| model[at.node].counter(at.element).is_some();
    (model
        .elements()
        .all(|(at, row)| !row.is_multiple() || !is_counted(at)))
    .then_some(())?;
    for node in &mut nodes {
        node.data.initialiser = None;
        for row in &mut node.elements {
            if let (true, Kind::Catch(catch)) = (row.is_watcher(), &mut row.kind) {
                catch.waits = true;
            }
            row.script = None;
            if let Some(choice) = &mut row.choice {
                choice.branches = Branches::Open {
                    arcs: choice.branch_arcs(),
                    reason: String::new(),
                };
            }
        }
    }
    Some(Model::new(nodes).expect("leaving out the data keeps a model well-formed"))
}
