//! `instar init`

use std::path::PathBuf;

use clap::Args;
use instar_project::{Project, init};

use super::{Found, load};
use crate::args::{ChainArgs, PolicyArg, ReadingArgs};
use crate::output;

/// Make this folder a project: instar.toml, a first scenario, its snapshot and a CI example
#[derive(Args)]
#[command(
    mut_arg("infer_inputs", |arg| arg.hide(true)),
    after_help = "Example:\n  instar init order.bpmn --policy order.policy\n\nA new project has infer-inputs on. No file is overwritten."
)]
pub(crate) struct Init {
    /// The BPMN file
    model: PathBuf,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    policy: PolicyArg,
    #[command(flatten)]
    chain: ChainArgs,
}

impl Init {
    pub(super) fn execute(self, json: bool) -> Found {
        let model = self.reading.choose(Some(self.model))?;
        let project = Project::new(self.policy.apply(&model), model.is_strict());
        let loaded = load(&project.files(), project.strict)?;
        let report = init::init(&project, &loaded, self.chain.build()?.as_ref())?;
        output::verdict(&report, &loaded.assumptions, json)?;
        Ok(false)
    }
}
