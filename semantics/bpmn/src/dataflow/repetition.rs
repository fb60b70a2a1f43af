//! The statements of a multi-instance activity, over hidden variables that its instances share.

use instar_core::encoding::Instances;
use instar_core::script::Type;

use super::frames::View;
use super::gather::{Gatherer, Place, plain, root_name};
use super::statement::Purpose;
use super::{Moment, Slot};
use crate::assumption::Topic;
use crate::expression::{Function, Operator, Term};
use crate::graph::{Activity, FlowNode, Mapping, NodeKind, ScopeId, Undo};

const COUNT: &str = "#count";
const BEGUN: &str = "#begun";
const DONE: &str = "#done";
const ITEMS: &str = "#items";
const RESULTS: &str = "#results";
const IS_COMPLETE: &str = "#complete";
/// Of one instance, from 0.
const INDEX: &str = "#index";
const LOOP_COUNTER: &str = "loopCounter";
const COUNTER: Type = Type::Uint(16);

/// The variable that counts the completed instances of an activity, if each of them is compensated.
pub(crate) fn completed(holder: ScopeId, activity: &FlowNode) -> Slot {
    Slot {
        holder,
        name: format!("#{}.{DONE}", activity.site.id),
        ty: COUNTER,
        is_across: false,
    }
}

fn next(name: &str) -> Term {
    Term::name(name).with(Operator::Add, Term::whole(1))
}

fn multiple<'g, 'a>(place: Place<'g, 'a>) -> Option<&'g Activity<'a>> {
    match &place.node.kind {
        NodeKind::Activity(activity) if activity.instances != Instances::One => Some(activity),
        _ => None,
    }
}

impl<'g, 'a> Gatherer<'_, 'g, 'a> {
    /// Whether Camunda 8 makes a variable of this name local to each instance, for the output collection.
    pub(super) fn is_output_element(&self, place: Place, name: &str) -> bool {
        let output = place.node.exchange.repetition.output.as_ref();
        output.is_some_and(|it| root_name(it.source.trim_start_matches('=').trim()) == name)
    }

    fn helper(
        &mut self,
        place: Place<'g, 'a>,
        moment: Moment,
        target: &str,
        value: Term,
        words: &str,
    ) {
        let frame = if moment == Moment::Before {
            place.shared
        } else {
            place.own
        };
        let mapping = Mapping {
            topic: Topic::Repetition,
            ..plain(place.node.site, "")
        };
        let mapping = mapping.derived(target, value, words);
        self.add(
            (place.id, moment),
            mapping,
            [View::of(frame); 2],
            Purpose::OnDemand,
        );
    }

    pub(super) fn begin_instances(&mut self, place: Place<'g, 'a>) {
        let Some(activity) = multiple(place) else {
            return;
        };
        let (exchange, before) = (&place.node.exchange, (place.id, Moment::Before));
        let (repetition, shared) = (&exchange.repetition, [View::of(place.shared); 2]);
        self.declare_counters(place, activity);
        match (&repetition.collection, &repetition.cardinality) {
            _ if activity.has_literal_count => {
                let times = activity.instances.times();
                self.helper(
                    place,
                    Moment::Before,
                    COUNT,
                    Term::whole(times.into()),
                    &times.to_string(),
                );
            }
            (_, Some(cardinality)) => {
                self.add(
                    before,
                    Mapping {
                        target: COUNT.to_owned(),
                        ..cardinality.clone()
                    },
                    shared,
                    Purpose::Count,
                );
            }
            (Some(collection), None) => {
                let value = collection
                    .value
                    .clone()
                    .map(|list| Term::Call(Function::Count, vec![list]));
                let count = Mapping {
                    target: COUNT.to_owned(),
                    value,
                    ..collection.clone()
                };
                self.add(before, count, shared, Purpose::Count);
            }
            (None, None) => {
                let message =
                    "this multi-instance activity has no count and no collection, so it runs once";
                self.report.depart(
                    place.node.site,
                    Topic::Repetition,
                    message,
                    Some("write a number as its loopCardinality"),
                );
            }
        }
        self.helper(place, Moment::Before, BEGUN, Term::whole(0), "0");
        self.helper(place, Moment::Before, DONE, Term::whole(0), "0");
        self.helper(
            place,
            Moment::Before,
            IS_COMPLETE,
            Term::Bool(false),
            "false",
        );
        self.helper(place, Moment::Before, RESULTS, Term::List(Vec::new()), "[]");
        self.helper(place, place.begins, INDEX, Term::name(BEGUN), BEGUN);
        self.helper(place, place.begins, BEGUN, next(BEGUN), "#begun + 1");
        match exchange.is_zeebe {
            true => self.helper(place, place.begins, LOOP_COUNTER, next(INDEX), "#index + 1"),
            false => self.helper(place, place.begins, LOOP_COUNTER, Term::name(INDEX), INDEX),
        }
        if let Some(collection) = repetition
            .collection
            .as_ref()
            .filter(|it| !it.target.is_empty())
        {
            let items = Mapping {
                target: ITEMS.to_owned(),
                ..collection.clone()
            };
            self.add(before, items, shared, Purpose::OnDemand);
            self.frames.declare(place.own, &collection.target, None);
            let item = Term::Call(Function::KnownItem, [ITEMS, INDEX].map(Term::name).into());
            self.helper(
                place,
                place.begins,
                &collection.target,
                item,
                "#items[#index]",
            );
        }
        let element = repetition
            .output
            .iter()
            .flat_map(|it| &it.value)
            .flat_map(Term::names)
            .next();
        if let Some(name) =
            element.filter(|it| self.is_output_element(place, it) && !place.node.is_call())
        {
            self.frames.declare(place.own, name, None);
        }
    }

    fn declare_counters(&mut self, place: Place<'g, 'a>, activity: &Activity) {
        let frames = &mut self.frames;
        [COUNT, BEGUN, DONE]
            .iter()
            .for_each(|name| frames.declare(place.shared, name, Some(COUNTER)));
        [ITEMS, RESULTS]
            .iter()
            .for_each(|name| frames.declare(place.shared, name, None));
        frames.declare(place.shared, IS_COMPLETE, Some(Type::Bool));
        [INDEX, LOOP_COUNTER]
            .iter()
            .for_each(|name| frames.declare(place.own, name, Some(COUNTER)));

        let is_zeebe = place.node.exchange.is_zeebe;
        let active = match activity.instances {
            Instances::Sequential(_) => Term::whole((!is_zeebe).into()),
            _ => Term::name(COUNT).with(Operator::Subtract, Term::name(DONE)),
        };
        let numbers = [
            ("Instances", Term::name(COUNT)),
            ("CompletedInstances", Term::name(DONE)),
            ("ActiveInstances", active),
        ];
        let shorthands = &mut frames.all[place.shared].shorthands;
        shorthands.extend(numbers.map(|(name, term)| {
            (
                format!("{}Of{name}", if is_zeebe { "number" } else { "nr" }),
                term,
            )
        }));
        let output = place.node.exchange.repetition.output.iter();
        shorthands.extend(output.map(|it| (it.target.clone(), Term::name(RESULTS))));
    }

    pub(super) fn end_instances(&mut self, place: Place<'g, 'a>) {
        if multiple(place).is_none() {
            return;
        }
        let (repetition, ends) = (&place.node.exchange.repetition, (place.id, place.ends));
        let views = [self.results_of(place), View::of(place.own)];
        if let Some(output) = &repetition.output {
            let with = |element| {
                Term::Call(
                    Function::WithItem,
                    vec![
                        Term::name(RESULTS),
                        Term::name(COUNT),
                        Term::name(INDEX),
                        element,
                    ],
                )
            };
            let value = output.value.clone().map(with);
            self.add(
                ends,
                Mapping {
                    target: RESULTS.to_owned(),
                    value,
                    ..output.clone()
                },
                views,
                Purpose::Drawn,
            );
            let whole = output.derived(&output.target, Term::name(RESULTS), RESULTS);
            self.add(
                (place.id, Moment::After),
                whole,
                [View::of(place.shared), View::of(place.scope)],
                Purpose::Drawn,
            );
        }
        self.helper(place, place.ends, DONE, next(DONE), "#done + 1");
        if let (Some(Undo::Enter { counts: true, .. }), Some(count)) =
            (&place.node.undo, self.statements.last_mut())
        {
            count.purpose = Purpose::Tally;
        }
        if let Some(completion) = &repetition.completion {
            let value = (completion.value.clone())
                .map(|test| Term::name(IS_COMPLETE).with(Operator::Or, test));
            let mapping = Mapping {
                target: IS_COMPLETE.to_owned(),
                value,
                ..completion.clone()
            };
            self.add(ends, mapping, [View::of(place.own); 2], Purpose::Completion);
        }
    }
}
