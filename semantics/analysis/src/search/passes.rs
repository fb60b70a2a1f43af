//! Matches the events of a log that are no check-ins: start and end events, gateways, script tasks.
//!
//! The search runs on a copy of the model that waits at a *probe* beside each element which the trace
//! names. So such an event steers the decisions, and has to come in its turn.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use instar_core::encoding::{
    ArcIndex, Arcs, Element, ElementIndex, ElementRef, Gateway, Kind, Label, MAX_INDEX, Model,
    Position,
};
use instar_core::state::Case;
use instar_core::step::Step;

use super::deferred::{WAITING, last_index};
use super::derive::derive;
use super::moves::{Attempt, Effort};
use super::{Extent, Fit, PartialStep, Plan, Planner, Target};
use crate::course::Course;

/// A partial step, with its position in the trace.
type Numbered = (usize, PartialStep);

impl Planner<'_> {
    pub(super) fn plan_with_passes(&mut self, partials: &[&PartialStep], extent: Extent) -> Plan {
        let model = self.deferring.real;
        if !partials
            .iter()
            .skip(1)
            .any(|partial| partial.is_pass(model))
        {
            return self.plan(partials, extent);
        }
        let all = Vec::from_iter(partials.iter().map(|it| (*it).clone()).enumerate());
        let is_pass = |(number, partial): &Numbered| *number > 0 && partial.is_pass(model);
        let (passes, check_ins): (Vec<Numbered>, _) = all.iter().cloned().partition(is_pass);
        let bare = self.plan_numbered(&check_ins, extent);
        // Every case passes its start event first.
        let is_start = |(number, pass): &Numbered| {
            let names = |start: &Target| pass.targets.iter().any(|it| it.at == start.at);
            *number == 1 && partials[0].targets.iter().all(names)
        };
        if bare.fit != Fit::Fits || passes.iter().all(is_start) {
            return bare;
        }
        let named = passes
            .iter()
            .flat_map(|(_, it)| &it.targets)
            .map(|target| target.at);
        let named = IndexSet::<_>::from_iter(named);
        let timed =
            IndexSet::from_iter(named.iter().copied().filter(|at| !is_untimed(&model[*at])));
        let mut plan = self.plan_probed(&all, &passes, &named, extent);
        if plan.fit != Fit::Fits && timed.len() < named.len() {
            plan = self.plan_probed(&all, &passes, &timed, extent);
        }
        match plan.fit {
            Fit::Stops { wish, .. } => {
                let before = check_ins.partition_point(|(number, _)| *number < wish.max(1));
                plan.steps = self
                    .plan_numbered(&check_ins[..before], Extent::Prefix)
                    .steps;
            }
            Fit::Unfinished { .. } => plan.steps = bare.steps,
            Fit::Fits | Fit::Undecided => {}
        }
        plan
    }

    fn plan_numbered(&mut self, partials: &[Numbered], extent: Extent) -> Plan {
        let mut plan = self.plan(&Vec::from_iter(partials.iter().map(|(_, it)| it)), extent);
        if let Fit::Stops { wish, .. } = &mut plan.fit {
            *wish = partials[*wish].0;
        }
        plan
    }

    /// A pass with no probe only has to be somewhere in the case. The plan has steps only if it fits.
    fn plan_probed(
        &self,
        all: &[Numbered],
        passes: &[Numbered],
        elements: &IndexSet<ElementRef>,
        extent: Extent,
    ) -> Plan {
        let (model, explorer) = (self.deferring.real, &self.deferring);
        let probed = Probed::of(model, elements);
        let at_probes = |(number, partial): &Numbered| {
            let mut partial = partial.clone();
            if *number > 0 && partial.is_pass(model) {
                for target in &mut partial.targets {
                    target.at = *probed.probes.get(&target.at)?;
                }
            }
            Some((*number, partial))
        };
        let mut planner = Planner::with(
            &probed.model,
            explorer.silent.clone(),
            explorer.allows_failure,
        );
        let plan = planner.plan_numbered(&Vec::from_iter(all.iter().filter_map(at_probes)), extent);
        let real =
            |possible: Vec<ElementRef>| possible.into_iter().map(|at| probed.real(at)).collect();
        let stops = |wish, possible| Fit::Stops {
            wish,
            attempt: None,
            possible,
        };
        let fit = match plan.fit {
            Fit::Stops { wish, possible, .. } => stops(wish, real(possible)),
            Fit::Unfinished { possible } => Fit::Unfinished {
                possible: real(possible),
            },
            Fit::Fits if let Some(steps) = probed.real_steps(model, &plan.steps) => {
                let passed = Course::of(model, &steps).passed;
                let is_missed =
                    |(_, pass): &&Numbered| !pass.targets.iter().any(|it| passed.contains(&it.at));
                match passes.iter().find(is_missed) {
                    Some((number, _)) => stops(*number, Vec::new()),
                    None => {
                        return Plan {
                            steps,
                            fit: Fit::Fits,
                        };
                    }
                }
            }
            Fit::Fits | Fit::Undecided => Fit::Undecided,
        };
        Plan {
            steps: Vec::new(),
            fit,
        }
    }
}

/// Engines differ in when and how often they log these: a join for each token, a sub-process as it begins or ends.
fn is_untimed(row: &Element) -> bool {
    let is_join = row.pre.len() > 1
        && matches!(
            row.kind,
            Kind::Gateway(Gateway::Parallel | Gateway::Inclusive)
        );
    is_join || row.is_multiple() || matches!(row.kind, Kind::SubProcess { .. } | Kind::Catch(_))
}

/// The copy. It keeps every index of the original.
struct Probed {
    model: Model,
    /// The probe of each element.
    probes: IndexMap<ElementRef, ElementRef>,
}

impl Probed {
    fn of(model: &Model, elements: &IndexSet<ElementRef>) -> Self {
        let (mut nodes, mut probes) = (model.parts(), IndexMap::new());
        for at in elements {
            let node = &mut nodes[usize::from(at.node.0)];
            let is_never_left = matches!(model[*at].kind, Kind::Catch(it) if matches!(it.position, Position::HandlerTrigger { .. }));
            if is_never_left || node.arcs.len().max(node.elements.len()) >= MAX_INDEX {
                continue;
            }
            node.arcs.push(Label::default());
            let between = Arcs::only(ArcIndex(last_index(&node.arcs)));
            let row = &mut node.elements[usize::from(at.element.0) - 1];
            let mut probe = Element::new(Label::default(), WAITING);
            // Nothing may follow a throw, so its probe comes first.
            if matches!(row.kind, Kind::Throw { .. }) {
                (probe.pre, probe.post) = (std::mem::replace(&mut row.pre, between), between);
            } else {
                (probe.pre, probe.post) = (between, std::mem::replace(&mut row.post, between));
                probe.choice = row.choice.take();
            }
            node.elements.push(probe);
            let element = ElementIndex(last_index(&node.elements));
            probes.insert(*at, ElementRef { element, ..*at });
        }
        let model = model
            .rebuilt(nodes)
            .expect("probes keep a model well-formed");
        Self { model, probes }
    }

    fn real(&self, at: ElementRef) -> ElementRef {
        let found = self.probes.iter().find(|(_, probe)| **probe == at);
        found.map_or(at, |(element, _)| *element)
    }

    /// The steps of the original that make the same check-ins and decisions, if it accepts them.
    fn real_steps(&self, original: &Model, steps: &[Step]) -> Option<Vec<Step>> {
        let (mut case, mut moves) = (Case::NONE, Vec::new());
        for step in steps {
            let is_probe =
                (step.action.element(&case)).is_some_and(|at| original.element(at).is_none());
            let attempt = Attempt {
                sender: step.sender,
                action: step.action.clone(),
                given: &step.decisions,
                open_ended: false,
                is_choice: is_probe,
                window: None,
            };
            let (mut made, after) = attempt
                .moves(&self.model, &case, &mut Effort(usize::MAX))
                .ok()?
                .pop()?;
            (Rc::make_mut(&mut made).splits.iter_mut()).for_each(|(_, at)| *at = self.real(*at));
            moves.push(made);
            case = after;
        }
        let (steps, replayer) = derive(original, None, &moves)?;
        (replayer.case().has_ended() || !case.has_ended()).then_some(steps)
    }
}
