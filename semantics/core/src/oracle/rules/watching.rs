//! "Watching conditions" in `SPEC.md`.

use crate::oracle::Rule;
use crate::oracle::enabled::is_enabled;
use crate::oracle::machine::{Effect, Environment, Job, Machine};

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn alert(&mut self) {
        if self.model().is_watched() && !std::mem::replace(&mut self.is_watch_due, true) {
            self.queue.push_back(Job::Watch);
        }
    }

    pub(crate) fn watch(&mut self) -> Effect {
        self.apply(Rule::WatchConditions);
        let mut holding = Vec::new();
        for i in self.preorder(0) {
            self.visit(i)?;
            let node = self.node(i);
            for &(c, catch) in node.catchers() {
                let instance = &self.instances[i];
                if node[c].is_watcher() && !instance.is_empty() && is_enabled(node, instance, c) {
                    self.run_script_of(i, c, &[])?;
                    if self.number(i, c, node[c].exports[0], 1)? == 1 {
                        self.apply(Rule::ConditionHolds);
                        holding.push((i, c, catch.position));
                    }
                }
            }
        }
        self.is_watch_due = false;
        self.catch_each(holding)
    }
}
