//! Packed states, numbered in the order in which they were found.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A short state itself, as a little-endian number, or else a hash of it. No state is the beginning of another, so
/// zeros can be added or dropped at the end.
fn key_of(packed: &[u8]) -> u128 {
    let (head, tail) = packed.split_at(packed.len().min(size_of::<u128>()));
    if tail.iter().any(|byte| *byte != 0) {
        return u128::from(FxBuildHasher.hash_one(packed)) << 8 | HASHED;
    }
    let mut padded = [0; _];
    padded[..head.len()].copy_from_slice(head);
    u128::from_le_bytes(padded)
}

/// No state begins with this byte.
const HASHED: u128 = 0xff;

/// A set of packed states.
pub(super) struct Store {
    bytes: Vec<u8>,
    /// Where each begins, and then where the last ends.
    offsets: Vec<usize>,
    /// These are apart from the table, since the states that are looked for at one time have numbers close together.
    keys: Vec<u128>,
    numbers: HashTable<u32>,
}

impl Store {
    pub(super) fn new() -> Self {
        Self {
            bytes: Vec::new(),
            offsets: vec![0],
            keys: Vec::new(),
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
        let key = key_of(packed);
        self.find_by(key, |number| {
            key & HASHED != HASHED || self.get(number) == packed
        })
    }

    /// Finds a state whose bytes are those of this little-endian number. A right guess spares a look into the table.
    #[inline]
    pub(super) fn find_short(&self, key: u128, guess: usize) -> Option<usize> {
        (self.keys.get(guess) == Some(&key))
            .then_some(guess)
            .or_else(|| self.find_by(key, |_| true))
    }

    fn find_by(&self, key: u128, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        let is_it = |number: &u32| self.keys[*number as usize] == key && is_it(*number as usize);
        Some(*self.numbers.find(FxBuildHasher.hash_one(key), is_it)? as usize)
    }

    /// Adds a state that is not there yet.
    pub(super) fn add(&mut self, packed: &[u8]) -> usize {
        let (key, number) = (key_of(packed), self.len());
        self.bytes.extend_from_slice(packed);
        self.offsets.push(self.bytes.len());
        let short = u32::try_from(number).expect("the number of states is bounded");
        self.keys.push(key);
        let hash = |number: &u32| FxBuildHasher.hash_one(self.keys[*number as usize]);
        self.numbers.insert_unique(hash(&short), short, hash);
        number
    }

    /// Frees the memory that finding states takes. From then on they can only be got by number.
    pub(super) fn seal(&mut self) {
        (self.keys, self.numbers) = (Vec::new(), HashTable::new());
    }
}
