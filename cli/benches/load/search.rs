//! Searches among many cases that have keys, data, roles and deadlines, and a start with all of them.

use std::time::Instant;

use serde_json::json;

use crate::client::{Process, command};
use crate::clients::{ask, spread, text, time_of, timed};
use crate::{CLIENTS, folder};

const CASES: usize = 100_000;
const REPEATS: usize = 100;

const MODEL: &str = r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"
  xmlns:camunda="http://camunda.org/schema/1.0/bpmn"><process id="Order">
  <laneSet><lane id="Buyer" name="Buyer"><flowNodeRef>Approve</flowNodeRef></lane></laneSet>
  <startEvent id="Start"><extensionElements>
    <camunda:formData><camunda:formField id="amount" type="long"/></camunda:formData>
  </extensionElements></startEvent>
  <userTask id="Approve"/>
  <boundaryEvent id="Late" attachedToRef="Approve">
    <timerEventDefinition><timeDuration>P30D</timeDuration></timerEventDefinition>
  </boundaryEvent>
  <endEvent id="End"/>
  <sequenceFlow id="a" sourceRef="Start" targetRef="Approve"/>
  <sequenceFlow id="b" sourceRef="Approve" targetRef="End"/>
  <sequenceFlow id="c" sourceRef="Late" targetRef="End"/>
</process></definitions>"#;

pub(crate) fn run(cases: Option<usize>) {
    let (data, cases) = (folder(), cases.unwrap_or(CASES));
    let mut server = Process::spawn(&mut command(data.path()));
    let model =
        json!({ "bpmn": MODEL, "inferInputs": true, "policy": "{ Buyer is case-creator; }" });
    let flow =
        text(&ask(&server, "POST /interpreter/models", &model.to_string())["iFlow"]["address"]);
    let (list, buyer) = (
        format!("/i-flow/p-cases/{flow}"),
        text(&ask(&server, "GET /service", "")["accounts"][0]),
    );
    let body = |number| {
        json!({ "key": format!("PO-{number}"), "inputParameters": [number % 1000] }).to_string()
    };
    let bodies = Vec::from_iter((0..cases).map(body));
    let starts = Vec::from_iter(
        bodies
            .iter()
            .map(|body| (format!("POST {list}"), body.as_str())),
    );
    timed(&format!("{cases} cases, start"), &server, CLIENTS, &starts);

    let queries = [
        ("key=PO-77".to_owned(), 1),
        (format!("search=po-{}", cases - 1), 1),
        ("number=77".to_owned(), 1),
        ("variable=amount&value=77".to_owned(), cases.div_ceil(1000)),
        ("waiting=Approve".to_owned(), cases),
        ("version=1".to_owned(), cases),
        (format!("holder={buyer}"), cases),
        ("dueBefore=9000-01-01".to_owned(), cases),
    ];
    let paths = queries.map(|(query, total)| (format!("{list}?{query}"), total));
    let others = [format!("{list}/counts"), format!("/worklist?actor={buyer}")];
    for (path, total) in paths.into_iter().chain(others.map(|path| (path, cases))) {
        assert_eq!(
            ask(&server, &format!("GET {path}"), "")["total"],
            total,
            "{path}"
        );
        let waits = (0..REPEATS).map(|_| time_of(&server, &path)).collect();
        println!("{}: {}", path.replace(&list, "cases"), spread(waits));
    }
    server.kill();
    let began = Instant::now();
    let server = Process::spawn(&mut command(data.path()));
    println!("restart: {:.1} s", began.elapsed().as_secs_f64());
    assert_eq!(ask(&server, &format!("GET {list}"), "")["total"], cases);
}
