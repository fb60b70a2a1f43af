//! A model's IData contracts and their factories, as Solidity. `docs/compile.md` describes them.

mod base;
mod compiled;
mod entries;
mod fingerprint;
mod scripts;
mod text;

use std::collections::BTreeSet;

use alloy_primitives::B256;
use instar_core::encoding::{Label, Model, NodeIndex};

pub use compiled::{CompiledExport, CompiledFactory};
pub use fingerprint::fingerprint;
pub(crate) use fingerprint::{check_factories, has_fixed_data};

const HEADER: &str = "\
// SPDX-License-Identifier: MIT
pragma solidity 0.8.39;

// Written by `instar compile`. Compile it for fork Shanghai or later, with the optimiser and `viaIR`.
// The base that all models share comes first. The model's own contracts follow the line of `=`.
";

const MODEL_BEGINS: &str =
    "// ================================ The model ================================\n";

/// What each node has a contract for. The words end the contracts' names.
const ROLES: [&str; 3] = ["Scripts", "Data", "Factory"];

const MAX_STEM: usize = 40;

/// One Solidity file that needs no other.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// The file.
    pub source: String,
    /// What it has for each node, by ascending index.
    pub nodes: Vec<ExportedNode>,
}

/// The contracts of one process or sub-process.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExportedNode {
    /// The node.
    pub index: NodeIndex,
    /// The name of its IData contract.
    pub contract: String,
    /// The name of the contract to deploy, and to give to [`crate::Platform::register_with`].
    pub factory: String,
    /// What the factory's `fingerprint()` returns.
    pub fingerprint: B256,
}

impl Export {
    /// Writes the file. It takes scripts and conditions from their `source`, not their checked form.
    pub fn of(model: &Model) -> Self {
        let takes_decisions = model.elements().any(|(_, it)| it.open_choice().is_some());
        let mut source = format!("{HEADER}\n{}\n{MODEL_BEGINS}", base::source());
        let (mut stems, mut nodes) = (BTreeSet::new(), Vec::new());
        for (index, node) in model.nodes() {
            let stem = free_stem(node.label(), index, &mut stems);
            let [scripts, contract, factory] = ROLES.map(|role| format!("{stem}{role}"));
            let fingerprint = fingerprint(node);
            let items = [
                text::block(
                    &format!("abstract contract {scripts}"),
                    &scripts::members(index, node),
                ),
                text::block(
                    &format!(
                        "contract {contract} is CompiledData, {scripts} layout at COMPILED_LAYOUT"
                    ),
                    &entries::members(node, takes_decisions),
                ),
                text::block(
                    &format!("contract {factory} is CompiledFactory(new {contract}())"),
                    &format!("bytes32 public constant fingerprint = {fingerprint};"),
                ),
            ];
            source.extend(items.iter().flat_map(|item| ["\n", item, "\n"]));
            nodes.push(ExportedNode {
                index,
                contract,
                factory,
                fingerprint,
            });
        }
        Self { source, nodes }
    }

    /// The end of the file, without the base that all models share.
    pub fn model_source(&self) -> &str {
        let parts = self.source.split_once(MODEL_BEGINS);
        parts.map_or(&self.source, |(_, own)| own.trim_start())
    }
}

/// What the names of a node's contracts begin with: the ASCII letters and digits of its label.
fn free_stem(label: &Label, index: NodeIndex, taken: &mut BTreeSet<String>) -> String {
    let words = label.text().split(|c: char| !c.is_ascii_alphanumeric());
    let mut stem: String = words.map(text::capitalised).collect();
    stem.truncate(MAX_STEM);
    if !stem.starts_with(char::is_alphabetic) {
        stem.insert_str(0, "Process");
    }
    let is_in_base = ROLES
        .iter()
        .any(|role| base::uses(&format!("{stem}{role}")));
    // Build tools name files after contracts, and some file systems ignore case.
    if is_in_base || !taken.insert(stem.to_ascii_lowercase()) {
        stem = format!("{stem}_{}", index.0);
    }
    stem
}
