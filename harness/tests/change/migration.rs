//! What a move does to a case at once, and how a governor has cases carried over.

use instar_core::versions::Migration;
use instar_lockstep::engine::Build;
use instar_log::LogOptions;
use instar_models::{Error, ModelFiles};
use instar_review::change::{ChangeReport, change};
use instar_runner::run::run;

use crate::{loaded, write};

fn migration(follows_tasks: bool, renamed: &[(&str, &str)], values: &[(&str, &str)]) -> Migration {
    let owned = |pairs: &[(&str, &str)]| {
        pairs
            .iter()
            .map(|(a, b)| (a.to_string(), b.to_string()))
            .collect()
    };
    let mut migration = Migration::default();
    (migration.follows_tasks, migration.renamed, migration.values) =
        (follows_tasks, owned(renamed), owned(values));
    migration
}

/// The verdict on a case that has taken these steps, and its state after a guarded change on both interpreters.
fn moved(
    [old, new]: [&str; 2],
    migration: Migration,
    steps: &[&str],
) -> Result<(ChangeReport, String), Error> {
    let (folder, build) = (tempfile::tempdir().unwrap(), Build::builtin());
    let (mut old, new) = (
        loaded(folder.path(), "old.bpmn", old),
        loaded(folder.path(), "new.bpmn", new),
    );
    old.migration_setup = migration.into();
    let rows = steps
        .iter()
        .map(|step| format!("1,{}\n", step.split('(').next().unwrap()));
    let log = write(
        folder.path(),
        "log.csv",
        &("case,activity\n".to_owned() + &String::from_iter(rows)),
    );
    let report = change(
        &old,
        &new,
        Some(&build),
        Some((&log, &LogOptions::default())),
        &(),
    )?;
    let ran = run(
        &old,
        Some(&build),
        &[steps, &[&format!(":change={}", new.files.path.display())]].concat(),
    )?;
    assert!(
        ran.divergence.is_none() && report.divergences.is_empty(),
        "{ran}{report}"
    );
    let last = ran.states.last().unwrap();
    let variables = last.instances[0]
        .variables
        .iter()
        .map(|(name, value)| format!(" {name}={value}"));
    Ok((
        report,
        format!(
            "version {}: {}{}",
            last.version,
            last.waiting.join(" "),
            String::from_iter(variables)
        ),
    ))
}

#[test]
fn a_case_whose_task_is_deleted_loses_it_and_ends() {
    let new = "s > A\n<endEvent id='e'/><sequenceFlow id='A-B' sourceRef='A' targetRef='e'/>";
    let (report, _) = moved(["s > A > B > e", new], Migration::default(), &["A"]).unwrap();
    let state = &report.states[0];
    assert_eq!(
        (&state.withdrawn[..], state.ends, state.due),
        (&["B".to_owned()][..], true, true)
    );
    assert!(
        report
            .to_string()
            .contains("would lose \"B\", and end at once"),
        "{report}"
    );
    assert_eq!(report.cost.unwrap().resumes, 1);
}

#[test]
fn a_case_follows_its_task_whatever_ids_the_flows_have() {
    let inserted = "s > A\n<sequenceFlow id='A-B' sourceRef='A' targetRef='X'/>\nX > B > e";
    for (new, by_flows) in [
        (inserted, "version 2: X"),
        ("s > A > X > B > e", "version 1: B"),
    ] {
        let (report, state) = moved(["s > A > B > e", new], Migration::default(), &["A"]).unwrap();
        assert_eq!(state, by_flows);
        assert!(
            report.states[0].ways_out[0].contains("--follow tasks"),
            "{report}"
        );

        let (report, state) =
            moved(["s > A > B > e", new], migration(true, &[], &[]), &["A"]).unwrap();
        assert_eq!((report.verdict, &*state), ("safe", "version 2: B"));
        assert_eq!(report.states[0].withdrawn, [""; 0]);
        assert_eq!(report.states[0].warnings, ["case 1 would skip \"X\""]);
    }
}

#[test]
fn a_map_carries_tasks_and_variables_over_and_a_new_variable_can_be_set() {
    let model = |declared: &str, name: &str, task: &str| {
        format!("<documentation>uint8 {name}; {declared}</documentation>
        <userTask id='A'><documentation>() : (uint8 _n) -> {{ {name} = _n; }}</documentation></userTask>
        s > A > {task} > e")
    };
    let (old, new) = (model("", "n", "B"), model("bool rush;", "total", "C"));
    let carried = migration(false, &[("B", "C"), ("n", "total")], &[("rush", "true")]);
    let (report, state) = moved([&old, &new], carried, &["A(7)"]).unwrap();
    assert_eq!(
        (report.verdict, &*state),
        ("safe", "version 2: C rush=true total=7")
    );

    for (bad, why) in [
        (
            migration(false, &[("Z", "C")], &[]),
            "the old model has no element",
        ),
        (migration(false, &[("n", "rush")], &[]), "cannot be carried"),
        (migration(false, &[], &[("other", "1")]), "adds no variable"),
        (migration(false, &[], &[("rush", "7")]), "rush"),
    ] {
        let error = moved([&old, &new], bad, &["A(7)"]).unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn a_case_follows_its_task_into_a_sub_process_and_skips_none_that_it_did() {
    let wrapped = "{Sub\ns2 > B > C > e2\n}\ns > A > Sub > D > e";
    let old = "s > A > B > C > D > e";
    let (report, _) = moved([old, wrapped], migration(true, &[], &[]), &["A"]).unwrap();
    assert_eq!(
        (report.verdict, report.states[0].withdrawn.len()),
        ("safe", 0),
        "{report}"
    );
    let (report, state) =
        moved([old, wrapped], migration(true, &[], &[]), &["A", "B", "C"]).unwrap();
    assert_eq!(
        (&*state, report.states[0].warnings.len()),
        ("version 2: D", 0),
        "{report}"
    );
}

#[test]
fn a_case_that_can_meet_no_difference_is_admitted_and_safe() {
    let (folder, path) = (
        tempfile::tempdir().unwrap(),
        "../corpus/models/letter-of-credit.bpmn",
    );
    let text = std::fs::read_to_string(path).unwrap();
    let old = ModelFiles::new(path).load().unwrap();
    for text in [
        text.clone(),
        text.replace("Task name=\"", "Task name=\"Now ")
            .replace("\" name=\"", "\" name=\"Now "),
    ] {
        let new = ModelFiles::new(write(folder.path(), "new.bpmn", &text))
            .load()
            .unwrap();
        let report = change(&old, &new, None, None, &()).unwrap();
        assert_eq!(report.verdict, "safe", "{report}");
        assert!(
            report.states.iter().all(|it| it.admitted) && !report.states.is_empty(),
            "{report}"
        );
    }
}

#[test]
fn a_requirement_of_the_sender_is_judged_as_check_judges_it() {
    let model = |last: &str| {
        format!("<documentation>address buyer;</documentation>
        <userTask id='A'><documentation>() : () -> {{ buyer = msg.sender; }}</documentation></userTask>
        <userTask id='B'><documentation>() : () -> {{ require(msg.sender == buyer); }}</documentation></userTask>
        s > A > B > C > {last}")
    };
    let folder = tempfile::tempdir().unwrap();
    let (old, new) = (
        loaded(folder.path(), "old.bpmn", &model("e")),
        loaded(folder.path(), "new.bpmn", &model("D > e")),
    );
    assert_eq!(
        instar_review::check::check_model(&new.model, &Default::default()).verdict,
        "sound"
    );
    let report = change(&old, &new, None, None, &()).unwrap();
    assert!(
        report.verdict == "safe" && report.states.iter().all(|it| it.admitted),
        "{report}"
    );
}

#[test]
fn neither_a_stuck_case_nor_a_future_one_that_gets_stuck_is_safe() {
    let stuck = "s > A > xor > B > and > e\nxor > C > and";
    let (report, state) = moved([stuck, stuck], Migration::default(), &["A", "B"]).unwrap();
    assert_eq!(
        (report.states[0].verdict, &*state),
        ("unsafe", "version 2: ")
    );

    let (report, _) = moved(
        ["s > A > Z > e2", &format!("{stuck}\nand > Z > e2")],
        migration(true, &[], &[]),
        &["A"],
    )
    .unwrap();
    assert_eq!(
        (report.states[0].verdict, report.fresh, report.verdict),
        ("safe", "unsafe", "unsafe")
    );
}
