//! Gives each variable that a scope's scripts name an index in its draft. One that another scope
//! holds gets a variable that stands for it.

use instar_core::encoding::{MAX_INDEX, MAX_REACH, VariableIndex};
use instar_core::script::{Condition, Declarations, Parameter, Place, Script, Type};
use instar_core::solidity::{Annotation, Scope, ScriptError, ScriptErrorKind};

use super::data::around;
use super::scope::Lowering;
use crate::dataflow::{Slot, Work};
use crate::graph::ScopeId;

/// Something in Solidity, and what its variable indexes stand for.
type Checked<T> = Result<(T, Vec<Slot>), ScriptError>;

impl Lowering<'_, '_> {
    /// Declares the variables that the plan has this scope hold.
    pub(super) fn declare_planned(&mut self) {
        for (name, ty) in self
            .context
            .plan
            .variables
            .get(&self.id)
            .into_iter()
            .flatten()
        {
            self.own_variable(name, ty);
        }
    }

    /// A variable that the scope holds, which is declared if it is new.
    pub(super) fn own_variable(&mut self, name: &str, ty: &Type) -> VariableIndex {
        if self.draft.variable(name).is_none() {
            let (name, ty) = (name.to_owned(), ty.clone());
            self.draft.data.variables.push(Parameter { name, ty });
        }
        self.draft.variable(name).expect("it has been declared")
    }

    pub(super) fn index(&mut self, slot: &Slot) -> VariableIndex {
        let Slot {
            holder,
            name,
            ty,
            is_across,
        } = slot;
        if *holder == self.id && !is_across {
            return self.own_variable(name, ty);
        }
        let target = (*holder, name.clone());
        if let Some((known, _)) = self.draft.outer.iter().find(|(_, it)| **it == target) {
            return *known;
        }
        let is_hidden = *is_across || self.draft.variable(name).is_some();
        let qualified = format!("#{}/{name}", self.context.graph.scopes[*holder].label.id);
        let own = self.own_variable(if is_hidden { &qualified } else { name }, ty);
        self.draft.outer.insert(own, target);
        own
    }

    fn place(&mut self, place: &mut Place, slots: &[Slot]) {
        if let Place::Variable(index) = place {
            *index = self.index(&slots[usize::from(index.0).min(slots.len() - 1)]);
        }
    }

    fn place_all(&mut self, script: &mut Script, slots: &[Slot]) {
        for statement in &mut script.body {
            statement.relocate(&mut |place| self.place(place, slots));
        }
    }

    pub(super) fn script_of(&mut self, work: &Work) -> Script {
        self.draft.has_planned_code = true;
        let mut script = Script {
            imports: work.imports.clone(),
            locals: (work.imports.len() + work.temporaries)
                .try_into()
                .unwrap_or(u8::MAX),
            body: work.body.clone(),
            source: work.source.join(" "),
        };
        self.place_all(&mut script, &Vec::from_iter(work.slots.iter().cloned()));
        script
    }

    /// What Solidity declares in this scope and in so many around it, unless something nearer hides it.
    fn visible(&self, reach: usize) -> Vec<Slot> {
        let (mut slots, mut nearer) = (Vec::<Slot>::new(), Vec::new());
        let scopes = [self.id]
            .into_iter()
            .chain(around(self.context.graph, self.id));
        for holder in scopes.take(1 + reach) {
            let declared = &self.context.declared[holder].data.variables;
            let own = declared
                .iter()
                .filter(|it| !nearer.contains(&&it.name))
                .cloned();
            slots.extend(own.map(|Parameter { name, ty }| Slot {
                holder,
                name,
                ty,
                is_across: false,
            }));
            let planned = self
                .context
                .plan
                .variables
                .get(&holder)
                .into_iter()
                .flatten();
            nearer.extend(
                declared
                    .iter()
                    .map(|it| &it.name)
                    .chain(planned.map(|(name, _)| name)),
            );
        }
        slots.truncate(MAX_INDEX);
        slots
    }

    /// Outer variables are seen only by a text that names one, as a local may else have the name of one.
    fn solidity<T>(&self, check: impl Fn(Scope) -> Result<T, ScriptError>) -> Checked<T> {
        let data = |scope: ScopeId| &self.context.declared[scope].data;
        let enclosing = &Vec::from_iter(around(self.context.graph, self.id).map(data));
        let within = |reach| {
            let slots = self.visible(reach);
            let variable = |it: &Slot| Parameter {
                name: it.name.clone(),
                ty: it.ty.clone(),
            };
            let data = &Declarations {
                enums: data(self.id).enums.clone(),
                variables: slots.iter().map(variable).collect(),
                initialiser: None,
            };
            Ok((check(Scope { data, enclosing })?, slots))
        };
        within(0).or_else(|error: ScriptError| match error.kind {
            ScriptErrorKind::EnclosingVariable => within(MAX_REACH),
            _ => Err(error),
        })
    }

    pub(super) fn solidity_condition(&mut self, text: &str) -> Result<Condition, ScriptError> {
        let (mut condition, slots) = self.solidity(|scope| scope.condition(text))?;
        condition
            .expr
            .relocate(&mut |place| self.place(place, &slots));
        Ok(condition)
    }

    pub(super) fn solidity_script(&mut self, text: &str) -> Result<Script, ScriptError> {
        let (mut script, slots) = self.solidity(|scope| scope.script(text))?;
        self.place_all(&mut script, &slots);
        Ok(script)
    }

    pub(super) fn solidity_annotation(&mut self, text: &str) -> Result<Annotation, ScriptError> {
        let (mut annotation, slots) = self.solidity(|scope| scope.annotation(text))?;
        for export in &mut annotation.exports {
            *export = self.index(&slots[usize::from(export.0)]);
        }
        annotation
            .script
            .iter_mut()
            .for_each(|script| self.place_all(script, &slots));
        Ok(annotation)
    }
}
