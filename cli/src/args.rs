//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use instar_harness::check::CheckOptions;
use instar_harness::engine::Build;
use instar_harness::fuzz::{self, FuzzOptions, Shard};
use instar_harness::log::{DateOrder, LogOptions};
use instar_harness::verify::VerifyOptions;
use instar_harness::{Error, ModelFiles};

/// Runs BPMN processes on Ethereum, and checks every step against an executable specification.
#[derive(Parser)]
#[command(
    name = "instar",
    version,
    after_help = "Exit status: 0 if nothing was found, 1 for a finding, 2 for bad input or usage."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print one JSON document instead of text
    #[arg(long, global = true)]
    pub(crate) json: bool,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Show the IFlow tree of every process, and its open splits
    #[command(after_help = "Example:\n  instar encode order.bpmn")]
    Encode {
        #[command(flatten)]
        model: ModelArgs,
    },
    /// Write a model's IData contracts and their factories as Solidity
    #[command(after_help = "Example:\n  instar compile order.bpmn --output Order.sol")]
    Compile {
        #[command(flatten)]
        model: ModelArgs,
        /// Write the Solidity to this file, and list its contracts
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Run one case through the oracle and the contracts
    #[command(
        after_help = "Example:\n  instar run order.bpmn 'Place order' 'Approve(true,5)@Flow_3'"
    )]
    Run {
        #[command(flatten)]
        model: ModelArgs,
        /// A task's id or name, then any inputs and decisions: 'Approve(true,5)@Flow_3@Flow_7+Flow_8'
        #[arg(value_name = "STEP")]
        steps: Vec<String>,
        #[command(flatten)]
        chain: ChainArgs,
    },
    /// Replay an event log through the oracle and the contracts
    #[command(after_help = "Example:\n  instar replay order.bpmn orders.xes.gz")]
    Replay {
        #[command(flatten)]
        model: ModelArgs,
        /// The event log: XES or CSV, plain or gzipped
        log: PathBuf,
        /// Exit with 1 unless every case fits
        #[arg(long)]
        require_fit: bool,
        #[command(flatten)]
        chain: ChainArgs,
        #[command(flatten)]
        jobs: JobsArg,
        #[command(flatten)]
        reading: LogArgs,
    },
    /// Compare the oracle and the contracts on random models and traces, and shrink what differs
    #[command(
        after_help = "Example:\n  instar fuzz --seed 7 --time 60",
        mut_group("ReadingArgs", |group| group.requires("model"))
    )]
    Fuzz {
        /// A BPMN file to make traces of [default: generated models]
        model: Option<PathBuf>,
        #[command(flatten)]
        reading: ReadingArgs,
        #[command(flatten)]
        fuzzing: FuzzArgs,
        #[command(flatten)]
        contracts: ContractsArg,
    },
    /// Look for deadlocks, livelocks, collisions and elements that can never run
    #[command(
        after_help = "Example:\n  instar check order.bpmn\n\nWithout --process it checks every process that no other calls."
    )]
    Check {
        #[command(flatten)]
        model: ModelArgs,
        /// Try parallel branches in every order; the verdict is the same
        #[arg(long)]
        no_reduction: bool,
        /// Give up at this many states
        #[arg(long, value_name = "N", default_value_t = CheckOptions::default().max_states)]
        max_states: NonZeroUsize,
    },
    /// Try every action, legal or not, in every reachable state, on both sides
    #[command(after_help = "Example:\n  instar verify order.bpmn")]
    Verify {
        #[command(flatten)]
        model: ModelArgs,
        /// Also change the model to this one, in each way and in every state
        #[arg(long, value_name = "NEW")]
        change: Option<PathBuf>,
        /// Stop looking for new states at this many
        #[arg(long, value_name = "N", default_value_t = VerifyOptions::default().max_states)]
        max_states: NonZeroUsize,
        /// How many values to try for each input that is not a bool or an enum
        #[arg(long, value_name = "N", default_value_t = VerifyOptions::default().values)]
        values: NonZeroUsize,
        #[command(flatten)]
        contracts: ContractsArg,
        #[command(flatten)]
        jobs: JobsArg,
    },
    /// Verify every model up to a size
    #[command(after_help = "Example:\n  instar sweep 4")]
    Sweep {
        /// The most elements and flows in a model, start events aside
        size: usize,
        /// Where to save a model on which the two sides differ
        #[arg(long, value_name = "DIR", default_value = "instar-failures")]
        failures: PathBuf,
        #[command(flatten)]
        contracts: ContractsArg,
        #[command(flatten)]
        jobs: JobsArg,
    },
}

#[derive(Args)]
pub(crate) struct ModelArgs {
    /// The BPMN file
    model: PathBuf,
    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(Args)]
pub(crate) struct ReadingArgs {
    /// The id of the process [default: the only one that no other calls]
    #[arg(long, value_name = "ID")]
    process: Option<String>,
    /// A further BPMN file, with processes that the model calls; may be repeated
    #[arg(long = "with", value_name = "FILE")]
    callees: Vec<PathBuf>,
    /// Let plain, send, manual and rule tasks pass by themselves
    #[arg(long)]
    auto_tasks: bool,
}

#[derive(Args)]
pub(crate) struct ContractsArg {
    /// Test the contracts in this folder of artifacts, not the built-in ones
    #[arg(long, value_name = "DIR")]
    contracts: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct ChainArgs {
    /// Skip the EVM
    #[arg(long, conflicts_with = "contracts")]
    oracle_only: bool,
    #[command(flatten)]
    contracts: ContractsArg,
}

#[derive(Args)]
pub(crate) struct JobsArg {
    /// How many threads to use; the result is the same [default: one for each core]
    #[arg(long, short, value_name = "N")]
    pub(crate) jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub(crate) struct FuzzArgs {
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

#[derive(Args)]
#[command(next_help_heading = "Reading the log")]
pub(crate) struct LogArgs {
    /// The column or attribute that holds the case id
    #[arg(long, value_name = "NAME")]
    case_column: Option<String>,
    /// The column or attribute that holds the activity
    #[arg(long, value_name = "NAME")]
    activity_column: Option<String>,
    /// The CSV column that orders a case's rows, or `none` for file order
    #[arg(long, value_name = "NAME")]
    timestamp_column: Option<String>,
    /// How to read 01/02/2024: day-first or month-first
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The lifecycle values to keep, or `any` [default: complete]
    #[arg(long, value_name = "VALUE", value_delimiter = ',')]
    lifecycle: Vec<String>,
    /// The XES classifier that gives the activity
    #[arg(long, value_name = "NAME")]
    classifier: Option<String>,
    /// The log's character encoding, such as windows-1250
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
}

impl ModelArgs {
    pub(crate) fn files(self) -> ModelFiles {
        self.reading.files(self.model)
    }
}

impl ReadingArgs {
    pub(crate) fn files(self, path: PathBuf) -> ModelFiles {
        ModelFiles {
            path,
            callees: self.callees,
            process: self.process,
            auto_tasks: self.auto_tasks,
        }
    }
}

impl ContractsArg {
    pub(crate) fn build(&self) -> Result<Build, Error> {
        (self.contracts.as_deref()).map_or_else(|| Ok(Build::builtin()), Build::from_dir)
    }
}

impl ChainArgs {
    pub(crate) fn build(&self) -> Result<Option<Build>, Error> {
        (!self.oracle_only)
            .then(|| self.contracts.build())
            .transpose()
    }
}

impl FuzzArgs {
    pub(crate) fn options(self) -> FuzzOptions {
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

impl LogArgs {
    pub(crate) fn options(self) -> LogOptions {
        LogOptions {
            case_column: self.case_column,
            activity_column: self.activity_column,
            timestamp_column: self.timestamp_column,
            date_order: self.date_order,
            lifecycle: self.lifecycle,
            classifier: self.classifier,
            encoding: self.encoding,
            ..LogOptions::default()
        }
    }
}
