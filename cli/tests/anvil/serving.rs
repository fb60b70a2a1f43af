//! `instar serve` on a node: every route, several parties, and a chain that misbehaves.

use std::fs::{File, read_to_string};
use std::ops::Range;
use std::process::Command;

use serde_json::{Value, json};

use crate::api;
use crate::driver::client::command;
use crate::driver::{AND, Service, XOR, column, eventually, refused, text};
use crate::support::{DevNode, assert_says};

/// A party that has these accounts, and a data folder of its own.
pub(crate) fn party(anvil: &DevNode, accounts: Range<usize>) -> Command {
    let mut command = command(&anvil.folder.path().join(format!("data-{}", accounts.start)));
    command
        .args(["--rpc-url", &anvil.url])
        .env("ETH_PRIVATE_KEY", anvil.keys[accounts].join(","));
    command
}

/// The flags by which another party shares this one's registry.
pub(crate) fn joining(service: &Service) -> [String; 2] {
    let shared = service.get("/service");
    [
        format!("--registry={}", text(&shared["registry"])),
        format!("--from-block={}", shared["fromBlock"]),
    ]
}

/// The first event of a kind, once there is one.
pub(crate) fn first(service: &Service, kind: &str) -> Value {
    let mut events = service.listen("?after=0", "");
    let found = std::iter::repeat_with(|| events.next()).find(|event| event["kind"] == kind);
    found.expect("the stream has no end")
}

#[test]
fn every_route_works_on_a_node() {
    let anvil = DevNode::start();
    let service = Service::spawn(&mut party(&anvil, 0..3));
    assert_eq!(service.get("/service")["chain"], "node");
    api::use_every_route(&service);
}

#[test]
fn a_service_with_no_registry_says_how_to_see_what_is_deployed() {
    let anvil = DevNode::start();
    let log = anvil.folder.path().join("notes");
    let start = || Service::spawn(party(&anvil, 0..1).stderr(File::create(&log).unwrap()));
    let has_hint = || read_to_string(&log).unwrap().contains("--registry");
    let service = start();
    assert!(has_hint());
    service.deploy(XOR);
    drop(service);
    let _again = start();
    assert!(!has_hint());
}

#[test]
fn two_parties_see_the_same_cases_and_change_the_model_together() {
    let anvil = DevNode::start();
    let mut ours = Service::spawn(&mut party(&anvil, 0..1));
    let flow = ours.deploy(XOR);
    let case = ours.start(&flow);
    let theirs = Service::spawn(party(&anvil, 1..2).args(joining(&ours)));
    let ([us], [them]) = (ours.accounts(), theirs.accounts());
    let cases = format!("/i-flow/p-cases/{flow}");
    let as_us = theirs.post(&cases, json!({ "sender": us }));
    refused(as_us, 403, "unknown-sender");

    // Nothing asks our service, so it must find their step by itself.
    let state = theirs.work(&case, &["TakeOrder@Split_to_CheckStock"]);
    assert_eq!(first(&ours, "checked-in")["sender"], them);
    assert_eq!(ours.get(&case), state);

    let council = json!({ "council": { "governors": [us, them], "threshold": 2 } });
    let apply = ours.propose(&flow, council) + "/apply";
    ours.post(&apply, json!({})).json(200);
    let proposal = ours.propose(&flow, json!({ "model": { "bpmn": AND } }));
    refused(theirs.read(&proposal), 404, "not-found");
    ours.post(&format!("{proposal}/approvals"), json!({}))
        .json(200);
    // They date it from its first approval, which may be in a later second.
    let undated = |service: &Service| {
        let mut shown = service.get(&proposal);
        assert!(shown["proposed"]["time"].take().is_string());
        shown
    };
    assert_eq!(undated(&theirs), undated(&ours));
    assert_eq!(theirs.get(&format!("{proposal}/impact"))["unsafe"], 1);

    ours.process.kill();
    theirs
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    theirs.work(&case, &["CheckStock", "Ship"]);
    theirs.start(&theirs.deploy(AND));
    let ours = Service::spawn(&mut party(&anvil, 0..1));
    for path in ["/i-flow", "/worklist", &case] {
        assert_eq!(ours.get(path), theirs.get(path));
    }
    assert_eq!(undated(&theirs), undated(&ours));
    assert_eq!(ours.work(&case, &["Invoice"])["status"], "ended");
    let kinds = |service: &Service| column(&service.get("/events/log")["items"], "kind");
    eventually(|| (kinds(&ours) == kinds(&theirs)).then_some(()));
    for service in [ours, theirs] {
        assert_eq!(service.get("/service")["divergences"], json!([]));
    }
}

#[test]
fn a_service_with_no_key_says_so() {
    let anvil = DevNode::start();
    let service = Service::spawn(&mut party(&anvil, 0..0));
    let failure = refused(service.post("/i-flow", json!({})), 403, "unknown-sender");
    assert_says(&failure["message"], "has no key");
}

#[test]
fn a_service_follows_a_reorganisation() {
    let anvil = DevNode::anvil(&[]);
    let service = Service::spawn(&mut party(&anvil, 0..1));
    let case = service.start(&service.deploy(XOR));
    let (before, snapshot) = (service.get(&case), anvil.ask("evm_snapshot", json!([])));
    service.work(&case, &["TakeOrder@Split_to_CheckStock"]);
    anvil.ask("evm_revert", json!([snapshot]));
    anvil.ask("anvil_mine", json!([2]));
    first(&service, "chain-rewound");
    assert_eq!(service.get(&case), before);
    service.work(&case, &["TakeOrder@Split_to_OrderParts"]);
    let work = service.get("/worklist");
    assert_eq!(column(&work["items"], "id"), json!(["OrderParts"]));
    assert_eq!(service.get("/service")["divergences"], json!([]));
}

#[test]
fn a_case_that_the_chain_has_elsewhere_is_a_divergence() {
    let anvil = DevNode::anvil(&[]);
    let service = Service::spawn(&mut party(&anvil, 0..1));
    let flow = service.deploy(XOR);
    let [forged, further] = [(); 2].map(|()| service.start(&flow));
    let further = service.work(&further, &["TakeOrder@Split_to_CheckStock"])["pCase"].take();
    let slot = anvil.ask("eth_getStorageAt", json!([further, "0x0", "latest"]));
    let address = service.get(&forged)["pCase"].take();
    anvil.ask("anvil_setStorageAt", json!([address, "0x0", slot]));
    anvil.ask("evm_mine", json!([]));

    let decisions = json!({ "decisions": [["Split_to_OrderParts"]] });
    let step = service.patch(&service.href(&forged, "TakeOrder"), decisions);
    refused(step, 409, "not-enabled");
    let divergence = first(&service, "divergence");
    assert_eq!(divergence["pCase"], address);
    assert_says(&divergence["message"], "not-enabled");
    let listed = service.get("/service")["divergences"].take();
    assert!(listed.as_array().unwrap().contains(&divergence));
}

#[test]
fn a_node_that_is_down_is_a_notice_and_cases_can_still_be_read() {
    let anvil = DevNode::start();
    // The node's own folder goes with it.
    let data = tempfile::tempdir().unwrap();
    let mut command = command(data.path());
    command
        .env("ETH_RPC_URL", &anvil.url)
        .env("ETH_PRIVATE_KEY", &anvil.keys[0]);
    let service = Service::spawn(&mut command);
    let flow = service.deploy(XOR);
    let case = service.start(&flow);
    drop(anvil);
    let started = service.post(&format!("/i-flow/p-cases/{flow}"), json!({}));
    refused(started, 502, "node-failed");
    assert_says(&service.get("/service")["notices"], "is not followed");
    assert_eq!(service.get(&case)["status"], "running");
    refused(service.read("/health"), 503, "unhealthy");
}
