//! Writes scenarios: one that runs to the end, those that reach what others leave out, and those that show a finding.

mod moves;
mod search;
mod spelling;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use instar_core::versions::Request;
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, files};
use instar_steps::DryRun;
use instar_steps::casting::Scene;
use instar_steps::plan::RunPlan;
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
    let lines = lines(loaded, &moves).ok_or_else(|| {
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
        let Some(lines) = lines(loaded, &moves) else {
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

/// A run that a check has found.
pub(crate) struct Witness<'a> {
    /// What it shows, as the end of a sentence that begins with "This run".
    pub(crate) shows: String,
    pub(crate) steps: &'a [String],
    /// A further step, which is stopped.
    pub(crate) stopped: Option<&'a String>,
    /// Whether its steps are for the model under its policy, and not for one that is open to all.
    pub(crate) under_policy: bool,
}

/// Writes it as a scenario, unless one has the same text. It gives the names of the new files.
pub(crate) fn save(loaded: &LoadedModel, witness: &Witness) -> Result<Vec<String>, Error> {
    let has_roles = witness.under_policy || loaded.policy.is_none();
    let own = if has_roles {
        loaded
    } else {
        &loaded.open_to_all()
    };
    let planned = RunPlan::new(own, witness.steps)?.planned_steps;
    let mut run_steps = Vec::from_iter(planned.into_iter().map(|it| it.run_step));
    if !has_roles {
        let (mut now, mut scenes) = (DryRun::new(own), Vec::new());
        for run_step in &run_steps {
            if let Some(Request::Step(step)) = run_step.request() {
                scenes.push(Scene {
                    step: step.clone(),
                    at: (step.action.element(&now.moved(0).case))
                        .filter(|_| !step.action.is_start()),
                    actor: None,
                    resigns: None,
                    time: now.world.time(),
                });
            }
            now.take(run_step);
        }
        run_steps = spelling::with_roles(loaded, &scenes);
        if run_steps.iter().filter_map(|it| it.request()).count() < scenes.len() {
            return Err(Error::new(
                "no accounts were found that the policy lets take its steps",
            ));
        }
    }
    let lines =
        spelling::lines(loaded, &run_steps).ok_or_else(|| Error::new("it starts no case"))?;
    let mut text = format!(
        "# This run {}.\n\
         # It passes while the model allows that. Once the model is mended, have it `refuse` the step that is wrong.\n\n{lines}",
        witness.shows.replace(char::is_control, " ")
    );
    text.extend(
        witness
            .stopped
            .map(|step| format!("# This step is then stopped: {step}\n")),
    );
    let is_same = |path: &PathBuf| files::read_text(path).is_ok_and(|it| it == text);
    if scenario::files(scenario::EXTENSION)?.iter().any(is_same) {
        return Ok(Vec::new());
    }
    create(&Draft::new(free_path(&witness.shows), text, loaded, None)?.files())
}

fn lines(loaded: &LoadedModel, moves: &[Move]) -> Option<String> {
    let scenes = Vec::from_iter(moves.iter().map(Move::scene));
    spelling::lines(loaded, &spelling::with_roles(loaded, &scenes))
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
