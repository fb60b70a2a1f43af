//! Each occurrence of an event that does not interrupt runs on its own.

use instar_core::encoding::Model;

use crate::sketch::sketch;
use crate::support::{first_edition, messages, read, trace};

fn file(content: &str) -> String {
    sketch(&format!(
        "<process id='P'>\nstartEvent: s\ntask: A\ns > A\n{content}\n</process>"
    ))
}

fn model(content: &str) -> Model {
    let process = read(&file(content));
    assert_eq!(messages(&process), "");
    process.model.expect("it can run")
}

fn last(model: &Model, steps: &str) -> String {
    trace(model, steps).pop().expect("there is a step")
}

const QUESTIONS: &str = "beside A message: m\ntask: H\nm > H";

#[test]
fn the_path_of_a_boundary_event_runs_once_for_each() {
    let model = model(QUESTIONS);
    assert_eq!(
        trace(&model, "s m m A H H"),
        ["A m", "A H m", "A H H m", "H H", "H", "ended"]
    );
    let released = first_edition(&file(QUESTIONS)).model.unwrap();
    assert_eq!(last(&released, "s m m"), "A H m");
}

#[test]
fn so_does_an_event_sub_process() {
    let model = model(
        "<subProcess id='E' triggeredByEvent='true'>
           <startEvent id='m' isInterrupting='false'><messageEventDefinition/></startEvent>
           task: H
           m > H
         </subProcess>",
    );
    assert_eq!(last(&model, "s m m m H"), "A H H m");
}

#[test]
fn a_shared_end_event_is_no_meeting() {
    let model = model(&format!("{QUESTIONS}\nendEvent: e\nA > e\nH > e"));
    assert_eq!(last(&model, "s m m A"), "H H");
    assert_eq!(last(&model, "s m m A H H"), "ended");
}

#[test]
fn a_path_stays_where_it_rejoins_or_cannot_overlap() {
    for content in [
        &*format!("{QUESTIONS}\ntask: B\nA > B\nH > B"),
        "beside A P1D: t\ntask: H\nt > H",
        "beside A message: m\nendEvent message: e\nm > e",
    ] {
        assert_eq!(model(content).nodes().count(), 1, "{content}");
    }
    let looped = model("beside A P1D: t\ntask: H B\nt > H\nA > B > A");
    assert_eq!(last(&looped, "s t A B t"), "A H H");
}

#[test]
fn a_terminate_event_on_the_path_ends_the_scope_in_which_it_is_drawn() {
    let model = model(
        "<subProcess id='S'>
           task: B H
           beside B message: m
           endEvent terminate: stop
           m > H > stop
         </subProcess>
         on S escalation: any
         task: Next Escalated
         A > S > Next
         any > Escalated",
    );
    assert_eq!(last(&model, "s A m m H"), "Next");
}

#[test]
fn a_path_within_a_path_has_its_variables_and_its_errors() {
    let model = model(
        "<documentation>uint seen;</documentation>
         beside A message: m
         beside H message: n
         task: H I Recover
         <scriptTask id='count'><script>seen += 1;</script></scriptTask>
         <exclusiveGateway id='x' default='x-e'/>
         endEvent: e
         endEvent error: fail
         m > H
         n > I > count > x > e
         x > fail if seen == 2
         <subProcess id='E' triggeredByEvent='true'>
           startEvent error: failed
           task: Mend
           failed > Mend
         </subProcess>
         A > Recover",
    );
    assert_eq!(last(&model, "s m n n I"), "A H I m n");
    assert_eq!(last(&model, "s m n n I I"), "Mend");
}

#[test]
fn more_occurrences_than_can_run_at_once_are_an_assumption() {
    let assumed = |cycle| {
        read(&file(&format!("beside A {cycle}: t\ntask: H\nt > H")))
            .assumptions
            .len()
    };
    assert_eq!(["R32/P1D", "R33/P1D"].map(assumed), [0, 1]);
}
