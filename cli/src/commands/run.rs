//! `instar run`

use clap::Args;
use instar_harness::run;

use super::{Found, load};
use crate::args::{ChainArgs, ModelArgs, PolicyArg};
use crate::output;

/// Run one case through the oracle and the contracts
#[derive(Args)]
#[command(after_help = "Example:\n  instar run order.bpmn 'Place order' 'Approve(true,5)@Flow_3'")]
pub(crate) struct Run {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    policy: PolicyArg,
    /// A task's id or name, then any inputs and decisions: 'Approve(true,5)@Flow_3@Flow_7+Flow_8'
    #[arg(value_name = "STEP")]
    steps: Vec<String>,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Run {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            model,
            policy,
            steps,
            chain,
        } = self;
        let report = run::run(
            &load(&policy.apply(model.files()))?,
            chain.build()?.as_ref(),
            &steps,
        )?;
        output::report(&report, json)?;
        Ok(report.has_finding())
    }
}
