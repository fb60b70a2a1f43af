//! A governor's calls as a file for the Transaction Builder of a Safe, whose owners then sign them as one transaction.

use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use alloy_primitives::{Address, keccak256};
use instar_models::{Error, files};
use instar_onchain::{EthereumNode, Planned};
use serde_json::{Value, json};

use crate::ledger::Ledger;

/// Where to write the calls, and for whom.
#[derive(Clone, Debug)]
pub struct SafeFile {
    pub(super) path: PathBuf,
    safe: Option<Address>,
    pub(super) calls: Vec<Planned>,
}

impl SafeFile {
    /// With no `safe`, it is for the one governor that is a contract.
    pub fn new(path: PathBuf, safe: Option<Address>) -> Self {
        Self {
            path,
            safe,
            calls: Vec::new(),
        }
    }

    pub(super) fn safe(
        &mut self,
        node: &mut dyn EthereumNode,
        ledger: &Ledger,
    ) -> Result<Address, Error> {
        if let Some(safe) = self.safe {
            return Ok(safe);
        }
        let governors = &ledger.world().council().governors;
        let accounts = node.accounts(ledger.block().number, governors)?;
        let contracts = governors
            .iter()
            .zip(accounts)
            .filter(|(_, it)| !it.code.is_empty());
        match Vec::from_iter(contracts.map(|(address, _)| *address))[..] {
            [only] => Ok(*self.safe.insert(only)),
            [] => Err(Error::new(
                "no governor of the model is a contract, so none is a Safe",
            )),
            _ => Err(Error::new(
                "several governors are contracts; say with --safe which one is yours",
            )),
        }
    }

    /// Adds calls, and writes all that it has.
    pub(super) fn add(
        &mut self,
        chain: u64,
        ledger: &Ledger,
        calls: Vec<Planned>,
    ) -> Result<(), Error> {
        self.calls.extend(calls);
        let call = |it: &Planned| {
            let to = it.to.ok_or_else(|| {
                Error::new("a Safe cannot deploy contracts on a chain without the common CREATE2 deployer; have a governor with a key propose this first")
            })?;
            Ok(
                json!({ "to": to.to_string(), "value": "0", "data": it.data, "contractMethod": null, "contractInputsValues": null }),
            )
        };
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default();
        let mut file = json!({
            "version": "1.0",
            "chainId": chain.to_string(),
            "createdAt": now.as_secs() * 1000,
            "meta": {
                "name": null,
                "description": format!("Governs the model at {}", ledger.site().flow),
                "createdFromSafeAddress": self.safe.unwrap_or_default().to_string(),
                "createdFromOwnerAddress": "",
            },
            "transactions": self.calls.iter().map(call).collect::<Result<Vec<_>, Error>>()?,
        });
        file["meta"]["checksum"] = json!(keccak256(canonical(&file)));
        file["meta"]["name"] = json!("Instar");
        files::write(&self.path, format!("{file:#}\n").as_bytes())
    }
}

/// The text of which the Transaction Builder takes a file's checksum: an object is its sorted keys, and then their values.
fn canonical(json: &Value) -> String {
    match json {
        Value::Array(items) => format!(
            "[{}]",
            Vec::from_iter(items.iter().map(canonical)).join(",")
        ),
        Value::Object(fields) => {
            let mut keys = Vec::from_iter(fields.keys());
            keys.sort();
            let values = String::from_iter(keys.iter().map(|key| canonical(&fields[*key]) + ","));
            format!("{{{}{values}}}", json!(keys))
        }
        scalar => scalar.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksum_is_of_sorted_keys_and_then_their_values() {
        let file = json!({ "version": "1.0", "meta": { "name": null }, "list": [1, { "b": "\"", "a": true }] });
        let expected =
            r#"{["list","meta","version"][1,{["a","b"]true,"\"",}],{["name"]null,},"1.0",}"#;
        assert_eq!(canonical(&file), expected);
    }
}
