//! The models between which a governed trace changes.

use arbitrary::Unstructured;
use instar_core::encoding::{Model, NodeParts};
use instar_generate::{Choose, Options, tally};
use instar_models::rows::Rows;

use crate::fuzz::shrink::{edited, relabel, smaller_edits};

/// Values that are kept in different ways, and that show if they arrive or are observed wrongly.
const VALUES: [(&str, &str); 7] = [
    ("uint8", "200"),
    ("int16", "-5"),
    ("bytes3", "0x0102f3"),
    ("uint256", "2**255 + 1"),
    ("bool", "true"),
    ("int256", "-7"),
    ("uint64", "0"),
];

/// The model, two that lack parts of it, one with more variables, one with more timers if it has time, and sometimes a stranger with the same ids.
/// Any of them may come first.
pub(super) fn relatives(u: &mut Unstructured<'_>, model: &Model, options: &Options) -> Vec<Model> {
    let mut models = vec![relabel(model)];
    if !tally::nodes(model).is_empty() {
        // The oracle does not know that compiled IData cannot follow a change of its data.
        return models;
    }
    if options.limits && u.one_in(8) {
        // An instance keeps its tokens on arcs from 160 on in a word of their own, which a move has to carry too.
        let rows = Rows::of(model).after_idle_arcs(u.pick(&[159, 157, 152]));
        models[0] = relabel(&rows.model().unwrap_or_else(|_| model.clone()));
    }
    if options.data && u.one_in(2) {
        models[0] = enriched(u, &models[0], "early");
    }
    if options.limits && u.one_in(8) {
        // With more than 32 nodes a version lists them in a page of their own.
        let (mut nodes, count) = (models[0].parts(), u.pick(&[33, 33, 32]));
        nodes.resize(count.max(nodes.len()), NodeParts::default());
        models[0] = relabel(&models[0].rebuilt(nodes).unwrap_or_else(|_| model.clone()));
    }
    for _ in 0..2 {
        let mut next = u.pick(&models);
        for _ in 0..=u.below(3) {
            let edits = smaller_edits(&next);
            let edit = edits.get(u.below(edits.len().max(1)));
            next = edit.and_then(|edit| edited(&next, edit)).unwrap_or(next);
        }
        models.push(next);
    }
    if options.data {
        models.push(enriched(u, &models[0], "late"));
    }
    if model.is_timed() {
        let (from, additions) = (u.pick(&models), 1 + u.below(3));
        models.push(instar_generate::with_timers(u, &from, additions));
    }
    if u.one_in(4) {
        let options = Options {
            limits: false,
            ..*options
        };
        models.push(relabel(&instar_generate::any_model(u, &options)));
    }
    let first = u.below(3 * models.len()).saturating_sub(2 * models.len());
    models.swap(0, first);
    models
}

/// The model with a few more variables in each node, if there is room.
fn enriched(u: &mut Unstructured<'_>, model: &Model, name: &str) -> Model {
    let declarations = || {
        let declare = |number| {
            let (ty, value) = u.pick(&VALUES);
            format!("\n{ty} {name}{number} = {value};")
        };
        (0..4).map(declare).collect()
    };
    Rows::of(model)
        .declaring(declarations)
        .model()
        .unwrap_or_else(|_| model.clone())
}
