//! `checkInAll` and `onVersion`: calls that name the state that their sender saw.

use alloy_primitives::{Address, B128};
use instar_core::encoding::ElementIndex;
use instar_core::encoding::Instances::One;
use instar_core::step::{Refusal, Start, Stop};
use instar_core::versions::Admission::Raw;
use instar_core::versions::{Change, Fingerprint};
use instar_onchain::{Call, Chain, Exit};

use crate::build::*;
use crate::run::{ALICE, GOVERNOR, Run};

const STALE: Option<Stop> = Some(Stop::Refused(Refusal::Stale));

impl Run {
    /// Why the call is stopped, if it is.
    fn stop_of(&mut self, Call { from, to, data }: Call) -> Option<Stop> {
        let receipt = self.evm.send(from, to, data).expect("the chain takes it");
        self.gas = receipt.gas;
        assert!(matches!(receipt.exit, Exit::Returned(_)) || receipt.exit.stop().is_some());
        receipt.exit.stop()
    }

    fn check_in_all(
        &mut self,
        seen: Option<(usize, Fingerprint)>,
        steps: &[(Address, u8)],
    ) -> Option<Stop> {
        let call = |&(to, element): &(Address, u8)| {
            Call::check_in(ALICE, to, ElementIndex(element), &[], &[])
        };
        let call = Call::check_in_all(self.root, seen, &Vec::from_iter(steps.iter().map(call)));
        self.stop_of(call.expect("they are check-ins"))
    }
}

#[test]
fn several_check_ins_are_done_together_or_not_at_all() {
    let mut run = Run::new();
    let nodes = vec![node(line(&[sub(1, One), TASK, TASK])), node(line(&[TASK]))];
    let before = run.begin(nodes.clone());
    let [root, child] = run.accounts()[..].try_into().unwrap();
    let not_enabled = Some(Refusal::NotEnabled(at(0, 4)).into());
    assert_eq!(
        run.check_in_all(None, &[(child, 2), (root, 4)]),
        not_enabled
    );
    for gone in [child, ALICE] {
        assert_eq!(
            run.check_in_all(None, &[(child, 2), (gone, 2)]),
            Some(Refusal::Ended.into())
        );
    }
    assert_eq!(run.show(), before);

    // The first moves the case, and the second has to find it moved.
    run.publish(nodes, Raw);
    assert_eq!(run.check_in_all(None, &[(child, 2), (root, 3)]), None);
    assert_eq!((run.show().as_str(), run.versions()), ("3", (2, 2)));
}

#[test]
fn five_check_ins_in_one_transaction_cost_under_20_000_gas_each() {
    let mut run = Run::new();
    run.begin([node(line(&[TASK; 6]))]);
    assert_eq!(
        run.check_in_all(None, &[2, 3, 4, 5, 6].map(|it| (run.root, it))),
        None
    );
    assert!(run.gas < 5 * 20_000, "{}", run.gas);
}

#[test]
fn a_check_in_is_refused_unless_the_case_is_as_it_was_seen() {
    let mut run = Run::new();
    let nodes = vec![node(line(&[TASK, TASK]))];
    run.begin(nodes.clone());
    let (seen, step) = (Fingerprint::with_data(&run.case()), [(run.root, 2)]);
    assert_eq!(
        run.check_in_all(Some((1, Fingerprint(B128::repeat_byte(1)))), &step),
        STALE
    );
    run.publish(nodes, Raw);
    assert_eq!(run.check_in_all(Some((1, seen)), &step), STALE);
    assert_eq!(run.check_in_all(Some((2, seen)), &step), None);
    assert_eq!(run.check_in_all(Some((2, seen)), &[(run.root, 3)]), STALE);
}

#[test]
fn a_start_or_an_operation_is_refused_on_a_later_version() {
    let mut run = Run::new();
    run.register([node(line(&[TASK]))]);
    let edit = run.propose(&Change::AddNode).unwrap();
    let edit = |from| Call {
        from,
        to: Some(edit.to),
        data: edit.data.clone(),
    };
    let start = Call::start(
        ALICE,
        run.deployment.flow,
        &Start::new(ElementIndex(1), Vec::new()),
        &[],
    );
    assert_eq!(run.stop_of(start.clone().on_version(1)), None);
    assert_eq!(
        run.stop_of(edit(ALICE).on_version(1)),
        Some(Refusal::NotGovernor.into())
    );
    assert_eq!(run.stop_of(edit(GOVERNOR).on_version(1)), None);
    assert_eq!(run.stop_of(edit(GOVERNOR).on_version(1)), STALE);
    assert_eq!(run.stop_of(start.on_version(1)), STALE);
    assert_eq!(run.deployment.latest(&mut run.evm).unwrap(), 2);
}
