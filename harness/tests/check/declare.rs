//! Declare constraints: their automata, the search, and how they are written.

use std::num::NonZeroUsize;
use std::path::Path;

use instar_analysis::explore::{self, Options};
use instar_analysis::property::{Claim, Constraint, Memory, Template};
use instar_lockstep::engine::Build;
use instar_models::{Error, LoadedModel, ModelFiles};
use instar_review::check::CheckOptions;
use instar_review::property::{self, Property, PropertyReport};
use instar_runner::run;

use crate::drawing;
use crate::properties::for_models;

pub(crate) const TEMPLATES: [Template; 25] = {
    use Template::*;
    [
        Existence(1),
        Existence(3),
        Absence(1),
        Absence(2),
        Exactly(0),
        Exactly(1),
        Exactly(2),
        Init,
        End,
        Choice,
        ExclusiveChoice,
        RespondedExistence,
        CoExistence,
        Response,
        Precedence,
        Succession,
        AlternateResponse,
        AlternatePrecedence,
        AlternateSuccession,
        ChainResponse,
        ChainPrecedence,
        ChainSuccession,
        NotCoExistence,
        NotSuccession,
        NotChainSuccession,
    ]
};

/// The definition of a template, on a trace of which each task is A, B, both or neither.
fn is_met(template: Template, trace: &[[bool; 2]]) -> bool {
    use Template::*;
    let [a, b] = [0, 1].map(|own| Vec::from_iter((0..trace.len()).filter(|i| trace[*i][own])));
    let none_between = |all: &[usize], i: usize, j: usize| !all.iter().any(|k| i < *k && *k < j);
    let each_a =
        |has: &dyn Fn(usize, usize) -> bool| a.iter().all(|i| b.iter().any(|j| has(*i, *j)));
    let each_b =
        |has: &dyn Fn(usize, usize) -> bool| b.iter().all(|j| a.iter().any(|i| has(*i, *j)));
    match template {
        Existence(n) => a.len() >= usize::from(n),
        Absence(n) => a.len() < usize::from(n),
        Exactly(n) => a.len() == usize::from(n),
        Init => a.first() == Some(&0),
        End => a.last().is_some_and(|i| i + 1 == trace.len()),
        Choice => !a.is_empty() || !b.is_empty(),
        ExclusiveChoice => a.is_empty() != b.is_empty(),
        RespondedExistence => each_a(&|_, _| true),
        CoExistence => a.is_empty() == b.is_empty(),
        Response => each_a(&|i, j| i < j),
        Precedence => each_b(&|i, j| i < j),
        Succession => is_met(Response, trace) && is_met(Precedence, trace),
        AlternateResponse => each_a(&|i, j| i < j && none_between(&a, i, j)),
        AlternatePrecedence => each_b(&|i, j| i < j && none_between(&b, i, j)),
        AlternateSuccession => {
            is_met(AlternateResponse, trace) && is_met(AlternatePrecedence, trace)
        }
        ChainResponse => each_a(&|i, j| i + 1 == j),
        ChainPrecedence => each_b(&|i, j| i + 1 == j),
        ChainSuccession => is_met(ChainResponse, trace) && is_met(ChainPrecedence, trace),
        NotCoExistence => a.is_empty() || b.is_empty(),
        NotSuccession => a.iter().all(|i| b.iter().all(|j| j < i)),
        NotChainSuccession => a.iter().all(|i| !b.contains(&(i + 1))),
    }
}

#[test]
fn each_automaton_accepts_the_traces_that_meet_its_definition() {
    let letters = [[false, false], [true, false], [false, true], [true, true]];
    for template in TEMPLATES {
        let kinds = 3 + usize::from(template.minds_neighbours());
        for length in 0..=6 {
            for number in 0..kinds.pow(length) {
                let trace =
                    Vec::from_iter((0..length).map(|i| letters[number / kinds.pow(i) % kinds]));
                let memory =
                    (trace.iter()).fold(Memory::START, |it, [a, b]| template.next(it, *a, *b));
                assert_eq!(
                    template.accepts(memory),
                    is_met(template, &trace),
                    "{template:?} {trace:?}"
                );
            }
        }
    }
}

#[test]
fn reduction_changes_no_verdict_and_no_length_of_a_witness() {
    let (mut turn, mut reduced, mut held) = (0, 0, 0);
    for has_data in [false, true] {
        for_models(has_data, 10, |model| {
            let tasks =
                Vec::from_iter(model.elements().filter(|(_, it)| it.waits()).map(|it| it.0));
            let mut is_judged = false;
            for _ in (0..8).filter(|_| tasks.len() > 1) {
                turn += 1;
                let first = turn * 7 % tasks.len();
                let second = (first + 1 + turn / 3 % (tasks.len() - 1)) % tasks.len();
                let template = TEMPLATES[turn % TEMPLATES.len()];
                let second = Vec::from_iter((!template.is_unary()).then_some(tasks[second]));
                let activities = [vec![tasks[first]], second];
                let constraint = Constraint {
                    template,
                    activities,
                };
                let claim = Claim::Trace(constraint.clone());
                let [some, all] = [true, false].map(|reduce| {
                    let (max_states, keep_values) = (500, false);
                    explore::verify(
                        model,
                        &claim,
                        Options {
                            max_states,
                            reduce,
                            keep_values,
                        },
                    )
                });
                for breach in some.breach.iter().chain(&all.breach) {
                    let trace = breach
                        .run
                        .done
                        .iter()
                        .filter(|at| constraint.sees(model, **at));
                    let trace =
                        trace.map(|at| constraint.activities.each_ref().map(|it| it.contains(at)));
                    assert!(
                        breach.run.case.has_ended() && !is_met(template, &Vec::from_iter(trace))
                    );
                }
                assert!(!(some.holds() && all.breach.is_some()), "{constraint:?}");
                assert!(!(all.holds() && some.breach.is_some()), "{constraint:?}");
                if some.is_shortest() && all.is_shortest() {
                    let length =
                        |it: &explore::Verification| it.breach.as_ref().map(|it| it.requests.len());
                    assert_eq!(length(&some), length(&all), "{constraint:?}");
                }
                if !all.holds() && all.breach.is_none() {
                    break;
                }
                is_judged = true;
                reduced += usize::from(some.is_reduced);
                held += usize::from(some.is_reduced && some.holds());
            }
            is_judged
        });
    }
    println!("{turn} constraints, {reduced} reduced, of which {held} hold");
    assert!(held > 0 && reduced > held);
}

pub(crate) fn properties(texts: &[&str]) -> Result<Vec<Property>, Error> {
    let all = texts.iter().map(|it| Property::read(it, Path::new("")));
    Ok(all.collect::<Result<Vec<_>, _>>()?.concat())
}

/// Checks a property, and runs its witness if it has one.
pub(crate) fn check_on(loaded: &LoadedModel, text: &str) -> Result<PropertyReport, Error> {
    let (build, mut options) = (Build::builtin(), CheckOptions::default());
    options.max_states = NonZeroUsize::new(3_000).expect("a bound");
    let report = property::check(loaded, &properties(&[text])?, &options, Some(&build))?.remove(0);
    if report.verdict == "violated" {
        let steps = Vec::from_iter(report.witness.iter().chain(&report.stopped));
        let ran = run::run(loaded, None, &steps)?;
        assert_eq!(report.confirmed, Some(true));
        assert_eq!(ran.stopped.is_some(), report.stopped.is_some(), "{steps:?}");
        assert!(
            report.stopped.is_some() || ran.states.last().is_some_and(|it| it.ended),
            "{steps:?}"
        );
    }
    Ok(report)
}

pub(crate) fn check(drawing: &str, text: &str) -> Result<PropertyReport, Error> {
    let loaded = LoadedModel::without_roles(drawing::model(drawing), ModelFiles::new("m.bpmn"));
    check_on(&loaded, text)
}

const ORDER: &str =
    "start > and > Deliver > andJoin > xor > end \n and > Pay > andJoin \n xor > Refund > end2";

#[test]
fn a_violation_has_a_shortest_whole_run() {
    let report = check(ORDER, "Precedence[Deliver, Pay]").unwrap();
    assert!(report.shortest);
    assert_eq!(report.witness.len(), 3);
    assert_eq!(report.witness[1], "Pay");
    assert_eq!(
        report.explanation,
        [r#""Pay" is done with no "Deliver" before it"#]
    );
    assert!(check(ORDER, "Precedence[Pay, Refund]").unwrap().holds());
}

#[test]
fn an_automatic_task_is_in_the_trace_where_it_is_named() {
    let drawing = "var uint n; \n scriptPay: n = 0; \n start > A > xor > scriptPay > xorMerge > xor2 > B > end \n \
                   xor > xorMerge \n xor2 > C > end2";
    for (text, verdict) in [
        ("Precedence[A, scriptPay]", "holds"),
        ("Chain Response[A, scriptPay]", "violated"),
        ("Not Chain Succession[scriptPay, C]", "violated"),
        ("Precedence[scriptPay, C]", "violated"),
        ("Chain Precedence[A, B]", "holds"),
    ] {
        assert_eq!(check(drawing, text).unwrap().verdict, verdict, "{text}");
    }
}

#[test]
fn a_counter_with_no_limit_does_not_hide_the_order_of_tasks() {
    let drawing = "var uint n; \n A: () : () -> { n += 1; } \n start > xor0 > A > xor > B > end \n xor > xor0";
    assert!(check(drawing, "Chain Precedence[A, B]").unwrap().holds());
}

#[test]
fn a_run_that_never_ends_is_no_trace() {
    let stuck = "start > xor > A > and > end \n xor > B > and";
    assert!(check(stuck, "Absence[A]").unwrap().holds());
}

#[test]
fn wide_models_get_an_answer() {
    let branches = String::from_iter((0..40).map(|n| format!("and > A{n} > B{n} > andJoin \n")));
    let wide = format!("start > Open > and \n {branches} andJoin > Sum > Close > end");
    for (text, verdict) in [
        ("Succession[A7, B7]", "holds"),
        ("Precedence[A7, B8]", "violated"),
        ("Exactly1[B39]", "holds"),
        ("Init[Open]", "holds"),
        ("End[Close]", "holds"),
        ("Chain Succession[Sum, Close]", "holds"),
        ("Chain Response[A7, B7]", "violated"),
        ("Chain Precedence[B7, Sum]", "violated"),
    ] {
        assert_eq!(check(&wide, text).unwrap().verdict, verdict, "{text}");
    }
}

#[test]
fn a_path_with_a_guess_in_it_is_a_violation_only_with_real_values() {
    let priced = |test: &str| {
        let drawing = format!(
            "var uint x; \n A: () : (uint _x) -> {{ x = _x * 3; }} \n start > A > xor \n xor > B if {test} \n xor > C else"
        );
        check(&drawing, "Absence[B]").unwrap()
    };
    assert_eq!(priced("x > 10").verdict, "violated");
    let never = priced("x * x == 7");
    assert_eq!(never.verdict, "unknown");
    assert!(never.explanation[0].contains("left unknown"));
    assert!(
        never.explanation[1].contains("the inputs of \"A\""),
        "{never}"
    );
}

#[test]
fn an_unknown_verdict_names_its_cause() {
    let squared = "var uint x; \n A: () : (uint _x) -> { x = _x; } \n start > A > end";
    let shared = String::from_iter(
        (0..16).map(|n| format!("A{n}: () : () -> {{ x = 1; }} \n and > A{n} > andJoin \n")),
    );
    let wide = format!("var uint x; \n start > and \n {shared} andJoin > end");
    for (drawing, text, words) in [
        (squared, "Always[x / 2 * 2 <= x]", "the value of `x`"),
        (&wide, "Always[x <= 1]", "too many orders of the work under"),
    ] {
        let report = check(drawing, text).unwrap();
        assert!(
            report.verdict == "unknown" && report.to_string().contains(words),
            "{report}"
        );
    }
}

#[test]
fn durations_rule_orders_out_and_a_witness_waits() {
    let timed = |first: &str| {
        let timer = |time| {
            format!(
                "<timerEventDefinition><timeDuration>{time}</timeDuration></timerEventDefinition>"
            )
        };
        let xml = drawing::xml(
            "start > A > end \n soon on A timer \n late on A timer \n soon > B \n late > C",
        );
        let xml = (xml.replacen("<timerEventDefinition/>", &timer(first), 1))
            .replace("<timerEventDefinition/>", &timer("P2D"));
        let loaded = LoadedModel::without_roles(drawing::read(&xml), ModelFiles::new("m.bpmn"));
        check_on(&loaded, "Absence[C]").unwrap().verdict
    };
    assert_eq!([timed("P1D"), timed("P3D")], ["holds", "violated"]);
}

#[test]
fn what_cannot_be_checked_is_refused() {
    for (text, words) in [
        ("Precedence[Deliver, Pai]", "did you mean \"Pay\""),
        ("Precedense[Deliver, Pay]", "did you mean \"Precedence\""),
        ("Precedence[Deliver]", "two tasks"),
        ("Response[Pay, Pay]", "two different tasks"),
        ("Response2[Pay, Refund]", "take a count"),
        ("Absence0[Pay]", "from 1 to"),
        ("Existence99999999999[Pay]", "from 1 to"),
        ("Existence[Pay", "not closed"),
        ("Existence", "in brackets"),
        ("", "no template"),
        ("Existence[xor]", "in no trace"),
        ("Response[Pay, Refund] |A.price > 5 | |", "`A.price > 5`"),
        ("Response[Pay, Refund] | | |0,5,d", "`0,5,d`"),
    ] {
        let error = check(ORDER, text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_decl_file_gives_its_constraints_or_the_line_that_it_cannot() {
    let folder = tempfile::tempdir().unwrap();
    let read = |text: &str| {
        std::fs::write(folder.path().join("m.decl"), text).unwrap();
        let all = Property::read("m.decl", folder.path()).map_err(|it| it.to_string())?;
        Ok::<_, String>(Vec::from_iter(all.iter().map(ToString::to_string)))
    };
    let head = "\u{feff}# orders\r\nactivity Pay\r\nbind Pay: price\r\nprice: integer between 0 and 9\r\n\r\n";
    assert_eq!(
        read(&format!(
            "{head}Absence2[Pay] | |\r\nnot\u{a0}co-existence[Pay, Refund]||"
        ))
        .unwrap(),
        ["Absence2[Pay]", "not\u{a0}co-existence[Pay, Refund]"]
    );
    assert!(
        read(&format!("{head}Absence[Pay] |A.price > 5 |"))
            .unwrap_err()
            .contains("m.decl:6")
    );
    assert!(
        read(&format!("{head}!pos(Pay, 1, 1)"))
            .unwrap_err()
            .contains("m.decl:6")
    );
    for line in ["Absence2: Pay", "rule: Absence2[Pay]"] {
        assert!(
            read(&format!("{head}{line}"))
                .unwrap_err()
                .contains("m.decl:6")
        );
    }
    let named =
        "Activity\tPay\nbind Pay: choice, org:role\nchoice: a, b (c)\norg:role: x\nInit[Pay]";
    assert_eq!(read(named).unwrap(), ["Init[Pay]"]);
    assert!(read(head).unwrap_err().contains("no constraint"));
}
