//! Lists every state that a case can come to, in every order and with no reduction, and how far each is from the end.

use std::collections::VecDeque;

use indexmap::IndexSet;
use instar_analysis::decisions::decisions_at;
use instar_core::encoding::{Arcs, Element, ElementRef, Model};
use instar_core::oracle::{self, Transition};
use instar_core::script::encode_combinations;
use instar_core::state::{Case, Instance};
use instar_core::step::{Action, DEFAULT_SENDER, Emitted, Refusal, Start, Step, Stop};
use instar_models::wire::{Json, list, set, value};
use instar_models::{describe, record};
use instar_util::text::thousands;
use rustc_hash::FxBuildHasher;

use super::coverage::{Sights, tried_values};

/// The most open splits in one step.
const MAX_SPLITS: usize = 63;
/// How many steps may be tried for each state that may be listed.
const STEPS_PER_STATE: usize = 32;

pub(super) struct Listing<'a> {
    model: &'a Model,
    sights: &'a Sights,
    max_states: usize,
    steps: usize,
    states: IndexSet<Case, FxBuildHasher>,
    /// For each state that has been expanded, what can be checked in there.
    offers: Vec<Vec<Offer>>,
    collision: Option<Emitted>,
}

struct Offer {
    at: ElementRef,
    leads_to: Vec<usize>,
}

fn every_input(row: &Element) -> Vec<Vec<u8>> {
    let values = Vec::from_iter(row.imports().iter().map(|it| tried_values(&it.ty)));
    encode_combinations(&values).collect()
}

impl<'a> Listing<'a> {
    pub(super) fn new(model: &'a Model, sights: &'a Sights, max_states: usize) -> Self {
        Self {
            model,
            sights,
            max_states,
            steps: 0,
            states: IndexSet::default(),
            offers: Vec::new(),
            collision: None,
        }
    }

    pub(super) fn states(&self) -> impl Iterator<Item = &Case> {
        self.states.iter()
    }

    /// Lists the states in which a case can begin.
    pub(super) fn start(&mut self) -> Result<(), String> {
        let root = self.model.root();
        for element in root.start_events() {
            for inputs in every_input(&root[element]) {
                self.act(&Case::NONE, &Start::new(element, inputs).into())?;
            }
        }
        match self.states.is_empty() {
            true => Err("no case can start".to_owned()),
            false => Ok(()),
        }
    }

    /// Lists the states to which a step leads that a case must be able to take.
    pub(super) fn enter(&mut self, step: impl Fn(&[Arcs]) -> Transition) -> Result<(), String> {
        let mut found = Vec::new();
        self.decide(&step, &mut Vec::new(), &mut found)?;
        match found.is_empty() {
            true => Err("its first step can be refused whatever is decided".to_owned()),
            false => Ok(()),
        }
    }

    /// Lists all that follows from the states that are listed.
    pub(super) fn close(&mut self) -> Result<(), String> {
        while let Some(case) = self.states.get_index(self.offers.len()).cloned() {
            let mut offers = Vec::new();
            for oracle::Waiting { instance, at, .. } in oracle::waiting(self.model, &case) {
                let (element, mut leads_to) = (at.element, Vec::new());
                for inputs in every_input(&self.model[at]) {
                    leads_to.extend(self.act(
                        &case,
                        &Action::CheckIn {
                            instance,
                            element,
                            inputs,
                        },
                    )?);
                }
                leads_to.sort_unstable();
                leads_to.dedup();
                offers.push(Offer { at, leads_to });
            }
            self.offers.push(offers);
        }
        Ok(())
    }

    fn act(&mut self, case: &Case, action: &Action) -> Result<Vec<usize>, String> {
        let (model, sender, mut found) = (self.model, DEFAULT_SENDER, Vec::new());
        let step = |decisions: &[Arcs]| {
            let (action, decisions) = (action.clone(), decisions.to_vec());
            oracle::step(
                model,
                case,
                &Step {
                    sender,
                    action,
                    decisions,
                },
            )
        };
        self.decide(&step, &mut Vec::new(), &mut found)?;
        Ok(found)
    }

    /// Takes a step with these decisions and any further ones, and notes the states in which it ends.
    fn decide(
        &mut self,
        step: &impl Fn(&[Arcs]) -> Transition,
        decisions: &mut Vec<Arcs>,
        found: &mut Vec<usize>,
    ) -> Result<(), String> {
        self.steps += 1;
        if self.steps > self.max_states.saturating_mul(STEPS_PER_STATE) {
            let steps = thousands(self.steps as u64 - 1);
            return Err(format!("there are more than {steps} steps to try"));
        }
        let Transition {
            outcome, mut case, ..
        } = step(decisions);
        match outcome {
            Ok(log) => {
                let mut collisions = log
                    .into_iter()
                    .filter(|it| matches!(it, Emitted::Collision { .. }));
                self.collision = self.collision.take().or(collisions.next());
                self.sights.blur(self.model, &mut case);
                found.push(self.states.insert_full(case).0);
            }
            Err(Stop::Refused(Refusal::DecisionMissing(at))) if decisions.len() == MAX_SPLITS => {
                return Err(format!(
                    "one step can meet more than {MAX_SPLITS} open splits, the last of them {}; put a task into any loop that has none",
                    describe::element(self.model, at)
                ));
            }
            Err(Stop::Refused(Refusal::DecisionMissing(at))) => {
                for decision in decisions_at(&self.model[at]) {
                    decisions.push(decision);
                    self.decide(step, decisions, found)?;
                    decisions.pop();
                }
            }
            Err(Stop::Refused(_)) => {}
            Err(Stop::OutOfBudget) => return Err("a step can run out of budget".to_owned()),
        }
        match self.states.len() > self.max_states {
            true => Err(format!(
                "there are more than {} states, and a certificate lists every one with no reduction",
                thousands(self.max_states as u64)
            )),
            false => Ok(()),
        }
    }

    fn is_timer(&self, offer: &Offer) -> bool {
        self.model[offer.at.node].timer(offer.at.element).is_some()
    }

    /// How many steps each state is from the end, if any running timer can come first, or else if none need occur.
    fn distances(&self, timers_come_first: bool) -> Vec<Option<usize>> {
        // A state is one step further than the last of its needs to be met, each by any of some states.
        let (mut needs, mut unmet) = (Vec::new(), Vec::new());
        let mut meets = vec![Vec::new(); self.states.len()];
        for (state, offers) in self.offers.iter().enumerate() {
            let timers = offers
                .iter()
                .filter(|it| timers_come_first && self.is_timer(it));
            let mut groups = Vec::from_iter(timers.map(std::slice::from_ref));
            if groups.is_empty() {
                groups.push(offers);
            }
            unmet.push(groups.len());
            for group in groups {
                (group.iter().flat_map(|it| &it.leads_to))
                    .for_each(|next| meets[*next].push(needs.len()));
                needs.push(Some(state));
            }
        }
        let mut distances = Vec::from_iter(self.states().map(|it| it.has_ended().then_some(0)));
        let mut queue =
            VecDeque::from_iter((0..distances.len()).filter(|it| distances[*it].is_some()));
        while let Some(next) = queue.pop_front() {
            for state in meets[next].iter().filter_map(|need| needs[*need].take()) {
                unmet[state] -= 1;
                if unmet[state] == 0 {
                    distances[state] = distances[next].map(|it| it + 1);
                    queue.push_back(state);
                }
            }
        }
        distances
    }

    /// The states for the wire. It fails unless each can finish and no step collides.
    pub(super) fn with_distances(&self) -> Result<Json, String> {
        let in_any_order = match self.model.has_timers() {
            true => ", if timers may occur in any order, as the checker takes them to",
            false => "",
        };
        if let Some(Emitted::Collision { at, .. }) = self.collision
            && self.model[at].is_multiple_handler()
        {
            return Err(format!(
                "occurrences of {} can pile up until two merge, and a certificate has no bound on them as `check` does",
                describe::element(self.model, at)
            ));
        }
        if let Some(collision) = &self.collision {
            let what = describe::emitted(self.model, collision);
            return Err(format!("two tokens can merge{in_any_order}: {what}"));
        }
        let distances = self.distances(true);
        if !distances.contains(&None) {
            return Ok(self.on_wire(distances.into_iter().flatten()));
        }
        let is_stuck = self.distances(false).contains(&None);
        let blocked = self
            .offers
            .iter()
            .zip(&distances)
            .filter(|(_, it)| it.is_none());
        let timer = blocked.flat_map(|(offers, _)| offers).find(|it| {
            self.is_timer(it) && it.leads_to.iter().all(|next| distances[*next].is_none())
        });
        Err(match timer.filter(|_| !is_stuck) {
            Some(timer) => format!(
                "the checker does not cover timers that can keep a case going round, as they can from {} on",
                describe::element(self.model, timer.at)
            ),
            None => format!("a case can come to where it cannot finish{in_any_order}"),
        })
    }

    pub(super) fn without_distances(&self) -> Json {
        self.on_wire(std::iter::repeat(0))
    }

    fn on_wire(&self, distances: impl Iterator<Item = usize>) -> Json {
        list(self.states().zip(distances), |(case, distance)| {
            let instance = |it: &Instance| {
                let path =
                    std::iter::successors(it.parent, |it| case.instances[it.instance].parent);
                record![
                    it.node.0,
                    list(path, |it| record![it.instance, it.element.0]),
                    set(it.tokens),
                    set(it.running),
                    list(&it.counts, |(element, count)| record![element.0, *count]),
                    list(&it.variables, value),
                ]
            };
            record![distance, list(&case.instances, instance)]
        })
    }
}
