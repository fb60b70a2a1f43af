//! "Sub-processes and multiple instances" in `SPEC.md`.

use super::machine::{Effect, cost};
use super::{Decide, Machine, Rule};
use crate::encoding::{Arcs, ElementIndex, Instances, Kind};
use crate::state::Parent;

/// The most instances that a case may have at once, the root included.
pub(crate) const MAX_INSTANCES: usize = 256;

impl<D: Decide> Machine<'_, D> {
    pub(super) fn begin(&mut self, i: usize, e: ElementIndex, count: u16) -> Effect {
        self.decisions.reach(self.at(i, e));
        self.charge(cost::BEGIN)?;
        self.set_count(i, e, count);
        Ok(())
    }

    pub(super) fn enter(&mut self, i: usize, e: ElementIndex) -> Effect {
        let element = self.element(i, e);
        let times = element.instances().times();
        if self.instances[i].running.contains(e) {
            self.collide(Rule::CollideEnter, i, e, Arcs::EMPTY);
        } else if times == 0 {
            self.apply(Rule::EnterNone);
            return self.leave(i, e);
        } else if let Kind::SubProcess {
            entry, instances, ..
        } = element.kind
        {
            self.apply(Rule::EnterSubprocess);
            self.begin(i, e, times)?;
            let is_sequential = matches!(instances, Instances::Sequential(_));
            for _ in 0..if is_sequential { 1 } else { times } {
                self.create(i, e, entry)?;
            }
        } else {
            self.apply(Rule::EnterTask);
            self.begin(i, e, times)?;
        }
        self.review(i)
    }

    pub(super) fn create(&mut self, i: usize, e: ElementIndex, entry: ElementIndex) -> Effect {
        let Kind::SubProcess { child, .. } = self.element(i, e).kind else {
            unreachable!("in a well-formed model only a sub-process has instances to create");
        };
        self.apply(Rule::CreateInstance);
        if self.live.iter().filter(|live| **live).count() == MAX_INSTANCES {
            return self.out_of_budget();
        }
        self.charge(cost::CREATE)?;
        let parent = Parent {
            instance: i,
            element: e,
        };
        self.instantiate(child, Some(parent), entry)
    }

    pub(super) fn finish(&mut self, i: usize, e: ElementIndex) -> Effect {
        let left = self.instances[i].count(e) - 1;
        self.set_count(i, e, left);
        match self.element(i, e).kind {
            _ if left == 0 => {
                self.apply(Rule::FinishLast);
                self.cancel(i, e)?;
                self.leave(i, e)
            }
            Kind::SubProcess {
                entry,
                instances: Instances::Sequential(_),
                ..
            } => {
                self.apply(Rule::FinishThenNext);
                self.create(i, e, entry)
            }
            _ => {
                self.apply(Rule::FinishOne);
                Ok(())
            }
        }
    }

    pub(super) fn cancel(&mut self, i: usize, e: ElementIndex) -> Effect {
        let under_e = |(child, element)| (element == e).then_some(child);
        for child in self.children(i).filter_map(under_e).collect::<Vec<_>>() {
            self.clear(child)?;
            self.remove(child)?;
        }
        self.set_count(i, e, 0);
        Ok(())
    }

    pub(super) fn clear(&mut self, i: usize) -> Effect {
        self.instances[i].tokens = Arcs::EMPTY;
        let running = self.instances[i].running;
        running.iter().try_for_each(|e| self.cancel(i, e))
    }

    pub(super) fn remove(&mut self, i: usize) -> Effect {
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
