//! `instar compile`

use std::path::PathBuf;

use clap::Args;
use instar_review::compile;

use super::{Found, load};
use crate::args::ModelArgs;
use crate::output;

/// Write a model's IData contracts and their factories as Solidity
#[derive(Args)]
#[command(after_help = "Example:\n  instar compile order.bpmn --output Order.sol")]
pub(crate) struct Compile {
    #[command(flatten)]
    model: ModelArgs,
    /// Write the Solidity to this file, and list its contracts
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Compile {
    pub(super) fn execute(self, json: bool) -> Found {
        let (model, output) = (self.model.choose()?, self.output);
        let mut loaded = load(&model.files(), model.is_strict())?;
        if let Some(released) = compile::without_time(&loaded) {
            loaded = released.strictly(model.is_strict())?;
            output::notes("warning", &loaded.warnings);
        }
        let report = compile::compile(&loaded, output.as_deref())?;
        // Standard output may be the Solidity itself.
        output::notes("assumption", loaded.assumptions.iter().filter(|_| !json));
        output::verdict(&report, loaded.assumptions.iter().filter(|_| json), json)?;
        Ok(false)
    }
}
