//! The flow nodes of a process and of all that it runs, with the order in which things happen at them.

use indexmap::{IndexMap, IndexSet};
use instar_core::encoding::{Gateway, TaskKind, Trigger};
use rustc_hash::FxHashMap;

use super::Moment;
use crate::Reading;
use crate::graph::{
    Activity, Event, EventPosition, FlowNode, Graph, NodeKind, ScopeId, ScopeKind, Work,
};

/// A position in [`Outline::nodes`].
pub(super) type NodeId = usize;
pub(super) type Point = (NodeId, Moment);

pub(super) struct Outline<'g, 'a> {
    pub(super) graph: &'g Graph<'a>,
    pub(super) root: ScopeId,
    /// Each after one that runs it.
    pub(super) scopes: IndexSet<ScopeId>,
    /// By scope and id. One with no flow node and no id stands for the beginning of a scope with no start event.
    pub(super) nodes: IndexMap<(ScopeId, &'a str), Option<&'g FlowNode<'a>>>,
    /// For each, the nodes from which a flow or a link leads to it.
    sources: Vec<Vec<NodeId>>,
    auto_tasks: bool,
}

impl<'g, 'a> Outline<'g, 'a> {
    pub(super) fn of(graph: &'g Graph<'a>, root: ScopeId, reading: Reading) -> Self {
        let (mut scopes, mut nodes) = (IndexSet::from([root]), IndexMap::new());
        for next in 0.. {
            let Some(&scope) = scopes.get_index(next) else {
                break;
            };
            let own = graph.scopes[scope].nodes.values();
            scopes.extend(own.clone().filter_map(FlowNode::child));
            nodes.extend(own.clone().map(|node| ((scope, node.site.id), Some(node))));
            let has_start = own
                .clone()
                .any(|node| node.event_at(EventPosition::Start).is_some());
            nodes.extend((!has_start).then_some(((scope, ""), None)));
        }
        let mut sources = vec![Vec::new(); nodes.len()];
        for (id, ((scope, _), node)) in nodes.iter().enumerate() {
            let link = node.and_then(|node| match node.kind {
                NodeKind::LinkThrow(catch) => catch,
                _ => None,
            });
            let targets = node
                .iter()
                .flat_map(|node| &node.outgoing)
                .map(|flow| flow.target);
            for target in targets
                .chain(link)
                .filter_map(|it| nodes.get_index_of(&(*scope, it)))
            {
                sources[target].push(id);
            }
        }
        Self {
            graph,
            root,
            scopes,
            nodes,
            sources,
            auto_tasks: reading.auto_tasks,
        }
    }

    pub(super) fn key(&self, id: NodeId) -> (ScopeId, &'a str) {
        *self.nodes.get_index(id).expect("ids are positions").0
    }

    pub(super) fn scope(&self, id: NodeId) -> ScopeId {
        self.key(id).0
    }

    pub(super) fn child(&self, id: NodeId) -> Option<ScopeId> {
        self.nodes[id]?.child()
    }

    pub(super) fn is_call(&self, id: NodeId) -> bool {
        self.nodes[id].is_some_and(FlowNode::is_call)
    }

    /// A scope, and then those around it.
    pub(super) fn around(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |inner| self.graph.scopes[*inner].parent)
    }

    /// The scope in whose instance a statement at this point runs.
    pub(super) fn runs_in(&self, (id, moment): Point) -> ScopeId {
        let own = &self.graph.scopes[self.scope(id)];
        let other = match moment {
            Moment::Entry | Moment::Exit => self.child(id),
            // The start event of an event sub-process waits in the scope around that.
            Moment::Before if own.is_handler && self.is_start(id) => own.parent,
            _ => None,
        };
        other.unwrap_or(self.scope(id))
    }

    pub(super) fn is_start(&self, id: NodeId) -> bool {
        self.nodes[id].is_none_or(|node| node.event_at(EventPosition::Start).is_some())
    }

    /// Whether it is a task that waits, were it to ask for nothing.
    pub(super) fn is_waiting_task(&self, id: NodeId) -> bool {
        match self.nodes[id].map(|node| &node.kind) {
            Some(NodeKind::Activity(Activity { work, .. })) => match work {
                Work::Task(TaskKind::Abstract | TaskKind::Other) => !self.auto_tasks,
                Work::Task(_) | Work::MissingCallee => true,
                Work::Script(_) | Work::Embedded(_) | Work::Call(_) => false,
            },
            _ => false,
        }
    }

    /// Whether all that leads to a point has happened by then, and not just one thing.
    pub(super) fn joins(&self, (id, moment): Point) -> bool {
        let is_join = |node: &FlowNode| matches!(node.kind, NodeKind::Gateway(Gateway::Parallel));
        (moment == Moment::Before && self.nodes[id].is_some_and(is_join))
            || self.awaits(id) == Some(moment)
    }

    /// The moment that has to wait for what a node follows, if it follows anything.
    pub(super) fn awaits(&self, id: NodeId) -> Option<Moment> {
        let node = self.nodes[id].filter(|it| !it.follows.is_empty())?;
        Some(node.child().map_or(Moment::Done, |_| Moment::Entry))
    }

    /// Whether it is a start event whose values come from what it follows, and not from the scope around it.
    pub(super) fn continues(&self, id: NodeId) -> bool {
        self.is_start(id) && self.graph.scopes[self.scope(id)].kind != ScopeKind::Drawn
    }

    pub(super) fn within(&self, scope: ScopeId) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).filter(move |id| self.scope(*id) == scope)
    }

    fn throws(&self, id: NodeId, wanted: &[Trigger]) -> bool {
        let event = self.nodes[id].and_then(|node| {
            node.event_at(EventPosition::End)
                .or(node.event_at(EventPosition::Throw))
        });
        event.is_some_and(|event| {
            event
                .triggers
                .iter()
                .any(|(trigger, _)| wanted.contains(trigger))
        })
    }

    /// The points that can come directly before each. A start of the case has none.
    pub(super) fn predecessors(&self) -> IndexMap<Point, Vec<Point>> {
        use Moment::{After, Arrival, Before, Done, Entry, Exit, Leaving};
        let (mut all, mut by_id) = (IndexMap::new(), FxHashMap::<_, Vec<_>>::default());
        for (position, (_, id)) in self.nodes.keys().enumerate() {
            by_id.entry(*id).or_default().push((position, After));
        }
        for id in 0..self.nodes.len() {
            all.insert((id, Before), self.leading_to(id));
            let last = match self.child(id) {
                None => Done,
                Some(child) => {
                    let is_end = |it: &NodeId| {
                        self.nodes[*it].is_some_and(|node| {
                            node.outgoing.is_empty()
                                && !node.is_aside
                                && !matches!(node.kind, NodeKind::LinkThrow(_))
                        }) && !self.throws(*it, &[Trigger::Error])
                    };
                    all.insert((id, Entry), vec![(id, Before)]);
                    all.insert(
                        (id, Exit),
                        self.within(child)
                            .filter(is_end)
                            .map(|it| (it, Leaving))
                            .collect(),
                    );
                    Exit
                }
            };
            all.entry((id, last)).or_insert(vec![(id, Before)]);
            if let (Some(moment), Some(node)) = (self.awaits(id), self.nodes[id]) {
                let earlier = node.follows.iter().filter_map(|it| by_id.get(it));
                all.insert((id, Arrival), earlier.flatten().copied().collect());
                all[&(id, moment)].push((id, Arrival));
            }
            all.insert((id, After), vec![(id, last)]);
            all.insert((id, Leaving), vec![(id, After)]);
        }
        all
    }

    fn leading_to(&self, id: NodeId) -> Vec<Point> {
        let scope = self.scope(id);
        let left = |it: NodeId| (it, Moment::Leaving);
        match self.nodes[id].map(|node| &node.kind) {
            _ if self.is_start(id) => {
                let sites = (0..self.nodes.len()).filter(|it| self.child(*it) == Some(scope));
                sites.map(|it| (it, Moment::Entry)).collect()
            }
            Some(NodeKind::Event(Event {
                place: EventPosition::Boundary(host),
                triggers,
                ..
            })) => {
                let Some(host) = self.nodes.get_index_of(&(scope, *host)) else {
                    return Vec::new();
                };
                let caught = Vec::from_iter(triggers.iter().map(|(trigger, _)| *trigger));
                let inside = self
                    .child(host)
                    .filter(|_| !self.is_call(host))
                    .into_iter()
                    .flat_map(|it| self.within(it));
                let throwers =
                    Vec::from_iter(inside.filter(|it| self.throws(*it, &caught)).map(left));
                if throwers.is_empty() {
                    vec![(host, Moment::Before)]
                } else {
                    throwers
                }
            }
            _ if self.sources[id].is_empty() => self
                .within(scope)
                .filter(|it| self.is_start(*it))
                .map(left)
                .collect(),
            _ => self.sources[id].iter().copied().map(left).collect(),
        }
    }
}
