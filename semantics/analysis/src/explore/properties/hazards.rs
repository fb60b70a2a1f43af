//! Finds every state in which a move to a new model may let a case break a claim.
//!
//! Nothing here is confirmed in the oracle. Each way of exploring stands for all real runs, so a state that one of
//! them clears is harmless, and any other counts as a hazard.

use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::versions::Version;
use rustc_hash::FxHashSet;

use super::FIRST_LOOK;
use super::invariant::observed;
use super::product::{Effort, Product};
use super::tree::{Point, Tree};
use crate::explore::Options;
use crate::property::{Claim, Memory};
use crate::tree::Control;

/// A version that a case may run on.
pub(crate) struct Stage<'a> {
    pub(crate) version: &'a Version,
    /// The claim as it reads there.
    pub(crate) claim: &'a Claim,
    /// The cases on it that may be where no steps lead, each with what the claim remembers.
    pub(crate) strays: Vec<(Case, Memory)>,
}

/// What a move may do to a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prospect {
    Kept,
    AtRisk,
    BrokenAlready,
}

/// The states that a state of the stage at a position stands for, and from which the next stage lets a case in.
type Admitted<'a> = &'a dyn Fn(usize, &Case) -> Vec<Case>;

/// Each state of the last stage but one, once for each kind of history, with the prospect of a move to the last.
///
/// There is none if the states are too many.
pub(crate) fn prospects(
    stages: &[Stage],
    admitted: Admitted,
    options: Options,
) -> Option<Vec<(Case, Prospect)>> {
    let [.., last, new] = stages else {
        return None;
    };
    let at_risk = |all: &Vec<(Case, Prospect)>| {
        let own = all.iter().filter(|(_, it)| *it == Prospect::AtRisk);
        FxHashSet::from_iter(own.map(|(case, _)| Control::of(case))).len()
    };
    let (mut best, mut is_exact) = (None, false);
    for effort in efforts(&last.version.model, options) {
        let is_plain = !effort.is_linear && !effort.forgets;
        if is_exact && (is_plain || effort.forgets) {
            continue;
        }
        let Some(points) = histories(stages, admitted, effort) else {
            continue;
        };
        is_exact |= is_plain;
        let arrive = |it: &Point| (oracle::arrived(new.version, &it.case), it.memory);
        let arrivals = Vec::from_iter(points.iter().map(arrive));
        let risks = may_break(&new.version.model, new.claim, &arrivals, options);
        let prospect = |(point, is_at_risk): (Point, bool)| match point.memory {
            Memory::BROKEN => (point.case, Prospect::BrokenAlready),
            _ if is_at_risk => (point.case, Prospect::AtRisk),
            _ => (point.case, Prospect::Kept),
        };
        let found = Vec::from_iter(points.into_iter().zip(risks).map(prospect));
        best = best.into_iter().chain([found]).min_by_key(at_risk);
        if best.as_ref().map(at_risk) == Some(0) {
            break;
        }
    }
    best
}

/// A first look, the same with more and with less known of values, and then a full one.
fn efforts(model: &Model, options: Options) -> Vec<Effort> {
    let has_data = model.nodes().any(|(_, it)| !it.variables().is_empty());
    let first = [(false, false), (false, true), (true, false), (true, true)];
    let first = first.map(|(forgets, is_linear)| Effort {
        forgets,
        is_linear,
        ..Effort::plain(options, FIRST_LOOK)
    });
    let first = first.into_iter().filter(|_| has_data);
    first.chain([Effort::plain(options, usize::MAX)]).collect()
}

/// The running cases of the last stage but one, which have started there or come from an earlier one.
fn histories(stages: &[Stage], admitted: Admitted, effort: Effort) -> Option<Vec<Point>> {
    let reader = |stage: &Stage| Version {
        model: observed(&stage.version.model, stage.claim),
        ..stage.version.clone()
    };
    let readers = Vec::from_iter(stages.iter().map(reader));
    let (mut points, last) = (Vec::<Point>::new(), stages.len() - 2);
    for (position, stage) in stages[..=last].iter().enumerate() {
        let mut seeds = vec![Point {
            is_sure: false,
            ..Point::START
        }];
        for point in points {
            let arrive =
                |it| Point::arriving(oracle::arrived(stage.version, &it), point.memory, false);
            seeds.extend(admitted(position - 1, &point.case).into_iter().map(arrive));
        }
        let strays = stage.strays.iter().cloned();
        seeds.extend(strays.map(|(case, memory)| Point::arriving(case, memory, false)));
        // What is known of the order of numbers would go stale on a model that does not follow it.
        let effort = Effort {
            is_linear: effort.is_linear && position == last,
            ..effort
        };
        let models = (&stage.version.model, &readers[position].model);
        let product = Product::new(models, stage.claim, &Vec::from_iter(&readers), effort);
        let (listed, tree) = product.explore(&seeds, None);
        listed.is_complete.then_some(())?;
        points = tree.points().filter(Point::is_running).collect();
    }
    Some(points)
}

/// For each case that has just moved to the model, whether it may go on to break a claim that it has not broken yet.
pub(crate) fn may_break(
    model: &Model,
    claim: &Claim,
    arrivals: &[(Case, Memory)],
    options: Options,
) -> Vec<bool> {
    let is_open = |(_, memory): &(Case, Memory)| ![Memory::BROKEN, Memory::KEPT].contains(memory);
    let mut risks = Vec::from_iter(arrivals.iter().map(is_open));
    let (observed, mut is_exact) = (observed(model, claim), false);
    for effort in efforts(model, options) {
        let (open, is_plain) = (
            Vec::from_iter((0..risks.len()).filter(|it| risks[*it])),
            !effort.is_linear && !effort.forgets,
        );
        if open.is_empty() || (is_exact && (is_plain || effort.forgets)) {
            continue;
        }
        let seed = |it: &usize| Point::arriving(arrivals[*it].0.clone(), arrivals[*it].1, false);
        let seeds = Vec::from_iter(open.iter().map(seed));
        let mut product = Product::new((model, &observed), claim, &[], effort);
        let found = loop {
            let (found, tree) = product.suspects(&seeds);
            if !(product.reducer.as_mut()).is_some_and(|it| tree.watch.correct(it)) {
                is_exact |= is_plain && !tree.is_cut;
                break found;
            }
        };
        (open.into_iter().zip(found)).for_each(|(position, it)| risks[position] = it);
    }
    risks
}

impl Product<'_> {
    /// For each seed, whether it leads to a state that may refute the claim, or that was not explored.
    fn suspects(&self, seeds: &[Point]) -> (Vec<bool>, Tree) {
        let mut tree = Tree::new();
        let number = |tree: &mut Tree, point: &Point| {
            (tree.add(&self.stepper.packer, point, None)).unwrap_or_else(|known| known)
        };
        let roots = Vec::from_iter(seeds.iter().map(|it| number(&mut tree, it)));
        let most = (self.effort.options.max_states).saturating_add(2 * seeds.len());
        let (mut earlier, mut pending) = (Vec::<Vec<usize>>::new(), Vec::new());
        let (mut state, mut is_cut) = (0, false);
        while state < tree.store.len() && !tree.is_over(most) {
            let point = tree.point(state);
            let next = self.successors(&point, &mut tree, self.reducer.as_ref());
            is_cut |= tree.is_cut;
            if std::mem::take(&mut tree.is_cut) || self.suspicion(&point, &next).is_some() {
                pending.push(state);
            }
            for (_, point) in next
                .points
                .iter()
                .filter(|(_, it)| it.memory != Memory::KEPT)
            {
                let after = number(&mut tree, point);
                earlier.resize(tree.store.len(), Vec::new());
                earlier[after].push(state);
            }
            state += 1;
        }
        tree.is_cut = is_cut || state < tree.store.len();
        pending.extend(state..tree.store.len());
        let mut is_suspect = vec![false; tree.store.len()];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_suspect[state], true) {
                pending.extend(earlier.get(state).into_iter().flatten());
            }
        }
        (roots.into_iter().map(|it| is_suspect[it]).collect(), tree)
    }
}
