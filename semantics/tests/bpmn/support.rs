//! Shows and runs what is read from small BPMN files.

use alloy_primitives::Address;
use instar_bpmn::{Definitions, Options, Problems, Process, Source};
use instar_core::encoding::{Arcs, Branches, Element, Model, Node};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::step::{Action, Outcome, Step};
use instar_core::world::Edition;

pub(crate) use crate::shorthand::{file, process_file};

pub(crate) fn read_bytes(bytes: &[u8], options: Options) -> Result<Definitions, Problems> {
    instar_bpmn::read(
        &[Source {
            name: "m.bpmn",
            bytes,
        }],
        options,
    )
}

/// The default process of a file.
pub(crate) fn read(file: &str) -> Process {
    let definitions = read_bytes(file.as_bytes(), Options::default()).expect("a usable file");
    definitions.select(None).expect("one process").clone()
}

/// The same, as release 0.1.0 read it.
pub(crate) fn first_edition(file: &str) -> Process {
    let (name, bytes) = ("m.bpmn", file.as_bytes());
    let all = instar_bpmn::read_as(
        &[Source { name, bytes }],
        Options::default(),
        Edition::FIRST,
    );
    all.expect("a usable file")
        .select(None)
        .expect("one process")
        .clone()
}

pub(crate) fn process(content: &str) -> Process {
    read(&process_file(content))
}

pub(crate) fn model(content: &str) -> Model {
    process(content).model.expect("a process that can run")
}

/// A process's problems and then its warnings.
pub(crate) fn messages(process: &Process) -> String {
    let problems = process
        .model
        .as_ref()
        .err()
        .map_or(&[][..], |problems| &problems.0);
    let problems = problems.iter().map(|problem| format!("error: {problem}\n"));
    problems
        .chain(
            process
                .warnings
                .iter()
                .map(|warning| format!("warning: {warning}\n")),
        )
        .collect()
}

pub(crate) fn element<'m>(model: &'m Model, id: &str) -> &'m Element {
    let found = model.elements().find(|(_, element)| element.label.id == id);
    found.expect("an element with this id").1
}

/// How each element of the root with several ways out leaves, and then the messages.
pub(crate) fn splits(process: &Process) -> String {
    let node = process
        .model
        .as_ref()
        .expect("a process that can run")
        .root();
    let rows = node
        .elements()
        .filter_map(|(_, element)| split(node, element));
    rows.collect::<String>() + &messages(process)
}

fn split(node: &Node, element: &Element) -> Option<String> {
    let id = |arc| node.arc(arc).expect("an arc of the node").id.clone();
    let mut parts = Vec::new();
    if let Some(choice) = &element.choice {
        let how = if choice.exclusive { "one of" } else { "any of" };
        let (ways, why): (Vec<_>, _) = match &choice.branches {
            Branches::Conditional(ways) => (
                ways.iter()
                    .map(|(arc, test)| format!("{} if {}", id(*arc), test.source))
                    .collect(),
                String::new(),
            ),
            Branches::Open { arcs, reason } => (
                arcs.iter().copied().map(id).collect(),
                format!(" (open: {reason})"),
            ),
        };
        parts.push(format!("{how} {}{why}", ways.join(", ")));
        parts.extend(choice.default.map(|arc| format!("else {}", id(arc))));
    } else if element.post.len() < 2 {
        return None;
    }
    parts.extend(
        element
            .plain()
            .iter()
            .map(|arc| format!("always {}", id(arc))),
    );
    Some(format!("{}: {}\n", element.label.id, parts.join("; ")))
}

/// A case in the oracle.
pub(crate) struct Run {
    model: Model,
    pub(crate) case: Case,
}

impl Run {
    pub(crate) fn new(model: Model) -> Self {
        Self {
            model,
            case: Case::NONE,
        }
    }

    /// Takes the step `id@arc@arc`: a start event or a check-in, with one arc for each decision.
    pub(crate) fn step(&mut self, step: &str) -> Outcome {
        let mut words = step.split('@');
        let id = words.next().unwrap_or_default();
        let root = self.model.root();
        let start = root
            .start_events()
            .find(|&start| root[start].label.id == id);
        let action = start.map(Action::Start).unwrap_or_else(|| {
            let waiting = self
                .enabled()
                .into_iter()
                .find(|(waiting, _)| waiting == id);
            waiting.unwrap_or_else(|| panic!("{id} is not waiting")).1
        });
        let decision = |id| {
            let mut arcs = self.model.nodes().flat_map(|(_, node)| node.arcs());
            Arcs::only(
                arcs.find(|(_, arc)| arc.id == id)
                    .expect("an arc with this id")
                    .0,
            )
        };
        let step = Step {
            sender: Address::ZERO,
            action,
            decisions: words.map(decision).collect(),
        };
        let transition = oracle::step(&self.model, &self.case, &step);
        self.case = transition.case;
        transition.outcome
    }

    fn enabled(&self) -> Vec<(String, Action)> {
        let check_in = |waiting: oracle::Waiting| {
            let (instance, element) = (waiting.instance, waiting.at.element);
            (
                self.model[waiting.at].label.id.clone(),
                Action::CheckIn {
                    instance,
                    element,
                    inputs: Vec::new(),
                },
            )
        };
        oracle::waiting(&self.model, &self.case)
            .into_iter()
            .map(check_in)
            .collect()
    }

    /// The ids of what can be checked in, in order, or `ended`.
    pub(crate) fn waiting(&self) -> String {
        if self.case.has_ended() {
            return "ended".to_owned();
        }
        let mut ids: Vec<_> = self.enabled().into_iter().map(|(id, _)| id).collect();
        ids.sort();
        ids.join(" ")
    }
}

/// What waits after each of the steps, which are separated by spaces.
pub(crate) fn trace(model: &Model, steps: &str) -> Vec<String> {
    let mut run = Run::new(model.clone());
    let after = |step| {
        run.step(step)
            .unwrap_or_else(|stop| panic!("{step}: {stop:?}"));
        run.waiting()
    };
    steps.split(' ').map(after).collect()
}
