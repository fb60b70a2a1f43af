//! Writes scripts out from their checked form, so that they read back as the same form.

use std::collections::BTreeMap;
use std::fmt::Write;

use alloy_primitives::hex;
use instar_core::encoding::{Element, NodeParts};
use instar_core::script::{
    BinaryOp, Expr, ExprKind, Parameter, Place, Statement, Type, UnaryOp, Value,
};

use crate::visit::for_each_expr;

/// The enums and variables of a node. It declares every enum that it uses, whichever scope did before.
pub fn declarations(node: &NodeParts) -> String {
    let imports = node.elements.iter().flat_map(Element::imports);
    let mut types = Vec::from_iter(imports.chain(&node.data.variables).map(|it| it.ty.clone()));
    for_each_expr(&mut node.clone(), &mut |expr| types.push(expr.ty.clone()));
    let enums = types.iter().filter_map(|ty| match ty {
        Type::Enum(declared) => Some((&declared.name, declared.members.join(", "))),
        _ => None,
    });
    let mut lines = Vec::new();
    for (name, members) in BTreeMap::from_iter(enums) {
        lines.push(format!("enum {name} {{ {members} }}"));
    }
    let mut values = BTreeMap::new();
    for statement in node.data.initialiser.iter().flat_map(|script| &script.body) {
        if let Statement::Assign(Place::Variable(variable), value) = statement {
            values.insert(usize::from(variable.0), condition(node, value));
        }
    }
    for (index, variable) in node.data.variables.iter().enumerate() {
        lines.push(match values.get(&index) {
            Some(value) => format!("{variable} = {value};"),
            None => format!("{variable};"),
        });
    }
    lines.join("\n")
}

/// An expression over the variables of a node.
pub fn condition(node: &NodeParts, expr: &Expr) -> String {
    Names::new(node, &[]).expr(expr)
}

/// The annotation of an element that waits, or the statements of one that does not.
pub fn code(node: &NodeParts, row: &Element) -> String {
    let body = row.script.as_ref().map_or(&[][..], |script| &script.body);
    let body = Names::new(node, row.imports()).block(body, usize::from(row.waits()));
    if !row.waits() || (row.script.is_none() && row.exports.is_empty()) {
        return body;
    }
    let exports = row
        .exports
        .iter()
        .map(|it| &node.data.variables[usize::from(it.0)]);
    let exports = Vec::from_iter(exports.map(Parameter::to_string)).join(", ");
    let imports = Vec::from_iter(row.imports().iter().map(Parameter::to_string)).join(", ");
    format!("({exports}) : ({imports}) -> {{\n{body}}}")
}

/// What an expression does to its operands.
pub fn operator(expr: &Expr) -> &'static str {
    use BinaryOp::{
        Add, And, BitAnd, BitOr, BitXor, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Or, Pow, Rem, Shl, Shr,
        Sub,
    };
    match &expr.kind {
        ExprKind::Literal(_) | ExprKind::Read(_) => "",
        ExprKind::Sender => "msg.sender",
        ExprKind::Conditional(..) => "?:",
        ExprKind::Convert(_) => "T(x)",
        ExprKind::Hash(_) => "keccak256",
        ExprKind::Length(_) => "length",
        ExprKind::Unary(UnaryOp::Not, _) => "!",
        ExprKind::Unary(UnaryOp::BitNot, _) => "~",
        ExprKind::Unary(UnaryOp::Negate, _) => "-",
        ExprKind::Binary(operator, ..) => match operator {
            Add => "+",
            Sub => "-",
            Mul => "*",
            Div => "/",
            Rem => "%",
            Pow => "**",
            Shl => "<<",
            Shr => ">>",
            BitAnd => "&",
            BitOr => "|",
            BitXor => "^",
            And => "&&",
            Or => "||",
            Eq => "==",
            Ne => "!=",
            Lt => "<",
            Le => "<=",
            Gt => ">",
            Ge => ">=",
        },
    }
}

struct Names<'n> {
    variables: &'n [Parameter],
    /// The imports and locals in scope, each after its number.
    locals: Vec<(u8, Parameter)>,
}

impl<'n> Names<'n> {
    fn new(node: &'n NodeParts, imports: &[Parameter]) -> Self {
        Self {
            variables: &node.data.variables,
            locals: (0..=u8::MAX).zip(imports.iter().cloned()).collect(),
        }
    }

    fn find(&self, place: Place) -> Option<&Parameter> {
        match place {
            Place::Variable(variable) => self.variables.get(usize::from(variable.0)),
            Place::Local(number) => Some(&self.locals.iter().rfind(|it| it.0 == number)?.1),
        }
    }

    /// The first assignment to a local declares it.
    fn block(&mut self, body: &[Statement], depth: usize) -> String {
        let (outer, mut text, indent) = (self.locals.len(), String::new(), "  ".repeat(depth));
        for statement in body {
            let value = self.expr(statement.expr());
            let line = match statement {
                Statement::Require(_) => format!("require({value});"),
                Statement::If(_, then, otherwise) => {
                    let then =
                        format!("if ({value}) {{\n{}{indent}}}", self.block(then, depth + 1));
                    match self.block(otherwise, depth + 1) {
                        otherwise if otherwise.is_empty() => then,
                        otherwise => format!("{then} else {{\n{otherwise}{indent}}}"),
                    }
                }
                Statement::Assign(place, Expr { ty, .. }) => {
                    match (place, self.find(*place).filter(|known| known.ty == *ty)) {
                        (Place::Local(number), None) => {
                            let name = format!("local{}", self.locals.len());
                            let location = if *ty == Type::String { " memory" } else { "" };
                            let line = format!("{ty}{location} {name} = {value};");
                            let ty = ty.clone();
                            self.locals.push((*number, Parameter { name, ty }));
                            line
                        }
                        _ => format!("{} = {value};", self.name(*place)),
                    }
                }
            };
            _ = writeln!(text, "{indent}{line}");
        }
        self.locals.truncate(outer);
        text
    }

    /// Where an edit has taken a declaration away, the name is one that does not read back.
    fn name(&self, place: Place) -> &str {
        self.find(place).map_or("_", |known| &known.name)
    }

    fn expr(&self, expr: &Expr) -> String {
        let operand = |inner: &Expr| match inner.kind {
            ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Conditional(..) => {
                format!("({})", self.expr(inner))
            }
            _ => self.expr(inner),
        };
        let operator = operator(expr);
        match &expr.kind {
            ExprKind::Literal(value) => literal(&expr.ty, value),
            ExprKind::Read(place) => self.name(*place).to_owned(),
            ExprKind::Sender => operator.to_owned(),
            ExprKind::Unary(_, a) => format!("{operator}{}", operand(a)),
            ExprKind::Binary(_, a, b) => format!("{} {operator} {}", operand(a), operand(b)),
            ExprKind::Conditional(a, b, c) => {
                format!("{} ? {} : {}", operand(a), operand(b), operand(c))
            }
            ExprKind::Convert(a) => format!("{}({})", expr.ty, self.expr(a)),
            ExprKind::Hash(a) => format!("keccak256(bytes({}))", self.expr(a)),
            ExprKind::Length(a) => format!("bytes({}).length", self.expr(a)),
        }
    }
}

fn literal(ty: &Type, value: &Value) -> String {
    let shown = ty.show(value);
    match (ty, value) {
        (_, Value::Text(text)) if text.is_ascii() => format!("\"{}\"", text.escape_ascii()),
        (_, Value::Text(text)) => format!("hex\"{}\"", hex::encode(text)),
        (Type::Enum(_), _) => format!("{ty}.{shown}"),
        (Type::Bytes(_), _) => format!("{ty}(hex\"{}\")", &shown[2..]),
        _ if ty.bounds().is_some_and(|(_, max)| max == *value) => format!("type({ty}).max"),
        (Type::Uint(_) | Type::Int(_), _) => format!("{ty}({shown})"),
        _ => shown,
    }
}
