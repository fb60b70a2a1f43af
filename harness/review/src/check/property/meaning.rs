//! What a property says of one model: its names resolved, and its expression checked.

use instar_analysis::property::{Assertions, Claim, Constraint, Memory};
use instar_core::encoding::{ElementRef, Kind as Row, Model, Node, VariableIndex};
use instar_core::script::builtin::Builtin;
use instar_core::script::{Condition, ExprKind, Form};
use instar_core::solidity::Scope;
use instar_log::Event;
use instar_models::names::Names;
use instar_models::{Error, describe};
use instar_steps::events::EventMatcher;

use super::text::{Kind, Property};

/// A property, in terms of one model.
pub enum Meaning {
    /// One that the runs decide, whoever sends their steps.
    Claim(Claim),
    /// No account does one of the first elements and one of the second.
    Separation([Vec<ElementRef>; 2]),
}

/// Finds the elements of a name, or tells why there are none.
type Find<'a> = &'a dyn Fn(&str) -> Result<Vec<ElementRef>, String>;

impl Property {
    /// Whether it is about who does the tasks of a model.
    pub fn needs_actors(&self, model: &Model) -> bool {
        matches!(self.meaning(model), Ok(Meaning::Separation(_)))
    }

    /// For an invariant, a sentence on each inner scope with a variable of a name that it reads in the process.
    pub(crate) fn namesakes(&self, model: &Model) -> Vec<String> {
        let inner = inner_variables(model, &self.arguments).filter(|_| self.kind == Kind::Always);
        let words = |(name, node): (&str, &Node)| {
            let (process, scope) = (model.root().label(), node.label());
            format!(
                "`{name}` is the variable of {process}; {scope} has one of its own, which is not covered"
            )
        };
        inner.map(words).collect()
    }

    /// What it says of a model.
    pub fn meaning(&self, model: &Model) -> Result<Meaning, Error> {
        self.meaning_by(model, &|name| elements(model, name))
    }

    pub(super) fn meaning_by(&self, model: &Model, find: Find) -> Result<Meaning, Error> {
        let meaning = || {
            Ok(Meaning::Claim(match self.kind {
                Kind::Declare(template) => Claim::Trace(Constraint {
                    template,
                    activities: match template.is_unary() {
                        true => [find(&self.arguments)?, Vec::new()],
                        false => self.pair(find, template.minds_neighbours())?,
                    },
                }),
                Kind::Always => Claim::Invariant(invariant(model, &self.arguments)?),
                Kind::NoFailedAssert => Claim::Assertions(assertions(model)?),
                Kind::Separation => return Ok(Meaning::Separation(self.pair(find, false)?)),
            }))
        };
        meaning().map_err(|why: String| self.error(&why))
    }

    /// A name may have commas in it, so each is tried as the one between the two.
    fn pair(&self, find: Find, may_be_same: bool) -> Result<[Vec<ElementRef>; 2], String> {
        let text = &self.arguments;
        let at_comma = |(at, _)| Ok([find(text[..at].trim())?, find(text[at + 1..].trim())?]);
        let readings = text.match_indices(',').map(at_comma);
        let [a, b] = (readings.reduce(|first: Result<_, String>, next| first.or(next)))
            .ok_or("it needs two tasks, with a comma between them")??;
        match !may_be_same && a.iter().any(|at| b.contains(at)) {
            true => Err(
                "it needs two different tasks; `Absence2[A]` says that A is done at most once"
                    .to_owned(),
            ),
            false => Ok([a, b]),
        }
    }
}

/// The tasks or awaited events with a name or an id.
pub(super) fn elements(model: &Model, name: &str) -> Result<Vec<ElementRef>, String> {
    let names = Names::of(model);
    let found = names.by_name_or_id(name);
    let is_task = |at: &ElementRef| matches!(model[*at].kind, Row::Task { .. });
    match found.first() {
        Some(at) if model[*at].waits() => Ok(found.to_vec()),
        Some(_) if found.iter().any(is_task) => Ok(found.iter().copied().filter(is_task).collect()),
        Some(at) => Err(format!(
            "{} is in no trace; name a task, or an event that is checked in",
            describe::element(model, *at)
        )),
        None => {
            let hint = names
                .nearest(name)
                .map(|it| format!("; did you mean {it:?}?"));
            let (process, hint) = (model.root().label(), hint.unwrap_or_default());
            Err(format!("{process} has no task {name:?}{hint}"))
        }
    }
}

pub(super) fn invariant(model: &Model, text: &str) -> Result<Condition, String> {
    let scope = Scope {
        data: &model.root().parts().data,
        enclosing: &[],
    };
    let process = model.root().label();
    let is_of_root = |name: &str| model.root().variables().iter().any(|it| it.name == name);
    if let Some((name, node)) = inner_variables(model, text).find(|(name, _)| !is_of_root(name)) {
        return Err(format!(
            "`{name}` is a variable of {}, and an invariant reads only those of {process}; keep the value in one of those, \
             or `assert` it where it is set and check `No Failed Assert`",
            node.label()
        ));
    }
    let written = instar_bpmn::engine_condition(text, model.root().variables());
    let is_solidity = written.is_none();
    let test = match written {
        Some(test) => test.map_err(|why| format!("in {process}, it {why}"))?,
        None => (scope.condition(text)).map_err(|why| {
            let is_feel = model.root().variables().iter().any(|it| it.ty.is_decimal());
            let hint = if is_feel {
                "; for decimals write FEEL, after a `=`"
            } else {
                ""
            };
            format!("in {process}, {why}{hint}")
        })?,
    };
    let mut fault = None;
    test.expr.walk(&mut |it| {
        let is_compound = |form| matches!(form, Form::Decimal(_) | Form::List(_));
        match &it.kind {
            ExprKind::Sender => fault = Some("a state has no sender"),
            ExprKind::Convert(from) if is_solidity && is_compound(from.ty.form()) => {
                fault = Some("Solidity has no decimals; write it in FEEL, after a `=`");
            }
            _ if matches!(it.builtin(), Some(Builtin::Time(..))) => {
                fault = Some("a state has no time");
            }
            _ => {}
        }
    });
    fault.map_or(Ok(test), |why| Err(why.to_owned()))
}

/// The variables of sub-processes and callees that an expression names, each with its scope.
fn inner_variables<'a>(
    model: &'a Model,
    text: &'a str,
) -> impl Iterator<Item = (&'a str, &'a Node)> {
    let outside_strings = text.split(['"', '\'']).step_by(2);
    let words = outside_strings
        .flat_map(|it| it.split(|c: char| !c.is_alphanumeric() && !"_$.".contains(c)));
    model.nodes().skip(1).flat_map(move |(_, node)| {
        let (declared, words) = (
            (0..=u8::MAX).map(VariableIndex).zip(node.variables()),
            words.clone(),
        );
        let named = declared
            .filter(move |(v, it)| node.shows(*v) && words.clone().any(|word| word == it.name));
        named.map(move |(_, it)| (it.name.as_str(), node))
    })
}

fn assertions(model: &Model) -> Result<Assertions, String> {
    let mut found = Vec::new();
    for (at, row) in model.elements() {
        let Some(script) = &row.script else {
            continue;
        };
        let are_asserts = describe::asserts(script).ok_or_else(|| {
            let name = describe::element(model, at);
            format!("the `assert`s of {name} cannot be told from its other requirements")
        })?;
        found.extend(are_asserts.contains(&true).then_some((at, are_asserts)));
    }
    Assertions::new(model, &found).map_err(|why| why.to_string())
}

/// Whether a log tells all that a constraint sees: not if it names what the log may leave out.
pub fn is_logged(constraint: &Constraint, model: &Model, matcher: &EventMatcher) -> bool {
    constraint.automatic(model).is_empty()
        && !matcher
            .silent_events()
            .iter()
            .any(|at| constraint.names(*at))
}

/// What a constraint remembers of logged events. An activity that the model lacks counts as some other task.
pub fn remember(
    constraint: &Constraint,
    model: &Model,
    matcher: &EventMatcher,
    events: &[Event],
) -> Memory {
    events.iter().fold(Memory::START, |memory, event| {
        let targets = || {
            matcher.activities[event.activity]
                .targets
                .iter()
                .map(|it| it.at)
        };
        let [a, b] =
            (constraint.activities.each_ref()).map(|own| targets().any(|at| own.contains(&at)));
        let is_task = |at: ElementRef| matches!(model[at].kind, Row::Task { waits: true, .. });
        match a || b || targets().any(is_task) || targets().next().is_none() {
            true => constraint.template.next(memory, a, b),
            false => memory,
        }
    })
}
