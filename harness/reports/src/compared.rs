//! Oracle and chain side by side: any divergence, and the pages of `verify` and `fuzz`.

use instar_diagram::picture::{Mark, Picture};
use instar_differential::fuzz::{ContractFault, FuzzReport};
use instar_differential::trials::TrialsReport;
use instar_differential::verify::VerifyReport;
use instar_models::{LoadedModel, ModelFiles};
use instar_steps::Divergence;
use instar_util::text::{count, thousands};

use crate::{Frame, MOST_VIEWS, Outcome, Page, Pane, Tone, View, table, trace};

const AGREEMENT: &str = "the contracts agree with the oracle";

impl Page {
    /// The page of `instar verify`.
    pub fn of_verify(loaded: &LoadedModel, report: &VerifyReport) -> Self {
        let states = count(report.states, "state");
        let headline = match (report.divergences.len(), report.complete) {
            (0, true) => format!("The contracts agree with the oracle in all {states}"),
            (0, false) => format!("No divergence in {states}, where the search stopped"),
            (found, _) => format!("{} in {states}", count(found, "divergence")),
        };
        let mut page = Self::about("verify", loaded, headline, report);
        page.add_divergences(loaded, &report.divergences);
        page.add_agreement(true, &report.divergences);
        if !report.complete {
            let why = "the search stopped at a bound".to_owned();
            page.add_test("every reachable state is tried", Outcome::Skipped(why));
        }
        if page.views.is_empty() {
            page.views.push(View {
                title: "What was tried".to_owned(),
                notes: page.text.lines().map(str::to_owned).collect(),
                frames: vec![Frame::still(0, Vec::new())],
                ..View::default()
            });
        }
        page
    }

    /// The page of `instar fuzz`, on this model or on generated ones.
    pub fn of_fuzz(loaded: Option<&LoadedModel>, report: &FuzzReport) -> Self {
        let found = match report.divergences.len() {
            0 => "No divergence".to_owned(),
            faults => count(faults, "fault"),
        };
        let headline = format!("{found} in {}", count(report.steps, "step"));
        let mut page = match loaded {
            Some(loaded) => Self::about("fuzz", loaded, headline, report),
            None => Self::new("fuzz", format!("seed {}", report.seed), headline, report),
        };
        for fault in report.divergences.iter().take(MOST_VIEWS) {
            let view = page.fault(fault);
            page.views.push(view);
        }
        page.add_agreement(
            true,
            report.divergences.iter().map(|fault| &fault.divergence),
        );
        let rules = report
            .rules
            .iter()
            .map(|(rule, times)| [(*rule).to_owned(), thousands(*times)]);
        page.views.push(View {
            title: "What was tried".to_owned(),
            notes: vec![format!(
                "{}: {} accepted, {} refused, {} out of budget",
                count(
                    report.models,
                    if loaded.is_some() { "round" } else { "model" }
                ),
                count(report.accepted, "step"),
                thousands(report.refused),
                thousands(report.out_of_budget),
            )],
            table: table(["Rule", "Times fired"], rules),
            frames: Vec::from_iter(loaded.map(|_| Frame::still(0, Vec::new()))),
            ..View::default()
        });
        page
    }

    /// The page of `instar fuzz --changes`.
    pub fn of_trials(report: &TrialsReport) -> Self {
        let headline = format!(
            "{} in {}",
            count(report.divergences.len(), "broken claim"),
            count(report.changes, "change")
        );
        let mut page = Self::new("fuzz", format!("seed {}", report.seed), headline, report);
        for broken in &report.divergences {
            let name = format!("what was said of change {} holds", broken.change);
            page.add_test(name, Outcome::Failed(broken.message.clone()));
        }
        if report.divergences.is_empty() {
            page.add_test("what was said of each change holds", Outcome::Passed);
        }
        for broken in report.divergences.iter().take(MOST_VIEWS) {
            let versions = broken.files.iter().filter_map(|path| {
                Some(Pane {
                    picture: page.add_picture(ModelFiles::new(path).picture()?),
                    caption: path.display().to_string(),
                    ..Pane::default()
                })
            });
            let frame = Frame {
                panes: versions.collect(),
                ..Frame::default()
            };
            page.views.push(View {
                title: format!("Change {}", broken.change),
                tone: Tone::Bad,
                notes: broken.message.lines().map(str::to_owned).collect(),
                frames: Vec::from_iter((!frame.panes.is_empty()).then_some(frame)),
                ..View::default()
            });
        }
        let claims = report.claims.iter();
        let claims = claims.map(|(claim, times)| [(*claim).to_owned(), thousands(*times)]);
        page.views.push(View {
            title: "What was tried".to_owned(),
            table: table(["Claim", "Times it held"], claims),
            ..View::default()
        });
        page
    }

    /// A failed test for each divergence, or else one that passed, or was skipped as there was no chain.
    pub(super) fn add_agreement<'a>(
        &mut self,
        has_chain: bool,
        divergences: impl IntoIterator<Item = &'a Divergence>,
    ) {
        let before = self.tests.len();
        for (number, divergence) in (1..).zip(divergences) {
            let name = format!("{AGREEMENT}: divergence {number}");
            self.add_test(name, Outcome::Failed(divergence.to_string()));
        }
        if self.tests.len() == before {
            let skipped = Outcome::Skipped("the contracts were not run".to_owned());
            self.add_test(AGREEMENT, if has_chain { Outcome::Passed } else { skipped });
        }
    }

    /// Views of divergences on the model of the first picture.
    pub(super) fn add_divergences<'a>(
        &mut self,
        loaded: &LoadedModel,
        divergences: impl IntoIterator<Item = &'a Divergence>,
    ) {
        let mut known = Vec::new();
        for divergence in divergences.into_iter().take(MOST_VIEWS) {
            let before = match &divergence.scene.steps[..] {
                [] | [_] => Vec::new(),
                [before @ .., _] => self.rehearse((loaded, 0), before, &mut known),
            };
            let view = self.divergence(divergence, Some(0), before);
            self.views.push(view);
        }
    }

    /// A view of a shrunk failure, on the model that was saved for it.
    pub(super) fn fault(&mut self, fault: &ContractFault) -> View {
        let files = fault.file.as_ref().map(|path| ModelFiles {
            process: fault
                .divergence
                .scene
                .model
                .as_ref()
                .map(|it| it.root().label().id.clone()),
            ..ModelFiles::new(path)
        });
        let loaded = files.and_then(|files| files.load().ok());
        let picture = loaded
            .as_ref()
            .map(|loaded| self.add_picture(loaded.diagram()));
        let earlier = &fault.steps[..fault.steps.len().saturating_sub(1)];
        let steps = Vec::from_iter(earlier.iter().map(|spelt| spelt.in_its_case()));
        let before = match loaded.as_ref().zip(picture) {
            Some(drawn) if !steps.is_empty() => self.rehearse(drawn, &steps, &mut Vec::new()),
            _ => Vec::new(),
        };
        let mut view = self.divergence(&fault.divergence, picture, before);
        let needs = format!("It needs {}.", fault.signature.join(", "));
        view.notes
            .extend((!fault.signature.is_empty()).then_some(needs));
        view
    }

    /// The steps `before` a divergence, and then both sides. `first` is the picture of the model's first version.
    pub(super) fn divergence(
        &mut self,
        divergence: &Divergence,
        first: Option<usize>,
        mut before: Vec<Frame>,
    ) -> View {
        let scene = &divergence.scene;
        let picture = first.filter(|_| scene.version <= 1).unwrap_or_else(|| {
            self.add_picture(
                scene
                    .model
                    .as_deref()
                    .map_or_else(Picture::blank, Picture::of_model),
            )
        });
        let pane = |caption: &str,
                    lines: &[String],
                    own: Option<&Vec<Mark>>,
                    other: Option<&Vec<Mark>>| {
            let mut marks = own.cloned().unwrap_or_default();
            let alone = marks
                .iter()
                .filter(|mark| other.is_some_and(|other| !other.contains(mark)));
            marks.extend(Vec::from_iter(
                alone.map(|mark| Mark::class(&mark.id, "bad")),
            ));
            Pane {
                picture,
                caption: format!(
                    "{caption}{}",
                    if own.is_some() {
                        ""
                    } else {
                        ": its state was not read"
                    }
                ),
                marks,
                lines: lines.to_vec(),
            }
        };
        let (oracle, chain) = (Some(&scene.oracle), scene.chain.as_ref());
        before.push(Frame {
            label: format!("{}. {}", divergence.index, divergence.step),
            panes: vec![
                pane("Oracle", &divergence.oracle, oracle, chain),
                pane("Chain", &divergence.chain, chain, oracle),
            ],
            abreast: true,
        });
        let mut key = trace::KEY.to_vec();
        key.retain(|(class, _)| *class != "bad");
        key.push(("token bad", "on one side only"));
        View {
            title: format!("At step {}, {}", divergence.index, divergence.aspect),
            tone: Tone::Bad,
            notes: Vec::from_iter(divergence.detail.clone()),
            command: Some(divergence.reproduce.clone()),
            key,
            frames: before,
            ..View::default()
        }
    }
}
