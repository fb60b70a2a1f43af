//! Files past the limits of `docs/limits.md` are turned down, by a process with little memory and time.

use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempDir;

use crate::{bpmn, folder, printed};

/// Processor seconds, so that a busy machine makes no difference. The kernel kills a process past either.
const CAPS: &str = "ulimit -d 524288 && ulimit -t 30";

#[track_caller]
fn assert_stops(folder: &TempDir, arguments: &str, status: i32, cause: &str) -> String {
    let output = Command::new("sh")
        .args(["-c", &format!("{CAPS} && exec \"$0\" {arguments}")])
        .arg(env!("CARGO_BIN_EXE_instar"))
        .current_dir(folder)
        .env_remove("ETH_RPC_URL")
        .output()
        .expect("the shell runs");
    let text = printed(&output);
    assert_eq!(output.status.code(), Some(status), "{arguments}: {text}");
    assert!(text.contains(cause), "{arguments}: {text}");
    text
}

fn process(content: &str) -> TempDir {
    let process = format!("<process id='P'>{content}</process>");
    folder(&[("m.bpmn", &bpmn(&process))])
}

fn with_log(log: &str) -> TempDir {
    let model = bpmn("<process id='P'><task id='A'/></process>");
    folder(&[("m.bpmn", &model), ("log", log)])
}

fn instances(count: &str) -> String {
    format!(
        "<multiInstanceLoopCharacteristics><loopCardinality>{count}</loopCardinality>\
         </multiInstanceLoopCharacteristics>"
    )
}

#[test]
fn an_endless_file() {
    let folder = with_log("case,activity\n1,A\n");
    assert_stops(&folder, "encode /dev/zero", 2, "larger than 32 MiB");
    assert_stops(&folder, "run m.bpmn --policy /dev/zero", 2, "1 MiB");
    assert_stops(&folder, "replay m.bpmn /dev/zero", 2, "/dev/zero:");
    let mapped = "replay m.bpmn log --mapping /dev/zero";
    assert_stops(&folder, mapped, 2, "/dev/zero:");
}

#[test]
fn a_row_that_is_too_long() {
    let folder = with_log(&format!("case,activity\n1,\"{}", "a".repeat(17 << 20)));
    assert_stops(&folder, "replay m.bpmn log", 2, "16 MiB");
}

#[test]
fn too_many_elements() {
    let folder = process(&"<a/>".repeat(1_000_000));
    assert_stops(&folder, "check m.bpmn", 2, "500000 XML elements");
    let tasks = (0..20_000).map(|n| format!("<task id='T{n}'/>"));
    let folder = process(&String::from_iter(tasks));
    assert_stops(&folder, "check m.bpmn", 2, "255");
}

#[test]
fn too_many_namespaces() {
    let prefixes = String::from_iter((0..100_000).map(|n| format!(" xmlns:p{n}='urn:{n}'")));
    let folder = process(&format!("<task id='A'{prefixes}/>"));
    assert_stops(&folder, "check m.bpmn", 2, "128 XML namespaces");
}

#[test]
fn nesting_that_is_too_deep() {
    let folder = process(&"<subProcess>".repeat(1_000_000));
    assert_stops(&folder, "check m.bpmn", 2, "more than 128 deep");
    let folder = with_log(&format!("<log><trace>{}", "<list>".repeat(1_000_000)));
    assert_stops(&folder, "replay m.bpmn log", 2, "limit of 256");
}

#[test]
fn too_many_instances() {
    for count in ["1001", &"9".repeat(100)] {
        let folder = process(&format!("<task id='A'>{}</task>", instances(count)));
        assert_stops(&folder, "run m.bpmn", 2, "limit of 1000");
    }
    let many = instances("1000");
    let cubed = process(&format!(
        "<subProcess id='A'>{many}<subProcess id='B'>{many}\
         <task id='C'>{many}</task></subProcess></subProcess>"
    ));
    assert_stops(&cubed, "run m.bpmn", 1, "out-of-budget");
}

#[test]
fn a_process_that_calls_itself_without_end() {
    let calls = "<callActivity id='A' calledElement='P'/><callActivity id='B' calledElement='P'/>";
    let folder = process(calls);
    assert_stops(&folder, "run m.bpmn --process P", 1, "out-of-budget");
    assert_stops(&folder, "check m.bpmn --process P", 1, "budget");
}

#[test]
fn a_script_that_is_too_deep_or_too_long() {
    for (depth, cause) in [(10_000, "64 levels"), (1_000_000, "65536")] {
        let (open, close) = ("(".repeat(depth), ")".repeat(depth));
        let folder = process(&format!(
            "<documentation>uint x;</documentation>\
             <scriptTask id='S'><script>x = {open}x{close};</script></scriptTask>"
        ));
        assert_stops(&folder, "run m.bpmn", 2, cause);
    }
}

#[test]
fn a_log_that_unpacks_to_too_much() {
    let folder = with_log("<log>");
    let filler = format!("<!--{}-->", " ".repeat(1 << 20));
    std::fs::write(folder.path().join("filler"), filler).unwrap();
    let [head, filler] = ["log", "filler"].map(|name| {
        let mut gzip = Command::new("gzip");
        let packed = gzip.args(["-c", name]).current_dir(&folder).output();
        packed.expect("gzip runs").stdout
    });
    let four_gib = [head, filler.repeat(4096)].concat();
    std::fs::write(folder.path().join("log.gz"), four_gib).unwrap();
    assert_stops(&folder, "replay m.bpmn log.gz", 2, "500 times");
}

#[test]
fn no_entity_is_expanded_or_fetched() {
    let doubling = (1..40).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n - 1));
    let doubling = format!("<!ENTITY e0 'ha'>{}", String::from_iter(doubling));
    for entities in [&doubling, "<!ENTITY e39 SYSTEM 'other.txt'>"] {
        let doctype = format!("<!DOCTYPE root [{entities}]>");
        let model = |task| doctype.clone() + &bpmn(&format!("<process id='P'>{task}</process>"));
        let event = "<event><string key='concept:name' value='&e39;'/></event>";
        let folder = folder(&[
            ("other.txt", "its content"),
            ("unused.bpmn", &model("<task id='A'/>")),
            ("name.bpmn", &model("<task id='A' name='&e39;'/>")),
            ("text.bpmn", &model("<documentation>&e39;</documentation>")),
            (
                "log",
                &format!("{doctype}<log><trace>{event}</trace></log>"),
            ),
        ]);
        for arguments in [
            "encode name.bpmn",
            "encode text.bpmn",
            "replay unused.bpmn log",
        ] {
            let text = assert_stops(&folder, arguments, 2, "entit");
            assert!(!text.contains("its content"), "{text}");
        }
    }
}

/// A log of many megabytes as a small gzip file, and a model whose task `A` takes a string, again and again.
fn with_packed_log(head: &str, (unit, times): (&str, usize), tail: &str) -> TempDir {
    let gzip = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let folder = process(
        "<startEvent id='S'/><exclusiveGateway id='X'/><endEvent id='E'/>\
         <task id='A'><documentation>() : (string s) -> {}</documentation></task>\
         <sequenceFlow id='a' sourceRef='S' targetRef='A'/><sequenceFlow id='b' sourceRef='A' targetRef='X'/>\
         <sequenceFlow id='c' sourceRef='X' targetRef='A'/><sequenceFlow id='d' sourceRef='X' targetRef='E'/>",
    );
    let body = gzip(&unit.repeat(times / 50)).repeat(50);
    let log = [gzip(head), body, gzip(tail)].concat();
    assert!(log.len() < 1 << 20);
    std::fs::write(folder.path().join("log"), log).unwrap();
    folder
}

#[test]
fn a_small_log_that_would_fill_the_memory() {
    let xes = |name: &str, more: &str| {
        format!("<log><global><string key='concept:name' value='{name}'/></global>{more}")
    };
    let long = "x".repeat(1 << 20);
    let own = format!("<trace><string key='s' value='{long}'/>");
    let (one_case, rows) = ("</trace></log>", "case,activity,s,case:s\n");
    let (held, listed) = (
        "its cases and events",
        "a list of the cases that do not fit",
    );
    let logs = [
        ("<log>".to_owned(), ("<trace/>", 7_500_000), "</log>", held),
        (xes("A", "<trace>"), ("<event/>", 7_500_000), one_case, held),
        (xes("A", &own), ("<event/>", 5_000), one_case, held),
        (xes(&long, "<trace>"), ("<event/>", 5_000), one_case, held),
        (
            xes(&long[..4000], ""),
            ("<trace><event/></trace>", 100_000),
            "</log>",
            listed,
        ),
        (
            "<log><global>".to_owned(),
            ("<string key='k' value=''/>", 1_000_000),
            "</global></log>",
            "all globals and classifiers",
        ),
        (rows.to_owned(), ("1,A,,\n", 10_000_000), "", held),
        (
            rows.to_owned(),
            (&format!("1,A,{},\n", &long[..10_000]), 5_000),
            "",
            held,
        ),
        (format!("{rows}1,A,,{long}\n"), ("1,A,,\n", 5_000), "", held),
    ];
    for (head, body, tail, cause) in logs {
        let folder = with_packed_log(&head, body, tail);
        assert_stops(&folder, "replay m.bpmn log --oracle-only", 2, cause);
    }
}

#[test]
fn a_small_log_just_within_the_memory() {
    let folder = with_packed_log("<log>", ("<trace/>", 280_000), "</log>");
    assert_stops(&folder, "replay m.bpmn log", 0, "unfit: 280,000 cases");
}

#[test]
fn a_small_log_with_one_long_case() {
    let folder = with_packed_log("case,activity,s\n", ("1,A,x\n", 150_000), "");
    assert_stops(
        &folder,
        "replay m.bpmn log --oracle-only",
        0,
        "150,000 events",
    );
}
