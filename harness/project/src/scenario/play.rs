//! Takes a scenario's steps in lockstep, up to the first line that is not borne out.

use std::sync::Arc;

use instar_core::encoding::ElementRef;
use instar_core::versions::Request;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, Engine};
use instar_models::{Error, LoadedModel, MigrationSetup, ModelFiles};
use instar_runner::run::{Recording, RunReport, StateReport, Stopped};
use instar_steps::plan::{PlannedStep, RunPlan, bad_input};
use instar_util::text::loosely;
use rustc_hash::FxHashSet;

use super::snapshot::Entry;
use super::{Failure, Line, Scenario, Statement, listed, shown};
use crate::coverage::Part;

/// What came of a scenario.
pub(crate) struct Played {
    /// The model that it began on.
    pub(crate) loaded: Arc<LoadedModel>,
    pub(crate) run: RunReport,
    pub(crate) entries: Vec<Entry>,
    /// The ids of what it reached in the project's model.
    pub(crate) reached: FxHashSet<String>,
    pub(crate) failure: Option<Failure>,
}

/// What was expected, and what is so instead.
type Disappointment = (String, Vec<String>);

struct Player<'a> {
    project: &'a LoadedModel,
    loaded: &'a LoadedModel,
    lockstep: Lockstep<Box<dyn Engine>>,
    recording: Recording<'a>,
    entries: Vec<Entry>,
    reached: FxHashSet<String>,
}

/// With no build, the oracle runs alone.
pub(crate) fn play(
    scenario: &Scenario,
    project: &LoadedModel,
    build: Option<&Build>,
) -> Result<Played, Error> {
    let loaded = first_model(scenario, project)
        .map_err(|error| Error::new(format!("{}: {error}", shown(&scenario.path))))?;
    let policy = loaded.policy.as_ref();
    let engine = build
        .map(|it| it.deploy(&loaded.model, policy))
        .transpose()?;
    let mut player = Player {
        project,
        loaded: &loaded,
        recording: Recording::new(
            &loaded,
            build,
            engine.as_ref().map(Engine::registration_gas),
        ),
        lockstep: Lockstep::with_policy(&loaded.model, policy, engine),
        entries: Vec::new(),
        reached: FxHashSet::default(),
    };
    let failure = player.follow(&scenario.lines).err();
    let failure = failure.map(|(line, (expected, got))| Failure {
        file: shown(&scenario.path),
        line: line.number,
        text: line.text.clone(),
        expected: vec![expected],
        got,
        hint: player.last_pick(),
    });
    Ok(Played {
        run: player.recording.report,
        entries: player.entries,
        reached: player.reached,
        failure,
        loaded: Arc::new(loaded),
    })
}

fn first_model(scenario: &Scenario, project: &LoadedModel) -> Result<LoadedModel, Error> {
    let setup = &scenario.setup;
    let mut loaded = match setup.from.clone() {
        Some(path) => (ModelFiles {
            path,
            ..project.files.clone()
        }
        .load()?)
        .strictly(project.is_strict)?,
        None => project.clone(),
    };
    loaded.migration_setup =
        MigrationSetup::read(setup.follows_tasks, setup.map.clone(), &setup.values)?;
    Ok(loaded)
}

/// The plan for as many of the steps as can be read, and what is wrong with the next.
///
/// They are planned together, as by `instar run`, so that a later step can tell what an earlier one decided.
fn plan(loaded: &LoadedModel, steps: &[&str]) -> (Option<RunPlan>, Option<(usize, String)>) {
    let error = match RunPlan::new(loaded, steps) {
        Ok(plan) => return (Some(plan), None),
        Err(error) => error,
    };
    let prefix = |length: usize| RunPlan::new(loaded, &steps[..length]);
    let good = Vec::from_iter(1..steps.len()).partition_point(|length| prefix(*length).is_ok());
    let error = (good + 1 < steps.len())
        .then(|| prefix(good + 1).err())
        .flatten()
        .unwrap_or(error);
    let why = bare(loaded, &error, good, steps.get(good).unwrap_or(&""));
    (prefix(good).ok().filter(|_| good > 0), Some((good, why)))
}

/// An error without the model and the step, which a failure names in its own way.
fn bare(loaded: &LoadedModel, error: &Error, position: usize, step: &str) -> String {
    let places = [
        bad_input(loaded, "").to_string(),
        format!("step {}, {step:?}: ", position + 1),
    ];
    let text = error.to_string();
    let rest = (places.iter()).fold(&*text, |text, it| text.strip_prefix(it).unwrap_or(text));
    rest.to_owned()
}

fn refusal(stopped: &Stopped) -> String {
    format!("{}: {}", stopped.reason, stopped.message)
}

impl Player<'_> {
    fn follow<'l>(&mut self, lines: &'l [Line]) -> Result<(), (&'l Line, Disappointment)> {
        let steps = lines.iter().filter_map(|line| match &line.statement {
            Statement::Do(step) => Some(step.as_str()),
            _ => None,
        });
        let (plan, mut unread) = plan(self.loaded, &Vec::from_iter(steps));
        let mut positions = 0..;
        for line in lines {
            let result = match &line.statement {
                Statement::Do(_) => {
                    let position = positions.next().unwrap_or_default();
                    match unread.take_if(|(own, _)| *own == position) {
                        Some((_, why)) => Err(("the step is done".to_owned(), vec![why])),
                        None => self.accept(line, plan.as_ref(), position),
                    }
                }
                Statement::Refuse(step, reasons) => self.refuse(line, step, reasons),
                Statement::Expect(expectation) => {
                    let has_case = !self.recording.now.world.cases().is_empty();
                    let state = self.recording.report.states.last().filter(|_| has_case);
                    let checked = state.map(|it| expectation.check(&self.recording.now, it));
                    let expected = line.text.trim_start_matches("expect ").to_owned();
                    (checked.unwrap_or_else(|| Err("no case".to_owned())))
                        .map_err(|got| (expected, vec![got]))
                }
            };
            result.map_err(|disappointment| (line, disappointment))?;
        }
        Ok(())
    }

    fn take(
        &mut self,
        planned: &PlannedStep,
        possible: &[ElementRef],
    ) -> Result<(), Disappointment> {
        let taken = planned.run_step.take(&mut self.lockstep);
        (self.recording.add(planned, possible, taken)).map_err(|error| {
            let why = bare(self.loaded, &error, 0, "");
            ("a step that can be read".to_owned(), vec![why])
        })?;
        match &self.recording.report.divergence {
            Some(divergence) => Err((
                "the contracts agree with the oracle".to_owned(),
                divergence
                    .to_string()
                    .trim()
                    .lines()
                    .map(str::to_owned)
                    .collect(),
            )),
            None => Ok(()),
        }
    }

    fn accept(
        &mut self,
        line: &Line,
        plan: Option<&RunPlan>,
        position: usize,
    ) -> Result<(), Disappointment> {
        let expected = || "the step is done".to_owned();
        let before = self.recording.report.states.len();
        let (all, possible) =
            plan.map_or((&[][..], &[][..]), |it| (&it.planned_steps, &it.possible));
        for planned in all.iter().filter(|it| it.position == position) {
            let reached = self.reach(planned);
            self.take(planned, possible)?;
            if let Some(stopped) = &self.recording.report.stopped {
                let (now, case) = (&self.recording.now, planned.run_step.case());
                let waiting = case.filter(|_| !possible.is_empty());
                let waiting =
                    waiting.map(|it| format!("possible here: {}", listed(now.model(it), possible)));
                return Err((
                    expected(),
                    [refusal(stopped)].into_iter().chain(waiting).collect(),
                ));
            }
            self.reached.extend(reached);
        }
        let states = &self.recording.report.states[before..];
        let Some(last) = states.last() else {
            return Err((expected(), vec!["no way to take it was found".to_owned()]));
        };
        if !last.inconsistent.is_empty() {
            let got = format!(
                "a case is left inconsistent: {}",
                last.inconsistent.join(", ")
            );
            return Err(("every case can still finish".to_owned(), vec![got]));
        }
        for (index, state) in (before..).zip(states) {
            let is_implied = index + 1 < before + states.len();
            let earlier = index
                .checked_sub(1)
                .map(|it| &self.recording.report.states[it]);
            let time =
                (state.time.as_ref()).filter(|_| earlier.is_none_or(|it| it.time != state.time));
            let time = time.map(|time| format!("it is {time}"));
            self.entries.push(Entry {
                heading: if is_implied {
                    "start".to_owned()
                } else {
                    line.text.clone()
                },
                facts: time.into_iter().chain(state.lines.clone()).collect(),
                state: Some(index),
            });
        }
        Ok(())
    }

    /// It leaves no trace, not even of a start that it implies or of a timer that it waits for.
    fn refuse(
        &mut self,
        line: &Line,
        step: &str,
        reasons: &[String],
    ) -> Result<(), Disappointment> {
        let expected = || format!("refused, because {}", reasons.join(" and "));
        let plan = RunPlan::after(self.loaded, self.recording.now.clone(), &[step])
            .map_err(|error| (expected(), vec![bare(self.loaded, &error, 0, step)]))?;
        let (saved, before) = (self.lockstep.save(), self.recording.clone());
        (plan.planned_steps.iter()).try_for_each(|it| self.take(it, &plan.possible))?;
        let Some(stopped) = &self.recording.report.stopped else {
            return Err((expected(), vec!["the step is done".to_owned()]));
        };
        let why = refusal(stopped);
        if !(reasons.iter()).all(|it| loosely(&why).contains(&loosely(it))) {
            return Err((expected(), vec![format!("refused, because {why}")]));
        }
        self.entries.push(Entry {
            heading: line.text.clone(),
            facts: vec![why],
            state: before.report.states.len().checked_sub(1),
        });
        self.recording = before;
        self.lockstep.restore(saved);
        Ok(())
    }

    /// What a step is about to reach, if its case runs on the project's model.
    fn reach(&self, planned: &PlannedStep) -> Vec<String> {
        let (Some(case), Some(Request::Step(step))) =
            (planned.run_step.case(), planned.run_step.request())
        else {
            return Vec::new();
        };
        let (now, states) = (&self.recording.now, &self.recording.report.states);
        let (moved, model) = (now.moved(case), now.model(case));
        let mut models = states.iter().filter_map(|it| it.new_model.as_ref());
        let own = models.rfind(|(version, _)| *version <= moved.version);
        let file = |loaded: &LoadedModel| loaded.files.path.canonicalize().ok();
        if file(own.map_or(self.loaded, |(_, new)| new)) != file(self.project) {
            return Vec::new();
        }
        let parts = Part::reached(model, &moved.case, step, now.world.time());
        let ids = parts.iter().filter_map(|part| part.id(model));
        ids.map(str::to_owned).collect()
    }

    /// A choice that the scenario left open may be why it fails.
    fn last_pick(&self) -> Option<String> {
        let StateReport { picked, .. } = self.recording.report.states.last()?;
        (!picked.is_empty()).then(|| {
            format!("the last step left a choice open, and Instar picked {}; to choose, add @FLOW to it", picked.join(", then "))
        })
    }
}
