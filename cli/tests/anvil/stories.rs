//! Deployments from their first transaction to their audit.

use alloy_primitives::{hex, keccak256};
use instar_client::ledger::Ledger;
use instar_core::encoding::ElementIndex;
use instar_core::oracle;
use instar_core::step::{Action, Step};
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::ModelFiles;
use instar_onchain::{Rpc, RpcOptions};
use serde_json::json;

use crate::support::{DevNode, NEW, OLD, RECORD, assert_says, project};

fn take(anvil: &DevNode, node: &mut Rpc, ledger: &mut Ledger, case: usize, step: Step) {
    let step = Step {
        sender: anvil.key(0).address(),
        ..step
    };
    let sent = ledger
        .send(node, &Transaction::Case(case, Request::Step(step)))
        .expect("the step is sent");
    assert_eq!(sent.outcome, Ok(Vec::new()));
}

/// Writes a build to `other/` whose interpreter never says that a case is started already.
pub(crate) fn write_other_build(anvil: &DevNode) -> std::io::Result<()> {
    let folder = anvil.folder.path().join("other");
    std::fs::create_dir(&folder)?;
    for name in [
        "Interpreter",
        "Mover",
        "Reader",
        "AccessControl",
        "Factory",
        "Registry",
        "IFlow",
        "Editor",
        "Handle",
    ] {
        let file = format!("{name}.json");
        let artifact = std::fs::read_to_string(project().join("onchain/artifacts").join(&file))?;
        let selector = hex::encode(&keccak256("AlreadyStarted()")[..4]);
        assert_eq!(artifact.contains(&selector), name == "Interpreter");
        std::fs::write(folder.join(file), artifact.replace(&selector, "00000000"))?;
    }
    Ok(())
}

#[test]
fn two_hundred_cases_outlive_a_change_and_an_upgrade() {
    let anvil = DevNode::anvil(&[]);
    anvil.deploy(&format!("{OLD} --allow-open-splits"));
    let mut node = anvil.client(&anvil.url, RpcOptions::default());
    let mut ledger = anvil.ledger(&mut node);
    let loaded = ModelFiles::new(project().join(OLD)).load().unwrap();
    let order = |tasks: &[&str]| instar_steps::plan::plan(&loaded, tasks).unwrap();
    let (from_stock, from_parts) = (
        order(&["TakeOrder", "CheckStock", "Ship"]),
        order(&["TakeOrder", "OrderParts"]),
    );
    let beginnings = [
        &from_stock[..1],
        &from_stock[..2],
        &from_parts[..2],
        &from_parts[..3],
        &from_stock[..4],
    ];
    for case in 0..200 {
        for step in beginnings[case % 5] {
            take(&anvil, &mut node, &mut ledger, case, step.clone());
        }
    }

    let (change, mined) = (
        format!("change {OLD} {NEW} --deployment {RECORD}"),
        anvil.mined(),
    );
    let checked = anvil.json(0, 1, &change);
    let unsafe_states = checked["states"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|state| state["verdict"] == "unsafe");
    let unsafe_cases: usize = unsafe_states
        .map(|state| state["cases"].as_array().unwrap().len())
        .sum();
    assert_eq!((unsafe_cases, anvil.mined()), (80, mined));
    let applied = anvil.json(0, 0, &format!("{change} --apply"));
    assert_eq!(
        (&applied["vote"]["enacted"], &applied["vote"]["digest"]),
        (&json!(true), &checked["vote"]["digest"])
    );
    let cases = anvil.json(0, 0, &format!("case {RECORD}"));
    let versions = Vec::from_iter(
        cases["cases"]
            .as_array()
            .unwrap()
            .iter()
            .map(|case| case["version"].clone()),
    );
    assert_eq!(versions, [2, 1, 1, 2, 2].repeat(40));

    write_other_build(&anvil).unwrap();
    let upgraded = anvil.json(
        0,
        0,
        &format!("govern {RECORD} --interpreter other --apply"),
    );
    assert_ne!(
        upgraded["interpreter"],
        json!(ledger.platform().interpreter)
    );
    ledger.sync(&mut node).unwrap();
    for case in 0..200 {
        loop {
            let history = ledger.world().history();
            let at = oracle::moved(history, &ledger.world().cases()[case]);
            let Some(next) = oracle::waiting(history.model(at.version), &at.case).pop() else {
                break;
            };
            take(
                &anvil,
                &mut node,
                &mut ledger,
                case,
                check_in(next.at.element),
            );
        }
    }
    assert_eq!(ledger.discrepancies(), []);

    let audit = anvil.json(
        0,
        0,
        &format!("audit {} --contracts other", ledger.site().flow),
    );
    let found = ["versions", "cases", "running", "transactions", "findings"]
        .map(|field| audit[field].clone());
    assert_eq!(
        found,
        [
            json!(3),
            json!(200),
            json!(0),
            json!(ledger.entries().len()),
            json!([])
        ]
    );
    assert_says(
        anvil.text(0, 1, &format!("audit {RECORD}")),
        "which version 3 brought in, is of no known build",
    );
}

fn check_in(element: ElementIndex) -> Step {
    let action = Action::CheckIn {
        instance: 0,
        element,
        inputs: Vec::new(),
    };
    Step {
        sender: Default::default(),
        action,
        decisions: Vec::new(),
    }
}

#[test]
fn three_parties_bind_their_roles_and_two_of_them_change_the_model() {
    const MODEL: &str = "corpus/models/consignment.bpmn";
    const POLICY: &str = "corpus/models/consignment.policy";
    let anvil = DevNode::start();
    let (buyer, seller, carrier, stranger) = (0, 1, 2, 3);
    let [b, s, c, x] = [buyer, seller, carrier, stranger].map(|account| anvil.address(account));
    assert_eq!(
        anvil.deploy(&format!(
            "{MODEL} --policy {POLICY} --governors {b},{s},{c}"
        ))["open"],
        false
    );
    let case = |account, status, steps: &str| {
        anvil.text(account, status, &format!("case {RECORD} {steps}"))
    };
    case(buyer, 0, &format!("new OrderGoods :nominate(Seller,{s})"));
    assert_says(case(stranger, 1, "1 AcceptOrder"), "nothing was sent");
    case(seller, 0, &format!("1 AcceptOrder :nominate(Carrier,{x})"));
    case(buyer, 0, "1 :endorse(Carrier)");
    case(seller, 0, "1 :release(Carrier)");
    case(buyer, 0, "1 :endorse-release(Carrier)");
    case(stranger, 1, "1 CollectGoods");
    case(seller, 0, &format!("1 :nominate(Carrier,{c})"));
    case(carrier, 1, "1 CollectGoods");
    case(buyer, 0, "1 :endorse(Carrier)");

    let change =
        format!("change {MODEL} corpus/models/consignment-invoiced.bpmn --deployment {RECORD}");
    let first = anvil.json(seller, 0, &format!("{change} --apply"))["vote"].take();
    assert_eq!(
        (&first["enacted"], &first["missing"]),
        (&json!(false), &json!(1))
    );
    assert_says(
        anvil.text(stranger, 0, &format!("govern {RECORD}")),
        "pending: a new model, with a guard",
    );
    case(
        carrier,
        0,
        &format!("1 CollectGoods UnloadGoods :nominate(Witness,{b})"),
    );
    assert_eq!(
        anvil.json(buyer, 0, &change)["vote"]["digest"],
        first["digest"]
    );
    assert_eq!(
        anvil.json(buyer, 0, &format!("{change} --apply"))["vote"]["enacted"],
        true
    );
    case(buyer, 0, "1 SignReceipt");
    case(buyer, 1, "1 SendInvoice");

    let policy = std::fs::read_to_string(project().join(POLICY)).unwrap();
    std::fs::write(
        anvil.folder.path().join("policy"),
        policy.replace("Buyer or Carrier", "Buyer"),
    )
    .unwrap();
    let govern = |account, request: &str| {
        anvil.json(account, 0, &format!("govern {RECORD} {request} --apply"))
    };
    let digest = govern(carrier, "--policy policy")["vote"]["digest"].take();
    assert_eq!(
        govern(carrier, &format!("--withdraw {}", digest.as_str().unwrap()))["pending"],
        json!([])
    );
    write_other_build(&anvil).unwrap();
    for request in [
        "--policy policy",
        "--interpreter other",
        &format!("--governors {b},{s}"),
    ] {
        assert_eq!(
            [buyer, seller].map(|account| govern(account, request)["vote"]["enacted"].take()),
            [false, true]
        );
    }
    case(seller, 0, "1 SendInvoice");
    assert_says(case(buyer, 0, "1 PaySeller"), "version 4: ended");

    assert_says(
        anvil.text(
            stranger,
            0,
            &format!("audit {RECORD} --export files --contracts other"),
        ),
        &format!("governed by 2 of {b}, {s}\n"),
    );
    let exported = std::fs::read(anvil.folder.path().join("files/version-1.bpmn"));
    assert_eq!(
        exported.unwrap(),
        std::fs::read(project().join(MODEL)).unwrap()
    );
}
