//! A policy's file, and the roles that a diagram gives.

use std::path::Path;

use instar_core::access::{Performers, Policy};
use instar_core::encoding::{ElementRef, Kind, Model, RoleIndex};

use crate::{Error, describe, files};

const MAX_POLICY_BYTES: usize = 1 << 20;

/// What a [`Policy`] is made from. Each version of a model needs one made anew, with its own indexes.
#[derive(Clone, Debug, Default)]
pub struct RoleSetup {
    /// The policy's text, if there is to be a policy.
    pub policy: Option<PolicyFile>,
    /// The role that the diagram gives to each task.
    pub performers: Performers,
}

/// The text of a policy.
#[derive(Clone, Debug)]
pub struct PolicyFile {
    /// What errors call it.
    pub name: String,
    /// Its content.
    pub text: String,
}

impl PolicyFile {
    /// Reads the file, in any encoding that an editor saves plain text in.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = files::read(path)?;
        if bytes.len() > MAX_POLICY_BYTES {
            return Err(Error::new(format!(
                "{name}: the file is larger than 1 MiB, which no policy is; check the path"
            )));
        }
        let text = files::text_of(path, &bytes)?;
        Ok(Self { name, text })
    }
}

impl RoleSetup {
    /// The policy for a model, if there is to be one.
    pub fn policy(&self, model: &Model, last: Option<&Policy>) -> Result<Option<Policy>, String> {
        let read = |PolicyFile { name, text }: &PolicyFile| {
            Policy::read(text, model, &self.performers, last)
                .map_err(|error| format!("{name}: {error}"))
        };
        self.policy.as_ref().map(read).transpose()
    }
}

/// A warning for each start event at which the policy lets no case start.
pub(crate) fn barred_starts(model: &Model, policy: &Policy) -> Vec<String> {
    let starts =
        (policy.performers.iter()).filter(|(at, _)| matches!(model[**at].kind, Kind::Start(_)));
    let warning = |(at, role): (&ElementRef, &RoleIndex)| {
        format!(
            "no case can start at {}: it is for {}, and whoever starts a case is {}",
            describe::element(model, *at),
            policy.name(*role),
            policy.name(policy.creator)
        )
    };
    starts.map(warning).collect()
}
