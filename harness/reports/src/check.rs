//! The page of `instar check`.

use instar_diagram::picture::Picture;
use instar_models::{LoadedModel, ModelFiles};
use instar_review::check::CheckReport;
use instar_review::property::PropertyReport;

use crate::{Frame, Outcome, Page, Tone, View, trace};

impl Page {
    /// The page of `instar check`.
    pub fn of_check(files: &ModelFiles, report: &CheckReport) -> Self {
        let tones = report.all().map(|it| Tone::of_soundness(it.soundness()));
        let properties = || report.all().flat_map(|it| &it.properties);
        let headline = match tones.max() {
            Some(Tone::Bad) => "Unsound: a case can go wrong",
            _ if properties().any(|it| it.verdict == "violated") => "A property is violated",
            Some(Tone::Unknown) => "Not known to be sound",
            _ if !properties().all(PropertyReport::holds) => "Not every property is known to hold",
            _ if !report.problems.is_empty() => "Some processes cannot run",
            _ => "Sound: every case can finish, and no tokens merge",
        };
        let name = files.path.display().to_string();
        let mut page =
            Self::new("check", name, headline.to_owned(), report).assuming(&report.assumptions);
        let shared = files.picture().map(|picture| page.add_picture(picture));
        for process in report.all() {
            let (loaded, tone) = (&process.loaded, Tone::of_soundness(process.soundness()));
            let picture =
                shared.unwrap_or_else(|| page.add_picture(Picture::of_model(&loaded.model)));
            let (label, text) = (loaded.model.root().label(), process.to_string());
            let place = if report.all().count() > 1 {
                format!(", in {label}")
            } else {
                String::new()
            };
            for finding in &process.findings {
                let frames = match finding.witness.is_empty() {
                    true => Vec::new(),
                    false => page.rehearse(
                        (process.model_of(finding), picture),
                        &finding.witness,
                        &mut Vec::new(),
                    ),
                };
                page.views.push(View {
                    title: format!("{}: {}{place}", finding.kind, finding.headline),
                    tone: if finding.certain && !finding.witness.is_empty() {
                        Tone::Bad
                    } else {
                        Tone::Unknown
                    },
                    notes: finding.explanation.clone(),
                    command: finding.command.clone(),
                    key: trace::KEY.to_vec(),
                    frames: trace::blame(frames, picture, &finding.elements),
                    ..View::default()
                });
            }
            if process.findings.is_empty() {
                page.views.push(View {
                    title: format!("{}: {label}", process.verdict),
                    tone,
                    notes: text.lines().map(str::to_owned).collect(),
                    frames: vec![Frame::still(picture, Vec::new())],
                    ..View::default()
                });
            }
            let result = if tone == Tone::Good {
                Outcome::Passed
            } else {
                Outcome::Failed(text)
            };
            page.add_test(format!("{} is sound", process.id), result);
            for property in &process.properties {
                let governed = process.governed.as_ref().filter(|_| property.under_policy);
                let title = format!("{}: {}{place}", property.verdict, property.property);
                let view = page.property_view(
                    (governed.unwrap_or(loaded), picture),
                    property,
                    &mut Vec::new(),
                );
                page.views.push(View { title, ..view });
                let result = match property.holds() {
                    true => Outcome::Passed,
                    false => Outcome::Failed(property.to_string()),
                };
                page.add_test(
                    format!("{} holds in {}", property.property, process.id),
                    result,
                );
            }
        }
        page.views.sort_by_key(|view| std::cmp::Reverse(view.tone));
        if !report.problems.is_empty() {
            page.add_test(
                "every process can run",
                Outcome::Broken(report.problems.join("\n")),
            );
            page.views.push(View {
                title: "Some processes cannot run".to_owned(),
                tone: Tone::Bad,
                notes: report.problems.clone(),
                ..View::default()
            });
        }
        page
    }

    /// The verdict on a property with no title, and its witness to play.
    pub(crate) fn property_view(
        &mut self,
        (loaded, picture): (&LoadedModel, usize),
        property: &PropertyReport,
        known: &mut Vec<(ModelFiles, usize)>,
    ) -> View {
        let frames = match property.witness.is_empty() {
            true => Vec::new(),
            false => self.rehearse((loaded, picture), &property.witness, known),
        };
        View {
            tone: Tone::of_soundness(property.soundness()),
            notes: [&property.explanation[..], &property.bounds].concat(),
            command: property.command.clone(),
            key: trace::KEY.to_vec(),
            frames: trace::blame(frames, picture, &property.elements),
            ..View::default()
        }
    }
}
