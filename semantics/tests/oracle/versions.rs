//! Section 8 of `SPEC.md`.

use instar_core::encoding::{Catch, Kind, NodeIndex, Position};
use instar_core::oracle::{self, Rule};
use instar_core::script::Script;
use instar_core::state::Case;
use instar_core::step::Action;
use instar_core::versions::{Admission, Change, Version};

use crate::support::{ANN, Deployment, model, step};

/// A case that is one version behind.
fn behind() -> Deployment {
    let mut it = Deployment::new(model("s > A > B")).after("");
    it.publish(Version::new(it.model().clone(), Admission::Raw));
    it
}

#[test]
fn a_start_that_fails_leaves_no_case_whatever_it_is_given() {
    let it = behind();
    let start = step(ANN, Action::Start(it.at("A").element));
    let (version, transition) = oracle::request(it.0.history(), &it.0.cases()[0], &start);
    assert_eq!(transition.rules, [Rule::RefuseNotAStart]);
    assert_eq!((version, transition.case), (2, Case::NONE));
}

#[test]
fn a_check_in_for_no_instance_is_refused_before_the_case_moves() {
    let mut it = behind();
    let mut action = it.check_in("A");
    *action.instance_mut().unwrap() = 1;
    assert_eq!(it.send(action).rules, [Rule::RefuseEnded]);
}

#[test]
fn a_version_that_cases_move_to_extends_the_last() {
    let publish = |admission| Change::Publish(Version::new(model("s > A"), admission).into());
    let rules = [Admission::Raw, Admission::NewCasesOnly].map(|it| behind().change(publish(it)));
    assert_eq!(rules, [Rule::RefuseMalformed, Rule::PublishVersion]);
}

#[test]
fn an_operation_neither_ties_a_model_nor_unties_it() {
    let plain = model("s > A");
    let start = Deployment::new(plain.clone()).at("s");
    let mut nodes = plain.parts();
    nodes[0].elements[usize::from(start.element.0) - 1].script = Some(Script::default());
    let tied = plain.rebuilt(nodes).unwrap();
    let rules = [(&plain, &plain), (&plain, &tied), (&tied, &plain)].map(|(old, new)| {
        Deployment::new(old.clone()).change(Change::SetElement(start, new[start].clone().into()))
    });
    let refused = Rule::RefuseMalformed;
    assert_eq!(rules, [Rule::EditModel, refused, refused]);
}

#[test]
fn a_new_node_is_named_by_its_index() {
    let mut it = behind();
    it.change(Change::AddNode);
    assert_eq!(it.model()[NodeIndex(1)].label().id, "#node1");
}

#[test]
fn a_link_attaches_boundary_events_and_nothing_else() {
    let mut it = Deployment::new(model(
        "<subProcess id='Sub'><task id='T'/></subProcess>
         <boundaryEvent id='b' attachedToRef='A'><messageEventDefinition/></boundaryEvent>
         s > A > Sub",
    ));
    let at = it.at("Sub");
    let Kind::SubProcess { child, entry, .. } = it.model()[at].kind else {
        panic!("it is linked");
    };
    let rules = ["A", "b"].map(|id| {
        it.change(Change::Link {
            at,
            child,
            entry,
            times: 1,
            attached: [it.at(id).element].into_iter().collect(),
        })
    });
    assert_eq!(rules, [Rule::RefuseMalformed, Rule::EditModel]);
    let kind = it.model()[it.at("b")].kind;
    assert!(
        matches!(kind, Kind::Catch(Catch { position: Position::Boundary { host, .. }, .. }) if host == at.element),
        "{kind:?}"
    );
}
