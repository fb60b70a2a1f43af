//! `instar completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Found;
use crate::{Cli, output};

/// Print the script with which a shell completes commands and flags
#[derive(Args)]
#[command(after_help = "Example:\n  source <(instar completions bash)")]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, json: bool) -> Found {
        if json {
            return Err("a completion script is not JSON; leave out --json".into());
        }
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "instar", &mut script);
        output::print(&script)?;
        Ok(false)
    }
}
