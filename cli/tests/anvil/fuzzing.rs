//! The fuzzer against ganache, whose EVM shares no code with revm. `INSTAR_TEST_MODELS` makes a campaign of it.

use std::collections::HashSet;
use std::num::NonZeroUsize;

use alloy_primitives::{Address, Bytes, Log};
use instar_core::access::Policy;
use instar_core::encoding::Model;
use instar_differential::fuzz::{FuzzOptions, Testbed, fuzz_on};
use instar_lockstep::engine::{Engine, EngineError, EvmEngine};
use instar_onchain::{
    Chain, ChainError, Checkpoint, Contracts, Evm, Exit, Platform, Receipt, Rewind,
    TRANSACTION_GAS_CAP, VersionExtras,
};
use serde_json::{Value, json};

use crate::proxy::post;
use crate::support::{DevNode, number};

/// A ganache on which any account may send, and failed transactions are not mined.
struct Ganache {
    url: String,
    unlocked: HashSet<Address>,
    /// Each with its snapshot, and the accounts that were unlocked then.
    marks: Vec<(Checkpoint, Value, HashSet<Address>)>,
    /// Only the chain in this process hands out checkpoints.
    mint: Evm,
}

impl Ganache {
    fn at(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            unlocked: HashSet::new(),
            marks: Vec::new(),
            mint: Evm::new(),
        }
    }

    fn ask(&self, method: &str, params: Value) -> Value {
        post(
            &self.url,
            &json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }),
        )
    }

    fn get(&self, method: &str, params: Value) -> Value {
        let mut answer = self.ask(method, params);
        assert_eq!(answer["error"], Value::Null, "{method}");
        answer["result"].take()
    }

    fn run(&self, call: &Value) -> Exit {
        let (answer, bytes) = (self.ask("eth_call", json!([call])), |it: &Value| {
            serde_json::from_value(it.clone()).unwrap_or_default()
        });
        match answer["error"]["message"].as_str() {
            None => Exit::Returned(bytes(&answer["result"])),
            Some(message) if message.contains("revert") => {
                Exit::Reverted(bytes(&answer["error"]["data"]))
            }
            Some(message) => Exit::Halted(message.to_owned()),
        }
    }
}

impl Chain for Ganache {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let call = json!({ "from": from, "to": to, "data": data, "gas": format!("{TRANSACTION_GAS_CAP:#x}") });
        let exit = self.run(&call);
        if !matches!(exit, Exit::Returned(_)) {
            return Ok(Receipt {
                exit,
                gas: 0,
                logs: Vec::new(),
                created: None,
            });
        }
        if self.unlocked.insert(from) {
            self.get("evm_addAccount", json!([from, ""]));
            self.get("personal_unlockAccount", json!([from, "", 0]));
            self.get(
                "evm_setAccountBalance",
                json!([from, format!("{:#x}", u128::MAX)]),
            );
        }
        let mut mined = self.get(
            "eth_getTransactionReceipt",
            json!([self.get("eth_sendTransaction", json!([call]))]),
        );
        assert_eq!(mined["status"], "0x1");
        let logs: Vec<Log> = serde_json::from_value(mined["logs"].take()).expect("they are logs");
        let created =
            serde_json::from_value(mined["contractAddress"].take()).expect("it is an address");
        Ok(Receipt {
            exit,
            gas: number(&mined["gasUsed"]),
            logs,
            created,
        })
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        Ok(self.run(&json!({ "from": Address::ZERO, "to": to, "data": data })))
    }
}

impl Rewind for Ganache {
    fn checkpoint(&mut self) -> Checkpoint {
        self.mint
            .send(Address::ZERO, None, Bytes::new())
            .expect("it is sent");
        let mark = self.mint.checkpoint();
        self.marks.push((
            mark,
            self.get("evm_snapshot", json!([])),
            self.unlocked.clone(),
        ));
        mark
    }

    /// Going back to a snapshot uses it up.
    fn rollback(&mut self, checkpoint: Checkpoint) {
        let position = self.marks.iter().position(|(mark, ..)| *mark == checkpoint);
        let (mark, snapshot, unlocked) = self
            .marks
            .drain(position.expect("it is valid")..)
            .next()
            .expect("it is there");
        assert_eq!(self.get("evm_revert", json!([snapshot])), true);
        self.unlocked.clone_from(&unlocked);
        self.marks
            .push((mark, self.get("evm_snapshot", json!([])), unlocked));
    }
}

struct GanacheTestbed {
    node: DevNode,
    platform: Platform,
    engine: Option<EvmEngine<Ganache>>,
}

impl Testbed for GanacheTestbed {
    fn deploy(&mut self, model: &Model) -> Result<&mut dyn Engine, EngineError> {
        self.deploy_with(model, None)
    }

    fn deploy_with(
        &mut self,
        model: &Model,
        policy: Option<&Policy>,
    ) -> Result<&mut dyn Engine, EngineError> {
        let mut chain = Ganache::at(&self.node.url);
        let deployment =
            (self.platform).register_with(&mut chain, model, policy, &VersionExtras::default())?;
        Ok(self
            .engine
            .insert(EvmEngine::on(chain, self.platform, deployment)))
    }

    fn is_governed(&self) -> bool {
        true
    }
}

#[test]
fn the_contracts_agree_with_the_oracle_on_another_evm() {
    let testbed = || {
        let node = DevNode::ganache(&["--miner.callGasLimit", "1000000000"]);
        let platform = Platform::deploy(&mut Ganache::at(&node.url), &Contracts::builtin())?;
        Ok(GanacheTestbed {
            node,
            platform,
            engine: None,
        })
    };
    let mut options = FuzzOptions {
        models: Some(std::env::var("INSTAR_TEST_MODELS").map_or(2, |it| it.parse().unwrap())),
        jobs: NonZeroUsize::new(1),
        ..FuzzOptions::default()
    };
    // A step at the limits takes it minutes.
    options.generate.limits = false;
    let report = fuzz_on(None, testbed, &options, &()).unwrap();
    println!("{report}");
    assert!(report.divergences.is_empty() && report.accepted > 0);
}
