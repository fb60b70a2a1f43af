//! The flags that say how running cases are carried over to a new model.

use std::path::PathBuf;

use instar_core::versions::Migration;

use crate::Error;

/// A [`Migration`], and the flags that give it again.
#[derive(Clone, Debug, Default)]
pub struct MigrationSetup {
    /// What they say.
    pub migration: Migration,
    pub(crate) flags: Vec<String>,
}

impl MigrationSetup {
    /// Reads `--follow tasks`, `--map FILE` and each `--set NAME=VALUE`.
    pub fn read(
        follows_tasks: bool,
        map: Option<PathBuf>,
        values: &[String],
    ) -> Result<Self, Error> {
        let mut setup = Self::default();
        setup.migration.follows_tasks = follows_tasks;
        setup
            .flags
            .extend(follows_tasks.then(|| "--follow=tasks".to_owned()));
        if let Some(path) = map {
            setup.migration.renamed = instar_log::read_pairs(&path, ["old", "new"])?;
            setup.flags.push(format!("--map={}", path.display()));
        }
        for text in values {
            let (name, value) = (text.split_once('='))
                .ok_or_else(|| Error::new(format!("--set {text}: expected NAME=VALUE")))?;
            if (setup
                .migration
                .values
                .insert(name.trim().to_owned(), value.to_owned()))
            .is_some()
            {
                return Err(Error::new(format!(
                    "--set gives {name} two values; keep one"
                )));
            }
            setup.flags.push(format!("--set={text}"));
        }
        Ok(setup)
    }
}

impl From<Migration> for MigrationSetup {
    /// A map that is in no file has no flag.
    fn from(migration: Migration) -> Self {
        let values = migration
            .values
            .iter()
            .map(|(name, value)| format!("--set={name}={value}"));
        let follows = migration.follows_tasks.then(|| "--follow=tasks".to_owned());
        let flags = follows.into_iter().chain(values).collect();
        Self { migration, flags }
    }
}
