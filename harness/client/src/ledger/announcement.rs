//! Documents in the registry's log, deflated and in pieces. Anyone can announce anything, so the reader checks.

use std::io::Read;
use std::ops::RangeInclusive;

use alloy_primitives::{Address, B256, U256, keccak256};
use alloy_sol_types::{SolCall, SolEvent, SolValue};
use flate2::read::DeflateEncoder;
use flate2::{Compression, Decompress, FlushDecompress, Status};
use indexmap::IndexMap;
use instar_core::world::Edition;
use instar_models::Error;
use instar_onchain::bindings::Registry::{SourceAnnounced, announceCall};
use instar_onchain::bindings::second::AnnouncedBy;
use instar_onchain::{Chain, ChainError, EthereumNode, Filter};

/// Nodes pass on transactions of up to 128 KB.
const PIECE: usize = 100_000;
/// The most that is announced.
const LARGEST: usize = 64 << 20;
/// The most that a reader inflates of one sender under one key: a broken try at the largest, and a whole one.
const MOST_INFLATED: usize = 2 * LARGEST;
/// Likewise, the most blocks that it reads.
const MOST_BLOCKS: usize = MOST_INFLATED / PIECE + 2;

/// The log of a registry from some block on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Announcements {
    pub(super) registry: Address,
    pub(super) edition: Edition,
    pub(super) since: u64,
}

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

impl Announcements {
    /// The first thing that `accept` makes of a document that one of these senders announced under this key.
    /// What others have logged is not even fetched, unless the registry is of release 0.1.0.
    pub(super) fn find<T>(
        self,
        node: &mut dyn EthereumNode,
        key: B256,
        senders: &[Address],
        accept: &impl Fn(&[u8]) -> Option<T>,
    ) -> Result<Option<T>, ChainError> {
        if self.edition == Edition::FIRST {
            return self.find_from_anyone(node, key, senders, accept);
        }
        let own_keys = Vec::from_iter(
            senders
                .iter()
                .map(|sender| keccak256((key, sender).abi_encode())),
        );
        let filter = Filter {
            blocks: self.since..=node.head()?.number,
            addresses: &[self.registry],
            events: &[AnnouncedBy::SIGNATURE_HASH],
            subjects: &own_keys,
        };
        let marks = node.logs(&filter)?;
        for (sender, own_key) in senders.iter().zip(&own_keys) {
            let own = marks
                .iter()
                .filter(|it| it.log.topics().get(1) == Some(own_key));
            let (mut blocks, mut inflater) =
                (Vec::from_iter(own.map(|it| it.block)), Inflater::new());
            blocks.dedup();
            for block in blocks.into_iter().take(MOST_BLOCKS) {
                let pieces = self.pieces(node, key, block..=block)?;
                let mut own = pieces.iter().filter(|it| it.sender == *sender);
                if let Some(found) = own.find_map(|piece| accept(&inflater.feed(piece)?)) {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// The same, but others come after those senders. All the others together get one sender's bound.
    pub(super) fn find_from_anyone<T>(
        self,
        node: &mut dyn EthereumNode,
        key: B256,
        senders: &[Address],
        accept: &impl Fn(&[u8]) -> Option<T>,
    ) -> Result<Option<T>, ChainError> {
        let mut by_sender = IndexMap::<_, _>::from_iter(senders.iter().map(|it| (*it, Vec::new())));
        let blocks = self.since..=node.head()?.number;
        for piece in self.pieces(node, key, blocks)? {
            by_sender.entry(piece.sender).or_default().push(piece);
        }
        let mut inflater = Inflater::new();
        Ok(by_sender
            .values()
            .enumerate()
            .find_map(|(position, pieces)| {
                if position <= senders.len() {
                    inflater = Inflater::new();
                }
                pieces
                    .iter()
                    .find_map(|piece| accept(&inflater.feed(piece)?))
            }))
    }

    fn pieces(
        self,
        node: &mut dyn EthereumNode,
        key: B256,
        blocks: RangeInclusive<u64>,
    ) -> Result<Vec<SourceAnnounced>, ChainError> {
        let filter = Filter {
            blocks,
            addresses: &[self.registry],
            events: &[SourceAnnounced::SIGNATURE_HASH],
            subjects: &[key],
        };
        let logs = node.logs(&filter)?;
        Ok(Vec::from_iter(logs.iter().filter_map(|it| {
            SourceAnnounced::decode_log_data(&it.log).ok()
        })))
    }
}

/// Puts pieces together. Each first piece begins another try.
struct Inflater {
    stream: Decompress,
    document: Vec<u8>,
    /// How many more bytes it will make, over all tries.
    room: usize,
}

impl Inflater {
    fn new() -> Self {
        Self {
            stream: Decompress::new(false),
            document: Vec::new(),
            room: MOST_INFLATED,
        }
    }

    /// The document that this piece completes, if it completes one.
    fn feed(&mut self, piece: &SourceAnnounced) -> Option<Vec<u8>> {
        if piece.piece.is_zero() {
            self.stream.reset(false);
            self.document.clear();
        }
        let (start, mut buffer) = (self.stream.total_in(), vec![0; 1 << 16]);
        while self.room > 0 {
            let rest = piece
                .data
                .get(usize::try_from(self.stream.total_in() - start).ok()?..)?;
            let before = self.stream.total_out();
            let status = self
                .stream
                .decompress(rest, &mut buffer, FlushDecompress::None)
                .ok()?;
            let made = &buffer[..usize::try_from(self.stream.total_out() - before).ok()?];
            self.document.extend(made);
            self.room = self.room.saturating_sub(made.len());
            match status {
                Status::StreamEnd => return Some(std::mem::take(&mut self.document)),
                _ if made.is_empty() => break,
                _ => {}
            }
        }
        None
    }
}
