//! The swap under a deployment's real cases, on a fork of the node's state.

use std::borrow::Cow;

use instar_client::ledger::Ledger;
use instar_core::access::Approval;
use instar_core::oracle;
use instar_core::step::Step;
use instar_core::versions::{Change, Request};
use instar_core::world::{Transaction, World};
use instar_generate::Unstructured;
use instar_lockstep::engine::{Build, EngineError, EvmEngine};
use instar_lockstep::{Lockstep, Mismatch};
use instar_models::Error;
use instar_onchain::{EthereumNode, Fork, Prefetched};
use instar_steps::{Divergence, notation};
use instar_util::Progress;

use super::report::{FindingKind, ForkFailure, ForkReport, UpgradeReport};
use crate::fuzz::spell_skip;

/// A case that has not ended after so many steps, or so many refusals in a row, is left.
const MAX_STEPS: usize = 200;
const MAX_REFUSALS: usize = 12;

/// The state of so many cases is read together.
const CASES_AT_ONCE: usize = 100;

/// One real case, as case 0.
type Forked<'n> = Lockstep<EvmEngine<Fork<&'n mut Prefetched>>>;

struct Rehearsal<'b> {
    new: &'b Build,
    seed: u64,
    /// The swap as a step.
    swap: String,
    /// What shows a failure again.
    command: String,
}

/// What came of one case.
struct Driven {
    steps: usize,
    has_ended: bool,
    failure: Option<ForkFailure>,
}

/// Swaps `new` in under each running case of a ledger, drives the case on, and adds what came of it to the
/// report of [`upgrade`](super::upgrade). The node is only read.
pub fn rehearse(
    report: &mut UpgradeReport,
    [old, new]: [&Build; 2],
    ledger: &Ledger,
    node: &mut dyn EthereumNode,
    seed: u64,
    progress: &dyn Progress,
) -> Result<(), Error> {
    if !is_in_use(old, ledger, node)? {
        report.warnings.push(format!(
            "the deployment does not run {}; the rehearsal begins from the contracts that it does run",
            report.old
        ));
    }
    let is_running = |ledger: &Ledger, case: usize| !ledger.world().cases()[case].case.has_ended();
    let running = (0..ledger.roots().len()).filter(|case| is_running(ledger, *case));
    let running = Vec::from_iter(running.map(|case| ledger.roots()[case]));
    let mut fork = ForkReport {
        block: ledger.block().number,
        ..ForkReport::default()
    };
    let site = ledger.site();
    let deployment = format!("--deployment={}@{}", site.flow, site.since);
    let words = ["instar", "upgrade", &report.old, &report.new, &deployment];
    let command = shlex::try_join(words).unwrap_or_default() + &format!(" --seed={seed}");
    let rehearsal = Rehearsal {
        new,
        seed,
        swap: format!(":upgrade={}", report.new),
        command,
    };

    progress.begin("rehearsing", Some(running.len() as u64));
    let mut ledger = Cow::Borrowed(ledger);
    for (batch, roots) in running.chunks(CASES_AT_ONCE).enumerate() {
        // A pruned node soon drops the state of a block.
        if batch > 0 {
            ledger.to_mut().sync(node)?;
        }
        let cases = roots.iter().filter_map(|root| ledger.case_at(*root));
        let cases = Vec::from_iter(cases.filter(|case| is_running(&ledger, *case)));
        for driven in Prefetched::run(node, ledger.block(), &cases, |state, case| {
            rehearsal.of_case(&ledger, state, *case)
        })? {
            let Driven {
                steps,
                has_ended,
                failure,
            } = driven?;
            fork.cases += 1;
            fork.steps += steps as u64;
            fork.ended += usize::from(has_ended);
            fork.failures.extend(failure);
        }
        progress.advance(roots.len() as u64);
    }
    report.rehearsal = Some(fork);
    report.verdict = report.judged();
    Ok(())
}

impl Rehearsal<'_> {
    fn of_case(
        &self,
        ledger: &Ledger,
        state: &mut Prefetched,
        case: usize,
    ) -> Result<Driven, Error> {
        let bytes = instar_generate::seeded(self.seed, case as u64);
        let (mut steps, mut texts) = (Vec::new(), vec![self.swap.clone()]);
        let mut lockstep = ledger.rehearsal_of(&mut *state, case)?;
        let result = swap(&mut lockstep, self.new).and_then(|()| {
            drive(
                &mut lockstep,
                &mut Unstructured::new(&bytes),
                &mut steps,
                &mut texts,
            )
        });
        let world = lockstep.into_world();
        let mut driven = Driven {
            steps: steps.len(),
            has_ended: false,
            failure: None,
        };
        match result {
            Ok(()) => driven.has_ended = world.cases()[0].case.has_ended(),
            Err(mismatch) => {
                let mut unswapped = ledger.rehearsal_of(state, case)?;
                let is_shared = steps.iter().any(|(step, time)| {
                    unswapped.set_time(*time);
                    unswapped.step(0, step).is_err()
                });
                let model = world.history().model(mismatch.version);
                driven.failure = Some(ForkFailure {
                    kind: if is_shared {
                        FindingKind::Shared
                    } else {
                        FindingKind::Swap
                    },
                    case: ledger.roots()[case].to_string(),
                    divergence: Divergence::described(
                        model,
                        &texts,
                        &mismatch,
                        self.command.clone(),
                    ),
                });
            }
        }
        Ok(driven)
    }
}

fn is_in_use(build: &Build, ledger: &Ledger, node: &mut dyn EthereumNode) -> Result<bool, Error> {
    for (contract, address) in ledger.platform().parts().each() {
        if !build.contracts().is_at(node, contract, address)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// As many governors as it takes approve, and the first enacts it.
fn swap(lockstep: &mut Forked, build: &Build) -> Result<(), Box<Mismatch>> {
    let council = lockstep.world().council().clone();
    let interpreter = lockstep
        .install(Some(build))
        .map_err(Mismatch::from)?
        .interpreter;
    let change = Change::Upgrade(interpreter);
    let upgrade = Transaction::Change(council.governors[0], change);
    let proposal = lockstep.digest(&upgrade).map_err(Mismatch::from)?;
    for &sender in &council.governors[1..council.threshold.into()] {
        lockstep.transact(&Transaction::Approve(Approval {
            sender,
            version: lockstep.history().latest(),
            proposal,
            approves: true,
        }))?;
    }
    match lockstep.transact(&upgrade)?.transition.outcome {
        Ok(_) => Ok(()),
        Err(stop) => {
            Err(Mismatch::from(EngineError(format!("the swap was stopped: {stop:?}"))).into())
        }
    }
}

/// Takes random steps until the case ends or seems unable to go on, and lists them.
fn drive(
    lockstep: &mut Forked,
    u: &mut Unstructured<'_>,
    steps: &mut Vec<(Step, u64)>,
    texts: &mut Vec<String>,
) -> Result<(), Box<Mismatch>> {
    let mut refusals = 0;
    while steps.len() < MAX_STEPS && refusals < MAX_REFUSALS {
        let world = lockstep.world();
        let moved = oracle::moved(world.history(), &world.cases()[0]);
        if moved.case.has_ended() {
            break;
        }
        let model = world.history().model(moved.version).clone();
        let (step, time) = instar_generate::step(u, &model, &moved.case, world.time());
        texts.extend(spell_skip(world.time(), time));
        lockstep.set_time(time);
        let step = from_its_performer(lockstep.world(), step);
        let result = lockstep.step(0, &step);
        let transition = (result.as_ref()).map_or_else(|it| &it.oracle, |it| &it.transition);
        texts.push(notation::spell_one(&model, &moved.case, &step, transition));
        steps.push((step, time));
        refusals = (result?.transition.outcome).map_or(refusals + 1, |_| 0);
    }
    Ok(())
}

/// The step from whichever of the case's actors it is accepted from, if its own sender will not do.
fn from_its_performer(world: &World, step: Step) -> Step {
    let bindings = world.casts()[0].roles.iter().flatten();
    let actors = bindings.flat_map(|roles| roles.values().map(|binding| binding.actor));
    let is_accepted = |step: &Step| {
        let transaction = Transaction::Case(0, Request::Step(step.clone()));
        let (_, transition) =
            oracle::transact(&mut world.clone(), &transaction, Default::default());
        transition.outcome.is_ok()
    };
    let senders = std::iter::once(step.sender).chain(actors);
    let mut candidates = senders.map(|sender| Step {
        sender,
        ..step.clone()
    });
    candidates.find(is_accepted).unwrap_or(step)
}
