//! `instar init`: the files of a new project, in the current folder.

use std::fmt;
use std::path::Path;

use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel};
use serde::Serialize;

use crate::{Project, author, scenario};

const CI_FILE: &str = "instar-ci.sh";
const CI_EXAMPLE: &str = r#"#!/bin/sh
# An example for any CI system. Run it where `instar` is installed, as in `sh instar-ci.sh origin/main`.
# Given a version in git, it also reviews what the change from that one does to running cases.
# Keep the two reports as the job's artifacts.
set -eu
cd "$(dirname "$0")"
exec instar test ${1:+"--against=$1"} --junit instar-junit.xml --report instar-report.html
"#;

/// What was written.
#[derive(Clone, Debug, Serialize)]
pub struct InitReport {
    /// The new files.
    pub written: Vec<String>,
    /// The scenario among them.
    pub scenario: String,
    /// Whether that runs to the end of a case, with no error.
    pub ends: bool,
}

/// Writes the project, whose model is `loaded`. It writes nothing if a file is in the way.
pub fn init(
    project: &Project,
    loaded: &LoadedModel,
    build: Option<&Build>,
) -> Result<InitReport, Error> {
    author::refuse_existing([Project::FILE, CI_FILE].into_iter().map(Path::new))?;
    let draft = author::first(loaded, build)?;
    let mut files = vec![(Project::FILE.into(), project.text())];
    files.extend(draft.files());
    files.push((CI_FILE.into(), CI_EXAMPLE.to_owned()));
    Ok(InitReport {
        written: author::create(&files)?,
        scenario: scenario::shown(&draft.path),
        ends: draft.ends(),
    })
}

impl fmt::Display for InitReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.written.iter()).try_for_each(|file| writeln!(f, "wrote {file}"))?;
        match self.ends {
            true => writeln!(
                f,
                "\n{} takes one case to its end. Read it, and run `instar test`.",
                self.scenario
            ),
            false => writeln!(
                f,
                "\nNo way to a proper end was found, so {} goes as far as it can. Add the rest, or see what `instar check` says.",
                self.scenario
            ),
        }
    }
}
