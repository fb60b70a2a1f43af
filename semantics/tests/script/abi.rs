//! The encoding of inputs.

use alloy_primitives::{I256, U256, hex};
use instar_core::script::{Type, Value, decode_values, encode_values};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::seeded;

/// A value with its type.
pub(crate) fn typed_value() -> impl Strategy<Value = (Type, Value)> {
    let word = (0..5, 1..=32_u8, any::<[u8; 32]>()).prop_map(|(kind, bytes, raw)| {
        let (raw, bits) = (U256::from_be_bytes(raw), 8 * u16::from(bytes));
        let spare = usize::from(256 - bits);
        let (ty, word) = match kind {
            0 => (Type::Bool, raw >> 255),
            1 => (Type::Uint(bits), raw >> spare),
            2 => (Type::Int(bits), I256::from_raw(raw).asr(spare).into_raw()),
            3 => (Type::Address, raw >> 96),
            _ => (Type::Bytes(bytes), raw << spare),
        };
        (ty, Value::Word(word))
    });
    let text = prop_oneof![
        vec(any::<u8>(), 0..70),
        any::<String>().prop_map(String::into_bytes)
    ];
    prop_oneof![2 => word, 1 => text.prop_map(|text| (Type::String, Value::Text(text.into())))]
}

fn lists() -> impl Strategy<Value = (Vec<Type>, Vec<Value>)> {
    vec(typed_value(), 1..6).prop_map(|pairs| pairs.into_iter().unzip())
}

#[test]
fn strings_follow_the_heads() {
    let values = [
        Value::Text(b"hi"[..].into()),
        Value::Word(U256::ONE),
        Type::String.zero(),
    ];
    let expected = format!(
        "{:064x}{:064x}{:064x}{:064x}{:0<64}{:064x}",
        96, 1, 160, 2, "6869", 0
    );
    assert_eq!(hex::encode(encode_values(&values)), expected);
}

#[test]
fn words_out_of_range_and_odd_layouts_are_refused() {
    let max = U256::MAX;
    for (ty, words) in [
        (Type::Bool, vec![U256::from(2)]),
        (Type::Uint(8), vec![U256::from(256)]),
        (Type::Int(8), vec![U256::from(128)]),
        (Type::Int(8), vec![max << 8]),
        (Type::Address, vec![U256::ONE << 160]),
        (Type::Bytes(31), vec![U256::ONE]),
        (Type::String, vec![max, U256::ZERO]),
        (Type::String, vec![U256::from(32), U256::from(u64::MAX)]),
        (Type::String, vec![U256::from(32), U256::ONE, max]),
        (Type::String, vec![U256::from(64), U256::ZERO, U256::ZERO]),
    ] {
        let bytes: Vec<u8> = words.iter().flat_map(U256::to_be_bytes::<32>).collect();
        assert_eq!(decode_values([&ty], &bytes), None, "{ty}: {words:?}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn decoding_undoes_encoding((types, values) in lists()) {
        prop_assert_eq!(decode_values(&types, &encode_values(&values)), Some(values));
    }

    #[test]
    fn values_have_one_encoding((types, values) in lists(), at: Index, flip in 1..=255_u8) {
        let mut bytes = encode_values(&values);
        let at = at.index(bytes.len());
        prop_assert_eq!(decode_values(&types, &bytes[..at]), None);
        prop_assert_eq!(decode_values(&types, &[&bytes[..], &[0; 32]].concat()), None);
        bytes[at] ^= flip;
        prop_assert_ne!(decode_values(&types, &bytes), Some(values));
    }
}
