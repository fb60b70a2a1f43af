//! Cases packed into a few bytes each.
//!
//! Siblings are packed in a fixed order, so that cases which differ only in the age of their instances
//! are one state. Only a signal, a watch or a tie between timers can tell that age, so a model that has any keeps it.

use std::collections::BTreeMap;

use alloy_primitives::U256;
use instar_core::encoding::{Arcs, ElementIndex, Model, NodeIndex, Trigger};
use instar_core::script::Value;
use instar_core::state::{Case, Instance, Parent};

/// Marks a string where the length of a word would be.
const TEXT: usize = 33;

/// The first byte of a packed case.
const NO_CASE: u8 = 0;
const AT_REST: u8 = 1;
const DUE: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Packer {
    keeps_age: bool,
}

impl Packer {
    pub(crate) const BY_AGE: Self = Self { keeps_age: true };

    pub(crate) fn of(model: &Model) -> Self {
        let mut catchers = model.nodes().flat_map(|(_, node)| node.catchers());
        Self {
            keeps_age: catchers
                .any(|(_, catch)| !matches!(catch.trigger, Trigger::Error | Trigger::Escalation)),
        }
    }

    /// Whether two instances can change places and leave the state the same.
    pub(crate) fn are_twins(self, case: &Case, a: usize, b: usize) -> bool {
        let pair = case.instances.get(a).zip(case.instances.get(b));
        !self.keeps_age && pair.is_some_and(|(a, b)| a == b && a.running.is_empty())
    }

    /// Packs a case, and whether it is due to resume.
    pub(crate) fn pack(self, is_due: bool, case: &Case, out: &mut Vec<u8>) {
        out.clear();
        if case.instances.is_empty() {
            out.push(NO_CASE);
        } else {
            out.push(if is_due { DUE } else { AT_REST });
            // A wake goes through the instances by age.
            let keeps_age = self.keeps_age || is_due;
            Self { keeps_age }.put_tree(&case.instances, 0, out);
        }
    }

    fn put_tree(self, instances: &[Instance], i: usize, out: &mut Vec<u8>) {
        let instance = &instances[i];
        put_number(out, instance.node.0.into());
        put_word(out, instance.tokens.word());
        put_number(out, instance.counts.len());
        for (element, count) in &instance.counts {
            out.push(element.0);
            put_number(out, (*count).into());
        }
        put_number(out, instance.variables.len());
        for value in &instance.variables {
            match value {
                Value::Word(word) => put_word(out, *word),
                Value::Text(text) => {
                    put_number(out, TEXT + text.len());
                    out.extend_from_slice(text);
                }
            }
        }
        let mut children = Vec::new();
        for (position, child) in instances.iter().enumerate().skip(i + 1) {
            if let Some(parent) = child.parent.filter(|parent| parent.instance == i) {
                let mut packed = vec![parent.element.0];
                self.put_tree(instances, position, &mut packed);
                children.push(packed);
            }
        }
        if !self.keeps_age {
            children.sort_unstable();
        }
        put_number(out, children.len());
        children
            .iter()
            .for_each(|child| out.extend_from_slice(child));
    }
}

/// Packs a case that is only a root with these tokens, as [`Packer::pack`] would.
pub(crate) fn pack_tokens(tokens: Arcs, out: &mut Vec<u8>) {
    out.clear();
    out.extend_from_slice(&[AT_REST, 0]);
    put_word(out, tokens.word());
    // No counts, variables or children.
    out.extend_from_slice(&[0; 3]);
}

/// The same as a little-endian number, if that has room for it, and the number of its bytes.
pub(crate) fn pack_few_tokens(tokens: Arcs) -> Option<(u128, usize)> {
    let word = u128::try_from(tokens.word())
        .ok()
        .filter(|it| it >> 80 == 0)?;
    let length = (u128::BITS - word.leading_zeros()).div_ceil(8);
    let packed = u128::from(AT_REST) | u128::from(length) << 16 | word << 24;
    Some((packed, length as usize + 6))
}

/// The tokens of a case that [`pack_tokens`] could have packed.
pub(crate) fn unpack_tokens(packed: &[u8]) -> Option<Arcs> {
    let [AT_REST, 0, length, word @ .., 0, 0, 0] = packed else {
        return None;
    };
    // A copy into a word would have to wait for all earlier writes.
    let tokens = || (word.iter().rev()).fold(U256::ZERO, |high, low| high << 8 | U256::from(*low));
    (word.len() == usize::from(*length)).then(|| Arcs::from_word(tokens()))
}

pub(crate) fn unpack(packed: &[u8]) -> (bool, Case) {
    let (mut reader, mut case) = (Reader(packed), Case::NONE);
    let is_due = reader.bytes(1) == [DUE];
    if !reader.0.is_empty() {
        reader.tree(None, &mut case.instances);
    }
    (is_due, case)
}

/// Seven bits to a byte, lowest first.
fn put_number(out: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        out.push(number.to_le_bytes()[0] | 0x80);
        number >>= 7;
    }
    out.push(number.to_le_bytes()[0]);
}

fn put_word(out: &mut Vec<u8>, word: U256) {
    let length = word.byte_len();
    put_number(out, length);
    // A copy of fixed length is much the faster.
    out.extend_from_slice(&word.to_le_bytes::<32>());
    out.truncate(out.len() - (32 - length));
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn bytes(&mut self, length: usize) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(length);
        taken
    }

    fn number(&mut self) -> usize {
        match self.bytes(1)[0] {
            last @ ..0x80 => last.into(),
            low => usize::from(low & 0x7f) | self.number() << 7,
        }
    }

    fn short(&mut self) -> u16 {
        u16::try_from(self.number()).expect("it was packed from 16 bits")
    }

    fn value(&mut self) -> Value {
        match self.number() {
            length @ ..TEXT => Value::Word(U256::from_le_slice(self.bytes(length))),
            marked => Value::Text(self.bytes(marked - TEXT).into()),
        }
    }

    fn tree(&mut self, parent: Option<Parent>, instances: &mut Vec<Instance>) {
        let node = NodeIndex(self.short());
        let tokens = Arcs::from_word(self.value().word());
        let mut counts = BTreeMap::new();
        for _ in 0..self.number() {
            counts.insert(ElementIndex(self.bytes(1)[0]), self.short());
        }
        let instance = instances.len();
        instances.push(Instance {
            node,
            parent,
            tokens,
            running: counts.keys().copied().collect(),
            counts,
            variables: (0..self.number()).map(|_| self.value()).collect(),
        });
        for _ in 0..self.number() {
            let element = ElementIndex(self.bytes(1)[0]);
            self.tree(Some(Parent { instance, element }), instances);
        }
    }
}
