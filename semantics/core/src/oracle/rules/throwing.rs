//! "Throwing" in `SPEC.md`.

use super::budget::cost;
use crate::encoding::{Catch, Code, Element, ElementIndex, Position, Trigger};
use crate::oracle::Rule;
use crate::oracle::enabled::{is_enabled, is_interrupted};
use crate::oracle::machine::{Effect, Environment, Machine};
use crate::step::Emitted;

const ROOT: usize = 0;

/// A catcher, with the instance that it is in.
type Listener = (usize, ElementIndex, Position);

impl<E: Environment> Machine<'_, E> {
    pub(crate) fn throw(
        &mut self,
        i: usize,
        e: ElementIndex,
        trigger: Trigger,
        code: Code,
    ) -> Effect {
        match trigger {
            Trigger::Message => {
                self.apply_to(Rule::ThrowMessage, i, e);
                self.charge(cost::MESSAGE)?;
                self.log.push(Emitted::Message(code));
                self.leave(i, e)
            }
            Trigger::Terminate => {
                self.apply_to(Rule::Terminate, i, e);
                self.clear(i)?;
                self.review(i)
            }
            Trigger::Signal => {
                self.apply_to(Rule::ThrowSignal, i, e);
                let hears = |_: &Element, it: &Catch| (it.trigger, it.code) == (trigger, code);
                for (j, c, position) in self.listeners(hears)? {
                    if self.live[j] && is_enabled(self.node(j), &self.instances[j], c) {
                        self.catch(j, c, position)?;
                    }
                }
                self.resume(i, e)
            }
            Trigger::Error => match self.nearest(i, trigger, code)? {
                Some((j, c, position)) => {
                    self.apply_to(Rule::ThrowError, i, e);
                    self.catch(j, c, position)
                }
                None => {
                    self.apply_to(Rule::UncaughtError, i, e);
                    self.clear(ROOT)?;
                    self.review(ROOT)
                }
            },
            Trigger::Escalation => match self.nearest(i, trigger, code)? {
                Some((j, c, position)) => {
                    self.apply_to(Rule::ThrowEscalation, i, e);
                    self.catch(j, c, position)?;
                    self.resume(i, e)
                }
                None => {
                    self.apply_to(Rule::UncaughtEscalation, i, e);
                    self.leave(i, e)
                }
            },
            Trigger::None | Trigger::Timer | Trigger::Conditional => {
                self.apply_to(Rule::ThrowNothing, i, e);
                self.leave(i, e)
            }
        }
    }

    fn resume(&mut self, i: usize, e: ElementIndex) -> Effect {
        if self.live[i] && !is_interrupted(self.node(i), &self.instances[i]) {
            self.leave(i, e)?;
        }
        Ok(())
    }

    pub(crate) fn visit(&mut self, i: usize) -> Effect {
        self.charge(cost::VISIT + cost::CATCHER * self.node(i).catchers().len())
    }

    /// The enabled catchers of some kind.
    pub(crate) fn listeners(
        &mut self,
        picks: impl Fn(&Element, &Catch) -> bool,
    ) -> Effect<Vec<Listener>> {
        let mut found = Vec::new();
        for i in self.preorder(ROOT) {
            self.visit(i)?;
            let node = self.node(i);
            let hearing = (node.catchers().iter())
                .filter(|(c, catch)| picks(&node[*c], catch))
                .filter(|(c, _)| is_enabled(node, &self.instances[i], *c));
            found.extend(hearing.map(|(c, catch)| (i, *c, catch.position)));
        }
        Ok(found)
    }

    fn nearest(&mut self, i: usize, trigger: Trigger, code: Code) -> Effect<Option<Listener>> {
        let (mut j, mut came_from) = (i, None);
        loop {
            self.visit(j)?;
            let node = self.node(j);
            let is_armed = !is_interrupted(node, &self.instances[j]);
            let on_the_boundary = |position| match position {
                Position::Boundary { host, .. } => Some(host) == came_from,
                _ => false,
            };
            let in_the_scope = |position| match position {
                Position::HandlerTrigger { host, .. } => is_armed && Some(host) != came_from,
                _ => false,
            };
            let found = best_match(node.catchers(), trigger, code, on_the_boundary)
                .or_else(|| best_match(node.catchers(), trigger, code, in_the_scope));
            match (found, self.instances[j].parent) {
                (Some((c, catch)), _) => return Ok(Some((j, c, catch.position))),
                (None, Some(parent)) => (j, came_from) = (parent.instance, Some(parent.element)),
                (None, None) => return Ok(None),
            }
        }
    }
}

/// The first catcher of a group with this code, or else its first catch-all.
fn best_match(
    catchers: &[(ElementIndex, Catch)],
    trigger: Trigger,
    code: Code,
    in_group: impl Fn(Position) -> bool,
) -> Option<(ElementIndex, Catch)> {
    [code, Code::NONE].into_iter().find_map(|wanted| {
        catchers.iter().copied().find(|(_, catch)| {
            catch.trigger == trigger && catch.code == wanted && in_group(catch.position)
        })
    })
}
