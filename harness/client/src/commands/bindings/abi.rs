//! One ABI for a model's IFlow and for its cases, each of which answers with the code of several contracts.

use std::collections::BTreeSet;

use instar_core::world::Edition;
use instar_onchain::Contracts;
use serde_json::Value;

/// What a case passes on to its shared contracts. Their other functions are for each other.
const OF_CASES: [&str; 13] = [
    "checkIn",
    "checkInAll",
    "checkOut",
    "getCase",
    "getMarking",
    "getRoles",
    "getStartedActivities",
    "getVersions",
    "nominate",
    "release",
    "repair",
    "resume",
    "vote",
];

/// What only other contracts may call on an IFlow.
const INTERNAL_TO_FLOWS: [&str; 3] = ["authorise", "initialise", "publishEdit"];

/// For IFlows of one edition, whose cases run on an interpreter of another.
pub(super) fn merged(flows: Edition, interpreter: Edition) -> Vec<Value> {
    let [flows, interpreter] = [flows, interpreter].map(|edition| match edition {
        Edition::FIRST => Contracts::released(),
        _ => Contracts::builtin(),
    });
    let of_flows =
        (flows.describe().into_iter()).filter(|it| matches!(it.name, "IFlow" | "Editor"));
    let of_cases = interpreter
        .describe()
        .into_iter()
        .filter(|it| it.is_replaced);
    let (mut merged, mut seen) = (Vec::new(), BTreeSet::new());
    for contract in of_flows.chain(of_cases) {
        for item in contract.abi.and_then(Value::as_array).into_iter().flatten() {
            let name = item["name"].as_str().unwrap_or_default();
            let is_wanted = match item["type"].as_str() {
                Some("function") if contract.name == "IFlow" => !INTERNAL_TO_FLOWS.contains(&name),
                Some("function") => contract.is_replaced && OF_CASES.contains(&name),
                kind => matches!(kind, Some("event" | "error")),
            };
            if is_wanted && seen.insert(item.to_string()) {
                merged.push(item.clone());
            }
        }
    }
    merged
}
