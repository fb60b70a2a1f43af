//! The `instar` command: arguments in, reports out. The work is done in `instar-harness`.

mod args;
mod output;

use std::error::Error;
use std::process::ExitCode;

use clap::Parser;
use instar_harness::check::CheckOptions;
use instar_harness::replay::ReplayOptions;
use instar_harness::verify::VerifyOptions;
use instar_harness::{ModelFiles, Subject, check, compile, encode, fuzz, replay, run, verify};

use self::args::{Cli, Command};
use self::output::Bar;

const FINDING: u8 = 1;
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    match execute(Cli::parse()) {
        Ok(false) => ExitCode::SUCCESS,
        Ok(true) => ExitCode::from(FINDING),
        Err(error) => {
            output::notes("error", [error]);
            ExitCode::from(BAD_INPUT)
        }
    }
}

/// Tells whether there is a finding.
fn execute(Cli { command, json }: Cli) -> Result<bool, Box<dyn Error>> {
    match command {
        Command::Encode { model } => {
            let report = encode::encode(&model.files())?;
            output::notes("warning", &report.warnings);
            output::report(&report, json)?;
            match report.problems.is_empty() {
                true => Ok(false),
                false => Err(report.problems.join("\n").into()),
            }
        }
        Command::Compile { model, output } => {
            let report = compile::compile(&load(&model.files())?, output.as_deref())?;
            output::report(&report, json)?;
            Ok(false)
        }
        Command::Run {
            model,
            steps,
            chain,
        } => {
            let report = run::run(&load(&model.files())?, chain.build()?.as_ref(), &steps)?;
            output::report(&report, json)?;
            Ok(report.has_finding())
        }
        Command::Replay {
            model,
            log,
            require_fit,
            chain,
            jobs,
            reading,
        } => {
            let (subject, build) = (load(&model.files())?, chain.build()?);
            let options = ReplayOptions {
                log: reading.options(),
                jobs: jobs.jobs,
            };
            let report = replay::replay(&subject, build.as_ref(), &log, &options, &Bar::new())?;
            output::notes("warning", &report.warnings);
            output::report(&report, json)?;
            Ok(report.has_finding(require_fit))
        }
        Command::Fuzz {
            model,
            reading,
            fuzzing,
            contracts,
        } => {
            let subject = model.map(|path| load(&reading.files(path))).transpose()?;
            let (build, options) = (contracts.build()?, fuzzing.options());
            let report = fuzz::fuzz(subject.as_ref(), &build, &options, &Bar::new())?;
            output::notes("warning", &report.warnings);
            output::report(&report, json)?;
            Ok(!report.divergences.is_empty())
        }
        Command::Check {
            model,
            no_reduction,
            max_states,
        } => {
            let options = CheckOptions {
                reduce: !no_reduction,
                max_states,
            };
            let report = check::check(&model.files(), &options)?;
            output::notes("warning", &report.warnings);
            output::report(&report, json)?;
            match report.problems.is_empty() {
                true => Ok(report.has_finding()),
                false => Err(report.problems.join("\n").into()),
            }
        }
        Command::Verify {
            model,
            change,
            max_states,
            values,
            contracts,
            jobs,
        } => {
            let (subject, build) = (load(&model.files())?, contracts.build()?);
            let options = VerifyOptions {
                change,
                max_states,
                values,
                jobs: jobs.jobs,
            };
            let report = verify::verify(&subject, &build, &options, &Bar::new())?;
            output::report(&report, json)?;
            Ok(!report.divergences.is_empty())
        }
        Command::Sweep {
            size,
            failures,
            contracts,
            jobs,
        } => {
            let report =
                verify::sweep(size, &contracts.build()?, jobs.jobs, &failures, &Bar::new())?;
            output::report(&report, json)?;
            Ok(!report.divergences.is_empty())
        }
    }
}

fn load(files: &ModelFiles) -> Result<Subject, instar_harness::Error> {
    files
        .load()
        .inspect(|subject| output::notes("warning", &subject.warnings))
}
