//! Takes elements, arcs and nodes out of a model, and mends the indexes that refer to the rest.

use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Element, ElementIndex, Kind, Model, NodeIndex, NodeParts,
    Position, Ties, VariableIndex, VariableRef,
};

/// The index of what is at this position in a node's list.
pub(super) fn index(position: usize) -> u8 {
    u8::try_from(position + 1).expect("a node has at most 255 of anything")
}

pub(super) fn position(index: impl Into<u8>) -> usize {
    usize::from(index.into()) - 1
}

/// Calls `visit` on each index by which a row names an element, with the node that the element is in.
fn for_each_reference(nodes: &mut [NodeParts], mut visit: impl FnMut(usize, &mut ElementIndex)) {
    for (own, node) in nodes.iter_mut().enumerate() {
        let children = Vec::from_iter(node.elements.iter().map(child));
        for row in &mut node.elements {
            match &mut row.kind {
                Kind::SubProcess { child, entry, .. } => visit(child.0.into(), entry),
                Kind::Catch(Catch {
                    position: place, ..
                }) => match place {
                    Position::Intermediate => {}
                    Position::Boundary { host, .. } => visit(own, host),
                    Position::HandlerTrigger { host, entry, .. } => {
                        children[position(*host)]
                            .into_iter()
                            .for_each(|child| visit(child, entry));
                        visit(own, host);
                    }
                },
                _ => {}
            }
        }
    }
}

pub(super) fn child(row: &Element) -> Option<usize> {
    match row.kind {
        Kind::SubProcess { child, .. } => Some(child.0.into()),
        _ => None,
    }
}

pub(super) fn host(row: &Element) -> Option<ElementIndex> {
    match row.kind {
        Kind::Catch(Catch {
            position: Position::Boundary { host, .. } | Position::HandlerTrigger { host, .. },
            ..
        }) => Some(host),
        _ => None,
    }
}

/// The positions of the elements at which a node is begun. The root needs only its first start event.
pub(super) fn entries(nodes: &[NodeParts], node: usize) -> Vec<usize> {
    let is_start = |row: &Element| matches!(row.kind, Kind::Start(_));
    let mut entries = Vec::from_iter(
        nodes[0]
            .elements
            .iter()
            .position(is_start)
            .filter(|_| node == 0),
    );
    for rows in nodes.iter().map(|node| &node.elements) {
        entries.extend(rows.iter().filter_map(|row| match row.kind {
            Kind::SubProcess { entry, .. } if child(row) == Some(node) => Some(position(entry)),
            Kind::Catch(Catch {
                position: Position::HandlerTrigger { host, entry, .. },
                ..
            }) if child(&rows[position(host)]) == Some(node) => Some(position(entry)),
            _ => None,
        }));
    }
    entries
}

/// Removes the elements at these positions, and the events that they host. What began at one begins at the next.
pub(super) fn remove_elements(nodes: &mut [NodeParts], node: usize, gone: &[usize]) {
    let stays = |(own, row): (usize, &Element)| {
        !gone.contains(&own) && host(row).is_none_or(|host| !gone.contains(&position(host)))
    };
    let kept = Vec::from_iter(nodes[node].elements.iter().enumerate().map(stays));
    for_each_reference(nodes, |owner, element| {
        if owner == node {
            element.0 = index(kept[..position(*element)].iter().filter(|it| **it).count());
        }
    });
    let mut kept = kept.into_iter();
    nodes[node].elements.retain(|_| kept.next() == Some(true));
}

/// Has whatever marks the incoming arcs of an element mark `onward` instead.
pub(super) fn bypass(node: &mut NodeParts, element: usize, onward: Arcs) {
    let pre = node.elements[element].pre;
    for row in node.elements.iter_mut().filter(|row| row.post.meets(pre)) {
        let mut unused = (onward - row.post).iter();
        replace_outgoing(row, |arc| {
            if pre.contains(arc) {
                unused.next()
            } else {
                Some(arc)
            }
        });
        if row.choice.as_ref().is_none_or(|choice| !choice.exclusive) {
            row.post |= onward;
        }
    }
    node.elements[element].post = Arcs::EMPTY;
}

/// Removes the arcs for which `is_gone` holds.
pub(super) fn remove_arcs(node: &mut NodeParts, is_gone: impl Fn(ArcIndex) -> bool) {
    let kept = (0..node.arcs.len()).filter(|arc| !is_gone(ArcIndex(index(*arc))));
    let kept = Vec::from_iter(kept);
    let renumber = |arc| Some(ArcIndex(index(kept.binary_search(&position(arc)).ok()?)));
    for row in &mut node.elements {
        row.pre = row.pre.iter().filter_map(renumber).collect();
        replace_outgoing(row, renumber);
    }
    node.arcs = kept.iter().map(|arc| node.arcs[*arc].clone()).collect();
}

/// Replaces or drops each outgoing arc of a row, in its choice too. A choice with no branch left is dropped.
pub(super) fn replace_outgoing(
    row: &mut Element,
    mut replace: impl FnMut(ArcIndex) -> Option<ArcIndex>,
) {
    let pairs = Vec::from_iter(row.post.iter().filter_map(|arc| Some((arc, replace(arc)?))));
    let replace = |arc: &mut ArcIndex| {
        let pair = pairs.iter().find(|pair| pair.0 == *arc);
        pair.map(|pair| *arc = pair.1).is_some()
    };
    row.post = pairs.iter().map(|pair| pair.1).collect();
    if let Some(choice) = &mut row.choice {
        choice.default.take_if(|arc| !replace(arc));
        match &mut choice.branches {
            Branches::Open { arcs, .. } => arcs.retain_mut(replace),
            Branches::Conditional(branches) => branches.retain_mut(|(arc, _)| replace(arc)),
        }
    }
    row.choice.take_if(|choice| choice.branch_arcs().is_empty());
}

/// Keeps the nodes that `root` runs, with that one first.
pub(super) fn keep_from(nodes: &mut Vec<NodeParts>, root: usize) {
    let (mut kept, mut next) = (vec![root], 0);
    while let Some(&node) = kept.get(next) {
        for row in &mut nodes[node].elements {
            if let Kind::SubProcess { child, .. } = &mut row.kind {
                let old = usize::from(child.0);
                kept.extend((!kept.contains(&old)).then_some(old));
                let new = kept.iter().zip(0..).find(|(it, _)| **it == old);
                *child = NodeIndex(new.map_or(0, |(_, new)| new));
            }
        }
        next += 1;
    }
    *nodes = kept
        .into_iter()
        .map(|node| std::mem::take(&mut nodes[node]))
        .collect();
}

pub(super) fn drop_unused_nodes(nodes: &mut Vec<NodeParts>) {
    keep_from(nodes, 0);
}

/// The ties of a model that its edited nodes still have both ends of.
pub(super) fn ties_by_name(old: &Model, nodes: &[NodeParts]) -> Vec<Ties> {
    let variable = |node: NodeIndex, variable: VariableIndex| {
        let (position, new) = (0..)
            .zip(nodes)
            .find(|(_, it)| it.label.id == old[node].label().id)?;
        let declared = &old[node].variables()[usize::from(variable.0)];
        let (index, _) = (0..=u8::MAX)
            .zip(&new.data.variables)
            .find(|(_, it)| *it == declared)?;
        Some(VariableRef {
            node: NodeIndex(position),
            variable: VariableIndex(index),
        })
    };
    let has_counter =
        |row: &Element| (row.is_multiple() && !row.is_multiple_handler()) || row.can_be_timer();
    let mut ties = vec![Ties::default(); nodes.len()];
    for (at, node) in old.nodes() {
        for (own, outer) in &node.ties().outer {
            if let (Some(own), Some(outer)) =
                (variable(at, *own), variable(outer.node, outer.variable))
            {
                ties[usize::from(own.node.0)]
                    .outer
                    .insert(own.variable, outer);
            }
        }
        for (element, counter) in node
            .ties()
            .counters
            .iter()
            .filter_map(|(e, it)| Some((e, variable(at, *it)?)))
        {
            let (home, id) = (usize::from(counter.node.0), &node[*element].label.id);
            let found = nodes[home]
                .elements
                .iter()
                .position(|row| row.label.id == *id && has_counter(row));
            ties[home]
                .counters
                .extend(found.map(|it| (ElementIndex(index(it)), counter.variable)));
        }
    }
    ties
}
