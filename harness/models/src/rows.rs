//! A model as its IFlow rows, for one that no BPMN file gives. The fields are those of section 1 of `SPEC.md`.

use std::error::Error as StdError;
use std::path::Path;

use alloy_primitives::{B256, hex};
use instar_core::access::Performers;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Choice, Code, Element, ElementIndex, Instances, Kind, Label,
    Model, NodeIndex, NodeParts, Position, SubProcessKind,
};
use instar_core::script::Declarations;
use instar_core::solidity::{Documentation, Scope};
use serde::{Deserialize, Serialize};

use crate::saved::{FORMAT, from_json, unusable};
use crate::{Error, solidity};

/// The extension by which a rows file is told from BPMN.
pub const ROWS_EXTENSION: &str = "iflow";

type Reading<T> = Result<T, Box<dyn StdError>>;

/// The content of a rows file.
#[derive(Serialize, Deserialize)]
pub struct Rows {
    format: u32,
    nodes: Vec<Node>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Node {
    id: String,
    declarations: String,
    arcs: Vec<String>,
    elements: Vec<Row>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct Row {
    id: String,
    type_info: u32,
    pre_c: Vec<u8>,
    post_c: Vec<u8>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    branches: Vec<u8>,
    /// One for each branch, unless the choice is open.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    conditions: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    default: Option<u8>,
    /// An annotation if the element waits, and otherwise statements.
    #[serde(skip_serializing_if = "Option::is_none")]
    script: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    times: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    child: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    host: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    role: Option<String>,
}

/// Reads the content of the rows file at `path`.
pub fn read_rows(path: &Path, bytes: &[u8]) -> Result<(Model, Performers), Error> {
    let rows: Rows = from_json(path, bytes)?;
    let all = rows
        .nodes
        .iter()
        .flat_map(|node| node.elements.iter().map(move |row| (node, row)));
    let performers =
        all.filter_map(|(node, row)| Some(((node.id.clone(), row.id.clone()), row.role.clone()?)));
    Ok((
        rows.model().map_err(|why| unusable(path, why))?,
        performers.collect(),
    ))
}

impl Rows {
    /// The rows of a model.
    pub fn of(model: &Model) -> Self {
        let node = |node: &NodeParts| Node {
            id: node.label.id.clone(),
            declarations: solidity::declarations(node),
            arcs: node.arcs.iter().map(|arc| arc.id.clone()).collect(),
            elements: node.elements.iter().map(|row| Row::of(node, row)).collect(),
        };
        Self {
            format: FORMAT,
            nodes: model.nodes().map(|(_, it)| node(it.parts())).collect(),
        }
    }

    /// The same, with more declarations in each node.
    pub fn declaring(mut self, mut more: impl FnMut() -> String) -> Self {
        self.nodes
            .iter_mut()
            .for_each(|node| node.declarations += &more());
        self
    }

    /// The same, with up to so many arcs that nothing uses before those of each node.
    pub fn after_idle_arcs(mut self, count: u8) -> Self {
        for node in &mut self.nodes {
            let count = count.min(u8::try_from(node.arcs.len()).map_or(0, |own| u8::MAX - own));
            let idle = (0..count).map(|number| format!("{}_idle{number}", node.id));
            node.arcs.splice(..0, idle);
            for row in &mut node.elements {
                let sets = [&mut row.pre_c, &mut row.post_c, &mut row.branches];
                let arcs = sets.into_iter().flatten().chain(&mut row.default);
                arcs.for_each(|arc| *arc += count);
            }
        }
        self
    }

    /// The same, with the role of each element that has one.
    pub fn with_roles(mut self, performers: &Performers) -> Self {
        for Node { id, elements, .. } in &mut self.nodes {
            for row in elements {
                row.role = performers.get(&(id.clone(), row.id.clone())).cloned();
            }
        }
        self
    }

    /// The model that they are, unless they are malformed.
    pub fn model(&self) -> Reading<Model> {
        let nodes = self.nodes.iter().map(Node::parts);
        Ok(Model::new(nodes.collect::<Reading<_>>()?)?)
    }
}

impl Node {
    fn parts(&self) -> Reading<NodeParts> {
        let data = match Declarations::read(&self.declarations, &[]) {
            Documentation::Declarations(data) => data,
            _ if self.declarations.is_empty() => Declarations::default(),
            _ => return Err(format!("the declarations of {:?} are not valid", self.id).into()),
        };
        let scope = Scope {
            data: &data,
            enclosing: &[],
        };
        let element = |row: &Row| {
            row.element(scope)
                .map_err(|why| format!("{:?}: {why}", row.id))
        };
        Ok(NodeParts {
            label: Label::new(&self.id),
            arcs: self.arcs.iter().map(Label::new).collect(),
            elements: self
                .elements
                .iter()
                .map(element)
                .collect::<Result<_, _>>()?,
            data,
        })
    }
}

impl Row {
    fn of(node: &NodeParts, element: &Element) -> Self {
        let has_code = element.script.is_some() || !element.exports.is_empty();
        let mut row = Self {
            id: element.label.id.clone(),
            type_info: element.type_info(),
            pre_c: element.pre.iter().map(u8::from).collect(),
            post_c: element.post.iter().map(u8::from).collect(),
            script: has_code.then(|| solidity::code(node, element)),
            times: element.is_multiple().then(|| element.instances().times()),
            ..Self::default()
        };
        if let Some(choice) = &element.choice {
            row.branches = choice.branch_arcs().into_iter().map(u8::from).collect();
            row.default = choice.default.map(u8::from);
            if let Branches::Conditional(branches) = &choice.branches {
                let text = branches
                    .iter()
                    .map(|(_, it)| solidity::condition(node, &it.expr));
                row.conditions = text.collect();
            }
        }
        if let Kind::Throw { code, .. } | Kind::Catch(Catch { code, .. }) = element.kind {
            row.code = (code != Code::NONE).then(|| hex::encode_prefixed(code.0));
        }
        match element.kind {
            Kind::SubProcess { child, entry, .. } => {
                (row.child, row.entry) = (Some(child.0), Some(entry.0))
            }
            Kind::Catch(Catch { position, .. }) => match position {
                Position::Intermediate => {}
                Position::Boundary { host, .. } => row.host = Some(host.0),
                Position::HandlerTrigger { host, entry, .. } => {
                    (row.host, row.entry) = (Some(host.0), Some(entry.0))
                }
            },
            _ => {}
        }
        row
    }

    /// The element is the one, of all that have the row's other fields, that has its `typeInfo`.
    fn element(&self, scope: Scope) -> Reading<Element> {
        let arcs = |indexes: &[u8]| indexes.iter().copied().map(ArcIndex).collect::<Arcs>();
        let mut element = Element {
            pre: arcs(&self.pre_c),
            post: arcs(&self.post_c),
            choice: self.choice(scope)?,
            ..Element::new(Label::new(&self.id), Kind::Link)
        };
        let kinds = self.kinds()?;
        let mut readings = [true, false]
            .into_iter()
            .flat_map(|it| kinds.iter().map(move |kind| (it, kind)));
        let is_found = readings.any(|(exclusive, kind)| {
            element.kind = *kind;
            element
                .choice
                .iter_mut()
                .for_each(|choice| choice.exclusive = exclusive);
            element.type_info() == self.type_info
        });
        if !is_found {
            return Err("its typeInfo does not fit its other fields".into());
        }
        match &self.script {
            Some(text) if element.waits() => {
                let annotation = scope.annotation(text)?;
                (element.script, element.exports) = (annotation.script, annotation.exports);
            }
            Some(text) => element.script = Some(scope.script(text)?),
            None => {}
        }
        Ok(element)
    }

    fn choice(&self, scope: Scope) -> Reading<Option<Choice>> {
        let arcs = self.branches.iter().copied().map(ArcIndex);
        let branches = match self.conditions.len() {
            0 if self.branches.is_empty() && self.default.is_none() => return Ok(None),
            0 => Branches::Open {
                arcs: arcs.collect(),
                reason: "it has no conditions".to_owned(),
            },
            count if count == self.branches.len() => {
                let branches = arcs.zip(&self.conditions);
                let branches = branches.map(|(arc, text)| Ok((arc, scope.condition(text)?)));
                Branches::Conditional(branches.collect::<Reading<_>>()?)
            }
            _ => return Err("it does not have one condition for each branch".into()),
        };
        Ok(Some(Choice {
            exclusive: true,
            branches,
            default: self.default.map(ArcIndex),
        }))
    }

    fn kinds(&self) -> Reading<Vec<Kind>> {
        use SubProcessKind::{Call, Embedded, Handler};

        let code = Code(
            self.code
                .as_ref()
                .map_or(Ok(B256::ZERO), |text| text.parse())?,
        );
        let (host, entry) = (self.host.map(ElementIndex), self.entry.map(ElementIndex));
        let instances = self.times.map_or(vec![Instances::One], |times| {
            vec![Instances::Parallel(times), Instances::Sequential(times)]
        });
        let positions = [false, true].map(|interrupting| match (host, entry) {
            (None, _) => Position::Intermediate,
            (Some(host), None) => Position::Boundary { host, interrupting },
            (Some(host), Some(entry)) => Position::HandlerTrigger {
                host,
                entry,
                interrupting,
            },
        });
        let mut kinds = Kind::all_with(&instances, &positions, code);
        if let (Some(child), Some(entry)) = (self.child.map(NodeIndex), entry) {
            for instances in instances {
                let linked = |kind| Kind::SubProcess {
                    kind,
                    child,
                    entry,
                    instances,
                };
                kinds.extend([Embedded, Call, Handler].map(linked));
            }
        }
        Ok(kinds)
    }
}
