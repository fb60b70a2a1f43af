//! The states of a product that have been found, and how.

use std::collections::BTreeSet;

use instar_core::state::Case;

use crate::explore::Bound;
use crate::explore::reduce::Watch;
use crate::explore::store::Store;
use crate::packing::{Packer, unpack};
use crate::property::Memory;

/// What a state may take on average, so that the bound on states bounds memory and time too.
const BYTES_PER_STATE: usize = 256;
const WORK_PER_STATE: usize = 500;
/// The bounds on bytes and work are those of at least this many states.
const FEWEST_STATES: usize = 1_000;

/// A state of the product.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) case: Case,
    pub(super) is_due: bool,
    pub(super) memory: Memory,
    /// Whether the way here has no guess in it.
    pub(super) is_sure: bool,
}

impl Point {
    pub(super) const START: Self = Self {
        case: Case::NONE,
        is_due: false,
        memory: Memory::START,
        is_sure: true,
    };

    /// A case that has just moved to the model.
    pub(super) fn arriving(case: Case, memory: Memory, is_sure: bool) -> Self {
        Self {
            case,
            is_due: true,
            memory,
            is_sure,
        }
    }

    /// Whether it has started, and not ended.
    pub(super) fn is_running(&self) -> bool {
        !self.case.instances.is_empty() && !self.case.has_ended()
    }

    pub(super) fn pack(&self, packer: &Packer) -> Vec<u8> {
        let mut packed = Vec::new();
        packer.pack(self.is_due, &self.case, &mut packed);
        packed.extend(self.memory.0.to_le_bytes());
        packed.push(self.is_sure.into());
        packed
    }
}

pub(super) struct Tree {
    pub(super) store: Store,
    /// For each state, the one before it. A seed has itself.
    parents: Vec<usize>,
    /// For each that is a seed, its position among those given.
    pub(super) seeds: Vec<usize>,
    pub(super) watch: Watch,
    pub(super) work: usize,
    pub(super) bounds: BTreeSet<Bound>,
    pub(super) is_cut: bool,
}

impl Tree {
    pub(super) fn new() -> Self {
        Self {
            store: Store::new(),
            parents: Vec::new(),
            seeds: Vec::new(),
            watch: Watch::default(),
            work: 0,
            bounds: BTreeSet::new(),
            is_cut: false,
        }
    }

    pub(super) fn points(&self) -> impl DoubleEndedIterator<Item = Point> {
        (0..self.store.len()).map(|state| self.point(state))
    }

    pub(super) fn point(&self, state: usize) -> Point {
        let (case, [a, b, c, d, is_sure]) =
            (self.store.get(state).split_last_chunk()).expect("`Point::pack` has added them");
        let (is_due, case) = unpack(case);
        Point {
            case,
            is_due,
            memory: Memory(u32::from_le_bytes([*a, *b, *c, *d])),
            is_sure: *is_sure == 1,
        }
    }

    /// Adds a state. If it is known, or known with no guess, the error is its number.
    pub(super) fn add(
        &mut self,
        packer: &Packer,
        point: &Point,
        parent: Option<usize>,
    ) -> Result<usize, usize> {
        let packed = point.pack(packer);
        let as_sure = || [&packed[..packed.len() - 1], &[1]].concat();
        let known = (self.store.find(&packed))
            .or_else(|| (!point.is_sure).then(|| self.store.find(&as_sure()))?);
        known.map_or(Ok(()), Err)?;
        let state = self.store.add(&packed);
        self.parents.push(parent.unwrap_or(state));
        Ok(state)
    }

    /// Whether it has more states than this, or has taken the room or the work that so many may.
    pub(super) fn is_over(&self, most: usize) -> bool {
        let room = most.max(FEWEST_STATES);
        self.store.len() > most
            || self.store.size() / BYTES_PER_STATE > room
            || self.work / WORK_PER_STATE > room
    }

    /// The position of the seed from which a state was reached, and the states after that seed.
    pub(super) fn way_to(&self, state: usize) -> (usize, Vec<usize>) {
        let (mut way, mut at) = (Vec::new(), state);
        while self.parents[at] != at {
            way.push(at);
            at = self.parents[at];
        }
        way.reverse();
        (self.seeds[at], way)
    }
}
