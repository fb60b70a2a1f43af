//! `instar change`

use std::path::PathBuf;

use clap::Args;
use instar_client::commands::{self, ChangeOptions, DeploymentRef};
use instar_models::ModelFiles;
use instar_reports::Page;
use instar_review::change;

use super::connection::{NodeArgs, target};
use super::{Found, load};
use crate::args::{ChainArgs, LogArgs, PageArgs, ReadingArgs};
use crate::output::{self, Bar};

/// Tell what a change of model would do to running cases
#[derive(Args)]
#[command(
    after_help = "Examples:\n  instar change order.bpmn order-2.bpmn --cases running.csv\n  instar change order.bpmn order-2.bpmn --deployment order.deployment.json --apply"
)]
pub(crate) struct Change {
    /// The BPMN file that the cases run on
    old: PathBuf,
    /// The BPMN file to change to
    new: PathBuf,
    /// Judge the running cases of this log [default: every reachable state]
    #[arg(long, value_name = "LOG")]
    cases: Option<PathBuf>,
    /// Exit with 1 unless every case of the log fits the old model
    #[arg(long, requires = "cases")]
    require_fit: bool,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    page: PageArgs,
    #[command(flatten)]
    deployed: DeployedArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Changing a deployed model")]
struct DeployedArgs {
    /// Judge the running cases of this deployment: its record, ADDRESS or ADDRESS@BLOCK
    #[arg(long, value_parser = target, conflicts_with = "cases")]
    deployment: Option<DeploymentRef>,
    /// Send your approval; if that is enough, enact the change and resume the cases that are due
    #[arg(long, requires = "deployment")]
    apply: bool,
    /// Leave every running case on its version [default: each moves once it is safe]
    #[arg(long, requires = "deployment")]
    new_cases_only: bool,
    /// Also approve the repairs of cases that are kept back
    #[arg(long, requires = "apply", conflicts_with = "new_cases_only")]
    repair: bool,
    /// Give the new model this role-binding policy [default: the last one stays]
    #[arg(long, value_name = "FILE", requires = "deployment")]
    policy: Option<PathBuf>,
    /// Accept new splits with no conditions, at which the sender of a step picks the branch
    #[arg(long, requires = "deployment")]
    allow_open_splits: bool,
    #[command(flatten)]
    node: NodeArgs,
}

impl Change {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            old,
            new,
            cases,
            require_fit,
            reading,
            chain,
            log,
            deployed,
            page,
        } = self;
        let page = page.files()?;
        let old = reading.files(old);
        let new = load(&ModelFiles {
            path: new,
            policy: deployed.policy,
            ..old.clone()
        })?;
        let old = load(&old)?;
        let (build, options) = (chain.build()?, log.options());
        if let Some(target) = &deployed.deployment {
            let options = ChangeOptions {
                apply: deployed.apply,
                new_cases_only: deployed.new_cases_only,
                repair: deployed.repair,
                allow_open_splits: deployed.allow_open_splits,
            };
            let (models, node) = ([&old, &new], &mut deployed.node.require(options.apply)?);
            let report =
                commands::change(node, target, models, build.as_ref(), options, &Bar::new())?;
            output::notes("warning", &report.verdicts.warnings);
            output::report(&report, json)?;
            page.write(|| Page::of_change(&old, &new, &report.verdicts, false))?;
            return Ok(report.has_finding());
        } else if deployed.node.is_explicit() {
            return Err("say with --deployment which model on the node is meant".into());
        }
        let cases = cases.as_deref().map(|path| (path, &options));
        let report = change::change(&old, &new, build.as_ref(), cases, &Bar::new())?;
        output::notes("warning", &report.warnings);
        output::report(&report, json)?;
        page.write(|| Page::of_change(&old, &new, &report, require_fit))?;
        Ok(report.has_finding() || (require_fit && !report.unfit.is_empty()))
    }
}
