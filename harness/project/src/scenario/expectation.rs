//! What may follow `expect`, and whether it holds.

use indexmap::IndexSet;
use instar_core::encoding::{ElementRef, Model, VariableIndex};
use instar_core::state::Case;
use instar_models::describe;
use instar_models::names::Names;
use instar_runner::run::StateReport;
use instar_steps::DryRun;
use instar_util::text::nearest;

use super::read::first_word;

const NOTHING: &str = "nothing";

#[derive(Debug, PartialEq)]
pub(crate) enum Expectation {
    /// These tasks wait and no others do, and these events can occur.
    Waiting(Vec<String>),
    Value {
        /// The position of the instance, if not all that have the variable are meant.
        instance: Option<usize>,
        name: String,
        value: String,
    },
    Running,
    Ended,
    /// With the code of the error.
    Failed(String),
    Version(usize),
}

impl Expectation {
    pub(super) fn read(text: &str) -> Result<Self, String> {
        let usage = || {
            "expected `waiting TASK, TASK`, `NAME = VALUE`, `running`, `ended`, `failed CODE` or `version NUMBER` after `expect`".to_owned()
        };
        let (word, rest) = first_word(text);
        // A variable may be called `ended`.
        let word = if rest.starts_with('=') { "" } else { word };
        Ok(match (word.to_lowercase().as_str(), rest) {
            ("running", "") => Self::Running,
            ("ended", "") => Self::Ended,
            ("waiting" | "failed", "") => return Err(usage()),
            ("waiting", _) if rest.eq_ignore_ascii_case(NOTHING) => Self::Waiting(Vec::new()),
            ("waiting", _) => Self::Waiting(names(rest)?),
            ("failed", _) => Self::Failed(rest.trim_matches('"').to_owned()),
            ("version", _) => Self::Version(rest.parse().map_err(|_| usage())?),
            _ => {
                let (name, value) = text.split_once('=').ok_or_else(usage)?;
                let placed = name.strip_prefix('[').and_then(|it| it.split_once(']'));
                let instance = placed.map(|(number, _)| number.parse().map_err(|_| usage()));
                Self::Value {
                    instance: instance.transpose()?,
                    name: placed.map_or(name, |(_, name)| name).trim().to_owned(),
                    value: value.trim().to_owned(),
                }
            }
        })
    }

    /// The error says what is so instead.
    pub(super) fn check(&self, now: &DryRun, state: &StateReport) -> Result<(), String> {
        let (model, case) = (now.model(state.case - 1), &now.moved(state.case - 1).case);
        let holds = match self {
            Self::Waiting(names) => is_waiting(model, case, names)?,
            Self::Value {
                instance,
                name,
                value,
            } => return has_value(model, case, *instance, name, value),
            Self::Running => !state.ended,
            Self::Ended => state.ended && state.failed.is_none(),
            Self::Failed(code) => state.failed.as_ref() == Some(code),
            Self::Version(version) if *version == state.version => true,
            Self::Version(_) => return Err(format!("version {}", state.version)),
        };
        let (tasks, events) = describe::waiting(model, case);
        match &state.failed {
            _ if holds => Ok(()),
            Some(code) => Err(format!("failed {code}")),
            None if state.ended => Err("ended".to_owned()),
            None => Err(format!(
                "waiting {}",
                listed(model, &[tasks, events].concat())
            )),
        }
    }
}

/// Names between commas. One that has a comma is in quotes.
fn names(mut text: &str) -> Result<Vec<String>, String> {
    let mut names = Vec::new();
    loop {
        let (name, rest) = match text.strip_prefix('"') {
            Some(quoted) => quoted
                .split_once('"')
                .ok_or("a name has no closing quote")?,
            None => text.split_at(text.find(',').unwrap_or(text.len())),
        };
        names.push(name.trim().to_owned());
        match rest.trim_start().strip_prefix(',') {
            Some(rest) => text = rest.trim_start(),
            None if rest.is_empty() => return Ok(names),
            None => return Err(format!("expected a comma before {:?}", rest.trim())),
        }
    }
}

/// The elements as `expect waiting` takes them.
pub(crate) fn listed(model: &Model, elements: &[ElementRef]) -> String {
    let names = Names::of(model);
    let spell = |at: &ElementRef| {
        let (label, name) = (&model[*at].label, model[*at].label.text());
        let is_own = |other: &ElementRef| model[*other].label.id == label.id;
        if !names.by_id_or_name(name).iter().all(is_own) || name.contains(['"', '“', '”', '„', '‘'])
        {
            label.id.clone()
        } else if name.contains([',', '=']) || name.eq_ignore_ascii_case(NOTHING) {
            format!("\"{name}\"")
        } else {
            name.to_owned()
        }
    };
    match Vec::from_iter(IndexSet::<_>::from_iter(elements.iter().map(spell))) {
        spelt if spelt.is_empty() => NOTHING.to_owned(),
        spelt => spelt.join(", "),
    }
}

fn is_waiting(model: &Model, case: &Case, expected: &[String]) -> Result<bool, String> {
    let (names, (tasks, events)) = (Names::of(model), describe::waiting(model, case));
    let (mut named, mut holds) = (Vec::new(), true);
    for name in expected {
        let elements = names.by_id_or_name(name);
        if elements.is_empty() {
            let guess = names
                .nearest(name)
                .map(|it| format!("; did you mean {it:?}?"));
            return Err(format!(
                "no task or event has the id or name {name:?}{}",
                guess.unwrap_or_default()
            ));
        }
        holds &= (elements.iter()).any(|at| tasks.contains(at) || events.contains(at));
        named.extend_from_slice(elements);
    }
    Ok(holds && tasks.iter().all(|at| named.contains(at)))
}

fn has_value(
    model: &Model,
    case: &Case,
    instance: Option<usize>,
    name: &str,
    text: &str,
) -> Result<(), String> {
    let instances = case.instances.iter().enumerate();
    let instances = instances.filter(|(position, _)| instance.is_none_or(|it| it == *position));
    let variables = instances.flat_map(|(position, instance)| {
        let node = &model[instance.node];
        let all = (0..=u8::MAX).zip(node.variables().iter().zip(&instance.variables));
        all.filter(|(index, _)| node.shows(VariableIndex(*index)))
            .map(move |(_, (variable, value))| (position, variable, value))
    });
    let variables = Vec::from_iter(variables);
    let mut own = Vec::from_iter(variables.iter().filter(|it| it.1.name == name));
    match own.first() {
        None => {
            let guess = nearest(name, variables.iter().map(|it| it.1.name.as_str()));
            let guess = guess.map(|it| format!("; did you mean {it:?}?"));
            return Err(format!(
                "nothing that runs has a variable {name:?}{}",
                guess.unwrap_or_default()
            ));
        }
        // The process's own hides those of what it calls.
        Some((0, ..)) => own.truncate(1),
        Some(_) => {}
    }
    for (position, variable, value) in &own {
        let place = if own.len() > 1 {
            format!("[{position}] ")
        } else {
            String::new()
        };
        let got = format!("{place}{name} = {}", variable.ty.show(value));
        match variable.ty.parse(text) {
            Ok(expected) if expected == **value => {}
            Ok(_) => return Err(got),
            Err(why) => {
                return Err(format!(
                    "{got}, and what is expected is no value of it: {why}"
                ));
            }
        }
    }
    Ok(())
}
