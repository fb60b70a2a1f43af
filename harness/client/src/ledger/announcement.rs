//! Documents in the registry's log, deflated and in pieces. Anyone can announce anything, so the reader checks.

use std::io::Read;

use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::{SolCall, SolEvent};
use flate2::Compression;
use flate2::read::{DeflateDecoder, DeflateEncoder};
use indexmap::IndexMap;
use instar_models::Error;
use instar_onchain::bindings::Registry::{SourceAnnounced, announceCall};
use instar_onchain::{Chain, ChainError, EthereumNode, Filter};

/// Nodes pass on transactions of up to 128 KB.
const PIECE: usize = 100_000;
/// The most that is announced, and so the most that a reader inflates.
const LARGEST: usize = 64 << 20;

/// Announces a document under a key, and gives the gas of that.
pub(super) fn announce(
    chain: &mut (impl Chain + ?Sized),
    sender: Address,
    registry: Address,
    key: B256,
    document: &[u8],
) -> Result<u64, Error> {
    let mut deflated = Vec::new();
    let read = DeflateEncoder::new(document, Compression::best()).read_to_end(&mut deflated);
    read.map_err(|error| Error::new(format!("cannot compress the files: {error}")))?;
    let mut gas = 0;
    for (number, piece) in deflated.chunks(PIECE).enumerate() {
        let call = announceCall {
            source: key,
            piece: U256::from(number),
            data: piece.to_vec().into(),
        };
        let receipt = chain.send(sender, Some(registry), call.abi_encode().into())?;
        receipt.exit.output()?;
        gas += receipt.gas;
    }
    Ok(gas)
}

/// Fails unless a reader would take a document of this size.
pub(super) fn check_size(document: &[u8]) -> Result<(), Error> {
    match document.len() > LARGEST {
        true => Err(Error::new(
            "the files take more than 64 MB together; remove their pictures",
        )),
        false => Ok(()),
    }
}

/// The first thing that `accept` makes of a document that was announced under this key since some block.
pub(super) fn find<T>(
    node: &mut dyn EthereumNode,
    registry: Address,
    since: u64,
    key: B256,
    accept: impl Fn(Vec<u8>) -> Option<T>,
) -> Result<Option<T>, ChainError> {
    let filter = Filter {
        blocks: since..=node.head()?.number,
        addresses: &[registry],
        events: &[SourceAnnounced::SIGNATURE_HASH],
        subjects: &[key],
    };
    // Each sender's pieces are kept apart, and each of its first pieces begins another try.
    let mut tries: IndexMap<Address, Vec<Vec<u8>>> = IndexMap::new();
    for logged in node.logs(&filter)? {
        let Ok(piece) = SourceAnnounced::decode_log_data(&logged.log) else {
            continue;
        };
        let own = tries.entry(piece.sender).or_default();
        match own.last_mut().filter(|_| !piece.piece.is_zero()) {
            Some(begun) => begun.extend(&piece.data),
            None => own.push(piece.data.into()),
        }
    }
    let inflate = |deflated: &Vec<u8>| {
        let mut document = Vec::new();
        let mut reader = DeflateDecoder::new(&deflated[..]).take(LARGEST as u64);
        reader.read_to_end(&mut document).ok().map(|_| document)
    };
    Ok(tries
        .values()
        .flatten()
        .filter_map(inflate)
        .find_map(accept))
}
