//! What the lowering is to add to each row.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use instar_core::encoding::{MAX_REACH, VariableIndex};
use instar_core::script::build::{self, binary};
use instar_core::script::{BinaryOp, Expr, Parameter, Place, Statement as Checked, Type, Value};
use rustc_hash::FxHashMap;

use super::Moment;
use super::omissions::why_not;
use super::outline::Outline;
use super::statement::{Purpose, Statement};
use super::supply::Supply;
use super::typed::{Effect, LeafId, Program};
use crate::assumption::Topic;
use crate::expression::Term;
use crate::graph::{ScopeId, Text};
use crate::report::Report;
use crate::{InferredInput, Reading};

/// A variable of the encoding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    /// The scope whose instances hold it.
    pub(crate) holder: ScopeId,
    pub(crate) name: String,
    pub(crate) ty: Type,
    /// Whether it is the caller's, for a script that runs in the callee.
    pub(crate) is_across: bool,
}

/// A script whose variables have no index yet. A condition is one `require`.
#[derive(Clone, Default)]
pub(crate) struct Work {
    /// What the variable indexes in its body stand for.
    pub(crate) slots: IndexSet<Slot>,
    pub(crate) imports: Vec<Parameter>,
    /// How many locals it has beside those.
    pub(crate) temporaries: usize,
    pub(crate) body: Vec<Checked>,
    pub(crate) source: Vec<String>,
}

/// A flow node, by its scope and id.
pub(crate) type Key<'a> = (ScopeId, &'a str);

#[derive(Default)]
pub(crate) struct Plan<'a> {
    /// In the order of the flow nodes.
    pub(crate) scripts: IndexMap<(Key<'a>, Moment), Work>,
    /// By the scope that evaluates it, the id of what has it, and its text. One that is not evaluated has the reason.
    conditions: FxHashMap<(ScopeId, &'a str, String), Result<Work, String>>,
    /// The variable with the number of an activity's instances, and the one that says that it is complete.
    pub(crate) counters: FxHashMap<Key<'a>, Slot>,
    pub(crate) completions: FxHashMap<Key<'a>, Slot>,
    /// The variables that each scope holds, by name.
    pub(crate) variables: FxHashMap<ScopeId, BTreeMap<String, Type>>,
    /// The flow nodes that run each scope.
    pub(crate) sites: FxHashMap<ScopeId, Vec<Key<'a>>>,
    pub(crate) inferred: Vec<InferredInput>,
    pub(crate) report: Report,
}

fn slot(program: &Program, (leaf, is_across): (LeafId, bool)) -> Slot {
    let (frame, _) = program.frames.of(program.leaves[leaf].variable);
    Slot {
        holder: frame.holder,
        name: frame.prefix.clone() + &program.name(leaf),
        ty: program.leaves[leaf].ty.clone(),
        is_across,
    }
}

impl Work {
    fn place(&mut self, slot: Slot) -> Place {
        let index = self.slots.insert_full(slot).0;
        // The lowering refuses a script with more.
        Place::Variable(VariableIndex(index.try_into().unwrap_or(u8::MAX)))
    }

    fn local(number: usize) -> Place {
        Place::Local(number.try_into().unwrap_or(u8::MAX))
    }

    fn value(&mut self, program: &Program, effect: &Effect) -> Expr {
        let (mut value, import) = effect
            .value
            .clone()
            .expect("only what is compiled is executed");
        // Two pools may ask the start of their case for the same.
        let known = self
            .imports
            .iter()
            .position(|it| Some(it) == import.as_ref());
        let own = Self::local(known.unwrap_or(self.imports.len()));
        self.imports.extend(import.filter(|_| known.is_none()));
        value.relocate(&mut |place| {
            *place = match *place {
                Place::Local(_) => own,
                Place::Variable(index) => {
                    self.place(slot(program, effect.places[usize::from(index.0)]))
                }
            }
        });
        value
    }

    /// The effects of one statement, all of which see the values from before it. Its imports have all been added, unless it is one.
    fn add(&mut self, program: &Program, effects: &[&Effect]) {
        let Statement {
            mapping, purpose, ..
        } = &program.statements[effects[0].statement];
        let quote = |text: &str| Type::String.show(&Value::Text(text.as_bytes().into()));
        let (target, source) = (
            &mapping.target,
            mapping.source.trim_start_matches('=').trim(),
        );
        // What the reader does for its own sake is not shown.
        self.source.extend(match purpose {
            Purpose::Rule(message) => Some(format!("require({source}, {});", quote(message))),
            Purpose::Branch | Purpose::Watch | Purpose::Due(_) => Some(mapping.source.clone()),
            Purpose::Count => Some(format!("repeat by {source};")),
            Purpose::Completion => Some(format!("complete once {source};")),
            Purpose::Input(_) => None,
            Purpose::Propagation => Some(format!("pass {target};")),
            Purpose::Drawn if target.starts_with('#') => Some(format!("collect {source};")),
            _ if target.starts_with('#') => None,
            Purpose::Drawn if mapping.topic == Topic::Repetition => {
                Some(format!("{target} = all that was collected;"))
            }
            _ if mapping.topic == Topic::Repetition => Some(format!("give each its {target};")),
            _ if matches!(mapping.value, Ok(Term::Text(ref text)) if *text == mapping.source) => {
                Some(format!("{target} = {};", quote(&mapping.source)))
            }
            _ => Some(format!("{target} = {source};")),
        });
        let overlaps = effects.iter().any(|it| {
            effects.iter().any(|other| {
                other.target != it.target
                    && other
                        .target
                        .is_some_and(|target| it.reads.contains(&target))
            })
        });
        let mut later = Vec::new();
        for effect in effects {
            let value = self.value(program, effect);
            let Some(target) = effect.target else {
                self.body.push(Checked::Require(value));
                continue;
            };
            let target = self.place(slot(program, (target, effect.target_is_across)));
            let place = if overlaps {
                Self::local(self.imports.len() + later.len())
            } else {
                target
            };
            later.extend(
                overlaps.then(|| Checked::Assign(target, build::read(place, value.ty.clone()))),
            );
            self.body.push(Checked::Assign(place, value));
        }
        self.temporaries = self.temporaries.max(later.len());
        self.body.extend(later);
    }

    /// The columns of one list of rows have to be equally long.
    fn require_even_rows(&mut self) {
        let count = |(number, import): (usize, &Parameter)| {
            build::count(build::read(Self::local(number), import.ty.clone()))
        };
        let rows = |import: &Parameter| Some(import.name.split_once("[]")?.0.to_owned());
        for own in self
            .imports
            .iter()
            .enumerate()
            .filter(|(_, it)| rows(it).is_some())
        {
            let first = self
                .imports
                .iter()
                .enumerate()
                .find(|(_, it)| rows(it) == rows(own.1));
            if let Some(first) = first.filter(|(number, _)| *number < own.0) {
                self.body.push(Checked::Require(binary(
                    BinaryOp::Eq,
                    count(first),
                    count(own),
                )));
                self.source.push(format!(
                    "require({}, \"each row needs every field\");",
                    own.1.name
                ));
            }
        }
    }
}

impl<'a> Plan<'a> {
    pub(super) fn of(
        outline: &Outline<'_, 'a>,
        program: &Program<'a>,
        supply: &Supply,
        inferred: Vec<usize>,
        reading: Reading,
        report: Report,
    ) -> Self {
        let mut plan = Self {
            report,
            ..Self::default()
        };
        for (id, child) in (0..outline.nodes.len()).filter_map(|id| Some((id, outline.child(id)?)))
        {
            plan.sites.entry(child).or_default().push(outline.key(id));
        }
        let executed = program
            .effects
            .iter()
            .zip(&supply.is_executed)
            .filter(|(_, is)| **is);
        let mut executed = Vec::from_iter(executed.map(|(effect, _)| effect));
        let is_input = |it: &Effect| matches!(program.purpose(it), Purpose::Input(_));
        executed.sort_by_key(|it| (program.statements[it.statement].at.0, !is_input(it)));
        for effects in executed.chunk_by(|a, b| a.statement == b.statement) {
            let Statement {
                at,
                mapping,
                purpose,
                ..
            } = &program.statements[effects[0].statement];
            let (key, mut own) = (outline.key(at.0), Work::default());
            let is_condition = purpose.is_condition();
            let work = if is_condition {
                &mut own
            } else {
                plan.scripts.entry((key, at.1)).or_default()
            };
            work.add(program, effects);
            for slot in &work.slots {
                plan.variables
                    .entry(slot.holder)
                    .or_default()
                    .insert(slot.name.clone(), slot.ty.clone());
                let mut around = outline.around(if slot.is_across {
                    key.0
                } else {
                    outline.runs_in(*at)
                });
                if around.position(|it| it == slot.holder)
                    > Some(MAX_REACH - usize::from(slot.is_across))
                {
                    let message = format!(
                        "its variable {} is more than {MAX_REACH} scopes further out",
                        slot.name
                    );
                    plan.report
                        .refuse(mapping.site, message, "pass it on with an input mapping");
                }
            }
            let target = effects[0]
                .target
                .map(|it| (key, slot(program, (it, false))));
            match purpose {
                Purpose::Count => plan.counters.extend(target),
                Purpose::Completion => plan.completions.extend(target),
                _ if is_condition => {
                    _ = plan.conditions.insert(
                        (
                            outline.runs_in(*at),
                            mapping.site.id,
                            mapping.source.clone(),
                        ),
                        Ok(own),
                    )
                }
                _ => {}
            }
        }
        plan.scripts.values_mut().for_each(Work::require_even_rows);
        for effect in program.effects.iter().filter(|it| !supply.can_run(it)) {
            let Statement {
                at,
                mapping,
                purpose,
                ..
            } = &program.statements[effect.statement];
            if purpose.is_condition() {
                plan.conditions.insert(
                    (
                        outline.runs_in(*at),
                        mapping.site.id,
                        mapping.source.clone(),
                    ),
                    Err(why_not(program, supply, effect, reading)),
                );
            }
        }
        for effect in inferred.into_iter().map(|it| &program.effects[it]) {
            let import = effect
                .value
                .iter()
                .filter_map(|(_, import)| import.as_ref());
            let element = program.statements[effect.statement].mapping.site.id;
            plan.inferred
                .extend(import.map(|it| InferredInput::new(element, it)));
        }
        plan
    }

    /// A condition or a timer in FEEL or JUEL, or why it is not evaluated.
    pub(crate) fn condition(
        &self,
        scope: ScopeId,
        text: Text<'a>,
    ) -> Option<&Result<Work, String>> {
        self.conditions
            .get(&(scope, text.site.id, text.text.to_owned()))
    }
}
