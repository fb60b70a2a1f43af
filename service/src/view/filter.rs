//! Which cases are wanted. A search looks at every case, so each count is exact and no index can be out of date.

use instar_core::encoding::{ElementRef, Model, NodeIndex, RoleIndex, VariableIndex};
use instar_core::script::time::date;
use instar_core::script::{Parameter, Value};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::{CaseRecord, ModelView, Status};
use crate::failure::{Failure, Result};
use crate::schemas::{Account, Scalar};

/// A case has to meet all of these.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CaseFilter {
    /// `running` gives all that have not ended, and `failed` those that ended of an error.
    #[param(inline)]
    status: Option<Progress>,
    /// Its business key.
    key: Option<String>,
    /// Part of its business key, in upper or lower case, or its number.
    search: Option<String>,
    number: Option<usize>,
    version: Option<usize>,
    /// The id of a task, an event or a timer that waits in it.
    waiting: Option<String>,
    /// The name of a variable that has `value` in one of its instances.
    variable: Option<String>,
    /// As an input is written.
    value: Option<String>,
    /// An account that holds `role`, or else any role, in one of its instances.
    holder: Option<Account>,
    role: Option<String>,
    /// A date in ISO 8601 before which one of its timers is due.
    due_before: Option<String>,
}

#[derive(Clone, Copy, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Progress {
    Running,
    Due,
    Stuck,
    Ended,
    Failed,
}

/// A filter, read for one model.
pub(crate) struct Matcher<'a> {
    filter: &'a CaseFilter,
    model: &'a ModelView,
    /// In lower case, and as a number.
    search: Option<(String, Option<usize>)>,
    /// For each version, where the variable is and the value that it is to have.
    values: Vec<Vec<(NodeIndex, usize, Value)>>,
    role: Option<RoleIndex>,
    due_before: Option<u64>,
}

/// Each variable with this name that people are shown.
fn variables<'m>(
    model: &'m Model,
    name: &'m str,
) -> impl Iterator<Item = (NodeIndex, usize, &'m Parameter)> {
    model.nodes().flat_map(move |(at, node)| {
        let all = (0..=u8::MAX).zip(node.variables());
        let named =
            all.filter(move |(index, it)| it.name == name && node.shows(VariableIndex(*index)));
        named.map(move |(index, it)| (at, index.into(), it))
    })
}

fn versions(model: &ModelView) -> impl Iterator<Item = &Model> {
    (1..=model.history.latest()).map(|version| model.history.model(version))
}

impl CaseFilter {
    /// Fails if it is malformed, or names what none of these models has.
    pub(crate) fn check(&self, models: &[&ModelView]) -> Result<()> {
        let all = || models.iter().flat_map(|it| versions(it));
        if let Some(id) = &self.waiting
            && !all()
                .flat_map(Model::elements)
                .any(|(_, row)| row.label.id == *id)
        {
            return Err(Failure::not_found(format!("element with the id {id:?}")));
        }
        if let Some(name) = &self.role
            && !models.iter().any(|it| self.role_in(it).is_some())
        {
            return Err(Failure::not_found(format!("role {name:?}")));
        }
        if self
            .due_before
            .as_ref()
            .is_some_and(|it| date(it.as_bytes()).is_none())
        {
            return Err(Failure::bad_inputs(
                "`dueBefore` takes a date such as 2030-01-31T12:00:00Z".to_owned(),
            ));
        }
        let (name, text) = match (&self.variable, &self.value) {
            (None, None) => return Ok(()),
            (Some(name), Some(text)) => (name, Scalar::Text(text.clone())),
            _ => {
                return Err(Failure::bad_inputs(
                    "`variable` and `value` go together".to_owned(),
                ));
            }
        };
        let readings = all()
            .flat_map(|it| variables(it, name))
            .map(|it| text.value_for(it.2));
        match readings.max_by_key(std::result::Result::is_ok) {
            Some(reading) => reading.map(drop).map_err(Failure::bad_inputs),
            None => Err(Failure::not_found(format!("variable {name:?}"))),
        }
    }

    fn role_in(&self, model: &ModelView) -> Option<RoleIndex> {
        model.history.policy()?.role(self.role.as_ref()?)
    }

    pub(crate) fn on<'a>(&'a self, model: &'a ModelView) -> Matcher<'a> {
        let values = |version| {
            let wanted = self.variable.iter().zip(&self.value);
            let each = wanted.flat_map(|(name, text)| {
                let text = Scalar::Text(text.clone());
                variables(version, name).filter_map(move |(node, index, it)| {
                    Some((node, index, text.value_for(it).ok()?))
                })
            });
            each.collect()
        };
        Matcher {
            filter: self,
            model,
            search: (self.search.as_ref()).map(|it| (it.to_lowercase(), it.parse().ok())),
            values: versions(model).map(values).collect(),
            role: self.role_in(model),
            due_before: self.due_before.as_ref().and_then(|it| date(it.as_bytes())),
        }
    }
}

impl<'a> Matcher<'a> {
    /// Oldest first.
    pub(crate) fn cases(&self) -> impl Iterator<Item = &'a CaseRecord> {
        self.model.cases.iter().filter(|case| self.takes(case))
    }

    /// Whether `waiting` allows it.
    pub(crate) fn is_named(&self, case: &CaseRecord, at: ElementRef) -> bool {
        (self.filter.waiting.as_ref())
            .is_none_or(|id| self.model.model_of(case)[at].label.id == *id)
    }

    fn takes(&self, case: &'a CaseRecord) -> bool {
        let (filter, number) = (self.filter, case.number + 1);
        let has_status = |wanted| match wanted {
            Progress::Running => case.status != Status::Ended,
            Progress::Due => case.status == Status::Due,
            Progress::Stuck => case.status == Status::Stuck,
            Progress::Ended => case.status == Status::Ended,
            Progress::Failed => case.failure.is_some(),
        };
        let is_found = |(text, whole): &(String, Option<usize>)| {
            *whole == Some(number)
                || case
                    .key
                    .as_ref()
                    .is_some_and(|it| it.to_lowercase().contains(text))
        };
        let has_value = |(node, index, value): &(NodeIndex, usize, Value)| {
            let mut instances = case.now.case.instances.iter();
            instances.any(|it| it.node == *node && it.variables.get(*index) == Some(value))
        };
        let is_held = |&(_, role, actor)| {
            filter.holder.is_none_or(|it| it.0 == actor)
                && (filter.role.is_none() || self.role == Some(role))
        };
        let work = case.work.iter().map(|it| it.waiting.at);
        let mut waiting = work.chain(case.timers.iter().map(|it| it.at));
        filter.status.is_none_or(has_status)
            && filter.number.is_none_or(|it| it == number)
            && filter.version.is_none_or(|it| it == case.now.version)
            && (filter.key.is_none() || filter.key == case.key)
            && self.search.as_ref().is_none_or(is_found)
            && (self.due_before)
                .is_none_or(|time| case.timers.first().is_some_and(|it| it.due < time))
            && (filter.waiting.is_none() || waiting.any(|at| self.is_named(case, at)))
            && (filter.variable.is_none()
                || self.values[case.now.version - 1].iter().any(has_value))
            && ((filter.holder.is_none() && filter.role.is_none())
                || case.holders.iter().any(is_held))
    }
}
