//! A running `instar-model`, and where its answer differs from the one expected.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use instar_models::Error;
use instar_models::wire::Json;
use serde_json::Value;

pub(super) struct LeanModel {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl LeanModel {
    pub(super) fn start(file: &Path) -> Result<Self, Error> {
        let spawn = || {
            // A bare name would be looked for on the PATH.
            let mut command = Command::new(std::path::absolute(file)?);
            let mut child = command
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()?;
            let pipes = child.stdin.take().zip(child.stdout.take());
            let (input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
            let output = BufReader::new(output);
            io::Result::Ok(Self {
                child,
                input,
                output,
            })
        };
        spawn().map_err(|why| Error::new(format!("cannot run {file:?}: {why}")))
    }

    pub(super) fn ask(&mut self, command: &Json) -> Result<String, Error> {
        let mut exchange = || {
            self.input.write_all(format!("{command}\n").as_bytes())?;
            let mut line = String::new();
            self.output.read_line(&mut line)?;
            io::Result::Ok(line)
        };
        exchange().map_err(no_answer)
    }
}

impl Drop for LeanModel {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn no_answer(why: impl Display) -> Error {
    Error::new(format!("the Lean model gave no answer: {why}"))
}

pub(super) fn parse(line: &str) -> Result<Value, Error> {
    line.parse().map_err(no_answer)
}

/// The path to the first part of `expected` that `found` has otherwise, and what each has there.
pub(super) fn difference<'v>(
    expected: &'v Value,
    found: &'v Value,
) -> Option<(String, &'v Value, &'v Value)> {
    let inside = |key: String, expected, found| {
        let (path, expected, found) = difference(expected, found)?;
        Some((format!("/{key}{path}"), expected, found))
    };
    match (expected, found) {
        _ if expected == found => None,
        (Value::Object(fields), Value::Object(_)) => {
            (fields.iter()).find_map(|(key, field)| inside(key.clone(), field, &found[key]))
        }
        (Value::Array(items), Value::Array(others))
            if items.len() == others.len() && items.iter().all(Value::is_object) =>
        {
            let mut pairs = items.iter().zip(others).enumerate();
            pairs.find_map(|(position, (item, other))| inside(position.to_string(), item, other))
        }
        _ => Some((String::new(), expected, found)),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::difference;

    #[test]
    fn a_difference_is_found_at_any_depth_and_only_in_what_is_expected() {
        let expected = json!({"cases": [{"tokens": [1]}, {"tokens": [2]}]});
        let path = |found| difference(&expected, &found).map(|it| it.0);
        let with_more = json!({"budget": [9], "cases": [{"tokens": [1]}, {"tokens": [2]}]});
        assert_eq!(path(with_more), None);
        let other = json!({"cases": [{"tokens": [1]}, {"tokens": [2, 3]}]});
        assert_eq!(path(other).unwrap(), "/cases/1/tokens");
        assert_eq!(path(json!({"cases": [{"tokens": [1]}]})).unwrap(), "/cases");
        assert_eq!(path(json!({})).unwrap(), "/cases");
        assert_eq!(path(json!([])).unwrap(), "");
    }
}
