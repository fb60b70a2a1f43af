//! The Process Repository: models and what is generated from them, by hash.

use alloy_primitives::{B256, keccak256};
use instar_client::ledger::{Document, Sources};
use instar_onchain::export::Export;
use serde::{Deserialize, Serialize};

use super::{Store, from_json, to_json};
use crate::failure::{Failure, Result};
use crate::source;

/// A model's files, and how to read them. The hash of its JSON is the model's.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Recipe {
    files: Vec<B256>,
    process: Option<String>,
    auto_tasks: bool,
    policy: Option<String>,
}

pub(crate) struct Listing {
    pub(crate) hash: B256,
    pub(crate) process_id: String,
    pub(crate) process_name: String,
}

pub(crate) struct Stored {
    pub(crate) listing: Listing,
    pub(crate) sources: Sources,
    pub(crate) contract_name: String,
    pub(crate) solidity: String,
}

impl Store {
    /// Gives its hash. A model that is there already is not read again.
    pub(crate) fn add_model(&self, sources: &Sources) -> Result<B256> {
        let recipe = to_json(&Recipe {
            files: (sources.files.iter().map(|file| keccak256(&file.bytes))).collect(),
            process: sources.process.clone(),
            auto_tasks: sources.auto_tasks,
            policy: sources.policy.clone(),
        })?;
        let hash = keccak256(&recipe);
        let known = self.one("SELECT 1 FROM models WHERE hash = ?", [hash.0], |_| Ok(()))?;
        if known.is_some() {
            return Ok(hash);
        }
        let process = source::process(sources)?;
        let model = process.model?;
        let label = model.root().label();
        let export = (process.is_solidity && model.is_compilable()).then(|| Export::of(&model));
        let (contract, solidity) = export
            .as_ref()
            .map_or(("", ""), |it| (&it.nodes[0].contract, &it.source));
        for file in &sources.files {
            self.add_blob(&file.bytes)?;
        }
        let values = (
            self.add_blob(recipe.as_bytes())?.0,
            &label.id,
            label.text(),
            contract,
            self.add_blob(solidity.as_bytes())?.0,
        );
        self.execute("INSERT INTO models VALUES (NULL, ?, ?, ?, ?, ?)", values)?;
        Ok(hash)
    }

    /// Models are numbered from 1 without gaps.
    pub(crate) fn model_count(&self) -> Result<usize> {
        let count = self.one("SELECT ifnull(max(number), 0) FROM models", [], |row| {
            row.get(0)
        })?;
        Ok(count.unwrap_or(0))
    }

    pub(crate) fn listing(&self, number: usize) -> Result<Listing> {
        let sql = "SELECT hash, process_id, process_name FROM models WHERE number = ?";
        let found = self.one(sql, [number], listing)?;
        found.ok_or_else(|| Failure::storage(format!("model {number} is missing")))
    }

    pub(crate) fn model(&self, hash: B256) -> Result<Stored> {
        let sql = "SELECT hash, process_id, process_name, contract_name, solidity \
                   FROM models WHERE hash = ?";
        let found = self.one(sql, [hash.0], |row| {
            Ok((listing(row)?, row.get(3)?, B256::new(row.get(4)?)))
        })?;
        let (listing, contract_name, solidity) =
            found.ok_or_else(|| Failure::not_found(format!("model with the hash {hash}")))?;
        let recipe: Recipe = from_json(&self.text(hash)?)?;
        let files = recipe.files.iter().enumerate().map(|(position, file)| {
            Ok(Document {
                name: source::file_name(position),
                bytes: self.blob(*file)?,
            })
        });
        let sources = Sources {
            files: files.collect::<Result<_>>()?,
            process: recipe.process,
            auto_tasks: recipe.auto_tasks,
            policy: recipe.policy,
        };
        Ok(Stored {
            listing,
            sources,
            contract_name,
            solidity: self.text(solidity)?,
        })
    }

    fn add_blob(&self, content: &[u8]) -> Result<B256> {
        let hash = keccak256(content);
        self.execute(
            "INSERT OR IGNORE INTO blobs VALUES (?, ?)",
            (hash.0, content),
        )?;
        Ok(hash)
    }

    fn blob(&self, hash: B256) -> Result<Vec<u8>> {
        let sql = "SELECT content FROM blobs WHERE hash = ?";
        let content: Option<Vec<u8>> = self.one(sql, [hash.0], |row| row.get(0))?;
        (content.filter(|content| keccak256(content) == hash))
            .ok_or_else(|| Failure::storage(format!("the file with the hash {hash} is damaged")))
    }

    fn text(&self, hash: B256) -> Result<String> {
        String::from_utf8(self.blob(hash)?).map_err(Failure::storage)
    }
}

fn listing(row: &rusqlite::Row) -> rusqlite::Result<Listing> {
    Ok(Listing {
        hash: B256::new(row.get(0)?),
        process_id: row.get(1)?,
        process_name: row.get(2)?,
    })
}
