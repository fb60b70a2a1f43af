//! The running cases of a log, grouped by the worst state that each may be in.

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use instar_semantics::change::{Aligned, Assessment, Caveats, Control, Safety, Tracked, Tracker};
use instar_semantics::encoding::{ElementRef, Model};
use instar_semantics::search::{Extent, Fit, Lost, Planner, Wish};
use instar_semantics::state::Case;
use rustc_hash::FxHashMap;

use super::{ChangeReport, Group, words};
use crate::log::{Event, Log};
use crate::replay::{Misfit, UnfitCase, Vocabulary};

pub(super) struct Running<'a> {
    model: &'a Model,
    log: &'a Log,
    vocabulary: Vocabulary<'a>,
    tracker: Tracker<'a>,
    /// The distinct answers.
    places: Vec<Tracked>,
    /// For each trace, its place.
    of_trace: Vec<Result<usize, Lost>>,
}

/// The traces whose worst states are alike.
struct Gathered {
    case: Case,
    trace: usize,
    is_worst_of_several: bool,
    cases: Vec<String>,
    caveats: IndexMap<Caveats, Vec<String>>,
}

fn with_wishes<T>(vocabulary: &Vocabulary, events: &[Event], f: impl FnOnce(&[&Wish]) -> T) -> T {
    let wish = |event: &Event| match event.attributes.is_empty() {
        true => Cow::Borrowed(&vocabulary.activities[event.activity]),
        false => Cow::Owned(vocabulary.with_inputs(event).0),
    };
    let wishes: Vec<Cow<Wish>> = events.iter().map(wish).collect();
    let all = std::iter::once(&vocabulary.start).chain(wishes.iter().map(AsRef::as_ref));
    f(&all.collect::<Vec<_>>())
}

impl<'a> Running<'a> {
    pub(super) fn find(
        model: &'a Model,
        aligned: &Aligned,
        log: &'a Log,
        attributes: &'a [String],
    ) -> Self {
        let vocabulary = Vocabulary::new(model, log, attributes);
        let mut tracker = Tracker::new(model, aligned, vocabulary.silent_events());
        let mut places = IndexMap::new();
        let of_trace = log.traces.iter().map(|trace| {
            let tracked = with_wishes(&vocabulary, &trace.events, |wishes| tracker.track(wishes))?;
            let entry = places.entry(Rc::as_ptr(&tracked.found));
            let place = entry.index();
            entry.or_insert(tracked);
            Ok(place)
        });
        Self {
            of_trace: of_trace.collect(),
            places: places.into_values().collect(),
            model,
            log,
            vocabulary,
            tracker,
        }
    }

    /// Every state that some running case may be in.
    pub(super) fn states(&self) -> Vec<Case> {
        let all = self
            .places
            .iter()
            .flat_map(|place| place.found.states.keys());
        let running: IndexSet<&Case> = all.filter(|case| !case.has_ended()).collect();
        running.into_iter().cloned().collect()
    }

    /// For each place, its worst state and verdict, unless its cases have ended.
    fn worst(&self, assessment: &Assessment, states: &[Case]) -> Vec<Option<(Safety, Case)>> {
        let safeties: FxHashMap<&Case, Safety> =
            states.iter().zip(assessment.safeties(states)).collect();
        let untried: Vec<Vec<Case>> = self.places.iter().map(|p| p.untried(self.model)).collect();
        let mut of_untried = assessment.safeties(&untried.concat()).into_iter();
        let mut all_states = None;
        let worst = |(place, untried): (&Tracked, &Vec<Case>)| {
            let doubt = of_untried.by_ref().take(untried.len()).max();
            let found = place.found.states.keys().rev();
            let (safety, case) = (found.filter_map(|case| Some((*safeties.get(case)?, case))))
                .max_by_key(|(safety, _)| *safety)?;
            let is_open = safety == Safety::Safe
                && (doubt > Some(Safety::Safe) || !place.found.is_complete)
                && *all_states.get_or_insert_with(|| assessment.survey().safety) != Safety::Safe;
            Some((if is_open { Safety::Unknown } else { safety }, case.clone()))
        };
        self.places.iter().zip(&untried).map(worst).collect()
    }

    pub(super) fn judge(
        mut self,
        assessment: &Assessment,
        states: &[Case],
        report: &mut ChangeReport,
    ) -> Vec<Group> {
        let worst = self.worst(assessment, states);
        let mut ids = vec![Vec::new(); self.log.traces.len()];
        (self.log.cases.iter()).for_each(|case| ids[case.trace].push(case.id.clone()));
        let mut planner = Planner::new(self.model, self.vocabulary.silent_events());
        let mut gathered: IndexMap<(Control, Safety), Gathered> = IndexMap::new();
        let mut caveats_of = FxHashMap::default();
        report.finished = Some(0);
        for (trace, ids) in ids.into_iter().enumerate() {
            let events = &self.log.traces[trace].events;
            let Ok(place) = self.of_trace[trace] else {
                match self.misfit(&mut planner, events) {
                    Some(misfit) => report.unfit.extend(ids.into_iter().map(|case| UnfitCase {
                        case,
                        misfit: misfit.clone(),
                    })),
                    None => report.undecided.extend(ids),
                }
                continue;
            };
            let Some((safety, case)) = &worst[place] else {
                report.finished = report.finished.map(|cases| cases + ids.len());
                continue;
            };
            let group = gathered
                .entry((Control::of(case), *safety))
                .or_insert_with(|| Gathered {
                    case: case.clone(),
                    trace,
                    is_worst_of_several: false,
                    cases: Vec::new(),
                    caveats: IndexMap::new(),
                });
            group.is_worst_of_several |= self.places[place].found.states.len() > 1;
            if *safety == Safety::Safe {
                let targets = events
                    .iter()
                    .flat_map(|e| &self.vocabulary.activities[e.activity].targets);
                let mut done: Vec<ElementRef> = targets.map(|target| target.at).collect();
                done.sort_unstable();
                done.dedup();
                let caveats = (caveats_of.entry((place, done)))
                    .or_insert_with_key(|(_, done)| assessment.caveats(case, done));
                if *caveats != Caveats::default() {
                    (group.caveats.entry(caveats.clone()).or_default()).extend(ids.iter().cloned());
                }
            }
            group.cases.extend(ids);
        }
        let cases: Vec<Case> = gathered.values().map(|group| group.case.clone()).collect();
        let groups = gathered.into_iter().zip(assessment.verdicts(&cases));
        let finish = |(((_, safety), group), verdict): (((Control, Safety), Gathered), _)| {
            let events = &self.log.traces[group.trace].events;
            let own =
                (!assessment.guard().admits(&group.case) || safety != Safety::Safe).then(|| {
                    with_wishes(&self.vocabulary, events, |wishes| {
                        self.tracker.retrace(wishes)
                    })
                });
            let shared = self.of_trace[group.trace].map(|place| &self.places[place].found.states);
            let steps = (own.and_then(|own| own.ok()?.states.swap_remove(&group.case)))
                .or_else(|| shared.ok()?.get(&group.case).cloned());
            let new = &assessment.aligned().model;
            let warnings = group
                .caveats
                .iter()
                .flat_map(|(c, ids)| words::caveats(new, c, ids));
            let mut group = Group {
                warnings: warnings.collect(),
                case: group.case,
                steps,
                verdict,
                cases: group.cases,
                is_worst_of_several: group.is_worst_of_several,
            };
            group.verdict.safety = group.verdict.safety.max(safety.min(Safety::Unknown));
            group
        };
        groups.map(finish).collect()
    }

    fn misfit(&self, planner: &mut Planner, events: &[Event]) -> Option<Misfit> {
        let plan = with_wishes(&self.vocabulary, events, |w| {
            planner.plan(w, Extent::Prefix)
        });
        let Fit::Stops {
            wish,
            attempt,
            possible,
        } = plan.fit
        else {
            return None;
        };
        let event = wish.checked_sub(1).map(|index| (index, &events[index]));
        let stop = attempt.map(|(_, stop)| stop);
        Some(Misfit::stopped(
            self.model,
            self.log,
            &self.vocabulary,
            event,
            stop,
            &possible,
        ))
    }
}
