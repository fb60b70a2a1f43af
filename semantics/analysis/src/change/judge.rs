//! Judges states of the last version by exploring the new model from them.

use std::sync::OnceLock;

use instar_core::encoding::{Arcs, Gateway, Kind, Model, Trigger};
use instar_core::oracle;
use instar_core::state::{Case, Instance};
use instar_core::step::{DEFAULT_SENDER, Refusal, Step, Stop};
use instar_core::versions::{Admission, History, Request, Version, Versioned};

use super::assurance::Assurance;
use super::cover::Cover;
use super::leftovers::Leftovers;
use super::region::Region;
use super::values::has_unknown;
use super::{Aligned, Evidence, Finding, Harm, Limits, Obligation, Safety, Verdict};
use crate::decisions::decisions_at;
use crate::explore::{self, FlowFault, Options, Outlook, Seed, Space};
use crate::tree::Tree;

/// How many more states of the new model may be explored than are listed of the last.
const AHEAD: usize = 10;
/// How many states that shared a bound with others get one to themselves.
const SECOND_CHANCES: usize = 4;
/// The most orders of age in which one state is judged or listed.
pub(super) const MAX_ORDERS: usize = 720;
/// The most lists of decisions with which a wake is tried.
const MAX_WAKES: usize = 2_000;

pub(super) struct Judge {
    pub(super) history: History,
    pub(super) last: Model,
    pub(super) aligned: Aligned,
    pub(super) leftovers: Leftovers,
    pub(super) limits: Limits,
    /// What can become of a case that starts on the new model.
    pub(super) fresh: Outlook,
    /// The places from which a case can meet a difference.
    pub(super) affected: Region,
    pub(super) forced: Version,
    pub(super) assurance: Assurance,
    pub(super) obligations: Vec<Obligation>,
    /// The states that steps lead to from a start on the last model.
    pub(super) from_start: OnceLock<Cover>,
    /// What `survey` finds on the condensed model.
    pub(super) condensed: OnceLock<(bool, Vec<Vec<Step>>)>,
}

impl Judge {
    pub(super) fn new(
        history: &History,
        aligned: Aligned,
        repaired: Vec<Versioned>,
        limits: Limits,
    ) -> Self {
        let last = history.last();
        let fresh = Space::for_change(&aligned.model, &[Seed::START], options(limits, 1));
        Self {
            fresh: fresh.outlook(fresh.seed(0)),
            history: history.clone(),
            last: last.clone(),
            affected: Region::affected(last, &aligned),
            assurance: Assurance::new(repaired),
            obligations: Vec::new(),
            from_start: OnceLock::new(),
            condensed: OnceLock::new(),
            leftovers: Leftovers::of(last, &aligned),
            forced: aligned.version(Admission::Raw),
            limits,
            aligned: aligned.clone(),
        }
    }

    pub(super) fn arrived(&self, case: &Case) -> Case {
        oracle::arrived(&self.forced, case)
    }

    fn orphan(&self, case: &Case) -> Option<Evidence> {
        (self.leftovers).orphan(&self.last, &self.aligned.model, case)
    }

    /// The seeds for the cases that are no orphans, and for each case the position of its seed.
    fn seeds(&self, cases: &[Case]) -> (Vec<Seed>, Vec<Option<usize>>) {
        let mut seeds = Vec::new();
        let position = |case: &Case| {
            self.orphan(case).is_none().then(|| {
                seeds.push(Seed::due(self.arrived(case)));
                seeds.len() - 1
            })
        };
        let positions = cases.iter().map(position).collect();
        (seeds, positions)
    }

    /// The verdicts without their witnesses. A case may have tokens before splits that it has yet to decide.
    pub(super) fn safeties(&self, cases: &[Case]) -> Vec<Safety> {
        let (seeds, positions) = self.seeds(cases);
        let options = options(self.limits, seeds.len());
        let space = Space::for_outlooks(&self.aligned.model, &seeds, options);
        let safety = |(case, seed): (&Case, Option<usize>)| match seed {
            Some(seed) if self.leftovers.lost(case).is_empty() => {
                safety(space.outlook(space.seed(seed)).verdict())
            }
            _ => Safety::Unsafe,
        };
        cases.iter().zip(positions).map(safety).collect()
    }

    /// The same for states that do not tell the age of their instances: each gets the worst of any order.
    pub(super) fn safeties_at_any_age(&self, cases: &[Case]) -> Vec<Safety> {
        let model = &self.aligned.model;
        let mut catchers = model.nodes().flat_map(|(_, node)| node.catchers());
        let hears_signals = catchers.any(|(_, catch)| catch.trigger == Trigger::Signal);
        let mut worst = vec![Safety::Safe; cases.len()];
        let (mut all, mut owners) = (Vec::new(), Vec::new());
        for (owner, case) in cases.iter().enumerate() {
            let restless = case.instances.iter().filter(|i| is_restless(model, i));
            // Only a signal and a wake go through the instances by age.
            let orders = match case.instances.len() > 2 && (hears_signals || restless.count() > 1) {
                true => Tree::of(case).orders(MAX_ORDERS),
                false => Some(Vec::new()),
            };
            let room = (AHEAD * self.limits.max_states).saturating_sub(all.len());
            match orders.filter(|orders| orders.len() <= room) {
                Some(orders) => all.extend(orders.iter().map(Tree::case)),
                None => worst[owner] = Safety::Unknown,
            }
            all.push(case.clone());
            owners.resize(all.len(), owner);
        }
        for (owner, safety) in owners.into_iter().zip(self.safeties(&all)) {
            worst[owner] = worst[owner].max(safety);
        }
        worst
    }

    pub(super) fn verdicts(&self, cases: &[Case]) -> Vec<Verdict> {
        let (seeds, positions) = self.seeds(cases);
        let options = options(self.limits, seeds.len());
        let space = Space::for_change(&self.aligned.model, &seeds, options);
        let mut chances = if seeds.len() > 1 { SECOND_CHANCES } else { 0 };
        let verdict = |(case, seed): (&Case, Option<usize>)| {
            let mut verdict = match seed {
                Some(seed) => {
                    let outlook = space.outlook(space.seed(seed));
                    if outlook.is_bounded && outlook.certain.is_empty() && chances > 0 {
                        chances -= 1;
                        return self.verdicts(std::slice::from_ref(case)).remove(0);
                    }
                    self.read_off(&space, seed, &outlook)
                }
                None => Verdict {
                    safety: Safety::Unsafe,
                    findings: Vec::new(),
                    is_stuck: false,
                },
            };
            self.add_leftovers(case, &mut verdict);
            match verdict.safety == Safety::Unknown && self.is_assured(case) {
                true => Verdict::SAFE,
                false => verdict,
            }
        };
        cases.iter().zip(positions).map(verdict).collect()
    }

    fn read_off(&self, space: &Space, seed: usize, outlook: &Outlook) -> Verdict {
        let finding = |fault: &FlowFault| {
            let witness = space.witness(seed, *fault)?;
            let steps = witness.steps.into_iter().map(Request::Step);
            Some(Finding {
                harm: (*fault).into(),
                is_certain: outlook.certain.contains(fault) && witness.is_certain,
                is_in_fresh_cases: self.fresh.certain.contains(fault),
                witness: witness.resume.into_iter().chain(steps).collect(),
                case: witness.case,
                evidence: match witness.collision.filter(|_| *fault == FlowFault::Collision) {
                    Some(collision) => Evidence::Collision(collision),
                    None => Evidence::Stopped(witness.stopped),
                },
            })
        };
        let faults = outlook.certain.iter().chain(&outlook.possible);
        let findings = Vec::from_iter(faults.filter_map(finding));
        // A fault may lie in a state that only a bound has made.
        let worst = match findings.iter().any(|it| it.is_certain) {
            true => Safety::Unsafe,
            false => Safety::Unknown,
        };
        Verdict {
            safety: safety(outlook.verdict()).min(worst),
            findings,
            is_stuck: outlook.is_stuck,
        }
    }

    fn add_leftovers(&self, case: &Case, verdict: &mut Verdict) {
        let orphan = self.orphan(case).map(|evidence| (Harm::Orphan, evidence));
        let found: Vec<_> = orphan
            .into_iter()
            .chain(self.leftovers.lost(case))
            .collect();
        if found.is_empty() {
            return;
        }
        let (model, arrived) = (&self.aligned.model, self.arrived(case));
        let woken = (!has_unknown(model, &arrived)).then(|| wakes(model, &arrived).next());
        let (witness, after) = match woken.flatten() {
            Some((decisions, after)) => {
                let sender = DEFAULT_SENDER;
                verdict.is_stuck |= !after.has_ended() && oracle::waiting(model, &after).is_empty();
                (vec![Request::Resume { sender, decisions }], after)
            }
            None => (Vec::new(), arrived),
        };
        verdict.safety = Safety::Unsafe;
        verdict
            .findings
            .extend(found.into_iter().map(|(harm, evidence)| Finding {
                harm,
                is_certain: true,
                is_in_fresh_cases: false,
                witness: witness.clone(),
                case: after.clone(),
                evidence,
            }));
        (verdict.findings).sort_by_key(|finding| (!finding.is_certain, finding.harm));
    }
}

fn options(limits: Limits, seeds: usize) -> Options {
    Options {
        max_states: limits.max_states.saturating_mul(AHEAD) + 2 * seeds,
        ..Options::default()
    }
}

pub(super) fn safety(verdict: explore::Verdict) -> Safety {
    match verdict {
        explore::Verdict::Sound => Safety::Safe,
        explore::Verdict::Unknown => Safety::Unknown,
        explore::Verdict::Unsound => Safety::Unsafe,
    }
}

/// Whether a wake may fire something in the instance.
pub(super) fn is_restless(model: &Model, instance: &Instance) -> bool {
    let node = &model[instance.node];
    let mut targets = instance.tokens.iter().filter_map(|arc| node.target(arc));
    instance.tokens.meets(node.join_inputs())
        || node.timers().next().is_some()
        || (model.is_watched() && node.catchers().iter().any(|(e, _)| node[*e].is_watcher()))
        || targets.any(|e| match node[e].kind {
            Kind::Gateway(Gateway::Parallel) => instance.tokens.contains_all(node[e].pre),
            _ => !node[e].waits() || node[e].is_multiple(),
        })
}

/// Decisions under which a wake is accepted, each with the case that it leaves.
pub(super) fn wakes<'a>(
    model: &'a Model,
    case: &'a Case,
) -> impl Iterator<Item = (Vec<Arcs>, Case)> + 'a {
    let mut pending = vec![Vec::new()];
    let attempts = std::iter::from_fn(move || {
        let decisions = pending.pop()?;
        let transition = oracle::wake(model, case, DEFAULT_SENDER, &decisions);
        if let Err(Stop::Refused(Refusal::DecisionMissing(at))) = transition.outcome {
            let mut options: Vec<Arcs> = decisions_at(&model[at]).take(MAX_WAKES).collect();
            // Beginning with another option at each visit gets out of a silent loop.
            let visits = transition.splits.iter().filter(|s| **s == at).count();
            let turn = visits.saturating_sub(1) % options.len().max(1);
            options.rotate_left(turn);
            let longer = |option| [&decisions[..], &[option]].concat();
            pending.extend(options.into_iter().rev().map(longer));
        }
        Some((transition.outcome.is_ok()).then_some((decisions, transition.case)))
    });
    attempts.take(MAX_WAKES).flatten()
}
