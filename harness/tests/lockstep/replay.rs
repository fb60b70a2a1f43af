//! Which cases of a log fit, and what is said of the others.

use instar_lockstep::engine::Build;
use instar_models::LoadedModel;
use instar_runner::replay::ReplayReport;

use crate::support::{csv, process, replay_csv};

fn replayed(loaded: &LoadedModel, log: &str) -> ReplayReport {
    let report = replay_csv(loaded, Some(&Build::builtin()), log, 1);
    assert!(
        report.divergences.is_empty() && report.undecided.is_empty(),
        "{report}"
    );
    report
}

fn unfit(loaded: &LoadedModel, traces: &[impl AsRef<str>]) -> Vec<String> {
    let report = replayed(loaded, &csv(traces));
    report.unfit.into_iter().map(|unfit| unfit.case).collect()
}

fn sequence() -> LoadedModel {
    process("startEvent: start\nuserTask: Order Pay Ship\nstart > Order > Pay > Ship")
}

#[test]
fn an_unfit_case_says_where_why_and_what_was_possible() {
    let report = replayed(
        &sequence(),
        &csv(&[
            "Order Ship",
            "Order Pya",
            "Order Pay",
            "Order Pay Ship Ship",
            "order PAY Ship",
        ]),
    );
    let line = |unfit: &instar_steps::events::UnfitCase| {
        let misfit = &unfit.misfit;
        format!(
            "{} {} {:?} {:?}: {}",
            unfit.case, misfit.reason, misfit.event, misfit.possible, misfit.message
        )
    };
    insta::assert_snapshot!(report.unfit.iter().map(line).collect::<Vec<_>>().join("\n"));
    assert!(!report.has_finding(false) && report.has_finding(true));
}

#[test]
fn the_count_is_of_transactions_that_really_ran() {
    let transactions = |traces: &[&str]| replayed(&sequence(), &csv(traces)).transactions;
    assert_eq!(
        transactions(&["Order Pay Ship"; 3]),
        4,
        "equal cases share all"
    );
    assert_eq!(
        transactions(&["Order Pay Ship", "Order Ship"]),
        5,
        "the offending check-in is sent"
    );
    let alone = replay_csv(&sequence(), None, &csv(&["Order Pay Ship"]), 1);
    assert_eq!(
        (alone.fit, alone.transactions, alone.gas.is_none()),
        (1, 0, true)
    );
}

#[test]
fn gas_is_the_mean_over_the_cases_that_fit() {
    let loaded =
        process("startEvent: start\nuserTask: A B\nexclusiveGateway: g\nstart > A > g > B\ng > A");
    let cost = |steps| -> Vec<u64> {
        crate::support::agreed(&loaded, steps)
            .states
            .iter()
            .filter_map(|state| state.gas)
            .collect()
    };
    let (short, long) = (cost("A B"), cost("A A B"));
    let gas = replayed(&loaded, &csv(&["A B", "A B", "A A B", "B"]))
        .gas
        .expect("it ran on the chain");
    let total = 2 * short[1..].iter().sum::<u64>() + long[1..].iter().sum::<u64>();
    assert_eq!(
        (gas.instantiate, gas.execute),
        (Some(short[0]), Some((total + 1) / 3))
    );
}

/// `A`, then `k` branches that may each be skipped, then `after`.
fn optional_branches(k: usize, after: &str) -> LoadedModel {
    let branch = |n| {
        format!(
            "userTask: T{n}\nexclusiveGateway: x{n} m{n}\nsplit > x{n} > T{n} > m{n} > join\nx{n} > m{n}\n"
        )
    };
    let branches: String = (0..k).map(branch).collect();
    process(&format!(
        "startEvent: start\nuserTask: A Z\nparallelGateway: split join\nstart > A > split\n{branches}{after}"
    ))
}

#[test]
fn many_optional_branches_are_not_enumerated() {
    let all = (0..40).rev().map(|n| format!("T{n} ")).collect::<String>();
    let traces = [
        "A Z",
        "A T39 T3 T20 Z",
        &format!("A {all} Z"),
        "A T7 T7 Z",
        "A T7 Z T8",
    ];
    assert_eq!(
        unfit(&optional_branches(40, "join > Z"), &traces),
        ["3", "4"]
    );

    let then_a_script = "<documentation>uint n;</documentation><scriptTask id='s'><script>n++;</script></scriptTask>\njoin > s > Z";
    assert_eq!(
        unfit(&optional_branches(40, then_a_script), &traces),
        ["3", "4"]
    );

    let in_a_loop = "exclusiveGateway: again\njoin > again > Z\nagain > A";
    assert_eq!(
        unfit(
            &optional_branches(40, in_a_loop),
            &["A T7 T30 A T7 Z", "A T7 T7 Z"]
        ),
        ["1"]
    );

    let branches: String = (0..40)
        .map(|n| format!("userTask: T{n}\nsplit > T{n} > join\n"))
        .collect();
    let inclusive = format!(
        "startEvent: start\nuserTask: A Z\ninclusiveGateway: split join\nstart > A > split\njoin > Z\n{branches}"
    );
    assert_eq!(unfit(&process(&inclusive), &traces), ["0", "3", "4"]);
}

#[test]
fn a_case_in_which_tokens_merge_is_judged_as_the_encoding_runs_it() {
    let loaded = process(
        "startEvent: start
        userTask: A B C
        exclusiveGateway: merge choose
        start > A > merge > C
        start > choose > merge
        choose > B",
    );
    let report = replayed(&loaded, &csv(&["A C", "C A C", "A C C"]));
    assert_eq!(
        (report.collisions, report.unfit[0].case.as_str(), report.fit),
        (vec!["0".to_owned(), "2".to_owned()], "2", 2)
    );
}

#[test]
fn catch_events_are_checked_in_where_needed_unless_the_log_has_them() {
    let loaded = process(
        "<intermediateCatchEvent id='wait'><timerEventDefinition/></intermediateCatchEvent>
        <boundaryEvent id='nag' attachedToRef='B' cancelActivity='false'><timerEventDefinition/></boundaryEvent>
        startEvent: start
        userTask: A B Remind
        start > A > wait > B
        nag > Remind",
    );
    assert_eq!(
        unfit(
            &loaded,
            &["A B", "A B Remind", "A Remind Remind B", "Remind A B"]
        ),
        ["3"]
    );
    assert_eq!(unfit(&loaded, &["A wait B", "A B"]), ["1"]);
}

fn approval() -> LoadedModel {
    process(
        "<documentation>uint amount; address boss;</documentation>
        <userTask id='Ask'><documentation>() : (uint _amount, address boss_) -> { amount = _amount; boss = boss_; }</documentation></userTask>
        <userTask id='Approve'><documentation>() : () -> { require(msg.sender == boss); }</documentation></userTask>
        <exclusiveGateway id='size' default='size-Pay'/>
        startEvent: start
        userTask: Note Pay
        start > Ask > Note > size > Pay
        size > Approve if amount > 5000
        Approve > Pay",
    )
}

#[test]
fn inputs_come_from_attributes_of_the_same_name() {
    let boss = "0x3333333333333333333333333333333333333333";
    let case = |id, amount, rest: &[&str]| {
        format!("{id},Ask,{amount},{boss}\n{id},Note,,\n")
            + &rest
                .iter()
                .map(|task| format!("{id},{task},,\n"))
                .collect::<String>()
    };
    let log = [
        "Case ID,Activity,amount,boss_\n".to_owned(),
        case("small", "5000", &["Pay"]),
        case("large", "5001", &["Approve", "Pay"]),
        case("sneaked", "5001", &["Pay"]),
        case("garbled", "lots", &["Pay"]),
    ];
    let report = replayed(&approval(), &log.concat());
    let unfit: Vec<_> = report
        .unfit
        .iter()
        .map(|unfit| (unfit.case.as_str(), unfit.misfit.reason))
        .collect();
    assert_eq!(
        unfit,
        [("sneaked", "not-enabled"), ("garbled", "bad-inputs")]
    );
    assert!(
        report.unfit[1].misfit.message.contains("\"lots\""),
        "{report}"
    );
}

#[test]
fn inputs_that_the_log_lacks_are_searched_for() {
    assert_eq!(
        unfit(
            &approval(),
            &[
                "Ask Note Pay",
                "Ask Note Approve Pay",
                "Ask Approve Note Pay"
            ]
        ),
        ["2"]
    );
}

#[test]
fn the_report_is_the_same_at_any_number_of_jobs() {
    let loaded = optional_branches(10, "join > Z");
    let trace = |bits: usize| {
        (0..10)
            .filter(|n| bits >> n & 1 == 1)
            .map(|n| format!("T{n} "))
            .collect::<String>()
    };
    let traces: Vec<String> = (0..700)
        .map(|bits| format!("A {}{}", trace(bits), if bits % 7 == 0 { "A" } else { "Z" }))
        .collect();
    let json = |jobs| {
        serde_json::to_value(replay_csv(
            &loaded,
            Some(&Build::builtin()),
            &csv(&traces),
            jobs,
        ))
        .expect("JSON")
    };
    let alone = json(1);
    assert_eq!((&alone["fit"], &alone), (&600.into(), &json(3)));
}
