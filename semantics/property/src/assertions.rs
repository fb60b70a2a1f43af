//! Tells a step that fails an `assert` from one that fails a `require`, which are one statement in checked form.

use alloy_primitives::U256;
use instar_core::encoding::{ElementRef, Malformed, Model};
use instar_core::oracle;
use instar_core::script::{BinaryOp, Expr, ExprKind, ScriptFault, Statement, Type, Value};
use instar_core::state::Case;
use instar_core::step::{Refusal, Stop};
use instar_core::versions::Request;

/// The `assert`s of a model.
#[derive(Clone, Debug)]
pub struct Assertions {
    /// The model, in which the other requirements of these elements fail as arithmetic does.
    pub model: Model,
    elements: Vec<ElementRef>,
}

impl Assertions {
    /// Takes the elements that assert something, each with whether each of its requirements is an `assert`.
    pub fn new(model: &Model, found: &[(ElementRef, Vec<bool>)]) -> Result<Self, Malformed> {
        let mut nodes = model.parts();
        for (at, are_asserts) in found {
            let rows = model[at.node].elements().map(|(index, _)| index);
            let parts = &mut nodes[usize::from(at.node.0)].elements;
            let own = rows.zip(parts).filter(|(index, _)| *index == at.element);
            for script in own.filter_map(|(_, row)| row.script.as_mut()) {
                disguise(&mut script.body, &mut are_asserts.iter());
            }
        }
        Ok(Self {
            model: model.rebuilt(nodes)?,
            elements: found.iter().map(|(at, _)| *at).collect(),
        })
    }

    /// Whether the model has none.
    pub fn is_empty(&self) -> bool {
        self.elements.is_empty()
    }

    /// Whether this stop of [`Self::model`] is that of an `assert`.
    pub fn is_failure(&self, stop: Stop) -> bool {
        matches!(stop, Stop::Refused(Refusal::ScriptFailed(at, ScriptFault::Require)) if self.elements.contains(&at))
    }

    /// Whether an `assert` fails in this step or resume.
    pub(super) fn fail(&self, case: &Case, request: &Request) -> bool {
        let transition = match request {
            Request::Step(step) => oracle::step(&self.model, case, step),
            _ => oracle::wake(&self.model, case, request.sender(), request.decisions()),
        };
        transition.outcome.is_err_and(|stop| self.is_failure(stop))
    }
}

fn disguise(body: &mut [Statement], are_asserts: &mut std::slice::Iter<bool>) {
    for statement in body {
        match statement {
            Statement::If(_, then, otherwise) => {
                disguise(then, are_asserts);
                disguise(otherwise, are_asserts);
            }
            Statement::Require(test) => {
                if are_asserts.next() != Some(&true) {
                    let failure = vec![Statement::Require(division_by_zero())];
                    *statement = Statement::If(test.clone(), Vec::new(), failure);
                }
            }
            Statement::Assign(..) => {}
        }
    }
}

/// `0 / 0 == 0`
fn division_by_zero() -> Expr {
    let number = |kind| {
        let ty = Type::Uint(256);
        Box::new(Expr { ty, kind })
    };
    let zero = || number(ExprKind::Literal(Value::Word(U256::ZERO)));
    let quotient = number(ExprKind::Binary(BinaryOp::Div, zero(), zero()));
    Expr {
        ty: Type::Bool,
        kind: ExprKind::Binary(BinaryOp::Eq, quotient, zero()),
    }
}
