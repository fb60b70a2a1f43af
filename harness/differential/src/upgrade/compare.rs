//! Runs traces on the old build, on the new one, and with one swapped for the other at every point.

use std::collections::BTreeMap;

use instar_core::versions::Request;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, Engine, EvmEngine};
use instar_models::LoadedModel;
use instar_models::accounts::GOVERNOR;
use instar_steps::{ModelChange, RunStep};

use super::Builds;
use super::report::{FindingKind, GasChange};
use crate::fuzz::{EvmTestbed, Sample, Testbed};
use crate::probe::{Probe, ProbeKind};

/// A trace that ends in a divergence.
pub(super) struct Suspect {
    pub(super) kind: FindingKind,
    /// Whether it begins on the old build.
    pub(super) on_old: bool,
    pub(super) run_steps: Vec<RunStep>,
    /// If it is this that diverges, after those steps.
    pub(super) probe: Option<Probe>,
}

/// The rows of the table of gas, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    Register,
    Start,
    CheckIn,
    Other,
    Swap,
    AfterSwap,
}

/// Counts of what has run.
#[derive(Default)]
pub(super) struct Counts {
    pub(super) traces: u64,
    pub(super) steps: u64,
    pub(super) swaps: u64,
    pub(super) probes: u64,
    /// How many transactions, and their gas on the old build and on the new.
    gas: BTreeMap<Cost, [u64; 3]>,
}

/// How far a trace got on one side.
struct Run {
    /// For each step on which the oracle agreed, its gas if it was accepted.
    gas: Vec<Option<u64>>,
    diverges: bool,
}

/// One model on one build.
struct Side {
    /// There is none if the build does not take the model.
    lockstep: Option<Lockstep<EvmEngine>>,
}

/// Tries the traces of one model. Each gives at most one suspect of each kind, and so does each probe.
pub(super) fn compare(
    builds: &Builds,
    sample: &Sample,
    seed: u32,
    counts: &mut Counts,
) -> Vec<Suspect> {
    let Sample { loaded, traces, .. } = sample;
    let swaps = [builds.new, builds.old]
        .map(|build| RunStep::Change(GOVERNOR, ModelChange::upgrade(loaded, build).into()));
    let mut old = Side::new(builds.old, loaded, Some(builds.new));
    let mut new = Side::new(builds.new, loaded, None);
    if let (Some(old), Some(new)) = (old.registration_gas(), new.registration_gas()) {
        counts.pay(Cost::Register, old, new);
    }
    let (mut suspects, mut longest) = (Vec::new(), &[][..]);
    for trace in traces {
        let (was, is) = (old.run(trace), new.run(trace));
        for (run_step, gas) in trace.iter().zip(was.gas.iter().zip(&is.gas)) {
            if let (Some(old), Some(new)) = gas {
                counts.pay(Cost::of(run_step), *old, *new);
            }
        }
        let (old_agrees, new_agrees) = (was.gas.len(), is.gas.len());
        // Past a step that a build gets wrong by itself, a swap has nothing new to show.
        let agreed = &trace[..old_agrees.min(new_agrees)];
        suspects.extend(old.swap_everywhere(agreed, &was.gas, &swaps, counts));
        longest = std::cmp::max_by_key(longest, agreed, |it| it.len());
        let suspect = |kind, on_old, agrees: usize| Suspect {
            kind,
            on_old,
            run_steps: trace[..=agrees].to_vec(),
            probe: None,
        };
        if old_agrees < new_agrees {
            suspects.push(suspect(FindingKind::Fix, true, old_agrees));
        }
        if is.diverges {
            let kind = match new_agrees < old_agrees {
                true => FindingKind::Regression,
                false => FindingKind::Shared,
            };
            suspects.push(suspect(kind, false, new_agrees));
        }
    }
    // By then cases have children, and some of those have ended.
    let steps = &longest[..(2 * longest.len()).div_ceil(3)];
    if !steps.is_empty() {
        suspects.extend(probe_both(
            [&mut old, &mut new],
            steps,
            &swaps,
            seed,
            counts,
        ));
    }
    counts.traces += traces.len() as u64;
    let sides = [old, new].map(|side| side.lockstep.map_or(0, |it| it.transactions()));
    counts.steps += sides.iter().sum::<u64>();
    suspects
}

/// Makes a probe of each kind after these steps: on each build, and after each swap.
fn probe_both(
    [old, new]: [&mut Side; 2],
    steps: &[RunStep],
    [swap, idle_swap]: &[RunStep; 2],
    seed: u32,
    counts: &mut Counts,
) -> Vec<Suspect> {
    let probes = ProbeKind::ALL.map(|kind| Probe { kind, seed });
    let with = |swap| [steps, std::slice::from_ref(swap)].concat();
    let (on_old, on_new) = (
        old.probe(steps, &probes, counts),
        new.probe(steps, &probes, counts),
    );
    let swapped = old.probe(&with(swap), &probes, counts);
    let suspect = |(n, probe): (usize, Probe)| {
        let (kind, on_old, run_steps) = match (on_old[n], on_new[n]) {
            (true, true) => (FindingKind::Shared, false, steps.to_vec()),
            (true, false) => (FindingKind::Fix, true, steps.to_vec()),
            (false, true) => (FindingKind::Regression, false, steps.to_vec()),
            _ if !swapped[n] => return None,
            _ if old.probe(&with(idle_swap), &[probe], counts)[0] => {
                (FindingKind::Shared, true, with(swap))
            }
            _ => (FindingKind::Swap, true, with(swap)),
        };
        let probe = Some(probe);
        Some(Suspect {
            kind,
            on_old,
            run_steps,
            probe,
        })
    };
    probes.into_iter().enumerate().filter_map(suspect).collect()
}

impl Side {
    fn new(build: &Build, loaded: &LoadedModel, successor: Option<&Build>) -> Self {
        let (model, policy) = (&loaded.model, loaded.policy.as_ref());
        let deploy = || {
            let mut testbed = EvmTestbed::new(build).ok()?;
            testbed.deploy_with(model, policy).ok()?;
            let mut engine = testbed.into_engine();
            // Deployed now, it outlasts every rollback.
            successor.map(|it| engine.install(it)).transpose().ok()?;
            let mut lockstep = Lockstep::with_policy(model, policy, Some(engine));
            lockstep.save();
            Some(lockstep)
        };
        Self { lockstep: deploy() }
    }

    fn registration_gas(&mut self) -> Option<u64> {
        Some(self.lockstep.as_mut()?.engine()?.registration_gas())
    }

    fn run(&mut self, trace: &[RunStep]) -> Run {
        match &mut self.lockstep {
            Some(lockstep) => {
                lockstep.restore(1);
                run(lockstep, trace)
            }
            None => Run {
                gas: Vec::new(),
                diverges: !trace.is_empty(),
            },
        }
    }

    /// Whether each probe diverges after these steps.
    fn probe(&mut self, steps: &[RunStep], probes: &[Probe], counts: &mut Counts) -> Vec<bool> {
        let agrees = !self.run(steps).diverges;
        let diverges = |probe: &Probe| {
            let lockstep = self.lockstep.as_mut().filter(|_| agrees);
            lockstep.is_some_and(|it| probe.run(it, &mut counts.probes).is_err())
        };
        probes.iter().map(diverges).collect()
    }

    /// `gas` is that of the trace on this side. The second swap puts the old build in its own place.
    fn swap_everywhere(
        &mut self,
        trace: &[RunStep],
        gas: &[Option<u64>],
        [swap, idle_swap]: &[RunStep; 2],
        counts: &mut Counts,
    ) -> Option<Suspect> {
        let lockstep = self.lockstep.as_mut()?;
        lockstep.restore(1);
        for point in 0..=trace.len() {
            let (before, after) = trace.split_at(point);
            let here = lockstep.save();
            let swapped = run(lockstep, [swap].into_iter().chain(after));
            lockstep.restore(here);
            if swapped.diverges {
                let after = &after[..swapped.gas.len()];
                let idle = run(lockstep, [idle_swap].into_iter().chain(after));
                return Some(Suspect {
                    kind: if idle.diverges {
                        FindingKind::Shared
                    } else {
                        FindingKind::Swap
                    },
                    on_old: true,
                    run_steps: [before, std::slice::from_ref(swap), after].concat(),
                    probe: None,
                });
            }
            // A trace that has changed the governors may have the swap refused.
            if let [Some(paid), rest @ ..] = &swapped.gas[..] {
                counts.swaps += 1;
                counts.pay(Cost::Swap, 0, *paid);
                let next = after
                    .first()
                    .filter(|run_step| Cost::of(run_step) == Cost::CheckIn);
                if let (Some(_), [Some(new), ..], [Some(old), ..]) = (next, rest, &gas[point..]) {
                    counts.pay(Cost::AfterSwap, *old, *new);
                }
            }
            run(lockstep, after.first());
        }
        None
    }
}

fn run<'a>(
    lockstep: &mut Lockstep<EvmEngine>,
    run_steps: impl IntoIterator<Item = &'a RunStep>,
) -> Run {
    let mut gas = Vec::new();
    for run_step in run_steps {
        // A swap costs its cases some budget, so a trace may have gone another way and lack a case.
        let lacks_case = run_step
            .case()
            .is_some_and(|case| case >= lockstep.cases().len());
        if lacks_case && Cost::of(run_step) != Cost::Start {
            gas.push(None);
            continue;
        }
        let Ok(agreed) = run_step.take(lockstep) else {
            return Run {
                gas,
                diverges: true,
            };
        };
        let is_paid = agreed.transition.outcome.is_ok() && !matches!(run_step, RunStep::Wait(_));
        gas.push(agreed.gas.filter(|_| is_paid));
    }
    Run {
        gas,
        diverges: false,
    }
}

impl Cost {
    fn of(run_step: &RunStep) -> Self {
        match run_step.request() {
            Some(request) if request.is_start() => Self::Start,
            Some(Request::Step(_)) => Self::CheckIn,
            _ => Self::Other,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Register => "register",
            Self::Start => "start",
            Self::CheckIn => "check-in",
            Self::Other => "change or role",
            Self::Swap => "swap",
            Self::AfterSwap => "check-in after a swap",
        }
    }
}

impl Counts {
    pub(super) fn add(&mut self, other: &Self) {
        self.traces += other.traces;
        self.steps += other.steps;
        self.swaps += other.swaps;
        self.probes += other.probes;
        for (cost, sums) in &other.gas {
            self.add_gas(*cost, *sums);
        }
    }

    pub(super) fn gas(&self) -> Vec<GasChange> {
        let mean = |(cost, &[transactions, old, new]): (&Cost, &[u64; 3])| GasChange {
            what: cost.name(),
            transactions,
            old: (*cost != Cost::Swap).then(|| old / transactions),
            new: new / transactions,
        };
        self.gas.iter().map(mean).collect()
    }

    fn pay(&mut self, cost: Cost, old: u64, new: u64) {
        self.add_gas(cost, [1, old, new]);
    }

    fn add_gas(&mut self, cost: Cost, more: [u64; 3]) {
        let sums = self.gas.entry(cost).or_default();
        *sums = std::array::from_fn(|column| sums[column] + more[column]);
    }
}
