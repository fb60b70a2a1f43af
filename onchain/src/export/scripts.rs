//! The contract that holds a node's variables, scripts and conditions.
//!
//! Users' names are safe in it: it extends nothing, its variables are private, and every name of
//! its own begins with `$`, which theirs cannot.

use std::sync::Arc;

use indexmap::IndexSet;
use instar_core::encoding::{ArcIndex, Branches, Element, ElementIndex, Node, NodeIndex};
use instar_core::script::{
    BinaryOp, Condition, EnumType, Expr, ExprKind, Place, Script, Statement, Type, UnaryOp,
};
use solar_parse::lexer::token::RawTokenKind;

use super::base;
use super::text::{self, block, join, quoted};

pub(super) fn members(index: NodeIndex, node: &Node) -> String {
    let writer = Writer {
        node,
        enums: enums(node),
    };
    let enums = writer.enums.iter().map(|declared| {
        let (name, members) = (enum_name(&declared.name), declared.members.join(", "));
        format!("enum {name} {{ {members} }}")
    });
    let variables = node.variables().iter().enumerate();
    let variables =
        variables.map(|(n, it)| format!("{} private {};", spell(&it.ty), writer.name(n)));
    let members = [
        format!("// Node {}: {}", index.0, quoted(node.label())),
        join(enums, "\n"),
        join(variables, "\n"),
        writer.script_function(),
        writer.conditions_function(),
        writer.variable_function(),
    ];
    join(members, "\n\n")
}

/// The initialiser, and the script of each element that has one.
pub(super) fn scripts(node: &Node) -> impl Iterator<Item = (ElementIndex, &Script)> {
    let initialiser = node.parts().data.initialiser.iter();
    let own = (node.elements()).filter_map(|(index, it)| Some((index, it.script.as_ref()?)));
    (initialiser.map(|script| (ElementIndex::INITIALISER, script))).chain(own)
}

pub(super) fn conditions(element: &Element) -> &[(ArcIndex, Condition)] {
    match element.choice.as_ref().map(|choice| &choice.branches) {
        Some(Branches::Conditional(branches)) => branches,
        _ => &[],
    }
}

/// The enums that a node declares, and those of enclosing scopes that it uses.
pub(super) fn enums(node: &Node) -> IndexSet<Arc<EnumType>> {
    let mut found: IndexSet<_> = node.parts().data.enums.iter().cloned().collect();
    let mut note = |ty: &Type| {
        if let Type::Enum(declared) = ty {
            found.insert(declared.clone());
        }
    };
    let imports = scripts(node).flat_map(|(_, script)| &script.imports);
    (node.variables().iter().chain(imports)).for_each(|it| note(&it.ty));
    walk_statements(node, |it| it.expr().walk(&mut |expr| note(&expr.ty)));
    walk_conditions(node, |expr| note(&expr.ty));
    found
}

fn walk_statements(node: &Node, mut visit: impl FnMut(&Statement)) {
    let statements = scripts(node).flat_map(|(_, script)| &script.body);
    statements.for_each(|statement| statement.walk(&mut visit));
}

fn walk_conditions(node: &Node, mut visit: impl FnMut(&Expr)) {
    let all = node.elements().flat_map(|(_, element)| conditions(element));
    all.for_each(|(_, condition)| condition.expr.walk(&mut visit));
}

fn reads_variable(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Read(Place::Variable(_)))
}

/// An enum cannot be private, so its name must differ from those in the IData that inherits it.
fn enum_name(name: &str) -> String {
    let clashes = base::uses(name) || name.starts_with("checkOut");
    format!("{name}{}", if clashes { "$" } else { "" })
}

fn spell(ty: &Type) -> String {
    match ty {
        Type::Enum(declared) => enum_name(&declared.name),
        _ => ty.to_string(),
    }
}

/// An internal function. solc warns of a parameter that has a name and no use.
fn function(name: &str, parameters: &[(&str, &str)], rest: &str, body: &str) -> String {
    let parameters =
        parameters.iter().map(
            |&(ty, name)| match text::code(body).any(|token| token == name) {
                true => format!("{ty} {name}"),
                false => ty.to_owned(),
            },
        );
    let head = format!("function {name}({}) internal{rest}", join(parameters, ", "));
    block(&head, body)
}

fn mutability(reads: bool) -> &'static str {
    if reads { " view" } else { " pure" }
}

struct Writer<'n> {
    node: &'n Node,
    enums: IndexSet<Arc<EnumType>>,
}

impl Writer<'_> {
    fn script_function(&self) -> String {
        let (mut reads, mut writes) = (false, false);
        walk_statements(self.node, |statement| {
            writes |= matches!(statement, Statement::Assign(Place::Variable(_), _));
            (statement.expr()).walk(&mut |expr| reads |= reads_variable(expr));
        });
        let cases = scripts(self.node).map(|(index, script)| self.case(index, self.script(script)));
        function(
            "$script",
            &[
                ("uint256", "$element"),
                ("address", "$sender"),
                ("bytes calldata", "$inputs"),
            ],
            if writes { "" } else { mutability(reads) },
            &join(cases, "\n"),
        )
    }

    fn conditions_function(&self) -> String {
        let mut reads = false;
        walk_conditions(self.node, |expr| reads |= reads_variable(expr));
        let choices = (self.node.elements()).filter(|(_, it)| !conditions(it).is_empty());
        let cases = choices.map(|(index, element)| {
            let exclusive = element.choice.as_ref().is_some_and(|it| it.exclusive);
            let take = if exclusive { "return" } else { "$arcs |=" };
            let branches = conditions(element).iter().map(|(arc, condition)| {
                let label = self.node.arc(*arc).map(quoted).unwrap_or_default();
                let test = self.paste(&condition.source);
                format!("if ({test}) {take} 1 << {}; // {label}", arc.0)
            });
            self.case(index, join(branches, "\n"))
        });
        function(
            "$conditions",
            &[("uint256", "$element"), ("address", "$sender")],
            &format!("{} returns (uint256 $arcs)", mutability(reads)),
            &join(cases, "\n"),
        )
    }

    fn variable_function(&self) -> String {
        let variables = self.node.variables();
        let cases = variables.iter().enumerate().map(|(index, it)| {
            let encode = match it.ty {
                Type::String => "bytes",
                _ => "abi.encode",
            };
            format!(
                "if ($index == {index}) return {encode}({});",
                self.name(index)
            )
        });
        let reads = !variables.is_empty();
        function(
            "$variable",
            &[("uint256", "$index")],
            &format!("{} returns (bytes memory)", mutability(reads)),
            &join(cases.chain(["revert();".to_owned()]), "\n"),
        )
    }

    fn case(&self, index: ElementIndex, body: String) -> String {
        let what = match self.node.element(index) {
            Some(element) => quoted(&element.label),
            None => "The initial values".to_owned(),
        };
        let head = format!("// {what}\nif ($element == {})", index.0);
        block(&head, &body)
    }

    /// The name of a variable. A hidden one has an element's id in it, which is no code.
    fn name(&self, index: usize) -> String {
        match &self.node.variables()[index] {
            variable if variable.is_hidden() => format!("$hidden{index}"),
            variable => variable.name.clone(),
        }
    }

    /// What a watcher does with its hidden variables, unless this is its condition.
    fn hidden(&self, expr: &Expr) -> Option<String> {
        Some(match &expr.kind {
            ExprKind::Literal(value) if expr.ty == Type::Bool => expr.ty.show(value),
            ExprKind::Read(Place::Variable(index)) if !self.node.shows(*index) => {
                self.name(index.0.into())
            }
            ExprKind::Unary(UnaryOp::Not, a) => format!("!({})", self.hidden(a)?),
            ExprKind::Binary(BinaryOp::And, a, b) => {
                format!("{} && {}", self.hidden(a)?, self.hidden(b)?)
            }
            _ => return None,
        })
    }

    fn script(&self, script: &Script) -> String {
        let of_watcher = |statement: &Statement| match statement {
            Statement::Assign(Place::Variable(index), value) if !self.node.shows(*index) => {
                let value = self
                    .hidden(value)
                    .unwrap_or_else(|| self.paste(&script.source));
                Some(format!("{} = {value};", self.name(index.0.into())))
            }
            _ => None,
        };
        if let lines @ [_, ..] = &Vec::from_iter(script.body.iter().filter_map(of_watcher))[..] {
            return lines.join("\n");
        }
        let (guard, statements) = self.split_guard(script);
        let (guard, statements) = (self.paste(guard), self.paste(statements.trim_start()));
        if script.imports.is_empty() {
            return statements;
        }
        let types = script.imports.iter().map(|it| spell(&it.ty));
        let locals = script.imports.iter().map(|it| match it.ty {
            Type::String => format!("string memory {}", it.name),
            _ => format!("{} {}", spell(&it.ty), it.name),
        });
        let (locals, types) = (join(locals, ", "), join(types, ", "));
        let decode = format!("({locals}) = abi.decode($inputs, ({types}));");
        // A local may hide an import, which takes a block of its own.
        let statements = match usize::from(script.locals) > script.imports.len() {
            true => block("", &statements),
            false => statements,
        };
        join([guard, decode, statements], "\n")
    }

    /// The script of a conditional event begins by requiring the condition, which sees no imports.
    /// Where one would hide a variable from it, that statement is split off.
    fn split_guard<'s>(&self, script: &'s Script) -> (&'s str, &'s str) {
        let mut is_hidden = false;
        if let Some(Statement::Require(condition)) = script.body.first() {
            condition.walk(&mut |expr| {
                if let ExprKind::Read(Place::Variable(index)) = expr.kind {
                    let name = &self.node.variables()[usize::from(index.0)].name;
                    is_hidden |= script.imports.iter().any(|import| import.name == *name);
                }
            });
        }
        let first = text::tokens(&script.source).take_while(|(_, spelling)| *spelling != ";");
        let length: usize = first.map(|(_, spelling)| spelling.len()).sum();
        let split = script.source.split_at_checked(length + 1);
        split.filter(|_| is_hidden).unwrap_or(("", &script.source))
    }

    /// A user's code, with `$sender` for `msg.sender`.
    fn paste(&self, source: &str) -> String {
        let (mut pasted, mut earlier) = (String::new(), ["", ""]);
        for (kind, spelling) in text::tokens(source) {
            let is_enum = || self.enums.iter().any(|it| it.name == spelling);
            match (earlier, spelling) {
                // solc refuses a doc comment before a local.
                _ if let RawTokenKind::LineComment { is_doc: true }
                | RawTokenKind::BlockComment { is_doc: true, .. } = kind =>
                {
                    pasted.extend([&spelling[..2], " ", &spelling[2..]]);
                }
                (_, "msg") => pasted.push_str("$sender"),
                ([_, "msg"], ".") | (["msg", "."], "sender") => {}
                ([_, last], _) if last != "." && is_enum() => pasted += &enum_name(spelling),
                _ => pasted.push_str(spelling),
            }
            if text::is_code(kind) {
                earlier = [earlier[1], spelling];
            }
        }
        // No string holds these, and a terminal would show them escaped.
        let pasted = pasted.replace("\r\n", "\n").replace('\r', "\n");
        pasted.replace('\t', "    ")
    }
}
