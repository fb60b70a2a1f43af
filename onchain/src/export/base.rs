//! The contracts that every export stands on, flattened from their sources.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::text;

macro_rules! files {
    ($($path:literal),* $(,)?) => {
        [$(include_str!(concat!("../../contracts/", $path))),*]
    };
}

/// `CompiledFactory.sol` and all that it imports. A contract must come after those that it extends.
const FILES: &[&str] = &files![
    "Interfaces.sol",
    "Outcomes.sol",
    "lib/Bits.sol",
    "lib/Code.sol",
    "lib/Clone.sol",
    "encoding/Sets.sol",
    "encoding/Row.sol",
    "encoding/Table.sol",
    "encoding/Version.sol",
    "state/Storage.sol",
    "data/Handle.sol",
    "data/CompiledData.sol",
    "data/CompiledFactory.sol",
];

const WRONG_TYPES: &str = "\
/// @dev A typed check-in or check-out was called for an element that has other types.
error WrongTypes(uint256 element);
";

static SOURCE: LazyLock<String> = LazyLock::new(|| {
    let bodies = FILES.iter().map(|file| format!("{}\n\n", body(file)));
    bodies.chain([WRONG_TYPES.to_owned()]).collect()
});

static NAMES: LazyLock<BTreeSet<&str>> = LazyLock::new(|| text::code(&SOURCE).collect());

pub(super) fn source() -> &'static str {
    &SOURCE
}

/// Whether the base has this identifier anywhere in its code.
pub(super) fn uses(name: &str) -> bool {
    NAMES.contains(name)
}

/// What follows a file's licence, pragma and imports.
fn body(file: &str) -> String {
    let mut rest = file.split_once('\n').map_or("", |(_, rest)| rest).trim();
    while rest.starts_with("pragma ") || rest.starts_with("import ") {
        rest = rest.split_once(';').map_or("", |(_, rest)| rest).trim();
    }
    rest.replace('\r', "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_imported_file_is_included() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("contracts");
        let mut pending = vec![folder.join("data/CompiledFactory.sol")];
        let mut imported = BTreeSet::new();
        while let Some(path) = pending.pop() {
            let file = std::fs::read_to_string(&path).unwrap();
            assert!(FILES.contains(&&*file), "add {} to FILES", path.display());
            if imported.insert(file.clone()) {
                let paths = text::code(&file).filter(|token| token.ends_with(".sol\""));
                pending.extend(paths.map(|it| path.with_file_name(it.trim_matches('"'))));
            }
        }
        assert_eq!(imported.len(), FILES.len());
    }
}
