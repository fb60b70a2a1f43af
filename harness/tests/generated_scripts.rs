//! The script generator keeps its promises.

use std::collections::BTreeSet;

use alloy_primitives::Address;
use arbitrary::{Arbitrary, Unstructured};
use instar_core::script::{Condition, Declarations, Expr, ExprKind, Script, ScriptFault, Value};
use instar_core::solidity::{Documentation, Scope};
use instar_generate::script::{Variables, value};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

const SAMPLES: u64 = 3000;
const SENDER: Address = Address::repeat_byte(1);

/// One text of each kind, checked, with values to run them on.
struct Sample {
    data: Declarations,
    condition: Condition,
    script: Script,
    annotated: Script,
    values: Vec<Value>,
    inputs: Vec<Value>,
}

impl Sample {
    fn new(seed: u64, length: usize) -> Self {
        let mut bytes = vec![0; length];
        ChaCha8Rng::seed_from_u64(seed).fill_bytes(&mut bytes);
        let u = &mut Unstructured::new(&bytes);
        let variables = Variables::arbitrary(u).expect("generating cannot fail");
        let documentation = variables.documentation();
        let data = match Declarations::read(documentation, &[]) {
            Documentation::Declarations(data) => data,
            other => panic!("{documentation}\n{other:?}"),
        };
        let scope = Scope {
            data: &data,
            enclosing: &[],
        };
        let texts = [
            variables.condition(u),
            variables.statements(u),
            variables.annotation(u),
        ];
        let context = format!("{documentation}\n{texts:#?}");
        let annotated = scope
            .annotation(&texts[2])
            .expect(&context)
            .script
            .unwrap_or_default();
        Self {
            condition: scope.condition(&texts[0]).expect(&context),
            script: scope.script(&texts[1]).expect(&context),
            values: data.variables.iter().map(|it| value(u, &it.ty)).collect(),
            inputs: annotated
                .imports
                .iter()
                .map(|it| value(u, &it.ty))
                .collect(),
            annotated,
            data,
        }
    }

    fn all() -> impl Iterator<Item = Self> {
        (0..SAMPLES).map(|seed| Self::new(seed, 4096))
    }
}

#[test]
fn no_bytes_give_the_least_of_everything() {
    let u = &mut Unstructured::new(&[]);
    let variables = Variables::arbitrary(u).unwrap();
    assert_eq!(variables.documentation(), "bool v0;");
    assert_eq!(variables.condition(u), "v0");
    assert_eq!(variables.statements(u), "");
    assert_eq!(variables.annotation(u), "() : () -> {  }");
}

#[test]
fn initialisers_succeed_wherever_the_bytes_run_out() {
    for (seed, length) in (0..SAMPLES).zip((0..300).cycle()) {
        let Sample {
            data, mut values, ..
        } = Sample::new(seed, length);
        let initialiser = data.initialiser.unwrap_or_default();
        assert_eq!(
            initialiser.run(&mut values, &[], SENDER),
            Ok(()),
            "{}",
            initialiser.source
        );
    }
}

#[test]
fn scripts_seldom_fail_and_keep_variables_well_typed() {
    let mut outcomes = Vec::new();
    for mut sample in Sample::all() {
        outcomes.push(
            sample
                .annotated
                .run(&mut sample.values, &sample.inputs, SENDER),
        );
        outcomes.push(sample.script.run(&mut sample.values, &[], SENDER));
        for (variable, value) in sample.data.variables.iter().zip(&sample.values) {
            assert!(variable.ty.holds(value), "{variable:?} = {value:?}");
        }
    }
    for fault in [ScriptFault::Require, ScriptFault::Arithmetic] {
        let per_mille =
            outcomes.iter().filter(|it| **it == Err(fault)).count() * 1000 / outcomes.len();
        assert!((5..80).contains(&per_mille), "{fault:?}: {per_mille}");
    }
}

#[test]
fn conditions_are_true_about_half_the_time() {
    let outcomes: Vec<_> = Sample::all()
        .map(|it| it.condition.holds(&it.values, SENDER))
        .collect();
    for truth in [true, false] {
        let percent = outcomes.iter().filter(|it| **it == Ok(truth)).count() * 100 / outcomes.len();
        assert!((45..55).contains(&percent), "{truth}: {percent}");
    }
}

#[test]
fn every_operator_and_conversion_occurs_on_every_kind_of_type() {
    let kind = |expr: &Expr| {
        format!("{:?}", expr.ty)
            .split('(')
            .take(1)
            .collect::<String>()
    };
    let mut seen = BTreeSet::new();
    let mut note = |expr: &Expr| {
        seen.insert(match &expr.kind {
            ExprKind::Unary(op, a) => format!("{op:?} {}", kind(a)),
            ExprKind::Binary(op, a, _) => format!("{op:?} {}", kind(a)),
            ExprKind::Convert(a) => format!("{} {}", kind(a), kind(expr)),
            ExprKind::Literal(_) => format!("Literal {}", kind(expr)),
            ExprKind::Read(_) => format!("Read {}", kind(expr)),
            ExprKind::Conditional(..) => format!("Conditional {}", kind(expr)),
            ExprKind::Sender => "Sender Address".to_owned(),
            ExprKind::Hash(_) => "Hash String".to_owned(),
            ExprKind::Length(_) => "Length String".to_owned(),
        });
    };
    for sample in Sample::all() {
        sample.condition.expr.walk(&mut note);
        for statement in sample.script.body.iter().chain(&sample.annotated.body) {
            statement.walk(&mut |inner| inner.expr().walk(&mut note));
        }
    }
    let expected = [
        (
            "Literal Read Conditional",
            "Bool Uint Int Address Bytes String Enum",
        ),
        ("Add Sub Mul Div Rem Pow", "Uint Int"),
        ("Shl Shr BitAnd BitOr BitXor BitNot", "Uint Int Bytes"),
        ("Eq Ne Lt Le Gt Ge", "Uint Int Address Bytes Enum"),
        ("Eq Ne And Or Not", "Bool"),
        ("Negate", "Int"),
        ("Sender", "Address"),
        ("Hash Length", "String"),
        ("Uint", "Uint Int Bytes Address Enum"),
        ("Int", "Uint Int Enum"),
        ("Bytes", "Uint Bytes Address"),
        ("Address", "Uint Bytes"),
        ("Enum", "Uint"),
    ];
    let expected = expected.iter().flat_map(|(forms, kinds)| {
        (forms.split(' '))
            .flat_map(|form| kinds.split(' ').map(move |kind| format!("{form} {kind}")))
    });
    assert_eq!(seen, expected.collect());
}
