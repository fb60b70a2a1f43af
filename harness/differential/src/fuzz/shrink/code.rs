//! Edits to the variables, scripts and conditions of a model.

use std::collections::BTreeSet;

use alloy_primitives::U256;
use instar_core::encoding::{Element, Model, NodeParts, VariableIndex};
use instar_core::script::{Expr, ExprKind, Place, Script, Statement, Value};
use instar_models::visit::{blocks, for_each_block, for_each_expr, script_exprs};

use super::{Edit, chunks, parts};

fn assigned(body: &mut [Statement]) -> impl Iterator<Item = &mut Place> {
    body.iter_mut().filter_map(|statement| match statement {
        Statement::Assign(place, _) => Some(place),
        _ => None,
    })
}

fn for_each_variable(node: &mut NodeParts, mut visit: impl FnMut(&mut VariableIndex)) {
    node.elements
        .iter_mut()
        .flat_map(|row| &mut row.exports)
        .for_each(&mut visit);
    let mut visit = |place: &mut Place| {
        if let Place::Variable(variable) = place {
            visit(variable);
        }
    };
    for_each_block(node, &mut |body| assigned(body).for_each(&mut visit));
    for_each_expr(node, &mut |expr| {
        if let ExprKind::Read(place) = &mut expr.kind {
            visit(place);
        }
    });
}

pub(super) fn weight(node: &mut NodeParts) -> usize {
    let lists = |row: &Element| row.exports.len() + row.imports().len();
    let mut weight = node.data.variables.len() + node.elements.iter().map(lists).sum::<usize>();
    for_each_block(node, &mut |body| weight += 1 + body.len());
    for_each_expr(node, &mut |expr| {
        weight += match &expr.kind {
            ExprKind::Literal(Value::Word(word)) => 1 + word.bit_len().min(2),
            ExprKind::Literal(Value::Text(text)) => 1 + text.len().min(2),
            ExprKind::Read(_) => 4,
            _ => 5,
        };
    });
    weight
}

/// Has the variables of a node start at these values, but for a text that no literal gives.
pub(super) fn initialise(node: &mut NodeParts, values: &[Value]) {
    let variables = (0..=u8::MAX).zip(&node.data.variables).zip(values);
    let body = variables.filter_map(|((index, variable), value)| {
        let has_literal = !matches!(value, Value::Text(text) if str::from_utf8(text).is_err());
        let literal = Expr {
            ty: variable.ty.clone(),
            kind: ExprKind::Literal(value.clone()),
        };
        let assignment = Statement::Assign(Place::Variable(VariableIndex(index)), literal);
        (has_literal && *value != variable.ty.zero()).then_some(assignment)
    });
    node.data.initialiser = Some(Script {
        body: body.collect(),
        ..Script::default()
    });
}

/// Edits that take scripts, statements, imports, exports and variables away.
pub(super) fn removals(model: &Model) -> Vec<Edit> {
    let mut edits = Vec::<Edit>::new();
    for (node, mut rows) in parts(model).into_iter().enumerate() {
        let mut edit = |edit: Box<dyn Fn(&mut NodeParts)>| {
            edits.push(Box::new(move |nodes| edit(&mut nodes[node])))
        };
        for (element, row) in rows.elements.iter().enumerate() {
            edit(Box::new(move |node| node.elements[element].script = None));
            for gone in chunks(row.exports.len()) {
                edit(Box::new(move |node| {
                    drop(node.elements[element].exports.drain(gone.clone()))
                }));
            }
            for import in 0..row.imports().len() {
                edit(Box::new(move |node| {
                    node.elements[element]
                        .script
                        .iter_mut()
                        .for_each(|it| remove_import(it, import))
                }));
            }
        }
        let mut lengths = Vec::new();
        for_each_block(&mut rows, &mut |body| lengths.push(body.len()));
        for (block, length) in lengths.into_iter().enumerate() {
            for gone in chunks(length) {
                edit(Box::new(move |node| {
                    change_block(node, block, |body| drop(body.drain(gone.clone())))
                }));
            }
            for (statement, takes_else) in
                (0..length.min(16)).flat_map(|it| [(it, false), (it, true)])
            {
                edit(Box::new(move |node| {
                    change_block(node, block, |body| {
                        if let Statement::If(_, then, otherwise) = body[statement].clone() {
                            body.splice(
                                statement..=statement,
                                if takes_else { otherwise } else { then },
                            );
                        }
                    })
                }));
            }
        }
        for gone in chunks(rows.data.variables.len()) {
            edit(Box::new(move |node| {
                remove_unused_variables(node, |it| gone.contains(&it))
            }));
        }
    }
    edits
}

fn change_block(node: &mut NodeParts, number: usize, change: impl Fn(&mut Vec<Statement>)) {
    let mut numbers = 0..;
    for_each_block(node, &mut |body| {
        if numbers.next() == Some(number) {
            change(body);
        }
    });
}

/// Reading the import gives zero instead, and assigning to it declares a local.
fn remove_import(script: &mut Script, import: usize) {
    let ty = script.imports.remove(import).ty;
    let number = |position: usize| u8::try_from(position).expect("there are at most 16 imports");
    let (gone, last) = (number(import), number(script.imports.len()));
    let renumber = |place: &mut Place| match place {
        Place::Local(local) if *local == gone => *local = last,
        Place::Local(local) if (gone..=last).contains(local) => *local -= 1,
        _ => {}
    };
    script_exprs(script, &mut |expr| match &mut expr.kind {
        ExprKind::Read(place) if *place == Place::Local(gone) => {
            expr.kind = ExprKind::Literal(ty.zero())
        }
        ExprKind::Read(place) => renumber(place),
        _ => {}
    });
    blocks(&mut script.body, &mut |body| {
        assigned(body).for_each(renumber)
    });
}

fn remove_unused_variables(node: &mut NodeParts, may_go: impl Fn(usize) -> bool) {
    let mut kept = BTreeSet::from_iter((0..node.data.variables.len()).filter(|it| !may_go(*it)));
    for_each_variable(node, |variable| _ = kept.insert(variable.0.into()));
    for_each_variable(node, |variable| {
        variable.0 = kept
            .range(..usize::from(variable.0))
            .fold(0, |count, _| count + 1);
    });
    node.data.variables = kept
        .iter()
        .map(|it| node.data.variables[*it].clone())
        .collect();
}

/// Edits that replace an expression by a constant, or by one inside it.
pub(super) fn simplifications(model: &Model) -> Vec<Edit> {
    let mut edits = Vec::<Edit>::new();
    for (node, mut rows) in parts(model).into_iter().enumerate() {
        let mut numbers = 0..;
        for_each_expr(&mut rows, &mut |expr| {
            let number = numbers.next();
            let ends = expr.ty.bounds().into_iter().flat_map(<[Value; 2]>::from);
            let small = [U256::ONE, U256::from(2), U256::ONE << 248].map(Value::Word);
            let values = [expr.ty.zero(), Value::Text([b'a'].into())]
                .into_iter()
                .chain(small)
                .chain(ends);
            let literals = values.filter(|it| expr.ty.holds(it)).map(ExprKind::Literal);
            for kind in literals.filter(|kind| *kind != expr.kind) {
                edits.push(replacing(node, number, move |_| Some(kind.clone())));
            }
            let mut alike = 0;
            expr.walk(&mut |inner| alike += usize::from(inner.ty == expr.ty));
            // The first is the expression itself.
            for position in 1..alike {
                edits.push(replacing(node, number, move |it| nth_alike(it, position)));
            }
        });
    }
    edits
}

/// One of the expressions in it that have its type.
fn nth_alike(expr: &Expr, position: usize) -> Option<ExprKind> {
    let (mut positions, mut found) = (0.., None);
    expr.walk(&mut |inner| {
        if inner.ty == expr.ty && positions.next() == Some(position) {
            found = Some(inner.kind.clone());
        }
    });
    found
}

fn replacing(
    node: usize,
    number: Option<usize>,
    kind: impl Fn(&Expr) -> Option<ExprKind> + 'static,
) -> Edit {
    Box::new(move |nodes| {
        let mut numbers = 0..;
        for_each_expr(&mut nodes[node], &mut |expr| {
            if numbers.next() == number
                && let Some(kind) = kind(expr)
            {
                expr.kind = kind;
            }
        });
    })
}
