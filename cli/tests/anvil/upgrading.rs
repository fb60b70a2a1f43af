//! A chain and deployment records that a released binary made open, and go on.

use serde_json::json;

use crate::released::{read_json, unpack};
use crate::released_answers::assert_same_answers;
use crate::support::{Anvil, RECORD, assert_says};

/// The buyer has the first key, and the supplier the second. Both govern.
const BUYER: usize = 0;
const SUPPLIER: usize = 1;

fn released_chain() -> Anvil {
    let anvil = Anvil::start_with(&["--timestamp", "1"]);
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
    let anvil = released_chain();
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
        assert_eq!(json!([last["version"], last["ended"]]), json!([2, true]));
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
    let change =
        "change purchase-parallel.bpmn purchase.bpmn --process Purchase --allow-open-splits";
    let change = format!("{change} --deployment {RECORD} --apply");
    assert_eq!(anvil.json(SUPPLIER, 0, &change)["vote"]["enacted"], true);
    assert_eq!(
        anvil.json(BUYER, 0, &format!("audit {RECORD}"))["versions"],
        3
    );

    let deploy = "deploy purchase.bpmn --process Transfer --record unfinished.json";
    anvil.text(BUYER, 0, deploy);
    let done = anvil.json(BUYER, 0, "case unfinished.json new Confirm");
    assert_eq!(done["case"]["ended"], true);
}
