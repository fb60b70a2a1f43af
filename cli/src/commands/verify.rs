//! `instar verify`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use instar_differential::verify::{self, VerifyOptions};
use instar_models::ModelFiles;
use instar_reports::Page;

use super::{Found, load};
use crate::args::{CaterpillarArg, ContractsArg, JobsArg, ModelArgs, PageArgs};
use crate::output::{self, Bar};

/// Try every action, legal or not, in every reachable state, on both sides
#[derive(Args)]
#[command(after_help = "Example:\n  instar verify order.bpmn")]
pub(crate) struct Verify {
    #[command(flatten)]
    model: ModelArgs,
    /// Also change the model to this one, in each way and in every state
    #[arg(long, value_name = "NEW")]
    change: Option<PathBuf>,
    /// Stop looking for new states at this many
    #[arg(long, value_name = "N", default_value_t = VerifyOptions::default().max_states)]
    max_states: NonZeroUsize,
    /// How many values to try for each input that is not a bool or an enum
    #[arg(long, value_name = "N", default_value_t = VerifyOptions::default().values)]
    values: NonZeroUsize,
    #[command(flatten)]
    contracts: ContractsArg,
    #[command(flatten)]
    caterpillar: CaterpillarArg,
    #[command(flatten)]
    jobs: JobsArg,
    #[command(flatten)]
    page: PageArgs,
}

impl Verify {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            model,
            change,
            max_states,
            values,
            contracts,
            caterpillar,
            jobs,
            page,
        } = self;
        let (page, model) = (page.files()?, model.choose()?);
        let (loaded, build) = (
            load(&model.files(), model.is_strict())?,
            caterpillar.or(contracts.build()?)?,
        );
        let new = change.clone().map(|path| ModelFiles {
            path,
            ..model.files()
        });
        let new = new
            .map(|files| load(&files, model.is_strict()))
            .transpose()?;
        let options = VerifyOptions {
            change,
            max_states,
            values,
            jobs: jobs.jobs,
        };
        let report = verify::verify(&loaded, &build, &options, &Bar::new())?;
        let theirs = new.iter().flat_map(|new| &new.assumptions);
        output::verdict(
            &report,
            loaded.assumptions.iter().chain(theirs.clone()),
            json,
        )?;
        page.write(|| Page::of_verify(&loaded, &report).assuming(theirs))?;
        Ok(!report.divergences.is_empty())
    }
}
