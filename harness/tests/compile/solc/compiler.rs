//! Runs the pinned solc, and deploys what it gives.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};

use alloy_primitives::{Bytes, hex};
use instar_core::encoding::{Model, NodeIndex};
use instar_onchain::export::Export;
use instar_onchain::{Chain, Contracts, Deployment, Evm, Platform, VersionExtras};
use serde_json::{Value, json};

const RUN_SOLC: &str =
    "process.stdout.write(require('solc').compile(require('fs').readFileSync(0, 'utf8')))";

/// How solc makes code.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pipeline {
    /// As `docs/compile.md` says.
    Documented,
    /// The legacy generator with no optimiser, which is many times faster.
    Quick,
}

pub(crate) struct Compiled {
    /// The creation code of each node's factory.
    factories: Vec<(NodeIndex, Bytes)>,
    pub(crate) warnings: Vec<String>,
}

/// Gives solc the export's file and no other.
pub(crate) fn compile(export: &Export, pipeline: Pipeline) -> Compiled {
    let wanted = (export.nodes.iter()).map(|node| (&node.factory, ["evm.bytecode.object"]));
    let is_documented = pipeline == Pipeline::Documented;
    let output = solc(&json!({
        "language": "Solidity",
        "sources": { "Export.sol": { "content": export.source } },
        "settings": {
            "evmVersion": "shanghai",
            "viaIR": is_documented,
            "optimizer": { "enabled": is_documented },
            "outputSelection": { "Export.sol": wanted.collect::<BTreeMap<_, _>>() },
        },
    }));
    let text = |value: &Value| value.as_str().expect("solc gives text").to_owned();
    let messages = |severity: &str| -> Vec<_> {
        let all = output["errors"].as_array().into_iter().flatten();
        let chosen = all.filter(|it| it["severity"] == severity);
        chosen.map(|it| text(&it["formattedMessage"])).collect()
    };
    let errors = messages("error");
    assert!(errors.is_empty(), "{}", errors.concat());
    let warnings = messages("warning");
    let oversized = warnings.iter().find(|it| it.contains("code size"));
    assert_eq!(oversized, None);
    let factories = export.nodes.iter().map(|node| {
        let code = &output["contracts"]["Export.sol"][&node.factory]["evm"]["bytecode"]["object"];
        (node.index, hex::decode(text(code)).expect("hex").into())
    });
    Compiled {
        factories: factories.collect(),
        warnings,
    }
}

fn solc(input: &Value) -> Value {
    let mut node = Command::new("node")
        .args(["--eval", RUN_SOLC, "--input-type=commonjs"])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../onchain"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("this test needs Node");
    let written = (node.stdin.take()).map(|mut pipe| pipe.write_all(input.to_string().as_bytes()));
    let output = node.wait_with_output().expect("Node ends");
    assert!(
        output.status.success() && matches!(written, Some(Ok(()))),
        "solc did not run; try `npm ci` in onchain/"
    );
    serde_json::from_slice(&output.stdout).expect("solc gives JSON")
}

impl Compiled {
    /// A fresh chain on which every node of the model is compiled.
    pub(crate) fn deploy(
        &self,
        model: &Model,
    ) -> Result<(Evm, Platform, Deployment), instar_onchain::Error> {
        let mut evm = Evm::new();
        let platform = Platform::deploy(&mut evm, &Contracts::builtin())?;
        let mut factories = BTreeMap::new();
        for (node, code) in &self.factories {
            let receipt = evm.send(platform.sender, None, code.clone())?;
            receipt.exit.output()?;
            factories.insert(*node, receipt.created.expect("a factory was made"));
        }
        let deployment = platform.register_with(
            &mut evm,
            model,
            None,
            &VersionExtras {
                factories,
                ..VersionExtras::default()
            },
        )?;
        Ok((evm, platform, deployment))
    }
}
