//! Expressions of a wanted type. `depth` bounds how many more levels an expression may have.

use instar_core::script::Type;
use instar_core::world::EPOCH;

use super::Writer;
use crate::dice::Choose;

/// The binary operators, loosest first.
const LEVELS: [&[&str]; 11] = [
    &["||"],
    &["&&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
    &["**"],
];
const CLOCK: &str = "block.timestamp";
const CONDITIONAL: usize = 0;
const PREFIX: usize = LEVELS.len() + 1;
const ATOM: usize = PREFIX + 1;

/// An expression with only the parentheses that it needs, so that precedence is put to the test.
pub(super) struct Code {
    pub(super) text: String,
    level: usize,
}

impl Code {
    pub(super) fn atom(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            level: ATOM,
        }
    }

    pub(super) fn prefix(self, op: &str) -> Self {
        Self {
            text: format!("{op}{}", self.at(ATOM)),
            level: PREFIX,
        }
    }

    fn infix(self, op: &str, right: Self) -> Self {
        let position = LEVELS.iter().position(|level| level.contains(&op));
        let level = 1 + position.expect("the operator is in the table");
        let (left_level, right_level) = if op == "**" {
            (level + 1, level)
        } else {
            (level, level + 1)
        };
        Self {
            text: format!("{} {op} {}", self.at(left_level), right.at(right_level)),
            level,
        }
    }

    fn with(self, op: &str, number: usize) -> Self {
        self.infix(op, Self::atom(number.to_string()))
    }

    fn cast(self, ty: &Type) -> Self {
        Self::atom(format!("{ty}({})", self.text))
    }

    fn at(self, level: usize) -> String {
        if self.level < level {
            format!("({})", self.text)
        } else {
            self.text
        }
    }
}

impl Writer<'_, '_> {
    /// An expression that converts to `ty` without a cast.
    pub(super) fn operand(&mut self, ty: &Type, depth: usize) -> Code {
        match self.u.below(6) {
            0 | 1 => self.literal(ty),
            2 => {
                let narrower = match *ty {
                    Type::Uint(bits) => Type::Uint(bits.min(self.bits())),
                    Type::Int(bits) => Type::Int(bits.min(self.bits())),
                    Type::Bytes(bytes) => Type::Bytes(bytes.min(self.bytes())),
                    _ => ty.clone(),
                };
                self.exact(&narrower, depth)
            }
            _ => self.exact(ty, depth),
        }
    }

    /// A `bool` that depends on the state. Each form is as likely as its opposite.
    pub(super) fn test(&mut self, depth: usize) -> Code {
        let inner = depth.saturating_sub(1);
        let test = match self.u.below(3) {
            _ if self.reads_clock && self.u.one_in(6) => {
                let time = EPOCH + 86_400 * self.u.pick(&[1, 2, 0]);
                let op = self.u.pick(&["<", ">=", "=="]);
                Code::atom(CLOCK).infix(op, Code::atom(time.to_string()))
            }
            2 if depth > 0 => self
                .test(inner)
                .infix(self.u.pick(&["&&", "||"]), self.test(inner)),
            _ => match self.useful_type() {
                Type::Bool if !self.u.one_in(4) => self.leaf(&Type::Bool),
                Type::String => self
                    .hash(inner)
                    .infix(self.u.pick(&["==", "!="]), self.hash(inner)),
                ty => {
                    let ops = ["==", "!=", "<", ">=", ">", "<="];
                    let op = self.u.pick(&ops[..if ty == Type::Bool { 2 } else { 6 }]);
                    self.exact(&ty, inner).infix(op, self.operand(&ty, inner))
                }
            },
        };
        if self.u.one_in(2) {
            test.prefix("!")
        } else {
            test
        }
    }

    /// An expression whose own type is `ty`.
    fn exact(&mut self, ty: &Type, depth: usize) -> Code {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(ty);
        };
        match (self.u.below(10), ty) {
            (0 | 1, _) => self.leaf(ty),
            (2, _) => {
                let test = self.test(depth).at(CONDITIONAL + 1);
                let [then, otherwise] = [(); 2].map(|()| match ty {
                    Type::Uint(8) if self.u.one_in(2) => self.literal(ty).text,
                    _ => self.exact(ty, depth).text,
                });
                Code {
                    text: format!("{test} ? {then} : {otherwise}"),
                    level: CONDITIONAL,
                }
            }
            (_, Type::Bool) => self.test(depth),
            (3 | 4, _) | (_, Type::Address | Type::String | Type::Enum(_)) => {
                self.conversion(ty, depth)
            }
            (5 | 6, _) | (_, Type::Bytes(_)) => self.bitwise(ty, depth),
            _ => self.arithmetic(ty, depth),
        }
    }

    fn leaf(&mut self, ty: &Type) -> Code {
        if self.reads_clock && matches!(ty, Type::Uint(_)) && self.u.one_in(4) {
            return Code::atom(CLOCK).cast(ty);
        }
        let names: Vec<_> = self.names.iter().filter(|name| name.ty == *ty).collect();
        if !names.is_empty() && !self.u.one_in(8) {
            return Code::atom(&self.u.pick(&names).name);
        }
        match ty {
            Type::Address if self.u.one_in(2) => Code::atom("msg.sender"),
            Type::Address | Type::Enum(_) if self.u.one_in(4) => Code::atom("0").cast(ty),
            Type::Uint(_) | Type::Int(_) | Type::Bytes(_) => self.literal(ty).cast(ty),
            _ => self.literal(ty),
        }
    }

    fn conversion(&mut self, ty: &Type, depth: usize) -> Code {
        let bytes = |bits: u16| Type::Bytes(u8::try_from(bits / 8).expect("a word has 32 bytes"));
        let from = match (self.u.below(5), ty) {
            (4, Type::Uint(256)) => {
                return Code::atom(format!(
                    "bytes({}).length",
                    self.exact(&Type::String, depth).text
                ));
            }
            (4, Type::Bytes(32)) => return self.hash(depth),
            (3 | 4, Type::Uint(160) | Type::Bytes(20)) => Type::Address,
            (3, Type::Uint(_)) if !self.enums.is_empty() => Type::Enum(self.u.pick(self.enums)),
            (2, Type::Uint(bits)) => bytes(*bits),
            (1, Type::Uint(bits)) => Type::Int(*bits),
            (1 | 2, Type::Int(bits)) => Type::Uint(*bits),
            (1 | 2, Type::Bytes(bytes)) => Type::Uint(8 * u16::from(*bytes)),
            (0 | 1, Type::Address) => Type::Bytes(20),
            (_, Type::Address) => Type::Uint(160),
            (3 | 4, Type::Enum(_)) | (_, Type::Int(_)) => Type::Int(self.bits()),
            (_, Type::Uint(_) | Type::Enum(_)) => Type::Uint(self.bits()),
            (_, Type::Bytes(_)) => Type::Bytes(self.bytes()),
            (_, Type::Bool | Type::String) => ty.clone(),
        };
        let inner = self.exact(&from, depth);
        match ty {
            Type::Enum(declared) if !self.risks_failing() => {
                inner.with("&", declared.members.len() - 1).cast(ty)
            }
            _ => inner.cast(ty),
        }
    }

    fn hash(&mut self, depth: usize) -> Code {
        let wrapper = self.u.pick(&["bytes", "abi.encodePacked"]);
        Code::atom(format!(
            "keccak256({wrapper}({}))",
            self.exact(&Type::String, depth).text
        ))
    }

    fn bitwise(&mut self, ty: &Type, depth: usize) -> Code {
        match self.u.pick(&["&", "|", "^", "<<", ">>", "~"]) {
            "~" => self.exact(ty, depth).prefix("~"),
            op @ ("<<" | ">>") => match self.literal_base(ty) {
                Some(base) => base.infix(op, self.exact(&Type::Uint(8), depth)),
                None => self.exact(ty, depth).infix(op, self.count(depth)),
            },
            op => self.exact(ty, depth).infix(op, self.operand(ty, depth)),
        }
    }

    fn arithmetic(&mut self, ty: &Type, depth: usize) -> Code {
        let op = self.u.pick(&["+", "-", "*", "/", "%", "**"]);
        if op == "**"
            && let Some(base) = self.literal_base(ty)
        {
            let exponent = self.exact(&Type::Uint(8), depth);
            return base.infix(
                op,
                if self.risks_failing() {
                    exponent
                } else {
                    exponent.with("%", 100)
                },
            );
        }
        let left = self.exact(ty, depth);
        let negates = matches!(ty, Type::Int(_)) && self.u.one_in(6);
        if self.risks_failing() {
            return match op {
                _ if negates => left.prefix("-"),
                "**" => left.infix(op, self.count(depth)),
                _ if self.u.one_in(3) => self.operand(ty, depth).infix(op, left),
                _ => left.infix(op, self.operand(ty, depth)),
            };
        }
        // Operands are cut down to where even an `int8` cannot overflow.
        match op {
            _ if negates => left.with("|", 1).prefix("-"),
            "**" => left
                .with("%", 4)
                .infix(op, self.exact(&Type::Uint(8), depth).with("%", 5)),
            "/" | "%" => left.infix(op, self.exact(ty, depth).with("&", 126).with("|", 3)),
            "-" => left
                .with("/", 2)
                .with("|", 16)
                .infix(op, self.exact(ty, depth).with("%", 11)),
            _ => left
                .with("%", 11)
                .infix(op, self.exact(ty, depth).with("%", 11)),
        }
    }

    /// Sometimes, a bare literal to which a shift or a power gives the type `ty`.
    fn literal_base(&mut self, ty: &Type) -> Option<Code> {
        let base = Code::atom(self.u.pick(&["2", "1", "3"]));
        match ty {
            Type::Uint(256) if self.u.one_in(3) => Some(base),
            Type::Int(256) if self.u.one_in(3) => Some(base.prefix("-")),
            _ => None,
        }
    }

    /// The right operand of a shift or a power.
    pub(super) fn count(&mut self, depth: usize) -> Code {
        if self.u.one_in(2) {
            let ty = Type::Uint(self.bits());
            return self.exact(&ty, depth);
        }
        Code::atom(self.u.pick(&["1", "0", "2", "3", "7", "8", "255", "256"]))
    }
}
