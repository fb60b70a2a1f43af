//! A policy's file, and the roles that a diagram gives.

use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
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
        let text =
            text_of(&files::read(path)?).map_err(|why| Error::new(format!("{name}{why}")))?;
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

/// Plain text as an editor saves it, with every line ending as `\n`. A failure is to follow the file's name.
fn text_of(bytes: &[u8]) -> Result<String, String> {
    if bytes.len() > MAX_POLICY_BYTES {
        return Err(
            ": the file is larger than 1 MiB, which no policy is; check the path".to_owned(),
        );
    }
    let unmarked = match bytes {
        [1..=0xff, 0, ..] => UTF_16LE,
        [0, 1..=0xff, ..] => UTF_16BE,
        _ => UTF_8,
    };
    let (text, encoding, is_malformed) = unmarked.decode(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    match text
        .find(char::REPLACEMENT_CHARACTER)
        .filter(|_| is_malformed)
    {
        Some(at) => Err(format!(
            ":{}: the file is not {} text; save it as UTF-8",
            1 + text[..at].matches('\n').count(),
            encoding.name()
        )),
        None => Ok(text),
    }
}
