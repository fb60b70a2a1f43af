//! A fault and its witness, for someone who draws diagrams.

use indexmap::IndexSet;
use instar_analysis::explore::{FlowFault, Witness};
use instar_core::encoding::{Element, ElementRef, Gateway, Kind, Model, NodeIndex};
use instar_core::oracle;
use instar_core::script::decode_values;
use instar_core::state::Case;
use instar_core::step::{DEFAULT_SENDER, Emitted, Refusal, Step, Stop};
use instar_core::versions::Request;
use instar_models::describe;
use instar_util::text::alternatives;

use super::remedy::{self, Remedy};

/// The most names in one list.
const MAX_NAMES: usize = 6;

/// What is wrong at the end of a witness.
pub(crate) struct Explanation {
    pub(crate) lines: Vec<String>,
    /// The elements to blame.
    pub(crate) elements: IndexSet<ElementRef>,
    /// For the first line that has one.
    remedy: Option<Remedy>,
}

pub(crate) fn explain(model: &Model, fault: FlowFault, witness: &Witness) -> Explanation {
    let mut explanation = Explanation {
        lines: Vec::new(),
        elements: IndexSet::new(),
        remedy: None,
    };
    match (fault, witness.collision) {
        (FlowFault::Collision, Some(collision)) => explanation.collision(model, collision),
        (FlowFault::Livelock, _) => explanation.livelock(model, witness),
        _ => {
            explanation.stops(model, witness, |_| true);
            explanation.stranded_tokens(model, &witness.case);
        }
    }
    if explanation.lines.len() > MAX_NAMES {
        let more = explanation.lines.split_off(MAX_NAMES).len();
        explanation.lines.push(format!("and {more} more"));
    }
    if let Some(Remedy { blamed, cause, fix }) = explanation.remedy.take() {
        explanation.elements.extend(blamed);
        (explanation.lines).extend((!cause.is_empty()).then_some(cause));
        explanation.lines.push(format!("to fix it: {fix}"));
    }
    explanation
}

impl Explanation {
    fn say(&mut self, at: impl IntoIterator<Item = ElementRef>, line: String) {
        self.elements.extend(at);
        if !self.lines.contains(&line) {
            self.lines.push(line);
        }
    }

    fn advise(&mut self, fix: &'static str) {
        let (blamed, cause) = Default::default();
        self.remedy.get_or_insert(Remedy { blamed, cause, fix });
    }

    fn collision(&mut self, model: &Model, collision: Emitted) {
        let Emitted::Collision { at, arcs } = collision else {
            return;
        };
        let name = describe::element(model, at);
        let line = if arcs.is_empty() {
            format!(
                "{name} is started again while it is still running, and the second start is lost"
            )
        } else if arcs.len() > 1 && model[at].pre.contains_all(arcs) {
            let sources = linked(model, at.node, |row| row.post.meets(arcs));
            format!(
                "{name} gets {} tokens at once, from {}, and runs only once",
                arcs.len(),
                names(model, sources, "and")
            )
        } else {
            let targets = linked(model, at.node, |row| row.pre.meets(arcs));
            format!(
                "{name} sends a second token to {} while the first still waits there, and one is lost",
                names(model, targets, "and")
            )
        };
        self.say([at], line);
        self.remedy = remedy::of_collision(model, at, arcs);
    }

    fn livelock(&mut self, model: &Model, witness: &Witness) {
        self.stops(model, witness, |stop| stop == Stop::OutOfBudget);
        if self.lines.is_empty() {
            let waiting: Vec<_> = oracle::waiting(model, &witness.case)
                .iter()
                .map(|w| w.at)
                .collect();
            let next = names(model, waiting.iter().copied(), "or");
            let doubt = if witness.is_certain { "" } else { "perhaps " };
            self.say(
                waiting,
                format!("it can go on with {next}, but {doubt}no way from there leads to the end"),
            );
        }
        self.advise("give the loop an exit whose condition can come to hold");
    }

    fn stops(&mut self, model: &Model, witness: &Witness, is_wanted: impl Fn(Stop) -> bool) {
        let (is, cannot) = if witness.is_certain {
            ("is", "cannot")
        } else {
            ("may be", "may be unable to")
        };
        for (request, stop) in witness.stopped.iter().filter(|(_, stop)| is_wanted(*stop)) {
            let (at, what) = match request {
                Request::Step(step) => (
                    step.action.element(&witness.case),
                    describe(model, &witness.case, step, &[]),
                ),
                _ => (None, "resuming".to_owned()),
            };
            let why = match request {
                Request::Step(step) => describe::stop_of(model, &witness.case, step, *stop),
                _ => describe::stop(model, *stop),
            };
            let has_decisions =
                matches!(request, Request::Step(step) if !step.decisions.is_empty());
            let how = if has_decisions {
                " under some decisions"
            } else {
                ""
            };
            let line = match (stop, at) {
                (Stop::Refused(_), Some(at)) if model[at].waits() => {
                    format!(
                        "it waits at {}, which {cannot} complete: {why}",
                        describe::element(model, at)
                    )
                }
                (Stop::Refused(_), _) => format!("{what} {is} refused: {why}"),
                (Stop::OutOfBudget, _) => format!("{what} {is} out of budget{how}: {why}"),
            };
            self.say(at, line);
            match stop {
                Stop::Refused(Refusal::NoBranch(_)) => {
                    self.advise("mark one of its flows as the default")
                }
                Stop::Refused(Refusal::ScriptFailed(..)) => {
                    self.advise("refuse such values where they come in, or give the case another way on, such as a boundary event");
                }
                _ => {}
            }
        }
    }

    /// Tokens before something that is not checked in, and that will not fire.
    fn stranded_tokens(&mut self, model: &Model, case: &Case) {
        let waiting = oracle::waiting(model, case);
        for instance in &case.instances {
            let node = instance.node;
            for (element, row) in model[node].elements() {
                let at = ElementRef { node, element };
                let has_turn = row.pre.meets(instance.tokens) || instance.running.contains(element);
                let is_held = has_turn && !waiting.iter().any(|it| it.at == at);
                if let Some(message) = describe::awaited_message(model, at).filter(|_| is_held) {
                    let (name, pool) = (describe::element(model, at), model[node].label());
                    self.say(
                        [at],
                        format!("in {pool}, {name} waits for {message}, which cannot come"),
                    );
                    self.advise("send the message on every path on which it is awaited, and before its sender waits for an answer; or give the wait a deadline");
                    continue;
                } else if !row.pre.meets(instance.tokens) || row.waits() {
                    continue;
                }
                let sources = |arcs| {
                    names(
                        model,
                        linked(model, node, |row| row.post.meets(arcs)),
                        "and",
                    )
                };
                let name = describe::element(model, at);
                let line = match row.kind {
                    Kind::Gateway(Gateway::Parallel | Gateway::Inclusive) => format!(
                        "{name} has a token from {}, and needs one from {}, which cannot come",
                        sources(row.pre & instance.tokens),
                        sources(row.pre - instance.tokens)
                    ),
                    Kind::Catch(_) => format!(
                        "it waits at {name}, and nothing is left to throw what that catches"
                    ),
                    _ => format!("a token lies before {name}, and nothing takes it"),
                };
                self.say([at], line);
                if matches!(row.kind, Kind::Gateway(_)) && self.remedy.is_none() {
                    self.remedy = remedy::of_stuck_join(model, at, instance.tokens);
                }
            }
        }
    }
}

/// The elements at one end of some arcs.
fn linked(model: &Model, node: NodeIndex, is_at_end: impl Fn(&Element) -> bool) -> Vec<ElementRef> {
    let rows = model[node].elements().filter(|(_, row)| is_at_end(row));
    rows.map(|(element, _)| ElementRef { node, element })
        .collect()
}

/// `"A", "B" and "C"`, cut short if there are many.
pub(crate) fn names(
    model: &Model,
    elements: impl IntoIterator<Item = ElementRef>,
    conjunction: &str,
) -> String {
    let elements: IndexSet<ElementRef> = elements.into_iter().collect();
    let mut names: Vec<String> = elements
        .iter()
        .take(MAX_NAMES)
        .map(|at| describe::element(model, *at))
        .collect();
    if elements.len() > MAX_NAMES {
        names.push(format!("{} more", elements.len() - MAX_NAMES));
    }
    match &names[..] {
        [most @ .., last] if !most.is_empty() => {
            format!("{} {conjunction} {last}", most.join(", "))
        }
        _ => alternatives(&names),
    }
}

/// Each step in words, and whether the oracle accepts them all from `case` on.
pub(crate) fn story(model: &Model, case: &Case, steps: &[Step]) -> (Vec<String>, bool) {
    let (mut case, mut lines) = (case.clone(), Vec::new());
    for step in steps {
        let transition = oracle::step(model, &case, step);
        lines.push(describe(model, &case, step, &transition.splits));
        if transition.outcome.is_err() {
            return (lines, false);
        }
        case = transition.case;
    }
    (lines, true)
}

/// `"Approve" with amount = 5, where "Big?" runs to "Review"`.
fn describe(model: &Model, case: &Case, step: &Step, splits: &[ElementRef]) -> String {
    let Some(at) = step.action.element(case) else {
        return "a step".to_owned();
    };
    let mut text = match step.action.is_start() {
        true if model.root().start_events().count() == 1 => "the start".to_owned(),
        true => format!("the start at {}", describe::element(model, at)),
        false => describe::element(model, at),
    };
    let imports = model[at].imports();
    let values = decode_values(
        imports.iter().map(|import| &import.ty),
        &step.action.inputs(),
    )
    .unwrap_or_default();
    for (number, (import, value)) in imports.iter().zip(&values).enumerate() {
        let lead = if number == 0 { " with" } else { "," };
        text += &format!("{lead} {} = {}", import.name, import.ty.show(value));
    }
    if step.sender != DEFAULT_SENDER {
        text += &format!(" sent by {}", step.sender);
    }
    for (number, (split, arcs)) in splits.iter().zip(&step.decisions).enumerate() {
        let targets = linked(model, split.node, |row| row.pre.meets(*arcs));
        let lead = if number == 0 { ", where" } else { " and" };
        text += &format!(
            "{lead} {} leads to {}",
            describe::element(model, *split),
            names(model, targets, "and")
        );
    }
    text
}
