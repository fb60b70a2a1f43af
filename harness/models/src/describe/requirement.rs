//! Why a step was stopped, in the words of the `require` that failed if one did.
//!
//! No message is stored on the chain. The oracle takes the step again, and the script's source has the words.

use std::fmt;

use indexmap::IndexMap;
use instar_core::encoding::{Arcs, ElementRef, Model};
use instar_core::oracle;
use instar_core::oracle::machine::{Environment, Given, Machine, Setting};
use instar_core::script::builtin::Builtin;
use instar_core::script::time::TimeOp;
use instar_core::script::{ExprKind, Halt, Place, Script, Statement, Type, Value, split_items};
use instar_core::state::{Case, Instance};
use instar_core::step::{MAX_KEY_BYTES, Refusal, Step, Stop};

use super::{awaited_message, element, stop};

/// The `require`, `assert` or `revert` at which a script stopped.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Requirement {
    /// Its condition as written. A `revert` has none.
    pub test: Option<String>,
    /// Its message as written, with the quotes.
    pub message: Option<String>,
    /// Its statement up to the keyword, such as `if (paid > due) revert`.
    pub lead: String,
    /// What the condition reads, by name.
    pub values: IndexMap<String, String>,
}

/// The message, or else the condition and the values in that.
impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.message, &self.test) {
            (Some(message), _) => f.write_str(message),
            (_, test) => write!(
                f,
                "`{}`{}",
                test.as_deref().unwrap_or(""),
                self.with_values()
            ),
        }
    }
}

impl Requirement {
    /// `, with paid = 3, due = 2`, or nothing.
    pub fn with_values(&self) -> String {
        let pairs = Vec::from_iter(
            self.values
                .iter()
                .map(|(name, it)| format!("{name} = {it}")),
        );
        match pairs.is_empty() {
            true => String::new(),
            false => format!(", with {}", pairs.join(", ")),
        }
    }
}

/// Why a step of a case in this state changed nothing.
pub fn stop_of(model: &Model, case: &Case, step: &Step, why: Stop) -> String {
    stop_at(model, case, step, why, None)
}

/// The same for a step at a time, if it has one.
pub(super) fn stop_at(
    model: &Model,
    case: &Case,
    step: &Step,
    why: Stop,
    time: Option<u64>,
) -> String {
    let (plain, key) = (stop(model, why), step.action.as_start().map(|it| it.key));
    match (why, key) {
        (Stop::Refused(Refusal::Stale), Some(key)) if key.len() > MAX_KEY_BYTES => {
            format!("its key has more than {MAX_KEY_BYTES} bytes")
        }
        (Stop::Refused(Refusal::Stale), Some(key)) if !key.is_empty() => {
            format!(
                "another case has the key {}",
                Type::String.show(&Value::Text(key.into()))
            )
        }
        (Stop::Refused(Refusal::NotEnabled(at)), _) => (step.action.instance().zip(time))
            .and_then(|(i, now)| super::time::refusal(model, case, (i, at), now))
            .unwrap_or(plain),
        (Stop::Refused(Refusal::ScriptFailed(at, _)), _) => {
            if let Some(message) = missing_message(model, case, step, at) {
                return format!("{} waits for {message}", element(model, at));
            }
            requirement_at(model, case, step, time)
                .map_or(plain.clone(), |words| format!("{plain}: {words}"))
        }
        _ => plain,
    }
}

/// The message whose lack fails the script at `at`, if that is the step's own element.
pub(super) fn missing_message(
    model: &Model,
    case: &Case,
    step: &Step,
    at: ElementRef,
) -> Option<String> {
    let is_early = oracle::waiting(model, case).iter().all(|it| it.at != at)
        && step.action.element(case) == Some(at);
    is_early.then(|| awaited_message(model, at))?
}

/// The message of the `require` at which a step fails, or else its condition and the values in that.
pub fn requirement(model: &Model, case: &Case, step: &Step) -> Option<String> {
    requirement_at(model, case, step, None).map(|it| it.to_string())
}

pub(super) fn requirement_at(
    model: &Model,
    case: &Case,
    step: &Step,
    time: Option<u64>,
) -> Option<Requirement> {
    // A case that exploration reached may have unknown values, on which no script runs.
    let is_known = |instance: &Instance| {
        let declared = model[instance.node].variables().iter();
        (declared.zip(&instance.variables)).all(|(it, value)| it.ty.holds(value))
    };
    case.instances.iter().all(is_known).then_some(())?;
    let mut failed = None;
    let observer = Observer {
        model,
        given: Given::new(&step.decisions),
        failed: &mut failed,
    };
    let machine = Machine::new(model, case, step.sender, observer);
    _ = time
        .into_iter()
        .fold(machine, Machine::at_time)
        .step(&step.action);
    failed
}

struct Observer<'a> {
    model: &'a Model,
    given: Given<'a>,
    failed: &'a mut Option<Requirement>,
}

impl Environment for Observer<'_> {
    fn decision(&mut self, instances: &[Instance], i: usize, at: ElementRef) -> Option<Arcs> {
        self.given.decision(instances, i, at)
    }

    fn has_decisions_left(&self) -> bool {
        self.given.has_decisions_left()
    }

    fn execute(&mut self, script: &Script, on: Setting, inputs: &[Value]) -> Result<(), Halt> {
        let Setting {
            instance,
            sender,
            clock,
            budget,
        } = on;
        let mut frame = Setting {
            instance,
            sender,
            clock,
            budget,
        }
        .frame();
        let result = frame.run(script, inputs);
        let mut requirements = Vec::new();
        for statement in script.body.iter().filter(|_| result.is_err()) {
            statement.walk(&mut |it| {
                requirements.extend(
                    matches!(it, Statement::Require(_)).then(|| (frame.failed_at(it), it.clone())),
                )
            });
        }
        let (locals, written) = (frame.locals, calls(&script.source));
        let Some(failed) = requirements.iter().position(|(has_failed, _)| *has_failed) else {
            return result;
        };
        let mut values = IndexMap::new();
        requirements[failed].1.expr().walk(&mut |it| {
            let (declared, value) = match it.kind {
                ExprKind::Read(Place::Variable(v)) => (
                    self.model[instance.node].variables().get(usize::from(v.0)),
                    &instance.variables[usize::from(v.0)],
                ),
                ExprKind::Read(Place::Local(n)) => {
                    (script.imports.get(usize::from(n)), &locals[usize::from(n)])
                }
                ExprKind::Sender => {
                    return values.extend([("msg.sender".to_owned(), sender.to_string())]);
                }
                _ if matches!(it.builtin(), Some(Builtin::Time(TimeOp::Timestamp, _))) => {
                    return values
                        .extend([("block.timestamp".to_owned(), clock.timestamp.to_string())]);
                }
                _ => return,
            };
            let shown = declared.filter(|it| !it.is_hidden());
            values.extend(shown.map(|it| (it.name.clone(), it.ty.show(value))));
        });
        *self.failed = written
            .get(failed)
            .filter(|_| written.len() == requirements.len())
            .and_then(|call| call.requirement(values));
        result
    }
}

/// Whether each requirement of a script is written as an `assert`, unless it has one and its source does not tell which.
pub fn asserts(script: &Script) -> Option<Vec<bool>> {
    let written = Vec::from_iter(
        calls(&script.source)
            .iter()
            .map(|it| it.keyword == "assert"),
    );
    let mut requirements = 0;
    for statement in &script.body {
        statement.walk(&mut |it| requirements += usize::from(matches!(it, Statement::Require(_))));
    }
    (written.len() == requirements || !written.contains(&true)).then_some(written)
}

/// A `require`, an `assert` or a `revert` in a source.
struct Call<'s> {
    lead: &'s str,
    keyword: &'s str,
    /// Each is on one line.
    arguments: Vec<String>,
}

impl Call<'_> {
    fn requirement(&self, values: IndexMap<String, String>) -> Option<Requirement> {
        let (test, message) = match (self.keyword, &self.arguments[..]) {
            ("revert", [message]) => (None, Some(message)),
            (_, [test, message]) => (Some(test), Some(message)),
            (_, [test]) => (Some(test), None),
            _ => return None,
        };
        Some(Requirement {
            test: test.cloned(),
            message: message.cloned(),
            lead: self.lead.to_owned(),
            values,
        })
    }
}

fn calls(source: &str) -> Vec<Call<'_>> {
    let code = masked(source);
    let is_word = |it: char| it.is_alphanumeric() || "_$.".contains(it);
    let call = |(open, _)| {
        let before = code[..open].trim_end();
        let keyword = &source[before.trim_end_matches(is_word).len()..before.len()];
        let (items, _) = split_items(&code[open + 1..])
            .filter(|_| ["require", "assert", "revert"].contains(&keyword))?;
        let written = |item: &str| {
            let text = &source[item.as_ptr().addr() - code.as_ptr().addr()..][..item.len()];
            Vec::from_iter(text.split(char::is_control).map(str::trim)).join(" ")
        };
        Some(Call {
            lead: &source[before.rfind(';').map_or(0, |it| it + 1)..before.len()],
            keyword,
            arguments: items.into_iter().map(written).collect(),
        })
    };
    code.match_indices('(').filter_map(call).collect()
}

/// The source byte for byte, with its strings as `~`, its comments blank and its inner brackets square.
fn masked(source: &str) -> String {
    let (mut code, mut rest, mut depth) = (String::new(), source, 0usize);
    while let Some(first) = rest.chars().next() {
        let until = |end: &str| {
            rest[2..]
                .find(end)
                .map_or(rest.len(), |it| 2 + it + end.len())
        };
        let (length, mask) = match first {
            '/' if rest.starts_with("//") => (until("\n"), ' '),
            '/' if rest.starts_with("/*") => (until("*/"), ' '),
            '"' | '\'' => {
                let mut is_escaped = true;
                let closes = |it: char| {
                    !std::mem::replace(&mut is_escaped, false) && {
                        is_escaped = it == '\\';
                        it == first
                    }
                };
                (rest.find(closes).map_or(rest.len(), |it| it + 1), '~')
            }
            '(' => {
                depth += 1;
                (1, if depth > 1 { '[' } else { '(' })
            }
            ')' => {
                depth = depth.saturating_sub(1);
                (1, if depth > 0 { ']' } else { ')' })
            }
            ';' => {
                depth = 0;
                (1, ';')
            }
            _ => (first.len_utf8(), if first.is_ascii() { first } else { '_' }),
        };
        code.extend(std::iter::repeat_n(mask, length));
        rest = &rest[length..];
    }
    code
}
