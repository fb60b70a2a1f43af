//! A call of any function, made from its ABI alone.

use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
use instar_generate::{Choose, Unstructured};

use crate::abi::{Item, Parameter, list};

const WORD: usize = 32;

/// Its arguments decode, and are so small that they often name something: numbers up to 2, and these addresses.
pub(super) fn calldata(u: &mut Unstructured<'_>, function: &Item, addresses: &[Address]) -> Bytes {
    let signature = format!("{}{}", function.name, list(&function.inputs));
    let arguments = Maker { u, addresses }.tuple(&function.inputs);
    [&keccak256(signature)[..4], &arguments.bytes]
        .concat()
        .into()
}

struct Encoded {
    bytes: Vec<u8>,
    is_dynamic: bool,
}

struct Maker<'m, 'u> {
    u: &'m mut Unstructured<'u>,
    addresses: &'m [Address],
}

impl Maker<'_, '_> {
    fn tuple(&mut self, members: &[Parameter]) -> Encoded {
        sequence(members.iter().map(|it| self.value(&it.ty, it)).collect())
    }

    /// `ty` is the type of the parameter, or that of its items.
    fn value(&mut self, ty: &str, parameter: &Parameter) -> Encoded {
        if let Some((item, length)) = ty.strip_suffix(']').and_then(|it| it.rsplit_once('[')) {
            let fixed = length.parse::<u8>().ok().map(usize::from);
            let count = fixed.unwrap_or_else(|| self.u.below(2));
            let items = sequence((0..count).map(|_| self.value(item, parameter)).collect());
            return match fixed {
                Some(_) => items,
                None => counted(count, &items.bytes),
            };
        }
        let word = match ty {
            "tuple" => return self.tuple(&parameter.components),
            "bytes" | "string" => return counted(0, &[]),
            "address" => self.u.pick(self.addresses).into_word(),
            "bool" => word(self.u.below(2)),
            _ if ty.starts_with("bytes") => B256::right_padding_from(&[self.u.pick(&[0, 1])]),
            _ => word(self.u.pick(&[1, 1, 0, 2])),
        };
        Encoded {
            bytes: word.to_vec(),
            is_dynamic: false,
        }
    }
}

fn word(number: usize) -> B256 {
    U256::from(number).into()
}

fn counted(count: usize, bytes: &[u8]) -> Encoded {
    Encoded {
        bytes: [&word(count)[..], bytes].concat(),
        is_dynamic: true,
    }
}

/// The heads of the values, and then their tails.
fn sequence(values: Vec<Encoded>) -> Encoded {
    let head_length = |it: &Encoded| if it.is_dynamic { WORD } else { it.bytes.len() };
    let heads: usize = values.iter().map(head_length).sum();
    let (mut bytes, mut tails) = (Vec::new(), Vec::new());
    for value in &values {
        if value.is_dynamic {
            bytes.extend(word(heads + tails.len()));
            tails.extend(&value.bytes);
        } else {
            bytes.extend(&value.bytes);
        }
    }
    bytes.append(&mut tails);
    Encoded {
        bytes,
        is_dynamic: values.iter().any(|it| it.is_dynamic),
    }
}
