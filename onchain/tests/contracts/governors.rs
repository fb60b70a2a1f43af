//! An approval is for one call to one contract: "Governors" in `SPEC.md`.

use instar_core::access::Policy;
use instar_core::encoding::Instances::One;
use instar_core::encoding::NodeIndex;
use instar_core::step::Refusal;
use instar_core::versions::Admission::{Guarded, Raw};
use instar_core::versions::Change;
use instar_onchain::bindings::IFlow;
use instar_onchain::{Chain, Error, Proposal};

use crate::build::*;
use crate::moving::barring;
use crate::repairs::marking;
use crate::run::{ALICE, GOVERNOR, GOVERNORS, Run, refused, version};

fn governed(run: &mut Run) {
    run.begin([node(line(&[TASK, sub(1, One)])), node(line(&[TASK]))]);
    run.share_power();
}

#[test]
fn the_same_call_to_another_node_case_or_model_is_not_approved() {
    let mut run = Run::new();
    governed(&mut run);
    let (other_flow, other_models_case) = (run.deployment.flow, run.root);
    governed(&mut run);
    let other_case = run.root;
    assert_eq!(run.start(1, &[]), Ok(vec![]));
    let other_node = run
        .ask(run.deployment.flow, &IFlow::getFlowCall { node: 1 })
        .unwrap();

    let edit = run
        .propose(&Change::SetFactory(NodeIndex::ROOT, ALICE))
        .unwrap();
    let repair = Proposal::repair(run.root, &marking(&mut run, 1, &[(&[], &[])]), &[]);
    for (proposal, others) in [
        (repair, [other_case, other_models_case]),
        (edit, [other_node, other_flow]),
    ] {
        run.approve(GOVERNORS[1], &proposal);
        for to in others {
            let mut elsewhere = proposal.clone();
            elsewhere.to = to;
            assert_eq!(
                run.enact(GOVERNOR, &elsewhere),
                Ok(refused(Refusal::Unapproved))
            );
        }
        assert_eq!(run.enact(GOVERNOR, &proposal), Ok(Ok(vec![])));
    }
}

#[test]
fn the_iflow_of_another_node_has_no_governors() {
    let mut run = Run::new();
    governed(&mut run);
    let mut upgrade = run
        .propose(&Change::Upgrade(run.platform.interpreter))
        .unwrap();
    upgrade.to = run
        .ask(run.deployment.flow, &IFlow::getFlowCall { node: 1 })
        .unwrap();
    run.approve(GOVERNORS[1], &upgrade);
    assert_eq!(
        run.enact(GOVERNOR, &upgrade),
        Ok(refused(Refusal::NotGovernor))
    );
}

#[test]
fn the_governor_who_sends_a_version_cannot_leave_out_its_guard() {
    let mut run = Run::new();
    governed(&mut run);
    let nodes = [node(line(&[AUTO, sub(1, One)])), node(line(&[TASK]))];
    let guarded = Change::Publish(version(nodes, Guarded(barring(0, &[1]))).into());
    let proposal = run.propose(&guarded).unwrap();
    run.approve(GOVERNORS[1], &proposal);

    let unprepared = run.evm.send(GOVERNOR, Some(proposal.to), proposal.data);
    assert!(unprepared.unwrap().exit.output().is_ok());
    assert_eq!(run.deployment.latest(&mut run.evm), Ok(2));
    assert_eq!(run.versions(), (1, 1));
}

#[test]
fn a_policy_that_was_read_without_the_last_is_not_proposed() {
    let (mut run, nodes) = (Run::new(), [node(line(&[TASK]))]);
    let first = "{ A is case-creator; A nominates B; B nominates C }";
    let second = "{ A is case-creator; A nominates C; A nominates B }";
    run.register_under(nodes.clone(), Some(first), &[].into());
    let mut next = version(nodes, Raw);
    let last = Policy::read(first, &next.model, &[].into(), None).unwrap();
    for (text, last, error) in [
        (first, None, None),
        (second, Some(&last), None),
        (second, None, Some(Error::UnrelatedPolicy)),
    ] {
        next.policy = Policy::read(text, &next.model, &[].into(), last).ok();
        assert_eq!(
            run.propose(&Change::Publish(next.clone().into())).err(),
            error
        );
    }
}
