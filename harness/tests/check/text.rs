//! What the command prints, and that its witnesses run in lockstep.

use std::num::NonZeroUsize;

use insta::assert_snapshot;
use instar_generate::Unstructured;
use instar_lockstep::engine::Build;
use instar_models::ModelFiles;
use instar_review::check::{CheckOptions, CheckReport, check};
use instar_runner::run;

use crate::{blocks, drawing};

/// Checks a file, runs each certain witness on the oracle and the contracts, and gives the report and its text.
fn checked(xml: &str, max_states: usize) -> (CheckReport, String) {
    let folder = tempfile::tempdir().expect("a folder");
    let files = ModelFiles::new(folder.path().join("m.bpmn"));
    std::fs::write(&files.path, xml).expect("a file");
    let max_states = NonZeroUsize::new(max_states).expect("a bound");
    let report = check(
        &files,
        &CheckOptions {
            max_states,
            reduce: true,
        },
    )
    .expect("a model");
    for process in &report.processes {
        let files = ModelFiles {
            process: Some(process.id.clone()),
            ..files.clone()
        };
        for finding in process
            .findings
            .iter()
            .filter(|finding| finding.command.is_some())
        {
            let steps: Vec<_> = finding.witness.iter().chain(&finding.stopped).collect();
            let ran = run::run(
                &files.load().expect("it loads"),
                Some(&Build::builtin()),
                &steps,
            )
            .expect("it runs");
            assert!(ran.divergence.is_none());
            assert_eq!(
                (ran.states.len(), ran.stopped.is_some()),
                (finding.witness.len(), finding.stopped.is_some())
            );
            assert!(
                finding.kind != "collision"
                    || ran
                        .states
                        .last()
                        .is_some_and(|state| !state.collisions.is_empty())
            );
        }
    }
    let text = report
        .to_string()
        .replace(&files.path.display().to_string(), "m.bpmn");
    (report, text)
}

#[test]
fn findings_are_in_the_words_of_the_diagram() {
    let input = "var uint amount; \n Ask: () : (uint wanted) -> { amount = wanted; } \n start > Ask > Review > xor \n";
    let drawings = [
        "start > and1 > Pack > and2 > end \n and1 > Bill > and2",
        "start > Order > xor > Stock > and > Ship > end \n xor > Parts > and",
        "start > and > Pack > xor > Ship > end \n and > Bill > xor",
        "start > and > Ship > end \n and > Ship",
        "start > Work > Call > end \n late beside Work timer \n late > Call",
        "start > Order > xor > end \n xor > Draft > Review > Draft",
        "start > Order > xor0 > end \n xor0 > xor1 > xor2 > xor1",
        "start > Order > paid > end \n paid catches signal",
        &format!("{input} xor > end1 if amount > 1000 \n xor > end2 if amount < 1000"),
        &format!("{input} xor > end1 if amount % 2 == 0 \n xor > end2 else"),
        &format!("{input} xor > Review if amount / 1234567 == 7654321 \n xor > end else"),
        "var uint32 n; \n Count: () : () -> { n += 1; } \n start > Count > xor > Count \n xor > end",
    ];
    assert_snapshot!(
        drawings
            .map(|drawing| checked(&drawing::xml(drawing), 1_000).1)
            .join("\n---\n\n")
    );
}

#[test]
fn every_pool_is_checked_and_a_broken_one_blocks_none() {
    let pools = [
        ("Buyer", "start1 > A > end1"),
        ("Seller", "start2 > wait \n wait catches signal"),
        ("Bank", "start3 > B \n C on D error \n C > B"),
    ];
    let (report, text) = checked(&drawing::file(&pools), 1_000);
    assert!(report.has_finding() && report.problems.len() == 1);
    assert_snapshot!(text);
    assert_snapshot!(
        "json",
        serde_json::to_string_pretty(&report.processes[0]).expect("it is JSON")
    );
}

#[test]
fn the_corpus_has_no_fault() {
    for name in ["order-to-cash", "letter-of-credit", "paper-fig1", "tender"] {
        let files = ModelFiles::new(format!(
            "{}/../corpus/models/{name}.bpmn",
            env!("CARGO_MANIFEST_DIR")
        ));
        let report = check(&files, &CheckOptions::default()).expect("a model");
        assert!(!report.has_finding(), "{report}");
    }
}

#[test]
fn the_witnesses_of_generated_models_run_in_lockstep() {
    let mut witnesses = 0;
    for number in 0..40 {
        let bytes = instar_generate::seeded(3, number);
        let u = &mut Unstructured::new(&bytes);
        let xml = match number % 2 {
            0 => drawing::xml(&blocks::draw(u)),
            _ => instar_generate::diagram(
                u,
                &instar_generate::Options::of(instar_generate::Family::Unstructured),
            )
            .to_xml(),
        };
        let (report, _) = checked(&xml, 500);
        witnesses += report
            .processes
            .iter()
            .flat_map(|p| &p.findings)
            .filter(|f| f.command.is_some())
            .count();
    }
    assert!(witnesses > 10);
}
