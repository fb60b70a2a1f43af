//! A start with all that it can bring: section 3 of `SPEC.md`.

use alloy_primitives::Address;

use crate::encoding::{ElementIndex, RoleIndex};
use crate::script::{Type, Value, decode_values, encode_values};
use crate::step::Action;

/// [`Action`] is released and can gain no variant, so a start that brings anything is a check-in here.
pub(crate) const NEW_CASE: usize = usize::MAX - 1;

/// The most bytes in a business key.
pub const MAX_KEY_BYTES: usize = 255;

const PARTY_BYTES: usize = 1 + Address::len_bytes();

/// What makes a case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Start {
    /// The start event.
    pub element: ElementIndex,
    /// The ABI encoding of its imports.
    pub inputs: Vec<u8>,
    /// The case's business key, or nothing.
    pub key: Vec<u8>,
    /// Whom the sender nominates in the root, in order.
    pub parties: Vec<(RoleIndex, Address)>,
}

impl Start {
    /// One with no key and no parties.
    pub fn new(element: ElementIndex, inputs: Vec<u8>) -> Self {
        Self {
            element,
            inputs,
            key: Vec::new(),
            parties: Vec::new(),
        }
    }

    /// Whether it brings nothing.
    pub fn is_plain(&self) -> bool {
        self.inputs.is_empty() && self.key.is_empty() && self.parties.is_empty()
    }
}

impl From<Start> for Action {
    fn from(start: Start) -> Self {
        if start.is_plain() {
            return Self::Start(start.element);
        }
        let parties = start.parties.iter();
        let parties = parties.flat_map(|(role, actor)| [&[role.0], actor.as_slice()].concat());
        let fields = [start.inputs.clone(), start.key.clone(), parties.collect()];
        Self::CheckIn {
            instance: NEW_CASE,
            element: start.element,
            inputs: encode_values(&fields.map(|bytes| Value::Text(bytes.into()))),
        }
    }
}

impl Action {
    /// The start that it is, if it is one.
    #[doc(hidden)]
    pub fn as_start(&self) -> Option<Start> {
        let (element, packed) = match self {
            Self::Start(element) => return Some(Start::new(*element, Vec::new())),
            Self::CheckIn {
                instance: NEW_CASE,
                element,
                inputs,
            } => (*element, inputs),
            Self::CheckIn { .. } => return None,
        };
        let Some(fields) = decode_values([&Type::String; 3], packed) else {
            return Some(Start::new(element, packed.clone()));
        };
        let party =
            |bytes: &[u8; PARTY_BYTES]| (RoleIndex(bytes[0]), Address::from_slice(&bytes[1..]));
        Some(Start {
            key: fields[1].text().to_vec(),
            parties: fields[2].text().as_chunks().0.iter().map(party).collect(),
            ..Start::new(element, fields[0].text().to_vec())
        })
    }
}
