//! Which way a step goes, for a ledger that keeps details. No state tells that afterwards.

use instar_core::encoding::{ElementIndex, ElementRef, Instances, Kind, Model};
use instar_core::oracle::{self, Rule};
use instar_core::script::Value;
use instar_core::state::Instance;
use instar_core::versions::{Request, Versioned};
use instar_core::world::Transaction;

use super::Ledger;

/// Which way a step has gone. Instances go by their creation numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
#[non_exhaustive]
pub struct Course {
    /// The instance in which it checked something in.
    pub instance: Option<u64>,
    /// The instances that it made, but for the root.
    pub children: Vec<Child>,
    /// The end events that it reached, each with the depth of its scope.
    pub ends: Vec<(ElementRef, usize)>,
}

/// An instance of a sub-process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
#[non_exhaustive]
pub struct Child {
    pub number: u64,
    pub parent: u64,
    pub activity: ElementRef,
    /// For a multi-instance activity, which of how many it is, from 1.
    pub ordinal: Option<(u16, u16)>,
}

/// For a multi-instance activity that runs in an instance: which is the first that has not finished, of how many.
#[doc(hidden)]
pub fn next_ordinal(
    model: &Model,
    instances: &[Instance],
    holder: usize,
    activity: ElementIndex,
) -> (u16, u16) {
    let (node, left) = (
        &model[instances[holder].node],
        instances[holder].count(activity),
    );
    let counted = (node.counter(activity)).map(|it| oracle::value_of(model, instances, holder, it));
    let total = match counted {
        Some(Value::Word(count)) => count.saturating_to(),
        _ => node[activity].instances().times(),
    };
    // A change of the model may have lowered the number since the activity began.
    let total = total.max(left).max(1);
    ((total - left).saturating_add(1), total)
}

impl Ledger {
    /// The way that a transaction would go.
    pub(super) fn course(&self, transaction: &Transaction) -> Course {
        let (Transaction::Case(_, request), Some(case)) =
            (transaction, self.world.case_of(transaction))
        else {
            return Course::default();
        };
        let (history, unstarted) = (self.world.history(), Versioned::NONE);
        let before = self.world.cases().get(case).unwrap_or(&unstarted);
        let (version, machine, Ok(())) =
            oracle::machine::run_request_at(history, before, request, Some(self.world.time()))
        else {
            return Course::default();
        };
        let (model, instances) = (history.model(version), machine.instances());
        let mut numbers = (self.world.casts().get(case)).map_or(vec![0], |it| it.births.clone());
        let known = numbers.len();
        if instances.len() > known {
            let earlier = self
                .entries_of(case)
                .flat_map(|it| it.course.children.last());
            let next = earlier.last().map_or(1, |it| it.number + 1);
            numbers.extend((next..).take(instances.len() - known));
        }

        let child = |position: usize| {
            let parent = instances[position].parent?;
            let activity = ElementRef {
                node: instances[parent.instance].node,
                element: parent.element,
            };
            let (next, total) = next_ordinal(model, instances, parent.instance, parent.element);
            let siblings =
                (instances[known..position].iter()).filter(|it| it.parent == Some(parent));
            let ordinal = match model[activity].instances() {
                _ if model[activity].is_multiple_handler() => None,
                Instances::One => None,
                Instances::Sequential(_) => Some(next),
                Instances::Parallel(_) => (1..=total).cycle().nth(siblings.count()),
            };
            Some(Child {
                number: numbers[position],
                parent: numbers[parent.instance],
                activity,
                ordinal: ordinal.map(|it| (it, total)),
            })
        };
        let with_depth = |at: ElementRef| {
            let own = instances.iter().find(|it| it.node == at.node);
            let upward = std::iter::successors(own, |it| instances.get(it.parent?.instance));
            (at, upward.count())
        };
        let thrown = (machine.trace().iter()).filter(|it| it.rule == Rule::ThrowEvent);
        let is_end = |at: &ElementRef| matches!(model[*at].kind, Kind::Throw { end: true, .. });
        Course {
            instance: match request {
                Request::Step(step) => step.action.instance().map(|it| numbers[it]),
                _ => None,
            },
            children: (known..instances.len()).filter_map(child).collect(),
            ends: (thrown.filter_map(|it| it.at).filter(is_end))
                .map(with_depth)
                .collect(),
        }
    }
}
