//! The accounts, storage and time of the in-process chain, with an undo log.

use std::convert::Infallible;

use alloy_primitives::{Address, B256, Bytes, U256};
use instar_core::world::EPOCH;
use revm::Database;
use revm::state::{AccountInfo, Bytecode, EvmState};
use rustc_hash::FxHashMap;

use crate::{Account, Checkpoint};

pub(crate) struct Store {
    /// Each holds its analysed code, so revm never analyses it again.
    accounts: FxHashMap<Address, AccountInfo>,
    slots: FxHashMap<(Address, U256), U256>,
    time: u64,
    undo: Option<Vec<Earlier>>,
    /// What the last execution read, in order.
    reads: Vec<Read>,
}

impl Default for Store {
    fn default() -> Self {
        Self {
            accounts: FxHashMap::default(),
            slots: FxHashMap::default(),
            time: EPOCH,
            undo: None,
            reads: Vec::new(),
        }
    }
}

/// Something on which the course of an execution can depend.
#[derive(Clone, Copy)]
pub(super) enum Read {
    Account(Address),
    Slot((Address, U256)),
    Time,
}

/// What a read finds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Seen {
    /// All that code can learn of it: its balance, its nonce and the hash of its code.
    Account(Option<(U256, u64, B256)>),
    Word(U256),
}

enum Earlier {
    Account(Address, Option<AccountInfo>),
    Slot((Address, U256), U256),
    Time(u64),
}

impl Store {
    pub(super) fn commit(&mut self, changes: EvmState) {
        for (address, account) in changes {
            // Only an account that was made in the same transaction can destroy itself.
            if !account.is_touched() || account.is_selfdestructed() || account.is_empty() {
                continue;
            }
            for (key, slot) in account.changed_storage_slots() {
                self.set_slot((address, *key), slot.present_value);
                self.remember(Earlier::Slot((address, *key), slot.original_value));
            }
            if self.accounts.get(&address) != Some(&account.info) {
                let earlier = self.accounts.insert(address, account.info);
                self.remember(Earlier::Account(address, earlier));
            }
        }
    }

    pub(super) fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint(self.undo.get_or_insert_default().len())
    }

    pub(super) fn rollback(&mut self, Checkpoint(length): Checkpoint) {
        let mut undo = self.undo.take().unwrap_or_default();
        for earlier in undo.drain(length.min(undo.len())..).rev() {
            match earlier {
                Earlier::Account(address, Some(info)) => drop(self.accounts.insert(address, info)),
                Earlier::Account(address, None) => drop(self.accounts.remove(&address)),
                Earlier::Slot(place, value) => self.set_slot(place, value),
                Earlier::Time(time) => self.time = time,
            }
        }
        self.undo = Some(undo);
    }

    pub(super) fn written_since(&self, Checkpoint(length): Checkpoint) -> Option<Address> {
        let changes = self.undo.as_ref()?.get(length..)?;
        let is_new = |address: &Address| {
            (changes.iter()).any(|it| matches!(it, Earlier::Account(made, None) if made == address))
        };
        changes.iter().find_map(|earlier| match earlier {
            Earlier::Slot((address, _), _) if !is_new(address) => Some(*address),
            _ => None,
        })
    }

    pub(super) fn time(&self) -> u64 {
        self.time
    }

    pub(super) fn set_time(&mut self, time: u64) {
        if time != self.time {
            self.remember(Earlier::Time(self.time));
            self.time = time;
        }
    }

    pub(super) fn code(&self, address: Address) -> Bytes {
        let code = (self.accounts.get(&address)).and_then(|info| info.code.as_ref());
        code.map(Bytecode::original_bytes).unwrap_or_default()
    }

    pub(crate) fn account(&self, address: Address) -> Account {
        Account {
            nonce: self.accounts.get(&address).map_or(0, |info| info.nonce),
            code: self.code(address),
        }
    }

    pub(super) fn accounts(&self) -> impl Iterator<Item = (Address, Account)> {
        self.accounts.keys().map(|it| (*it, self.account(*it)))
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = ((Address, U256), U256)> {
        self.slots.iter().map(|(place, value)| (*place, *value))
    }

    pub(super) fn see(&self, read: &Read) -> Seen {
        let summary = |info: &AccountInfo| (info.balance, info.nonce, info.code_hash);
        match read {
            Read::Account(address) => Seen::Account(self.accounts.get(address).map(summary)),
            Read::Slot(place) => Seen::Word(self.slot(*place)),
            Read::Time => Seen::Word(U256::from(self.time)),
        }
    }

    pub(super) fn reads(&self) -> &[Read] {
        &self.reads
    }

    pub(super) fn note(&mut self, read: Read) {
        self.reads.push(read);
    }

    pub(super) fn forget_reads(&mut self) {
        self.reads.clear();
    }

    pub(crate) fn slot(&self, place: (Address, U256)) -> U256 {
        self.slots.get(&place).copied().unwrap_or_default()
    }

    /// Makes it so from the beginning: a rollback does not undo this.
    pub(super) fn set_account(&mut self, address: Address, Account { nonce, code }: Account) {
        let code =
            Bytecode::new_raw_checked(code.clone()).unwrap_or_else(|_| Bytecode::new_legacy(code));
        let info = AccountInfo::default().with_code(code).with_nonce(nonce);
        if !info.is_empty() {
            self.accounts.insert(address, info);
        }
    }

    /// Likewise.
    pub(super) fn set_slot(&mut self, place: (Address, U256), value: U256) {
        if value.is_zero() {
            self.slots.remove(&place);
        } else {
            self.slots.insert(place, value);
        }
    }

    fn remember(&mut self, earlier: Earlier) {
        if let Some(undo) = &mut self.undo {
            undo.push(earlier);
        }
    }
}

impl Database for Store {
    type Error = Infallible;

    fn basic(&mut self, address: Address) -> Result<Option<AccountInfo>, Infallible> {
        self.note(Read::Account(address));
        Ok(self.accounts.get(&address).cloned())
    }

    /// revm asks this only for an account that came without its code, and none does.
    fn code_by_hash(&mut self, _: B256) -> Result<Bytecode, Infallible> {
        Ok(Bytecode::default())
    }

    fn storage(&mut self, address: Address, key: U256) -> Result<U256, Infallible> {
        self.note(Read::Slot((address, key)));
        Ok(self.slot((address, key)))
    }

    fn block_hash(&mut self, _: u64) -> Result<B256, Infallible> {
        Ok(B256::ZERO)
    }
}
