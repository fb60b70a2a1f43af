//! Runs in which the model changes, governors approve and roles are bound, as `instar run` takes them.

mod generate;
mod policies;
mod relatives;
mod sample;
mod saved;
mod shrink;

pub(super) use generate::generate;
pub(crate) use sample::Sample;
pub(super) use saved::{SavedFiles, load, save};
pub(super) use shrink::shrink;

use instar_core::access::Performers;
use instar_core::encoding::Model;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_lockstep::engine::Build;
use instar_lockstep::{Lockstep, Mismatch};
use instar_models::names::Names;
use instar_models::{Error, LoadedModel, ModelFiles, PolicyFile, RoleSetup};
use instar_steps::notation::{self, FileResolver};
use instar_steps::{DryRun, RunStep};

use super::saved::read_step;
use super::shrink::relabel;
use super::trial::Counts;
use super::{Failure, Testbed};
use crate::probe::Probe;

/// Steps, with the files that they name: `model0`, `model1` and so on, and `policy0` and so on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct GovernedTrace {
    /// The first is the one that is deployed.
    models: Vec<Model>,
    policies: Vec<String>,
    /// Whether the model is deployed with the first policy.
    has_policy: bool,
    performers: Performers,
    /// The build that an upgrade names, which then need not be read from its folder.
    successor: Option<Build>,
    pub(super) steps: Vec<String>,
    /// What comes after the last step.
    probe: Option<Probe>,
}

fn numbered<'a, T>(name: &str, prefix: &str, all: &'a [T]) -> Result<&'a T, Error> {
    let found = || all.get(name.strip_prefix(prefix)?.parse::<usize>().ok()?);
    found().ok_or_else(|| Error::new(format!("there is no file {name:?}")))
}

impl FileResolver for GovernedTrace {
    fn model(&self, name: &str) -> Result<LoadedModel, Error> {
        self.with_roles(numbered(name, "model", &self.models)?, None)
    }

    fn policy(&self, name: &str) -> Result<PolicyFile, Error> {
        let text = numbered(name, "policy", &self.policies)?.clone();
        let name = name.to_owned();
        Ok(PolicyFile { name, text })
    }

    fn build(&self, name: &str) -> Result<Build, Error> {
        let known = self.successor.clone().filter(|build| build.name() == name);
        known.map_or_else(|| Build::named(name.as_ref()), Ok)
    }
}

impl GovernedTrace {
    /// One with no other file than this model.
    pub(super) fn of(model: &Model) -> Self {
        Self {
            models: vec![relabel(model)],
            policies: Vec::new(),
            has_policy: false,
            performers: Performers::default(),
            successor: None,
            steps: Vec::new(),
            probe: None,
        }
    }

    fn with_roles(&self, model: &Model, policy: Option<PolicyFile>) -> Result<LoadedModel, Error> {
        let performers = self.performers.clone();
        LoadedModel::new(
            model.clone(),
            RoleSetup { policy, performers },
            ModelFiles::default(),
        )
    }

    fn deployed(&self) -> Result<LoadedModel, Error> {
        let policy = self.has_policy.then(|| self.policy("policy0"));
        self.with_roles(
            numbered("model0", "model", &self.models)?,
            policy.transpose()?,
        )
    }

    /// Reads a step as it is written. Unlike `instar run`, it adds no start and no decision.
    fn read(&self, now: &DryRun, text: &str) -> Result<RunStep, String> {
        let (case, text) = notation::read_case(text);
        let (model, started) = (now.model(case), now.world.cases().len());
        let run_step = match notation::is_command(text) {
            true => notation::read_command(self, now, case, text)?.0,
            false => {
                let step = read_step(
                    model,
                    now.history().policy(),
                    &Names::of(model),
                    &now.moved(case).case,
                    text,
                )?;
                RunStep::Send(Transaction::Case(case, Request::Step(step)))
            }
        };
        let addressed = match &run_step {
            RunStep::Approve(.., proposal) => proposal.case(),
            _ => run_step.case(),
        };
        let is_started = addressed.is_none_or(|case| case < started);
        match is_started || (case == started && run_step.request().is_some_and(Request::is_start)) {
            true => Ok(run_step),
            false => Err(format!("case {} has not been started", case + 1)),
        }
    }

    /// Its steps, less those that mean nothing where they stand.
    fn run_steps(&self, loaded: &LoadedModel) -> Vec<RunStep> {
        let mut now = DryRun::new(loaded);
        let read = |text: &String| {
            self.read(&now, text)
                .inspect(|run_step| _ = now.take(run_step))
                .ok()
        };
        self.steps.iter().filter_map(read).collect()
    }

    /// Says why a step cannot be read, if one cannot.
    pub(super) fn check(&self) -> Result<(), String> {
        let mut now = DryRun::new(&self.deployed().map_err(|error| error.to_string())?);
        for text in &self.steps {
            let run_step = self
                .read(&now, text)
                .map_err(|why| format!("step {text:?}: {why}"))?;
            now.take(&run_step);
        }
        Ok(())
    }

    /// Runs it up to its first divergence, if it has one.
    pub(super) fn find(&self, testbed: &mut dyn Testbed) -> Option<Failure> {
        let run_steps = self.run_steps(&self.deployed().ok()?);
        let probes = Vec::from_iter(self.probe.map(|probe| (run_steps.len(), probe)));
        self.run(testbed, &run_steps, &probes, &mut Counts::default())
            .filter(|it| testbed.counts(it))
    }

    /// The same with `run_steps` for its steps, and each probe after so many of them. An engine with no governors has no governed traces.
    pub(super) fn run(
        &self,
        testbed: &mut dyn Testbed,
        run_steps: &[RunStep],
        probes: &[(usize, Probe)],
        counts: &mut Counts,
    ) -> Option<Failure> {
        let loaded = self.deployed().ok()?;
        let (model, policy) = (&loaded.model, loaded.policy.as_ref());
        let (taken, mismatch, probe) = match testbed.deploy_with(model, policy) {
            Err(error) => (run_steps.len().min(1), Mismatch::from(error), None),
            Ok(engine) => {
                let mut lockstep = Lockstep::with_policy(model, policy, Some(engine));
                (1..).zip(run_steps).find_map(|(taken, run_step)| {
                    let result = run_step.take(&mut lockstep);
                    let ruling =
                        (result.as_ref()).map_or_else(|it| &it.oracle, |it| &it.transition);
                    if !matches!(run_step, RunStep::Wait(_)) {
                        counts.count(ruling);
                    }
                    if let Err(mismatch) = result {
                        return Some((taken, *mismatch, None));
                    }
                    let mut due = probes.iter().filter(|(after, _)| *after == taken);
                    due.find_map(|&(_, probe)| {
                        let mismatch = probe.run(&mut lockstep, &mut counts.probes).err()?;
                        Some((taken, *mismatch, Some(probe)))
                    })
                })?
            }
        };
        let mut now = DryRun::new(&loaded);
        let steps = run_steps[..taken]
            .iter()
            .map(|run_step| now.spell(run_step))
            .collect();
        Some(Failure {
            model: now.history().model(mismatch.version).clone(),
            trace: Vec::new(),
            timed: Vec::new(),
            mismatch,
            governed: Some(Self {
                steps,
                probe,
                ..self.clone()
            }),
        })
    }

    /// Whether `instar run`, which begins with a start and stops at a refusal, comes to its last step.
    fn runs_through(&self) -> bool {
        self.deployed().is_ok_and(|loaded| {
            let (mut now, mut run_steps) = (DryRun::new(&loaded), self.run_steps(&loaded));
            let is_start = |run_step: &RunStep| run_step.request().is_some_and(Request::is_start);
            let starts_late = run_steps.iter().position(is_start) > Some(0);
            run_steps.pop();
            !starts_late
                && run_steps
                    .iter()
                    .all(|run_step| now.take(run_step).outcome.is_ok())
        })
    }
}
