//! Names, comments and scopes that a careless export would get wrong.

use instar_onchain::export::Export;

use crate::compiler::{Pipeline, compile};
use crate::models::Loops;
use crate::walk::walk;

fn agrees(loops: &Loops, pipeline: Pipeline) {
    let model = loops.model();
    let compiled = compile(&Export::of(&model), pipeline);
    let agreement = walk(&model, &compiled, 4, 60).expect("the two sides agree");
    let waiting = model.elements().filter(|(_, it)| it.waits());
    assert_eq!(agreement.checked_in.len(), waiting.count());
}

#[test]
fn names_of_the_base_and_of_solidity_are_free_for_users() {
    let names = "checkIn checkOut checkOutUint8 getPlace _checkIn _arguments IMPLEMENTATION element \
                 sender inputs input1 decisions fingerprint readVariable onlyRoot stored Code \
                 WrongTypes CompiledData COMPILED_LAYOUT PData PScripts PFactory block tx sha256 \
                 error from global layout at transient leave selector length max $loop1";
    let each = |write: fn(&str) -> String| names.split(' ').map(write).collect::<String>();
    let mut variables = Loops::new("P", &each(|name| format!("uint8 {name} = 1;")));
    let mut locals = Loops::new("Locals", "uint8 x;");
    let enums = each(|name| format!("enum {name} {{ A, {name} }}"));
    let mut enums = Loops::new("Enums", &format!("{enums} checkIn x; address y;"));
    for name in names.split(' ') {
        let exports = format!("(uint8 {name})");
        variables = variables.task(&format!("{exports} : (uint8 p) -> {{ {name} ^= p; }}"));
        let body = format!("x = {name}; uint8 {name} = {name} / 2; x ^= {name};");
        locals = locals.task(&format!("() : (uint8 {name}) -> {{ {body} }}"));
        let test = format!("p == {name}.{name} && p == type({name}).max");
        let body = format!("{name} q = p; x = checkIn(uint8(q)); if ({test}) y = msg.sender;");
        enums = enums.task(&format!("(checkIn x) : ({name} p) -> {{ {body} }}"));
    }
    for loops in [variables, locals, enums] {
        agrees(&loops, Pipeline::Quick);
    }
}

#[test]
fn labels_and_comments_stay_text() {
    let name = "*/ } \n \u{202e}\u{2028} @param SPDX-License-Identifier: GPL-3.0 \\";
    let loops = Loops::new("P", "uint8 x = /** @a */ 1; string s; address sender;")
        .named(name)
        .script("/// @a\nuint8 y = 1; /** @b */ string t = 'msg.sender'; s = t; x ^= y; // }")
        .script("sender = msg // a\r . /* b */\tsender; // SPDX-License-Identifier: GPL-3.0")
        .script("s = unicode'é*/' unicode\"//\"; /**/ /***/ ////\n x = 3;")
        .choice(
            "exclusive",
            &["x > 2 // )", "/** @c */ sender == msg.sender"],
        );
    agrees(&loops, Pipeline::Quick);
}

#[test]
fn names_resolve_as_they_did_where_they_were_written() {
    let inner = Loops::new("Inner", "uint8 n;")
        .script("n = uint8(Outer.C) + uint8(type(Hidden).max);")
        .task("() : (Outer p) -> { n = uint8(p); }");
    let middle = Loops::new(
        "Middle",
        "enum Hidden { X, Y } Hidden h; Outer m = Outer.B;",
    )
    .task("(Outer m, Hidden h) : (uint8 p) -> { h = Hidden(p); }")
    .one_of([inner, Loops::new("Bare", "").task("")]);
    let outer = Loops::new(
        "P",
        "enum Outer { A, B, C } enum Hidden { W } bool ok; Outer o;",
    )
    .task("(Outer o) : (Outer p) -> { o = p; ok = !ok; }")
    .task("() : (uint8 p) -> { ok = p > 1; }")
    .conditional_event("ok /* ; */", "() : (bool ok) -> { if (ok) o = Outer.C; }");
    agrees(&outer.one_of([middle]), Pipeline::Quick);
}

#[test]
fn a_conditional_event_occurs_by_itself_in_compiled_data_too() {
    let model = instar_models::ModelFiles::new(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/compile/watched.bpmn"
    ))
    .load();
    let model = model.unwrap().model;
    let agreement = walk(
        &model,
        &compile(&Export::of(&model), Pipeline::Quick),
        4,
        60,
    )
    .expect("the two sides agree");
    // Only the events lead to two of the four tasks.
    assert_eq!(agreement.checked_in.len(), 4);
}

#[test]
fn a_script_may_have_more_locals_than_the_stack_holds() {
    let each = |count, write: fn(u8) -> String| (0..count).map(write).collect::<Vec<_>>();
    let imports = each(15, |n| format!("uint64 p{n}")).join(", ");
    let locals = each(24, |n| format!("uint256 l{n} = x ^ p{} * {n};", n % 15)).concat();
    let sum = each(24, |n| format!("x = x / 2 + l{n} / 2;")).concat();
    let annotation = format!("() : ({imports}, string t) -> {{ {locals} {sum} s = t; }}");
    let loops = Loops::new("P", "uint256 x; string s;").task(&annotation);
    agrees(&loops, Pipeline::Documented);
}
