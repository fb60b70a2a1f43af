//! The table of one node: its summary, its rows and all that they refer to.

use alloy_primitives::U256;
use instar_core::encoding::{
    Arcs, Branches, Catch, Choice, Code, Element, ElementIndex, Kind, Model, Node, NodeIndex,
    Position,
};
use instar_core::script::Script;

use super::emit::Emitter;
use super::pages::Pages;
use super::variables::Layout;
use super::{Limit, Unencodable, low_bytes};

const NOTHING: [u8; 3] = [0; 3];

// Flags in the top bits of a summary's refs, and in a row's second byte.
const REACHES_OUT: u8 = 1 << 7;
const HAS_FINALISER: u8 = 1 << 6;
const WATCHED: u8 = 1 << 7;
const TIED: u8 = 1 << 6;
const TIMED: u8 = 1 << 7;
const SOLE_ARC: u8 = 1;
const COUNTED: u8 = 1 << 1;
const ENTRY_SCRIPT: u8 = 1 << 2;
const WATCHER: u8 = 1 << 3;
const TIMER: u8 = 1 << 4;

fn when(holds: bool, flag: u8) -> u8 {
    if holds { flag } else { 0 }
}

pub(super) fn table(model: &Model, index: NodeIndex) -> Result<Pages, Unencodable> {
    let node = &model[index];
    let blame_node = |fault: Limit| fault.of(node.label());
    let mut table = Table {
        pages: Pages::new(node.elements().count()),
        layout: Layout::in_model(model, node).map_err(blame_node)?,
    };
    table.summary(model, index).map_err(blame_node)?;
    for (index, element) in node.elements() {
        (table.row(node, index, element)).map_err(|fault| fault.of(&element.label))?;
    }
    Ok(table.pages)
}

/// Those of a row's two fields that it has, or 0.
pub(crate) fn host_and_entry(kind: Kind) -> (u8, u8) {
    match kind {
        Kind::SubProcess { entry, .. } => (0, entry.0),
        Kind::Catch(Catch { position, .. }) => match position {
            Position::Intermediate => (0, 0),
            Position::Boundary { host, .. } => (host.0, 0),
            Position::HandlerTrigger { host, entry, .. } => (host.0, entry.0),
        },
        _ => (0, 0),
    }
}

struct Table {
    pages: Pages,
    layout: Layout,
}

impl Table {
    fn summary(&mut self, model: &Model, index: NodeIndex) -> Result<(), Limit> {
        let node = &model[index];
        let targets = node.arcs().map(|(arc, _)| node.target(arc));
        let targets = targets.map(|target| target.map_or(0, u8::from));
        // There is no arc 0, and the number of arcs takes its place.
        let [arc_count] = low_bytes(node.arcs().count() as u64);
        let targets: Vec<u8> = std::iter::once(arc_count).chain(targets).collect();
        let targets = self.pages.refer(&targets)?;
        let catchers: Vec<u8> = node.catchers().iter().map(|(index, _)| index.0).collect();
        let joins = node.inclusive_joins().iter();
        let join_inputs: usize = joins.map(|join| join.inputs.len()).sum();
        let counts = [
            node.elements().count(),
            node.variables().len(),
            self.layout.words.into(),
            catchers.len(),
            node.inclusive_joins().len(),
            join_inputs >> 8,
            join_inputs & 0xff,
        ];
        let mut variables = self.pages.refer(&self.layout.listing)?;
        variables[0] |= when(!self.layout.outer.is_empty(), REACHES_OUT);
        variables[0] |= when(node.finaliser().is_some(), HAS_FINALISER);
        let initialiser = self.script(node.parts().data.initialiser.as_ref())?;
        let listed = catchers
            .iter()
            .copied()
            .chain(node.finaliser().map(u8::from));
        let mut catchers = self.pages.refer(&Vec::from_iter(listed))?;
        catchers[0] |= when(model.is_watched(), WATCHED);
        catchers[0] |= when(index == NodeIndex::ROOT && model.is_tied(), TIED);
        let mut joins = self.joins(node)?;
        joins[0] |= when(model.has_timers(), TIMED);
        let fields: [&[u8]; _] = [
            &counts.map(|count| u8::try_from(count).expect("a node has at most 255 of anything")),
            &variables,
            &initialiser,
            &catchers,
            &joins,
            &targets,
            &self.pages.pack(node.interrupting_handlers().word())?,
            &self.pages.pack(node.join_inputs().word())?,
        ];
        self.pages.set_word(0, &fields);
        Ok(())
    }

    fn joins(&mut self, node: &Node) -> Result<[u8; 3], Limit> {
        let mut joins = Vec::new();
        for join in node.inclusive_joins() {
            let mut upstream = Vec::new();
            for input in &join.inputs {
                upstream.extend(self.pages.pack(input.arcs.word())?);
                upstream.extend(self.pages.pack(input.elements.word())?);
            }
            joins.push(join.gateway.0);
            joins.extend(self.pages.refer(&upstream)?);
        }
        self.pages.refer(&joins)
    }

    fn row(&mut self, node: &Node, index: ElementIndex, element: &Element) -> Result<(), Limit> {
        let (host, entry) = host_and_entry(element.kind);
        let timer = node.timer(index);
        let counter = node.counter(index).filter(|_| timer.is_none());
        let host = counter.map_or(host, u8::from);
        let times = u32::from(element.instances().times());
        let detail = match element.kind {
            _ if let Some(due) = timer => self.layout.field(due).ok_or(Limit::Undeclared)?,
            Kind::Task { .. } | Kind::Unlinked { .. } => times,
            Kind::SubProcess { child, .. } => u32::from(child.0) << 16 | times,
            Kind::Throw { code, .. } | Kind::Catch(Catch { code, .. }) if code != Code::NONE => {
                self.pages.place(code.0.as_slice())?
            }
            _ => 0,
        };
        let sole_arc = element
            .post
            .iter()
            .next()
            .filter(|_| element.post.len() == 1);
        let sole_target = sole_arc
            .and_then(|arc| node.target(arc))
            .map_or(0, u8::from);
        let flags = when(sole_arc.is_some(), SOLE_ARC)
            | when(counter.is_some(), COUNTED)
            | when(element.has_entry_script(), ENTRY_SCRIPT)
            | when(element.is_watcher(), WATCHER)
            | when(timer.is_some(), TIMER);
        let choice = element.choice.as_ref().map(|choice| self.choice(choice));
        let fields: [&[u8]; _] = [
            &[index.0, flags, sole_target, host, entry],
            &detail.to_be_bytes(),
            &self.exports(element)?,
            &choice.unwrap_or(Ok(NOTHING))?,
            &self.script(element.script.as_ref())?,
            &self.pages.pack(element.post.word())?,
            &self.pages.pack(element.pre.word())?,
            &element.type_info().to_be_bytes(),
        ];
        self.pages.set_word(index.0, &fields);
        Ok(())
    }

    fn exports(&mut self, element: &Element) -> Result<[u8; 3], Limit> {
        if element.exports.is_empty() {
            return Ok(NOTHING);
        }
        let exports: Vec<u8> = element.exports.iter().map(|variable| variable.0).collect();
        Ok(low_bytes(self.pages.place_counted(&exports)?.into()))
    }

    fn choice(&mut self, choice: &Choice) -> Result<[u8; 3], Limit> {
        let branches: Arcs = choice.branch_arcs().into_iter().collect();
        let default = choice
            .default
            .map_or(U256::ZERO, |arc| Arcs::only(arc).word());
        let conditions = match &choice.branches {
            Branches::Open { .. } => Vec::new(),
            Branches::Conditional(branches) => {
                self.emitter().conditions(branches, choice.exclusive)?
            }
        };
        let fields: [&[u8]; _] = [
            &self.pages.pack(branches.word())?,
            &self.pages.pack(default)?,
            &conditions,
        ];
        self.pages.refer(&fields.concat())
    }

    fn script(&mut self, script: Option<&Script>) -> Result<[u8; 3], Limit> {
        let header = script.map(|script| self.emitter().script(script));
        self.pages.refer(&header.transpose()?.unwrap_or_default())
    }

    fn emitter(&mut self) -> Emitter<'_> {
        Emitter::new(&mut self.pages, &self.layout)
    }
}
