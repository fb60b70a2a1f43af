//! One difference between two tables in words, with the old and the new text.

use instar_analysis::change::{Aspect, Difference, FirstValue};
use instar_core::encoding::{
    Arcs, Branches, Element, ElementRef, Instances, Kind, Model, Node, NodeIndex, Position,
    VariableIndex,
};
use instar_core::script::Value;
use instar_models::describe;

use crate::check::words::names;

/// One difference between a model and one that is aligned with it.
pub fn difference(old: &Model, new: &Model, difference: &Difference) -> String {
    let variable = |model: &Model, node: &NodeIndex, v: &VariableIndex| {
        model[*node].variables()[usize::from(v.0)].to_string()
    };
    let begins = |node: &NodeIndex, v: &VariableIndex, first: &FirstValue| match first {
        FirstValue::Zero => "running cases get zero".to_owned(),
        FirstValue::Constant(word) => {
            let ty = &new[*node].variables()[usize::from(v.0)].ty;
            format!("running cases get {}", ty.show(&Value::Word(*word)))
        }
        FirstValue::ZeroInstead => {
            "running cases get zero, as its initialiser is not a constant word".to_owned()
        }
    };
    let aspect = |at: ElementRef, aspect: &Aspect| match aspect {
        Aspect::Name => "name",
        Aspect::Kind => "type",
        Aspect::Incoming => "incoming flows",
        Aspect::Outgoing => "outgoing flows",
        Aspect::Choice => "choice of flow",
        Aspect::Script if new[at.node].timer(at.element).is_some() => "timer",
        Aspect::Script => "script",
        Aspect::Exports => "exports",
    };
    match difference {
        Difference::ElementAdded(at) => format!("added {}", describe::element(new, *at)),
        Difference::ElementRemoved(at) => format!("removed {}", describe::element(old, *at)),
        Difference::ElementChanged(at, aspects) => {
            let aspects: Vec<_> = aspects.iter().map(|it| aspect(*at, it)).collect();
            format!(
                "changed {}: {}",
                describe::element(new, *at),
                aspects.join(", ")
            )
        }
        Difference::ArcAdded(node, arc) => {
            format!("added flow {}", describe::arc_id(new, *node, *arc))
        }
        Difference::ArcRemoved(node, arc) => {
            format!("removed flow {}", describe::arc_id(old, *node, *arc))
        }
        Difference::VariableAdded {
            node,
            variable: v,
            first,
        } => {
            format!(
                "added variable {}; {}",
                variable(new, node, v),
                begins(node, v, first)
            )
        }
        Difference::VariableRemoved { node, variable: v } => {
            format!(
                "removed variable {}; its value is lost",
                variable(old, node, v)
            )
        }
        Difference::VariableRetyped {
            node,
            old: was,
            variable: v,
            first,
        } => {
            let (was, now) = (variable(old, node, was), variable(new, node, v));
            format!(
                "retyped {was} as {now}; its value is lost, and {}",
                begins(node, v, first)
            )
        }
        Difference::InitialiserChanged(node) => {
            format!("changed an initialiser of {}", new[*node].label())
        }
    }
}

/// The same, and then a line for each thing that was and that will be.
pub(super) fn in_full(old: &Model, new: &Model, found: &Difference) -> String {
    let details = match *found {
        Difference::ElementAdded(at) => {
            before_and_after(&[], &[vec![kind(new, at)], data(new, at).concat()].concat())
        }
        Difference::ElementRemoved(at) => before_and_after(&data(old, at).concat(), &[]),
        Difference::ElementChanged(at, ref aspects) => {
            let facts = |model: &Model| {
                let (row, node) = (&model[at], &model[at.node]);
                let ends = |arcs: Arcs, side: fn(&Element) -> Arcs| {
                    let rows = node.elements().filter(|(_, other)| side(other).meets(arcs));
                    names(
                        model,
                        rows.map(|(element, _)| ElementRef { element, ..at }),
                        "and",
                    )
                };
                Vec::from_iter(aspects.iter().filter_map(|aspect| match aspect {
                    Aspect::Name => Some(format!("named {}", row.label)),
                    Aspect::Kind => Some(kind(model, at)),
                    Aspect::Incoming => Some(format!("after {}", ends(row.pre, |it| it.post))),
                    Aspect::Outgoing => Some(format!("before {}", ends(row.post, |it| it.pre))),
                    Aspect::Choice | Aspect::Script | Aspect::Exports => None,
                }))
            };
            let (was, now): (Vec<_>, Vec<_>) = facts(old)
                .into_iter()
                .zip(facts(new))
                .filter(|(was, now)| was != now)
                .unzip();
            before_and_after(&was, &now) + &texts(old, new, at)
        }
        Difference::InitialiserChanged(node) => initialisers(&old[node], &new[node]),
        Difference::VariableAdded {
            node,
            first: FirstValue::ZeroInstead,
            ..
        } if let Some(was) = old.node(node) => initialisers(was, &new[node]),
        _ => String::new(),
    };
    difference(old, new, found) + &details + running_timers(old, new, found)
}

/// A line on what becomes of the timers that run when a case moves.
fn running_timers(old: &Model, new: &Model, found: &Difference) -> &'static str {
    let (at, is_redefined) = match found {
        Difference::ElementAdded(at) | Difference::ElementRemoved(at) => (at, false),
        Difference::ElementChanged(at, aspects) => (at, aspects.contains(&Aspect::Script)),
        _ => return "",
    };
    let timer = |model: &Model| model.node(at.node)?.timer(at.element);
    match (timer(old), timer(new)) {
        (None, None) => "",
        (Some(_), None) => {
            "\n  one that is running stops when its case moves, even if it is due by then"
        }
        (was, is) if was != is => {
            "\n  where a case waits for it already, it counts from when that case moves"
        }
        _ if is_redefined => {
            "\n  one that is running keeps its due time, and those that are set later follow the change"
        }
        _ => "",
    }
}

/// Lines to follow a difference. Each line of a text has its mark, so none can pass for another difference.
pub(super) fn before_and_after(old: &[String], new: &[String]) -> String {
    let marked = |mark: char, texts: &[String]| {
        let lines = texts.iter().flat_map(|text| text.lines());
        String::from_iter(
            lines
                .map(str::trim)
                .filter(|it| !it.is_empty())
                .map(|line| format!("\n  {mark} {line}")),
        )
    };
    marked('-', old) + &marked('+', new)
}

/// The conditions, imports, script and exports of an element, where they are not written alike.
pub(super) fn texts(old: &Model, new: &Model, at: ElementRef) -> String {
    let pairs = data(old, at).into_iter().zip(data(new, at));
    String::from_iter(
        pairs
            .filter(|(was, now)| was != now)
            .map(|(was, now)| before_and_after(&was, &now)),
    )
}

pub(super) fn initialisers(old: &Node, new: &Node) -> String {
    let [old, new] = [old, new].map(|node| {
        let script = node.parts().data.initialiser.iter();
        Vec::from_iter(script.map(|it| it.source.clone()))
    });
    if old == new {
        String::new()
    } else {
        before_and_after(&old, &new)
    }
}

fn data(model: &Model, at: ElementRef) -> [Vec<String>; 4] {
    let (row, node) = (&model[at], &model[at.node]);
    let target = |arc| {
        let rows = node.elements().filter(|(_, other)| other.pre.contains(arc));
        names(
            model,
            rows.map(|(element, _)| ElementRef { element, ..at }),
            "or",
        )
    };
    let choice = row.choice.iter().flat_map(|choice| {
        let ways = match &choice.branches {
            Branches::Conditional(ways) => Vec::from_iter(
                ways.iter()
                    .map(|(arc, it)| format!("to {} if {}", target(*arc), it.source)),
            ),
            Branches::Open { arcs, .. } => Vec::from_iter(
                arcs.iter()
                    .map(|arc| format!("to {} if the sender decides so", target(*arc))),
            ),
        };
        ways.into_iter().chain(
            choice
                .default
                .map(|arc| format!("to {} by default", target(arc))),
        )
    });
    let list = |word: &str, items: Vec<String>| {
        Vec::from_iter((!items.is_empty()).then(|| format!("{word} ({})", items.join(", "))))
    };
    let exports = row
        .exports
        .iter()
        .filter(|_| !row.is_watcher())
        .map(|it| node.variables()[usize::from(it.0)].to_string());
    [
        choice.collect(),
        list("exports", exports.collect()),
        list(
            "imports",
            row.imports().iter().map(ToString::to_string).collect(),
        ),
        Vec::from_iter(row.script.iter().map(|script| script.source.clone())),
    ]
}

/// All that [`Aspect::Kind`] stands for.
fn kind(model: &Model, at: ElementRef) -> String {
    let (row, other) = (&model[at], |element| {
        describe::element(model, ElementRef { element, ..at })
    });
    let code = |code| {
        model
            .code_name(code)
            .map(|name| format!(" for {name:?}"))
            .unwrap_or_default()
    };
    let manner = |interrupting| {
        if interrupting {
            "interrupting"
        } else {
            "not interrupting"
        }
    };
    let detail = match row.kind {
        Kind::Task { kind, .. } => format!(" ({kind:?})").to_lowercase(),
        Kind::SubProcess { child, entry, .. } => {
            format!(
                " of {}, from {}",
                model[child].label(),
                describe::element(
                    model,
                    ElementRef {
                        node: child,
                        element: entry
                    }
                )
            )
        }
        Kind::Throw { code: own, .. } => code(own),
        Kind::Catch(catch) => {
            code(catch.code)
                + &match catch.position {
                    Position::Intermediate => String::new(),
                    Position::Boundary { host, interrupting } => {
                        format!(" on {}, {}", other(host), manner(interrupting))
                    }
                    Position::HandlerTrigger {
                        host, interrupting, ..
                    } => format!(" of {}, {}", other(host), manner(interrupting)),
                }
        }
        _ => String::new(),
    };
    let most = if model[at.node].counter(at.element).is_some() {
        "by data, up to "
    } else {
        ""
    };
    let times = match row.instances() {
        Instances::One if row.is_watcher() => ", which occurs by itself".to_owned(),
        Instances::One => String::new(),
        Instances::Parallel(times) => format!(", {most}{times} at once"),
        Instances::Sequential(times) => format!(", {most}{times} in sequence"),
    };
    describe::kind(row) + &detail + &times
}
