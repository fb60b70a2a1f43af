//! Writes scenarios: one that runs to the end, and those that reach what others leave out.

mod moves;
mod search;
mod spelling;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel};
use rustc_hash::FxHashSet;

use self::moves::{Manner, Move};
use self::search::Search;
use crate::coverage::Part;
use crate::scenario::{self, Played, Scenario, snapshot};

/// How many steps a search may try for one scenario's aim, and for each further thing that it picks up on its way.
const THOROUGH: usize = 60_000;
const BRIEF: usize = 3_000;

const LONGEST_NAME: usize = 48;

/// A scenario that has been played and not yet saved.
pub(crate) struct Draft {
    pub(crate) path: PathBuf,
    text: String,
    pub(crate) played: Played,
}

impl Draft {
    fn new(
        path: PathBuf,
        text: String,
        loaded: &LoadedModel,
        build: Option<&Build>,
    ) -> Result<Self, Error> {
        let played = scenario::play(&Scenario::parse(&path, &text)?, loaded, build)?;
        Ok(Self { path, text, played })
    }

    /// Whether its case ends, and not of an error.
    pub(crate) fn ends(&self) -> bool {
        let last = self.played.run.states.last();
        last.is_some_and(|it| it.ended && it.failed.is_none())
    }

    /// Its file and its snapshot's. A run that fails has no snapshot.
    pub(crate) fn files(&self) -> Vec<(PathBuf, String)> {
        let states = (
            snapshot::path_for(&self.path),
            snapshot::text(&self.played.entries),
        );
        let states = self.played.failure.is_none().then_some(states);
        [(self.path.clone(), self.text.clone())]
            .into_iter()
            .chain(states)
            .collect()
    }
}

/// Writes files that are not there yet, and none of them if one is.
pub(crate) fn create(files: &[(PathBuf, String)]) -> Result<Vec<String>, Error> {
    refuse_existing(files.iter().map(|(path, _)| path.as_path()))?;
    let create = |(path, text): &(PathBuf, String)| {
        (path.parent().map_or(Ok(()), std::fs::create_dir_all))
            .and_then(|()| File::create_new(path)?.write_all(text.as_bytes()))
            .map_err(|error| Error::io(path, "write", &error))?;
        Ok(scenario::shown(path))
    };
    files.iter().map(create).collect()
}

pub(crate) fn refuse_existing<'p>(mut paths: impl Iterator<Item = &'p Path>) -> Result<(), Error> {
    match paths.find(|path| path.symlink_metadata().is_ok()) {
        Some(path) => Err(Error::new(format!(
            "{}: it is there already, and is not overwritten; move it away, or use another folder",
            scenario::shown(path)
        ))),
        None => Ok(()),
    }
}

/// A path for a new scenario, made of these words, at which there is neither one nor a snapshot.
fn free_path(words: &str) -> PathBuf {
    let words = words
        .split(|it: char| !it.is_alphanumeric())
        .filter(|it| !it.is_empty());
    let name = Vec::from_iter(words).join("-").to_lowercase();
    let name = String::from_iter(name.chars().take(LONGEST_NAME));
    let path = |suffix: String| {
        let name = name.trim_end_matches('-');
        Path::new(scenario::FOLDER).join(format!("{name}{suffix}.{}", scenario::EXTENSION))
    };
    let is_free = |path: &PathBuf| !path.exists() && !snapshot::path_for(path).exists();
    let numbered = (2..).map(|number| path(format!("-{number}")));
    let mut paths = std::iter::once(path(String::new())).chain(numbered);
    paths.find(is_free).unwrap_or_default()
}

/// A case from its start to its end, or as far as one can be taken.
pub(crate) fn first(loaded: &LoadedModel, build: Option<&Build>) -> Result<Draft, Error> {
    let moves = finished(&Search::new(loaded), Vec::new());
    let lines = spelling::lines(loaded, &moves).ok_or_else(|| {
        Error::new(format!(
            "{}: no way to start a case was found; `instar run` with the start's inputs tells why",
            loaded.files.path.display()
        ))
    })?;
    let text = format!(
        "# One case, from its start. Copy this file to test another.\n\
         # A line is `do STEP` or `expect ...`, or `refuse STEP` and then `because REASON`.\n\n{lines}"
    );
    Draft::new(free_path("main"), text, loaded, build)
}

/// Writes scenarios for the tasks and flows whose ids are not in `reached`, and gives the names of their files.
pub(crate) fn cover(
    loaded: &LoadedModel,
    mut reached: FxHashSet<String>,
) -> Result<Vec<String>, Error> {
    let (model, search, mut written) = (&loaded.model, Search::new(loaded), Vec::new());
    let mut tried = reached.clone();
    loop {
        let is_open = |part: &Part| part.id(model).is_some_and(|id| !tried.contains(id));
        let mut open = FxHashSet::from_iter(Part::all(model).filter(is_open));
        let mut moves = Vec::new();
        while !open.is_empty() {
            let tries = if moves.is_empty() { THOROUGH } else { BRIEF };
            let is_news = |it: &Move| it.parts.iter().any(|part| open.contains(part));
            let Ok(more) = search.find(moves.last(), Manner::Any, tries, is_news) else {
                break;
            };
            for part in more.iter().flat_map(|it| &it.parts) {
                open.remove(part);
            }
            moves.extend(more);
        }
        let moves = if moves.is_empty() {
            moves
        } else {
            finished(&search, moves)
        };
        let news = Vec::from_iter(
            moves
                .iter()
                .flat_map(|it| &it.parts)
                .copied()
                .filter(is_open),
        );
        let name = |part: &Part| model[part.element(model)?].label.name.as_deref();
        let Some(aim) = news
            .iter()
            .min_by_key(|it| (!matches!(it, Part::Task(_)), name(it).is_none()))
        else {
            return Ok(written);
        };
        let (title, aim) = (
            name(aim).or(aim.id(model)).unwrap_or_default(),
            aim.words(model),
        );
        tried.extend(news.iter().filter_map(|it| it.id(model)).map(str::to_owned));
        // The policy may not let anybody take these steps.
        let Some(lines) = spelling::lines(loaded, &moves) else {
            continue;
        };
        let (path, text) = (
            free_path(&format!("reaches {title}")),
            format!("# It reaches {aim}.\n\n{lines}"),
        );
        let draft = Draft::new(path, text, loaded, None)?;
        if draft.played.failure.is_none() && !draft.played.reached.is_subset(&reached) {
            written.extend(create(&draft.files())?);
            reached.extend(draft.played.reached);
        }
    }
}

/// The moves, and then those to an end: by doing the work that waits if that is enough, and with no error if there is a way.
fn finished(search: &Search, mut moves: Vec<Move>) -> Vec<Move> {
    let last = moves.last();
    if last.is_some_and(|it| it.case.has_ended()) {
        return moves;
    }
    let ends_well = |it: &Move| it.case.has_ended() && !it.has_failed;
    let rest = (search.find(last, Manner::Orderly, THOROUGH / 2, ends_well))
        .or_else(|_| search.find(last, Manner::Any, THOROUGH, ends_well));
    moves.extend(rest.unwrap_or_else(|furthest| furthest));
    moves
}
