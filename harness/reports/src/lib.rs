//! A command's findings on the diagram: as an HTML page, as a picture, and as JUnit XML.
//!
//! Each command has a file here that turns its report into a [`Page`]. `docs/reports.md` describes the results.
//!
//! This crate is internal to Instar, whose library is `instar`.

mod change;
mod check;
mod compared;
mod files;
mod html;
mod junit;
mod replay;
mod test;
mod trace;
mod upgrade;

pub use files::PageFiles;

use indexmap::IndexSet;
use instar_analysis::change::Safety;
use instar_analysis::explore::Verdict;
use instar_diagram::picture::{self, Mark, Meaning, Picture};
use instar_models::{Assumption, LoadedModel};
use instar_util::text::count;
use serde::Serialize;

/// The most findings of one kind that get a view of their own.
const MOST_VIEWS: usize = 40;

/// What a command found, ready to be shown.
#[derive(Clone, Debug)]
pub struct Page {
    command: &'static str,
    /// What the command was run on.
    subject: String,
    headline: String,
    /// The report as the terminal shows it.
    text: String,
    assumptions: IndexSet<Assumption>,
    pictures: Vec<Picture>,
    views: Vec<View>,
    /// One fails exactly if the command exits with a finding.
    tests: Vec<Test>,
}

/// One finding, or an overview.
#[derive(Clone, Debug, Default)]
struct View {
    title: String,
    tone: Tone,
    notes: Vec<String>,
    /// The ids of all the cases that it is about.
    cases: Vec<String>,
    /// A command that shows the same.
    command: Option<String>,
    key: Vec<Meaning>,
    /// The first row is the header. All columns but the first are set to the right.
    table: Vec<Vec<String>>,
    /// The last is shown first.
    frames: Vec<Frame>,
}

/// One moment of a view.
#[derive(Clone, Debug, Default, Serialize)]
struct Frame {
    label: String,
    panes: Vec<Pane>,
    /// Whether its panes stand side by side.
    abreast: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
struct Pane {
    /// A position among the page's pictures.
    picture: usize,
    caption: String,
    marks: Vec<Mark>,
    lines: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Tone {
    #[default]
    Plain,
    Good,
    Unknown,
    Bad,
}

#[derive(Clone, Debug)]
struct Test {
    name: String,
    result: Outcome,
    seconds: Option<f64>,
}

#[derive(Clone, Debug)]
enum Outcome {
    Passed,
    /// Why it gave no verdict.
    Skipped(String),
    /// The first line is the message.
    Failed(String),
    /// Why it could not run.
    Broken(String),
}

impl Page {
    fn new(
        command: &'static str,
        subject: String,
        headline: String,
        report: &impl ToString,
    ) -> Self {
        Self {
            command,
            subject,
            headline,
            text: report.to_string(),
            assumptions: IndexSet::new(),
            pictures: Vec::new(),
            views: Vec::new(),
            tests: Vec::new(),
        }
    }

    /// A page whose first picture is of `loaded`.
    fn about(
        command: &'static str,
        loaded: &LoadedModel,
        headline: String,
        report: &impl ToString,
    ) -> Self {
        Self {
            pictures: vec![loaded.diagram()],
            assumptions: loaded.assumptions.iter().cloned().collect(),
            ..Self::new(
                command,
                loaded.files.path.display().to_string(),
                headline,
                report,
            )
        }
    }

    /// The same page, resting on these too.
    #[doc(hidden)]
    #[must_use]
    pub fn assuming<'a>(mut self, assumptions: impl IntoIterator<Item = &'a Assumption>) -> Self {
        self.assumptions.extend(assumptions.into_iter().cloned());
        self
    }

    /// One self-contained HTML document.
    pub fn html(&self) -> String {
        html::Html(self).to_string()
    }

    /// The first view that has a picture, as it is when the page opens.
    pub fn svg(&self) -> String {
        let shown = (self.views.iter()).find_map(|view| Some((view, view.frames.last()?)));
        let Some((view, frame)) = shown else {
            let blank = Picture::blank();
            return picture::plate([(self.headline.as_str(), &blank, &[][..])], &[]);
        };
        let panes = frame.panes.iter();
        let panes = panes.map(|it| {
            (
                it.caption.as_str(),
                &self.pictures[it.picture],
                &it.marks[..],
            )
        });
        picture::plate(panes, &view.key_to(std::slice::from_ref(frame)))
    }

    /// A JUnit XML document.
    pub fn junit(&self) -> String {
        junit::Junit(self).to_string()
    }

    fn add_picture(&mut self, picture: Picture) -> usize {
        self.pictures.push(picture);
        self.pictures.len() - 1
    }

    fn add_test(&mut self, name: impl Into<String>, result: Outcome) {
        self.tests.push(Test {
            name: name.into(),
            result,
            seconds: None,
        });
    }

    fn tone(&self) -> Tone {
        let tone = |test: &Test| match test.result {
            Outcome::Passed => Tone::Good,
            Outcome::Skipped(_) => Tone::Plain,
            Outcome::Failed(_) | Outcome::Broken(_) => Tone::Bad,
        };
        self.tests.iter().map(tone).max().unwrap_or_default()
    }
}

fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Vec<Vec<String>> {
    let all = [header.map(str::to_owned)].into_iter().chain(rows);
    all.map(Vec::from).collect()
}

impl View {
    /// One for the findings that have none of their own, each with its title and its cases.
    fn of_the_rest(findings: impl Iterator<Item = (String, Vec<String>)>) -> Option<Self> {
        let note = |(title, cases): (String, Vec<String>)| format!("{title}\n{}", cases.join(", "));
        let notes = Vec::from_iter(findings.map(note));
        (!notes.is_empty()).then(|| Self {
            title: count(notes.len(), "more finding"),
            notes,
            ..Self::default()
        })
    }

    /// The part of its key that these frames need.
    fn key_to(&self, frames: &[Frame]) -> Vec<Meaning> {
        let marks = frames
            .iter()
            .flat_map(|frame| &frame.panes)
            .flat_map(|pane| &pane.marks);
        let is_used = |class| marks.clone().any(|mark| mark.class == Some(class));
        let needed = self
            .key
            .iter()
            .filter(|(classes, _)| classes.split(' ').all(is_used));
        needed.copied().collect()
    }
}

impl Frame {
    /// One picture with these marks.
    fn still(picture: usize, marks: Vec<Mark>) -> Self {
        Self {
            panes: vec![Pane {
                picture,
                marks,
                ..Pane::default()
            }],
            ..Self::default()
        }
    }
}

impl Tone {
    fn of_safety(safety: Safety) -> Self {
        match safety {
            Safety::Safe => Self::Good,
            Safety::Unknown => Self::Unknown,
            Safety::Unsafe => Self::Bad,
        }
    }

    fn of_soundness(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Sound => Self::Good,
            Verdict::Unknown => Self::Unknown,
            Verdict::Unsound => Self::Bad,
        }
    }

    fn class(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Good => "good",
            Self::Unknown => "unknown",
            Self::Bad => "bad",
        }
    }
}
