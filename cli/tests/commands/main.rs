//! The `instar` binary: exit statuses, JSON, and what it says about bad input.

#![cfg(test)]

mod assumptions;
mod certificates;
mod engines;
mod files;
mod gas;
#[cfg(target_os = "linux")]
mod limits;
mod project;
mod properties;
#[path = "../released/files.rs"]
mod released;
mod reports;
mod terminal;
mod upgrading;

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const ORDERS: &str = "corpus/models/order-to-cash.bpmn";
const ORDER_LOG: &str = "corpus/logs/order-to-cash.csv";

fn project() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn command(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_instar"));
    command
        .current_dir(folder)
        .args(args)
        .env_remove("ETH_RPC_URL");
    command
}

fn instar(folder: &Path, args: &[&str]) -> Output {
    command(folder, args).output().expect("the binary runs")
}

/// The exit status and the document of a command run in the project with `--json`.
fn json(args: &[&str]) -> (Option<i32>, Value) {
    let output = instar(project(), &[args, &["--json"]].concat());
    let document: Value = serde_json::from_slice(&output.stdout).expect("one JSON document");
    assert_eq!(document["format"], 1);
    (output.status.code(), document)
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().expect("a temporary folder");
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).expect("the file is written");
    }
    folder
}

fn bpmn(processes: &str) -> String {
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'>\n{processes}\n</definitions>"
    )
}

/// Standard output, and then standard error.
fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

fn read(folder: &TempDir, name: &str) -> String {
    std::fs::read_to_string(folder.path().join(name)).expect(name)
}

/// The names of the files in a folder, in order.
fn listing(folder: &TempDir) -> Vec<String> {
    let entries = std::fs::read_dir(folder).expect("the folder is there");
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names);
    names.sort();
    names
}

#[test]
fn encode_shows_every_process() {
    let (status, document) = json(&["encode", "corpus/models/paper-fig1.bpmn"]);
    assert_eq!(
        (status, document["processes"].as_array().map(Vec::len)),
        (Some(0), Some(3))
    );
    let output = instar(project(), &["encode", "corpus/models/tender.bpmn"]);
    insta::assert_snapshot!(String::from_utf8_lossy(&output.stdout));
}

#[test]
fn run_reports_each_state_and_exits_1_at_a_refusal() {
    let (status, document) = json(&[
        "run",
        "corpus/models/paper-fig1.bpmn",
        "T1(false)",
        "T2(true)",
    ]);
    assert_eq!(status, Some(1));
    insta::assert_snapshot!(serde_json::to_string_pretty(&document).expect("JSON"));
    assert_eq!(json(&["run", ORDERS, "Place order"]).0, Some(0));
}

#[test]
fn unfit_cases_are_a_finding_only_when_asked() {
    let (status, document) = json(&["replay", ORDERS, ORDER_LOG]);
    assert_eq!(
        (status, &document["cases"], &document["fit"]),
        (Some(0), &200.into(), &184.into())
    );
    insta::assert_snapshot!(serde_json::to_string_pretty(&document["unfit"][0]).expect("JSON"));
    let (status, alone) = json(&[
        "replay",
        ORDERS,
        ORDER_LOG,
        "--require-fit",
        "--oracle-only",
    ]);
    assert_eq!(
        (status, &alone["transactions"], &alone["unfit"]),
        (Some(1), &0.into(), &document["unfit"])
    );
}

#[test]
fn verify_says_whether_it_completed() {
    for (bound, complete) in [("5", false), ("500", true)] {
        let (status, document) = json(&["verify", ORDERS, "--max-states", bound]);
        assert_eq!((status, &document["complete"]), (Some(0), &complete.into()));
    }
}

#[test]
fn bad_input_exits_2_and_names_the_file_the_place_and_the_remedy() {
    let chain: String = (0..256)
        .map(|n| format!("<sequenceFlow id='f{n}' sourceRef='A' targetRef='B'/>"))
        .collect();
    let process = |content: &str| {
        bpmn(&format!(
            "<process id='P'>\n<task id='A'/><task id='B'/>\n{content}</process>"
        ))
    };
    let folder = folder(&[
        ("good.bpmn", &process("")),
        ("broken.bpmn", &process("<task id='C'>")),
        (
            "dangling.bpmn",
            &process("<sequenceFlow id='f' sourceRef='A'/>"),
        ),
        ("large.bpmn", &process(&chain)),
        ("columns.csv", "who,what\nme,A\n"),
    ]);
    let commands: [&[&str]; 8] = [
        &["encode", "missing.bpmn"],
        &["encode", "broken.bpmn"],
        &["run", "dangling.bpmn"],
        &["run", "large.bpmn"],
        &["run", "good.bpmn", "A", "C"],
        &["run", "good.bpmn", "--process", "Q"],
        &["replay", "good.bpmn", "columns.csv"],
        &["replay", "good.bpmn", "missing.xes"],
    ];
    let complaint = |args: &[&str]| {
        let output = instar(folder.path(), args);
        assert_eq!(
            (output.status.code(), &output.stdout[..]),
            (Some(2), &[][..]),
            "{args:?}"
        );
        format!(
            "$ instar {}\n{}",
            args.join(" "),
            String::from_utf8_lossy(&output.stderr)
        )
    };
    insta::assert_snapshot!(commands.map(complaint).concat());
}

#[test]
fn a_bad_pool_does_not_block_a_good_one() {
    let pools = "<process id='Good'><task id='A'/></process><process id='Bad'><complexGateway id='G'/></process>";
    let folder = folder(&[("pools.bpmn", &bpmn(pools))]);
    let run = instar(
        folder.path(),
        &["run", "pools.bpmn", "--process", "Good", "A"],
    );
    assert_eq!((run.status.code(), &run.stderr[..]), (Some(0), &[][..]));
    let encode = instar(folder.path(), &["encode", "pools.bpmn"]);
    assert_eq!(encode.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&encode.stdout).contains("process Good"));
    assert!(String::from_utf8_lossy(&encode.stderr).contains("complex gateway"));
}

#[test]
fn a_callee_may_be_in_another_file() {
    let folder = folder(&[
        (
            "main.bpmn",
            &bpmn("<process id='P'><callActivity id='Call' calledElement='Q'/></process>"),
        ),
        (
            "callee.bpmn",
            &bpmn("<process id='Q'><task id='Inner'/></process>"),
        ),
    ]);
    let status = |args: &[&str]| instar(folder.path(), args).status.code();
    assert_eq!(status(&["run", "main.bpmn", "Inner"]), Some(2));
    assert_eq!(
        status(&["run", "main.bpmn", "--with", "callee.bpmn", "Inner"]),
        Some(0)
    );
}

#[test]
fn a_refusal_for_lack_of_a_role_names_both_roles() {
    let said = |steps: &str| {
        let model = "corpus/models/consignment";
        let line = format!("run {model}.bpmn --policy {model}.policy @ann:OrderGoods {steps}");
        printed(&instar(project(), &Vec::from_iter(line.split(' '))))
    };
    for (steps, words) in [
        (
            "@ann::nominate(Seller,@bo) @ann:AcceptOrder",
            "only the Seller (@bo) may do \"Accept order\"; @ann is the Buyer",
        ),
        (
            "@cy:AcceptOrder",
            "only the Seller (nobody yet) may do \"Accept order\"; @cy holds no role there",
        ),
    ] {
        let text = said(steps);
        assert!(text.contains(words), "{text}");
    }
}
