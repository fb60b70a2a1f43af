//! A node under construction, in which everything goes by id, and its numbering.

use std::collections::BTreeMap;

use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Choice, Code, Element, ElementIndex, Gateway, Instances, Kind,
    Label, MAX_INDEX, NodeIndex, NodeParts, Position, SubProcessKind, TaskKind, Ties, Trigger,
    VariableIndex, VariableRef,
};
use instar_core::script::{Condition, Declarations, Script};

use crate::graph::ScopeId;
use crate::problem::Location;
use crate::report::Report;

/// A node whose arcs and elements have no index yet.
#[derive(Clone, Default)]
pub(super) struct Draft<'a> {
    pub(super) label: Label,
    pub(super) data: Declarations,
    /// The variables that stand for another scope's, each with that scope and the name there.
    pub(super) outer: BTreeMap<VariableIndex, (ScopeId, String)>,
    pub(super) rows: BTreeMap<String, Row<'a>>,
    pub(super) arcs: BTreeMap<String, Label>,
    /// The ids of the rows at which a parent may begin it.
    pub(super) entries: Vec<String>,
    /// The ids of the call activities that begin it at a row of their own.
    pub(super) callers: Vec<&'a str>,
    /// Whether some of its code was not written in Solidity.
    pub(super) has_planned_code: bool,
    /// Ids that were added twice.
    clashes: Vec<String>,
}

/// An [`Element`] that names its arcs by id.
#[derive(Clone)]
pub(super) struct Row<'a> {
    pub(super) label: Label,
    /// The element of the file that it comes from.
    pub(super) site: Location<'a>,
    pub(super) shape: Shape,
    pub(super) pre: Vec<String>,
    pub(super) post: Vec<String>,
    pub(super) split: Option<Split>,
    pub(super) script: Option<Script>,
    pub(super) exports: Vec<VariableIndex>,
    /// The variable with the number of its instances, or the time at which it is due.
    pub(super) counter: Option<VariableIndex>,
}

/// A [`Kind`] that names other rows by id and other nodes by scope.
#[derive(Clone)]
pub(super) enum Shape {
    /// A kind that names no other row.
    Plain(Kind),
    SubProcess(SubProcessKind, ScopeId, Instances),
    Catch {
        attachment: Attachment,
        trigger: Trigger,
        code: Code,
        waits: bool,
    },
}

/// A [`Position`] by ids.
#[derive(Clone)]
pub(super) enum Attachment {
    Intermediate,
    Boundary {
        host: String,
        interrupting: bool,
    },
    HandlerTrigger {
        host: String,
        child: ScopeId,
        entry: String,
        interrupting: bool,
    },
}

impl Attachment {
    /// Whether the event stays enabled once it has occurred.
    pub(super) fn lets_go_on(&self) -> bool {
        match self {
            Self::Intermediate => false,
            Self::Boundary { interrupting, .. } | Self::HandlerTrigger { interrupting, .. } => {
                !interrupting
            }
        }
    }
}

/// A [`Choice`] by ids.
#[derive(Clone)]
pub(super) struct Split {
    pub(super) exclusive: bool,
    pub(super) ways: Ways,
    pub(super) default: Option<String>,
}

/// [`Branches`] by ids.
#[derive(Clone)]
pub(super) enum Ways {
    Conditional(Vec<(String, Condition)>),
    Open { arcs: Vec<String>, reason: String },
}

/// The role of the row at which one call activity begins its callee.
pub(super) const CALL: &str = "call";

/// The id of something that the file only implies. No XML id has a `#`.
pub(super) fn implied(neighbour: &str, role: &str) -> String {
    format!("{neighbour}#{role}")
}

impl<'a> Row<'a> {
    pub(super) fn new(label: Label, site: Location<'a>, shape: Shape) -> Self {
        Self {
            label,
            site,
            shape,
            pre: Vec::new(),
            post: Vec::new(),
            split: None,
            script: None,
            exports: Vec::new(),
            counter: None,
        }
    }
}

impl<'a> Draft<'a> {
    pub(super) fn new(label: Label, data: Declarations) -> Self {
        Self {
            label,
            data,
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, row: Row<'a>) {
        let replaced = self.rows.insert(row.label.id.clone(), row);
        self.clashes.extend(replaced.map(|row| row.label.id));
    }

    /// Adds a row that the element at `site` implies, and returns its id.
    pub(super) fn imply(&mut self, site: Location<'a>, role: &str, kind: Kind) -> String {
        let id = implied(site.id, role);
        self.add(Row::new(Label::new(&id), site, Shape::Plain(kind)));
        id
    }

    /// Adds an exclusive gateway that the element at `site` implies, and returns its id.
    pub(super) fn imply_gateway(&mut self, site: Location<'a>, role: &str) -> String {
        self.imply(site, role, Kind::Gateway(Gateway::Exclusive))
    }

    /// Adds a script task that the element at `site` implies, and returns its id.
    pub(super) fn imply_script(
        &mut self,
        site: Location<'a>,
        role: &str,
        script: Script,
    ) -> String {
        let kind = Kind::Task {
            kind: TaskKind::Script,
            waits: false,
            instances: Instances::One,
        };
        let id = self.imply(site, role, kind);
        self.row(&id).script = Some(script);
        id
    }

    pub(super) fn row(&mut self, id: &str) -> &mut Row<'a> {
        self.rows
            .get_mut(id)
            .expect("rows are added before they are named")
    }

    /// Adds an arc from each of `sources` to each of `targets`.
    pub(super) fn arc(&mut self, label: Label, sources: &[&str], targets: &[&str]) {
        for source in sources {
            self.row(source).post.push(label.id.clone());
        }
        for target in targets {
            self.row(target).pre.push(label.id.clone());
        }
        let replaced = self.arcs.insert(label.id.clone(), label);
        self.clashes.extend(replaced.map(|label| label.id));
    }

    /// Adds an arc that `neighbour` implies, and returns its id.
    pub(super) fn join(
        &mut self,
        neighbour: &str,
        role: &str,
        source: &str,
        target: &str,
    ) -> String {
        let id = implied(neighbour, role);
        self.arc(Label::new(&id), &[source], &[target]);
        id
    }

    /// Moves the incoming arcs of one row to another.
    pub(super) fn move_incoming(&mut self, from: &str, to: &str) {
        let arcs = std::mem::take(&mut self.row(from).pre);
        self.row(to).pre.extend(arcs);
    }

    /// Moves the outgoing arcs of one row, and its choice among them, to another that has none.
    pub(super) fn move_outgoing(&mut self, from: &str, to: &str) {
        let from = self.row(from);
        let moved = (std::mem::take(&mut from.post), from.split.take());
        let to = self.row(to);
        (to.post, to.split) = moved;
    }

    /// Refuses what cannot be numbered.
    pub(super) fn check(&self, site: Location, report: &mut Report) {
        for id in &self.clashes {
            report.refuse(
                site,
                format!("two of its parts have the id {id:?}"),
                "give each its own, with no `#`",
            );
        }
        check_size(site, self.arcs.len(), "arcs", report);
        check_size(site, self.rows.len(), "elements", report);
        check_size(site, self.data.variables.len(), "variables", report);
    }

    /// The index of a variable by its name. One past the last that a node can have is refused by [`Self::check`].
    pub(super) fn variable(&self, name: &str) -> Option<VariableIndex> {
        let position = self.data.variables.iter().position(|it| it.name == name)?;
        Some(VariableIndex(position.try_into().unwrap_or(u8::MAX)))
    }

    pub(super) fn ties(&self, others: &BTreeMap<ScopeId, (NodeIndex, &Self)>) -> Ties {
        let mut ties = Ties::default();
        for (own, (holder, name)) in &self.outer {
            let (node, draft) = others[holder];
            let variable = draft
                .variable(name)
                .expect("a scope has the variables that it holds");
            ties.outer.insert(*own, VariableRef { node, variable });
        }
        let counters = self
            .rows
            .iter()
            .filter_map(|(id, row)| Some((id, row.counter?)));
        ties.counters
            .extend(counters.map(|(id, counter)| (self.element_index(id), counter)));
        ties
    }

    /// Gives arcs and elements their indexes, in the order of their ids. `others` are the nodes of
    /// the model, all of which have passed [`Self::check`] and have their one entry first.
    pub(super) fn number(&self, others: &BTreeMap<ScopeId, (NodeIndex, &Self)>) -> NodeParts {
        let element = |row: &Row| Element {
            label: row.label.clone(),
            kind: self.kind(row, others),
            pre: self.arc_set(&row.pre),
            post: self.arc_set(&row.post),
            choice: row.split.as_ref().map(|split| self.choice(split)),
            script: row.script.clone(),
            exports: row.exports.clone(),
        };
        NodeParts {
            label: self.label.clone(),
            arcs: self.arcs.values().cloned().collect(),
            elements: self.rows.values().map(element).collect(),
            data: self.data.clone(),
        }
    }

    fn kind(&self, row: &Row, others: &BTreeMap<ScopeId, (NodeIndex, &Self)>) -> Kind {
        match row.shape {
            Shape::Plain(kind) => kind,
            Shape::SubProcess(kind, scope, instances) => {
                let (child, inside) = others[&scope];
                let own = inside
                    .callers
                    .contains(&row.site.id)
                    .then(|| implied(row.site.id, CALL));
                let entry = inside.element_index(own.as_ref().unwrap_or(&inside.entries[0]));
                Kind::SubProcess {
                    kind,
                    child,
                    entry,
                    instances,
                }
            }
            Shape::Catch {
                ref attachment,
                trigger,
                code,
                waits,
            } => {
                let position = match *attachment {
                    Attachment::Intermediate => Position::Intermediate,
                    Attachment::Boundary {
                        ref host,
                        interrupting,
                    } => Position::Boundary {
                        host: self.element_index(host),
                        interrupting,
                    },
                    Attachment::HandlerTrigger {
                        ref host,
                        child,
                        ref entry,
                        interrupting,
                    } => Position::HandlerTrigger {
                        host: self.element_index(host),
                        entry: others[&child].1.element_index(entry),
                        interrupting,
                    },
                };
                Kind::Catch(Catch {
                    position,
                    trigger,
                    code,
                    waits,
                })
            }
        }
    }

    fn choice(&self, split: &Split) -> Choice {
        let branches = match &split.ways {
            Ways::Conditional(ways) => {
                let numbered = ways
                    .iter()
                    .map(|(arc, condition)| (self.arc_index(arc), condition.clone()));
                Branches::Conditional(numbered.collect())
            }
            Ways::Open { arcs, reason } => Branches::Open {
                arcs: arcs.iter().map(|arc| self.arc_index(arc)).collect(),
                reason: reason.clone(),
            },
        };
        Choice {
            exclusive: split.exclusive,
            branches,
            default: split.default.as_deref().map(|arc| self.arc_index(arc)),
        }
    }

    fn arc_set(&self, ids: &[String]) -> Arcs {
        ids.iter().map(|id| self.arc_index(id)).collect()
    }

    fn arc_index(&self, id: &str) -> ArcIndex {
        ArcIndex(rank(&self.arcs, id))
    }

    fn element_index(&self, id: &str) -> ElementIndex {
        ElementIndex(rank(&self.rows, id))
    }
}

/// Refuses a scope with more arcs or elements than a node holds.
pub(super) fn check_size(site: Location, count: usize, what: &str, report: &mut Report) {
    if count > MAX_INDEX {
        let message = format!(
            "it needs {count} {what}, and one process or sub-process holds at most {MAX_INDEX}"
        );
        report.refuse(site, message, "move a part of it into a sub-process");
    }
}

fn rank<T>(map: &BTreeMap<String, T>, id: &str) -> u8 {
    let found = (1..=u8::MAX).zip(map.keys()).find(|(_, key)| *key == id);
    found
        .expect("a checked draft names only its own, at most 255")
        .0
}
