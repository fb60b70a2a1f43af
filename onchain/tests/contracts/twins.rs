//! The routines in assembly, against their twins in `contracts/test/Twins.sol`.

use alloy_primitives::U256;
use alloy_primitives::aliases::U224;
use alloy_sol_types::sol;
use proptest::prelude::*;

use crate::run::{Run, seeded};

sol! {
    function lowest(uint256 word) returns (uint256 fast, uint256 plain);
    function length(uint256 word) returns (uint256 fast, uint256 plain);
    function copy(bytes from, uint256 start, bytes to, uint256 place, uint256 size) returns (bytes fast, bytes plain);
    function read(uint256 offset, uint256 size) returns (bytes fast, bytes plain);
    function words(bytes data, uint256 offset, uint256 index) returns (bytes fast, bytes plain);
    function queue(uint224[] values) returns (uint256[] fast, uint256[] plain);
}

fn twins() -> (Run, alloy_primitives::Address) {
    let mut run = Run::new();
    let twins = run.deploy("Twins");
    (run, twins)
}

#[test]
fn bits_agree_at_every_position() {
    let (mut run, twins) = twins();
    for word in (0..256).flat_map(|bit| [U256::ONE << bit, U256::MAX << bit, U256::MAX >> bit]) {
        let lowest = run.ask(twins, &lowestCall { word }).unwrap();
        let length = run.ask(twins, &lengthCall { word }).unwrap();
        assert_eq!(
            (lowest.fast, length.fast),
            (lowest.plain, length.plain),
            "{word:x}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn code_reads_agree(offset in 0..2000, size in 0..100) {
        let (mut run, twins) = twins();
        let call = readCall { offset: U256::from(offset), size: U256::from(size) };
        let read = run.ask(twins, &call).unwrap();
        prop_assert_eq!(read.fast, read.plain);
    }

    #[test]
    fn copies_agree(from in any::<[u8; 140]>(), to in any::<[u8; 140]>(), start in 0..=40, place in 0..=40, size in 0..=100) {
        let (mut run, twins) = twins();
        let [start, place, size] = [start, place, size].map(U256::from);
        let copied = run.ask(twins, &copyCall { from: from.into(), start, to: to.into(), place, size }).unwrap();
        prop_assert_eq!(copied.fast, copied.plain);
    }

    #[test]
    fn words_agree(data in any::<[u8; 64]>(), offset in 0..=32, index in 0..4) {
        let (mut run, twins) = twins();
        let (offset, index) = (U256::from(offset), U256::from(index));
        let copied = run.ask(twins, &wordsCall { data: data.into(), offset, index }).unwrap();
        prop_assert_eq!(copied.fast, copied.plain);
    }

    #[test]
    fn queues_agree(values in prop::collection::vec(any::<Option<[u8; 28]>>(), 0..40)) {
        let (mut run, twins) = twins();
        let values = values.iter().map(|value| value.map_or(U224::ZERO, U224::from_be_bytes));
        let popped = run.ask(twins, &queueCall { values: values.collect() }).unwrap();
        prop_assert_eq!(popped.fast, popped.plain);
    }
}
