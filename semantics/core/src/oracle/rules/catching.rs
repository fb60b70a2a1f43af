//! "Catching" in `SPEC.md`.

use super::budget::cost;
use crate::encoding::{Arcs, ElementIndex, Position};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine};

/// A case with so many instances keeps the rest of its room for others than handlers that run already.
const CROWD: usize = 128;

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn catch(&mut self, i: usize, e: ElementIndex, position: Position) -> Effect {
        match position {
            Position::Intermediate => {
                self.apply_to(Rule::CatchIntermediate, i, e);
                self.take(i, e);
            }
            Position::Boundary { host, interrupting } => {
                if !interrupting {
                    self.apply_to(Rule::CatchBoundary, i, e);
                } else if self.instances[i].running.contains(host) {
                    self.apply_to(Rule::InterruptRunning, i, e);
                    self.cancel(i, host)?;
                } else {
                    self.apply_to(Rule::InterruptTask, i, e);
                    self.take(i, host);
                }
            }
            Position::HandlerTrigger {
                host,
                entry,
                interrupting,
            } => {
                if interrupting {
                    self.apply_to(Rule::InterruptScope, i, e);
                    self.clear(i)?;
                } else if self.is_full(i, host) {
                    self.apply_to(Rule::CollideHandler, i, e);
                    self.log_collision(i, host, Arcs::EMPTY);
                    return self.charge(cost::HANDLER_COLLISION);
                } else {
                    self.apply_to(Rule::StartHandler, i, e);
                }
                self.begin(i, host, self.instances[i].count(host) + 1)?;
                self.create(i, host, entry)?;
                return self.review(i);
            }
        }
        self.leave(i, e)
    }

    /// Whether a handler runs, and has no room for another instance.
    fn is_full(&self, i: usize, handler: ElementIndex) -> bool {
        let times = self.element(i, handler).instances().times();
        let count = self.instances[i].count(handler);
        let live = self.live.iter().filter(|live| **live).count();
        count > 0 && (count >= self.environment.most_at_once(times) || live >= CROWD)
    }
}
