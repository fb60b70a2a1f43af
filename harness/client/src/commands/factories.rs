//! Holds the factories of a deployment against builds of what `instar compile` writes.

use std::collections::{BTreeMap, BTreeSet};

use alloy_primitives::{Address, B256};
use instar_models::Error;
use instar_onchain::export::{CompiledExport, Export, fingerprint};
use instar_onchain::{ArtifactError, EthereumNode};

use crate::ledger::{Discrepancy, Ledger, UnknownCode};

/// The findings of unknown code, less each that is of a factory in these builds.
///
/// It adds one for each such factory that some version has for a node with other data.
pub(super) fn account_for(
    node: &mut dyn EthereumNode,
    ledger: &Ledger,
    exports: &[CompiledExport],
    mut unknown: Vec<UnknownCode>,
) -> Result<Vec<Discrepancy>, Error> {
    let history = ledger.world().history();
    // A process may have been renamed since it was exported.
    let (mut names, mut uses) = (BTreeSet::new(), BTreeMap::<Address, Vec<_>>::new());
    for number in (1..=history.latest()).filter(|_| !exports.is_empty()) {
        let last = history.model(number.max(2) - 1);
        let version = history
            .version(number)
            .expect("it is no later than the latest");
        let contracts = ledger.deployment().verify(node, number, last, version)?;
        let factories = contracts.into_iter().flat_map(|it| it.factories);
        for (factory, (_, own)) in factories.zip(version.model.nodes()) {
            if unknown.iter().any(|it| it.factory == Some(factory)) {
                let wanted = version.model.is_compilable().then(|| fingerprint(own));
                (uses.entry(factory).or_default()).push((number, own.label(), wanted));
            }
        }
        if version.model.is_compilable() {
            names.extend(
                Export::of(&version.model)
                    .nodes
                    .into_iter()
                    .map(|it| it.factory),
            );
        }
    }
    let names = Vec::from_iter(names.iter().map(String::as_str));
    (exports.iter()).try_for_each(|it| it.require_any(&names).map_err(unusable))?;
    let mut misused = Vec::new();
    for (factory, uses) in uses {
        let Some(found) = built(node, exports, &names, factory)? else {
            continue;
        };
        unknown.retain(|it| it.factory != Some(factory));
        let misuse = uses.iter().find(|(.., wanted)| *wanted != Some(found));
        misused.extend(misuse.map(|(number, label, _)| Discrepancy {
            case: None,
            block: ledger.block().number,
            what: format!(
                "the factory at {factory} was compiled for other variables or scripts than {label} has in version {number}"
            ),
        }));
    }
    Ok(unknown
        .into_iter()
        .map(|it| it.finding)
        .chain(misused)
        .collect())
}

/// The fingerprint of the factory, if a build has its code under one of these names.
fn built(
    node: &mut dyn EthereumNode,
    exports: &[CompiledExport],
    names: &[&str],
    address: Address,
) -> Result<Option<B256>, Error> {
    for export in exports {
        for name in names {
            if let Some(factory) = export.factory(name).map_err(unusable)?
                && let Some(found) = factory.fingerprint_at(node, address)?
            {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

fn unusable(error: ArtifactError) -> Error {
    Error::new(error.to_string())
}
