//! Rows and checked scripts, with no derived set and no cost.

use instar_core::encoding::{
    Choice, Code, Element, ElementRef, Kind, Model, Node, Position, VariableIndex,
};
use instar_core::script::builtin::{Body, Builtin, Loop};
use instar_core::script::{self, Expr, ExprKind, Form, Place, Script, Statement, Type};

use super::json::{Json, bytes, digits, flag, indexes, list, set, variant};
use crate::record;

/// An element with its node.
pub fn element_ref(at: ElementRef) -> Json {
    record![at.node.0, at.element.0]
}

/// The nodes of a model.
pub fn model(model: &Model) -> Json {
    list(model.nodes(), |(_, it)| node(it))
}

fn node(node: &Node) -> Json {
    record![
        node.arcs().count(),
        list(node.elements(), |(e, row)| element(row, node.counter(e))),
        list(node.variables(), |it| ty(&it.ty)),
        list(&node.ties().outer, |(own, outer)| {
            record![own.0, record![outer.node.0, outer.variable.0]]
        }),
        list(&node.parts().data.initialiser, script),
    ]
}

/// A row.
pub fn element(row: &Element, counter: Option<VariableIndex>) -> Json {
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
    record![
        row.type_info(),
        record![set(row.pre), set(row.post)],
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
    ]
}

/// The value of a variable.
pub fn value(of: &script::Value) -> Json {
    match of {
        script::Value::Word(word) => (*word).into(),
        script::Value::Text(text) => record![bytes(text)],
    }
}

fn ty(of: &Type) -> Json {
    match (of.form(), of) {
        (Form::Enum(members), _) => record!["enum", members.len() - 1],
        (Form::Decimal(_), _) => record!["int", 256_u16],
        (_, Type::Bool) => record!["bool"],
        (_, Type::Uint(bits)) => record!["uint", *bits],
        (_, Type::Int(bits)) => record!["int", *bits],
        (_, Type::Address) => record!["address"],
        (_, Type::Bytes(size)) => record!["bytes", *size],
        (_, Type::String | Type::Enum(_)) => record!["string"],
    }
}

fn import(of: &Type) -> Json {
    let item = of.item();
    let own = item.as_ref().unwrap_or(of);
    let places = match own.form() {
        Form::Decimal(places) => Some(places.unwrap_or(script::PLACES)),
        _ => None,
    };
    record![ty(own), indexes(places), flag(item.is_some())]
}

fn script(script: &Script) -> Json {
    record![
        list(&script.imports, |it| import(&it.ty)),
        block(&script.body)
    ]
}

fn block(statements: &[Statement]) -> Json {
    list(statements, |statement| match statement {
        Statement::Assign(Place::Variable(v), value) => record!["variable", v.0, expr(value)],
        Statement::Assign(Place::Local(k), value) => record!["local", *k, expr(value)],
        Statement::If(test, yes, no) => record!["if", expr(test), block(yes), block(no)],
        Statement::Require(test) => record!["require", expr(test)],
    })
}

fn expr(of: &Expr) -> Json {
    if let Some(operation) = of.builtin() {
        return builtin(operation);
    }
    match &of.kind {
        ExprKind::Literal(script::Value::Word(word)) => {
            record!["word", ty(&of.ty), *word]
        }
        ExprKind::Literal(script::Value::Text(text)) => record!["text", bytes(text)],
        ExprKind::Read(Place::Variable(v)) => record!["variable", ty(&of.ty), v.0],
        ExprKind::Read(Place::Local(k)) => record!["local", ty(&of.ty), *k],
        ExprKind::Sender => record!["sender"],
        ExprKind::Unary(op, a) => record!["unary", variant(op), expr(a)],
        ExprKind::Binary(op, a, b) => record!["binary", variant(op), expr(a), expr(b)],
        ExprKind::Conditional(test, a, b) => record!["conditional", expr(test), expr(a), expr(b)],
        ExprKind::Convert(a) => record!["convert", ty(&of.ty), expr(a)],
        ExprKind::Hash(a) => record!["unary", "Hash", expr(a)],
        ExprKind::Length(a) => record!["unary", "Length", expr(a)],
    }
}

fn builtin(operation: Builtin<'_>) -> Json {
    match operation {
        Builtin::WordAt(text, offset) => record!["binary", "WordAt", expr(text), expr(offset)],
        Builtin::Index(name) => record!["index", name],
        Builtin::Time(op, None) => record![variant(op)],
        Builtin::Time(op, Some(a)) => record!["unary", variant(op), expr(a)],
        Builtin::Loop(Loop { name, count, body }) => match body {
            Body::Sum(term) => record!["sum", name, expr(count), expr(term)],
            Body::Max(term) => record!["max", name, expr(count), expr(term)],
            Body::Join(size, word) => record!["join", name, expr(count), expr(size), expr(word)],
        },
    }
}
