//! What a policy alone tells of who can do a task.

use instar_core::access::{Policy, Statement, Verb};
use instar_core::encoding::{ElementRef, Kind, Model, NodeIndex, RoleIndex, Roles};
use instar_core::state::Case;

/// The most chains of calls that are looked at.
const MAX_CHAINS: usize = 10_000;

/// The tasks whose role nobody can hold, each with the activities under which that is so, the outermost first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Vacancies(Vec<(Vec<ElementRef>, ElementRef)>);

impl Vacancies {
    /// It errs on the side of finding none: a role counts as held if all who must ask and agree can be.
    pub fn of(model: &Model, policy: &Policy) -> Self {
        Self::given(model, policy, false)
    }

    /// Those that there may come to be, by whom the parties nominate and release. It errs on the side of finding some.
    pub fn at_worst(model: &Model, policy: &Policy) -> Self {
        Self::given(model, policy, true)
    }

    fn given(model: &Model, policy: &Policy, is_worst: bool) -> Self {
        let standing = policy.standing_holders().map(|(role, _)| role);
        let at_start = standing.chain([policy.creator]);
        let at_start: Roles = at_start
            .filter(|it| !is_worst || !is_released(policy, *it))
            .collect();
        let mut pending = vec![(Vec::new(), NodeIndex::ROOT, at_start)];
        let mut found = Vec::new();
        for _ in 0..MAX_CHAINS {
            let Some((callers, node, outer)) = pending.pop() else {
                break;
            };
            let held = bindable(policy, node, callers.last().copied(), outer, is_worst);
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

    /// The roles of its tasks.
    pub fn roles(&self, policy: &Policy) -> Roles {
        self.0.iter().map(|(_, at)| policy.performer(*at)).collect()
    }

    /// Those for some roles only.
    pub fn only(&self, policy: &Policy, roles: Roles) -> Self {
        let own = self
            .0
            .iter()
            .filter(|(_, at)| roles.contains(policy.performer(*at)));
        Self(own.cloned().collect())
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
///
/// If `is_worst`, only those that it can whoever holds the others.
fn bindable(
    policy: &Policy,
    node: NodeIndex,
    caller: Option<ElementRef>,
    outer: Roles,
    is_worst: bool,
) -> Roles {
    let applies = |it: &&Statement| {
        (it.verb, it.scope) == (Verb::Nominate, node)
            && (it.caller.is_none() || it.caller == caller)
    };
    let own = Vec::from_iter(policy.statements.iter().filter(applies));
    let constraints = policy
        .statements
        .iter()
        .filter_map(|it| it.constraint.as_ref());
    let excluded = constraints
        .filter(|it| it.is_negated)
        .flat_map(|it| &it.terms);
    let excluded = excluded.fold(Roles::EMPTY, |all, it| all | *it);
    let mut held = outer;
    loop {
        // The nominee speaks for the role in question.
        let voices = |it: &Statement| held | Roles::only(it.role);
        let is_endorsed = |it: &Statement| {
            it.endorsers.is_empty()
                || it
                    .endorsers
                    .iter()
                    .any(|term| voices(it).contains_all(*term))
        };
        let can_be_used = |(position, it): &(usize, &&Statement)| {
            let mut wanted = it.constraint.iter().filter(|it| !it.is_negated);
            let has_nominee = |terms: &[Roles]| match is_worst {
                // Two roles may be in different hands, and the holder of one may be shut out by a third.
                true => {
                    !excluded.contains(it.role)
                        && terms
                            .iter()
                            .any(|it| it.len() == 1 && held.contains_all(*it))
                }
                false => terms.iter().any(|it| held.contains_all(*it)),
            };
            // The first statement that allows a request applies.
            let mut earlier = own[..*position]
                .iter()
                .filter(|other| is_worst && other.role == it.role);
            voices(it).contains(it.by)
                && is_endorsed(it)
                && wanted.all(|it| has_nominee(&it.terms))
                && earlier.all(|it| is_endorsed(it))
        };
        let usable = own.iter().enumerate().filter(can_be_used);
        let more = held | usable.map(|(_, it)| it.role).collect();
        if std::mem::replace(&mut held, more) == more {
            return held;
        }
    }
}

fn statements(policy: &Policy, verb: Verb, role: RoleIndex) -> impl Iterator<Item = &Statement> {
    (policy.statements.iter())
        .filter(move |it| (it.verb, it.role) == (verb, role) && it.standing_holder().is_none())
}

fn is_released(policy: &Policy, role: RoleIndex) -> bool {
    statements(policy, Verb::Release, role).next().is_some()
}

fn is_of_the_case(policy: &Policy, role: RoleIndex) -> bool {
    statements(policy, Verb::Nominate, role).all(|it| it.scope == NodeIndex::ROOT)
}

/// Whether an account that holds the role does so until its case ends.
pub fn is_for_good(policy: &Policy, role: RoleIndex) -> bool {
    !is_released(policy, role) && is_of_the_case(policy, role)
}

/// Whether an account that holds one role can never hold another, then or later. It errs on the side of no.
pub fn shuts_out(policy: &Policy, role: RoleIndex, other: RoleIndex) -> bool {
    let nominations = |role| statements(policy, Verb::Nominate, role);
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
        && is_for_good(policy, role)
        && is_of_the_case(policy, other)
        && bars(role, other)
        && bars(other, role)
}
