//! The conditions under which the rules are defined.

use std::collections::BTreeSet;

use super::{
    ArcIndex, Arcs, Catch, Choice, Element, ElementIndex, Instances, Kind, Label, MAX_INDEX,
    NodeIndex, NodeParts, Position, SubProcessKind, Ties, Trigger, VariableIndex,
};
use crate::script::Type;
use crate::script::time::TIME;

/// Why some nodes are not a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{culprit} {fault}")]
pub struct Malformed {
    culprit: Label,
    fault: &'static str,
}

type Verdict = Result<(), &'static str>;

fn require(holds: bool, fault: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}

pub(super) fn check(nodes: &[NodeParts], ties: &[Ties]) -> Result<(), Malformed> {
    let blame = |culprit: &Label, verdict: Verdict| {
        verdict.map_err(|fault| Malformed {
            culprit: culprit.clone(),
            fault,
        })
    };
    blame(&Label::new("the model"), check_model(nodes))?;
    for (node, own) in nodes.iter().zip(ties) {
        blame(&node.label, check_node(node))?;
        blame(&node.label, check_ties(nodes, ties, node, own))?;
        for element in &node.elements {
            blame(&element.label, check_element(nodes, node, element))?;
        }
    }
    Ok(())
}

fn check_model(nodes: &[NodeParts]) -> Verdict {
    let is_start = |element: &Element| matches!(element.kind, Kind::Start(_));
    let root = nodes.first().ok_or("has no node")?;
    require(u16::try_from(nodes.len()).is_ok(), "has too many nodes")?;
    require(root.elements.iter().any(is_start), "has no start event")
}

fn check_node(node: &NodeParts) -> Verdict {
    require(node.arcs.len() <= MAX_INDEX, "has too many arcs")?;
    require(node.elements.len() <= MAX_INDEX, "has too many elements")?;
    require(
        node.data.variables.len() <= MAX_INDEX,
        "has too many variables",
    )?;
    let mut claimed = Arcs::EMPTY;
    for element in node.elements.iter().filter(|element| element.is_queued()) {
        require(
            !claimed.meets(element.pre),
            "has an arc that leads to two queued elements",
        )?;
        claimed |= element.pre;
    }
    Ok(())
}

fn check_ties(nodes: &[NodeParts], ties: &[Ties], node: &NodeParts, own: &Ties) -> Verdict {
    fn held<'n>(node: &'n NodeParts, ties: &Ties, variable: VariableIndex) -> Option<&'n Type> {
        let declared = node.data.variables.get(usize::from(variable.0))?;
        (!ties.outer.contains_key(&variable)).then_some(&declared.ty)
    }
    for (variable, outer) in &own.outer {
        let owner = nodes.iter().zip(ties).nth(outer.node.0.into());
        let theirs = owner.and_then(|(owner, ties)| held(owner, ties, outer.variable));
        require(
            theirs.is_some() && theirs == held(node, &Ties::default(), *variable),
            "has a variable that stands for none of its type",
        )?;
    }
    require(
        BTreeSet::from_iter(own.outer.values()).len() == own.outer.len(),
        "has two variables that stand for one",
    )?;
    for (element, variable) in &own.counters {
        let is_shared = own.counters.values().filter(|it| *it == variable).count() > 1;
        let fits = |row: &Element| match held(node, own, *variable) {
            Some(ty) if row.can_be_timer() => *ty == TIME && !is_shared,
            Some(Type::Uint(_)) => row.is_multiple() && !row.is_multiple_handler(),
            _ => false,
        };
        require(
            node.element(*element).is_some_and(fits),
            "has a counter that is no unsigned variable of its own, or is for no multiple activity or timer",
        )?;
    }
    let mut watchers = node.elements.iter().filter(|row| row.is_watcher());
    require(
        watchers
            .all(|row| matches!(row.exports[..], [it] if held(node, own, it) == Some(&Type::Bool))),
        "has a watcher that does not export one bool of its own",
    )
}

fn check_element(nodes: &[NodeParts], node: &NodeParts, element: &Element) -> Verdict {
    let exists = |arc: ArcIndex| (1..=node.arcs.len()).contains(&usize::from(arc.0));
    require(
        (element.pre | element.post).iter().all(exists),
        "names an arc that does not exist",
    )?;
    check_data(node, element)?;
    if let Some(choice) = &element.choice {
        check_choice(element, choice)?;
    }
    match element.kind {
        Kind::SubProcess {
            kind,
            child,
            entry,
            instances,
        } => {
            check_entry(nodes, child, entry)?;
            require(
                kind != SubProcessKind::Handler
                    || (element.pre.is_empty() && !matches!(instances, Instances::Sequential(_))),
                "is an event sub-process with an incoming arc or sequential instances",
            )
        }
        Kind::Unlinked { kind, .. } => require(
            kind != SubProcessKind::Handler,
            "is an event sub-process with no node",
        ),
        Kind::Vacant => require(
            (element.pre | element.post).is_empty(),
            "is vacant but has arcs",
        ),
        Kind::Catch(catch) => check_catch(nodes, node, element, catch),
        _ => Ok(()),
    }
}

fn check_data(node: &NodeParts, element: &Element) -> Verdict {
    let variables = node.data.variables.len();
    require(
        (element.exports.iter()).all(|variable| usize::from(variable.0) < variables),
        "exports a variable that does not exist",
    )?;
    require(
        element.script.is_none()
            || element.waits()
            || element.is_watcher()
            || matches!(
                element.kind,
                Kind::Task { .. } | Kind::Start(_) | Kind::Link
            ),
        "has a script but is neither a task nor an event that can have one",
    )?;
    let may_import = element.waits() || matches!(element.kind, Kind::Start(_));
    let may_export = element.waits() || element.is_watcher();
    require(
        (may_import || element.imports().is_empty()) && (may_export || element.exports.is_empty()),
        "has imports or exports but does not wait",
    )
}

fn check_choice(element: &Element, choice: &Choice) -> Verdict {
    let arcs: Arcs = choice.arcs().collect();
    require(!choice.branch_arcs().is_empty(), "has no branch")?;
    require(
        arcs.len() == choice.arcs().count() && element.post.contains_all(arcs),
        "has branches that are not distinct outgoing arcs",
    )?;
    require(
        !choice.exclusive || arcs == element.post,
        "is an exclusive choice with an arc that is no branch",
    )
}

fn check_entry(nodes: &[NodeParts], child: NodeIndex, entry: ElementIndex) -> Verdict {
    let child = nodes.get(usize::from(child.0));
    let entry = child.and_then(|child| child.element(entry));
    let entry = entry.ok_or("starts a node or an element that does not exist")?;
    require(
        !entry.has_entry_script() || entry.imports().is_empty(),
        "begins at a start event that has imports",
    )
}

fn check_catch(nodes: &[NodeParts], node: &NodeParts, element: &Element, catch: Catch) -> Verdict {
    require(catch.trigger != Trigger::Terminate, "catches terminate")?;
    let kind_of = |host| node.element(host).map(|host| host.kind);
    let interrupting = match catch.position {
        Position::Intermediate => return Ok(()),
        Position::Boundary { host, interrupting } => {
            let on_activity = match kind_of(host) {
                Some(Kind::Task { .. } | Kind::Unlinked { .. }) => true,
                Some(Kind::SubProcess { kind, .. }) => kind != SubProcessKind::Handler,
                _ => false,
            };
            require(on_activity, "is not attached to an activity")?;
            interrupting
        }
        Position::HandlerTrigger {
            host,
            entry,
            interrupting,
        } => {
            let Some(Kind::SubProcess {
                kind: SubProcessKind::Handler,
                child,
                ..
            }) = kind_of(host)
            else {
                return Err("does not start an event sub-process");
            };
            check_entry(nodes, child, entry)?;
            interrupting
        }
    };
    require(element.pre.is_empty(), "cannot have an incoming arc")?;
    require(
        interrupting || catch.trigger != Trigger::Error,
        "catches an error without interrupting",
    )
}
