//! Edits that change the model so that a shorter trace gets to the same place.

use instar_core::encoding::{
    ArcIndex, Arcs, Catch, Element, ElementIndex, Instances, Kind, Label, MAX_INDEX, Model,
    NodeIndex, NodeParts, SubProcessKind, Trigger,
};
use instar_core::state::{Case, Instance};

use super::edits::{GATEWAY, START, TASK, change_kind};
use super::moves::{self, Move};
use super::surgery::{self, index, position};
use super::{Edit, code, parts};

/// Edits that skip the beginning of the trace, each with the trace that is left.
///
/// A node's entry is made to put the tokens and set the variables that its instance had before a late
/// step, and a node other than the root may become the root.
pub(super) fn shortcuts(model: &Model, moves: &[Move]) -> Vec<(Edit, Vec<Move>)> {
    let (nodes, trace) = (parts(model), moves::resolve(model, moves));
    let steps = Vec::from_iter(instar_generate::walk(model, &trace));
    let moves = moves::of(model, &trace);
    let mut shortcuts: Vec<(Edit, Vec<Move>)> = Vec::new();
    for (skipped, (case, sent, _)) in steps.iter().enumerate().rev().take(4) {
        let Some(instance) = sent.step.action.instance() else {
            continue;
        };
        // The ancestors of the step's instance, from it up to the root, come first.
        let parent = |i: &usize| Some(case.instances.get(*i)?.parent?.instance);
        let line = std::iter::successors(Some(instance.min(case.instances.len() - 1)), parent);
        let line = Vec::from_iter(line);
        for (&root, sets_variables) in line.iter().flat_map(|root| [(root, false), (root, true)]) {
            let node = usize::from(case.instances[root].node.0);
            let entry = surgery::entries(&nodes, node)[0];
            let start = moves::start(sent.case, &nodes[node].elements[entry].label.id);
            let (case, line) = (case.clone(), line.clone());
            let edit = move |nodes: &mut Vec<NodeParts>| {
                begin_at(nodes, &case, &line, sets_variables);
                make_root(nodes, node, entry);
            };
            shortcuts.push((Box::new(edit), [&[start], &moves[skipped..]].concat()));
        }
    }
    for node in 1..nodes.len() {
        for entry in surgery::entries(&nodes, node) {
            shortcuts.push((
                Box::new(move |nodes| make_root(nodes, node, entry)),
                moves.clone(),
            ));
        }
    }
    shortcuts.extend(direct_catches(model, &nodes));
    shortcuts.extend(twins(&nodes));
    shortcuts
}

/// Edits that make a catcher an event of the root that is checked in, so that nothing has to throw.
fn direct_catches(model: &Model, nodes: &[NodeParts]) -> Vec<(Edit, Vec<Move>)> {
    let mut shortcuts: Vec<(Edit, Vec<Move>)> = Vec::new();
    for (at, row) in model.elements() {
        let (node, trigger) = (usize::from(at.node.0), Trigger::Timer);
        let (Kind::Catch(catch), &[entry, ..]) = (row.kind, &surgery::entries(nodes, node)[..])
        else {
            continue;
        };
        let edit = move |nodes: &mut Vec<NodeParts>| {
            nodes[node].elements[position(at.element)].kind = Kind::Catch(Catch {
                trigger,
                waits: true,
                ..catch
            });
            // A token that nothing takes keeps the case from ending.
            let idle = new_arc(&mut nodes[node], entry);
            nodes[node].elements[entry].post |= idle;
            make_root(nodes, node, entry);
        };
        let mut moves = vec![moves::start(0, &nodes[node].elements[entry].label.id)];
        for _ in 0..2 {
            moves.push(moves::check_in(0, &row.label.id));
        }
        shortcuts.push((Box::new(edit), moves));
    }
    shortcuts
}

/// Where a failure needs only a second instance, the least model with one: a sub-process that runs
/// twice at once, and whose instances stay.
fn twins(nodes: &[NodeParts]) -> Option<(Edit, Vec<Move>)> {
    let node = |name: &str, mut elements: Vec<Element>| {
        let arc = Arcs::only(ArcIndex(1));
        elements.insert(0, Element::new(Label::new(format!("{name}_start")), START));
        (elements[0].post, elements[1].pre) = (arc, arc);
        NodeParts {
            label: Label::new(name),
            arcs: vec![Label::new(format!("{name}_flow"))],
            elements,
            ..NodeParts::default()
        }
    };
    let twice = Kind::SubProcess {
        kind: SubProcessKind::Embedded,
        child: NodeIndex(1),
        entry: ElementIndex(1),
        instances: Instances::Parallel(2),
    };
    let least = vec![
        node("Outer", vec![Element::new(Label::new("Twice"), twice)]),
        node("Inner", vec![Element::new(Label::new("Stay"), TASK)]),
    ];
    let edit: Edit = Box::new(move |nodes| nodes.clone_from(&least));
    (nodes.len() > 2).then(|| (edit, vec![moves::start(0, "Outer_start")]))
}

/// One more arc, named after an element, if the node has room.
fn new_arc(node: &mut NodeParts, element: usize) -> Arcs {
    if node.arcs.len() == MAX_INDEX {
        return Arcs::EMPTY;
    }
    let id = format!("F_{}_{}", node.elements[element].label.id, node.arcs.len());
    node.arcs.push(Label::new(id));
    Arcs::only(ArcIndex(index(node.arcs.len() - 1)))
}

fn begin_at(nodes: &mut [NodeParts], case: &Case, first: &[usize], sets_variables: bool) {
    let order = first.iter().copied().chain(0..case.instances.len());
    let mut instances: Vec<&Instance> = order.map(|i| &case.instances[i]).collect();
    instances.sort_by_key(|instance| instance.node);
    instances.dedup_by_key(|instance| instance.node);
    for instance in instances {
        let entries = surgery::entries(nodes, instance.node.0.into());
        let node = &mut nodes[usize::from(instance.node.0)];
        let mut post = instance.tokens;
        for (&element, &count) in &instance.counts {
            post |= restart(node, element, count);
        }
        for entry in entries {
            (node.elements[entry].post, node.elements[entry].choice) = (post, None);
        }
        if sets_variables {
            code::initialise(node, &instance.variables);
        }
    }
}

/// Gives a running activity as many instances as it has left, and tells where a token starts it.
/// An event sub-process becomes an ordinary one.
fn restart(node: &mut NodeParts, element: ElementIndex, count: u16) -> Arcs {
    let row = &mut node.elements[position(element)];
    if let Kind::Task { instances, .. } | Kind::SubProcess { instances, .. } = &mut row.kind
        && let Instances::Parallel(times) | Instances::Sequential(times) = instances
    {
        *times = count;
    }
    if let Kind::SubProcess {
        kind: kind @ SubProcessKind::Handler,
        ..
    } = &mut row.kind
    {
        *kind = SubProcessKind::Embedded;
        node.elements[position(element)].pre = new_arc(node, position(element));
        let triggers = node
            .elements
            .iter_mut()
            .filter(|row| surgery::host(row) == Some(element));
        triggers.for_each(|trigger| change_kind(trigger, GATEWAY));
    }
    node.elements[position(element)]
        .pre
        .iter()
        .take(1)
        .collect()
}

fn make_root(nodes: &mut Vec<NodeParts>, node: usize, entry: usize) {
    change_kind(&mut nodes[node].elements[entry], START);
    surgery::keep_from(nodes, node);
}
