//! What a policy alone tells of who can do a task.

use instar_core::access::{Policy, Statement, Verb};
use instar_core::encoding::{ElementRef, Kind, Model, NodeIndex, RoleIndex, Roles};
use instar_core::state::Case;

/// The most chains of calls that are looked at.
const MAX_CHAINS: usize = 10_000;

/// The tasks whose role nobody can hold, each with the activities under which that is so, the outermost first.
#[derive(Clone, Debug, Default)]
pub struct Vacancies(Vec<(Vec<ElementRef>, ElementRef)>);

impl Vacancies {
    /// It errs on the side of finding none: a role counts as held if all who must ask and agree can be.
    pub fn of(model: &Model, policy: &Policy) -> Self {
        let standing = policy.standing_holders().map(|(role, _)| role);
        let at_start: Roles = standing.chain([policy.creator]).collect();
        let mut pending = vec![(Vec::new(), NodeIndex::ROOT, at_start)];
        let mut found = Vec::new();
        for _ in 0..MAX_CHAINS {
            let Some((callers, node, outer)) = pending.pop() else {
                break;
            };
            let held = bindable(policy, node, callers.last().copied(), outer);
            for (element, row) in model[node].elements() {
                let at = ElementRef { node, element };
                let needs_role = row.waits() && model[node].timer(element).is_none();
                if needs_role && !held.contains(policy.performer(at)) {
                    found.push((callers.clone(), at));
                } else if let Kind::SubProcess { child, .. } = row.kind
                    && !callers.contains(&at)
                {
                    pending.push(([&callers[..], &[at]].concat(), child, held));
                }
            }
        }
        Self(found)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether nobody can do this element in this instance.
    pub fn bar(&self, case: &Case, instance: usize, at: ElementRef) -> bool {
        let parent = |i: usize| case.instances[i].parent;
        let callers = std::iter::successors(parent(instance), |it| parent(it.instance));
        let callers = callers.map(|it| ElementRef {
            node: case.instances[it.instance].node,
            element: it.element,
        });
        (self.0.iter())
            .any(|(own, task)| *task == at && own.iter().rev().copied().eq(callers.clone()))
    }
}

/// The roles that an instance can come to find held, given those of the instances around it.
fn bindable(policy: &Policy, node: NodeIndex, caller: Option<ElementRef>, outer: Roles) -> Roles {
    let mut held = outer;
    loop {
        let can_be_used = |it: &&Statement| {
            // The nominee speaks for the role in question.
            let voices = held | Roles::only(it.role);
            let mut wanted = it.constraint.iter().filter(|it| !it.is_negated);
            (it.verb, it.scope) == (Verb::Nominate, node)
                && (it.caller.is_none() || it.caller == caller)
                && voices.contains(it.by)
                && (it.endorsers.is_empty()
                    || it.endorsers.iter().any(|it| voices.contains_all(*it)))
                && wanted.all(|it| it.is_met_by(held))
        };
        let usable = policy.statements.iter().filter(can_be_used);
        let more = held | usable.map(|it| it.role).collect();
        if std::mem::replace(&mut held, more) == more {
            return held;
        }
    }
}

/// Whether an account that holds one role can never hold another, then or later. It errs on the side of no.
pub fn shuts_out(policy: &Policy, role: RoleIndex, other: RoleIndex) -> bool {
    let of = |verb: Verb, role: RoleIndex| {
        let statements = policy.statements.iter();
        statements
            .filter(move |it| (it.verb, it.role) == (verb, role) && it.standing_holder().is_none())
    };
    let nominations = |role| of(Verb::Nominate, role);
    let is_of_the_case = |role| nominations(role).all(|it| it.scope == NodeIndex::ROOT);
    let excludes = |statement: &Statement, other| {
        (statement.constraint.iter())
            .any(|it| it.is_negated && it.terms.contains(&Roles::only(other)))
    };
    // `not in` holds both ways, and for a standing holder. A start binds the creator before all others.
    let bars = |first, second| {
        nominations(first).any(|it| excludes(it, second))
            || ((second == policy.creator || nominations(second).next().is_some())
                && nominations(second).all(|it| excludes(it, first)))
    };
    role != other
        && of(Verb::Release, role).next().is_none()
        && is_of_the_case(role)
        && is_of_the_case(other)
        && bars(role, other)
        && bars(other, role)
}
