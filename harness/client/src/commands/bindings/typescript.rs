//! The bindings as a TypeScript module. Users' text appears only in string literals, which are ASCII.

use std::fmt::Write;

use serde_json::{Value, json};

use super::BindingsReport;

const HEAD: &str = include_str!("head.ts");
const VALUES: &str = include_str!("values.ts");
const CALLS: &str = include_str!("calls.ts");
const START: &str = include_str!("start.ts");
const RELEASED_START: &str = include_str!("start-0.1.0.ts");

/// The IFlow of release 0.1.0 has only the plain start.
pub(super) fn module(report: &BindingsReport, has_released_flows: bool) -> String {
    let indexes = &report.indexes;
    let constants = [
        (
            "deployment",
            "The version to which these bindings belong.",
            json!(report.deployment),
        ),
        ("starts", "The start events, by id.", json!(indexes.starts)),
        (
            "steps",
            "The tasks and events that are checked in, by id.",
            json!(indexes.steps),
        ),
        (
            "flows",
            "The decision that takes each flow out of an open split.",
            json!(indexes.flows),
        ),
        (
            "processes",
            "The processes and sub-processes, by id.",
            json!(indexes.processes),
        ),
        ("roles", "The roles of the policy.", json!(indexes.roles)),
        (
            "abi",
            "The ABI of the model's IFlow and of its cases.",
            json!(report.abi),
        ),
    ];
    let mut source = HEAD.to_owned();
    for (name, comment, value) in constants {
        let value = literal(&value, true);
        _ = write!(
            source,
            "\n/** {comment} */\nexport const {name} = {value} as const;\n"
        );
    }
    let start = if has_released_flows {
        RELEASED_START
    } else {
        START
    };
    source.extend(
        [VALUES, CALLS, start]
            .into_iter()
            .flat_map(|part| ["\n", part]),
    );
    source
}

/// Only the outermost has its members on lines of their own.
fn literal(value: &Value, is_outermost: bool) -> String {
    let ((open, close), members): (_, Vec<_>) = match value {
        Value::String(text) => return string(text),
        Value::Array(items) => (
            ("[", "]"),
            items.iter().map(|it| literal(it, false)).collect(),
        ),
        Value::Object(fields) => {
            let field = |(name, it): (&String, _)| format!("{}: {}", key(name), literal(it, false));
            (("{", "}"), fields.iter().map(field).collect())
        }
        _ => return value.to_string(),
    };
    match is_outermost && !members.is_empty() {
        true => format!("{open}\n  {},\n{close}", members.join(",\n  ")),
        false => format!("{open}{}{close}", members.join(", ")),
    }
}

fn key(name: &str) -> String {
    match name {
        // Unless it is computed, this key sets the object's prototype.
        "__proto__" => format!("[{}]", string(name)),
        _ => string(name),
    }
}

fn string(text: &str) -> String {
    let mut literal = String::from('"');
    for unit in text.encode_utf16() {
        match u8::try_from(unit).map(char::from) {
            Ok(plain @ ('"' | '\\')) => literal.extend(['\\', plain]),
            // A page that inlines the module would end at `</script>`.
            Ok(plain @ ' '..='~') if plain != '<' => literal.push(plain),
            _ => _ = write!(literal, "\\u{unit:04x}"),
        }
    }
    literal + "\""
}
