//! Parallel branches that a change has nothing to do with.
//!
//! A *bystander* runs from one arc to a parallel or inclusive join. Nothing else leads into it or out of it, it
//! touches no timer, and no variable or event outside, and both models have it row for row. So each of its steps
//! commutes with the switch and with all other steps: a case that has moved along it could have switched
//! first. It is enough to judge the states in which it has not begun, and those after the join.

use instar_core::encoding::{
    ArcIndex, Arcs, Element, ElementIndex, ElementRef, Elements, Gateway, Kind, Model, Node,
    NodeIndex, Trigger,
};

use super::difference::is_same_row;
use super::region::Area;
use super::{Aligned, Difference};
use crate::boundary::host;
use crate::liveness::watches_the_clock;

/// How deep the sub-processes in a bystander may go. A recursive call goes deeper.
pub(super) const MAX_DEPTH: usize = 4;

pub(super) struct Bystander {
    pub(super) node: NodeIndex,
    pub(super) area: Area,
    pub(super) first: ArcIndex,
    pub(super) last: ArcIndex,
    pub(super) join: ElementIndex,
}

/// Those that lie in no other.
pub(super) fn bystanders(last: &Model, aligned: &Aligned) -> Vec<Bystander> {
    let mut found: Vec<Bystander> = Vec::new();
    if watches_the_clock(last) || watches_the_clock(&aligned.model) {
        return found;
    }
    for (index, node) in last.nodes() {
        let new = &aligned.model[index];
        let is_join = |row: &Element| {
            matches!(
                row.kind,
                Kind::Gateway(Gateway::Parallel | Gateway::Inclusive)
            )
        };
        let is_plain = |e: ElementIndex| {
            let at = ElementRef {
                node: index,
                element: e,
            };
            let mut rows = node.elements().chain(new.elements());
            is_quiet(last, aligned, at, 0)
                && node[e].script.is_none()
                && (node[e].choice.is_none() || node[e].open_choice().is_some())
                && node[e].exports.is_empty()
                && rows.all(|(_, row)| host(row.kind) != Some(e))
        };
        let plain = node.elements().map(|(e, _)| e).filter(|e| is_plain(*e));
        let plain = plain.collect();
        let splits = node.elements().filter(|(_, row)| row.post.len() > 1);
        let firsts = splits.fold(Arcs::EMPTY, |all, (_, row)| all | row.post);
        let mut own = Vec::new();
        for (join, row) in node.elements() {
            if is_join(row) && row.kind == new[join].kind && row.pre.len() > 1 {
                own.extend(firsts.iter().filter_map(|first| {
                    let branch = Bystander::between(index, node, first, join, plain)?;
                    (branch.is_closed(node) && branch.is_closed(new)).then_some(branch)
                }));
            }
        }
        own.sort_by_key(|branch| std::cmp::Reverse(branch.area.arcs.len()));
        let mut taken = Arcs::EMPTY;
        for branch in own {
            if !taken.meets(branch.area.arcs) {
                taken |= branch.area.arcs;
                found.push(branch);
            }
        }
    }
    found
}

/// Whether the row and all that it runs is unchanged, and neither throws nor catches across its border.
fn is_quiet(last: &Model, aligned: &Aligned, at: ElementRef, depth: usize) -> bool {
    let Some(row) = last
        .element(at)
        .filter(|row| is_same_row(row, &aligned.model[at]))
    else {
        return false;
    };
    let models = [last, &aligned.model];
    match row.kind {
        _ if models
            .iter()
            .any(|it| it[at.node].counter(at.element).is_some()) =>
        {
            false
        }
        Kind::Throw { trigger, .. } => matches!(trigger, Trigger::None | Trigger::Message),
        Kind::Catch(catch) => !catch.is_catcher(),
        Kind::SubProcess { child, .. } if depth < MAX_DEPTH => {
            let mut of_data = (aligned.differences.iter()).filter_map(Difference::node_of_data);
            let mut rows = aligned.model[child].elements();
            let node = child;
            of_data.all(|node| node != child)
                && models.iter().all(|it| it[child].ties().outer.is_empty())
                && rows.all(|(element, _)| {
                    is_quiet(last, aligned, ElementRef { node, element }, depth + 1)
                })
        }
        Kind::SubProcess { .. } | Kind::Unlinked { .. } => false,
        _ => true,
    }
}

impl Bystander {
    fn between(
        index: NodeIndex,
        node: &Node,
        first: ArcIndex,
        join: ElementIndex,
        plain: Elements,
    ) -> Option<Self> {
        let (mut area, mut unexplored) = (Area::default(), Arcs::only(first));
        while !unexplored.is_empty() {
            area.arcs |= unexplored;
            let mut next = Arcs::EMPTY;
            for (e, row) in node.elements() {
                if e != join && row.pre.meets(unexplored) {
                    (plain.contains(e) && !row.post.is_empty()).then_some(())?;
                    area.elements.insert(e);
                    next |= row.post;
                }
            }
            unexplored = next - area.arcs;
        }
        let lasts = area.arcs & node[join].pre;
        let last = lasts.iter().next().filter(|last| *last != first)?;
        (lasts.len() == 1).then_some(Self {
            node: index,
            area,
            first,
            last,
            join,
        })
    }

    /// Whether the only ways in and out are its first and last arcs.
    fn is_closed(&self, node: &Node) -> bool {
        let (arcs, inner) = (self.area.arcs, self.area.arcs - Arcs::only(self.first));
        node.elements()
            .all(|(e, row)| match self.area.elements.contains(e) {
                true => arcs.contains_all(row.pre) && inner.contains_all(row.post),
                false if e == self.join => {
                    row.pre & arcs == Arcs::only(self.last) && !row.post.meets(inner)
                }
                false => !row.pre.meets(arcs) && !row.post.meets(inner),
            })
    }
}
