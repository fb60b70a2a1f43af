//! Puts a check-in at the very edge of the budget, where a charge that is wrong by one unit shows.
//!
//! The element that is checked in gets ballast: statements that never run, and so change nothing but
//! its script's cost.

use alloy_primitives::U256;
use instar_core::encoding::{ElementRef, Model, NodeParts};
use instar_core::oracle;
use instar_core::script::{BinaryOp, Expr, ExprKind, Script, Statement, Type, UnaryOp, Value};
use instar_core::step::Stop;

use crate::{TimedStep, walk};

/// More units than a step has.
const TOO_MUCH: usize = 1 << 14;

/// On which side of the edge a step is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// It spends the last unit.
    Within,
    /// It lacks one unit.
    Beyond,
}

/// The element that the last step checks in, and the ballast that puts that step at the edge, if some does.
pub fn weigh(model: &Model, trace: &[TimedStep], edge: Edge) -> Option<(ElementRef, usize)> {
    let (case, TimedStep { step, time, .. }, _) = walk(model, trace).last()?;
    let at = step
        .action
        .element(&case)
        .filter(|_| !step.action.is_start())?;
    model.element(at).filter(|row| row.waits())?;
    let fits = |units| {
        oracle::step_at(&load(model, at, units), &case, step, *time).outcome
            != Err(Stop::OutOfBudget)
    };
    let (mut within, mut beyond) = (0, TOO_MUCH);
    if !fits(within) || fits(beyond) {
        return None;
    }
    while beyond - within > 1 {
        let middle = within.midpoint(beyond);
        *(if fits(middle) {
            &mut within
        } else {
            &mut beyond
        }) = middle;
    }
    Some((at, if edge == Edge::Within { within } else { beyond }))
}

/// The model with ballast on a waiting element.
pub fn load(model: &Model, at: ElementRef, units: usize) -> Model {
    edited(model, |nodes| {
        let row = &mut nodes[usize::from(at.node.0)].elements[usize::from(at.element.0) - 1];
        row.script.get_or_insert_default().body.push(ballast(units));
    })
}

/// The model without its ballast.
pub fn lighten(model: &Model) -> Model {
    edited(model, |nodes| {
        let rows = nodes.iter_mut().flat_map(|node| &mut node.elements);
        for script in rows.filter_map(|row| row.script.as_mut()) {
            (script.body)
                .pop_if(|last| matches!(last, Statement::If(test, ..) if *test == never()));
        }
    })
}

fn edited(model: &Model, edit: impl FnOnce(&mut [NodeParts])) -> Model {
    let mut nodes = Vec::from_iter(model.nodes().map(|(_, node)| node.parts().clone()));
    edit(&mut nodes);
    model
        .rebuilt(nodes)
        .expect("a waiting element may have any script")
}

/// A statement that costs `units` more than the lightest ballast does.
fn ballast(mut units: usize) -> Statement {
    let cost = |statement: &Statement| {
        let body = vec![statement.clone()];
        let script = Script {
            body,
            ..Script::default()
        };
        script.cost() - Script::default().cost()
    };
    let mut body = Vec::new();

    for piece in [text(1024), text(128), text(0), Statement::Require(never())] {
        let each = cost(&piece);
        body.resize(body.len() + units / each, piece);
        units %= each;
    }
    // What is left is made up one node at a time.
    let rest = (0..units).fold(never(), |inner, _| not(Box::new(inner)));
    body.push(Statement::Require(rest));
    Statement::If(never(), body, Vec::new())
}

fn expr(ty: Type, kind: ExprKind) -> Box<Expr> {
    Box::new(Expr { ty, kind })
}

fn never() -> Expr {
    *expr(Type::Bool, ExprKind::Literal(Type::Bool.zero()))
}

/// `require(!(bytes("xx…").length == 0))`
fn text(length: usize) -> Statement {
    let literal = ExprKind::Literal(Value::Text(vec![b'x'; length].into()));
    let length = expr(
        Type::Uint(256),
        ExprKind::Length(expr(Type::String, literal)),
    );
    let zero = expr(Type::Uint(256), ExprKind::Literal(Value::Word(U256::ZERO)));
    let is_empty = expr(Type::Bool, ExprKind::Binary(BinaryOp::Eq, length, zero));
    Statement::Require(not(is_empty))
}

fn not(test: Box<Expr>) -> Expr {
    *expr(Type::Bool, ExprKind::Unary(UnaryOp::Not, test))
}
