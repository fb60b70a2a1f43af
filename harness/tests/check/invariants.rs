//! Properties of data, and properties in `replay`.

use instar_log::LogDialect;
use instar_models::{LoadedModel, ModelFiles};
use instar_runner::replay::{ReplayOptions, replay_against};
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
fn a_variable_of_a_sub_process_is_refused_by_name_and_a_namesake_is_told() {
    let drawing = "var uint total; \n start > Line > end \n Line { \n var uint price; uint total; \n \
                   Quote: () : (uint sum) -> { price = sum; total = sum; } \n start2 > Quote > Book > end2 \n }";
    let error = check(drawing, "Always[price <= total]")
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("`price` is a variable of \"Line\""),
        "{error}"
    );
    let report = check(drawing, "Always[total == 0]").unwrap();
    assert!(
        report.holds() && report.bounds[0].contains("\"Line\" has one of its own"),
        "{report}"
    );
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

pub(crate) fn written(folder: &TempDir, name: &str, drawing: &str) -> LoadedModel {
    let files = ModelFiles::new(folder.path().join(name));
    std::fs::write(&files.path, drawing::xml(drawing)).expect("a file");
    files.load().expect("a model")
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
