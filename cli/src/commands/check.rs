//! `instar check`

use std::num::NonZeroUsize;

use clap::Args;
use instar_reports::Page;
use instar_review::check::{self, CheckOptions};

use super::Found;
use crate::args::{ModelArgs, PageArgs};
use crate::output;

/// Look for deadlocks, livelocks, collisions and elements that can never run
#[derive(Args)]
#[command(
    after_help = "Example:\n  instar check order.bpmn\n\nWithout --process it checks every process that no other calls."
)]
pub(crate) struct Check {
    #[command(flatten)]
    model: ModelArgs,
    /// Try parallel branches in every order; the verdict is the same
    #[arg(long)]
    no_reduction: bool,
    /// Give up at this many states
    #[arg(long, value_name = "N", default_value_t = CheckOptions::default().max_states)]
    max_states: NonZeroUsize,
    #[command(flatten)]
    page: PageArgs,
}

impl Check {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            model,
            no_reduction,
            max_states,
            page,
        } = self;
        let (page, model) = (page.files()?, model.choose()?);
        let options = CheckOptions {
            reduce: !no_reduction,
            max_states,
        };
        let files = model.files();
        let report = check::check(&files, &options)?;
        model.allow(&report.assumptions)?;
        output::notes("warning", &report.warnings);
        output::verdict(&report, &report.assumptions, json)?;
        page.write(|| Page::of_check(&files, &report))?;
        match report.problems.is_empty() {
            true => Ok(report.has_finding()),
            false => Err(report.problems.join("\n").into()),
        }
    }
}
