//! Visits the statements and expressions of a node.

use instar_core::encoding::{Branches, NodeParts};
use instar_core::script::{Expr, ExprKind, Script, Statement};

/// Calls `visit` on every expression of a node, each before those in it.
pub fn for_each_expr(node: &mut NodeParts, visit: &mut impl FnMut(&mut Expr)) {
    scripts(node).for_each(|script| script_exprs(script, visit));
    for choice in node
        .elements
        .iter_mut()
        .filter_map(|row| row.choice.as_mut())
    {
        if let Branches::Conditional(branches) = &mut choice.branches {
            branches
                .iter_mut()
                .for_each(|(_, condition)| exprs(&mut condition.expr, visit));
        }
    }
}

fn scripts(node: &mut NodeParts) -> impl Iterator<Item = &mut Script> {
    let own = node
        .elements
        .iter_mut()
        .filter_map(|row| row.script.as_mut());
    own.chain(&mut node.data.initialiser)
}

/// Calls `visit` on a list of statements, and then on each list in it.
pub fn blocks(body: &mut Vec<Statement>, visit: &mut impl FnMut(&mut Vec<Statement>)) {
    visit(body);
    for statement in body {
        if let Statement::If(_, then, otherwise) = statement {
            blocks(then, visit);
            blocks(otherwise, visit);
        }
    }
}

/// The same for every script of a node.
pub fn for_each_block(node: &mut NodeParts, visit: &mut impl FnMut(&mut Vec<Statement>)) {
    scripts(node).for_each(|script| blocks(&mut script.body, visit));
}

/// Calls `visit` on every expression of a script.
pub fn script_exprs(script: &mut Script, visit: &mut impl FnMut(&mut Expr)) {
    blocks(&mut script.body, &mut |body| {
        for Statement::Assign(_, expr) | Statement::If(expr, ..) | Statement::Require(expr) in body
        {
            exprs(expr, visit);
        }
    });
}

fn exprs(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    visit(expr);
    match &mut expr.kind {
        ExprKind::Literal(_) | ExprKind::Read(_) | ExprKind::Sender => {}
        ExprKind::Unary(_, a) | ExprKind::Convert(a) | ExprKind::Hash(a) | ExprKind::Length(a) => {
            exprs(a, visit)
        }
        ExprKind::Binary(_, a, b) => [a, b].into_iter().for_each(|side| exprs(side, visit)),
        ExprKind::Conditional(a, b, c) => [a, b, c].into_iter().for_each(|side| exprs(side, visit)),
    }
}
