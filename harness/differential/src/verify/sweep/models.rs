//! Lists every small model. `docs/verify.md` says in words which those are.

use std::sync::Arc;

use instar_core::encoding::{Gateway, Instances, TaskKind, Trigger};
use instar_generate::diagram::{
    Diagram, Event, Flow, Guard, Placement, Process, Repeat, Scope, Shape, ShapeKind,
};

/// The triggers of boundary events and event sub-processes, with whether they interrupt.
const CATCHES: [(Trigger, bool); 7] = [
    (Trigger::Message, true),
    (Trigger::Message, false),
    (Trigger::Error, true),
    (Trigger::Escalation, true),
    (Trigger::Escalation, false),
    (Trigger::Signal, true),
    (Trigger::Signal, false),
];

const INSTANCES: [Instances; 3] = [
    Instances::One,
    Instances::Parallel(2),
    Instances::Sequential(2),
];

/// An element other than a start event or a boundary event.
#[derive(Clone)]
enum Piece {
    Task(TaskKind, Instances),
    Gateway(Gateway),
    Catch(Trigger),
    Throw(Trigger),
    End(Trigger),
    SubProcess(Instances, Arc<Sketch>),
    Handler((Trigger, bool), Arc<Sketch>),
}

/// A process or sub-process. Its shapes are numbered: the start event, the pieces, the boundary events.
#[derive(Clone, Default)]
pub(super) struct Sketch {
    pieces: Vec<Piece>,
    /// Each with the number of its host.
    boundaries: Vec<(usize, (Trigger, bool))>,
    flows: Vec<(usize, usize)>,
}

/// Every sketch of up to this size, the smaller first.
pub(super) fn up_to(size: usize) -> Vec<Arc<Sketch>> {
    let mut by_size: Vec<Vec<Arc<Sketch>>> = Vec::new();
    for size in 0..=size {
        by_size.push(of_size(size, &by_size));
    }
    by_size.concat()
}

fn of_size(size: usize, smaller: &[Vec<Arc<Sketch>>]) -> Vec<Arc<Sketch>> {
    let mut found = Vec::new();
    multisets(
        &pieces(smaller),
        size,
        &mut Vec::new(),
        &mut |pieces, left| {
            let hosts = (1..)
                .zip(pieces)
                .filter(|(_, piece)| matches!(piece, Piece::Task(..) | Piece::SubProcess(..)));
            let events: Vec<_> = hosts
                .flat_map(|(host, _)| CATCHES.map(|catch| ((host, catch), 1)))
                .collect();
            multisets(&events, left, &mut Vec::new(), &mut |boundaries, left| {
                let bare = Sketch {
                    pieces: pieces.to_vec(),
                    boundaries: boundaries.to_vec(),
                    flows: Vec::new(),
                };
                // Each piece has paid for one flow already.
                let flows = left + bare.targets().count();
                multisets(
                    &bare.possible_flows(),
                    flows,
                    &mut Vec::new(),
                    &mut |flows, left| {
                        if left == 0 && bare.is_connected_by(flows) {
                            let flows = flows.to_vec();
                            found.push(Arc::new(Sketch {
                                flows,
                                ..bare.clone()
                            }));
                        }
                    },
                );
            });
        },
    );
    found
}

/// Each piece with its size, a flow into it included, by ascending size.
fn pieces(smaller: &[Vec<Arc<Sketch>>]) -> Vec<(Piece, usize)> {
    use Trigger::{Error, Escalation, Message, Signal, Terminate};
    let simple = (INSTANCES
        .map(|instances| Piece::Task(TaskKind::User, instances))
        .into_iter())
    .chain([Gateway::Exclusive, Gateway::Parallel, Gateway::Inclusive].map(Piece::Gateway))
    .chain([Message, Signal].map(Piece::Catch))
    .chain([Message, Signal, Escalation].map(Piece::Throw))
    .chain([Trigger::None, Terminate, Error].map(Piece::End));
    let mut pieces: Vec<(Piece, usize)> = simple.map(|piece| (piece, 2)).collect();
    for (size, insides) in smaller.iter().enumerate() {
        for inside in insides {
            pieces.extend(CATCHES.map(|catch| (Piece::Handler(catch, inside.clone()), size + 1)));
            pieces.extend(
                INSTANCES.map(|instances| (Piece::SubProcess(instances, inside.clone()), size + 2)),
            );
        }
    }
    pieces.sort_by_key(|(_, size)| *size);
    pieces
}

/// Shows `visit` each multiset of the items that costs at most `budget`, and what it leaves of the budget.
/// The items are sorted by cost.
fn multisets<T: Clone>(
    items: &[(T, usize)],
    budget: usize,
    chosen: &mut Vec<T>,
    visit: &mut dyn FnMut(&[T], usize),
) {
    visit(chosen, budget);
    for (first, (item, cost)) in items
        .iter()
        .enumerate()
        .take_while(|(_, (_, cost))| *cost <= budget)
    {
        chosen.push(item.clone());
        multisets(&items[first..], budget - cost, chosen, visit);
        chosen.pop();
    }
}

impl Sketch {
    fn targets(&self) -> impl Iterator<Item = usize> + Clone {
        let numbered = (1..).zip(&self.pieces);
        numbered
            .filter(|(_, piece)| !matches!(piece, Piece::Handler(..)))
            .map(|(number, _)| number)
    }

    fn possible_flows(&self) -> Vec<((usize, usize), usize)> {
        let goes_on = |number: &usize| !matches!(self.pieces[number - 1], Piece::End(_));
        let boundaries = (self.pieces.len() + 1..).take(self.boundaries.len());
        let sources = std::iter::once(0)
            .chain(self.targets().filter(goes_on))
            .chain(boundaries);
        sources
            .flat_map(|source| self.targets().map(move |target| ((source, target), 1)))
            .collect()
    }

    /// Whether there is a way from the start event to every piece that can have one.
    fn is_connected_by(&self, flows: &[(usize, usize)]) -> bool {
        let attachments = (self.boundaries.iter().zip(self.pieces.len() + 1..))
            .map(|((host, _), event)| (*host, event));
        let mut reached = 1u32;
        for _ in 0..self.pieces.len() + self.boundaries.len() {
            for (from, to) in flows.iter().copied().chain(attachments.clone()) {
                reached |= (reached >> from & 1) << to;
            }
        }
        self.targets().all(|target| reached >> target & 1 == 1)
    }

    pub(super) fn diagram(&self) -> Diagram {
        let scope = self.scope("e", (Trigger::None, true));
        Diagram {
            processes: vec![Process {
                id: "Sweep".to_owned(),
                scope,
            }],
        }
    }

    fn scope(&self, prefix: &str, start: (Trigger, bool)) -> Scope {
        let id = |number: usize| format!("{prefix}{number}");
        let mut shapes = vec![Shape::new(id(0), event(Placement::Start, start))];
        shapes.extend(
            (1..)
                .zip(&self.pieces)
                .map(|(number, piece)| piece.shape(id(number))),
        );
        for (host, catch) in &self.boundaries {
            shapes.push(Shape::new(
                id(shapes.len()),
                event(Placement::Boundary(id(*host)), *catch),
            ));
        }
        let flow = |(number, (source, target)): (usize, &(usize, usize))| Flow {
            id: format!("{prefix}f{number}"),
            source: id(*source),
            target: id(*target),
            guard: Guard::None,
        };
        Scope {
            declarations: String::new(),
            shapes,
            flows: self.flows.iter().enumerate().map(flow).collect(),
        }
    }
}

impl Piece {
    fn shape(&self, id: String) -> Shape {
        let inner = format!("{id}_");
        let (kind, instances) = match self {
            Self::Task(kind, instances) => (ShapeKind::Task(*kind), *instances),
            Self::SubProcess(instances, inside) => (
                ShapeKind::SubProcess(inside.scope(&inner, (Trigger::None, true))),
                *instances,
            ),
            Self::Handler(catch, inside) => (
                ShapeKind::Handler(inside.scope(&inner, *catch)),
                Instances::One,
            ),
            Self::Gateway(gateway) => (ShapeKind::Gateway(*gateway), Instances::One),
            Self::Catch(trigger) => (event(Placement::Catch, (*trigger, true)), Instances::One),
            Self::Throw(trigger) => (event(Placement::Throw, (*trigger, true)), Instances::One),
            Self::End(trigger) => (event(Placement::End, (*trigger, true)), Instances::One),
        };
        Shape {
            repeat: Repeat::Times(instances),
            ..Shape::new(id, kind)
        }
    }
}

/// Every message, signal, error and escalation has the same name, so that throwers and catchers meet.
fn event(place: Placement, (trigger, interrupting): (Trigger, bool)) -> ShapeKind {
    let has_name = !matches!(trigger, Trigger::None | Trigger::Terminate);
    ShapeKind::Event(Event {
        place,
        trigger,
        detail: has_name.then(|| "it".to_owned()),
        interrupting,
    })
}
