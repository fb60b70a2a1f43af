//! A project as git has it at some commit.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use instar_models::{Error, ModelFiles, files};

use crate::Project;
use crate::scenario::shown;

/// Where the files of earlier versions are kept, so that the commands in a report can name them.
const FOLDER: &str = ".instar";
const SHORT_HASH: usize = 12;

pub(super) struct Commit {
    /// What the user calls it.
    pub(super) name: String,
    hash: String,
}

fn git(arguments: &[&str]) -> Result<Output, Error> {
    let output = Command::new("git")
        .args(arguments)
        .stdin(Stdio::null())
        .output();
    output.map_err(|error| Error::new(format!("--against needs git, which cannot be run: {error}")))
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim().to_owned()
}

impl Commit {
    pub(super) fn find(name: &str) -> Result<Self, Error> {
        let resolve = |name: &str| {
            let output = git(&["rev-parse", "--verify", "--quiet", "--end-of-options", name])?;
            let (hash, why) = (text(&output.stdout), text(&output.stderr));
            let is_hash = hash.len() >= SHORT_HASH && hash.chars().all(|it| it.is_ascii_hexdigit());
            Ok::<_, Error>(if output.status.success() && is_hash {
                Ok(hash)
            } else {
                Err(why)
            })
        };
        let hash = match resolve(name)? {
            Ok(object) => resolve(&format!("{object}^{{commit}}"))?,
            unknown => unknown,
        };
        let hash = hash.map_err(|why| {
            let why = match why.is_empty() {
                true => "git knows no such commit; in a shallow clone, fetch it first",
                false => &why,
            };
            Error::new(format!("--against {name:?}: {why}"))
        })?;
        Ok(Self {
            name: name.to_owned(),
            hash,
        })
    }

    /// Copies out the model, under the settings of its own day. There is none if the commit has no such file.
    pub(super) fn files(&self, now: &Project) -> Result<Option<ModelFiles>, Error> {
        let folder = Path::new(FOLDER).join(&self.hash[..SHORT_HASH]);
        fs::create_dir_all(&folder).map_err(|error| Error::io(&folder, "make", &error))?;
        files::write(&Path::new(FOLDER).join(".gitignore"), b"*\n")?;
        let settings = self.copy(Path::new(Project::FILE), &folder)?;
        let mut then = settings
            .as_deref()
            .map_or_else(|| Ok(now.clone()), Project::read)?;
        for (position, path) in then.paths_mut().enumerate() {
            // Two files may have one name.
            let folder = if position == 0 {
                folder.clone()
            } else {
                folder.join(position.to_string())
            };
            let Some(copy) = self.copy(path, &folder)? else {
                return match position {
                    0 => Ok(None),
                    _ => Err(Error::new(format!("{} has no {}", self.name, shown(path)))),
                };
            };
            for form in self.forms_beside(path)? {
                self.copy(&form, &folder)?;
            }
            *path = copy;
        }
        Ok(Some(then.files()))
    }

    /// The entries of a folder that the commit has. It fails for a folder outside the repository.
    fn list(&self, folder: &Path) -> Result<Vec<PathBuf>, Error> {
        let folder = format!("{}/", shown(&Path::new(".").join(folder)));
        let output = git(&[
            "--literal-pathspecs",
            "ls-tree",
            "-z",
            "--name-only",
            &self.hash,
            "--",
            &folder,
        ])?;
        let names = String::from_utf8_lossy(&output.stdout);
        match output.status.success() {
            true => Ok(names.split_terminator('\0').map(PathBuf::from).collect()),
            false => Err(Error::new(text(&output.stderr))),
        }
    }

    fn forms_beside(&self, path: &Path) -> Result<Vec<PathBuf>, Error> {
        let mut entries = self.list(path.parent().unwrap_or(path))?;
        entries.retain(|it| it.extension() == Some("form".as_ref()));
        Ok(entries)
    }

    /// Where the copy of a file is, if the commit has it.
    fn copy(&self, path: &Path, folder: &Path) -> Result<Option<PathBuf>, Error> {
        let entries = self.list(path.parent().unwrap_or(path))?;
        let Some(entry) = entries.iter().find(|it| it.file_name() == path.file_name()) else {
            return Ok(None);
        };
        let output = git(&[
            "cat-file",
            "blob",
            &format!("{}:./{}", self.hash, shown(entry)),
        ])?;
        if !output.status.success() {
            return Err(Error::new(text(&output.stderr)));
        }
        let copy = folder.join(path.file_name().unwrap_or_default());
        fs::create_dir_all(folder).map_err(|error| Error::io(folder, "make", &error))?;
        files::write(&copy, &output.stdout)?;
        Ok(Some(copy))
    }
}
