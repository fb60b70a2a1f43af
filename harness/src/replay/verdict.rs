//! Whether a case fits, and if not, why.

use std::sync::Arc;

use instar_semantics::encoding::{ElementRef, Model};
use instar_semantics::step::{Refusal, Stop};
use serde::Serialize;

use super::wishes::Vocabulary;
use crate::log::{Event, Log};
use crate::show;

pub(super) enum Verdict {
    Fits,
    Unfit(Misfit),
    /// The search reached its limit.
    Undecided,
}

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
    /// `unknown-activity`, `unfinished`, or the reason why the check-in is refused.
    pub reason: &'static str,
    /// The reason in words.
    pub message: String,
    /// The first event that does not fit, counted from 1. There is none if they all do, or the start fails.
    pub event: Option<usize>,
    /// That event's activity.
    pub activity: Option<String>,
    /// The names of what could have come there instead.
    pub possible: Vec<String>,
    /// Shared by all cases of the trace.
    #[serde(skip)]
    pub(crate) place: Arc<Place>,
}

/// A misfit on the diagram, by ids.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    /// The last step that fits.
    pub(crate) after: Option<String>,
    pub(crate) possible: Vec<String>,
    /// What the event that does not fit names.
    pub(crate) refused: Vec<String>,
}

impl Misfit {
    pub(super) fn unfinished(model: &Model, possible: &[ElementRef]) -> Self {
        Self {
            reason: "unfinished",
            message: "its events fit, but it cannot end after the last".to_owned(),
            event: None,
            activity: None,
            place: Arc::new(Place {
                possible: ids(model, possible.iter().copied()),
                ..Place::default()
            }),
            possible: names(model, possible),
        }
    }

    /// With no event it is the start that stopped. With no stop, the model lacks the activity.
    pub(crate) fn stopped(
        model: &Model,
        log: &Log,
        vocabulary: &Vocabulary,
        event: Option<(usize, &Event)>,
        stop: Option<Stop>,
        possible: &[ElementRef],
    ) -> Self {
        let activity = event.map(|(_, event)| log.activities[event.activity].clone());
        let name = activity.as_deref().unwrap_or_default();
        let message = match (stop, event) {
            (None, _) => match event.and_then(|(_, it)| vocabulary.nearest(log, it.activity)) {
                Some(nearest) => {
                    format!("the model has no task {name:?}; the nearest is {nearest:?}")
                }
                None => format!("the model has no task {name:?}"),
            },
            (Some(stop @ Stop::Refused(Refusal::NotPerformer(_))), None) => format!(
                "an event that the log leaves out is refused: {}",
                show::stop(model, stop)
            ),
            (Some(stop), None) => format!("it cannot start: {}", show::stop(model, stop)),
            (Some(Stop::Refused(Refusal::NotEnabled(_) | Refusal::Ended)), _) => {
                format!("it is not the turn of {name:?}")
            }
            (Some(stop), Some((_, event))) => {
                let complaint = vocabulary.with_inputs(event).1;
                let complaint =
                    complaint.filter(|_| matches!(stop, Stop::Refused(Refusal::BadInputs(_))));
                format!(
                    "{name:?} is refused: {}",
                    complaint.unwrap_or_else(|| show::stop(model, stop))
                )
            }
        };
        let targets =
            (event.iter()).flat_map(|(_, it)| &vocabulary.activities[it.activity].targets);
        Self {
            place: Arc::new(Place {
                after: None,
                possible: ids(model, possible.iter().copied()),
                refused: ids(model, targets.map(|target| target.at)),
            }),
            reason: stop.map_or("unknown-activity", show::reason),
            message,
            event: event.map(|(index, _)| index + 1),
            activity,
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
