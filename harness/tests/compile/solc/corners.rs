//! Corners of the language that the generator seldom or never writes. `corners.txt` has one a line.

use instar_onchain::export::Export;

use crate::compiler::{Pipeline, compile};
use crate::generated::setter;
use crate::models::Loops;
use crate::walk::walk;

/// In two parts, since one task with all as imports is too deep for the quick pipeline.
const DECLARATIONS: [&str; 2] = [
    "bool b; uint8 u; uint256 w; int8 i; int256 z;",
    "enum E { A, B, C } E e; bytes2 x; bytes32 y; address a; string s;",
];

#[test]
fn corners_mean_the_same_to_solc() {
    let scripts: Vec<_> = include_str!("corners.txt").lines().collect();
    let children = scripts.chunks(16).enumerate().map(|(number, scripts)| {
        let child = Loops::new(&format!("S{number}"), &DECLARATIONS.concat());
        // Several setters, so that the values change often.
        let child = (0..6).fold(child, |child, n| child.task(&setter(DECLARATIONS[n % 2])));
        (scripts.iter()).fold(child, |child, script| child.script(script))
    });
    let model = Loops::new("P", "").one_of(children).model();
    let compiled = compile(&Export::of(&model), Pipeline::Quick);
    let agreement = walk(&model, &compiled, model.nodes().count() - 1, 200);
    agreement.expect("the two sides agree");
}
