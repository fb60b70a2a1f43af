//! `instar case --together`

use serde_json::{Value, json};

use crate::support::{DevNode, RECORD, assert_says};

fn case(node: &DevNode, status: i32, words: &str) -> Value {
    node.json(0, status, &format!("case {RECORD} {words}"))
}

#[test]
fn five_check_ins_are_one_cheap_transaction_or_none() {
    let node = DevNode::start();
    node.deploy("corpus/gas/tasks.bpmn");
    let refusal = |words: &str| node.text(0, 2, &format!("case {RECORD} {words} --together"));
    assert_says(refusal("new Task1"), "start it first");
    case(&node, 0, "new");
    let other = node.address(1);
    assert_says(refusal(&format!("1 Task1 {other}:Task2")), "one sender");
    let refused = case(&node, 1, "1 Task1 Task3 --together");
    assert_eq!(refused["case"]["waiting"], json!(["Task1"]));

    let done = case(&node, 0, "1 Task1 Task2 Task3 Task4 Task5 --together");
    assert_eq!(done["case"]["waiting"], json!(["Task6"]));
    let [sent] = &done["steps"].as_array().unwrap()[..] else {
        panic!("{done}");
    };
    assert!(sent["gas"].as_u64().unwrap() < 5 * 20_000, "{sent}");
    let receipt = node.ask("eth_getTransactionReceipt", json!([sent["transaction"]]));
    assert_eq!(receipt["logs"].as_array().unwrap().len(), 5);
    node.text(0, 0, &format!("audit {RECORD}"));
}

#[test]
fn they_reach_the_instances_that_were_there_before() {
    let node = DevNode::start();
    node.deploy("corpus/gas/messages.bpmn");
    case(&node, 0, "new");
    let words = format!("case {RECORD} 1 Choose Order Confirm --together");
    assert_says(node.text(0, 2, &words), "its own steps begins");
    case(&node, 0, "1 Choose Order --together");
    // The buyer's pool ends, and the seller's takes its position.
    let done = case(&node, 0, "1 Confirm Collect Invoice --together");
    assert_eq!(done["case"]["ended"], true);
    node.text(0, 0, &format!("audit {RECORD}"));
}

#[test]
fn the_released_interpreter_takes_none() {
    let node = DevNode::start();
    node.deploy("corpus/gas/tasks.bpmn --contracts 0.1.0");
    case(&node, 0, "new");
    let words = format!("case {RECORD} 1 Task1 Task2 --together");
    assert_says(node.text(0, 2, &words), "release 0.1.0");
}
