//! Models grown by random operations: the chain refuses those that are malformed, and for the others
//! makes the very tables that this crate encodes for the edited model.

use instar_core::encoding::Instances::{One, Parallel, Sequential};
use instar_core::encoding::*;
use instar_core::script::{ExprKind, Statement, Type};
use instar_core::step::Refusal;
use instar_core::versions::Change;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::build::*;
use crate::edits::{edited, link, set};
use crate::run::{ALICE, GOVERNOR, Run, refused, seeded};

const VARIABLES: [Type; 3] = [UINT, Type::String, Type::Bool];
const ROWS: u8 = 9;

/// Few enough to meet often, and far enough apart to need a word for their set.
fn some_arcs(most: usize) -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(
        prop_oneof![8 => 1..12u8, 1 => 30..34u8, 1 => 254..=255u8],
        0..=most,
    )
}

fn kind() -> impl Strategy<Value = Kind> {
    let instances = || select(vec![One, One, Parallel(0), Parallel(300), Sequential(2)]);
    let trigger = || select(Trigger::ALL);
    let code = || select(vec![Code::NONE, Code::of("a"), Code::of("b")]);
    let position =
        (0..5, 1..=ROWS, 0..4u8, any::<bool>()).prop_map(|(place, host, entry, interrupting)| {
            match place {
                0 => Position::Intermediate,
                1 | 2 => boundary(host, interrupting),
                _ => Position::HandlerTrigger {
                    host: ElementIndex(host),
                    entry: ElementIndex(entry),
                    interrupting,
                },
            }
        });
    let tasks = select(vec![
        TaskKind::Abstract,
        TaskKind::User,
        TaskKind::Script,
        TaskKind::Service,
        TaskKind::Receive,
        TaskKind::Other,
    ]);
    let subs = select(vec![
        SubProcessKind::Embedded,
        SubProcessKind::Call,
        SubProcessKind::Handler,
    ]);
    let others = select(vec![
        XOR,
        AND,
        OR,
        OR,
        OR,
        Kind::Gateway(Gateway::EventBased),
        Kind::Link,
        Kind::Vacant,
    ]);
    prop_oneof![
        3 => (tasks, any::<bool>(), instances()).prop_map(|(kind, waits, instances)| Kind::Task { kind, waits, instances }),
        3 => (subs, instances()).prop_map(|(kind, instances)| Kind::Unlinked { kind, instances }),
        4 => others,
        1 => trigger().prop_map(Kind::Start),
        1 => (any::<bool>(), trigger(), code()).prop_map(|(end, trigger, code)| Kind::Throw { end, trigger, code }),
        6 => (position, trigger(), code(), any::<bool>()).prop_map(|(position, trigger, code, waits)| Kind::Catch(Catch { position, trigger, code, waits })),
    ]
}

fn statements() -> impl Strategy<Value = Vec<Statement>> {
    let note = |note| assign(1, expr(&Type::String, ExprKind::Literal(text(note))));
    let choices = vec![
        assign(0, number(1)),
        // The same word as the set of arcs 1 and 33, which a table holds once.
        assign(0, number(1 << 33 | 2)),
        note(""),
        note("a note that is longer than one word"),
        Statement::If(
            variable(&Type::Bool, 2),
            vec![note("then")],
            vec![assign(0, number(1 << 50))],
        ),
    ];
    prop::collection::vec(select(choices), 0..4)
}

fn element() -> impl Strategy<Value = Element> {
    let choice = prop::option::weighted(0.3, (any::<[bool; 3]>(), 0..4usize));
    let script = prop::option::weighted(0.25, (select(vec![0, 0, 1, 16]), statements()));
    let exports = prop::option::weighted(0.1, prop::collection::vec(0..4u8, 1..3));
    let pre = prop_oneof![Just(vec![]), some_arcs(3)];
    (pre, kind(), some_arcs(3), choice, script, exports).prop_map(
        |(pre, kind, post, choice, script, exports)| {
            let mut row = row(&pre, kind, &post).exporting(&exports.unwrap_or_default());
            if let Some((imports, body)) = script {
                row = row.runs(&vec![UINT; imports], body);
            }
            let Some(([exclusive, open, has_default], skipped)) = choice else {
                return row;
            };
            let default = post.first().copied().filter(|_| has_default);
            let branches = post
                .get(usize::from(has_default) + skipped / 3..)
                .unwrap_or_default();
            if open {
                return row.open(exclusive, branches, default);
            }
            let test = |arc: &u8| (*arc, variable(&Type::Bool, 2));
            row.when(exclusive, branches.iter().map(test).collect(), default)
        },
    )
}

fn operation() -> impl Strategy<Value = Change> {
    let place = || (select(vec![0, 0, 0, 0, 1, 1, 2]), 0..=ROWS + 3);
    let attached = prop::option::weighted(0.4, 0..=ROWS);
    prop_oneof![
        80 => (place(), element()).prop_map(|((node, element), row)| set(node, element, row)),
        24 => (place(), 0..3u16, 0..4u8, 0..3u16, attached).prop_map(|((node, element), child, entry, times, attached)| link(at(node, element), child, entry, times, attached.as_slice())),
        4 => place().prop_map(|(node, element)| Change::Unlink(at(node, element))),
        1 => Just(Change::AddNode),
        1 => (0..4u16).prop_map(|node| Change::SetFactory(NodeIndex(node), ALICE)),
    ]
}

fn first_node() -> NodeParts {
    let mut rows = line(&[TASK, sub(1, One), OR, sub(0, Parallel(2))]);
    rows.extend([row(&[], handler(1), &[]), row(&[], handler(0), &[])]);
    let mut node = node_with(&VARIABLES, rows);
    node.data.initialiser = Some(script(&[], vec![assign(0, number(1 << 50))]));
    node
}

#[test]
fn the_chain_makes_the_tables_of_the_edited_model_or_refuses() {
    let (mut run, mut runner, operations) = (Run::new(), TestRunner::new(seeded(1)), operation());
    let (mut made, mut with_joins, mut with_interrupting_handlers) = (0, 0, 0);
    for _ in 0..20 {
        run.register([first_node(), first_node()]);
        for _ in 0..150 {
            let change = operations.new_tree(&mut runner).unwrap().current();
            // Added nodes have no variables, and `Model::new` does not read scripts.
            let next = edited(&run.last, &change)
                .filter(|it| !it.is_tied() && !names_a_missing_variable(&change));
            let Some(next) = next else {
                assert_eq!(
                    run.change(GOVERNOR, &change),
                    Ok(refused(Refusal::Malformed)),
                    "{change:?}"
                );
                continue;
            };
            made += 1;
            with_joins += u32::from(!next.root().inclusive_joins().is_empty());
            with_interrupting_handlers +=
                u32::from(!next.root().interrupting_handlers().is_empty());
            run.change_to(&change, next);
        }
    }
    let counts = (made, with_joins, with_interrupting_handlers);
    assert!(
        made > 400 && with_joins > 50 && with_interrupting_handlers > 10,
        "{counts:?}"
    );
}

fn names_a_missing_variable(change: &Change) -> bool {
    let Change::SetElement(at, row) = change else {
        return false;
    };
    let has_conditions = row.choice.is_some() && row.open_choice().is_none();
    at.node.0 > 1 && (has_conditions || row.script.iter().any(|script| !script.body.is_empty()))
}
