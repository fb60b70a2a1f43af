//! Operations on a model, of which about half leave it well formed.

use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Choice, Code, Element, ElementIndex, ElementRef, Elements, Instances,
    Kind, Label, Model, Node, NodeIndex, Position, VariableIndex,
};
use instar_core::versions::Change;
use instar_generate::{Choose, Unstructured};
use instar_onchain::Platform;

/// The function that makes a change, and the node whose IFlow is called.
pub(super) fn describe(change: &Change) -> (&'static str, NodeIndex) {
    match change {
        Change::SetElement(at, _) => ("setElement", at.node),
        Change::Link { at, .. } => ("linkSubprocess", at.node),
        Change::Unlink(at) => ("unlinkSubprocess", at.node),
        Change::SetFactory(node, _) => ("setFactory", *node),
        Change::AddNode => ("addNode", NodeIndex::ROOT),
        Change::Upgrade(_) => ("upgrade", NodeIndex::ROOT),
        Change::Publish(_) => ("publish", NodeIndex::ROOT),
    }
}

pub(super) fn any(u: &mut Unstructured<'_>, model: &Model, platform: &Platform) -> Change {
    let (node, child) = (node(u, model), node(u, model));
    let rows = model.node(node).unwrap_or(model.root());
    let is_sub_process =
        |row: &Element| matches!(row.kind, Kind::SubProcess { .. } | Kind::Unlinked { .. });
    let element = likely(u, rows, is_sub_process);
    let at = ElementRef { node, element };
    match u.below(24) {
        23 => Change::AddNode,
        22 => Change::SetFactory(node, platform.factory),
        21 => Change::Upgrade(platform.interpreter),
        20 => Change::Unlink(at),
        15..20 if rows.element(element).is_some_and(is_sub_process) || u.one_in(4) => {
            let is_event = |row: &Element| matches!(row.kind, Kind::Catch(_));
            Change::Link {
                at,
                child,
                entry: index(u, model.node(child).unwrap_or(rows)),
                times: u.pick(&[2, 0, 300]),
                attached: Elements::from_iter(
                    (0..u.pick(&[0, 0, 1, 2])).map(|_| likely(u, rows, is_event)),
                ),
            }
        }
        _ => {
            let element = index(u, rows);
            Change::SetElement(ElementRef { node, element }, row(u, rows, element).into())
        }
    }
}

/// One of the model's, or now and then the next.
pub(super) fn node(u: &mut Unstructured<'_>, model: &Model) -> NodeIndex {
    let with_rows = model.nodes().filter(|it| it.1.elements().next().is_some());
    let any = u.pick(&Vec::from_iter(with_rows.map(|it| it.0)));
    let last = model.nodes().last().map_or(0, |it| it.0.0);
    match u.below(24) {
        23 => NodeIndex(last + 1),
        22 => NodeIndex(last),
        _ => any,
    }
}

/// One of the node's, the next free one, or now and then neither.
fn index(u: &mut Unstructured<'_>, node: &Node) -> ElementIndex {
    let count = node.elements().count();
    let index = match u.below(20) {
        19 => u.pick(&[0, count + 2]),
        15.. => count + 1,
        _ => 1 + u.below(count.max(1)),
    };
    ElementIndex(index.try_into().unwrap_or(0))
}

/// Most often an element that is `wanted`.
fn likely(
    u: &mut Unstructured<'_>,
    node: &Node,
    wanted: impl Fn(&Element) -> bool,
) -> ElementIndex {
    let found = Vec::from_iter(node.elements().filter(|it| wanted(it.1)).map(|it| it.0));
    match found.is_empty() || u.one_in(8) {
        true => index(u, node),
        false => u.pick(&found),
    }
}

/// The row that is at `element`, or a bare one, with a field or two that are random or another row's.
fn row(u: &mut Unstructured<'_>, node: &Node, element: ElementIndex) -> Element {
    let bare = Element::new(Label::default(), kind(u, node));
    let mut row = node.element(element).unwrap_or(&bare).clone();
    for _ in 0..u.pick(&[1, 1, 1, 2, 0]) {
        let has_code = |it: &Element| it.script.is_some() || it.conditions().next().is_some();
        let other = node.element(likely(u, node, has_code)).unwrap_or(&bare);
        match u.below(12) {
            0 => {
                row = Element {
                    pre: row.pre,
                    post: row.post,
                    ..bare.clone()
                }
            }
            1 => row = bare.clone(),
            2 => row.kind = bare.kind,
            3 => {
                row = Element {
                    pre: row.pre,
                    ..other.clone()
                }
            }
            4 => row.script.clone_from(&other.script),
            5 => {
                let count = node.variables().len();
                let variable = u.below(count + 1).try_into().unwrap_or(0);
                row.exports.push(VariableIndex(variable));
            }
            6 => toggle(&mut row.pre, arc(u, node)),
            7 => toggle(&mut row.post, arc(u, node)),
            8 => row.choice = None,
            9 => (row.post, row.choice) = (other.post, other.choice.clone()),
            _ => choose(u, node, &mut row),
        }
    }
    row
}

fn kind(u: &mut Unstructured<'_>, node: &Node) -> Kind {
    let is_activity =
        |row: &Element| matches!(row.kind, Kind::SubProcess { .. } | Kind::Task { .. });
    let is_parent = |row: &Element| matches!(row.kind, Kind::SubProcess { .. });
    let interrupting = u.one_in(2);
    let position = match u.below(3) {
        0 => Position::Intermediate,
        1 => Position::Boundary {
            host: likely(u, node, is_activity),
            interrupting,
        },
        _ => Position::HandlerTrigger {
            host: likely(u, node, is_parent),
            entry: ElementIndex(u.pick(&[1, 1, 2, 0, 40])),
            interrupting,
        },
    };
    let instances = u.pick(&[
        Instances::One,
        Instances::Parallel(2),
        Instances::Sequential(300),
    ]);
    let code = u.pick(&[Code::NONE, Code::of("A")]);
    // There are many more kinds of event and task than of the rest.
    let mut kinds = Kind::all_with(&[instances], &[position], code);
    if u.one_in(3) {
        kinds.retain(|it| {
            !matches!(
                it,
                Kind::Task { .. } | Kind::Start(_) | Kind::Throw { .. } | Kind::Catch(_)
            )
        });
    }
    u.pick(&kinds)
}

/// One of the node's or the next, or one so far off that a set with it needs a word; now and then 0.
fn arc(u: &mut Unstructured<'_>, node: &Node) -> ArcIndex {
    let count = node.parts().arcs.len();
    let arc = match u.below(12) {
        11 => 0,
        9.. => u.pick(&[31, 32, 33, 255]),
        6.. => count + 1,
        _ => 1 + u.below(count.max(1)),
    };
    ArcIndex(arc.try_into().unwrap_or(u8::MAX))
}

fn toggle(arcs: &mut Arcs, arc: ArcIndex) {
    match arcs.contains(arc) {
        true => arcs.remove(arc),
        false => arcs.insert(arc),
    }
}

/// Makes it an open choice, or spoils the choice that it is.
fn choose(u: &mut Unstructured<'_>, node: &Node, row: &mut Element) {
    let any = arc(u, node);
    let own = u.pick(&Vec::from_iter(row.post.iter().chain([any])));
    let choice = row.choice.get_or_insert_with(|| Choice {
        exclusive: false,
        branches: Branches::Open {
            arcs: row.post.iter().collect(),
            reason: String::new(),
        },
        default: None,
    });
    match (u.below(5), &mut choice.branches) {
        (0, _) => choice.exclusive ^= true,
        (1, _) => choice.default = choice.default.xor(Some(own)),
        (2, Branches::Open { arcs, .. }) => arcs.push(own),
        (3, Branches::Open { arcs, .. }) => choice.default = arcs.pop().filter(|_| u.one_in(2)),
        (_, Branches::Conditional(branches)) => {
            branches.iter_mut().take(1).for_each(|it| it.0 = own)
        }
        _ => {}
    }
}
