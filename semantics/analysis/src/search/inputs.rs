//! The values worth trying for an input that a trace does not give.
//!
//! A condition can only tell values apart by comparing them with something, so the candidates are the
//! node's constants and the instance's current values, each with its two neighbours, and a few small
//! numbers. This is a heuristic: it will not solve `x * x == 361`.

use alloy_primitives::{Address, I256, U256};
use indexmap::IndexSet;
use instar_core::encoding::{Element, Model, NodeIndex};
use instar_core::script::builtin::{Builtin, INT};
use instar_core::script::time::TimeOp;
use instar_core::script::{
    Expr, ExprKind, Form, MAX_ITEMS, PLACES, Type, Value, encode_combinations, ten_to,
};

use super::{Inputs, PartialStep};
use crate::liveness::is_coupled;

/// The most combinations of values tried for one check-in.
const MAX_COMBINATIONS: usize = 1024;
const FEW_ITEMS: usize = 6;
const SMALL_NUMBERS: usize = 10;

/// Chooses the inputs and senders to try on one model.
pub struct Candidates {
    /// For each node, or for all together, the literals in scripts and conditions.
    constants: Vec<Vec<(Type, Value)>>,
    reads_sender: bool,
    /// Whether an input may give the number of instances.
    counts: bool,
}

impl Candidates {
    /// Gathers the constants of a model.
    pub fn of(model: &Model) -> Self {
        let mut reads_sender = false;
        let mut constants = Vec::new();
        for (_, node) in model.nodes() {
            let mut found = IndexSet::new();
            node.walk(&mut |expr| match &expr.kind {
                ExprKind::Literal(value) => _ = found.insert((expr.ty.clone(), value.clone())),
                ExprKind::Sender => reads_sender = true,
                _ => found.extend(sample_for(expr)),
            });
            constants.push(Vec::from_iter(found));
        }
        let counts = model
            .elements()
            .any(|(at, row)| row.is_multiple() && model[at.node].counter(at.element).is_some());
        // A value may then be compared in any node.
        if is_coupled(model) {
            constants = vec![Vec::from_iter(IndexSet::<_>::from_iter(constants.concat()))];
        }
        Self {
            constants,
            reads_sender,
            counts,
        }
    }

    /// The values that an instance of `node` with these variables can compare an input with.
    pub fn known(&self, model: &Model, node: NodeIndex, variables: &[Value]) -> Known {
        let types = model[node].variables().iter().map(|v| v.ty.clone());
        let mut values = self.constants[usize::from(node.0).min(self.constants.len() - 1)].clone();
        values.extend(types.zip(variables.iter().cloned()));
        Known(
            values,
            if self.counts {
                MAX_ITEMS
            } else {
                SMALL_NUMBERS
            },
        )
    }

    /// Whether any script or condition reads `msg.sender`.
    pub fn reads_sender(&self) -> bool {
        self.reads_sender
    }

    /// The partial step's own sender, and then any account that a script might ask for.
    pub(super) fn senders(
        &self,
        partial: &PartialStep,
        known: &Known,
        inputs: &Inputs,
    ) -> IndexSet<Address> {
        let mut senders = IndexSet::from([partial.sender]);
        if partial.any_sender && self.reads_sender {
            let given = match inputs {
                Inputs::Values(values) => values.as_slice(),
                Inputs::Encoded(_) => &[],
            };
            let is_account = |value: &&Value| {
                matches!(value, Value::Word(word) if word.bit_len() > 128)
                    && Type::Address.holds(value)
            };
            let accounts = known.of_type(|ty| *ty == Type::Address);
            let words = accounts
                .chain(given.iter().flatten().filter(is_account))
                .filter_map(word);
            senders.extend(
                words
                    .filter(|w| !w.is_zero())
                    .map(|w| Address::from_word(w.into())),
            );
            senders.insert(another_account(partial.sender));
        }
        senders
    }
}

/// The constants and current values in one instance, and how far to count.
pub struct Known(Vec<(Type, Value)>, usize);

impl Known {
    /// The encoded inputs to try for `element`, simplest first.
    pub fn inputs(
        &self,
        element: Option<&Element>,
        given: &Inputs,
        sender: Address,
    ) -> Vec<Vec<u8>> {
        let given = match given {
            Inputs::Encoded(bytes) => return vec![bytes.clone()],
            Inputs::Values(values) => values,
        };
        let mut lists: Vec<Vec<Value>> =
            (element.map_or(&[][..], Element::imports).iter().enumerate())
                .map(|(position, import)| match given.get(position) {
                    Some(Some(value)) => vec![value.clone()],
                    _ => self.values(&import.ty, sender),
                })
                .collect();
        let combinations = |lists: &[Vec<Value>]| {
            lists
                .iter()
                .fold(1usize, |n, list| n.saturating_mul(list.len()))
        };
        while combinations(&lists) > MAX_COMBINATIONS {
            lists
                .iter_mut()
                .max_by_key(|list| list.len())
                .and_then(Vec::pop);
        }
        encode_combinations(&lists).collect()
    }

    /// The values to try for a type, simplest first.
    pub fn values(&self, ty: &Type, sender: Address) -> Vec<Value> {
        let number = |n: usize| Value::Word(U256::from(n));
        let account = |address: Address| Value::Word(address.into_word().into());
        let mut values = IndexSet::from([ty.zero()]);
        match ty {
            Type::Bool => values.extend([number(1)]),
            Type::Enum(_) if let Some(item) = ty.item() => values.extend(self.lists(&item, sender)),
            Type::Enum(_) if ty.is_decimal() => {
                let whole = |n| Value::Word(U256::from(n) * ten_to(PLACES));
                values.insert(whole(1));
                let numbers = self.of_type(|ty| *ty == INT || ty.is_decimal());
                let near = numbers.filter_map(word).flat_map(|n| neighbours(ty, n));
                values.extend(near.map(Value::Word).chain((0..=self.1).map(whole)));
            }
            Type::Enum(declared) => values.extend((0..declared.members.len()).map(number)),
            Type::Uint(_) | Type::Int(_) => {
                values.insert(number(1));
                let numbers = self.of_type(|ty| matches!(ty, Type::Uint(_) | Type::Int(_)));
                let near = numbers.filter_map(word).flat_map(|n| neighbours(ty, n));
                values.extend(near.map(Value::Word).chain((0..=self.1).map(number)));
            }
            Type::Address => values.extend([account(sender), account(another_account(sender))]),
            Type::Bytes(_) => values.extend([Value::Word(U256::ONE << 248)]),
            Type::String => values.extend([Value::Text(b"x".as_slice().into())]),
        }
        values.extend(self.of_type(|other| other == ty).cloned());
        values.into_iter().filter(|value| ty.holds(value)).collect()
    }

    /// Each value alone; then lists of each length, of any one value or of a few in turn; then some pairs.
    fn lists(&self, item: &Type, sender: Address) -> Vec<Value> {
        let mut items = IndexSet::<_>::from_iter(self.values(item, sender));
        if *item == Type::String {
            // A short constant that items are compared with is held as the first word of one.
            let words = self.of_type(|ty| *ty == Type::Bytes(32)).filter_map(word);
            let padded = words.map(|word| [word.to_be_bytes::<32>(), [0; 32]].concat());
            items.extend(padded.filter_map(|bytes| item.unpack(&bytes)).flatten());
            items.reverse();
        }
        let alone = items.iter().map(|one| vec![one.clone()]);
        let few = || items.iter().take(FEW_ITEMS);
        let of_length = |n: usize| {
            let repeated = few().take(if n <= SMALL_NUMBERS { FEW_ITEMS } else { 0 });
            let repeated = repeated.map(move |one| vec![one.clone(); n]);
            std::iter::once(few().cycle().take(n).cloned().collect()).chain(repeated)
        };
        let pairs = few().flat_map(|a| few().map(|b| vec![a.clone(), b.clone()]));
        let all = alone.chain((2..=self.1).flat_map(of_length)).chain(pairs);
        all.filter_map(|list: Vec<Value>| item.pack(&list))
            .collect()
    }

    /// Those of the wanted types, in the order in which the model has them.
    pub fn of_type(&self, wanted: impl Fn(&Type) -> bool) -> impl Iterator<Item = &Value> {
        self.0
            .iter()
            .filter(move |(ty, _)| wanted(ty))
            .map(|(_, value)| value)
    }
}

/// A string that the expression can read, if it is an operation on time.
fn sample_for(expr: &Expr) -> Option<(Type, Value)> {
    let text = match expr.builtin()? {
        Builtin::Time(TimeOp::Duration, _) => "P1D",
        Builtin::Time(TimeOp::Date, _) => "2100-01-01",
        Builtin::Time(TimeOp::Period, _) => "R2/P1D",
        _ => return None,
    };
    Some((Type::String, Value::Text(text.as_bytes().into())))
}

fn word(value: &Value) -> Option<U256> {
    match value {
        Value::Word(word) => Some(*word),
        Value::Text(_) => None,
    }
}

fn another_account(account: Address) -> Address {
    account.bit_xor(Address::with_last_byte(0x80))
}

/// The greatest value of a type that is not above a number, and the next ones above and below that.
pub(crate) fn neighbours(ty: &Type, number: U256) -> [U256; 3] {
    let unit = match ty.form() {
        Form::Decimal(Some(places)) => ten_to(PLACES - places),
        _ => U256::ONE,
    };
    let over = I256::from_raw(number).wrapping_rem_euclid(I256::from_raw(unit));
    let floor = number.wrapping_sub(over.into_raw());
    [floor, floor.wrapping_add(unit), floor.wrapping_sub(unit)]
}
