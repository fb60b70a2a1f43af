//! The forks and block sizes that chains have, and what is checked before anything is sent.

use serde_json::json;

use crate::support::{DevNode, FIGURE, NEW, OLD, RECORD, assert_says};

const SMALL_BLOCK: &str = "8000000";

/// Deploys a model, changes it under a case, and audits that. Gives the shared contracts.
fn first_deployment(node: &DevNode) -> serde_json::Value {
    let contracts = node.deploy(&format!("{OLD} --allow-open-splits"))["contracts"].take();
    let change = format!("change {OLD} {NEW} --deployment {RECORD}");
    node.text(
        0,
        0,
        &format!("case {RECORD} new TakeOrder@Split_to_CheckStock"),
    );
    node.text(0, 1, &change);
    node.text(0, 0, &format!("{change} --apply --repair"));
    node.text(0, 0, &format!("case {RECORD} 1 CheckStock OrderParts"));
    assert_says(
        node.text(0, 0, &format!("audit {RECORD}")),
        "Nothing was found.",
    );
    contracts
}

#[test]
fn the_first_deployment_runs_in_small_blocks_from_shanghai_on_at_the_same_addresses() {
    let at = |fork| {
        first_deployment(&DevNode::anvil(&[
            "--hardfork",
            fork,
            "--gas-limit",
            SMALL_BLOCK,
        ]))
    };
    let [first, later @ ..] = ["shanghai", "cancun", "prague", "osaka"].map(at);
    assert!(later.iter().all(|it| *it == first));
}

#[test]
fn it_runs_on_a_chain_with_another_evm_and_no_common_deployer() {
    first_deployment(&DevNode::ganache(&["--miner.blockGasLimit", SMALL_BLOCK]));
}

#[test]
fn the_largest_model_deploys_in_small_blocks() {
    let anvil = DevNode::anvil(&["--hardfork", "shanghai", "--gas-limit", SMALL_BLOCK]);
    let task = |n: usize| {
        let text = format!("{n}").repeat(500);
        format!(
            r#"<scriptTask id="t{n}"><script>text = "{}";</script></scriptTask>"#,
            &text[..500]
        )
    };
    // Three sub-processes that each have 198 of their own, and a root whose first page is full.
    let inner = |outer: usize| {
        String::from_iter((0..198).map(|n| {
            format!(r#"<subProcess id="s{outer}_{n}"><task id="u{outer}_{n}"/></subProcess>"#)
        }))
    };
    let outer = String::from_iter(
        (0..3).map(|n| format!(r#"<subProcess id="s{n}">{}</subProcess>"#, inner(n))),
    );
    let model = format!(
        r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"><process id="P"><documentation>string text;</documentation>{}{outer}</process></definitions>"#,
        String::from_iter((0..100).map(task))
    );
    std::fs::write(anvil.folder.path().join("large.bpmn"), model).unwrap();
    anvil.deploy("large.bpmn");
}

#[test]
fn nothing_is_sent_to_a_chain_that_cannot_take_it_all() {
    for (flags, contracts, why) in [
        (
            &["--hardfork", "paris"][..],
            "builtin",
            "need fork Shanghai or a later one",
        ),
        (
            &["--hardfork", "prague"],
            "0.1.0",
            "need fork Osaka or a later one",
        ),
        (
            &["--gas-limit", "3000000"],
            "builtin",
            "a block of this chain holds 3000000",
        ),
        // Enough for any one transaction.
        (
            &["--balance", "1", "--base-fee", "70000000000"],
            "builtin",
            "has 1 ether, and needs ",
        ),
    ] {
        let anvil = DevNode::anvil(flags);
        for command in ["deploy", "run"] {
            let error = anvil.text(0, 2, &format!("{command} {FIGURE} --contracts {contracts}"));
            assert_says(&error, why);
            assert_says(&error, "nothing was sent");
        }
        assert_eq!(anvil.ask("eth_blockNumber", json!([])), "0x0");
    }
}
