//! The embedded chain: its transactions, a seal over them, and a checkpoint.

use alloy_primitives::{Address, B256, Keccak256, keccak256};
use instar_onchain::{Call, Chain, EthereumNode, LocalNode};
use serde::{Deserialize, Serialize};

use super::Store;
use crate::failure::{Failure, Result};

const SEAL: &str = "chain-seal";

/// SQLite takes no larger value. A chain beyond this starts from its last checkpoint that fitted.
const LARGEST_IMAGE: usize = 999_000_000;

/// A hash of all transactions so far, which shows if one is changed or missing.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Seal {
    pub(crate) transactions: u64,
    hash: B256,
}

impl Seal {
    fn add(&mut self, Call { from, to, data }: &Call, time: u64) {
        let mut hasher = Keccak256::new();
        let (recipient, creates) = (to.unwrap_or_default(), [u8::from(to.is_none())]);
        for part in [
            &self.hash[..],
            &from[..],
            &recipient[..],
            &creates,
            &time.to_be_bytes(),
            data,
        ] {
            hasher.update(part);
        }
        (self.hash, self.transactions) = (hasher.finalize(), self.transactions + 1);
    }
}

fn damaged() -> Failure {
    Failure::storage("a transaction of the embedded chain is damaged or missing; restore a backup")
}

impl Store {
    /// Keeps what the chain has mined since it was last asked.
    pub(crate) fn add_transactions(&self, node: &mut LocalNode, seal: &mut Seal) -> Result<()> {
        let mined = node.take_mined();
        let blocks = Vec::from_iter((seal.transactions + 1..).take(mined.len()));
        for (call, time) in mined.iter().zip(node.block_times(&blocks)?) {
            let to = call.to.as_ref().map(|to| to.as_slice());
            let sql = "INSERT INTO transactions VALUES (NULL, ?, ?, ?, ?)";
            self.execute(sql, (call.from.as_slice(), to, &call.data[..], time))?;
            seal.add(call, time);
        }
        match mined.is_empty() {
            true => Ok(()),
            false => self.set(SEAL, seal),
        }
    }

    /// The chain as it was stored, and how many of its transactions the checkpoint has.
    pub(crate) fn restore_chain(&self) -> Result<(LocalNode, Seal, u64)> {
        let seal = self.verified_seal()?;
        self.set(SEAL, &seal)?;
        let sql = "SELECT transactions, hash, image FROM checkpoints";
        let stored: Option<(u64, [u8; 32], Vec<u8>)> = self.one(sql, [], |row| row.try_into())?;
        // The transactions are all there, so a checkpoint is never needed.
        let restored = stored.and_then(|(count, hash, image)| {
            let mut node = LocalNode::from_image(&image).filter(|_| keccak256(&image) == hash)?;
            (count <= seal.transactions && node.head().ok()?.number == count)
                .then_some((node, count))
        });
        let (mut node, skipped) = restored.unwrap_or_default();
        self.each_transaction(skipped, |call, time| {
            node.move_clock(time)?;
            node.send(call.from, call.to, call.data)?;
            (node.take_mined().len() == 1)
                .then_some(())
                .ok_or_else(damaged)
        })?;
        Ok((node, seal, skipped))
    }

    /// The transactions are already stored.
    pub(crate) fn set_checkpoint(&self, node: &mut LocalNode) -> Result<()> {
        let image = node.image();
        if image.len() > LARGEST_IMAGE {
            return Ok(());
        }
        self.execute("DELETE FROM checkpoints", [])?;
        let values = (node.head()?.number, keccak256(&image).0, &image);
        self.execute("INSERT INTO checkpoints VALUES (?, ?, ?)", values)
    }

    pub(super) fn verified_seal(&self) -> Result<Seal> {
        let mut seal = Seal::default();
        self.each_transaction(0, |call, time| {
            seal.add(&call, time);
            Ok(())
        })?;
        let stored: Option<Seal> = self.setting(SEAL)?.ok_or_else(damaged)?;
        stored
            .is_none_or(|it| it == seal)
            .then_some(seal)
            .ok_or_else(damaged)
    }

    fn each_transaction(
        &self,
        skipped: u64,
        mut each: impl FnMut(Call, u64) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT sender, recipient, data, time FROM transactions WHERE number > ? ORDER BY number";
        let mut statement = self.connection.prepare(sql)?;
        let mut rows = statement.query([skipped])?;
        while let Some(row) = rows.next()? {
            let call = Call {
                from: Address::new(row.get(0)?),
                to: row.get::<_, Option<_>>(1)?.map(Address::new),
                data: row.get::<_, Vec<u8>>(2)?.into(),
            };
            each(call, row.get(3)?)?;
        }
        Ok(())
    }
}
