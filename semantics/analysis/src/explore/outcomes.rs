//! Every way in which one attempt can go, over all decisions and guesses.
//!
//! The oracle runs once for each list of answers, shortest first. Lists that lead to the same moment
//! of the step are one, so a silent loop with a decision in it ends.

use std::ops::Range;

use instar_core::encoding::{Arcs, ElementIndex, ElementRef, Model};
use instar_core::oracle::Rule;
use instar_core::oracle::machine::{Job, cost};
use instar_core::state::{Case, Instance};
use instar_core::step::{Emitted, Stop};
use rustc_hash::FxHashMap;

use super::Bound;
use super::data::Data;
use super::run::{Answer, Attempt, Decision, Moment, Question, Run};
use crate::decisions::decisions_at;
use crate::property::passed;

/// Work is counted in rules applied, and a run costs about this many more for each instance.
const WORK_PER_RUN: usize = 20;
/// Scripts apply no rules, so this much of the budget counts as one.
const BUDGET_PER_WORK: usize = 16;

/// Where a list of answers leads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Fork {
    /// To an accepted step, by its number.
    Done(usize),
    Stopped,
    /// To a loop that asks nothing and never waits.
    Endless,
    /// To where an earlier list led.
    Same(usize),
    /// To a decision, with a fork for each option.
    Decision(Range<usize>),
    /// To a guess, with a fork for each possibility.
    Guess(Range<usize>),
}

/// The forks from which a goal is reached: on some guess, or if `always` on every one.
pub(super) fn reaching(forks: &[Fork], always: bool, is_goal: impl Fn(&Fork) -> bool) -> Vec<bool> {
    let mut reaches: Vec<bool> = forks.iter().map(is_goal).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (number, fork) in forks.iter().enumerate().rev() {
            let now = match fork {
                _ if reaches[number] => continue,
                Fork::Same(other) => reaches[*other],
                Fork::Guess(all) if always => !reaches[all.clone()].contains(&false),
                Fork::Guess(any) | Fork::Decision(any) => reaches[any.clone()].contains(&true),
                Fork::Done(_) | Fork::Stopped | Fork::Endless => false,
            };
            reaches[number] = now;
            has_grown |= now;
        }
    }
    reaches
}

/// The answers that a run was given.
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub(super) decisions: Vec<Decision>,
    /// Whether it needed no guess, and so is taken whatever the unknown values are.
    pub(super) is_sure: bool,
}

impl Path {
    pub(super) fn arcs(&self) -> Vec<Arcs> {
        self.decisions
            .iter()
            .map(|decision| decision.arcs)
            .collect()
    }
}

pub(super) struct Accepted {
    pub(super) path: Path,
    pub(super) case: Case,
    pub(super) collision: Option<Emitted>,
    pub(super) failure: Option<ElementRef>,
    /// Those of [`Trial::noted`] that it did, in order.
    pub(super) passed: Vec<ElementRef>,
}

#[derive(Default)]
pub(super) struct Outcomes {
    /// The first is for no answers at all.
    pub(super) forks: Vec<Fork>,
    pub(super) accepted: Vec<Accepted>,
    pub(super) stopped: Vec<(Path, Stop)>,
    /// A way into a silent loop that has no exit; a sure one if there is one.
    pub(super) endless: Option<Path>,
    /// Whether there were too many ways to try them all.
    pub(super) is_cut: bool,
    pub(super) work: usize,
    /// The elements that run in some accepted step.
    pub(super) ran: Vec<ElementRef>,
    pub(super) reads_sender: bool,
    /// The meetings after which it mattered whose step this is.
    pub(super) fragile: Vec<ElementRef>,
    pub(super) meetings: Vec<ElementRef>,
    /// The most budget and the most rules that a run used.
    pub(super) cost: usize,
    pub(super) rules: usize,
    pub(super) interrupts: bool,
    pub(super) defers: bool,
    /// The bounds that an accepted step came up against.
    pub(super) bounds: Vec<Bound>,
}

/// Tells whether the decision of a gateway in an instance may be put off.
pub(super) type MayDefer<'a> = &'a dyn Fn(&[Instance], usize, ElementIndex) -> bool;

pub(super) struct Trial<'a> {
    pub(super) model: &'a Model,
    pub(super) data: &'a Data<'a>,
    pub(super) case: &'a Case,
    pub(super) attempt: &'a Attempt,
    pub(super) may_defer: MayDefer<'a>,
    pub(super) max_work: usize,
    /// The automatic tasks by which runs are told apart.
    pub(super) noted: &'a [ElementRef],
}

impl Trial<'_> {
    pub(super) fn outcomes(&self) -> Outcomes {
        let mut found = Outcomes::default();
        let mut lists = vec![Vec::new()];
        let mut moments = FxHashMap::default();
        let mut notes = Vec::new();
        while let Some(answers) = lists.get_mut(found.forks.len()).map(std::mem::take) {
            if found.work > self.max_work {
                found.is_cut = true;
                found.forks.resize(lists.len(), Fork::Stopped);
                break;
            }
            let mut run = Run::new(self.model, self.data, self.case, self.attempt, &answers);
            let result = self.drive(&mut run, &mut moments, &mut found);
            found.work +=
                WORK_PER_RUN * run.machine.instances().len().max(1) + run.machine.trace().len();
            found.work += (cost::BUDGET - run.machine.budget()) / BUDGET_PER_WORK;
            let guide = run.machine.environment_mut();
            let path = Path {
                decisions: std::mem::take(&mut guide.decisions),
                is_sure: !guide.has_guessed,
            };
            let question = guide.question;
            found.reads_sender |= guide.reads_sender;
            let (ran, meetings) = (run.ran(), run.meetings().collect());
            found.fragile.extend(run.meetings_before_sender());
            let is_endless = matches!((result, question), (Err(Stop::OutOfBudget), None))
                && self.repeats(&answers);
            if !is_endless {
                found.note_cost(&run);
            }
            let fork = match (result, question) {
                (Ok(Some(same)), _) => Fork::Same(same),
                (Ok(None), _) => {
                    (found.bounds).extend(run.has_dropped().then_some(Bound::Occurrences));
                    let (path, collision) = (path.clone(), run.collision());
                    let passed = passed(run.machine.trace(), self.noted);
                    let (failure, case) = (run.machine.failure(), run.into_case());
                    found.accepted.push(Accepted {
                        path,
                        case,
                        collision,
                        failure,
                        passed,
                    });
                    Fork::Done(found.accepted.len() - 1)
                }
                (Err(_), Some(question)) => self
                    .branch(question, &answers, &mut lists)
                    .unwrap_or_else(|| {
                        found.is_cut = true;
                        Fork::Stopped
                    }),
                _ if is_endless => Fork::Endless,
                (Err(stop), None) => {
                    found.stopped.push((path.clone(), stop));
                    Fork::Stopped
                }
            };
            found.forks.push(fork);
            notes.push((path, ran, meetings));
        }
        found.conclude(notes);
        found
    }

    /// Runs to the end of the step, or to a moment that an earlier fork reached, which it names.
    fn drive(
        &self,
        run: &mut Run,
        moments: &mut FxHashMap<(Moment, Vec<ElementRef>), usize>,
        found: &mut Outcomes,
    ) -> Result<Option<usize>, Stop> {
        let mut is_looked_up = run.guide().answers.is_empty();
        run.begin()?;
        while let Some(&job) = run.machine.queue().front() {
            if !is_looked_up && run.guide().answers.is_empty() {
                is_looked_up = true;
                let own = found.forks.len();
                let passed = passed(run.machine.trace(), self.noted);
                let first = *moments.entry((run.moment(), passed)).or_insert(own);
                if first != own {
                    return Ok(Some(first));
                }
            }
            found.defers |= !self.next_job(run, job)?;
        }
        run.machine.set_timers().map(|()| None)
    }

    /// Takes the first job off the queue, and tells whether it was done and not put off.
    fn next_job(&self, run: &mut Run, job: Job) -> Result<bool, Stop> {
        run.machine.next_job();
        // One decision in a step multiplies nothing.
        if let Job::Fire(i, e) = job
            && !run.guide().decisions.is_empty()
            && (self.may_defer)(run.machine.instances(), i, e)
        {
            return Ok(false);
        }
        run.work(job).map(|()| true)
    }

    /// Whether a run that is out of budget would be so with any budget.
    fn repeats(&self, answers: &[Answer]) -> bool {
        let mut run = Run::new(self.model, self.data, self.case, self.attempt, answers);
        // Brent's way to find a cycle: compare with a moment that is renewed at each power of two.
        let (mut earlier, mut jobs) = (None, 0usize);
        let mut is_running = run.begin().is_ok();
        while is_running && let Some(&job) = run.machine.queue().front() {
            if run.guide().answers.is_empty() {
                jobs += 1;
                if earlier.as_ref().is_some_and(|(next, queued, moment)| {
                    (*next, *queued) == (job_element(job), run.machine.queue().len())
                        && *moment == run.moment()
                }) {
                    return true;
                }
                if jobs.is_power_of_two() {
                    earlier = Some((job_element(job), run.machine.queue().len(), run.moment()));
                }
            }
            is_running = self.next_job(&mut run, job).is_ok();
        }
        false
    }

    fn branch(
        &self,
        question: Question,
        answers: &[Answer],
        lists: &mut Vec<Vec<Answer>>,
    ) -> Option<Fork> {
        let room = (self.max_work / WORK_PER_RUN).saturating_sub(lists.len());
        let options: Vec<Answer> = match question {
            Question::Decision(at) => decisions_at(&self.model[at])
                .take(room + 1)
                .map(Answer::Decision)
                .collect(),
            Question::Guess(among) => (0..among).map(Answer::Guess).collect(),
        };
        if options.len() > room {
            return None;
        }
        let forks = lists.len()..lists.len() + options.len();
        lists.extend(
            options
                .into_iter()
                .map(|option| [answers, &[option]].concat()),
        );
        Some(match question {
            Question::Decision(_) => Fork::Decision(forks),
            Question::Guess(_) => Fork::Guess(forks),
        })
    }
}

fn job_element(job: Job) -> Option<ElementIndex> {
    match job {
        Job::Fire(_, e) => Some(e),
        Job::Settle(_) | Job::Watch => None,
    }
}

impl Outcomes {
    /// Those of something that surely leads to this case.
    pub(super) fn leading_to(case: Case) -> Self {
        let accepted = Accepted {
            path: Path {
                decisions: Vec::new(),
                is_sure: true,
            },
            case,
            collision: None,
            failure: None,
            passed: Vec::new(),
        };
        Self {
            forks: vec![Fork::Done(0)],
            accepted: vec![accepted],
            ..Self::default()
        }
    }

    /// Whether the sender can get a step accepted, whatever the unknown values are.
    pub(super) fn is_surely_accepted(&self) -> bool {
        self.accepted.iter().any(|accepted| accepted.path.is_sure)
            || reaching(&self.forks, true, |fork| matches!(fork, Fork::Done(_)))[0]
    }

    fn note_cost(&mut self, run: &Run) {
        let mut rules = run.machine.trace().iter().map(|applied| applied.rule);
        let left = if rules.clone().next_back() == Some(Rule::OutOfBudget) {
            0
        } else {
            run.machine.budget()
        };
        self.cost = self.cost.max(cost::BUDGET - left);
        self.rules = self.rules.max(rules.len());
        self.interrupts |=
            rules.any(|rule| matches!(rule, Rule::InterruptRunning | Rule::InterruptScope));
    }

    /// Works out what can only be told once every fork is known.
    fn conclude(&mut self, notes: Vec<(Path, Vec<ElementRef>, Vec<ElementRef>)>) {
        let forks = &self.forks;
        let is_accepted = reaching(forks, false, |fork| matches!(fork, Fork::Done(_)));
        let is_stopped = reaching(forks, false, |fork| *fork == Fork::Stopped);
        let is_finite = |fork: usize| is_accepted[fork] || is_stopped[fork];
        let is_stuck = |fork: usize| forks[fork] == Fork::Stopped || !is_finite(fork);
        let can_fail = (0..forks.len()).any(is_stuck);
        for (fork, (path, ran, meetings)) in notes.into_iter().enumerate() {
            if is_accepted[fork] {
                self.ran.extend(ran);
            }
            if is_stuck(fork) || (can_fail && matches!(forks[fork], Fork::Same(_))) {
                self.fragile.extend(&meetings);
            }
            self.meetings.extend(meetings);
            if !is_finite(fork)
                && self
                    .endless
                    .as_ref()
                    .is_none_or(|old| path.is_sure && !old.is_sure)
            {
                self.endless = Some(path);
            }
        }
    }
}
