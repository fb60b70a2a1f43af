//! What ties variables to other instances and to rows.

use std::collections::BTreeMap;

use super::{
    Catch, Element, ElementIndex, IndexSet, Kind, Model, Node, NodeIndex, SubProcessKind, Trigger,
    VariableIndex,
};
use crate::script::builtin::Builtin;
use crate::script::{Expr, Form, Parameter, Type};

/// How many instances above its own a variable can reach.
pub const MAX_REACH: usize = 8;

/// A variable anywhere in a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableRef {
    /// The node that has it.
    pub node: NodeIndex,
    /// Its index there.
    pub variable: VariableIndex,
}

/// What a node has that [`NodeParts`](super::NodeParts), which is released, has no field for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ties {
    /// The variables that each stand for one of an enclosing instance.
    pub outer: BTreeMap<VariableIndex, VariableRef>,
    /// The multiple activities that take the number of their instances from a variable, and the timers.
    pub counters: BTreeMap<ElementIndex, VariableIndex>,
}

impl Element {
    /// Whether it is a conditional or message event that occurs by itself, when its script leaves its export true.
    #[doc(hidden)]
    pub fn is_watcher(&self) -> bool {
        let is_its_kind = matches!(
            self.kind,
            Kind::Catch(Catch {
                trigger: Trigger::Conditional | Trigger::Message,
                waits: false,
                ..
            })
        );
        is_its_kind && self.script.is_some()
    }

    /// Whether it is a timer event that may have a counter.
    #[doc(hidden)]
    pub fn can_be_timer(&self) -> bool {
        matches!(self.kind, Kind::Catch(it) if it.trigger == Trigger::Timer && it.waits)
            && (self.script.as_ref()).is_some_and(|it| it.imports.is_empty())
    }

    /// Whether it is an event sub-process of which several instances may run at once.
    #[doc(hidden)]
    pub fn is_multiple_handler(&self) -> bool {
        matches!(self.kind, Kind::SubProcess { kind, .. } if kind == SubProcessKind::Handler)
            && self.is_multiple()
    }

    /// Whether it has a script that runs when an instance begins there.
    #[doc(hidden)]
    pub fn has_entry_script(&self) -> bool {
        matches!(self.kind, Kind::Start(_) | Kind::Link) && self.script.is_some()
    }

    /// Whether it is a link with no arcs, whose script runs when an instance of its node ends.
    #[doc(hidden)]
    pub fn is_finaliser(&self) -> bool {
        self.kind == Kind::Link && self.script.is_some() && (self.pre | self.post).is_empty()
    }
}

impl Node {
    /// The variable of an enclosing instance that one of its own stands for.
    #[doc(hidden)]
    pub fn outer(&self, variable: VariableIndex) -> Option<VariableRef> {
        self.ties().outer.get(&variable).copied()
    }

    /// The variable that holds when an event is due, if it is a timer.
    #[doc(hidden)]
    pub fn timer(&self, element: ElementIndex) -> Option<VariableIndex> {
        (self.counter(element)).filter(|_| matches!(self[element].kind, Kind::Catch(_)))
    }

    /// Its timers, by ascending index, each with that variable.
    #[doc(hidden)]
    pub fn timers(&self) -> impl Iterator<Item = (ElementIndex, VariableIndex)> {
        (self.ties().counters.keys()).filter_map(|e| Some((*e, self.timer(*e)?)))
    }

    /// The variable from which an activity takes the number of its instances, or that of a timer.
    #[doc(hidden)]
    pub fn counter(&self, element: ElementIndex) -> Option<VariableIndex> {
        self.ties().counters.get(&element).copied()
    }

    /// Its variables for which those of other instances stand.
    #[doc(hidden)]
    pub fn lent(&self) -> IndexSet<VariableIndex> {
        self.derived.lent
    }

    /// Its first finaliser.
    #[doc(hidden)]
    pub fn finaliser(&self) -> Option<ElementIndex> {
        self.derived.finaliser
    }

    /// Whether people are shown a variable.
    #[doc(hidden)]
    pub fn shows(&self, variable: VariableIndex) -> bool {
        let declared = self.variables().get(usize::from(variable.0));
        self.outer(variable).is_none() && declared.is_none_or(|it| !it.is_hidden())
    }

    /// Calls `visit` on every expression of its scripts and conditions, and on every one inside those.
    #[doc(hidden)]
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        let scripts = self.elements().filter_map(|(_, row)| row.script.as_ref());
        let scripts = scripts.chain(&self.parts().data.initialiser);
        for statement in scripts.flat_map(|script| &script.body) {
            statement.walk(&mut |inner| inner.expr().walk(visit));
        }
        let conditions = self.elements().flat_map(|(_, row)| row.conditions());
        conditions.for_each(|condition| condition.expr.walk(visit));
    }
}

impl Model {
    /// Whether time bears on it: it has a timer, or a script reads the clock.
    #[doc(hidden)]
    pub fn is_timed(&self) -> bool {
        let mut is_timed = self.has_timers();
        for (_, node) in self.nodes() {
            node.walk(&mut |it| is_timed |= matches!(it.builtin(), Some(Builtin::Time(..))));
        }
        is_timed
    }

    /// Whether it has ties, watchers, multiple handlers, entry scripts or finalisers. The paper's operations know none of them.
    #[doc(hidden)]
    pub fn is_tied(&self) -> bool {
        let is_new =
            |row: &Element| row.is_watcher() || row.has_entry_script() || row.is_multiple_handler();
        self.nodes()
            .any(|(_, node)| *node.ties() != Ties::default())
            || self.elements().any(|(_, row)| is_new(row))
    }

    /// Whether each instance can keep its own variables in compiled IData: none is shared, a decimal or a list.
    #[doc(hidden)]
    pub fn is_compilable(&self) -> bool {
        let is_plain = |ty: &Type| matches!(ty.form(), Form::Elementary | Form::Enum(_));
        let mut are_plain = self.parameters().all(|it| is_plain(&it.ty));
        for (_, node) in self.nodes() {
            node.walk(&mut |it| are_plain &= is_plain(&it.ty) && it.builtin().is_none());
            are_plain &= *node.ties() == Ties::default();
        }
        are_plain && self.elements().all(|(_, row)| !row.has_entry_script())
    }

    /// Whether Solidity's declarations and annotations can also say all that it does with them.
    #[doc(hidden)]
    pub fn is_plain_solidity(&self) -> bool {
        let is_name = |name: &str| {
            name.chars()
                .all(|it| it.is_ascii_alphanumeric() || "_$".contains(it))
        };
        self.is_compilable() && !self.is_watched() && self.parameters().all(|it| is_name(&it.name))
    }

    fn parameters(&self) -> impl Iterator<Item = &Parameter> {
        let imports = self.elements().flat_map(|(_, row)| row.imports());
        imports.chain(self.nodes().flat_map(|(_, node)| node.variables()))
    }

    /// Whether it has anything that the interpreter of edition 1 lacks.
    #[doc(hidden)]
    pub fn needs_second_edition(&self) -> bool {
        let mut has_builtin = false;
        (self.nodes())
            .for_each(|(_, node)| node.walk(&mut |it| has_builtin |= it.builtin().is_some()));
        let mut imports = self.elements().flat_map(|(_, row)| row.imports());
        has_builtin
            || self.is_tied()
            || imports.any(|it| matches!(it.ty.form(), Form::Decimal(Some(_)) | Form::List(_)))
    }
}
