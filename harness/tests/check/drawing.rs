//! Models in a few lines.
//!
//! | Line | Meaning |
//! |---|---|
//! | `a > b > c`, `a > b if x`, `a > b else` | Flows. An id's start tells its kind; any other is a task. |
//! | `A: text` | The annotation of a task, or the script of a `script…` |
//! | `e on A timer`, `e beside A PT1H` | An interrupting or non-interrupting boundary event |
//! | `e throws error`, `e catches signal`, `e begins timer` | Other events. `joins` begins without interrupting. |
//! | `S {`, `S x3 {`, `S handler {` … `}` | A sub-process |
//! | `var uint x;` | Declarations |

use std::fmt::Write;

use indexmap::IndexMap;
use instar_bpmn::Source;
use instar_core::encoding::Model;

pub(crate) fn xml(drawing: &str) -> String {
    file(&[("P", drawing)])
}

pub(crate) fn file(processes: &[(&str, &str)]) -> String {
    let mut text = "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><signal id='sig' name='sig'/>".to_owned();
    for (id, drawing) in processes {
        _ = write!(
            text,
            "<process id='{id}'>{}</process>",
            scope(&mut drawing.lines(), &mut 0, id)
        );
    }
    text + "</definitions>"
}

pub(crate) fn model(drawing: &str) -> Model {
    read(&xml(drawing))
}

pub(crate) fn read(text: &str) -> Model {
    let source = Source {
        name: "m.bpmn",
        bytes: text.as_bytes(),
    };
    let definitions =
        instar_bpmn::read(&[source], instar_bpmn::Options::default()).expect("a usable file");
    let model = definitions.select(None).expect("one process").model.clone();
    model.unwrap_or_else(|problems| panic!("{problems}\n{text}"))
}

#[derive(Default)]
struct Shape {
    tag: Option<&'static str>,
    attributes: String,
    content: String,
}

fn scope<'a>(
    lines: &mut impl Iterator<Item = &'a str>,
    flows: &mut usize,
    process: &str,
) -> String {
    let (mut text, mut shapes) = (String::new(), IndexMap::<&str, Shape>::new());
    while let Some(line) = lines.next().map(str::trim).filter(|line| *line != "}") {
        let words: Vec<&str> = line.split_whitespace().collect();
        let trigger = |kind: &str| match kind {
            "signal" => "<signalEventDefinition signalRef='sig'/>".to_owned(),
            _ if kind.starts_with('P') => format!(
                "<timerEventDefinition><timeDuration>{kind}</timeDuration></timerEventDefinition>"
            ),
            _ => format!("<{kind}EventDefinition/>"),
        };
        let (tag, attributes, content) = match words[..] {
            [] => continue,
            ["var", ..] => {
                _ = write!(
                    text,
                    "<documentation><![CDATA[{}]]></documentation>",
                    &line[4..]
                );
                continue;
            }
            [_, ">", ..] => {
                let (path, condition) = line
                    .split_once(" if ")
                    .unwrap_or((line.trim_end_matches(" else"), ""));
                let ids: Vec<&str> = path.split(" > ").collect();
                for (from, to) in ids.iter().zip(&ids[1..]) {
                    *flows += 1;
                    let id = format!("{process}{flows}");
                    _ = write!(
                        text,
                        "<sequenceFlow id='{id}' sourceRef='{from}' targetRef='{to}'>\
                        <conditionExpression><![CDATA[{condition}]]></conditionExpression></sequenceFlow>"
                    );
                    let source = shapes.entry(from).or_default();
                    if line.ends_with(" else") && *from == ids[0] {
                        _ = write!(source.attributes, " default='{id}'");
                    }
                    shapes.entry(to).or_default();
                }
                continue;
            }
            [id, ..] if id.ends_with(':') => {
                let tag = if id.starts_with("script") {
                    "script"
                } else {
                    "documentation"
                };
                (
                    None,
                    String::new(),
                    format!("<{tag}><![CDATA[{}]]></{tag}>", &line[id.len()..]),
                )
            }
            [_, how @ ("on" | "beside"), host, kind] => (
                Some("boundaryEvent"),
                format!(" attachedToRef='{host}' cancelActivity='{}'", how == "on"),
                trigger(kind),
            ),
            [_, how @ ("begins" | "joins"), kind] => (
                Some("startEvent"),
                format!(" isInterrupting='{}'", how == "begins"),
                trigger(kind),
            ),
            [_, "throws", kind @ ("error" | "terminate")] => {
                (Some("endEvent"), String::new(), trigger(kind))
            }
            [_, "throws", kind] => (Some("intermediateThrowEvent"), String::new(), trigger(kind)),
            [_, "catches", kind] => (Some("intermediateCatchEvent"), String::new(), trigger(kind)),
            [_, .., "{"] => {
                let times = words[1].strip_prefix('x').map(|times| {
                    format!("<multiInstanceLoopCharacteristics><loopCardinality>{times}</loopCardinality></multiInstanceLoopCharacteristics>")
                });
                let content = times.unwrap_or_default() + &scope(lines, flows, process);
                (
                    Some("subProcess"),
                    format!(" triggeredByEvent='{}'", words[1] == "handler"),
                    content,
                )
            }
            _ => panic!("cannot draw {line:?}"),
        };
        let shape = shapes.entry(words[0].trim_end_matches(':')).or_default();
        (shape.tag, shape.content) = (tag, content);
        shape.attributes += &attributes;
    }
    for (
        id,
        Shape {
            tag,
            attributes,
            content,
        },
    ) in shapes
    {
        let kinds = [
            ("start", "startEvent"),
            ("end", "endEvent"),
            ("xor", "exclusiveGateway"),
            ("and", "parallelGateway"),
            ("or", "inclusiveGateway"),
            ("race", "eventBasedGateway"),
            ("script", "scriptTask"),
        ];
        let by_id = kinds
            .iter()
            .find(|(start, _)| id.starts_with(start))
            .map(|(_, tag)| *tag);
        let tag = tag.or(by_id).unwrap_or("userTask");
        _ = write!(text, "<{tag} id='{id}'{attributes}>{content}</{tag}>");
    }
    text
}
