//! Finds the split that is to blame beside a join, and says what is usually done about it.

use instar_core::encoding::{
    Arcs, Catch, Code, Element, ElementIndex, ElementRef, Gateway, Kind, Model, Node, Position,
    Trigger,
};
use instar_models::describe;

/// A cause in words, the elements that it names, and what to do.
pub(super) struct Remedy {
    pub(super) blamed: Vec<ElementRef>,
    pub(super) cause: String,
    pub(super) fix: &'static str,
}

/// The arcs from which a token can get to some others, and the elements on the way, the nearest first.
struct Upstream {
    arcs: Arcs,
    elements: Vec<ElementIndex>,
}

impl Upstream {
    fn of(node: &Node, mut arcs: Arcs, avoiding: Option<ElementIndex>) -> Self {
        let mut elements = Vec::new();
        loop {
            let is_new = |e: &ElementIndex| {
                Some(*e) != avoiding && !elements.contains(e) && node.exits(*e).meets(arcs)
            };
            let found = Vec::from_iter(node.elements().map(|(e, _)| e).filter(is_new));
            if found.is_empty() {
                return Self { arcs, elements };
            }
            found.iter().for_each(|e| arcs |= node[*e].pre);
            elements.extend(found);
        }
    }

    /// The nearest element at which the ways to these arcs and to the others part.
    fn fork(&self, node: &Node, other: &Self) -> Option<ElementIndex> {
        self.elements.iter().copied().find(|e| {
            let (here, there) = (node.exits(*e) & self.arcs, node.exits(*e) & other.arcs);
            !there.is_empty() && ((here | there).len() > 1 || is_race(&node[*e]))
        })
    }
}

fn is_race(row: &Element) -> bool {
    row.kind == Kind::Gateway(Gateway::EventBased)
}

/// The boundary events of an activity that interrupt it, or those that do not.
fn boundary(
    node: &Node,
    activity: ElementIndex,
    interrupts: bool,
) -> impl Iterator<Item = ElementIndex> {
    let wanted = Position::Boundary {
        host: activity,
        interrupting: interrupts,
    };
    let rows = node.elements();
    rows.filter_map(move |(e, row)| {
        matches!(row.kind, Kind::Catch(it) if it.position == wanted).then_some(e)
    })
}

/// For a join that has tokens on some of its arcs and will get no more.
pub(super) fn of_stuck_join(model: &Model, join: ElementRef, tokens: Arcs) -> Option<Remedy> {
    let (node, row) = (&model[join.node], &model[join]);
    let present = Upstream::of(node, row.pre & tokens, Some(join.element));
    let missing = Upstream::of(node, row.pre - tokens, Some(join.element));
    let blame = |element, what: &str, fix| {
        let at = ElementRef { element, ..join };
        Some(Remedy {
            blamed: vec![at],
            cause: format!("{} {what}", describe::element(model, at)),
            fix,
        })
    };
    let fork = present.fork(node, &missing);
    if let Some(fork) = fork {
        let is_on_a_way = |e: &ElementIndex| {
            node[*e].post.meets(present.arcs) != node[*e].post.meets(missing.arcs)
        };
        if let Some(event) = boundary(node, fork, true).find(is_on_a_way) {
            return blame(
                event,
                "cancels its activity, so only one of them goes on",
                "merge their flows with an exclusive gateway before the join",
            );
        }
        match &node[fork].choice {
            Some(choice) if choice.exclusive => {
                return blame(
                    fork,
                    "takes only one branch",
                    "make both exclusive, or both parallel",
                );
            }
            Some(_) => {
                return blame(
                    fork,
                    "may take only some branches",
                    "make the join inclusive",
                );
            }
            None if is_race(&node[fork]) => {
                return blame(fork, "takes only one branch", "make the join exclusive");
            }
            None => {}
        }
    }
    if row.post.meets(missing.arcs) && !row.post.meets(present.arcs) {
        return blame(
            join.element,
            "waits for a flow that comes back from itself",
            "let a loop come back to an exclusive gateway",
        );
    }
    let within = missing.elements.iter().take_while(|e| Some(**e) != fork);
    within.copied().find_map(|e| {
        let leads_away = |e: &ElementIndex| !missing.arcs.contains_all(node[*e].post) || node[*e].post.is_empty();
        let way_out = (boundary(node, e, true).find(leads_away)).or(Some(e).filter(|e| node[*e].choice.is_some() && leads_away(e)))?;
        blame(way_out, "can lead that token elsewhere", "bring every branch back to the join, make the join inclusive, or end that branch in a terminate event")
    })
}

/// For tokens that merge at an element, on these arcs.
pub(super) fn of_collision(model: &Model, at: ElementRef, arcs: Arcs) -> Option<Remedy> {
    let node = &model[at.node];
    let name = |element| describe::element(model, ElementRef { element, ..at });
    let before = Upstream::of(node, arcs | node[at.element].pre, None).elements;
    let lets_each_pass = |e: &ElementIndex| {
        node[*e].pre.len() > 1
            && !matches!(
                node[*e].kind,
                Kind::Gateway(Gateway::Parallel | Gateway::Inclusive)
            )
    };
    let split_of = |merge: ElementIndex| {
        let inputs = node[merge]
            .pre
            .iter()
            .map(|arc| Upstream::of(node, Arcs::only(arc), Some(merge)));
        let inputs = Vec::from_iter(inputs);
        let pairs = (1..inputs.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let mut forks = pairs.filter_map(|(a, b)| inputs[a].fork(node, &inputs[b]));
        forks.find(|e| {
            node[*e].post.len() > 1 && !node[*e].choice.as_ref().is_some_and(|it| it.exclusive)
        })
    };
    let places = || [at.element].into_iter().chain(before.iter().copied());
    if let Some((merge, split)) = places()
        .filter(lets_each_pass)
        .find_map(|merge| Some((merge, split_of(merge)?)))
    {
        return Some(Remedy {
            blamed: vec![
                ElementRef {
                    element: split,
                    ..at
                },
                ElementRef {
                    element: merge,
                    ..at
                },
            ],
            cause: format!(
                "{} starts several branches, and {} lets each of them through",
                name(split),
                name(merge)
            ),
            fix: "join them with a gateway of the split's kind, or make the split exclusive",
        });
    }
    let repeats = |e: &ElementIndex| {
        matches!(
            node[*e].kind,
            Kind::Catch(Catch {
                position: Position::Boundary {
                    interrupting: false,
                    ..
                },
                ..
            })
        )
    };
    let event = places().find(repeats)?;
    Some(Remedy {
        blamed: vec![ElementRef {
            element: event,
            ..at
        }],
        cause: format!(
            "{} does not interrupt, so it can occur again before what follows it is done",
            name(event)
        ),
        fix: "make it interrupting, and lead its flow back to the activity if that is to go on",
    })
}

/// What to do about an error that nothing catches.
pub(super) fn of_uncaught(model: &Model, at: ElementRef) -> String {
    let catchers = model.nodes().flat_map(|(_, node)| node.catchers());
    let mut codes =
        catchers.filter(|(_, it)| it.trigger == Trigger::Error && it.code != Code::NONE);
    let own = describe::error_code(model, at);
    let other = codes.find_map(|(_, it)| model.code_name(it.code).filter(|name| *name != own));
    let other = other
        .map(|name| format!("; there is a catcher for {name:?}"))
        .unwrap_or_default();
    format!(
        "catch that code with an error boundary event or an event sub-process, unless the case is meant to fail{other}"
    )
}
