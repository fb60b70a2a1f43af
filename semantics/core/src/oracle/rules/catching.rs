//! "Catching" in `SPEC.md`.

use super::budget::cost;
use crate::encoding::{Arcs, ElementIndex, Position};
use crate::oracle::Rule;
use crate::oracle::machine::{Effect, Environment, Machine};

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
                } else if self.instances[i].running.contains(host) {
                    self.apply_to(Rule::CollideHandler, i, e);
                    self.log_collision(i, host, Arcs::EMPTY);
                    return self.charge(cost::HANDLER_COLLISION);
                } else {
                    self.apply_to(Rule::StartHandler, i, e);
                }
                self.begin(i, host, 1)?;
                self.create(i, host, entry)?;
                return self.review(i);
            }
        }
        self.leave(i, e)
    }
}
