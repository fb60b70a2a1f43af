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
        let mut has_held = false;
        for (i, c, position) in self.listeners(|row, _| row.is_watcher())? {
            let (node, instance) = (self.node(i), &self.instances[i]);
            if self.live[i] && !instance.is_empty() && is_enabled(node, instance, c) {
                self.run_script_of(i, c, &[])?;
                if self.number(i, c, node[c].exports[0], 1)? == 1 {
                    self.apply(Rule::ConditionHolds);
                    self.catch(i, c, position)?;
                    has_held = true;
                }
            }
        }
        self.is_watch_due = false;
        if has_held {
            self.alert();
        }
        Ok(())
    }
}
