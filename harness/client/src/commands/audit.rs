//! `instar audit`

use std::fmt;
use std::path::Path;

use alloy_primitives::Address;
use instar_lockstep::engine::Build;
use instar_models::{Assumption, Error, files};
use instar_onchain::EthereumNode;
use instar_onchain::export::CompiledExport;
use instar_util::Progress;
use instar_util::text::count;
use serde::Serialize;

use super::{DeploymentRef, council_in_words, factories};
use crate::ledger::{Discrepancy, Halt, Ledger};

/// What was checked of a deployment, and what was found. The numbers are 0 if it could not be followed.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct AuditReport {
    /// The address of the model.
    pub flow: Address,
    /// The id of the chain.
    pub chain: u64,
    /// The block at which it was compared.
    pub block: u64,
    /// How many versions it has.
    pub versions: usize,
    /// How many transactions were replayed.
    pub transactions: usize,
    /// How many cases were compared.
    pub cases: usize,
    /// How many of those have not ended.
    pub running: usize,
    /// Its governors.
    pub governors: Vec<Address>,
    /// How many of them must approve a change.
    pub threshold: u8,
    /// All that the specification, the announced files and the known builds do not account for.
    pub findings: Vec<Discrepancy>,
    /// What could not be checked, or does not hold, because some of it is of an earlier release.
    pub limits: Vec<String>,
    /// What its versions in use draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// Replays a deployment's history through the oracle, and compares it with the chain.
///
/// Its shared contracts must be of these builds. The files of each version are written to `export`.
pub fn audit(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    builds: &[Build],
    export: Option<&Path>,
    progress: &dyn Progress,
) -> Result<AuditReport, Error> {
    audit_with(node, target, builds, &[], export, progress)
}

/// The same, but a node's factory may also be one of `compiled`, if it was compiled for that node's data.
pub fn audit_with(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    builds: &[Build],
    compiled: &[CompiledExport],
    export: Option<&Path>,
    progress: &dyn Progress,
) -> Result<AuditReport, Error> {
    let site = target.site(node)?;
    let report = AuditReport {
        flow: site.flow,
        chain: node.chain_id(),
        ..AuditReport::default()
    };
    progress.begin("replaying", None);
    let mut ledger = match Ledger::afresh(node, site) {
        Ok(ledger) => ledger,
        Err(Halt::Failed(error)) => return Err(error),
        Err(Halt::Lost(what)) => {
            let block = node.head()?.number;
            let findings = vec![Discrepancy {
                case: None,
                block,
                what,
            }];
            return Ok(AuditReport {
                block,
                findings,
                ..report
            });
        }
    };
    progress.begin("comparing", None);
    let of_cases = ledger.compare_all(node)?;
    let world = ledger.world();
    let unknown = ledger.unknown_contracts(node, builds)?;
    let of_code = factories::account_for(node, &ledger, compiled, unknown)?;
    let findings = [
        of_code,
        ledger.discrepancies().to_vec(),
        ledger.compare_governance(node)?,
        of_cases,
    ];
    export
        .map(|folder| write_sources(&ledger, folder))
        .transpose()?;
    Ok(AuditReport {
        block: ledger.block().number,
        versions: world.history().latest(),
        transactions: ledger.entries().len(),
        cases: world.cases().len(),
        running: (world.cases().iter())
            .filter(|it| !it.case.has_ended())
            .count(),
        governors: world.council().governors.clone(),
        threshold: world.council().threshold,
        findings: findings.concat(),
        limits: ledger.limits(node)?,
        assumptions: ledger.assumptions()?,
        ..report
    })
}

fn write_sources(ledger: &Ledger, folder: &Path) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, "create", &error))?;
    for version in 1..=ledger.world().history().latest() {
        let Some(manifest) = ledger.manifest(version) else {
            continue;
        };
        let write = |ending: &str, bytes: &[u8]| {
            files::write(&folder.join(format!("version-{version}.{ending}")), bytes)
        };
        for (number, file) in manifest.sources.files.iter().enumerate() {
            match number {
                0 => write("bpmn", &file.bytes)?,
                _ => write(&format!("with-{number}.bpmn"), &file.bytes)?,
            }
        }
        (manifest.sources.policy.iter())
            .try_for_each(|policy| write("policy", policy.as_bytes()))?;
    }
    Ok(())
}

impl fmt::Display for AuditReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{} on chain {}, at block {}",
            self.flow, self.chain, self.block
        )?;
        if self.versions > 0 {
            writeln!(
                f,
                "  governed by {}",
                council_in_words(&self.governors, self.threshold)
            )?;
            writeln!(
                f,
                "  {} rebuilt from the announced files",
                count(self.versions, "version")
            )?;
            writeln!(
                f,
                "  {} replayed through the oracle",
                count(self.transactions, "transaction")
            )?;
            writeln!(
                f,
                "  {} compared with the chain, {} still running",
                count(self.cases, "case"),
                self.running
            )?;
        }
        (self.findings.iter()).try_for_each(|finding| writeln!(f, "found: {finding}"))?;
        (self.limits.iter()).try_for_each(|limit| writeln!(f, "limit: {limit}"))?;
        match (self.findings.is_empty(), self.limits.is_empty()) {
            (true, true) => writeln!(f, "Nothing was found."),
            (true, false) => writeln!(f, "Nothing was found, within those limits."),
            (false, _) => Ok(()),
        }
    }
}
