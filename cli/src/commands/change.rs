//! `instar change`

use std::path::PathBuf;

use clap::Args;
use instar_harness::{ModelFiles, change};

use super::{Found, load};
use crate::args::{ChainArgs, LogArgs, ReadingArgs};
use crate::output::{self, Bar};

/// Tell what a change of model would do to running cases
#[derive(Args)]
#[command(after_help = "Example:\n  instar change order.bpmn order-2.bpmn --cases running.csv")]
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
        } = self;
        let old = reading.files(old);
        let new = load(&ModelFiles {
            path: new,
            ..old.clone()
        })?;
        let (build, options) = (chain.build()?, log.options());
        let cases = cases.as_deref().map(|path| (path, &options));
        let report = change::change(&load(&old)?, &new, build.as_ref(), cases, &Bar::new())?;
        output::notes("warning", &report.warnings);
        output::report(&report, json)?;
        Ok(report.has_finding() || (require_fit && !report.unfit.is_empty()))
    }
}
