//! What real clients and providers answer, each in its own words.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use alloy_primitives::{Address, Bytes};
use instar_onchain::{Chain, EthereumNode, Exit, Filter, RpcOptions};
use serde_json::{Value, json};

use crate::proxy::{Reply, calls, error, post, proxy, refusal, rewriting};
use crate::support::{DevNode, FIGURE, RECORD, assert_says, number, project};

fn deployed() -> DevNode {
    let node = DevNode::anvil(&[]);
    node.deploy(FIGURE);
    node
}

/// Three steps through a provider, which must all be done, once.
fn takes_steps_through(node: &DevNode, url: &str) {
    let report = node.json(
        0,
        0,
        &format!("case {RECORD} new T1(true) T2(true) --rpc-url {url}"),
    );
    assert_eq!(
        report["steps"].as_array().map(Vec::len),
        Some(3),
        "{report}"
    );
    assert_eq!(
        node.json(0, 0, &format!("audit {RECORD}"))["transactions"],
        3
    );
}

/// Base gives a receipt before its block is sealed, and a load balancer asks a backend that lacks it.
#[test]
fn a_receipt_may_come_before_the_latest_block_has_it() {
    let node = deployed();
    let (url, mut behind) = (node.url.clone(), None);
    let lagging = proxy(&node.url, move |request| {
        let mut request = request.clone();
        if request["method"] == "eth_sendRawTransaction" {
            let head = post(
                &url,
                &json!({ "jsonrpc": "2.0", "id": 1, "method": "eth_blockNumber" }),
            );
            behind = Some((head["result"].clone(), 0));
        }
        // Behind for its first three answers, and then for every other one.
        if let Some((block, asked)) = &mut behind
            && request.to_string().contains("latest")
        {
            *asked += 1;
            if *asked <= 3 || *asked % 2 == 1 {
                request = serde_json::from_str(
                    &request
                        .to_string()
                        .replace("\"latest\"", &block.to_string()),
                )
                .unwrap();
            }
        }
        Reply::Json(post(&url, &request))
    });
    takes_steps_through(&node, &lagging);
}

/// Polygon appends `LogFeeTransfer`, from the contract of its native token.
#[test]
fn a_receipt_may_have_logs_of_the_chains_own() {
    let node = deployed();
    let url = rewriting(&node.url, |call, answer| {
        if let Some(logs) = answer["result"]
            .get_mut("logs")
            .and_then(Value::as_array_mut)
            .filter(|_| call["method"] == "eth_getTransactionReceipt")
        {
            let mut fee = logs[0].clone();
            fee["address"] = json!("0x0000000000000000000000000000000000001010");
            fee["topics"] =
                json!(["0x4dfe1bbbcf077ddc3e01291eea2d5c70c2b422b415d95645b9adcfd678cb1d63"]);
            fee["data"] = json!(Bytes::from([1; 160]));
            logs.push(fee);
        }
    });
    takes_steps_through(&node, &url);
}

#[test]
fn a_status_with_a_json_rpc_body_is_tried_again() {
    let node = deployed();
    let mut requests = 0;
    let url = proxy(&node.url, move |request| {
        requests += 1;
        match requests % 25 {
            1 => Reply::Whole(429, "", error(request, -32000, "slow down")),
            13 => Reply::Whole(503, "", error(request, -32603, "no backend is available")),
            _ => Reply::Forward,
        }
    });
    takes_steps_through(&node, &url);
}

#[test]
fn retry_after_is_waited_for() {
    let node = DevNode::anvil(&[]);
    let mut refused = None;
    let url = proxy(&node.url, move |request| {
        match refused.get_or_insert_with(Instant::now).elapsed().as_secs() {
            0 => Reply::Whole(
                429,
                "\r\nretry-after: 1",
                error(request, 429, "too many requests"),
            ),
            _ => Reply::Forward,
        }
    });
    assert_eq!(node.client(&url, RpcOptions::default()).chain_id(), 31337);
}

#[test]
fn geth_may_still_be_indexing_transactions() {
    let node = deployed();
    let mut asked = 0;
    let url = rewriting(&node.url, move |call, answer| {
        asked += usize::from(call["method"] == "eth_getTransactionReceipt");
        if call["method"] == "eth_getTransactionReceipt" && asked % 2 == 1 {
            *answer = error(call, -32000, "transaction indexing is in progress");
        }
    });
    takes_steps_through(&node, &url);
}

#[test]
fn a_rate_limit_may_strike_part_of_a_batch_or_all_of_a_large_one() {
    let node = DevNode::anvil(&[]);
    let url = node.url.clone();
    let in_part = proxy(&node.url, move |request| {
        let answer = |(n, call)| match n {
            0..3 => post(&url, call),
            _ => error(call, -32005, "batch request rate limit exceeded"),
        };
        match request.as_array() {
            Some(batch) => Reply::Json(batch.iter().enumerate().map(answer).collect()),
            None => Reply::Forward,
        }
    });
    let whole = proxy(&node.url, |request| match calls(request).len() {
        ..=25 => Reply::Forward,
        _ => Reply::Status(429),
    });
    let addresses = Vec::from_iter((0..100).map(Address::repeat_byte));
    for url in [in_part, whole] {
        let accounts = node
            .client(&url, RpcOptions::default())
            .accounts(0, &addresses);
        assert_eq!(accounts.map(|it| it.len()), Ok(100));
    }
}

fn logs_up_to(node: &mut impl EthereumNode, last: u64, addresses: &[Address]) {
    let filter = Filter {
        blocks: 0..=last,
        addresses,
        events: &[],
        subjects: &[],
    };
    node.logs(&filter).expect("the logs are read");
}

#[test]
fn code_32005_may_mean_a_slow_query_or_a_transaction_too_large_for_a_block() {
    let node = deployed();
    let sends = Arc::new(AtomicUsize::new(0));
    let count = sends.clone();
    let url = proxy(&node.url, move |request| {
        let filter = &request["params"][0];
        if request["method"] == "eth_sendRawTransaction" {
            count.fetch_add(1, Relaxed);
            refusal(
                request,
                -32005,
                "Transaction gas limit exceeds block gas limit",
            )
        } else if filter["toBlock"].is_string()
            && number(&filter["toBlock"]) > number(&filter["fromBlock"]) + 2
        {
            refusal(request, -32005, "query timeout exceeded")
        } else {
            Reply::Forward
        }
    });
    let error = node.text(0, 2, &format!("case {RECORD} new --rpc-url {url}"));
    assert_says(
        error,
        "exceeds block gas limit; the transaction was not sent",
    );
    assert_eq!(sends.load(Relaxed), 1);
}

#[test]
fn batches_and_pages_grow_again_once_a_limit_has_passed() {
    let node = DevNode::anvil(&[]);
    node.ask("anvil_mine", json!([40]));
    // Whether the provider is strict, and the largest batch, range and list of addresses that it has seen.
    let seen = Arc::new(Mutex::new((true, [0; 3])));
    let own = seen.clone();
    let url = proxy(&node.url, move |request| {
        let (filter, (is_strict, largest)) = (&request["params"][0], &mut *own.lock().unwrap());
        let range = filter["toBlock"]
            .as_str()
            .map(|_| number(&filter["toBlock"]) - number(&filter["fromBlock"]) + 1);
        let sizes = [
            calls(request).len() as u64,
            range.unwrap_or(0),
            filter["address"].as_array().map_or(0, Vec::len) as u64,
        ];
        *largest = std::array::from_fn(|n| largest[n].max(sizes[n]));
        match *is_strict && sizes.iter().any(|size| *size > 2) {
            true => refusal(request, -32600, "too large"),
            false => Reply::Forward,
        }
    });
    let (mut client, addresses) = (
        node.client(&url, RpcOptions::default()),
        Vec::from_iter((0..8).map(Address::repeat_byte)),
    );
    let mut ask = || {
        client.accounts(0, &addresses).unwrap();
        logs_up_to(&mut client, 7, &addresses);
    };
    ask();
    *seen.lock().unwrap() = (false, [0; 3]);
    (0..40).for_each(|_| ask());
    let largest = seen.lock().unwrap().1;
    assert!(largest.iter().all(|size| *size >= 8), "{largest:?}");
}

#[test]
fn a_revert_is_read_in_the_shape_of_each_client() {
    let node = DevNode::anvil(&[]);
    for shape in [
        json!({ "code": 3, "message": "execution reverted", "data": "0x7a933234" }),
        // Nethermind
        json!({ "code": -32015, "message": "VM execution error.", "data": "Reverted 0x7a933234" }),
        // ganache
        json!({ "code": -32000, "message": "VM Exception while processing transaction: revert", "data": { "result": "0x7a933234" } }),
    ] {
        let url = rewriting(&node.url, move |call, answer| {
            if call["method"] == "eth_call" || call["method"] == "eth_estimateGas" {
                *answer = json!({ "jsonrpc": "2.0", "id": call["id"], "error": shape });
            }
        });
        let (mut client, to) = (
            node.client(&url, RpcOptions::default()),
            Address::repeat_byte(7),
        );
        let reverted = Exit::Reverted("0x7a933234".parse().unwrap());
        assert_eq!(client.call(to, Bytes::new()), Ok(reverted.clone()));
        assert_eq!(
            client
                .send(node.key(0).address(), Some(to), Bytes::new())
                .unwrap()
                .exit,
            reverted
        );
    }
}

#[test]
fn a_keystore_from_ethers_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let (own, path) = (
        project().join("cli/tests/anvil/keystore.json"),
        folder.path().join("key"),
    );
    let text = std::fs::read_to_string(&own).unwrap();
    assert!(text.contains("\"crypto\""));
    std::fs::write(
        &path,
        text.replace("\"crypto\"", "\"x-ethers\": {}, \"Crypto\""),
    )
    .unwrap();
    let [ours, theirs] = [own, path].map(|it| {
        instar_onchain::Key::from_keystore(&it, "open sesame")
            .unwrap()
            .address()
    });
    assert_eq!(ours, theirs);
}
