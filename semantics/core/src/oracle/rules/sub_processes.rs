//! "Sub-processes and multiple instances" in `SPEC.md`.

use std::collections::BTreeMap;

use super::budget::cost;
use crate::encoding::{Arcs, ElementIndex, Elements, Instances, Kind, NodeIndex};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::script::Value;
use crate::state::{Instance, Parent};

/// The most instances that a case may have at once, the root included.
pub const MAX_INSTANCES: usize = 256;

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn begin(&mut self, i: usize, e: ElementIndex, count: u16) -> Effect {
        self.charge(cost::BEGIN)?;
        self.set_count(i, e, count);
        Ok(())
    }

    pub(crate) fn times(&mut self, i: usize, e: ElementIndex) -> Effect<u16> {
        let times = self.element(i, e).instances().times();
        let Some(counter) = self.node(i).counter(e) else {
            return Ok(times);
        };
        self.apply(Rule::CountInstances);
        self.number(i, e, counter, times)
    }

    pub(crate) fn enter(&mut self, i: usize, e: ElementIndex) -> Effect {
        let element = self.element(i, e);
        if self.instances[i].running.contains(e) {
            self.apply(Rule::CollideEnter);
            self.log_collision(i, e, Arcs::EMPTY);
            return self.review(i);
        }
        let times = self.times(i, e)?;
        if times == 0 {
            self.apply_to(Rule::EnterNone, i, e);
            return self.leave(i, e);
        } else if let Kind::SubProcess {
            entry, instances, ..
        } = element.kind
        {
            self.apply_to(Rule::EnterSubprocess, i, e);
            self.begin(i, e, times)?;
            let is_sequential = matches!(instances, Instances::Sequential(_));
            for _ in 0..if is_sequential { 1 } else { times } {
                self.create(i, e, entry)?;
            }
        } else {
            self.apply_to(Rule::EnterTask, i, e);
            self.begin(i, e, times)?;
        }
        self.review(i)
    }

    pub(crate) fn create(&mut self, i: usize, e: ElementIndex, entry: ElementIndex) -> Effect {
        let Kind::SubProcess { child, .. } = self.element(i, e).kind else {
            unreachable!("in a well-formed model only a sub-process has instances to create");
        };
        self.apply_to(Rule::CreateInstance, i, e);
        if self.live.iter().filter(|live| **live).count() == MAX_INSTANCES {
            return self.out_of_budget();
        }
        self.charge(cost::CREATE)?;
        let parent = Parent {
            instance: i,
            element: e,
        };
        self.instantiate(child, Some(parent), entry, &[])
    }

    /// Makes an instance, initialises its variables and begins it at `entry`.
    pub(crate) fn instantiate(
        &mut self,
        node: NodeIndex,
        parent: Option<Parent>,
        entry: ElementIndex,
        inputs: &[Value],
    ) -> Effect {
        let data = &self.model()[node].parts().data;
        let i = self.instances.len();
        self.live.push(true);
        self.instances.push(Instance {
            node,
            parent,
            tokens: Arcs::EMPTY,
            running: Elements::EMPTY,
            counts: BTreeMap::new(),
            variables: data.variables.iter().map(|v| v.ty.zero()).collect(),
        });
        if let Some(initialiser) = &data.initialiser {
            self.run(i, ElementIndex::INITIALISER, initialiser, &[])?;
        }
        if self.element(i, entry).has_entry_script() {
            self.apply(Rule::RunEntry);
            self.run_script_of(i, entry, inputs)?;
        }
        self.leave(i, entry)
    }

    pub(crate) fn finish(&mut self, i: usize, e: ElementIndex) -> Effect {
        let left = self.instances[i].count(e) - 1;
        self.set_count(i, e, left);
        match self.element(i, e).kind {
            _ if left == 0 => {
                self.apply_to(Rule::FinishLast, i, e);
                self.cancel(i, e)?;
                self.leave(i, e)
            }
            Kind::SubProcess {
                entry,
                instances: Instances::Sequential(_),
                ..
            } => {
                self.apply_to(Rule::FinishThenNext, i, e);
                self.create(i, e, entry)
            }
            _ => {
                self.apply_to(Rule::FinishOne, i, e);
                Ok(())
            }
        }
    }

    pub(crate) fn cancel(&mut self, i: usize, e: ElementIndex) -> Effect {
        let under_e = |(child, element)| (element == e).then_some(child);
        for child in self.children(i).filter_map(under_e).collect::<Vec<_>>() {
            self.clear(child)?;
            self.remove(child)?;
        }
        self.set_count(i, e, 0);
        Ok(())
    }

    pub(crate) fn clear(&mut self, i: usize) -> Effect {
        self.instances[i].tokens = Arcs::EMPTY;
        let running = self.instances[i].running;
        running.iter().try_for_each(|e| self.cancel(i, e))
    }

    pub(crate) fn remove(&mut self, i: usize) -> Effect {
        self.live[i] = false;
        self.charge(cost::REMOVE)
    }

    /// An element is running exactly while its count is above 0.
    fn set_count(&mut self, i: usize, e: ElementIndex, count: u16) {
        let instance = &mut self.instances[i];
        if count == 0 {
            instance.running.remove(e);
            instance.counts.remove(&e);
        } else {
            instance.running.insert(e);
            instance.counts.insert(e, count);
        }
    }
}
