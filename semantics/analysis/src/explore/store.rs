//! Packed states, numbered in the order in which they were found.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The most bytes of a state that is handled as a little-endian number.
const SHORT: usize = size_of::<u128>();

fn hash(packed: &[u8]) -> u64 {
    // A copy into a word would have to wait for all earlier writes to the table.
    let number =
        |bytes: &[u8]| (bytes.iter().rev()).fold(0, |high, low| high << 8 | u64::from(*low));
    if packed.len() > SHORT {
        return FxBuildHasher.hash_one(packed);
    }
    let (low, high) = packed.split_at(packed.len().min(SHORT / 2));
    FxBuildHasher.hash_one(u128::from(number(high)) << 64 | u128::from(number(low)))
}

/// A set of packed states.
pub(super) struct Store {
    /// Zeros follow the last, so that each can be read as a number.
    bytes: Vec<u8>,
    /// Where each begins, and then where the last ends.
    offsets: Vec<usize>,
    /// It stays small, and the states that are looked for at one time lie close together in `bytes`.
    numbers: HashTable<u32>,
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
        self.offsets[self.len()]
    }

    pub(super) fn get(&self, number: usize) -> &[u8] {
        &self.bytes[self.offsets[number]..self.offsets[number + 1]]
    }

    pub(super) fn find(&self, packed: &[u8]) -> Option<usize> {
        let is_it = |number: &u32| self.get(*number as usize) == packed;
        Some(*self.numbers.find(hash(packed), is_it)? as usize)
    }

    /// Finds a short state, given as a number and its length. A right guess spares a look into the table.
    #[inline]
    pub(super) fn find_short(&self, (short, length): (u128, usize), guess: usize) -> Option<usize> {
        let mask = u128::MAX >> (8 * (SHORT - length));
        // No state is the beginning of another.
        let is_it = |number: usize| {
            let bytes = (self.offsets.get(number)).and_then(|at| self.bytes[*at..].first_chunk());
            bytes.is_some_and(|it| u128::from_le_bytes(*it) & mask == short)
        };
        if is_it(guess) {
            return Some(guess);
        }
        let found = (self.numbers).find(FxBuildHasher.hash_one(short), |it| is_it(*it as usize));
        Some(*found? as usize)
    }

    /// Adds a state that is not there yet.
    pub(super) fn add(&mut self, packed: &[u8]) -> usize {
        let (mut numbers, number) = (std::mem::take(&mut self.numbers), self.len());
        self.bytes.truncate(self.size());
        self.bytes.extend_from_slice(packed);
        self.offsets.push(self.bytes.len());
        self.bytes.extend_from_slice(&[0; SHORT]);
        let mut first = number;
        // The table's own way to grow would read the states in no order.
        if numbers.len() == numbers.capacity() {
            (numbers, first) = (HashTable::with_capacity(2 * number + 1), 0);
        }
        let hash = |number: &u32| hash(self.get(*number as usize));
        for number in first..=number {
            let number = u32::try_from(number).expect("the number of states is bounded");
            numbers.insert_unique(hash(&number), number, hash);
        }
        self.numbers = numbers;
        number
    }

    /// Frees the memory that finding states takes. From then on they can only be got by number.
    pub(super) fn seal(&mut self) {
        self.numbers = HashTable::new();
    }
}
