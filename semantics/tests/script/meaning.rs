//! What accepted scripts do.

use instar_core::script::ScriptFault;

use crate::{SENDER, VARIABLES, changes, declare, scope};

fn run(text: &str) -> Result<String, ScriptFault> {
    let data = declare(VARIABLES);
    let script = (scope(&data).script(text)).unwrap_or_else(|error| panic!("{text}: {error}"));
    changes(&data, &script, &[])
}

fn assert_changes(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(run(text).as_deref(), Ok(*expected), "{text}");
    }
}

#[test]
fn constants_fold_exactly() {
    assert_changes(&[
        ("u8 = 7 / 2 * 2;", "u8=7"),
        ("u8 = 2**300 / 2**295;", "u8=32"),
        ("u8 = 2**-2 * 8;", "u8=2"),
        ("u16 = 2**3**2;", "u16=512"),
        ("i8 = -2**2;", "i8=4"),
        ("i8 = (-1)**(2**40 + 1);", "i8=-1"),
        ("u8 = 0**0 + 0**-1;", "u8=1"),
        ("u8 = 5.5 % 2 * 2;", "u8=3"),
        ("i8 = -5 % 3; i16 = 5 % -3;", "i8=-2 i16=2"),
        ("i8 = -5 >> 1; i16 = -1 >> 5000;", "i8=-3 i16=-1"),
        ("i8 = ~1; u8 = -5 & 3;", "u8=3 i8=-2"),
        ("u = 1.5 ether + 2 gwei;", "u=1500000002000000000"),
        ("u = 1 weeks + .5 days + 1_0e1 + 0xf_f;", "u=648355"),
        (
            "i8 = type(int8).min; c = type(Colour).max;",
            "i8=-128 c=Blue",
        ),
    ]);
}

#[test]
fn literals_take_their_type_from_their_use() {
    assert_changes(&[
        ("u8 = 255; u = u8 + 256;", "u8=255 u=511"),
        ("u8 = 9; u = 2**u8; i = -1 << u8;", "u8=9 u=512 i=-512"),
        ("u = (b ? 1 : 300) + 255;", "u=555"),
        ("b2 = 0x00ff; b1 = 'a'; b32 = 0;", "b1=0x61 b2=0x00ff"),
        ("b2 = hex'ab';", "b2=0xab00"),
        (r#"s = "a\n" '\x62\u00e9';"#, r#"s="a\nbé""#),
        ("s = unicode'é';", r#"s="é""#),
        (
            "b = 0x1111111111111111111111111111111111111111 == msg.sender;",
            "b=true",
        ),
    ]);
}

#[test]
fn conversions_cut_pad_and_reinterpret() {
    assert_changes(&[
        ("u8 = uint8(uint16(0x1234));", "u8=52"),
        ("i8 = int8(int16(384)); i = i8;", "i8=-128 i=-128"),
        (
            "u8 = uint8(int8(-1)); i8 = int8(uint8(254));",
            "u8=255 i8=-2",
        ),
        ("b1 = bytes1(bytes2(0x1234)); b2 = b1;", "b1=0x12 b2=0x1200"),
        (
            "b2 = bytes2(uint16(258)); u16 = uint16(b2);",
            "u16=258 b2=0x0102",
        ),
        ("u = uint160(address(bytes20(address(7))));", "u=7"),
        ("c = Colour(int8(2)); u8 = uint8(c);", "u8=2 c=Blue"),
    ]);
}

#[test]
fn bytes_and_strings_have_their_operators() {
    assert_changes(&[
        (
            "b2 = ~bytes2(0x00ff) >> 12; b1 = ~b1 << 4;",
            "b1=0xf0 b2=0x000f",
        ),
        ("b2 = bytes1(0x10) | bytes2(0x0001);", "b2=0x1001"),
        ("b = bytes1(0x02) > bytes2(0x01ff);", "b=true"),
        ("u = bytes(unicode'é!').length;", "u=3"),
        ("b2 = bytes2(keccak256(bytes(s)));", "b2=0xc5d2"),
        (
            "s = 'x'; b = keccak256(abi.encodePacked(s)) == keccak256('x');",
            r#"b=true s="x""#,
        ),
    ]);
}

#[test]
fn statements_run_in_order_and_locals_are_block_scoped() {
    assert_changes(&[
        (
            "u8 = 6; u8 *= 7; u8 -= 2; u8 /= 3; u8 %= 8; u8 <<= 2; u8 ^= 1;",
            "u8=21",
        ),
        ("u8++; ++u8; i8--; s = 'x'; delete s;", "u8=2 i8=-1"),
        ("if (b) u = 1; else if (!b) u = 2; else u = 3;", "u=2"),
        (
            "u = 1; { uint u = u + 1; u16 = uint16(u); } u += 10;",
            "u16=2 u=11",
        ),
        ("{ uint x = 5; } { uint x; u = x + 1; }", "u=1"),
        (
            "string t = 'x'; string memory v = t; t = 'y'; s = v;",
            r#"s="x""#,
        ),
        (
            "b = u == 0 || 1 / u > 0; u8 = b ? 1 : 1 / u8;",
            "b=true u8=1",
        ),
        (
            "b = u != 0 && 1 / u > 0; require(!b, 'no'); assert(!b);",
            "",
        ),
    ]);
}

#[test]
fn failures_have_their_kind() {
    for text in [
        "require(b);",
        "require(b, 'why');",
        "assert(b);",
        "revert();",
        "revert('why');",
    ] {
        assert_eq!(run(text), Err(ScriptFault::Require), "{text}");
    }
    for text in [
        "u--;",
        "u8 = 255; u = u8 + 1;",
        "u = (b ? 2 : 1) + 255;",
        "u = u / 0;",
        "i8 = -128; i8 = -i8;",
        "u8 = 3; c = Colour(u8);",
        "i8 = -1; c = Colour(i8);",
        "require(1 / u > 0);",
    ] {
        assert_eq!(run(text), Err(ScriptFault::Arithmetic), "{text}");
    }
}

#[test]
fn conditions_read_variables_and_the_sender() {
    let data = declare(VARIABLES);
    let zeros: Vec<_> = data.variables.iter().map(|it| it.ty.zero()).collect();
    for (text, expected) in [
        ("b", Ok(false)),
        ("c < Colour.Green && msg.sender != a", Ok(true)),
        ("u - 1 > 0", Err(ScriptFault::Arithmetic)),
    ] {
        let condition = scope(&data).condition(text).unwrap();
        assert_eq!(condition.holds(&zeros, SENDER), expected, "{text}");
    }
}

#[test]
fn source_can_be_pasted_into_a_contract() {
    let data = declare(VARIABLES);
    let script = scope(&data).script(" string x; string memory y; string z = x; // done ");
    assert_eq!(
        script.unwrap().source,
        "string memory x; string memory y; string memory z = x; // done\n"
    );
    assert_eq!(
        scope(&data).condition("b // ok").unwrap().source,
        "b // ok\n"
    );
}
