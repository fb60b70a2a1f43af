//! A whole [`LocalNode`] as bytes, from which it is restored without running a transaction.

use alloy_primitives::{Address, B256, Bytes, Log, TxKind, U256};
use alloy_rlp::{RlpDecodable, RlpEncodable};

use super::LocalNode;
use crate::{Account, Evm, Logged};

const FORMAT: u8 = 1;

#[derive(RlpEncodable, RlpDecodable)]
struct Image {
    format: u8,
    accounts: Vec<ImageOfAccount>,
    slots: Vec<ImageOfSlot>,
    blocks: Vec<B256>,
    recipients: Vec<TxKind>,
    times: Vec<u64>,
    logs: Vec<ImageOfLog>,
}

#[derive(RlpEncodable, RlpDecodable)]
struct ImageOfAccount(Address, u64, Bytes);

#[derive(RlpEncodable, RlpDecodable)]
struct ImageOfSlot(Address, U256, U256);

/// The number of its block, and its position there.
#[derive(RlpEncodable, RlpDecodable)]
struct ImageOfLog(u64, u64, Log);

#[doc(hidden)]
impl LocalNode {
    /// Its state, blocks and logs.
    pub fn image(&mut self) -> Vec<u8> {
        let store = self.evm.store();
        let account = |(address, Account { nonce, code })| ImageOfAccount(address, nonce, code);
        let slot = |((address, key), value)| ImageOfSlot(address, key, value);
        let log = |it: &Logged| ImageOfLog(it.block, it.index, it.log.clone());
        alloy_rlp::encode(Image {
            format: FORMAT,
            accounts: store.accounts().map(account).collect(),
            slots: store.slots().map(slot).collect(),
            blocks: self.blocks.clone(),
            recipients: self.recipients.clone(),
            times: self.times.clone(),
            logs: self.logs.iter().map(log).collect(),
        })
    }

    /// The chain of an image, at the time of its last block. There is none if the image has another format.
    pub fn from_image(bytes: &[u8]) -> Option<Self> {
        let image: Image = alloy_rlp::decode_exact(bytes).ok()?;
        let lengths = [image.recipients.len(), image.times.len()];
        (image.format == FORMAT && lengths == [image.blocks.len(); 2]).then_some(())?;
        let mut evm = Evm::empty();
        for ImageOfAccount(address, nonce, code) in image.accounts {
            evm.store().set_account(address, Account { nonce, code });
        }
        for ImageOfSlot(address, key, value) in image.slots {
            evm.store().set_slot((address, key), value);
        }
        evm.set_time(*image.times.last()?);
        let log = |ImageOfLog(block, index, log)| {
            let transaction = *image.blocks.get(usize::try_from(block).ok()?)?;
            Some(Logged {
                block,
                index,
                transaction,
                log,
            })
        };
        Some(Self {
            evm,
            logs: image.logs.into_iter().map(log).collect::<Option<_>>()?,
            blocks: image.blocks,
            recipients: image.recipients,
            times: image.times,
            mined: Vec::new(),
        })
    }
}
