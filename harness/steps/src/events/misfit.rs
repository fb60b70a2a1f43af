//! Why a case of a log does not fit a model.

use std::sync::Arc;

use instar_analysis::search::Target;
use instar_core::encoding::{ElementRef, Model};
use instar_core::step::{Refusal, Step, Stop};
use instar_log::{Event, Log};
use instar_models::describe;
use serde::Serialize;

use super::EventMatcher;

/// A case that the model does not accept.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct UnfitCase {
    /// Its id in the log.
    pub case: String,
    /// Where and why.
    #[serde(flatten)]
    pub misfit: Misfit,
}

/// Where a trace leaves the model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Misfit {
    /// `unknown-activity`, `unfinished`, `deadline`, or the reason why the check-in is refused.
    pub reason: &'static str,
    /// The reason in words.
    pub message: String,
    /// The first event that does not fit, counted from 1. There is none if they all do, or the start fails.
    pub event: Option<usize>,
    /// That event's activity.
    pub activity: Option<String>,
    /// Its time, if the reason is `deadline`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// The names of what could have come there instead.
    pub possible: Vec<String>,
    /// Shared by all cases of the trace.
    #[serde(skip)]
    #[doc(hidden)]
    pub place: Arc<MisfitMarks>,
}

/// A misfit on the diagram, by ids.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MisfitMarks {
    /// The steps that fit, the start first.
    pub steps: Vec<Step>,
    /// The last of them.
    pub after: Option<String>,
    /// What could have come in its place.
    pub possible: Vec<String>,
    /// What the event that does not fit names.
    pub refused: Vec<String>,
}

impl Misfit {
    /// The same, for the case with this id.
    #[doc(hidden)]
    pub fn of(&self, case: String) -> UnfitCase {
        let misfit = self.clone();
        UnfitCase { case, misfit }
    }

    #[doc(hidden)]
    pub fn unfinished(model: &Model, possible: &[ElementRef]) -> Self {
        Self {
            reason: "unfinished",
            message: "its events fit, but it cannot end after the last".to_owned(),
            event: None,
            activity: None,
            time: None,
            place: Arc::new(MisfitMarks {
                possible: ids(model, possible.iter().copied()),
                ..MisfitMarks::default()
            }),
            possible: names(model, possible),
        }
    }

    /// With no event it is the start that stopped. With no stop, there was no check-in to send.
    #[doc(hidden)]
    pub fn stopped(
        model: &Model,
        log: &Log,
        matcher: &EventMatcher,
        event: Option<(usize, &Event)>,
        stop: Option<Stop>,
        possible: &[ElementRef],
    ) -> Self {
        let activity = event.map(|(_, event)| log.activities[event.activity].clone());
        let name = activity.as_deref().unwrap_or_default();
        let targets = (event.iter()).flat_map(|(_, it)| &matcher.activities[it.activity].targets);
        let out_of_turn = |target: &Target| Stop::Refused(Refusal::NotEnabled(target.at));
        let stop = stop.or(targets.clone().next().map(out_of_turn));
        let message = match (stop, event) {
            (None, _) => match event.and_then(|(_, it)| matcher.nearest(log, it.activity)) {
                Some(nearest) => {
                    format!("the model has no task {name:?}; the nearest is {nearest:?}")
                }
                None => format!("the model has no task {name:?}"),
            },
            (Some(stop @ Stop::Refused(Refusal::NotPerformer(_))), None) => format!(
                "an event that the log leaves out is refused: {}",
                describe::stop(model, stop)
            ),
            (Some(stop), None) => format!("it cannot start: {}", describe::stop(model, stop)),
            (Some(Stop::Refused(Refusal::NotEnabled(_) | Refusal::Ended)), _) => {
                format!("it is not the turn of {name:?}")
            }
            (Some(stop), Some((_, event))) => {
                let complaint = matcher.with_inputs(event).1;
                let complaint =
                    complaint.filter(|_| matches!(stop, Stop::Refused(Refusal::BadInputs(_))));
                format!(
                    "{name:?} is refused: {}",
                    complaint.unwrap_or_else(|| describe::stop(model, stop))
                )
            }
        };
        Self {
            place: Arc::new(MisfitMarks {
                possible: ids(model, possible.iter().copied()),
                refused: ids(model, targets.map(|target| target.at)),
                ..MisfitMarks::default()
            }),
            reason: stop.map_or("unknown-activity", describe::reason),
            message,
            event: event.map(|(index, _)| index + 1),
            activity,
            time: None,
            possible: names(model, possible),
        }
    }
}

fn ids(model: &Model, elements: impl Iterator<Item = ElementRef>) -> Vec<String> {
    elements.map(|at| model[at].label.id.clone()).collect()
}

fn names(model: &Model, elements: &[ElementRef]) -> Vec<String> {
    let mut names: Vec<String> = elements
        .iter()
        .map(|at| model[*at].label.text().to_owned())
        .collect();
    names.sort();
    names.dedup();
    names
}
