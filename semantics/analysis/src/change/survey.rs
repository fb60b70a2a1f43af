//! The verdict on every state that a case can reach from the start of the last version.

use std::cell::LazyCell;

use indexmap::IndexMap;
use instar_core::oracle;
use instar_core::oracle::machine::MAX_INSTANCES;
use instar_core::state::Case;
use instar_core::step::{Action, Step};

use super::condensed::Condensed;
use super::cover::{Cover, listing};
use super::judge::Judge;
use super::values::has_unknown;
use super::{Safety, Verdict};
use crate::explore::{Cause, FlowFault, Options, Seed, Space, StateId};
use crate::search::{Candidates, Inputs};
use crate::timing;
use crate::tree::Control;

/// Where the states are too many to list, how many are looked at for each way of picking them.
const SAMPLES: usize = 100;
/// How many states that differ only in their values, and how many inputs for each, are tried for a real run.
const ALIKE: usize = 4;
const INPUTS: usize = 64;

/// What a change does to the states of the last version.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The worst verdict of any state, listed or not.
    pub safety: Safety,
    /// Whether every state is listed. If not, only some that are not safe are.
    pub is_listed: bool,
    /// Of states that differ only in their variables, the worst.
    pub states: Vec<Surveyed>,
    /// What stands in the way, if the verdict is unknown.
    #[doc(hidden)]
    pub cause: Option<Cause>,
}

/// One state of a [`Survey`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Surveyed {
    /// The state. Its variables may be unknown unless there are steps.
    pub case: Case,
    /// For a state that is not safe, steps from the start that lead to it, if any were found.
    pub steps: Option<Vec<Step>>,
    /// Its verdict.
    pub verdict: Verdict,
}

pub(super) fn survey(judge: &Judge) -> Survey {
    let space = LazyCell::new(|| listing(&judge.last, &[Seed::START], judge.limits));
    let cover = (judge.from_start).get_or_init(|| {
        Cover::in_space(&space).or_rough(&judge.last, &[Seed::START], judge.limits)
    });
    if !cover.is_complete {
        let is_safe =
            condensed_verdict(judge).0 || (judge.affected.is_empty() && judge.is_last_sound());
        return match is_safe {
            true => Survey {
                safety: Safety::Safe,
                is_listed: false,
                states: Vec::new(),
                cause: None,
            },
            false => sample(judge, &space),
        };
    }
    let mut groups: IndexMap<Control, (Safety, &Case)> = IndexMap::new();
    let safeties = judge.assure(&cover.states, judge.safeties(&cover.states), Safety::Unsafe);
    for (state, safety) in cover.states.iter().zip(safeties) {
        let worst = groups.entry(Control::of(state)).or_insert((safety, state));
        if safety > worst.0 {
            *worst = (safety, state);
        }
    }
    // Only a real run shows that a state can be reached with the values that make it unsafe.
    let is_suspect = |case: &Case| {
        !case.has_ended() && (groups.get(&Control::of(case))).is_some_and(|g| g.0 != Safety::Safe)
    };
    let has_suspects = groups.values().any(|group| group.0 != Safety::Safe);
    let states = has_suspects.then(|| space.states()).into_iter().flatten();
    let suspects = states.map(|state| (state, space.case(state)));
    let (ids, cases): (Vec<StateId>, Vec<Case>) = suspects.filter(|(_, c)| is_suspect(c)).unzip();
    let mut tried = vec![0; groups.len()];
    let mut runs = Runs::new(judge);
    for ((state, case), safety) in ids.into_iter().zip(&cases).zip(judge.safeties(&cases)) {
        let group = groups.get_index_of(&Control::of(case));
        let tried = &mut tried[group.expect("a suspect is in a group")];
        if safety != Safety::Safe && *tried < ALIKE {
            *tried += 1;
            runs.add(space.trace(state).1.steps, has_unknown(&judge.last, case));
        }
    }
    let mut real = runs.worst();
    for (control, (_, case)) in groups
        .iter()
        .filter(|(_, (safety, _))| *safety == Safety::Safe)
    {
        let (case, steps, verdict) = ((*case).clone(), None, Verdict::SAFE);
        real.insert(
            control.clone(),
            Surveyed {
                case,
                steps,
                verdict,
            },
        );
    }
    let unproven: Vec<Case> = (groups.iter())
        .filter(|(control, _)| !real.contains_key(*control))
        .map(|(_, (_, state))| (*state).clone())
        .collect();
    for (case, mut verdict) in unproven.iter().zip(judge.verdicts(&unproven)) {
        let worst = groups[&Control::of(case)].0;
        verdict.safety = verdict.safety.max(worst).min(Safety::Unknown);
        (verdict.findings.iter_mut()).for_each(|finding| finding.is_certain = false);
        let (case, steps) = (case.clone(), None);
        real.insert(
            Control::of(&case),
            Surveyed {
                case,
                steps,
                verdict,
            },
        );
    }
    let states: Vec<Surveyed> = groups.keys().filter_map(|c| real.swap_remove(c)).collect();
    let worst = states.iter().map(|state| state.verdict.safety).max();
    let findings = states.iter().flat_map(|state| &state.verdict.findings);
    let mut doubts = findings.filter(|_| worst == Some(Safety::Unknown));
    Survey {
        cause: doubts.find_map(|it| Cause::of_doubt(&judge.aligned.model, &it.case)),
        safety: worst.unwrap_or(Safety::Safe),
        is_listed: true,
        states,
    }
}

/// Whether every state is safe, as those of the condensed model are. Gives real steps towards some that are not.
pub(super) fn condensed_verdict(judge: &Judge) -> &(bool, Vec<Vec<Step>>) {
    judge.condensed.get_or_init(|| judge_condensed(judge))
}

fn judge_condensed(judge: &Judge) -> (bool, Vec<Vec<Step>>) {
    let Some(condensed) = Condensed::of(&judge.last, &judge.aligned) else {
        return (false, Vec::new());
    };
    let space = listing(&condensed.model, &[Seed::START], judge.limits);
    let outlook = space.outlook(space.seed(0));
    // A second token in a bystander is a state that the condensed model does not stand for.
    let collides = [outlook.certain, outlook.possible]
        .concat()
        .contains(&FlowFault::Collision);
    let states = (space.states()).filter_map(|it| Some((it, condensed.to_judge(space.case(it))?)));
    let most = if space.is_complete() {
        usize::MAX
    } else {
        SAMPLES
    };
    let (ids, cases): (Vec<StateId>, Vec<Case>) = states.take(most).unzip();
    if cases.iter().any(|it| it.instances.len() > MAX_INSTANCES) {
        return (false, Vec::new());
    }
    let safeties = ids.into_iter().zip(judge.safeties_at_any_age(&cases));
    let mut suspects: Vec<_> = safeties
        .filter(|(_, safety)| *safety != Safety::Safe)
        .collect();
    suspects.sort_by_key(|(_, safety)| *safety != Safety::Unsafe);
    let runs = suspects.iter().take(SAMPLES);
    (
        space.is_complete() && !collides && suspects.is_empty(),
        (runs.filter_map(|(state, _)| condensed.expand(&space.trace(*state).1.steps))).collect(),
    )
}

/// Looks for witnesses, where the states are too many to list and not known to be safe.
fn sample(judge: &Judge, near: &Space) -> Survey {
    let suspects = condensed_verdict(judge).1.clone();
    let mut runs = Runs::new(judge);
    suspects.into_iter().for_each(|steps| runs.add(steps, true));
    let mut states = runs.worst();
    let is_unsafe = |state: &Surveyed| state.verdict.safety == Safety::Unsafe;
    if !states.values().any(is_unsafe) {
        let options = Options {
            max_states: judge.limits.max_states,
            ..Options::default()
        };
        // Reduction goes through every branch once, while the listing has every order near the start.
        let deep = Space::explore(&judge.last, &[Seed::START], options);
        let stride = deep.states().len().div_ceil(SAMPLES);
        let traces = deep.states().step_by(stride).map(|state| deep.trace(state));
        let mut runs = Runs::new(judge);
        for (_, trace) in traces.chain(near.states().take(SAMPLES).map(|s| near.trace(s))) {
            runs.add(trace.steps, false);
        }
        states.extend(runs.worst());
    }
    let safety = match states.values().any(is_unsafe) {
        true => Safety::Unsafe,
        false => Safety::Unknown,
    };
    Survey {
        cause: (safety == Safety::Unknown)
            .then(|| Cause::of_size(near))
            .flatten(),
        safety,
        is_listed: false,
        states: states.into_values().filter(is_unsafe).collect(),
    }
}

/// Runs of the last model that the oracle accepts, by the state in which they end.
struct Runs<'j> {
    judge: &'j Judge,
    /// The constants of the new model, which the inputs of the last know nothing of.
    candidates: Candidates,
    found: IndexMap<Case, Vec<Step>>,
}

impl<'j> Runs<'j> {
    fn new(judge: &'j Judge) -> Self {
        Self {
            judge,
            candidates: Candidates::of(&judge.aligned.model),
            found: IndexMap::new(),
        }
    }

    /// Adds a run, and if asked those that have other inputs in one step.
    fn add(&mut self, steps: Vec<Step>, with_other_inputs: bool) {
        let (model, mut case) = (&self.judge.last, Case::NONE);
        let mut runs = vec![steps.clone()];
        for (number, step) in steps.iter().enumerate().filter(|_| with_other_inputs) {
            if let Action::CheckIn {
                instance, element, ..
            } = step.action
                && let Some(own) = case.instances.get(instance)
                && let Some(row) = model[own.node].element(element)
                && !row.imports().is_empty()
            {
                let known = self.candidates.known(model, own.node, &own.variables);
                let others = known.inputs(Some(row), &Inputs::Values(Vec::new()), step.sender);
                runs.extend(others.into_iter().take(INPUTS).map(|inputs| {
                    let mut run = steps.clone();
                    run[number].action = Action::CheckIn {
                        instance,
                        element,
                        inputs,
                    };
                    run
                }));
            }
            case = oracle::step(model, &case, step).case;
        }
        for run in runs {
            let end = timing::run(model, &run);
            if let Some(end) = end.filter(|end| !end.has_ended()) {
                self.found.entry(end).or_insert(run);
            }
        }
    }

    /// For each control state that a run shows not to be safe, the worst such run.
    fn worst(self) -> IndexMap<Control, Surveyed> {
        let cases: Vec<Case> = self.found.keys().cloned().collect();
        let mut worst: IndexMap<Control, (Safety, usize)> = IndexMap::new();
        for (number, safety) in self.judge.safeties(&cases).into_iter().enumerate() {
            if safety != Safety::Safe {
                let kept = worst
                    .entry(Control::of(&cases[number]))
                    .or_insert((safety, number));
                *kept = if safety > kept.0 {
                    (safety, number)
                } else {
                    *kept
                };
            }
        }
        let chosen: Vec<Case> = worst.values().map(|(_, n)| cases[*n].clone()).collect();
        let verdicts = self.judge.verdicts(&chosen);
        let surveyed = chosen
            .into_iter()
            .zip(verdicts)
            .map(|(case, verdict)| Surveyed {
                steps: self.found.get(&case).cloned(),
                case,
                verdict,
            });
        worst.into_keys().zip(surveyed).collect()
    }
}
