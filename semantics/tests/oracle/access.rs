//! Section 9 of `SPEC.md`, in both editions.

use instar_analysis::change::align;
use instar_core::access::{RoleRequest, Verb};
use instar_core::oracle::Rule;
use instar_core::step::{Action, Start};
use instar_core::versions::Admission;
use instar_core::world::{EPOCH, Edition, Transaction};

use crate::support::{ANN, BO, Deployment, model};

const EDITIONS: [Edition; 2] = [Edition::FIRST, Edition::CURRENT];

/// A case in which `R` waits in the root, `U` in `One` and `V` in `Two`.
fn siblings(statements: &str, edition: Edition) -> Deployment {
    let content = "<subProcess id='One'><task id='U'/></subProcess>
        <subProcess id='Two'><task id='V'/></subProcess>
        s > and > One
        and > Two
        and > R";
    let policy = format!("{{ A is case-creator; {statements} }}");
    let mut it = Deployment::with_policy(content, &policy).after("");
    it.0.set_edition(edition);
    it
}

/// Ann asks about Bo, in the instance of a task.
fn ask(it: &mut Deployment, verb: Verb, role: &str, task: &str) -> Rule {
    let policy = it.0.history().policy().expect("a policy");
    let request = RoleRequest {
        sender: ANN,
        instance: it.instance_of(task),
        verb,
        role: policy.role(role).expect("a role"),
        actor: BO,
        vote: None,
    };
    it.transact(&Transaction::Role(0, request)).rules[0]
}

/// What becomes of Bo's nomination for `Y` beside this task, once Bo has `X` in `One`.
fn with_x_in_one(statement: &str, task: &str, edition: Edition) -> Rule {
    let mut it = siblings(&format!("Under One, A nominates X; {statement}"), edition);
    assert_eq!(ask(&mut it, Verb::Nominate, "X", "U"), Rule::GrantRequest);
    ask(&mut it, Verb::Nominate, "Y", task)
}

#[test]
fn not_in_looks_below_from_the_second_edition_on() {
    let rules = EDITIONS.map(|it| with_x_in_one("A nominates Y not in X", "R", it));
    assert_eq!(rules, [Rule::GrantRequest, Rule::RefuseNotPermitted]);
}

#[test]
fn not_in_does_not_look_at_a_sibling() {
    let statement = "A nominates X; Under Two, A nominates Y not in X";
    let rule = with_x_in_one(statement, "V", Edition::CURRENT);
    assert_eq!(rule, Rule::GrantRequest);
}

#[test]
fn in_does_not_look_below() {
    let statement = "A nominates X; A nominates Y in X";
    let rule = with_x_in_one(statement, "R", Edition::CURRENT);
    assert_eq!(rule, Rule::RefuseNotPermitted);
}

#[test]
fn not_in_two_roles_together_excludes_only_the_second_of_them() {
    let statements = "A nominates X; A nominates Z; A nominates Y not in X and Z";
    let mut it = siblings(statements, Edition::CURRENT);
    let rules = ["Y", "X", "Z"].map(|role| ask(&mut it, Verb::Nominate, role, "R"));
    let granted = Rule::GrantRequest;
    assert_eq!(rules, [granted, granted, Rule::RefuseExcluded]);
}

#[test]
fn a_ballot_is_withdrawn_from_the_second_edition_on() {
    let rules = EDITIONS.map(|edition| {
        let mut it = siblings("A nominates X endorsed-by A", edition);
        assert_eq!(ask(&mut it, Verb::Nominate, "X", "R"), Rule::OpenBallot);
        ask(&mut it, Verb::Release, "X", "R")
    });
    assert_eq!(rules, [Rule::RefuseStanding, Rule::WithdrawBallot]);
}

#[test]
fn the_first_edition_admits_a_start_in_another_lane() {
    let content = "<laneSet><lane id='L' name='B'><flowNodeRef>s2</flowNodeRef></lane></laneSet>
        s > T
        s2 > U";
    let rules = EDITIONS.map(|edition| {
        let mut it = Deployment::with_policy(content, "{ A is case-creator; A nominates B }");
        it.0.set_edition(edition);
        it.send(Action::Start(it.at("s2").element)).rules[0]
    });
    assert_eq!(rules, [Rule::StartCase, Rule::RefuseNotPerformer]);
}

#[test]
fn a_key_has_at_most_255_bytes() {
    let rules = [255, 256].map(|length| {
        let mut it = Deployment::new(model("s > A"));
        let mut start = Start::new(it.at("s").element, Vec::new());
        start.key = vec![b'k'; length];
        it.send(start.into()).rules[0]
    });
    assert_eq!(rules, [Rule::StartCase, Rule::RefuseKey]);
}

#[test]
fn a_timer_is_not_open_to_all_if_a_later_version_makes_it_a_message() {
    let content = |definition: &str| {
        format!("<intermediateCatchEvent id='t'>{definition}</intermediateCatchEvent>\ns > t > A")
    };
    let timer = "<timerEventDefinition><timeDuration>PT1S</timeDuration></timerEventDefinition>";
    let rules = [timer, "<messageEventDefinition/>"].map(|later| {
        let mut it = Deployment::with_policy(&content(timer), "{ A is case-creator }").after("");
        let aligned = align(it.model(), &model(&content(later))).unwrap();
        it.publish(aligned.version(Admission::Raw));
        it.0.set_time(EPOCH + 1);
        it.send_from(BO, it.check_in("t")).rules[0]
    });
    assert_eq!(rules, [Rule::MoveCase, Rule::RefuseNotPerformer]);
}
