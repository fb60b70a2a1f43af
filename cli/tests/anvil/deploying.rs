//! `instar deploy`: its guards, its keys, and what a kill does to it.

use std::process::Stdio;
use std::sync::mpsc;

use serde_json::json;

use crate::proxy::{Reply, post, proxy};
use crate::support::{DevNode, FIGURE, OLD, RECORD, assert_says, project};

/// Six shared contracts, the editor, two pages, the model, its children's IFlows, its files and its governors.
const TRANSACTIONS: u64 = 13;

#[test]
fn a_kill_before_or_after_any_transaction_loses_nothing_and_repeats_nothing() {
    let anvil = DevNode::anvil(&[]);
    let words = format!(
        "deploy {FIGURE} --record {RECORD} --governors {},{}",
        anvil.address(1),
        anvil.address(2)
    );
    let ((reached, at_a_send), (killed, is_dead)) = (mpsc::channel(), mpsc::channel());
    let (node, mut arrives) = (anvil.url.clone(), true);
    let url = proxy(&anvil.url, move |request| {
        if request["method"] != "eth_sendRawTransaction" {
            return Reply::Forward;
        }
        arrives = !arrives;
        if arrives {
            post(&node, request);
        }
        reached.send(()).unwrap();
        is_dead.recv().map_or(Reply::Forward, |()| Reply::HangUp)
    });
    for _ in 0..2 * TRANSACTIONS {
        let mut child = anvil
            .command(0, &words)
            .env("ETH_RPC_URL", &url)
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        at_a_send
            .recv_timeout(std::time::Duration::from_secs(60))
            .unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
        killed.send(()).unwrap();
    }
    assert_says(
        anvil.text(0, 2, &format!("audit {RECORD}")),
        "the deployment is unfinished",
    );
    let done = anvil.json(0, 0, &words);
    assert_eq!(
        (&done["sent"], &done["threshold"], anvil.mined()),
        (&json!(0), &json!(2), TRANSACTIONS)
    );
    assert_says(
        anvil.text(0, 0, &format!("audit {RECORD}")),
        "Nothing was found",
    );
}

#[test]
fn a_transaction_that_is_not_mined_in_time_is_outbid_by_the_next_run() {
    let anvil = DevNode::anvil(&[]);
    anvil.ask("evm_setAutomine", json!([false]));
    let words = format!("deploy {FIGURE} --record {RECORD}");
    for noted in ["1 transaction noted", "2 transactions noted"] {
        let error = anvil.text(0, 2, &format!("{words} --timeout 1"));
        assert_says(
            &error,
            "was sent and may still be mined, but it is in no block after 1 s",
        );
        assert_says(&error, noted);
    }
    anvil.ask("evm_mine", json!([]));
    anvil.ask("evm_setAutomine", json!([true]));
    anvil.text(0, 0, &words);
    assert_eq!(anvil.mined(), TRANSACTIONS - 1);
}

#[test]
fn nothing_is_sent_for_bad_input() {
    let anvil = DevNode::start();
    let twice = format!("{0},{0}", anvil.address(1));
    for (words, why) in [
        (
            format!("deploy {OLD}"),
            "pick the branch at \"Stock or parts?\"",
        ),
        (
            format!("deploy {FIGURE} --chain 1"),
            "on chain 31337, not on chain 1; nothing was sent",
        ),
        (
            format!("deploy {FIGURE} --governors {twice}"),
            "all different",
        ),
        (
            format!(
                "deploy {FIGURE} --governors {}",
                anvil.address(0).replace("f39F", "f39f")
            ),
            "checksum",
        ),
        (
            format!("deploy {FIGURE} --record missing/record.json"),
            "the transaction was not sent",
        ),
        (
            format!("deploy {FIGURE} --rpc-url ws://127.0.0.1"),
            "must begin with http",
        ),
        (
            format!("run {FIGURE} @ann:T1(true)"),
            "no key was given for @ann",
        ),
        (
            format!("audit {}", anvil.address(0)),
            "there is no model at",
        ),
    ] {
        assert_says(anvil.text(0, 2, &words), why);
    }
    let deploy = || anvil.command(0, &format!("deploy {FIGURE}"));
    assert_says(
        anvil
            .run(deploy().env("ETH_PRIVATE_KEY", &anvil.keys[0][..65]))
            .err,
        "it is not a private key",
    );
    assert_says(
        anvil.run(deploy().env_remove("ETH_PRIVATE_KEY")).err,
        "there is no key to send with",
    );
    assert_says(
        anvil
            .run(deploy().env("ETH_PRIVATE_KEY", "11".repeat(32)))
            .err,
        "has 0 ether, and needs 0.0",
    );
    assert_eq!(anvil.ask("eth_blockNumber", json!([])), "0x0");
}

#[test]
fn a_record_is_for_one_deployment_on_one_chain() {
    let anvil = DevNode::anvil(&[]);
    let words = format!("deploy {FIGURE} --record {RECORD}");
    assert_says(anvil.text(0, 0, &words), "it is open to all");
    assert_says(anvil.text(0, 0, &words), "Nothing was left to send");
    assert_says(
        anvil.text(
            0,
            2,
            &format!("deploy {OLD} --allow-open-splits --record {RECORD}"),
        ),
        "name another file",
    );
    let second = anvil.json(
        1,
        0,
        &format!("deploy {OLD} --allow-open-splits --reuse {RECORD}"),
    );
    assert_eq!(
        (&second["sent"], &second["record"]),
        (&json!(2), &json!("xor-to-and.old.deployment.json"))
    );

    anvil.ask("anvil_setChainId", json!([5]));
    assert_says(
        anvil.text(0, 2, &format!("case {RECORD} new")),
        "it is of chain 31337, but the node is on chain 5",
    );
    std::fs::write(anvil.folder.path().join(RECORD), r#"{"format": 2}"#).unwrap();
    assert_says(
        anvil.text(0, 2, &words),
        "it has format 2, and this release reads format 1",
    );
}

#[test]
fn a_keystore_signs_with_the_right_password_only() {
    let anvil = DevNode::start();
    // It holds the first of anvil's well-known keys.
    let keystore = project().join("cli/tests/anvil/keystore.json");
    let deploy = |password: &str| {
        std::fs::write(anvil.folder.path().join("password"), password).unwrap();
        let mut command = anvil.command(1, &format!("deploy {FIGURE} --password-file password"));
        anvil.run(command.env("ETH_KEYSTORE", &keystore))
    };
    assert_says(deploy("open barley").err, "the password is wrong");
    assert_says(
        deploy("open sesame\n").out,
        &format!("governed by {} alone", anvil.address(0)),
    );
}
