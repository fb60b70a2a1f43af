//! The input values and senders that a proof covers.

use std::collections::BTreeMap;

use alloy_primitives::{Address, U256};
use indexmap::IndexSet;
use instar_analysis::search::{Candidates, Known};
use instar_core::encoding::{ElementRef, Model};
use instar_core::script::{
    Form, MAX_ITEMS, PLACES, Type, Value, WHOLE_DIGITS, encode_combinations, ten_to,
};
use instar_core::step::DEFAULT_SENDER;

use super::demands::Demands;

const OTHER_SENDER: Address = Address::repeat_byte(0x22);
/// Among so many values are those looked for that pass a `require`.
const MOST_CANDIDATES: usize = 256;

pub(super) struct Values {
    /// For each element with imports, the values of each.
    imports: BTreeMap<ElementRef, Vec<Vec<Value>>>,
    pub(super) senders: Vec<Address>,
}

impl Values {
    pub(super) fn new(model: &Model, how_many: usize) -> Self {
        let candidates = Candidates::of(model);
        let importers = model.elements().filter_map(|(at, row)| {
            Some((at, row.script.as_ref().filter(|it| !it.imports.is_empty())?))
        });
        let imports = importers.map(|(at, script)| {
            let constants = candidates.known(model, at.node, &[]);
            let values = (0..=u8::MAX)
                .zip(&script.imports)
                .map(|(position, import)| {
                    let demands = Demands::of(&model[at.node], script, position);
                    values(&import.ty, &constants, &demands, how_many)
                });
            (at, values.collect())
        });
        Self {
            imports: imports.collect(),
            senders: std::iter::once(DEFAULT_SENDER)
                .chain(candidates.reads_sender().then_some(OTHER_SENDER))
                .collect(),
        }
    }

    /// The encoding of every combination of values for an element's imports.
    pub(super) fn inputs(&self, at: ElementRef) -> impl Iterator<Item = Vec<u8>> {
        encode_combinations(self.imports.get(&at).map_or(&[][..], Vec::as_slice))
    }

    /// Inputs that are a byte too long or too short, and for each import a word just outside its type.
    pub(super) fn wrong_inputs(&self, model: &Model, at: ElementRef) -> Vec<Vec<u8>> {
        let right = self.inputs(at).next().unwrap_or_default();
        let mut wrong = vec![[&right[..], &[0]].concat()];
        wrong.extend(right.split_last().map(|(_, most)| most.to_vec()));
        for (position, import) in model[at].imports().iter().enumerate() {
            let outside = match greatest(&import.ty) {
                Value::Word(word) => word.wrapping_add(U256::ONE),
                Value::Text(_) => U256::MAX,
            };
            if !import.ty.holds(&Value::Word(outside)) {
                let mut inputs = right.clone();
                inputs[32 * position..][..32].copy_from_slice(&outside.to_be_bytes::<32>());
                wrong.push(inputs);
            }
        }
        wrong
    }

    /// The values of each import, under `element.import`.
    pub(super) fn stated(&self, model: &Model) -> BTreeMap<String, Vec<String>> {
        let mut stated = BTreeMap::new();
        for (at, lists) in &self.imports {
            for (import, values) in model[*at].imports().iter().zip(lists) {
                let name = format!("{}.{}", model[*at].label.id, import.name);
                stated.insert(
                    name,
                    values.iter().map(|value| import.ty.show(value)).collect(),
                );
            }
        }
        stated
    }
}

/// The likely values, unless a `require` refuses so many of them that fewer than two are left to go on with.
fn values(ty: &Type, constants: &Known, demands: &Demands, how_many: usize) -> Vec<Value> {
    let usual = likely(ty, constants, how_many);
    let wanted = how_many.saturating_sub(1).clamp(1, 2);
    let mut passing =
        IndexSet::<_>::from_iter(usual.iter().filter(|it| demands.are_met_by(it)).cloned());
    if passing.len() >= wanted.min(usual.len()) {
        return usual;
    }
    let further = likely(ty, constants, MOST_CANDIDATES)
        .into_iter()
        .chain(constants.values(ty, DEFAULT_SENDER));
    passing.extend(further.filter(|it| demands.are_met_by(it)));
    passing.truncate(wanted);
    let count = how_many.max(usual.len());
    passing.extend(usual);
    passing.into_iter().take(count).collect()
}

/// All the values of a small type. Of a large one, those most likely to matter come first.
fn likely(ty: &Type, constants: &Known, how_many: usize) -> Vec<Value> {
    let number = |n: usize| Value::Word(U256::from(n));
    let account = |address: Address| Value::Word(address.into_word().into());
    let mut values: IndexSet<Value> = match ty {
        Type::Bool => return vec![number(0), number(1)],
        _ if ty.is_decimal() || ty.item().is_some() => {
            let likely = constants.values(ty, DEFAULT_SENDER).into_iter().skip(1);
            let mut values =
                IndexSet::<_>::from_iter(likely.take(how_many.saturating_sub(2).max(1)));
            values.extend([ty.zero(), greatest(ty)]);
            return values.into_iter().take(how_many).collect();
        }
        Type::Enum(declared) => return (0..declared.members.len()).map(number).collect(),
        Type::Address => [DEFAULT_SENDER, OTHER_SENDER].map(account).into(),
        Type::Uint(_) | Type::Int(_) => [number(1)].into(),
        Type::Bytes(_) | Type::String => [ty.zero()].into(),
    };
    let mut own: Vec<Value> = constants.of_type(|other| other == ty).cloned().collect();
    own.sort_by(|a, b| b.cmp(a));
    let plus = |value: &Value, step: U256| match value {
        Value::Word(word) => Value::Word(word.wrapping_add(step)),
        text => text.clone(),
    };
    values.extend(own.first().map(|largest| plus(largest, U256::ONE)));
    values.extend([greatest(ty), ty.zero()]);
    for step in [U256::ZERO, U256::ONE, U256::MAX] {
        values.extend(own.iter().map(|value| plus(value, step)));
    }
    values.extend((0..how_many).map(number));
    values
        .into_iter()
        .filter(|value| ty.holds(value))
        .take(how_many)
        .collect()
}

/// The last value of a type, or for a string one that does not fit a word.
fn greatest(ty: &Type) -> Value {
    let ones = |bits: u16| U256::MAX >> (256 - usize::from(bits));
    Value::Word(match ty {
        Type::Bool => U256::ONE,
        Type::Uint(bits) => ones(*bits),
        Type::Int(bits) => ones(bits - 1),
        Type::Address => ones(160),
        Type::Bytes(bytes) => ones(8 * u16::from(*bytes)).reverse_bits(),
        _ if let Some(item) = ty.item() => {
            return item
                .pack(&vec![greatest(&item); MAX_ITEMS])
                .expect("a list holds so many");
        }
        _ if let Form::Decimal(places) = ty.form() => {
            ten_to(WHOLE_DIGITS + PLACES) - ten_to(PLACES - places.unwrap_or(PLACES))
        }
        Type::Enum(declared) => U256::from(declared.members.len() - 1),
        Type::String => return Value::Text([b'x'; 33].into()),
    })
}
