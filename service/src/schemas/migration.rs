//! How running cases are carried over to a new model, as JSON.

use std::collections::BTreeMap;

use instar_core::versions;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// As `--follow`, `--map` and `--set` of `instar change`.
#[derive(Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Migration {
    follow: Followed,
    /// The new id of an element or a flow, or the new name of a variable, by the old.
    map: BTreeMap<String, String>,
    /// What running cases get in a new variable, by its name.
    set: BTreeMap<String, String>,
}

/// What a case stays with: the flow of the same id, or the task at which it waits.
#[derive(Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Followed {
    #[default]
    Flows,
    Tasks,
}

impl From<Migration> for versions::Migration {
    fn from(Migration { follow, map, set }: Migration) -> Self {
        let mut migration = Self::default();
        migration.follows_tasks = follow == Followed::Tasks;
        (migration.renamed, migration.values) = (map, set);
        migration
    }
}

impl From<&versions::Migration> for Migration {
    fn from(migration: &versions::Migration) -> Self {
        Self {
            follow: if migration.follows_tasks {
                Followed::Tasks
            } else {
                Followed::Flows
            },
            map: migration.renamed.clone(),
            set: migration.values.clone(),
        }
    }
}
