//! `instar encode`: the IFlow tree of every process in a file.

use std::fmt;

use alloy_primitives::Address;
use indexmap::IndexSet;
use instar_bpmn::{Assumption, InferredInput, Process};
use instar_core::encoding::{
    Arcs, Branches, Element, ElementIndex, Kind, Model, Node, NodeIndex, Position, VariableIndex,
};
use instar_models::{Error, ModelFiles, describe};
use serde::Serialize;

/// The encoding of the processes that can run, and what stops the others.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EncodeReport {
    /// The processes that can run, callees included.
    pub processes: Vec<EncodedProcess>,
    /// Why the others cannot.
    pub problems: Vec<String>,
    /// What the reader had to assume.
    pub warnings: Vec<String>,
    /// The version on a chain whose indexes these are. With none, they are those of a new deployment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deployed: Option<DeployedVersion>,
    /// What those that can run draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// A version of a model on a chain.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct DeployedVersion {
    /// The address of the model.
    pub flow: Address,
    /// Its number.
    pub version: usize,
}

/// One process, with all that it runs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EncodedProcess {
    /// Its id.
    pub id: String,
    /// Its name.
    pub name: Option<String>,
    /// Whether another process calls it.
    pub called: bool,
    /// Its IFlow nodes. The first is the root.
    pub nodes: Vec<EncodedNode>,
    /// The splits at which the sender decides.
    pub open_splits: Vec<OpenSplit>,
    /// The inputs that `--infer-inputs` has guessed.
    pub inferred: Vec<InferredInput>,
}

/// One IFlow node.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct EncodedNode {
    /// Its index.
    pub index: u16,
    /// The id of its process or sub-process.
    pub id: String,
    /// Its variables, each as a type and a name.
    pub variables: Vec<String>,
    /// The ids of its arcs. The first has index 1.
    pub arcs: Vec<String>,
    /// Its rows.
    pub elements: Vec<EncodedElement>,
}

/// One row of a node.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct EncodedElement {
    /// Its index.
    pub index: u8,
    /// Its id.
    pub id: String,
    /// Its name.
    pub name: Option<String>,
    /// What it is, in words.
    pub kind: String,
    /// Its incoming arcs, as a word in hex.
    pub pre_c: String,
    /// Its outgoing arcs, as a word in hex.
    pub post_c: String,
    /// Its `typeInfo`.
    pub type_info: u32,
    /// Whether it is checked in.
    pub waits: bool,
    /// The inputs of a check-in, each as a type and a name.
    pub imports: Vec<String>,
    /// The index of the node that it runs.
    pub child: Option<u16>,
    #[serde(skip)]
    arcs: (Arcs, Arcs),
}

/// A split that conditions cannot decide.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OpenSplit {
    /// The id of the gateway, activity or event.
    pub id: String,
    /// Whether a decision takes exactly one flow.
    pub exclusive: bool,
    /// The ids of the flows to decide among, the default first.
    pub flows: Vec<String>,
    /// Why it is open.
    pub reason: String,
}

/// Encodes the process that `files` names, or every process. It fails if none of those can run.
pub fn encode(files: &ModelFiles) -> Result<EncodeReport, Error> {
    let definitions = files.definitions()?;
    let processes: Vec<&Process> = match files.process.as_deref() {
        Some(id) => vec![definitions.select(Some(id))?],
        None => (definitions.processes.iter())
            .chain(definitions.collaborations())
            .collect(),
    };
    // A caller repeats what is said of its callees.
    let (mut problems, mut warnings) = (IndexSet::new(), IndexSet::new());
    let (mut encoded, mut assumptions) = (Vec::new(), Vec::new());
    for process in processes {
        warnings.extend(process.warnings.iter().map(ToString::to_string));
        match &process.model {
            Ok(model) => {
                encoded.push(EncodedProcess::new(process, model));
                assumptions.extend_from_slice(&process.assumptions);
            }
            Err(found) => problems.extend(found.0.iter().map(ToString::to_string)),
        }
    }
    let problems = Vec::from_iter(problems);
    if encoded.is_empty() {
        return Err(Error::new(problems.join("\n")));
    }
    Ok(EncodeReport {
        processes: encoded,
        problems,
        warnings: Vec::from_iter(warnings),
        deployed: None,
        assumptions,
    })
}

/// The encoding of `model`, which a deployment made of `process` so that it keeps the indexes of earlier versions.
pub fn deployed(process: &Process, model: &Model, flow: Address, version: usize) -> EncodeReport {
    EncodeReport {
        processes: vec![EncodedProcess::new(process, model)],
        problems: Vec::new(),
        warnings: process.warnings.iter().map(ToString::to_string).collect(),
        deployed: Some(DeployedVersion { flow, version }),
        assumptions: process.assumptions.clone(),
    }
}

impl EncodedProcess {
    fn new(process: &Process, model: &Model) -> Self {
        let open_splits = model.elements().filter_map(|(at, row)| {
            let choice = row.choice.as_ref()?;
            let Branches::Open { reason, .. } = &choice.branches else {
                return None;
            };
            Some(OpenSplit {
                id: row.label.id.clone(),
                exclusive: choice.exclusive,
                flows: choice
                    .arcs()
                    .map(|arc| describe::arc_id(model, at.node, arc))
                    .collect(),
                reason: reason.clone(),
            })
        });
        Self {
            id: process.label.id.clone(),
            name: process.label.name.clone(),
            called: process.called,
            nodes: model.nodes().map(EncodedNode::new).collect(),
            open_splits: open_splits.collect(),
            inferred: process.inferred.clone(),
        }
    }
}

impl EncodedNode {
    fn new((index, node): (NodeIndex, &Node)) -> Self {
        Self {
            index: index.0,
            id: node.label().id.clone(),
            variables: ((0..=u8::MAX).zip(node.variables()))
                .filter(|(index, _)| node.shows(VariableIndex(*index)))
                .map(|(_, variable)| variable.to_string())
                .collect(),
            arcs: node.arcs().map(|(_, label)| label.id.clone()).collect(),
            elements: node
                .elements()
                .map(|it| EncodedElement::new(node, it))
                .collect(),
        }
    }
}

impl EncodedElement {
    fn new(node: &Node, (index, row): (ElementIndex, &Element)) -> Self {
        Self {
            index: index.0,
            id: row.label.id.clone(),
            name: row.label.name.clone(),
            kind: kind(row, node.counter(index).is_some()),
            pre_c: format!("{:#x}", row.pre.word()),
            post_c: format!("{:#x}", row.post.word()),
            type_info: row.type_info(),
            waits: row.waits(),
            imports: row.imports().iter().map(ToString::to_string).collect(),
            child: match row.kind {
                Kind::SubProcess { child, .. } => Some(child.0),
                _ => None,
            },
            arcs: (row.pre, row.post),
        }
    }
}

fn kind(row: &Element, is_counted: bool) -> String {
    let words = match row.kind {
        Kind::Task { kind, .. } => format!("{kind:?} task"),
        Kind::SubProcess { kind, .. } => format!("{kind:?} sub-process"),
        Kind::Unlinked { .. } => "unlinked sub-process".to_owned(),
        Kind::Vacant => "vacant".to_owned(),
        Kind::Gateway(gateway) => format!("{gateway:?} gateway"),
        Kind::Start(trigger) => format!("{trigger:?} start"),
        Kind::Link => "link".to_owned(),
        Kind::Throw {
            end: true, trigger, ..
        } => format!("{trigger:?} end"),
        Kind::Throw { trigger, .. } => format!("{trigger:?} throw"),
        Kind::Catch(catch) => match catch.position {
            Position::Intermediate => format!("{:?} catch", catch.trigger),
            Position::Boundary { host, .. } => {
                format!("{:?} boundary on {}", catch.trigger, host.0)
            }
            Position::HandlerTrigger { host, .. } => {
                format!("{:?} trigger of {}", catch.trigger, host.0)
            }
        },
    };
    let words = words
        .trim_start_matches("None ")
        .replace("EventBased", "event-based")
        .to_lowercase();
    match row.is_multiple() {
        true if is_counted => format!("{words} x0..{}", row.instances().times()),
        true => format!("{words} x{}", row.instances().times()),
        false => words,
    }
}

impl fmt::Display for EncodeReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, process) in self.processes.iter().enumerate() {
            let gap = if position == 0 { "" } else { "\n" };
            let name = process
                .name
                .as_ref()
                .map(|name| format!(" {name:?}"))
                .unwrap_or_default();
            writeln!(f, "{gap}process {}{name}", process.id)?;
            process
                .nodes
                .iter()
                .try_for_each(|node| write!(f, "{node}"))?;
            (process.inferred.iter()).try_for_each(|input| writeln!(f, "  inferred: {input}"))?;
            for split in &process.open_splits {
                writeln!(f, "  open split {}, because {}", split.id, split.reason)?;
                let how_many = if split.exclusive { "one" } else { "any" };
                writeln!(f, "    decide on {how_many} of {}", split.flows.join(", "))?;
            }
        }
        match self.deployed {
            Some(DeployedVersion { flow, version }) => {
                writeln!(f, "\nThese are the indexes of version {version} of {flow}.")
            }
            None => writeln!(
                f,
                "\nThese are the indexes of a new deployment. One that was changed to this model has others, which --deployment shows."
            ),
        }
    }
}

impl fmt::Display for EncodedNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  node {}, {}", self.index, self.id)?;
        self.variables
            .iter()
            .try_for_each(|variable| writeln!(f, "    variable {variable}"))?;
        (1..)
            .zip(&self.arcs)
            .try_for_each(|(index, id)| writeln!(f, "    arc {index:>3}  {id}"))?;
        writeln!(f, "    element  typeInfo  preC        postC")?;
        for row in &self.elements {
            let set = |arcs: Arcs| format!("{arcs:?}").replace(' ', "");
            let (pre, post) = (set(row.arcs.0), set(row.arcs.1));
            write!(
                f,
                "    {:>7}  {:>8}  {pre:<11} {post:<11} {} {}",
                row.index, row.type_info, row.kind, row.id
            )?;
            row.name
                .iter()
                .try_for_each(|name| write!(f, " {name:?}"))?;
            if !row.imports.is_empty() {
                write!(f, " ({})", row.imports.join(", "))?;
            }
            row.child
                .iter()
                .try_for_each(|child| write!(f, ", runs node {child}"))?;
            writeln!(f)?;
        }
        Ok(())
    }
}
