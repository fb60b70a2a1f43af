//! Reading a deployment from a node that lags or has pruned its state, and not reading it twice.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::driver::client::command;
use crate::driver::{Service, XOR, text};
use crate::proxy::{Reply, calls, error, post, proxy, rewriting};
use crate::support::{DevNode, FIGURE, RECORD, number};

fn head(node: &DevNode) -> u64 {
    number(&node.ask("eth_blockNumber", json!([])))
}

/// A provider whose logs end at a block, while all else is up to date. If `knows_hashes`, it has all by hash.
fn short_of_logs(node: &DevNode, knows_hashes: bool) -> (String, Arc<AtomicU64>) {
    let last = Arc::new(AtomicU64::new(u64::MAX));
    let own = last.clone();
    let url = rewriting(&node.url, move |call, answer| {
        let is_cut = call["method"] == "eth_getLogs"
            && !(knows_hashes && call["params"][0]["blockHash"].is_string());
        if let Some(logs) = answer["result"].as_array_mut().filter(|_| is_cut) {
            logs.retain(|log| number(&log["blockNumber"]) <= own.load(Relaxed));
        }
    });
    (url, last)
}

#[test]
fn logs_that_a_lagging_backend_leaves_out_are_fetched_by_their_blocks() {
    let node = DevNode::anvil(&[]);
    node.deploy(FIGURE);
    let (url, last) = short_of_logs(&node, true);
    last.store(head(&node), Relaxed);
    for _ in 0..3 {
        node.text(0, 0, &format!("case {RECORD} new T1(true)"));
        node.ask("anvil_mine", json!([40]));
    }
    let cases = format!("case {RECORD}");
    assert_eq!(
        node.json(0, 0, &format!("{cases} --rpc-url {url}")),
        node.json(0, 0, &cases)
    );
}

#[test]
fn a_service_finds_the_case_and_the_model_that_it_was_not_told_of() {
    let node = DevNode::anvil(&[]);
    let (url, last) = short_of_logs(&node, false);
    let party = |name: &str, url: &str, key: usize| {
        let mut command = command(&node.folder.path().join(name));
        command
            .args(["--rpc-url", url])
            .env("ETH_PRIVATE_KEY", &node.keys[key]);
        command
    };
    let ours = Service::spawn(&mut party("ours", &url, 0));
    let flow = ours.deploy(XOR);
    let registry = format!("--registry={}", text(&ours.get("/service")["registry"]));
    let theirs = Service::spawn(party("theirs", &node.url, 1).arg(registry));

    last.store(head(&node), Relaxed);
    let (case, other) = (theirs.start(&flow), theirs.deploy(XOR));
    assert_eq!(ours.read(&case).status, 404);
    last.store(u64::MAX, Relaxed);
    let (mut events, mut kinds) = (ours.listen("?after=0", ""), Vec::new());
    while !(kinds.contains(&json!("case-started"))
        && kinds.iter().filter(|it| **it == "model-deployed").count() == 2)
    {
        kinds.push(events.next()["kind"].take());
    }
    assert_eq!(ours.get(&case), theirs.get(&case));
    ours.start(&other);
    assert_eq!(ours.get("/service")["divergences"], json!([]));
}

#[test]
fn a_step_on_an_old_deployment_reads_only_new_blocks_and_no_file_can_mislead_it() {
    let node = DevNode::anvil(&[]);
    node.deploy(FIGURE);
    node.text(0, 0, &format!("case {RECORD} new"));
    let (old, snapshot) = (head(&node), node.ask("evm_snapshot", json!([])));
    node.text(0, 0, &format!("case {RECORD} new"));
    node.ask("anvil_mine", json!([100]));

    let earliest = Arc::new(AtomicU64::new(u64::MAX));
    let (own, cache) = (earliest.clone(), node.folder.path().join("cache"));
    let url = proxy(&node.url, move |request| {
        let from = calls(request)
            .iter()
            .map(|call| &call["params"][0]["fromBlock"]);
        from.filter(|it| it.is_string())
            .for_each(|it| _ = own.fetch_min(number(it), Relaxed));
        Reply::Forward
    });
    // Its answer, and the earliest block that it asked for.
    let run = |words: &str| {
        let mut command = node.command(0, &format!("{words} --json --rpc-url {url}"));
        let ran = node.run(command.env("INSTAR_CACHE", &cache));
        assert_eq!(ran.status, Some(0), "{}{}", ran.out, ran.err);
        (
            serde_json::from_str::<Value>(&ran.out).unwrap(),
            earliest.swap(u64::MAX, Relaxed),
        )
    };
    let list = format!("case {RECORD}");
    assert!(run(&list).1 < old);
    assert!(run(&format!("{list} 1 T1(true)")).1 > old + 1);
    let before = head(&node);
    run(&list);
    assert!(run(&format!("{list} 1 T2(true)")).1 >= before);
    assert!(
        run(&format!("audit {RECORD}")).1 < old,
        "an audit believes only the node"
    );

    let file = cache.read_dir().unwrap().next().unwrap().unwrap().path();
    let mut bytes = std::fs::read(&file).unwrap();
    bytes[100] ^= 1;
    std::fs::write(&file, bytes).unwrap();
    assert_eq!(run(&list).0, node.json(0, 0, &list));

    node.ask("evm_revert", json!([snapshot]));
    node.ask("anvil_mine", json!([200]));
    assert_eq!(run(&list).0["cases"].as_array().unwrap().len(), 1);
}

/// The chain grows by a block with each request, and the node keeps 128 states.
#[test]
fn an_audit_and_a_rehearsal_need_few_requests_of_a_pruned_node() {
    const CASES: usize = 150;
    let node = DevNode::anvil(&[]);
    let flow = node.deploy(FIGURE)["flow"].take();
    let start = format!(
        "0x{}{:064x}{:064x}{:064x}",
        &alloy_primitives::keccak256("createInstance(uint256,uint256[])").to_string()[2..10],
        1,
        64,
        0
    );
    for _ in 0..CASES {
        node.ask(
            "eth_sendTransaction",
            json!([{ "from": node.address(0), "to": flow, "data": start }]),
        );
    }
    let requests = Arc::new(Mutex::new(0));
    let (url, count) = (node.url.clone(), requests.clone());
    let pruned = proxy(&node.url, move |request| {
        *count.lock().unwrap() += 1;
        let tell = |method| {
            post(
                &url,
                &json!({ "jsonrpc": "2.0", "id": 1, "method": method }),
            )
        };
        tell("evm_mine");
        let oldest = number(&tell("eth_blockNumber")["result"]).saturating_sub(128);
        let reads_state = |call: &Value| {
            ["eth_call", "eth_getCode", "eth_getStorageAt"]
                .iter()
                .any(|it| call["method"] == *it)
        };
        let block = |call: &Value| {
            call["params"]
                .as_array()?
                .last()
                .filter(|it| **it != "latest")
                .map(number)
        };
        match calls(request)
            .iter()
            .find(|call| reads_state(call) && block(call).is_some_and(|it| it < oldest))
        {
            Some(call) => Reply::Json(error(call, -32000, "missing trie node")),
            None => Reply::Forward,
        }
    });
    let audit = node.json(0, 0, &format!("audit {RECORD} --rpc-url {pruned}"));
    let of_audit = std::mem::take(&mut *requests.lock().unwrap());
    let upgrade = format!(
        "upgrade builtin builtin --models 0 --no-corpus --deployment {RECORD} --rpc-url {pruned}"
    );
    let rehearsal = node.json(0, 0, &upgrade)["rehearsal"].take();
    assert_eq!([&audit["cases"], &rehearsal["cases"]], [CASES; 2]);
    let of_rehearsal = *requests.lock().unwrap();
    assert!(
        of_audit < CASES / 2 && of_rehearsal < 2 * CASES,
        "{of_audit} and {of_rehearsal}"
    );
}
