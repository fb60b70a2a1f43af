//! Finds the states of running cases from their logs, as exactly as a verdict on a change needs them.

use std::rc::Rc;

use instar_core::encoding::{Arcs, Element, ElementRef, Kind, Label, Model, NodeIndex};
use instar_core::script::ExprKind;
use instar_core::state::Case;
use rustc_hash::FxHashMap;

use super::Aligned;
use super::bystanders::bystanders;
use super::values::{blurred, few_values, read_in, written_by};
use crate::liveness::{Variables, read_by_claim, read_by_script};
use crate::property::Claim;
use crate::search::{Inputs, Locator, Lost, PartialStep, Whereabouts};

/// Some variables of each node.
type ByNode = Vec<Variables>;

/// Follows the traces of a log on the last model.
pub struct Tracker<'m> {
    model: &'m Model,
    silent: Vec<ElementRef>,
    aside: Vec<(NodeIndex, Arcs)>,
    /// The variables that matter to the new model, even where the last one is done with them.
    watched: ByNode,
    /// One for each set of variables whose values a log does not give.
    locators: FxHashMap<ByNode, Locator<'m>>,
}

/// Where a case may be.
#[derive(Clone, Debug)]
pub struct Tracked {
    /// The states that were found. Traces that end alike share them.
    pub found: Rc<Whereabouts>,
    unknown: ByNode,
}

impl<'m> Tracker<'m> {
    /// A tracker for a log that leaves out the `silent` catch events.
    pub fn new(last: &'m Model, aligned: &Aligned, silent: Vec<ElementRef>) -> Self {
        let watched = last.nodes().map(|(index, node)| {
            let rows = read_in(node).chain(read_in(&aligned.model[index]));
            rows.fold(Variables::EMPTY, |all, (_, read)| all | read)
        });
        let changes_data = |node: &NodeIndex| {
            let (old, new) = (last[*node].parts(), aligned.model[*node].parts());
            old.data != new.data
                || old.elements != new.elements
                || !aligned.model[*node].lent().is_empty()
        };
        let watched = (last.nodes().map(|(node, _)| node).zip(watched)).map(|(node, read)| {
            if changes_data(&node) {
                read
            } else {
                Variables::EMPTY
            }
        });
        let aside = bystanders(last, aligned).into_iter();
        Self {
            model: last,
            silent,
            aside: aside
                .map(|branch| (branch.node, branch.area.arcs))
                .collect(),
            watched: watched.collect(),
            locators: FxHashMap::default(),
        }
    }

    /// Also keeps the values that a claim reads. It is for before any trace is followed.
    pub fn watch(&mut self, claim: &Claim) {
        let declared = self.model.root().variables().len();
        self.watched[0] |= read_by_claim(claim)
            .iter()
            .filter(|it| usize::from(it.0) < declared)
            .collect();
    }

    /// The states that a case may be in after these partial steps, the first of which is for its start.
    pub fn track(&mut self, partials: &[&PartialStep]) -> Result<Tracked, Lost> {
        let unknown = self.unknown(partials);
        let found = self.locator(&unknown).locate(partials)?;
        Ok(Tracked { found, unknown })
    }

    /// The same, with steps that are this trace's own and not those of another that ends alike.
    pub fn retrace(&mut self, partials: &[&PartialStep]) -> Result<Whereabouts, Lost> {
        self.locator(&self.unknown(partials))
            .locate_afresh(partials)
    }

    fn locator(&mut self, unknown: &ByNode) -> &mut Locator<'m> {
        self.locators.entry(unknown.clone()).or_insert_with(|| {
            let kept = self
                .watched
                .iter()
                .zip(unknown)
                .map(|(watched, u)| *watched - *u);
            Locator::new(self.model, self.silent.iter().copied())
                .keeping(&kept.collect::<Vec<_>>())
                .leaving_aside(self.aside.clone())
        })
    }

    /// The variables that may depend on a wide input or a sender that the partial steps leave out.
    fn unknown(&self, partials: &[&PartialStep]) -> ByNode {
        let mut unknown = vec![Variables::EMPTY; self.watched.len()];
        if self
            .model
            .nodes()
            .all(|(_, node)| node.variables().is_empty())
        {
            return unknown;
        }
        let nothing = Inputs::Values(Vec::new());
        let logged = partials.iter().flat_map(|partial| &partial.targets);
        let silent = self.silent.iter().map(|at| (*at, &nothing));
        for (at, inputs) in logged
            .map(|target| (target.at, &target.inputs))
            .chain(silent)
        {
            let mut imports = self.model[at].imports().iter().enumerate();
            let lacks_one = matches!(inputs, Inputs::Values(values) if imports.any(|(n, import)| {
                few_values(&import.ty).is_none() && values.get(n).is_none_or(Option::is_none)
            }));
            if lacks_one {
                unknown[usize::from(at.node.0)] |= written_by(&self.model[at]);
            }
        }
        while self.spread(&mut unknown) {}
        unknown
    }

    /// Adds what is worked out from an unknown variable or the sender, and tells whether any of that is in another node.
    fn spread(&self, unknown: &mut ByNode) -> bool {
        for ((_, node), unknown) in self.model.nodes().zip(&mut *unknown) {
            let mut initialiser = Element::new(Label::default(), Kind::Vacant);
            initialiser.script = node.parts().data.initialiser.clone();
            let rows = node.elements().map(|(_, row)| row).chain([&initialiser]);
            let scripts: Vec<_> = rows.filter(|row| row.script.is_some()).collect();
            let is_tainted =
                |row: &Element, by: Variables| reads_sender(row) || read_by_script(row).meets(by);
            while let Some(row) = (scripts.iter())
                .find(|row| !unknown.contains_all(written_by(row)) && is_tainted(row, *unknown))
            {
                *unknown |= written_by(row);
            }
        }
        let before = unknown.clone();
        for (index, node) in self.model.nodes() {
            for (own, outer) in &node.ties().outer {
                let both = [(index, *own), (outer.node, outer.variable)];
                let both = both.map(|(node, variable)| (usize::from(node.0), variable));
                if both
                    .iter()
                    .any(|(node, variable)| unknown[*node].contains(*variable))
                {
                    both.iter()
                        .for_each(|(node, variable)| unknown[*node].insert(*variable));
                }
            }
        }
        *unknown != before
    }
}

impl Tracked {
    /// States that must be safe too, before the case is: they stand for the values and decisions that were not tried.
    pub fn untried(&self, last: &Model) -> Vec<Case> {
        let is_unknown = |node: NodeIndex, v| self.unknown[usize::from(node.0)].contains(v);
        let is_exact = self.unknown.iter().all(|unknown| unknown.is_empty());
        let states = self
            .found
            .states
            .iter()
            .filter(|_| !is_exact)
            .map(|(case, _)| case);
        let running = states
            .chain(&self.found.undecided)
            .filter(|case| !case.has_ended());
        running
            .map(|case| blurred(last, case, &is_unknown))
            .collect()
    }
}

fn reads_sender(row: &Element) -> bool {
    let mut reads = false;
    for statement in row.script.iter().flat_map(|script| &script.body) {
        statement.walk(&mut |inner| {
            (inner.expr()).walk(&mut |expr| reads |= expr.kind == ExprKind::Sender);
        });
    }
    reads
}
