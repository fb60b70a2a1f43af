//! Gives the names in a policy the indexes of a model.

use std::collections::{BTreeMap, BTreeSet};

use alloy_primitives::Address;

use super::PolicyError;
use super::bindable::Bindable;
use super::syntax::{Grant, Path, Terms, Written};
use crate::access::{Constraint, MAX_ROLES, Performers, Policy, Statement, Verb, word};
use crate::encoding::{ElementRef, Kind, Label, Model, NodeIndex, RoleIndex, Roles};

const MAX_STATEMENTS: usize = 255;

/// The `scope` and `caller` of a statement.
type Scope = (NodeIndex, Option<ElementRef>);

pub(super) fn resolve(
    written: &[Written],
    model: &Model,
    performers: &Performers,
    last: Option<&Policy>,
) -> Result<Policy, PolicyError> {
    let mut resolver = Resolver {
        model,
        names: last.map(|last| last.roles.clone()).unwrap_or_default(),
        used: Roles::EMPTY,
        paths: Vec::new(),
    };
    let creator = resolver.creator(written, last)?;
    let (lines, statements): (Vec<usize>, _) =
        resolver.statements(written, creator)?.into_iter().unzip();
    let roles = (1..=u8::MAX).map(RoleIndex).zip(resolver.names);
    let mut policy = Policy {
        number: 1,
        roles: roles
            .map(|(role, name)| name.filter(|_| resolver.used.contains(role)))
            .collect(),
        creator,
        statements,
        performers: BTreeMap::new(),
    };
    let bindable = Bindable::of(model, &policy);
    for (statement, line) in policy.statements.iter().zip(lines) {
        (bindable.check(statement)).map_err(|why| PolicyError::at(line, why))?;
    }
    for Qualified {
        line,
        home,
        role,
        scope,
    } in resolver.paths
    {
        (bindable.check_path(home, role, scope)).map_err(|why| PolicyError::at(line, why))?;
    }
    policy.performers = assign(model, performers, &policy, last, &bindable)?;
    if let Some(last) = last {
        let number = last
            .number
            .checked_add((last.statements != policy.statements).into());
        policy.number = number.ok_or(PolicyError::at(None, "the model has had 65,535 policies"))?;
    }
    Ok(policy)
}

/// An element that a change has removed keeps its role, for the cases that have not moved.
fn assign(
    model: &Model,
    performers: &Performers,
    policy: &Policy,
    last: Option<&Policy>,
    bindable: &Bindable,
) -> Result<BTreeMap<ElementRef, RoleIndex>, PolicyError> {
    let mut assigned = last.map(|last| last.performers.clone()).unwrap_or_default();
    assigned.retain(|at, role| bindable.is_visible(at.node, *role));
    let drawn = |at: ElementRef| {
        performers.get(&(
            model[at.node].label().id.clone(),
            model[at].label.id.clone(),
        ))
    };
    let node = NodeIndex::ROOT;
    let starts = model
        .root()
        .start_events()
        .map(|element| ElementRef { node, element });
    let creator = policy.name(policy.creator);
    let starters =
        BTreeSet::from_iter(starts.map(|at| drawn(at).map_or(creator.clone(), |name| word(name))));
    if starters.len() > 1 && !starters.contains(&creator) {
        let message = format!(
            "whoever starts a case is {creator}, but its start events are for other roles; move one into the lane of {creator}"
        );
        return Err(PolicyError::at(None, message));
    }
    for (at, row) in model.elements().filter(|(at, _)| model.is_performed(*at)) {
        // If all starts are in one lane, none of them is a way around another.
        let Some(name) = drawn(at).filter(|_| row.waits() || starters.len() > 1) else {
            assigned.remove(&at);
            continue;
        };
        let role = policy
            .role(name)
            .filter(|role| bindable.is_visible(at.node, *role));
        let role = role.ok_or_else(|| {
            let (task, name) = (&row.label, word(name));
            let message = format!(
                "{task} is for the role {name}, which can never be bound there; let some role nominate {name}"
            );
            PolicyError::at(None, message)
        })?;
        assigned.insert(at, role);
    }
    assigned.retain(|_, role| *role != policy.creator);
    Ok(assigned)
}

/// A role that was written with a path to `home`, in a statement for `scope`.
struct Qualified {
    line: usize,
    home: NodeIndex,
    role: RoleIndex,
    scope: NodeIndex,
}

struct Resolver<'m> {
    model: &'m Model,
    names: Vec<Option<String>>,
    used: Roles,
    paths: Vec<Qualified>,
}

impl Resolver<'_> {
    fn creator(
        &mut self,
        written: &[Written],
        last: Option<&Policy>,
    ) -> Result<RoleIndex, PolicyError> {
        let mut creators = written
            .iter()
            .filter(|it| it.grant.is_none() && it.holders.is_empty());
        let missing = "no role is the case's creator; add `NAME is case-creator`";
        let Written {
            line,
            under,
            subject,
            ..
        } = creators.next().ok_or(PolicyError::at(None, missing))?;
        if let Some(second) = creators.next() {
            return Err(PolicyError::at(
                second.line,
                "only one role can be the case's creator",
            ));
        }
        if !under.is_empty() || !subject.scopes.is_empty() {
            return Err(PolicyError::at(
                *line,
                "the creator is bound in the process, not in a sub-process",
            ));
        }
        let creator = self.role(*line, subject)?;
        match last.filter(|last| last.creator != creator) {
            Some(last) => Err(PolicyError::at(
                *line,
                format!(
                    "running cases have bound {} as their creator, so it must stay that",
                    last.name(last.creator)
                ),
            )),
            None => Ok(creator),
        }
    }

    /// A release that names no scope is for every scope in which its role is bound.
    fn statements(
        &mut self,
        written: &[Written],
        creator: RoleIndex,
    ) -> Result<Vec<(usize, Statement)>, PolicyError> {
        let mut read = Vec::new();
        for statement in written {
            if let Some(grant) = &statement.grant {
                read.push((statement.line, self.statement(statement, grant)?));
            }
        }
        let nominations = read.iter().filter(|(_, (it, _))| it.verb == Verb::Nominate);
        let mut homes: BTreeSet<_> = nominations
            .map(|(_, (it, _))| (it.role, it.scope))
            .chain([(creator, NodeIndex::ROOT)])
            .collect();
        for held in written.iter().filter(|it| !it.holders.is_empty()) {
            homes.insert((self.role(held.line, &held.subject)?, NodeIndex::ROOT));
        }
        let mut statements = Vec::new();
        for (line, (statement, is_scoped)) in read {
            let own = homes.iter().filter(|(role, _)| *role == statement.role);
            let mut scopes: Vec<NodeIndex> = own.map(|(_, scope)| *scope).collect();
            if is_scoped || statement.verb == Verb::Nominate || scopes.is_empty() {
                scopes = vec![statement.scope];
            }
            statements.extend(scopes.into_iter().map(|scope| {
                (
                    line,
                    Statement {
                        scope,
                        ..statement.clone()
                    },
                )
            }));
        }
        for written in written {
            for account in &written.holders {
                let standing = self.standing(written, *account, creator, &statements)?;
                statements.push((written.line, standing));
            }
        }
        match statements.get(MAX_STATEMENTS) {
            Some((line, _)) => Err(PolicyError::at(
                *line,
                format!("a policy has at most {MAX_STATEMENTS} statements"),
            )),
            None => Ok(statements),
        }
    }

    fn standing(
        &mut self,
        written: &Written,
        account: Address,
        creator: RoleIndex,
        others: &[(usize, Statement)],
    ) -> Result<Statement, PolicyError> {
        let (role, name) = (
            self.role(written.line, &written.subject)?,
            &written.subject.role,
        );
        let mut own = others
            .iter()
            .map(|(_, it)| it)
            .filter(|it| it.role == role && role != creator);
        let needs_consent = |it: &Statement| {
            (it.verb, it.scope) == (Verb::Nominate, NodeIndex::ROOT) && !it.endorsers.is_empty()
        };
        let why = if !written.under.is_empty() || !written.subject.scopes.is_empty() {
            "a standing holder is bound in the process, not in a sub-process".to_owned()
        } else if own.clone().any(|it| it.standing_holder().is_some()) {
            format!("{name} can have one standing holder; only the creator's role can have several")
        } else if own.any(needs_consent) {
            format!(
                "{name} is bound only with consent, which a standing holder would go round; remove one of the two"
            )
        } else {
            return Ok(Statement::standing(role, account));
        };
        Err(PolicyError::at(written.line, why))
    }

    /// The statement, and whether it names its scope.
    fn statement(
        &mut self,
        written: &Written,
        grant: &Grant,
    ) -> Result<(Statement, bool), PolicyError> {
        let line = written.line;
        let named = [&written.under, &grant.role.scopes]
            .into_iter()
            .find(|names| !names.is_empty());
        let (scope, caller) = self.scope(line, named.map_or(&[], Vec::as_slice))?;
        let role = self.role(line, &grant.role)?;
        let mut resolve = |path: &Path| {
            if path.role == "self" && path.scopes.is_empty() {
                return Ok(role);
            }
            let role = self.role(line, path)?;
            if !path.scopes.is_empty() {
                let (home, _) = self.scope(line, &path.scopes)?;
                self.paths.push(Qualified {
                    line,
                    home,
                    role,
                    scope,
                });
            }
            Ok(role)
        };
        resolve(&grant.role)?;
        let by = resolve(&written.subject)?;
        let mut sets = |terms: &Terms| -> Result<Vec<Roles>, PolicyError> {
            terms
                .iter()
                .map(|term| term.iter().map(&mut resolve).collect())
                .collect()
        };
        let constraint = match &grant.constraint {
            Some((is_negated, terms)) => Some(Constraint {
                is_negated: *is_negated,
                terms: sets(terms)?,
            }),
            None => None,
        };
        let statement = Statement {
            verb: grant.verb,
            scope,
            caller,
            by,
            role,
            constraint,
            endorsers: sets(&grant.endorsers)?,
        };
        Ok((statement, named.is_some()))
    }

    fn role(&mut self, line: usize, path: &Path) -> Result<RoleIndex, PolicyError> {
        if path.role == "self" {
            return Err(PolicyError::at(
                line,
                "`self` stands for the role that a statement is about; name that role",
            ));
        }
        let known = self
            .names
            .iter()
            .position(|name| name.as_ref() == Some(&path.role));
        let position = known.unwrap_or(self.names.len());
        let role = u8::try_from(position + 1)
            .ok()
            .filter(|_| position < MAX_ROLES);
        let too_many = || {
            format!("a model has at most {MAX_ROLES} roles, those of its earlier policies included")
        };
        let role = RoleIndex(role.ok_or_else(|| PolicyError::at(line, too_many()))?);
        self.names
            .extend(known.is_none().then(|| Some(path.role.clone())));
        self.used.insert(role);
        Ok(role)
    }

    /// The node, and the call activity if that is what the last name names. The first name may be that of any
    /// sub-process, and each later one is directly inside the one before.
    fn scope(&self, line: usize, names: &[String]) -> Result<Scope, PolicyError> {
        let fault = |message: String| Err(PolicyError::at(line, message));
        let mut found: Option<BTreeSet<Scope>> = None;
        for name in names {
            if found
                .iter()
                .flatten()
                .any(|scope| self.leaves_out_a_caller(*scope))
            {
                return fault(format!(
                    "{name} is in a process that has several callers, and cannot tell them apart; begin the path at {name}"
                ));
            }
            let is_named = |label: &Label| word(label.text()) == *name || word(&label.id) == *name;
            let is_inside = |at: &ElementRef| {
                found
                    .as_ref()
                    .is_none_or(|outer| outer.iter().any(|(node, _)| *node == at.node))
            };
            let inside = self.activities().filter(|(at, _)| is_inside(at));
            let named =
                inside.filter_map(|(at, child)| match is_named(self.model[child].label()) {
                    true => Some((child, None)),
                    false => is_named(&self.model[at].label).then_some((child, Some(at))),
                });
            found = Some(named.collect());
        }
        let path = names.join(".");
        match found.map(Vec::from_iter).as_deref() {
            None => Ok((NodeIndex::ROOT, None)),
            Some([only]) => Ok(*only),
            Some([]) => fault(format!(
                "the model has no sub-process {path}; write its name or id, with `_` for spaces, \
                 and give a call activity the process that it calls"
            )),
            Some(_) => fault(format!(
                "several sub-processes are named {path}; write an id"
            )),
        }
    }

    fn leaves_out_a_caller(&self, (node, caller): Scope) -> bool {
        caller.is_some_and(|caller| {
            self.activities()
                .any(|(at, child)| child == node && at != caller)
        })
    }

    /// Each sub-process, with the node that it runs.
    fn activities(&self) -> impl Iterator<Item = (ElementRef, NodeIndex)> {
        self.model
            .elements()
            .filter_map(|(at, row)| match row.kind {
                Kind::SubProcess { child, .. } => Some((at, child)),
                _ => None,
            })
    }
}
