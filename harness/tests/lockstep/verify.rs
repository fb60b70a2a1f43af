//! What `verify` and `sweep` cover, and when they call it a proof.

use instar_differential::verify::{VerifyOptions, VerifyReport, sweep, verify};
use instar_lockstep::engine::Build;
use instar_models::LoadedModel;
use instar_onchain::{Contracts, Part};
use tempfile::TempDir;

use crate::scenarios;
use crate::support::{corpus_model, process};

fn verified(loaded: &LoadedModel, max_states: usize, jobs: usize) -> VerifyReport {
    let options = VerifyOptions {
        max_states: max_states.try_into().expect("not zero"),
        jobs: jobs.try_into().ok(),
        ..VerifyOptions::default()
    };
    let report = verify(loaded, &Build::builtin(), &options, &()).expect("it deploys");
    assert!(report.divergences.is_empty(), "{report}");
    report
}

fn parallel(branches: usize) -> LoadedModel {
    let branches: String = (0..branches)
        .map(|n| format!("userTask: T{n}\nstart > T{n}\n"))
        .collect();
    process(&format!("startEvent: start\n{branches}"))
}

#[test]
fn it_takes_every_step_in_every_state() {
    let report = verified(&parallel(7), 1000, 2);
    assert_eq!(
        (report.complete, report.states, report.accepted),
        (true, 1 << 7, 1 + 7 * (1 << 6))
    );
    assert!(
        report.refused > 7 * (1 << 6),
        "every task is also tried once it is done"
    );
    assert_eq!(report.refused, verified(&parallel(7), 1000, 1).refused);
}

#[test]
fn it_waits_for_timers_and_tries_them_early_and_tasks_late() {
    let timer = |id, attributes, tag, text| {
        format!(
            "<boundaryEvent id='{id}' attachedToRef='T' {attributes}>\
             <timerEventDefinition><{tag}>{text}</{tag}></timerEventDefinition></boundaryEvent>"
        )
    };
    let with = |timer: String| {
        process(&format!(
            "startEvent: start\nuserTask: T\nstart > T\n{timer}"
        ))
    };
    // The timer is far off, a second away, due or overdue, or the case has ended. Either the task or the timer has its turn.
    let deadline = verified(&with(timer("B", "", "timeDuration", "P2D")), 1000, 1);
    assert_eq!(
        (deadline.complete, deadline.states, deadline.accepted),
        (true, 5, 1 + 4)
    );
    let endless = timer("B", "cancelActivity='false'", "timeCycle", "R/P1D");
    assert!(verified(&with(endless), 1000, 1).complete);
}

#[test]
fn a_bound_is_no_proof() {
    assert!(verified(&parallel(3), 8, 1).complete);
    let bounded = verified(&parallel(3), 7, 1);
    assert_eq!((bounded.complete, bounded.states), (false, 7));
    assert!(!bounded.to_string().contains("Proved"));
}

#[test]
fn the_papers_first_figure_is_proved_for_the_inputs_stated() {
    insta::assert_snapshot!(verified(&corpus_model("paper-fig1"), 1000, 1));
}

#[test]
fn it_tries_values_that_pass_a_requirement() {
    for (script, expected) in [
        ("require(n >= 1 && n <= 20); lines = n;", ["1", "20", "21"]),
        (
            "lines = n; require(lines > 4); if (n > 9) { revert(); }",
            ["9", "5", "1"],
        ),
        ("require(n <= lines + 20);", ["1", "21", "255"]),
    ] {
        let loaded = process(&format!(
            "<documentation>uint8 lines;</documentation>\n\
             <userTask id='T'><documentation><![CDATA[() : (uint8 n) -> {{ {script} }}]]></documentation></userTask>"
        ));
        assert_eq!(
            verified(&loaded, 100, 1).inputs["T.n"],
            expected,
            "{script}"
        );
    }
}

#[test]
fn the_scenarios_and_the_corpus_are_proved() {
    let scenarios = scenarios::ALL
        .iter()
        .map(|scenario| process(scenario.process));
    for loaded in scenarios.chain(["order-to-cash", "tender"].map(corpus_model)) {
        assert!(verified(&loaded, 1000, 1).complete);
    }
}

#[test]
fn a_sweep_covers_every_small_model_and_saves_one_that_diverges() {
    let folder = TempDir::new().expect("a temporary folder");
    let swept =
        |size, build: &Build| sweep(size, build, None, folder.path(), &()).expect("it deploys");
    // The empty process; then with one of 7 handlers; then 28 pairs of those, 7 × 7 nested, and 14 + 3 elements.
    let counts = [0, 1, 2].map(|size| swept(size, &Build::builtin()).models);
    assert_eq!(counts, [1, 8, 8 + 28 + 49 + 17]);
    let report = swept(3, &Build::builtin());
    assert!(report.complete && report.divergences.is_empty(), "{report}");

    // The interpreter refuses what is not a start under another name.
    let selector = &alloy_primitives::keccak256("NotAStart(uint256,uint256)")[..4];
    let mut code = Contracts::builtin().code(Part::Interpreter).to_vec();
    while let Some(at) = code.windows(4).position(|bytes| bytes == selector) {
        code[at] ^= 1;
    }
    let broken = swept(
        1,
        &Contracts::builtin()
            .with_code(Part::Interpreter, &code)
            .into(),
    );
    let command = shlex::split(&broken.divergences[0].reproduce).expect("a shell command");
    assert!(std::path::Path::new(&command[2]).starts_with(folder.path()));
}
