//! `instar run`

use std::path::Path;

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
            mut model,
            policy,
            mut steps,
            chain,
            caterpillar,
            migration,
            stage,
            page,
        } = self;
        let first = model.take_if(is_step);
        steps.splice(..0, first.map(|it| it.to_string_lossy().into_owned()));
        let (page, model) = (page.files()?, model.choose()?);
        let mut loaded = load(&policy.apply(&model), model.is_strict())?;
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

/// Whether a word neither is a file nor is named like a model. `:change=NEW.bpmn` is a step.
fn is_step(word: &Path) -> bool {
    let extension = word.extension().unwrap_or_default();
    let is_model = ["bpmn", "bpmn2", "xml", "iflow"]
        .iter()
        .any(|it| extension.eq_ignore_ascii_case(it));
    let is_command = word.to_string_lossy().starts_with([':', '@']);
    (!word.exists() || word.is_dir()) && (is_command || !is_model)
}
