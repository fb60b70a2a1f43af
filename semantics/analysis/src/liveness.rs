//! Forgets the variables that nothing will read again, so that states which differ only in those are one.

use instar_core::encoding::{
    Catch, Element, ElementIndex, IndexSet, Kind, Model, Node, Position, Ties, VariableIndex,
};
use instar_core::script::builtin::Builtin;
use instar_core::script::{Expr, ExprKind, Place, Statement};
use instar_core::state::Case;

use crate::property::Claim;

pub(crate) type Variables = IndexSet<VariableIndex>;

/// The variables of the root that a claim reads.
pub(crate) fn read_by_claim(claim: &Claim) -> Variables {
    match claim {
        Claim::Invariant(test) => read_by_expr(&test.expr),
        _ => Variables::EMPTY,
    }
}

/// Whether data can act beyond its own instance and the tokens there, or set the number of instances;
/// or whether time or the number of a handler's instances can.
pub(crate) fn is_coupled(model: &Model) -> bool {
    model.is_watched()
        || model.elements().any(|(_, row)| row.is_multiple_handler())
        || model
            .nodes()
            .any(|(_, node)| *node.ties() != Ties::default())
}

/// Whether a conditional event may come to hold in any step, just because that is later.
pub(crate) fn watches_the_clock(model: &Model) -> bool {
    let watchers = model.elements().filter(|(_, row)| row.is_watcher());
    let mut reads_clock = false;
    for statement in watchers.flat_map(|(_, row)| row.script.iter().flat_map(|it| &it.body)) {
        statement.walk(&mut |inner| {
            (inner.expr())
                .walk(&mut |it| reads_clock |= matches!(it.builtin(), Some(Builtin::Time(..))));
        });
    }
    reads_clock
}

pub(crate) struct Liveness(Vec<NodeLiveness>);

/// The variables that may be read before they are next written.
struct NodeLiveness {
    /// By a token on each arc.
    on_arc: Vec<Variables>,
    /// By each element, from when it begins to wait or run.
    in_element: Vec<Variables>,
    /// By a handler trigger or the finaliser, which need no token.
    always: Variables,
}

impl Liveness {
    pub(crate) fn of(model: &Model) -> Self {
        Self(
            model
                .nodes()
                .map(|(_, node)| NodeLiveness::of(node))
                .collect(),
        )
    }

    /// Never forgets these variables of each node.
    pub(crate) fn keep(&mut self, variables: &[Variables]) {
        for (node, kept) in self.0.iter_mut().zip(variables) {
            node.always |= *kept;
        }
    }

    pub(crate) fn forget_dead(&self, model: &Model, case: &mut Case) {
        for instance in case
            .instances
            .iter_mut()
            .filter(|i| !i.variables.is_empty())
        {
            let node = &self.0[usize::from(instance.node.0)];
            let by_tokens = instance
                .tokens
                .iter()
                .map(|a| node.on_arc[usize::from(a.0)]);
            let by_running = instance
                .running
                .iter()
                .map(|e| node.in_element[usize::from(e.0)]);
            let live = by_tokens
                .chain(by_running)
                .fold(node.always, |all, more| all | more);
            let declared = (0..=u8::MAX).zip(model[instance.node].variables());
            for ((index, variable), value) in declared.zip(&mut instance.variables) {
                if !live.contains(VariableIndex(index)) {
                    *value = variable.ty.zero();
                }
            }
        }
    }
}

impl NodeLiveness {
    fn of(node: &Node) -> Self {
        let mut live = Self {
            on_arc: vec![Variables::EMPTY; node.arcs().count() + 1],
            in_element: vec![Variables::EMPTY; node.elements().count() + 1],
            always: Variables::EMPTY,
        };
        while !node.variables().is_empty() && live.grow(node) {}
        live
    }

    /// One round of the backward data-flow equations. Tells whether it found anything new.
    fn grow(&mut self, node: &Node) -> bool {
        let before = self.in_element.clone();
        for (index, row) in node.elements() {
            let later = (row.post.iter()).fold(read_by_conditions(row), |all, arc| {
                all | self.on_arc[usize::from(arc.0)]
            });
            let own = usize::from(index.0);
            self.in_element[own] |=
                read_by_script(row) | read_by_ties(node, index) | (later - surely_written(row));
            let needed = self.in_element[own];
            for arc in row.pre.iter() {
                self.on_arc[usize::from(arc.0)] |= needed;
            }
            if row.is_finaliser() {
                self.always |= needed;
            } else if let Kind::Catch(Catch { position, .. }) = row.kind {
                match position {
                    Position::Boundary { host, .. } => {
                        self.in_element[usize::from(host.0)] |= needed
                    }
                    Position::HandlerTrigger { host, .. } => {
                        self.always |= needed | self.in_element[usize::from(host.0)];
                    }
                    Position::Intermediate => {}
                }
            }
        }
        self.in_element != before
    }
}

pub(crate) fn read_by_expr(expr: &Expr) -> Variables {
    let mut reads = Variables::EMPTY;
    expr.walk(&mut |inner| {
        if let ExprKind::Read(Place::Variable(variable)) = inner.kind {
            reads.insert(variable);
        }
    });
    reads
}

pub(crate) fn read_by_conditions(row: &Element) -> Variables {
    let mut reads = Variables::EMPTY;
    (row.conditions()).for_each(|condition| reads |= read_by_expr(&condition.expr));
    reads
}

pub(crate) fn read_by_script(row: &Element) -> Variables {
    let mut reads = Variables::EMPTY;
    for statement in row.script.iter().flat_map(|script| &script.body) {
        statement.walk(&mut |inner| reads |= read_by_expr(inner.expr()));
    }
    reads
}

/// An activity's counter, a watcher's export, and all that the instances under a sub-process may read.
pub(crate) fn read_by_ties(node: &Node, e: ElementIndex) -> Variables {
    let own = match node[e].kind {
        Kind::SubProcess { .. } | Kind::Unlinked { .. } => node.lent(),
        _ if node[e].is_watcher() => {
            Variables::from_iter(node[e].exports.clone()) - surely_written(&node[e])
        }
        _ => Variables::EMPTY,
    };
    own | node.counter(e).into_iter().collect()
}

/// A multi-instance task may have done its writing already. A thrown event runs no script, nor does an entry that a token passes.
fn surely_written(row: &Element) -> Variables {
    if row.is_multiple()
        || row.has_entry_script()
        || matches!(row.kind, Kind::Catch(catch) if catch.is_catcher())
    {
        return Variables::EMPTY;
    }
    let statements = row.script.iter().flat_map(|script| &script.body);
    statements
        .filter_map(|statement| match statement {
            Statement::Assign(Place::Variable(variable), _) => Some(*variable),
            _ => None,
        })
        .collect()
}
