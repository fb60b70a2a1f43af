//! A short way to write events, pools and handlers. The harness's tests use it too.

use crate::shorthand;

const ENGINES: &str =
    "xmlns:c='http://camunda.org/schema/1.0/bpmn' xmlns:z='http://camunda.org/schema/zeebe/1.0'";

/// A file in the shorthand, with the prefixes `c` and `z` and with these lines besides.
///
/// | Line | Stands for |
/// |---|---|
/// | `task: A B` | Elements with no content |
/// | `endEvent message: e` | Events with a trigger, which may be a duration or a cycle |
/// | `on A message: e`, `beside A message: e` | Boundary events that interrupt, and that do not |
/// | `undo A by H` | A compensation boundary event, and the task `H` as its handler |
/// | `a ~ b` | A message flow |
pub(crate) fn sketch(content: &str) -> String {
    let lines = Vec::from_iter(content.lines().map(expand));
    shorthand::file(&lines.join("\n")).replacen(
        "<definitions",
        &format!("<definitions {ENGINES}"),
        1,
    )
}

fn expand(line: &str) -> String {
    let (head, ids) = line.split_once(": ").unwrap_or((line, ""));
    let (tag, attributes, inside) = match Vec::from_iter(head.split_whitespace())[..] {
        _ if line.contains('<') => return line.to_owned(),
        [from, "~", to] => {
            return format!("<messageFlow id='{from}-{to}' sourceRef='{from}' targetRef='{to}'/>");
        }
        ["undo", host, "by", handler] => {
            return expand(&format!("on {host} compensate: {host}-undo"))
                + &format!("<association sourceRef='{host}-undo' targetRef='{handler}'/>")
                + &format!("<task id='{handler}' isForCompensation='true'/>");
        }
        [tag] if !ids.is_empty() => (tag, String::new(), String::new()),
        [tag, trigger] => (tag, String::new(), definition(trigger)),
        [how @ ("on" | "beside"), host, trigger] => (
            "boundaryEvent",
            format!("attachedToRef='{host}' cancelActivity='{}'", how == "on"),
            definition(trigger),
        ),
        _ => return line.to_owned(),
    };
    let element = |id| format!("<{tag} id='{id}' {attributes}>{inside}</{tag}>");
    ids.split(' ').map(element).collect()
}

fn definition(trigger: &str) -> String {
    let tag = match trigger.as_bytes()[0] {
        b'P' => "timeDuration",
        b'R' => "timeCycle",
        _ => return format!("<{trigger}EventDefinition/>"),
    };
    format!("<timerEventDefinition><{tag}>{trigger}</{tag}></timerEventDefinition>")
}
