//! What the command says, and that `instar run` bears it out.

use instar_lockstep::engine::Build;
use instar_log::LogOptions;
use instar_models::ModelFiles;
use instar_review::change::{self, ChangeReport};
use instar_runner::run;

use crate::sketch::paper;
use crate::{loaded, write};

/// The report for cases written as `id A B`. Each unsafe state is confirmed, and its steps are taken by `run`.
fn report(old: &str, new: &str, cases: &[&str]) -> ChangeReport {
    let folder = tempfile::tempdir().expect("a folder");
    let [old, new] =
        [("old.bpmn", old), ("new.bpmn", new)].map(|(name, it)| loaded(folder.path(), name, it));
    let mut rows = "case:concept:name,concept:name,x\n".to_owned();
    for (id, tasks) in cases.iter().filter_map(|case| case.split_once(' ')) {
        for task in tasks.split(' ') {
            let (task, input) = task.split_once('=').unwrap_or((task, ""));
            rows += &format!("{id},{task},{input}\n");
        }
    }
    let (log, options) = (
        write(folder.path(), "log.csv", &rows),
        LogOptions::default(),
    );
    let cases = cases.first().map(|_| (&*log, &options));
    let build = Build::builtin();
    let report = change::change(&old, &new, Some(&build), cases, &()).expect("usable input");
    assert_eq!(report.divergences, [""; 0]);
    for state in report.states.iter().filter(|it| it.verdict == "unsafe") {
        assert_eq!(state.confirmed, Some(true));
        let witness = state.witness.as_ref().expect("a witness");
        let ran = run::run(&old, Some(&build), witness).expect("readable steps");
        assert_eq!(ran.states.len(), witness.len(), "{witness:?}\n{ran}");
        assert!(ran.divergence.is_none() && ran.stopped.is_none(), "{ran}");
    }
    report
}

fn verdicts(report: &ChangeReport) -> Vec<String> {
    let line = |it: &change::StateReport| {
        [
            it.cases.join(","),
            it.verdict.to_owned(),
            it.kinds.join(","),
        ]
        .join(" ")
        .trim()
        .to_owned()
    };
    report.states.iter().map(line).collect()
}

#[test]
fn the_papers_change_in_the_corpus() {
    let path = |end: &str| format!("../corpus/changes/xor-to-and.{end}");
    let [old, new] = ["old.bpmn", "new.bpmn"].map(|end| ModelFiles::new(path(end)).load().unwrap());
    let (log, options) = (path("csv"), LogOptions::default());
    let cases = Some((log.as_ref(), &options));
    let report = change::change(&old, &new, None, cases, &()).unwrap();
    assert!(report.has_finding());
    insta::assert_snapshot!(report);
}

#[test]
fn each_kind_of_harm_is_seen_on_the_evm() {
    let looping = "s > xor1 > A > xor2 > xor1";
    let changes = [
        (paper("exclusive"), paper("parallel"), "deadlock"),
        (paper("parallel"), paper("exclusive"), "collision"),
        (
            format!("{looping}\nxor2 > e"),
            looping.to_owned(),
            "livelock",
        ),
        ("s > A > B > e".to_owned(), "s > A > e".to_owned(), "orphan"),
        (
            "{Sub\ns2 > B > e2\n}\ns > Sub > e".to_owned(),
            "s > Sub > e".to_owned(),
            "orphan",
        ),
    ];
    for (old, new, kind) in changes {
        let report = report(&old, &new, &[]);
        assert_eq!(
            (report.verdict, report.states[0].kinds[0]),
            ("unsafe", kind)
        );
        assert!(!report.states[0].ways_out.is_empty(), "{report}");
    }
}

#[test]
fn a_task_that_only_some_inputs_stop_is_no_evidence_of_a_livelock() {
    let task = "<userTask id='A'><documentation>() : (uint8 x) -> { require(x != 7); }</documentation></userTask>";
    let looping = format!("{task}\ns > xor1 > A > xor2 > xor1");
    let report = report(&format!("{looping}\nxor2 > e"), &looping, &[]);
    let state = &report.states[0];
    assert_eq!(state.kinds, ["livelock"]);
    assert!(
        state.command.as_ref().unwrap().ends_with(":resume"),
        "{report}"
    );
}

#[test]
fn each_operation_and_the_guarded_version_have_their_gas() {
    let report = report(
        "s > A > Sub > e",
        "{Sub\ns2 > B > e2\n}\ns > A > Sub > e",
        &[],
    );
    let names = Vec::from_iter(report.operations.iter().map(|it| it.name));
    assert_eq!(
        names.iter().filter(|name| **name == "setElement").count(),
        4
    );
    assert_eq!((names[0], names[5]), ("addNode", "linkSubprocess"));
    let gas = report.operations.iter().map(|it| it.gas);
    assert!(
        gas.chain([report.guarded_gas])
            .all(|gas| gas > Some(21_000))
    );
    assert_eq!(report.changed, ["Sub"]);
    assert!(report.operations_suffice && !report.has_finding());
}

#[test]
fn a_case_that_may_be_in_several_states_gets_the_worst() {
    let old = "s > A > xor > B > e\nxor > C > e";
    let report = report(old, "s > A > xor > B > e", &["open A", "done A B", "odd B"]);
    assert_eq!(verdicts(&report), ["open unsafe orphan"]);
    assert!(report.states[0].worst_of_several);
    assert_eq!(report.states[0].tokens, ["xor-C"]);
    assert_eq!((report.finished, &*report.unfit[0].case), (Some(1), "odd"));
}

#[test]
fn a_case_that_does_not_fit_is_reported_and_is_no_finding() {
    let report = report("s > A > B > e", "s > A > B > C > e", &["fine A", "odd B"]);
    assert_eq!((report.unfit.len(), report.has_finding()), (1, false));
}

#[test]
fn logged_inputs_decide_and_missing_ones_may_be_anything() {
    let with = |ty: &str, test: &str| {
        format!(
            "<documentation>{ty} n;</documentation>
            <userTask id='A'><documentation>() : ({ty} x) -> {{ n = x; }}</documentation></userTask>
            s > A > B > xor\nxor > e if n == 5\nxor > e2 if {test}"
        )
    };
    let (old, cases) = (with("uint8", "n != 5"), ["five A=5", "six A=6", "any A"]);
    let found = verdicts(&report(&old, &with("uint8", "false"), &cases));
    assert_eq!(found, ["six,any unsafe deadlock", "five safe"]);
    let found = verdicts(&report(&old, &with("uint16", "n != 5"), &cases[..1]));
    assert_eq!(found, ["five unsafe retyped-variable"]);
}

#[test]
fn cases_in_one_state_get_the_warnings_and_repairs_of_their_own_past() {
    let old = "s > xor1 > A > xor2 > C > D > e\nxor1 > B > xor2";
    let new = "s > and1 > A > and2 > D > e\nand1 > B > and2\nand1 > C > and2";
    let report = report(old, new, &["a A", "b B"]);
    assert_eq!(verdicts(&report), ["a,b unsafe orphan"]);
    let repairs = report.states[0].repairs.iter();
    let repairs = Vec::from_iter(repairs.map(|it| {
        let mut tokens = it.tokens.clone();
        tokens.sort();
        format!("{}: {}", it.cases.join(","), tokens.join(" "))
    }));
    assert_eq!(
        repairs,
        ["a: A-and2 and1-B and1-C", "b: B-and2 and1-A and1-C"]
    );
}
