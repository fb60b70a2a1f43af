//! Properties of data, and properties in `change` and `replay`.

use instar_lockstep::engine::Build;
use instar_log::{LogDialect, LogOptions};
use instar_models::{LoadedModel, ModelFiles};
use instar_review::change::{ChangeReport, change_keeping};
use instar_runner::replay::{ReplayOptions, replay_against};
use instar_runner::run;
use tempfile::TempDir;

use crate::declare::{check, properties};
use crate::drawing;

/// `Pay` adds 40 to what is paid, for as long as the test allows.
fn instalments(test: &str) -> String {
    format!(
        "var uint paid; uint amount = 100; \n Pay: () : () -> {{ paid += 40; }} \n start > xor0 > Pay > xor \n \
         xor > xor0 if {test} \n xor > Close else \n Close > end"
    )
}

#[test]
fn an_invariant_is_tested_in_every_state() {
    let report = check(&instalments("paid < amount"), "Always[paid <= amount]").unwrap();
    assert_eq!(report.witness, ["start", "Pay", "Pay", "Pay", "Close"]);
    assert_eq!(
        report.explanation,
        [r#"it is not true after "Pay", paid = 120, amount = 100"#]
    );
    assert!(
        check(
            &instalments("paid + 40 <= amount"),
            "Always[paid <= amount]"
        )
        .unwrap()
        .holds()
    );
}

#[test]
fn an_invariant_sees_inputs_that_the_model_only_stores() {
    let stored = |test: &str, text: &str| {
        let drawing = format!(
            "var uint x; \n A: () : (uint _x) -> {{ require({test}); x = _x; }} \n start > A > end"
        );
        check(&drawing, text).unwrap().verdict
    };
    assert_eq!(stored("true", "Always[x != 12345]"), "violated");
    assert_eq!(stored("_x <= 500", "Always[x <= 500]"), "holds");
    assert_eq!(
        stored("_x <= 501", "Always[x <= 500 || x > 1000]"),
        "violated"
    );
    assert_eq!(stored("true", "Always[100 / x >= 0]"), "violated");
}

#[test]
fn an_invariant_is_on_the_variables_of_the_process() {
    for (text, words) in [
        ("Always[payed <= amount]", "payed"),
        ("Always[msg.sender != address(0)]", "no sender"),
        ("Always[block.timestamp > 0]", "no time"),
        ("Always[= payed <= amount]", "`payed`"),
    ] {
        let error = check(&instalments("false"), text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn sums_of_unknown_inputs_are_followed() {
    let paying = |test: &str| {
        let drawing = format!(
            "var uint paid; uint amount; \n Bill: () : (uint _amount) -> {{ amount = _amount; }} \n \
             Pay: () : (uint sum) -> {{ require({test}); paid += sum; }} \n \
             start > Bill > xor0 > Pay > xor \n xor > xor0 if paid < amount \n xor > end else"
        );
        check(&drawing, "Always[paid <= amount]").unwrap().verdict
    };
    assert_eq!(paying("paid + sum <= amount"), "holds");
    assert_eq!(paying("sum <= amount"), "violated");
}

#[test]
fn an_invariant_may_be_in_feel() {
    let verdict = |text| check(&instalments("paid < amount"), text).unwrap().verdict;
    assert_eq!(
        verdict("Always[= paid <= amount * 1.2 and paid >= 0]"),
        "holds"
    );
    assert_eq!(verdict("Always[= paid <= amount * 1.19]"), "violated");
}

#[test]
fn an_assert_is_told_from_a_require() {
    let scripted = |body: &str| {
        let drawing =
            format!("var uint x; \n A: () : (uint _x) -> {{ {body} }} \n start > A > end");
        check(&drawing, "No Failed Assert").unwrap()
    };
    assert!(scripted("require(_x < 10); assert(_x < 20);").holds());
    assert!(scripted("if (_x > 5) { require(_x < 10); } else { assert(_x < 6); }").holds());
    let failed = scripted("require(_x < 20); assert(_x < 10); require(_x < 5);");
    assert_eq!(
        (&failed.witness[..], failed.stopped.as_deref()),
        (&["start".to_owned()][..], Some("A(10)"))
    );
}

fn written(folder: &TempDir, name: &str, drawing: &str) -> LoadedModel {
    let files = ModelFiles::new(folder.path().join(name));
    std::fs::write(&files.path, drawing::xml(drawing)).expect("a file");
    files.load().expect("a model")
}

/// The new model has Pay and Ship the other way round, so the flow after Pay leads to Pay.
fn swapped(text: &str, log: Option<&str>) -> ChangeReport {
    let folder = tempfile::tempdir().expect("a folder");
    let old = written(&folder, "old.bpmn", "start > Order > Pay > Ship > end");
    let new = written(&folder, "new.bpmn", "start > Order > Ship > Pay > end");
    let (path, options) = (folder.path().join("log.csv"), LogOptions::default());
    std::fs::write(&path, log.unwrap_or_default()).expect("a file");
    let (cases, build) = (log.map(|_| (&*path, &options)), Build::builtin());
    let all = properties(&[text]).expect("a property");
    let report = change_keeping(
        &old,
        &new,
        Some(&build),
        cases,
        &LogDialect::default(),
        &all,
        &(),
    );
    let report = report.expect("a report");
    let moved = &report.properties[0].moved;
    if moved.verdict == "violated" {
        let ran = run::run(&old, None, &moved.witness).expect("it runs");
        assert!(ran.states.last().is_some_and(|it| it.ended) && moved.confirmed == Some(true));
    }
    report
}

#[test]
fn a_move_that_lets_a_case_be_paid_twice_is_unsafe() {
    let report = swapped("Absence2[Pay]", None);
    let kept = &report.properties[0];
    assert_eq!(
        (report.verdict, kept.fresh, kept.admitted),
        ("unsafe", "holds", Some(true))
    );
    assert_eq!(
        kept.moved.witness.iter().filter(|it| *it == "Pay").count(),
        2
    );
    assert!(report.to_string().contains("the guard knows no properties"));
    assert_eq!(swapped("Precedence[Order, Pay]", None).verdict, "safe");
}

#[test]
fn a_change_is_judged_with_the_history_of_each_case() {
    let log = "case,activity\nearly,Order\npaid,Order\npaid,Pay\n";
    assert_eq!(
        swapped("Absence2[Pay]", Some(log)).properties[0].cases,
        ["paid"]
    );
    assert_eq!(
        swapped("Absence2[Pay]", Some("case,activity\nearly,Order\n")).verdict,
        "safe"
    );
    let report = swapped("Precedence[Ship, Pay]", Some(log));
    assert_eq!(
        (report.verdict, &report.properties[0].already_broken[..]),
        ("safe", &["paid".to_owned()][..])
    );
}

#[test]
fn replay_lists_the_cases_that_break_a_property_whether_they_fit_or_not() {
    let folder = tempfile::tempdir().unwrap();
    let drawing =
        "var uint paid; \n Pay: () : (uint sum) -> { paid = sum; } \n start > Pay > Ship > end";
    let (loaded, path) = (
        written(&folder, "m.bpmn", drawing),
        folder.path().join("log.csv"),
    );
    let log = "case,activity,sum,who\nfine,Pay,5,Ann\nfine,Ship,,Bob\ntwice,Pay,5,Ann\ntwice,Pay,5,Ann\n\
               dear,Pay,500,Ann\ndear,Ship,,Ann\nopen,Pay,,Ann\n";
    std::fs::write(&path, log).unwrap();
    let all = [
        "Absence2[Pay]",
        "Response[Pay, Ship]",
        "Always[paid < 100]",
        "Separation Of Duties[Pay, Ship]",
    ];
    let options = ReplayOptions {
        actors: Some("who".to_owned()),
        ..ReplayOptions::default()
    };
    let (dialect, all) = (LogDialect::default(), properties(&all).unwrap());
    let report = replay_against(&loaded, None, &path, &options, &dialect, &all, &()).unwrap();
    let found = report
        .properties
        .iter()
        .map(|it| [&it.violated, &it.pending, &it.undecided].map(|it| it.join(" ")));
    assert_eq!(
        Vec::from_iter(found),
        [
            ["twice", "", ""],
            ["twice", "open", ""],
            ["dear", "", "twice open"],
            ["dear", "", ""]
        ]
    );
    assert!(report.has_finding(false));
}
