//! The arguments that several commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use instar_lockstep::engine::Build;
use instar_log::{DateOrder, DecimalMark, LogDialect, LogOptions};
use instar_models::{Assumption, Error, MigrationSetup, ModelFiles, refuse_assumptions};
use instar_project::Project;
use instar_reports::PageFiles;

#[derive(Args)]
pub(crate) struct ModelArgs {
    /// The BPMN file [default: that of instar.toml, with its flags]
    model: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingArgs,
}

/// The model that a command works on, and how it is read.
pub(crate) struct ChosenModel {
    /// With the project's policy, if the model is the project's.
    files: ModelFiles,
    is_strict: bool,
    /// It has no settings if the command names its model, so that such a command means the same in any folder.
    pub(crate) project: Project,
}

#[derive(Args)]
pub(crate) struct ReadingArgs {
    /// The id of the process [default: the only one that no other calls]
    #[arg(long, value_name = "ID")]
    process: Option<String>,
    /// A further file, with processes that the model calls or a form that it links; may be repeated
    #[arg(long = "with", value_name = "FILE")]
    callees: Vec<PathBuf>,
    /// Let plain, send, manual and rule tasks pass by themselves
    #[arg(long)]
    auto_tasks: bool,
    /// Let tasks and starts ask for the fields of their forms, and for what is read and never given
    #[arg(long)]
    infer_inputs: bool,
    /// Refuse a model of which anything is not executed as drawn
    #[arg(long)]
    pub(crate) strict: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Carrying cases over to a new model")]
pub(crate) struct MigrationArgs {
    /// What a case stays with: the flow of the same id, or the task at which it waits
    #[arg(long, value_name = "WHAT", value_enum, default_value_t)]
    follow: Followed,
    /// A CSV file with the columns old,new: the ids of renamed elements and flows, and the names of variables
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Give running cases this value in a new variable; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE")]
    values: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Followed {
    #[default]
    Flows,
    Tasks,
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
    /// The column or attribute that holds the lifecycle
    #[arg(long, value_name = "NAME")]
    lifecycle_column: Option<String>,
    /// How to read 40.000: point or comma is what stands before decimals
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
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
    pub(crate) fn choose(self) -> Result<ChosenModel, Error> {
        self.reading.choose(self.model)
    }

    /// The file that the command line names, whatever a project says.
    pub(crate) fn named(&self) -> Option<&Path> {
        self.model.as_deref()
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.reading.strict
    }

    /// Takes back what was read as the model, where that is the command's next argument.
    pub(crate) fn take_if(&mut self, is_other: impl FnOnce(&Path) -> bool) -> Option<PathBuf> {
        (self.model).take_if(|it| Path::new(Project::FILE).exists() && is_other(it))
    }
}

impl ChosenModel {
    /// Its files, with no policy.
    pub(crate) fn files(&self) -> ModelFiles {
        ModelFiles {
            policy: None,
            ..self.files.clone()
        }
    }

    pub(crate) fn policy(&self) -> Option<PathBuf> {
        self.files.policy.clone()
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.is_strict
    }

    /// Fails if the reading is strict and there are any.
    pub(crate) fn allow(&self, assumptions: &[Assumption]) -> Result<(), Error> {
        refuse_assumptions(
            self.files.path.display(),
            if self.is_strict { assumptions } else { &[] },
        )
    }
}

impl MigrationArgs {
    pub(crate) fn setup(self) -> Result<MigrationSetup, Error> {
        MigrationSetup::read(self.follow == Followed::Tasks, self.map, &self.values)
    }
}

impl ReadingArgs {
    /// The named model, or else that of the project in this folder, with these flags over its own.
    pub(crate) fn choose(&self, model: Option<PathBuf>) -> Result<ChosenModel, Error> {
        if let Some(path) = model {
            return Ok(ChosenModel {
                files: self.files(path),
                is_strict: self.strict,
                project: Project::default(),
            });
        }
        let project = Project::here()?.ok_or_else(|| {
            Error::new(format!(
                "a BPMN file is missing, and this folder has no {} that names one; see --help, or make a project with `instar init MODEL`",
                Project::FILE
            ))
        })?;
        let mut files = project.files();
        files.callees.extend_from_slice(&self.callees);
        files.process = self.process.clone().or(files.process);
        files.auto_tasks |= self.auto_tasks;
        Ok(ChosenModel {
            files: if self.infer_inputs {
                files.infer_inputs(true)
            } else {
                files
            },
            is_strict: self.strict || project.strict,
            project,
        })
    }

    pub(crate) fn files(&self, path: PathBuf) -> ModelFiles {
        ModelFiles {
            path,
            callees: self.callees.clone(),
            process: self.process.clone(),
            auto_tasks: self.auto_tasks,
            policy: None,
        }
        .infer_inputs(self.infer_inputs)
    }
}

impl PolicyArg {
    pub(crate) fn apply(self, model: &ChosenModel) -> ModelFiles {
        ModelFiles {
            policy: self.policy.or_else(|| model.policy()),
            ..model.files()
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
        (self.contracts.as_deref()).map_or_else(|| Ok(Build::builtin()), Build::named)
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
    pub(crate) fn dialect(&self) -> LogDialect {
        let mut dialect = LogDialect::default();
        dialect.lifecycle_column.clone_from(&self.lifecycle_column);
        dialect.decimal_mark = self.decimal_mark;
        dialect
    }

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
