//! `instar compile`: a model's IData contracts and their factories, as one Solidity file.

use std::fmt;
use std::path::Path;

use instar_core::world::Edition;
use instar_models::{Error, LoadedModel, files};
use instar_onchain::export::Export;
use serde::Serialize;

/// The Solidity, and what it has for each node.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CompileReport {
    /// The contracts of each process and sub-process. The first is the root.
    pub nodes: Vec<CompiledNode>,
    /// The file that was written, if any.
    pub output: Option<String>,
    /// The Solidity.
    pub source: String,
}

/// The contracts of one process or sub-process.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CompiledNode {
    /// The index of its IFlow node.
    pub index: u16,
    /// Its BPMN id.
    pub id: String,
    /// The name of its IData contract.
    pub contract: String,
    /// The name of its factory, which is the contract to deploy.
    pub factory: String,
    /// The hash of its variables, scripts and conditions.
    pub fingerprint: String,
}

/// A model that only its timers keep from being exported, as release 0.1.0 reads it. A deployment of that release
/// may still need its contracts.
pub fn without_time(loaded: &LoadedModel) -> Option<LoadedModel> {
    loaded.model.has_timers().then_some(())?;
    let mut released = loaded.files.load_as(Edition::FIRST).ok()?;
    let mut dropped = (released.assumptions.iter()).filter(|it| !loaded.assumptions.contains(it));
    dropped.all(|it| it.kind == "timer").then_some(())?;
    released.warnings = vec![format!(
        "{}: compiled IData cannot keep time, so these contracts fit only a deployment of release 0.1.0, in which timers are check-ins; a new one runs with the generic IData",
        loaded.files.path.display()
    )];
    Some(released)
}

/// Exports a model, and writes the Solidity to `output` if that is given.
pub fn compile(loaded: &LoadedModel, output: Option<&Path>) -> Result<CompileReport, Error> {
    if !(loaded.is_solidity && loaded.model.is_compilable()) {
        let refusal = instar_onchain::Error::NotCompilable(loaded.model.root().label().clone());
        return Err(Error::new(format!(
            "{}: {refusal}",
            loaded.files.path.display()
        )));
    }
    let export = Export::of(&loaded.model);
    if let Some(path) = output {
        refuse_overwriting(loaded, path)?;
        files::write(path, export.source.as_bytes())?;
    }
    let nodes = export.nodes.into_iter().map(|node| CompiledNode {
        index: node.index.0,
        id: loaded.model[node.index].label().id.clone(),
        contract: node.contract,
        factory: node.factory,
        fingerprint: node.fingerprint.to_string(),
    });
    Ok(CompileReport {
        nodes: nodes.collect(),
        output: output.map(|path| path.display().to_string()),
        source: export.source,
    })
}

fn refuse_overwriting(loaded: &LoadedModel, output: &Path) -> Result<(), Error> {
    let Ok(target) = output.canonicalize() else {
        return Ok(());
    };
    let mut inputs = std::iter::once(&loaded.files.path).chain(&loaded.files.callees);
    match inputs.any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        true => Err(Error::new(format!(
            "{}: it is part of the model; give --output another file",
            output.display()
        ))),
        false => Ok(()),
    }
}

/// The Solidity, or a list of its contracts if it went to a file.
impl fmt::Display for CompileReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(output) = &self.output else {
            return f.write_str(&self.source);
        };
        writeln!(f, "wrote {output}")?;
        self.nodes.iter().try_for_each(|node| {
            let (index, id) = (node.index, &node.id);
            let (contract, factory) = (&node.contract, &node.factory);
            writeln!(f, "  node {index} {id:?}: {contract}, made by {factory}")
        })
    }
}
