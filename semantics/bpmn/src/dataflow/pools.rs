//! Decides which variables the pools of a collaboration share.
//!
//! A name that one pool gives and another reads is the payload of a message, and belongs to the case.
//! Any other is each pool's own. What a pool is given before it starts waits in its doorway.

use indexmap::{IndexMap, IndexSet};

use super::Moment;
use super::frames::{FrameId, View};
use super::gather::{Gatherer, plain, root_name};
use super::statement::Purpose;
use crate::expression::Term;

/// The doorways of the pools that use a name.
#[derive(Default)]
struct Users {
    givers: IndexSet<FrameId>,
    all: IndexSet<FrameId>,
}

impl Gatherer<'_, '_, '_> {
    fn doorway(&self, view: View) -> Option<FrameId> {
        let frames = &self.frames.all;
        std::iter::successors(Some(view.frame), |it| frames[*it].parent)
            .find(|it| frames[*it].is_doorway)
    }

    /// The names that nothing declares, and those that only callees use.
    fn users(&self) -> IndexMap<String, Users> {
        let (root, mut found) = (
            self.of_scope[&self.outline.root],
            IndexMap::<_, Users>::new(),
        );
        for statement in &self.statements {
            let read = statement.mapping.value.iter().flat_map(Term::names);
            let given =
                (!statement.purpose.is_test()).then(|| root_name(&statement.mapping.target));
            let uses = read.map(|it| (it, statement.reads, false));
            for (name, view, gives) in uses.chain(given.map(|it| (it, statement.writes, true))) {
                if name.starts_with('#') || self.frames.all[root].names.contains_key(name) {
                    continue;
                }
                let users = found.entry(name.to_owned()).or_default();
                let doorway = self
                    .doorway(view)
                    .filter(|_| self.frames.find(view, name).0 == root);
                users.all.extend(doorway);
                users.givers.extend(doorway.filter(|_| gives));
            }
        }
        found
    }

    pub(super) fn separate_pools(&mut self) {
        let pools = std::mem::take(&mut self.pools);
        if pools.is_empty() {
            return;
        }
        let has_calls = !self.calls.is_empty();
        for (name, users) in self.users() {
            let is_declared = pools
                .iter()
                .any(|it| self.frames.all[it.own].names.contains_key(&name));
            if users.givers.len() == 1 && users.all.len() > 1 && !is_declared {
                continue;
            }
            for pool in pools
                .iter()
                .filter(|it| has_calls || users.all.contains(&it.shared))
            {
                let ty = self.frames.all[pool.own]
                    .names
                    .get(&name)
                    .cloned()
                    .flatten();
                self.frames.declare(pool.own, &name, None);
                self.frames.declare(pool.shared, &name, ty);
                if users.givers.contains(&pool.shared) {
                    self.frames.set.insert((pool.own, name.clone()));
                }
                let copy = plain(pool.node.site, "").derived(&name, Term::name(&name), &name);
                let views = [pool.shared, pool.own].map(View::of);
                self.add((pool.id, Moment::Entry), copy, views, Purpose::Propagation);
            }
        }
    }
}
