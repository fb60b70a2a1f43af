//! Models as rows.

use std::path::Path;

use instar_core::encoding::Model;
use instar_generate::{Options, Unstructured};
use instar_models::rows::{Rows, read_rows};
use instar_models::saved::to_json;
use instar_models::solidity;
use instar_models::visit::for_each_expr;

#[test]
fn rows_read_back_with_the_same_kinds_expressions_and_behaviour() {
    let options = Options {
        limits: false,
        ..Options::default()
    };
    for number in 0..60 {
        let bytes = instar_generate::seeded(0, number);
        let u = &mut Unstructured::new(&bytes);
        let original = instar_generate::model(u, &options);
        let file = to_json(&Rows::of(&original));
        let (read, _) = read_rows(Path::new("model.iflow"), file.as_bytes()).unwrap();
        let trace = instar_generate::trace(u, &original, 20);
        let essence = |model: &Model| {
            let kinds = Vec::from_iter(model.elements().map(|(_, row)| row.kind));
            let mut types = Vec::new();
            for (_, node) in model.nodes() {
                for_each_expr(&mut node.parts().clone(), &mut |it| {
                    types.push((it.ty.clone(), solidity::operator(it)))
                });
            }
            (
                kinds,
                types,
                Vec::from_iter(instar_generate::walk(model, &trace)),
            )
        };
        assert_eq!(essence(&read), essence(&original), "{file}");
    }
}
