//! `instar replay`

use std::path::PathBuf;

use clap::Args;
use instar_reports::Page;
use instar_runner::replay::{self, ReplayOptions};

use super::check::PropertyArgs;
use super::connection::StageArgs;
use super::{Found, load};
use crate::args::{CaterpillarArg, ChainArgs, JobsArg, LogArgs, ModelArgs, PageArgs, PolicyArg};
use crate::output::{self, Bar};

/// Replay an event log through the oracle and the contracts
#[derive(Args)]
#[command(mut_arg("caterpillar", |arg| arg.conflicts_with("oracle_only")))]
#[command(after_help = "Example:\n  instar replay order.bpmn orders.xes.gz")]
pub(crate) struct Replay {
    #[command(flatten)]
    model: ModelArgs,
    /// The event log: XES or CSV, plain or gzipped
    log: Option<PathBuf>,
    /// Exit with 1 unless every case fits
    #[arg(long)]
    require_fit: bool,
    /// Count a case that broke a deadline as one that does not fit
    #[arg(long)]
    timed: bool,
    /// Send each event from the account that this attribute or column names [default: org:resource]
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true, default_missing_value = "org:resource")]
    actors: Option<String>,
    #[command(flatten)]
    properties: PropertyArgs,
    #[command(flatten)]
    policy: PolicyArg,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    caterpillar: CaterpillarArg,
    #[command(flatten)]
    jobs: JobsArg,
    #[command(flatten)]
    reading: LogArgs,
    #[command(flatten)]
    stage: StageArgs,
    #[command(flatten)]
    page: PageArgs,
}

impl Replay {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            mut model,
            log,
            require_fit,
            timed,
            actors,
            properties,
            policy,
            chain,
            caterpillar,
            jobs,
            reading,
            stage,
            page,
        } = self;
        let log = log.or_else(|| model.take_if(|_| true));
        let log = log.ok_or("give a model and a log, as in `instar replay order.bpmn orders.csv`; in a project, the log is enough")?;
        let (page, model) = (page.files()?, model.choose()?);
        let (loaded, build) = (
            load(&policy.apply(&model), model.is_strict())?,
            caterpillar.or(chain.build()?)?,
        );
        let mut dialect = reading.dialect();
        dialect.is_timed = timed;
        let options = ReplayOptions {
            log: reading.options(),
            actors,
            jobs: jobs.jobs,
        };
        let properties = match options.actors {
            Some(_) => properties.read(&model)?,
            None => properties.read_without_actors(&model, &loaded)?,
        };
        let on_node = stage.with(build.as_ref(), |stage| {
            replay::replay_on_as(
                stage,
                &loaded,
                &log,
                &options,
                &dialect,
                &properties,
                &Bar::new(),
            )
        });
        let report = match on_node? {
            Some(report) => report,
            None => replay::replay_against(
                &loaded,
                build.as_ref(),
                &log,
                &options,
                &dialect,
                &properties,
                &Bar::new(),
            )?,
        };
        output::notes("warning", &report.warnings);
        output::verdict(&report, &loaded.assumptions, json)?;
        page.write(|| Page::of_replay(&loaded, &report, require_fit))?;
        Ok(report.has_finding(require_fit))
    }
}
