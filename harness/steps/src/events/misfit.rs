//! Why a case of a log does not fit a model.

use std::sync::Arc;

use instar_analysis::search::Target;
use instar_core::encoding::{ElementRef, Model};
use instar_core::step::{Refusal, Step, Stop};
use instar_log::{Event, Log};
use instar_models::{Error, describe};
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

/// The memory that is left for listing the unfit cases of a log, each of which has its own copy of its reason.
pub struct Listing {
    file: String,
    bytes: u64,
}

impl Listing {
    pub(super) fn new(file: String, file_bytes: u64) -> Self {
        let bytes = instar_log::allowance(file_bytes);
        Self { file, bytes }
    }

    /// The entry for the case with this id, if there is room.
    pub fn entry(&mut self, misfit: &Misfit, case: String) -> Result<UnfitCase, Error> {
        const PER_TEXT: usize = 48;
        let texts = (misfit.possible.iter().chain(&misfit.activity)).chain([&misfit.message]);
        let size = size_of::<UnfitCase>() + texts.map(|it| PER_TEXT + it.len()).sum::<usize>();
        self.bytes = self.bytes.checked_sub(size as u64).ok_or_else(|| {
            let what = instar_log::past_allowance("a list of the cases that do not fit");
            Error::new(format!(
                "{}: {what}. In one of them, {:.200}",
                self.file, misfit.message
            ))
        })?;
        let misfit = misfit.clone();
        Ok(UnfitCase { case, misfit })
    }
}

impl Misfit {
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
                let complaint = match stop {
                    Stop::Refused(Refusal::BadInputs(_)) => complaint,
                    Stop::Refused(Refusal::DecisionInvalid(_) | Refusal::DecisionLeftOver) => {
                        matcher.decisions(event).and_then(Result::err)
                    }
                    _ => None,
                };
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
