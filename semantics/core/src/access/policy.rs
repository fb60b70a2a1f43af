//! A role-binding policy.

use std::collections::BTreeMap;

use alloy_primitives::Address;
use unicode_normalization::UnicodeNormalization;

use crate::encoding::{ElementRef, NodeIndex, RoleIndex, Roles};
use crate::state::Case;

/// The most roles that a model has, those that earlier policies had included.
pub const MAX_ROLES: usize = 127;

/// The role that a diagram gives to each waiting element and start of a case, by the ids of its node and of itself.
pub type Performers = BTreeMap<(String, String), String>;

/// Who may bind whom to a role, and which role does each task.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    /// It is one more than the last policy's if the statements differ, and otherwise the same.
    pub number: u16,
    /// The names of the roles. The first has index 1. One that a policy dropped has none.
    pub roles: Vec<Option<String>>,
    /// The role of whoever starts a case.
    pub creator: RoleIndex,
    /// What may be nominated and released, in written order.
    pub statements: Vec<Statement>,
    /// The role of each element that is not the creator's.
    pub performers: BTreeMap<ElementRef, RoleIndex>,
}

/// What a [`Statement`] allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    /// Binding an actor to a role.
    Nominate,
    /// Unbinding it.
    Release,
}

/// Lets the holder of one role nominate or release another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// Which of the two.
    pub verb: Verb,
    /// The node in whose instances the role is bound.
    pub scope: NodeIndex,
    /// The call activity that must have made such an instance. With none, any may have.
    pub caller: Option<ElementRef>,
    /// The role that may ask. If it is `role`, the actor asks for itself.
    pub by: RoleIndex,
    /// The role that is bound or released.
    pub role: RoleIndex,
    /// What the actor must, or must not, hold.
    pub constraint: Option<Constraint>,
    /// The sets of roles of which one must agree. With none, nobody need.
    pub endorsers: Vec<Roles>,
}

/// `in` or `not in`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    /// Whether it is `not in`.
    pub is_negated: bool,
    /// The actor is *in* if it holds all the roles of one of these sets.
    pub terms: Vec<Roles>,
}

impl Policy {
    /// Whether it may be put in force after `last`. One that was read with `last` may.
    pub fn follows(&self, last: &Self) -> bool {
        let mut roles = last.roles.iter().zip(&self.roles);
        let is_numbered = match self.number.checked_sub(last.number) {
            Some(0) => self.statements == last.statements,
            step => step == Some(1),
        };
        is_numbered
            && self.creator == last.creator
            && self.roles.len() >= last.roles.len()
            && roles.all(|(old, new)| old.is_some() || new.is_none())
    }

    /// The role that may check in an element.
    pub fn performer(&self, at: ElementRef) -> RoleIndex {
        self.performers.get(&at).copied().unwrap_or(self.creator)
    }

    /// Its standing holders, each with its role. Those of the creator's are who may start a case.
    #[doc(hidden)]
    pub fn standing_holders(&self) -> impl Iterator<Item = (RoleIndex, Address)> {
        (self.statements.iter()).filter_map(|it| Some((it.role, it.standing_holder()?)))
    }

    /// The accounts that may start a case. With none, any may.
    #[doc(hidden)]
    pub fn starters(&self) -> Vec<Address> {
        let own = self
            .standing_holders()
            .filter(|(role, _)| *role == self.creator);
        own.map(|(_, account)| account).collect()
    }

    /// Its roles, with their names.
    pub fn named_roles(&self) -> impl Iterator<Item = (RoleIndex, &str)> {
        let roles = (1..=u8::MAX).map(RoleIndex).zip(&self.roles);
        roles.filter_map(|(role, name)| Some((role, name.as_deref()?)))
    }

    /// The role with this name, in which any other character stands for `_`.
    pub fn role(&self, name: &str) -> Option<RoleIndex> {
        let name = word(name);
        let mut roles = self.named_roles();
        roles.find(|(_, own)| *own == name).map(|(role, _)| role)
    }

    /// The name of a role, or its index after a `#` if it has none.
    pub fn name(&self, role: RoleIndex) -> String {
        let found = self.named_roles().find(|(own, _)| *own == role);
        found.map_or_else(|| format!("#{}", role.0), |(_, name)| name.to_owned())
    }
}

/// [`Policy`] is released and can gain no field, so a standing holder is a statement that applies nowhere.
const NOWHERE: NodeIndex = NodeIndex(u16::MAX);

impl Statement {
    /// One that names a standing holder of a role.
    #[doc(hidden)]
    pub fn standing(role: RoleIndex, account: Address) -> Self {
        Self {
            verb: Verb::Nominate,
            scope: NOWHERE,
            caller: None,
            by: role,
            role,
            constraint: None,
            endorsers: vec![Roles::from_word(account.into_word().into())],
        }
    }

    /// The account that it names as a standing holder of its role, if it is such a statement.
    #[doc(hidden)]
    pub fn standing_holder(&self) -> Option<Address> {
        let account = self.endorsers.first().filter(|_| self.scope == NOWHERE)?;
        Some(Address::from_word(account.word().into()))
    }

    /// Whether the case has an instance at this position, and that is in its scope.
    pub fn applies_in(&self, case: &Case, instance: usize) -> bool {
        case.instances.get(instance).is_some_and(|instance| {
            let caller = instance.parent.map(|parent| ElementRef {
                node: case.instances[parent.instance].node,
                element: parent.element,
            });
            instance.node == self.scope && (self.caller.is_none() || self.caller == caller)
        })
    }
}

impl Constraint {
    /// Whether an actor that holds these roles meets it.
    pub fn is_met_by(&self, held: Roles) -> bool {
        self.terms.iter().any(|term| held.contains_all(*term)) != self.is_negated
    }
}

/// How a policy writes a name from a diagram.
pub(crate) fn word(name: &str) -> String {
    let name: String = name.nfc().collect();
    let parts = name.split(|c: char| !is_in_word(c));
    Vec::from_iter(parts.filter(|part| !part.is_empty())).join("_")
}

pub(crate) fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
