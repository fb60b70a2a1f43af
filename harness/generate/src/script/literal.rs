//! Values, and the ways to write one in Solidity.

use alloy_primitives::{I256, U256, hex};
use arbitrary::Unstructured;
use instar_core::script::{Type, Value};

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
        Type::Enum(declared) => U256::from(u.below(declared.members.len())),
        Type::String => {
            return Value::Text(
                text(u, &[b"a", b"b", b"a", "é".as_bytes(), b"\0", b"\xff"]).into(),
            );
        }
    })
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
