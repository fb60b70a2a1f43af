//! Repairs: section 8 of `SPEC.md`.

use instar_core::encoding::Instances::{One, Parallel};
use instar_core::encoding::{Arcs, Elements};
use instar_core::step::Refusal;
use instar_core::versions::Admission::{Guarded, NewCasesOnly, Raw};
use instar_core::versions::{Fingerprint, Repair};

use crate::build::*;
use crate::moving::{barring, elements};
use crate::run::{ALICE, GOVERNOR, Run, refused};

crate::scenarios![
    only_the_governor_repairs_and_only_the_case_it_saw,
    a_repair_may_take_a_case_past_a_guard,
    a_repair_marks_parents_first_and_then_wakes,
];

pub(crate) fn marking(run: &mut Run, version: usize, markings: &[(&[u8], &[u8])]) -> Repair {
    let sets = |(tokens, cancelled): &(&[u8], &[u8])| (arcs(tokens), elements(cancelled));
    Repair {
        version,
        fingerprint: Fingerprint::of(&run.case()),
        moves_on: false,
        markings: markings.iter().map(sets).collect(),
    }
}

fn only_the_governor_repairs_and_only_the_case_it_saw(run: &mut Run) {
    let nodes = [node(line(&[TASK, TASK, TASK]))];
    run.begin(nodes.clone());
    let early = marking(run, 2, &[(&[1], &[])]);
    run.step(0, 2);
    run.publish(nodes.clone(), Raw);
    let good = marking(run, 2, &[(&[1], &[])]);
    let onward = Repair {
        moves_on: true,
        ..good.clone()
    };
    let stale = [
        early,
        marking(run, 1, &[(&[1], &[])]),
        marking(run, 2, &[]),
        marking(run, 2, &[(&[1], &[]), (&[], &[])]),
        onward.clone(),
    ];
    for repair in &stale {
        assert_eq!(
            run.repair(ALICE, repair, &[]),
            refused(Refusal::NotGovernor)
        );
        assert_eq!(run.repair(GOVERNOR, repair, &[]), refused(Refusal::Stale));
    }
    run.publish(nodes, NewCasesOnly);
    assert_eq!(run.repair(GOVERNOR, &onward, &[]), refused(Refusal::Stale));
    assert_eq!(run.repair(ALICE, &good, &[]), refused(Refusal::NotGovernor));
    assert_eq!(run.repair(GOVERNOR, &good, &[]), Ok(vec![]));
    assert_eq!((run.show().as_str(), run.versions()), ("1", (2, 2)));

    let end = marking(run, 2, &[(&[], &[])]);
    assert_eq!(run.repair(GOVERNOR, &end, &[]), Ok(vec![]));
    let revive = marking(run, 2, &[(&[1], &[])]);
    assert_eq!(
        run.repair(ALICE, &revive, &[]),
        refused(Refusal::NotGovernor)
    );
    assert_eq!(run.repair(GOVERNOR, &revive, &[]), refused(Refusal::Ended));
}

fn a_repair_may_take_a_case_past_a_guard(run: &mut Run) {
    run.begin([node(line(&[TASK]))]);
    let longer = [node([row(&[], START, &[1]), row(&[255], TASK, &[])])];
    run.publish(longer.clone(), Guarded(barring(0, &[1])));
    run.publish(longer, Raw);
    let mut repair = marking(run, 1, &[(&[1, 2, 255], &[])]);
    assert_eq!(run.repair(GOVERNOR, &repair, &[]), Ok(vec![]));
    assert_eq!((run.show().as_str(), run.versions()), ("1", (1, 1)));

    repair.moves_on = true;
    repair.markings = vec![(
        Arcs::from_word(arcs(&[2, 255]).word() | alloy_primitives::U256::ONE),
        Elements::EMPTY,
    )];
    assert_eq!(run.repair(GOVERNOR, &repair, &[]), Ok(vec![]));
    assert_eq!((run.show().as_str(), run.versions()), ("2 255", (2, 3)));
}

fn a_repair_marks_parents_first_and_then_wakes(run: &mut Run) {
    run.begin([
        node([
            row(&[], START, &[1, 2]),
            row(&[1], sub(1, Parallel(2)), &[]),
            row(&[2], task(true, Parallel(3)), &[]),
            row(&[3], XOR, &[4, 5]).open(true, &[4, 5], None),
        ]),
        node(line(&[TASK, sub(2, One), TASK])),
        node(line(&[TASK])),
    ]);
    assert_eq!(run.step(1, 2), "2*2 3*3 | 0.2: 3*1 | 0.2: 1 | 1.3: 1");
    // In the order of the fingerprint: the root, the first child, its child, the second child.
    let repair = marking(
        run,
        1,
        &[(&[3], &[3, 4]), (&[3], &[3]), (&[1], &[]), (&[], &[])],
    );
    let missing = refused(Refusal::DecisionMissing(at(0, 4)));
    assert_eq!(run.repair(GOVERNOR, &repair, &[]), missing);
    assert_eq!(run.repair(GOVERNOR, &repair, &[arcs(&[5])]), Ok(vec![]));
    assert_eq!(run.show(), "5 2*1 | 0.2: 3");

    let repair = marking(run, 1, &[(&[4], &[2]), (&[1], &[])]);
    assert_eq!(run.repair(GOVERNOR, &repair, &[]), Ok(vec![]));
    assert_eq!(run.show(), "4");
}
