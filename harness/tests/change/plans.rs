//! Applying a change to a deployed model.

use std::path::Path;
use std::sync::Arc;

use instar_analysis::search::{Extent, PartialStep, Planner};
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::step::DEFAULT_SENDER;
use instar_core::versions::{Change, Request, Version};
use instar_core::world::Transaction;
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, EvmEngine};
use instar_models::accounts::GOVERNOR;
use instar_review::change::{self, KnownCase, Plan};

use crate::sketch::paper;

fn model(content: &str) -> Model {
    let folder = tempfile::tempdir().expect("a folder");
    crate::loaded(folder.path(), "m.bpmn", content).model
}

struct Deployed(Lockstep<EvmEngine>);

impl Deployed {
    /// A model with a case for each list of tasks.
    fn new(content: &str, cases: &[&str]) -> Self {
        let model = model(content);
        let engine = EvmEngine::new(&Build::builtin(), &model).expect("it deploys");
        let mut deployed = Self(Lockstep::new(&model, Some(engine)));
        for (case, tasks) in cases.iter().enumerate() {
            let named = |id| {
                model
                    .elements()
                    .filter(move |(_, row)| row.label.id == id)
                    .map(|(at, _)| at)
            };
            let mut partials = vec![PartialStep::any_start(&model, DEFAULT_SENDER)];
            partials.extend(
                tasks
                    .split_whitespace()
                    .map(|id| PartialStep::any_of(named(id), DEFAULT_SENDER)),
            );
            let plan = Planner::new(&model, []).plan(&Vec::from_iter(&partials), Extent::Prefix);
            (plan.steps.into_iter()).for_each(|step| deployed.send(case, Request::Step(step)));
        }
        deployed
    }

    fn transact(&mut self, transaction: &Transaction) {
        let agreed = self.0.transact(transaction).expect("both sides agree");
        assert_eq!(agreed.transition.outcome, Ok(Vec::new()));
    }

    fn send(&mut self, case: usize, request: Request) {
        self.transact(&Transaction::Case(case, request));
    }

    fn publish(&mut self, version: Version) {
        self.transact(&Transaction::Change(
            GOVERNOR,
            Change::Publish(Arc::new(version)),
        ));
    }

    fn plan(&self, new: &str) -> Plan {
        let cases = self.0.world().cases().iter().enumerate();
        let cases = Vec::from_iter(cases.map(|(n, at)| KnownCase::new(n.to_string(), at.clone())));
        Plan::new(self.0.world().history(), &model(new), &cases).expect("room")
    }

    fn resume(&self, case: usize) -> Option<Request> {
        change::resume(
            self.0.world().history(),
            &self.0.world().cases()[case],
            GOVERNOR,
        )
    }

    /// The version on which each case takes its next step.
    fn versions(&self) -> Vec<usize> {
        let world = self.0.world();
        Vec::from_iter(
            world
                .cases()
                .iter()
                .map(|at| oracle::moved(world.history(), at).version),
        )
    }
}

#[test]
fn safe_cases_move_and_the_others_stay_until_they_are_repaired() {
    let mut deployed = Deployed::new(&paper("exclusive"), &["", "A", "A B"]);
    let plan = deployed.plan(&paper("parallel"));
    let report = plan
        .report(Some(&Build::builtin()), Path::new("new.bpmn"))
        .unwrap();
    assert_eq!(
        (&report.states[0].cases[..], report.states[0].confirmed),
        (&["1".to_owned()][..], Some(true))
    );
    deployed.publish(plan.guarded());
    assert_eq!(deployed.versions(), [2, 1, 2]);

    let next = deployed
        .plan(&paper("inclusive"))
        .report(None, Path::new("new.bpmn"))
        .unwrap();
    assert_eq!(
        Vec::from_iter(next.behind.iter().map(|it| (&*it.case, it.version))),
        [("1", 1)]
    );

    assert_eq!(plan.repair(0, GOVERNOR), None);
    deployed.send(1, plan.repair(1, GOVERNOR).unwrap());
    assert_eq!(deployed.versions(), [2, 2, 2]);
}

#[test]
fn a_variant_moves_no_case_and_a_forced_change_moves_all() {
    for (version, expected) in [
        (Plan::variant as fn(&Plan) -> Version, 1),
        (Plan::forced, 2),
    ] {
        let mut deployed = Deployed::new(&paper("exclusive"), &["", "A"]);
        deployed.publish(version(&deployed.plan(&paper("parallel"))));
        assert_eq!(deployed.versions(), [expected; 2]);
    }
}

#[test]
fn a_case_with_only_internal_work_left_is_resumed_to_its_end() {
    for new in [
        "<scriptTask id='B'/>\ns > A > B > e",
        "<exclusiveGateway id='B'/>\ns > A > B > e\nB > e2",
    ] {
        let mut deployed = Deployed::new("s > A > B > e", &["", "A"]);
        deployed.publish(deployed.plan(new).guarded());
        assert_eq!(deployed.resume(0), None);
        deployed.send(1, deployed.resume(1).unwrap());
        assert!(deployed.0.world().cases()[1].case.has_ended());
    }
}

#[test]
fn a_decision_that_leads_to_more_work_is_left_to_the_participants() {
    let mut deployed = Deployed::new("s > A > B > e", &["A"]);
    let new = "<exclusiveGateway id='B'/>\ns > A > B > e\nB > C > e";
    deployed.publish(deployed.plan(new).guarded());
    let world = deployed.0.world();
    assert!(oracle::is_due(world.history(), &world.cases()[0]));
    assert_eq!(deployed.resume(0), None);
}
