//! The page of `instar change`: both models, what differs, and where the cases are.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use instar_analysis::change::Safety;
use instar_diagram::picture::{Mark, Meaning};
use instar_models::LoadedModel;
use instar_review::change::{ChangeReport, StateReport};
use instar_util::text::{count, thousands};

use crate::{Frame, MOST_VIEWS, Outcome, Page, Pane, Tone, View, trace};

const OLD: usize = 0;
const NEW: usize = 1;

const DIFFERENCES: [Meaning; 3] = [
    ("added", "added"),
    ("changed", "changed"),
    ("removed", "removed"),
];
const VERDICTS: [Meaning; 3] = [("good", "safe"), ("unknown", "unknown"), ("bad", "unsafe")];

impl Page {
    /// The page of `instar change`. Cases that do not fit the old model fail a test only if every case must.
    pub fn of_change(
        old: &LoadedModel,
        new: &LoadedModel,
        report: &ChangeReport,
        require_fit: bool,
    ) -> Self {
        let mut page =
            Self::about("change", old, headline(report), report).assuming(&new.assumptions);
        page.subject += &format!(" {}", new.files.path.display());
        page.add_picture(new.diagram());
        page.views.push(overview(report));
        let (open, mut known) = (old.open_to_all(), vec![(new.files.clone(), NEW)]);
        let mut states = report.states.iter().filter(|state| state.has_news());
        for state in states.by_ref().take(MOST_VIEWS) {
            let witness = state.witness.as_deref();
            let frames = witness.map(|steps| page.rehearse((&open, OLD), steps, &mut known));
            page.views
                .push(state_view(report, state, frames.unwrap_or_default()));
        }
        page.views.extend(View::of_the_rest(
            states.map(|state| (title(report, state), state.cases.clone())),
        ));
        page.views.extend(
            report
                .held_back()
                .into_iter()
                .map(|(title, first, cases)| View {
                    title,
                    tone: first.safety().map(Tone::of_safety).unwrap_or_default(),
                    notes: first.explanation.clone(),
                    cases,
                    ..View::default()
                }),
        );
        for property in &report.properties {
            let view = page.property_view((&open, OLD), &property.moved, &mut known);
            let text = property.to_string();
            let mut lines = text.lines().map(|it| it.trim().to_owned());
            page.views.push(View {
                title: lines.next().unwrap_or_default(),
                tone: Tone::of_safety(property.safety()),
                notes: lines.filter(|it| !it.starts_with("to see it")).collect(),
                cases: property.cases.clone(),
                ..view
            });
        }

        let result = match report.safety() {
            Safety::Safe => Outcome::Passed,
            _ => Outcome::Failed(format!("{}\n{}", page.headline, page.text)),
        };
        page.add_test("the change is safe", result);
        if !report.divergences.is_empty() {
            let text = report.divergences.join("\n");
            page.add_test("the EVM bears the verdicts out", Outcome::Failed(text));
        }
        if report.finished.is_some() {
            let unfit = format!(
                "no verdict on {} that the old model does not accept",
                count(report.unfit.len(), "case")
            );
            let result = match (report.unfit.is_empty(), require_fit) {
                (true, _) => Outcome::Passed,
                (false, true) => Outcome::Failed(unfit),
                (false, false) => Outcome::Skipped(unfit),
            };
            page.add_test("every case fits the old model", result);
        }
        page
    }
}

/// How many cases a state stands for, or 1 if the report is on states.
fn size(report: &ChangeReport, state: &StateReport) -> u64 {
    report.finished.map_or(1, |_| state.cases.len() as u64)
}

fn headline(report: &ChangeReport) -> String {
    let sizes = |verdict: Option<Safety>| {
        let states = report
            .states
            .iter()
            .filter(|it| verdict.is_none_or(|own| it.safety() == own));
        states.map(|state| size(report, state)).sum::<u64>()
    };
    let all = count(
        sizes(None),
        report.finished.map_or("state", |_| "running case"),
    );
    let (own, verdict) = (sizes(Some(report.safety())), report.verdict);
    match report.safety() {
        _ if !report.complete || own == 0 => format!("The change is {verdict}"),
        Safety::Safe => format!("The change is safe for {all}"),
        _ => format!("The change is {verdict} for {} of {all}", thousands(own)),
    }
}

fn differences(report: &ChangeReport, picture: usize) -> Vec<Mark> {
    let (own, class) = match picture {
        OLD => (&report.removed, "removed"),
        _ => (&report.added, "added"),
    };
    let changed = report.changed.iter().map(|id| Mark::class(id, "changed"));
    own.iter()
        .map(|id| Mark::class(id, class))
        .chain(changed)
        .collect()
}

/// A token wherever a case has one, and at what waits a count for each verdict. The worst gives the colour.
fn whereabouts<'a>(
    report: &ChangeReport,
    states: impl IntoIterator<Item = &'a StateReport>,
) -> Vec<Mark> {
    let mut tokens: BTreeMap<&str, Tone> = BTreeMap::new();
    let mut waiting: BTreeMap<&str, BTreeMap<(Reverse<Tone>, &str), u64>> = BTreeMap::new();
    for state in states {
        let tone = Tone::of_safety(state.safety());
        for id in &state.tokens {
            let worst = tokens.entry(id).or_default();
            *worst = tone.max(*worst);
        }
        for id in BTreeSet::from_iter(&state.waiting_ids) {
            let counts = waiting.entry(id).or_default();
            *counts.entry((Reverse(tone), state.verdict)).or_default() += size(report, state);
        }
    }
    let mut marks = Vec::new();
    for (id, tone) in tokens {
        marks.extend([Mark::class(id, "token"), Mark::class(id, tone.class())]);
    }
    for (id, counts) in waiting {
        let words = counts
            .iter()
            .map(|((_, verdict), many)| format!("{} {verdict}", thousands(*many)));
        marks.extend(counts.keys().next().map(|(Reverse(worst), _)| Mark {
            badge: Some(Vec::from_iter(words).join(" · ")),
            ..Mark::class(id, worst.class())
        }));
    }
    marks
}

fn both(report: &ChangeReport, caption: String, marks: Vec<Mark>) -> Frame {
    let pane = |picture, caption, marks| Pane {
        picture,
        caption,
        marks: [differences(report, picture), marks].concat(),
        lines: Vec::new(),
    };
    Frame {
        panes: vec![
            pane(OLD, caption, marks),
            pane(NEW, "New model".to_owned(), Vec::new()),
        ],
        ..Frame::default()
    }
}

fn overview(report: &ChangeReport) -> View {
    let mut notes = report.differences.clone();
    notes.extend(notes.is_empty().then(|| "no differences".to_owned()));
    notes.extend(report.policy.iter().map(ToString::to_string));
    notes.extend(report.cost.iter().map(ToString::to_string));
    notes.push(report.on_future_cases().to_owned());
    let caption = match (report.finished, report.complete) {
        (Some(_), _) => "Old model, with its running cases",
        (None, true) => "Old model, with the states that a case can be in",
        (None, false) => "Old model, with some of the states that a case can be in",
    };
    View {
        title: "What changes, and where the cases are".to_owned(),
        tone: Tone::of_safety(report.safety()),
        notes,
        key: [DIFFERENCES, VERDICTS].concat(),
        frames: vec![both(
            report,
            caption.to_owned(),
            whereabouts(report, &report.states),
        )],
        ..View::default()
    }
}

fn title(report: &ChangeReport, state: &StateReport) -> String {
    let cases = report
        .finished
        .map(|_| count(state.cases.len(), "case") + " ");
    format!(
        "{}: {}waiting at {}",
        state.verdict,
        cases.unwrap_or_default(),
        state.waiting
    )
}

fn state_view(report: &ChangeReport, state: &StateReport, witness: Vec<Frame>) -> View {
    let (mut frames, key) = match witness.is_empty() {
        true => (
            vec![both(
                report,
                "Old model".to_owned(),
                whereabouts(report, [state]),
            )],
            &VERDICTS[..],
        ),
        false => (trace::blame(witness, NEW, &state.elements), &trace::KEY[..]),
    };
    for pane in frames
        .iter_mut()
        .flat_map(|frame| &mut frame.panes)
        .filter(|it| it.caption.is_empty())
    {
        pane.caption = format!("{} model", if pane.picture == OLD { "Old" } else { "New" });
        pane.marks.extend(differences(report, pane.picture));
    }
    let warnings =
        (state.effect.iter().chain(&state.warnings)).map(|line| format!("Warning: {line}"));
    let ways_out = state.ways_out.iter().map(|line| format!("Way out: {line}"));
    View {
        title: title(report, state),
        cases: state.cases.clone(),
        tone: Tone::of_safety(state.safety()),
        notes: state
            .explanation
            .iter()
            .cloned()
            .chain(warnings)
            .chain(ways_out)
            .collect(),
        command: state.command.clone(),
        key: [&DIFFERENCES[..], key].concat(),
        frames,
        ..View::default()
    }
}
