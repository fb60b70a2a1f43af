//! Which decisions may be put off, so that a step which meets k of them has not 2^k outcomes.

use instar_core::encoding::{
    Arcs, ElementIndex, ElementRef, Elements, Gateway, Instances, Kind, Model, Node, NodeIndex,
    SubProcessKind,
};

use super::blocks::{Blocks, boundary_events, consumers, is_split};

/// For each node, the open exclusive gateways that lie in a block and that a step passes at most once.
pub(super) fn deferrable(model: &Model, blocks: &[Blocks]) -> Vec<Elements> {
    let mut callers = vec![Vec::new(); blocks.len()];
    for (at, row) in model.elements() {
        if let Kind::SubProcess { child, .. } = row.kind {
            callers[usize::from(child.0)].push(at);
        }
    }
    let mut found = vec![Elements::EMPTY; blocks.len()];
    let mut pending = Vec::from_iter(callers[0].is_empty().then_some((NodeIndex::ROOT, false)));
    while let Some((index, runs_in_block)) = pending.pop() {
        let (node, own) = (&model[index], usize::from(index.0));
        let in_blocks = blocks[own].values().flatten();
        let in_blocks = in_blocks.fold(Elements::EMPTY, |all, block| all | block.region.elements);
        for (element, row) in node.elements() {
            let is_in_block = runs_in_block || in_blocks.contains(element);
            match row.kind {
                Kind::Gateway(Gateway::Exclusive)
                    if is_in_block
                        && row.open_choice().is_some_and(|choice| choice.exclusive)
                        && consumers(node, row.pre).count() == 1
                        && !loops_silently(node, element) =>
                {
                    found[own].insert(element)
                }
                Kind::SubProcess {
                    kind,
                    child,
                    instances: Instances::One,
                    ..
                } if kind != SubProcessKind::Handler
                    && callers[usize::from(child.0)]
                        == [ElementRef {
                            node: index,
                            element,
                        }]
                    && !loops_silently(node, element) =>
                {
                    pending.push((child, is_in_block))
                }
                _ => {}
            }
        }
    }
    found
}

/// Whether a token may come back to the element without a check-in.
fn loops_silently(node: &Node, e: ElementIndex) -> bool {
    let splits = node.elements().filter(|(_, row)| is_split(row));
    let from_splits = silently_from(
        node,
        splits.fold(Arcs::EMPTY, |all, (_, row)| all | row.post),
        None,
    );
    silently_from(node, node.exits(e), Some(from_splits)).meets(node[e].pre)
}

/// The arcs that tokens on `arcs` may reach at once. A parallel join also needs all its arcs in `supplied`.
fn silently_from(node: &Node, mut arcs: Arcs, supplied: Option<Arcs>) -> Arcs {
    let mut unexplored = arcs;
    while !unexplored.is_empty() {
        let mut found = Arcs::EMPTY;
        for e in consumers(node, unexplored) {
            let row = &node[e];
            let is_starved = row.kind == Kind::Gateway(Gateway::Parallel)
                && row.pre.len() > 1
                && supplied.is_some_and(|supplied| !supplied.contains_all(row.pre));
            let can_be_thrown =
                |e: ElementIndex| matches!(node[e].kind, Kind::Catch(catch) if catch.is_catcher());
            if (!row.waits() || row.instances().times() == 0 || can_be_thrown(e)) && !is_starved {
                found |= row.post;
            }
            for (event, _) in boundary_events(node, e).filter(|(event, _)| can_be_thrown(*event)) {
                found |= node[event].post;
            }
        }
        unexplored = found - arcs;
        arcs |= found;
    }
    arcs
}
