//! What `change --apply` sends, and what it will not approve.

use instar_client::ledger::{Manifest, Motion, Sources};
use instar_core::versions::{Admission, Guard};
use instar_models::ModelFiles;
use instar_onchain::RpcOptions;
use serde_json::{Value, json};

use crate::support::{DevNode, NEW, OLD, RECORD, assert_says, project};

#[test]
fn a_change_can_be_for_new_cases_only_or_repair_those_that_it_keeps_back() {
    for (flag, versions) in [("--new-cases-only", [1, 1]), ("--repair", [2, 2])] {
        let anvil = DevNode::start();
        anvil.deploy(&format!("{OLD} --allow-open-splits"));
        assert_says(
            anvil.text(0, 2, &format!("case {RECORD} new TakeOrder")),
            "nothing is picked for you",
        );
        anvil.text(0, 0, &format!("case {RECORD} new"));
        anvil.text(
            0,
            0,
            &format!("case {RECORD} new TakeOrder@Split_to_CheckStock"),
        );
        assert_says(
            anvil.text(0, 2, &format!("change {NEW} {OLD} --deployment {RECORD}")),
            "is not the model of version 1",
        );
        let change = format!("change {OLD} {NEW} --deployment {RECORD} --apply {flag}");
        assert_says(anvil.text(1, 1, &change), "does not govern the model");
        anvil.text(0, 0, &change);
        let mined = anvil.mined();
        assert_eq!(
            (anvil.json(0, 0, &change)["vote"].take(), anvil.mined()),
            (Value::Null, mined)
        );
        let cases = anvil.json(0, 0, &format!("case {RECORD}"));
        assert_eq!(
            [0, 1].map(|case| cases["cases"][case]["version"].clone()),
            versions
        );
        anvil.text(0, 0, &format!("audit {RECORD}"));
    }
}

#[test]
fn a_case_whose_move_would_break_a_property_stays_on_its_version() {
    let anvil = DevNode::start();
    anvil.deploy(NEW);
    anvil.text(0, 0, &format!("case {RECORD} new TakeOrder"));
    anvil.text(
        0,
        0,
        &format!("case {RECORD} new TakeOrder CheckStock OrderParts Ship"),
    );
    let swapped = std::fs::read_to_string(project().join(NEW))
        .unwrap()
        .replace(
            r#"sourceRef="Join" targetRef="Ship""#,
            r#"sourceRef="Join" targetRef="Invoice""#,
        )
        .replace(
            r#"sourceRef="Ship" targetRef="Invoice""#,
            r#"sourceRef="Invoice" targetRef="Ship""#,
        )
        .replace(
            r#"sourceRef="Invoice" targetRef="Done""#,
            r#"sourceRef="Ship" targetRef="Done""#,
        );
    std::fs::write(anvil.folder.path().join("swapped.bpmn"), swapped).unwrap();
    let change = format!("change {NEW} swapped.bpmn --deployment {RECORD}");
    assert_eq!(anvil.json(0, 0, &change)["verdict"], "safe");
    let change = format!("{change} --property Absence2[Ship]");
    let kept = &anvil.json(0, 1, &change)["properties"][0];
    assert_eq!(
        json!([kept["cases"], kept["confirmed"], kept["admitted"]]),
        json!([["2"], true, false])
    );
    anvil.text(0, 0, &format!("{change} --apply"));
    assert_says(
        anvil.text(0, 0, &format!("case {RECORD} 1 CheckStock")),
        "version 2",
    );
    anvil.text(0, 0, &format!("case {RECORD} 2 Invoice"));
    assert_says(
        anvil.text(0, 0, &format!("case {RECORD} 2")),
        "version 1: ended",
    );
}

#[test]
fn harm_is_confirmed_for_a_case_whose_start_named_parties() {
    let anvil = DevNode::start();
    let policy = "{ Buyer is case-creator; Buyer nominates Seller }";
    std::fs::write(anvil.folder.path().join("sale.policy"), policy).unwrap();
    anvil.deploy(&format!("{OLD} --allow-open-splits --policy sale.policy"));
    let start = format!("start(:Seller={})", anvil.address(1));
    let steps = format!("case {RECORD} new {start} TakeOrder@Split_to_CheckStock");
    anvil.text(0, 0, &steps);
    let change = format!("change {OLD} {NEW} --deployment {RECORD}");
    let report = anvil.json(0, 1, &change);
    assert_eq!(
        json!([report["divergences"], report["states"][0]["confirmed"]]),
        json!([[], true])
    );
}

#[test]
fn a_case_whose_task_no_longer_waits_is_resumed() {
    let anvil = DevNode::start();
    anvil.deploy(NEW);
    anvil.text(0, 0, &format!("case {RECORD} new TakeOrder"));
    anvil.text(
        0,
        0,
        &format!("case {RECORD} new TakeOrder CheckStock OrderParts Ship"),
    );
    let text = std::fs::read_to_string(project().join(NEW)).unwrap();
    let (before, invoice) = text.split_once(r#"userTask id="Invoice""#).unwrap();
    let scripted = format!(
        r#"{before}scriptTask id="Invoice"{}"#,
        invoice.replacen("userTask", "scriptTask", 1)
    );
    std::fs::write(anvil.folder.path().join("scripted.bpmn"), scripted).unwrap();
    let applied = anvil.json(
        0,
        0,
        &format!("change {NEW} scripted.bpmn --deployment {RECORD} --apply"),
    );
    assert_eq!(
        (&applied["resumed"], &applied["due"]),
        (&json!([2]), &json!([]))
    );
    assert_says(
        anvil.text(0, 0, &format!("case {RECORD} 2")),
        "version 2: ended",
    );
    assert_says(
        anvil.text(
            0,
            2,
            &format!("change scripted.bpmn {OLD} --deployment {RECORD} --apply"),
        ),
        "--allow-open-splits",
    );
}

#[test]
fn a_proposal_of_the_same_files_with_a_lax_guard_is_not_approved() {
    let anvil = DevNode::start();
    anvil.deploy(&format!(
        "{OLD} --allow-open-splits --governors {},{}",
        anvil.address(0),
        anvil.address(1)
    ));
    let mut node = anvil.client(&anvil.url, RpcOptions::default());
    let mut ledger = anvil.ledger(&mut node);
    let manifest = Manifest {
        sources: Sources::of(&ModelFiles::new(project().join(NEW))).unwrap(),
        admission: Admission::Guarded(Guard::default()),
        basis: ledger.block().number,
    };
    let lax = ledger
        .propose(&mut node, Motion::Publish(manifest))
        .unwrap();
    ledger
        .approve(&mut node, anvil.key(0).address(), &lax)
        .unwrap();
    let ran = anvil.run(&mut anvil.command(
        1,
        &format!("change {OLD} {NEW} --deployment {RECORD} --apply"),
    ));
    assert_says(
        ran.err,
        &format!(
            "proposal {} has the same files, but would move other cases",
            lax.digest
        ),
    );
    assert_says(ran.out, "It needs 1 more approval");
}
