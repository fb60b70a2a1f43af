//! Reads the steps that make a new version of a model, with the files that they name.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use instar_analysis::change::{self, Assessment, Limits};
use instar_core::versions::{Admission, Change, Version, Versioned};
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, ModelFiles, PolicyFile, RoleSetup};

use super::command::Command;
use super::markings::{read_element, read_guard, read_node};
use crate::DryRun;
use crate::model_change::{ChangeKind, ModelChange};

/// The ways in which a model can be changed to that of another file.
pub const WAYS: [&str; 4] = ["change", "variant", "force", "raw"];

/// Finds the files that steps name.
pub trait FileResolver {
    /// A model, with no policy.
    fn model(&self, name: &str) -> Result<LoadedModel, Error>;

    /// A policy.
    fn policy(&self, name: &str) -> Result<PolicyFile, Error>;

    /// A build of the contracts.
    fn build(&self, name: &str) -> Result<Build, Error> {
        Build::named(Path::new(name))
    }
}

/// Further models are read as the first one was.
impl FileResolver for ModelFiles {
    fn model(&self, name: &str) -> Result<LoadedModel, Error> {
        let (path, policy) = (name.into(), None);
        Self {
            path,
            policy,
            ..self.clone()
        }
        .load()
    }

    fn policy(&self, name: &str) -> Result<PolicyFile, Error> {
        PolicyFile::read(Path::new(name))
    }
}

/// Reads `:VERB(ITEMS)=FILE`. There is none if the verb is not one of a change.
pub fn read_change(
    resolver: &dyn FileResolver,
    now: &DryRun,
    text: &str,
) -> Result<Option<ModelChange>, String> {
    let command = Command::of(text);
    let (history, last) = (now.history(), now.history().last());
    let (mut role_setup, mut assessment) = (RoleSetup::clone(&now.role_setup), OnceLock::new());
    let file =
        || (command.rest.strip_prefix('=')).ok_or(format!("expected :{}=FILE", command.verb));
    let publish = |version: Version, role_setup: &RoleSetup| {
        let policy = role_setup.policy(&version.model, history.policy())?;
        let policy = policy.filter(|policy| Some(policy) != history.policy());
        let version = Arc::new(Version { policy, ..version });
        Ok::<_, String>(ChangeKind::Changes(vec![Change::Publish(version)]))
    };
    let (mut new_model, mut published) = (None, None);
    let kind = match command.verb {
        verb if verb == "guard" || WAYS.contains(&verb) => {
            let new = resolver
                .model(file()?)
                .and_then(|new| new.strictly(now.is_strict));
            let new = new.map_err(|error| error.to_string())?;
            let new = &*new_model.insert(Arc::new(new));
            let aligned = change::migrate(last, &new.model, &now.migration)
                .map_err(|error| error.to_string())?;
            if verb != "raw" {
                role_setup.performers.clone_from(&new.role_setup.performers);
            }
            let admission = match verb {
                "change" => {
                    let (aligned, repaired) = (aligned.clone(), off_the_path(now));
                    let made =
                        Assessment::of(history, aligned, &repaired, &repaired, Limits::default());
                    let admission = Admission::Guarded(made.guard().clone());
                    assessment = Some(made).into();
                    Some(admission)
                }
                "guard" => Some(Admission::Guarded(read_guard(now, &command.items)?)),
                "variant" => Some(Admission::NewCasesOnly),
                "force" => Some(Admission::Raw),
                _ => None,
            };
            match admission {
                Some(admission) => {
                    publish(published.insert(aligned).version(admission), &role_setup)?
                }
                None if last.is_tied() || aligned.model.is_tied() => {
                    return Err("the paper's operations know no shared variables, mappings, counts from data or conditional events; use :force".to_owned());
                }
                None => ChangeKind::Changes(change::operations(last, &aligned.model)),
            }
        }
        "policy" => {
            role_setup.policy = Some(
                resolver
                    .policy(file()?)
                    .map_err(|error| error.to_string())?,
            );
            publish(Version::new(last.clone(), Admission::Raw), &role_setup)?
        }
        "unlink" => ChangeKind::Changes(vec![Change::Unlink(read_element(last, command.only()?)?)]),
        "factory" => ChangeKind::Factory(read_node(last, command.only()?)?),
        "upgrade" if command.rest.is_empty() => ChangeKind::Upgrade(None),
        "upgrade" => ChangeKind::Upgrade(Some(Box::new(
            resolver.build(file()?).map_err(|error| error.to_string())?,
        ))),
        _ => return Ok(None),
    };
    Ok(Some(ModelChange {
        text: text.to_owned(),
        kind,
        new_model,
        aligned: published,
        role_setup: Arc::new(role_setup),
        before: history.clone(),
        assessment,
    }))
}

/// The cases, if they may be where no step leads: only a repair puts them there.
fn off_the_path(now: &DryRun) -> Vec<Versioned> {
    Vec::from_iter(
        now.world
            .cases()
            .iter()
            .filter(|_| now.has_repairs)
            .cloned(),
    )
}
