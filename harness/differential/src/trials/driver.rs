//! Finds what a case can do next, and a way to its end, by trying requests on the oracle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use alloy_primitives::Address;
use indexmap::{IndexMap, IndexSet};
use instar_analysis::change::Control;
use instar_analysis::decisions::decisions_at;
use instar_analysis::search::{Candidates, Inputs, with_all_decisions};
use instar_core::oracle::{self, Timer, Transition};
use instar_core::script::{Type, Value};
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Step, Stop};
use instar_core::versions::{History, Request, Versioned};
use instar_core::world::EPOCH;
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

/// A request, and when it is sent.
pub(super) type Move = (Request, u64);

/// What a search for the end came to.
pub(super) enum Way {
    Found(Vec<Move>),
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

    /// What may be accepted from `now` on, without its decisions: the next timer when it is due, and all else
    /// at once or at the last second before that.
    pub(super) fn moves(&mut self, at: &Versioned, now: u64) -> Vec<Move> {
        let requests = self.requests(at).into_iter();
        if at.case.instances.is_empty() || oracle::is_due(self.history, at) {
            return requests.map(|request| (request, now)).collect();
        }
        let Versioned { version, case } = oracle::moved(self.history, at);
        let timers = oracle::timers(self.history.model(version), &case);
        let next = timers.first().map(|next| next.due);
        let (mut early, mut late) = (Vec::new(), Vec::new());
        for request in requests {
            let is_it = |it: &Timer| is_report(&request, &case, it);
            match (timers.iter().position(is_it), next) {
                (Some(0), Some(due)) => early.push((request, due.max(now))),
                (None, None) => early.push((request, now)),
                (None, Some(due)) if due > now => {
                    late.extend((due - 1 > now).then(|| (request.clone(), due - 1)));
                    early.push((request, now));
                }
                _ => {}
            }
        }
        [early, late].concat()
    }

    /// The same with no regard to time. A case resumes only if it is due.
    fn requests(&mut self, at: &Versioned) -> Vec<Request> {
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
    fn accepted(&mut self, at: &Versioned, next: &Move) -> Vec<(Request, Versioned)> {
        self.tried += 1;
        let listed = with_all_decisions(self.history, at, &next.0, MAX_LISTS);
        self.is_bounded |= listed.is_none();
        // Those lists take no account of the time, which a condition may read.
        let drawn = listed
            .as_ref()
            .map_or(DRAWN, |_| usize::from(next.1 != EPOCH));
        let mut below = |bound| self.random.next_u32() as usize % bound;
        let drawn = (0..drawn).filter_map(|_| decided(self.history, at, next, &mut below));
        let mut all = listed.unwrap_or_default();
        all.extend(drawn.map(|(request, _)| request));
        let take = |request| {
            let (version, Transition { outcome, case, .. }) =
                oracle::request_at(self.history, at, &request, next.1);
            outcome
                .is_ok()
                .then_some((request, Versioned { version, case }))
        };
        all.into_iter().filter_map(take).collect()
    }

    /// Goes on from the newest state whose tokens have been met least often, so that no loop keeps it.
    pub(super) fn way_to_end(&mut self, from: &Versioned, now: u64) -> Way {
        let mut reached = IndexMap::from([((from.clone(), now), None::<(usize, Move)>)]);
        // Each entry has a state and its next request, so that a state with many inputs costs no more than it must.
        let mut pending = BinaryHeap::from([(Reverse(0), 0, 0)]);
        let (mut visits, mut requests) =
            (FxHashMap::<Control, usize>::default(), FxHashMap::default());
        let mut end = from.case.has_ended().then_some(0);
        while let Some((Reverse(rank), state, turn)) = pending.pop().filter(|_| end.is_none()) {
            if self.tried > MAX_TRIED {
                return Way::Open;
            }
            let (at, now) = reached.get_index(state).expect("it was reached").0.clone();
            let own = requests
                .entry(state)
                .or_insert_with(|| self.moves(&at, now));
            let Some(next) = own.get(turn).cloned() else {
                continue;
            };
            pending.push((Reverse(rank + 1), state, turn + 1));
            for (request, after) in self.accepted(&at, &next) {
                let after = (after, next.1);
                if !reached.contains_key(&after) {
                    let visits = visits.entry(Control::of(&after.0.case)).or_default();
                    pending.push((Reverse(*visits), reached.len(), 0));
                    *visits += 1;
                    end = end.or(after.0.case.has_ended().then_some(reached.len()));
                    reached.insert(after, Some((state, (request, next.1))));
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

/// Whether a request reports this timer of a case.
fn is_report(request: &Request, case: &Case, timer: &Timer) -> bool {
    matches!(request, Request::Step(Step { action, .. })
        if (action.instance(), action.element(case)) == (Some(timer.instance), Some(timer.at)))
}

/// The request with decisions that `below` picks, if it is then accepted.
pub(super) fn decided(
    history: &History,
    at: &Versioned,
    (request, time): &Move,
    mut below: impl FnMut(usize) -> usize,
) -> Option<Move> {
    let model = match request.is_start() {
        true => history.last(),
        false => history.model(oracle::moved(history, at).version),
    };
    let mut decisions = Vec::new();
    while decisions.len() < MAX_DECISIONS {
        let request = request.with_decisions(decisions.clone());
        match oracle::request_at(history, at, &request, *time).1.outcome {
            Err(Stop::Refused(Refusal::DecisionMissing(split))) => {
                let valid = Vec::from_iter(decisions_at(&model[split]).take(256));
                decisions.push(valid[below(valid.len())]);
            }
            outcome => return outcome.ok().map(|_| (request, *time)),
        }
    }
    None
}
