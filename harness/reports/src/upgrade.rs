//! The page of `instar upgrade`: each divergence on its smallest model, and what the builds cost.

use instar_differential::upgrade::{FindingKind, UpgradeReport, Verdict};
use instar_util::text::{count, thousands};

use crate::{MOST_VIEWS, Outcome, Page, Tone, View, table};

impl Page {
    /// The page of `instar upgrade`.
    pub fn of_upgrade(report: &UpgradeReport) -> Self {
        let headline = match report.verdict {
            Verdict::Same if report.has_finding() => "Same: both builds diverge from the oracle",
            Verdict::Same => "Same: in all that was tried, the new build does as the old does",
            Verdict::Fixes => "Fixes: the new build mends the old, and broke nothing tried",
            Verdict::Regresses => "Regresses: do not replace the old build with the new",
        };
        let loaded = format!("{} {}", report.old, report.new);
        let mut page =
            Self::new("upgrade", loaded, headline.to_owned(), report).assuming(&report.assumptions);
        let on_fork = || report.rehearsal.iter().flat_map(|fork| &fork.failures);
        for finding in report.findings.iter().take(MOST_VIEWS) {
            let view = page.fault(&finding.fault);
            page.views.push(blamed(finding.kind, view));
        }
        for failure in on_fork().take(MOST_VIEWS) {
            let mut view = page.divergence(&failure.divergence, None, Vec::new());
            view.notes
                .push(format!("In case {}, on the fork.", failure.case));
            page.views.push(blamed(failure.kind, view));
        }
        let (artifacts, result) = artifacts(report);
        page.views.push(artifacts);
        page.views
            .extend((!report.gas.is_empty()).then(|| gas(report)));
        page.views.sort_by_key(|view| view.tone != Tone::Bad);

        page.add_test("the artifacts break nothing", result);
        let found = (report.findings.iter()).map(|it| (it.kind, &it.fault.divergence));
        let found = found.chain(on_fork().map(|it| (it.kind, &it.divergence)));
        let remaining = found.filter_map(|(kind, it)| (kind != FindingKind::Fix).then_some(it));
        page.add_agreement(report.steps > 0, remaining);
        page
    }
}

/// Says which build the chain's side of a divergence ran on.
fn blamed(kind: FindingKind, mut view: View) -> View {
    view.notes.insert(0, view.title);
    view.title = kind.to_string();
    if kind == FindingKind::Fix {
        view.tone = Tone::Good;
    }
    view
}

fn artifacts(report: &UpgradeReport) -> (View, Outcome) {
    let lines = |breaking, word| {
        let own = (report.differences.iter()).filter(|it| it.breaking == breaking);
        Vec::from_iter(own.map(|it| format!("{word}: {}: {}", it.contract, it.text)))
    };
    let (breaks, notes) = (lines(true, "breaks"), lines(false, "note"));
    let (tone, result) = match breaks.is_empty() {
        true => (Tone::Plain, Outcome::Passed),
        false => (Tone::Bad, Outcome::Failed(breaks.join("\n"))),
    };
    let rows = report.contracts.iter().map(|size| {
        let [old, new] = [size.old, size.new].map(|bytes| thousands(bytes as u64));
        let code = if size.changed { "differs" } else { "identical" };
        [size.contract.to_owned(), old, new, code.to_owned()]
    });
    let view = View {
        title: "What the artifacts show".to_owned(),
        tone,
        notes: [breaks, notes].concat(),
        table: table(["Contract", "Old bytes", "New bytes", "Code"], rows),
        ..View::default()
    };
    (view, result)
}

fn gas(report: &UpgradeReport) -> View {
    let rows = report.gas.iter().map(|gas| {
        [
            gas.what.to_owned(),
            thousands(gas.transactions),
            gas.old.map_or_else(|| "–".to_owned(), thousands),
            thousands(gas.new),
        ]
    });
    View {
        title: "Mean gas".to_owned(),
        notes: vec![format!(
            "{} and {}, with the builds swapped at {}.",
            count(report.models, "model"),
            count(report.traces, "trace"),
            count(report.swaps, "point"),
        )],
        table: table(["Transaction", "How many", "Old build", "New build"], rows),
        ..View::default()
    }
}
