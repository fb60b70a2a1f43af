//! The running cases of a log, each in the worst state that it may be in.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use instar_analysis::change::{Aligned, Assessment, Obligation, Safety, Tracked, Tracker};
use instar_analysis::property::{Claim, Memory};
use instar_analysis::search::{Extent, Fit, Lost, PartialStep, Planner, Target};
use instar_core::encoding::{Kind, Model};
use instar_core::state::Case;
use instar_log::{Event, Log};
use instar_models::Error;
use instar_steps::events::{EventMatcher, Listing, Misfit};
use rustc_hash::FxHashMap;

use super::ChangeReport;
use super::cohorts::{self, Cohort, Example, Standing, Standings};
use super::demands::Duty;
use super::groups::{self, CaseState, Group, Member};
use crate::check::property::{is_logged, remember};

pub(super) struct Running<'a> {
    model: &'a Model,
    log: &'a Log,
    matcher: EventMatcher<'a>,
    tracker: Tracker<'a>,
    /// The distinct answers.
    answers: Vec<Tracked>,
    /// For each trace its answer, unless it logs the end of its case.
    of_trace: Vec<Result<Option<usize>, Lost>>,
}

impl<'a> Running<'a> {
    pub(super) fn find(
        model: &'a Model,
        aligned: &Aligned,
        log: &'a Log,
        attributes: &'a [String],
        obligations: &[Obligation],
    ) -> Self {
        let matcher = EventMatcher::new(model, log, attributes);
        let mut tracker = Tracker::new(model, aligned, matcher.silent_events());
        (obligations.iter().flat_map(Obligation::across)).for_each(|it| tracker.watch(it));
        let mut answers = IndexMap::new();
        let mut planner = Planner::new(model, matcher.silent_events());
        let of_trace = log.traces.iter().map(|trace| {
            let events = check_ins(&matcher, &trace.events);
            if events.len() < trace.events.len() {
                let mut plan = |extent| {
                    matcher.with_partial_steps(&trace.events, |it| planner.plan_log(it, extent))
                };
                let last = trace
                    .events
                    .last()
                    .map(|it| &matcher.activities[it.activity].targets);
                let is_end =
                    |it: &Target| matches!(model[it.at].kind, Kind::Throw { end: true, .. });
                let whole = last
                    .is_some_and(|it| it.iter().any(is_end))
                    .then(|| plan(Extent::Whole));
                // It must not have needed an event that the log leaves out.
                if whole.is_some_and(|it| it.fit == Fit::Fits && it.steps.len() == 1 + events.len())
                {
                    return Ok(None);
                } else if matches!(plan(Extent::Prefix).fit, Fit::Stops { .. }) {
                    return Err(Lost::Unfit);
                }
            }
            let tracked =
                matcher.with_partial_steps(&events, |partials| tracker.track(partials))?;
            let entry = answers.entry(Rc::as_ptr(&tracked.found));
            let answer = entry.index();
            entry.or_insert(tracked);
            Ok(Some(answer))
        });
        let of_trace = of_trace.collect();
        Self {
            of_trace,
            answers: answers.into_values().collect(),
            model,
            log,
            matcher,
            tracker,
        }
    }

    /// Every state that some running case may be in.
    pub(super) fn states(&self) -> Vec<Case> {
        let all = self.answers.iter().flat_map(|it| it.found.states.keys());
        let running: IndexSet<&Case> = all.filter(|case| !case.has_ended()).collect();
        running.into_iter().cloned().collect()
    }

    /// For each answer, its worst state, unless its cases have ended.
    fn places(&self, assessment: &Assessment, states: &[Case]) -> Vec<Option<CaseState>> {
        let safeties: FxHashMap<&Case, Safety> =
            states.iter().zip(assessment.safeties(states)).collect();
        let untried: Vec<Vec<Case>> = self.answers.iter().map(|p| p.untried(self.model)).collect();
        let mut of_untried = assessment.safeties(&untried.concat()).into_iter();
        let of_all_states = LazyCell::new(|| assessment.survey().safety);
        let worst = |(answer, untried): (&Tracked, &Vec<Case>)| {
            let doubt = of_untried.by_ref().take(untried.len()).max();
            let found = answer.found.states.keys().rev();
            let (safety, case) = (found.filter_map(|case| Some((*safeties.get(case)?, case))))
                .max_by_key(|(safety, _)| *safety)?;
            let is_open = safety == Safety::Safe
                && (doubt > Some(Safety::Safe) || !answer.found.is_complete)
                && *of_all_states != Safety::Safe;
            Some(CaseState {
                case: case.clone(),
                safety: if is_open { Safety::Unknown } else { safety },
                is_worst_of_several: answer.found.states.len() > 1,
            })
        };
        self.answers.iter().zip(&untried).map(worst).collect()
    }

    /// What a move would do to an obligation of each running case.
    pub(super) fn standings(&mut self, duty: &Duty) -> Result<Standings, String> {
        let (claim, log) = (duty.moving.claims[0], self.log);
        if matches!(claim, Claim::Trace(it) if !is_logged(it, self.model, &self.matcher)) {
            return Err(
                "the log may leave out what it names; judge every state, without --cases"
                    .to_owned(),
            );
        }
        let memories = Vec::from_iter(log.traces.iter().map(|trace| match claim {
            Claim::Trace(it) => remember(it, self.model, &self.matcher, &trace.events),
            _ => Memory::START,
        }));
        let (mut alike, mut lost) = (IndexMap::<_, (usize, Vec<String>)>::new(), Vec::new());
        for case in &log.cases {
            match self.of_trace[case.trace] {
                Ok(Some(answer)) => {
                    let entry = alike.entry((answer, memories[case.trace]));
                    let (_, ids) = entry.or_insert((case.trace, Vec::new()));
                    ids.push(case.id.clone());
                }
                Ok(None) | Err(Lost::Unfit) => {}
                Err(_) => lost.push(case.id.clone()),
            }
        }
        let (mut cohorts, mut traces) = (Vec::new(), Vec::new());
        for ((answer, memory), (trace, ids)) in alike {
            let tracked = &self.answers[answer];
            let running = tracked.found.states.keys().filter(|it| !it.has_ended());
            let (states, untried) = (
                Vec::from_iter(running.cloned()),
                tracked.untried(self.model),
            );
            let is_broken =
                untried.is_empty() && states.iter().all(|it| claim.is_broken_for_good(it, memory));
            if !states.is_empty() {
                traces.push(trace);
                cohorts.push(Cohort {
                    ids,
                    memory: if is_broken { Memory::BROKEN } else { memory },
                    states: [states, untried].concat(),
                    is_complete: tracked.found.is_complete,
                });
            }
        }
        let mut all = cohorts::standings((&duty.moving, duty.hazards), cohorts, |cohort| {
            let retrace = |partials: &[&PartialStep]| self.tracker.retrace(partials);
            let events = check_ins(&self.matcher, &log.traces[traces[cohort]].events);
            let own = self
                .matcher
                .with_partial_steps(&events, retrace)
                .into_iter();
            let running = own
                .flat_map(|it| it.states)
                .filter(|(case, _)| !case.has_ended());
            Vec::from_iter(running.map(|(case, steps)| Example {
                case,
                steps: Some(steps),
                done: Vec::new(),
            }))
        });
        let why = "the search for the state of some reached its limit";
        all.extend((!lost.is_empty()).then_some((lost, Standing::Untold(why))));
        Ok(all)
    }

    /// Groups the running cases, and notes the others in the report.
    pub(super) fn judge(
        mut self,
        assessment: &Assessment,
        states: &[Case],
        mut listing: Listing,
        report: &mut ChangeReport,
    ) -> Result<Vec<Group>, Error> {
        let (mut places, mut place_of) = (Vec::new(), Vec::new());
        for place in self.places(assessment, states) {
            place_of.push(place.as_ref().map(|_| places.len()));
            places.extend(place);
        }
        let mut ids = vec![Vec::new(); self.log.traces.len()];
        (self.log.cases.iter()).for_each(|case| ids[case.trace].push(case.id.clone()));
        let mut planner = Planner::new(self.model, self.matcher.silent_events());
        let (mut members, mut traces, mut finished) = (Vec::new(), Vec::new(), 0);
        for ((trace, ids), answer) in self.log.traces.iter().zip(ids).zip(&self.of_trace) {
            match answer.map(|answer| place_of[answer?]) {
                Ok(Some(place)) => {
                    let partials =
                        (trace.events.iter()).map(|e| &self.matcher.activities[e.activity]);
                    let done = partials
                        .flat_map(|partial| &partial.targets)
                        .map(|target| target.at)
                        .filter(|at| self.model[*at].waits())
                        .collect();
                    members.push(Member { place, ids, done });
                    traces.push(trace);
                }
                Ok(None) => finished += ids.len(),
                Err(_) => match self.misfit(&mut planner, &trace.events) {
                    Some(misfit) => {
                        for case in ids {
                            report.unfit.push(listing.entry(&misfit, case)?);
                        }
                    }
                    None => report.undecided.extend(ids),
                },
            }
        }
        report.finished = Some(finished);
        Ok(groups::gather(assessment, &places, &members, |member| {
            let retrace = |partials: &[&PartialStep]| self.tracker.retrace(partials);
            let mut own = self
                .matcher
                .with_partial_steps(&check_ins(&self.matcher, &traces[member].events), retrace)
                .ok()?;
            let place = members[member].place;
            // Its own steps may end in other values where no rule reads them.
            own.states.swap_remove(&places[place].case).or_else(|| {
                let answer = place_of.iter().position(|own| *own == Some(place))?;
                let shared = &self.answers[answer].found.states;
                shared.get(&places[place].case).cloned()
            })
        }))
    }

    fn misfit(&self, planner: &mut Planner, events: &[Event]) -> Option<Misfit> {
        let plan = self
            .matcher
            .with_partial_steps(events, |w| planner.plan_log(w, Extent::Prefix));
        let Fit::Stops {
            wish: partial,
            attempt,
            possible,
        } = plan.fit
        else {
            return None;
        };
        let event = partial.checked_sub(1).map(|index| (index, &events[index]));
        let stop = attempt.map(|(_, stop)| stop);
        Some(Misfit::stopped(
            self.model,
            self.log,
            &self.matcher,
            event,
            stop,
            &possible,
        ))
    }
}

/// What the model passes by itself is left out, which can only add to the states that a case may be in.
fn check_ins<'e>(matcher: &EventMatcher, events: &'e [Event]) -> Cow<'e, [Event]> {
    match events.iter().any(|event| matcher.is_pass(event)) {
        true => events
            .iter()
            .filter(|event| !matcher.is_pass(event))
            .cloned()
            .collect(),
        false => events.into(),
    }
}
