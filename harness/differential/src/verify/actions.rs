//! The steps to try in a state. `docs/verify.md` lists them in words.

use std::sync::Arc;

use instar_analysis::decisions::decisions_at;
use instar_analysis::search::with_all_decisions;
use instar_core::encoding::{
    ArcIndex, Arcs, Element, ElementIndex, ElementRef, Kind, Model, Node, NodeIndex,
};
use instar_core::oracle::{self, Transition};
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Start, Step, Stop};
use instar_core::versions::{History, Request, Versioned};
use instar_core::world::Transaction;
use instar_generate::END_OF_TIME;
use instar_models::accounts::GOVERNOR;
use instar_steps::{ModelChange, RunStep};

use super::state::{State, timers};
use super::values::Values;

/// The most lists of decisions, or of inputs, tried for one action.
const MAX_VARIANTS: usize = 4096;

/// Up to this many outgoing arcs, every invalid set of them is tried as a decision.
const SMALL_SPLIT: usize = 4;

pub(super) struct Actions<'a> {
    unchanged: History,
    amended: Vec<History>,
    changes: &'a [Arc<ModelChange>],
    how_many_values: usize,
}

/// The steps of one state.
pub(super) struct Menu {
    pub(super) steps: Vec<RunStep>,
    /// Whether no action had too many variants to list.
    pub(super) is_complete: bool,
}

impl<'a> Actions<'a> {
    pub(super) fn new(
        model: &Model,
        changes: &'a [Arc<ModelChange>],
        how_many_values: usize,
    ) -> Self {
        Self {
            unchanged: History::new(model.clone(), None),
            amended: changes.iter().map(|it| it.after()).collect(),
            changes,
            how_many_values,
        }
    }

    fn history(&self, state: &State) -> &History {
        state
            .change
            .map_or(&self.unchanged, |made| &self.amended[made])
    }

    pub(super) fn after(&self, state: &State, run_step: &RunStep) -> State {
        let (history, mut after) = (self.history(state), state.clone());
        match run_step {
            RunStep::Change(_, made) => {
                after.change = self.changes.iter().position(|known| known == made);
                after
            }
            RunStep::Wait(time) => State::new(history, state.change, after.at, *time),
            RunStep::Send(Transaction::Case(_, request)) => {
                match oracle::request_at(history, &state.at, request, state.time) {
                    (
                        version,
                        Transition {
                            outcome: Ok(_),
                            case,
                            ..
                        },
                    ) => State::new(
                        history,
                        state.change,
                        Versioned { version, case },
                        state.time,
                    ),
                    _ => after,
                }
            }
            _ => after,
        }
    }

    pub(super) fn in_state(&self, state: &State) -> Menu {
        let history = self.history(state);
        let has_started = !state.at.case.instances.is_empty();
        let moved = oracle::moved(history, &state.at);
        let model = history.model(if has_started {
            moved.version
        } else {
            history.latest()
        });
        let mut builder = MenuBuilder {
            history,
            before: &state.at,
            time: state.time,
            model,
            values: Values::new(model, self.how_many_values),
            menu: Menu {
                steps: Vec::new(),
                is_complete: true,
            },
        };
        if has_started {
            builder.add_check_ins(&moved);
            builder.add_waits(&moved);
        } else {
            indexes(model.root()).for_each(|start| builder.add_starts(start));
        }
        match state.change {
            None => builder.menu.steps.extend(
                self.changes
                    .iter()
                    .map(|it| RunStep::Change(GOVERNOR, it.clone())),
            ),
            Some(made) if has_started => builder.add_moves(&self.changes[made], &moved),
            Some(_) => {}
        }
        builder.menu
    }
}

/// Makes the [`Menu`] of one state.
struct MenuBuilder<'a> {
    history: &'a History,
    before: &'a Versioned,
    time: u64,
    /// The model on which the next step runs.
    model: &'a Model,
    values: Values,
    menu: Menu,
}

impl MenuBuilder<'_> {
    fn add_starts(&mut self, element: ElementIndex) {
        let at = ElementRef {
            node: NodeIndex::ROOT,
            element,
        };
        let start = |inputs| Action::from(Start::new(element, inputs));
        let asks = |row: &Element| matches!(row.kind, Kind::Start(_)) && !row.imports().is_empty();
        if !self.model.element(at).is_some_and(asks) {
            return self.add_variants(&Action::Start(element));
        }
        let right = Vec::from_iter(self.values.inputs(at).take(MAX_VARIANTS + 1).map(start));
        self.menu.is_complete &= right.len() <= MAX_VARIANTS;
        right.iter().for_each(|action| self.add_variants(action));
        let wrong = self.values.wrong_inputs(self.model, at).into_iter();
        self.menu.steps.extend(wrong.map(start).map(plain));
    }

    fn add_check_ins(&mut self, moved: &Versioned) {
        let waiting = oracle::waiting(self.model, &moved.case);
        // Waking can enable anything that waits.
        let will_wake = moved.version != self.before.version;
        for (instance, state) in moved.case.instances.iter().enumerate() {
            for element in indexes(&self.model[state.node]) {
                let at = ElementRef {
                    node: state.node,
                    element,
                };
                let check_in = |inputs| Action::CheckIn {
                    instance,
                    element,
                    inputs,
                };
                let has_its_turn = waiting.iter().any(|w| (w.instance, w.at) == (instance, at))
                    || (will_wake && self.model.element(at).is_some_and(Element::waits));
                let wanted = if has_its_turn { MAX_VARIANTS + 1 } else { 1 };
                let right: Vec<Action> =
                    self.values.inputs(at).take(wanted).map(check_in).collect();
                if !has_its_turn {
                    self.menu.steps.extend(right.into_iter().map(plain));
                    continue;
                }
                self.menu.is_complete &= right.len() <= MAX_VARIANTS;
                right.iter().for_each(|action| self.add_variants(action));
                let wrong = self.values.wrong_inputs(self.model, at).into_iter();
                self.menu.steps.extend(wrong.map(check_in).map(plain));
            }
        }
        let last_to_wait = self.model.elements().filter(|(_, row)| row.waits()).last();
        self.menu.steps.push(plain(Action::CheckIn {
            instance: moved.case.instances.len(),
            element: last_to_wait.map_or(ElementIndex(1), |(at, _)| at.element),
            inputs: Vec::new(),
        }));
    }

    /// To the last second before the next timer is due, to that second, and to just after the last is due.
    fn add_waits(&mut self, moved: &Versioned) {
        let timers = timers(self.history, moved);
        let mut due = timers.iter().map(|it| it.due);
        let next = due.clone().next().filter(|it| *it > self.time);
        if let Some((next, last)) = next.zip(due.rfind(|it| *it < END_OF_TIME)) {
            let times = [next - 1, next, last + 1].into_iter();
            (self.menu.steps).extend(times.filter(|it| *it > self.time).map(RunStep::Wait));
        }
    }

    /// A resume from each sender, and the repair that is proposed for the case if one is.
    fn add_moves(&mut self, change: &ModelChange, moved: &Versioned) {
        for sender in self.values.senders.clone() {
            self.add_decisions(&Request::Resume {
                sender,
                decisions: Vec::new(),
            });
        }
        if let Some(repair) = change.repair(moved) {
            self.model = self.history.last();
            self.add_decisions(&repair);
        }
    }

    fn add_variants(&mut self, action: &Action) {
        for sender in self.values.senders.clone() {
            let (action, decisions) = (action.clone(), Vec::new());
            self.add_decisions(&Request::Step(Step {
                sender,
                action,
                decisions,
            }));
        }
    }

    /// The request with each list of valid decisions, and with the wrong lists next to those.
    fn add_decisions(&mut self, bare: &Request) {
        let requests = with_all_decisions(self.history, self.before, bare, MAX_VARIANTS);
        self.menu.is_complete &= requests.is_some();
        for request in requests.unwrap_or_else(|| vec![bare.clone()]) {
            let wrong = match oracle::request_at(self.history, self.before, &request, self.time)
                .1
                .outcome
            {
                Ok(_) => vec![Arcs::only(ArcIndex(1))],
                Err(Stop::Refused(Refusal::DecisionMissing(at))) => {
                    invalid_decisions(&self.model[at])
                }
                Err(_) => Vec::new(),
            };
            let longer = |last| request.with_decisions([request.decisions(), &[last]].concat());
            self.menu
                .steps
                .extend(wrong.into_iter().map(longer).map(RunStep::from));
            self.menu.steps.push(RunStep::from(request));
        }
    }
}

fn plain(action: Action) -> RunStep {
    RunStep::from(Step {
        sender: DEFAULT_SENDER,
        action,
        decisions: Vec::new(),
    })
}

/// The index of every element, and the one that is no element on either side of them.
fn indexes(node: &Node) -> impl Iterator<Item = ElementIndex> + use<> {
    (0..=u8::MAX)
        .take(node.elements().count() + 2)
        .map(ElementIndex)
}

fn invalid_decisions(split: &Element) -> Vec<Arcs> {
    let mut invalid = vec![Arcs::EMPTY];
    if split.post.len() <= SMALL_SPLIT {
        for arc in split.post.iter() {
            invalid.extend(invalid.clone().into_iter().map(|set| set | Arcs::only(arc)));
        }
        invalid.retain(|set| decisions_at(split).all(|valid| valid != *set));
    } else if split
        .choice
        .as_ref()
        .is_some_and(|choice| choice.exclusive || choice.default.is_some())
    {
        invalid.push(split.post);
    }
    let stranger = (1..=u8::MAX)
        .chain([0])
        .map(ArcIndex)
        .find(|arc| !split.post.contains(*arc));
    let stranger: Arcs = stranger.into_iter().collect();
    invalid.push(stranger);
    invalid.extend(decisions_at(split).next().map(|valid| valid | stranger));
    invalid
}
