//! A trace by ids and by what each step meant to do, so that it can be taken again in an edited model.

use alloy_primitives::{Address, U256};
use instar_analysis::decisions::decisions_at;
use instar_core::encoding::{ArcIndex, Arcs, Element, ElementIndex, ElementRef, Model, NodeIndex};
use instar_core::oracle::{self, Transition};
use instar_core::script::{Parameter, Value, decode_values, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Start, Step, Stop};
use instar_core::world::EPOCH;
use instar_generate::{Cases, END_OF_TIME, TimedStep};

use super::chunks;

/// One step.
#[derive(Clone, PartialEq)]
pub(super) struct Move {
    pub(super) case: usize,
    sender: Address,
    /// It is made no earlier.
    time: u64,
    /// The id of its element, unless there is no such element.
    id: Option<String>,
    /// As it was sent.
    action: Action,
    /// Whether it was the element's turn.
    was_enabled: bool,
    /// The inputs, unless they encode nothing.
    values: Option<Vec<(Parameter, Value)>>,
    decisions: Vec<Decision>,
    /// The decisions that no split asked for.
    surplus: Vec<Arcs>,
    /// Whether a split asked for one more.
    lacked_one: bool,
}

#[derive(Clone, PartialEq)]
struct Decision {
    split: String,
    /// The id of each arc, or its index if the split has no such arc.
    arcs: Vec<Result<String, ArcIndex>>,
    was_valid: bool,
}

pub(super) fn of(model: &Model, trace: &[TimedStep]) -> Vec<Move> {
    let steps = instar_generate::walk(model, trace);
    steps
        .map(|(case, sent, transition)| Move::of(model, &case, sent, &transition))
        .collect()
}

/// The nearest trace of this model. A move that can no longer be made is left out.
pub(super) fn resolve(model: &Model, moves: &[Move]) -> Vec<TimedStep> {
    let (mut cases, mut started, mut trace) = (Cases::default(), Vec::new(), Vec::new());
    let mut time = EPOCH;
    for next in moves {
        let case = match next.action.is_start() {
            true => Some(started.len()),
            false => started.iter().rposition(|case| *case == next.case),
        };
        let Some((case, action)) =
            case.and_then(|it| Some((it, next.action(model, cases.get(it))?)))
        else {
            continue;
        };
        time = time.max(next.time(model, cases.get(case), &action));
        let (step, transition) = next.step(model, cases.get(case), action, time);
        if step.action.is_start() && transition.outcome.is_ok() {
            started.push(next.case);
        }
        cases.set(case, transition);
        trace.push(TimedStep { time, case, step });
    }
    trace
}

/// Fewer moves, and then plainer ones.
pub(super) fn simpler(moves: &[Move]) -> Vec<Vec<Move>> {
    let without =
        |gone: std::ops::Range<usize>| [&moves[..gone.start], &moves[gone.end..]].concat();
    let mut lists = Vec::from_iter(chunks(moves.len()).map(without));
    let accepted = moves
        .iter()
        .filter(|it| it.was_enabled && !it.lacked_one && it.surplus.is_empty());
    lists.insert(0, accepted.chain(moves.last()).cloned().collect());
    for (position, original) in moves.iter().enumerate() {
        for plainer in original.plainer().into_iter().filter(|it| it != original) {
            lists.push([&moves[..position], &[plainer], &moves[position + 1..]].concat());
        }
    }
    lists
}

/// A start at this start event, with the first decision at each split.
pub(super) fn start(case: usize, id: &str) -> Move {
    Move {
        case,
        sender: DEFAULT_SENDER,
        time: EPOCH,
        id: Some(id.to_owned()),
        action: Action::Start(ElementIndex(0)),
        was_enabled: true,
        values: Some(Vec::new()),
        decisions: Vec::new(),
        surplus: Vec::new(),
        lacked_one: false,
    }
}

/// The same for a check-in, with inputs that are zero.
pub(super) fn check_in(case: usize, id: &str) -> Move {
    Move {
        action: Action::CheckIn {
            instance: 0,
            element: ElementIndex(0),
            inputs: Vec::new(),
        },
        ..start(case, id)
    }
}

impl Move {
    fn of(model: &Model, case: &Case, sent: &TimedStep, transition: &Transition) -> Self {
        let Step {
            sender,
            action,
            decisions,
        } = sent.step.clone();
        let (row, inputs) = (
            action.element(case).and_then(|at| model.element(at)),
            &action.inputs(),
        );
        let imports = row.map_or(&[][..], |row| row.imports());
        let values = decode_values(imports.iter().map(|import| &import.ty), inputs);
        let refusal = match transition.outcome {
            Err(Stop::Refused(refusal)) => Some(refusal),
            _ => None,
        };
        let splits = &transition.splits;
        let decision = |(number, (split, arcs)): (usize, (&ElementRef, &Arcs))| {
            let id = |arc| {
                let label = model[split.node]
                    .arc(arc)
                    .filter(|_| model[*split].post.contains(arc));
                label.map(|label| label.id.clone()).ok_or(arc)
            };
            Decision {
                split: model[*split].label.id.clone(),
                arcs: arcs.iter().map(id).collect(),
                was_valid: number + 1 < splits.len()
                    || !matches!(refusal, Some(Refusal::DecisionInvalid(_))),
            }
        };
        Self {
            case: sent.case,
            sender,
            time: sent.time,
            id: row.map(|row| row.label.id.clone()),
            was_enabled: !matches!(
                refusal,
                Some(
                    Refusal::NotAStart(_)
                        | Refusal::Ended
                        | Refusal::NotWaiting(_)
                        | Refusal::NotEnabled(_)
                )
            ),
            values: values.map(|values| imports.iter().cloned().zip(values).collect()),
            decisions: splits
                .iter()
                .zip(&decisions)
                .enumerate()
                .map(decision)
                .collect(),
            surplus: decisions.get(splits.len()..).unwrap_or_default().to_vec(),
            lacked_one: matches!(refusal, Some(Refusal::DecisionMissing(_))),
            action,
        }
    }

    pub(super) fn weight(&self) -> usize {
        let value = |(_, value): &(_, Value)| match value {
            Value::Word(word) => word.bit_len(),
            Value::Text(text) => text.len(),
        };
        let inputs = match &self.values {
            None => 1 + 8 * self.action.inputs().len(),
            Some(values) => values.iter().map(value).sum(),
        };
        let arcs: usize = self.decisions.iter().map(|it| 1 + it.arcs.len()).sum();
        let wait = U256::from(self.time - EPOCH).bit_len();
        usize::from(self.sender != DEFAULT_SENDER) + wait + inputs + arcs + self.surplus.len()
    }

    fn plainer(&self) -> Vec<Self> {
        let changed = |change: &dyn Fn(&mut Self)| {
            let mut plainer = self.clone();
            change(&mut plainer);
            plainer
        };
        let mut plainer = vec![
            changed(&|it| it.sender = DEFAULT_SENDER),
            changed(&|it| it.time = EPOCH),
            changed(&|it| it.surplus.clear()),
            changed(&|it| it.values = Some(Vec::new())),
        ];
        for gone in chunks(self.decisions.len()) {
            plainer.push(changed(&|it| drop(it.decisions.drain(gone.clone()))));
        }
        for (position, (import, value)) in self.values.iter().flatten().enumerate() {
            let smaller = match value {
                Value::Word(word) => {
                    [U256::ZERO, U256::ONE, *word >> 8, *word >> 1].map(Value::Word)
                }
                Value::Text(text) => [0, 1, text.len() / 2, text.len().saturating_sub(1)]
                    .map(|length| Value::Text(text[..length.min(text.len())].into())),
            };
            for value in smaller.iter().filter(|value| import.ty.holds(value)) {
                plainer.push(changed(&|it| {
                    it.values
                        .iter_mut()
                        .for_each(|all| all[position].1 = value.clone())
                }));
            }
        }
        plainer
    }

    fn action(&self, model: &Model, case: &Case) -> Option<Action> {
        let Some(id) = &self.id else {
            return Some(self.action.clone());
        };
        let found = model.elements().find(|(_, row)| row.label.id == *id);
        let Some(instance) = self.action.instance() else {
            let own = found
                .map(|(at, _)| at)
                .filter(|at| at.node == NodeIndex::ROOT);
            let first = || model.root().start_events().next();
            let element = own.map(|at| at.element).or_else(first)?;
            return Some(Start::new(element, self.inputs(&model.root()[element])).into());
        };
        let (at, row) = found?;
        let instances: Vec<usize> = if self.was_enabled {
            let waiting = oracle::waiting(model, case).into_iter();
            waiting
                .filter(|it| it.at == at)
                .map(|it| it.instance)
                .collect()
        } else {
            (0..case.instances.len())
                .filter(|&i| case.instances[i].node == at.node)
                .collect()
        };
        Some(Action::CheckIn {
            instance: *instances.iter().min_by_key(|it| it.abs_diff(instance))?,
            element: at.element,
            inputs: self.inputs(row),
        })
    }

    /// A timer whose turn it was is waited for.
    fn time(&self, model: &Model, case: &Case, action: &Action) -> u64 {
        let mut timers = oracle::timers(model, case).into_iter();
        let own = (action.instance(), action.element(case));
        let timer = timers.find(|it| self.was_enabled && own == (Some(it.instance), Some(it.at)));
        let due = timer.map(|it| it.due).filter(|it| *it < END_OF_TIME);
        due.map_or(self.time, |due| due.max(self.time))
    }

    fn inputs(&self, row: &Element) -> Vec<u8> {
        let Some(values) = &self.values else {
            return self.action.inputs();
        };
        let value = |import: &Parameter| {
            let known = values.iter().find(|(name, _)| name == import);
            known.map_or_else(|| import.ty.zero(), |(_, value)| value.clone())
        };
        encode_values(&Vec::from_iter(row.imports().iter().map(value)))
    }

    /// Each split gets the decision that it had, or else its first.
    fn step(&self, model: &Model, case: &Case, action: Action, time: u64) -> (Step, Transition) {
        let mut step = Step {
            sender: self.sender,
            action,
            decisions: Vec::new(),
        };
        let mut unused = self.decisions.clone();
        let transition = instar_generate::decide(model, case, &mut step, time, |split| {
            let (node, row) = (&model[split.node], &model[split]);
            let arcs = |decision: &Decision| -> Arcs {
                let index = |arc: &Result<String, ArcIndex>| match arc {
                    Ok(id) => row
                        .post
                        .iter()
                        .find(|it| node.arc(*it).is_some_and(|it| it.id == *id)),
                    Err(index) => Some(*index),
                };
                decision.arcs.iter().filter_map(index).collect()
            };
            let is_own = |it: &Decision| it.split == row.label.id || arcs(it).meets(row.post);
            let Some(own) = unused.iter().position(is_own).map(|own| unused.remove(own)) else {
                return decisions_at(row).next().filter(|_| !self.lacked_one);
            };
            match arcs(&own) {
                arcs if arcs.is_empty() && own.was_valid => decisions_at(row).next(),
                arcs => Some(arcs),
            }
        });
        if self.surplus.is_empty() {
            return (step, transition);
        }
        step.decisions.extend(&self.surplus);
        let transition = oracle::step_at(model, case, &step, time);
        (step, transition)
    }
}
