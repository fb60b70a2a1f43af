//! Checked arithmetic at every width, against integers that have no width.

use instar_core::script::{ScriptFault, Type};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use proptest::prelude::*;

use crate::{SENDER, declare, scope, seeded};

#[derive(Clone, Copy, Debug)]
struct Integers {
    signed: bool,
    bits: u16,
}

impl Integers {
    fn ty(self) -> Type {
        if self.signed {
            Type::Int(self.bits)
        } else {
            Type::Uint(self.bits)
        }
    }

    fn wrap(self, number: BigInt) -> BigInt {
        let size = BigInt::from(1) << self.bits;
        let half = if self.signed { &size / 2 } else { BigInt::ZERO };
        ((number + &half) & (size - 1)) - half
    }

    /// Near zero, near a power of two, near either end, or anywhere.
    fn number(self) -> impl Strategy<Value = BigInt> {
        let near_power = (0..=self.bits, -2..=2, any::<bool>()).prop_map(|(power, off, minus)| {
            (BigInt::from(if minus { -1 } else { 1 }) << power) + off
        });
        prop_oneof![
            (-3..=3).prop_map(BigInt::from),
            near_power,
            (-1..=1).prop_map(move |off| (BigInt::from(1) << (self.bits - 1)) + off),
            any::<[u8; 32]>().prop_map(|bytes| BigInt::from_signed_bytes_le(&bytes)),
        ]
        .prop_map(move |number| self.wrap(number))
    }

    /// Checks `a = expression`, which must fail exactly when `exact` is undefined or out of range.
    fn assert_gives(self, expression: &str, [a, b, n]: [&BigInt; 3], exact: Option<BigInt>) {
        let ty = self.ty();
        let data = declare(&format!("{ty} a = {a}; {ty} b = {b}; uint n = {n};"));
        let mut values = vec![ty.zero(); 3];
        let script = scope(&data)
            .script(&format!("a = {expression};"))
            .expect("it is well typed");
        let outcome = (data.initialiser.iter().chain([&script]))
            .try_for_each(|it| it.run(&mut values, &[], SENDER));
        let expected = exact.filter(|exact| self.wrap(exact.clone()) == *exact);
        assert_eq!(
            outcome.map(|()| ty.show(&values[0])),
            expected
                .map(|number| number.to_string())
                .ok_or(ScriptFault::Arithmetic),
            "{ty}: {expression} with a = {a}, b = {b}, n = {n}"
        );
    }
}

fn operands() -> impl Strategy<Value = (Integers, BigInt, BigInt, BigInt)> {
    let bytes = prop_oneof![Just(1), Just(32), 1..=32_u16];
    (any::<bool>(), bytes).prop_flat_map(|(signed, bytes)| {
        let integers = Integers {
            signed,
            bits: 8 * bytes,
        };
        let count = prop_oneof![
            (0..4).prop_map(BigInt::from),
            (0..300).prop_map(BigInt::from),
            Integers {
                signed: false,
                bits: 256
            }
            .number(),
        ];
        (Just(integers), integers.number(), integers.number(), count)
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn operators_agree_with_unbounded_integers((integers, a, b, n) in operands()) {
        let check = |expression, exact| integers.assert_gives(expression, [&a, &b, &n], exact);
        let divisor = Some(&b).filter(|b| !b.is_zero());
        // Beyond 300 only the parity of a count still matters.
        let count = n.to_u32().filter(|n| *n < 300).unwrap_or(300 + u32::from(n.bit(0)));
        check("a + b", Some(&a + &b));
        check("a - b", Some(&a - &b));
        check("a * b", Some(&a * &b));
        check("a / b", divisor.map(|b| &a / b));
        check("a % b", divisor.map(|b| &a % b));
        check("a ** n", Some(a.pow(count)));
        check("a << n", Some(integers.wrap(&a << count)));
        check("a >> n", Some(&a >> count));
        check("(a & b) ^ (~a | b)", Some(integers.wrap((&a & &b) ^ (!&a | &b))));
        check("a < b ? a : b", Some((&a).min(&b).clone()));
        if integers.signed {
            check("a <= 0 ? -a : a", Some(a.abs()));
        }
    }

    #[test]
    fn narrowing_keeps_the_low_bits((integers, a, ..) in operands(), bytes in 1..=32_u16) {
        let other = Integers { bits: 8 * bytes, ..integers };
        let expression = format!("{}({}(a))", integers.ty(), other.ty());
        integers.assert_gives(&expression, [&a, &a, &BigInt::ZERO], Some(other.wrap(a.clone())));
    }
}

#[test]
fn the_least_number_over_minus_one_overflows_at_every_width() {
    for bits in (8..=256).step_by(8) {
        let integers = Integers { signed: true, bits };
        let operands = [
            &(BigInt::from(-1) << (bits - 1)),
            &BigInt::from(-1),
            &BigInt::from(bits - 1),
        ];
        integers.assert_gives("a / b", operands, None);
        integers.assert_gives("a * b", operands, None);
        integers.assert_gives("a % b", operands, Some(BigInt::ZERO));
        integers.assert_gives("(b + b) ** n", operands, Some(operands[0].clone()));
    }
}
