//! The commonest step without the oracle: a task that moves one token, after which nothing fires.
//!
//! Nearly all the steps of a large state space are such. A test holds this to the oracle.

use alloy_primitives::U256;
use instar_core::encoding::{Arcs, Element, ElementIndex, Gateway, Kind, Model, Node, Position};

pub(super) struct Shortcuts {
    /// By element of the root.
    tasks: Vec<Option<Task>>,
    inclusive_inputs: Arcs,
    /// What waits in the root, each with the arcs on which a token may enable it while nothing runs.
    waiting: Vec<(ElementIndex, Arcs)>,
}

struct Task {
    pre: Arcs,
    has_one_input: bool,
    post: Arcs,
    /// The incoming arcs of each parallel gateway that comes next.
    joins: Vec<Arcs>,
}

impl Shortcuts {
    pub(super) fn of(model: &Model) -> Self {
        let root = model.root();
        let tasks = root.elements().map(|(_, row)| {
            Task::of(root, row).filter(|_| !model.is_watched() && !model.has_timers())
        });
        let enabling = |row: &Element| match row.kind {
            Kind::Catch(catch) => match catch.position {
                Position::Intermediate => row.pre,
                Position::Boundary { host, .. } => root[host].pre,
                Position::HandlerTrigger { .. } => Arcs::from_word(U256::MAX),
            },
            _ => row.pre,
        };
        let waiting = root.elements().filter(|(_, row)| row.waits());
        Self {
            waiting: waiting.map(|(e, row)| (e, enabling(row))).collect(),
            tasks: std::iter::once(None).chain(tasks).collect(),
            inclusive_inputs: root.join_inputs(),
        }
    }

    /// All that may wait in a case that has only these tokens. Of the tasks with shortcuts, these are just those that do.
    pub(super) fn waiting(&self, tokens: Arcs) -> impl Iterator<Item = ElementIndex> {
        let enabled = (self.waiting.iter()).filter(move |(_, arcs)| arcs.meets(tokens));
        enabled.map(|(e, _)| *e)
    }

    /// Its tokens after a check-in of the waiting element `e`, if nothing else changes.
    #[inline(always)]
    pub(super) fn check_in(&self, tokens: Arcs, e: ElementIndex) -> Option<Arcs> {
        let task = self.tasks[usize::from(e.0)].as_ref()?;
        let others = tokens - task.pre;
        let after = others | task.post;
        let is_quiet = (task.has_one_input || (task.pre & tokens).len() == 1)
            && !others.meets(task.post)
            && !after.meets(self.inclusive_inputs)
            && !task.joins.iter().any(|join| after.contains_all(*join));
        is_quiet.then_some(after)
    }
}

impl Task {
    fn of(node: &Node, row: &Element) -> Option<Self> {
        let is_plain = matches!(row.kind, Kind::Task { .. })
            && !row.is_multiple()
            && row.script.is_none()
            && row.choice.is_none()
            && !row.post.is_empty();
        let next = row.post.iter().filter_map(|arc| node.target(arc));
        let joins =
            next.map(|e| (node[e].kind == Kind::Gateway(Gateway::Parallel)).then_some(node[e].pre));
        Some(Self {
            pre: row.pre,
            has_one_input: row.pre.len() == 1,
            post: row.post,
            joins: joins.collect::<Option<_>>().filter(|_| is_plain)?,
        })
    }
}
