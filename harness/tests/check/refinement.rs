//! Models with too many states or values still get an answer, and it is that of the search that leaves nothing out.

use std::collections::HashMap;

use alloy_primitives::U256;
use instar_analysis::change::{Assessment, Limits, Safety};
use instar_analysis::explore::{self, Bound, Cause, Options, Verdict};
use instar_analysis::search::{Extent, Fit, PartialStep, Planner, Which};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::script::{Value, encode_values};
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Step};
use instar_core::versions::History;
use instar_generate::{Choose, Unstructured};

use crate::{drawing, ordinary, summary};

const FEW: Options = Options {
    max_states: 2_000,
    reduce: true,
    keep_values: false,
};

fn assess(old: &str, new: &str, max_states: usize) -> Assessment {
    let limits = Limits {
        max_states,
        max_listed: 10,
    };
    let history = History::new(drawing::model(old), None);
    Assessment::new(&history, &drawing::model(new), &[], limits).expect("room")
}

#[test]
fn one_more_task_is_safe_in_each_ordinary_model() {
    for (name, model) in ordinary::models() {
        let [old, new] = ordinary::versions(&model);
        assert_eq!(
            summary(&drawing::model(&new), Options::default()),
            "sound",
            "{name}"
        );
        let change = assess(&old, &new, 7_000);
        let verdicts = (change.survey().safety, change.fresh());
        assert_eq!(verdicts, (Safety::Safe, Safety::Safe), "{name}");
    }
}

#[test]
fn a_change_that_strands_one_of_many_instances_is_unsafe() {
    let model = |body: &str| format!("start > S > end \n S x30 {{ \n start2 > A > {body} \n }}");
    let old = model("xor1 > B > xor2 > end2 \n xor1 > C > xor2");
    let new = model("xor1 > B > xor2 > end2 \n xor1 > C > and > xor2 \n D > and");
    assert_eq!(assess(&old, &new, 5_000).survey().safety, Safety::Unsafe);
}

fn paying(ty: &str, rule: &str, exit: &str) -> Model {
    drawing::model(&format!(
        "var {ty} due; {ty} paid; \n Bill: () : ({ty} d) -> {{ due = d; }}
        Pay: () : ({ty} a) -> {{ {rule} }} \n start > Bill > Pay > xor \n xor > end if {exit} \n xor > Pay else"
    ))
}

#[test]
fn a_sender_can_pay_what_is_left_unless_a_rule_forbids_it() {
    let verdict = |rule, exit| {
        let soundness = explore::check(&paying("uint", rule, exit), FEW);
        assert!(soundness.verdict != Verdict::Sound || soundness.bounds.is_empty());
        soundness.verdict
    };
    assert_eq!(verdict("paid += a;", "paid >= due"), Verdict::Sound);
    let up_to_due = "require(paid + a <= due); paid += a;";
    assert_eq!(verdict(up_to_due, "paid == due"), Verdict::Sound);
    assert_eq!(verdict("paid += a;", "paid >= 1000"), Verdict::Sound);
    assert_ne!(verdict(up_to_due, "paid > due"), Verdict::Sound);
    assert_ne!(verdict("paid += a;", "paid == due"), Verdict::Sound);
    assert_ne!(verdict("paid += 2 * a;", "paid == due"), Verdict::Sound);
}

#[test]
fn what_stays_unknown_names_its_cause() {
    let cause = |drawing: &str| {
        let model = drawing::model(drawing);
        let names = |variables: Vec<instar_core::encoding::VariableRef>| {
            let name = |at: &instar_core::encoding::VariableRef| {
                &*model[at.node].variables()[usize::from(at.variable.0)].name
            };
            Vec::from_iter(variables.iter().map(name)).join(" ")
        };
        match explore::check(&model, FEW).cause.expect("no verdict") {
            Cause::ManyValues(variables) => format!("many {}", names(variables)),
            Cause::UnknownValues(variables) => format!("unknown {}", names(variables)),
            Cause::ManyOrders(at) => format!("orders {}", model[at].label.id),
            Cause::UnknownInputs(at) => format!("inputs {}", model[at].label.id),
        }
    };
    let counter =
        "var bool b; uint32 n; \n A: () : () -> { n += 1; } \n start > A > xor > A \n xor > end";
    assert_eq!(cause(counter), "many n");
    let needle = "var uint y; uint x; \n A: () : (uint a) -> { x = a; } \n start > A > B > xor
        xor > B if x / 1234567 == 7654321 \n xor > end else";
    assert_eq!(cause(needle), "unknown x");
    let branch = |n| format!("T{n}: () : () -> {{ b = !b; }} \n and1 > T{n} > and2 \n");
    let branches = String::from_iter((0..14).map(branch));
    let shared = format!("var bool b; \n start > and1 \n {branches} and2 > end");
    assert_eq!(cause(&shared), "orders and1");
}

#[test]
fn the_verdict_says_when_it_takes_a_counter_not_to_overflow() {
    let [counter, _] = ordinary::versions(&ordinary::models()[0].1);
    let soundness = explore::check(&drawing::model(&counter), FEW);
    assert_eq!(soundness.bounds, [Bound::Overflow]);
}

/// Whether every case can end, by the plain oracle with every input that a `require` lets in.
fn can_always_end(model: &Model) -> bool {
    let (mut cases, mut before) = (vec![Case::NONE], vec![Vec::new()]);
    let (mut numbers, mut next) = (HashMap::from([(Case::NONE, 0)]), 0);
    while let Some(case) = cases.get(next).cloned() {
        let starts = model.root().start_events().filter(|_| next == 0);
        let check_ins = oracle::waiting(model, &case).into_iter().flat_map(|it| {
            (0..=5u8).map(move |input| Action::CheckIn {
                instance: it.instance,
                element: it.at.element,
                inputs: encode_values(&[Value::Word(U256::from(input))]),
            })
        });
        for action in starts.map(Action::Start).chain(check_ins) {
            let step = Step {
                sender: DEFAULT_SENDER,
                action,
                decisions: Vec::new(),
            };
            let transition = oracle::step(model, &case, &step);
            if transition.outcome.is_ok() {
                let number = *numbers.entry(transition.case.clone()).or_insert_with(|| {
                    cases.push(transition.case);
                    before.push(Vec::new());
                    cases.len() - 1
                });
                before[number].push(next);
            }
        }
        next += 1;
    }
    let mut pending = Vec::from_iter((1..cases.len()).filter(|it| cases[*it].has_ended()));
    let mut can_end = vec![false; cases.len()];
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut can_end[state], true) {
            pending.extend(&before[state]);
        }
    }
    !can_end.contains(&false)
}

#[test]
fn reasoning_on_sums_agrees_with_trying_every_input() {
    let mut verdicts = HashMap::<Verdict, usize>::new();
    for number in 0..150 {
        let bytes = instar_generate::seeded(18, number);
        let u = &mut Unstructured::new(&bytes);
        let comparison = |u: &mut Unstructured, left: &[&str]| {
            let op = u.pick(&["<", "<=", "==", "!=", ">=", ">"]);
            format!(
                "{} {op} {}",
                u.pick(left),
                u.pick(&["y", "y", "y + 1", "3", "0"])
            )
        };
        let (rule, exit) = (comparison(u, &["x + a", "a", "x"]), comparison(u, &["x"]));
        let rule = u.pick(&["true", &rule]).to_owned();
        let update = u.pick(&[
            "x += a;",
            "x += a;",
            "x = a;",
            "x -= a;",
            "y -= a;",
            "x += 2 * a;",
        ]);
        let drawing = format!(
            "var uint8 x; uint8 y; \n A: () : (uint8 a) -> {{ require(a <= 5); y = a; }}
            B: () : (uint8 a) -> {{ require(a <= 5 && {rule}); {update} }}
            start > A > B > xor \n xor > end if {exit} \n xor > B else"
        );
        let model = drawing::model(&drawing);
        // Too few states for samples of every value to settle it.
        let options = Options {
            max_states: 60,
            ..FEW
        };
        let verdict = explore::check(&model, options).verdict;
        let is_right = || (verdict == Verdict::Sound) == can_always_end(&model);
        assert!(verdict == Verdict::Unknown || is_right(), "{drawing}");
        *verdicts.entry(verdict).or_default() += 1;
    }
    assert!(verdicts[&Verdict::Sound] >= 10 && verdicts[&Verdict::Unsound] >= 10);
}

#[test]
fn a_condensed_model_gives_no_verdict_that_the_list_of_all_states_does_not() {
    const BRANCHES: [&str; 7] = [
        "A# > B# > J",
        "A# > N# > B# > J",
        "A# > xor# > B# > J \n xor# > A#",
        "A# > xor# > B# > J \n xor# > end#",
        "A# > B# > J \n late# beside B# PT1H \n late# > end#",
        "S# > J \n S# x2 { \n start# > A# > B# > end# \n }",
        "S# > J \n S# x2 { \n start# > and# > A# > andEnd# > end# \n and# > B# > andEnd# \n }",
    ];
    let mut safe_by_condensing = 0;
    for number in 0..30 {
        let bytes = instar_generate::seeded(18, number);
        let u = &mut Unstructured::new(&bytes);
        let gateway = u.pick(&["and", "or"]);
        let [a, b, c, changed] = [(); 4].map(|()| u.pick(&BRANCHES));
        let [old, new] = [c, changed].map(|c| {
            let branch = |(branch, n): (&str, &str)| format!("G1 > {} \n", branch.replace('#', n));
            let branches = String::from_iter([(a, "0"), (b, "1"), (c, "2")].map(branch));
            let whole = format!("{branches} start > Open > G1 \n J > Close > end");
            (whole.replace("G1", &format!("{gateway}Split")))
                .replace('J', &format!("{gateway}Join"))
        });
        let (few, all) = (
            assess(&old, &new, 40).survey(),
            assess(&old, &new, 5_000).survey(),
        );
        assert!(all.is_listed);
        assert!(
            [Safety::Unknown, all.safety].contains(&few.safety),
            "{old}\n{new}"
        );
        safe_by_condensing += usize::from(!few.is_listed && few.safety == Safety::Safe);
    }
    assert!(safe_by_condensing > 0);
}

fn fit(model: &Model, trace: &[&str], first: Which) -> Fit {
    let named = |id: &&str| {
        let own = model.elements().filter(|(_, row)| row.label.id == **id);
        PartialStep::any_of(own.map(|(at, _)| at), DEFAULT_SENDER)
    };
    let mut partials = Vec::from_iter(["start"].iter().chain(trace).map(named));
    partials[1].which = first;
    let plan = Planner::new(model, []).plan(&Vec::from_iter(&partials), Extent::Whole);
    plan.fit
}

#[test]
fn twenty_instances_with_an_optional_task_are_replayed() {
    let model = drawing::model(ordinary::OPTIONAL_TASK);
    let mut trace = ordinary::optional_trace(9);
    assert_eq!(fit(&model, &trace, Which::Any), Fit::Fits);
    trace.insert(trace.len() - 1, "Chase");
    assert!(
        matches!(fit(&model, &trace, Which::Any), Fit::Stops { wish, .. } if wish == trace.len() - 1)
    );
}

#[test]
fn taking_instances_as_alike_changes_no_fit() {
    let model = drawing::model(&ordinary::OPTIONAL_TASK.replace("x20", "x3"));
    let mut fits = 0;
    for number in 0..200 {
        let bytes = instar_generate::seeded(18, number);
        let u = &mut Unstructured::new(&bytes);
        let mut trace = vec!["Open", "Ask", "Ask", "Ask", "Get", "Get", "Get", "Close"];
        for _ in 0..u.below(4) {
            trace.insert(2 + u.below(5), "Chase");
            trace.swap(2 + u.below(4), 2 + u.below(4));
        }
        // A step that names the oldest instance makes the search keep all of them apart.
        let [alike, apart] = [Which::Any, Which::Oldest].map(|it| match fit(&model, &trace, it) {
            Fit::Stops { wish, possible, .. } => Err((wish, possible)),
            fit => Ok(fit),
        });
        assert_eq!(alike, apart, "{trace:?}");
        fits += usize::from(alike == Ok(Fit::Fits));
    }
    assert!((1..200).contains(&fits));
}

#[test]
fn deadlines_that_keep_overlapping_make_few_states() {
    let enquiries =
        "start > Work > end \n Enquiry handler { \n start2 joins message \n start2 > Answer > end2
        late on Answer P2D \n late > end3 \n }";
    assert_eq!(summary(&drawing::model(enquiries), FEW), "sound");
}
