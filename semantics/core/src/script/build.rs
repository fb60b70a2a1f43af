//! Makes checked expressions: plain ones, and those on lists and strings from the builtins.

use alloy_primitives::{I256, U256};

use super::builtin::{self, INT, word_at};
use super::{BinaryOp, Expr, ExprKind, MAX_ITEM_BYTES, MAX_ITEMS, Place, Type, UnaryOp, Value};

const WORD: Type = Type::Bytes(32);
/// The code that joins strings grows with the square of their number.
const MAX_JOINED: usize = 16;

/// A constant.
pub fn literal(ty: Type, value: Value) -> Expr {
    let kind = ExprKind::Literal(value);
    Expr { ty, kind }
}

/// The zero value of a type.
pub fn zero(ty: &Type) -> Expr {
    literal(ty.clone(), ty.zero())
}

/// An `int256` constant.
pub fn signed(number: I256) -> Expr {
    literal(INT, Value::Word(number.into_raw()))
}

/// A small `int256` constant.
pub fn int(number: usize) -> Expr {
    literal(INT, Value::Word(U256::from(number)))
}

/// `true` or `false`.
pub fn truth(holds: bool) -> Expr {
    literal(Type::Bool, Value::Word(U256::from(holds)))
}

/// The value in a place.
pub fn read(place: Place, ty: Type) -> Expr {
    let kind = ExprKind::Read(place);
    Expr { ty, kind }
}

/// `a op b`, for operands of the types that `op` takes.
pub fn binary(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    let ty = match op {
        Eq | Ne | Lt | Le | Gt | Ge => Type::Bool,
        _ => a.ty.clone(),
    };
    let kind = ExprKind::Binary(op, Box::new(a), Box::new(b));
    Expr { ty, kind }
}

/// `op a`
pub fn unary(op: UnaryOp, a: Expr) -> Expr {
    let (ty, kind) = (a.ty.clone(), ExprKind::Unary(op, Box::new(a)));
    Expr { ty, kind }
}

/// `test ? then : otherwise`
pub fn conditional(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    match &test.kind {
        ExprKind::Literal(value) if value.word().is_zero() => otherwise,
        ExprKind::Literal(_) => then,
        _ => Expr {
            ty: then.ty.clone(),
            kind: ExprKind::Conditional(Box::new(test), Box::new(then), Box::new(otherwise)),
        },
    }
}

/// `T(a)`
pub fn convert(a: Expr, to: &Type) -> Expr {
    match a.ty == *to {
        true => a,
        false => Expr {
            ty: to.clone(),
            kind: ExprKind::Convert(Box::new(a)),
        },
    }
}

/// The hash of a string or a list.
pub fn hash(text: Expr) -> Expr {
    let kind = ExprKind::Hash(Box::new(text));
    Expr { ty: WORD, kind }
}

/// How many bytes a string or a list has, as an `int256`.
pub fn length(text: Expr) -> Expr {
    if let ExprKind::Literal(value) = &text.kind {
        return int(value.text().len());
    }
    let (ty, kind) = (Type::Uint(256), ExprKind::Length(Box::new(text)));
    convert(Expr { ty, kind }, &INT)
}

/// `value` if the test holds, and else the fault `arithmetic`. It is a word.
pub fn checked(test: Expr, value: Expr) -> Expr {
    let fault = convert(binary(BinaryOp::Div, int(1), int(0)), &value.ty);
    conditional(test, value, fault)
}

/// Whether `0 <= index < count`.
pub fn is_below(index: Expr, count: Expr) -> Expr {
    let [index, count] = [index, count].map(|it| convert(it, &Type::Uint(256)));
    binary(BinaryOp::Lt, index, count)
}

fn plus(a: Expr, b: usize) -> Expr {
    if b == 0 {
        a
    } else {
        binary(BinaryOp::Add, a, int(b))
    }
}

fn times(a: Expr, b: usize) -> Expr {
    binary(BinaryOp::Mul, a, int(b))
}

fn item_type(list: &Expr) -> Type {
    list.ty.item().expect("it was checked to be a list")
}

/// How many items a list has.
pub fn count(list: Expr) -> Expr {
    let stride = item_type(&list).stride();
    match &list.kind {
        ExprKind::Literal(value) => int(value.text().len() / stride),
        _ => binary(BinaryOp::Div, length(list), int(stride)),
    }
}

/// A value that is to be compared with an item, or to become one.
///
/// A string that is an item is taken as it lies in its list, since to make a string of it is to store one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// Any value but a list.
    Value(Expr),
    /// The string at this index of this list.
    InList(Expr, Expr),
}

impl Item {
    /// The item at an index from 0, or the zero value if the list has none there.
    pub fn of(list: Expr, index: Expr) -> Self {
        match item_type(&list) {
            Type::String => Self::InList(list, index),
            ty => Self::Value(convert(word_at(list, times(index, 32)), &ty)),
        }
    }

    /// Its type.
    pub fn ty(&self) -> Type {
        match self {
            Self::Value(value) => value.ty.clone(),
            Self::InList(..) => Type::String,
        }
    }

    /// It as an expression of its own.
    pub fn value(self, loops: &mut Loops) -> Expr {
        let (size, (list, index)) = match &self {
            Self::Value(value) => return value.clone(),
            Self::InList(list, index) => (self.length(), (list, index)),
        };
        let (name, round) = loops.fresh();
        let start = plus(times(index.clone(), Type::String.stride()), 1);
        let done = times(round, 32);
        let word = word_at(list.clone(), binary(BinaryOp::Add, start, done.clone()));
        let left = binary(BinaryOp::Sub, size, done);
        builtin::join(Type::String, name, int(2), left, word)
    }

    /// How many bytes a string has.
    pub fn length(&self) -> Expr {
        match self {
            Self::Value(text) => length(text.clone()),
            Self::InList(..) => {
                let first = convert(self.word(0), &Type::Bytes(1));
                convert(convert(first, &Type::Uint(8)), &INT)
            }
        }
    }

    /// Whether two values of one type are equal.
    pub fn equals(self, other: Self) -> Expr {
        let (a, b) = match (&self, &other) {
            (Self::Value(a), Self::Value(b)) if a.ty.is_text() => {
                (hash(a.clone()), hash(b.clone()))
            }
            (Self::Value(a), Self::Value(b)) => (a.clone(), b.clone()),
            _ => return self.equals_in_place(&other),
        };
        binary(BinaryOp::Eq, a, b)
    }

    fn equals_in_place(&self, other: &Self) -> Expr {
        let same = |word| binary(BinaryOp::Eq, self.word(word), other.word(word));
        let mut constants = [self, other].into_iter().filter_map(Self::constant);
        match constants.next().map(<[u8]>::len) {
            Some(..32) => same(0),
            Some(64..) => truth(false),
            _ => binary(BinaryOp::And, same(0), same(1)),
        }
    }

    fn constant(&self) -> Option<&[u8]> {
        match self {
            Self::Value(Expr {
                kind: ExprKind::Literal(Value::Text(text)),
                ..
            }) => Some(text),
            _ => None,
        }
    }

    /// The first or second word of it as an item. A string that is too long gives a length that no item has.
    fn word(&self, number: usize) -> Expr {
        let text = match self {
            Self::InList(list, index) => {
                let start = times(index.clone(), Type::String.stride());
                return word_at(list.clone(), plus(start, 32 * number));
            }
            Self::Value(value) if value.ty != Type::String => return convert(value.clone(), &WORD),
            Self::Value(text) => text,
        };
        if let ExprKind::Literal(value) = &text.kind
            && let Some(packed) = Type::String.pack(std::slice::from_ref(value))
        {
            let word = U256::from_be_slice(&packed.text()[32 * number..][..32]);
            return literal(WORD, Value::Word(word));
        } else if number == 1 {
            return word_at(text.clone(), int(31));
        }
        let size = conditional(self.fits(), self.length(), int(u8::MAX.into()));
        let size = convert(convert(size, &Type::Uint(8)), &Type::Bytes(1));
        let byte = literal(Type::Uint(8), Value::Word(U256::from(8)));
        let rest = binary(BinaryOp::Shr, word_at(text.clone(), int(0)), byte);
        binary(BinaryOp::BitOr, convert(size, &WORD), rest)
    }

    fn fits(&self) -> Expr {
        binary(BinaryOp::Le, self.length(), int(MAX_ITEM_BYTES))
    }

    /// The same word, but a string that is too long is a fault.
    fn stored_word(&self, number: usize) -> Expr {
        match self {
            Self::Value(text) if text.ty == Type::String && number == 0 => {
                match self.constant().map(<[u8]>::len) {
                    Some(..=MAX_ITEM_BYTES) => self.word(0),
                    _ => checked(self.fits(), self.word(0)),
                }
            }
            _ => self.word(number),
        }
    }
}

/// Names the loops of one expression.
#[derive(Clone, Debug, Default)]
pub struct Loops(usize);

impl Loops {
    /// A name, and the index that goes by it.
    pub fn fresh(&mut self) -> (u8, Expr) {
        self.0 += 1;
        let name = self.0.to_le_bytes()[0];
        (name, builtin::index(name))
    }

    /// Whether a name may have been given twice.
    pub fn have_run_out(&self) -> bool {
        self.0 > usize::from(u8::MAX)
    }

    /// The list that has, for each index below `count` at which the test holds, one item.
    ///
    /// For an index, `piece` gives that test, and items of which the first whose own test holds is
    /// taken, or else the last. The list must not come to be too long.
    pub fn collect<E>(
        &mut self,
        ty: &Type,
        count: Expr,
        piece: impl FnOnce(&mut Self, Expr) -> Result<(Expr, Vec<(Expr, Item)>), E>,
    ) -> Result<Expr, E> {
        let (name, round) = self.fresh();
        let words = ty.stride() / 32;
        let index = match words {
            1 => round.clone(),
            _ => binary(BinaryOp::Div, round.clone(), int(words)),
        };
        let (keep, choices) = piece(self, index)?;
        let word = |number| {
            let words = choices
                .iter()
                .rev()
                .map(|(test, item)| (test, item.stored_word(number)));
            let chosen = words.reduce(|(_, otherwise), (test, then)| {
                (test, conditional(test.clone(), then, otherwise))
            });
            chosen.map_or_else(|| zero(&WORD), |(_, word)| word)
        };
        let (count, word) = match words {
            1 => (count, word(0)),
            _ => {
                let is_first = binary(BinaryOp::Eq, binary(BinaryOp::Rem, round, int(2)), int(0));
                (times(count, words), conditional(is_first, word(0), word(1)))
            }
        };
        let size = conditional(keep, int(32), int(0));
        Ok(builtin::join(ty.list(), name, count, size, word))
    }

    /// A list of `count` items: `item` at `index`, and elsewhere those of `list`, or zero values past its end.
    pub fn with_item(&mut self, list: Expr, count: Expr, index: Expr, item: Item) -> Expr {
        let ty = item_type(&list);
        let count = checked(is_below(count.clone(), int(MAX_ITEMS + 1)), count);
        let Ok(list) = self.collect::<std::convert::Infallible>(&ty, count, |_, own| {
            let is_it = binary(BinaryOp::Eq, own.clone(), index);
            let choices = vec![(is_it, item), (truth(true), Item::of(list, own))];
            Ok((truth(true), choices))
        });
        list
    }

    /// Strings, one after the other, unless they are too many. Each is evaluated in every round.
    pub fn concatenate(&mut self, mut texts: Vec<Expr>) -> Option<Expr> {
        texts.retain(|text| *text != zero(&Type::String));
        match texts.len() {
            0 | 1 => return Some(texts.pop().unwrap_or_else(|| zero(&Type::String))),
            2..=MAX_JOINED => {}
            _ => return None,
        }
        let ((name, round), mut rounds) = (self.fresh(), int(0));
        let mut pieces = Vec::new();
        for text in texts {
            let done = times(binary(BinaryOp::Sub, round.clone(), rounds.clone()), 32);
            rounds = binary(BinaryOp::Add, rounds, words(&text));
            let is_here = binary(BinaryOp::Lt, round.clone(), rounds.clone());
            let left = binary(BinaryOp::Sub, length(text.clone()), done.clone());
            pieces.push((is_here, left, word_at(text, done)));
        }
        let (_, size, word) = pieces
            .into_iter()
            .rev()
            .reduce(|later, (is_here, size, word)| {
                let size = conditional(is_here.clone(), size, later.1);
                (is_here.clone(), size, conditional(is_here, word, later.2))
            })?;
        Some(builtin::join(Type::String, name, rounds, size, word))
    }

    /// Whether a string has another at an offset, where it has room for that.
    pub fn occurs_at(&mut self, text: &Expr, part: &Expr, offset: Expr) -> Expr {
        if let ExprKind::Literal(Value::Text(bytes)) = &part.kind
            && let Ok(size @ 1..=32) = u8::try_from(bytes.len())
        {
            let word = U256::from_be_slice(bytes) << (256 - 8 * bytes.len());
            let there = convert(word_at(text.clone(), offset), &Type::Bytes(size));
            return binary(
                BinaryOp::Eq,
                there,
                literal(Type::Bytes(size), Value::Word(word)),
            );
        }
        let (name, round) = self.fresh();
        let there = word_at(text.clone(), binary(BinaryOp::Add, offset, round.clone()));
        let [there, own] =
            [there, word_at(part.clone(), round)].map(|it| convert(it, &Type::Bytes(1)));
        let differs = conditional(binary(BinaryOp::Eq, there, own), int(0), int(1));
        binary(
            BinaryOp::Eq,
            builtin::sum(name, length(part.clone()), differs),
            int(0),
        )
    }
}

/// How many words a string takes.
fn words(text: &Expr) -> Expr {
    match &text.kind {
        ExprKind::Literal(value) => int(value.text().len().div_ceil(32)),
        _ => binary(BinaryOp::Div, plus(length(text.clone()), 31), int(32)),
    }
}
