//! What can be done for a case that the guard keeps back.

use instar_core::encoding::{Arcs, ElementRef, Elements, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use instar_core::versions::{Fingerprint, Guard, Repair};

use super::cover::listing;
use super::judge::{Judge, wakes};
use super::leftovers::runs_on;
use super::{Safety, counterpart};
use crate::explore::{Options, Seed, Space};
use crate::property::Past;
use crate::search::{Inputs, Locator, PartialStep};
use crate::tree::{Control, Tree};

/// The bounds and the reduction under which steps are looked for, one after another.
const SEARCHES: [(usize, bool); 3] = [(50, false), (1_000, false), (5_000, true)];
/// The most states and markings that are tried out, of those that a search suggests.
const TRIES: usize = 16;

/// What can be done for a case that the guard keeps back. Either may be missing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WayOut {
    /// Steps on its own version after which the guard admits it, or it has ended.
    pub steps: Option<Onward>,
    /// A marking that is safe, and that its history leads to on the new model.
    pub repair: Option<Proposal>,
}

/// Steps that a case can take on the version that it is on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Onward {
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// The case after them: admitted, or ended.
    pub case: Case,
}

/// A repair, to be sent by a governor once the version is published.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proposal {
    /// The markings.
    pub repair: Repair,
    /// The decisions to send with it.
    pub decisions: Vec<Arcs>,
    /// The case afterwards, on the new version.
    pub case: Case,
}

pub(super) fn onward(model: &Model, guard: &Guard, case: &Case) -> Option<Onward> {
    let is_out = |case: &Case| case.has_ended() || guard.admits(case);
    // A case moves at its first chance, so the steps stop there.
    let follow = |steps: Vec<Step>| {
        let mut case = case.clone();
        for (number, step) in steps.iter().enumerate() {
            let transition = oracle::step(model, &case, step);
            case = transition.outcome.is_ok().then_some(transition.case)?;
            if is_out(&case) {
                let steps = steps[..=number].to_vec();
                return Some(Onward { steps, case });
            }
        }
        None
    };
    // One that has yet to resume on its own version has to do that first.
    let at_rest = oracle::wake(model, case, DEFAULT_SENDER, &[]);
    (at_rest.outcome.is_ok() && at_rest.case == *case).then_some(())?;
    SEARCHES.into_iter().find_map(|(max_states, reduce)| {
        let options = Options {
            max_states,
            reduce,
            keep_values: true,
        };
        let space = Space::explore(model, &[Seed::at(case.clone())], options);
        let outs = space.states().filter(|state| is_out(&space.case(*state)));
        let found = outs
            .take(TRIES)
            .filter_map(|state| follow(space.trace(state).1.steps));
        let mut ended = None;
        for onward in found {
            if !onward.case.has_ended() {
                return Some(onward);
            }
            ended = ended.or(Some(onward));
        }
        ended
    })
}

pub(super) fn proposal(judge: &Judge, version: usize, case: &Case, past: Past) -> Option<Proposal> {
    let (last, new) = (&judge.last, &judge.aligned.model);
    let partials = match past {
        Past::Steps(steps) => partials(last, new, steps)?,
        Past::CheckIns(done) => {
            let moved = done.iter().map(|at| counterpart(last, new, *at));
            let kept = moved.filter(|at| new[*at].waits());
            let check_ins = kept.map(|at| PartialStep::any_of([at], DEFAULT_SENDER));
            let start = PartialStep::any_start(new, DEFAULT_SENDER);
            std::iter::once(start).chain(check_ins).collect()
        }
        // The shortest run to such a state stands in.
        Past::Unknown => {
            let (space, control) = (
                listing(last, &[Seed::START], judge.limits),
                Control::of(case),
            );
            let is_alike = |other: Case| !other.has_ended() && Control::of(&other) == control;
            let state = space.states().find(|state| is_alike(space.case(*state)))?;
            partials(last, new, &space.trace(state).1.steps)?
        }
    };
    // The history cannot have a task that the last model lacks, so the case may pass one unseen.
    let is_new =
        |at: &ElementRef| new[*at].waits() && !last.element(*at).is_some_and(|r| r.waits());
    let unseen = new.elements().map(|(at, _)| at).filter(is_new);
    let mut locator = Locator::new(new, unseen);
    let found = locator.locate(&partials.iter().collect::<Vec<_>>()).ok()?;
    let mut targets: Vec<_> = found.states.iter().collect();
    targets.sort_by_key(|(target, steps)| (steps.len(), distance(case, target)));
    targets.into_iter().take(TRIES).find_map(|(target, _)| {
        let mut markings = Vec::new();
        let marked = remark(
            judge,
            &Tree::of(case),
            Some(&Tree::of(target)),
            &mut markings,
        )?
        .case();
        let arrived = judge.arrived(&marked);
        let is_target = |(_, after): &(_, Case)| Control::of(after) == Control::of(target);
        let (decisions, after) = wakes(new, &arrived).find(is_target)?;
        let is_kept = (judge.obligations.iter()).all(|it| it.is_kept_from(judge, &arrived, past));
        (is_kept && judge.safeties(&[marked]) == [Safety::Safe]).then(|| Proposal {
            repair: Repair {
                version,
                fingerprint: Fingerprint::with_data(case),
                moves_on: true,
                markings,
            },
            decisions,
            case: after,
        })
    })
}

/// A history as partial steps for the new model, less the tasks that it no longer has.
fn partials(last: &Model, new: &Model, history: &[Step]) -> Option<Vec<PartialStep>> {
    let mut partials = vec![PartialStep::any_start(new, history.first()?.sender)];
    let mut case = Case::NONE;
    for step in history {
        if let Action::CheckIn {
            instance,
            element,
            inputs,
        } = &step.action
        {
            let (node, element) = (case.instances.get(*instance)?.node, *element);
            let was = ElementRef { node, element };
            let at = counterpart(last, new, last.element(was).map(|_| was)?);
            let types = |model: &Model, at| {
                let imports = model.element(at)?.imports().iter();
                Some(imports.map(|import| import.ty.clone()).collect::<Vec<_>>())
            };
            let mut partial = PartialStep::any_of([at], step.sender);
            if types(last, was)? == types(new, at)? {
                partial.targets[0].inputs = Inputs::Encoded(inputs.clone());
            }
            partials.extend(new[at].waits().then_some(partial));
        }
        case = oracle::step(last, &case, step).case;
    }
    Some(partials)
}

/// How many tokens of the case a marking would take away, and then how many it would have.
fn distance(case: &Case, target: &Case) -> (usize, usize) {
    let tokens = |case: &Case| -> Vec<_> {
        let instances = case.instances.iter();
        (instances.flat_map(|i| i.tokens.iter().map(|arc| (i.node, arc)))).collect()
    };
    let (own, wanted) = (tokens(case), tokens(target));
    (
        own.iter().filter(|t| !wanted.contains(t)).count(),
        wanted.len(),
    )
}

/// Gives an instance the marking of its counterpart, and notes that for each instance in preorder.
///
/// A repair makes no instance, so an activity that should be running and is not gets a token before it.
fn remark(
    judge: &Judge,
    own: &Tree,
    target: Option<&Tree>,
    markings: &mut Vec<(Arcs, Elements)>,
) -> Option<Tree> {
    let (node, new) = (own.node, &judge.aligned.model);
    let under = |tree: &Tree, e| tree.children.iter().filter(|c| c.element == e).count();
    let stays = |element, count: &u16| {
        let children = own.children.iter().filter(|child| child.element == element);
        target.is_some_and(|target| {
            target.counts.get(&element) == Some(count)
                && under(own, element) == under(target, element)
        }) && runs_on(
            &judge.last,
            new,
            ElementRef { node, element },
            children.map(|c| c.node),
        )
    };
    let mut marked = own.clone();
    marked
        .counts
        .retain(|element, count| stays(*element, count));
    let mut tokens = target.map_or(Arcs::EMPTY, |target| Arcs::from_word(target.tokens));
    for element in target.iter().flat_map(|target| target.counts.keys()) {
        if !marked.counts.contains_key(element) {
            tokens.insert(new[node][*element].pre.iter().next()?);
        }
    }
    let cancelled = own.counts.keys().filter(|e| !marked.counts.contains_key(e));
    markings.push((tokens, cancelled.copied().collect()));
    (marked.tokens, marked.children) = (tokens.word(), Vec::new());
    let mut counterparts: Vec<&Tree> = target.iter().flat_map(|t| &t.children).collect();
    for child in &own.children {
        let stays = marked.counts.contains_key(&child.element);
        let position = counterparts
            .iter()
            .position(|c| stays && c.element == child.element);
        let counterpart = position.map(|position| counterparts.remove(position));
        let child = remark(judge, child, counterpart, markings)?;
        marked.children.extend(stays.then_some(child));
    }
    Some(marked)
}
