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
        let Self { model, output } = self;
        let report = compile::compile(&load(&model.files())?, output.as_deref())?;
        output::report(&report, json)?;
        Ok(false)
    }
}
