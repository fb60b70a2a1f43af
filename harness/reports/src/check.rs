//! The page of `instar check`.

use instar_diagram::picture::Picture;
use instar_models::ModelFiles;
use instar_review::check::CheckReport;

use crate::{Frame, Outcome, Page, Tone, View, trace};

impl Page {
    /// The page of `instar check`.
    pub fn of_check(files: &ModelFiles, report: &CheckReport) -> Self {
        let tones = report.all().map(|it| Tone::of_soundness(it.soundness()));
        let headline = match tones.max() {
            Some(Tone::Bad) => "Unsound: a case can go wrong",
            Some(Tone::Unknown) => "Not known to be sound",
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
                    false => page.rehearse((loaded, picture), &finding.witness, &mut Vec::new()),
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
}
