//! Finds the roles that some order of nominations binds. It errs on the side of bindable.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::access::{Policy, Statement, Verb};
use crate::encoding::{Kind, Model, NodeIndex, RoleIndex, Roles};

/// Past this many, any constraint on roles that can be bound is taken to be met.
const MAX_HOLDINGS: usize = 4096;

pub(super) struct Bindable<'a> {
    model: &'a Model,
    policy: &'a Policy,
    /// For each node, itself and the nodes in which it can run.
    around: Vec<BTreeSet<NodeIndex>>,
    bound: BTreeSet<(NodeIndex, RoleIndex)>,
    /// What one actor can hold at once, of the roles that constraints name.
    holdings: IndexSet<Roles>,
}

impl<'a> Bindable<'a> {
    pub(super) fn of(model: &'a Model, policy: &'a Policy) -> Self {
        let constraints = policy.statements.iter().flat_map(|it| &it.constraint);
        let named: Roles = constraints
            .flat_map(|it| &it.terms)
            .flat_map(|term| term.iter())
            .collect();
        let mut bindable = Self {
            model,
            policy,
            around: around(model),
            bound: BTreeSet::from([(NodeIndex::ROOT, policy.creator)]),
            holdings: IndexSet::from([Roles::EMPTY, Roles::only(policy.creator) & named]),
        };
        loop {
            let before = (bindable.bound.len(), bindable.holdings.len());
            for statement in &policy.statements {
                let role = Roles::only(statement.role) & named;
                if statement.standing_holder().is_some() {
                    let scope = NodeIndex::ROOT;
                    bindable.apply(
                        &Statement {
                            scope,
                            ..statement.clone()
                        },
                        role,
                    );
                } else if bindable.obstacle(statement).is_none() {
                    bindable.apply(statement, role);
                }
            }
            if before == (bindable.bound.len(), bindable.holdings.len()) {
                return bindable;
            }
        }
    }

    fn apply(&mut self, statement: &Statement, role: Roles) {
        let nominates = statement.verb == Verb::Nominate;
        self.bound
            .extend(nominates.then_some((statement.scope, statement.role)));
        if self.holdings.len() > MAX_HOLDINGS {
            return;
        }
        for held in self.holdings.clone() {
            let is_met = statement.constraint.iter().all(|it| it.is_met_by(held));
            self.holdings
                .extend((nominates && is_met).then_some(held | role));
            // A role in a sub-process also ends with its instance.
            let can_end = !nominates || statement.scope != NodeIndex::ROOT;
            self.holdings.extend(can_end.then_some(held - role));
        }
    }

    /// Whether an instance of this node can find the role bound, in itself or further out.
    pub(super) fn is_visible(&self, node: NodeIndex, role: RoleIndex) -> bool {
        let mut around = self.around.get(usize::from(node.0)).into_iter().flatten();
        around.any(|home| self.bound.contains(&(*home, role)))
    }

    /// Why the statement can never be used.
    fn obstacle(&self, statement: &Statement) -> Option<String> {
        let Statement {
            scope, by, role, ..
        } = *statement;
        let unbound = |term: Roles| term.iter().find(|other| !self.is_visible(scope, *other));
        let in_every = |terms: &[Roles], but: Roles| {
            let missing: Option<Vec<_>> = terms.iter().map(|term| unbound(*term - but)).collect();
            Some(self.policy.name(*missing?.first()?))
        };
        let own = Roles::only(role);
        if let Some(name) = in_every(&[Roles::only(by)], own) {
            return Some(format!(
                "{name}, who would ask for it, is never bound there before it"
            ));
        }
        if let Some(name) = in_every(&statement.endorsers, own) {
            return Some(format!(
                "its endorser {name} is never bound there before it"
            ));
        }
        let constraint = statement.constraint.as_ref()?;
        if let Some(name) =
            in_every(&constraint.terms, Roles::EMPTY).filter(|_| !constraint.is_negated)
        {
            return Some(format!(
                "its actor must be {name}, who is never bound there before it"
            ));
        }
        let is_met = self.holdings.len() > MAX_HOLDINGS
            || self.holdings.iter().any(|held| constraint.is_met_by(*held));
        (!is_met).then(|| "no one actor can hold the roles that its `in` asks for".to_owned())
    }

    /// Fails unless every role that the statement names can be bound.
    pub(super) fn check(&self, statement: &Statement) -> Result<(), String> {
        if statement.standing_holder().is_some() {
            return Ok(());
        }
        let terms = statement
            .constraint
            .iter()
            .flat_map(|it| &it.terms)
            .chain(&statement.endorsers);
        let named = [statement.by, statement.role]
            .into_iter()
            .chain(terms.flat_map(|term| term.iter()));
        let nominations = self
            .policy
            .statements
            .iter()
            .filter(|it| it.verb == Verb::Nominate);
        let nominees: Roles = nominations
            .map(|it| it.role)
            .chain([self.policy.creator])
            .collect();
        if let Some(role) = named.into_iter().find(|role| !nominees.contains(*role)) {
            let name = self.policy.name(role);
            return Err(format!(
                "{name} can never be bound: it is not the creator, and nobody nominates it"
            ));
        }
        if self.bound.contains(&(statement.scope, statement.role)) {
            return Ok(());
        }
        let (name, scope) = (
            self.policy.name(statement.role),
            self.model[statement.scope].label(),
        );
        let why = self
            .obstacle(statement)
            .filter(|_| statement.verb == Verb::Nominate);
        Err(format!(
            "{name} can never be bound in {scope}: {}",
            why.as_deref().unwrap_or("nobody can nominate it there")
        ))
    }

    /// A role is found in the nearest instance that binds it, so a path has to mean that one.
    pub(super) fn check_path(
        &self,
        home: NodeIndex,
        role: RoleIndex,
        scope: NodeIndex,
    ) -> Result<(), String> {
        let around = |node: NodeIndex| &self.around[usize::from(node.0)];
        let binds = |node: NodeIndex| self.bound.contains(&(node, role));
        let (name, outer, inner) = (
            self.policy.name(role),
            self.model[home].label(),
            self.model[scope].label(),
        );
        if !around(scope).contains(&home) {
            return Err(format!(
                "{name} of {outer} cannot act in {inner}; begin the statement with `Under`"
            ));
        }
        if !binds(home) {
            return Err(format!(
                "{name} can never be bound in {outer}: nobody nominates it there"
            ));
        }
        match around(scope)
            .iter()
            .find(|node| **node != home && around(**node).contains(&home) && binds(**node))
        {
            Some(nearer) => Err(format!(
                "{name} of {outer} is hidden by that of {}; rename one",
                self.model[*nearer].label()
            )),
            None => Ok(()),
        }
    }
}

fn around(model: &Model) -> Vec<BTreeSet<NodeIndex>> {
    let mut parents = vec![Vec::new(); model.nodes().count()];
    for (at, row) in model.elements() {
        if let Kind::SubProcess { child, .. } = row.kind {
            parents[usize::from(child.0)].push(at.node);
        }
    }
    let climb = |(node, _)| {
        let (mut found, mut pending) = (BTreeSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            if found.insert(node) {
                let NodeIndex(index) = node;
                pending.extend(&parents[usize::from(index)]);
            }
        }
        found
    };
    model.nodes().map(climb).collect()
}
