//! Where a registry keeps a page, and what stands before its data.

use alloy_primitives::{Address, B256, Bytes};
use alloy_sol_types::SolCall;
use instar_core::world::Edition;

use crate::bindings::Registry::storePageCall;
use crate::bindings::second::storeFirstPageCall;

pub(super) const PAGE_HEADER: usize = 2;
/// STOP, and 1.
const FIRST_HEADER: [u8; PAGE_HEADER] = [0, 1];
/// INVALID. After it comes the number of pages that the data ends with.
const MARK: u8 = 0xfe;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Page {
    pub(super) data: Vec<u8>,
    /// If it is the first of its table, the addresses of the others, last first.
    pub(super) others: Vec<Address>,
}

/// A registry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PageStore {
    pub(crate) registry: Address,
    pub(crate) edition: Edition,
}

impl From<Vec<u8>> for Page {
    fn from(data: Vec<u8>) -> Self {
        Self {
            data,
            others: Vec::new(),
        }
    }
}

impl Page {
    pub(super) fn bytes(&self) -> Vec<u8> {
        self.data
            .iter()
            .copied()
            .chain(self.packed_others())
            .collect()
    }

    fn packed_others(&self) -> impl Iterator<Item = u8> {
        self.others.iter().flat_map(|it| it.0.0)
    }
}

impl PageStore {
    pub(super) fn address(self, page: &Page) -> Address {
        let header = match self.edition {
            Edition::FIRST => FIRST_HEADER,
            _ => [
                MARK,
                u8::try_from(page.others.len()).expect("a table has few pages"),
            ],
        };
        (self.registry).create2_from_code(
            B256::ZERO,
            returning(&[&header, &page.bytes()[..]].concat()),
        )
    }

    /// The call that stores it.
    pub(crate) fn call(self, page: &Page) -> Bytes {
        match self.edition == Edition::FIRST || page.others.is_empty() {
            true => storePageCall {
                data: page.bytes().into(),
            }
            .abi_encode(),
            false => storeFirstPageCall {
                data: page.data.clone().into(),
                others: page.packed_others().collect(),
            }
            .abi_encode(),
        }
        .into()
    }
}

/// What follows the header, if this is the code of a page or a version.
pub(super) fn data_of(code: &[u8]) -> Option<&[u8]> {
    let (header, data) = code.split_first_chunk()?;
    (*header == FIRST_HEADER || header[0] == MARK).then_some(data)
}

/// The creation code of a contract with this runtime code, as `Code.returning` makes it.
pub(crate) fn returning(code: &[u8]) -> Vec<u8> {
    let size = super::low_bytes::<3>(code.len() as u64);
    [b"\x62", &size[..], b"\x80\x60\x0b\x5f\x39\x5f\xf3", code].concat()
}
