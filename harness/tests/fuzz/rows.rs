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
    for number in 0..180 {
        let bytes = instar_generate::seeded(0, number);
        let u = &mut Unstructured::new(&bytes);
        let original = match instar_generate::is_timed(number) {
            true => instar_generate::timed_model(u, &options),
            false => instar_generate::any_model(u, &options),
        };
        let file = to_json(&Rows::of(&original));
        let (read, _) = read_rows(Path::new("model.iflow"), file.as_bytes()).unwrap();
        let trace = instar_generate::timed_trace(u, &original, 20);
        let essence = |model: &Model| {
            let kinds = Vec::from_iter(model.elements().map(|(_, row)| row.kind));
            let mut types = Vec::new();
            for (_, node) in model.nodes() {
                for_each_expr(&mut node.parts().clone(), &mut |it| {
                    types.push((it.ty.clone(), solidity::operator(it)))
                });
            }
            (
                (kinds, model.ties()),
                types,
                Vec::from_iter(instar_generate::walk(model, &trace)),
            )
        };
        assert_eq!(essence(&read), essence(&original), "{file}");
    }
}

#[test]
fn checked_code_that_is_ill_typed_is_refused() {
    let read = |body: &str| {
        let row = serde_json::json!({"id": "s", "typeInfo": 1060, "checked": {"imports": [], "locals": 1, "body": body}});
        let node = serde_json::json!({"id": "P", "declarations": "", "variables": ["int256 n", "string s"], "arcs": [], "elements": [row]});
        let file = serde_json::json!({"format": 2, "nodes": [node]}).to_string();
        read_rows(Path::new("model.iflow"), file.as_bytes()).is_ok()
    };
    assert!(read(
        "=3:int256 Index.1:int256 Sum.1:int256 set:l0 l0:int256 set:v0"
    ));
    assert!(read("v1:string Date:uint64 After:uint64 set:l0"));
    for body in [
        "v0:int256 After:uint64 set:l0",
        "=1:uint64 Duration:uint64 set:l0",
        "Timestamp:uint256 set:l0",
        "Period:uint64 set:l0",
        "v1:string set:v0",
        "v0:string set:v1",
        "v2:int256 set:v0",
        "l0:int256 set:v0",
        "Index.1:int256 set:v0",
        "v1:string v1:string Add:string set:v1",
        "v0:int256 require",
        "=2:bool require",
        "=1:bool if",
        "v0:int256",
    ] {
        assert!(!read(body), "{body}");
    }
}
