//! FEEL's functions, written out in the few that are compiled.

use alloy_primitives::I256;
use instar_core::script::{PLACES, ten_to};

use super::Operator::{Add, Divide, Equal, Less, Remainder, Subtract};
use super::{Function, Term, Unfit};

const KNOWN: [&str; 21] = [
    "abs",
    "all",
    "any",
    "append",
    "ceiling",
    "concatenate",
    "contains",
    "count",
    "decimal",
    "ends with",
    "floor",
    "is empty",
    "list contains",
    "max",
    "mean",
    "min",
    "modulo",
    "not",
    "round half up",
    "starts with",
    "sum",
];

const OF_TIMERS: [&str; 6] = [
    "cycle",
    "date",
    "date and time",
    "duration",
    "now",
    "string",
];

/// No text can have this name.
const ITEM: &str = "#item";

pub(super) fn require_known(name: &str) -> Result<(), Unfit> {
    match KNOWN.contains(&name) || OF_TIMERS.contains(&name) {
        true => Ok(()),
        false => Err(lacking(name)),
    }
}

pub(super) fn lacking(name: &str) -> Unfit {
    format!("calls the function `{name}`, which Instar lacks")
}

pub(super) fn call(name: &str, arguments: Vec<Term>) -> Result<Term, Unfit> {
    let plain = |function| Term::Call(function, arguments.clone());
    let list = match &arguments[..] {
        [only] => only.clone(),
        several => Term::List(several.to_vec()),
    };
    let of = |function, list: Term| Term::Call(function, vec![list]);
    let item = || Term::name(ITEM);
    Ok(match (name, &arguments[..]) {
        _ if let Some(own) = OF_TIMERS.iter().find(|it| **it == name) => {
            plain(Function::OfTimers(own))
        }
        ("not", [_]) => plain(Function::Not),
        ("is empty", [_]) => plain(Function::IsEmpty),
        ("count", [_]) => plain(Function::Count),
        ("contains", [_, _]) => plain(Function::Contains),
        ("starts with", [_, _]) => plain(Function::StartsWith),
        ("ends with", [_, _]) => plain(Function::EndsWith),
        ("concatenate", [_, ..]) => plain(Function::Concatenate),
        ("list contains", [list, wanted]) => {
            list.clone().some(ITEM, item().with(Equal, wanted.clone()))
        }
        ("append", [list, more @ ..]) => Term::Call(
            Function::Concatenate,
            vec![list.clone(), Term::List(more.to_vec())],
        ),
        ("sum", [_, ..]) => of(Function::Sum, list),
        ("mean", [_, ..]) => {
            of(Function::Sum, list.clone()).with(Divide, of(Function::Count, list))
        }
        ("max", [_, ..]) => of(Function::Max, list),
        ("min", [_, ..]) => of(Function::Max, list.map(ITEM, item().negated())).negated(),
        ("any", [_, ..]) => of(Function::Any, list),
        ("all", [_, ..]) => list.some(ITEM, item().not()).not(),
        ("abs", [x]) => with_sign_of(x, x.clone(), x.clone().negated()),
        ("modulo", [x, y]) => modulo(x, y),
        ("floor", [x]) => floor(x, &Term::whole(1)),
        ("ceiling", [x]) => floor(&x.clone().negated(), &Term::whole(1)).negated(),
        ("round half up", [x, places]) if let Some([half, unit, _]) = units(places) => {
            let rounded = |x: Term| floor(&x.with(Add, half.clone()), &unit);
            with_sign_of(
                x,
                rounded(x.clone()),
                rounded(x.clone().negated()).negated(),
            )
        }
        ("decimal", [x, places]) if let Some([half, unit, double]) = units(places) => {
            // A half goes to the even neighbour, which is the lower one exactly if it lies just above that.
            let goes_down = modulo(x, &double).with(Equal, half.clone());
            let raised = x
                .clone()
                .with(Add, Term::choice(goes_down, Term::whole(0), half));
            floor(&raised, &unit)
        }
        _ => {
            return Err(format!(
                "calls `{name}` with arguments that Instar does not take"
            ));
        }
    })
}

fn with_sign_of(x: &Term, positive: Term, negative: Term) -> Term {
    Term::choice(x.clone().with(Less, Term::whole(0)), negative, positive)
}

/// With the sign of `y`.
fn modulo(x: &Term, y: &Term) -> Term {
    let rest = x.clone().with(Remainder, y.clone());
    rest.with(Add, y.clone()).with(Remainder, y.clone())
}

fn floor(x: &Term, unit: &Term) -> Term {
    x.clone().with(Subtract, modulo(x, unit))
}

/// Half, once and twice the unit of so many places.
fn units(places: &Term) -> Option<[Term; 3]> {
    let places = (0..PLACES).find(|it| Term::whole((*it).into()) == *places)?;
    let half = I256::from_raw(ten_to(PLACES - places) >> 1usize);
    Some([0usize, 1, 2].map(|doubled| Term::Number(half << doubled)))
}
