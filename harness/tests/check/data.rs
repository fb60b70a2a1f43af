//! Known values are followed, and inputs may be anything.

use instar_analysis::explore::{self, Bound, Options};

use crate::{drawing, judge, summary};

/// `A` takes an input `x`, and the flows after `B` test it.
fn tested_later(ty: &str, flows: &str) -> String {
    judge(&format!(
        "var {ty} x; \n A: () : ({ty} _x) -> {{ x = _x; }} \n start > A > B > xor \n {flows}"
    ))
}

#[test]
fn conditions_on_known_values_are_followed() {
    assert_eq!(
        judge("var uint x = 3; \n start > xor \n xor > A if x > 5 \n xor > B else"),
        "sound -A"
    );
    let counted = "var uint n; \n A: () : () -> { n += 1; } \n start > A > xor \n xor > A if n < 3 \n xor > end else";
    assert_eq!(judge(counted), "sound");
}

#[test]
fn a_gap_between_conditions_is_a_deadlock_at_exactly_that_value() {
    assert_eq!(
        tested_later("uint", "xor > end1 if x > 1000 \n xor > end2 if x <= 1000"),
        "sound"
    );
    assert_eq!(
        tested_later("uint", "xor > end1 if x > 1000 \n xor > end2 if x < 1000"),
        "unsound deadlock"
    );
    assert_eq!(
        tested_later("int8", "xor > end1 if x > -5 \n xor > end2 if x == -5"),
        "unsound deadlock"
    );
    assert_eq!(
        tested_later("uint8", "xor > end1 if x < 300 \n xor > end2 if x > 300"),
        "sound -end2"
    );
    assert_eq!(
        tested_later("bool", "xor > end1 if x \n xor > end2 if !x"),
        "sound"
    );
    let texts = "xor > end1 if keccak256(bytes(x)) == keccak256('yes') \n xor > end2 if keccak256(bytes(x)) == keccak256('')";
    assert_eq!(tested_later("string", texts), "unsound deadlock");
}

#[test]
fn a_gap_is_harmless_in_the_step_that_brings_the_input() {
    let drawing = "var uint x; \n A: () : (uint _x) -> { x = _x; } \n start > A > xor \n xor > end1 if x > 9 \n xor > end2 if x < 9";
    assert_eq!(judge(drawing), "sound");
}

#[test]
fn a_loop_on_a_value_that_never_changes_is_not_sound() {
    assert_eq!(
        tested_later("uint", "xor > B if x > 5 \n xor > end else"),
        "unsound livelock"
    );
    assert_eq!(
        tested_later("uint", "xor > B if x % 7 == 3 \n xor > end else"),
        "unsound livelock"
    );
    assert_eq!(
        tested_later(
            "uint",
            "xor > B if x / 1234567 == 7654321 \n xor > end else"
        ),
        "unknown livelock?"
    );
}

#[test]
fn a_loop_that_asks_again_is_sound() {
    assert_eq!(
        tested_later("uint", "xor > A if x % 7 == 3 \n xor > end else"),
        "sound"
    );
}

#[test]
fn opposite_comparisons_of_unknown_values_leave_no_gap() {
    let drawing = |second| {
        format!(
            "var uint x; uint y; \n A: () : (uint a, uint b) -> {{ x = a; y = b; }}
            start > A > B > xor \n xor > end1 if x > y \n xor > end2 if {second}"
        )
    };
    assert_eq!(judge(&drawing("y >= x")), "sound");
    assert_eq!(judge(&drawing("y > x")), "unsound deadlock");
}

#[test]
fn an_overflow_is_a_deadlock_once_its_operands_are_fixed() {
    let drawing = |ty, path| {
        format!(
            "var {ty} x; uint y; \n A: () : ({ty} a) -> {{ x = a; }} \n script: y = uint(x) * 3; \n start > {path} > script > end"
        )
    };
    assert_eq!(judge(&drawing("uint", "A")), "sound");
    assert_eq!(judge(&drawing("uint", "A > B")), "unsound deadlock");
    assert_eq!(judge(&drawing("uint64", "A > B")), "sound");
}

#[test]
fn a_bound_on_an_input_rules_an_overflow_out() {
    let drawing = |check| {
        format!(
            "var uint x; uint y; \n A: () : (uint a) -> {{ {check} x = a; }} \n script: y = x * 10 / 100 + x; \n start > A > B > script > end"
        )
    };
    assert_eq!(judge(&drawing("require(a <= 1000 ether);")), "sound");
    assert_eq!(judge(&drawing("y = a * 75;")), "sound");
    let bounds =
        |check| explore::check(&drawing::model(&drawing(check)), Options::default()).bounds;
    assert_eq!(bounds("y = a * 75;"), []);
    assert_eq!(bounds("y = a * 9;"), [Bound::Overflow]);
    assert_eq!(
        judge(&drawing("require(a >= 1000 ether);")),
        "unsound deadlock"
    );
}

#[test]
fn any_account_but_zero_can_send() {
    let drawing = |first| {
        format!("var address owner; \n A: () : {first} \n B: () : () -> {{ require(msg.sender == owner); }}
            C: () : () -> {{ require(msg.sender != owner); }} \n start > A > B > C > end")
    };
    assert_eq!(judge(&drawing("() -> { owner = msg.sender; }")), "sound");
    assert_eq!(
        judge(&drawing("(address a) -> { owner = a; }")),
        "unsound deadlock"
    );
    assert_eq!(
        judge(&drawing(
            "(address a) -> { require(a != address(0)); owner = a; }"
        )),
        "sound"
    );
}

#[test]
fn a_narrow_counter_without_a_limit_gives_unknown_and_hides_no_fault() {
    let counter =
        "var uint32 n; \n A: () : () -> { n += 1; } \n start > A > xor > A \n xor > end \n";
    let options = Options {
        max_states: 100,
        ..Options::default()
    };
    assert_eq!(summary(&drawing::model(counter), options), "unknown");
    let wide = counter.replace("uint32", "uint");
    assert_eq!(summary(&drawing::model(&wide), options), "sound");
    let stuck = format!("{counter} xor > wait \n wait catches signal");
    assert_eq!(
        summary(&drawing::model(&stuck), options),
        "unsound deadlock"
    );
}
