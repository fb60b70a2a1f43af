//! The steps to try in a state. `docs/verify.md` lists them in words.

use instar_semantics::encoding::{
    ArcIndex, Arcs, Element, ElementIndex, ElementRef, Model, Node, NodeIndex,
};
use instar_semantics::oracle;
use instar_semantics::search::{decision_lists, decisions_at};
use instar_semantics::state::Case;
use instar_semantics::step::{Action, DEFAULT_SENDER, Refusal, Step, Stop};

use super::values::Values;

/// The most lists of decisions, or of inputs, tried for one action.
const MAX_VARIANTS: usize = 4096;

/// Up to this many outgoing arcs, every invalid set of them is tried as a decision.
const SMALL_SPLIT: usize = 4;

pub(super) struct Actions<'m> {
    model: &'m Model,
    values: Values,
}

pub(super) struct Menu {
    pub(super) steps: Vec<Step>,
    /// Whether no action had too many variants to list.
    pub(super) is_complete: bool,
}

impl<'m> Actions<'m> {
    pub(super) fn new(model: &'m Model, values: usize) -> Self {
        let values = Values::new(model, values);
        Self { model, values }
    }

    pub(super) fn in_state(&self, case: &Case) -> Menu {
        let mut menu = Menu {
            steps: Vec::new(),
            is_complete: true,
        };
        if case.instances.is_empty() {
            for element in indexes(self.model.root()) {
                self.add_variants(&mut menu, case, &Action::Start(element));
            }
            return menu;
        }
        let waiting = oracle::waiting(self.model, case);
        for (instance, state) in case.instances.iter().enumerate() {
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
                let mut inputs = self.values.inputs(at);
                if !waiting
                    .iter()
                    .any(|waiting| (waiting.instance, waiting.at) == (instance, at))
                {
                    menu.steps.extend(inputs.next().map(check_in).map(plain));
                    continue;
                }
                for right in inputs.by_ref().take(MAX_VARIANTS) {
                    self.add_variants(&mut menu, case, &check_in(right));
                }
                menu.is_complete &= inputs.next().is_none();
                menu.steps.extend(
                    self.values
                        .wrong_inputs(self.model, at)
                        .into_iter()
                        .map(check_in)
                        .map(plain),
                );
            }
        }
        let callee = self
            .model
            .nodes()
            .last()
            .map_or(NodeIndex::ROOT, |(index, _)| index);
        let waits = self.model[callee].elements().find(|(_, row)| row.waits());
        menu.steps.push(plain(Action::CheckIn {
            instance: case.instances.len(),
            element: waits.map_or(ElementIndex(1), |(element, _)| element),
            inputs: Vec::new(),
        }));
        menu
    }

    /// The action from each sender, with each list of valid decisions and with the wrong lists next to those.
    fn add_variants(&self, menu: &mut Menu, case: &Case, action: &Action) {
        for &sender in &self.values.senders {
            let lists = decision_lists(self.model, case, sender, action, MAX_VARIANTS);
            menu.is_complete &= lists.is_some();
            for decisions in lists.unwrap_or_else(|| vec![Vec::new()]) {
                let step = Step {
                    sender,
                    action: action.clone(),
                    decisions,
                };
                let wrong = match oracle::step(self.model, case, &step).outcome {
                    Ok(_) => vec![Arcs::only(ArcIndex(1))],
                    Err(Stop::Refused(Refusal::DecisionMissing(at))) => {
                        invalid_decisions(&self.model[at])
                    }
                    Err(_) => Vec::new(),
                };
                let longer = |last| Step {
                    decisions: [&step.decisions[..], &[last]].concat(),
                    ..step.clone()
                };
                menu.steps.extend(wrong.into_iter().map(longer));
                menu.steps.push(step);
            }
        }
    }
}

fn plain(action: Action) -> Step {
    Step {
        sender: DEFAULT_SENDER,
        action,
        decisions: Vec::new(),
    }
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
