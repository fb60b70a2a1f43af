//! Guards and repairs as text: lists of flows, activities and variables by id.

use instar_core::encoding::{Arcs, ElementRef, Elements, Model, NodeIndex, VariableIndex};
use instar_core::state::Case;
use instar_core::versions::{Fingerprint, Guard, Repair, Request};
use instar_models::describe;

use super::command::Command;
use crate::DryRun;

/// A repair moves a case on exactly when there is a later version, unless it has this item.
const OTHERWISE: &str = "#otherwise";
/// A repair that is meant for some other state.
const STALE: &str = "#stale";
/// One that applies whatever the variables hold.
const ANY_DATA: &str = "#any-data";
/// One that is meant for the version before.
const OUTDATED: &str = "#outdated";

pub(crate) fn read_element(model: &Model, id: &str) -> Result<ElementRef, String> {
    let found = model.elements().find(|(_, row)| row.label.id == id);
    found.map(|(at, _)| at).ok_or(format!(
        "no element has the id {id:?}; `instar encode` lists them"
    ))
}

pub(crate) fn read_node(model: &Model, id: &str) -> Result<NodeIndex, String> {
    let found = model.nodes().find(|(_, node)| node.label().id == id);
    found.map(|(index, _)| index).ok_or(format!(
        "no process or sub-process has the id {id:?}; `instar encode` lists them"
    ))
}

/// The flows and the elements of a node that have this id.
fn find(model: &Model, node: NodeIndex, id: &str) -> (Arcs, Elements) {
    let node = &model[node];
    let arcs = node.arcs().filter(|(_, label)| label.id == id);
    let elements = node.elements().filter(|(_, row)| row.label.id == id);
    (
        arcs.map(|(arc, _)| arc).collect(),
        elements.map(|(element, _)| element).collect(),
    )
}

/// Flows and activities are barred, variables observed, and `#2` lists the state that case 2 is in.
pub fn read_guard(now: &DryRun, items: &[&str]) -> Result<Guard, String> {
    let (model, mut guard, mut listed) = (now.history().last(), Guard::default(), Vec::new());
    for item in items {
        if let Some(case) = item
            .strip_prefix('#')
            .and_then(|it| it.parse::<usize>().ok()?.checked_sub(1))
        {
            listed.push(now.moved(case).case);
            continue;
        }
        let mut is_known = false;
        for (index, node) in model.nodes() {
            let (arcs, elements) = find(model, index, item);
            let mut variables = (0..=u8::MAX).map(VariableIndex).zip(node.variables());
            let variable = variables.find(|(_, it)| it.name == *item && !it.ty.is_text());
            if !arcs.is_empty() || !elements.is_empty() || variable.is_some() {
                let own = guard.nodes.entry(index).or_default();
                own.barred_arcs |= arcs;
                own.barred_elements |= elements;
                own.observed |= variable.into_iter().map(|(index, _)| index).collect();
                is_known = true;
            }
        }
        if !is_known {
            return Err(format!(
                "{item:?} is no flow, activity or variable (other than a string) of the last version"
            ));
        }
    }
    guard.listed = listed.iter().map(|case| guard.fingerprint(case)).collect();
    Ok(guard)
}

/// The model in whose terms a request is written.
pub fn model_of<'r>(now: &'r DryRun, case: usize, request: &Request) -> &'r Model {
    let moves_on = matches!(request, Request::Repair { repair, .. } if repair.moves_on);
    target(now, now.moved(case).version, moves_on)
}

fn target(now: &DryRun, version: usize, moves_on: bool) -> &Model {
    let history = now.history();
    history.model(history.latest().min(version + usize::from(moves_on)))
}

pub(super) fn read_repair(now: &DryRun, case: usize, command: &Command) -> Result<Repair, String> {
    let moved = now.moved(case);
    if !command.has_brackets {
        let proposed = now.made.iter().find_map(|change| change.repair(&moved));
        let Some(Request::Repair { repair, .. }) = proposed else {
            return Err("there is no marking to propose for this state; give one, as in :repair(Flow_1,Flow_2)".to_owned());
        };
        return Ok(repair);
    }
    let has = |item| command.items.contains(&item);
    let moves_on = (moved.version < now.history().latest()) != has(OTHERWISE);
    let model = target(now, moved.version, moves_on);
    let order: Vec<usize> = moved
        .case
        .preorder()
        .into_iter()
        .map(|(position, _)| position)
        .collect();
    let mut markings = vec![(Arcs::EMPTY, Elements::EMPTY); order.len()];
    for item in command
        .items
        .iter()
        .filter(|item| ![OTHERWISE, STALE, ANY_DATA, OUTDATED].contains(item))
    {
        let placed = item.strip_suffix(']').and_then(|it| it.rsplit_once('['));
        let placed =
            placed.and_then(|(id, position)| Some((id, Some(position.parse::<usize>().ok()?))));
        let (id, wanted) = placed.unwrap_or((item, None));
        let found = order
            .iter()
            .zip(&mut markings)
            .find_map(|(position, marking)| {
                let node = moved.case.instances[*position].node;
                let (arcs, elements) = model.node(node).map(|_| find(model, node, id))?;
                let is_here = wanted.is_none_or(|it| it == *position)
                    && !(arcs.is_empty() && elements.is_empty());
                is_here.then_some((marking, arcs, elements))
            });
        let (marking, arcs, elements) = found.ok_or(format!(
            "no running instance has a flow or an activity {item:?}"
        ))?;
        marking.0 |= arcs;
        marking.1 |= elements;
    }
    Ok(Repair {
        version: moved.version - usize::from(has(OUTDATED)),
        fingerprint: match (has(STALE), has(ANY_DATA)) {
            (true, _) => Fingerprint::of(&Case::NONE),
            (false, true) => Fingerprint::of(&moved.case),
            (false, false) => Fingerprint::with_data(&moved.case),
        },
        moves_on,
        markings,
    })
}

pub(super) fn spell_repair(now: &DryRun, case: usize, repair: &Repair) -> String {
    let moved = now.moved(case);
    let (model, mut items) = (target(now, moved.version, repair.moves_on), Vec::new());
    for ((position, _), (tokens, cancelled)) in
        moved.case.preorder().into_iter().zip(&repair.markings)
    {
        let node = moved.case.instances[position].node;
        let cancelled = cancelled
            .iter()
            .filter_map(|element| model.element(ElementRef { node, element }));
        let ids = describe::arc_ids(model, node, *tokens)
            .into_iter()
            .chain(cancelled.map(|row| row.label.id.clone()));
        items.extend(ids.map(|id| {
            if position == 0 {
                id
            } else {
                format!("{id}[{position}]")
            }
        }));
    }
    let is_usual = repair.moves_on == (moved.version < now.history().latest());
    items.extend((!is_usual).then(|| OTHERWISE.to_owned()));
    if repair.fingerprint != Fingerprint::with_data(&moved.case) {
        let is_blind = repair.fingerprint == Fingerprint::of(&moved.case);
        items.push(if is_blind { ANY_DATA } else { STALE }.to_owned());
    }
    items.extend((repair.version != moved.version).then(|| OUTDATED.to_owned()));
    format!(":repair({})", items.join(","))
}
