//! Tokens, gateways and decisions within one instance.

use instar_core::encoding::{Code, Gateway, Kind, Position, Trigger};
use instar_core::step::{Emitted, Refusal, Stop};

use crate::build::*;
use crate::run::{Run, refused};

crate::scenarios![
    a_sequence_runs_in_order_only,
    a_parallel_join_waits_for_all,
    a_token_passes_any_number_of_merges,
    tokens_that_meet_are_logged,
    conditions_choose_branches,
    an_exclusive_decision_is_one_arc,
    an_inclusive_decision_is_one_that_conditions_could_give,
    an_inclusive_join_waits_for_what_can_still_come,
    the_first_event_withdraws_the_others,
    a_silent_loop_is_out_of_budget,
    the_highest_indexes_work,
];

fn a_sequence_runs_in_order_only(run: &mut Run) {
    assert_eq!(run.begin([node(line(&[TASK, AUTO, TASK, END]))]), "1");
    for element in [0, 2, 6] {
        assert_eq!(
            run.start(element, &[]),
            refused(Refusal::NotAStart(at(0, element)))
        );
    }
    for element in [0, 1, 3, 6, 255] {
        assert_eq!(
            run.attempt(0, element),
            refused(Refusal::NotWaiting(at(0, element)))
        );
    }
    assert_eq!(run.attempt(0, 4), refused(Refusal::NotEnabled(at(0, 4))));
    assert_eq!(
        run.send(0, 2, &[0], &[]),
        refused(Refusal::BadInputs(at(0, 2)))
    );
    assert_eq!(
        run.send(0, 2, &[], &[arcs(&[2])]),
        refused(Refusal::DecisionLeftOver)
    );
    assert_eq!(run.step(0, 2), "3");
    assert_eq!(run.step(0, 4), "");
    assert_eq!(run.attempt(0, 0), refused(Refusal::Ended));
}

fn a_parallel_join_waits_for_all(run: &mut Run) {
    let rows = [
        row(&[], START, &[1, 2]),
        row(&[1], TASK, &[3]),
        row(&[2], TASK, &[4]),
        row(&[3, 4], AND, &[5]),
    ];
    assert_eq!(run.begin([node(rows)]), "1 2");
    assert_eq!(run.step(0, 3), "1 4");
    assert_eq!(run.step(0, 2), "5");
}

/// `Shortcut.sol` follows it only so far, and must then leave the case as it found it.
fn a_token_passes_any_number_of_merges(run: &mut Run) {
    for merges in 0..12 {
        for (last, after) in [(TASK, (merges + 2).to_string()), (END, String::new())] {
            run.begin([node(line(
                &[&[TASK][..], &vec![XOR; merges], &[last]].concat(),
            ))]);
            assert_eq!(run.step(0, 2), after);
        }
    }
}

fn tokens_that_meet_are_logged(run: &mut Run) {
    let collision = |element, on: &[u8]| Emitted::Collision {
        at: at(0, element),
        arcs: arcs(on),
    };
    run.register([node([
        row(&[], START, &[1, 2, 3]),
        row(&[1, 2], XOR, &[4]),
        row(&[3], TASK, &[4, 5]),
    ])]);
    assert_eq!(run.start(1, &[]), Ok(vec![collision(2, &[1, 2])]));
    assert_eq!(run.attempt(0, 3), Ok(vec![collision(3, &[4])]));
    assert_eq!(run.show(), "4 5");
}

fn conditions_choose_branches(run: &mut Run) {
    let cases: [(bool, [bool; 2], &[u8], _, _); _] = [
        (true, [true, true], &[1, 2], None, Some("2")),
        (true, [false, true], &[1, 2, 3], Some(3), Some("1")),
        (true, [false, false], &[1, 2, 3], Some(3), Some("3")),
        (true, [false, false], &[1, 2], None, None),
        (false, [true, true], &[1, 2, 3, 4], Some(3), Some("1 2 4")),
        (false, [false, false], &[1, 2, 3, 4], Some(3), Some("3 4")),
        (false, [false, false], &[1, 2, 4], None, Some("4")),
        (false, [false, false], &[1, 2], None, None),
    ];
    for (exclusive, [first, second], post, default, tokens) in cases {
        let branches = vec![(2, truth(first)), (1, truth(second))];
        run.register([node([
            row(&[], START, post).when(exclusive, branches, default)
        ])]);
        let expected = tokens
            .map(String::from)
            .ok_or(Refusal::NoBranch(at(0, 1)).into());
        assert_eq!(run.start(1, &[]).map(|_| run.show()), expected);
    }
}

fn an_exclusive_decision_is_one_arc(run: &mut Run) {
    run.register([node([
        row(&[], START, &[1]),
        row(&[1, 2], XOR, &[2, 3]).open(true, &[2], Some(3)),
    ])]);
    let invalid: [&[u8]; _] = [&[], &[0], &[1], &[2, 3]];
    for decision in invalid {
        assert_eq!(
            run.start(1, &[arcs(decision)]),
            refused(Refusal::DecisionInvalid(at(0, 2)))
        );
    }
    assert_eq!(
        run.start(1, &[arcs(&[2])]),
        refused(Refusal::DecisionMissing(at(0, 2)))
    );
    assert_eq!(run.start(1, &[arcs(&[2]), arcs(&[3])]), Ok(vec![]));
    assert_eq!(run.show(), "3");
}

fn an_inclusive_decision_is_one_that_conditions_could_give(run: &mut Run) {
    let mut valid = |post: &[u8], default| {
        run.register([node([row(&[], START, post).open(false, &[1, 2], default)])]);
        let shown = (0..64u8).filter_map(|bits| {
            let decision: Vec<u8> = (0..6).filter(|arc| bits >> arc & 1 == 1).collect();
            run.start(1, &[arcs(&decision)]).ok().map(|_| run.show())
        });
        shown.collect::<Vec<_>>()
    };
    assert_eq!(valid(&[1, 2], None), ["1", "2", "1 2"]);
    assert_eq!(valid(&[1, 2, 4], None), ["4", "1 4", "2 4", "1 2 4"]);
    assert_eq!(
        valid(&[1, 2, 3, 4], Some(3)),
        ["1 4", "2 4", "1 2 4", "3 4"]
    );
}

fn an_inclusive_join_waits_for_what_can_still_come(run: &mut Run) {
    let rows = [
        row(&[], START, &[1, 2]),
        row(&[1], TASK, &[3]),
        row(&[2], TASK, &[4, 5]).open(true, &[4, 5], None),
        row(&[3, 4], OR, &[6]),
    ];
    for (decision, tokens) in [(4, "6"), (5, "5 6")] {
        run.begin([node(rows.clone())]);
        assert_eq!(run.step(0, 2), "2 3");
        assert_eq!(run.send(0, 3, &[], &[arcs(&[decision])]), Ok(vec![]));
        assert_eq!(run.show(), tokens);
    }
    // The token on arc 1 can reach the full input as well as the empty one, so it is not waited for.
    let rows = [
        row(&[], START, &[1, 2]),
        row(&[1], TASK, &[2, 3]),
        row(&[2, 3], OR, &[4]),
    ];
    assert_eq!(run.begin([node(rows)]), "1 4");
}

fn the_first_event_withdraws_the_others(run: &mut Run) {
    let message = catch(Position::Intermediate, Trigger::Message, Code::NONE);
    run.begin([node([
        row(&[], START, &[1]),
        row(&[1], Kind::Gateway(Gateway::EventBased), &[2]),
        row(&[2], message, &[3]),
        row(&[2], message, &[4]),
    ])]);
    assert_eq!(run.step(0, 4), "4");
    assert_eq!(run.attempt(0, 3), refused(Refusal::NotEnabled(at(0, 3))));
}

fn a_silent_loop_is_out_of_budget(run: &mut Run) {
    run.register([node([
        row(&[], START, &[1]),
        row(&[1], XOR, &[1, 2]).open(true, &[1, 2], None),
    ])]);
    // The start and each decision put one token, at 4 units each.
    let mut decisions = vec![arcs(&[1]); 3498];
    decisions.push(arcs(&[2]));
    assert_eq!(run.start(1, &decisions), Ok(vec![]));
    decisions.insert(0, arcs(&[1]));
    assert_eq!(run.start(1, &decisions), Err(Stop::OutOfBudget));
}

fn the_highest_indexes_work(run: &mut Run) {
    let mut rows = line(&[TASK; 254]);
    rows[254].post = arcs(&[1, 255]);
    run.begin([node(rows)]);
    for element in 2..255 {
        assert_eq!(run.step(0, element), element.to_string());
    }
    assert_eq!(run.step(0, 255), "1 255");
}
