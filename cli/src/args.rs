//! The arguments that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use instar_lockstep::engine::Build;
use instar_log::{DateOrder, LogOptions};
use instar_models::{Error, ModelFiles};
use instar_reports::PageFiles;

#[derive(Args)]
pub(crate) struct ModelArgs {
    /// The BPMN file
    model: PathBuf,
    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(Args, Clone)]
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
pub(crate) struct PolicyArg {
    /// Enforce the model's roles under this role-binding policy [default: any account may do any task]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub(crate) struct PageArgs {
    /// Write a web page that shows the findings on the diagram, and works offline
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write that page's first picture as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write the findings as JUnit XML, for CI
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct ContractsArg {
    /// Test the contracts in this folder of artifacts, not the built-in ones
    #[arg(long, value_name = "DIR")]
    contracts: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct CaterpillarArg {
    /// Test Caterpillar's interpreter and IFlow, compiled into this folder
    #[arg(long, value_name = "DIR", conflicts_with = "contracts")]
    caterpillar: Option<PathBuf>,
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
    /// A CSV file with the columns activity,task, which renames activities or has (ignore) as their task
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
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
            policy: None,
        }
    }
}

impl PolicyArg {
    pub(crate) fn apply(self, files: ModelFiles) -> ModelFiles {
        ModelFiles {
            policy: self.policy,
            ..files
        }
    }
}

impl PageArgs {
    pub(crate) fn files(self) -> Result<PageFiles, Error> {
        PageFiles::new(self.report, self.svg, self.junit)
    }
}

impl ContractsArg {
    pub(crate) fn build(&self) -> Result<Build, Error> {
        (self.contracts.as_deref()).map_or_else(|| Ok(Build::builtin()), Build::from_dir)
    }
}

impl CaterpillarArg {
    /// Caterpillar's contracts if they are asked for, and otherwise `build`.
    pub(crate) fn or<B: From<Build>>(&self, build: B) -> Result<B, Error> {
        let folder = self.caterpillar.as_deref();
        folder.map_or(Ok(build), |folder| Build::caterpillar(folder).map(B::from))
    }
}

impl ChainArgs {
    pub(crate) fn build(&self) -> Result<Option<Build>, Error> {
        (!self.oracle_only)
            .then(|| self.contracts.build())
            .transpose()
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
            mapping: self.mapping,
            ..LogOptions::default()
        }
    }
}
