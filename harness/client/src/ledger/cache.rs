//! What has been read of a deployment's log, kept in a file so that the next command reads only later blocks.
//!
//! It is never needed: a file that is damaged, of another format or of another chain is read past and replaced.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use alloy_primitives::{Address, B256, Log, keccak256};
use alloy_sol_types::SolValue;
use flate2::Compression;
use flate2::read::{DeflateDecoder, DeflateEncoder};
use instar_models::files;
use instar_onchain::{Block, EthereumNode, Logged};

use super::Publication;

const FORMAT: u16 = 2;

mod wire {
    alloy_sol_types::sol! {
        struct Logged {
            uint64 block;
            uint64 index;
            bytes32 transaction;
            address source;
            bytes32[] topics;
            bytes data;
        }

        struct Cache {
            uint16 format;
            uint64 settled;
            bytes32 settledHash;
            uint64 readTo;
            address deployer;
            Logged[] logs;
            bytes[] publications;
            uint64[2][] blockTimes;
        }
    }
}

pub(super) struct Cache {
    /// The last block of its logs. They were read twice, or long after they were made.
    pub(super) settled: Block,
    /// The last block that has been read once.
    pub(super) read_to: u64,
    pub(super) deployer: Address,
    pub(super) logs: Vec<Logged>,
    /// Those that the steps in the logs need.
    pub(super) block_times: BTreeMap<u64, u64>,
    /// Those of the versions in the logs.
    pub(super) publications: Vec<Arc<Publication>>,
}

impl Cache {
    /// That of a model, if there is one and the node still has its last block.
    pub(super) fn load(node: &mut dyn EthereumNode, flow: Address) -> Option<Self> {
        let file = std::fs::read(path(node, flow)?).ok()?;
        let (checksum, deflated) = file.split_first_chunk()?;
        (keccak256(deflated) == B256::new(*checksum)).then_some(())?;
        let mut bytes = Vec::new();
        DeflateDecoder::new(deflated).read_to_end(&mut bytes).ok()?;
        let wire = wire::Cache::abi_decode_params(&bytes).ok()?;
        (wire.format == FORMAT && node.block_hash(wire.settled).ok()?? == wire.settledHash)
            .then_some(())?;
        let logged = |it: wire::Logged| {
            let log = Log::new(it.source, it.topics, it.data)?;
            Some(Logged {
                block: it.block,
                index: it.index,
                transaction: it.transaction,
                log,
            })
        };
        let publication = |bytes| Publication::decode(bytes).map(Arc::new);
        Some(Self {
            settled: Block {
                number: wire.settled,
                hash: wire.settledHash,
            },
            read_to: wire.readTo,
            deployer: wire.deployer,
            block_times: wire.blockTimes.into_iter().map(Into::into).collect(),
            publications: wire
                .publications
                .iter()
                .map(|it| publication(it))
                .collect::<Option<_>>()?,
            logs: wire.logs.into_iter().map(logged).collect::<Option<_>>()?,
        })
    }

    /// Nothing, if it could not be saved.
    pub(super) fn save(self, node: &dyn EthereumNode, flow: Address) -> Option<()> {
        let path = path(node, flow)?;
        let logged = |Logged {
                          block,
                          index,
                          transaction,
                          log,
                      }| {
            let (topics, data) = log.data.split();
            wire::Logged {
                block,
                index,
                transaction,
                source: log.address,
                topics,
                data,
            }
        };
        let wire = wire::Cache {
            format: FORMAT,
            settled: self.settled.number,
            settledHash: self.settled.hash,
            readTo: self.read_to,
            deployer: self.deployer,
            blockTimes: self.block_times.into_iter().map(Into::into).collect(),
            logs: self.logs.into_iter().map(logged).collect(),
            publications: self
                .publications
                .iter()
                .map(|it| it.encode().into())
                .collect(),
        };
        let mut deflated = Vec::new();
        DeflateEncoder::new(&wire.abi_encode_params()[..], Compression::fast())
            .read_to_end(&mut deflated)
            .ok()?;
        std::fs::create_dir_all(path.parent()?).ok()?;
        files::write(&path, &[&keccak256(&deflated)[..], &deflated].concat()).ok()
    }
}

fn path(node: &dyn EthereumNode, flow: Address) -> Option<PathBuf> {
    Some(
        node.cache_folder()?
            .join(format!("{}-{flow}.log", node.chain_id())),
    )
}
