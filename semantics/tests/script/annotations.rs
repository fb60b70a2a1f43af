//! A task's documentation.

use instar_core::encoding::VariableIndex;
use instar_core::script::Type as ValueType;
use instar_core::solidity::Annotation;
use instar_core::solidity::ScriptErrorKind::{Syntax, Type, UnknownName, Unsupported};

use crate::{VARIABLES, changes, declare, scope};

#[test]
fn lists_keep_their_written_order() {
    let data = declare(VARIABLES);
    let text = "\n@ Loan officer @ (uint256 u, bool b) : (uint8 z, string memory y) -> {\n u = z; string t = y; s = t;\n}";
    let Annotation {
        role,
        exports,
        script,
    } = scope(&data).annotation(text).unwrap();
    assert_eq!(role.as_deref(), Some("Loan officer"));
    assert_eq!(exports, [VariableIndex(3), VariableIndex(0)]);
    let script = script.unwrap();
    assert_eq!(script.source, "u = z; string memory t = y; s = t;");
    assert_eq!((script.imports.len(), script.locals), (2, 3));
    let inputs = [ValueType::Uint(8).parse("7"), ValueType::String.parse("hi")].map(Result::unwrap);
    assert_eq!(changes(&data, &script, &inputs).unwrap(), r#"u=7 s="hi""#);
}

#[test]
fn prose_and_empty_parts_say_nothing() {
    let data = declare(VARIABLES);
    for (text, role) in [
        ("", None),
        ("() : () -> { }", None),
        (
            "Check the order's total (incl. VAT) -> then ship {fast}.",
            None,
        ),
        ("(optional): (see the manual)", None),
        ("(address unknown): call the customer", None),
        ("@ann asks @bob", None),
        ("Write to a@example.org or b@example.org", None),
        ("@Customer@", Some("Customer")),
        ("@ Käufer @ pays the invoice", Some("Käufer")),
    ] {
        let expected = Annotation {
            role: role.map(str::to_owned),
            ..Annotation::default()
        };
        assert_eq!(scope(&data).annotation(text), Ok(expected), "{text}");
    }
}

#[test]
fn a_wrong_attempt_is_an_error() {
    let data = declare(VARIABLES);
    for (text, kind, line) in [
        ("(bool x) -> { b = x; }", Syntax, 1),
        ("() : (bool x) { b = x; }", Syntax, 1),
        ("() : (bool x) => { b = x; }", Syntax, 1),
        ("() : (bool x)", Syntax, 1),
        ("() : (bool x) -> b = x;", Syntax, 1),
        ("() : (bool x,) -> {}", Syntax, 1),
        ("(b) : () -> {}", Syntax, 1),
        ("@ Clerk () : () -> {}", Syntax, 1),
        ("@ Cl\u{202e}erk @", Syntax, 1),
        ("Ask first. () : (bool x) -> { b = x; }", Syntax, 1),
        ("() : () -> { b = true;", Syntax, 1),
        ("() : () -> { }\n b = true; { }", Syntax, 2),
        ("@ Clerk @\n() : (uint x) -> {\n b = x; }", Type, 3),
        ("(uint8 u) : () -> {}", Type, 1),
        ("(bool b, bool b) : () -> {}", Type, 1),
        ("() : (bool x, uint x) -> {}", Type, 1),
        ("(bool x) : (bool x) -> {}", UnknownName, 1),
        ("() : (uint[2] x) -> {}", Unsupported, 1),
    ] {
        let error = scope(&data).annotation(text).expect_err(text);
        assert_eq!((error.kind, error.line), (kind, line), "{text}: {error}");
    }
}
