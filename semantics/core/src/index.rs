//! Indexes and sets of them. Each has a type of its own, so an arc cannot be passed for an element.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub, SubAssign};

use alloy_primitives::U256;
use bitvec::array::BitArray;

/// The most arcs, elements or variables that one node holds.
pub const MAX_INDEX: usize = 255;

/// A number that names one bit of an [`IndexSet`].
pub trait Index: Copy + From<u8> + Into<u8> {}

macro_rules! index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u8);

        impl From<u8> for $name {
            fn from(index: u8) -> Self {
                Self(index)
            }
        }

        impl From<$name> for u8 {
            fn from(index: $name) -> Self {
                index.0
            }
        }

        impl Index for $name {}
    };
}

index!(
    /// An arc of a node, counted from 1.
    ArcIndex
);
index!(
    /// An element of a node, counted from 1.
    ElementIndex
);
index!(
    /// A variable of a node, counted from 0.
    VariableIndex
);
index!(
    /// A role of a policy, counted from 1.
    RoleIndex
);

impl ElementIndex {
    /// Stands for a node's initialiser where a refusal names an element.
    pub const INITIALISER: Self = Self(0);
}

/// A node of a model, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeIndex(pub u16);

impl NodeIndex {
    /// The node of the process itself.
    pub const ROOT: Self = Self(0);
}

/// An element anywhere in a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementRef {
    /// The node that holds it.
    pub node: NodeIndex,
    /// Its index there.
    pub element: ElementIndex,
}

/// A set of arcs, such as a marking, a `preC` or a decision.
pub type Arcs = IndexSet<ArcIndex>;

/// A set of elements, such as the running sub-processes.
pub type Elements = IndexSet<ElementIndex>;

/// A set of roles, such as those that must endorse a nomination together.
pub type Roles = IndexSet<RoleIndex>;

/// A 256-bit set, which is one word on the chain.
#[derive(Clone, Copy)]
pub struct IndexSet<I> {
    bits: BitArray<[u64; 4]>,
    index: PhantomData<I>,
}

impl<I: Index> IndexSet<I> {
    /// The set with no members.
    pub const EMPTY: Self = Self {
        bits: BitArray::ZERO,
        index: PhantomData,
    };

    /// The set with one member.
    pub fn only(index: I) -> Self {
        let mut set = Self::EMPTY;
        set.insert(index);
        set
    }

    /// The set whose members are the one bits of `word`.
    pub fn from_word(word: U256) -> Self {
        Self::from_limbs(word.into_limbs())
    }

    /// The word with a one bit for each member.
    pub fn word(self) -> U256 {
        U256::from_limbs(self.bits.data)
    }

    /// Adds a member.
    pub fn insert(&mut self, index: I) {
        self.bits.set(usize::from(index.into()), true);
    }

    /// Takes a member out.
    pub fn remove(&mut self, index: I) {
        self.bits.set(usize::from(index.into()), false);
    }

    /// Whether `index` is a member.
    pub fn contains(self, index: I) -> bool {
        self.bits[usize::from(index.into())]
    }

    /// Whether every member of `other` is a member.
    pub fn contains_all(self, other: Self) -> bool {
        (other - self).is_empty()
    }

    /// Whether the two sets share a member.
    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    /// Whether it has no members.
    pub fn is_empty(self) -> bool {
        self.bits.data == [0; 4]
    }

    /// How many members it has.
    pub fn len(self) -> usize {
        self.word().count_ones()
    }

    /// The members, ascending.
    pub fn iter(mut self) -> impl Iterator<Item = I> {
        std::iter::from_fn(move || {
            let lowest = I::from(u8::try_from(self.word().trailing_zeros()).ok()?);
            self.remove(lowest);
            Some(lowest)
        })
    }

    fn from_limbs(limbs: [u64; 4]) -> Self {
        Self {
            bits: BitArray::new(limbs),
            index: PhantomData,
        }
    }

    /// Whole limbs at a time: `bitvec`'s own operators allow for slices that start mid-word.
    fn combine(self, other: Self, limb: impl Fn(u64, u64) -> u64) -> Self {
        Self::from_limbs(std::array::from_fn(|n| {
            limb(self.bits.data[n], other.bits.data[n])
        }))
    }
}

impl<I: Index> BitOr for IndexSet<I> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.combine(other, |a, b| a | b)
    }
}

impl<I: Index> BitAnd for IndexSet<I> {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.combine(other, |a, b| a & b)
    }
}

impl<I: Index> Sub for IndexSet<I> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }
}

impl<I: Index> BitOrAssign for IndexSet<I> {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<I: Index> SubAssign for IndexSet<I> {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl<I: Index> FromIterator<I> for IndexSet<I> {
    fn from_iter<T: IntoIterator<Item = I>>(members: T) -> Self {
        let mut set = Self::EMPTY;
        members.into_iter().for_each(|index| set.insert(index));
        set
    }
}

impl<I: Index> Default for IndexSet<I> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<I> PartialEq for IndexSet<I> {
    fn eq(&self, other: &Self) -> bool {
        self.bits.data == other.bits.data
    }
}

impl<I> Eq for IndexSet<I> {}

impl<I> Hash for IndexSet<I> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.bits.data.hash(hasher);
    }
}

impl<I: Index> fmt::Debug for IndexSet<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(I::into)).finish()
    }
}
