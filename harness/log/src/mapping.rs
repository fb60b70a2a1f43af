//! Renames or ignores the activities of a log.

use indexmap::IndexMap;
use instar_util::text::loosely;

use crate::error::{LogFault, listed, quoted};

const IGNORE: &str = "(ignore)";
const MAX_ROWS: usize = 100_000;

/// The rule for each activity, by its name without letter case or spacing.
#[derive(Default)]
pub(super) struct Mapping {
    rules: IndexMap<String, Rule>,
    /// What the reader of its file had to assume.
    pub(super) warning: Option<String>,
}

struct Rule {
    activity: String,
    /// There is none if the activity is ignored.
    task: Option<String>,
    line: u64,
    is_used: bool,
}

impl Mapping {
    pub(super) fn add(&mut self, activity: &str, task: &str, line: u64) -> Result<(), LogFault> {
        if activity.is_empty() || task.is_empty() {
            return Err(LogFault::new(format!(
                "this row needs an activity and a task; to leave an activity out, write {IGNORE} as its task"
            )));
        }
        if self.rules.len() == MAX_ROWS {
            return Err(LogFault::new(format!(
                "the mapping has more than {MAX_ROWS} rows; list only the activities that need one"
            )));
        }
        let task = (loosely(task) != IGNORE).then(|| task.to_owned());
        let first = self.rules.entry(loosely(activity)).or_insert(Rule {
            activity: activity.to_owned(),
            task: task.clone(),
            line,
            is_used: false,
        });
        match first.task.as_deref().map(loosely) == task.as_deref().map(loosely) {
            true => Ok(()),
            false => Err(LogFault::new(format!(
                "line {} gives {} another task; keep one of the two rows",
                first.line,
                quoted(activity)
            ))),
        }
    }

    /// What an activity is called from here on, unless it is ignored.
    pub(super) fn apply<'a>(&'a mut self, activity: &'a str) -> Option<&'a str> {
        let Some(rule) = self.rules.get_mut(&loosely(activity)) else {
            return Some(activity);
        };
        rule.is_used = true;
        rule.task.as_deref()
    }

    pub(super) fn warnings(self) -> impl Iterator<Item = String> {
        let unused = self.rules.values().filter(|rule| !rule.is_used);
        let unused = Vec::from_iter(unused.map(|rule| &rule.activity));
        let unused = (!unused.is_empty()).then(|| {
            format!(
                "no event has these activities of the mapping: {}",
                listed(unused)
            )
        });
        self.warning.into_iter().chain(unused)
    }
}
