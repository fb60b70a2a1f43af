//! What the artifacts alone give away.

use instar_differential::upgrade::{self, UpgradeOptions, UpgradeReport, Verdict};
use instar_lockstep::engine::Build;
use instar_onchain::Contracts;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::artifact;

/// The built-in contracts, but for these fields of one.
fn build(contract: &str, fields: &Value) -> Build {
    let folder = TempDir::new().unwrap();
    for it in Contracts::builtin().describe() {
        let mut artifact = artifact(it.name);
        for (field, value) in fields
            .as_object()
            .filter(|_| it.name == contract)
            .into_iter()
            .flatten()
        {
            artifact[field] = value.clone();
        }
        let file = folder.path().join(it.name).with_extension("json");
        std::fs::write(file, artifact.to_string()).unwrap();
    }
    Build::from_dir(folder.path()).unwrap()
}

fn compare(contract: &str, old: &Value, new: &Value) -> Result<UpgradeReport, String> {
    let nothing = UpgradeOptions {
        corpus: false,
        models: 0,
        ..UpgradeOptions::default()
    };
    upgrade::upgrade(&build(contract, old), &build(contract, new), &nothing, &())
        .map_err(|error| error.to_string())
}

fn lines(report: &UpgradeReport) -> String {
    let line = |it: &upgrade::Difference| format!("{:5} {}\n", it.breaking, it.text);
    report.differences.iter().map(line).collect()
}

fn item(kind: &str, name: &str, inputs: &[&str], more: Value) -> Value {
    let input =
        |ty: &&str| json!({ "type": ty.trim_end_matches('!'), "indexed": ty.ends_with('!') });
    let mut item = more;
    (item["type"], item["name"]) = (kind.into(), name.into());
    item["inputs"] = inputs.iter().map(input).collect();
    item
}

#[test]
fn what_callers_and_readers_of_logs_rely_on_may_not_change() {
    let plain = |kind, name, inputs| item(kind, name, inputs, json!({}));
    let function = |name, more| item("function", name, &[], more);
    let pair = |second| json!({ "outputs": [{ "type": "tuple[]", "components": [{ "type": "bool" }, { "type": second }] }] });
    let old = json!([
        plain("function", "kept", &["bool"]),
        plain("function", "kept", &["address"]),
        plain("function", "gone", &[]),
        plain("function", "widened", &["uint8"]),
        function("list", pair("uint8")),
        function("get", json!({ "stateMutability": "view" })),
        function("set", json!({ "stateMutability": "nonpayable" })),
        plain("event", "Moved", &["address"]),
        plain("error", "Unused", &[]),
        { "type": "fallback" },
    ]);
    let new = json!([
        plain("function", "kept", &["bool"]),
        plain("function", "widened", &["uint16"]),
        function("list", pair("bytes")),
        function("get", json!({ "stateMutability": "nonpayable" })),
        function("set", json!({ "stateMutability": "view" })),
        plain("event", "Moved", &["address!"]),
        plain("event", "Fresh", &[]),
    ]);
    let report = compare("Reader", &json!({ "abi": old }), &json!({ "abi": new })).unwrap();
    assert_eq!(report.verdict, Verdict::Regresses);
    insta::assert_snapshot!(lines(&report));
}

/// A state variable `cases` that maps to a struct with these members, which may hold `cases` again.
fn layout(members: &[(&str, u32, u8, &str)]) -> Value {
    let value = |label: &str, bytes: &str| json!({ "encoding": "inplace", "label": label, "numberOfBytes": bytes });
    let member = |&(label, slot, offset, ty): &(&str, u32, u8, &str)| json!({ "label": label, "slot": slot.to_string(), "offset": offset, "type": ty });
    let array = |base: &str, label: &str, bytes: &str| json!({ "encoding": "inplace", "base": base, "label": label, "numberOfBytes": bytes });
    let mut case = value("struct Case", "320");
    case["members"] = members.iter().map(member).collect();
    let types = json!({
        "u8": value("uint8", "1"),
        "i8": value("int8", "1"),
        "u16": value("uint16", "2"),
        "address": value("address", "20"),
        "flow": value("contract IFlow", "20"),
        "u8s": array("u8", "uint8[64]", "64"),
        "few": array("u8", "uint8[32]", "32"),
        "u16s": array("u16", "uint16[32]", "64"),
        "case": case,
        "map": { "encoding": "mapping", "key": "u8", "value": "case", "label": "mapping", "numberOfBytes": "32" },
    });
    json!({ "storageLayout": { "storage": [member(&("cases", 0, 0, "map"))], "types": types } })
}

#[test]
fn a_layout_may_grow_and_be_renamed_but_nothing_in_it_may_move() {
    let kept = [("children", 0, 0, "map"), ("owner", 1, 0, "address")];
    let grown = [kept[0], ("flow", 1, 0, "flow"), ("flag", 1, 20, "u8")];
    let harmless = compare("Mover", &layout(&kept), &layout(&grown)).unwrap();
    assert_eq!(harmless.verdict, Verdict::Same);

    let old = layout(&[
        ("a", 0, 0, "u8"),
        ("b", 0, 1, "u8"),
        ("signed", 1, 0, "u8"),
        ("wider", 2, 0, "u8s"),
        ("shorter", 4, 0, "u8s"),
        ("gone", 6, 0, "u8"),
    ]);
    let new = layout(&[
        ("b", 0, 0, "u8"),
        ("a", 0, 1, "u8"),
        ("signed", 1, 0, "i8"),
        ("wider", 2, 0, "u16s"),
        ("shorter", 4, 0, "few"),
    ]);
    let harmful = compare("Mover", &old, &new).unwrap();
    assert_eq!(harmful.verdict, Verdict::Regresses);
    insta::assert_snapshot!(lines(&harmless) + "\n" + &lines(&harmful));

    // An upgrade leaves a model its IFlow.
    assert_eq!(compare("IFlow", &old, &new).unwrap().verdict, Verdict::Same);
}

#[test]
fn what_is_missing_is_a_warning_and_what_is_malformed_an_error() {
    let without = json!({ "storageLayout": null, "deployedBytecode": "0x00" });
    let report = compare("Mover", &json!({}), &without).unwrap();
    assert!(report.warnings[0].starts_with("the `storageLayout` of Mover was not compared"));

    let error = compare("Mover", &json!({}), &json!({ "abi": [1] })).unwrap_err();
    assert!(
        error.starts_with("the ABI of Mover is not as solc writes it"),
        "{error}"
    );
}
