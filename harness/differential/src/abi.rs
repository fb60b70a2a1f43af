//! A contract's ABI, as solc writes it.

use serde::Deserialize;

/// A function, an event, an error or the like.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Item {
    #[serde(rename = "type")]
    pub(crate) kind: String,
    #[serde(default)]
    pub(crate) name: String,
    #[serde(default)]
    pub(crate) inputs: Vec<Parameter>,
    #[serde(default)]
    pub(crate) outputs: Vec<Parameter>,
    #[serde(default)]
    pub(crate) state_mutability: String,
    #[serde(default)]
    pub(crate) anonymous: bool,
}

#[derive(Deserialize)]
pub(crate) struct Parameter {
    #[serde(rename = "type")]
    pub(crate) ty: String,
    #[serde(default)]
    pub(crate) components: Vec<Parameter>,
    #[serde(default)]
    indexed: bool,
}

impl Item {
    pub(crate) fn only_reads(&self) -> bool {
        matches!(self.state_mutability.as_str(), "view" | "pure")
    }
}

/// The types in brackets, as in a signature, with those that are indexed marked.
pub(crate) fn list(parameters: &[Parameter]) -> String {
    let types = parameters.iter().map(|parameter| {
        let ty = (parameter.ty).replacen("tuple", &list(&parameter.components), 1);
        ty + if parameter.indexed { " indexed" } else { "" }
    });
    format!("({})", Vec::from_iter(types).join(","))
}
