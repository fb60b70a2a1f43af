//! Values as people write them.

use alloy_primitives::U256;
use instar_core::script::{Type, Value};
use proptest::prelude::*;

use crate::abi::typed_value;
use crate::{VARIABLES, declare, seeded};

fn colour() -> Type {
    Type::Enum(declare(VARIABLES).enums[0].clone())
}

#[test]
fn the_usual_spellings_are_read() {
    for (ty, spellings, shown) in [
        (Type::Bool, &["true", "TRUE", " True ", "1"][..], "true"),
        (
            Type::Uint(8),
            &["50", "+50", "050", "0x32", "50.0", "5.0E1", "500e-1"],
            "50",
        ),
        (Type::Uint(8), &["0", "-0", "0.00", "0e9"], "0"),
        (Type::Int(8), &["-128", "-0x80", "-128.0"], "-128"),
        (Type::Bytes(2), &["0xAB00"], "0xab00"),
        (colour(), &["Green", "Colour.Green", "1"], "Green"),
        (
            Type::String,
            &["a \"b\"", r#""a \"\u0062\"""#],
            r#""a \"b\"""#,
        ),
        (Type::String, &[r#""\ud83d\ude00\/""#], "\"😀/\""),
        (Type::String, &["\u{1b}\u{202e}\n"], r#""\u001b\u202e\n""#),
    ] {
        for text in spellings {
            assert_eq!(ty.show(&ty.parse(text).unwrap()), shown, "{text}");
        }
    }
}

#[test]
fn a_wrong_value_is_told_what_is_expected() {
    let beyond_int = format!("{}", U256::ONE << 255);
    for (ty, spellings, expected) in [
        (Type::Bool, &["yes", "2", ""][..], "true or false"),
        (
            Type::Uint(8),
            &["256", "-1", "5.5", "1e-1", "1e99999", "0x", ".", "1_0"],
            "from 0 to 255",
        ),
        (Type::Int(8), &["128", "-129", "0xff"], "from -128 to 127"),
        (Type::Int(256), &[&beyond_int], "a whole number"),
        (Type::Address, &["0x01", "1"], "40 hex digits"),
        (Type::Bytes(2), &["0xab", "0xabcdef"], "4 hex digits"),
        (colour(), &["Pink", "3"], "one of Red, Green, Blue"),
        (
            Type::String,
            &[r#""\q""#, r#""a"b""#, r#""\ud83d""#],
            "JSON",
        ),
    ] {
        for text in spellings {
            let error = ty.parse(text).expect_err(text).to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}

#[test]
fn a_word_outside_its_type_is_shown_in_full() {
    assert_eq!(
        colour().show(&Value::Word(U256::from(3))),
        format!("0x{:064x}", 3)
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn what_is_shown_reads_back((ty, value) in typed_value()) {
        prop_assert_eq!(ty.parse(&ty.show(&value)), Ok(value));
    }
}
