//! The operations on time.

use alloy_primitives::U256;
use instar_core::script::time::{self, NEVER, TIME, TimeOp};
use instar_core::script::{ScriptFault, Type, Value};
use instar_core::step::Refusal;
use instar_core::world::EPOCH;
use proptest::prelude::*;

use crate::build::*;
use crate::run::{Run, refused, seeded};

const DAY: u64 = 86_400;

/// A case in which element 2 + n applies the nth operation to its input.
fn calculator() -> Run {
    let task = |op: TimeOp| {
        let ty = if op.reads_text() { Type::String } else { UINT };
        let result = op.of(local(&ty, 0));
        row(&[1], TASK, &[1]).runs(&[ty], vec![assign(0, result)])
    };
    let rows = std::iter::once(row(&[], START, &[1])).chain(TimeOp::ALL.map(task));
    let mut run = Run::new();
    run.begin([node_with(&[TIME], rows)]);
    run
}

fn apply(run: &mut Run, op: TimeOp, operand: Value) -> Option<u64> {
    let element = 2 + op as u8;
    match run.give(element, &[operand]) {
        Ok(_) => Some(run.variables()[0].word().to()),
        failed => {
            let fault = Refusal::ScriptFailed(at(0, element), ScriptFault::Arithmetic);
            assert_eq!(failed, refused(fault));
            None
        }
    }
}

#[test]
fn times_count_from_the_block_and_stop_at_never() {
    let mut run = calculator();
    assert_eq!(apply(&mut run, TimeOp::Timestamp, word(7)), Some(EPOCH));
    let now = EPOCH + 1_000;
    run.evm.set_time(now);
    for (op, operand, result) in [
        (TimeOp::Timestamp, word(7), now),
        (TimeOp::Lateness, word(7), 0),
        (TimeOp::After, word(7), now + 7),
        (TimeOp::After, word(NEVER - now - 1), NEVER - 1),
        (TimeOp::After, word(NEVER - 1), NEVER),
        (TimeOp::After, Value::Word(U256::MAX), NEVER),
        (TimeOp::NotBefore, word(7), now),
        (TimeOp::NotBefore, word(now + 1), now + 1),
        (TimeOp::NotBefore, Value::Word(U256::ONE << 64), NEVER),
    ] {
        assert_eq!(apply(&mut run, op, operand), Some(result), "{op:?}");
    }
}

#[test]
fn only_these_forms_of_iso_8601_are_read() {
    let mut run = calculator();
    let mut reads = |op, good: &[(&str, u64)], bad: &str| {
        let good = good.iter().map(|(it, value)| (*it, Some(*value)));
        for (it, value) in good.chain(bad.split(' ').chain([""]).map(|it| (it, None))) {
            assert_eq!(apply(&mut run, op, text(it)), value, "{op:?} of {it}");
        }
    };
    let longest = "P000000001Y000000001M000000001W000000001DT000000001H000000001M1S";
    reads(
        TimeOp::Duration,
        &[
            ("P0D", 0),
            ("PT90M", 5_400),
            ("P1M", 30 * DAY),
            ("P999999999Y", 999_999_999 * 365 * DAY),
            (longest, 403 * DAY + 3_661),
        ],
        &format!(
            "P PT P1DT 1D P1 PD P1H PT1D P1D1Y P1D1D p1d P-1D P1.5D PT1S0 P1234567890D {}",
            longest.replace("1S", "01S")
        ),
    );
    reads(
        TimeOp::Date,
        &[
            ("2026-01-01", EPOCH),
            ("2026-01-01T00:01", EPOCH + 60),
            ("2026-01-01T01:00:05.999+01:00", EPOCH + 5),
            ("2025-12-31T23:30-00:30", EPOCH),
            ("2000-02-29T00:00Z", 951_782_400),
            ("1970-01-01T00:00+00:01", 0),
            ("9999-12-31T23:59:59Z", 253_402_300_799),
        ],
        "1969-12-31 2100-02-29 2026-04-31 2026-00-01 2026-13-01 2026-01-00 2026-1-01 02026-01-01 2026-01-01Z \
         2026-01-01T 2026-01-01T24:00 2026-01-01T00:60 2026-01-01T00:00:60 2026-01-01T00:00.5 \
         2026-01-01T00:00:00. 2026-01-01T00:00+24:00 2026-01-01T00:00+0100 2026-01-01T00:00Z+01:00",
    );
    let no_cycles = "R R3 R3/ R3/P0D P1D R-1/P1D R3/2026-01-01/P1D R1234567890/P1D";
    let counts = [("R3/PT1H", 3), ("R0/P1D", 0), ("R/P1D", NEVER)];
    reads(TimeOp::Repetitions, &counts, no_cycles);
    reads(TimeOp::Period, &[("R3/PT1H", 3_600)], no_cycles);
}

#[test]
fn the_contract_reads_what_the_core_reads() {
    let duration = "P([0-9]{1,10}[YMWD]){0,3}(T([0-9]{1,3}[HMS]){0,3})?";
    let date = "(19[67]|2[01]0|999)[0-9]-(0[0-9]|1[0-3])-[0-3][0189](T[0-2][0-4]:[056][09](:[056]9([.][0-9]{0,10})?)?(Z|[+-][02][34]:[056]0)?)?";
    let texts = proptest::string::string_regex(&format!("(R[0-9]{{0,2}}/)?{duration}|{date}"));
    let slips = proptest::option::weighted(0.2, (any::<prop::sample::Index>(), any::<u8>()));
    let run = std::cell::RefCell::new(calculator());
    proptest!(seeded(1_500), |(written in texts.as_ref().unwrap(), slip in slips)| {
        let mut bytes = written.into_bytes();
        if let Some((place, byte)) = slip {
            *place.get_mut(&mut bytes) = byte;
        }
        let cycle = time::cycle(&bytes);
        for (op, expected) in [
            (TimeOp::Duration, time::duration(&bytes)),
            (TimeOp::Date, time::date(&bytes)),
            (TimeOp::Repetitions, cycle.map(|it| it.0)),
            (TimeOp::Period, cycle.map(|it| it.1)),
        ] {
            let operand = Value::Text(bytes[..].into());
            prop_assert_eq!(apply(&mut run.borrow_mut(), op, operand), expected, "{:?}", op);
        }
    });
}
