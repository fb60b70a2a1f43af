//! `instar case`

use clap::Args;
use instar_client::commands;

use super::Found;
use super::connection::{DeploymentArg, NodeArgs};
use crate::output;

/// List a deployment's cases, start one, or take steps in one
#[derive(Args)]
#[command(
    after_help = "Examples:\n  instar case order.deployment.json\n  instar case order.deployment.json new 'Place order'\n  instar case order.deployment.json 7 'Approve(true,5)@Flow_3'\n  instar case order.deployment.json --report-timers"
)]
pub(crate) struct Case {
    #[command(flatten)]
    deployment: DeploymentArg,
    /// The number or the address of a case, `key=KEY` for its business key, or `new` [default: list them all]
    case: Option<String>,
    /// A check-in, :resume, or a request about a role, as `instar run` takes it
    #[arg(value_name = "STEP")]
    steps: Vec<String>,
    /// Send the steps, which are check-ins of one sender, as one transaction: all or none, for less gas
    #[arg(long, requires = "steps")]
    together: bool,
    /// Only report the timers that are due, in the case or in all
    #[arg(long, conflicts_with = "steps")]
    report_timers: bool,
    #[command(flatten)]
    node: NodeArgs,
}

impl Case {
    pub(super) fn execute(self, json: bool) -> Found {
        let sends = self.case.as_deref() == Some("new") || !self.steps.is_empty();
        let node = &mut self.node.require(sends || self.report_timers)?;
        let target = self.deployment.allowed(node)?;
        if self.report_timers {
            let report = commands::report_timers(node, target, self.case.as_deref())?;
            output::verdict(&report, &report.assumptions, json)?;
            return Ok(report.has_finding());
        }
        let Some(case) = self.case else {
            let report = commands::cases(node, target)?;
            output::verdict(&report, &report.assumptions, json)?;
            return Ok(!report.discrepancies.is_empty());
        };
        let report = match self.together {
            true => commands::case_together(node, target, &case, &self.steps)?,
            false => commands::case(node, target, &case, &self.steps)?,
        };
        output::verdict(&report, &report.assumptions, json)?;
        Ok(report.has_finding())
    }
}
