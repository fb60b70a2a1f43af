//! `instar fuzz`

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use instar_differential::fuzz::{self, FuzzOptions, Shard};
use instar_differential::trials;
use instar_reports::Page;

use super::{Found, load};
use crate::args::{CaterpillarArg, ContractsArg, JobsArg, PageArgs, ReadingArgs};
use crate::output::{self, Bar};

/// Compare the oracle and the contracts on random models and traces, and shrink what differs
#[derive(Args)]
#[command(
        after_help = "Example:\n  instar fuzz --seed 7 --time 60",
        mut_group("ReadingArgs", |group| group.requires("model"))
    )]
pub(crate) struct Fuzz {
    /// A BPMN file to make traces of [default: generated models]
    model: Option<PathBuf>,
    /// Make this many generated changes under running cases instead, and test every verdict
    #[arg(long, value_name = "N", conflicts_with_all = ["model", "models", "time"])]
    changes: Option<u64>,
    /// Also compare every step with the Lean model: the `instar-model` that proofs/ builds
    #[arg(long, value_name = "FILE", conflicts_with_all = ["changes", "failures", "CaterpillarArg", "PageArgs"])]
    lean: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    fuzzing: FuzzArgs,
    #[command(flatten)]
    contracts: ContractsArg,
    #[command(flatten)]
    caterpillar: CaterpillarArg,
    #[command(flatten)]
    page: PageArgs,
}

impl Fuzz {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            model,
            changes,
            lean,
            reading,
            fuzzing,
            contracts,
            caterpillar,
            page,
        } = self;
        let page = page.files()?;
        let loaded = model
            .map(|path| load(&reading.files(path), reading.strict))
            .transpose()?;
        let (build, options) = (caterpillar.or(contracts.build()?)?, fuzzing.options());
        if let Some(changes) = changes {
            let report = trials::run(changes, &build, &options, &Bar::new())?;
            output::report(&report, json)?;
            page.write(|| Page::of_trials(&report))?;
            return Ok(!report.divergences.is_empty());
        }
        if let Some(file) = lean {
            let report = fuzz::lean::fuzz(&file, loaded.as_ref(), &build, &options, &Bar::new())?;
            output::verdict(&report, loaded.iter().flat_map(|it| &it.assumptions), json)?;
            return Ok(!report.differences.is_empty());
        }
        let report = fuzz::fuzz(loaded.as_ref(), &build, &options, &Bar::new())?;
        output::notes("warning", &report.warnings);
        output::verdict(&report, loaded.iter().flat_map(|it| &it.assumptions), json)?;
        page.write(|| Page::of_fuzz(loaded.as_ref(), &report))?;
        Ok(!report.divergences.is_empty())
    }
}

#[derive(Args)]
struct FuzzArgs {
    /// Which models and traces to try
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many models to try, or with MODEL how many rounds of traces [default: 1000, or no limit with --time]
    #[arg(long, value_name = "N")]
    models: Option<u64>,
    /// Begin no more models after this long: 90, 90s, 10m or 1h
    #[arg(long, value_name = "TIME", value_parser = fuzz::parse_time)]
    time: Option<Duration>,
    /// Try only every Nth model, beginning with the Ith
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    shard: Shard,
    /// Where failures are saved, and replayed from first
    #[arg(long, value_name = "DIR", default_value = "instar-failures")]
    failures: PathBuf,
    #[command(flatten)]
    jobs: JobsArg,
}

impl FuzzArgs {
    fn options(self) -> FuzzOptions {
        let defaults = FuzzOptions::default();
        FuzzOptions {
            seed: self.seed,
            models: (self.models).or(defaults.models.filter(|_| self.time.is_none())),
            time: self.time,
            shard: self.shard,
            jobs: self.jobs.jobs,
            failures: Some(self.failures),
            ..defaults
        }
    }
}
