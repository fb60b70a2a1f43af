//! The pages of one table, each of which becomes the code of a contract.

use alloy_primitives::{Address, U256};
use rustc_hash::FxHashMap;

use super::header::{ENTRY, MAX_INLINE_NODES, VERSION_HEADER};
use super::store::{PAGE_HEADER, Page};
use super::{Limit, low_bytes};

/// EIP-170
const MAX_CODE: usize = 24_576;
const MAX_PAGES: usize = 64;
const WORD: usize = 32;

const PAGE: usize = MAX_CODE - PAGE_HEADER;
/// The first page may follow a version's header, and then ends with a directory and the addresses of the others.
const FIRST_PAGE: usize =
    MAX_CODE - VERSION_HEADER - ENTRY * MAX_INLINE_NODES - Address::len_bytes() * MAX_PAGES;

/// A page (8 bits) and an offset in it (16). No data is at 0.
pub(super) type Ref = u32;

pub(super) struct Pages {
    pages: Vec<Vec<u8>>,
    placed: FxHashMap<Vec<u8>, Ref>,
}

impl Pages {
    /// A table that begins with room for a summary and this many rows.
    pub(super) fn new(rows: usize) -> Self {
        Self {
            pages: vec![vec![0; WORD * (1 + rows)]],
            placed: FxHashMap::default(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.pages.iter().map(Vec::len).sum()
    }

    /// Sets the summary, which is word 0, or the row of an element.
    pub(super) fn set_word(&mut self, index: u8, fields: &[&[u8]]) {
        self.pages[0][WORD * usize::from(index)..][..WORD].copy_from_slice(&fields.concat());
    }

    /// Puts data in the first page that has room, unless the table has it already.
    pub(super) fn place(&mut self, data: &[u8]) -> Result<Ref, Limit> {
        if data.is_empty() {
            return Ok(0);
        }
        if let Some(&earlier) = self.placed.get(data) {
            return Ok(earlier);
        }
        if data.len() > PAGE {
            return Err(Limit::TooLong);
        }
        let has_room = |(number, page): (usize, &Vec<u8>)| {
            page.len() + data.len() <= if number == 0 { FIRST_PAGE } else { PAGE }
        };
        let number = match self.pages.iter().enumerate().position(has_room) {
            Some(number) => number,
            None if self.pages.len() == MAX_PAGES => return Err(Limit::TooManyPages),
            None => {
                self.pages.push(Vec::new());
                self.pages.len() - 1
            }
        };
        let place = number << 16 | self.pages[number].len();
        let place = Ref::try_from(place).expect("pages are few and short");
        self.pages[number].extend(data);
        self.placed.insert(data.to_vec(), place);
        Ok(place)
    }

    /// Places data, and gives the reference as it is written.
    pub(super) fn refer(&mut self, data: &[u8]) -> Result<[u8; 3], Limit> {
        Ok(low_bytes(self.place(data)?.into()))
    }

    /// Places data after its length.
    pub(super) fn place_counted(&mut self, data: &[u8]) -> Result<Ref, Limit> {
        let length = u16::try_from(data.len()).map_err(|_| Limit::TooLong)?;
        self.place(&[&length.to_be_bytes(), data].concat())
    }

    /// A set as a shift and 31 bits or, if it is too wide for that, as a reference to its word.
    pub(super) fn pack(&mut self, set: U256) -> Result<[u8; 5], Limit> {
        let shift = set.trailing_zeros() % 256;
        Ok(low_bytes(match u64::try_from(set >> shift) {
            Ok(window) if window < 1 << 31 => (shift as u64) << 32 | window,
            _ => 1 << 31 | u64::from(self.place(&set.to_be_bytes::<WORD>())?),
        }))
    }

    /// The only page, with `header` over its first bytes, unless there are several.
    pub(super) fn headed(self, header: &[u8]) -> Option<Vec<u8>> {
        let [mut page] = self.pages.try_into().ok()?;
        page[..header.len()].copy_from_slice(header);
        Some(page)
    }

    /// Ends the first page's data with a directory, and gives its offset.
    pub(super) fn append(&mut self, directory: &[u8]) -> u16 {
        let offset = u16::try_from(self.pages[0].len()).expect("a page is short");
        self.pages[0].extend(directory);
        offset
    }

    /// The first page, once the others are stored.
    pub(super) fn link(mut self, store: &mut impl FnMut(Page) -> Address) -> Page {
        let others = self.pages.split_off(1).into_iter().rev();
        Page {
            data: self.pages.remove(0),
            others: others.map(|data| store(data.into())).collect(),
        }
    }
}
