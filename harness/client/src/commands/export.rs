//! `instar export`

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};

use instar_models::{Assumption, Error, describe, files};
use instar_onchain::EthereumNode;
use instar_util::text::count;
use serde::Serialize;

use super::DeploymentRef;
use crate::history::{self, CaseStatus, LogFormat};
use crate::ledger::{Discrepancy, Following, Ledger};

/// What was written.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ExportReport {
    /// The log's file.
    pub output: PathBuf,
    /// The last block that it covers.
    pub block: u64,
    /// How many cases it has.
    pub cases: usize,
    /// How many events it has.
    pub events: usize,
    /// The versions on which those were done.
    pub versions: Vec<usize>,
    /// Where the chain's log and the oracle differ. A step that the oracle refuses is not in the file.
    pub discrepancies: Vec<Discrepancy>,
    /// What its versions in use draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// Writes the history of all the cases of a deployment as an event log.
pub fn export(
    node: &mut dyn EthereumNode,
    target: &DeploymentRef,
    format: LogFormat,
    output: &Path,
) -> Result<ExportReport, Error> {
    files::check_writable(output)?;
    let following = Following {
        keeps_details: true,
        ..Following::default()
    };
    let site = target.site(node)?;
    let ledger = Ledger::open_with(node, site, following)?;
    let world = ledger.world();
    let cases = world.cases().iter().enumerate().map(|(case, recorded)| {
        let status = match describe::failure(world, case) {
            Some(code) => CaseStatus::Failed(code),
            None if recorded.case.has_ended() => CaseStatus::Ended,
            None => CaseStatus::Running,
        };
        (case + 1, world.key(case), status, ledger.entries_of(case))
    });
    let mut bytes = Vec::new();
    let events = history::export(format, world.history(), cases, &mut bytes)
        .map_err(|error| Error::io(output, "write", &error))?;
    files::write(output, &bytes)?;
    let of_cases = ledger.entries().iter().filter(|it| it.case.is_some());
    let versions = BTreeSet::from_iter(of_cases.map(|it| it.version));
    Ok(ExportReport {
        output: output.to_owned(),
        block: ledger.block().number,
        cases: world.cases().len(),
        events,
        versions: Vec::from_iter(versions),
        discrepancies: ledger.discrepancies().to_vec(),
        assumptions: ledger.assumptions()?,
    })
}

impl fmt::Display for ExportReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "Wrote {} with {} to {}, as of block {}.",
            count(self.cases, "case"),
            count(self.events, "event"),
            self.output.display(),
            self.block
        )?;
        if self.versions.len() > 1 {
            let versions = count(self.versions.len(), "version");
            writeln!(
                f,
                "They ran on {versions}, so no one model need fit them all."
            )?;
        }
        (self.discrepancies.iter()).try_for_each(|it| writeln!(f, "found: {it}"))
    }
}
