//! Ties an exported factory to the data that it was written for.

use std::collections::BTreeMap;

use alloy_primitives::{Address, B256, keccak256};
use alloy_sol_types::{SolCall, sol};
use instar_core::encoding::{Model, Node, NodeIndex};
use instar_core::script::Parameter;
use serde_json::json;

use super::{scripts, text};
use crate::{Chain, Error};

/// The version of what is hashed.
const FORMAT: u32 = 1;

sol! {
    interface ExportedFactory {
        function fingerprint() view returns (bytes32);
        function hasFixedData() view returns (bool);
    }
}

/// A hash of all that an export fixes: a node's enums and variables, and by element index its
/// imports, exports, scripts and conditions. Labels, comments and spacing are no part of it.
pub fn fingerprint(node: &Node) -> B256 {
    let code = |source| text::code(source).collect::<Vec<_>>();
    let declared = |list: &[Parameter]| list.iter().map(ToString::to_string).collect::<Vec<_>>();
    let mut facts = vec![json!(FORMAT), json!(declared(node.variables()))];
    for it in scripts::enums(node) {
        facts.push(json!(["enum", it.name, it.members]));
    }
    for (index, script) in scripts::scripts(node) {
        let imports = declared(&script.imports);
        facts.push(json!(["script", index.0, imports, code(&script.source)]));
    }
    for (index, element) in node.elements() {
        let exports = element.exports.iter();
        facts.extend(exports.map(|variable| json!(["export", index.0, variable.0])));
        let exclusive = element.choice.as_ref().is_some_and(|it| it.exclusive);
        for (arc, condition) in scripts::conditions(element) {
            let test = code(&condition.source);
            facts.push(json!(["branch", index.0, exclusive, arc.0, test]));
        }
    }
    keccak256(json!(facts).to_string())
}

/// Refuses a factory that was exported for other data. One with no fingerprint is not an export.
pub(crate) fn check_factories(
    chain: &mut (impl Chain + ?Sized),
    model: &Model,
    factories: &BTreeMap<NodeIndex, Address>,
) -> Result<(), Error> {
    for (index, node) in model.nodes() {
        if let Some(&factory) = factories.get(&index)
            && !model.is_compilable()
            && has_fixed_data(chain, factory)?
        {
            return Err(Error::NotCompilable(node.label().clone()));
        }
        if let Some(&factory) = factories.get(&index)
            && let Some(found) = ask(chain, factory, &ExportedFactory::fingerprintCall)?
            && found != fingerprint(node)
        {
            let node = node.label().clone();
            return Err(Error::StaleExport { node, factory });
        }
    }
    Ok(())
}

/// Whether a factory makes compiled IData, exported or not.
pub(crate) fn has_fixed_data(
    chain: &mut (impl Chain + ?Sized),
    factory: Address,
) -> Result<bool, Error> {
    Ok(ask(chain, factory, &ExportedFactory::hasFixedDataCall)? == Some(true))
}

/// A contract's answer to a query, if it gives one.
fn ask<C: SolCall>(
    chain: &mut (impl Chain + ?Sized),
    contract: Address,
    query: &C,
) -> Result<Option<C::Return>, Error> {
    let output = chain.call(contract, query.abi_encode().into())?.output();
    Ok((output.ok()).and_then(|output| C::abi_decode_returns(&output).ok()))
}
