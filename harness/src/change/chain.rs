//! What only the EVM can say of a change: its gas, and whether a fault really happens.

use std::sync::Arc;

use instar_semantics::change::{Assessment, Control, Evidence, operations};
use instar_semantics::encoding::Model;
use instar_semantics::state::Case;
use instar_semantics::step::Emitted;
use instar_semantics::versions::{Admission, Change};
use instar_semantics::world::Transaction;

use super::{ChangeReport, Group, Operation, words};
use crate::Error;
use crate::engine::{Build, EvmEngine, GOVERNOR};
use crate::lockstep::{Agreed, Lockstep, Mismatch};

pub(super) struct Chain {
    lockstep: Lockstep<EvmEngine>,
    /// The saved state in which only the old model is deployed.
    deployed: usize,
}

fn differs(mismatch: &Mismatch) -> String {
    format!(
        "the contracts differ from the oracle ({:?})",
        mismatch.aspect
    )
}

impl Chain {
    pub(super) fn new(old: &Model, build: Option<&Build>) -> Result<Self, Error> {
        let engine = build.map(|build| EvmEngine::new(build, old)).transpose()?;
        let mut lockstep = Lockstep::new(old, engine);
        let deployed = lockstep.save();
        Ok(Self { lockstep, deployed })
    }

    fn change(&mut self, change: Change) -> Result<Agreed, Box<Mismatch>> {
        self.lockstep
            .transact(&Transaction::Change(GOVERNOR, change))
    }

    /// Makes the change both ways, and notes what each costs.
    pub(super) fn price(&mut self, assessment: &Assessment, report: &mut ChangeReport) {
        let new = &assessment.aligned().model;
        let mut is_apart = false;
        for operation in operations(self.lockstep.history().model(1), new) {
            let agreed = (!is_apart).then(|| self.change(operation.clone()));
            if let Some(Err(mismatch)) = &agreed {
                is_apart = true;
                report.divergences.push(differs(mismatch));
            }
            let (name, element) = words::operation(new, &operation);
            report.operations.push(Operation {
                name,
                element,
                gas: agreed.and_then(|agreed| agreed.ok()?.gas),
            });
        }
        self.lockstep.restore(self.deployed);
        let publish = Change::Publish(Arc::new(assessment.version()));
        match self.change(publish) {
            Ok(agreed) => report.guarded_gas = agreed.gas,
            Err(mismatch) => report.divergences.push(differs(&mismatch)),
        }
    }

    /// Runs the case, forces the change and follows each certain witness, with both sides compared throughout.
    pub(super) fn confirm(&mut self, assessment: &Assessment, group: &Group) -> Result<(), String> {
        let apart = |mismatch: Box<Mismatch>| differs(&mismatch);
        self.lockstep.restore(self.deployed);
        for step in group.steps.iter().flatten() {
            self.lockstep.step(0, step).map_err(apart)?;
        }
        let forced = Change::Publish(Arc::new(assessment.aligned().version(Admission::Raw)));
        self.change(forced).map_err(apart)?;
        let changed = self.lockstep.save();
        for finding in group.verdict.findings.iter().filter(|f| f.is_certain) {
            self.lockstep.restore(changed);
            let mut log = Ok(Vec::new());
            for request in &finding.witness {
                let agreed = self
                    .lockstep
                    .transact(&Transaction::Case(0, request.clone()))
                    .map_err(apart)?;
                log = log.and(agreed.transition.outcome);
            }
            let here = self.lockstep.versioned(0).map(|at| &at.case);
            let is_there = |case: &Case| Control::of(case) == Control::of(&finding.case);
            let mut is_seen = log.is_ok() && here.is_some_and(is_there);
            match &finding.evidence {
                Evidence::Collision(_) => {
                    let mut log = log.iter().flatten();
                    is_seen &= log.any(|entry| matches!(entry, Emitted::Collision { .. }));
                }
                Evidence::Stopped(stopped) => {
                    for (request, _) in stopped {
                        let agreed = self
                            .lockstep
                            .transact(&Transaction::Case(0, request.clone()))
                            .map_err(apart)?;
                        is_seen &= agreed.transition.outcome.is_err();
                    }
                }
                // The case has moved with it, and both sides hold the same.
                Evidence::Token(..) | Evidence::Activity(_) | Evidence::Variable(..) => {}
            }
            if !is_seen {
                return Err(format!("the witness shows no {}", finding.harm.name()));
            }
        }
        Ok(())
    }
}
