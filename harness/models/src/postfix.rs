//! The checked form of scripts as text, for the saved rows of what Solidity cannot say.
//!
//! Code is words in postfix order. An expression's last word is `OPERATOR:TYPE`, or `=VALUE:TYPE` with the
//! value in hex, and a statement's is `set:PLACE`, `require`, `if`, `else` or `end`. Reading checks the types,
//! as the interpreters do not.

use alloy_primitives::{U256, hex};
use instar_core::encoding::VariableIndex;
use instar_core::script::builtin::{self, Body, Builtin, INT, Loop};
use instar_core::script::time::{TIME, TimeOp};
use instar_core::script::{
    BinaryOp, Expr, ExprKind, Form, Parameter, Place, Script, Statement, Type, UnaryOp, Value,
    build,
};
use serde::{Deserialize, Serialize};

/// What walks code recurses.
const MAX_DEPTH: usize = 400;
const UNARY: [UnaryOp; 3] = [UnaryOp::Not, UnaryOp::Negate, UnaryOp::BitNot];
const BINARY: [BinaryOp; 19] = {
    use BinaryOp::*;
    [
        Add, Sub, Mul, Div, Rem, Pow, Shl, Shr, BitAnd, BitOr, BitXor, And, Or, Eq, Ne, Lt, Le, Gt,
        Ge,
    ]
};

/// A script.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Code {
    imports: Vec<String>,
    locals: u8,
    body: String,
}

fn spell_type(ty: &Type) -> String {
    match ty.item().as_ref().unwrap_or(ty).form() {
        Form::Enum(members) => format!("{ty}/{}", members.join("/")),
        _ => ty.to_string(),
    }
}

fn read_type(text: &str) -> Option<Type> {
    let mut parts = text.split('/');
    Type::named(parts.next()?, &Vec::from_iter(parts.map(str::to_owned)))
}

pub(crate) fn spell_parameter(Parameter { name, ty }: &Parameter) -> String {
    format!("{} {name}", spell_type(ty))
}

pub(crate) fn read_parameter(text: &str) -> Result<Parameter, String> {
    let read = |(ty, name): (&str, &str)| {
        Some(Parameter {
            name: name.to_owned(),
            ty: read_type(ty)?,
        })
    };
    text.split_once(' ')
        .and_then(read)
        .ok_or(format!("{text:?} is no type and name"))
}

fn spell_place(place: Place) -> String {
    match place {
        Place::Variable(index) => format!("v{}", index.0),
        Place::Local(number) => format!("l{number}"),
    }
}

fn read_place(text: &str) -> Option<Place> {
    match text.split_at_checked(1)? {
        ("v", index) => Some(Place::Variable(VariableIndex(index.parse().ok()?))),
        ("l", number) => number.parse().ok().map(Place::Local),
        _ => None,
    }
}

pub(crate) fn spell_expr(expr: &Expr) -> String {
    let word = match (expr.builtin(), &expr.kind) {
        (Some(Builtin::WordAt(..)), _) => "WordAt".to_owned(),
        (Some(Builtin::Index(name)), _) => format!("Index.{name}"),
        (Some(Builtin::Time(op, _)), _) => format!("{op:?}"),
        (Some(Builtin::Loop(Loop { name, body, .. })), _) => match body {
            Body::Sum(_) => format!("Sum.{name}"),
            Body::Max(_) => format!("Max.{name}"),
            Body::Join(..) => format!("Join.{name}"),
        },
        (_, ExprKind::Literal(Value::Word(word))) => format!("={word:x}"),
        (_, ExprKind::Literal(Value::Text(text))) => format!("={}", hex::encode(text)),
        (_, ExprKind::Read(place)) => spell_place(*place),
        (_, ExprKind::Unary(op, _)) => format!("{op:?}"),
        (_, ExprKind::Binary(op, ..)) => format!("{op:?}"),
        (_, ExprKind::Sender) => "Sender".to_owned(),
        (_, ExprKind::Conditional(..)) => "Conditional".to_owned(),
        (_, ExprKind::Convert(_)) => "Convert".to_owned(),
        (_, ExprKind::Hash(_)) => "Hash".to_owned(),
        (_, ExprKind::Length(_)) => "Length".to_owned(),
    };
    let operands = String::from_iter(expr.operands().map(|it| spell_expr(it) + " "));
    format!("{operands}{word}:{}", spell_type(&expr.ty))
}

fn spell_block(body: &[Statement]) -> String {
    let spell = |statement: &Statement| {
        let last = match statement {
            Statement::Assign(place, _) => format!("set:{}", spell_place(*place)),
            Statement::Require(_) => "require".to_owned(),
            Statement::If(_, then, otherwise) => {
                format!("if {}else {}end", spell_block(then), spell_block(otherwise))
            }
        };
        format!("{} {last} ", spell_expr(statement.expr()))
    };
    body.iter().map(spell).collect()
}

impl Code {
    pub(crate) fn of(script: &Script) -> Self {
        Self {
            imports: script.imports.iter().map(spell_parameter).collect(),
            locals: script.locals,
            body: spell_block(&script.body).trim_end().to_owned(),
        }
    }

    pub(crate) fn script(&self, variables: &[Parameter]) -> Result<Script, String> {
        let imports: Vec<_> = self
            .imports
            .iter()
            .map(|it| read_parameter(it))
            .collect::<Result<_, _>>()?;
        let mut locals = Vec::from_iter(imports.iter().map(|it| Some(it.ty.clone())));
        locals.resize(self.locals.into(), None);
        let mut words = self.body.split_whitespace();
        let body = Reader { variables, locals }.block(&mut words, None, 0);
        let body = body
            .filter(|_| imports.len() <= usize::from(self.locals))
            .ok_or("its code is malformed or ill typed")?;
        Ok(Script {
            imports,
            locals: self.locals,
            body,
            source: String::new(),
        })
    }
}

pub(crate) fn read_condition(text: &str, variables: &[Parameter]) -> Result<Expr, String> {
    let code = Code {
        imports: Vec::new(),
        locals: 0,
        body: format!("{text} require"),
    };
    match &code.script(variables)?.body[..] {
        [only] => Ok(only.expr().clone()),
        _ => Err("a condition is one expression".to_owned()),
    }
}

/// An expression, how deep it is, and the loops whose indexes it reads from outside.
type Operand = (Expr, usize, Vec<u8>);

#[derive(Clone)]
struct Reader<'v> {
    variables: &'v [Parameter],
    /// The type of each that has been assigned.
    locals: Vec<Option<Type>>,
}

impl Reader<'_> {
    fn block<'t>(
        &mut self,
        words: &mut impl Iterator<Item = &'t str>,
        last: Option<&str>,
        depth: usize,
    ) -> Option<Vec<Statement>> {
        let (mut body, mut stack) = (Vec::new(), Vec::<Operand>::new());
        loop {
            let word = words.next();
            if word == last {
                return stack.is_empty().then_some(body);
            }
            let word = word?;
            let place = word.strip_prefix("set:");
            if place.is_none() && !["require", "if"].contains(&word) {
                let operand = self
                    .operand(word, &mut stack)
                    .filter(|it| depth + it.1 < MAX_DEPTH)?;
                stack.push(operand);
                continue;
            }
            let (value, ..) = stack
                .pop()
                .filter(|it| it.2.is_empty() && stack.is_empty())?;
            body.push(match place.map(read_place) {
                Some(place) => {
                    if let Place::Local(number) = place? {
                        *self.locals.get_mut(usize::from(number))? = Some(value.ty.clone());
                    }
                    (self.type_of(place?)? == &value.ty)
                        .then_some(Statement::Assign(place?, value))?
                }
                None if value.ty != Type::Bool => return None,
                None if word == "require" => Statement::Require(value),
                None => {
                    let [mut a, mut b] = [self.clone(), self.clone()];
                    let branches = (
                        a.block(words, Some("else"), depth + 1)?,
                        b.block(words, Some("end"), depth + 1)?,
                    );
                    self.locals = a
                        .locals
                        .into_iter()
                        .zip(b.locals)
                        .map(|(a, b)| a.filter(|a| Some(a) == b.as_ref()))
                        .collect();
                    Statement::If(value, branches.0, branches.1)
                }
            });
        }
    }

    fn type_of(&self, place: Place) -> Option<&Type> {
        match place {
            Place::Variable(index) => Some(&self.variables.get(usize::from(index.0))?.ty),
            Place::Local(number) => self.locals.get(usize::from(number))?.as_ref(),
        }
    }

    fn operand(&self, word: &str, stack: &mut Vec<Operand>) -> Option<Operand> {
        let (operator, ty) = word.split_once(':')?;
        let (operator, name) = match operator.split_once('.') {
            Some((operator, name)) => (operator, Some(name.parse::<u8>().ok()?)),
            None => (operator, None),
        };
        let arity = match operator {
            "Conditional" | "Join" => 3,
            _ if let Some(op) = by_name(&TimeOp::ALL, operator) => usize::from(op.has_operand()),
            _ if ["WordAt", "Sum", "Max"].contains(&operator)
                || by_name(&BINARY, operator).is_some() =>
            {
                2
            }
            _ => usize::from(
                ["Convert", "Hash", "Length"].contains(&operator)
                    || by_name(&UNARY, operator).is_some(),
            ),
        };
        let operands = stack.split_off(stack.len().checked_sub(arity)?);
        let depth = 1 + operands.iter().map(|it| it.1).max().unwrap_or(0);
        let mut free = Vec::from_iter(name.filter(|_| arity == 0));
        for (position, (.., own)) in operands.iter().enumerate() {
            free.extend(own.iter().filter(|it| position == 0 || Some(**it) != name));
        }
        let expr = self.expr(
            operator,
            name,
            read_type(ty)?,
            operands.into_iter().map(|it| it.0).collect(),
        )?;
        Some((expr, depth, free))
    }

    fn expr(
        &self,
        operator: &str,
        name: Option<u8>,
        ty: Type,
        operands: Vec<Expr>,
    ) -> Option<Expr> {
        let boxed = |it: &Expr| Box::new(it.clone());
        let kind = match (operator, name, &operands[..]) {
            ("Index", Some(name), []) => {
                return Some(builtin::index(name)).filter(|it| it.ty == ty);
            }
            ("WordAt", None, [text, at])
                if text.ty.is_text() && at.ty == INT && ty == Type::Bytes(32) =>
            {
                builtin::word_at(text.clone(), at.clone()).kind
            }
            ("Sum" | "Max", Some(name), [count, term])
                if [&ty, &count.ty, &term.ty] == [&INT; 3] =>
            {
                (if operator == "Sum" {
                    builtin::sum
                } else {
                    builtin::max
                })(name, count.clone(), term.clone())
                .kind
            }
            ("Join", Some(name), [count, size, word])
                if ty.is_text()
                    && [&count.ty, &size.ty, &word.ty] == [&INT, &INT, &Type::Bytes(32)] =>
            {
                builtin::join(ty.clone(), name, count.clone(), size.clone(), word.clone()).kind
            }
            (_, Some(_), _) => return None,
            (_, _, operands) if let Some(op) = by_name(&TimeOp::ALL, operator) => {
                let operand = operands.first().cloned().unwrap_or(build::zero(&TIME));
                let fits = match op.reads_text() {
                    true => operand.ty == Type::String,
                    false => matches!(operand.ty, Type::Uint(_)),
                };
                return Some(op.of(operand)).filter(|it| fits && it.ty == ty);
            }
            ("Sender", _, []) if ty == Type::Address => ExprKind::Sender,
            (_, _, []) if let Some(digits) = operator.strip_prefix('=') => {
                let value = match ty.is_text() {
                    true => Value::Text(hex::decode(digits).ok()?.into()),
                    false => Value::Word(U256::from_str_radix(digits, 16).ok()?),
                };
                ExprKind::Literal(Some(value).filter(|it| ty.holds(it))?)
            }
            (_, _, []) => {
                ExprKind::Read(read_place(operator).filter(|it| self.type_of(*it) == Some(&ty))?)
            }
            ("Convert", _, [a]) if a.ty.is_text() == ty.is_text() => ExprKind::Convert(boxed(a)),
            ("Hash", _, [a]) if a.ty.is_text() && ty == Type::Bytes(32) => ExprKind::Hash(boxed(a)),
            ("Length", _, [a]) if a.ty.is_text() && ty == Type::Uint(256) => {
                ExprKind::Length(boxed(a))
            }
            (_, _, [a]) if a.ty == ty && !ty.is_text() => {
                ExprKind::Unary(by_name(&UNARY, operator)?, boxed(a))
            }
            (_, _, [a, b])
                if let Some(op) = by_name(&BINARY, operator)
                    && takes(op, &ty, &a.ty, &b.ty) =>
            {
                ExprKind::Binary(op, boxed(a), boxed(b))
            }
            ("Conditional", _, [test, a, b])
                if test.ty == Type::Bool && a.ty == ty && b.ty == ty =>
            {
                ExprKind::Conditional(boxed(test), boxed(a), boxed(b))
            }
            _ => return None,
        };
        Some(Expr { ty, kind })
    }
}

fn by_name<T: Copy + std::fmt::Debug>(operators: &[T], name: &str) -> Option<T> {
    operators
        .iter()
        .copied()
        .find(|it| format!("{it:?}") == name)
}

fn takes(op: BinaryOp, result: &Type, a: &Type, b: &Type) -> bool {
    use BinaryOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or, Pow, Shl, Shr};
    !a.is_text()
        && match op {
            Eq | Ne | Lt | Le | Gt | Ge => a == b && *result == Type::Bool,
            And | Or => [result, a, b] == [&Type::Bool; 3],
            Pow | Shl | Shr => result == a && matches!(b, Type::Uint(_)),
            _ => {
                result == a && a == b && matches!(a, Type::Uint(_) | Type::Int(_) | Type::Bytes(_))
            }
        }
}
