//! Logs that have all which an engine passes, and cases that fail.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{bpmn, folder, instar, printed, read};

const CLAIM: &str = "<error id='E' errorCode='FRAUD'/><process id='P'>
    <startEvent id='s' name='Claimed'/><userTask id='A'/><exclusiveGateway id='g' name='Honest?'/>
    <scriptTask id='Pay'/><endEvent id='paid'/><endEvent id='fraud'><errorEventDefinition errorRef='E'/></endEvent>
    <sequenceFlow id='f1' sourceRef='s' targetRef='A'/><sequenceFlow id='f2' sourceRef='A' targetRef='g'/>
    <sequenceFlow id='yes' sourceRef='g' targetRef='Pay'/><sequenceFlow id='no' sourceRef='g' targetRef='fraud'/>
    <sequenceFlow id='f3' sourceRef='Pay' targetRef='paid'/></process>";

/// The model, and a log of these cases, each an id and its activities.
fn claim(cases: &[impl AsRef<str>]) -> TempDir {
    let mut log = "case,activity\n".to_owned();
    for (id, activities) in cases
        .iter()
        .filter_map(|case| case.as_ref().split_once(' '))
    {
        log.extend(
            activities
                .split(' ')
                .map(|activity| format!("{id},{activity}\n")),
        );
    }
    folder(&[("m.bpmn", &bpmn(CLAIM)), ("log.csv", &log)])
}

fn document(files: &TempDir, args: &[&str]) -> Value {
    serde_json::from_slice(&instar(files.path(), &[args, &["--json"]].concat()).stdout)
        .expect("one JSON document")
}

#[test]
fn what_the_model_passes_by_itself_fits_only_where_it_passes_it() {
    let files = claim(&[
        "whole Claimed A Honest? Pay paid",
        "some A Pay",
        "early Pay A",
        "both A Pay fraud",
        "twice A Pay Pay",
    ]);
    let report = document(&files, &["replay", "m.bpmn", "log.csv"]);
    let unfit = report["unfit"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| json!([it["case"], it["event"]]));
    assert_eq!(
        Value::from_iter(unfit),
        json!([["early", 1], ["both", 3], ["twice", 3]])
    );
}

#[test]
fn a_case_that_dies_of_an_uncaught_error_has_failed() {
    let files = claim(&["1 A fraud", "2 A paid", "3 A"]);
    let failed = |step| document(&files, &["run", "m.bpmn", step])["states"][1]["failed"].clone();
    assert_eq!(
        [failed("A@no"), failed("A@yes")],
        [json!("FRAUD"), Value::Null]
    );
    assert!(
        printed(&instar(files.path(), &["run", "m.bpmn", "A@no"]))
            .contains("failed, as nothing caught")
    );

    let replayed = document(&files, &["replay", "m.bpmn", "log.csv"]);
    assert_eq!(
        json!([replayed["fit"], replayed["failed"]]),
        json!([3, [{ "case": "1", "error": "FRAUD" }]])
    );

    let checked = &document(&files, &["check", "m.bpmn"])["processes"][0];
    let finding = &checked["findings"][0];
    assert_eq!(
        json!([checked["verdict"], finding["kind"], finding["witness"]]),
        json!(["sound", "uncaught-error", ["s", "A@no"]])
    );
}

#[test]
fn a_page_names_every_case_of_a_finding_and_plays_it_from_its_start() {
    let files = claim(&Vec::from_iter(
        (0..30).map(|case| format!("claim-{case} A A")),
    ));
    instar(
        files.path(),
        &["replay", "m.bpmn", "log.csv", "--report=r.html"],
    );
    let page = read(&files, "r.html");
    assert!(page.contains("claim-0, claim-1") && page.contains("claim-28, claim-29"));
    assert!(
        [
            "\"label\":\"0. Claimed",
            "\"label\":\"1. A",
            "\"label\":\"2. "
        ]
        .iter()
        .all(|it| page.contains(it))
    );
}
