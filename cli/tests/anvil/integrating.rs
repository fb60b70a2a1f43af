//! What other programs get of a deployment: its indexes, its history, and an audit of their own factories.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use alloy_primitives::hex;
use alloy_sol_types::SolCall;
use instar_onchain::bindings::IFlow;
use serde_json::{Value, json};

use crate::driver::{find, text};
use crate::support::{DevNode, FIGURE, NEW, OLD, RECORD, assert_says, packages, project};

#[test]
fn a_changed_deployment_has_other_indexes_than_its_file() {
    let node = DevNode::start();
    let (old, new) = (
        "corpus/../examples/test/awkward.bpmn",
        "corpus/../examples/test/awkward-changed.bpmn",
    );
    node.deploy(&format!("{old} --allow-open-splits"));
    node.text(
        0,
        0,
        &format!("change {old} {new} --deployment {RECORD} --apply"),
    );
    let index = |words: &str| {
        let report = node.json(0, 0, &format!("encode {words}"));
        find(
            &report["processes"][0]["nodes"][0]["elements"],
            "id",
            "Show",
        )["index"]
            .clone()
    };
    let bindings = node.json(0, 0, &format!("bindings {RECORD}"));
    let deployed = index(&format!("--deployment {RECORD}"));
    assert_eq!(bindings["steps"]["Show"]["element"], deployed);
    assert_eq!(index(&format!("{new} --deployment {RECORD}")), deployed);
    assert_eq!(index(old), deployed);
    assert_ne!(index(new), deployed);
    assert_says(
        node.text(0, 0, &format!("encode {new}")),
        "has others, which --deployment shows",
    );
    assert_says(
        node.text(0, 0, &format!("encode {old} --deployment {RECORD}")),
        "of version 1 of",
    );
    assert_says(
        node.text(0, 2, &format!("encode {FIGURE} --deployment {RECORD}")),
        "no version of",
    );
    assert_says(
        node.text(0, 2, &format!("bindings {RECORD} --version 3")),
        "no version 3",
    );

    let items = bindings["abi"].as_array().unwrap();
    let count = |name: &str| items.iter().filter(|it| it["name"] == name).count();
    let public = [
        "checkIn",
        "checkInAll",
        "onVersion",
        "getCase",
        "vote",
        "CheckedIn",
        "Stale",
    ];
    assert_eq!(public.map(count), [1; 7]);
    assert_eq!(["checkInAt", "initialise", "move"].map(count), [0; 3]);
}

#[test]
fn an_export_has_roles_and_replays_under_the_policy() {
    let node = DevNode::start();
    let model = "corpus/models/consignment.bpmn --policy corpus/models/consignment.policy";
    node.deploy(model);
    let [seller, carrier] = [1, 2].map(|it| node.address(it));
    let steps = [
        (
            0,
            format!("new start(:key=PO-1,:Seller={seller}) OrderGoods"),
        ),
        (1, format!("1 AcceptOrder :nominate(Carrier,{carrier})")),
        (0, "1 :endorse(Carrier)".to_owned()),
        (2, "1 CollectGoods".to_owned()),
        (3, "new".to_owned()),
    ];
    for (account, words) in steps {
        node.text(account, 0, &format!("case {RECORD} {words}"));
    }
    assert_says(
        node.text(0, 2, &format!("export {RECORD} --output log")),
        "--format",
    );
    for file in ["log.xes", "log.CSV"] {
        let report = node.json(0, 0, &format!("export {RECORD} --output {file}"));
        assert_eq!(
            (&report["cases"], &report["events"]),
            (&json!(2), &json!(8))
        );
        let replay = |status| {
            let words = format!("replay {model} {file} --actors --require-fit --rpc-url=");
            node.json(0, status, &words)
        };
        assert_eq!(replay(0)["running"], json!(["1", "2"]));

        let path = node.folder.path().join(file);
        let log = fs::read_to_string(&path).unwrap();
        for part in ["Nominate Seller", "Endorse Carrier", "PO-1"] {
            assert_says(&log, part);
        }
        fs::write(path, log.replace(&seller, &node.address(0))).unwrap();
        assert_eq!(replay(1)["unfit"][0]["reason"], "not-performer");
    }
}

#[test]
fn an_export_tells_change_where_the_cases_are() {
    let node = DevNode::start();
    node.deploy(&format!("{OLD} --allow-open-splits"));
    node.text(
        0,
        0,
        &format!("case {RECORD} new TakeOrder@Split_to_CheckStock"),
    );
    node.text(0, 0, &format!("case {RECORD} new"));
    node.text(0, 0, &format!("export {RECORD} --output log.csv"));
    let verdict = node.text(0, 1, &format!("change {OLD} {NEW} --cases log.csv"));
    assert_says(verdict, "1 of 2 running cases");
}

#[test]
fn a_case_shows_its_variables() {
    let node = DevNode::start();
    node.deploy("corpus/models/expenses.bpmn --infer-inputs");
    let start = r#"start(trip=Oslo,receipts=[{"purpose":"taxi","price":20.50}])"#;
    let case = &node.json(0, 0, &format!("case {RECORD} new {start}"))["case"];
    let expected = json!({
        "trip": "\"Oslo\"", "total": "20.5", "verdicts": "[]",
        "receipts[].purpose": "[\"taxi\"]", "receipts[].price": "[20.5]",
    });
    assert_eq!(case["variables"], expected);
    assert_eq!(
        case["instances"],
        json!([{ "process": "Expenses", "parent": null, "variables": expected }])
    );
}

/// Compiles a source into a folder as solc's JSON output, and gives the code of one contract.
fn build(node: &DevNode, folder: &str, source: &str, contract: &str) -> String {
    let input = json!({
        "language": "Solidity",
        "sources": { "Export.sol": { "content": source } },
        "settings": {
            "evmVersion": "shanghai",
            "outputSelection": { "Export.sol": { contract: ["evm.bytecode.object"] } },
        },
    });
    let script =
        "process.stdout.write(require('solc').compile(require('fs').readFileSync(0, 'utf8')))";
    let mut solc = Command::new("node");
    solc.args(["-e", script]).current_dir(packages().join(".."));
    let mut solc = solc
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    write!(solc.stdin.take().unwrap(), "{input}").unwrap();
    let output = solc.wait_with_output().unwrap().stdout;
    let folder = node.folder.path().join(folder);
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("output.json"), &output).unwrap();
    let output: Value = serde_json::from_slice(&output).unwrap();
    text(&output["contracts"]["Export.sol"][contract]["evm"]["bytecode"]["object"])
}

#[test]
fn an_audit_accepts_a_compiled_factory_of_the_build_that_it_is_given() {
    let node = DevNode::anvil(&[]);
    let flow = node.deploy(FIGURE)["flow"].clone();
    let export = node.json(0, 0, &format!("compile {FIGURE}"));
    let (source, name) = (
        text(&export["source"]),
        text(&export["nodes"][0]["factory"]),
    );
    let send = |to: &Value, data: String| {
        let transaction = json!([{ "from": node.address(0), "to": to, "data": data }]);
        let receipt = node.ask("eth_sendTransactionSync", transaction);
        assert_eq!(receipt["status"], "0x1");
        receipt["contractAddress"].clone()
    };
    let install = |code: String| {
        let factory = text(&send(&Value::Null, format!("0x{code}")))
            .parse()
            .unwrap();
        send(
            &flow,
            hex::encode_prefixed(IFlow::setFactoryCall { factory }.abi_encode()),
        );
    };
    let audit = |status, flags: &str| node.text(0, status, &format!("audit {RECORD} {flags}"));

    install(build(&node, "out", &source, &name));
    node.text(0, 0, &format!("case {RECORD} new T1(false)"));
    assert_says(audit(1, ""), "is of no known build");
    assert_says(audit(0, "--contracts out"), "Nothing was found.");
    let other = format!("--contracts {}", project().join("docs").display());
    assert_says(
        audit(2, &other),
        &format!("no code for the contract {name}"),
    );

    let fingerprint = text(&export["nodes"][0]["fingerprint"]);
    let stale = source.replace(&fingerprint, &format!("0x{}", "1".repeat(64)));
    install(build(&node, "stale", &stale, &name));
    assert_says(
        audit(1, "--contracts out"),
        "which version 3 brought in, is of no known build",
    );
    let both = audit(1, "--contracts out --contracts stale");
    assert_says(both, "was compiled for other variables or scripts");
}
