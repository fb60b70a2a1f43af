//! `--certificate`: what is written, and why not. `proofs/certify` has the checker accept it.

use serde_json::{Value, json};

use crate::{bpmn, folder, instar, listing, printed, read};

const SAMPLE: &str = include_str!("../../../proofs/samples/claim.bpmn");
const OLD: &str = include_str!("../../../corpus/changes/xor-to-and.old.bpmn");
const NEW: &str = include_str!("../../../corpus/changes/xor-to-and.new.bpmn");

fn distances(states: &Value) -> Vec<u64> {
    let states = states.as_array().unwrap().iter();
    states.map(|it| it[0].as_u64().unwrap()).collect()
}

#[test]
fn a_certificate_follows_only_what_bears_on_the_case() {
    let files = folder(&[("m.bpmn", SAMPLE)]);
    let output = instar(files.path(), &["check", "m.bpmn", "--certificate", "c"]);
    assert_eq!(output.status.code(), Some(0), "{}", printed(&output));
    let file: Value = serde_json::from_str(&read(&files, "c")).unwrap();
    assert_eq!(
        (&file[0], &file[1]),
        (&json!("instar-certificate"), &json!(1))
    );
    let root = json!([
        "ignored", "ignored", "ignored", "exact", "due", "due", "exact"
    ]);
    assert_eq!(file[2][0][2][0], root);
    // File, both reminders, the deadline, and Pay.
    assert_eq!(distances(&file[2][0][4])[0], 5);
}

#[test]
fn that_of_an_unsafe_change_leaves_out_the_cases_that_are_kept_back() {
    let files = folder(&[("old.bpmn", OLD), ("new.bpmn", NEW)]);
    let args = [
        "change",
        "old.bpmn",
        "new.bpmn",
        "--oracle-only",
        "--certificate=c",
    ];
    assert_eq!(instar(files.path(), &args).status.code(), Some(1));
    let file: Value = serde_json::from_str(&read(&files, "c")).unwrap();
    let mut after = distances(&file[2][0][6]);
    after.sort();
    assert_eq!(after, [0, 1, 2, 3, 3, 4, 5]);

    let output = instar(
        files.path(),
        &[&args[..], &["--deployment=d.json"]].concat(),
    );
    assert!(printed(&output).contains("cannot be used with"));
}

#[test]
fn where_there_is_none_the_cause_is_named_and_nothing_is_written() {
    let with = |right, wrong| {
        assert!(SAMPLE.contains(right), "{right}");
        SAMPLE.replace(right, wrong)
    };
    let silent_loop = bpmn(
        "<process id='P'><startEvent id='s'/><exclusiveGateway id='G'/><exclusiveGateway id='H'/><endEvent id='e'/>
        <sequenceFlow id='a' sourceRef='s' targetRef='G'/><sequenceFlow id='b' sourceRef='G' targetRef='H'/>
        <sequenceFlow id='c' sourceRef='H' targetRef='G'/><sequenceFlow id='d' sourceRef='H' targetRef='e'/></process>",
    );
    for (model, states, cause) in [
        (
            with(">isSettled<", ">amount > 5<"),
            9999,
            "depends on `amount`",
        ),
        (
            with("= _amount;", "= _amount + 1;"),
            9999,
            "computes with the input `_amount`",
        ),
        (
            with("assessor = msg.sender", "require(msg.sender != assessor)"),
            9999,
            "tests the sender",
        ),
        (
            with("int8 score", "int8 score, uint8 other"),
            9999,
            "over 4096 combinations",
        ),
        (
            with("int8 score", "int8 score, bool[] all"),
            9999,
            "`all` is a list",
        ),
        (with("R2/P7D", "R/P7D"), 9999, "its time is no fixed"),
        (
            with(
                "\"Lapsed\" targetRef=\"Pay",
                "\"Lapsed\" targetRef=\"Review",
            ),
            9999,
            "keep a case going round",
        ),
        (
            with(
                "\"Remind\" targetRef=\"Reminded",
                "\"Remind\" targetRef=\"Pay",
            ),
            9999,
            "two tokens can merge",
        ),
        (
            with("userTask id=\"Pay\"", "parallelGateway id=\"Pay\""),
            9999,
            "cannot finish",
        ),
        (silent_loop, 9999, "more than 63 open splits"),
        (OLD.to_owned(), 3, "more than 3 states"),
    ] {
        let files = folder(&[("m.bpmn", &model)]);
        let states = format!("--max-states={states}");
        let output = instar(
            files.path(),
            &["check", "m.bpmn", "--certificate=c", &states],
        );
        let text = printed(&output);
        assert!(
            text.contains("no certificate for") && text.contains(cause),
            "{cause}: {text}"
        );
        assert_eq!((output.status.code(), listing(&files).len()), (Some(2), 1));
    }
}
