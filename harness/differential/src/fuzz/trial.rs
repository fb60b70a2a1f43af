//! One model with its traces, and what comes of running them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use indexmap::IndexMap;
use instar_core::encoding::Model;
use instar_core::oracle::{self, Rule, Transition};
use instar_core::state::Case;
use instar_core::step::Stop;
use instar_core::versions::Request;
use instar_core::world::{EPOCH, Transaction};
use instar_generate::budget::{self, Edge};
use instar_generate::{CaseStep, Choose, Options, Source, TimedStep, Unstructured, tally};
use instar_lockstep::{Aspect, Lockstep, Mismatch};
use instar_steps::{RunStep, notation};

use super::features::{FEATURES, features};
use super::governed::{self, GovernedTrace, Sample};
use super::saved::spell_timed;
use super::steering::Recipe;
use super::{Search, SpeltStep, Testbed};
use crate::probe::{Probe, ProbeKind};

/// How many probes a trace gets, if it gets any.
const PROBES: usize = 3;

/// A trace at whose last step the oracle and an engine differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The model.
    pub model: Model,
    /// The steps taken. There are none if it needs a change of model, governors or roles.
    pub trace: Vec<CaseStep>,
    /// The same, each with its time.
    pub(crate) timed: Vec<TimedStep>,
    /// What differs.
    pub mismatch: Mismatch,
    /// What was done, if a trace cannot say it.
    pub(crate) governed: Option<GovernedTrace>,
}

impl Failure {
    /// Its steps as `instar run` takes them.
    pub(super) fn steps(&self) -> Vec<SpeltStep> {
        let Some(governed) = &self.governed else {
            return spell_timed(&self.model, &self.timed);
        };
        let spelt = |step: &String| SpeltStep {
            case: notation::read_case(step).0,
            step: step.clone(),
        };
        governed.steps.iter().map(spelt).collect()
    }

    /// Whether it needs what `instar run` does not do: a probe, or compiled IData.
    pub(super) fn needs_the_fuzzer(&self) -> bool {
        self.mismatch.aspect == Aspect::Probe || !tally::nodes(&self.model).is_empty()
    }

    /// Runs a trace, and cuts it short at its first divergence if it has one.
    pub(super) fn find(
        testbed: &mut dyn Testbed,
        model: &Model,
        trace: &[TimedStep],
    ) -> Option<Self> {
        run(testbed, model, [trace], &mut Counts::default()).filter(|it| testbed.counts(it))
    }
}

/// Counts of what has run.
#[derive(Default)]
pub(super) struct Counts {
    pub(super) models: u64,
    pub(super) skipped: u64,
    pub(super) accepted: u64,
    pub(super) refused: u64,
    pub(super) out_of_budget: u64,
    pub(super) probes: u64,
    rules: BTreeMap<Rule, u64>,
    features: BTreeMap<&'static str, u64>,
}

impl Counts {
    pub(super) fn steps(&self) -> u64 {
        self.accepted + self.refused + self.out_of_budget
    }

    /// Every rule, in the order of the specification.
    pub(super) fn rules(&self) -> IndexMap<&'static str, u64> {
        let count = |rule: &Rule| (rule.name(), self.rules.get(rule).copied().unwrap_or(0));
        let rules = Rule::ALL.iter();
        rules.map(count).collect()
    }

    pub(super) fn fired(&self) -> impl Iterator<Item = Rule> {
        self.rules.keys().copied()
    }

    /// For each feature, the steps on models that have it.
    pub(super) fn features(&self) -> IndexMap<&'static str, u64> {
        let count = |(name, _)| (name, self.features.get(name).copied().unwrap_or(0));
        FEATURES.into_iter().map(count).collect()
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.models += other.models;
        self.skipped += other.skipped;
        self.accepted += other.accepted;
        self.refused += other.refused;
        self.out_of_budget += other.out_of_budget;
        self.probes += other.probes;
        for (rule, times) in &other.rules {
            *self.rules.entry(*rule).or_default() += times;
        }
        for (feature, steps) in &other.features {
            *self.features.entry(feature).or_default() += steps;
        }
    }

    pub(super) fn into_search(self, failure: Option<Failure>) -> Search {
        Search {
            models: self.models,
            steps: self.steps(),
            failure,
        }
    }

    pub(super) fn count(&mut self, transition: &Transition) {
        match transition.outcome {
            Ok(_) => self.accepted += 1,
            Err(Stop::Refused(_)) => self.refused += 1,
            Err(Stop::OutOfBudget) => self.out_of_budget += 1,
        }
        for rule in &transition.rules {
            *self.rules.entry(*rule).or_default() += 1;
        }
    }
}

/// A model and its traces, each of which begins with no case.
pub(crate) struct Trial<'m> {
    model: Cow<'m, Model>,
    traces: Vec<Vec<TimedStep>>,
    /// The model with ballast, and a trace whose last step that puts at the edge of the budget.
    at_the_edge: Option<(Model, Vec<TimedStep>)>,
    /// For a given model, this is only one of its traces again, to be probed.
    governed: Option<(GovernedTrace, Vec<RunStep>)>,
    /// Each comes after so many steps of that.
    probes: Vec<(usize, Probe)>,
    /// The bytes that its traces were made from, and those of its governed trace.
    spans: [Range<usize>; 2],
}

impl<'m> Trial<'m> {
    pub(super) fn of(
        seed: u64,
        recipe: &Recipe,
        given: Option<&'m Model>,
        options: &Options,
    ) -> Self {
        let bytes = recipe.bytes(seed);
        Self::new(
            &mut Unstructured::new(&bytes),
            given,
            options,
            recipe.source,
        )
    }

    pub(super) fn new(
        u: &mut Unstructured<'_>,
        given: Option<&'m Model>,
        options: &Options,
        source: Source,
    ) -> Self {
        let all = u.len();
        let model = given.map_or_else(|| Cow::Owned(source.model(u, options)), Cow::Borrowed);
        let edge = u.pick(&[Edge::Within, Edge::Beyond]);
        // Lacking more than one unit, the step runs out at an earlier charge.
        let excess = if u.one_in(3) { u.below(400) } else { 0 };
        let wants_edge = given.is_none() && options.limits && options.data && u.one_in(4);
        let first = all - u.len();
        let traces = instar_generate::traces(u, &model);
        let plain = first..all - u.len();
        let longest = traces.iter().max_by_key(|trace| trace.len());
        let at_the_edge = wants_edge.then(|| {
            let trace = busiest(&model, longest?)?;
            let (at, units) = budget::weigh(&model, trace, edge)?;
            Some((budget::load(&model, at, units + excess), trace.to_vec()))
        });
        let wants_governed =
            options.changes && u.one_in(if model.nodes().count() > 1 { 2 } else { 5 });
        // A steered model keeps these, since they may be what met something rare.
        let kinds = [(); PROBES].map(|()| ProbeKind::any(u));
        let first = all - u.len();
        let governed = match (wants_governed, given) {
            (false, _) => None,
            (true, None) => governed::generate(u, &model, options),
            (true, Some(_)) => longest.map(|it| (GovernedTrace::of(&model), run_steps(it.clone()))),
        };
        let steps = governed.as_ref().map_or(0, |(_, steps)| steps.len());
        let place = |kind| {
            let seed = u.arbitrary().unwrap_or_default();
            (1 + u.below(steps.max(1)), Probe { kind, seed })
        };
        Self {
            probes: kinds.map(place).into(),
            spans: [plain, first..all - u.len()],
            governed,
            at_the_edge: at_the_edge.flatten(),
            model,
            traces,
        }
    }

    pub(super) fn into_samples(self) -> Vec<Sample> {
        let plain = Sample::new(
            &self.model,
            self.traces.into_iter().map(run_steps).collect(),
        );
        let edge =
            (self.at_the_edge).map(|(model, trace)| Sample::new(&model, vec![run_steps(trace)]));
        let governed = self
            .governed
            .filter(|_| matches!(self.model, Cow::Owned(_)));
        let governed = governed.map(|(governed, run_steps)| Sample::of(governed, vec![run_steps]));
        [plain].into_iter().chain(edge).chain(governed).collect()
    }

    /// Its traces, the one at the edge and its governed trace each have a deployment of their own.
    pub(super) const PARTS: usize = 3;

    /// The bytes that a part was made from, if it has that part.
    pub(super) fn span(&self, part: usize) -> Option<Range<usize>> {
        let has_it = [true, self.at_the_edge.is_some(), self.governed.is_some()][part];
        has_it.then(|| self.spans[part / 2].clone())
    }

    /// Runs a part by itself.
    pub(crate) fn search(&self, part: usize, testbed: &mut dyn Testbed) -> Search {
        let mut counts = Counts::default();
        let failure = self.run_part(part, testbed, &mut counts);
        counts.into_search(failure)
    }

    /// Runs a part until its first divergence.
    pub(super) fn run_part(
        &self,
        part: usize,
        testbed: &mut dyn Testbed,
        counts: &mut Counts,
    ) -> Option<Failure> {
        let before = counts.steps();
        let failure = self.first_failure(part, testbed, counts);
        let steps = counts.steps() - before;
        for feature in features(&self.model) {
            *counts.features.entry(feature).or_default() += steps;
        }
        failure
    }

    fn first_failure(
        &self,
        part: usize,
        testbed: &mut dyn Testbed,
        counts: &mut Counts,
    ) -> Option<Failure> {
        match part {
            0 => run(
                testbed,
                &self.model,
                self.traces.iter().map(Vec::as_slice),
                counts,
            ),
            1 => {
                let (model, trace) = self.at_the_edge.as_ref()?;
                run(testbed, model, [trace.as_slice()], counts)
            }
            _ => {
                let (governed, run_steps) =
                    self.governed.as_ref().filter(|_| testbed.is_governed())?;
                governed.run(testbed, run_steps, &self.probes, counts)
            }
        }
    }
}

fn run_steps(trace: Vec<TimedStep>) -> Vec<RunStep> {
    let (mut now, mut run_steps) = (EPOCH, Vec::new());
    for TimedStep { time, case, step } in trace {
        run_steps.extend((std::mem::replace(&mut now, time) < time).then_some(RunStep::Wait(time)));
        run_steps.push(RunStep::Send(Transaction::Case(case, Request::Step(step))));
    }
    run_steps
}

/// The trace up to the check-in that fires the most different rules, of those that are their element's first.
fn busiest<'t>(model: &Model, trace: &'t [TimedStep]) -> Option<&'t [TimedStep]> {
    let mut seen = BTreeSet::new();
    let steps = instar_generate::walk(model, trace).enumerate();
    let candidates = steps.filter_map(|(position, (case, sent, transition))| {
        let at = (sent.step.action.element(&case)).filter(|_| !sent.step.action.is_start())?;
        let is_first = transition.outcome.is_ok() && seen.insert(at);
        is_first.then(|| (BTreeSet::from_iter(transition.rules).len(), position))
    });
    Some(&trace[..=candidates.max()?.1])
}

fn run<'t>(
    testbed: &mut dyn Testbed,
    model: &Model,
    traces: impl IntoIterator<Item = &'t [TimedStep]>,
    counts: &mut Counts,
) -> Option<Failure> {
    if !testbed.takes(model) {
        counts.skipped += 1;
        return None;
    }
    let failure = |trace: &[TimedStep], mismatch| Failure {
        model: model.clone(),
        trace: trace.iter().cloned().map(CaseStep::from).collect(),
        timed: trace.to_vec(),
        mismatch,
        governed: None,
    };
    let mut lockstep = match testbed.deploy(model) {
        Ok(engine) => Lockstep::new(model, Some(engine)),
        Err(error) => {
            let first = traces.into_iter().find_map(|trace| trace.get(..1))?;
            let mismatch = Mismatch {
                version: 1,
                aspect: Aspect::Failure,
                oracle: oracle::step_at(model, &Case::NONE, &first[0].step, first[0].time),
                outcome: None,
                case: None,
                detail: Some(format!("the model was not deployed: {error}")),
            };
            counts.count(&mismatch.oracle);
            return Some(failure(first, mismatch));
        }
    };
    let no_case = lockstep.save();
    for trace in traces {
        lockstep.restore(no_case);
        for (position, TimedStep { time, case, step }) in trace.iter().enumerate() {
            // Ballast on a timer is also paid for when that is set, which a start may then not afford.
            if !step.action.is_start() && *case >= lockstep.cases().len() {
                break;
            }
            lockstep.set_time(*time);
            match lockstep.step(*case, step) {
                Ok(agreed) => counts.count(&agreed.transition),
                Err(mismatch) => {
                    counts.count(&mismatch.oracle);
                    return Some(failure(&trace[..=position], *mismatch));
                }
            }
        }
    }
    None
}
