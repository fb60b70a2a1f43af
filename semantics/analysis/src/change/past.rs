//! What a case's history says against moving it: tasks that it would skip, or do again.
//!
//! This reads the diagram alone. Conditions count as able to go either way.

use instar_core::encoding::{ElementRef, Gateway, Kind, Model, NodeIndex, Position};
use instar_core::state::Case;

use super::counterpart;
use super::region::Region;
use crate::boundary::host;

/// How a case that moves would differ from one that ran on the new model from its start.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Caveats {
    /// Tasks that the other would have had to do to get here, and that this one never will.
    pub skipped: Vec<ElementRef>,
    /// Tasks that it has done, that lie ahead of it on the new model and did not on the last.
    pub repeated: Vec<ElementRef>,
}

pub(super) fn caveats(last: &Model, new: &Model, case: &Case, done: &[ElementRef]) -> Caveats {
    let here = Region::of(new, case);
    let ahead = Flood::ahead(new, &here);
    let now = |at: &ElementRef| counterpart(last, new, *at);
    let mut repeated: Vec<_> = done
        .iter()
        .copied()
        .filter(|at| ahead.has(now(at)))
        .collect();
    if !repeated.is_empty() {
        let was_ahead = Flood::ahead(last, &here);
        repeated.retain(|at| !was_ahead.has(*at) && new[now(at)].waits());
    }
    let (repeated, done) = (
        Vec::from_iter(repeated.iter().map(now)),
        Vec::from_iter(done.iter().map(now)),
    );
    let mut passed = Region::empty(new);
    done.iter().for_each(|at| passed.add(*at));
    let explains = |may_pass: &dyn Fn(ElementRef) -> bool| {
        let reached = Flood::from_start(new, &|at| passed.has(at) || may_pass(at));
        (new.nodes()).all(|(node, _)| reached[node].arcs.contains_all(here[node].arcs))
            && done.iter().all(|at| !new[*at].waits() || reached.has(*at))
    };
    let is_new = |at| !last.element(at).is_some_and(|row| row.waits());
    let mut skipped = Vec::new();
    // New tasks are blamed first. An old one is to blame where the new model no longer lets a case avoid it.
    let suspects: [&dyn Fn(ElementRef) -> bool; 2] = [&is_new, &|_| true];
    if !explains(&|_| false)
        && let Some(is_suspect) = suspects.into_iter().find(|suspect| explains(suspect))
    {
        let tasks = new.elements().filter(|(_, row)| is_task(row.kind));
        skipped.extend(tasks.map(|(at, _)| at).filter(|at| {
            is_suspect(*at)
                && !passed.has(*at)
                && !ahead.has(*at)
                && !explains(&|other| other != *at && is_suspect(other))
        }));
    }
    Caveats { skipped, repeated }
}

fn is_task(kind: Kind) -> bool {
    matches!(kind, Kind::Task { waits: true, .. })
}

/// Spreads tokens through a model. An element is in the region once it has had its turn.
struct Flood<'a> {
    model: &'a Model,
    region: Region,
    /// Which nodes have an instance.
    live: Vec<bool>,
    /// For a flood from the start, the tasks that may be done. Joins and sub-processes then wait, too.
    may_pass: Option<&'a dyn Fn(ElementRef) -> bool>,
}

impl<'a> Flood<'a> {
    fn ahead(model: &'a Model, here: &Region) -> Region {
        let live = model.nodes().map(|(node, _)| !here[node].is_empty());
        let flood = Self {
            model,
            region: here.clone(),
            live: live.collect(),
            may_pass: None,
        };
        flood.spread()
    }

    fn from_start(model: &'a Model, may_pass: &'a dyn Fn(ElementRef) -> bool) -> Region {
        let mut region = Region::empty(model);
        region[NodeIndex::ROOT].elements = model.root().start_events().collect();
        let flood = Self {
            model,
            region,
            live: model.nodes().map(|(n, _)| n == NodeIndex::ROOT).collect(),
            may_pass: Some(may_pass),
        };
        flood.spread()
    }

    fn spread(mut self) -> Region {
        loop {
            let before = self.region.clone();
            for (at, _) in self.model.elements() {
                self.visit(at);
            }
            if self.region == before {
                return self.region;
            }
        }
    }

    fn visit(&mut self, at: ElementRef) {
        let (row, area) = (&self.model[at], self.region[at.node]);
        let has_token = match row.kind {
            Kind::Gateway(Gateway::Parallel) if self.may_pass.is_some() => {
                !row.pre.is_empty() && area.arcs.contains_all(row.pre)
            }
            Kind::Catch(catch) if matches!(catch.position, Position::HandlerTrigger { .. }) => {
                self.live[usize::from(at.node.0)]
            }
            _ => {
                area.arcs.meets(row.pre)
                    || host(row.kind).is_some_and(|h| area.elements.contains(h))
            }
        };
        if has_token {
            self.region.add(at);
            self.begin_child(at);
        }
        let passes = |may_pass: &dyn Fn(ElementRef) -> bool| match row.kind {
            Kind::SubProcess { child, .. } => self.model[child].elements().any(|(element, row)| {
                let end = ElementRef {
                    node: child,
                    element,
                };
                row.post.is_empty() && self.region.has(end) && (!is_task(row.kind) || may_pass(end))
            }),
            kind => !is_task(kind) || may_pass(at),
        };
        if self.region.has(at) && self.may_pass.is_none_or(passes) {
            self.region[at.node].arcs |= row.post;
        }
    }

    fn begin_child(&mut self, at: ElementRef) {
        let (activity, begins_at) = match self.model[at].kind {
            Kind::Catch(catch) => match catch.position {
                Position::HandlerTrigger { host, entry, .. } => (host, Some(entry)),
                _ => return,
            },
            _ => (at.element, None),
        };
        if let Kind::SubProcess { child, entry, .. } = self.model[at.node][activity].kind {
            self.live[usize::from(child.0)] = true;
            (self.region[child].elements).insert(begins_at.unwrap_or(entry));
        }
    }
}
