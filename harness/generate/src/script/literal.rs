//! Values, and the ways to write one in Solidity.

use alloy_primitives::{I256, U256, hex};
use arbitrary::Unstructured;
use instar_core::script::{
    Form, MAX_ITEM_BYTES, MAX_ITEMS, PLACES, Parameter, Type, Value, WHOLE_DIGITS, ten_to,
};

use super::Writer;
use super::expression::Code;
use crate::dice::Choose;

/// A value of type `ty`, most often a small one or one at a boundary. A string has at most 65 bytes.
pub fn value(u: &mut Unstructured<'_>, ty: &Type) -> Value {
    Value::Word(match ty {
        Type::Bool => U256::from(u.below(2)),
        Type::Uint(bits) => pattern(u, usize::from(*bits)),
        Type::Int(bits) => {
            let spare = 256 - usize::from(*bits);
            I256::from_raw(pattern(u, 256 - spare) << spare)
                .asr(spare)
                .into_raw()
        }
        Type::Address => pattern(u, 160),
        Type::Bytes(bytes) => {
            let bits = 8 * usize::from(*bytes);
            pattern(u, bits) << (256 - bits)
        }
        _ if let Some(item) = ty.item() => {
            let length = length(u);
            return list(u, &item, length);
        }
        _ if let Form::Decimal(places) = ty.form() => decimal(u, places.unwrap_or(PLACES)),
        Type::Enum(declared) => U256::from(u.below(declared.members.len())),
        Type::String => {
            return Value::Text(
                text(u, &[b"a", b"b", b"a", "é".as_bytes(), b"\0", b"\xff"]).into(),
            );
        }
    })
}

/// One for each import. The columns of a list of rows are most often equally long.
pub(crate) fn values(u: &mut Unstructured<'_>, imports: &[Parameter]) -> Vec<Value> {
    let mut rows = None;
    let mut one = |Parameter { name, ty }: &Parameter| match ty.item() {
        Some(item) if name.contains("[].") && !u.one_in(24) => {
            let length = *rows.get_or_insert_with(|| length(u));
            list(u, &item, length)
        }
        _ => value(u, ty),
    };
    imports.iter().map(&mut one).collect()
}

fn length(u: &mut Unstructured<'_>) -> usize {
    if u.one_in(40) {
        u.pick(&[MAX_ITEMS, MAX_ITEMS - 1, 17])
    } else {
        u.pick(&[0, 1, 2, 2, 3, 3, 4])
    }
}

fn list(u: &mut Unstructured<'_>, item: &Type, length: usize) -> Value {
    let fitting = |value| match value {
        Value::Text(text) => Value::Text(text[..text.len().min(MAX_ITEM_BYTES)].into()),
        word => word,
    };
    let items = Vec::from_iter((0..length).map(|_| fitting(value(u, item))));
    item.pack(&items).expect("they are few and short")
}

fn decimal(u: &mut Unstructured<'_>, places: u8) -> U256 {
    let (unit, one) = (ten_to(PLACES - places), ten_to(PLACES));
    let size = match u.below(16) {
        0..10 => one * U256::from(u.below(5)),
        10..15 => (unit * U256::from(u.below(100))) + one * U256::from(u.below(12)),
        _ => ten_to(WHOLE_DIGITS + PLACES) - unit,
    };
    if u.one_in(8) {
        size.wrapping_neg()
    } else {
        size
    }
}

/// A pattern of `bits` bits. The middle of the range is where signed numbers end.
fn pattern(u: &mut Unstructured<'_>, bits: usize) -> U256 {
    let near =
        |u: &mut Unstructured<'_>, bit| (U256::ONE << bit) + U256::from(u.below(3)) - U256::ONE;
    let word = match u.below(8) {
        0..=2 => U256::from(u.below(4)),
        3 => U256::from(u.below(256)),
        4 => !U256::from(u.below(3)),
        5 => near(u, bits - 1),
        6 => {
            let bit = u.below(bits);
            near(u, bit)
        }
        _ => U256::from_be_bytes::<32>(u.arbitrary().unwrap_or_default()),
    };
    word & !(U256::MAX << bits)
}

/// Short, or of a length about which storage and the ABI change their layout.
fn text(u: &mut Unstructured<'_>, pieces: &[&[u8]]) -> Vec<u8> {
    let length = u.pick(&[0, 1, 1, 2, 2, 5, 31, 32, 33, 64, 65]);
    let mut text = Vec::new();
    for _ in 0..3 {
        text.extend(
            Some(u.pick(pieces))
                .filter(|piece| text.len() + piece.len() <= length)
                .unwrap_or_default(),
        );
    }
    text.resize(length, b'z');
    text
}

impl Writer<'_, '_> {
    /// A constant that converts to `ty` without a cast. It may have no type of its own.
    pub(super) fn literal(&mut self, ty: &Type) -> Code {
        match ty {
            Type::Uint(_) | Type::Int(_) if self.u.one_in(4) => self.folded(ty),
            Type::Uint(_) | Type::Int(_) | Type::Enum(_) if self.u.one_in(8) => {
                Code::atom(format!("type({ty}).{}", self.u.pick(&["min", "max"])))
            }
            Type::Bytes(bytes) if self.u.one_in(3) => {
                let short = &"abcd"[..self.u.below(usize::from(*bytes).min(4) + 1)];
                Code::atom(self.u.pick(&["0".to_owned(), format!("'{short}'")]))
            }
            Type::String => {
                let bytes = text(
                    self.u,
                    &[b"a", b"b", b" ", b"\"", b"<", b"\n", "é".as_bytes()],
                );
                Code::atom(match (self.u.below(4), String::from_utf8_lossy(&bytes)) {
                    (2, text) => format!("unicode{text:?}"),
                    (3, _) => format!("hex\"{}\"", hex::encode(&bytes)),
                    _ => format!("\"{}\"", bytes.escape_ascii()),
                })
            }
            _ => {
                let shown = ty.show(&value(self.u, ty));
                match (ty, shown.strip_prefix('-')) {
                    (Type::Enum(_), _) => Code::atom(format!("{ty}.{shown}")),
                    // Forty hex digits would be an address.
                    (Type::Bytes(20), _) => Code::atom(format!("hex\"{}\"", &shown[2..])),
                    (_, Some(size)) => Code::atom(size).prefix("-"),
                    (_, None) => Code::atom(shown),
                }
            }
        }
    }

    /// A constant expression that folds to a whole number of the integer type `ty`.
    fn folded(&mut self, ty: &Type) -> Code {
        let [a, b] = [self.u.below(10), 1 + self.u.below(9)];
        let units = match ty {
            Type::Uint(72..) | Type::Int(72..) => &[
                "seconds", "minutes", "hours", "days", "weeks", "gwei", "ether",
            ][..],
            _ => &["wei"],
        };
        Code::atom(match self.u.below(9) {
            0 => format!("0x{:02x}", a * b),
            1 => format!("{b}_{a}"),
            2 => format!("{a}.{b}e1"),
            3 => format!("{a} {}", self.u.pick(units)),
            4 => format!("({a} / {b} * {b})"),
            5 => format!("(2**{} >> 297)", 290 + a),
            6 => format!("({b}.5 % 2 * 4)"),
            7 => format!("(~{a} & 0x7f)"),
            _ => format!("({a} {} {b})", self.u.pick(&["+", "*", "%", "|", "^"])),
        })
    }
}
