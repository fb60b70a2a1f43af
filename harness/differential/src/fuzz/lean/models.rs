//! A model as `instar-model` reads it: rows and checked scripts, with no derived set and no cost.

use alloy_primitives::{U256, hex};
use instar_core::encoding::{
    Choice, Code, Element, ElementRef, Index, IndexSet, Kind, Model, Node, Position, VariableIndex,
};
use instar_core::script::builtin::{Body, Builtin, Loop};
use instar_core::script::{self, Expr, ExprKind, Form, Place, Script, Statement, Type};
use serde_json::{Value, json};

/// A list, which is also how what may be absent is written.
pub(super) fn list<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> Value) -> Value {
    items.into_iter().map(write).collect()
}

pub(super) fn indexes(items: impl IntoIterator<Item = impl Into<u8>>) -> Value {
    list(items, |index| json!(index.into()))
}

/// An account, a hash or a word, as the digits of its number.
pub(super) fn digits(bytes: impl AsRef<[u8]>) -> Value {
    json!(U256::from_be_slice(bytes.as_ref()).to_string())
}

pub(super) fn set(members: IndexSet<impl Index>) -> Value {
    json!(members.word().to_string())
}

pub(super) fn flag(is_set: bool) -> u8 {
    is_set.into()
}

pub(super) fn element_ref(at: ElementRef) -> Value {
    json!([at.node.0, at.element.0])
}

pub(super) fn model(model: &Model) -> Value {
    list(model.nodes(), |(_, it)| node(it))
}

fn node(node: &Node) -> Value {
    json!([
        node.arcs().count(),
        list(node.elements(), |(e, row)| element(row, node.counter(e))),
        list(node.variables(), |it| ty(&it.ty)),
        list(&node.ties().outer, |(own, outer)| {
            json!([own.0, [outer.node.0, outer.variable.0]])
        }),
        list(&node.parts().data.initialiser, script),
    ])
}

pub(super) fn element(row: &Element, counter: Option<VariableIndex>) -> Value {
    let code = match row.kind {
        Kind::Throw { code, .. } => code,
        Kind::Catch(catch) => catch.code,
        _ => Code::NONE,
    };
    let (child, entry, host) = match row.kind {
        Kind::SubProcess { child, entry, .. } => (child.0, entry.0, 0),
        Kind::Catch(catch) => match catch.position {
            Position::Intermediate => (0, 0, 0),
            Position::Boundary { host, .. } => (0, 0, host.0),
            Position::HandlerTrigger { host, entry, .. } => (0, entry.0, host.0),
        },
        _ => (0, 0, 0),
    };
    json!([
        row.type_info(),
        [set(row.pre), set(row.post)],
        indexes(row.choice.iter().flat_map(Choice::branch_arcs)),
        list(row.conditions(), |it| expr(&it.expr)),
        indexes(row.choice.as_ref().and_then(|it| it.default)),
        list(&row.script, script),
        indexes(row.exports.iter().copied()),
        digits(code.0),
        row.instances().times(),
        indexes(counter),
        child,
        entry,
        host,
    ])
}

fn ty(of: &Type) -> Value {
    match (of.form(), of) {
        (Form::Enum(members), _) => json!(["enum", members.len() - 1]),
        (Form::Decimal(_), _) => json!(["int", 256]),
        (_, Type::Bool) => json!(["bool"]),
        (_, Type::Uint(bits)) => json!(["uint", bits]),
        (_, Type::Int(bits)) => json!(["int", bits]),
        (_, Type::Address) => json!(["address"]),
        (_, Type::Bytes(size)) => json!(["bytes", size]),
        (_, Type::String | Type::Enum(_)) => json!(["string"]),
    }
}

fn import(of: &Type) -> Value {
    let item = of.item();
    let own = item.as_ref().unwrap_or(of);
    let places = match own.form() {
        Form::Decimal(places) => Some(places.unwrap_or(script::PLACES)),
        _ => None,
    };
    json!([ty(own), indexes(places), flag(item.is_some())])
}

fn script(script: &Script) -> Value {
    json!([
        list(&script.imports, |it| import(&it.ty)),
        block(&script.body)
    ])
}

fn block(statements: &[Statement]) -> Value {
    list(statements, |statement| match statement {
        Statement::Assign(Place::Variable(v), value) => json!(["variable", v.0, expr(value)]),
        Statement::Assign(Place::Local(k), value) => json!(["local", k, expr(value)]),
        Statement::If(test, yes, no) => json!(["if", expr(test), block(yes), block(no)]),
        Statement::Require(test) => json!(["require", expr(test)]),
    })
}

fn expr(of: &Expr) -> Value {
    if let Some(operation) = of.builtin() {
        return builtin(operation);
    }
    match &of.kind {
        ExprKind::Literal(script::Value::Word(word)) => {
            json!(["word", ty(&of.ty), word.to_string()])
        }
        ExprKind::Literal(script::Value::Text(bytes)) => json!(["text", hex::encode(bytes)]),
        ExprKind::Read(Place::Variable(v)) => json!(["variable", ty(&of.ty), v.0]),
        ExprKind::Read(Place::Local(k)) => json!(["local", ty(&of.ty), k]),
        ExprKind::Sender => json!(["sender"]),
        ExprKind::Unary(op, a) => json!(["unary", format!("{op:?}"), expr(a)]),
        ExprKind::Binary(op, a, b) => json!(["binary", format!("{op:?}"), expr(a), expr(b)]),
        ExprKind::Conditional(test, a, b) => json!(["conditional", expr(test), expr(a), expr(b)]),
        ExprKind::Convert(a) => json!(["convert", ty(&of.ty), expr(a)]),
        ExprKind::Hash(a) => json!(["unary", "Hash", expr(a)]),
        ExprKind::Length(a) => json!(["unary", "Length", expr(a)]),
    }
}

fn builtin(operation: Builtin<'_>) -> Value {
    match operation {
        Builtin::WordAt(text, offset) => json!(["binary", "WordAt", expr(text), expr(offset)]),
        Builtin::Index(name) => json!(["index", name]),
        Builtin::Time(op, None) => json!([format!("{op:?}")]),
        Builtin::Time(op, Some(a)) => json!(["unary", format!("{op:?}"), expr(a)]),
        Builtin::Loop(Loop { name, count, body }) => match body {
            Body::Sum(term) => json!(["sum", name, expr(count), expr(term)]),
            Body::Max(term) => json!(["max", name, expr(count), expr(term)]),
            Body::Join(size, word) => json!(["join", name, expr(count), expr(size), expr(word)]),
        },
    }
}
