//! Draws rows as the nearest BPMN. The drawing need not mean the same, so whoever uses it runs it again.
//!
//! Shapes and flows keep the ids of their elements and arcs. What has to be added gets an id that
//! begins with `X`, so that it comes after those of a shrunk model and moves no index.

use indexmap::IndexSet;
use instar_core::encoding::{
    ArcIndex, Arcs, Branches, Catch, Code, Element, ElementIndex, Gateway, Kind, Model, Node,
    NodeIndex, Position, SubProcessKind, TaskKind, Trigger,
};
use instar_generate::diagram::{
    Diagram, Event, Flow, Guard, Placement, Process, Repeat, Scope, Shape, ShapeKind,
};
use instar_models::solidity;

/// The start events of a scope, each with the element that it stands for.
type Starts = Vec<(ElementIndex, Shape)>;

/// The diagram, unless Solidity cannot say what it does, an event sub-process shares its node with something else,
/// or a change has left a row behind.
pub(in crate::fuzz) fn draw(model: &Model) -> Option<Diagram> {
    model.is_plain_solidity().then_some(())?;
    let mut artist = Drawing {
        model,
        processes: vec![(NodeIndex::ROOT, Vec::from_iter(model.root().start_events()))],
        codes: IndexSet::new(),
        added: 0,
    };
    let mut processes = Vec::new();
    while let Some((node, entries)) = artist.processes.get(processes.len()).cloned() {
        let starts = entries.into_iter().map(|entry| start(&model[node], entry));
        processes.push(Process {
            id: model[node].label().id.clone(),
            scope: artist.scope(node, starts.collect())?,
        });
    }
    Some(Diagram { processes })
}

fn start(node: &Node, entry: ElementIndex) -> (ElementIndex, Shape) {
    (
        entry,
        Shape::new(&node[entry].label.id, ShapeKind::plain(Placement::Start)),
    )
}

struct Drawing<'m> {
    model: &'m Model,
    /// The nodes that are processes of their own, with the elements at which they begin.
    processes: Vec<(NodeIndex, Vec<ElementIndex>)>,
    codes: IndexSet<Code>,
    added: usize,
}

impl Drawing<'_> {
    fn scope(&mut self, index: NodeIndex, starts: Starts) -> Option<Scope> {
        let node = &self.model[index];
        let mut scope = Scope {
            declarations: solidity::declarations(node.parts()),
            ..Scope::default()
        };
        // Each row that is drawn here, with the ids of the shapes that its flows enter and leave.
        let mut drawn: Vec<(&Element, String, String)> = Vec::new();
        for (element, row) in node.elements().filter(|(_, row)| handler_of(row).is_none()) {
            let mut shape = match starts.iter().find(|start| start.0 == element) {
                Some((_, start)) => start.clone(),
                None => self.shape(node, element)?,
            };
            let mut exit = shape.id.clone();
            if let Some(gateway) = gateway_after(row, &mut shape.kind) {
                exit = self.add(&mut scope, ShapeKind::Gateway(gateway));
                self.connect(&mut scope, &shape.id, &exit, Guard::None);
            }
            drawn.push((row, shape.id.clone(), exit));
            scope.shapes.push(shape);
        }

        // What nothing leads to follows a gateway that never runs. A token that nothing takes waits at a task.
        let (mut never, mut rest) = (None, None);
        let exclusive = || ShapeKind::Gateway(Gateway::Exclusive);
        for (arc, label) in node.arcs() {
            let sources = drawn.iter().filter(|(row, ..)| row.post.contains(arc));
            let sources =
                Vec::from_iter(sources.map(|(row, _, exit)| (exit, guard(node, row, arc))));
            let targets = drawn.iter().filter(|(row, ..)| row.pre.contains(arc));
            let targets = Vec::from_iter(targets.map(|(_, entrance, _)| entrance));
            let (source, guard) = match &sources[..] {
                [] => (
                    never
                        .get_or_insert_with(|| self.add(&mut scope, exclusive()))
                        .clone(),
                    Guard::None,
                ),
                [(source, guard)] => ((*source).clone(), guard.clone()),
                _ => {
                    let merge = self.add(&mut scope, exclusive());
                    for (source, guard) in &sources {
                        self.connect(&mut scope, source, &merge, guard.clone());
                    }
                    (merge, Guard::None)
                }
            };
            let target = match targets[..] {
                [] if sources.is_empty() => source.clone(),
                [] => (rest
                    .get_or_insert_with(|| self.add(&mut scope, ShapeKind::Task(TaskKind::User))))
                .clone(),
                [target] => target.clone(),
                _ => {
                    let race = self.add(&mut scope, ShapeKind::Gateway(Gateway::EventBased));
                    for target in targets {
                        self.connect(&mut scope, &race, target, Guard::None);
                    }
                    race
                }
            };
            // BPMN follows a lone flow without asking.
            let is_lone = |(row, ..): &(&Element, _, _)| {
                row.open_choice().is_some() && row.post == Arcs::only(arc)
            };
            if let Some((.., exit)) = drawn.iter().find(|row| is_lone(row)) {
                self.connect(&mut scope, exit, &target, Guard::None);
            }
            let id = label.id.clone();
            scope.flows.push(Flow {
                id,
                source,
                target,
                guard,
            });
        }
        for (_, id, _) in drawn.iter().filter(|(row, ..)| row.pre.is_empty()) {
            if scope
                .shapes
                .iter()
                .any(|shape| shape.id == *id && shape.is_activity())
            {
                let never = never.get_or_insert_with(|| self.add(&mut scope, exclusive()));
                self.connect(&mut scope, never, id, Guard::None);
            }
        }
        Some(scope)
    }

    fn shape(&mut self, node: &Node, element: ElementIndex) -> Option<Shape> {
        let row = &node[element];
        let kind = match row.kind {
            Kind::Task { waits: true, .. } => ShapeKind::Task(TaskKind::User),
            Kind::Task { .. } => ShapeKind::Task(TaskKind::Script),
            Kind::SubProcess {
                kind, child, entry, ..
            } => {
                let runs_child = |row: &Element| matches!(row.kind, Kind::SubProcess { child: it, .. } if it == child);
                let users = self.model.elements().filter(|(_, row)| runs_child(row));
                let is_shared = child == NodeIndex::ROOT || users.count() > 1;
                let plain = vec![start(&self.model[child], entry)];
                match kind {
                    SubProcessKind::Handler if is_shared => return None,
                    SubProcessKind::Handler => {
                        let triggers = node.elements().filter_map(|(_, trigger)| {
                            let (entry, catch) = handler_of(trigger)
                                .filter(|it| it.0 == element)
                                .map(|it| (it.1, it.2))?;
                            Some((entry, self.catch(node, trigger, catch)))
                        });
                        let starts: Starts = triggers.chain(plain).collect();
                        let only_triggers = &starts[..(starts.len() - 1).max(1)];
                        ShapeKind::Handler(self.scope(child, only_triggers.to_vec())?)
                    }
                    _ if is_shared || kind == SubProcessKind::Call => {
                        if self.processes.iter().all(|(known, _)| *known != child) {
                            self.processes.push((child, vec![entry]));
                        }
                        ShapeKind::Call(self.model[child].label().id.clone())
                    }
                    _ => ShapeKind::SubProcess(self.scope(child, plain)?),
                }
            }
            Kind::Gateway(gateway) if row.pre.len() > 1 && gateway != Gateway::EventBased => {
                ShapeKind::Gateway(gateway)
            }
            Kind::Gateway(Gateway::Parallel) => ShapeKind::Gateway(Gateway::Parallel),
            Kind::Gateway(_) | Kind::Start(_) | Kind::Link => {
                ShapeKind::Gateway(Gateway::Exclusive)
            }
            Kind::Throw { trigger, code, .. } => {
                let ends =
                    row.post.is_empty() || matches!(trigger, Trigger::Error | Trigger::Terminate);
                let trigger = match trigger {
                    Trigger::Timer | Trigger::Conditional => Trigger::None,
                    _ => trigger,
                };
                self.event(
                    if ends {
                        Placement::End
                    } else {
                        Placement::Throw
                    },
                    trigger,
                    code,
                    true,
                )
            }
            Kind::Catch(catch) => return Some(self.catch(node, row, catch)),
            Kind::Unlinked { .. } | Kind::Vacant => return None,
        };
        Some(Shape {
            repeat: Repeat::Times(row.instances()),
            solidity: solidity::code(node.parts(), row),
            ..Shape::new(&row.label.id, kind)
        })
    }

    fn catch(&mut self, node: &Node, row: &Element, catch: Catch) -> Shape {
        let (place, interrupting) = match catch.position {
            Position::Intermediate => (Placement::Catch, true),
            Position::Boundary { host, interrupting } => (
                Placement::Boundary(node[host].label.id.clone()),
                interrupting,
            ),
            Position::HandlerTrigger { interrupting, .. } => (Placement::Start, interrupting),
        };
        let kind = match catch.trigger {
            _ if catch.waits => self.event(place, Trigger::Timer, Code::NONE, interrupting),
            trigger
                if trigger == Trigger::Signal
                    || (catch.is_catcher() && place != Placement::Catch) =>
            {
                self.event(place, trigger, catch.code, interrupting)
            }
            _ => self.event(
                place,
                Trigger::Signal,
                Code::of(&row.label.id),
                interrupting,
            ),
        };
        Shape {
            solidity: solidity::code(node.parts(), row),
            ..Shape::new(&row.label.id, kind)
        }
    }

    /// A code is a hash, so it gets a new name. Equal codes get equal names.
    fn event(
        &mut self,
        place: Placement,
        trigger: Trigger,
        code: Code,
        interrupting: bool,
    ) -> ShapeKind {
        let has_name = code != Code::NONE || trigger == Trigger::Signal;
        ShapeKind::Event(Event {
            place,
            trigger,
            detail: has_name.then(|| format!("Code{}", self.codes.insert_full(code).0 + 1)),
            interrupting,
        })
    }

    fn id(&mut self) -> String {
        self.added += 1;
        format!("X{}", self.added)
    }

    fn add(&mut self, scope: &mut Scope, kind: ShapeKind) -> String {
        let id = self.id();
        scope.shapes.push(Shape::new(&id, kind));
        id
    }

    fn connect(&mut self, scope: &mut Scope, source: &str, target: &str, guard: Guard) {
        scope.flows.push(Flow {
            id: self.id(),
            source: source.to_owned(),
            target: target.to_owned(),
            guard,
        });
    }
}

/// The host and the entry of a handler trigger.
fn handler_of(row: &Element) -> Option<(ElementIndex, ElementIndex, Catch)> {
    match row.kind {
        Kind::Catch(catch) => match catch.position {
            Position::HandlerTrigger { host, entry, .. } => Some((host, entry, catch)),
            _ => None,
        },
        _ => None,
    }
}

/// The gateway that has to follow a shape for it to split as its row does. A gateway that joins nothing is changed instead.
fn gateway_after(row: &Element, kind: &mut ShapeKind) -> Option<Gateway> {
    let wanted = match &row.choice {
        Some(choice) if choice.exclusive => Gateway::Exclusive,
        Some(_) => Gateway::Inclusive,
        None if row.post.len() > 1 => Gateway::Parallel,
        None => return None,
    };
    let has_guards =
        (row.choice.as_ref()).is_some_and(|it| it.default.is_some() || row.open_choice().is_none());
    match kind {
        ShapeKind::Gateway(own) if *own == wanted || row.pre.len() <= 1 => {
            *own = wanted;
            None
        }
        ShapeKind::Gateway(_) => Some(wanted),
        _ if wanted == Gateway::Parallel || (wanted == Gateway::Inclusive && has_guards) => None,
        _ => Some(wanted),
    }
}

fn guard(node: &Node, row: &Element, arc: ArcIndex) -> Guard {
    match &row.choice {
        Some(choice) if choice.default == Some(arc) => Guard::Default,
        Some(choice) if let Branches::Conditional(branches) = &choice.branches => {
            let condition = branches.iter().find(|branch| branch.0 == arc);
            condition.map_or(Guard::None, |(_, it)| {
                Guard::Condition(solidity::condition(node.parts(), &it.expr))
            })
        }
        _ => Guard::None,
    }
}
