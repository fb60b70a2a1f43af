//! Nothing that another account puts on the chain stops an honest party's tools, or costs them much.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use alloy_primitives::{Address, B256, Bytes, U256, hex, keccak256};
use alloy_sol_types::{SolCall, SolValue};
use instar_onchain::bindings::{IFlow, Registry};
use instar_onchain::{Chain, Rpc, RpcOptions};
use serde_json::{Value, json};

use crate::driver::Service;
use crate::driver::client::command;
use crate::proxy::{error, rewriting};
use crate::support::{DevNode, NEW, OLD, RECORD, assert_says};

fn send(node: &DevNode, account: usize, to: &Value, data: Vec<u8>) {
    let (key, to) = (
        node.key(account),
        serde_json::from_value(to.clone()).expect("it is an address"),
    );
    let mut client =
        Rpc::connect(&node.url, vec![key.clone()], RpcOptions::default()).expect("it answers");
    let receipt = client
        .send(key.address(), to, data.into())
        .expect("it is sent");
    receipt.exit.output().expect("it succeeds");
}

fn announcement(source: B256, document: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(document).expect("it is written");
    let data = encoder.finish().expect("it is written").into();
    Registry::announceCall {
        source,
        piece: U256::ZERO,
        data,
    }
    .abi_encode()
}

#[test]
fn a_governors_approvals_of_odd_calls_stop_nobody() {
    let node = DevNode::anvil(&[]);
    let governors = [0, 1, 2].map(|it| node.address(it)).join(",");
    let deployed = node.deploy(&format!(
        "{OLD} --allow-open-splits --governors {governors}"
    ));
    let (flow, registry) = (&deployed["flow"], &deployed["contracts"]["registry"]);
    let (odd, relay) = (Address::repeat_byte(0x0d), Address::repeat_byte(0x0e));
    let own: Address = serde_json::from_value(flow.clone()).unwrap();
    // The first pops an empty stack, and the second passes each call on to the model.
    node.ask("anvil_setCode", json!([odd, "0x50"]));
    let passing_on = [&hex!("365f5f375f5f365f5f73")[..], &own[..], &hex!("5af1")].concat();
    node.ask("anvil_setCode", json!([relay, Bytes::from(passing_on)]));
    let parts = instar_onchain::bindings::Parts {
        interpreter: odd,
        reader: odd,
        mover: odd,
        access: odd,
    };
    for (to, data) in [
        (odd, IFlow::addNodeCall { factory: odd }.abi_encode()),
        (own, IFlow::setFactoryCall { factory: odd }.abi_encode()),
        (own, IFlow::upgradeCall { parts }.abi_encode()),
        (own, vec![1, 2, 3]),
        (relay, Vec::new()),
    ] {
        let proposal = keccak256((to, keccak256(&data)).abi_encode());
        send(
            &node,
            2,
            registry,
            announcement(proposal, &[&to[..], &data].concat()),
        );
        send(
            &node,
            2,
            flow,
            IFlow::approveCall {
                number: U256::ONE,
                proposal,
                approves: true,
            }
            .abi_encode(),
        );
    }
    // That uses up the approval of the last, and logs nothing.
    let authorise = IFlow::authoriseCall {
        sender: node.key(0).address(),
        callHash: keccak256([]),
    };
    send(&node, 2, &json!(relay), authorise.abi_encode());

    let url = rewriting(&node.url, move |call, answer| {
        if call["method"] == "eth_call" && call["params"][0]["to"] == json!(odd) {
            *answer = error(call, -32603, "words that no client has used yet");
        }
    });
    let through = |account, words: &str| node.text(account, 0, &format!("{words} --rpc-url {url}"));
    assert_eq!(
        through(0, &format!("govern {RECORD}"))
            .matches("pending: ")
            .count(),
        5
    );
    assert_says(through(0, &format!("audit {RECORD}")), "Nothing was found");
    through(0, &format!("govern {RECORD} --interpreter 0.1.0"));
    let mut service = command(&node.folder.path().join("data"));
    let service =
        Service::spawn(service.args(["--rpc-url", &url, "--registry", registry.as_str().unwrap()]));
    assert_eq!(service.get("/service")["notices"], json!([]));
    assert_eq!(service.get("/i-flow")["items"].as_array().unwrap().len(), 1);
    let change = format!("change {OLD} {NEW} --deployment {RECORD} --apply");
    through(0, &change);
    assert_says(through(1, &change), "is enacted");
}

#[test]
fn what_strangers_announce_is_not_fetched() {
    let node = DevNode::start();
    let registry =
        node.deploy(&format!("{OLD} --allow-open-splits"))["contracts"]["registry"].take();
    let ledger = node.ledger(&mut node.client(&node.url, RpcOptions::default()));
    let source = ledger.manifest(1).unwrap().hash();
    let bytes = Arc::new(AtomicUsize::new(0));
    let count = bytes.clone();
    let url = rewriting(&node.url, move |call, answer| {
        count.fetch_add(
            usize::from(call["method"] == "eth_getLogs") * answer.to_string().len(),
            Relaxed,
        );
    });
    let fetched = || {
        node.text(0, 0, &format!("case {RECORD} --rpc-url {url}"));
        bytes.swap(0, Relaxed)
    };
    let before = fetched();
    for _ in 0..3 {
        send(&node, 1, &registry, announcement(source, &[7; 20_000]));
    }
    assert!(fetched() < before + 1000);
}
