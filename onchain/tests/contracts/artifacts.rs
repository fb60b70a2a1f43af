//! The committed artifacts, and the bindings to them.

use std::collections::BTreeSet;
use std::path::Path;

use instar_onchain::Contracts;
use instar_onchain::bindings::{
    AccessControl, Editor, Factory, IData, IFlow, Misuse, Mover, Registry, second,
};
use serde_json::Value;

use crate::run::{ARTIFACTS, artifact};

/// The signature of a function, event or error in an ABI.
pub(crate) fn signature(item: &Value) -> Option<String> {
    Some(item["name"].as_str()?.to_owned() + &list(&item["inputs"]))
}

fn list(parameters: &Value) -> String {
    let types = parameters
        .as_array()
        .into_iter()
        .flatten()
        .map(|parameter| {
            let name = parameter["type"].as_str().unwrap_or_default();
            name.replace("tuple", &list(&parameter["components"]))
        });
    format!("({})", types.collect::<Vec<_>>().join(","))
}

#[test]
fn the_bindings_have_every_function_event_and_error_and_no_other() {
    let mut compiled = BTreeSet::new();
    for contract in [
        "Interpreter",
        "Mover",
        "AccessControl",
        "Editor",
        "Reader",
        "Handle",
        "Factory",
        "IFlow",
        "Registry",
    ] {
        for item in artifact(contract)["abi"].as_array().unwrap() {
            compiled.extend(signature(item));
        }
    }
    let bound = [
        AccessControl::AccessControlCalls::SIGNATURES,
        Editor::EditorCalls::SIGNATURES,
        Factory::FactoryCalls::SIGNATURES,
        IData::IDataCalls::SIGNATURES,
        IData::IDataErrors::SIGNATURES,
        IData::IDataEvents::SIGNATURES,
        IFlow::IFlowCalls::SIGNATURES,
        IFlow::IFlowErrors::SIGNATURES,
        IFlow::IFlowEvents::SIGNATURES,
        Misuse::MisuseErrors::SIGNATURES,
        Mover::MoverCalls::SIGNATURES,
        Registry::RegistryCalls::SIGNATURES,
        Registry::RegistryEvents::SIGNATURES,
        second::AddedCalls::SIGNATURES,
        second::AddedErrors::SIGNATURES,
        second::AddedEvents::SIGNATURES,
    ];
    assert_eq!(
        compiled,
        bound.concat().into_iter().map(String::from).collect()
    );
}

#[test]
fn a_folder_of_artifacts_is_a_build() {
    assert!(Contracts::from_dir(Path::new(ARTIFACTS)).unwrap() == Contracts::builtin());
    let missing = Contracts::from_dir(&Path::new(ARTIFACTS).join("test")).unwrap_err();
    assert!(
        missing.to_string().contains("Interpreter.json"),
        "{missing}"
    );
}
