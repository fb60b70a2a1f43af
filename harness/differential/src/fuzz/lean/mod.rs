//! `instar fuzz --lean`: the fuzzer's models and traces on the oracle, the contracts and the Lean model of `proofs/`.

mod answers;
mod commands;
mod process;
mod report;

pub use report::{Difference, LeanReport};

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use alloy_primitives::B256;
use instar_core::access::Council;
use instar_core::step::Action;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_lockstep::engine::{Build, Engine};
use instar_lockstep::{Lockstep, Mismatch};
use instar_models::wire::Json;
use instar_models::{Error, LoadedModel};
use instar_steps::RunStep;
use instar_util::{Progress, parallel};
use serde_json::{Value, json};

use self::process::{LeanModel, difference, parse};
use super::trial::Counts;
use super::{EvmTestbed, FuzzOptions, Sample, Testbed};

/// Runs what [`fuzz`](super::fuzz) would, and also compares each transaction with the program in `file`.
pub fn fuzz(
    file: &Path,
    loaded: Option<&LoadedModel>,
    build: &Build,
    options: &FuzzOptions,
    progress: &dyn Progress,
) -> Result<LeanReport, Error> {
    let given = loaded.map(|it| &it.model);
    let total = options.models.map(|models| options.shard.share(models));
    progress.begin("fuzzing models", total.filter(|_| options.time.is_none()));
    let (began, next) = (Instant::now(), AtomicU64::new(0));
    let draw = || {
        let has_time = options.time.is_none_or(|time| began.elapsed() < time);
        let turn = has_time.then(|| next.fetch_add(1, Ordering::Relaxed))?;
        (total.is_none_or(|total| turn < total)).then(|| options.shard.model(turn))
    };
    let work = || {
        let (mut testbed, mut differences) = (EvmTestbed::new(build)?, Vec::new());
        let mut comparison = Comparison {
            lean: LeanModel::start(file)?,
            counts: Counts::default(),
            model: 0,
            commands: Vec::new(),
        };
        while let Some(number) = draw() {
            comparison.model = number;
            comparison.counts.models += 1;
            let samples = Sample::seeded(options.seed, number, given, &options.generate);
            match (samples.iter()).try_for_each(|it| comparison.sample(&mut testbed, it)) {
                Ok(()) => {}
                Err(Halt::Differs(found)) => differences.push(*found),
                Err(Halt::Failed(error)) => return Err(error),
            }
            progress.advance(1);
        }
        Ok((comparison.counts, differences))
    };
    let (mut counts, mut differences) = (Counts::default(), Vec::new());
    for result in parallel::spread(parallel::threads(options.jobs), options.jobs, || |_| work()) {
        let (counted, found) = result?;
        counts.add(&counted);
        differences.extend(found);
    }
    differences.sort_by_key(|it| it.model);
    let unfired = counts.rules().into_iter().filter(|(_, times)| *times == 0);
    Ok(LeanReport {
        seed: options.seed,
        models: counts.models,
        steps: counts.steps(),
        accepted: counts.accepted,
        refused: counts.refused,
        out_of_budget: counts.out_of_budget,
        unfired: unfired.map(|(rule, _)| rule).collect(),
        differences,
    })
}

/// Why the rest of a model's traces are not run.
enum Halt {
    Differs(Box<Difference>),
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

struct Comparison {
    lean: LeanModel,
    counts: Counts,
    model: u64,
    /// The last deployment, and what has been sent in this trace.
    commands: Vec<Json>,
}

impl Comparison {
    fn sample(&mut self, testbed: &mut dyn Testbed, sample: &Sample) -> Result<(), Halt> {
        let (model, policy) = (&sample.loaded.model, sample.loaded.policy.as_ref());
        let engine = testbed.deploy_with(model, policy)?;
        let mut lockstep = Lockstep::with_policy(model, policy, Some(engine));
        let (no_case, deployed) = (lockstep.save(), answers::deployed(lockstep.world()));
        self.commands.clear();
        self.expect(commands::deploy(lockstep.world()), &deployed)?;
        self.expect(commands::derive(lockstep.world()), &answers::derived(model))?;
        for trace in &sample.traces {
            lockstep.restore(no_case);
            self.commands.truncate(1);
            self.expect(commands::restart(), &deployed)?;
            for run_step in trace {
                // A start that ran out of budget made no case for the steps that follow it.
                let is_start = run_step.request().is_some_and(Request::is_start);
                if !is_start && run_step.case() >= Some(lockstep.cases().len()) {
                    break;
                }
                self.take(&mut lockstep, run_step)?;
            }
        }
        Ok(())
    }

    fn take(&mut self, lockstep: &mut Lockstep<impl Engine>, step: &RunStep) -> Result<(), Halt> {
        let mut meant_for = None;
        match step {
            RunStep::Wait(time) => lockstep.set_time(*time),
            RunStep::Approve(_, council, _) => meant_for = council.as_ref(),
            RunStep::Send(_) | RunStep::Change(..) => {}
        }
        for transaction in step.transactions(lockstep)? {
            if !self.transact(lockstep, &transaction, meant_for)? {
                break;
            }
        }
        Ok(())
    }

    /// Tells whether it was done.
    fn transact(
        &mut self,
        lockstep: &mut Lockstep<impl Engine>,
        transaction: &Transaction,
        meant_for: Option<&Council>,
    ) -> Result<bool, Halt> {
        let digest = match transaction.is_governed() && !lockstep.world().approvals().is_empty() {
            true => lockstep.digest(transaction)?,
            false => B256::ZERO,
        };
        let before = lockstep.world();
        if let Transaction::Case(case, Request::Step(step)) = transaction
            && let Action::CheckIn { element, .. } = step.action
            && let Some(instance) = step.action.instance()
        {
            let expected = answers::checked_out(before, *case, instance, element);
            self.expect(
                commands::check_out(before, *case, instance, element),
                &expected,
            )?;
        }
        let command = commands::send(before, transaction, digest, meant_for);
        let budget = answers::budget_left(before, transaction);
        let transition = match lockstep.transact_under(transaction, meant_for) {
            Ok(agreed) => agreed.transition,
            Err(mismatch) => return Err(self.contracts_differ(command, &mismatch)),
        };
        self.counts.count(&transition);
        let (after, is_done) = (lockstep.world(), transition.outcome.is_ok());
        self.expect(command, &answers::sent(after, &transition, budget))?;
        if is_done && matches!(transaction, Transaction::Change(..)) {
            self.expect(
                commands::derive(after),
                &answers::derived(after.history().last()),
            )?;
        }
        Ok(is_done)
    }

    fn expect(&mut self, command: Json, expected: &Json) -> Result<(), Halt> {
        let answer = self.lean.ask(&command)?;
        self.commands.push(command);
        if answer.trim_end() == expected.text() {
            return Ok(());
        }
        match difference(&parse(expected.text())?, &parse(&answer)?) {
            None => Ok(()),
            Some((path, oracle, found)) => {
                Err(self.differs("the Lean model", path, oracle.clone(), found.clone()))
            }
        }
    }

    fn contracts_differ(&mut self, command: Json, mismatch: &Mismatch) -> Halt {
        self.commands.push(command);
        let aspect = format!("{:?}; without --lean it is shrunk", mismatch.aspect);
        let oracle = json!(format!("{:?}", mismatch.oracle.outcome));
        let found = json!([format!("{:?}", mismatch.outcome), mismatch.detail]);
        self.differs("the contracts", aspect.to_lowercase(), oracle, found)
    }

    fn differs(&mut self, side: &'static str, aspect: String, oracle: Value, found: Value) -> Halt {
        Halt::Differs(Box::new(Difference {
            model: self.model,
            side,
            aspect,
            oracle,
            found,
            commands: self
                .commands
                .iter()
                .flat_map(|it| parse(it.text()))
                .collect(),
        }))
    }
}
