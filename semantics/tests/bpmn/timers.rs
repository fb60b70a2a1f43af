//! What the definition of a timer comes to.

use insta::assert_snapshot;
use instar_bpmn::{INFER_INPUTS, Options, Process, Source};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::script::encode_values;
use instar_core::script::time::show_duration;
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Start, Step};
use instar_core::world::EPOCH;

use crate::sketch::sketch;
use crate::support::{first_edition, messages};

const HOUR: u64 = 3_600;

/// A process with a timer beside its one task.
fn file(kind: &str, text: &str, declarations: &str) -> String {
    sketch(&format!(
        "<process id='P'><documentation>{declarations}</documentation>
         startEvent: start
         task: A
         <boundaryEvent id='t' attachedToRef='A' cancelActivity='false'>
           <timerEventDefinition><time{kind}>{text}</time{kind}></timerEventDefinition></boundaryEvent>
         start > A
         </process>"
    ))
}

fn inferring(file: &str) -> Process {
    let (name, bytes) = ("m.bpmn", file.as_bytes());
    let all = instar_bpmn::read(&[Source { name, bytes }, INFER_INPUTS], Options::default());
    all.expect("a usable file")
        .select(None)
        .expect("one process")
        .clone()
}

fn step(model: &Model, case: &Case, action: Action, time: u64) -> Option<Case> {
    let (sender, decisions) = (DEFAULT_SENDER, Vec::new());
    let transition = oracle::step_at(
        model,
        case,
        &Step {
            sender,
            action,
            decisions,
        },
        time,
    );
    transition.outcome.ok().map(|_| transition.case)
}

/// The first times at which the timer is due, from the start on, if none is reported before `reported`.
fn beats(process: &Process, input: &str, reported: u64) -> String {
    let model = process.model.as_ref().expect("it can run");
    let start = model.root().start_events().next().expect("it has a start");
    let values = model.root()[start]
        .imports()
        .iter()
        .map(|it| it.ty.parse(input).expect("it is of its type"));
    let start = Start::new(start, encode_values(&Vec::from_iter(values)));
    let Some(mut case) = step(model, &Case::NONE, start.into(), EPOCH) else {
        return "refused".to_owned();
    };
    let mut beats = Vec::new();
    while let Some(timer) = oracle::timers(model, &case)
        .first()
        .filter(|_| beats.len() < 4)
    {
        beats.push(show_duration(timer.due - EPOCH));
        let report = Action::CheckIn {
            instance: timer.instance,
            element: timer.at.element,
            inputs: Vec::new(),
        };
        case = step(model, &case, report, timer.due.max(EPOCH + reported)).expect("it is due");
    }
    beats.join(" ")
}

#[test]
fn a_literal_is_due_when_it_says() {
    for (kind, text, expected) in [
        ("Duration", "P1DT12H", "P1DT12H"),
        ("Duration", "P1Y1M1W", "P402D"),
        ("Duration", "=\"PT5M\"", "PT5M"),
        ("Duration", "@\"PT5M\"", "PT5M"),
        ("Duration", "= duration(\"PT5M\")", "PT5M"),
        ("Duration", "${'PT5M'}", "PT5M"),
        ("Duration", "3 days", "P3D"),
        ("Date", "2026-01-02T02:00:00+02:00[Europe/Athens]", "P1D"),
        ("Date", "=date and time(\"2026-01-03T00:00:00Z\")", "P2D"),
        ("Date", "=now() + duration(\"P2D\")", "P2D"),
        ("Date", "2020-01-01T00:00:00Z", "PT0S"),
        ("Cycle", "R3/PT1H", "PT1H PT2H PT3H"),
        ("Cycle", "R1/PT1H", "PT1H"),
        ("Cycle", "R0/PT1H", ""),
        ("Cycle", "R/P1D", "P1D P2D P3D P4D"),
        ("Cycle", "R-1/P1D", "P1D P2D P3D P4D"),
        ("Cycle", "=cycle(2, duration(\"P1D\"))", "P1D P2D"),
        ("Cycle", "R2/2026-01-05T00:00:00Z/PT1H", "P4D P4DT1H"),
        ("Cycle", "R4/2025-12-31T22:30:00Z/PT1H", "PT30M PT1H30M"),
        ("Cycle", "R2/2025-12-31T22:30:00Z/PT1H", ""),
    ] {
        let process = inferring(&file(kind, text, ""));
        assert_eq!(process.assumptions, [], "{text}");
        assert_eq!(beats(&process, "", 0), expected, "{text}");
    }
}

#[test]
fn a_timer_from_data_is_asked_for() {
    for (kind, text, input, expected) in [
        ("Duration", "${delay}", "PT4H", "PT4H"),
        ("Duration", "=duration(delay)", "P1W", "P7D"),
        ("Duration", "${delay}", "soon", "refused"),
        ("Duration", "P${days}D", "3", "P3D"),
        ("Duration", "P1DT${2 * hours}H", "3", "P1DT6H"),
        ("Duration", "=\"PT\" + string(hours) + \"H\"", "3", "PT3H"),
        ("Duration", "=duration(\"P1D\") * days", "1.5", "P1DT12H"),
        ("Duration", "=days * @\"P1D\"", "-1", "refused"),
        (
            "Duration",
            "=if rush then @\"PT1H\" else @\"P1D\"",
            "true",
            "PT1H",
        ),
        ("Date", "=deadline", "2026-01-08T00:00:00Z", "P7D"),
        ("Cycle", "${cycle}", "R2/PT1H", "PT1H PT2H"),
        ("Cycle", "${cycle}", "R0/PT1H", ""),
        ("Cycle", "${cycle}", "R/PT1H", "PT1H PT2H PT3H PT4H"),
    ] {
        let process = inferring(&file(kind, text, ""));
        assert_eq!(
            (process.inferred.len(), &*process.assumptions),
            (1, &[][..]),
            "{text}"
        );
        assert_eq!(beats(&process, input, 0), expected, "{text} with {input}");
    }
}

#[test]
fn a_timer_can_be_in_solidity() {
    let declarations = "uint32 term = 2 days; uint deadline = block.timestamp + 1 hours; string often = \"R2/P1D\";";
    for (kind, text, expected) in [
        ("Duration", "term / 2", "P1D"),
        ("Date", "deadline", "PT1H"),
        ("Cycle", "often", "P1D P2D"),
    ] {
        let process = inferring(&file(kind, text, declarations));
        assert_eq!(beats(&process, "", 0), expected, "{text}");
    }
}

#[test]
fn only_an_endless_cycle_skips_the_beats_that_are_long_past() {
    let late = |text, hours| {
        beats(
            &inferring(&file("Cycle", text, "")),
            "R/PT1H",
            hours * HOUR + 60,
        )
    };
    assert_eq!(late("R/PT1H", 17), "PT1H PT2H PT3H PT4H");
    assert_eq!(late("R/PT1H", 20), "PT1H PT5H PT6H PT7H");
    assert_eq!(late("${cycle}", 20), "PT1H PT5H PT6H PT7H");
    assert_eq!(late("R30/PT1H", 20), "PT1H PT2H PT3H PT4H");
}

#[test]
fn what_is_not_kept_stays_a_check_in_and_says_why() {
    let said = |(kind, text)| {
        let process = inferring(&file(kind, text, ""));
        assert!(!process.model.unwrap().has_timers(), "{text}");
        format!("{}\n", process.assumptions[0])
    };
    let all = [
        ("Cycle", "0 0 9 * * MON"),
        ("Duration", ""),
        ("Duration", "30"),
        ("Duration", "PT0.5S"),
        ("Date", "2026-31-12"),
        ("Date", "2026-06-01T09:00:00[Europe/Berlin]"),
        ("Duration", "${terms.delay(order)}"),
        ("Date", "=today()"),
    ];
    assert_snapshot!(all.map(said).concat(), @"
    t: its cycle `0 0 9 * * MON` is not kept, as it is a cron expression, so it can be reported at any time
    t: its timer has no definition, so it can be reported at any time
    t: its duration `30` is not kept, as it is not in a form of ISO 8601 that Instar reads, so it can be reported at any time
    t: its duration `PT0.5S` is not kept, as it is not in a form of ISO 8601 that Instar reads, so it can be reported at any time
    t: its date `2026-31-12` is not kept, as it is not in a form of ISO 8601 that Instar reads, so it can be reported at any time
    t: its date `2026-06-01T09:00:00[Europe/Berlin]` is not kept, as it is not in a form of ISO 8601 that Instar reads, so it can be reported at any time
    t: its duration `${terms.delay(order)}` is not kept, as this JUEL on line 5 calls the Java method `delay`, so it can be reported at any time
    t: its date `=today()` is not kept, as this FEEL on line 5 calls the function `today`, which Instar lacks, so it can be reported at any time
    ");
}

#[test]
fn a_month_and_a_date_with_no_offset_get_a_warning() {
    let said = |(kind, text)| messages(&inferring(&file(kind, text, "")));
    let all = [
        ("Duration", "PT1M"),
        ("Cycle", "R2/P1M"),
        ("Date", "2027-01-01T09:00"),
    ];
    assert_snapshot!(all.map(said).concat(), @"
    warning: m.bpmn:5: t: in `P1M`, a month has 30 days and a year 365; write it in days
    warning: m.bpmn:5: t: the date `2027-01-01T09:00` has no offset, and is taken to be in UTC; end its time with Z or an offset
    ");
}

#[test]
fn the_first_edition_keeps_no_time() {
    let process = first_edition(&file("Duration", "P1D", ""));
    assert_eq!(process.assumptions[0].kind, "timer");
    assert!(!process.model.unwrap().is_tied());
}
