//! `instar check` and the explorer under it.

mod blocks;
mod data;
mod declare;
mod drawing;
mod faults;
mod invariants;
mod keeping;
mod ordinary;
mod properties;
mod reduction;
mod refinement;
mod seeds;
#[path = "../../../semantics/tests/bpmn/shorthand.rs"]
mod shorthand;
mod staffing;
mod text;
mod zones;

use instar_analysis::explore::{self, Options};
use instar_core::encoding::Model;

/// The verdict, then each fault with a `?` if it is only possible, then the dead elements.
fn summary(model: &Model, options: Options) -> String {
    let soundness = explore::check(model, options);
    let mut words = vec![soundness.verdict.name().to_owned()];
    for finding in &soundness.findings {
        properties::assert_real(model, finding.fault, &finding.witness);
        let doubt = if finding.witness.is_certain { "" } else { "?" };
        words.push(format!("{}{doubt}", finding.fault.name()));
    }
    let mut dead = Vec::from_iter(
        soundness
            .dead
            .iter()
            .map(|at| format!("-{}", model[*at].label.id)),
    );
    dead.sort();
    [words, dead].concat().join(" ")
}

/// The summary of a drawing, which must be the same with and without reduction.
fn judge(drawing: &str) -> String {
    let model = drawing::model(drawing);
    let [reduced, full] = [true, false].map(|reduce| {
        summary(
            &model,
            Options {
                reduce,
                ..Options::default()
            },
        )
    });
    assert_eq!(reduced, full);
    full
}
