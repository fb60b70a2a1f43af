//! Properties across a change: the verdict, and whom the guard keeps back.

use std::path::Path;

use instar_analysis::change::{Assessment, Limits, Obligation, Past, align};
use instar_analysis::explore::{Departure, Move, Options};
use instar_analysis::property::{Claim, Constraint, Memory, Template};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::versions::{Admission, Change, History, Migration, Versioned};
use instar_generate::{Family, Unstructured};
use instar_lockstep::engine::Build;
use instar_log::{LogDialect, LogOptions};
use instar_models::accounts::GOVERNOR;
use instar_models::{LoadedModel, ModelFiles};
use instar_review::change::{ChangeReport, KnownCase, Plan, change_keeping};
use instar_runner::run;

use crate::declare::{TEMPLATES, properties};
use crate::drawing;
use crate::invariants::written;

/// The new model has Pay and Ship the other way round, so the flow after Pay leads to Pay.
const SWAPPED: [&str; 2] = [
    "start > Order > Pay > Ship > end",
    "start > Order > Ship > Pay > end",
];

fn changed(drawings: [&str; 2], text: &str, log: Option<&str>) -> ChangeReport {
    changed_under(drawings, None, text, log)
}

/// It runs the witness, if there is one.
fn changed_under(
    [old, new]: [&str; 2],
    policy: Option<&str>,
    text: &str,
    log: Option<&str>,
) -> ChangeReport {
    let folder = tempfile::tempdir().expect("a folder");
    let (path, policy_path) = (
        folder.path().join("log.csv"),
        folder.path().join("m.policy"),
    );
    std::fs::write(&path, log.unwrap_or_default()).expect("a file");
    std::fs::write(&policy_path, policy.unwrap_or_default()).expect("a file");
    let [old, new] = [("old.bpmn", old), ("new.bpmn", new)].map(|(name, drawing)| {
        let mut files = written(&folder, name, drawing).files;
        files.policy = policy.map(|_| policy_path.clone());
        files.load().expect("a model")
    });
    let (options, build) = (LogOptions::default(), Build::builtin());
    let (cases, all) = (
        log.map(|_| (&*path, &options)),
        properties(&[text]).expect("a property"),
    );
    let report = change_keeping(
        &old,
        &new,
        Some(&build),
        cases,
        &LogDialect::default(),
        &all,
        &(),
    );
    let report = report.expect("a report");
    let moved = &report.properties[0].moved;
    if moved.verdict == "violated" {
        let ran = run::run(&old, None, &moved.witness).expect("it runs");
        assert!(ran.states.last().is_some_and(|it| it.ended) && moved.confirmed == Some(true));
    }
    report
}

/// What waits in each state or case that the guard keeps back.
fn kept_back(report: &ChangeReport) -> Vec<String> {
    let kept = report.states.iter().filter(|it| !it.admitted);
    kept.map(|it| [&it.waiting_ids[..], &it.cases].concat().join(" "))
        .collect()
}

#[test]
fn a_move_that_lets_a_case_be_paid_twice_is_unsafe_and_the_guard_keeps_it_back() {
    let report = changed(SWAPPED, "Absence2[Pay]", None);
    let kept = &report.properties[0];
    assert_eq!(
        (report.verdict, kept.fresh, kept.admitted),
        ("unsafe", "holds", Some(false))
    );
    assert_eq!(
        kept.moved.witness.iter().filter(|it| *it == "Pay").count(),
        2
    );
    assert_eq!(kept_back(&report), ["Ship"]);
    assert_eq!(
        kept.guard,
        [r#"the guard keeps a case back where a move could break it: at "Ship""#]
    );
    let report = changed(SWAPPED, "Precedence[Order, Pay]", None);
    assert_eq!((report.verdict, kept_back(&report)), ("safe", Vec::new()));
}

#[test]
fn a_change_is_judged_with_the_history_of_each_case() {
    let log = "case,activity\nearly,Order\npaid,Order\npaid,Pay\n";
    let report = changed(SWAPPED, "Absence2[Pay]", Some(log));
    assert_eq!(report.properties[0].cases, ["paid"]);
    assert_eq!(kept_back(&report), ["Ship paid"]);
    let early = changed(
        SWAPPED,
        "Absence2[Pay]",
        Some("case,activity\nearly,Order\n"),
    );
    assert_eq!(early.verdict, "safe");
    let report = changed(SWAPPED, "Precedence[Ship, Pay]", Some(log));
    assert_eq!(report.verdict, "safe");
    assert_eq!(report.properties[0].already_broken, ["paid"]);
}

#[test]
fn where_only_history_tells_cases_apart_the_guard_keeps_back_all() {
    let old = "start > Order > xor > Bill > xorMerge > Ship > end \n xor > Prepay > xorMerge";
    let new = "start > Order > xor > Bill > xorMerge > Ship > Collect \n xor > Note > xorMerge \n Collect > end";
    let log = "case,activity\nbilled,Order\nbilled,Bill\nprepaid,Order\nprepaid,Prepay\n";
    let report = changed([old, new], "Not Co-Existence[Prepay, Collect]", Some(log));
    assert_eq!(
        (report.verdict, &report.properties[0].cases[..]),
        ("unsafe", &["prepaid".to_owned()][..])
    );
    assert_eq!(kept_back(&report), ["Ship billed prepaid"]);
    assert!(
        report.to_string().contains("only its history tells"),
        "{report}"
    );
}

#[test]
fn a_variable_that_tells_cases_apart_lets_the_harmless_ones_move() {
    let head = "var bool rush; \n Order: () : (bool _rush) -> { rush = _rush; } \n start > Order > Pack > Ship";
    let new = format!("{head} > xor \n xor > Fly if rush \n xor > end else");
    let log = "case,activity,_rush\ncalm,Order,false\nurgent,Order,true\n";
    let report = changed([&format!("{head} > end"), &new], "Absence[Fly]", Some(log));
    assert_eq!(kept_back(&report), ["Pack urgent"]);
    assert!(!report.to_string().contains("only its history tells"));
}

#[test]
fn a_task_that_only_gets_another_name_can_break_a_property() {
    let [old, new] = [["Pay", "Ship"], ["Ship", "Pay"]].map(|[a, b]| {
        let xml = drawing::xml("start > A > B > end");
        drawing::read(
            &xml.replace("id='A'", &format!("id='A' name='{a}'"))
                .replace("id='B'", &format!("id='B' name='{b}'")),
        )
    });
    let history = History::new(old, None);
    let cases = [
        known("paid", &history, &["Pay"]),
        known("fresh", &history, &[]),
    ];
    let report = plan(&history, &new, &cases, "Absence2[Pay]").report(None, Path::new("new.bpmn"));
    assert_eq!(kept_back(&report.unwrap()), ["B paid"]);
}

#[test]
fn an_invariant_is_judged_on_the_values_of_the_given_cases() {
    let model = |fee: u32| {
        format!(
            "var uint total; \n Order: () : (uint sum) -> {{ require(sum <= {}); total = sum; }} \n \
             Ship: () : () -> {{ total += {fee}; }} \n start > Order > Ship > end",
            100 - fee
        )
    };
    let (drawings, text) = ([&model(5)[..], &model(20)], "Always[total <= 100]");
    let judged = |rows: &str| changed(drawings, text, Some(&format!("case,activity,sum\n{rows}")));
    assert_eq!(judged("small,Order,10\n").verdict, "safe");
    assert_eq!(
        judged("small,Order,10\nlarge,Order,90\n").properties[0].cases,
        ["large"]
    );
    assert_ne!(judged("unlogged,Order,\n").verdict, "safe");
    assert_eq!(changed(drawings, text, None).verdict, "unsafe");
}

#[test]
fn an_invariant_on_sums_holds_across_a_harmless_change() {
    let old = "var uint paid; uint amount; \n Bill: () : (uint _amount) -> { amount = _amount; } \n \
               Pay: () : (uint sum) -> { require(paid + sum <= amount); paid += sum; } \n \
               start > Bill > xor0 > Pay > xor \n xor > xor0 if paid < amount \n xor > Close else";
    let report = changed(
        [old, &format!("{old} \n Close > File")],
        "Always[paid <= amount]",
        None,
    );
    assert_eq!(
        (report.properties[0].moved.verdict, kept_back(&report)),
        ("holds", Vec::new())
    );
}

#[test]
fn branches_that_a_property_does_not_name_count_as_one() {
    let branches = String::from_iter((0..12).map(|n| format!("and > A{n} > andJoin \n")));
    let wide = |tail: &str| drawing::model(&format!("start > and \n {branches} andJoin > {tail}"));
    let (history, limits) = (
        History::new(wide("Pay > Ship"), None),
        Limits {
            max_states: 200,
            ..Limits::default()
        },
    );
    let is_clear = |tail: &str, template, names: [&str; 2]| {
        let aligned = align(history.last(), &wide(tail)).expect("room");
        let named = |name| {
            history
                .last()
                .elements()
                .filter(|it| it.1.label.id == name)
                .map(|it| it.0)
                .collect()
        };
        let claim = Claim::Trace(Constraint {
            template,
            activities: names.map(named),
        });
        let obligations = vec![Obligation::new(vec![claim; 2])];
        let assessment = Assessment::keeping(&history, aligned, &[], &[], obligations, limits);
        let (_, hazards) = assessment.obligations().next().expect("it has one");
        hazards.is_clear
    };
    assert!(is_clear(
        "Pay > Ship > File",
        Template::Precedence,
        ["A3", "Pay"]
    ));
    assert!(is_clear(
        "Pay > Ship",
        Template::ChainResponse,
        ["Pay", "Ship"]
    ));
    assert!(!is_clear(
        "Pay > Ship > File",
        Template::Precedence,
        ["A3", "A4"]
    ));
    assert!(!is_clear("Ship > Pay", Template::Absence(2), ["Pay", ""]));
}

#[test]
fn duties_stay_separate_only_if_the_roles_of_both_versions_are_kept_apart() {
    let policy =
        "{ Owner is case-creator; Owner nominates Clerk; Owner nominates Boss not in Clerk }";
    let model = |tail: &str, [a, b]: [&str; 2]| {
        format!("start > Enter > Approve{tail} \n Enter: @ {a} @ \n Approve: @ {b} @")
    };
    let judged = |roles| {
        let drawings = [&model("", ["Clerk", "Boss"])[..], &model(" > File", roles)];
        let report = changed_under(
            drawings,
            Some(policy),
            "Separation Of Duties[Enter, Approve]",
            None,
        );
        (
            report.verdict,
            report.properties[0].moved.verdict,
            report.properties[0].fresh,
        )
    };
    assert_eq!(judged(["Clerk", "Boss"]), ("safe", "holds", "holds"));
    assert_eq!(judged(["Boss", "Clerk"]), ("unknown", "unknown", "holds"));
    assert_eq!(
        judged(["Clerk", "Clerk"]),
        ("unsafe", "unknown", "violated")
    );
}

/// A case that has taken these steps on the last version.
fn known(id: &str, history: &History, steps: &[&str]) -> KnownCase {
    let loaded = LoadedModel::without_roles(history.last().clone(), ModelFiles::new("m.bpmn"));
    let steps = instar_steps::plan::plan(&loaded, &[&["start"], steps].concat()).expect("steps");
    let mut known = KnownCase::new(
        id,
        Versioned {
            version: history.latest(),
            ..Versioned::NONE
        },
    );
    for step in &steps {
        (known.done).extend(
            step.action
                .element(&known.at.case)
                .filter(|_| !step.action.is_start()),
        );
        known.at.case = oracle::step(history.last(), &known.at.case, step).case;
    }
    (known.steps, known.may_be_repaired) = (Some(steps), false);
    known
}

fn plan(history: &History, new: &Model, cases: &[KnownCase], text: &str) -> Plan {
    let all = properties(&[text]).expect("a property");
    Plan::keeping(history, (new, None), cases, &Migration::default(), &all).expect("a plan")
}

#[test]
fn what_a_case_did_on_an_earlier_version_counts() {
    let versions = [
        "start > Pay > Pack > Ship",
        "start > Note > Pack > Ship",
        "start > Note > Pack > Ship > Collect",
    ];
    let [first, second, third] = versions.map(drawing::model);
    let mut history = History::new(first, None);
    let mut paid = known("paid", &history, &["Pay"]);
    let version = Plan::new(&history, &second, &[]).unwrap().guarded();
    oracle::change(&mut history, &Change::Publish(version.into()))
        .1
        .unwrap();
    (paid.steps, paid.at) = (None, oracle::moved(&history, &paid.at));
    let cases = [
        paid,
        known("noted", &history, &["Note"]),
        known("fresh", &history, &[]),
    ];
    let report = plan(&history, &third, &cases, "Not Co-Existence[Pay, Collect]")
        .report(None, Path::new("new.bpmn"));
    let report = report.unwrap();
    assert_eq!(report.properties[0].cases, ["paid"]);
    assert_eq!(kept_back(&report), ["Pack paid noted"]);
}

#[test]
fn no_repair_is_proposed_that_breaks_a_property() {
    let history = History::new(drawing::model("start > Order > Pack > Ship"), None);
    // The flow before Ship gets another id, and a repair would put the case there again.
    let xml =
        drawing::xml("start > Order > Inspect > Pack > Ship").replace("id='P3'", "id='Other'");
    let cases = [known("packed", &history, &["Order", "Pack"])];
    let is_repaired = |text| {
        plan(&history, &drawing::read(&xml), &cases, text)
            .repair(0, GOVERNOR)
            .is_some()
    };
    assert_eq!(
        ["Precedence[Order, Ship]", "Precedence[Inspect, Ship]"].map(is_repaired),
        [true, false]
    );
}

#[test]
fn no_case_that_a_guard_admits_can_break_the_claim() {
    let count = std::env::var("INSTAR_CHECK_MODELS").map_or(60, |it| it.parse().expect("a number"));
    let mut seen = [0; 2];
    for number in 0..count {
        // With few states, the guard has to go by the condensed model.
        let limits = Limits {
            max_states: if number % 3 == 0 { 8 } else { 300 },
            ..Limits::default()
        };
        let bytes = instar_generate::seeded(7, number);
        let u = &mut Unstructured::new(&bytes);
        let options = instar_generate::Options {
            size: 12,
            data: number % 2 == 0,
            ..instar_generate::Options::of(Family::Sound)
        };
        let diagram = instar_generate::diagram(u, &options);
        let [old, new] = [&diagram, &instar_generate::changed(u, &diagram)]
            .map(|it| it.model().expect("a model"));
        let (aligned, history) = (
            align(&old, &new).expect("room"),
            History::new(old.clone(), None),
        );
        let tasks = Vec::from_iter(
            old.elements()
                .filter(|(at, it)| it.waits() && aligned.model[*at].waits())
                .map(|it| it.0),
        );
        if tasks.len() < 2 {
            continue;
        }
        let (turn, version) = (
            usize::try_from(number).expect("few"),
            aligned.version(Admission::Raw),
        );
        let template = TEMPLATES[turn % TEMPLATES.len()];
        let second = (!template.is_unary()).then_some(tasks[(turn / 2 + 1) % tasks.len()]);
        let activities = [vec![tasks[turn / 2 % tasks.len()]], Vec::from_iter(second)];
        let claim = Claim::Trace(Constraint {
            template,
            activities,
        });
        let obligation = Obligation::new(vec![claim.clone(); 2]);
        let assessment = Assessment::keeping(
            &history,
            aligned,
            &[],
            &[],
            vec![obligation.clone()],
            limits,
        );
        let moving = Move {
            last: &old,
            version: &version,
            claims: [&claim; 2],
        };
        let trace = Vec::from_iter(
            instar_generate::trace(u, &old, 30)
                .into_iter()
                .map(Into::into),
        );
        let mut runs = vec![Vec::new(); trace.len()];
        for (_, sent, after) in
            instar_generate::walk(&old, &trace).filter(|it| it.2.outcome.is_ok())
        {
            runs[sent.case].push(sent.step.clone());
            let (case, past) = (&after.case, Past::Steps(&runs[sent.case]));
            let memory = obligation
                .remember(&history, past)
                .expect("the steps are accepted");
            if !case.has_ended() && assessment.affects(case) && memory != Memory::BROKEN {
                let options = Options {
                    max_states: 300,
                    reduce: false,
                    keep_values: false,
                };
                let breaks = moving
                    .verify(&[Departure { case, memory, past }], options)
                    .breach
                    .is_some();
                assert!(
                    !(breaks && assessment.admits(case)),
                    "change {number}, {template:?}"
                );
                seen[0] += usize::from(breaks);
                seen[1] += usize::from(assessment.admits(case));
            }
        }
    }
    println!(
        "{} states could break it, and {} were admitted",
        seen[0], seen[1]
    );
    assert!(seen[0] > 0 && seen[1] > 0);
}
