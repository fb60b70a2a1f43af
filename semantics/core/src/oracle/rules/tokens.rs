//! "Taking and putting tokens" in `SPEC.md`.

use super::budget::cost;
use crate::encoding::{Arcs, ElementIndex};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Job, Machine};

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn take(&mut self, i: usize, e: ElementIndex) {
        let taken = self.element(i, e).pre & self.instances[i].tokens;
        if taken.len() >= 2 {
            self.apply(Rule::CollideTake);
            self.log_collision(i, e, taken);
        } else {
            self.apply(Rule::TakeOne);
        }
        self.instances[i].tokens -= taken;
    }

    pub(crate) fn put(&mut self, i: usize, e: ElementIndex, arcs: Arcs) -> Effect {
        let taken_already = arcs & self.instances[i].tokens;
        if !taken_already.is_empty() {
            self.apply(Rule::CollidePut);
            self.log_collision(i, e, taken_already);
        }
        self.apply(Rule::PutTokens);
        self.instances[i].tokens |= arcs;
        self.marked
            .extend(self.model().has_timers().then_some((i, arcs)));
        self.announce(i, arcs)
    }

    /// Queues the work that tokens on these arcs may have enabled.
    pub(crate) fn announce(&mut self, i: usize, arcs: Arcs) -> Effect {
        self.charge(cost::TOKEN * arcs.len())?;
        let node = self.node(i);
        let targets = arcs.iter().filter_map(|arc| node.target(arc));
        self.queue
            .extend(targets.map(|target| Job::Fire(i, target)));
        self.review(i)
    }

    pub(crate) fn review(&mut self, i: usize) -> Effect {
        let (instance, node) = (&self.instances[i], self.node(i));
        if instance.is_empty() || instance.tokens.meets(node.join_inputs()) {
            let inputs: usize = node.inclusive_joins().iter().map(|j| j.inputs.len()).sum();
            self.charge(cost::SETTLE + cost::JOIN_INPUT * inputs)?;
            self.queue.push_back(Job::Settle(i));
        }
        self.alert();
        Ok(())
    }
}
