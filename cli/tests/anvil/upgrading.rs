//! A chain and deployment records that a released binary made open, and go on.

use serde_json::json;

use crate::released::{read_json, unpack};
use crate::released_answers::assert_same_answers;
use crate::support::{DevNode, RECORD, assert_says};

/// The buyer has the first key, and the supplier the second. Both govern.
const BUYER: usize = 0;
const SUPPLIER: usize = 1;

fn released_chain() -> DevNode {
    let anvil = DevNode::anvil(&["--timestamp", "1"]);
    let folder = anvil.folder.path();
    unpack("chain", folder);
    unpack("models", folder);
    anvil.ask("evm_setAutomine", json!([false]));
    let blocks = read_json(&folder.join("blocks.json"));
    for block in blocks.as_array().expect("a list") {
        for signed in block["transactions"].as_array().expect("a list") {
            anvil.ask("eth_sendRawTransaction", json!([signed]));
        }
        anvil.ask("evm_mine", json!([block["timestamp"]]));
    }
    anvil.ask("evm_setAutomine", json!([true]));
    anvil
}

#[test]
fn a_released_deployment_reads_as_it_did() {
    let anvil = released_chain();
    assert_same_answers(anvil.folder.path(), |command| {
        anvil.json(BUYER, 0, &format!("{command} {RECORD}"))
    });
}

/// It keeps the reading that it was deployed with: a timer is a check-in, a JUEL condition is the
/// sender's decision, a collection is one instance, and the other pool takes no part.
#[test]
fn the_cases_of_a_released_deployment_run_to_their_end() {
    run_to_the_end(&released_chain());
}

#[test]
fn they_do_so_too_after_taking_the_new_interpreter() {
    let anvil = released_chain();
    let rehearsal = format!("upgrade 0.1.0 builtin --deployment {RECORD} --models 0 --no-corpus");
    let rehearsal = anvil.json(BUYER, 0, &rehearsal)["rehearsal"].take();
    assert_eq!(
        json!([rehearsal["cases"], rehearsal["failures"]]),
        json!([3, []])
    );
    let govern = format!("govern {RECORD} --interpreter builtin --apply");
    let enacted = [BUYER, SUPPLIER].map(|it| anvil.json(it, 0, &govern)["vote"]["enacted"].take());
    assert_eq!(enacted, [false, true]);
    run_to_the_end(&anvil);
    let limits = anvil.text(BUYER, 0, &format!("audit {RECORD}"));
    assert_says(&limits, "its registry is of release 0.1.0");
    assert!(!limits.contains("its interpreter"), "{limits}");
}

#[test]
fn a_change_to_the_same_file_then_gives_its_timers_their_time() {
    let anvil = released_chain();
    let change = "change purchase-parallel.bpmn purchase-parallel.bpmn --process Purchase --allow-open-splits";
    let change = format!("{change} --deployment {RECORD} --apply");
    assert_says(anvil.text(BUYER, 2, &change), "--interpreter builtin");
    let steps = |sender: usize, status: i32, steps: &str| {
        anvil.json(sender, status, &format!("case {RECORD} {steps}"))
    };
    assert_eq!(steps(BUYER, 0, "3")["case"]["events"], json!(["Due"]));

    let govern = format!("govern {RECORD} --interpreter builtin --apply");
    for command in [govern, change] {
        let enacted =
            [BUYER, SUPPLIER].map(|it| anvil.json(it, 0, &command)["vote"]["enacted"].take());
        assert_eq!(enacted, [false, true]);
    }
    // The release had not noted when it began to wait, so its 30 days count from the change.
    assert_eq!(steps(BUYER, 0, "3")["case"]["timers"][0]["id"], "Due");
    assert_says(&steps(SUPPLIER, 1, "3 Due")["refused"], "is due at");
    anvil.ask("evm_increaseTime", json!([30 * 86_400]));
    assert_eq!(steps(BUYER, 0, "3 Pay")["steps"][0]["step"], "Due");
    assert_eq!(
        anvil.json(BUYER, 0, &format!("audit {RECORD}"))["findings"],
        json!([])
    );
}

fn run_to_the_end(anvil: &DevNode) {
    let latest = anvil.json(BUYER, 0, &format!("govern {RECORD}"))["version"].take();
    let steps = |sender: usize, steps: &str| {
        anvil.json(sender, 0, &format!("case {RECORD} {steps}"))["case"].take()
    };
    assert_eq!(steps(BUYER, "1")["version"], 1, "it is kept back");
    assert_says(
        anvil.text(BUYER, 1, &format!("case {RECORD} 1 CheckStock")),
        "Supplier",
    );
    steps(SUPPLIER, "1 CheckStock");
    steps(BUYER, "1 Inspect");
    steps(SUPPLIER, "2 :endorse(Supplier)");
    steps(BUYER, "2 Approve");
    steps(SUPPLIER, "2 Accept OrderParts CheckStock");
    steps(BUYER, "2 Inspect");
    for case in 1..=3 {
        steps(SUPPLIER, &format!("{case} Due"));
        steps(BUYER, &format!("{case} Pay"));
        let last = steps(SUPPLIER, &format!("{case} Paid"));
        assert_eq!(
            json!([last["version"], last["ended"]]),
            json!([latest, true])
        );
    }
    assert_eq!(steps(BUYER, "new Order@Large Late")["ended"], true);
    assert_eq!(anvil.json(BUYER, 0, &format!("audit {RECORD}"))["cases"], 5);
}

#[test]
fn a_proposal_and_a_deployment_that_a_released_binary_began_are_finished() {
    let anvil = released_chain();
    let supplier = anvil.address(SUPPLIER);
    let govern = format!("govern {RECORD} --governors {supplier} --threshold 1 --apply");
    assert_eq!(anvil.json(SUPPLIER, 0, &govern)["vote"]["enacted"], true);
    // Today's reading of its timers needs today's interpreter.
    anvil.json(
        SUPPLIER,
        0,
        &format!("govern {RECORD} --interpreter builtin --apply"),
    );
    let change =
        "change purchase-parallel.bpmn purchase.bpmn --process Purchase --allow-open-splits";
    let change = format!("{change} --deployment {RECORD} --apply");
    assert_eq!(anvil.json(SUPPLIER, 0, &change)["vote"]["enacted"], true);
    assert_eq!(
        anvil.json(BUYER, 0, &format!("audit {RECORD}"))["versions"],
        4
    );

    let deploy = "deploy purchase.bpmn --process Transfer --record unfinished.json";
    assert_says(
        anvil.text(BUYER, 0, deploy),
        "limit: its interpreter is of release 0.1.0",
    );
    let anew = format!("deploy purchase.bpmn --process Transfer --reuse {RECORD}");
    assert_eq!(anvil.json(BUYER, 0, &anew)["limits"], json!([]));
    let done = anvil.json(BUYER, 0, "case unfinished.json new Confirm");
    assert_eq!(done["case"]["ended"], true);
}
