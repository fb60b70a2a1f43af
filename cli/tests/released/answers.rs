//! Compares today's answers with those of a released binary.

use std::path::Path;

use serde_json::Value;

use crate::released::read_json;

/// Asks each question in `answers.json` again. An answer may have gained fields, and is otherwise the same.
pub(crate) fn assert_same_answers(folder: &Path, ask: impl Fn(&str) -> Value) {
    let answers = read_json(&folder.join("answers.json"));
    for (question, then) in answers.as_object().expect("it is by question") {
        assert_kept(then, &ask(question), question);
    }
}

fn assert_kept(then: &Value, now: &Value, path: &str) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            for (field, then) in then {
                let path = format!("{path}.{field}");
                let now = now.get(field).unwrap_or_else(|| panic!("{path} is gone"));
                assert_kept(then, now, &path);
            }
        }
        (Value::Array(then), Value::Array(now)) if then.len() == now.len() => {
            for (position, (then, now)) in then.iter().zip(now).enumerate() {
                assert_kept(then, now, &format!("{path}[{position}]"));
            }
        }
        _ => assert_eq!(then, now, "{path}"),
    }
}
