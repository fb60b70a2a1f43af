//! What only the EVM can say of a change: its gas, and whether a fault really happens.

use std::sync::Arc;

use instar_analysis::change::{Assessment, Control, Evidence, Finding, Harm, operations};
use instar_analysis::timing;
use instar_core::oracle::{self, Transition};
use instar_core::state::Case;
use instar_core::step::{Emitted, Step};
use instar_core::versions::{Admission, Change, Request, Version};
use instar_core::world::Transaction;
use instar_lockstep::engine::Engine;
use instar_lockstep::{Agreed, Lockstep};
use instar_models::accounts::GOVERNOR;

use super::groups::Group;
use super::{ChangeReport, Operation, resume, words};

/// The error of a witness whose steps no times allow. It shows no fault of the contracts.
pub const NO_TIME: &str = "the timers of this case do not allow the steps of the witness";

/// Both sides of a model that is being changed. An error says how they differ, or what was not seen.
pub struct BothSides<E>(pub Lockstep<E>);

impl<E: Engine> BothSides<E> {
    fn transact(&mut self, transaction: &Transaction) -> Result<Agreed, String> {
        self.0.transact(transaction).map_err(|mismatch| {
            let detail = mismatch
                .detail
                .map_or_else(String::new, |it| format!(": {it}"));
            format!(
                "the contracts differ from the oracle ({:?}){detail}",
                mismatch.aspect
            )
        })
    }

    pub(super) fn send(&mut self, case: usize, request: &Request) -> Result<Transition, String> {
        Ok(self
            .transact(&Transaction::Case(case, request.clone()))?
            .transition)
    }

    /// Sends what must be accepted.
    pub fn insist(&mut self, case: usize, request: &Request) -> Result<Vec<Emitted>, String> {
        (self.send(case, request)?.outcome)
            .map_err(|stop| format!("{request:?} is stopped: {stop:?}"))
    }

    /// Makes a change that must be accepted, and gives its gas.
    pub fn change(&mut self, change: Change) -> Result<Option<u64>, String> {
        let agreed = self.transact(&Transaction::Change(GOVERNOR, change))?;
        (agreed.transition.outcome).map_err(|stop| format!("the change is stopped: {stop:?}"))?;
        Ok(agreed.gas)
    }

    /// Publishes a version, and tells the gas.
    pub fn publish(&mut self, version: Version) -> Result<Option<u64>, String> {
        self.change(Change::Publish(Arc::new(version)))
    }

    /// Makes the change with no guard.
    pub fn force(&mut self, assessment: &Assessment) -> Result<(), String> {
        self.publish(assessment.aligned().version(Admission::Raw))
            .map(drop)
    }

    /// Does something, and then undoes it on both sides.
    pub(super) fn try_out<T>(&mut self, doing: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.0.save();
        let result = doing(self);
        self.0.restore(before);
        result
    }

    /// Starts a case with these steps, and gives its number.
    pub(super) fn run(&mut self, steps: &[Step]) -> Result<usize, String> {
        let times = timing::schedule(self.0.history().last(), steps).ok_or(NO_TIME)?;
        self.run_at(steps, &times)
    }

    fn run_at(&mut self, steps: &[Step], times: &[u64]) -> Result<usize, String> {
        let case = self.0.world().cases().len();
        for (step, time) in steps.iter().zip(times) {
            self.0.set_time(*time);
            self.insist(case, &Request::Step(step.clone()))?;
        }
        Ok(case)
    }

    /// Runs a case, forces the change, and sends requests that must be accepted.
    pub(super) fn run_across(
        &mut self,
        assessment: &Assessment,
        steps: &[Step],
        requests: &[Request],
    ) -> Result<(), String> {
        let version = assessment.aligned().version(Admission::Raw);
        let times = timing::schedule_across(assessment.last(), steps, &version, requests);
        let times = times.ok_or(NO_TIME)?;
        let case = self.run_at(steps, &times)?;
        self.force(assessment)?;
        for (request, time) in requests.iter().zip(&times[steps.len()..]) {
            self.0.set_time(*time);
            self.insist(case, request)?;
        }
        Ok(())
    }

    pub(super) fn case(&self, case: usize) -> &Case {
        &self.0.world().cases()[case].case
    }

    /// Makes the change both ways, and notes what each costs.
    pub(super) fn price(&mut self, assessment: &Assessment, report: &mut ChangeReport) {
        let new = &assessment.aligned().model;
        self.try_out(|chain| {
            let mut made = Ok(None);
            for operation in operations(assessment.last(), new) {
                let (name, element) = words::operation(new, &operation);
                made = made.and_then(|_| chain.change(operation));
                let gas = made.clone().ok().flatten();
                report.operations.push(Operation { name, element, gas });
            }
            report.divergences.extend(made.err());
        });
        match self.try_out(|chain| chain.publish(assessment.version())) {
            Ok(gas) => report.guarded_gas = gas,
            Err(why) => report.divergences.push(why),
        }
    }

    /// How many of these cases applying the change would resume, and the gas of that, if the steps of each group are known.
    pub(super) fn price_resumes(
        &mut self,
        assessment: &Assessment,
        groups: &[Group],
    ) -> Option<(usize, u64)> {
        let mut due = groups
            .iter()
            .filter(|it| it.is_admitted && it.effect.is_due);
        due.try_fold((0, 0), |(cases, gas), group| {
            self.try_out(|chain| {
                let case = chain.run(group.steps.as_ref()?).ok()?;
                chain.publish(assessment.version()).ok()?;
                let world = chain.0.world();
                let Some(request) = resume(world.history(), &world.cases()[case], GOVERNOR) else {
                    return Some((cases, gas));
                };
                let each = chain
                    .transact(&Transaction::Case(case, request))
                    .ok()?
                    .gas?;
                Some((
                    cases + group.cases.len(),
                    gas + each * group.cases.len() as u64,
                ))
            })
        })
    }

    /// Runs a case, forces the change and follows each certain witness.
    pub fn confirm(
        &mut self,
        assessment: &Assessment,
        steps: &[Step],
        findings: &[Finding],
    ) -> Result<(), String> {
        let (last, version) = (
            assessment.last(),
            assessment.aligned().version(Admission::Raw),
        );
        let confirm = |finding: &Finding| {
            let times = timing::schedule_across(last, steps, &version, &finding.witness);
            let times = times.ok_or(NO_TIME)?;
            self.try_out(|chain| {
                let case = chain.run_at(steps, &times)?;
                chain.force(assessment)?;
                chain.follow(case, finding)
            })
        };
        findings
            .iter()
            .filter(|it| it.is_certain)
            .try_for_each(confirm)
    }

    /// Follows a witness, once the change is forced, and looks for its evidence.
    pub fn follow(&mut self, case: usize, finding: &Finding) -> Result<(), String> {
        let world = self.0.world();
        let moved = oracle::moved(world.history(), &world.cases()[case]);
        let model = world.history().model(moved.version);
        let instances = || moved.case.instances.iter();
        let mut is_seen = match finding.evidence {
            Evidence::Token(node, arc) => {
                instances().any(|it| it.node == node && it.tokens.contains(arc))
                    && model[node]
                        .elements()
                        .all(|(_, row)| !row.pre.contains(arc))
            }
            Evidence::Activity(at) => {
                instances().any(|it| it.node == at.node && it.running.contains(at.element))
            }
            _ => true,
        };
        let timed = timing::schedule_from(model, &moved.case, world.time(), &finding.witness);
        let (times, end) = timed.ok_or(NO_TIME)?;
        let (timers, mut log) = (oracle::timers(model, &end), Vec::new());
        for (request, time) in finding.witness.iter().zip(times) {
            self.0.set_time(time);
            log = self.insist(case, request)?;
        }
        is_seen &= Control::of(self.case(case)) == Control::of(&finding.case);
        if finding.harm == Harm::Collision {
            is_seen &= log
                .iter()
                .any(|entry| matches!(entry, Emitted::Collision { .. }));
        }
        if let Evidence::Stopped(stopped) = &finding.evidence {
            is_seen &= !self.case(case).has_ended();
            let due = timers.first().map(|it| it.due.max(self.0.world().time()));
            // A timer is not refused merely for being early.
            let all_times = [None].into_iter().chain(due.map(Some));
            for (time, (request, _)) in
                all_times.flat_map(|time| stopped.iter().map(move |it| (time, it)))
            {
                time.into_iter().for_each(|time| self.0.set_time(time));
                is_seen &= self.send(case, request)?.outcome.is_err();
            }
        }
        (is_seen.then_some(()))
            .ok_or_else(|| format!("the witness shows no {}", finding.harm.name()))
    }
}
