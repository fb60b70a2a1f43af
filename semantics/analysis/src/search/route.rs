//! Follows a whole trace through an explorer, and says how far it gets.

use std::rc::Rc;

use instar_core::encoding::ElementRef;
use instar_core::oracle;
use instar_core::step::{Step, Stop};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::derive::derive;
use super::explorer::{Expansion, Explorer, Goal, Moves, StateId};
use super::moves::Exhausted;
use super::successors::turns;
use super::{Extent, Fit, PartialStep, Plan, Which};
use crate::replayer::Replayer;
use crate::timing::Window;

/// A state reached by meeting the first `met` goals.
struct Visit {
    state: StateId,
    met: usize,
    /// The visit before it, and which of that one's successors this is.
    from: Option<(usize, usize)>,
    /// Where the next goal leads from here, once that is known.
    expansion: Option<Rc<Expansion>>,
}

fn moves_to(last: usize, visits: &[Visit]) -> Moves {
    let back = std::iter::successors(visits[last].from, |(before, _)| visits[*before].from);
    let legs = back.filter_map(|(before, successor)| {
        Some(&visits[before].expansion.as_ref()?.reached[successor].1)
    });
    let mut moves: Moves = legs.flat_map(|leg| leg.iter().rev().cloned()).collect();
    moves.reverse();
    moves
}

impl Explorer<'_> {
    /// `None` if the search reaches its limit, or finds only what the real model does not bear out.
    pub(super) fn plan(&mut self, partials: &[&PartialStep], extent: Extent) -> Option<Plan> {
        Some(self.plan_within(partials, &[], extent)?.0)
    }

    /// The same with a window for the first so many partial steps. It also gives that of each step, if it has one.
    pub(super) fn plan_within(
        &mut self,
        partials: &[&PartialStep],
        windows: &[Window],
        extent: Extent,
    ) -> Option<(Plan, Vec<Option<Window>>)> {
        let tells_age = partials.iter().any(|it| it.which != Which::Any);
        let origin = self.begin(partials.len(), tells_age);
        let goal =
            |(n, partial): (usize, &&PartialStep)| self.goal(partial, windows.get(n).copied());
        let mut goals = Vec::from_iter(partials.iter().enumerate().map(goal));
        goals.extend((extent == Extent::Whole).then_some(Goal::End));
        let visits = self.visit(origin, &goals).ok()?;
        let met = visits.iter().map(|visit| visit.met).max()?;
        let furthest: Vec<usize> = (0..visits.len())
            .filter(|v| visits[*v].met == met)
            .collect();

        // A partial step that had its turn and was refused says more than one that never had it.
        let with_its_turn = furthest.iter().find_map(|&visit| {
            Some((
                visit,
                visits[visit].expansion.as_ref()?.to_its_turn.clone()?,
            ))
        });
        let (last, further) = with_its_turn.unwrap_or((furthest[0], Vec::new()));
        let moves = [moves_to(last, &visits), further].concat();
        let deferred = self.deferring.as_ref().map(|(deferred, _)| deferred);
        let (steps, replayer) = derive(self.real, deferred, &moves)?;

        let fit = if met == goals.len() {
            (extent == Extent::Prefix || replayer.case().has_ended()).then_some(Fit::Fits)?
        } else {
            let states: Vec<StateId> = furthest.iter().map(|visit| visits[*visit].state).collect();
            let possible = self.possible(&states);
            match partials.get(met) {
                None => (!replayer.case().has_ended()).then_some(Fit::Unfinished { possible })?,
                Some(partial) => Fit::Stops {
                    wish: met,
                    attempt: match partial.targets.is_empty() {
                        true => None,
                        // What only time forbids, the oracle accepts in a step that has none.
                        false if self.real.has_timers() || !windows.is_empty() => {
                            self.refused_step(replayer, partial)
                        }
                        false => Some(self.refused_step(replayer, partial)?),
                    },
                    possible,
                },
            }
        };
        let windows = moves.iter().filter(|it| !it.is_choice).map(|it| it.window);
        Some((Plan { steps, fit }, windows.collect()))
    }

    /// Searches depth first, until every goal is met or nothing is left to try.
    fn visit(&mut self, origin: StateId, goals: &[Goal]) -> Result<Vec<Visit>, Exhausted> {
        let mut visits = Vec::with_capacity(goals.len() + 1);
        let mut seen = FxHashSet::with_capacity_and_hasher(goals.len() + 1, FxBuildHasher);
        let mut pending = vec![Visit {
            state: origin,
            met: 0,
            from: None,
            expansion: None,
        }];
        while let Some(visit) = pending.pop() {
            if !seen.insert((self.class(visit.state), visit.met)) {
                continue;
            }
            let Some(goal) = goals.get(visit.met) else {
                visits.push(visit);
                break;
            };
            let expansion = self.expand(visit.state, *goal)?;
            let successors = expansion.reached.iter().enumerate().rev();
            pending.extend(successors.map(|(successor, (state, _))| Visit {
                state: *state,
                met: visit.met + 1,
                from: Some((visits.len(), successor)),
                expansion: None,
            }));
            visits.push(Visit {
                expansion: Some(expansion),
                ..visit
            });
        }
        Ok(visits)
    }

    /// What a trace could name next in any of these states, as far as the limits allow finding out.
    fn possible(&mut self, states: &[StateId]) -> Vec<ElementRef> {
        let nameable = self
            .real
            .elements()
            .filter(|(at, row)| row.waits() && !self.silent.contains(at));
        let mut possible: Vec<ElementRef> = nameable.map(|(at, _)| at).collect();
        let mut is_exhausted = false;
        possible.retain(|at| {
            states.iter().any(|state| {
                let expansion = (!is_exhausted).then(|| self.expand(*state, Goal::Enable(*at)));
                is_exhausted = !matches!(expansion, Some(Ok(_)));
                matches!(expansion, Some(Ok(expansion)) if !expansion.reached.is_empty())
            })
        });
        possible
    }

    /// The step nearest to a partial step that the search could not take; `None` if the oracle accepts it after all.
    fn refused_step(&self, mut replayer: Replayer, partial: &PartialStep) -> Option<(Step, Stop)> {
        let case = replayer.case();
        let of_its_node = partial.targets.iter().find_map(|target| {
            let instance = case
                .instances
                .iter()
                .position(|i| i.node == target.at.node)?;
            Some((instance, target))
        });
        let turns = turns(case, &oracle::waiting(self.real, case), partial);
        let (instance, target) = match (turns.first(), partial.which) {
            (Some(turn), _) => *turn,
            (None, Which::Position(position)) => (position, partial.targets.first()?),
            (None, _) => of_its_node.unwrap_or((case.instances.len(), partial.targets.first()?)),
        };
        let (sender, action) = self
            .actions(case, instance, target, partial)
            .into_iter()
            .next()?;
        let before = case.clone();
        let (Ok(mut step) | Err(mut step)) = replayer.take(sender, action);
        if let Some(given) = &partial.decisions {
            step.decisions.clone_from(given);
        }
        let stop = oracle::step(self.real, &before, &step).outcome.err()?;
        Some((step, stop))
    }
}
