//! Timers by the clock of a real node.

use std::fs;

use alloy_primitives::Address;
use instar_core::script::time::date;
use instar_core::step::{Refusal, Stop};
use instar_onchain::{RpcOptions, check_in};
use serde_json::{Value, json};

use crate::driver::{DEADLINE, Service, column, text};
use crate::proxy::{Reply, proxy, refusal};
use crate::serving::party;
use crate::support::{DevNode, RECORD, assert_says};

const HOUR: u64 = 3_600;
const POLICY: &str = "{ Buyer is case-creator }";

fn with_model(node: DevNode) -> DevNode {
    for (name, text) in [("deadline.bpmn", DEADLINE), ("deadline.policy", POLICY)] {
        fs::write(node.folder.path().join(name), text).expect("the folder takes files");
    }
    node
}

fn deployed() -> DevNode {
    let anvil = with_model(DevNode::anvil(&[]));
    anvil.deploy("deadline.bpmn --policy deadline.policy --allow-open-splits");
    anvil
}

/// No block is mined, so the last one keeps its time.
fn pass(anvil: &DevNode, hours: u64) {
    anvil.ask("evm_increaseTime", json!([hours * HOUR]));
}

fn case(anvil: &DevNode, account: usize, status: i32, words: &str) -> Value {
    anvil.json(account, status, &format!("case {RECORD} {words}"))
}

#[test]
fn the_contracts_refuse_a_timer_before_it_is_due_and_its_task_after() {
    let anvil = deployed();
    let started = case(&anvil, 0, 0, "new")["case"].take();
    let late = started["timers"][1]["due"].clone();
    let due = date(text(&late).as_bytes()).unwrap();
    let mut node = anvil.client(&anvil.url, RpcOptions::default());
    let model = anvil.ledger(&mut node).world().history().last().clone();
    let root: Address = text(&started["address"]).parse().unwrap();
    let mut send = |id: &str| {
        let (at, _) = model
            .elements()
            .find(|(_, row)| row.label.id == id)
            .unwrap();
        let sent = check_in(
            &mut node,
            root,
            anvil.key(0).address(),
            at.element,
            &[],
            &[],
        );
        let refusal = Stop::Refused(Refusal::NotEnabled(at));
        sent.unwrap()
            .outcome
            .inspect_err(|it| assert_eq!(*it, refusal))
            .is_ok()
    };

    anvil.ask("evm_mine", json!([due - 600]));
    case(&anvil, 1, 0, "1 --report-timers");
    assert!(!send("Late"));
    let early = case(&anvil, 1, 1, "1 Late");
    assert_says(
        text(&early["refused"]),
        &format!("Late: \"60 hours\" is due at {}", text(&late)),
    );

    anvil.ask("evm_mine", json!([due]));
    assert!(!send("Confirm"));
    let mined = anvil.mined();
    let too_late = case(&anvil, 0, 1, "1 Confirm");
    assert_says(
        &too_late["refused"],
        &format!("is due since {}, and comes first", text(&late)),
    );
    assert_eq!(anvil.mined(), mined);

    // The second account has no role in the case.
    assert_eq!(
        case(&anvil, 1, 0, "1 Late")["case"]["waiting"],
        json!(["Cancel"])
    );
    assert_eq!(case(&anvil, 0, 0, "1 Cancel")["case"]["ended"], true);
    assert_eq!(
        anvil.json(1, 0, &format!("audit {RECORD}"))["findings"],
        json!([])
    );
}

#[test]
fn due_timers_are_shown_and_reported_before_a_step() {
    let anvil = deployed();
    for _ in 0..2 {
        case(&anvil, 0, 0, "new");
    }
    let list = format!("case {RECORD}");
    assert_says(anvil.text(0, 0, &list), "\"Each day\" is due at");
    assert_says(
        anvil.text(1, 0, &format!("{list} --report-timers")),
        "no timer is due",
    );
    assert_says(
        anvil.text(0, 2, &format!("{list} 1 :wait(P1D)")),
        "no step can move it",
    );

    pass(&anvil, 25);
    assert_eq!(
        column(&case(&anvil, 0, 0, "1")["case"]["timers"], "reportable"),
        json!([true, false])
    );
    assert_eq!(
        column(&case(&anvil, 0, 0, "1 Confirm")["steps"], "step"),
        json!(["Daily", "Confirm"])
    );

    pass(&anvil, 31 * 24);
    let all = case(&anvil, 1, 1, "--report-timers")["cases"].take();
    assert_eq!(all[0]["steps"], json!([]));
    assert_eq!(all[1]["case"]["waiting"], json!(["Cancel"]));
    assert_says(
        anvil.text(0, 1, &format!("{list} 1 --report-timers")),
        "needs a decision",
    );
    case(&anvil, 1, 1, "1 Term@Yes");

    // The later commands read the times of the earlier steps from the cache.
    let cached = |words: &str| {
        let mut command = anvil.command(0, &format!("{list} {words} --json"));
        let ran = anvil.run(command.env("XDG_CACHE_HOME", anvil.folder.path()));
        assert_eq!(ran.status, Some(0), "{}{}", ran.out, ran.err);
        ran.out
    };
    anvil.ask("anvil_mine", json!([70]));
    assert_eq!(cached("1"), cached("1"));
    assert_says(cached("1 Term@Yes Pay"), "\"ended\": true");
    anvil.json(0, 0, &format!("audit {RECORD}"));
}

#[test]
fn a_collaboration_is_deployed_and_its_pools_keep_their_deadlines() {
    let anvil = DevNode::anvil(&[]);
    let model = "corpus/models/procure-to-pay";
    let deployed = anvil.deploy(&format!(
        "{model}.bpmn --policy {model}.policy --infer-inputs --strict"
    ));
    assert_eq!(deployed["process"], "ProcureToPay");
    let order = r#"ListItems(items=[{"article":"bolt","quantity":3,"price":19.99}]) SendOrder"#;
    let ordered = case(&anvil, 0, 0, &format!("new {order}"));
    assert_eq!(ordered["case"]["waiting"], json!(["ConfirmOrder"]));
    pass(&anvil, 48);
    let lapsed = case(&anvil, 1, 0, "--report-timers")["cases"][0].take();
    assert_eq!(
        column(&lapsed["steps"], "step"),
        json!(["Daily", "Deadline"])
    );
    assert_eq!(lapsed["case"]["waiting"], json!(["Remind"]));
    anvil.json(1, 0, &format!("audit {RECORD}"));
}

#[test]
fn a_run_moves_the_clock_of_a_development_node() {
    let anvil = with_model(DevNode::anvil(&[]));
    let run = format!(
        "run deadline.bpmn --rpc-url {} :wait(PT59H59M59S) Confirm Term@Yes Pay",
        anvil.url
    );
    let states = anvil.json(0, 0, &run)["states"].take();
    assert_eq!(states[1]["occurred"], json!(["Daily", "Daily"]));
    assert_eq!(states[4]["ended"], true);

    // This one's clock runs on between the steps.
    let ganache = with_model(DevNode::ganache(&[]));
    let run = format!("run deadline.bpmn --rpc-url {} Late Cancel", ganache.url);
    assert_eq!(ganache.json(0, 0, &run)["states"][2]["ended"], true);
}

#[test]
fn on_any_other_node_a_run_takes_the_times_of_its_blocks_and_cannot_wait() {
    let anvil = with_model(DevNode::anvil(&[]));
    let url = proxy(&anvil.url, |request| match request["method"].as_str() {
        Some(method) if method.starts_with("evm_") => refusal(request, -32601, "no such method"),
        _ => Reply::Forward,
    });
    let run = format!("run deadline.bpmn --rpc-url {url}");
    let refused = anvil.text(0, 2, &format!("{run} Late"));
    assert_says(refused, "waiting needs a development node");
    assert_eq!(anvil.mined(), 0);

    anvil.ask("anvil_setBlockTimestampInterval", json!([12]));
    let report = anvil.json(0, 0, &format!("{run} Confirm"));
    assert_eq!(
        column(&report["states"][1]["timers"], "id"),
        json!(["Term"])
    );
}

#[test]
fn a_log_is_replayed_with_the_waits_between_its_events() {
    let anvil = with_model(DevNode::anvil(&[]));
    let log = "case,activity,timestamp\n\
        1,Confirm,2020-01-01T00:00:00Z\n1,Pay,2020-02-05T00:00:00Z\n\
        2,Confirm,2019-01-01T00:00:00Z\n2,Dispute,2019-03-01T00:00:00Z\n";
    fs::write(anvil.folder.path().join("log.csv"), log).unwrap();
    let replayed = anvil.json(
        0,
        1,
        &format!(
            "replay deadline.bpmn log.csv --property Existence[Pay] --rpc-url {}",
            anvil.url
        ),
    );
    assert_eq!(
        json!([
            replayed["fit"],
            replayed["divergences"],
            replayed["properties"][0]["violated"]
        ]),
        json!([2, [], ["2"]])
    );
}

#[test]
fn a_service_spends_gas_only_on_the_timers_of_its_own_cases() {
    let anvil = DevNode::anvil(&[]);
    let ours = Service::spawn(&mut party(&anvil, 0..1));
    let flow = ours.deploy(DEADLINE);
    let theirs = anvil.json(1, 0, &format!("case {flow} new"))["case"]["address"].take();
    let own = ours.start(&flow);
    let mut events = ours.listen("", "");
    pass(&anvil, 25);
    let reported = events.next();
    assert_eq!(
        json!([reported["caseNumber"], reported["element"]["id"]]),
        json!([2, "Daily"])
    );
    let reportable = |case: &str| ours.get(case)["timers"][0]["reportable"].take();
    assert_eq!(
        [
            reportable(&own),
            reportable(&format!("/i-data/{}", text(&theirs)))
        ],
        [false, true]
    );
    let described = ours.get("/service");
    assert_eq!(
        json!([described["divergences"], described["notices"]]),
        json!([[], []])
    );
}
