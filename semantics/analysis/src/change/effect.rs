//! What a move does to a case at once: the tasks that it loses and gains.

use indexmap::IndexSet;
use instar_core::encoding::{ElementRef, Kind, Model, Position};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::versions::Admission;

use super::judge::is_restless;
use super::leftovers::Leftovers;
use super::region::Region;
use super::{Aligned, Control, Evidence, counterpart};
use crate::explore::{Seed, Space};

/// How a case differs once it has moved and resumed. Where that can go several ways, it has what any of them does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Effect {
    /// The open tasks and awaited events that it loses, in the last model.
    pub withdrawn: Vec<ElementRef>,
    /// Those that it gains, in the aligned model.
    pub gained: Vec<ElementRef>,
    /// Whether it ends.
    pub ends: bool,
    /// Whether a decision or an unknown value says which of these come about.
    pub varies: bool,
    /// Whether it is due to resume.
    pub is_due: bool,
    /// Whether it has a token that nothing takes.
    pub strands_a_token: bool,
}

/// The effect of a forced move on each of these states of the last model.
pub fn effects(last: &Model, aligned: &Aligned, cases: &[Case]) -> Vec<Effect> {
    let (new, version) = (&aligned.model, aligned.version(Admission::Raw));
    let (affected, leftovers) = (
        Region::affected(last, aligned),
        Leftovers::of(last, aligned),
    );
    let arrived = |case: &Case| oracle::arrived(&version, case);
    let wakes = |case: &&Case| {
        affected.touches(case) && case.instances.iter().any(|it| is_restless(new, it))
    };
    let waking = IndexSet::<_>::from_iter(cases.iter().filter(wakes));
    let seeds = Vec::from_iter(waking.iter().map(|case| Seed::due(arrived(case))));
    let space = Space::one_step(new, &seeds);
    let effect = |case: &Case| {
        if !affected.touches(case) {
            return Effect::default();
        }
        let woken = waking
            .get_index_of(&case)
            .map(|seed| space.successors(space.seed(seed)));
        let mut after = Vec::from_iter(woken.into_iter().flatten().map(|state| space.case(state)));
        after.extend(after.is_empty().then(|| arrived(case)));
        let outcomes =
            IndexSet::<_>::from_iter(after.iter().map(|it| (open(new, it), it.has_ended())));
        let before = Vec::from_iter(
            open(last, case)
                .into_iter()
                .map(|at| (at, counterpart(last, new, at))),
        );
        let is_lost = |at| outcomes.iter().any(|(open, _)| !open.contains(&at));
        let all =
            IndexSet::<_>::from_iter(outcomes.iter().flat_map(|(open, _)| open.iter().copied()));
        Effect {
            withdrawn: Vec::from_iter(
                before
                    .iter()
                    .filter(|(_, at)| is_lost(*at))
                    .map(|(at, _)| *at),
            ),
            gained: Vec::from_iter(
                all.into_iter()
                    .filter(|at| before.iter().all(|(_, was)| was != at)),
            ),
            ends: outcomes.iter().any(|(_, ends)| *ends),
            varies: outcomes.len() > 1,
            is_due: after.iter().any(|it| Control::of(it) != Control::of(case)),
            strands_a_token: matches!(leftovers.orphan(last, new, case), Some(Evidence::Token(..))),
        }
    };
    cases.iter().map(effect).collect()
}

/// What a case waits for. An event that could only interrupt it is not that.
fn open(model: &Model, case: &Case) -> Vec<ElementRef> {
    let is_awaited = |at: &ElementRef| !matches!(model[*at].kind, Kind::Catch(it) if it.position != Position::Intermediate);
    let mut open = Vec::from_iter(
        oracle::waiting(model, case)
            .iter()
            .map(|it| it.at)
            .filter(is_awaited),
    );
    open.sort_unstable();
    open.dedup();
    open
}
