//! Throwing and catching.

use instar_core::encoding::Instances::{One, Parallel};
use instar_core::encoding::Trigger::{Error, Escalation, Message, Signal, Terminate};
use instar_core::encoding::{Arcs, Code, Element, Position};
use instar_core::step::{Emitted, Refusal};

use crate::build::*;
use crate::run::{Run, refused};

crate::scenarios![
    terminate_ends_only_its_own_instance,
    an_error_cancels_every_instance,
    the_nearest_catcher_wins,
    an_uncaught_error_ends_the_case,
    an_escalation_lets_the_thrower_go_on,
    a_signal_reaches_those_who_wait_parents_first,
    a_task_has_boundary_events,
    a_handler_runs_once_at_a_time,
];

const ANY: Code = Code::NONE;

fn terminate_ends_only_its_own_instance(run: &mut Run) {
    let mut child = line(&[TASK, throw(Terminate, ANY)]);
    child[0].post = arcs(&[1, 3]);
    child.push(row(&[3], sub(2, One), &[]));
    run.begin([
        node(line(&[sub(1, Parallel(2)), TASK])),
        node(child),
        node(line(&[TASK])),
    ]);
    assert_eq!(run.step(1, 2), "2*1 | 0.2: 1 4*1 | 1.4: 1");
    assert_eq!(run.step(1, 2), "2");
}

fn an_error_cancels_every_instance(run: &mut Run) {
    let root = [
        row(&[], START, &[1, 2]),
        row(&[1], sub(1, Parallel(3)), &[3]),
        row(&[2], sub(1, One), &[]),
        row(&[], catch(boundary(2, true), Error, ANY), &[4]),
    ];
    run.begin([
        node(root),
        node(line(&[TASK, throw(Error, Code::of("late"))])),
    ]);
    assert_eq!(run.step(2, 2), "4 3*1 | 0.3: 1");
}

fn the_nearest_catcher_wins(run: &mut Run) {
    let (late, other) = (Code::of("late"), Code::of("other"));
    let on_boundary = |kind, code, arc| row(&[], catch(boundary(2, true), kind, code), &[arc]);
    let in_handler = |host, code| row(&[], catch(trigger_of(host, true), Error, code), &[]);
    let mut caught = |outer: &[Element], inner: &[Element]| {
        let idle = [row(&[], handler(2), &[])];
        let root = [&line(&[sub(1, One)]), &idle[..], outer].concat();
        let child = [&line(&[TASK, throw(Error, late)]), &idle[..], inner].concat();
        run.begin([node(root), node(child), node(line(&[TASK]))]);
        run.step(1, 2)
    };
    let exact = [
        on_boundary(Error, ANY, 5),
        on_boundary(Error, late, 6),
        on_boundary(Error, late, 7),
    ];
    assert_eq!(caught(&exact, &[]), "6");
    assert_eq!(
        caught(&exact, &[in_handler(4, ANY)]),
        "2*1 | 0.2: 4*1 | 1.4: 1"
    );
    assert_eq!(
        caught(&[in_handler(3, late), on_boundary(Error, ANY, 5)], &[]),
        "5"
    );
    let unfit = [
        on_boundary(Escalation, late, 5),
        on_boundary(Error, other, 6),
        in_handler(3, ANY),
    ];
    assert_eq!(caught(&unfit, &[in_handler(4, other)]), "3*1 | 0.3: 1");
}

fn an_uncaught_error_ends_the_case(run: &mut Run) {
    // The handler does not catch what it throws itself.
    let mut root = line(&[throw(Error, ANY)]);
    root.extend([
        row(&[], handler(1), &[]),
        row(&[], catch(trigger_of(3, true), Error, ANY), &[]),
    ]);
    assert_eq!(
        run.begin([node(root), node(line(&[TASK, throw(Error, ANY)]))]),
        "3*1 | 0.3: 1"
    );
    assert_eq!(run.step(1, 2), "");
}

fn an_escalation_lets_the_thrower_go_on(run: &mut Run) {
    for (interrupting, state) in [
        (None, "2*1 | 0.2: 2"),
        (Some(false), "5 2*1 | 0.2: 2"),
        (Some(true), "5"),
    ] {
        let mut root = line(&[sub(1, One)]);
        root.extend(interrupting.map(|it| row(&[], catch(boundary(2, it), Escalation, ANY), &[5])));
        assert_eq!(
            run.begin([node(root), node(line(&[throw(Escalation, ANY), TASK]))]),
            state
        );
    }
}

fn a_signal_reaches_those_who_wait_parents_first(run: &mut Run) {
    let go = Code::of("go");
    let hear = catch(Position::Intermediate, Signal, go);
    let say = |name| throw(Message, Code::of(name));
    let root = [
        row(&[], START, &[1, 2, 3, 6]),
        row(&[1], sub(1, One), &[]),
        row(&[2], sub(2, One), &[]),
        row(&[3], TASK, &[4]),
        row(&[4], throw(Signal, go), &[5]),
        row(&[5], say("thrower"), &[]),
        row(
            &[6],
            catch(Position::Intermediate, Signal, Code::of("stop")),
            &[],
        ),
    ];
    run.begin([
        node(root),
        node(line(&[sub(3, One)])),
        node(line(&[hear, say("younger child"), hear])),
        node(line(&[hear, say("grandchild")])),
    ]);
    let order =
        ["grandchild", "younger child", "thrower"].map(|name| Emitted::Message(Code::of(name)));
    assert_eq!(run.attempt(0, 4), Ok(order.into()));
    assert_eq!(run.show(), "6 3*1 | 0.3: 3");
}

fn a_task_has_boundary_events(run: &mut Run) {
    for (kind, waiting) in [(TASK, "1 3"), (task(true, Parallel(2)), "3 2*2")] {
        let mut rows = line(&[kind]);
        rows.push(row(&[], catch(boundary(2, false), Message, ANY), &[3]));
        rows.push(row(&[], catch(boundary(2, true), Message, ANY), &[4]));
        run.begin([node(rows)]);
        assert_eq!(run.step(0, 3), waiting);
        assert_eq!(run.step(0, 4), "3 4");
        assert_eq!(run.attempt(0, 3), refused(Refusal::NotEnabled(at(0, 3))));
    }
}

fn a_handler_runs_once_at_a_time(run: &mut Run) {
    let mut root = line(&[TASK]);
    for (host, interrupting) in [(3, false), (5, true)] {
        root.push(row(&[], handler(1), &[]));
        root.push(row(
            &[],
            catch(trigger_of(host, interrupting), Message, ANY),
            &[],
        ));
    }
    run.begin([node(root), node(line(&[TASK]))]);
    assert_eq!(run.step(0, 4), "1 3*1 | 0.3: 1");
    let collision = Emitted::Collision {
        at: at(0, 3),
        arcs: Arcs::EMPTY,
    };
    assert_eq!(run.attempt(0, 4), Ok(vec![collision]));
    assert_eq!(run.step(0, 6), "5*1 | 0.5: 1");
    assert_eq!(run.attempt(0, 4), refused(Refusal::NotEnabled(at(0, 4))));
    assert_eq!(run.step(1, 2), "");
}
