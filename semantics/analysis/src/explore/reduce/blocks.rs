//! Finds the parallel blocks of a node whose branches keep to themselves.

use instar_core::encoding::{
    ArcIndex, Arcs, Catch, Element, ElementIndex, Elements, Gateway, Kind, Node, Position,
};
use instar_core::script::{Place, Statement};
use rustc_hash::FxHashMap;

use super::escapes::Escapes;
use crate::liveness::{Variables, read_by_conditions, read_by_script};

/// Some arcs and elements of one node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Region {
    pub(super) arcs: Arcs,
    pub(super) elements: Elements,
}

impl Region {
    pub(super) fn len(self) -> usize {
        self.arcs.len() + self.elements.len()
    }

    pub(super) fn within(self, other: Self) -> Self {
        Self {
            arcs: self.arcs & other.arcs,
            elements: self.elements & other.elements,
        }
    }

    fn add(&mut self, other: Self) {
        self.arcs |= other.arcs;
        self.elements |= other.elements;
    }
}

/// A split whose branches are disjoint, and all lead into one join or all into none.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) branches: Vec<Branch>,
    pub(super) region: Region,
    pub(super) join: Option<ElementIndex>,
    /// Whether a token can end inside it, so that its last step may be the last of its instance.
    pub(super) has_ends: bool,
}

/// A region in which one token stays one token, except inside nested blocks, and affects nothing outside.
#[derive(Clone, Debug, Default)]
pub(super) struct Branch {
    pub(super) region: Region,
    /// The splits of the blocks inside it, at any depth.
    pub(super) nested: Elements,
    /// Whether no variable is written by it and used by another branch, or the other way round.
    pub(super) is_independent: bool,
    /// Its arcs into joins.
    pub(super) exits: Arcs,
}

/// The blocks of a node, by split.
pub(super) type Blocks = FxHashMap<ElementIndex, Option<Block>>;

pub(super) fn blocks(node: &Node, escapes: &Escapes) -> Blocks {
    let mut finder = Finder {
        node,
        escapes,
        blocks: Blocks::default(),
    };
    // There, how many settle jobs a branch leaves in the queue could change which token comes first.
    let races =
        |row: &Element| is_join(row) && row.post.len() > 1 && row.post.meets(node.join_inputs());
    if !node.elements().any(|(_, row)| races(row)) {
        for (split, _) in node.elements().filter(|(_, row)| is_split(row)) {
            finder.block(split);
        }
    }
    finder.blocks
}

struct Finder<'a> {
    node: &'a Node,
    escapes: &'a Escapes<'a>,
    blocks: Blocks,
}

impl Finder<'_> {
    fn block(&mut self, split: ElementIndex) -> Option<&Block> {
        if !self.blocks.contains_key(&split) {
            // A branch that leads back to its own split finds no block there.
            self.blocks.insert(split, None);
            let block = self.find_block(split);
            self.blocks.insert(split, block);
        }
        self.blocks[&split].as_ref()
    }

    fn find_block(&mut self, split: ElementIndex) -> Option<Block> {
        let node = self.node;
        let branches = node[split].post.iter().map(|arc| self.branch(arc));
        let mut branches: Vec<Branch> = branches.collect::<Option<_>>()?;
        let (mut region, mut exits) = (Region::default(), Arcs::EMPTY);
        for branch in &branches {
            if region.within(branch.region).len() > 0 {
                return None;
            }
            region.add(branch.region);
            exits |= branch.exits;
        }
        let join = match consumers(node, exits).collect::<Vec<_>>()[..] {
            [] => None,
            [join]
                if join != split
                    && node[join].pre == exits
                    && branches.iter().all(|b| b.exits.len() == 1) =>
            {
                Some(join)
            }
            _ => return None,
        };
        // An inclusive join does not wait for a token that can no longer reach it.
        for inclusive in node
            .inclusive_joins()
            .iter()
            .filter(|j| Some(j.gateway) == join)
        {
            let upstream = inclusive
                .inputs
                .iter()
                .fold(Region::default(), |mut all, up| {
                    all.add(Region {
                        arcs: up.arcs,
                        elements: up.elements,
                    });
                    all
                });
            let activities = region.elements.iter().filter(|e| !node[*e].pre.is_empty());
            if !upstream.arcs.contains_all(region.arcs)
                || !upstream.elements.contains_all(activities.collect())
            {
                return None;
            }
        }
        mark_independent(node, &mut branches);
        let has_ends = region.elements.iter().any(|e| node[e].post.is_empty());
        Some(Block {
            branches,
            region,
            join,
            has_ends,
        })
    }

    fn branch(&mut self, entry: ArcIndex) -> Option<Branch> {
        let node = self.node;
        let mut branch = Branch::default();
        let (mut unexplored, mut walked) = (Arcs::only(entry), Elements::EMPTY);
        let mut inner = Region::default();
        while !unexplored.is_empty() {
            branch.region.arcs |= unexplored;
            let mut leaving = Vec::new();
            for e in consumers(node, unexplored) {
                match is_join(&node[e]) {
                    true => branch.exits |= node[e].pre & unexplored,
                    false => leaving.push(e),
                }
            }
            let mut found = Arcs::EMPTY;
            while let Some(e) = leaving.pop() {
                if walked.contains(e) {
                    continue;
                } else if self.escapes.disrupts(node, e) {
                    return None;
                }
                walked.insert(e);
                for (event, interrupting) in boundary_events(node, e) {
                    leaving.push(interrupting.then_some(event)?);
                }
                if is_split(&node[e]) {
                    let block = self.block(e)?;
                    inner.add(block.region);
                    branch.nested.insert(e);
                    block
                        .branches
                        .iter()
                        .for_each(|b| branch.nested |= b.nested);
                    leaving.extend(block.join);
                } else {
                    found |= node[e].post;
                }
            }
            unexplored = found - branch.region.arcs;
        }
        branch.region.elements = walked;
        if branch.region.within(inner).len() > 0 {
            return None;
        }
        // A parallel join whose arcs all belong to the one token never fires.
        for e in consumers(node, branch.exits) {
            if node[e].kind == Kind::Gateway(Gateway::Parallel)
                && branch.exits.contains_all(node[e].pre)
            {
                branch.exits -= node[e].pre;
                branch.region.elements.insert(e);
            }
        }
        branch.region.add(inner);
        Some(branch)
    }
}

fn mark_independent(node: &Node, branches: &mut [Branch]) {
    let uses = |branch: &Branch| {
        let (mut used, mut written) = (Variables::EMPTY, Variables::EMPTY);
        for row in branch.region.elements.iter().map(|e| &node[e]) {
            used |= read_by_conditions(row) | read_by_script(row);
            for statement in row.script.iter().flat_map(|script| &script.body) {
                statement.walk(&mut |inner| {
                    if let Statement::Assign(Place::Variable(variable), _) = inner {
                        written.insert(*variable);
                    }
                });
            }
        }
        (used | written, written)
    };
    let uses: Vec<_> = branches.iter().map(uses).collect();
    for (own, branch) in branches.iter_mut().enumerate() {
        let (used, written) = uses[own];
        let mut others = uses.iter().enumerate().filter(|(other, _)| *other != own);
        branch.is_independent =
            others.all(|(_, other)| !used.meets(other.1) && !written.meets(other.0));
    }
}

/// The elements that take a token from any of these arcs.
pub(super) fn consumers(node: &Node, arcs: Arcs) -> impl Iterator<Item = ElementIndex> {
    node.elements()
        .filter(move |(_, row)| row.pre.meets(arcs))
        .map(|(e, _)| e)
}

/// The boundary events of an activity, and whether each interrupts it.
pub(super) fn boundary_events(
    node: &Node,
    activity: ElementIndex,
) -> impl Iterator<Item = (ElementIndex, bool)> {
    node.elements().filter_map(move |(e, row)| match row.kind {
        Kind::Catch(Catch {
            position: Position::Boundary { host, interrupting },
            ..
        }) if host == activity => Some((e, interrupting)),
        _ => None,
    })
}

pub(super) fn is_split(row: &Element) -> bool {
    row.post.len() > 1 && !row.choice.as_ref().is_some_and(|choice| choice.exclusive)
}

fn is_join(row: &Element) -> bool {
    row.pre.len() > 1
        && matches!(
            row.kind,
            Kind::Gateway(Gateway::Parallel | Gateway::Inclusive)
        )
}
