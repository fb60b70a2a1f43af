//! Limits, failures and reorganisations, as public providers and chains have them.

use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use alloy_primitives::{Address, Bytes};
use instar_onchain::{Chain, EthereumNode, Rpc, RpcOptions};
use serde_json::{Value, json};

use crate::proxy::{Reply, post, proxy, refusal};
use crate::support::{DevNode, FIGURE, RECORD, assert_says, number};

/// A transaction with no effect but on its sender's nonce.
fn send(anvil: &DevNode, node: &mut Rpc) -> Result<u64, String> {
    let receipt = node.send(
        anvil.key(0).address(),
        Some(Address::repeat_byte(7)),
        Bytes::new(),
    );
    receipt
        .map(|receipt| receipt.gas)
        .map_err(|error| error.to_string())
}

fn tell(node: &str, method: &str, params: Value) -> Value {
    post(
        node,
        &json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }),
    )["result"]
        .take()
}

#[test]
fn a_stingy_and_flaky_provider_gives_the_same_ledger() {
    let anvil = DevNode::start();
    anvil.deploy(FIGURE);
    for _ in 0..5 {
        anvil.text(0, 0, &format!("case {RECORD} new T1(true) T2(true)"));
    }
    let refusals = Arc::new([0, 0, 0, 0].map(AtomicUsize::new));
    let (counts, mut requests) = (refusals.clone(), 0);
    let url = proxy(&anvil.url, move |request| {
        requests += 1;
        let (filter, is_logs) = (&request["params"][0], request["method"] == "eth_getLogs");
        let (kind, reply) = match requests % 7 {
            0 => (0, Reply::Status(429)),
            1 => (0, Reply::HangUp),
            _ if request.as_array().is_some_and(|batch| batch.len() > 4) => {
                (1, refusal(request, -32600, "batch too large"))
            }
            _ if is_logs
                && filter["address"]
                    .as_array()
                    .is_some_and(|list| list.len() > 2) =>
            {
                (2, refusal(request, -32602, "exceed max addresses"))
            }
            _ if is_logs && number(&filter["toBlock"]) - number(&filter["fromBlock"]) > 3 => (
                3,
                refusal(request, -32005, "query returned more than 10000 results"),
            ),
            _ => return Reply::Forward,
        };
        counts[kind].fetch_add(1, Relaxed);
        reply
    });
    let mut node = anvil.client(&url, RpcOptions::default());
    let (ledger, direct) = (
        anvil.ledger(&mut node),
        anvil.ledger(&mut anvil.client(&anvil.url, RpcOptions::default())),
    );
    assert_eq!(
        (ledger.entries(), ledger.entries().len()),
        (direct.entries(), 15)
    );
    assert_eq!(ledger.compare(&mut node, &[0, 1, 2, 3, 4]).unwrap(), []);
    assert!(
        refusals.iter().all(|count| count.load(Relaxed) > 0),
        "{refusals:?}"
    );
}

#[test]
fn a_provider_that_is_down_is_named_without_its_api_key() {
    for (status, why) in [
        (
            503,
            "did not answer eth_chainId in 6 attempts: HTTP status 503",
        ),
        (401, "check the URL and its API key"),
    ] {
        let url = proxy("", move |_| Reply::Status(status));
        let options = RpcOptions {
            backoff: Duration::ZERO,
            ..RpcOptions::default()
        };
        let error = Rpc::connect(&format!("{url}/v3/secret-api-key"), Vec::new(), options)
            .err()
            .unwrap()
            .to_string();
        assert_says(&error, why);
        assert!(error.contains(&url) && !error.contains("secret"), "{error}");
    }
}

#[test]
fn a_provider_that_never_answers_is_given_up_on() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let options = RpcOptions {
        timeout: Duration::from_millis(20),
        backoff: Duration::ZERO,
        ..RpcOptions::default()
    };
    let error = Rpc::connect(
        &format!("http://{}", silent.local_addr().unwrap()),
        Vec::new(),
        options,
    );
    assert_says(error.err().unwrap(), "in 6 attempts: operation timed out");
}

#[test]
fn a_transaction_whose_answer_is_lost_is_mined_once() {
    let anvil = DevNode::start();
    let (node, mut is_first) = (anvil.url.clone(), true);
    let url = proxy(&anvil.url, move |request| {
        if request["method"] == "eth_sendRawTransaction" && std::mem::take(&mut is_first) {
            post(&node, request);
            return Reply::HangUp;
        }
        Reply::Forward
    });
    assert_eq!(
        (
            send(&anvil, &mut anvil.client(&url, RpcOptions::default())),
            anvil.mined()
        ),
        (Ok(21_000), 1)
    );
}

#[test]
fn an_error_says_whether_the_transaction_was_sent() {
    let anvil = DevNode::start();
    let failing = |method: &'static str, reply: fn(&Value) -> Reply| {
        let url = proxy(&anvil.url, move |request| {
            if request["method"] == method {
                reply(request)
            } else {
                Reply::Forward
            }
        });
        send(&anvil, &mut anvil.client(&url, RpcOptions::default())).unwrap_err()
    };
    let underpriced = failing("eth_sendRawTransaction", |request| {
        refusal(request, -32000, "underpriced")
    });
    assert_says(underpriced, "underpriced; the transaction was not sent");
    assert_says(
        failing("eth_sendRawTransaction", |_| Reply::HangUp),
        "may have been sent",
    );
    assert_eq!(anvil.mined(), 0);
    assert_says(
        failing("eth_getTransactionReceipt", |_| Reply::Status(502)),
        "was sent and may still be mined",
    );
}

#[test]
fn a_step_that_another_overtakes_is_reported_as_sent_and_failed() {
    let anvil = DevNode::start();
    anvil.deploy(FIGURE);
    anvil.text(0, 0, &format!("case {RECORD} new"));
    let words = format!("case {RECORD} 1 T1(true)");
    let mut rival = anvil.command(1, &words);
    let url = proxy(&anvil.url, move |request| {
        if request["method"] == "eth_sendRawTransaction" {
            rival.output().unwrap();
        }
        Reply::Forward
    });
    assert_says(
        anvil.text(0, 2, &format!("{words} --rpc-url {url}")),
        "was sent and failed in block",
    );
    assert_says(
        anvil.text(0, 1, &words),
        "it is not the turn of \"T1 Submit request\"; nothing was sent",
    );
}

#[test]
fn a_transaction_whose_block_is_replaced_is_sent_again_and_confirmed() {
    let anvil = DevNode::start();
    let (node, mut snapshot) = (
        anvil.url.clone(),
        Some(anvil.ask("evm_snapshot", json!([]))),
    );
    let sends = Arc::new(AtomicUsize::new(0));
    let count = sends.clone();
    let url = proxy(&anvil.url, move |request| {
        count.fetch_add(
            usize::from(request["method"] == "eth_sendRawTransaction"),
            Relaxed,
        );
        // Once it has sent, it asks for the head only to count confirmations.
        if request["method"] == "eth_getBlockByNumber" && count.load(Relaxed) > 0 {
            let head = post(&node, request);
            match snapshot.take() {
                Some(snapshot) => tell(&node, "evm_revert", json!([snapshot])),
                None => tell(&node, "evm_mine", json!([])),
            };
            return Reply::Json(head);
        }
        Reply::Forward
    });
    let mut client = anvil.client(
        &url,
        RpcOptions {
            confirmations: 3,
            ..RpcOptions::default()
        },
    );
    assert_eq!(
        (
            send(&anvil, &mut client),
            sends.load(Relaxed),
            anvil.mined()
        ),
        (Ok(21_000), 2, 1)
    );
    assert!(client.head().unwrap().number >= 3);
}

#[test]
fn a_ledger_forgets_what_a_reorganisation_undoes() {
    let anvil = DevNode::start();
    anvil.deploy(FIGURE);
    anvil.text(0, 0, &format!("case {RECORD} new"));
    let snapshot = anvil.ask("evm_snapshot", json!([]));
    anvil.text(0, 0, &format!("case {RECORD} new T1(true)"));
    let mut node = anvil.client(&anvil.url, RpcOptions::default());
    let mut ledger = anvil.ledger(&mut node);
    anvil.ask("evm_revert", json!([snapshot]));
    anvil.text(
        1,
        0,
        &format!("case {RECORD} 1 T1(true) T2(true) CheckStock(true)"),
    );
    assert!(ledger.sync(&mut node).unwrap().rewound);
    assert_eq!((ledger.roots().len(), ledger.entries().len()), (1, 4));
    assert_eq!(ledger.compare(&mut node, &[0]).unwrap(), []);
}
