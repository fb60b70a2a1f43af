//! Other builds of the contracts: reading them, and comparing two.

#![cfg(test)]

mod caterpillar;
mod differences;
mod folders;
mod verdicts;

use std::path::{Path, PathBuf};

use alloy_primitives::keccak256;
use instar_lockstep::engine::Build;
use instar_onchain::{Contracts, Part};
use serde_json::Value;

/// A committed artifact.
fn artifact(name: &str) -> Value {
    let path = format!(
        "{}/../onchain/artifacts/{name}.json",
        env!("CARGO_MANIFEST_DIR")
    );
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn corpus(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../corpus")
        .join(file)
}

fn with_code(part: Part, code: &[u8]) -> Build {
    Contracts::builtin().with_code(part, code).into()
}

/// Its interpreter says `NotWaiting` where it should say `NotEnabled`.
fn misnames_a_refusal() -> Build {
    let [right, wrong] =
        ["NotEnabled", "NotWaiting"].map(|it| keccak256(format!("{it}(uint256,uint256)")));
    let mut code = Contracts::builtin().code(Part::Interpreter).to_vec();
    while let Some(at) = code.windows(4).position(|bytes| *bytes == right[..4]) {
        code[at..at + 4].copy_from_slice(&wrong[..4]);
    }
    with_code(Part::Interpreter, &code)
}

/// Its mover does nothing, so of the traces only those are harmed in which a case has a later version to go to.
fn without_a_mover() -> Build {
    with_code(Part::Mover, &[0])
}
