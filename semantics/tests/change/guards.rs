//! A guard admits safe states only, whichever version a case comes from.

use std::sync::Arc;

use instar_analysis::change::{Assessment, Limits};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::versions::{Change, History, Versioned};

use crate::sketch::paper;
use crate::support::{assess, assess_within, case, model};

fn publish(history: &mut History, new: &str, cases: &[Versioned]) {
    let change = Assessment::for_cases(history, &model(new), cases, Limits::default());
    let version = Arc::new(change.expect("room").version());
    assert_eq!(oracle::change(history, &Change::Publish(version)).1, Ok(()));
}

fn on_first(case: Case) -> Versioned {
    Versioned { version: 1, case }
}

#[test]
fn masks_are_enough_for_the_papers_change() {
    let change = assess(&paper("exclusive"), &paper("parallel"));
    assert!(change.is_exhaustive() && change.guard().listed.is_empty());
}

#[test]
fn a_state_that_masks_cannot_single_out_is_listed_if_there_is_room() {
    let testing = |otherwise: &str| {
        format!(
            "<documentation>bool ok;</documentation>
            <userTask id='A'><documentation>() : (bool x) -> {{ ok = x; }}</documentation></userTask>
            s > A > B > xor\nxor > e if ok\nxor > e2 if {otherwise}"
        )
    };
    for (max_listed, admitted) in [(1, [true, false]), (0, [false, false])] {
        let limits = Limits {
            max_listed,
            ..Limits::default()
        };
        let change = assess_within(&testing("!ok"), &testing("false"), limits);
        let admits = |text| change.guard().admits(&case(change.last(), text).0);
        assert_eq!(["A=true | B", "A=false | B"].map(admits), admitted);
    }
}

#[test]
fn a_state_that_only_an_earlier_version_leads_to_is_judged_too() {
    let first = model("s > A > B > C > e");
    let [at_b, at_c] = ["A | B", "A B | C"].map(|text| on_first(case(&first, text).0));
    let mut history = History::new(first, None);
    // The second version keeps a way on from B, though no fresh case gets there.
    let second = "s > A > xor\nxor > C if true\nxor > X if false\nX > B > C > e";
    publish(
        &mut history,
        &format!("<documentation>bool b;</documentation>\n{second}"),
        &[],
    );
    assert_eq!(oracle::moved(&history, &at_c).version, 2);
    publish(&mut history, "s > A > xor > C > e", &[]);
    assert_eq!(oracle::moved(&history, &at_c).version, 2);
    assert_eq!(oracle::moved(&history, &at_b).version, 1);
}

#[test]
fn a_case_moves_through_every_version_that_admits_it() {
    let first = model(&paper("exclusive"));
    let [between, past] = ["A | B", "A B | D"].map(|text| on_first(case(&first, text).0));
    let mut history = History::new(first, None);
    for gateway in ["parallel", "inclusive", "exclusive"] {
        publish(
            &mut history,
            &paper(gateway),
            &[between.clone(), past.clone()],
        );
    }
    assert_eq!(oracle::moved(&history, &between).version, 1);
    assert_eq!(oracle::moved(&history, &past).version, 4);
}
