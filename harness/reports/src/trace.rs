//! Steps through a case: the page of `instar run`, and the witnesses of other commands.

use instar_diagram::picture::{Mark, Meaning};
use instar_models::{LoadedModel, ModelFiles, describe};
use instar_runner::run::{self, RunReport, StateReport};
use instar_util::text::{count, thousands};

use crate::{Frame, Outcome, Page, Pane, Tone, View};

pub(super) const KEY: [Meaning; 5] = [
    ("token", "token"),
    ("waiting", "can be checked in"),
    ("running", "running"),
    ("fired", "just done"),
    ("bad", "at fault"),
];

impl Page {
    /// The page of `instar run`.
    pub fn of_run(loaded: &LoadedModel, report: &RunReport) -> Self {
        let harms = report.states.iter().flat_map(|state| &state.inconsistent);
        let harm = harms
            .map(|kind| format!("A change left a case inconsistent: {kind}"))
            .next();
        let stop = report.stopped.as_ref();
        let stop = stop.map(|it| format!("Step {} was stopped: {}", it.index, it.message));
        let steps = count(report.states.len().saturating_sub(1), "step");
        let headline = match (&report.divergence, stop.as_ref().or(harm.as_ref())) {
            (Some(divergence), _) => format!("At step {}, {}", divergence.index, divergence.aspect),
            (None, Some(fault)) => fault.clone(),
            _ if let Some(code) = report.states.last().and_then(|state| state.failed.as_ref()) => {
                format!("After {steps} the case has {}", describe::failed(code))
            }
            _ if report.states.last().is_some_and(|state| state.ended) => {
                format!("The case has ended after {steps}")
            }
            _ => format!("The case is running after {steps}"),
        };
        let mut page =
            Self::about("run", loaded, headline, report).assuming(report.assumptions(loaded));
        let frames = page.frames(0, report, &mut Vec::new());
        let view = match &report.divergence {
            Some(divergence) => page.divergence(divergence, Some(0), frames),
            None => View {
                title: "The case, step by step".to_owned(),
                tone: Tone::Plain,
                key: KEY.to_vec(),
                frames,
                ..View::default()
            },
        };
        page.views.push(view);
        page.add_test(
            "every step is accepted",
            stop.map_or(Outcome::Passed, Outcome::Failed),
        );
        if report.states.iter().any(|state| state.version > 1) || harm.is_some() {
            page.add_test(
                "the cases stay consistent",
                harm.map_or(Outcome::Passed, Outcome::Failed),
            );
        }
        page.add_agreement(report.gas.is_some(), &report.divergence);
        page
    }

    /// The frames of these steps in the oracle, if it accepts them all. `known` is as for [`Self::frames`].
    pub(super) fn rehearse(
        &mut self,
        (loaded, picture): (&LoadedModel, usize),
        steps: &[String],
        known: &mut Vec<(ModelFiles, usize)>,
    ) -> Vec<Frame> {
        match run::run(loaded, None, steps) {
            Ok(report) if report.stopped.is_none() => self.frames(picture, &report, known),
            _ => Vec::new(),
        }
    }

    /// A frame for each step. `known` has the pictures of files that the model is changed to, and gains more.
    pub(super) fn frames(
        &mut self,
        first: usize,
        report: &RunReport,
        known: &mut Vec<(ModelFiles, usize)>,
    ) -> Vec<Frame> {
        let mut versions = vec![(1, first)];
        let mut frames = Vec::new();
        for (index, state) in report.states.iter().enumerate() {
            if let Some((version, new)) = &state.new_model {
                let seen = known.iter().find(|(files, _)| files.path == new.files.path);
                let picture = seen.map(|(_, picture)| *picture).unwrap_or_else(|| {
                    let picture = self.add_picture(new.diagram());
                    known.push((new.files.clone(), picture));
                    picture
                });
                versions.push((*version, picture));
            }
            let own = versions
                .iter()
                .rfind(|(version, _)| *version <= state.version);
            let picture = own.map_or(first, |(_, picture)| *picture);
            // A step is spelt with ids, which modelling tools make up.
            let name = (state.element.as_ref())
                .and_then(|id| self.pictures[picture].name(id).filter(|name| name != id))
                .map(|name| format!("{name} · "))
                .unwrap_or_default();
            let gas = state.gas.map(|gas| format!(" ({} gas)", thousands(gas)));
            frames.push(Frame {
                label: format!("{index}. {name}{}{}", state.step, gas.unwrap_or_default()),
                panes: vec![Pane {
                    picture,
                    caption: String::new(),
                    marks: marks(state),
                    lines: state.lines.clone(),
                }],
                abreast: false,
            });
        }
        if let Some(stopped) = &report.stopped {
            let mut frame =
                (frames.last().cloned()).unwrap_or_else(|| Frame::still(first, Vec::new()));
            frame.label = format!("{}. {}", stopped.index, stopped.step);
            let pane = &mut frame.panes[0];
            pane.marks.retain(|mark| mark.class != Some("fired"));
            pane.marks
                .extend(stopped.element.iter().map(|id| Mark::class(id, "bad")));
            pane.lines
                .insert(0, format!("{}: {}", stopped.reason, stopped.message));
            frames.push(frame);
        }
        frames
    }
}

fn marks(state: &StateReport) -> Vec<Mark> {
    let running = state
        .instances
        .iter()
        .flat_map(|instance| instance.running.keys());
    (state.element.iter().map(|id| Mark::class(id, "fired")))
        .chain(running.map(|id| Mark::class(id, "running")))
        .chain(Mark::counted(&state.tokens, "token"))
        .chain(Mark::counted(&state.waiting, "waiting"))
        .chain(Mark::counted(&state.events, "waiting"))
        .chain(state.collisions.iter().map(|id| Mark::class(id, "bad")))
        .collect()
}

/// Marks what is to blame in the last frame, or in a still one if there is none.
pub(super) fn blame(mut frames: Vec<Frame>, picture: usize, ids: &[String]) -> Vec<Frame> {
    let mut last = frames
        .pop()
        .unwrap_or_else(|| Frame::still(picture, Vec::new()));
    (last.panes[0].marks).extend(ids.iter().map(|id| Mark::class(id, "bad")));
    frames.push(last);
    frames
}
