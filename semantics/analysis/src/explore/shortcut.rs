//! The commonest step without the oracle: a task that moves one token, after which nothing fires.
//!
//! Nearly all the steps of a large state space are such. A test holds this to the oracle.

use instar_core::encoding::{Arcs, Element, ElementIndex, Gateway, Kind, Model, Node};
use instar_core::state::Case;

pub(super) struct Shortcuts {
    /// By element of the root.
    tasks: Vec<Option<Task>>,
    inclusive_inputs: Arcs,
}

struct Task {
    pre: Arcs,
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
        Self {
            tasks: std::iter::once(None).chain(tasks).collect(),
            inclusive_inputs: root.join_inputs(),
        }
    }

    /// The root's tokens after a check-in of the waiting element `e`, if nothing else changes.
    pub(super) fn check_in(&self, case: &Case, e: ElementIndex) -> Option<Arcs> {
        let [root] = &case.instances[..] else {
            return None;
        };
        let task = self.tasks[usize::from(e.0)].as_ref()?;
        let others = root.tokens - task.pre;
        let after = others | task.post;
        let is_quiet = root.variables.is_empty()
            && root.running.is_empty()
            && (task.pre & root.tokens).len() == 1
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
            post: row.post,
            joins: joins.collect::<Option<_>>().filter(|_| is_plain)?,
        })
    }
}
