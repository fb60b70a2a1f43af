//! Tells faults apart, so that each is shrunk a few times and reported once.

use std::collections::BTreeSet;
use std::path::Path;

use instar_core::oracle::Rule;
use instar_core::script::ExprKind;
use instar_core::script::builtin::Builtin;
use instar_lockstep::Aspect;
use instar_models::Error;
use instar_models::solidity::operator;
use instar_models::visit::for_each_expr;
use instar_steps::Divergence;

use super::constructs::constructs;
use super::saved::{self, Saved};
use super::shrink::{self, Shrunk};
use super::{ContractFault, Failure, Focused, Testbed};
use crate::probe;

/// A build that is wrong in more ways than this is better mended than described.
const MAX_FAULTS: usize = 20;

/// The same for an engine that is known to have many.
const MAX_OF_MANY_FAULTS: usize = 60;

/// More arcs, elements or variables than a shrunk model has, unless their number matters.
const MANY: usize = 16;

/// The rules by which a token merely gets from a start to an end. They tell no two faults apart.
pub(super) const PLUMBING: [Rule; 10] = [
    Rule::StartCase,
    Rule::CheckInEvent,
    Rule::CheckInTask,
    Rule::TakeOne,
    Rule::PutTokens,
    Rule::SplitAll,
    Rule::PassThrough,
    Rule::ThrowEvent,
    Rule::ThrowNothing,
    Rule::EndCase,
];

/// What differs in a failure, and what may be to blame: the rules of its last step, and what is in its model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signature {
    aspect: Aspect,
    marks: BTreeSet<String>,
}

impl Signature {
    pub(super) fn on(testbed: &dyn Testbed, failure: &Failure) -> Self {
        Self::of(failure, testbed.has_many_faults())
    }

    fn of(failure: &Failure, among_many: bool) -> Self {
        let rules = BTreeSet::from_iter(&failure.mismatch.oracle.rules).into_iter();
        let rules = rules.filter(|rule| !PLUMBING.contains(rule));
        let mut marks = BTreeSet::from_iter(rules.map(ToString::to_string));
        let aspect = failure.mismatch.aspect;
        if aspect == Aspect::Probe {
            marks.extend(probe::culprit(&failure.mismatch).map(str::to_owned));
            return Self { aspect, marks };
        } else if among_many {
            marks.extend(constructs(&failure.model).map(str::to_owned));
            return Self { aspect, marks };
        }
        for mut node in shrink::parts(&failure.model) {
            let sizes = [
                node.arcs.len(),
                node.elements.len(),
                node.data.variables.len(),
            ];
            marks.extend(
                sizes
                    .iter()
                    .any(|size| *size > MANY)
                    .then(|| "high indexes".to_owned()),
            );
            for_each_expr(&mut node, &mut |expr| {
                marks.extend(match expr.kind {
                    _ if let Some(Builtin::Time(op, _)) = expr.builtin() => {
                        Some(format!("`{op:?}`"))
                    }
                    ExprKind::Literal(_) | ExprKind::Read(_) => None,
                    _ => Some(format!("`{}`", operator(expr))),
                });
            });
        }
        Self { aspect, marks }
    }
}

struct Known {
    signature: Signature,
    /// In what the failures that shrank to it differed.
    aspects: BTreeSet<Aspect>,
    /// How many models seem to have shown it.
    models: usize,
    first_model: Option<u64>,
    example: Example,
}

enum Example {
    Saved(Saved),
    Shrunk(Shrunk),
}

/// The faults found so far.
pub(crate) struct Triage<'f> {
    folder: Option<&'f Path>,
    known: Vec<Known>,
}

impl<'f> Triage<'f> {
    pub(crate) fn new(folder: Option<&'f Path>) -> Self {
        let known = Vec::new();
        Self { folder, known }
    }

    /// Runs the saved failures, and tells how many there are.
    pub(super) fn replay(&mut self, testbed: &mut dyn Testbed) -> Result<usize, Error> {
        let records = self.folder.map_or(Ok(Vec::new()), saved::records)?;
        for record in &records {
            if let Some(saved) = saved::replay(testbed, record)? {
                let signature = Signature {
                    aspect: saved.failure.mismatch.aspect,
                    marks: saved.marks.clone(),
                };
                self.known.push(Known {
                    aspects: BTreeSet::from([signature.aspect]),
                    signature,
                    models: 0,
                    first_model: None,
                    example: Example::Saved(saved),
                });
            }
        }
        Ok(records.len())
    }

    /// Counts a failure that has all the marks of a known fault as that fault.
    ///
    /// It may yet be another, so the second, fourth, eighth and so on of them are shrunk all the same.
    pub(super) fn is_worth_shrinking(
        &mut self,
        testbed: &dyn Testbed,
        signature: &Signature,
    ) -> bool {
        if testbed.has_many_faults() {
            let explains = |known: &Known| known.signature.marks.is_subset(&signature.marks);
            let mut telling = self
                .known
                .iter()
                .filter(|known| !known.signature.marks.is_empty() || known.signature == *signature);
            return self.known.len() < MAX_OF_MANY_FAULTS && !telling.any(explains);
        }
        let has_room = self.known.len() < MAX_FAULTS;
        let likeliest = (self.known.iter_mut())
            .filter(|known| known.aspects.contains(&signature.aspect))
            .filter(|known| known.signature.marks.is_subset(&signature.marks))
            .max_by_key(|known| known.signature.marks.len());
        let Some(known) = likeliest else {
            return has_room;
        };
        known.models += 1;
        has_room && known.models.is_power_of_two()
    }

    /// Tells whether it was worth shrinking.
    pub(crate) fn shrink_if_new(
        &mut self,
        testbed: &mut dyn Testbed,
        failure: Failure,
        model: Option<u64>,
    ) -> bool {
        let is_new = self.is_worth_shrinking(testbed, &Signature::on(testbed, &failure));
        if is_new {
            self.shrink(testbed, failure, model);
        }
        is_new
    }

    pub(super) fn shrink(
        &mut self,
        testbed: &mut dyn Testbed,
        failure: Failure,
        model: Option<u64>,
    ) {
        let among_many = testbed.has_many_faults();
        let Signature { aspect, marks } = Signature::of(&failure, among_many);
        let keeps = |it: &Failure| !among_many || Signature::of(it, true).marks.is_subset(&marks);
        let shrunk = shrink::shrink(&mut Focused { testbed, keeps }, failure);
        // Shrinking can pack earlier steps into the last, and what those fired is not to blame.
        let mut signature = Signature::of(&shrunk.failure, among_many);
        signature.marks.retain(|mark| marks.contains(mark));
        // One fault can show in several aspects, but two seldom need the very same rules and operators.
        let is_same = |known: &&mut Known| {
            known.signature.marks == signature.marks
                && (known.signature.aspect == signature.aspect || !signature.marks.is_empty())
        };
        let Some(known) = self.known.iter_mut().find(is_same) else {
            return self.known.push(Known {
                aspects: BTreeSet::from([aspect, signature.aspect]),
                signature,
                models: 1,
                first_model: model,
                example: Example::Shrunk(shrunk),
            });
        };
        known.aspects.insert(aspect);
        if matches!(&known.example, Example::Shrunk(old) if shrunk.size() < old.size()) {
            known.example = Example::Shrunk(shrunk);
        }
    }

    /// Saves the new faults. One that cannot be saved is reported all the same, with a warning.
    pub(crate) fn save(self, flags: &[String]) -> (Vec<ContractFault>, Vec<String>) {
        let mut warnings = Vec::new();
        let describe = |known: Known| {
            let (failure, files) = match known.example {
                Example::Saved(saved) => (saved.failure, Some(saved.files)),
                Example::Shrunk(shrunk) => {
                    let files = (self.folder)
                        .map(|folder| saved::save(folder, &shrunk, &known.signature.marks, flags));
                    let files = files.transpose().unwrap_or_else(|error| {
                        warnings.push(format!("a failure was not saved: {error}"));
                        None
                    });
                    (shrunk.failure, files)
                }
            };
            let steps = failure.steps();
            let texts = Vec::from_iter(steps.iter().map(|spelt| spelt.step.clone()));
            let command = (files.as_ref()).map_or_else(
                || "repeat this run with a folder for its failures".to_owned(),
                |files| files.command(&failure, flags),
            );
            ContractFault {
                divergence: Divergence::described(
                    &failure.model,
                    &texts,
                    &failure.mismatch,
                    command,
                ),
                signature: known.signature.marks.into_iter().collect(),
                steps,
                elements: failure.model.elements().count(),
                first_model: known.first_model,
                file: files.as_ref().map(|files| files.model.path.clone()),
                record: files.map(|files| files.record),
            }
        };
        let faults = self.known.into_iter().map(describe).collect();
        (faults, warnings)
    }
}
