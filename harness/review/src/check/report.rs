//! What `instar check` tells, as JSON and as text.

use std::fmt;

use instar_analysis::explore::{Finding, FlowFault, Soundness, UncaughtError, Verdict};
use instar_core::encoding::{ElementRef, Label, Model};
use instar_core::state::Case;
use instar_core::step::Stop;
use instar_core::versions::Request;
use instar_models::{Assumption, LoadedModel, ModelFiles, describe};
use instar_steps::notation;
use instar_util::text::count;
use serde::Serialize;

use super::{remedy, words};
use crate::check::property::{PropertyReport, Vacancy};

const DEAD_ELEMENT: &str = "dead-element";
const UNSTAFFED: &str = "unstaffed";
const UNCAUGHT_ERROR: &str = "uncaught-error";

/// The verdict on each process that can run, and what stops the others.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    /// The processes that were checked.
    pub processes: Vec<ProcessReport>,
    /// The collaborations, each with all its pools as one case.
    pub collaborations: Vec<ProcessReport>,
    /// Why the others could not be.
    pub problems: Vec<String>,
    /// What the reader had to assume.
    pub warnings: Vec<String>,
    /// What the checked processes draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// The verdict on one process.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProcessReport {
    /// Its id.
    pub id: String,
    /// The name of [`Self::soundness`].
    pub verdict: &'static str,
    #[serde(skip)]
    soundness: Verdict,
    /// One for each kind of fault, one for each error that can go uncaught, and one for all the dead elements.
    pub findings: Vec<FindingReport>,
    /// How many states were explored.
    pub states: usize,
    /// Whether the exploration ended before its bound.
    pub complete: bool,
    /// Whether the reduction left states out.
    pub reduced: bool,
    /// Whether some condition or script was followed each way, because it depends on an unknown value.
    pub abstracted: bool,
    /// The bounds on data and time within which the verdict holds, in words.
    pub bounds: Vec<String>,
    /// The variable or block that keeps the verdict unknown, and what would help.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// The verdict on each property that was asked of it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub properties: Vec<PropertyReport>,
    /// The model under its policy, if it was checked under one.
    #[serde(skip)]
    #[doc(hidden)]
    pub governed: Option<LoadedModel>,
    #[serde(skip)]
    label: Label,
    /// Whether it is a pool that was also checked with the others.
    #[serde(skip)]
    pub(super) is_alone: bool,
    #[serde(skip)]
    #[doc(hidden)]
    pub loaded: LoadedModel,
}

/// One thing that is wrong.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FindingReport {
    /// `deadlock`, `livelock`, `collision`, `unstaffed`, `uncaught-error` or `dead-element`.
    pub kind: &'static str,
    /// The steps that lead to it, as `instar run` takes them. Dead elements have none.
    pub witness: Vec<String>,
    /// A further step that shows the fault by being stopped, if there is one.
    pub stopped: Option<String>,
    /// Whether it is real. If not, it rests on an unknown value.
    pub certain: bool,
    /// Whether `instar run` accepts the witness. It always does if the finding is certain.
    pub runs: bool,
    /// Whether it is known that no witness of this kind is shorter.
    pub shortest: bool,
    /// The ids of the elements to blame.
    pub elements: Vec<String>,
    /// What is wrong, in the diagram's words.
    pub explanation: Vec<String>,
    /// The command that shows it.
    pub command: Option<String>,
    #[serde(skip)]
    #[doc(hidden)]
    pub headline: String,
    /// The witness in words.
    #[serde(skip)]
    #[doc(hidden)]
    pub story: Vec<String>,
}

impl CheckReport {
    /// Whether some process is not known to be sound, or some property to hold.
    pub fn has_finding(&self) -> bool {
        let is_fine = |it: &ProcessReport| {
            it.soundness == Verdict::Sound && it.properties.iter().all(PropertyReport::holds)
        };
        !self.all().all(is_fine)
    }

    /// The collaborations, and then the processes.
    #[doc(hidden)]
    pub fn all(&self) -> impl Iterator<Item = &ProcessReport> {
        self.collaborations.iter().chain(&self.processes)
    }
}

impl ProcessReport {
    /// The verdict.
    pub fn soundness(&self) -> Verdict {
        self.soundness
    }

    /// Notes its policy, and what that leaves with nobody to do it.
    pub(super) fn govern(&mut self, governed: &LoadedModel, vacancy: Option<Vacancy>) {
        self.governed = Some(governed.clone());
        let Some(vacancy) = vacancy else {
            return;
        };
        let certain = vacancy.is_certain;
        if certain || self.soundness == Verdict::Sound {
            self.soundness = if certain {
                Verdict::Unsound
            } else {
                Verdict::Unknown
            };
            self.verdict = self.soundness.name();
        }
        let can = if certain { "can" } else { "might" };
        self.findings.push(FindingReport {
            kind: UNSTAFFED,
            command: certain.then(|| governed.run_command(&[], &vacancy.witness)),
            witness: vacancy.witness,
            stopped: None,
            certain,
            runs: certain,
            shortest: vacancy.is_shortest,
            elements: vacancy.elements,
            explanation: vacancy.explanation,
            headline: format!("a case {can} get stuck at a task whose role nobody can hold"),
            story: vacancy.story,
        });
    }

    /// The model that the witness of a finding is for.
    #[doc(hidden)]
    pub fn model_of(&self, finding: &FindingReport) -> &LoadedModel {
        let governed = self.governed.as_ref().filter(|_| finding.kind == UNSTAFFED);
        governed.unwrap_or(&self.loaded)
    }

    pub(super) fn new(
        files: &ModelFiles,
        label: &Label,
        model: &Model,
        soundness: &Soundness,
    ) -> Self {
        let faults = soundness
            .findings
            .iter()
            .map(|finding| FindingReport::of_fault(files, model, finding));
        Self {
            id: label.id.clone(),
            verdict: soundness.verdict.name(),
            soundness: soundness.verdict,
            findings: faults
                .chain(
                    soundness
                        .uncaught
                        .iter()
                        .map(|it| FindingReport::of_uncaught(files, model, it)),
                )
                .chain(FindingReport::of_dead(model, &soundness.dead))
                .collect(),
            states: soundness.states,
            complete: soundness.is_complete,
            reduced: soundness.is_reduced,
            abstracted: soundness.has_guesses,
            bounds: crate::bounds::met(model, &soundness.bounds),
            cause: (soundness.cause.as_ref()).map(|it| crate::bounds::cause(model, it)),
            properties: Vec::new(),
            governed: None,
            label: label.clone(),
            is_alone: false,
            loaded: LoadedModel::without_roles(model.clone(), files.clone()),
        }
    }
}

fn ids<'a>(model: &Model, elements: impl IntoIterator<Item = &'a ElementRef>) -> Vec<String> {
    elements
        .into_iter()
        .map(|at| model[*at].label.id.clone())
        .collect()
}

impl FindingReport {
    fn of_fault(files: &ModelFiles, model: &Model, finding: &Finding) -> Self {
        let Finding { fault, witness, .. } = finding;
        let explanation = words::explain(model, *fault, witness);
        let (story, runs) = words::story(model, &Case::NONE, &witness.steps);
        let last =
            witness
                .stopped
                .iter()
                .find_map(|(request, stop)| match (request, fault, stop) {
                    (Request::Step(step), FlowFault::Deadlock, _)
                    | (Request::Step(step), FlowFault::Livelock, Stop::OutOfBudget) => Some(step),
                    _ => None,
                });
        let steps: Vec<_> = witness
            .steps
            .iter()
            .chain(last.filter(|_| witness.is_certain))
            .cloned()
            .collect();
        let mut spelt = notation::spell(model, &steps);
        let command = (runs && witness.is_certain).then(|| files.run_command(&[], &spelt));
        let can = if witness.is_certain { "can" } else { "might" };
        Self {
            kind: fault.name(),
            stopped: (steps.len() > witness.steps.len())
                .then(|| spelt.pop())
                .flatten(),
            witness: spelt,
            certain: witness.is_certain,
            runs,
            shortest: finding.is_shortest,
            elements: ids(model, &explanation.elements),
            explanation: explanation.lines,
            command,
            headline: match fault {
                FlowFault::Deadlock => format!("a case {can} get stuck before its end"),
                FlowFault::Livelock => {
                    format!("a case {can} go round for ever, with no way to its end")
                }
                FlowFault::Collision => format!("two tokens {can} merge into one"),
            },
            story,
        }
    }

    fn of_uncaught(files: &ModelFiles, model: &Model, error: &UncaughtError) -> Self {
        let UncaughtError { at, witness, .. } = error;
        let (story, runs) = words::story(model, &Case::NONE, &witness.steps);
        let spelt = notation::spell(model, &witness.steps);
        let (thrower, code) = (
            describe::element(model, *at),
            describe::error_code(model, *at),
        );
        let can = if witness.is_certain { "can" } else { "might" };
        Self {
            kind: UNCAUGHT_ERROR,
            command: witness.is_certain.then(|| files.run_command(&[], &spelt)),
            witness: spelt,
            stopped: None,
            certain: witness.is_certain,
            runs,
            shortest: false,
            elements: ids(model, [at]),
            explanation: vec![
                format!(
                    "{thrower} throws the error {code:?}, which nothing catches, so all other work is cancelled"
                ),
                format!("to fix it: {}", remedy::of_uncaught(model, *at)),
            ],
            headline: format!("a case {can} fail"),
            story,
        }
    }

    fn of_dead(model: &Model, dead: &[ElementRef]) -> Option<Self> {
        // What the file only implies has a `#` in its id, and is not in the diagram.
        let drawn: Vec<_> = dead
            .iter()
            .copied()
            .filter(|at| !model[*at].label.id.contains(['#', '!']))
            .collect();
        (!drawn.is_empty()).then(|| Self {
            kind: DEAD_ELEMENT,
            witness: Vec::new(),
            stopped: None,
            certain: true,
            runs: true,
            shortest: true,
            elements: ids(model, &drawn),
            explanation: vec![words::names(model, drawn.iter().copied(), "and")],
            command: None,
            headline: format!("{} can never run", count(drawn.len(), "element")),
            story: Vec::new(),
        })
    }
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let processes: Vec<String> = self.all().map(ToString::to_string).collect();
        f.write_str(&processes.join("\n"))
    }
}

impl fmt::Display for ProcessReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (verdict, label, states) = (self.verdict, &self.label, count(self.states, "state"));
        let is_sound = self.soundness == Verdict::Sound;
        let summary = match self.soundness {
            Verdict::Sound => "every case can finish, and no tokens merge",
            Verdict::Unsound => "a case can go wrong",
            _ if self.complete => "it depends on values that the check cannot follow",
            _ => "no fault is certain so far, but the check stopped at its bound",
        };
        let reduced = if self.reduced { " after reduction" } else { "" };
        let alone = if self.is_alone {
            " alone, where any message can come"
        } else {
            ""
        };
        writeln!(
            f,
            "{verdict}: in {label}{alone}, {summary} ({states}{reduced})"
        )?;
        if is_sound && self.abstracted {
            writeln!(
                f,
                "  some inputs were left unknown, and this holds whichever way they make the conditions go"
            )?;
        }
        (self.bounds.iter()).try_for_each(|bound| writeln!(f, "  {bound}"))?;
        if !self.complete {
            writeln!(
                f,
                "  not every state was explored, so faults may be missing; --max-states raises the bound"
            )?;
        }
        (self.cause.iter()).try_for_each(|cause| writeln!(f, "  {cause}"))?;
        self.findings
            .iter()
            .try_for_each(|finding| write!(f, "\n{finding}"))?;
        let mut is_apart = true;
        for property in &self.properties {
            let is_long = !property.holds();
            let gap = if std::mem::replace(&mut is_apart, is_long) || is_long {
                "\n"
            } else {
                ""
            };
            write!(f, "{gap}{property}")?;
        }
        Ok(())
    }
}

impl fmt::Display for FindingReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.kind, self.headline)?;
        for (number, step) in self.story.iter().enumerate() {
            writeln!(
                f,
                "  {} {step}",
                if number == 0 { "after" } else { " then" }
            )?;
        }
        self.explanation
            .iter()
            .try_for_each(|line| writeln!(f, "  {line}"))?;
        if !self.certain && self.kind != UNSTAFFED {
            let found = match self.runs {
                true => "no inputs were found that show it",
                false => "no inputs were found under which these steps are accepted",
            };
            writeln!(
                f,
                "  this rests on inputs left unknown, which may make a condition go either way; {found}"
            )?;
        }
        (self.command.iter()).try_for_each(|command| writeln!(f, "  to see it: {command}"))
    }
}
