//! What the dearest work of each kind costs in gas, against what the budget charges for it.
//!
//! A step that ran out of gas would have no outcome, which fails a test here. The snapshots show the margins.

use alloy_primitives::U256;
use instar_core::encoding::Instances::{One, Parallel, Sequential};
use instar_core::encoding::Trigger::{Escalation, Message, Signal, Terminate};
use instar_core::encoding::{Arcs, Code, Element, NodeParts, Position};
use instar_core::script::time::{TIME, TimeOp};
use instar_core::script::{BinaryOp, Expr, ExprKind, Statement, Type, UnaryOp, Value};
use instar_core::step::Stop;
use instar_core::versions::{Admission, Version};

use crate::build::*;
use crate::run::Run;
use crate::timers::{begin_timed, multiple_handler, timed, timer};

const INT: Type = Type::Int(256);

fn millions(gas: u64, what: &str) -> String {
    format!("{:>4.1}M {what}\n", gas as f64 / 1e6)
}

/// A node that starts on arc 1.
fn from_arc_1(rows: impl IntoIterator<Item = Element>) -> NodeParts {
    let rows = std::iter::once(row(&[], START, &[1])).chain(rows);
    node_with(&[INT, UINT, Type::String], rows)
}

fn repeating(times: u16, body: Vec<Statement>) -> NodeParts {
    from_arc_1([row(&[1], task(false, Sequential(times)), &[]).runs(&[], body)])
}

#[test]
fn endless_work_runs_out_of_budget_before_gas() {
    let (go, all) = (Code::of("go"), Vec::from_iter(1..=255));
    let holds_last = (2..=255)
        .map(|arc| (arc, truth(false)))
        .chain([(1, truth(true))]);
    let loops = [
        ("a gateway", row(&[1], XOR, &[1])),
        ("wide sets", row(&[1, 255], XOR, &[1])),
        ("collisions", row(&[1, 255], XOR, &[1, 100, 255])),
        ("a message", row(&[1, 255], throw(Message, go), &[1])),
        ("an escalation", row(&[1], throw(Escalation, go), &[1])),
        ("a 255-way split", row(&all, AUTO, &all)),
        (
            "a condition",
            row(&[1], XOR, &[1]).when(true, vec![(1, truth(true))], None),
        ),
        (
            "255 conditions",
            row(&[1], XOR, &all).when(true, holds_last.collect(), None),
        ),
        ("an inclusive join", row(&[1, 255], OR, &[1])),
        (
            "an empty script",
            row(&[1], task(false, Sequential(9999)), &[1]).runs(&[], vec![]),
        ),
        (
            "children in sequence",
            row(&[1], sub(1, Sequential(999)), &[1]),
        ),
        ("recursion", row(&[1], sub(0, One), &[1])),
    ];
    let new_texts = (1..=200).map(|n| {
        let literal = expr(&Type::String, ExprKind::Literal(text(&format!("{n:032}"))));
        row(&[n], AUTO, &[n % 200 + 1]).runs(&[], vec![assign(2, literal)])
    });
    let roots = loops.map(|(what, element)| (what, from_arc_1([element])));

    let (mut run, mut report) = (Run::new(), String::new());
    for (what, root) in roots
        .into_iter()
        .chain([("new strings", from_arc_1(new_texts))])
    {
        run.register([root, node(line(&[]))]);
        assert_eq!(run.start(1, &[]), Err(Stop::OutOfBudget), "{what}");
        report += &millions(run.gas, what);
    }
    insta::assert_snapshot!(report);
}

#[test]
fn the_largest_steps_that_finish() {
    let (mut run, mut report) = (Run::new(), String::new());
    let children = |count| {
        [
            node(line(&[sub(1, Parallel(count))])),
            node([row(&[], START, &[200])]),
        ]
    };
    run.register(children(91));
    assert_eq!(run.start(1, &[]), Err(Stop::OutOfBudget));
    run.begin(children(90));
    report += &millions(run.gas, "make 90 children");

    let mut full = node_with(&[const { UINT }; 250], line(&[TASK]));
    full.data.initialiser = Some(script(
        &[],
        (0..250).map(|n| assign(n, number(1))).collect(),
    ));
    run.begin([node(line(&[sub(1, Parallel(2))])), full]);
    report += &millions(run.gas, "write 500 new variables");

    let go = Code::of("go");
    let level = |child: u16| {
        node([
            row(&[], START, &[1, 3]),
            row(&[1], TASK, &[2]),
            row(&[2], sub(child % 256, One), &[]),
            row(&[3], catch(Position::Intermediate, Signal, go), &[200]),
            row(&[3], TASK, &[3, 4]),
            row(&[4], throw(Signal, go), &[]),
            row(&[200], TASK, &[5]),
            row(&[5], throw(Terminate, Code::NONE), &[]),
        ])
    };
    run.begin(Vec::from_iter((1..=256).map(level)));
    for innermost in 0..255 {
        assert_eq!(run.attempt(innermost, 2), Ok(vec![]));
    }
    assert_eq!(
        run.attempt(255, 2),
        Err(Stop::OutOfBudget),
        "a case holds 256 instances"
    );
    assert_eq!(run.attempt(255, 5), Ok(vec![]));
    report += &millions(run.gas, "wake 256 nested instances of as many nodes");
    let mut woken = run.case().instances.into_iter();
    assert!(woken.all(|instance| instance.tokens.contains(200.into())));
    assert_eq!(run.step(0, 7), "");
    report += &millions(run.gas, "cancel 255 of them");

    let level = |child: u16| {
        node(line(&[
            TASK,
            if child < 256 { sub(child, One) } else { END },
        ]))
    };
    run.begin(Vec::from_iter((1..=256).map(level)));
    for innermost in 0..256 {
        assert_eq!(run.attempt(innermost, 2), Ok(vec![]));
    }
    report += &millions(run.gas, "end 256 nested instances, from the inside out");
    assert_eq!(run.show(), "");
    insta::assert_snapshot!(report);
}

/// The gas that a start takes with `node(2 * n)` beyond what it takes with `node(n)`, for each of the `n`.
fn gas_for_each(n: u8, node: impl Fn(u8) -> NodeParts) -> u64 {
    let [fewer, more] = [n, 2 * n].map(|n| {
        let mut run = Run::new();
        run.register([node(n)]);
        assert!(run.start(1, &[]).is_ok());
        run.gas
    });
    (more - fewer) / u64::from(n)
}

/// A step can have 1,198 gas for each unit of its budget.
#[test]
fn gas_for_one_piece_of_work() {
    let mut report = String::new();
    let minus_three = expr(&INT, ExprKind::Literal(Value::Word(-U256::from(3))));
    let chain = |wrap: &dyn Fn(Expr) -> Expr| {
        vec![assign(
            0,
            (1..63).fold(variable(&INT, 0), |inner, _| wrap(inner)),
        )]
    };
    let with = |op, right: Expr| chain(&|inner| binary(op, inner, right.clone()));
    let scripts = [
        ("assignments", vec![assign(0, variable(&INT, 0)); 50]),
        (
            "negations",
            chain(&|inner| expr(&INT, ExprKind::Unary(UnaryOp::Negate, inner.into()))),
        ),
        ("signed remainders", with(BinaryOp::Rem, variable(&INT, 0))),
        ("signed powers", with(BinaryOp::Pow, variable(&UINT, 1))),
    ];
    for (what, body) in scripts {
        let before = [assign(0, minus_three.clone()), assign(1, number(1))];
        let body = [&before[..], &body].concat();
        let units = script(&[], body.clone()).cost() as u64;
        let gas = gas_for_each(4, |times| repeating(times.into(), body.clone()));
        report += &format!("{:>5} a unit of a script of {what}\n", gas / units);
    }

    let go = Code::of("go");
    let catcher = gas_for_each(100, |n| {
        let catcher = row(&[], catch(boundary(2, false), Signal, go), &[]);
        let rows = [
            row(&[], START, &[1, 2]),
            row(&[2, 100], TASK, &[]),
            row(&[1], throw(Signal, go), &[]),
        ];
        node(rows.into_iter().chain(vec![catcher; n.into()]))
    });
    report += &format!("{catcher:>5} a catcher that hears a signal\n");

    let join = gas_for_each(100, |n| {
        let rows = [row(&[], START, &[1, 100]), row(&[100], TASK, &[200])];
        node(
            rows.into_iter()
                .chain(vec![row(&[1, 200], OR, &[]); n.into()]),
        )
    });
    report += &format!(
        "{:>5} an incoming arc of an inclusive join that is not ready\n",
        join / 2
    );
    insta::assert_snapshot!(report);
}

/// A node whose task 2 has so many timers. Their counters lie in as many words.
fn with_timers(count: u8) -> NodeParts {
    let timers = (0..count).map(|n| timer(&[], boundary(2, false), &[], count + n, 1_000));
    let rows = [row(&[], START, &[1]), row(&[1, 200], TASK, &[1])];
    let variables = [Type::Uint(192), TIME].map(|ty| vec![ty; count.into()]);
    node_with(&variables.concat(), rows.into_iter().chain(timers))
}

#[test]
fn work_on_time_runs_out_of_budget_before_gas() {
    let (mut run, mut report) = (Run::new(), String::new());
    let longest = "P000000001Y000000001M000000001W000000001DT000000001H000000001M1S";
    let latest = "9999-12-31T23:59:59.999999999+23:59";
    let string = variable(&Type::String, 1);
    for (what, written, result) in [
        (
            "the longest duration",
            longest,
            TimeOp::Duration.of(string.clone()),
        ),
        ("the longest date", latest, TimeOp::Date.of(string)),
        ("a time", "", TimeOp::NotBefore.of(number(1))),
    ] {
        let literal = expr(&Type::String, ExprKind::Literal(text(written)));
        let rows = [
            row(&[], START, &[1]),
            row(&[1], AUTO, &[2]).runs(&[], vec![assign(1, literal)]),
            row(&[2], AUTO, &[2]).runs(&[], vec![assign(0, result); 20]),
        ];
        run.register([node_with(&[TIME, Type::String], rows)]);
        assert_eq!(run.start(1, &[]), Err(Stop::OutOfBudget), "{what}");
        report += &millions(run.gas, &format!("read {what} for ever"));
    }

    begin_timed(&mut run, [with_timers(127)]);
    report += &millions(run.gas, "set 127 timers");
    run.step(0, 2);
    report += &millions(run.gas, "set them anew");

    // Instances are added one at a time, until a step cannot afford to look at all their timers.
    for timers in [1, 8, 30] {
        let root = node([
            row(&[], START, &[1]),
            row(&[1], TASK, &[1]),
            row(&[], multiple_handler(999), &[]),
            row(&[], catch(trigger_of(3, false), Message, Code::NONE), &[]),
        ]);
        run.register_model(timed([root, with_timers(timers)]), None, &[].into());
        assert_eq!(run.start(1, &[]), Ok(vec![]));
        let mut dearest = 0;
        while run.attempt(0, 4) == Ok(vec![]) {
            dearest = dearest.max(run.gas);
        }
        let instances = run.case().instances.len() - 1;
        assert_eq!(run.attempt(0, 2), Ok(vec![]));
        let what = format!("look at {instances} instances with {timers} running each");
        report += &millions(dearest.max(run.gas), &what);
    }

    // A move is the cheapest way to many timers, as those that are not enabled cost no script.
    let level = |count: u8| {
        let mut node = with_timers(count);
        node.elements[0].post = arcs(&[2]);
        node.elements[1].post = Arcs::EMPTY;
        node.elements.insert(2, row(&[2], TASK, &[]));
        node
    };
    let parent = node(line(&[sub(1, Parallel(40))]));
    begin_timed(&mut run, [parent.clone(), level(0)]);
    run.publish_version(Version::new(timed([parent, level(127)]), Admission::Raw));
    assert_eq!(run.resume(&[]), Err(Stop::OutOfBudget));
    report += &millions(run.gas, "wake 40 instances that each gain 127 timers");
    insta::assert_snapshot!(report);
}
