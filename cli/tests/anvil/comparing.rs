//! The node against the oracle, and against revm.

use instar_client::ledger::{self, Sources};
use instar_core::step::Step;
use instar_core::versions::Request;
use instar_core::world::Transaction;
use instar_models::ModelFiles;
use instar_onchain::{Contracts, EthereumNode, LocalNode, Platform, RpcOptions};
use serde_json::{Value, json};

use crate::support::{DevNode, FIGURE, RECORD, assert_says, project};

/// The last of these steps, from the first account.
fn last_of(anvil: &DevNode, steps: &[&str]) -> Step {
    let loaded = ModelFiles::new(project().join(FIGURE))
        .load()
        .expect("the model is read");
    let step = instar_steps::plan::plan(&loaded, steps)
        .expect("the steps are read")
        .remove(steps.len());
    Step {
        sender: anvil.key(0).address(),
        ..step
    }
}

#[test]
fn a_fork_prices_a_step_as_the_node_does_and_sends_nothing() {
    let anvil = DevNode::anvil(&[]);
    anvil.deploy(FIGURE);
    anvil.text(0, 0, &format!("case {RECORD} new T1(true)"));
    let (mut node, mined) = (
        anvil.client(&anvil.url, RpcOptions::default()),
        anvil.mined(),
    );
    let mut fork = anvil.ledger(&mut node).rehearsal(node).unwrap();
    let rehearsed = fork
        .step(0, &last_of(&anvil, &["T1(true)", "T2(true)"]))
        .unwrap();
    assert_eq!(anvil.mined(), mined);
    assert_eq!(
        anvil.json(0, 0, &format!("case {RECORD} 1 T2(true)"))["steps"][0]["gas"],
        rehearsed.gas.unwrap()
    );
}

#[test]
fn an_audit_finds_a_state_that_no_transaction_explains() {
    let anvil = DevNode::anvil(&[]);
    anvil.deploy(FIGURE);
    let [first, second] = ["", "T1(true)"].map(|steps| {
        anvil.json(0, 0, &format!("case {RECORD} new {steps}"))["case"]["address"].take()
    });
    let further = anvil.ask("eth_getStorageAt", json!([second, "0x0", "latest"]));
    anvil.ask("anvil_setStorageAt", json!([first, "0x0", further]));
    anvil.ask("evm_mine", json!([]));
    let findings = anvil.json(0, 1, &format!("audit {RECORD}"))["findings"].take();
    assert_eq!(
        (findings.as_array().unwrap().len(), &findings[0]["case"]),
        (1, &json!(1))
    );
    assert_says(&findings[0]["what"], "the chain has [token on G1_to_T2");

    let mut node = anvil.client(&anvil.url, RpcOptions::default());
    let out_of_turn =
        Transaction::Case(0, Request::Step(last_of(&anvil, &["T1(true)", "T2(true)"])));
    anvil
        .ledger(&mut node)
        .send(&mut node, &out_of_turn)
        .unwrap();
    assert_says(
        anvil.text(0, 1, &format!("audit {RECORD}")),
        r#"is "done" on the chain, but "not-enabled: "#,
    );
}

#[test]
fn gas_on_the_node_is_that_of_revm() {
    let anvil = DevNode::anvil(&[]);
    let (sender, sources) = (
        anvil.key(0).address(),
        Sources::of(&ModelFiles::new(project().join(FIGURE))).unwrap(),
    );
    // From one account the addresses are the same, and so is the price of the calldata that names them.
    let register = |node: &mut dyn EthereumNode| {
        let platform = Platform::deploy_from(node, &Contracts::builtin(), sender).unwrap();
        ledger::register(node, &platform, &sources).unwrap()
    };
    let (site, gas) = register(&mut anvil.client(&anvil.url, RpcOptions::default()));
    assert_eq!((site, gas), register(&mut LocalNode::new()));

    let both = |words: &str| {
        let embedded = anvil.run(
            anvil
                .command(0, &format!("{words} --json"))
                .env_remove("ETH_RPC_URL"),
        );
        [
            serde_json::from_str(&embedded.out).unwrap(),
            anvil.json(0, 0, &format!("{words} --reuse {}", site.flow)),
        ]
    };
    let runs = both(&format!(
        "run {FIGURE} T1(true) T2(true) CheckStock(false) ReturnPayment"
    ));
    let [embedded, real] = runs.map(|run: Value| {
        Vec::from_iter(
            run["states"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| (it["gas"].clone(), it["tokens"].clone())),
        )
    });
    assert_eq!((real.len(), real), (5, embedded));

    let mined = anvil.mined();
    let [embedded, real] =
        both("replay corpus/models/order-to-cash.bpmn corpus/logs/order-to-cash.xes");
    for field in ["cases", "unfit", "divergences"] {
        assert_eq!(real[field], embedded[field]);
    }
    for mean in ["instantiate", "execute", "check_in"] {
        assert_eq!(real["gas"][mean].as_u64().unwrap(), embedded["gas"][mean]);
    }
    // One more registered the model.
    assert_eq!(real["transactions"], anvil.mined() - mined - 1);
}
