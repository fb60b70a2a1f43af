//! `instar check`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, files};
use instar_reports::Page;
use instar_review::certificate;
use instar_review::check::{self, CheckOptions};
use instar_review::property::Property;

use super::Found;
use crate::args::{ChosenModel, ModelArgs, PageArgs, PolicyArg};
use crate::output;

/// Look for deadlocks, livelocks, collisions and elements that can never run, and check properties
#[derive(Args)]
#[command(
    after_help = "Examples:\n  instar check order.bpmn\n  instar check order.bpmn --property 'Precedence[Deliver, Pay]'\n\nWithout --process it checks every process that no other calls."
)]
pub(crate) struct Check {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    properties: PropertyArgs,
    #[command(flatten)]
    policy: PolicyArg,
    /// Try parallel branches in every order; the verdict is the same
    #[arg(long)]
    no_reduction: bool,
    /// Give up at this many states
    #[arg(long, value_name = "N", default_value_t = CheckOptions::default().max_states)]
    max_states: NonZeroUsize,
    #[command(flatten)]
    page: PageArgs,
    #[command(flatten)]
    certificate: CertificateArg,
}

#[derive(Args)]
pub(crate) struct CertificateArg {
    /// Write a certificate, which `instar-model check FILE` confirms with a verified checker
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

impl CertificateArg {
    pub(crate) fn check_writable(&self) -> Result<(), Error> {
        (self.certificate.as_deref()).map_or(Ok(()), files::check_writable)
    }

    pub(crate) fn write(&self, make: impl FnOnce() -> Result<String, Error>) -> Result<(), Error> {
        (self.certificate.as_deref()).map_or(Ok(()), |path| files::write(path, make()?.as_bytes()))
    }
}

#[derive(Args)]
pub(crate) struct PropertyArgs {
    /// A property such as 'Precedence[Deliver, Pay]' or 'Always[paid <= amount]', or a .decl file; repeat for more
    #[arg(long, value_name = "TEXT")]
    property: Vec<String>,
}

impl PropertyArgs {
    /// Those that are given, or else the project's.
    pub(crate) fn texts<'a>(&'a self, model: &'a ChosenModel) -> &'a [String] {
        match self.property.is_empty() {
            true => &model.project.properties,
            false => &self.property,
        }
    }

    pub(crate) fn read(&self, model: &ChosenModel) -> Result<Vec<Property>, Error> {
        let all = self.texts(model).iter();
        let all = all.map(|it| Property::read(it, Path::new("")));
        Ok(all.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The same where nobody's actor is known. The project's properties that need that are left out, with a warning.
    pub(crate) fn read_without_actors(
        &self,
        model: &ChosenModel,
        loaded: &LoadedModel,
    ) -> Result<Vec<Property>, Error> {
        let mut all = self.read(model)?;
        let left_out = all.extract_if(.., |it| {
            self.property.is_empty() && it.needs_actors(&loaded.model)
        });
        let warning = |it| {
            format!(
                "the project's property {it} is not checked, as it is not known here who does each task"
            )
        };
        output::notes("warning", left_out.map(warning));
        Ok(all)
    }
}

impl Check {
    pub(super) fn execute(self, json: bool) -> Found {
        let Self {
            model,
            properties,
            policy,
            no_reduction,
            max_states,
            page,
            certificate,
        } = self;
        certificate.check_writable()?;
        let (page, model) = (page.files()?, model.choose()?);
        let options = CheckOptions {
            reduce: !no_reduction,
            max_states,
        };
        let (files, properties) = (policy.apply(&model), properties.read(&model)?);
        let build = (files.policy.is_some() || !properties.is_empty()).then(Build::builtin);
        let report = check::check_with(&files, &properties, &options, build.as_ref())?;
        model.allow(&report.assumptions)?;
        output::notes("warning", &report.warnings);
        output::verdict(&report, &report.assumptions, json)?;
        page.write(|| Page::of_check(&files, &report))?;
        if !report.problems.is_empty() {
            return Err(report.problems.join("\n").into());
        }
        certificate.write(|| certificate::of_check(&report, max_states.get()))?;
        Ok(report.has_finding())
    }
}
