//! A model as its IFlow rows, for one that no BPMN file gives. The fields are those of section 1 of `SPEC.md`.

use std::error::Error as StdError;
use std::path::Path;

use alloy_primitives::{B256, hex};
use instar_core::access::Performers;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Choice, Code, Element, ElementIndex, Instances, Kind, Label,
    Model, NodeIndex, NodeParts, Position, SubProcessKind, Ties, VariableIndex, VariableRef,
};
use instar_core::script::{Condition, Declarations};
use instar_core::solidity::{Documentation, Scope};
use serde::{Deserialize, Serialize};

use crate::postfix::{self, Code as CheckedCode};
use crate::saved::{CHECKED_FORMAT, FORMAT, from_json_up_to, unusable};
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
    /// In format 2, these three stand for its declarations.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    variables: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    initialiser: Option<CheckedCode>,
    /// A variable, and the node and the variable that it stands for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outer: Vec<(u8, u16, u8)>,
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
    /// In format 2, these two stand for that.
    #[serde(skip_serializing_if = "Option::is_none")]
    checked: Option<CheckedCode>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    exports: Vec<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counter: Option<u8>,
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
    let rows: Rows = from_json_up_to(CHECKED_FORMAT, path, bytes)?;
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
        let is_checked = !model.is_plain_solidity();
        Self {
            format: if is_checked { CHECKED_FORMAT } else { FORMAT },
            nodes: model
                .nodes()
                .map(|(_, it)| Node::of(it.parts(), it.ties(), is_checked))
                .collect(),
        }
    }

    /// The same, with more declarations in each node. Checked code then no longer reads.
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
        let nodes = self
            .nodes
            .iter()
            .map(|node| node.parts(self.format == CHECKED_FORMAT));
        let ties = self.nodes.iter().map(Node::ties).collect();
        Ok(Model::tied(nodes.collect::<Reading<_>>()?, ties)?)
    }
}

impl Node {
    fn of(node: &NodeParts, ties: &Ties, is_checked: bool) -> Self {
        let row = |(index, element)| Row {
            counter: ties.counters.get(&ElementIndex(index)).map(|it| it.0),
            ..Row::of(node, element, is_checked)
        };
        let data = Some(&node.data).filter(|_| is_checked);
        Self {
            id: node.label.id.clone(),
            declarations: if is_checked {
                String::new()
            } else {
                solidity::declarations(node)
            },
            variables: data
                .iter()
                .flat_map(|it| &it.variables)
                .map(postfix::spell_parameter)
                .collect(),
            initialiser: data
                .and_then(|it| it.initialiser.as_ref())
                .map(CheckedCode::of),
            outer: (ties
                .outer
                .iter()
                .map(|(own, outer)| (own.0, outer.node.0, outer.variable.0)))
            .collect(),
            arcs: node.arcs.iter().map(|arc| arc.id.clone()).collect(),
            elements: (1..=u8::MAX).zip(&node.elements).map(row).collect(),
        }
    }

    fn ties(&self) -> Ties {
        let mut ties = Ties::default();
        for &(own, node, variable) in &self.outer {
            let outer = VariableRef {
                node: NodeIndex(node),
                variable: VariableIndex(variable),
            };
            ties.outer.insert(VariableIndex(own), outer);
        }
        for (index, row) in (1..=u8::MAX).zip(&self.elements) {
            ties.counters.extend(
                row.counter
                    .map(|it| (ElementIndex(index), VariableIndex(it))),
            );
        }
        ties
    }

    fn data(&self, is_checked: bool) -> Reading<Declarations> {
        let mut data = match Declarations::read(&self.declarations, &[]) {
            Documentation::Declarations(data) if !is_checked && self.variables.is_empty() => data,
            _ if self.declarations.is_empty() => Declarations::default(),
            _ => return Err(format!("the declarations of {:?} are not valid", self.id).into()),
        };
        for text in &self.variables {
            data.variables.push(postfix::read_parameter(text)?);
        }
        if let Some(code) = &self.initialiser {
            data.initialiser = Some(code.script(&data.variables)?);
        }
        Ok(data)
    }

    fn parts(&self, is_checked: bool) -> Reading<NodeParts> {
        let data = self.data(is_checked)?;
        let scope = Scope {
            data: &data,
            enclosing: &[],
        };
        let element = |row: &Row| {
            row.element(scope, is_checked)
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
    fn of(node: &NodeParts, element: &Element, is_checked: bool) -> Self {
        let has_code = !is_checked && (element.script.is_some() || !element.exports.is_empty());
        let mut row = Self {
            id: element.label.id.clone(),
            type_info: element.type_info(),
            pre_c: element.pre.iter().map(u8::from).collect(),
            post_c: element.post.iter().map(u8::from).collect(),
            script: has_code.then(|| solidity::code(node, element)),
            checked: element
                .script
                .as_ref()
                .filter(|_| is_checked)
                .map(CheckedCode::of),
            exports: element
                .exports
                .iter()
                .filter(|_| is_checked)
                .map(|it| it.0)
                .collect(),
            times: element.is_multiple().then(|| element.instances().times()),
            ..Self::default()
        };
        if let Some(choice) = &element.choice {
            row.branches = choice.branch_arcs().into_iter().map(u8::from).collect();
            row.default = choice.default.map(u8::from);
            if let Branches::Conditional(branches) = &choice.branches {
                let text = branches.iter().map(|(_, it)| match is_checked {
                    true => postfix::spell_expr(&it.expr),
                    false => solidity::condition(node, &it.expr),
                });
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
    fn element(&self, scope: Scope, is_checked: bool) -> Reading<Element> {
        let arcs = |indexes: &[u8]| indexes.iter().copied().map(ArcIndex).collect::<Arcs>();
        let mut element = Element {
            pre: arcs(&self.pre_c),
            post: arcs(&self.post_c),
            choice: self.choice(scope, is_checked)?,
            script: self
                .checked
                .as_ref()
                .map(|it| it.script(&scope.data.variables))
                .transpose()?,
            exports: self.exports.iter().copied().map(VariableIndex).collect(),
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

    fn choice(&self, scope: Scope, is_checked: bool) -> Reading<Option<Choice>> {
        let condition = |text: &String| match is_checked {
            true => Reading::Ok(Condition {
                expr: postfix::read_condition(text, &scope.data.variables)?,
                source: text.clone(),
            }),
            false => Ok(scope.condition(text)?),
        };
        let arcs = self.branches.iter().copied().map(ArcIndex);
        let branches = match self.conditions.len() {
            0 if self.branches.is_empty() && self.default.is_none() => return Ok(None),
            0 => Branches::Open {
                arcs: arcs.collect(),
                reason: "it has no conditions".to_owned(),
            },
            count if count == self.branches.len() => {
                let branches = arcs.zip(&self.conditions);
                let branches = branches.map(|(arc, text)| Ok((arc, condition(text)?)));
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
