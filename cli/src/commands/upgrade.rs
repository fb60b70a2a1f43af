//! `instar upgrade`

use std::path::PathBuf;

use clap::Args;
use instar_client::commands::DeploymentRef;
use instar_differential::upgrade::{self, UpgradeOptions};
use instar_lockstep::engine::Build;
use instar_models::refuse_assumptions;
use instar_reports::Page;

use super::Found;
use super::connection::{self, NodeArgs};
use crate::args::{JobsArg, LogArgs, PageArgs, ReadingArgs};
use crate::output::{self, Bar};

/// Tell whether one build of the contracts may replace another, under running cases too
#[derive(Args)]
#[command(after_help = "Example:\n  instar upgrade builtin out --log order.bpmn orders.csv")]
pub(crate) struct Upgrade {
    /// The build in use: `builtin`, or a folder of solc, Foundry or Hardhat artifacts
    old: PathBuf,
    /// The build that is to replace it
    new: PathBuf,
    /// Also try random traces of this BPMN file; may be repeated
    #[arg(long, value_name = "FILE")]
    model: Vec<PathBuf>,
    /// Also try this BPMN file with the cases of this event log; may be repeated
    #[arg(long, num_args = 2, value_names = ["MODEL", "LOG"])]
    log: Vec<PathBuf>,
    /// Leave out the models and logs that come with Instar
    #[arg(long)]
    no_corpus: bool,
    /// How many generated models to try
    #[arg(long, value_name = "N", default_value_t = UpgradeOptions::default().models)]
    models: u64,
    /// Which models and traces to generate
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Where the models of findings are saved
    #[arg(long, value_name = "DIR", default_value = "instar-findings")]
    failures: PathBuf,
    /// Also rehearse the swap under this deployment's running cases, on a fork of the node
    #[arg(long, value_name = "DEPLOYMENT", value_parser = connection::target)]
    deployment: Option<DeploymentRef>,
    #[command(flatten)]
    jobs: JobsArg,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    logs: LogArgs,
    #[command(flatten)]
    node: NodeArgs,
    #[command(flatten)]
    page: PageArgs,
}

impl Upgrade {
    pub(super) fn execute(self, json: bool) -> Found {
        let page = self.page.files()?;
        let (old, new) = (Build::named(&self.old)?, Build::named(&self.new)?);
        let files = |path: &PathBuf| self.reading.files(path.clone());
        let models = self.model.iter().map(|model| (files(model), None));
        let (logs, _) = self.log.as_chunks();
        let logs = (logs.iter()).map(|[model, log]| (files(model), Some(log.clone())));
        let dialect = self.logs.dialect();
        let options = UpgradeOptions {
            inputs: models.chain(logs).collect(),
            log: self.logs.options(),
            corpus: !self.no_corpus,
            models: self.models,
            seed: self.seed,
            jobs: self.jobs.jobs,
            failures: Some(self.failures),
        };
        for (files, _) in options.inputs.iter().filter(|_| self.reading.strict) {
            files.load()?.strictly(true)?;
        }
        let (mut live, mut deployed) = (None, Vec::new());
        if let Some(deployment) = &self.deployment {
            let mut node = self.node.require(false)?;
            let ledger = deployment.open(&mut node)?;
            deployed = ledger.assumptions()?;
            refuse_assumptions(
                ledger.site().flow,
                if self.reading.strict { &deployed } else { &[] },
            )?;
            live = Some((ledger, node));
        } else if self.node.is_explicit() {
            return Err("say with --deployment which model on the node to rehearse on".into());
        }
        let mut report = upgrade::upgrade_as(&old, &new, &options, &dialect, &Bar::new())?;
        report.assumptions.extend(deployed);
        if let Some((ledger, node)) = &mut live {
            // A node may not keep the state of a block for as long as the comparison takes.
            ledger.sync(node)?;
            upgrade::rehearse(
                &mut report,
                [&old, &new],
                ledger,
                node,
                self.seed,
                &Bar::new(),
            )?;
        }
        output::notes("warning", &report.warnings);
        output::verdict(&report, &report.assumptions, json)?;
        page.write(|| Page::of_upgrade(&report))?;
        Ok(report.has_finding())
    }
}
