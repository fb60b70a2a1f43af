//! Has a task or the start ask for each variable that tokens go by and that nothing gives.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::Moment;
use super::frames::View;
use super::gather::plain;
use super::outline::{NodeId, Outline, Point};
use super::statement::{Purpose, Statement};
use super::supply::{Supply, until_stable};
use super::typed::{Effect, LeafId, Program};
use crate::expression::Language;

/// A leaf, and its namesakes that calls copy it to and from.
pub(super) struct Family<'p, 'g, 'a> {
    outline: &'p Outline<'g, 'a>,
    program: &'p Program<'a>,
    pub(super) members: IndexSet<LeafId>,
    /// The points that can come directly before each, for this value. One with none is where it begins, unset.
    before: IndexMap<Point, Vec<Point>>,
}

impl<'p, 'g, 'a> Family<'p, 'g, 'a> {
    pub(super) fn of(
        outline: &'p Outline<'g, 'a>,
        program: &'p Program<'a>,
        order: &IndexMap<Point, Vec<Point>>,
        leaf: LeafId,
    ) -> Self {
        let copies = program
            .effects
            .iter()
            .filter(|it| *program.purpose(it) == Purpose::Propagation);
        let copies = Vec::from_iter(copies.filter_map(|it| {
            Some((
                [it.target?, *it.reads.first()?],
                program.statements[it.statement].at,
            ))
        }));
        let mut members = IndexSet::from([leaf]);
        until_stable(|| {
            let known = members.len();
            let linked = Vec::from_iter(
                copies
                    .iter()
                    .filter(|(ends, _)| ends.iter().any(|it| members.contains(it))),
            );
            members.extend(linked.into_iter().flat_map(|(ends, _)| *ends));
            members.len() > known
        });
        let is_copied = |at: Point| {
            copies
                .iter()
                .any(|(ends, own)| *own == at && members.contains(&ends[0]))
        };
        let mut before = order.clone();
        for call in (0..outline.nodes.len()).filter(|id| outline.is_call(*id)) {
            if !is_copied((call, Moment::Entry)) {
                before.insert((call, Moment::Entry), Vec::new());
            }
            if !is_copied((call, Moment::Exit)) {
                before.insert((call, Moment::After), vec![(call, Moment::Before)]);
            }
        }
        Self {
            outline,
            program,
            members,
            before,
        }
    }

    /// Where an effect reads or writes the family. The caller's side of a call is outside it.
    pub(super) fn point(&self, effect: &Effect, is_across: bool) -> Point {
        match self.program.statements[effect.statement].at {
            (call, Moment::Entry) if is_across => (call, Moment::Before),
            (call, Moment::Exit) if is_across => (call, Moment::After),
            at => at,
        }
    }

    /// The points at which these effects read a member, copies aside.
    pub(super) fn uses<'e>(
        &self,
        effects: impl Iterator<Item = &'e Effect>,
    ) -> Vec<(Point, &'e Effect)> {
        let own = effects.filter(|it| *self.program.purpose(it) != Purpose::Propagation);
        let reads = own.filter_map(|it| {
            let (_, is_across) = it
                .places
                .iter()
                .find(|(leaf, _)| it.reads.contains(leaf) && self.members.contains(leaf))?;
            Some((self.point(it, *is_across), it))
        });
        reads.collect()
    }

    /// The points that can be reached without passing any of the `stops`.
    pub(super) fn reached(&self, stops: &FxHashSet<Point>) -> FxHashSet<Point> {
        let mut reached = FxHashSet::default();
        until_stable(|| {
            let known = reached.len();
            for (point, before) in &self.before {
                let passes = |it: &Point| reached.contains(it) && !stops.contains(it);
                let is_reached = match self.outline.joins(*point) {
                    _ if self.is_origin(*point) => true,
                    true => before.iter().all(passes),
                    false => before.iter().any(passes),
                };
                reached.extend(is_reached.then_some(*point));
            }
            reached.len() > known
        });
        reached
    }

    fn is_origin(&self, point @ (id, moment): Point) -> bool {
        match moment {
            Moment::Before => {
                self.outline.is_start(id) && self.outline.scope(id) == self.outline.root
            }
            _ => moment == Moment::Entry && self.before[&point].is_empty(),
        }
    }

    /// The member that a task or a start event can set.
    fn member_at(&self, id: NodeId) -> Option<LeafId> {
        let (scope, own) = self.outline.key(id);
        let frame = |leaf: &LeafId| {
            self.program
                .frames
                .of(self.program.leaves[*leaf].variable)
                .0
        };
        let can_set = |leaf: &LeafId| {
            let frame = frame(leaf);
            self.outline.around(scope).any(|it| it == frame.holder)
                && (frame.prefix.is_empty()
                    || frame.is_doorway
                    || frame.prefix == format!("#{own}."))
        };
        (self.members.iter().copied().filter(can_set)).min_by_key(|it| frame(it).is_doorway)
    }

    /// The last tasks before a point, or else the starts, along the points that `may_pass`.
    fn last_tasks(&self, from: Point, may_pass: impl Fn(&Point) -> bool) -> IndexSet<NodeId> {
        let (mut found, mut seen, mut pending) =
            (IndexSet::new(), FxHashSet::default(), vec![from]);
        while let Some(point @ (id, moment)) = pending.pop() {
            let starts_the_case = self.is_origin((id, Moment::Before));
            if moment == Moment::Done && (self.outline.is_waiting_task(id) || starts_the_case) {
                found.insert(id);
            } else {
                // A pool asks for its own values, and the sender of its first message for those that it starts with.
                let comes_by_arrival =
                    self.outline.awaits(id) == Some(moment) && self.outline.continues(id);
                let before = self.before[&point]
                    .iter()
                    .filter(|it| (it.1 == Moment::Arrival) == comes_by_arrival);
                pending.extend(before.filter(|it| may_pass(it) && seen.insert(**it)));
            }
        }
        found
    }

    /// Who is to ask: the last before each first use, and the last in a loop that only this value can end.
    fn askers(&self, uses: &FxHashSet<Point>) -> IndexSet<NodeId> {
        let unused = self.reached(uses);
        let in_order = || self.before.keys().copied().filter(|it| uses.contains(it));
        let first = in_order().filter(|it| unused.contains(it));
        let mut askers =
            IndexSet::from_iter(first.flat_map(|it| {
                self.last_tasks(it, |it| unused.contains(it) && !uses.contains(it))
            }));
        let has_exit = |(id, moment): &Point| {
            let node = self.outline.nodes[*id].filter(|_| *moment == Moment::Leaving);
            node.is_some_and(|it| it.outgoing.len() > 1 && !it.ignores_conditions())
        };
        for point in in_order().filter(|(_, moment)| *moment == Moment::Leaving) {
            let is_open = |it: &Point| !has_exit(it) && !askers.contains(&it.0);
            let mut on_the_way = FxHashSet::from_iter([point]);
            until_stable(|| {
                let next = self.before.iter().filter(|(it, before)| {
                    is_open(it) && before.iter().any(|it| on_the_way.contains(it))
                });
                let (next, known) = (Vec::from_iter(next.map(|(it, _)| *it)), on_the_way.len());
                on_the_way.extend(next);
                on_the_way.len() > known
            });
            askers.extend(self.last_tasks(point, |it| on_the_way.contains(it)));
        }
        askers
    }
}

/// Returns the effects that it has added.
pub(super) fn infer<'a>(outline: &Outline<'_, 'a>, program: &mut Program<'a>) -> Vec<usize> {
    let (order, statements, known) = (
        outline.predecessors(),
        program.statements.len(),
        program.effects.len(),
    );
    let mut steering =
        Vec::from_iter((0..known).filter(|n| steers(outline, program, &program.effects[*n])));
    loop {
        let mut replaced = Vec::new();
        let mut tried = FxHashSet::default();
        while let Some((leaf, needed)) = next_wanted(program, &steering, &tried) {
            ask(
                outline,
                program,
                &order,
                leaf,
                &needed,
                (&mut tried, &mut replaced),
            );
        }
        // Nobody is asked for the sake of a choice that stays open all the same.
        let supply = Supply::of(program);
        let at = |n: &usize| program.statements[program.effects[*n].statement].at;
        let open = FxHashSet::from_iter(
            steering
                .iter()
                .filter(|n| !supply.can_run(&program.effects[**n]))
                .map(at),
        );
        if open.is_empty() {
            return Vec::from_iter(known..program.effects.len());
        }
        steering.retain(|n| !open.contains(&at(n)));
        replaced
            .into_iter()
            .for_each(|(n, target): (usize, _)| program.effects[n].target = target);
        program.statements.truncate(statements);
        program.effects.truncate(known);
    }
}

/// A flow's condition counts only if the others at its split can be evaluated too.
fn steers(outline: &Outline, program: &Program, effect: &Effect) -> bool {
    let Statement {
        at: (id, _),
        purpose,
        ..
    } = &program.statements[effect.statement];
    let flows = outline.nodes[*id]
        .iter()
        .flat_map(|node| &node.outgoing)
        .filter(|flow| !flow.is_default);
    let has_prose = flows
        .clone()
        .filter_map(|flow| flow.condition)
        .any(|it| Language::of(it.text, it.language).is_none());
    let is_ignored = outline.nodes[*id].is_some_and(|node| node.ignores_conditions());
    purpose.steers() && !(*purpose == Purpose::Branch && (has_prose || is_ignored))
}

/// A leaf that the steering effects depend on and that lacks a value, and all the effects that they depend on.
fn next_wanted(
    program: &Program,
    steering: &[usize],
    tried: &FxHashSet<LeafId>,
) -> Option<(LeafId, IndexSet<usize>)> {
    let (mut needed, mut leaves) = (
        IndexSet::<usize>::from_iter(steering.iter().copied()),
        IndexSet::<LeafId>::new(),
    );
    until_stable(|| {
        let known = needed.len();
        leaves.extend(needed.iter().flat_map(|n| &program.effects[*n].reads));
        needed.extend((0..program.effects.len()).filter(|n| {
            program.effects[*n]
                .target
                .is_some_and(|it| leaves.contains(&it))
        }));
        needed.len() > known
    });
    let supply = Supply::of(program);
    let lacking = Vec::from_iter(
        leaves
            .into_iter()
            .filter(|it| !supply.is_usable(*it) && !tried.contains(it)),
    );
    let writers = |leaf: LeafId| {
        program
            .effects
            .iter()
            .filter(move |it| it.target == Some(leaf) && !it.clears)
    };
    let is_source = |leaf: &&LeafId| {
        writers(**leaf).all(|it| it.value.is_err() || *program.purpose(it) == Purpose::Propagation)
    };
    let is_opaque = |leaf: &&LeafId| writers(**leaf).any(|it| it.value.is_err());
    // What is left is worked out from itself, and the last that was found lies deepest.
    let ungiven = lacking.iter().rfind(|it| !supply.is_given[**it]);
    let wanted = lacking
        .iter()
        .find(is_opaque)
        .or(lacking.iter().find(is_source))
        .or(ungiven);
    wanted.map(|leaf| (*leaf, needed))
}

/// The effects whose place an input has taken, each with its target.
type Replaced = Vec<(usize, Option<LeafId>)>;

fn ask<'a>(
    outline: &Outline<'_, 'a>,
    program: &mut Program<'a>,
    order: &IndexMap<Point, Vec<Point>>,
    leaf: LeafId,
    needed: &IndexSet<usize>,
    (tried, replaced): (&mut FxHashSet<LeafId>, &mut Replaced),
) {
    let family = Family::of(outline, program, order, leaf);
    let sets_it = |it: &Effect| {
        it.target.is_some_and(|it| family.members.contains(&it))
            && *program.purpose(it) != Purpose::Propagation
    };
    let writers = Vec::from_iter(
        (0..program.effects.len())
            .filter(|n| sets_it(&program.effects[*n]) && !program.effects[*n].clears),
    );
    let at = |n: &usize| program.statements[program.effects[*n].statement].at;
    let (opaque, compiled): (Vec<usize>, Vec<usize>) = writers
        .iter()
        .partition(|n| program.effects[**n].value.is_err());
    // What an engine would work out at a task that waits, its performer gives.
    let (at_tasks, elsewhere): (Vec<usize>, Vec<usize>) = opaque
        .iter()
        .partition(|n| at(n).1 == Moment::Done && outline.is_waiting_task(at(n).0));
    let mut asked = IndexSet::<(NodeId, LeafId)>::from_iter(
        at_tasks
            .iter()
            .filter_map(|n| Some((at(n).0, program.effects[*n].target?))),
    );
    let mut superseded = at_tasks.clone();
    let supply = Supply::of(program);
    let is_given = !at_tasks.is_empty()
        || compiled.iter().any(|n| {
            program.effects[*n]
                .reads
                .iter()
                .all(|it| supply.is_given[*it])
        });
    if !is_given {
        let uses = family.uses(needed.iter().map(|n| &program.effects[*n]));
        let askers = family.askers(&uses.iter().map(|(at, _)| *at).collect());
        asked.extend(
            askers
                .iter()
                .filter_map(|id| Some((*id, family.member_at(*id)?))),
        );
        superseded.extend(elsewhere.iter().filter(|_| !asked.is_empty()));
    }
    tried.insert(leaf);
    if !asked.is_empty() {
        tried.extend(family.members.iter().copied());
    }
    for n in superseded {
        replaced.push((n, program.effects[n].target.take()));
    }
    for (id, leaf) in asked {
        add_input(outline, program, id, leaf);
    }
}

fn add_input<'a>(outline: &Outline<'_, 'a>, program: &mut Program<'a>, id: NodeId, leaf: LeafId) {
    let site = outline.nodes[id].map_or(outline.graph.scopes[outline.scope(id)].site, |node| {
        node.site
    });
    let value = program.input(leaf, None);
    let purpose = Purpose::Input(value.0.ty.clone());
    program.effects.push(Effect {
        statement: program.statements.len(),
        target: Some(leaf),
        target_is_across: false,
        value: Ok(value),
        places: Vec::new(),
        reads: Vec::new(),
        clears: false,
    });
    let (mapping, [reads, writes]) = (plain(site, &program.name(leaf)), [View::of(0); 2]);
    program.statements.push(Statement {
        at: (id, Moment::Done),
        mapping,
        reads,
        writes,
        purpose,
    });
}
