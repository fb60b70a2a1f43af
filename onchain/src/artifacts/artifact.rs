//! One compiled contract, as some tool wrote it.

use std::collections::BTreeMap;
use std::sync::Arc;

use alloy_primitives::{Address, Bytes, hex};
use revm::bytecode::opcode::{CLZ, INVALID, MCOPY, PUSH1, PUSH32, TLOAD, TSTORE};
use serde_json::Value;

use crate::{Chain, Evm, Hardfork};

const FORMAT: u32 = 1;

/// A build is cloned often, so all that is long is shared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Artifact {
    pub(crate) bytecode: Bytes,
    pub(super) deployed_bytecode: Bytes,
    pub(super) abi: Arc<Value>,
    pub(super) storage_layout: Arc<Value>,
    pub(super) rules: BTreeMap<String, Vec<usize>>,
    pub(super) source_map: Arc<str>,
    pub(super) source_list: Vec<String>,
}

impl Artifact {
    pub(crate) fn embedded(json: &str) -> Self {
        let json = serde_json::from_str(json).map_err(|error| error.to_string());
        json.and_then(Self::from_json)
            .expect("the committed artifacts are valid")
    }

    /// Takes each field from wherever a tool puts it. The code of an interface is empty.
    pub(super) fn from_json(mut json: Value) -> Result<Self, String> {
        if let Some(found) = json.get("format").filter(|found| **found != FORMAT) {
            return Err(format!(
                "it has format {found}, and this release reads format {FORMAT}"
            ));
        }
        let mut take = |places: &[&str]| {
            let place = places.iter().find(|place| json.pointer(place).is_some());
            (place.and_then(|place| json.pointer_mut(place))).map_or(Value::Null, Value::take)
        };
        let creation = take(&[
            "/bytecode/object",
            "/bytecode",
            "/evm/bytecode/object",
            "/bin",
        ]);
        let runtime = take(&[
            "/deployedBytecode/object",
            "/deployedBytecode",
            "/evm/deployedBytecode/object",
            "/bin-runtime",
        ]);
        Ok(Self {
            bytecode: code(&creation)?,
            deployed_bytecode: code(&runtime)?,
            abi: unquoted(take(&["/abi"]))?,
            storage_layout: unquoted(take(&["/storageLayout", "/storage-layout"]))?,
            rules: serde_json::from_value(take(&["/rules"])).unwrap_or_default(),
            source_map: take(&["/sourceMap"]).as_str().unwrap_or_default().into(),
            source_list: serde_json::from_value(take(&["/sourceList"])).unwrap_or_default(),
        })
    }

    /// The earliest fork that has all its instructions. solc puts INVALID between those and its data.
    pub(super) fn fork(&self) -> Hardfork {
        let (mut bytes, mut fork) = (self.deployed_bytecode.iter(), Hardfork::Shanghai);
        while let Some(&opcode) = bytes.next().filter(|it| **it != INVALID) {
            match opcode {
                CLZ => return Hardfork::Osaka,
                TLOAD | TSTORE | MCOPY => fork = Hardfork::Cancun,
                PUSH1..=PUSH32 => _ = bytes.nth((opcode - PUSH1).into()),
                _ => {}
            }
        }
        fork
    }

    /// `solcjs` writes no runtime code, so that is then what the creation code returns.
    pub(super) fn with_runtime_code(mut self) -> Self {
        if self.deployed_bytecode.is_empty() {
            let receipt = Evm::new().send(Address::ZERO, None, self.bytecode.clone());
            let output = receipt.ok().and_then(|it| it.exit.output().ok());
            self.deployed_bytecode = output.unwrap_or_default();
        }
        self
    }
}

fn code(json: &Value) -> Result<Bytes, String> {
    match json {
        Value::Null => Ok(Bytes::new()),
        Value::String(text) if text.contains("__") => {
            Err("its code still needs the address of a library; link it first".to_owned())
        }
        Value::String(text) => (hex::decode(text.trim()).map(Bytes::from))
            .map_err(|error| format!("its code is not hexadecimal: {error}")),
        _ => Err("its code is not a string".to_owned()),
    }
}

/// Older versions of solc write JSON inside a string.
fn unquoted(json: Value) -> Result<Arc<Value>, String> {
    match json {
        Value::String(text) => (serde_json::from_str(&text).map(Arc::new))
            .map_err(|error| format!("its ABI or storage layout is not JSON: {error}")),
        json => Ok(Arc::new(json)),
    }
}
