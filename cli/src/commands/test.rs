//! `instar test`

use clap::Args;
use instar_project::Project;
use instar_project::test::{self, Status, TestOptions};
use instar_reports::Page;

use super::check::PropertyArgs;
use super::{Found, load};
use crate::args::{ChainArgs, MigrationArgs, PageArgs, PolicyArg, ReadingArgs};
use crate::output::{self, Bar};

/// Test this folder's project: its scenarios and their snapshots, its soundness and its properties
#[derive(Args)]
#[command(
    mut_group("MigrationArgs", |group| group.requires("against")),
    after_help = "Examples:\n  instar test\n  instar test refund --update\n  instar test --against origin/main --junit tests.xml"
)]
pub(crate) struct Test {
    /// Run only the tests that have this in their names
    filter: Option<String>,
    /// Write each snapshot that is missing or differs, if its scenario passes
    #[arg(long)]
    update: bool,
    /// Write scenarios for the tasks and flows that none reaches
    #[arg(long, conflicts_with = "filter")]
    cover: bool,
    /// Write each run that shows a fault or breaks a property as a scenario
    #[arg(long)]
    save: bool,
    /// Also review the change from the model that git has at this commit, branch or tag
    #[arg(long, value_name = "GIT-REF")]
    against: Option<String>,
    #[command(flatten)]
    properties: PropertyArgs,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    policy: PolicyArg,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    migration: MigrationArgs,
    #[command(flatten)]
    page: PageArgs,
}

impl Test {
    pub(super) fn execute(self, json: bool) -> Found {
        if Project::here()?.is_none() {
            let file = Project::FILE;
            return Err(format!(
                "this folder has no {file}; go to a project's, or make one with `instar init MODEL`"
            )
            .into());
        }
        let (page, model) = (self.page.files()?, self.reading.choose(None)?);
        let loaded = load(&self.policy.apply(&model), model.is_strict())?;
        let options = TestOptions {
            filter: self.filter,
            update: self.update,
            cover: self.cover,
            save: self.save,
            properties: self.properties.texts(&model).to_vec(),
            against: self.against,
            migration: self.migration.setup()?,
        };
        let build = self.chain.build()?;
        let report = test::test(
            &model.project,
            &loaded,
            build.as_ref(),
            &options,
            &Bar::new(),
        )?;
        output::verdict(&report, &report.assumptions, json)?;
        page.write(|| Page::of_test(&loaded, &report))?;
        let broken = Vec::from_iter(report.with(Status::Broken).map(|it| it.message.as_str()));
        match broken.is_empty() {
            true => Ok(report.with(Status::Failed).next().is_some()),
            false => Err(broken.join("\n").into()),
        }
    }
}
