//! `--property` in `check`, `change` and `replay`.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{bpmn, folder, instar, printed};

/// Three tasks in a row, on flows whose ids do not depend on them.
fn row([a, b, c]: [&str; 3]) -> String {
    let ids = ["Start", a, b, c, "End"];
    let flows = (0..4).map(|n| {
        format!(
            "<sequenceFlow id='f{n}' sourceRef='{}' targetRef='{}'/>",
            ids[n],
            ids[n + 1]
        )
    });
    bpmn(&format!(
        "<process id='P'><startEvent id='Start'/><endEvent id='End'/><userTask id='{a}'/><userTask id='{b}'/><userTask id='{c}'/>{}</process>",
        String::from_iter(flows)
    ))
}

fn shop() -> TempDir {
    folder(&[
        ("old.bpmn", &row(["Order", "Pay", "Ship"])),
        ("new.bpmn", &row(["Order", "Ship", "Pay"])),
        (
            "rules.decl",
            "activity Pay\nAbsence2[Pay] | |\nPrecedence[Ship, Pay] | | |\n",
        ),
        (
            "log.csv",
            "case,activity\nearly,Order\npaid,Order\npaid,Pay\n",
        ),
    ])
}

#[track_caller]
fn said(folder: &TempDir, line: &str, status: i32) -> String {
    let output = instar(folder.path(), &Vec::from_iter(line.split(' ')));
    assert_eq!(
        output.status.code(),
        Some(status),
        "instar {line}\n{}",
        printed(&output)
    );
    printed(&output)
}

/// Some fields of each of a list of properties.
fn fields(document: &str, list: &str, names: &[&str]) -> Value {
    let document: Value = serde_json::from_str(document).expect("one JSON document");
    let all = document
        .pointer(list)
        .and_then(Value::as_array)
        .expect("a list");
    all.iter()
        .map(|it| Value::from_iter(names.iter().map(|name| it[name].clone())))
        .collect()
}

#[test]
fn check_gives_a_witness_that_run_accepts() {
    let folder = shop();
    said(&folder, "check new.bpmn --property rules.decl", 0);
    let document = said(&folder, "check old.bpmn --property rules.decl --json", 1);
    assert_eq!(
        fields(
            &document,
            "/processes/0/properties",
            &["verdict", "witness", "confirmed"]
        ),
        json!([
            ["holds", [], null],
            ["violated", ["Start", "Order", "Pay", "Ship"], true]
        ])
    );
    let text = said(&folder, "check old.bpmn --property Precedence[Ship,Pay]", 1);
    let (_, command) = text.trim_end().rsplit_once(": instar ").expect("a command");
    said(&folder, command, 0);
}

#[test]
fn change_names_the_cases_and_what_the_guard_does() {
    let (folder, change) = (shop(), "change old.bpmn new.bpmn --cases log.csv");
    said(&folder, change, 0);
    let document = said(
        &folder,
        &format!("{change} --property rules.decl --json"),
        1,
    );
    assert_eq!(
        fields(
            &document,
            "/properties",
            &["verdict", "cases", "already_broken", "admitted"]
        ),
        json!([
            ["violated", ["paid"], [], false],
            ["holds", [], ["paid"], null]
        ])
    );
    let text = said(
        &folder,
        &format!("{change} --property Absence2[Pay] --oracle-only"),
        1,
    );
    insta::assert_snapshot!(text);
}

#[test]
fn replay_lists_the_cases_that_break_one() {
    let folder = shop();
    said(
        &folder,
        "replay old.bpmn log.csv --property Absence2[Pay]",
        0,
    );
    let line = "replay old.bpmn log.csv --property rules.decl --property Existence[Pay] --json";
    assert_eq!(
        fields(
            &said(&folder, line, 1),
            "/properties",
            &["violated", "pending"]
        ),
        json!([[[], []], [["paid"], []], [[], ["early"]]])
    );
}

#[test]
fn a_property_that_cannot_be_checked_is_an_error_in_every_command() {
    let folder = shop();
    for command in [
        "check old.bpmn",
        "change old.bpmn new.bpmn",
        "replay old.bpmn log.csv",
    ] {
        for (property, words) in [
            ("Absence[Pai]", "did you mean \"Pay\""),
            ("none.decl", "none.decl"),
            ("Always[paid>0]", "paid"),
            ("SeparationOfDuties[Pay,Ship]", "it needs"),
        ] {
            let text = said(&folder, &format!("{command} --property {property}"), 2);
            assert!(text.contains(words), "{text}");
        }
    }
}
