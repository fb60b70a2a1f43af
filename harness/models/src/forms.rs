//! Finds the forms that a model links, beside its files, as Camunda Modeler saves them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use instar_bpmn::{Source, form_id};

use crate::files;

/// The name and content of each `.form` file in the folders of `paths` whose form `given` links and lacks.
///
/// One that cannot be read is passed over, and the reader then says that its form is not given.
pub(crate) fn linked<'p>(
    paths: impl Iterator<Item = &'p PathBuf>,
    given: &[(String, Vec<u8>)],
) -> Vec<(String, Vec<u8>)> {
    let texts = given
        .iter()
        .filter_map(|(name, bytes)| instar_bpmn::text(&Source { name, bytes }).ok());
    let texts = Vec::from_iter(texts);
    let known = Vec::from_iter(given.iter().filter_map(|(_, bytes)| form_id(bytes)));
    let is_wanted = |id: String| {
        !known.contains(&id) && texts.iter().any(|it| it.contains(&format!("=\"{id}\"")))
    };
    let folder = |path: &PathBuf| Path::new(".").join(path.parent()?).canonicalize().ok();
    let entries = BTreeSet::from_iter(paths.filter_map(folder))
        .into_iter()
        .flat_map(|it| it.read_dir())
        .flatten();
    let is_form = |path: &PathBuf| path.extension() == Some("form".as_ref()) && path.is_file();
    let forms = BTreeSet::from_iter(entries.flatten().map(|it| it.path()).filter(is_form));
    let read = |path: PathBuf| Some((path.display().to_string(), files::read(&path).ok()?));
    let forms = forms.into_iter().filter_map(read);
    forms
        .filter(|(_, bytes)| form_id(bytes).is_some_and(is_wanted))
        .collect()
}
