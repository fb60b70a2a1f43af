//! `instar encode`

use clap::Args;
use instar_models::Assumed;
use instar_review::encode;

use super::Found;
use crate::args::ModelArgs;
use crate::output;

/// Show the IFlow tree of every process, and its open splits
#[derive(Args)]
#[command(after_help = "Example:\n  instar encode order.bpmn")]
pub(crate) struct Encode {
    #[command(flatten)]
    model: ModelArgs,
}

impl Encode {
    pub(super) fn execute(self, json: bool) -> Found {
        let model = self.model.choose()?;
        let report = encode::encode(&model.files())?;
        model.allow(&report.assumptions)?;
        output::notes("warning", &report.warnings);
        output::report(&Assumed::new(&report, &report.assumptions).in_full(), json)?;
        match report.problems.is_empty() {
            true => Ok(false),
            false => Err(report.problems.join("\n").into()),
        }
    }
}
