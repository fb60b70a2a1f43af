//! What is not a script, and what its author is told.

use instar_core::solidity::Scope;
use instar_core::solidity::ScriptErrorKind::{
    self, EnclosingVariable, Syntax, Type, UnknownName, Unsupported,
};

use crate::{VARIABLES, declare, scope};

/// Puts each text on the third line of a script.
fn assert_refused(kind: ScriptErrorKind, cases: &[(&str, &str)]) {
    let data = declare(VARIABLES);
    for (text, words) in cases {
        let error = scope(&data)
            .script(&format!("b = true;\r\n\n{text}"))
            .expect_err(text);
        assert_eq!((error.kind, error.line), (kind, 3), "{text}: {error}");
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
}

#[test]
fn what_solc_finds_ill_typed_is_refused() {
    assert_refused(
        Type,
        &[
            ("u8 = 256;", "expected uint8, found the number 256"),
            ("i8 = -129;", "expected int8"),
            ("i = 2**255;", "expected int256"),
            ("u = 7 / 2;", "the fraction 7/2"),
            ("u = 1 / 0;", "divides by zero"),
            ("u8 = u16;", "convert it with `uint8(...)`"),
            ("u8 += 256;", "expected uint8, found uint16"),
            ("u8 = 2**u8;", "found uint256"),
            ("i16 = u8;", "found uint8"),
            ("i16 = int16(u8);", "only one of sign, width and kind"),
            ("i = i8 + 128;", "int8 and the number 128"),
            ("i = b ? i8 : 1;", "int8 and uint8"),
            ("b = -1 < 1;", "`<` does not apply"),
            ("b = b < b;", "`<` does not apply"),
            ("b = s == 'x';", "keccak256(bytes(a))"),
            ("b = 0x01 == b1;", "`==` does not apply"),
            ("b = c == 0;", "`==` does not apply"),
            ("u = u << i8;", "unsigned"),
            ("u = -u;", "give it an intN"),
            ("b2 = 0x01;", "expected bytes2"),
            ("b1 = 0x01 + 0;", "expected bytes1"),
            ("b1 = 'ab';", "of length 2"),
            ("b1++;", "does not apply"),
            ("a = 0;", "expected address"),
            ("c = Colour(3);", "does not convert to Colour"),
            (r"s = '\xff';", "UTF-8"),
            ("if (u) {}", "expected bool"),
            ("assert(b, 'why');", "arguments"),
            ("(require(b));", "in parentheses"),
            ("((revert()));", "in parentheses"),
            ("(delete u);", "in parentheses"),
            ("msg.sender = a;", "cannot be assigned"),
        ],
    );
}

#[test]
fn some_names_cannot_be_declared() {
    assert_refused(
        Type,
        &[
            ("uint x; bool x;", "twice"),
            ("uint msg;", "meaning in Solidity"),
            ("uint ufixed8x1;", "meaning in Solidity"),
            ("uint Colour;", "is an enum"),
            ("uint a$b;", "`$`"),
            ("uint $loop;", "`$`"),
            ("uint $loop1x;", "`$`"),
        ],
    );
}

#[test]
fn unknown_names_are_named() {
    assert_refused(
        UnknownName,
        &[
            ("x = 1;", "`x` is not declared"),
            ("uint x = x;", "`x`"),
            ("{ uint x; } u = x;", "`x`"),
            ("Shape x;", "`Shape` is not a type"),
            ("u = order.total;", "`order`"),
            ("c = Colour.Pink;", "Red, Green, Blue"),
        ],
    );
}

#[test]
fn what_is_outside_the_subset_is_named() {
    assert_refused(
        Unsupported,
        &[
            ("for (;;) {}", "`for` loop"),
            ("while (b) {}", "`while` loop"),
            ("return;", "`return`"),
            ("unchecked { u--; }", "`unchecked`"),
            ("assembly {}", "`assembly`"),
            ("emit Done();", "`emit`"),
            ("revert Late();", "custom error"),
            ("uint[3] memory x;", "array"),
            ("address payable x;", "`address payable`"),
            ("string storage x = s;", "`storage`"),
            ("(u, i) = (1, 2);", "tuple"),
            ("u = u16 = 1;", "assignment"),
            ("u = u16++;", "assignment"),
            ("u == 1;", "no effect"),
            ("u = block.number;", "`block.number`"),
            ("u = a.balance;", "`a.balance`"),
            ("selfdestruct(a);", "`selfdestruct`"),
            ("b32 = keccak256(abi.encodePacked(s, s));", "one string"),
            ("b1 = b2[0];", "index"),
            ("require(b, s);", "string literal"),
        ],
    );
}

#[test]
fn misspelt_literals_are_refused() {
    assert_refused(
        Syntax,
        &[
            ("u = 1__0;", "misspelt"),
            ("u = 1_e2;", "misspelt"),
            ("u = 1days;", "misspelt"),
            ("u = 0b1;", "misspelt"),
            ("u = 010;", "leading zeros"),
            ("u = 1 years;", "365 days"),
            ("u = 0x10 days;", "no unit"),
            ("u = 0x000000000000000000000000000000000000001;", "address"),
            (
                "a = 0xdcad3a6d3569df655070ded06cb7a1b2ccd1d3af;",
                "0xdCad3a6d3569DF655070DEd06cb7A1b2Ccd1D3AF",
            ),
            ("s = 'é';", "unicode"),
            ("s = 'a\tb';", "tab"),
            (r"b1 = unicode'\xff';", "UTF-8"),
        ],
    );
}

#[test]
fn no_text_escapes_the_place_where_it_is_pasted() {
    assert_refused(
        Syntax,
        &[
            ("} function f() public {", "`}`"),
            ("u = 1; }", "`}`"),
            ("{ u = 1;", "`{` is not closed"),
            ("u = 1", "the end of the text"),
            ("if (b)", "the end of the text"),
            ("else u = 1;", "`else`"),
            ("if (b) uint x;", "braces"),
            ("/* open", "not closed"),
            ("s = 'open;", "not closed"),
            ("// \u{202e}", r"\u{202e}"),
            ("// \u{2028} u = 1;", r"\u{2028}"),
            ("// \u{1b}[2J", r"\u{1b}"),
        ],
    );
    let data = declare(VARIABLES);
    for text in ["", "b;", "b) || (true", "b /*", "b, b"] {
        assert_eq!(
            scope(&data).condition(text).unwrap_err().kind,
            Syntax,
            "{text}"
        );
    }
}

#[test]
fn an_enclosing_scope_lends_its_enums_and_not_its_variables() {
    let (outer, data) = (declare(VARIABLES), declare("bool u;"));
    let inner = Scope {
        data: &data,
        enclosing: &[&outer],
    };
    assert!(
        inner
            .script("Colour b = Colour.Red; u = b == Colour.Red;")
            .is_ok()
    );
    assert_eq!(
        inner.condition("u && b").unwrap_err().kind,
        EnclosingVariable
    );
    assert_eq!(inner.script("u8++;").unwrap_err().kind, EnclosingVariable);
    assert_eq!(
        inner.annotation("(bool b) : () -> {}").unwrap_err().kind,
        EnclosingVariable
    );
}
