//! Plans a run in which the model changes.
//!
//! What a step names depends on the version that the case is on, and that on the decisions before it.
//! So each step is read anew in each state, and the decisions left open are tried depth first.

use std::sync::Arc;

use instar_semantics::encoding::{Model, NodeIndex};
use instar_semantics::oracle;
use instar_semantics::search::{Target, Which, with_all_decisions};
use instar_semantics::state::Case;
use instar_semantics::step::{Action, Refusal, Step, Stop};
use instar_semantics::versions::{Request, Versioned};
use rustc_hash::FxHashSet;

use super::{Itinerary, Leg, TOO_MANY_DECISIONS, any_start, bad_input};
use crate::act::{Act, Rehearsal};
use crate::amendment::Amendment;
use crate::names::Names;
use crate::notation::{self, WrittenStep};
use crate::{Error, Subject};

/// The most lists of decisions for one step, and the most states for a whole run.
const LIMIT: usize = 20_000;

pub(super) fn is_about_a_change(step: &str) -> bool {
    notation::read_sender(step).1.starts_with(':')
}

/// A state after some of the steps.
#[derive(Clone)]
struct Partial {
    /// How many of the user's steps are behind it.
    done: usize,
    case: Versioned,
    amendment: Option<Arc<Amendment>>,
    legs: Vec<Leg>,
}

pub(super) fn plan(subject: &Subject, steps: &[&str]) -> Result<Itinerary, Error> {
    let mut rehearsal = Rehearsal::new(&subject.model);
    let unchanged = rehearsal.history.clone();
    let amendments = read_amendments(subject, steps)?;
    let mut seen = FxHashSet::default();
    let mut furthest: Option<(usize, Result<Itinerary, String>)> = None;
    let mut pending = vec![Partial {
        done: 0,
        case: Versioned::NONE,
        amendment: None,
        legs: Vec::new(),
    }];
    while let Some(here) = pending.pop() {
        let has_started = !here.case.case.instances.is_empty();
        if here.done == steps.len() && has_started {
            return Ok(Itinerary { legs: here.legs, possible: Vec::new() });
        } else if seen.len() > LIMIT {
            return Err(bad_input(subject, TOO_MANY_DECISIONS));
        } else if !seen.insert((here.done, here.case.clone())) {
            continue;
        }
        rehearsal.history.clone_from(here.amendment.as_ref().map_or(&unchanged, |made| &made.history));
        rehearsal.case.clone_from(&here.case);
        let next = match (amendments.get(here.done), has_started) {
            (Some(Some(amendment)), true) => Ok(here.amend(amendment)),
            _ => here.advance(&rehearsal, steps.get(here.done).copied().unwrap_or_default()),
        };
        let failure = match next {
            Ok(Next::States(states)) => {
                pending.extend(states.into_iter().rev());
                continue;
            }
            Ok(Next::Stopped(leg)) => Ok(here.stopped_at(leg, &rehearsal)),
            Err(why) => Err(format!("step {}, {:?}: {why}", here.done + 1, steps[here.done.min(steps.len() - 1)])),
        };
        if furthest.as_ref().is_none_or(|(done, known)| (here.done, failure.is_ok()) > (*done, known.is_ok())) {
            furthest = Some((here.done, failure));
        }
    }
    let (_, failure) = furthest.unwrap_or((0, Err(TOO_MANY_DECISIONS.to_owned())));
    failure.map_err(|why| bad_input(subject, &why))
}

/// For each step, the amendment that it is, if it is one. Each is made to the one before.
fn read_amendments(subject: &Subject, steps: &[&str]) -> Result<Vec<Option<Arc<Amendment>>>, Error> {
    let mut history = Rehearsal::new(&subject.model).history;
    let read = |step: &&str| {
        let amendment = Amendment::read(subject, &history, step)?;
        amendment.iter().for_each(|made| history.clone_from(&made.history));
        Ok(amendment.map(Arc::new))
    };
    steps.iter().map(read).collect()
}

enum Next {
    States(Vec<Partial>),
    /// No way to take the step is accepted. This is the nearest.
    Stopped(Leg),
}

impl Partial {
    fn then(&self, leg: Leg, is_written: bool) -> Self {
        let mut next = self.clone();
        next.done += usize::from(is_written);
        next.legs.push(leg);
        next
    }

    fn amend(&self, amendment: &Arc<Amendment>) -> Next {
        let leg = Leg {
            act: Act::Amend(amendment.clone()),
            picked_start: false,
            given_decisions: None,
        };
        match amendment.is_refused {
            true => Next::Stopped(leg),
            false => Next::States(vec![Self {
                amendment: Some(amendment.clone()),
                ..self.then(leg, true)
            }]),
        }
    }

    /// Takes the step, or the start that must come before it.
    fn advance(&self, rehearsal: &Rehearsal, text: &str) -> Result<Next, String> {
        let (candidates, is_written) = self.candidates(rehearsal, text)?;
        let (mut states, mut nearest) = (Vec::new(), None);
        for leg in candidates {
            let Act::Request(bare) = &leg.act else { continue };
            let requests = match leg.given_decisions {
                Some(_) => vec![bare.clone()],
                None => with_all_decisions(&rehearsal.history, &self.case, bare, LIMIT).ok_or(TOO_MANY_DECISIONS)?,
            };
            for request in requests {
                let (version, transition) = oracle::request(&rehearsal.history, &self.case, &request);
                let leg = Leg { act: Act::Request(request), ..leg.clone() };
                match transition.outcome {
                    Ok(_) => states.push(Self {
                        case: Versioned { version, case: transition.case },
                        ..self.then(leg, is_written)
                    }),
                    Err(Stop::Refused(Refusal::DecisionMissing(_))) if leg.given_decisions.is_none() => {}
                    Err(_) => _ = nearest.get_or_insert(leg),
                }
            }
        }
        match nearest.filter(|_| states.is_empty()) {
            Some(leg) => Ok(Next::Stopped(leg)),
            None if states.is_empty() => Err("it meets a loop that no decisions lead out of".to_owned()),
            None => Ok(Next::States(states)),
        }
    }

    /// The requests that the text can mean, and whether they are for it rather than for a start before it.
    fn candidates(&self, rehearsal: &Rehearsal, text: &str) -> Result<(Vec<Leg>, bool), String> {
        let moved = rehearsal.moved();
        let model = rehearsal.history.model(moved.version);
        let read = || notation::read(model, &Names::of(model), text);
        if moved.case.instances.is_empty() {
            let start = read().ok().filter(|step| step.is_start);
            let is_written = start.is_some();
            return Ok((steps_for(model, &moved.case, &start.unwrap_or_else(|| any_start(model))), is_written));
        }
        let (sender, rest) = notation::read_sender(text);
        let (request, model, rest) = if let Some(rest) = rest.strip_prefix(":resume") {
            (Request::Resume { sender, decisions: Vec::new() }, model, rest)
        } else if let Some(rest) = rest.strip_prefix(":repair") {
            let amendment = self.amendment.as_ref().ok_or("no :change comes before it")?;
            let repair = amendment.repair(&moved).ok_or("there is no marking to propose for this state")?;
            (repair, amendment.model(), rest)
        } else {
            return Ok((steps_for(model, &moved.case, &read()?), true));
        };
        let (decisions, nodes) = notation::read_decisions(model, rest)?;
        let leg = Leg {
            given_decisions: decisions.as_ref().map(|_| nodes),
            act: Act::Request(request.with_decisions(decisions.unwrap_or_default())),
            picked_start: false,
        };
        Ok((vec![leg], true))
    }

    fn stopped_at(&self, leg: Leg, rehearsal: &Rehearsal) -> Itinerary {
        let moved = rehearsal.moved();
        let waiting = oracle::waiting(rehearsal.history.model(moved.version), &moved.case);
        Itinerary {
            legs: self.then(leg, true).legs,
            possible: waiting.iter().map(|waiting| waiting.at).collect(),
        }
    }
}

/// A step for each target: in the oldest instance in which it waits, or else in each where it might once the case wakes.
fn steps_for(model: &Model, case: &Case, written: &WrittenStep) -> Vec<Leg> {
    let (wish, waiting) = (&written.wish, oracle::waiting(model, case));
    let actions = |Target { at, inputs }: &Target| {
        if case.instances.is_empty() {
            return vec![Action::Start(at.element)];
        }
        let of_node = |node: NodeIndex| (0..case.instances.len()).filter(move |i| case.instances[*i].node == node);
        let instances: Vec<usize> = match (wish.which, waiting.iter().find(|waiting| waiting.at == *at)) {
            (Which::Position(position), _) => vec![position],
            (_, Some(oldest)) => vec![oldest.instance],
            _ => of_node(at.node).chain([case.instances.len()]).collect(),
        };
        let check_in = |instance| Action::CheckIn {
            instance,
            element: at.element,
            inputs: inputs.encode(),
        };
        instances.into_iter().map(check_in).collect()
    };
    let leg = |action| {
        let decisions = wish.decisions.clone().unwrap_or_default();
        Leg::new(Act::from(Step { sender: wish.sender, action, decisions }), written)
    };
    wish.targets.iter().flat_map(actions).map(leg).collect()
}
