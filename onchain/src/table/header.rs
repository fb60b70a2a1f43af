//! What a version's code says before the root node's table.

use alloy_primitives::{Address, Bytes};

use super::store::data_of;
use crate::bindings::Parts;

pub(super) const VERSION_HEADER: usize = 169;
const INTERPRETER: usize = 2;
const READER: usize = 42;
const MOVER: usize = 62;
const TERMS: usize = 102;
const ADMISSION: usize = 122;
const NODE_COUNT: usize = 125;
const DIRECTORY: usize = 127;
const ACCESS: usize = 129;
const POLICY: usize = 149;

/// A directory lists a node as its table and its factory.
pub(super) const ENTRY: usize = 2 * Address::len_bytes();
/// The directory of a model with more nodes is a page of its own.
pub(super) const MAX_INLINE_NODES: usize = 32;

/// The code of a version.
pub(crate) struct Stored(Bytes);

impl Stored {
    pub(crate) fn new(code: Bytes) -> Option<Self> {
        (data_of(&code).is_some() && code.len() > VERSION_HEADER).then_some(Self(code))
    }

    pub(crate) fn node_count(&self) -> u16 {
        self.field(NODE_COUNT)
    }

    pub(crate) fn directory(&self) -> u16 {
        self.field(DIRECTORY)
    }

    pub(crate) fn has_policy(&self) -> bool {
        !self.policy().is_zero()
    }

    pub(crate) fn policy(&self) -> Address {
        self.address(POLICY)
    }

    pub(crate) fn terms(&self) -> Address {
        self.address(TERMS)
    }

    pub(crate) fn admission(&self) -> u8 {
        self.0[ADMISSION]
    }

    pub(crate) fn parts(&self) -> Parts {
        Parts {
            interpreter: self.address(INTERPRETER),
            reader: self.address(READER),
            mover: self.address(MOVER),
            access: self.address(ACCESS),
        }
    }

    pub(crate) fn table(&self) -> &[u8] {
        &self.0[VERSION_HEADER..]
    }

    /// The page that holds its directory, unless it does so itself.
    pub(crate) fn directory_page(&self) -> Option<Address> {
        let named = self.table().get(self.directory().into()..)?.first_chunk()?;
        (usize::from(self.node_count()) > MAX_INLINE_NODES).then(|| Address::from(named))
    }

    /// Each node's factory, given the code of any [`Self::directory_page`].
    pub(crate) fn factories(&self, page: Option<&[u8]>) -> Option<Vec<Address>> {
        let directory = match page {
            Some(code) => data_of(code)?,
            None => self.table().get(self.directory().into()..)?,
        };
        let entries = (directory.get(..ENTRY * usize::from(self.node_count()))?).chunks(ENTRY);
        let factory = |entry: &[u8]| Address::from_slice(&entry[Address::len_bytes()..]);
        Some(entries.map(factory).collect())
    }

    fn address(&self, offset: usize) -> Address {
        Address::from_slice(&self.0[offset..offset + Address::len_bytes()])
    }

    fn field(&self, offset: usize) -> u16 {
        u16::from_be_bytes([self.0[offset], self.0[offset + 1]])
    }
}
