//! The verdict on a property, as JSON and as text.

use std::fmt;

use indexmap::IndexSet;
use instar_analysis::explore::{Breach, Cause, Verdict, Verification, steps_of};
use instar_analysis::property::{Claim, Template};
use instar_analysis::timing;
use instar_core::encoding::{ElementRef, Model};
use instar_core::oracle;
use instar_core::script::{ExprKind, Place};
use instar_core::state::Case;
use instar_core::step::Step;
use instar_core::world::EPOCH;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, describe};
use instar_steps::{Divergence, RunStep, notation};
use instar_util::text::count;
use serde::Serialize;

use super::Property;
use crate::check::words;

/// The verdict on one property.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PropertyReport {
    /// The property, as it was written.
    pub property: String,
    /// `holds`, `violated` or `unknown`.
    pub verdict: &'static str,
    #[serde(skip)]
    soundness: Verdict,
    /// If it is violated, a run that shows it, as `instar run` takes steps.
    pub witness: Vec<String>,
    /// The step after the witness in which an `assert` fails.
    pub stopped: Option<String>,
    /// Whether the witness is to be run under the policy. If not, it is for a model that is open to all.
    pub under_policy: bool,
    /// Whether it is known that no run breaks the property in fewer steps.
    pub shortest: bool,
    /// Whether the contracts agreed with the oracle on the witness, if they were run.
    pub confirmed: Option<bool>,
    /// How many states were explored.
    pub states: usize,
    /// The bounds on data and time within which it holds, in words.
    pub bounds: Vec<String>,
    /// The ids of the elements to blame.
    pub elements: Vec<String>,
    /// How it is violated, or why that is not known.
    pub explanation: Vec<String>,
    /// The command that shows the witness.
    pub command: Option<String>,
    /// The witness in words.
    #[serde(skip)]
    #[doc(hidden)]
    pub story: Vec<String>,
}

impl PropertyReport {
    /// Whether every run was covered, and none breaks it.
    pub fn holds(&self) -> bool {
        self.soundness == Verdict::Sound
    }

    /// The verdict, where `Sound` means that it holds.
    pub fn soundness(&self) -> Verdict {
        self.soundness
    }

    /// One with the verdict of a search, and nothing that shows it.
    pub(crate) fn new(property: &Property, model: &Model, found: &Verification) -> Self {
        let mut report = Self {
            property: property.to_string(),
            verdict: "",
            soundness: Verdict::Unknown,
            witness: Vec::new(),
            stopped: None,
            under_policy: false,
            shortest: found.is_shortest(),
            confirmed: None,
            states: found.states,
            bounds: [
                crate::bounds::met(model, &found.bounds),
                property.namesakes(model),
            ]
            .concat(),
            elements: Vec::new(),
            explanation: doubts(model, found),
            command: None,
            story: Vec::new(),
        };
        report.conclude(match found.breach {
            Some(_) => Verdict::Unsound,
            None if found.holds() => Verdict::Sound,
            None => Verdict::Unknown,
        });
        report
    }

    pub(crate) fn conclude(&mut self, soundness: Verdict) {
        self.soundness = soundness;
        self.verdict = match soundness {
            Verdict::Sound => "holds",
            Verdict::Unsound => "violated",
            Verdict::Unknown => "unknown",
        };
    }

    pub(super) fn of_search(
        property: &Property,
        loaded: &LoadedModel,
        claim: &Claim,
        found: &Verification,
        build: Option<&Build>,
    ) -> Result<Self, Error> {
        let model = &loaded.model;
        let mut report = Self::new(property, model, found);
        if matches!(claim, Claim::Assertions(it) if it.is_empty()) {
            report
                .explanation
                .push("the model has no `assert`".to_owned());
        }
        let Some(breach) = &found.breach else {
            return Ok(report);
        };
        let steps = steps_of(&breach.requests);
        let mut spelt = notation::spell(model, &steps);
        report.command = Some(loaded.run_command(&[], &spelt));
        report.stopped = spelt.pop_if(|_| breach.run.taken < steps.len());
        report.witness = spelt;
        report.story = words::story(model, &Case::NONE, &steps).0;
        (report.explanation, report.elements) = what_breaks(model, claim, breach);
        report.confirm(
            loaded,
            build,
            &RunStep::timed(steps.clone(), &times(model, &steps)),
        )?;
        Ok(report)
    }

    /// Takes the steps in lockstep.
    pub(super) fn confirm(
        &mut self,
        loaded: &LoadedModel,
        build: Option<&Build>,
        steps: &[RunStep],
    ) -> Result<(), Error> {
        let Some(build) = build else {
            return Ok(());
        };
        let divergence = divergence(loaded, build, steps)?;
        self.confirmed = Some(divergence.is_none());
        self.explanation.extend(divergence);
        Ok(())
    }

    /// All but its first line.
    pub(crate) fn write_details(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, step) in self.story.iter().enumerate() {
            let lead = if number == 0 { "after" } else { " then" };
            writeln!(f, "  {lead} {step}")?;
        }
        let bounds = self.bounds.iter().filter(|_| self.holds());
        (self.explanation.iter().chain(bounds)).try_for_each(|line| writeln!(f, "  {line}"))?;
        let seen = match self.confirmed {
            Some(true) => " (seen on the EVM)",
            _ => "",
        };
        (self.command.iter()).try_for_each(|command| writeln!(f, "  to see it{seen}: {command}"))
    }
}

/// How the contracts differ from the oracle on these steps, if they do.
pub(super) fn divergence(
    loaded: &LoadedModel,
    build: &Build,
    steps: &[RunStep],
) -> Result<Option<String>, Error> {
    let (model, policy) = (&loaded.model, loaded.policy.as_ref());
    let mut lockstep = Lockstep::with_policy(model, policy, Some(build.deploy(model, policy)?));
    Ok(steps.iter().enumerate().find_map(|(index, step)| {
        let mismatch = step.take(&mut lockstep).err()?;
        Some(Divergence::new(loaded, Some(build), &steps[..=index], &mismatch).to_string())
    }))
}

/// A time for each step. If none can be had for the last, which is refused, it comes with the one before.
pub(super) fn times(model: &Model, steps: &[Step]) -> Vec<u64> {
    let but_last = || timing::schedule(model, steps.split_last()?.1);
    let mut times = timing::schedule(model, steps)
        .or_else(but_last)
        .unwrap_or_default();
    times.resize(steps.len(), times.last().copied().unwrap_or(EPOCH));
    times
}

/// Why a search that found no breach proves nothing, and what would help.
fn doubts(model: &Model, found: &Verification) -> Vec<String> {
    let mut lines = Vec::new();
    if found.has_doubt && found.breach.is_none() {
        lines.push(
            "a run might break it, but that rests on inputs left unknown or on a bound, and no values were found that show it"
                .to_owned(),
        );
        lines.extend(found.cause_of_doubt.as_ref().map(|cause| match cause {
            Cause::UnknownValues(variables) => format!(
                "the cause: the value of {} could not be followed; narrow the inputs that it comes from with a `require` \
                 or a smaller type",
                crate::bounds::variables(model, variables)
            ),
            _ => crate::bounds::cause(model, cause),
        }));
    }
    if !found.is_complete && found.breach.is_none() {
        let states = count(found.states, "state");
        lines.push(format!(
            "no run was found that breaks it, but the search stopped at {states}"
        ));
        lines.push(match &found.cause_of_size {
            Some(cause) => crate::bounds::cause(model, cause),
            None => "a higher --max-states may settle it in `instar check`".to_owned(),
        });
    }
    lines
}

/// How a run breaks a claim, and the ids of the elements to blame.
pub(crate) fn what_breaks(
    model: &Model,
    claim: &Claim,
    breach: &Breach,
) -> (Vec<String>, Vec<String>) {
    let Breach { run, requests, .. } = breach;
    let ids = |all: &[ElementRef]| Vec::from_iter(all.iter().map(|at| model[*at].label.id.clone()));
    let (taken, case) = (run.broken.clone()).unwrap_or((run.taken, run.case.clone()));
    match claim {
        Claim::Trace(constraint) => {
            let [a, b] = constraint.activities.each_ref().map(|all| {
                let first = all.first().map(|at| describe::element(model, *at));
                first.unwrap_or_default()
            });
            let done = |own: &[ElementRef]| run.done.iter().filter(|at| own.contains(at)).count();
            let done = constraint.activities.each_ref().map(|it| done(it));
            let line = constraint_broken(constraint.template, [&a, &b], done, run.broken.is_some());
            (vec![line], ids(&constraint.activities.concat()))
        }
        Claim::Invariant(test) => {
            let mut values = IndexSet::new();
            test.expr.walk(&mut |it| {
                if let ExprKind::Read(Place::Variable(variable)) = it.kind {
                    let index = usize::from(variable.0);
                    let (name, value) = (
                        &model.root().variables()[index].name,
                        &case.instances[0].variables[index],
                    );
                    values.insert(format!(", {name} = {}", it.ty.show(value)));
                }
            });
            let blamed = run.done.len().checked_sub(1 + run.taken - taken);
            let blamed = Vec::from_iter(blamed.map(|it| run.done[it]));
            let step = blamed
                .first()
                .map_or("the start".to_owned(), |at| describe::element(model, *at));
            let values = String::from_iter(values);
            (
                vec![format!("it is not true after {step}{values}")],
                ids(&blamed),
            )
        }
        Claim::Assertions(_) | Claim::Staffed(_) => {
            let last = steps_of(requests)
                .pop()
                .filter(|_| requests.len() > 1 || breach.before.is_empty());
            let why = last.as_ref().and_then(|step| {
                let stop = oracle::step(model, &case, step).outcome.err()?;
                Some(format!(": {}", describe::stop_of(model, &case, step, stop)))
            });
            let blamed = Vec::from_iter(last.and_then(|step| step.action.element(&case)));
            let line = format!(
                "an `assert` fails in the last step{}",
                why.unwrap_or_default()
            );
            (vec![line], ids(&blamed))
        }
    }
}

/// `is_midway` tells whether a task broke it, and not the end of the case.
fn constraint_broken(
    template: Template,
    [a, b]: [&str; 2],
    [a_done, b_done]: [usize; 2],
    is_midway: bool,
) -> String {
    use Template::*;
    match template {
        Existence(_) | Absence(_) | Exactly(_) if a_done == 0 => format!("{a} is never done"),
        Existence(_) | Absence(_) | Exactly(_) => format!("{a} is done {}", count(a_done, "time")),
        Init => format!("{a} is not the first task"),
        End => format!("{a} is not the last task"),
        Choice | ExclusiveChoice if !is_midway => format!("neither {a} nor {b} is done"),
        Choice | ExclusiveChoice | NotCoExistence => format!("both {a} and {b} are done"),
        CoExistence if b_done > 0 => format!("{b} is done, and {a} is not"),
        RespondedExistence | CoExistence => format!("{a} is done, and {b} is not"),
        Precedence | Succession if is_midway => format!("{b} is done with no {a} before it"),
        Response | Precedence | Succession => format!("{a} is done with no {b} after it"),
        AlternateResponse | AlternateSuccession | ChainResponse | ChainSuccession if !is_midway => {
            format!("{a} is done with no {b} after it")
        }
        AlternateResponse => format!("{a} is done twice with no {b} in between"),
        AlternatePrecedence => format!("{b} is done with no {a} of its own before it"),
        AlternateSuccession => format!("{a} and {b} do not take turns, beginning with {a}"),
        ChainResponse => format!("{a} is done, and the next task is not {b}"),
        ChainPrecedence => format!("{b} is done, and the task before it is not {a}"),
        ChainSuccession => format!("{a} and {b} are not always one right after the other"),
        NotSuccession => format!("{b} is done after {a}"),
        NotChainSuccession => format!("{b} is done right after {a}"),
    }
}

impl fmt::Display for PropertyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.verdict, self.property)?;
        self.write_details(f)
    }
}
