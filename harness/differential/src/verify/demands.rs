//! What a script's `require`s ask of one input, whatever the others and the variables are.

use instar_core::encoding::Node;
use instar_core::script::builtin::Builtin;
use instar_core::script::{BinaryOp, Expr, ExprKind, Place, Script, Statement, Value};
use instar_core::step::DEFAULT_SENDER;

/// The part of a script that depends on one import alone.
pub(super) struct Demands {
    slice: Script,
    import: u8,
    variables: Vec<Value>,
}

impl Demands {
    pub(super) fn of(node: &Node, script: &Script, import: u8) -> Self {
        let body = slice(&script.body, &mut vec![Place::Local(import)]);
        Self {
            slice: Script {
                body,
                ..script.clone()
            },
            import,
            variables: node.variables().iter().map(|it| it.ty.zero()).collect(),
        }
    }

    pub(super) fn are_met_by(&self, value: &Value) -> bool {
        let mut inputs = Vec::from_iter(self.slice.imports.iter().map(|it| it.ty.zero()));
        inputs[usize::from(self.import)] = value.clone();
        (self
            .slice
            .run(&mut self.variables.clone(), &inputs, DEFAULT_SENDER))
        .is_ok()
    }
}

/// The statements that read only the places that are `known`, which gains and loses those that they assign.
fn slice(body: &[Statement], known: &mut Vec<Place>) -> Vec<Statement> {
    let mut kept = Vec::new();
    for statement in body {
        match statement {
            Statement::Require(test) => {
                let own = conjuncts(test).into_iter().filter(|it| is_known(it, known));
                kept.extend(own.cloned().map(Statement::Require));
            }
            Statement::Assign(place, value) if is_known(value, known) => {
                known.push(*place);
                kept.push(statement.clone());
            }
            Statement::If(test, then, otherwise) if is_known(test, known) => {
                let mut other = known.clone();
                let (then, otherwise) = (slice(then, known), slice(otherwise, &mut other));
                known.retain(|it| other.contains(it));
                kept.push(Statement::If(test.clone(), then, otherwise));
            }
            _ => statement.walk(&mut |it| {
                known.retain(|own| !matches!(it, Statement::Assign(place, _) if place == own));
            }),
        }
    }
    kept
}

fn conjuncts(test: &Expr) -> Vec<&Expr> {
    match &test.kind {
        ExprKind::Binary(BinaryOp::And, a, b) => [conjuncts(a), conjuncts(b)].concat(),
        _ => vec![test],
    }
}

fn is_known(expr: &Expr, known: &[Place]) -> bool {
    let mut is_known = true;
    expr.walk(&mut |it| {
        is_known &= match &it.kind {
            ExprKind::Read(place) => known.contains(place),
            ExprKind::Sender => false,
            _ => !matches!(it.builtin(), Some(Builtin::Time(_, None))),
        };
    });
    is_known
}
