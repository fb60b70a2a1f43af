//! Edits to the control flow of a model, the boldest first.

use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Code, Element, Gateway, Instances, Kind, Model, NodeParts,
    Position, TaskKind, Trigger,
};
use instar_core::script::Script;

use super::surgery::{self, index, position};
use super::{Edit, chunks, code, parts};

pub(super) const TASK: Kind = Kind::Task {
    kind: TaskKind::User,
    waits: true,
    instances: Instances::One,
};
pub(super) const GATEWAY: Kind = Kind::Gateway(Gateway::Exclusive);
pub(super) const START: Kind = Kind::Start(Trigger::None);

/// How far a node is from the plainest of its size. Edits only ever lower this, so shrinking ends.
pub(super) fn weight(node: &mut NodeParts) -> usize {
    let row = |row: &Element| {
        let kind = match row.kind {
            START | GATEWAY => 0,
            TASK => 1,
            Kind::Task { .. } | Kind::Gateway(_) | Kind::Start(_) | Kind::Link => 2,
            Kind::Throw { code, .. } => 3 + usize::from(code != Code::NONE),
            Kind::Catch(catch) => {
                3 + usize::from(catch.code != Code::NONE)
                    + usize::from(catch.waits && catch.is_catcher())
                    + usize::from(catch.position != Position::Intermediate)
            }
            Kind::Unlinked { .. } | Kind::Vacant => 3,
            Kind::SubProcess { .. } => 8,
        };
        let times = usize::from(row.is_multiple()) * (1 + usize::from(row.instances().times()));
        let choice = row
            .choice
            .as_ref()
            .map_or(0, |choice| 1 + usize::from(choice.default.is_some()));
        1 + kind + times + choice + row.pre.len() + row.post.len()
    };
    node.arcs.len() + node.elements.iter().map(row).sum::<usize>() + code::weight(node)
}

/// Edits that take elements and arcs away.
pub(super) fn removals(model: &Model) -> Vec<Edit> {
    let (nodes, mut edits) = (parts(model), Vec::<Edit>::new());
    for (node, rows) in nodes.iter().enumerate() {
        let entries = surgery::entries(&nodes, node);
        for chunk in chunks(rows.elements.len()) {
            let is_alone = chunk.len() == 1;
            let gone = Vec::from_iter(chunk.filter(|it| is_alone || !entries.contains(it)));
            let bypassed = gone.clone();
            edits.push(Box::new(move |nodes| {
                surgery::remove_elements(nodes, node, &gone)
            }));
            edits.push(Box::new(move |nodes| {
                for &element in &bypassed {
                    let onward = nodes[node].elements[element].post;
                    surgery::bypass(&mut nodes[node], element, onward);
                }
                surgery::remove_elements(nodes, node, &bypassed);
            }));
        }
        for (element, row) in rows.elements.iter().enumerate() {
            // A token may also go on by one branch alone, or by a boundary event.
            let is_exit =
                |it: &&Element| surgery::host(it).is_some_and(|it| position(it) == element);
            let exits = rows.elements.iter().filter(is_exit).map(|it| it.post);
            for onward in row
                .post
                .iter()
                .map(Arcs::only)
                .filter(|it| *it != row.post)
                .chain(exits)
            {
                edits.push(Box::new(move |nodes| {
                    surgery::bypass(&mut nodes[node], element, onward);
                    surgery::remove_elements(nodes, node, &[element]);
                }));
            }
        }
        let (marked, taken) = (rows.elements.iter())
            .fold((Arcs::EMPTY, Arcs::EMPTY), |(post, pre), row| {
                (post | row.post, pre | row.pre)
            });
        for chunk in chunks(rows.arcs.len()) {
            let arcs: Arcs = chunk.map(|arc| ArcIndex(index(arc))).collect();
            let gone = if arcs.len() == 1 {
                arcs
            } else {
                arcs - (marked & taken)
            };
            for gone in [gone, gone - marked]
                .into_iter()
                .take(1 + usize::from(gone.meets(marked)))
            {
                edits.push(Box::new(move |nodes| {
                    surgery::remove_arcs(&mut nodes[node], |arc| gone.contains(arc))
                }));
            }
        }
    }
    edits
}

/// Edits that make one element plainer.
pub(super) fn simplifications(model: &Model) -> Vec<Edit> {
    let mut edits = Vec::<Edit>::new();
    for (at, row) in model.elements() {
        let (node, element) = (usize::from(at.node.0), position(at.element));
        // These keep a script or drop it, so an empty one can stand in for it.
        let row = &Element {
            script: row.script.as_ref().map(|_| Script::default()),
            ..row.clone()
        };
        let changed = |change: &dyn Fn(&mut Element)| {
            let mut plainer = row.clone();
            change(&mut plainer);
            plainer
        };
        let kinds = plainer_kinds(model, row).into_iter();
        let mut rows = Vec::from_iter(kinds.map(|kind| changed(&|row| change_kind(row, kind))));
        rows.push(changed(&|row| row.choice = None));
        rows.push(changed(&open));
        for arc in row.post.iter() {
            rows.push(changed(&|row| {
                (row.choice, row.post) = (None, Arcs::only(arc))
            }));
            rows.push(changed(&|row| {
                surgery::replace_outgoing(row, |it| (it != arc).then_some(it))
            }));
        }
        rows.extend(
            row.pre
                .iter()
                .map(|arc| changed(&|row| row.pre.remove(arc))),
        );
        for plainer in rows.into_iter().filter(|plainer| plainer != row) {
            edits.push(Box::new(move |nodes| {
                let row = &mut nodes[node].elements[element];
                *row = Element {
                    script: row.script.take().filter(|_| plainer.script.is_some()),
                    ..plainer.clone()
                };
            }));
        }
    }
    edits
}

fn plainer_kinds(model: &Model, row: &Element) -> Vec<Kind> {
    let mut kinds = vec![GATEWAY, TASK];
    let times = row.instances().times();
    let fewer = [1, 2, times / 2, times.saturating_sub(1)].map(|times| match row.instances() {
        Instances::One => Instances::One,
        Instances::Parallel(_) => Instances::Parallel(times),
        Instances::Sequential(_) => Instances::Sequential(times),
    });
    for fewer in [Instances::One]
        .into_iter()
        .chain(fewer.into_iter().filter(|it| it.times() < times))
    {
        let mut kind = row.kind;
        if let Kind::Task { instances, .. } | Kind::SubProcess { instances, .. } = &mut kind {
            *instances = fewer;
            kinds.push(kind);
        }
    }
    match row.kind {
        Kind::Start(_) => kinds.push(START),
        Kind::Throw { end, trigger, .. } => kinds.push(Kind::Throw {
            end,
            trigger,
            code: Code::NONE,
        }),
        Kind::Catch(catch) => {
            let (position, code) = (Position::Intermediate, Code::NONE);
            let (waits, trigger) = (false, Trigger::Timer);
            let catches = [
                Catch { position, ..catch },
                Catch { code, ..catch },
                Catch { waits, ..catch },
                Catch { trigger, ..catch },
            ];
            kinds.extend(catches.map(Kind::Catch));
        }
        Kind::SubProcess { child, .. } => {
            let inside = model[child].elements().map(|(_, row)| row.kind);
            kinds.extend(inside.filter(|kind| matches!(kind, Kind::SubProcess { .. })));
        }
        _ => {}
    }
    // What is thrown inside an activity, or after it, may as well be thrown in its place.
    if matches!(row.kind, Kind::Task { .. } | Kind::SubProcess { .. }) {
        for (_, Element { kind, .. }) in model.elements() {
            kinds.extend(
                (matches!(kind, Kind::Throw { .. }) && !kinds.contains(kind)).then_some(*kind),
            );
        }
    }
    kinds
}

pub(super) fn change_kind(row: &mut Element, kind: Kind) {
    let waited = row.waits();
    row.kind = kind;
    if !row.waits() && (waited || !matches!(kind, Kind::Task { .. })) {
        (row.script, row.exports) = (None, Vec::new());
    }
}

fn open(row: &mut Element) {
    if let Some(choice) = &mut row.choice
        && let Branches::Conditional(_) = choice.branches
    {
        choice.branches = Branches::Open {
            arcs: choice.branch_arcs(),
            reason: String::new(),
        };
    }
}
