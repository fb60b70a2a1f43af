//! A Safe as a governor, with the Safe's own contracts from npm.

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::{SolCall, sol};
use instar_onchain::{Chain, Exit, Rpc, RpcOptions};
use serde_json::{Value, json};

use crate::released::read_json;
use crate::support::{DevNode, NEW, OLD, RECORD, assert_says, packages};

sol! {
    function createProxyWithNonce(address singleton, bytes initializer, uint256 salt) returns (address);
    function setup(address[] owners, uint256 threshold, address to, bytes data, address handler, address token, uint256 payment, address receiver);
    function multiSend(bytes transactions);
    function execTransaction(address to, uint256 value, bytes data, uint8 operation, uint256 safeTxGas, uint256 baseGas, uint256 gasPrice, address gasToken, address refundReceiver, bytes signatures);
}

/// A Safe that the node's first account owns.
struct Safe {
    client: Rpc,
    owner: Address,
    address: Address,
    multi_send: Address,
}

impl Safe {
    fn new(node: &DevNode) -> Self {
        let (mut client, owner) = (
            node.client(&node.url, RpcOptions::default()),
            node.key(0).address(),
        );
        let [singleton, factory, multi_send] = [
            "Safe.sol/Safe",
            "proxies/SafeProxyFactory.sol/SafeProxyFactory",
            "libraries/MultiSendCallOnly.sol/MultiSendCallOnly",
        ]
        .map(|name| {
            let path =
                format!("@safe-global/safe-smart-account/build/artifacts/contracts/{name}.json");
            let code = serde_json::from_value(read_json(&packages().join(path))["bytecode"].take());
            let receipt = client.send(owner, None, code.expect("it has code"));
            receipt.expect("it is sent").created.expect("it is made")
        });
        let none = Address::ZERO;
        let setup = setupCall::new((
            vec![owner],
            U256::ONE,
            none,
            Bytes::new(),
            none,
            none,
            U256::ZERO,
            none,
        ));
        let create =
            createProxyWithNonceCall::new((singleton, setup.abi_encode().into(), U256::ZERO));
        let receipt = client.send(owner, Some(factory), create.abi_encode().into());
        let address = receipt.expect("it is sent").logs[0].address;
        Self {
            client,
            owner,
            address,
            multi_send,
        }
    }

    /// Runs a file's calls as the Transaction Builder does, in one transaction, and tells whether that succeeded.
    fn execute(&mut self, node: &DevNode, file: &str) -> bool {
        let file = read_json(&node.folder.path().join(file));
        assert_eq!(
            json!([file["chainId"], file["meta"]["createdFromSafeAddress"]]),
            json!(["31337", self.address.to_string()])
        );
        let pack = |call: &Value| {
            let (to, data): (Address, Bytes) =
                serde_json::from_value(json!([call["to"], call["data"]])).expect("it is a call");
            [
                &[0][..],
                &to[..],
                &[0; 32],
                &U256::from(data.len()).to_be_bytes::<32>(),
                &data,
            ]
            .concat()
        };
        let transactions = file["transactions"]
            .as_array()
            .expect("a list")
            .iter()
            .flat_map(pack)
            .collect();
        let data = multiSendCall { transactions }.abi_encode().into();
        // An owner who sends a transaction has thereby signed it.
        let signature = [&self.owner.into_word()[..], &[0; 32], &[1]]
            .concat()
            .into();
        const DELEGATE_CALL: u8 = 1;
        let (zero, none) = (U256::ZERO, Address::ZERO);
        let call = execTransactionCall::new((
            self.multi_send,
            zero,
            data,
            DELEGATE_CALL,
            zero,
            zero,
            zero,
            none,
            none,
            signature,
        ));
        let receipt = self
            .client
            .send(self.owner, Some(self.address), call.abi_encode().into());
        matches!(receipt.expect("it is sent").exit, Exit::Returned(_))
    }
}

/// The Safe and the second account govern together.
fn governed() -> (DevNode, Safe) {
    let node = DevNode::anvil(&[]);
    let safe = Safe::new(&node);
    node.deploy(&format!(
        "{OLD} --allow-open-splits --governors {},{}",
        safe.address,
        node.address(1)
    ));
    (node, safe)
}

#[test]
fn a_safe_approves_first_however_long_its_owners_take() {
    let (node, mut safe) = governed();
    let change = format!("change {OLD} {NEW} --deployment {RECORD}");
    let vote = node.json(0, 0, &format!("{change} --safe-file batch.json"))["vote"].take();
    let mined = node.mined();
    assert_says(
        node.text(0, 0, &format!("{change} --safe-file batch.json")),
        "Transaction Builder",
    );
    assert_eq!(
        (node.mined(), &vote["safe_file"]),
        (mined, &json!("batch.json"))
    );

    node.ask("anvil_mine", json!([5]));
    node.text(
        0,
        0,
        &format!("case {RECORD} new TakeOrder@Split_to_CheckStock"),
    );
    assert_eq!(node.json(0, 1, &change)["vote"]["digest"], vote["digest"]);
    assert!(safe.execute(&node, "batch.json"));
    let enacted = node.json(1, 0, &format!("{change} --apply --repair"))["vote"].take();
    assert_eq!(
        json!([enacted["digest"], enacted["enacted"]]),
        json!([vote["digest"], true])
    );

    node.text(0, 0, &format!("{change} --repair --safe-file repairs.json"));
    assert!(safe.execute(&node, "repairs.json"));
    assert_says(node.text(0, 0, &format!("case {RECORD} 1")), "version 2");
    node.text(0, 0, &format!("audit {RECORD}"));
}

#[test]
fn a_safe_deploys_an_interpreter_withdraws_and_approves_for_no_other_governors() {
    let (node, mut safe) = governed();
    let upgrade = format!("govern {RECORD} --interpreter other");
    crate::stories::write_other_build(&node).unwrap();
    let digest =
        node.json(0, 0, &format!("{upgrade} --safe-file upgrade.json"))["vote"]["digest"].take();
    assert!(safe.execute(&node, "upgrade.json"));
    let pending = || node.json(0, 0, &format!("govern {RECORD}"))["pending"].take();
    assert_eq!(pending()[0]["digest"], digest);
    node.text(
        0,
        0,
        &format!(
            "govern {RECORD} --withdraw {} --safe-file back.json",
            digest.as_str().unwrap()
        ),
    );
    assert!(safe.execute(&node, "back.json"));
    assert_eq!(pending(), json!([]));

    node.text(0, 0, &format!("{upgrade} --safe-file late.json"));
    let others = format!(
        "govern {RECORD} --governors {},{}",
        safe.address,
        node.address(2)
    );
    node.text(1, 0, &format!("{others} --apply"));
    node.text(0, 0, &format!("{others} --safe-file others.json"));
    assert!(safe.execute(&node, "others.json"));
    assert!(!safe.execute(&node, "late.json"));
    node.text(0, 0, &format!("audit {RECORD}"));
}
