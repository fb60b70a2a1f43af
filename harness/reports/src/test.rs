//! The page of `instar test`: what fails, what no scenario reaches, and then the rest.

use instar_diagram::picture::{Mark, Meaning};
use instar_models::LoadedModel;
use instar_project::Coverage;
use instar_project::test::{Evidence, Status, TestReport, TestResult};

use crate::{Frame, MOST_VIEWS, Outcome, Page, Test, Tone, View, trace};

const REACH: [Meaning; 2] = [("good", "reached"), ("unknown", "no scenario reaches it")];

impl Page {
    /// The page of `instar test`.
    #[doc(hidden)]
    pub fn of_test(loaded: &LoadedModel, report: &TestReport) -> Self {
        let mut page =
            Self::about("test", loaded, report.summary(), report).assuming(&report.assumptions);
        let faults = report
            .with(Status::Failed)
            .chain(report.with(Status::Broken));
        for test in faults.take(MOST_VIEWS) {
            page.show(loaded, test, Tone::Bad);
        }
        page.views.extend(report.coverage.as_ref().map(coverage));
        for test in report.with(Status::Passed).take(MOST_VIEWS) {
            page.show(loaded, test, Tone::Good);
        }
        page.tests.extend(report.tests.iter().map(|test| Test {
            name: test.name.clone(),
            result: match (test.status, test.message.clone()) {
                (Status::Passed, _) => Outcome::Passed,
                (Status::Failed, message) => Outcome::Failed(message),
                (Status::Broken, message) => Outcome::Broken(message),
                (Status::Skipped, message) => Outcome::Skipped(message),
            },
            seconds: Some(test.seconds),
        }));
        page
    }

    fn show(&mut self, loaded: &LoadedModel, test: &TestResult, tone: Tone) {
        let mut view = View {
            title: test.name.clone(),
            tone,
            notes: test.message.lines().map(str::to_owned).collect(),
            ..View::default()
        };
        match &test.evidence {
            Some(Evidence::Check(files, it)) => {
                return self.absorb(test, Self::of_check(files, it));
            }
            Some(Evidence::Change(old, it)) => {
                return self.absorb(test, Self::of_change(old, loaded, it, false));
            }
            Some(Evidence::Property(it)) => {
                let own = if it.under_policy {
                    loaded
                } else {
                    &loaded.open_to_all()
                };
                let shown = self.property_view((own, 0), it, &mut Vec::new());
                view = View {
                    title: view.title,
                    tone,
                    ..shown
                };
            }
            Some(Evidence::Run(first, run)) => {
                let picture = match first.files.path == loaded.files.path {
                    true => 0,
                    false => self.add_picture(first.diagram()),
                };
                view.frames = self.frames(picture, run, &mut vec![(loaded.files.clone(), 0)]);
                view.key = trace::KEY.to_vec();
                if let Some(divergence) = &run.divergence {
                    let shown = self.divergence(divergence, Some(picture), view.frames);
                    view = View {
                        title: view.title,
                        ..shown
                    };
                }
            }
            None => {}
        }
        self.views.push(view);
    }

    /// Takes over the views of the page on which a test's result rests.
    fn absorb(&mut self, test: &TestResult, other: Self) {
        let first = self.pictures.len();
        self.pictures.extend(other.pictures);
        for mut view in other.views {
            view.title = format!("{}: {}", test.name, view.title);
            let panes = view.frames.iter_mut().flat_map(|frame| &mut frame.panes);
            panes.for_each(|pane| pane.picture += first);
            self.views.push(view);
        }
    }
}

fn coverage(coverage: &Coverage) -> View {
    let marks = [&coverage.tasks, &coverage.flows]
        .into_iter()
        .flat_map(|share| {
            let reached = share.reached.iter().map(|id| Mark::class(id, "good"));
            reached.chain(share.unreached.iter().map(|id| Mark::class(id, "unknown")))
        });
    View {
        title: "What the scenarios reach".to_owned(),
        tone: if coverage.is_full() {
            Tone::Good
        } else {
            Tone::Unknown
        },
        notes: coverage.to_string().lines().map(str::to_owned).collect(),
        key: REACH.to_vec(),
        frames: vec![Frame::still(0, marks.collect())],
        ..View::default()
    }
}
