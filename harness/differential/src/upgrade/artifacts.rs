//! What the artifacts of two builds say, before anything runs.

use instar_models::Error;
use instar_onchain::{Contracts, Description};
use instar_util::text::thousands;
use serde_json::Value;

use super::report::{CodeSize, Difference, DifferenceKind, UpgradeReport};
use super::{interface, storage};

/// The most runtime code that mainnet takes (EIP-170).
const MAX_CODE: usize = 24_576;

type Compare = fn(&Value, &Value) -> Result<Vec<Difference>, serde_json::Error>;

pub(super) fn compare(
    old: &Contracts,
    new: &Contracts,
    report: &mut UpgradeReport,
) -> Result<(), Error> {
    let (mut unknown_abis, mut unknown_layouts) = (Vec::new(), Vec::new());
    let new = new.describe();
    for was in old.describe() {
        let Some(is) = new.iter().find(|is| is.name == was.name) else {
            continue;
        };
        report.contracts.push(CodeSize {
            contract: was.name,
            old: was.code.len(),
            new: is.code.len(),
            changed: was.code != is.code,
        });
        let read = |what, compare: Compare, both: Option<(&Value, &Value)>| {
            let found = both.map(|(old, new)| compare(old, new)).transpose();
            found.map_err(|error| {
                let name = was.name;
                Error::new(format!(
                    "the {what} of {name} is not as solc writes it: {error}; build it again"
                ))
            })
        };
        let abi = read("ABI", interface::compare, was.abi.zip(is.abi))?;
        let layouts = was.storage_layout.zip(is.storage_layout);
        let mut layout = read("storage layout", storage::compare, layouts)?;
        // The same code has the same interface and layout.
        if was.code != is.code {
            unknown_abis.extend(abi.is_none().then_some(was.name));
            unknown_layouts.extend((layout.is_none() && was.is_replaced).then_some(was.name));
        }
        // A contract that an upgrade leaves in place never meets what another build stored.
        for difference in layout.iter_mut().flatten() {
            difference.breaking &= was.is_replaced;
        }
        let all = (abi.into_iter().chain(layout).flatten()).chain(too_large(is));
        report.differences.extend(all.map(|difference| Difference {
            contract: was.name,
            ..difference
        }));
    }
    for (what, names) in [("abi", unknown_abis), ("storageLayout", unknown_layouts)] {
        if !names.is_empty() {
            report.warnings.push(format!(
                "the `{what}` of {} was not compared, since a build lacks it; ask the compiler for that output",
                names.join(", ")
            ));
        }
    }
    Ok(())
}

fn too_large(contract: &Description) -> Option<Difference> {
    (contract.code.len() > MAX_CODE).then(|| {
        let [size, most] = [contract.code.len(), MAX_CODE].map(|it| thousands(it as u64));
        let text = format!("its code has {size} bytes, and mainnet takes {most}");
        Difference::new(DifferenceKind::Size, true, text)
    })
}
