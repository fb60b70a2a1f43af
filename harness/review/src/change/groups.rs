//! Gathers cases by state, with the warnings and ways out of each group.

use std::cell::LazyCell;
use std::cmp::Reverse;

use indexmap::IndexMap;
use instar_analysis::change::{
    Aligned, Assessment, Caveats, Control, Effect, Onward, Past, Safety, Survey, Surveyed, Verdict,
    effects, with_unknown_values,
};
use instar_core::encoding::{ElementRef, Model};
use instar_core::state::Case;
use instar_core::step::Step;
use rustc_hash::FxHashMap;

/// Ways out are looked for in this many groups.
const WAYS_OUT: usize = 200;
/// In one group, a repair is looked for after this many pasts, the commonest first.
const PASTS: usize = 8;

/// The state in which some cases are, or the worst in which they may be.
pub(super) struct CaseState {
    pub(super) case: Case,
    pub(super) safety: Safety,
    pub(super) is_worst_of_several: bool,
}

/// Cases with one place and one past.
pub(super) struct Member {
    pub(super) place: usize,
    pub(super) ids: Vec<String>,
    pub(super) done: Vec<ElementRef>,
}

/// Cases, or states of the old model, that differ only in their variables and their past.
pub(super) struct Group {
    /// One that stands for them, how it got there, and its verdict.
    pub(super) case: Case,
    pub(super) steps: Option<Vec<Step>>,
    pub(super) verdict: Verdict,
    pub(super) cases: Vec<String>,
    pub(super) effect: Effect,
    pub(super) is_helped_by_following: bool,
    pub(super) is_admitted: bool,
    pub(super) is_worst_of_several: bool,
    pub(super) caveats: IndexMap<Caveats, Vec<String>>,
    pub(super) onward: Option<Onward>,
    /// Where a repair would put which cases.
    pub(super) repairs: IndexMap<Control, (Case, Vec<String>)>,
}

impl Group {
    fn new(
        assessment: &Assessment,
        case: Case,
        steps: Option<Vec<Step>>,
        verdict: Verdict,
        effect: Effect,
    ) -> Self {
        Self {
            effect,
            is_helped_by_following: false,
            is_admitted: assessment.admits(&case),
            case,
            steps,
            verdict,
            cases: Vec::new(),
            is_worst_of_several: false,
            caveats: IndexMap::new(),
            onward: None,
            repairs: IndexMap::new(),
        }
    }

    fn propose(&mut self, assessment: &Assessment, case: &Case, past: Past, ids: &[String]) {
        if let Some(proposal) = assessment.repair(case, past) {
            let entry = self.repairs.entry(Control::of(&proposal.case));
            (entry.or_insert((proposal.case, Vec::new())).1).extend_from_slice(ids);
        }
    }

    /// Where its own steps are not known, takes those of a state that differs only in values and fails alike.
    fn take_steps_from(&mut self, survey: &Survey) {
        let harm = |verdict: &Verdict| verdict.findings.first().map(|finding| finding.harm);
        let control = Control::of(&self.case);
        let is_alike = |state: &&Surveyed| {
            state.verdict.safety == Safety::Unsafe
                && harm(&state.verdict) == harm(&self.verdict)
                && Control::of(&state.case) == control
        };
        if let Some(state) = survey.states.iter().find(is_alike).cloned() {
            (self.case, self.steps, self.verdict) = (state.case, state.steps, state.verdict);
        }
    }
}

/// A group for each state of a survey, the worst first.
pub(super) fn surveyed(assessment: &Assessment, mut states: Vec<Surveyed>) -> Vec<Group> {
    states.sort_by_key(|state| Reverse(state.verdict.safety));
    // One state stands for all with its tokens, whatever their values.
    let blurred = Vec::from_iter(
        states
            .iter()
            .map(|it| with_unknown_values(assessment.last(), &it.case)),
    );
    let effects = effects(assessment.last(), assessment.aligned(), &blurred);
    let group = |(number, (state, effect)): (usize, (Surveyed, Effect))| {
        let case = state.case.clone();
        let mut group = Group::new(
            assessment,
            state.case,
            state.steps.clone(),
            state.verdict,
            effect,
        );
        if let Some(steps) = state.steps.filter(|_| number < WAYS_OUT) {
            group.onward = assessment.onward(&case);
            group.propose(assessment, &case, Past::Steps(&steps), &[]);
        }
        group
    };
    states
        .into_iter()
        .zip(effects)
        .enumerate()
        .map(group)
        .collect()
}

/// The groups of the members, the worst and largest first. `steps_of` is asked about few of them.
pub(super) fn gather(
    assessment: &Assessment,
    places: &[CaseState],
    members: &[Member],
    mut steps_of: impl FnMut(usize) -> Option<Vec<Step>>,
) -> Vec<Group> {
    let mut alike: IndexMap<_, Vec<usize>> = IndexMap::new();
    let states = Vec::from_iter(places.iter().map(|place| place.case.clone()));
    let effects = effects(assessment.last(), assessment.aligned(), &states);
    let numbers = places.iter().zip(&effects).map(|(place, effect)| {
        let is_admitted = assessment.admits(&place.case);
        let entry = alike.entry((Control::of(&place.case), place.safety, is_admitted, effect));
        let number = entry.index();
        entry.or_default();
        number
    });
    let group_of: Vec<usize> = numbers.collect();
    for (number, member) in members.iter().enumerate() {
        alike[group_of[member.place]].push(number);
    }
    let mut alike = Vec::from_iter(alike.into_values().filter(|own| !own.is_empty()));
    let place = |member: usize| &places[members[member].place];
    alike.sort_by_cached_key(|own| {
        let size: usize = own.iter().map(|member| members[*member].ids.len()).sum();
        Reverse((place(own[0]).safety, size))
    });

    let cases = Vec::from_iter(alike.iter().map(|own| place(own[0]).case.clone()));
    let survey = LazyCell::new(|| assessment.survey());
    let (mut groups, mut caveats) = (Vec::new(), FxHashMap::default());
    for (mut own, mut verdict) in alike.into_iter().zip(assessment.verdicts(&cases)) {
        let first = place(own[0]);
        // What is in doubt may be another state than this one.
        verdict.safety = verdict.safety.max(first.safety.min(Safety::Unknown));
        let effect = effects[members[own[0]].place].clone();
        let steps = (verdict.safety != Safety::Safe || effect.is_due).then(|| steps_of(own[0]));
        let mut group = Group::new(
            assessment,
            first.case.clone(),
            steps.flatten(),
            verdict,
            effect,
        );
        for Member { place, ids, done } in own.iter().map(|member| &members[*member]) {
            group.cases.extend_from_slice(ids);
            group.is_worst_of_several |= places[*place].is_worst_of_several;
            let mut done = done.clone();
            done.sort_unstable();
            done.dedup();
            let found = caveats
                .entry((*place, done))
                .or_insert_with_key(|(_, done)| {
                    (!done.is_empty())
                        .then(|| assessment.caveats(&places[*place].case, done))
                        .filter(|caveats| *caveats != Caveats::default())
                });
            if let Some(found) = found {
                (group.caveats.entry(found.clone()).or_default()).extend_from_slice(ids);
            }
        }
        if group.verdict.safety == Safety::Unsafe && group.steps.is_none() {
            group.take_steps_from(&survey);
        }
        if !group.is_admitted && groups.len() < WAYS_OUT {
            group.onward = assessment.onward(&group.case);
            own.sort_by_key(|member| Reverse(members[*member].ids.len()));
            for member in own.into_iter().take(PASTS) {
                let (steps, Member { ids, done, .. }) = (steps_of(member), &members[member]);
                let past = past(steps.as_deref(), done);
                group.propose(assessment, &place(member).case, past, ids);
            }
        }
        groups.push(group);
    }
    groups
}

/// The most that is known of how a case came to its state.
pub(super) fn past<'a>(steps: Option<&'a [Step]>, done: &'a [ElementRef]) -> Past<'a> {
    match (steps, done) {
        (Some(steps), _) => Past::Steps(steps),
        (None, []) => Past::Unknown,
        (None, done) => Past::CheckIns(done),
    }
}

/// Notes the groups that would lose less if the new model were aligned as in `followed`.
pub(super) fn try_following(last: &Model, followed: &Aligned, groups: &mut [Group]) {
    let suffers =
        |group: &&mut Group| group.effect.strands_a_token || !group.effect.withdrawn.is_empty();
    let groups = Vec::from_iter(groups.iter_mut().filter(suffers));
    let cases = Vec::from_iter(groups.iter().map(|group| group.case.clone()));
    for (group, other) in groups.into_iter().zip(effects(last, followed, &cases)) {
        let harm = |effect: &Effect| (effect.withdrawn.len(), effect.strands_a_token);
        group.is_helped_by_following = harm(&other) < harm(&group.effect);
    }
}
