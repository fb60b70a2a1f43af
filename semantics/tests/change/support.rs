//! Small models, and cases of them.

use instar_semantics::bpmn::{self, Options, Source};
use instar_semantics::encoding::Model;

use crate::shorthand::process_file;

/// The model of a process. An id that only flows mention is declared by its first letters: `s` is the
/// start, `e` an end, `xor` and `and` are gateways, and a capital is a task. `{ID` and `}` enclose a sub-process.
pub(crate) fn model(content: &str) -> Model {
    let (mut text, mut declared) = (String::new(), Vec::new());
    for line in content.lines().map(str::trim) {
        if !line.contains('<') && line.contains(" > ") {
            for id in line.split(" if").next().unwrap_or(line).split(" > ") {
                let is_written = [format!("id='{id}'"), format!("{{{id}\n")]
                    .iter()
                    .any(|form| content.contains(form));
                if !is_written && !declared.contains(&id) {
                    declared.push(id);
                    text += &format!("<{} id='{id}'/>\n", tag(id));
                }
            }
        }
        text += &match line.strip_prefix('{') {
            Some(id) => format!("<subProcess id='{id}'>\n"),
            None if line == "}" => "</subProcess>\n".to_owned(),
            None => format!("{line}\n"),
        };
    }
    let file = process_file(&text);
    let source = Source {
        name: "m.bpmn",
        bytes: file.as_bytes(),
    };
    let definitions = bpmn::read(&[source], Options::default()).expect("a usable file");
    let process = definitions.select(None).expect("one process");
    process.model.clone().expect("a process that can run")
}

fn tag(id: &str) -> &'static str {
    let tags = [
        ("s", "startEvent"),
        ("e", "endEvent"),
        ("xor", "exclusiveGateway"),
        ("and", "parallelGateway"),
    ];
    let found = tags.iter().find(|(prefix, _)| id.starts_with(prefix));
    found.map_or("task", |(_, tag)| tag)
}
