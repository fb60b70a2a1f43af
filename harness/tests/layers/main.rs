//! The arrows of `ARCHITECTURE.md` run one way, between crates and between the modules of a crate.

#![cfg(test)]

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use self::imports::{module_graph, sources};

/// What each thing uses.
type Graph = BTreeMap<String, BTreeSet<String>>;

const MOST_LINES: usize = 16_000;

/// Crates, and what they must not depend on, however indirectly.
const NEVER_KNOWS: &[(&str, &[&str])] = &[
    ("instar-core", &["quick-xml", "revm", "serde_json"]),
    ("instar-bpmn", &["instar-analysis", "revm"]),
    ("instar-analysis", &["instar-bpmn", "revm"]),
    (
        "instar-property",
        &["instar-analysis", "instar-bpmn", "revm"],
    ),
    ("instar-onchain", &["instar-analysis", "instar-bpmn"]),
    ("instar-util", &["instar-core"]),
    ("instar-log", &["instar-core"]),
    ("instar-diagram", &["instar-analysis", "revm"]),
    ("instar-generate", &["revm"]),
    ("instar-models", &["instar-analysis"]),
    ("instar-lockstep", &["instar-analysis"]),
    ("instar-client", &["instar-generate"]),
    ("instar-runner", &["instar-generate"]),
    ("instar-project", &["instar-generate"]),
    (
        "instar-service",
        &["instar-generate", "instar-harness", "instar-semantics"],
    ),
    ("instar-cli", &["instar-harness", "instar-semantics"]),
    ("instar", &["instar-generate"]),
];

fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(project().join(path)).unwrap()
}

/// The folder of each member of the workspace.
fn members() -> Vec<String> {
    let manifest = read("Cargo.toml");
    let list = manifest.split(['[', ']']).nth(3).unwrap();
    let members = Vec::from_iter(list.split('"').skip(1).step_by(2).map(String::from));
    assert!(members.contains(&"semantics/core".to_owned()));
    members
}

fn crate_graph() -> Graph {
    let dependencies = |folder: String| {
        let manifest = read(format!("{folder}/Cargo.toml"));
        let name = manifest.split('"').nth(1).unwrap().to_owned();
        let lines = manifest
            .lines()
            .skip_while(|line| *line != "[dependencies]");
        let lines = lines.skip(1).take_while(|line| !line.starts_with('['));
        let names = lines.filter_map(|line| line.split(['.', ' ']).next());
        (name, names.map(String::from).collect())
    };
    members().into_iter().map(dependencies).collect()
}

/// A shortest way along at least one arrow.
fn way(graph: &Graph, from: &str, to: &str) -> Option<String> {
    let (mut ways, mut seen) = (vec![(from, from.to_owned())], BTreeSet::new());
    while !ways.is_empty() {
        for (last, so_far) in std::mem::take(&mut ways) {
            for next in graph.get(last).into_iter().flatten() {
                let longer = format!("{so_far} -> {next}");
                if next == to {
                    return Some(longer);
                } else if seen.insert(next) {
                    ways.push((next, longer));
                }
            }
        }
    }
    None
}

fn circle(graph: &Graph) -> Option<String> {
    graph.keys().find_map(|module| way(graph, module, module))
}

#[test]
fn the_top_level_modules_of_a_crate_form_no_circle() {
    for folder in members() {
        let graph = module_graph(&project().join(&folder).join("src"));
        assert_eq!(circle(&graph), None, "in {folder}");
    }
}

#[test]
fn a_circle_is_found_through_nested_lists_super_and_the_root() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("b")).unwrap();
    for (file, text) in [
        (
            "lib.rs",
            "mod a; mod b; mod c; pub use a::{A as Renamed}; pub struct Own;",
        ),
        ("a.rs", "use crate::{Own, b::{self, inner::B}}; // crate::c"),
        (
            "b/inner.rs",
            "fn f() { super::super::c::g() } mod tests { use super::super::a; }",
        ),
        ("c.rs", "use crate::Renamed;"),
    ] {
        fs::write(folder.path().join(file), text).unwrap();
    }
    let found = circle(&module_graph(folder.path()));
    assert_eq!(found.as_deref(), Some("a -> b -> c -> a"));
}

#[test]
fn no_crate_knows_what_it_must_not() {
    let crates = crate_graph();
    assert!(way(&crates, "instar-cli", "revm").is_some());
    for (name, others) in NEVER_KNOWS {
        assert!(crates.contains_key(*name), "{name}");
        for other in *others {
            assert_eq!(way(&crates, name, other), None);
        }
    }
}

#[test]
fn the_core_uses_no_reader_and_the_chain_s_side_uses_no_rule() {
    let core = module_graph(&project().join("semantics/core/src"));
    for module in core.keys() {
        for reader in ["solidity", "policy_text"] {
            assert!(core.contains_key(reader));
            assert_eq!(way(&core, module, reader), None);
        }
    }
    for file in sources(&project().join("onchain/src")) {
        let text = read(&file);
        assert!(
            !text.contains("::oracle") && !text.contains("oracle::"),
            "{file:?}"
        );
    }
}

#[test]
fn each_crate_is_small_and_has_its_entry_in_the_architecture() {
    let architecture = read("ARCHITECTURE.md");
    for folder in members() {
        let files = sources(&project().join(&folder).join("src"));
        let lines: usize = files.iter().map(|file| read(file).lines().count()).sum();
        assert!(lines < MOST_LINES, "{folder} has {lines} lines");
        assert!(architecture.contains(&format!("`{folder}/`")), "{folder}");
    }
}
