//! Plans a run in which the model changes, roles matter or there are several cases.
//!
//! What a step names depends on the version that its case is on, and that on the decisions before it.
//! So each step is read anew in each state, and the decisions left open are tried depth first.

use instar_semantics::encoding::{Model, NodeIndex};
use instar_semantics::oracle;
use instar_semantics::search::{Target, Which, with_all_decisions};
use instar_semantics::state::Case;
use instar_semantics::step::{Action, Refusal, Step, Stop};
use instar_semantics::versions::Request;
use instar_semantics::world::Transaction;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Itinerary, Leg, TOO_MANY_DECISIONS, any_start, bad_input};
use crate::act::Act;
use crate::names::Names;
use crate::notation::{self, WrittenStep};
use crate::rehearsal::Rehearsal;
use crate::{Error, Subject};

/// The most lists of decisions for one step, and the most states for a whole run.
const LIMIT: usize = 20_000;

/// A state after some of the steps.
#[derive(Clone)]
struct Partial {
    /// How many of the user's steps are behind it.
    done: usize,
    now: Rehearsal,
    legs: Vec<Leg>,
}

enum Next {
    States(Vec<Partial>),
    /// No way to take the step is accepted. This is the nearest.
    Stopped(Leg),
}

struct Planner<'s> {
    subject: &'s Subject,
    /// The amendment that a step is, by its position, so that it is assessed only once.
    amendments: FxHashMap<usize, Act>,
}

pub(super) fn plan(
    subject: &Subject,
    start: Rehearsal,
    steps: &[&str],
) -> Result<Itinerary, Error> {
    let mut planner = Planner {
        subject,
        amendments: FxHashMap::default(),
    };
    let mut seen = FxHashSet::default();
    let mut furthest: Option<(usize, Result<Itinerary, String>)> = None;
    let mut pending = vec![Partial {
        done: 0,
        now: start,
        legs: Vec::new(),
    }];
    while let Some(here) = pending.pop() {
        let world = &here.now.world;
        if here.done == steps.len() && !world.cases().is_empty() {
            return Ok(Itinerary {
                legs: here.legs,
                possible: Vec::new(),
            });
        } else if seen.len() > LIMIT {
            return Err(bad_input(subject, TOO_MANY_DECISIONS));
        } else if !seen.insert((here.done, world.cases().to_vec(), world.casts().to_vec())) {
            continue;
        }
        let text = steps.get(here.done).copied().unwrap_or_default();
        let failure = match planner
            .candidates(&here, text)
            .and_then(|(legs, is_written)| here.advance(legs, is_written))
        {
            Ok(Next::States(states)) => {
                pending.extend(states.into_iter().rev());
                continue;
            }
            Ok(Next::Stopped(leg)) => Ok(here.stopped_at(leg)),
            Err(why) => Err(format!("step {}, {text:?}: {why}", here.done + 1)),
        };
        if (furthest.as_ref())
            .is_none_or(|(done, known)| (here.done, failure.is_ok()) > (*done, known.is_ok()))
        {
            furthest = Some((here.done, failure));
        }
    }
    let (_, failure) = furthest.unwrap_or((0, Err(TOO_MANY_DECISIONS.to_owned())));
    failure.map_err(|why| bad_input(subject, &why))
}

impl Planner<'_> {
    /// What the text can mean, and whether that is for it rather than for a start before it.
    fn candidates(&mut self, here: &Partial, text: &str) -> Result<(Vec<Leg>, bool), String> {
        let (now, (case, text)) = (&here.now, notation::read_case(text));
        let (model, started) = (now.model(case), now.world.cases().len());
        let read = || notation::read(model, &Names::of(model), text);
        if case > started {
            return Err(format!("the next case to start is case {}", started + 1));
        } else if case == started {
            let (sender, rest) = notation::read_sender(text);
            let start = read().ok().filter(|step| step.is_start);
            let is_written = start.is_some() || (rest.is_empty() && (case > 0 || sender.is_some()));
            // Whoever takes the first step is taken to have started the case.
            let mut implied = any_start(model);
            implied.wish.sender = sender.unwrap_or(implied.wish.sender);
            return Ok((
                steps_for(model, case, &Case::NONE, &start.unwrap_or(implied)),
                is_written,
            ));
        } else if !notation::is_command(text) {
            return Ok((
                steps_for(model, case, &now.moved(case).case, &read()?),
                true,
            ));
        }
        let (act, given_decisions) = match self.amendments.get(&here.done) {
            Some(act) => (act.clone(), None),
            None => notation::read_command(&self.subject.files, now, case, text)?,
        };
        if matches!(&act, Act::Amend(_, amendment) if !amendment.looks_at_cases() && !now.has_repairs)
        {
            self.amendments.insert(here.done, act.clone());
        }
        Ok((
            vec![Leg {
                act,
                picked_start: false,
                given_decisions,
            }],
            true,
        ))
    }
}

impl Partial {
    fn advance(&self, candidates: Vec<Leg>, is_written: bool) -> Result<Next, String> {
        let (mut states, mut nearest) = (Vec::new(), None);
        for leg in candidates {
            for act in self.with_decisions(&leg)? {
                let (mut next, leg) = (self.clone(), Leg { act, ..leg.clone() });
                match next.now.take(&leg.act).outcome {
                    Ok(_) => {
                        next.done += usize::from(is_written);
                        next.legs.push(leg);
                        states.push(next);
                    }
                    Err(Stop::Refused(Refusal::DecisionMissing(_)))
                        if leg.given_decisions.is_none() => {}
                    Err(_) => _ = nearest.get_or_insert(leg),
                }
            }
        }
        match nearest.filter(|_| states.is_empty()) {
            Some(leg) => Ok(Next::Stopped(leg)),
            None if states.is_empty() => {
                Err("it meets a loop that no decisions lead out of".to_owned())
            }
            None => Ok(Next::States(states)),
        }
    }

    /// The act with each list of decisions that the user has left open.
    fn with_decisions(&self, leg: &Leg) -> Result<Vec<Act>, String> {
        let (Act::Send(Transaction::Case(case, bare)), None) = (&leg.act, &leg.given_decisions)
        else {
            return Ok(vec![leg.act.clone()]);
        };
        let requests =
            with_all_decisions(self.now.history(), &self.now.recorded(*case), bare, LIMIT);
        let requests = requests.ok_or(TOO_MANY_DECISIONS)?.into_iter();
        Ok(requests
            .map(|request| Act::Send(Transaction::Case(*case, request)))
            .collect())
    }

    fn stopped_at(&self, leg: Leg) -> Itinerary {
        let case = leg.act.case().unwrap_or_default();
        let waiting = oracle::waiting(self.now.model(case), &self.now.moved(case).case);
        Itinerary {
            legs: [self.legs.clone(), vec![leg]].concat(),
            possible: waiting.iter().map(|waiting| waiting.at).collect(),
        }
    }
}

/// A step for each target: in the oldest instance in which it waits, or else in each where it might once the case wakes.
fn steps_for(model: &Model, number: usize, case: &Case, written: &WrittenStep) -> Vec<Leg> {
    let (wish, waiting) = (&written.wish, oracle::waiting(model, case));
    let actions = |Target { at, inputs }: &Target| {
        if case.instances.is_empty() {
            return vec![Action::Start(at.element)];
        }
        let of_node = |node: NodeIndex| {
            (0..case.instances.len()).filter(move |i| case.instances[*i].node == node)
        };
        let instances: Vec<usize> =
            match (wish.which, waiting.iter().find(|waiting| waiting.at == *at)) {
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
        let step = Request::Step(Step {
            sender: wish.sender,
            action,
            decisions,
        });
        Leg::new(Act::Send(Transaction::Case(number, step)), written)
    };
    wish.targets.iter().flat_map(actions).map(leg).collect()
}
