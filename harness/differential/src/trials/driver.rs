//! Finds what a case can do next, and a way to its end, by trying requests on the oracle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use alloy_primitives::Address;
use indexmap::{IndexMap, IndexSet};
use instar_analysis::change::Control;
use instar_analysis::decisions::decisions_at;
use instar_analysis::search::{Candidates, Inputs, with_all_decisions};
use instar_core::oracle::{self, Transition};
use instar_core::script::{Type, Value};
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Step, Stop};
use instar_core::versions::{History, Request, Versioned};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use rustc_hash::FxHashMap;

/// Beyond this many lists of decisions for one request, a few are drawn at random.
const MAX_LISTS: usize = 32;
const DRAWN: usize = 4;
/// Where a loop of open splits is given up.
const MAX_DECISIONS: usize = 200;
/// The most requests that one search tries.
const MAX_TRIED: usize = 5_000;

/// What a search for the end came to.
pub(super) enum Way {
    Found(Vec<Request>),
    /// No request that was tried leads there.
    None,
    /// It reached a bound.
    Open,
}

pub(super) struct Driver<'h> {
    history: &'h History,
    candidates: FxHashMap<usize, Candidates>,
    tried: usize,
    is_bounded: bool,
    random: ChaCha8Rng,
}

impl<'h> Driver<'h> {
    pub(super) fn new(history: &'h History) -> Self {
        Self {
            history,
            candidates: FxHashMap::default(),
            tried: 0,
            is_bounded: false,
            random: ChaCha8Rng::seed_from_u64(0),
        }
    }

    /// Requests that may be accepted, without their decisions. A case resumes only if it is due.
    pub(super) fn requests(&mut self, at: &Versioned) -> Vec<Request> {
        let is_new = at.case.instances.is_empty();
        let moved = oracle::moved(self.history, at);
        let version = if is_new {
            self.history.latest()
        } else {
            moved.version
        };
        let model = self.history.model(version);
        let candidates = self
            .candidates
            .entry(version)
            .or_insert_with(|| Candidates::of(model));
        let mut senders = IndexSet::from([DEFAULT_SENDER]);
        for instance in moved
            .case
            .instances
            .iter()
            .filter(|_| candidates.reads_sender())
        {
            let known = candidates.known(model, instance.node, &instance.variables);
            let accounts =
                known
                    .of_type(|ty| *ty == Type::Address)
                    .filter_map(|value| match value {
                        Value::Word(word) if !word.is_zero() => {
                            Some(Address::from_word((*word).into()))
                        }
                        _ => None,
                    });
            senders.extend(accounts.chain([Address::repeat_byte(0x22)]));
        }
        let is_due = !is_new && oracle::is_due(self.history, at);
        // Each has its place among those for one element, so that one with many inputs hides no other.
        let mut requests = Vec::new();
        for sender in senders {
            let decisions = Vec::new;
            let step = |action| {
                Request::Step(Step {
                    sender,
                    action,
                    decisions: decisions(),
                })
            };
            if is_new {
                requests.extend(
                    model
                        .root()
                        .start_events()
                        .map(|e| (0, step(Action::Start(e)))),
                );
            } else if is_due {
                requests.push((
                    0,
                    Request::Resume {
                        sender,
                        decisions: decisions(),
                    },
                ));
            } else {
                for oracle::Waiting { instance, at, .. } in oracle::waiting(model, &moved.case) {
                    let known =
                        candidates.known(model, at.node, &moved.case.instances[instance].variables);
                    let inputs =
                        known.inputs(Some(&model[at]), &Inputs::Values(Vec::new()), sender);
                    let element = at.element;
                    let check_in = |inputs| {
                        step(Action::CheckIn {
                            instance,
                            element,
                            inputs,
                        })
                    };
                    requests.extend(inputs.into_iter().map(check_in).enumerate());
                }
            }
        }
        requests.sort_by_key(|(place, _)| *place);
        requests.into_iter().map(|(_, request)| request).collect()
    }

    /// The request under each list of decisions that is accepted, with the case afterwards.
    fn accepted(&mut self, at: &Versioned, request: &Request) -> Vec<(Request, Versioned)> {
        self.tried += 1;
        let all = with_all_decisions(self.history, at, request, MAX_LISTS).unwrap_or_else(|| {
            self.is_bounded = true;
            let mut below = |bound| self.random.next_u32() as usize % bound;
            Vec::from_iter(
                (0..DRAWN).filter_map(|_| decided(self.history, at, request, &mut below)),
            )
        });
        let take = |request| {
            let (version, Transition { outcome, case, .. }) =
                oracle::request(self.history, at, &request);
            outcome
                .is_ok()
                .then_some((request, Versioned { version, case }))
        };
        all.into_iter().filter_map(take).collect()
    }

    /// Goes on from the newest state whose tokens have been met least often, so that no loop keeps it.
    pub(super) fn way_to_end(&mut self, from: &Versioned) -> Way {
        let mut reached = IndexMap::from([(from.clone(), None::<(usize, Request)>)]);
        // Each entry has a state and its next request, so that a state with many inputs costs no more than it must.
        let mut pending = BinaryHeap::from([(Reverse(0), 0, 0)]);
        let (mut visits, mut requests) =
            (FxHashMap::<Control, usize>::default(), FxHashMap::default());
        let mut end = from.case.has_ended().then_some(0);
        while let Some((Reverse(rank), state, turn)) = pending.pop().filter(|_| end.is_none()) {
            if self.tried > MAX_TRIED {
                return Way::Open;
            }
            let at = reached.get_index(state).expect("it was reached").0.clone();
            let own = requests.entry(state).or_insert_with(|| self.requests(&at));
            let Some(request) = own.get(turn).cloned() else {
                continue;
            };
            pending.push((Reverse(rank + 1), state, turn + 1));
            for (request, after) in self.accepted(&at, &request) {
                if !reached.contains_key(&after) {
                    let visits = visits.entry(Control::of(&after.case)).or_default();
                    pending.push((Reverse(*visits), reached.len(), 0));
                    *visits += 1;
                    end = end.or(after.case.has_ended().then_some(reached.len()));
                    reached.insert(after, Some((state, request)));
                }
            }
        }
        let Some(end) = end else {
            return if self.is_bounded {
                Way::Open
            } else {
                Way::None
            };
        };
        let back =
            std::iter::successors(reached[end].as_ref(), |(state, _)| reached[*state].as_ref());
        let mut way = Vec::from_iter(back.map(|(_, request)| request.clone()));
        way.reverse();
        Way::Found(way)
    }
}

/// The request with decisions that `below` picks, if it is then accepted.
pub(super) fn decided(
    history: &History,
    at: &Versioned,
    request: &Request,
    mut below: impl FnMut(usize) -> usize,
) -> Option<Request> {
    let model = match request.is_start() {
        true => history.last(),
        false => history.model(oracle::moved(history, at).version),
    };
    let mut decisions = Vec::new();
    while decisions.len() < MAX_DECISIONS {
        let request = request.with_decisions(decisions.clone());
        match oracle::request(history, at, &request).1.outcome {
            Err(Stop::Refused(Refusal::DecisionMissing(split))) => {
                let valid = Vec::from_iter(decisions_at(&model[split]).take(256));
                decisions.push(valid[below(valid.len())]);
            }
            outcome => return outcome.ok().map(|_| request),
        }
    }
    None
}
