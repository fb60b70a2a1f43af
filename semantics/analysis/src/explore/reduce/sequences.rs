//! A reduction that needs no blocks, and so also serves where time, data or events tie branches together.
//!
//! A *plain* task has no script, choice or boundary event. Its step is *free* if it only moves its token
//! to another such task, and no second token can come after it. Nothing can tell where on that way the token
//! is, and the step leaves every timer as it was. So it can be moved to the front of any run, but for one that
//! begins with a timer, which may be due already. It is enough to explore the free step and the timers.
//!
//! A step into a parallel join is free too while another plain task waits before that join. That one can
//! then come last in its place, at any time and from any sender.

use instar_core::encoding::{
    Arcs, Element, ElementIndex, ElementRef, Elements, Gateway, Kind, Model, Node,
};
use instar_core::state::Case;
use rustc_hash::FxHashMap;

use crate::boundary::host;
use crate::explore::stepper::Offer;
use crate::liveness::watches_the_clock;

pub(in crate::explore) struct Sequences(FxHashMap<ElementRef, Link>);

/// A plain task that leads to another, or to a parallel join.
struct Link {
    join: Option<ElementIndex>,
    /// Where a token or a running activity may bring a second token onto its way.
    arcs: Arcs,
    elements: Elements,
}

impl Sequences {
    pub(in crate::explore) fn of(model: &Model) -> Self {
        let mut links = FxHashMap::default();
        for (index, node) in model.nodes().filter(|_| !watches_the_clock(model)) {
            let next = successors(node);
            links.extend(next.keys().filter_map(|&element| {
                let at = ElementRef {
                    node: index,
                    element,
                };
                Some((at, Link::of(node, element, &next)?))
            }));
        }
        Self(links)
    }

    /// The position of an offer whose step is free.
    pub(in crate::explore) fn free(&self, case: &Case, offers: &[Offer]) -> Option<usize> {
        let mut last_before = Vec::new();
        offers.iter().position(|offer| {
            let Offer::At(i, at) = offer else {
                return false;
            };
            let instance = &case.instances[*i];
            let is_alone = |it: &&Link| {
                !it.arcs.meets(instance.tokens) && !it.elements.meets(instance.running)
            };
            self.0.get(at).filter(is_alone).is_some_and(|link| {
                let is_free = link.join.is_none() || last_before.contains(&(*i, link.join));
                last_before.push((*i, link.join));
                is_free
            })
        })
    }
}

/// For each plain task with one way in and one way out that are its alone, what comes next.
fn successors(node: &Node) -> FxHashMap<ElementIndex, ElementIndex> {
    let (mut taken, mut put, mut shared) = (Arcs::EMPTY, Arcs::EMPTY, Arcs::EMPTY);
    for (_, row) in node.elements() {
        shared |= (row.pre & taken) | (row.post & put);
        (taken, put) = (taken | row.pre, put | row.post);
    }
    let hosts = Elements::from_iter(node.elements().filter_map(|(_, row)| host(row.kind)));
    let is_bare = |e: ElementIndex| {
        let row = &node[e];
        matches!(row.kind, Kind::Task { waits: true, .. })
            && !row.is_multiple()
            && !hosts.contains(e)
            && row.pre.len() == 1
    };
    let next = |(e, row): (ElementIndex, &Element)| {
        let is_plain = is_bare(e) && row.script.is_none() && row.choice.is_none();
        (is_plain && row.post.len() == 1 && !shared.meets(row.pre | row.post)).then_some(())?;
        let (next, _) = node.elements().find(|(_, it)| it.pre.meets(row.post))?;
        (is_bare(next) || is_join(&node[next])).then_some((e, next))
    };
    node.elements().filter_map(next).collect()
}

fn is_join(row: &Element) -> bool {
    row.kind == Kind::Gateway(Gateway::Parallel)
}

impl Link {
    fn of(
        node: &Node,
        task: ElementIndex,
        next: &FxHashMap<ElementIndex, ElementIndex>,
    ) -> Option<Self> {
        let way = std::iter::successors(Some(task), |e| next.get(e).copied());
        let way = Vec::from_iter(way.take(next.len() + 1));
        // The join at the end of its way cannot fire before this token is there.
        let end = way.last().copied().filter(|e| is_join(&node[*e]));
        let (mut arcs, mut elements) = (node[task].pre, Elements::EMPTY);
        loop {
            let before = (arcs, elements);
            for (e, row) in node.elements().filter(|(e, _)| Some(*e) != end) {
                if row.post.meets(arcs) || elements.contains(e) {
                    let needs_no_token = row.pre.is_empty() && host(row.kind).is_none();
                    (!needs_no_token || matches!(row.kind, Kind::Start(_))).then_some(())?;
                    arcs |= row.pre;
                    elements |= Elements::from_iter([e].into_iter().chain(host(row.kind)));
                }
            }
            if before == (arcs, elements) {
                break;
            }
        }
        let ahead = way.iter().filter(|e| next.contains_key(e));
        Some(Self {
            join: Some(next[&task]).filter(|e| is_join(&node[*e])),
            arcs: ahead.fold(arcs, |all, e| all | node[*e].post) - node[task].pre,
            elements,
        })
    }
}
