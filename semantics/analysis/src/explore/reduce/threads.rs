//! Divides a state into threads, each of which may be moved before all the others.

use instar_core::encoding::{Catch, ElementIndex, ElementRef, Elements, Kind, Model, Position};
use instar_core::state::{Instance, Parent};

use super::Reducer;
use super::blocks::{Block, Region, boundary_events};

/// Some tokens and running elements of one instance, with all the instances under them.
#[derive(Clone, Copy, Debug)]
pub(in crate::explore) struct Thread {
    instance: usize,
    holders: Region,
}

/// What a waiting element is to a thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::explore) enum Role {
    /// It moves the thread.
    Own,
    /// It cancels a scope around the thread.
    Guard,
    Unrelated,
}

impl Thread {
    /// Whether it is nothing but a token before this element of instance `i`.
    pub(super) fn is_token_before(self, model: &Model, i: usize, at: ElementRef) -> bool {
        self.instance == i && self.holders.len() == 1 && self.holders.arcs.meets(model[at].pre)
    }

    pub(in crate::explore) fn role(
        self,
        model: &Model,
        instances: &[Instance],
        i: usize,
        at: ElementRef,
    ) -> Role {
        let node = &model[at.node];
        let holds = |e: ElementIndex| {
            self.holders.elements.contains(e) || node[e].pre.meets(self.holders.arcs)
        };
        let position = match model[at].kind {
            Kind::Catch(Catch { position, .. }) => position,
            _ => Position::Intermediate,
        };
        let is_own = match position {
            _ if i != self.instance => ancestry(instances, i)
                .any(|p| p.instance == self.instance && self.holders.elements.contains(p.element)),
            Position::Intermediate => holds(at.element),
            Position::Boundary { host, .. } => holds(host),
            Position::HandlerTrigger { .. } => false,
        };
        let mut around = ancestry(instances, self.instance).filter(|p| p.instance == i);
        let is_guard = match position {
            Position::Intermediate => false,
            Position::Boundary { host, .. } => around.any(|p| p.element == host),
            Position::HandlerTrigger { .. } => i == self.instance || around.next().is_some(),
        };
        match (is_own, is_guard) {
            (true, _) => Role::Own,
            (_, true) => Role::Guard,
            _ => Role::Unrelated,
        }
    }
}

fn ancestry(instances: &[Instance], i: usize) -> impl Iterator<Item = Parent> {
    std::iter::successors(instances[i].parent, |p| instances[p.instance].parent)
}

/// The threads of a state, in the order of their branches. Tokens that belong to none are left out.
#[derive(Default)]
pub(in crate::explore) struct Threads {
    pub(in crate::explore) list: Vec<Thread>,
    /// The meetings at which it must not matter which thread comes last.
    pub(in crate::explore) meetings: Vec<ElementRef>,
}

pub(super) struct Division<'a> {
    pub(super) reducer: &'a Reducer<'a>,
    pub(super) instances: &'a [Instance],
    pub(super) found: Threads,
}

impl Division<'_> {
    /// Whether the instance can be divided: nothing but an erasing event can act on the whole of it.
    pub(super) fn can_divide(&self, i: usize) -> bool {
        let node = &self.reducer.model[self.instances[i].node];
        node.elements().all(|(_, row)| match row.kind {
            Kind::Catch(Catch {
                position: Position::HandlerTrigger { interrupting, .. },
                waits: true,
                ..
            }) => interrupting && node.variables().is_empty(),
            _ => true,
        }) && self.is_orderly(i, self.holders(i), None)
    }

    pub(super) fn divide(&mut self, i: usize) {
        self.add(i, self.holders(i), None);
    }

    fn holders(&self, i: usize) -> Region {
        Region {
            arcs: self.instances[i].tokens,
            elements: self.instances[i].running,
        }
    }

    /// The block, among those with these splits, in which the holders lie in several branches.
    fn block_of<'r>(
        reducer: &'r Reducer,
        instance: &Instance,
        holders: Region,
        splits: Option<Elements>,
    ) -> Option<&'r Block> {
        let holds_all = |region: Region| holders.within(region).len() == holders.len();
        (reducer.blocks[usize::from(instance.node.0)].iter())
            .filter(|(split, _)| splits.is_none_or(|splits| splits.contains(**split)))
            .filter_map(|(_, block)| block.as_ref())
            .find(|block| {
                holds_all(block.region) && !block.branches.iter().any(|b| holds_all(b.region))
            })
    }

    /// Whether the holders are as one token, entering the outermost block, would have left them.
    fn is_orderly(&self, i: usize, holders: Region, splits: Option<Elements>) -> bool {
        holders.len() <= 1
            || Self::block_of(self.reducer, &self.instances[i], holders, splits).is_some_and(
                |block| {
                    (block.branches.iter())
                        .all(|b| self.is_orderly(i, holders.within(b.region), Some(b.nested)))
                },
            )
    }

    fn add(&mut self, i: usize, holders: Region, splits: Option<Elements>) {
        let (before, instance) = (self.found.list.len(), &self.instances[i]);
        if holders.len() == 0 {
            return;
        } else if holders.len() == 1 {
            holders
                .elements
                .iter()
                .for_each(|e| self.add_children(i, e));
        } else if let Some(block) = Self::block_of(self.reducer, instance, holders, splits) {
            let join = block.join.map(|element| self.at(i, element));
            let end = (instance.parent.filter(|_| block.has_ends))
                .map(|p| self.at(p.instance, p.element));
            if self.rely_on(join.into_iter().chain(end)) {
                for branch in block.branches.iter().filter(|branch| branch.is_independent) {
                    let mut own = holders.within(branch.region);
                    // A token that has reached the join has no step left.
                    own.arcs -= branch.exits;
                    self.add(i, own, Some(branch.nested));
                }
            }
        }
        if self.found.list.len() == before {
            self.found.list.push(Thread {
                instance: i,
                holders,
            });
        }
    }

    fn add_children(&mut self, i: usize, e: ElementIndex) {
        let node = &self.reducer.model[self.instances[i].node];
        let parent = Some(Parent {
            instance: i,
            element: e,
        });
        let children: Vec<usize> = (i + 1..self.instances.len())
            .filter(|child| {
                self.instances[*child].parent == parent && !self.instances[*child].is_empty()
            })
            .collect();
        let leaks = |child: &usize| self.reducer.escapes.leaks(self.instances[*child].node);
        if !children.is_empty()
            && boundary_events(node, e)
                .all(|(event, interrupting)| interrupting || !node[event].waits())
            && children.iter().all(|child| self.can_divide(*child))
            && (children.len() == 1
                || (!children.iter().any(leaks) && self.rely_on([self.at(i, e)])))
        {
            children.into_iter().for_each(|child| self.divide(child));
        }
    }

    fn rely_on(&mut self, meetings: impl IntoIterator<Item = ElementRef> + Clone) -> bool {
        let is_sturdy =
            (meetings.clone().into_iter()).all(|at| !self.reducer.distrust.meetings.contains(&at));
        if is_sturdy {
            self.found.meetings.extend(meetings);
        }
        is_sturdy
    }

    fn at(&self, i: usize, element: ElementIndex) -> ElementRef {
        let node = self.instances[i].node;
        ElementRef { node, element }
    }
}
