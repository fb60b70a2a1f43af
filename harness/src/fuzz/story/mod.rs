//! Runs in which the model changes, governors approve and roles are bound, as `instar run` takes them.

mod casting;
mod relatives;
mod sample;
mod saved;
mod shrink;
mod tell;

pub(crate) use sample::Sample;
pub(super) use saved::{Library, load, save};
pub(super) use shrink::shrink;
pub(super) use tell::tell;

use instar_semantics::access::Performers;
use instar_semantics::encoding::Model;
use instar_semantics::versions::Request;
use instar_semantics::world::Transaction;

use super::trial::Tally;
use super::{Bench, Failure, saved::read_step};
use crate::act::Act;
use crate::engine::Build;
use crate::lockstep::{Lockstep, Mismatch};
use crate::names::Names;
use crate::rehearsal::Rehearsal;
use crate::subject::{PolicyFile, Shelf, Staffing};
use crate::{Error, ModelFiles, Subject, notation};

/// Steps, with the files that they name: `model0`, `model1` and so on, and `policy0` and so on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Story {
    /// The first is the one that is deployed.
    models: Vec<Model>,
    policies: Vec<String>,
    /// Whether the model is deployed with the first policy.
    has_policy: bool,
    performers: Performers,
    /// The build that an upgrade names, which then need not be read from its folder.
    successor: Option<Build>,
    pub(super) steps: Vec<String>,
}

fn numbered<'a, T>(name: &str, prefix: &str, all: &'a [T]) -> Result<&'a T, Error> {
    let found = || all.get(name.strip_prefix(prefix)?.parse::<usize>().ok()?);
    found().ok_or_else(|| Error::new(format!("there is no file {name:?}")))
}

impl Shelf for Story {
    fn subject(&self, name: &str) -> Result<Subject, Error> {
        self.staffed(numbered(name, "model", &self.models)?, None)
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

impl Story {
    fn staffed(&self, model: &Model, policy: Option<PolicyFile>) -> Result<Subject, Error> {
        let performers = self.performers.clone();
        Subject::new(
            model.clone(),
            Staffing { policy, performers },
            ModelFiles::default(),
        )
    }

    fn deployed(&self) -> Result<Subject, Error> {
        let policy = self.has_policy.then(|| self.policy("policy0"));
        self.staffed(
            numbered("model0", "model", &self.models)?,
            policy.transpose()?,
        )
    }

    /// Reads a step as it is written. Unlike `instar run`, it adds no start and no decision.
    fn read(&self, now: &Rehearsal, text: &str) -> Result<Act, String> {
        let (case, text) = notation::read_case(text);
        let (model, started) = (now.model(case), now.world.cases().len());
        let act = match notation::is_command(text) {
            true => notation::read_command(self, now, case, text)?.0,
            false => {
                let step = read_step(model, &Names::of(model), &now.moved(case).case, text)?;
                Act::Send(Transaction::Case(case, Request::Step(step)))
            }
        };
        let is_started = act.case().is_none_or(|case| case < started);
        match is_started || (case == started && act.request().is_some_and(Request::is_start)) {
            true => Ok(act),
            false => Err(format!("case {} has not been started", case + 1)),
        }
    }

    /// Its steps, less those that mean nothing where they stand.
    fn acts(&self, subject: &Subject) -> Vec<Act> {
        let mut now = Rehearsal::new(subject);
        let read = |text: &String| self.read(&now, text).inspect(|act| _ = now.take(act)).ok();
        self.steps.iter().filter_map(read).collect()
    }

    /// Says why a step cannot be read, if one cannot.
    pub(super) fn check(&self) -> Result<(), String> {
        let mut now = Rehearsal::new(&self.deployed().map_err(|error| error.to_string())?);
        for text in &self.steps {
            let act = self
                .read(&now, text)
                .map_err(|why| format!("step {text:?}: {why}"))?;
            now.take(&act);
        }
        Ok(())
    }

    /// Runs it up to its first divergence, if it has one.
    pub(super) fn find(&self, bench: &mut dyn Bench) -> Option<Failure> {
        let acts = self.acts(&self.deployed().ok()?);
        self.run(bench, &acts, &mut Tally::default())
            .filter(|it| bench.counts(it))
    }

    /// The same with `acts` for its steps. An engine with no governors has no stories.
    pub(super) fn run(
        &self,
        bench: &mut dyn Bench,
        acts: &[Act],
        tally: &mut Tally,
    ) -> Option<Failure> {
        let subject = self.deployed().ok()?;
        let (model, policy) = (&subject.model, subject.policy.as_ref());
        let (taken, mismatch) = match bench.deploy_with(model, policy) {
            Err(error) => (acts.len().min(1), Mismatch::from(error)),
            Ok(engine) => {
                let mut lockstep = Lockstep::with_policy(model, policy, Some(engine));
                (1..).zip(acts).find_map(|(taken, act)| {
                    let result = act.take(&mut lockstep);
                    tally.count(
                        result
                            .as_ref()
                            .map_or_else(|it| &it.oracle, |it| &it.transition),
                    );
                    Some((taken, *result.err()?))
                })?
            }
        };
        let mut now = Rehearsal::new(&subject);
        let steps = acts[..taken].iter().map(|act| now.spell(act)).collect();
        Some(Failure {
            model: now.history().model(mismatch.version).clone(),
            trace: Vec::new(),
            mismatch,
            story: Some(Self {
                steps,
                ..self.clone()
            }),
        })
    }

    /// Whether `instar run`, which begins with a start and stops at a refusal, comes to its last step.
    fn runs_through(&self) -> bool {
        self.deployed().is_ok_and(|subject| {
            let (mut now, mut acts) = (Rehearsal::new(&subject), self.acts(&subject));
            let is_start = |act: &Act| act.request().is_some_and(Request::is_start);
            let starts_late = acts.iter().position(is_start) > Some(0);
            acts.pop();
            !starts_late && acts.iter().all(|act| now.take(act).outcome.is_ok())
        })
    }
}
