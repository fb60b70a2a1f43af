//! `instar change`

use std::path::PathBuf;

use clap::Args;
use instar_client::commands::{self, ChangeOptions, DeploymentRef};
use instar_models::ModelFiles;
use instar_reports::Page;
use instar_review::{certificate, change};

use super::check::{CertificateArg, PropertyArgs};
use super::connection::{NodeArgs, SafeArgs, target};
use super::{Found, load};
use crate::args::{ChainArgs, LogArgs, MigrationArgs, PageArgs, ReadingArgs};
use crate::output::{self, Bar};

/// Tell what a change of model would do to running cases
#[derive(Args)]
#[command(
    mut_arg("certificate", |it| it.conflicts_with("deployment")),
    mut_arg("safe_file", |it| it.requires("deployment")),
    after_help = "Examples:\n  instar change order.bpmn order-2.bpmn --cases running.csv\n  instar change order.bpmn order-2.bpmn --deployment order.deployment.json --apply"
)]
pub(crate) struct Change {
    /// The BPMN file that the cases run on. If it is the only one, it is NEW, and OLD is that of instar.toml
    old: PathBuf,
    /// The BPMN file to change to
    new: Option<PathBuf>,
    /// Judge the running cases of this log [default: every reachable state]
    #[arg(long, value_name = "LOG")]
    cases: Option<PathBuf>,
    /// Exit with 1 unless every case of the log fits the old model
    #[arg(long, requires = "cases")]
    require_fit: bool,
    /// Give the new model this role-binding policy [default: the last one stays]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The policy of the old model, or `none`, where no deployment tells it [default: that of --policy]
    #[arg(long, value_name = "FILE", conflicts_with = "deployment")]
    old_policy: Option<PathBuf>,
    #[command(flatten)]
    properties: PropertyArgs,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    migration: MigrationArgs,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    page: PageArgs,
    #[command(flatten)]
    certificate: CertificateArg,
    #[command(flatten)]
    deployed: DeployedArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Changing a deployed model")]
struct DeployedArgs {
    /// Judge the running cases of this deployment: its record, ADDRESS or ADDRESS@BLOCK
    #[arg(long, value_parser = target, conflicts_with = "cases")]
    deployment: Option<DeploymentRef>,
    /// Send your approval; if that is enough, enact the change and resume the cases that are due
    #[arg(long, requires = "deployment")]
    apply: bool,
    #[command(flatten)]
    safe: SafeArgs,
    /// Leave every running case on its version [default: each moves once it is safe]
    #[arg(long, requires = "deployment")]
    new_cases_only: bool,
    /// Also approve the repairs of cases that are kept back, or with no --apply count them in the cost
    #[arg(long, requires = "deployment", conflicts_with = "new_cases_only")]
    repair: bool,
    /// Resume at most this many of the cases that are due, and leave the rest to their participants [default: all]
    #[arg(long, value_name = "N", requires = "deployment")]
    max_resumes: Option<usize>,
    /// Accept new splits with no conditions, at which the sender of a step picks the branch
    #[arg(long, requires = "deployment")]
    allow_open_splits: bool,
    #[command(flatten)]
    node: NodeArgs,
}

impl Change {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            old,
            new,
            cases,
            require_fit,
            policy,
            old_policy,
            properties,
            reading,
            chain,
            migration,
            log,
            deployed,
            page,
            certificate,
        } = self;
        certificate.check_writable()?;
        let page = page.files()?;
        let (model, new) = match new {
            Some(new) => (reading.choose(Some(old))?, new),
            None => (reading.choose(None)?, old),
        };
        let own_policy = model.policy().filter(|_| deployed.deployment.is_none());
        let (old, old_policy) = (model.files().path, old_policy.or(own_policy));
        let is_shared = deployed.deployment.is_none() && old_policy.is_none() && policy.is_some();
        let old_policy = if is_shared {
            policy.clone()
        } else {
            old_policy.filter(|path| path != "none")
        };
        let read = |path, policy| {
            load(
                &ModelFiles {
                    path,
                    policy,
                    ..model.files()
                },
                model.is_strict(),
            )
        };
        let new = read(new, policy)?;
        let mut old = read(old, old_policy).map_err(|error| match is_shared {
            true => format!("{error}\nthe old model is read under the same policy, unless --old-policy gives another"),
            false => error.to_string(),
        })?;
        old.migration_setup = migration.setup()?;
        let (build, dialect, options) = (chain.build()?, log.dialect(), log.options());
        let properties = properties.read(&model)?;
        if let Some(target) = &deployed.deployment {
            let options = ChangeOptions {
                apply: deployed.apply,
                new_cases_only: deployed.new_cases_only,
                repair: deployed.repair,
                allow_open_splits: deployed.allow_open_splits,
            };
            let (models, node) = ([&old, &new], &mut deployed.node.require(options.apply)?);
            let report = commands::change_resuming(
                node,
                target,
                models,
                build.as_ref(),
                (options, &properties),
                (
                    &mut deployed.safe.approving(options.apply),
                    deployed.max_resumes.unwrap_or(usize::MAX),
                ),
                &Bar::new(),
            )?;
            output::notes("warning", &report.verdicts.warnings);
            output::verdict(&report, &report.assumptions, json)?;
            page.write(|| Page::of_change(&old, &new, &report.verdicts, false))?;
            return Ok(report.has_finding());
        } else if deployed.node.is_explicit() {
            return Err("say with --deployment which model on the node is meant".into());
        }
        let cases = cases.as_deref().map(|path| (path, &options));
        let report = change::change_keeping(
            &old,
            &new,
            build.as_ref(),
            cases,
            &dialect,
            &properties,
            &Bar::new(),
        )?;
        output::notes("warning", &report.warnings);
        output::verdict(
            &report,
            new.assumptions.iter().chain(&old.assumptions),
            json,
        )?;
        page.write(|| Page::of_change(&old, &new, &report, require_fit))?;
        certificate.write(|| certificate::of_change(&old.model, &report))?;
        Ok(report.has_finding() || (require_fit && !report.unfit.is_empty()))
    }
}
