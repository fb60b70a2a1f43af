//! The page of `instar replay`: how often each task was done, where cases stop fitting, and gas.

use indexmap::IndexMap;
use instar_diagram::picture::Mark;
use instar_models::{LoadedModel, describe};
use instar_runner::replay::{ReplayReport, TaskReport};
use instar_steps::events::UnfitCase;
use instar_steps::notation;
use instar_util::text::{alternatives, count, thousands};

use crate::{Frame, MOST_VIEWS, Outcome, Page, Tone, View, table, trace};

const HEAT: [&str; 4] = ["heat-1", "heat-2", "heat-3", "heat-4"];

impl Page {
    /// The page of `instar replay`. Cases that do not fit fail a test only if every case must.
    pub fn of_replay(loaded: &LoadedModel, report: &ReplayReport, require_fit: bool) -> Self {
        let fit = format!(
            "{} of {} fit",
            thousands(report.fit as u64),
            count(report.cases, "case")
        );
        let headline = match report.divergences.len() {
            0 => fit.clone(),
            found => format!("{}; {fit}", count(found, "divergence")),
        };
        let mut page = Self::about("replay", loaded, headline, report);
        let divergences = || report.divergences.iter().map(|found| &found.divergence);
        page.add_divergences(loaded, divergences());
        page.add_agreement(report.gas.is_some(), divergences());
        let result = match (report.fit == report.cases, require_fit) {
            (true, _) => Outcome::Passed,
            (false, true) => Outcome::Failed(format!("{fit}\n{}", page.text)),
            (false, false) => Outcome::Skipped(format!("{fit}, and --require-fit was not given")),
        };
        page.add_test("every case fits", result);

        for property in &report.properties {
            let result = match property.violated.is_empty() {
                true => Outcome::Passed,
                false => Outcome::Failed(property.to_string()),
            };
            page.add_test(format!("no case breaks {}", property.property), result);
            page.views
                .extend((!property.violated.is_empty()).then(|| View {
                    title: format!(
                        "{} is broken by {}",
                        property.property,
                        count(property.violated.len(), "case")
                    ),
                    tone: Tone::Bad,
                    cases: property.violated.clone(),
                    ..View::default()
                }));
        }

        page.views.push(frequency(report));
        page.views.extend(report.gas.map(|_| gas(report)));
        page.add_misfits(loaded, report);
        let failures = report.failures().into_iter().map(|(error, cases)| {
            (
                describe::failed(error),
                Vec::from_iter(cases.into_iter().map(str::to_owned)),
            )
        });
        let late = Vec::from_iter(report.late.iter().map(|it| it.case.clone()));
        let others = [
            ("that broke a deadline", &late),
            ("that could not be held against the timers", &report.untimed),
            ("with tokens that merged", &report.collisions),
            ("for which the search reached its limit", &report.undecided),
        ];
        let named = failures.chain(others.map(|(what, cases)| (what.to_owned(), cases.clone())));
        page.views.extend(
            named
                .filter(|(_, cases)| !cases.is_empty())
                .map(|(what, cases)| View {
                    title: format!("{} {what}", count(cases.len(), "case")),
                    tone: Tone::Unknown,
                    cases,
                    ..View::default()
                }),
        );
        page
    }
}

/// A badge with its figure for each task that has one, and a colour by its place from `least` to the most.
fn heat(
    tasks: &[TaskReport],
    least: u64,
    figure: impl Fn(&TaskReport) -> Option<u64>,
) -> Vec<Mark> {
    let figures = tasks.iter().filter_map(|task| Some((task, figure(task)?)));
    let range = figures
        .clone()
        .map(|(_, figure)| figure - least)
        .max()
        .unwrap_or(0)
        + 1;
    let mark = |(task, figure): (&TaskReport, u64)| {
        let level = (figure - least) * HEAT.len() as u64 / range;
        Mark {
            badge: Some(thousands(figure)),
            ..Mark::class(&task.id, HEAT[usize::try_from(level).unwrap_or(0)])
        }
    };
    figures.map(mark).collect()
}

fn frequency(report: &ReplayReport) -> View {
    let mut marks = heat(&report.tasks, 0, |task| {
        Some(task.times).filter(|times| *times > 0)
    });
    for task in report.tasks.iter().filter(|task| task.last_to_fit > 0) {
        marks.push(Mark {
            badge: Some(format!("{} stop", thousands(task.last_to_fit))),
            ..Mark::class(&task.id, "flagged")
        });
    }
    let row = |task: &TaskReport| {
        let gas = task.gas.map_or_else(|| "–".to_owned(), thousands);
        [
            task.name.clone(),
            thousands(task.times),
            thousands(task.last_to_fit),
            gas,
        ]
    };
    let header = [
        "Task or event",
        "Times done",
        "Cases that stop fitting after it",
        "Mean gas",
    ];
    let (events, variants) = (
        count(report.events, "event"),
        count(report.variants, "variant"),
    );
    View {
        title: "How often, and where cases stop fitting".to_owned(),
        notes: vec![format!(
            "{events} in {variants}. A case counts as far as it fits."
        )],
        key: vec![
            ("heat-1", "seldom"),
            ("heat-4", "often"),
            ("flagged", "cases stop fitting after it"),
        ],
        table: table(header, report.tasks.iter().map(row)),
        frames: vec![Frame::still(0, marks)],
        ..View::default()
    }
}

fn gas(report: &ReplayReport) -> View {
    let least = report
        .tasks
        .iter()
        .filter_map(|task| task.gas)
        .min()
        .unwrap_or(0);
    View {
        title: "Gas by task".to_owned(),
        notes: vec![
            "The mean cost of the whole transaction at fork Osaka, with all that it sets off."
                .to_owned(),
        ],
        key: vec![("heat-1", "cheapest"), ("heat-4", "dearest")],
        frames: vec![Frame::still(0, heat(&report.tasks, least, |task| task.gas))],
        ..View::default()
    }
}

impl Page {
    /// A view for each reason and place, the commonest first. It plays the first of its cases.
    fn add_misfits(&mut self, loaded: &LoadedModel, report: &ReplayReport) {
        let mut groups: IndexMap<_, Vec<&UnfitCase>> = IndexMap::new();
        for case in &report.unfit {
            let key = (&case.misfit.message, &case.misfit.place.after);
            groups.entry(key).or_default().push(case);
        }
        groups.sort_by(|_, a, _, b| b.len().cmp(&a.len()));
        let mut groups = groups.values().map(|cases| {
            let misfit = &cases[0].misfit;
            let after = report
                .tasks
                .iter()
                .find(|task| Some(&task.id) == misfit.place.after.as_ref());
            let after = after
                .map(|task| format!(" after {:?}", task.name))
                .unwrap_or_default();
            let title = format!("{}{after}: {}", count(cases.len(), "case"), misfit.message);
            (
                cases[0],
                title,
                Vec::from_iter(cases.iter().map(|it| it.case.clone())),
            )
        });
        let open = loaded.open_to_all();
        for (UnfitCase { case, misfit, .. }, title, cases) in groups.by_ref().take(MOST_VIEWS) {
            let place = &misfit.place;
            let possible = Vec::from_iter(misfit.possible.iter().map(|name| format!("{name:?}")));
            let event = misfit
                .event
                .map(|event| format!(" at event {event}"))
                .unwrap_or_default();
            let marks = (place.after.iter().map(|id| Mark::class(id, "fired")))
                .chain(place.possible.iter().map(|id| Mark::class(id, "waiting")))
                .chain(place.refused.iter().map(|id| Mark::class(id, "bad")));
            let mut frames = match place.steps.is_empty() {
                true => Vec::new(),
                false => self.rehearse(
                    (&open, 0),
                    &notation::spell(&open.model, &place.steps),
                    &mut Vec::new(),
                ),
            };
            frames.push(Frame {
                label: format!("{}. {}", frames.len(), misfit.message),
                ..Frame::still(0, marks.collect())
            });
            self.views.push(View {
                title,
                tone: Tone::Unknown,
                notes: vec![format!(
                    "In case {case:?}{event}, {} could come.",
                    alternatives(&possible)
                )],
                cases,
                key: trace::KEY.to_vec(),
                frames,
                ..View::default()
            });
        }
        (self.views).extend(View::of_the_rest(
            groups.map(|(_, title, cases)| (title, cases)),
        ));
    }
}
