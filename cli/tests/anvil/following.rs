//! A registry in which strangers register what they like.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::driver::client::command;
use crate::driver::{Service, XOR, column, eventually, refused, text};
use crate::proxy::{Reply, calls, proxy};
use crate::serving::{joining, party};
use crate::support::{DevNode, assert_says};

fn followed(service: &Service) -> Value {
    column(&service.get("/i-flow")["items"], "iFlow")
}

#[test]
fn strangers_models_are_followed_within_a_bound_and_cost_no_request_while_idle() {
    let anvil = DevNode::anvil(&[]);
    let stranger = Service::spawn(&mut party(&anvil, 0..1));
    let flows = Vec::from_iter(
        (0..34).map(|_| text(&stranger.post("/i-flow", json!({})).json(201)["contract"])),
    );
    let case = stranger.start(&stranger.deploy(XOR));
    let join = joining(&stranger);
    drop(stranger);

    let requests = Arc::new(Mutex::new(0));
    let counted = requests.clone();
    let url = proxy(&anvil.url, move |request| {
        // It asks for the head as often as time passes.
        let is_poll = |call: &&Value| {
            ["latest", "pending"]
                .iter()
                .any(|it| call["params"][0] == *it)
        };
        *counted.lock().unwrap() += calls(request).iter().filter(|it| !is_poll(it)).count();
        Reply::Forward
    });
    let service = Service::spawn(
        command(&anvil.folder.path().join("guest"))
            .args(["--rpc-url", &url])
            .args(join),
    );
    assert_eq!(followed(&service), json!(flows[..32]));
    assert_says(&service.get("/service")["notices"], "has 3 more models");

    // Its first blocks are read again after a while, so the quietest block counts.
    let cost_of_a_block = || {
        let (block, before) = (
            service.get("/health")["block"].take(),
            *requests.lock().unwrap(),
        );
        anvil.ask("evm_mine", json!([]));
        eventually(|| (service.get("/health")["block"] != block).then_some(()));
        *requests.lock().unwrap() - before
    };
    assert_eq!(
        [(); 4].map(|()| cost_of_a_block()).into_iter().min(),
        Some(3)
    );

    assert_eq!(service.get(&case)["status"], "running");
    service.get(&format!("/i-flow/{}", flows[33]));
    assert_eq!(followed(&service)[0], flows[2]);
    assert_eq!(service.get("/i-flow")["total"], 32);
}

#[test]
fn a_large_model_is_followed_only_if_it_is_chosen() {
    let anvil = DevNode::anvil(&[]);
    let stranger = Service::spawn(&mut party(&anvil, 0..1));
    let padded = |letter: &str| XOR.to_owned() + "<!--" + &letter.repeat(5 << 20) + "-->";
    let [small, large] = [XOR, &padded("a")].map(|bpmn| stranger.deploy(bpmn));
    let service = Service::spawn(party(&anvil, 1..2).args(joining(&stranger)));
    assert_eq!(followed(&service), json!([small, large]));

    let proposal = stranger.propose(&large, json!({ "model": { "bpmn": padded("b") } }));
    stranger
        .post(&format!("{proposal}/apply"), json!({}))
        .json(200);
    eventually(|| (followed(&service) == json!([small])).then_some(()));
    let failure = refused(
        service.read(&format!("/i-flow/{large}")),
        409,
        "not-followed",
    );
    assert_says(&failure["message"], "--follow");

    let service = Service::spawn(
        party(&anvil, 2..3)
            .args(joining(&stranger))
            .args(["--follow", &large]),
    );
    assert_eq!(followed(&service), json!([large]));
    assert_eq!(service.get(&format!("/i-flow/{large}"))["version"], 2);
    assert_eq!(service.get("/service")["notices"], json!([]));
}
