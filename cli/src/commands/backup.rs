//! `instar backup`

use std::fmt;
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::Found;
use crate::output;

/// Copy the service's database to one file and check the copy, even while the service runs
#[derive(Args, Serialize)]
#[command(after_help = "\
To restore it, put it into an empty folder as instar.sqlite, and give that as --data.

Example:\n  instar backup --data instar-data --output monday.sqlite")]
pub(crate) struct Backup {
    /// The folder that `instar serve` was given
    #[arg(long, value_name = "DIR", default_value = "instar-data")]
    #[serde(skip)]
    data: PathBuf,
    /// The file to make
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

impl fmt::Display for Backup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "wrote {}", self.output.display())
    }
}

impl Backup {
    pub(super) fn execute(self, json: bool) -> Found {
        instar_service::backup(&self.data, &self.output)?;
        output::report(&self, json)?;
        Ok(false)
    }
}
