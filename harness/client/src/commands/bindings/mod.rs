//! `instar bindings` and `instar encode --deployment`: what a program needs to call a deployed version.

mod abi;
mod indexes;
mod typescript;

use std::fmt;
use std::path::{Path, PathBuf};

use alloy_primitives::Address;
use instar_core::world::Edition;
use instar_models::{Assumption, Error, files};
use instar_onchain::EthereumNode;
use instar_review::encode::{self, EncodeReport};
use instar_util::text::count;
use serde::Serialize;
use serde_json::Value;

use self::indexes::Indexes;
use super::DeploymentRef;
use crate::ledger::Ledger;

/// One version of a deployment, for programs. `docs/integrating.md` describes its JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BindingsReport {
    deployment: Binding,
    abi: Vec<Value>,
    #[serde(flatten)]
    indexes: Indexes,
    /// The file to which the TypeScript was written.
    pub output: Option<PathBuf>,
    #[serde(skip)]
    source: String,
    /// What that version draws and does not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Binding {
    chain: u64,
    flow: Address,
    since: u64,
    version: usize,
}

/// The bindings of a version, or else of the latest. The TypeScript is written to `output`, if there is one.
pub fn bindings(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    version: Option<usize>,
    output: Option<&Path>,
) -> Result<BindingsReport, Error> {
    let ledger = target.open(node)?;
    let (history, site) = (ledger.world().history(), ledger.site());
    let version = existing(&ledger, version)?;
    let flows = ledger.deployment().edition(node)?;
    let mut report = BindingsReport {
        deployment: Binding {
            chain: node.chain_id(),
            flow: site.flow,
            since: site.since,
            version,
        },
        abi: abi::merged(flows, ledger.world().edition()),
        indexes: Indexes::of(history.model(version), history.policy()),
        output: output.map(Path::to_owned),
        source: String::new(),
        assumptions: ledger.process(version)?.assumptions,
    };
    report.source = typescript::module(&report, flows == Edition::FIRST);
    (output.iter()).try_for_each(|path| files::write(path, report.source.as_bytes()))?;
    Ok(report)
}

/// The encoding that a deployment has on the chain: that of the latest version, or of the last made from `model`.
pub fn encode_deployed(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    model: Option<&Path>,
) -> Result<EncodeReport, Error> {
    let ledger = target.open(node)?;
    let (history, flow) = (ledger.world().history(), ledger.site().flow);
    let mut version = history.latest();
    if let Some(path) = model {
        let bytes = files::read(path)?;
        let is_its = |version: &usize| ledger.sources(*version).files[0].bytes[..] == bytes[..];
        version = (1..=version).rfind(is_its).ok_or_else(|| {
            Error::new(format!(
                "{}: no version of {flow} was made from this file; leave it out to see the latest",
                path.display()
            ))
        })?;
    }
    let (process, model) = (ledger.process(version)?, history.model(version));
    Ok(encode::deployed(&process, model, flow, version))
}

fn existing(ledger: &Ledger, version: Option<usize>) -> Result<usize, Error> {
    let latest = ledger.world().history().latest();
    match version.unwrap_or(latest) {
        version if (1..=latest).contains(&version) => Ok(version),
        version => Err(Error::new(format!(
            "there is no version {version} among the model's {}",
            count(latest, "version")
        ))),
    }
}

impl fmt::Display for BindingsReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Binding { flow, version, .. } = self.deployment;
        match &self.output {
            Some(path) => writeln!(
                f,
                "Wrote the bindings of version {version} of {flow} to {}.",
                path.display()
            ),
            None => f.write_str(&self.source),
        }
    }
}
