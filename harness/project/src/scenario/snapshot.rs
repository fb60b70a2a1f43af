//! The file of a scenario's states, and how a run differs from it.

use std::path::{Path, PathBuf};

use instar_models::{Error, files};

use super::{Failure, shown};

pub(crate) const EXTENSION: &str = "snapshot";

/// It names the format too.
const HEADER: &str = "# Instar snapshot, format 1. `instar test --update` writes it.";

/// A step, and the state after it or why it was refused.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entry {
    pub(super) heading: String,
    pub(super) facts: Vec<String>,
    /// Its position in the run.
    pub(super) state: Option<usize>,
}

pub(crate) fn path_for(scenario: &Path) -> PathBuf {
    scenario.with_extension(EXTENSION)
}

/// It has no numbers of steps or lines, so that a new step changes nothing else.
pub(crate) fn text(entries: &[Entry]) -> String {
    let entry = |it: &Entry| {
        let facts = it.facts.iter().flat_map(|fact| fact.lines());
        let facts = facts.map(|fact| format!("    {}\n", fact.trim_end()));
        format!("\n{}\n{}", it.heading, String::from_iter(facts))
    };
    format!("{HEADER}\n{}", String::from_iter(entries.iter().map(entry)))
}

/// The lines that count, with their numbers, in groups that each begin with a step.
fn groups(text: &str) -> Vec<Vec<(usize, &str)>> {
    let lines = (1..).zip(text.lines().map(str::trim_end));
    let lines = Vec::from_iter(lines.filter(|(_, it)| !it.is_empty() && !it.starts_with('#')));
    let groups = lines.chunk_by(|_, (_, next)| next.starts_with(char::is_whitespace));
    groups.map(<[_]>::to_vec).collect()
}

/// The first step at which the file differs from these entries, and the position of that state in the run.
pub(crate) fn compare(
    path: &Path,
    entries: &[Entry],
) -> Result<Option<(Failure, Option<usize>)>, Error> {
    let mut failure = Failure {
        file: shown(path),
        line: 1,
        text: String::new(),
        expected: vec!["a snapshot".to_owned()],
        got: vec!["no such file".to_owned()],
        hint: Some("if the run is right, `instar test --update` writes the snapshot".to_owned()),
    };
    if !path.exists() {
        return Ok(Some((failure, None)));
    }
    let (kept, fresh) = (files::read_text(path)?, text(entries));
    let (old, new) = (groups(&kept), groups(&fresh));
    let same = |(a, b): &(&(usize, &str), &(usize, &str))| a.1.trim() == b.1.trim();
    for index in 0..old.len().max(new.len()) {
        let [old, new] = [&old, &new].map(|it| it.get(index).map_or(&[][..], Vec::as_slice));
        let before = old.iter().zip(new).take_while(same).count();
        if before == old.len() && before == new.len() {
            continue;
        }
        let pairs = old[before..].iter().rev().zip(new[before..].iter().rev());
        let after = pairs.take_while(same).count();
        [failure.expected, failure.got] =
            [old, new].map(|it| match &it[before..it.len() - after] {
                [] => vec!["no such line".to_owned()],
                lines => lines
                    .iter()
                    .map(|(_, line)| line.trim().to_owned())
                    .collect(),
            });
        failure.line =
            (old.get(before).or(old.last())).map_or(kept.lines().count().max(1), |it| it.0);
        failure.text = (old.first().or(new.first()))
            .map(|it| it.1.to_owned())
            .unwrap_or_default();
        return Ok(Some((failure, entries.get(index).and_then(|it| it.state))));
    }
    Ok(None)
}
