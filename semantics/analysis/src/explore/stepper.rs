//! What can be tried in a state.

use instar_core::encoding::{Element, ElementIndex, ElementRef, Model, NodeIndex};
use instar_core::oracle;
use instar_core::script::{Value, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, Start};

use super::bounds::{self, messages_tried};
use super::data::{Data, is_unknown, unknown};
use super::outcomes::{MayDefer, Outcomes, Trial};
use super::run::{Attempt, Origin};
use super::{Bound, Options};
use crate::liveness::{Liveness, Variables};
use crate::packing::Packer;
use crate::timing::Timing;

/// The work allowed for one attempt grows with the bound on states, between these limits.
const LEAST_WORK: usize = 40_000;
const MOST_WORK: usize = 40_000_000;

/// Something to try in a state, with its inputs and sender left open.
#[derive(Clone, Debug)]
pub(super) enum Offer {
    Start(ElementIndex),
    Resume,
    /// A waiting element in an instance, or a gateway whose decision was put off.
    At(usize, ElementRef),
}

pub(super) struct Stepper<'m> {
    pub(super) model: &'m Model,
    pub(super) data: Data<'m>,
    /// There is none if values are kept.
    liveness: Option<Liveness>,
    /// For each node, the variables whose values are unknown again after every step.
    pub(super) forgotten: Vec<Variables>,
    pub(super) packer: Packer,
    /// The most work spent on one attempt.
    max_work: usize,
    /// The most messages that may wait for an element, if the model can meet any bound.
    pub(super) most_messages: Option<u16>,
    /// The automatic tasks of which outcomes tell whether they were done.
    pub(super) noted: Vec<ElementRef>,
}

impl<'m> Stepper<'m> {
    pub(super) fn new(model: &'m Model, options: Options, data: Data<'m>) -> Self {
        Self {
            model,
            data,
            liveness: (!options.keep_values).then(|| Liveness::of(model)),
            forgotten: Vec::new(),
            packer: Packer::of(model),
            noted: Vec::new(),
            max_work: options
                .max_states
                .saturating_mul(4)
                .clamp(LEAST_WORK, MOST_WORK),
            most_messages: (!Bound::all_of(model).is_empty()).then(|| messages_tried(model)),
        }
    }

    pub(super) fn offers(&self, case: &Case, is_due: bool) -> Vec<Offer> {
        if is_due {
            vec![Offer::Resume]
        } else if case.instances.is_empty() {
            let starts = self.model.root().start_events();
            starts.map(Offer::Start).collect()
        } else {
            let waiting = oracle::waiting(self.model, case).into_iter();
            waiting.map(|w| Offer::At(w.instance, w.at)).collect()
        }
    }

    /// Tries an offer with all its inputs and senders, unless time does not let it come next.
    pub(super) fn attempt(
        &self,
        case: &Case,
        offer: &Offer,
        may_defer: MayDefer,
    ) -> Vec<(Attempt, Outcomes)> {
        if !self.model.has_timers() {
            return self.attempt_untimed(case, offer, may_defer);
        }
        let action = match self.origin(offer, &[]) {
            Origin::Action(action) => Some(action),
            _ => None,
        };
        let Some(timing) = Timing::before(self.model, case, action.as_ref(), None) else {
            return Vec::new();
        };
        let mut tried = self.attempt_untimed(&timing.case, offer, may_defer);
        for (_, outcomes) in &mut tried {
            for accepted in &mut outcomes.accepted {
                let is_loose = timing.after(&mut accepted.case, false);
                outcomes.bounds.extend(is_loose.then_some(Bound::DueTimes));
            }
        }
        // Once it is due, a timer that cannot be reported holds up all else.
        if matches!(offer, Offer::At(_, at) if self.model[at.node].timer(at.element).is_some())
            && !tried.iter().any(|(_, it)| it.is_surely_accepted())
        {
            let mut due = timing.case.clone();
            timing.after(&mut due, true);
            let wait = Attempt {
                origin: Origin::Wait,
                inputs: None,
                sender: None,
            };
            tried.extend((due != *case).then(|| (wait, Outcomes::leading_to(due))));
        }
        tried
    }

    fn attempt_untimed(
        &self,
        case: &Case,
        offer: &Offer,
        may_defer: MayDefer,
    ) -> Vec<(Attempt, Outcomes)> {
        let (at, inputs) = match *offer {
            Offer::At(i, at) => (Some(at), self.data.inputs(case, i, at)),
            Offer::Start(element) => {
                let at = ElementRef {
                    node: NodeIndex::ROOT,
                    element,
                };
                (Some(at), self.data.inputs(case, 0, at))
            }
            Offer::Resume => (None, vec![Vec::new()]),
        };
        let mut tried = Vec::new();
        for inputs in inputs {
            for sender in self.data.senders(case, at, &inputs) {
                let attempt = Attempt {
                    origin: self.origin(offer, &inputs),
                    inputs: at.map(|_| inputs.clone()),
                    sender,
                };
                let trial = Trial {
                    model: self.model,
                    data: &self.data,
                    case,
                    attempt: &attempt,
                    may_defer,
                    max_work: self.max_work,
                    noted: &self.noted,
                };
                let mut outcomes = trial.outcomes();
                for accepted in &mut outcomes.accepted {
                    self.forget_dead(&mut accepted.case);
                    if let Some(most) = self.most_messages {
                        (outcomes.bounds).extend(bounds::cut(self.model, most, &mut accepted.case));
                    }
                }
                let (is_cut, reads_sender) = (outcomes.is_cut, outcomes.reads_sender);
                tried.push((attempt, outcomes));
                if is_cut {
                    return tried;
                } else if !reads_sender {
                    break;
                }
            }
        }
        tried
    }

    pub(super) fn forget_dead(&self, case: &mut Case) {
        for instance in &mut case.instances {
            let forgotten = self.forgotten.get(usize::from(instance.node.0));
            for variable in forgotten.iter().flat_map(|it| it.iter()) {
                let v = usize::from(variable.0);
                instance.variables[v] = unknown(&self.model[instance.node].variables()[v].ty);
            }
        }
        (self.liveness.iter()).for_each(|it| it.forget_dead(self.model, case));
    }

    /// Where no guess depends on an unknown input any value does, so the action carries zero.
    fn origin(&self, offer: &Offer, inputs: &[Value]) -> Origin {
        let real = |row: &Element| {
            let values = row.imports().iter().zip(inputs);
            let values = values.map(|(import, value)| match is_unknown(&import.ty, value) {
                true => import.ty.zero(),
                false => value.clone(),
            });
            encode_values(&Vec::from_iter(values))
        };
        match *offer {
            Offer::Start(e) => Origin::Action(Start::new(e, real(&self.model.root()[e])).into()),
            Offer::Resume => Origin::Resume,
            Offer::At(i, at) if !self.model[at].waits() => Origin::Deferred(i, at.element),
            Offer::At(instance, at) => Origin::Action(Action::CheckIn {
                instance,
                element: at.element,
                inputs: real(&self.model[at]),
            }),
        }
    }
}
