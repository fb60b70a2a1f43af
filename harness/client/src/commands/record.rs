//! The file that says where a model is, and until then how far its deployment has come.

use std::path::{Path, PathBuf};
use std::{fs, io};

use alloy_primitives::{Address, B256};
use instar_models::{Error, files};
use instar_onchain::{ChainError, EthereumNode, Journal, Platform, SignedTransaction};
use serde::{Deserialize, Serialize};

use crate::ledger::{DeploymentAddress, Ledger};

pub(super) const FORMAT: u32 = 1;

/// It holds nothing that is secret.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) format: u32,
    pub(super) chain_id: u64,
    /// The hash of all that the deployment is made from: deployer, files, contracts and governors.
    pub(super) order: B256,
    /// The block from which logs are searched.
    pub(super) since: u64,
    /// It is there once the deployment is complete, as are the contracts.
    pub(super) flow: Option<Address>,
    pub(super) contracts: Option<Platform>,
    pub(super) journal: Vec<SignedTransaction>,
}

/// A record, and where it is kept.
pub(super) struct RecordFile<'p> {
    pub(super) path: &'p Path,
    pub(super) record: Record,
}

impl Record {
    /// Nothing, if there is no such file.
    pub(super) fn read(path: &Path, node: &dyn EthereumNode) -> Result<Option<Self>, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }

        let bytes = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            other => other.map_err(|error| Error::io(path, "read", &error))?,
        };
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let complain = |why: String| Error::new(format!("{}: {why}", path.display()));
        let unreadable = |error| {
            complain(format!(
                "it is not a record that `instar deploy` wrote: {error}"
            ))
        };
        let Versioned { format } = serde_json::from_slice(bytes).map_err(unreadable)?;
        if format != FORMAT {
            return Err(complain(format!(
                "it has format {format}, and this release reads format {FORMAT}"
            )));
        }
        let record: Self = serde_json::from_slice(bytes).map_err(unreadable)?;
        let (ours, theirs) = (record.chain_id, node.chain_id());
        match ours == theirs {
            true => Ok(Some(record)),
            false => Err(complain(format!(
                "it is of chain {ours}, but the node is on chain {theirs}; nothing was sent"
            ))),
        }
    }
}

impl RecordFile<'_> {
    pub(super) fn save(&self) -> Result<(), Error> {
        let json = serde_json::to_string_pretty(&self.record).expect("a record is JSON");
        files::write(self.path, (json + "\n").as_bytes())
    }
}

impl Journal for RecordFile<'_> {
    fn attempts(&self) -> &[SignedTransaction] {
        &self.record.journal
    }

    fn note(&mut self, attempt: SignedTransaction) -> Result<(), ChainError> {
        self.record.journal.push(attempt);
        self.save().map_err(|error| ChainError(error.to_string()))
    }
}

/// A deployment, as a user names it.
#[derive(Clone, Debug)]
pub enum DeploymentRef {
    /// By the file that `instar deploy` wrote.
    Record(PathBuf),
    /// By its address.
    Site(DeploymentAddress),
}

impl DeploymentRef {
    /// Reads an address, an address with `@BLOCK` from which to search the logs, or else a path.
    pub fn new(text: &str) -> Self {
        let (address, since) = text.split_once('@').unwrap_or((text, "0"));
        match (address.parse(), since.parse()) {
            (Ok(flow), Ok(since)) => Self::Site(DeploymentAddress { flow, since }),
            _ => Self::Record(text.into()),
        }
    }

    /// Follows it to the last block.
    pub fn open(&self, node: &mut dyn EthereumNode) -> Result<Ledger, Error> {
        let site = self.site(node)?;
        Ledger::open(node, site)
    }

    pub(super) fn site(&self, node: &dyn EthereumNode) -> Result<DeploymentAddress, Error> {
        let path = match self {
            Self::Site(site) => return Ok(*site),
            Self::Record(path) => path,
        };
        let complain = |why: &str| Error::new(format!("{}: {why}", path.display()));
        match Record::read(path, node)? {
            Some(Record {
                flow: Some(flow),
                since,
                ..
            }) => Ok(DeploymentAddress { flow, since }),
            Some(_) => Err(complain(
                "the deployment is unfinished; run the same `instar deploy` again",
            )),
            None => Err(complain(
                "there is no such file; give the record that `instar deploy` wrote, or the model's address",
            )),
        }
    }
}
