//! The same build, laid out as each tool writes it.

use std::fs;
use std::path::Path;

use instar_onchain::Contracts;
use serde_json::{Map, Value, json};
use tempfile::TempDir;

use crate::artifact;

fn write(folder: &Path, file: &str, content: &Value) {
    let path = folder.join(file);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    let text = content.as_str().map_or(content.to_string(), str::to_owned);
    fs::write(path, text).unwrap();
}

/// Writes the files that `files` gives for each contract.
fn folder(files: impl Fn(&str, &Value) -> Vec<(String, Value)>) -> TempDir {
    let folder = TempDir::new().unwrap();
    for contract in Contracts::builtin().describe() {
        for (file, content) in files(contract.name, &artifact(contract.name)) {
            write(folder.path(), &file, &content);
        }
    }
    folder
}

fn contracts(entry: impl Fn(&str, &Value) -> (String, Value)) -> Value {
    let builtin = Contracts::builtin();
    let all = builtin.describe().into_iter();
    let all: Map<_, _> = all.map(|it| entry(it.name, &artifact(it.name))).collect();
    json!({ "contracts": all })
}

fn bare(code: &Value) -> Value {
    code.as_str().unwrap().trim_start_matches("0x").into()
}

fn standard_output(prefix: &str) -> Value {
    contracts(|name, it| {
        let evm = json!({
            "bytecode": { "object": bare(&it["bytecode"]) },
            "deployedBytecode": { "object": bare(&it["deployedBytecode"]) },
        });
        let contract =
            json!({ "abi": it["abi"], "evm": evm, "storageLayout": it["storageLayout"] });
        (format!("{prefix}{name}.sol"), json!({ name: contract }))
    })
}

fn foundry(it: &Value) -> Value {
    json!({
        "abi": it["abi"],
        "bytecode": { "object": it["bytecode"], "linkReferences": {} },
        "deployedBytecode": { "object": it["deployedBytecode"], "linkReferences": {} },
        "storageLayout": it["storageLayout"],
    })
}

fn foundry_folder() -> TempDir {
    folder(|name, it| vec![(format!("{name}.sol/{name}.json"), foundry(it))])
}

fn hardhat(name: &str, it: &Value) -> Value {
    json!({
        "contractName": name,
        "sourceName": format!("contracts/{name}.sol"),
        "abi": it["abi"],
        "bytecode": it["bytecode"],
        "deployedBytecode": it["deployedBytecode"],
    })
}

#[track_caller]
fn assert_is_builtin(folder: &TempDir) {
    // These folders hold no source maps.
    let facts = |contracts: &Contracts| -> Vec<_> {
        let all = contracts.describe().into_iter();
        all.map(|it| {
            format!(
                "{:?}",
                (it.name, it.is_replaced, it.code, it.abi, it.storage_layout)
            )
        })
        .collect()
    };
    assert!(facts(&Contracts::from_dir(folder.path()).unwrap()) == facts(&Contracts::builtin()));
}

fn complaint(folder: &TempDir) -> String {
    let error = Contracts::from_dir(folder.path()).map(drop).unwrap_err();
    error.to_string()
}

#[test]
fn solc_writes_files_or_one_of_two_kinds_of_json() {
    assert_is_builtin(&folder(|name, it| {
        vec![
            (format!("{name}.bin"), bare(&it["bytecode"])),
            (format!("{name}.bin-runtime"), bare(&it["deployedBytecode"])),
            (format!("{name}.abi"), it["abi"].clone()),
            (format!("{name}_storage.json"), it["storageLayout"].clone()),
        ]
    }));
    let combined = contracts(|name, it| {
        let fields = json!({
            "abi": it["abi"].to_string(),
            "bin": bare(&it["bytecode"]),
            "bin-runtime": bare(&it["deployedBytecode"]),
            "storage-layout": it["storageLayout"],
        });
        (format!("src/{name}.sol:{name}"), fields)
    });
    for output in [combined, standard_output("")] {
        let folder = TempDir::new().unwrap();
        write(folder.path(), "output.json", &output);
        assert_is_builtin(&folder);
    }
}

#[test]
fn solcjs_leaves_the_runtime_code_to_be_worked_out() {
    let folder = folder(|name, it| vec![(format!("src_A_sol_{name}.bin"), bare(&it["bytecode"]))]);
    let (read, builtin) = (
        Contracts::from_dir(folder.path()).unwrap(),
        Contracts::builtin(),
    );
    let builtin = builtin.describe();
    for read in read.describe() {
        let builtin = builtin.iter().find(|it| it.name == read.name).unwrap();
        assert_eq!(read.code.len(), builtin.code.len(), "{}", read.name);
        assert!(read.abi.is_none() && read.storage_layout.is_none());
    }
}

#[test]
fn foundry_also_writes_interfaces_and_several_versions() {
    let folder = foundry_folder();
    let interface = json!({ "abi": [], "bytecode": { "object": "0x" } });
    write(folder.path(), "Interfaces.sol/IFlow.json", &interface);
    write(
        folder.path(),
        "Mover.sol/Mover.0.8.39.json",
        &foundry(&artifact("Mover")),
    );
    assert_is_builtin(&folder);
}

#[test]
fn hardhat_keeps_the_layout_in_the_build_that_an_artifact_names() {
    let second = folder(|name, it| {
        let stem = format!("contracts/{name}.sol/{name}");
        let debug = json!({ "_format": "hh-sol-dbg-1", "buildInfo": "../../build-info/b.json" });
        vec![
            (format!("{stem}.json"), hardhat(name, it)),
            (format!("{stem}.dbg.json"), debug),
        ]
    });
    let mut stale = standard_output("contracts/");
    stale["contracts"]["contracts/Mover.sol"]["Mover"]["storageLayout"] = json!({});
    write(
        second.path(),
        "build-info/a.json",
        &json!({ "output": stale }),
    );
    let output = json!({ "output": standard_output("contracts/") });
    write(second.path(), "build-info/b.json", &output);
    assert_is_builtin(&second);

    let third = folder(|name, it| {
        let mut artifact = hardhat(name, it);
        artifact["inputSourceName"] = format!("project/contracts/{name}.sol").into();
        artifact["buildInfoId"] = "b".into();
        vec![(format!("contracts/{name}.sol/{name}.json"), artifact)]
    });
    let output = json!({ "output": standard_output("project/contracts/") });
    write(third.path(), "build-info/b.output.json", &output);
    assert_is_builtin(&third);
}

#[test]
fn what_cannot_be_read_is_named_with_its_cause() {
    let with_code = |code: &str| json!({ "bytecode": { "object": code } });
    for (file, content, cause) in [
        ("Mover.sol/Mover.json", json!("{"), "it is not JSON"),
        ("Mover.sol/Mover.json", with_code("0x6"), "not hexadecimal"),
        ("Mover.sol/Mover.json", with_code("0x73__$ab$__"), "library"),
        ("Mover.sol/Mover.json", with_code("0x"), "no code for"),
        ("Mover.sol/Mover.json", json!({ "format": 2 }), "format 2"),
        ("old/Mover.json", with_code("0x00"), "different code"),
    ] {
        let folder = foundry_folder();
        write(folder.path(), file, &content);
        let complaint = complaint(&folder);
        assert!(
            complaint.contains(cause) && complaint.contains("Mover"),
            "{complaint}"
        );
    }
}
