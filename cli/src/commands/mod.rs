//! The commands, a file each.

mod audit;
mod backup;
mod bindings;
mod case;
mod change;
mod check;
mod compile;
mod completions;
mod connection;
mod deploy;
mod encode;
mod export;
mod fuzz;
mod gas;
mod govern;
mod init;
mod mutate;
mod replay;
mod run;
mod serve;
mod sweep;
mod test;
mod upgrade;
mod verify;

use std::error::Error;

use clap::Subcommand;
use instar_models::{LoadedModel, ModelFiles};

use crate::output;

/// Whether a command has a finding, or why it could not run.
type Found = Result<bool, Box<dyn Error>>;

#[derive(Subcommand)]
pub(crate) enum Command {
    Init(init::Init),
    Test(test::Test),
    Encode(encode::Encode),
    Compile(compile::Compile),
    Run(run::Run),
    Replay(replay::Replay),
    Gas(gas::Gas),
    Fuzz(fuzz::Fuzz),
    Mutate(mutate::Mutate),
    Check(check::Check),
    Change(change::Change),
    Verify(verify::Verify),
    Sweep(sweep::Sweep),
    Serve(serve::Serve),
    Backup(backup::Backup),
    Deploy(deploy::Deploy),
    Case(case::Case),
    Govern(govern::Govern),
    Audit(audit::Audit),
    Export(export::Export),
    Bindings(bindings::Bindings),
    Upgrade(upgrade::Upgrade),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn execute(self, json: bool) -> Found {
        match self {
            Self::Init(command) => command.execute(json),
            Self::Test(command) => command.execute(json),
            Self::Encode(command) => command.execute(json),
            Self::Compile(command) => command.execute(json),
            Self::Run(command) => command.execute(json),
            Self::Replay(command) => command.execute(json),
            Self::Gas(command) => command.execute(json),
            Self::Fuzz(command) => command.execute(json),
            Self::Mutate(command) => command.execute(json),
            Self::Check(command) => command.execute(json),
            Self::Change(command) => command.execute(json),
            Self::Verify(command) => command.execute(json),
            Self::Sweep(command) => command.execute(json),
            Self::Serve(command) => command.execute(json),
            Self::Backup(command) => command.execute(json),
            Self::Deploy(command) => command.execute(json),
            Self::Case(command) => command.execute(json),
            Self::Govern(command) => command.execute(json),
            Self::Audit(command) => command.execute(json),
            Self::Export(command) => command.execute(json),
            Self::Bindings(command) => command.execute(json),
            Self::Upgrade(command) => command.execute(json),
            Self::Completions(command) => command.execute(json),
        }
    }
}

fn load(files: &ModelFiles, is_strict: bool) -> Result<LoadedModel, instar_models::Error> {
    let loaded = files.load()?.strictly(is_strict)?;
    output::notes("warning", &loaded.warnings);
    Ok(loaded)
}
