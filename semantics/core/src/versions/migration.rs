//! How running cases are carried over to a new model, where ids alone would not do it.

use std::collections::BTreeMap;

/// What a governor adds to a change. It decides which indexes the new model gets, and no rule reads it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Migration {
    /// Whether a case stays at the task where it waits. If not, its token stays on the flow with the same id.
    pub follows_tasks: bool,
    /// The new id of an element or a flow, or the new name of a variable, by the old.
    pub renamed: BTreeMap<String, String>,
    /// What running cases get in a new variable, by its name, written as a step's inputs are.
    pub values: BTreeMap<String, String>,
}
