//! The `instar` command: arguments in, reports out. The work is done in the crates of `harness/`.

mod args;
mod commands;
mod output;

use std::process::ExitCode;

use clap::Parser;

use self::commands::Command;

/// The oracle and the searches make and drop many small values.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const FINDING: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Runs BPMN processes on Ethereum, and checks every step against an executable specification.
#[derive(Parser)]
#[command(
    name = "instar",
    version,
    after_help = "Exit status: 0 if nothing was found, 1 for a finding, 2 for bad input or usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON document instead of text
    #[arg(long, global = true)]
    json: bool,
}

fn main() -> ExitCode {
    let Cli { command, json } = Cli::parse();
    match command.execute(json) {
        Ok(false) => ExitCode::SUCCESS,
        Ok(true) => ExitCode::from(FINDING),
        Err(error) => {
            output::notes("error", [error]);
            ExitCode::from(BAD_INPUT)
        }
    }
}
