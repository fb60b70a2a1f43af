//! Pools, callees, further files, and choosing a process.

use insta::assert_snapshot;
use instar_bpmn::{Definitions, Options, Source};
use instar_core::encoding::{Kind, TaskKind};

use crate::support::*;

fn read_files(files: &[String]) -> Definitions {
    let names = ["m.bpmn", "more.bpmn", "most.bpmn"].into_iter();
    let sources: Vec<_> = names
        .zip(files)
        .map(|(name, text)| Source {
            name,
            bytes: text.as_bytes(),
        })
        .collect();
    instar_bpmn::read(&sources, Options::default()).expect("usable files")
}

#[test]
fn a_bad_pool_does_not_block_a_good_one_and_neither_is_the_default() {
    let definitions = read_files(&[file(
        "<collaboration><participant name='Shop' processRef='Good'/></collaboration>
        <process id='Good'><task id='A'/></process>
        <process id='Bad'><complexGateway id='g'/></process>
        <process id='Box'><laneSet/></process>",
    )]);
    assert!(definitions.select(Some("Good")).unwrap().model.is_ok());
    assert!(definitions.select(Some("Bad")).unwrap().model.is_err());
    let asked =
        [None, Some("Box"), Some("Shop")].map(|id| definitions.select(id).unwrap_err().to_string());
    assert_snapshot!(asked.join("\n"), @r#"
    m.bpmn: 2 processes could be the main one; choose one with --process: Bad, Good ("Shop")
    m.bpmn: process "Box" is empty; choose one with --process: Bad, Good ("Shop")
    m.bpmn: there is no process with the id "Shop"; choose one with --process: Bad, Good ("Shop")
    "#);
}

#[test]
fn a_callee_is_one_node_however_often_it_is_called_and_may_call_itself() {
    let definitions = read_files(&[
        process_file(
            "<callActivity id='One' calledElement='tns:Q'/><callActivity id='Two' calledElement='Q'/>",
        ),
        file(
            "<process id='Unused'><task id='U'/></process>
            <process id='Q'><startEvent id='s'><messageEventDefinition/></startEvent>
              <task id='A'/><callActivity id='Again' calledElement='Q'/>
              s > A > Again
            </process>",
        ),
    ]);
    let called: Vec<_> = definitions
        .processes
        .iter()
        .map(|process| (process.label.text(), process.called))
        .collect();
    assert_eq!(called, [("P", false), ("Q", true), ("Unused", false)]);
    let model = definitions.select(None).unwrap().model.as_ref().unwrap();
    assert_eq!(model.nodes().count(), 2);
    assert_eq!(trace(model, "P#begin A"), ["A A", "A A"]);
}

#[test]
fn a_process_that_only_calls_itself_is_not_called() {
    assert!(!process("<callActivity id='Again' calledElement='P'/>").called);
}

#[test]
fn a_caller_has_the_problems_and_warnings_of_its_callees() {
    let definitions = read_files(&[
        process_file(
            "<callActivity id='A' calledElement='Q'/>\n<callActivity id='B' calledElement='Twice'/>",
        ),
        file(
            "<process id='Q'><complexGateway id='g'/>
            <callActivity id='C' calledElement='Box'/>
            <callActivity id='D' calledElement='Missing'/></process>
            <process id='Box'/><process id='Twice'><task id='T'/></process>",
        ),
        file("<process id='Twice'><task id='T'/></process>"),
    ]);
    assert_snapshot!(messages(definitions.select(None).unwrap()), @r#"
    error: m.bpmn:3: B: the process "Twice" that it calls is in both more.bpmn and most.bpmn; leave one of the files out
    error: more.bpmn:1: g: complex gateways are not supported; use an inclusive, exclusive or parallel gateway
    warning: more.bpmn:2: C: the process "Box" that it calls is empty, so it runs as a plain task
    warning: more.bpmn:3: D: the process "Missing" that it calls is not in the file, so it runs as a task that waits; a further file can supply it
    "#);
}

#[test]
fn the_namespace_of_a_call_picks_among_processes_with_one_id() {
    let definitions = read_files(&[
        process_file("<callActivity id='A' calledElement='other:P'/>").replacen(
            ' ',
            " xmlns:other='urn:other' ",
            1,
        ),
        process_file("<task id='B'/>").replacen(' ', " targetNamespace='urn:other' ", 1),
    ]);
    let model = definitions.select(None).unwrap().model.as_ref().unwrap();
    assert_eq!(trace(model, "P#begin"), ["B"]);
}

#[test]
fn global_tasks_and_camunda_8_calls_are_found() {
    let read = read(&file(
        "<globalUserTask id='G'/><process id='Q'><task id='C'/></process>
        <process id='P'><callActivity id='A' calledElement='G'/>
          <callActivity id='B'><extensionElements>
            <calledElement xmlns='http://camunda.org/schema/zeebe/1.0' processId='Q'/>
          </extensionElements></callActivity>
        </process>",
    ));
    let model = read.model.unwrap();
    assert!(matches!(
        element(&model, "A").kind,
        Kind::Task {
            kind: TaskKind::User,
            ..
        }
    ));
    assert_eq!(trace(&model, "P#begin"), ["A C"]);
}

#[test]
fn oddities_of_the_file_are_warnings_of_its_processes() {
    let read = read(&file(
        "<choreography id='Dance'/>
        <process id='P'><task id='A'/><textAnnotation id='note'/>
        <textAnnotation id='note'/></process>",
    ));
    assert_snapshot!(messages(&read), @"warning: m.bpmn:3: note: this id is also used on line 2; give each element its own");
}
