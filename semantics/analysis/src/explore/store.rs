//! Packed states, numbered in the order in which they were found.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A short state itself, so that finding it costs one read of memory, or else a hash of it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Key([u32; 3]);

impl Key {
    /// No state begins so.
    const HASHED: u32 = u32::MAX;

    /// No state is the beginning of another, so zeros can be added or dropped at the end.
    fn of(packed: &[u8]) -> Self {
        let (head, tail) = packed.split_at(packed.len().min(size_of::<Self>()));
        let number = match tail.iter().all(|byte| *byte == 0) {
            true => {
                let mut padded = [0; 16];
                padded[..head.len()].copy_from_slice(head);
                u128::from_le_bytes(padded)
            }
            false => u128::from(FxBuildHasher.hash_one(packed)) << 32 | u128::from(Self::HASHED),
        };
        #[expect(
            clippy::cast_possible_truncation,
            reason = "it cuts the number into words"
        )]
        Self([0, 32, 64].map(|shift| (number >> shift) as u32))
    }

    fn hash(self) -> u64 {
        let [low, middle, high] = self.0.map(u64::from);
        FxBuildHasher.hash_one((middle << 32 | low, high))
    }
}

/// A set of packed states.
pub(super) struct Store {
    bytes: Vec<u8>,
    /// Where each begins, and then where the last ends.
    offsets: Vec<usize>,
    numbers: HashTable<(Key, u32)>,
}

impl Store {
    pub(super) fn new() -> Self {
        Self {
            bytes: Vec::new(),
            offsets: vec![0],
            numbers: HashTable::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn get(&self, number: usize) -> &[u8] {
        &self.bytes[self.offsets[number]..self.offsets[number + 1]]
    }

    pub(super) fn find(&self, packed: &[u8]) -> Option<usize> {
        self.find_by(Key::of(packed), packed)
    }

    fn find_by(&self, key: Key, packed: &[u8]) -> Option<usize> {
        let is_it = |(other, number): &(Key, u32)| {
            *other == key && (key.0[0] != Key::HASHED || self.get(*number as usize) == packed)
        };
        let (_, number) = self.numbers.find(key.hash(), is_it)?;
        Some(*number as usize)
    }

    /// Finds several states in one tight loop, so that their reads of memory overlap.
    pub(super) fn find_all(&self, states: &[Vec<u8>]) -> Vec<Option<usize>> {
        let keys: Vec<Key> = states.iter().map(|packed| Key::of(packed)).collect();
        keys.iter()
            .zip(states)
            .map(|(key, packed)| self.find_by(*key, packed))
            .collect()
    }

    /// Adds a state that is not there yet.
    pub(super) fn add(&mut self, packed: &[u8]) -> usize {
        let (key, number) = (Key::of(packed), self.len());
        self.bytes.extend_from_slice(packed);
        self.offsets.push(self.bytes.len());
        let short = u32::try_from(number).expect("the number of states is bounded");
        (self.numbers).insert_unique(key.hash(), (key, short), |(key, _)| key.hash());
        number
    }

    /// Frees the memory that finding states takes. From then on they can only be got by number.
    pub(super) fn seal(&mut self) {
        self.numbers = HashTable::new();
    }
}
