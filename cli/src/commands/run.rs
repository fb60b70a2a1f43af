//! `instar run`

use clap::Args;
use instar_reports::Page;
use instar_runner::run;

use super::connection::StageArgs;
use super::{Found, load};
use crate::args::{CaterpillarArg, ChainArgs, MigrationArgs, ModelArgs, PageArgs, PolicyArg};
use crate::output;

/// Run one case through the oracle and the contracts
#[derive(Args)]
#[command(mut_arg("caterpillar", |arg| arg.conflicts_with("oracle_only")))]
#[command(after_help = "Example:\n  instar run order.bpmn 'Place order' 'Approve(true,5)@Flow_3'")]
pub(crate) struct Run {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    policy: PolicyArg,
    /// A task's id or name, then any inputs and decisions: 'Approve(true,5)@Flow_3@Flow_7+Flow_8'. Or ':wait(P2D)'
    #[arg(value_name = "STEP")]
    steps: Vec<String>,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    caterpillar: CaterpillarArg,
    #[command(flatten)]
    migration: MigrationArgs,
    #[command(flatten)]
    stage: StageArgs,
    #[command(flatten)]
    page: PageArgs,
}

impl Run {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            model,
            policy,
            steps,
            chain,
            caterpillar,
            migration,
            stage,
            page,
        } = self;
        let page = page.files()?;
        let mut loaded = load(&policy.apply(model.files()), model.is_strict())?;
        loaded.migration_setup = migration.setup()?;
        let build = caterpillar.or(chain.build()?)?;
        let report =
            match stage.with(build.as_ref(), |stage| run::run_on(stage, &loaded, &steps))? {
                Some(report) => report,
                None => run::run(&loaded, build.as_ref(), &steps)?,
            };
        output::verdict(&report, report.assumptions(&loaded), json)?;
        page.write(|| Page::of_run(&loaded, &report))?;
        Ok(report.has_finding())
    }
}
