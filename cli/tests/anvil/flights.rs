//! Writes in flight, on a node that makes a block only when a test says so.

use std::io::Write;

use serde_json::{Value, json};

use crate::driver::client::Connection;
use crate::driver::{AND, CLAIM, Service, XOR, column, eventually, if_match, refused, text};
use crate::proxy::{Reply, calls, proxy};
use crate::serving::{first, joining, party};
use crate::support::{DevNode, number};

impl DevNode {
    fn stop_mining(&self) {
        self.ask("evm_setAutomine", json!([false]));
    }

    /// Waits until so many transactions could be mined, and so many more wait for an earlier nonce.
    fn await_pool(&self, pending: u64, queued: u64) {
        eventually(|| {
            let pool = self.ask("txpool_status", json!([]));
            ([&pool["pending"], &pool["queued"]].map(number) == [pending, queued]).then_some(())
        });
    }

    fn mine(&self, pending: u64) {
        self.await_pool(pending, 0);
        self.ask("evm_mine", json!([]));
    }
}

fn key(name: impl std::fmt::Display) -> String {
    format!("Idempotency-Key: {name}\r\n")
}

fn cases(service: &Service, flow: &str) -> Value {
    service.get(&format!("/i-flow/p-cases/{flow}"))["total"].take()
}

#[test]
fn ten_starts_take_one_block_and_reads_do_not_wait_for_it() {
    let anvil = DevNode::anvil(&[]);
    let service = Service::spawn(&mut party(&anvil, 0..1));
    let flow = service.deploy(XOR);
    anvil.stop_mining();
    let start = format!("POST /i-flow/p-cases/{flow}");
    let polls = [(); 10].map(|()| service.submit(&start, "", json!({})));
    assert_eq!(
        (cases(&service, &flow), &service.get(&polls[0])["done"]),
        (json!(0), &json!(false))
    );
    anvil.mine(10);
    let started = json!(polls.map(|href| service.outcome(&href, 201)));
    assert_eq!(
        column(&column(&started, "state"), "number"),
        json!(Vec::from_iter(1..=10))
    );

    // A second step in a case waits for the first, and is judged on what that leaves.
    let take_order = format!(
        "PATCH {}",
        text(&started[0]["state"]["workItems"][0]["href"])
    );
    let decided = json!({ "decisions": [["Split_to_CheckStock"]] });
    let href = service.submit(&take_order, "", decided.clone());
    std::thread::scope(|scope| {
        let second = scope.spawn(|| service.write(&take_order, "", decided));
        eventually(|| {
            service
                .read("/metrics")
                .text
                .contains("instar_writes_queued 1")
                .then_some(())
        });
        anvil.mine(1);
        refused(second.join().unwrap(), 409, "not-enabled");
    });
    service.outcome(&href, 200);
    assert_eq!(service.get("/service")["divergences"], json!([]));
}

#[test]
fn a_lost_answer_and_a_restart_in_mid_flight_neither_lose_nor_double_a_write() {
    let anvil = DevNode::anvil(&[]);
    let mut ours = Service::spawn(&mut party(&anvil, 0..1));
    let flow = ours.deploy(XOR);
    let theirs = Service::spawn(party(&anvil, 1..2).args(joining(&ours)));
    anvil.stop_mining();
    let start = format!("POST /i-flow/p-cases/{flow}");

    // The client goes away once its transaction is with the node.
    let mut client = Connection::to(ours.process.port)
        .unwrap()
        .stream
        .into_inner();
    write!(
        client,
        "{start} HTTP/1.1\r\n{}{}Content-Length: 2\r\n\r\n{{}}",
        ours.process.headers(),
        key(0)
    )
    .unwrap();
    anvil.await_pool(1, 0);
    drop(client);
    // This one is mined while the service is down, and the node forgets the next.
    ours.submit(&start, &key(1), json!({}));
    anvil.await_pool(2, 0);
    ours.process.kill();
    anvil.mine(2);
    let mut ours = Service::spawn(&mut party(&anvil, 0..1));
    let forgotten = ours.submit(&start, &key(2), json!({}));
    anvil.await_pool(1, 0);
    ours.process.kill();
    anvil.ask("anvil_dropAllTransactions", json!([]));

    let ours = Service::spawn(&mut party(&anvil, 0..1));
    assert_eq!(ours.submit(&start, &key(2), json!({})), forgotten);
    anvil.mine(1);
    let repeats = json!([0, 1, 2].map(|n| ours.write(&start, &key(n), json!({})).json(201)));
    assert_eq!(
        column(&column(&repeats, "state"), "number"),
        json!([1, 2, 3])
    );
    eventually(|| (cases(&theirs, &flow) == 3).then_some(()));
    anvil.await_pool(0, 0);
    assert_eq!(ours.get("/worklist"), theirs.get("/worklist"));
}

#[test]
fn a_deployment_goes_on_after_a_kill_at_an_address_that_another_has_pushed_it_to() {
    let anvil = DevNode::anvil(&[]);
    let mut ours = Service::spawn(&mut party(&anvil, 0..1));
    ours.deploy(XOR);
    let theirs = Service::spawn(party(&anvil, 1..2).args(joining(&ours)));
    theirs.post("/interpreter", json!({})).json(201);
    anvil.stop_mining();
    let nested = json!({ "bpmn": include_str!("../../../corpus/models/consignment.bpmn") });
    let polls =
        [&ours, &theirs].map(|it| it.submit("POST /interpreter/models", "", nested.clone()));
    anvil.mine(2);
    anvil.await_pool(2, 0);
    ours.process.kill();

    let ours = Service::spawn(&mut party(&anvil, 0..1));
    anvil.ask("evm_setAutomine", json!([true]));
    anvil.ask("evm_mine", json!([]));
    for (service, href) in [&ours, &theirs].into_iter().zip(polls) {
        let flow = text(&service.outcome(&href, 201)["iFlow"]["address"]);
        let child =
            service.get(&format!("/i-flow/{flow}"))["subProcesses"][0]["iFlowAddress"].take();
        assert_ne!(anvil.ask("eth_getCode", json!([child, "latest"])), "0x");
    }
    eventually(|| (ours.get("/i-flow")["total"] == 3).then_some(()));
}

#[test]
fn the_chain_refuses_a_step_on_a_state_that_another_party_has_changed() {
    // A clerk can correct the amount for as long as the approval waits.
    const MODEL: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"><process id="Order">
      <documentation>uint256 amount = 100;</documentation>
      <startEvent id="Start"/><userTask id="Approve"/>
      <userTask id="Correct"><documentation>() : (uint256 _amount) -> { amount = _amount; }</documentation></userTask>
      <sequenceFlow id="a" sourceRef="Start" targetRef="Approve"/>
      <sequenceFlow id="b" sourceRef="Start" targetRef="Correct"/>
      <sequenceFlow id="c" sourceRef="Correct" targetRef="Correct"/>
    </process></definitions>"#;
    let anvil = DevNode::anvil(&["--order", "fifo"]);
    let ours = Service::spawn(&mut party(&anvil, 0..1));
    let flow = ours.deploy(MODEL);
    let case = ours.start(&flow);
    let theirs = Service::spawn(party(&anvil, 1..2).args(joining(&ours)));
    let correct = format!("PATCH {}", theirs.href(&case, "Correct"));
    theirs
        .write(&correct, "", json!({ "inputParameters": [100] }))
        .json(200);
    let form = eventually(|| {
        Some(ours.get(&ours.href(&case, "Approve")))
            .filter(|it| it["etag"] == theirs.get(&case)["etag"])
    });

    anvil.stop_mining();
    let corrected = theirs.submit(&correct, "", json!({ "inputParameters": [90_000] }));
    anvil.await_pool(1, 0);
    let approved = ours.submit(
        &format!("PATCH {}", text(&form["href"])),
        &if_match(&form),
        json!({}),
    );
    anvil.mine(2);
    theirs.outcome(&corrected, 200);
    assert_eq!(ours.outcome(&approved, 412)["error"], "moved-on");
    assert_eq!(
        column(&ours.get(&case)["waiting"], "id"),
        json!(["Approve", "Correct"])
    );
    for service in [ours, theirs] {
        assert_eq!(service.get("/service")["divergences"], json!([]));
    }
}

#[test]
fn a_write_in_flight_outlasts_a_reorganisation_that_takes_an_earlier_one() {
    let anvil = DevNode::anvil(&[]);
    let ours = Service::spawn(&mut party(&anvil, 0..1));
    let flow = ours.deploy(XOR);
    let theirs = Service::spawn(party(&anvil, 1..2).args(joining(&ours)));
    let (start, snapshot) = (
        format!("POST /i-flow/p-cases/{flow}"),
        anvil.ask("evm_snapshot", json!([])),
    );
    ours.post(&format!("/i-flow/p-cases/{flow}"), json!({ "key": "lost" }))
        .json(201);
    first(&theirs, "case-started");
    anvil.stop_mining();
    let href = ours.submit(&start, "", json!({ "key": "kept" }));
    anvil.await_pool(1, 0);
    anvil.ask("anvil_dropAllTransactions", json!([]));
    anvil.ask("evm_revert", json!([snapshot]));
    anvil.ask("anvil_mine", json!([2]));

    // One of the two only takes the nonce that is free again.
    anvil.mine(2);
    assert_eq!(ours.outcome(&href, 201)["state"]["number"], 1);
    for service in [ours, theirs] {
        first(&service, "chain-rewound");
        eventually(|| {
            (column(&service.get("/worklist")["items"], "key") == json!(["kept"])).then_some(())
        });
        assert_eq!(service.get("/service")["divergences"], json!([]));
    }
}

#[test]
fn a_write_that_the_node_refuses_can_be_repeated_and_one_whose_receipt_of_sending_is_lost_is_not() {
    let anvil = DevNode::anvil(&[]);
    let url = anvil.url.clone();
    let lossy = proxy(&anvil.url, move |request| {
        match calls(request)[0]["method"] == "eth_sendRawTransaction" {
            true if crate::proxy::post(&url, request).get("error").is_none() => Reply::HangUp,
            _ => Reply::Forward,
        }
    });
    let mut command = crate::driver::client::command(&anvil.folder.path().join("data"));
    let service = Service::spawn(
        command
            .args(["--rpc-url", &lossy])
            .env("ETH_PRIVATE_KEY", &anvil.keys[0]),
    );
    let flow = service.deploy(XOR);
    let start = || {
        service.write(
            &format!("POST /i-flow/p-cases/{flow}"),
            &key("once"),
            json!({}),
        )
    };
    anvil.ask("anvil_setBalance", json!([anvil.address(0), "0x1"]));
    assert!(text(&refused(start(), 502, "node-failed")["message"]).contains("was not sent"));
    anvil.ask(
        "anvil_setBalance",
        json!([anvil.address(0), "0xffffffffffffffff"]),
    );
    assert_eq!(start().json(201), start().json(201));
    assert_eq!(cases(&service, &flow), 1);
}

#[test]
fn a_party_with_its_own_wallet_sends_what_a_service_with_no_key_gives_it() {
    let anvil = DevNode::anvil(&[]);
    let host = Service::spawn(&mut party(&anvil, 0..1));
    host.deploy(XOR);
    let (service, wallet) = (
        Service::spawn(party(&anvil, 1..1).args(joining(&host))),
        anvil.address(2),
    );
    let sign = |request: &str, mut body: Value| {
        body["sender"] = json!(wallet);
        let unsigned = service
            .write(&format!("{request}?unsigned=true"), "", body)
            .json(200);
        assert_eq!(unsigned["chainId"], 31337);
        for transaction in unsigned["transactions"].as_array().unwrap() {
            let hash = anvil.ask("eth_sendTransaction", json!([transaction]));
            let receipt = eventually(|| {
                Some(anvil.ask("eth_getTransactionReceipt", json!([hash])))
                    .filter(|it| !it.is_null())
            });
            assert_eq!(receipt["status"], "0x1");
        }
    };
    sign("POST /interpreter/models", json!({ "bpmn": CLAIM }));
    let flow = eventually(|| {
        service.get("/i-flow")["items"][1]["iFlow"]
            .as_str()
            .map(str::to_owned)
    });
    sign(&format!("POST /i-flow/p-cases/{flow}"), json!({}));
    let enter = eventually(|| {
        service.get("/worklist")["items"][0]["href"]
            .as_str()
            .map(|it| format!("PATCH {it}"))
    });
    let unlucky = json!({ "inputParameters": ["13", "", "Small", false], "sender": wallet });
    refused(
        service.write(&format!("{enter}?unsigned=true"), "", unlucky),
        422,
        "script-failed",
    );
    sign(
        &enter,
        json!({ "inputParameters": ["14", "", "Small", false] }),
    );
    assert_eq!(
        first(&service, "checked-in")["sender"],
        wallet.to_lowercase()
    );
    let proposal = service.propose(
        &flow,
        json!({ "model": { "bpmn": AND }, "admission": "new-cases" }),
    );
    sign(&format!("POST {proposal}/apply"), json!({}));
    eventually(|| (service.get(&proposal)["status"] == "applied").then_some(()));
}

#[test]
fn a_write_that_fees_have_left_behind_can_be_polled_and_is_signed_again() {
    let anvil = DevNode::anvil(&[]);
    let flow = Service::spawn(&mut party(&anvil, 0..1)).deploy(XOR);
    let service = Service::spawn(party(&anvil, 0..1).args(["--timeout", "2"]));
    anvil.stop_mining();
    let overdue = service.post(&format!("/i-flow/p-cases/{flow}"), json!({}));
    let href = overdue.header("location").unwrap().to_owned();
    refused(overdue, 502, "node-failed");
    eventually(|| {
        anvil.ask("anvil_setNextBlockBaseFeePerGas", json!(["0x174876e800"]));
        anvil.ask("evm_mine", json!([]));
        (service.get(&href)["done"] == true).then_some(())
    });
    assert_eq!(service.outcome(&href, 201)["state"]["number"], 1);
    anvil.await_pool(0, 0);
}
