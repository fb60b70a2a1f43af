//! The values worth trying for an input that a trace does not give.
//!
//! A condition can only tell values apart by comparing them with something, so the candidates are the
//! node's constants and the instance's current values, each with its two neighbours, and a few small
//! numbers. This is a heuristic: it will not solve `x * x == 361`.

use alloy_primitives::{Address, U256};
use indexmap::IndexSet;
use instar_core::encoding::{Branches, Element, Model, Node, NodeIndex};
use instar_core::script::{Expr, ExprKind, Type, Value, encode_combinations};

use super::{Inputs, PartialStep};

/// The most combinations of values tried for one check-in.
const MAX_COMBINATIONS: usize = 1024;
const SMALL_NUMBERS: u8 = 10;

/// Chooses the inputs and senders to try on one model.
pub struct Candidates {
    /// For each node, the literals in its scripts and conditions.
    constants: Vec<Vec<(Type, Value)>>,
    reads_sender: bool,
}

impl Candidates {
    /// Gathers the constants of a model.
    pub fn of(model: &Model) -> Self {
        let mut reads_sender = false;
        let mut constants = Vec::new();
        for (_, node) in model.nodes() {
            let mut found = IndexSet::new();
            for_each_expr(node, &mut |expr| match &expr.kind {
                ExprKind::Literal(value) => _ = found.insert((expr.ty.clone(), value.clone())),
                ExprKind::Sender => reads_sender = true,
                _ => {}
            });
            constants.push(found.into_iter().collect());
        }
        Self {
            constants,
            reads_sender,
        }
    }

    /// The values that an instance of `node` with these variables can compare an input with.
    pub fn known(&self, model: &Model, node: NodeIndex, variables: &[Value]) -> Known {
        let types = model[node].variables().iter().map(|v| v.ty.clone());
        let mut values = self.constants[usize::from(node.0)].clone();
        values.extend(types.zip(variables.iter().cloned()));
        Known(values)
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

/// The constants and current values in one instance.
pub struct Known(Vec<(Type, Value)>);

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

    pub(crate) fn values(&self, ty: &Type, sender: Address) -> Vec<Value> {
        let number = |n: usize| Value::Word(U256::from(n));
        let account = |address: Address| Value::Word(address.into_word().into());
        let mut values = IndexSet::from([ty.zero()]);
        match ty {
            Type::Bool => values.extend([number(1)]),
            Type::Enum(declared) => values.extend((0..declared.members.len()).map(number)),
            Type::Uint(_) | Type::Int(_) => {
                values.insert(number(1));
                let numbers = self.of_type(|ty| matches!(ty, Type::Uint(_) | Type::Int(_)));
                for n in numbers.filter_map(word) {
                    let neighbours = [n, n.wrapping_add(U256::ONE), n.wrapping_sub(U256::ONE)];
                    values.extend(neighbours.map(Value::Word));
                }
                values.extend((0..=SMALL_NUMBERS.into()).map(number));
            }
            Type::Address => values.extend([account(sender), account(another_account(sender))]),
            Type::Bytes(_) => values.extend([Value::Word(U256::ONE << 248)]),
            Type::String => values.extend([Value::Text(b"x".as_slice().into())]),
        }
        values.extend(self.of_type(|other| other == ty).cloned());
        values.into_iter().filter(|value| ty.holds(value)).collect()
    }

    /// Those of the wanted types, in the order in which the model has them.
    pub fn of_type(&self, wanted: impl Fn(&Type) -> bool) -> impl Iterator<Item = &Value> {
        self.0
            .iter()
            .filter(move |(ty, _)| wanted(ty))
            .map(|(_, value)| value)
    }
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

fn for_each_expr(node: &Node, visit: &mut impl FnMut(&Expr)) {
    let scripts = node.elements().filter_map(|(_, row)| row.script.as_ref());
    for statement in scripts
        .chain(&node.parts().data.initialiser)
        .flat_map(|s| &s.body)
    {
        statement.walk(&mut |inner| inner.expr().walk(visit));
    }
    for choice in node.elements().filter_map(|(_, row)| row.choice.as_ref()) {
        if let Branches::Conditional(branches) = &choice.branches {
            branches
                .iter()
                .for_each(|(_, condition)| condition.expr.walk(visit));
        }
    }
}
