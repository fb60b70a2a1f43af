//! Timers, watchers of messages, and handlers that run side by side.

use alloy_primitives::Address;
use instar_core::encoding::Instances::{One, Parallel};
use instar_core::encoding::Position::Intermediate;
use instar_core::encoding::{
    Arcs, Catch, Code, Element, ElementIndex, Kind, Model, NodeIndex, NodeParts, Position,
    SubProcessKind, Ties, Trigger, VariableIndex,
};
use instar_core::script::time::{self, NEVER, TIME, TimeOp};
use instar_core::script::{BinaryOp, Statement, Type};
use instar_core::step::{Emitted, Outcome, Refusal};
use instar_core::versions::{Admission, Change, Version};
use instar_core::world::EPOCH;
use instar_onchain::check_in;

use crate::build::*;
use crate::run::{GOVERNOR, Run, refused};
use crate::scene::{POLICY, STRANGER};

crate::scenarios![
    a_timer_cannot_be_early_and_nothing_else_late,
    what_follows_a_timer_counts_from_its_due_time,
    timers_occur_in_the_order_of_their_times,
    a_new_token_waits_anew,
    a_move_sets_the_timers_of_the_new_version,
    a_message_is_taken_once,
    a_handler_runs_as_often_at_once_as_its_row_says,
];

fn event(position: Position, trigger: Trigger, waits: bool) -> Kind {
    Kind::Catch(Catch {
        position,
        trigger,
        code: Code::NONE,
        waits,
    })
}

/// A timer with this variable as its counter, which is due so many seconds after it is set or last occurred.
pub(crate) fn timer(pre: &[u8], position: Position, post: &[u8], due: u8, seconds: u64) -> Element {
    let script = vec![assign(due, TimeOp::After.of(number(seconds)))];
    row(pre, event(position, Trigger::Timer, true), post).runs(&[], script)
}

/// The nth timer event of each node has its nth `uint64` as its counter.
pub(crate) fn timed(nodes: impl Into<Vec<NodeParts>>) -> Model {
    let nodes = nodes.into();
    let ties = |node: &NodeParts| {
        let rows = (1..=u8::MAX).map(ElementIndex).zip(&node.elements);
        let timers = rows.filter_map(|(index, row)| row.can_be_timer().then_some(index));
        let variables = (0..=u8::MAX).map(VariableIndex).zip(&node.data.variables);
        let times = variables.filter_map(|(index, it)| (it.ty == TIME).then_some(index));
        let mut ties = Ties::default();
        ties.counters.extend(timers.zip(times));
        ties
    };
    let ties = nodes.iter().map(ties).collect();
    Model::tied(nodes, ties).expect("the model is well formed")
}

pub(crate) fn begin_timed(run: &mut Run, nodes: impl Into<Vec<NodeParts>>) {
    run.evm.set_time(EPOCH);
    run.register_model(timed(nodes), None, &[].into());
    assert_eq!(run.start(1, &[]), Ok(vec![]));
}

fn not_enabled(node: u16, element: u8) -> Outcome {
    refused(Refusal::NotEnabled(at(node, element)))
}

/// Task 2 has 100 seconds, by timer 3. Task 4 runs beside it.
fn deadline() -> Vec<Element> {
    vec![
        row(&[], START, &[1, 2]),
        row(&[1], TASK, &[]),
        timer(&[], boundary(2, true), &[3], 0, 100),
        row(&[2], TASK, &[2]),
        row(&[3], TASK, &[]),
    ]
}

fn a_timer_cannot_be_early_and_nothing_else_late(run: &mut Run) {
    begin_timed(run, [node_with(&[TIME], deadline())]);
    assert_eq!(run.variables(), [word(EPOCH + 100)]);
    run.evm.set_time(EPOCH + 99);
    assert_eq!(run.attempt(0, 3), not_enabled(0, 3));
    let in_time = run.evm.checkpoint();
    assert_eq!(
        (run.step(0, 2), run.variables()),
        ("2".into(), vec![word(0)])
    );

    run.evm.rollback(in_time);
    run.evm.set_time(EPOCH + 100);
    assert_eq!(run.attempt(0, 2), not_enabled(0, 2));
    assert_eq!(run.attempt(0, 4), not_enabled(0, 4));
    assert_eq!(
        (run.step(0, 3), run.variables()),
        ("2 3".into(), vec![word(0)])
    );
    assert_eq!(run.step(0, 4), "2 3");

    run.evm.rollback(in_time);
    assert_eq!(run.evm.time(), EPOCH + 99);
}

fn what_follows_a_timer_counts_from_its_due_time(run: &mut Run) {
    let note = vec![assign(3, time::lateness()), assign(4, time::timestamp())];
    let rows = [
        row(&[], START, &[1, 4]),
        timer(&[1], Intermediate, &[2], 0, 10),
        row(&[2], AUTO, &[3]).runs(&[], note),
        timer(&[3], Intermediate, &[], 1, 20),
        timer(&[4], Intermediate, &[], 2, NEVER),
    ];
    begin_timed(run, [node_with(&[TIME; 5], rows)]);
    run.evm.set_time(EPOCH + 500);
    run.step(0, 2);
    let expected = [0, EPOCH + 30, NEVER, 490, EPOCH + 500];
    assert_eq!(run.variables(), expected.map(word));
    assert_eq!(run.step(0, 4), "4");
    run.evm.set_time(NEVER - 1);
    assert_eq!(run.attempt(0, 5), not_enabled(0, 5));
}

fn timers_occur_in_the_order_of_their_times(run: &mut Run) {
    let root = [
        row(&[], START, &[1, 2, 3, 4]),
        row(&[1], sub(1, Parallel(2)), &[]),
        row(&[2], TASK, &[]),
        timer(&[], boundary(3, false), &[], 0, 60),
        timer(&[3], Intermediate, &[], 1, 60),
        timer(&[4], Intermediate, &[], 2, 59),
    ];
    let child = [
        row(&[], START, &[1, 2]),
        timer(&[1], Intermediate, &[], 0, 60),
        row(&[2], TASK, &[]),
    ];
    begin_timed(
        run,
        [node_with(&[TIME; 3], root), node_with(&[TIME], child)],
    );
    run.evm.set_time(EPOCH + 130);
    // The one that interrupts nothing is last among equals, and is due again at 120.
    let order = [(0, 6), (0, 5), (1, 2), (2, 2), (0, 4), (0, 4), (0, 3)];
    for (done, next) in order.iter().enumerate() {
        for (instance, element) in order[done..].iter().filter(|it| *it != next) {
            let node = u16::from(*instance != 0);
            assert_eq!(
                run.attempt(*instance, *element),
                not_enabled(node, *element)
            );
        }
        run.step(next.0, next.1);
    }
}

fn a_new_token_waits_anew(run: &mut Run) {
    let mut rows = deadline();
    rows[1].post = arcs(&[1]);
    begin_timed(run, [node_with(&[TIME], rows)]);
    run.evm.set_time(EPOCH + 40);
    run.step(0, 4);
    assert_eq!(run.variables(), [word(EPOCH + 100)]);
    run.step(0, 2);
    assert_eq!(run.variables(), [word(EPOCH + 140)]);
}

/// [`deadline`], with an event that anyone reports at any time in the place of its timer.
fn without_the_timer() -> NodeParts {
    let mut rows = deadline();
    rows[2].script = None;
    node_with(&[TIME], rows)
}

fn a_move_sets_the_timers_of_the_new_version(run: &mut Run) {
    begin_timed(run, [without_the_timer()]);
    let next = timed([node_with(&[TIME], deadline())]);
    run.publish_version(Version::new(next, Admission::Raw));
    run.evm.set_time(EPOCH + 7);
    assert_eq!(run.attempt(0, 3), not_enabled(0, 3));
    assert_eq!(run.resume(&[]), Ok(vec![]));
    assert_eq!(run.variables(), [word(EPOCH + 107)]);
}

fn a_message_is_taken_once(run: &mut Run) {
    let (inbox, holds) = (variable(&UINT, 0), variable(&Type::Bool, 1));
    let count = |op| assign(0, binary(op, inbox.clone(), number(1)));
    let catch = |arc: u8| {
        let script = vec![
            assign(1, binary(BinaryOp::Gt, inbox.clone(), number(0))),
            Statement::If(holds.clone(), vec![count(BinaryOp::Sub)], vec![]),
        ];
        let kind = event(Intermediate, Trigger::Message, false);
        (row(&[arc], kind, &[arc + 2]).runs(&[], script)).exporting(&[1])
    };
    let send = row(&[1], TASK, &[1]).runs(&[], vec![count(BinaryOp::Add)]);
    let rows = [row(&[], START, &[1, 2, 3]), send, catch(2), catch(3)];
    run.begin([node_with(&[UINT, Type::Bool], rows)]);
    assert_eq!(run.step(0, 2), "1 3 4");
    assert_eq!(run.step(0, 2), "1 4 5");
    assert_eq!(run.variables()[0], word(0));
}

pub(crate) fn multiple_handler(most: u16) -> Kind {
    Kind::SubProcess {
        kind: SubProcessKind::Handler,
        child: NodeIndex(1),
        entry: ElementIndex(1),
        instances: Parallel(most),
    }
}

/// Event 4 starts the handler.
fn with_handler(kind: Kind) -> [NodeParts; 2] {
    let root = [
        row(&[], START, &[1]),
        row(&[1], TASK, &[]),
        row(&[], kind, &[]),
        row(
            &[],
            event(trigger_of(3, false), Trigger::Message, true),
            &[],
        ),
    ];
    [node(root), node(line(&[TASK]))]
}

fn a_handler_runs_as_often_at_once_as_its_row_says(run: &mut Run) {
    let collision = Ok(vec![Emitted::Collision {
        at: at(0, 3),
        arcs: Arcs::EMPTY,
    }]);
    run.begin(with_handler(multiple_handler(2)));
    run.step(0, 4);
    assert_eq!(run.step(0, 4), "1 3*2 | 0.3: 1 | 0.3: 1");
    assert_eq!(run.attempt(0, 4), collision);
    assert_eq!(run.step(1, 2), "1 3*1 | 0.3: 1");
    assert_eq!(run.step(1, 2), "1");
    assert_eq!(run.step(0, 4), "1 3*1 | 0.3: 1");

    run.begin(with_handler(multiple_handler(999)));
    (1..128).for_each(|_| assert_eq!(run.attempt(0, 4), Ok(vec![])));
    assert_eq!(run.attempt(0, 4), collision);
}

#[test]
fn the_papers_operations_know_no_timer_and_no_multiple_handler() {
    let mut run = Run::new();
    let malformed = Ok(refused(Refusal::Malformed));
    let set = |element, row: Element| Change::SetElement(at(0, element), row.into());
    run.begin(with_handler(handler(1)));
    let several = set(3, row(&[], multiple_handler(2), &[]));
    assert_eq!(run.change(GOVERNOR, &several), malformed);

    let harmless = set(2, row(&[1], task(true, One), &[1]));
    run.begin(with_handler(multiple_handler(2)));
    assert_eq!(run.change(GOVERNOR, &harmless), malformed);
    begin_timed(&mut run, [node_with(&[TIME], deadline())]);
    assert_eq!(run.change(GOVERNOR, &harmless), malformed);
}

fn by_stranger(run: &mut Run, element: u8, decisions: &[Arcs]) -> Outcome {
    let (root, element): (Address, _) = (run.root, ElementIndex(element));
    let sent = check_in(&mut run.evm, root, STRANGER, element, &[], decisions);
    sent.expect("it has an outcome").outcome
}

#[test]
fn anyone_reports_a_timer_but_only_a_party_decides_after_it() {
    let mut run = Run::new();
    let begin = |run: &mut Run, rows| {
        run.register_model(timed([node_with(&[TIME], rows)]), Some(POLICY), &[].into());
        assert_eq!(run.start(1, &[]), Ok(vec![]));
        run.evm.set_time(run.evm.time() + 100);
    };
    let not_performer = |element| refused(Refusal::NotPerformer(at(0, element)));
    begin(&mut run, deadline());
    for element in [0, 2, 9] {
        assert_eq!(by_stranger(&mut run, element, &[]), not_performer(element));
    }
    let due = run.evm.checkpoint();
    assert_eq!(by_stranger(&mut run, 3, &[]), Ok(vec![]));

    run.evm.rollback(due);
    run.publish([without_the_timer()], Admission::Raw);
    assert_eq!(by_stranger(&mut run, 3, &[]), not_performer(3));

    let mut rows = deadline();
    rows[2] = timer(&[], boundary(2, true), &[3, 4], 0, 100).open(true, &[3, 4], None);
    begin(&mut run, rows);
    let decisions = [arcs(&[4])];
    assert_eq!(
        by_stranger(&mut run, 3, &decisions),
        refused(Refusal::NotParticipant)
    );
    assert_eq!(run.send(0, 3, &[], &decisions), Ok(vec![]));
}
