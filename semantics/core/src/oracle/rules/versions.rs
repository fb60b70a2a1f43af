//! "Making a version" in `SPEC.md`.

use std::sync::Arc;

use crate::encoding::{
    Catch, Element, ElementIndex, ElementRef, Elements, Instances, Kind, Label, Model, NodeIndex,
    NodeParts, Position,
};
use crate::oracle::Rule;
use crate::step::Refusal;
use crate::versions::{Admission, Change, History, Version};

/// Adds the version that a change makes, or leaves the history as it is. Tells which rule applied.
///
/// A published version that may not follow the last is refused as malformed. The chain does not check that.
pub fn change(history: &mut History, change: &Change) -> (Rule, Result<(), Refusal>) {
    let last = history.model(history.latest());
    let (rule, next) = match change {
        Change::Publish(version) => {
            let policies = version.policy.as_ref().zip(history.policy());
            let may_follow = version.may_follow(last, history.policy().is_some())
                && policies.is_none_or(|(new, old)| new.follows(old));
            (Rule::PublishVersion, may_follow.then(|| version.clone()))
        }
        operation => (Rule::EditModel, edit(last, operation).map(raw)),
    };
    match next {
        Some(next) => history.versions.push(next),
        None => return (Rule::RefuseMalformed, Err(Refusal::Malformed)),
    }
    (rule, Ok(()))
}

fn raw(model: Model) -> Arc<Version> {
    Arc::new(Version::new(model, Admission::Raw))
}

fn edit(model: &Model, operation: &Change) -> Option<Model> {
    let mut nodes = model.parts();
    match *operation {
        Change::SetElement(at, ref element) => set_element(&mut nodes, at, element)?,
        Change::Link {
            at,
            child,
            entry,
            times,
            attached,
        } => {
            link(row(&mut nodes, at)?, child, entry, times)?;
            attach(&mut nodes, at, attached)?;
        }
        Change::Unlink(at) => {
            let row = row(&mut nodes, at)?;
            row.kind = unlinked(row.kind)?;
        }
        Change::AddNode => nodes.push(NodeParts {
            label: Label::new(format!("#node{}", nodes.len())),
            ..NodeParts::default()
        }),
        Change::SetFactory(node, _) => _ = model.node(node)?,
        Change::Upgrade(_) => {}
        Change::Publish(_) => return None,
    }
    let keeps_tables = matches!(operation, Change::SetFactory(..) | Change::Upgrade(_));
    let next = model.rebuilt(nodes).ok()?;
    (keeps_tables || !(model.is_tied() || next.is_tied())).then_some(next)
}

fn row(nodes: &mut [NodeParts], at: ElementRef) -> Option<&mut Element> {
    let elements = &mut nodes.get_mut(usize::from(at.node.0))?.elements;
    elements.get_mut(usize::from(at.element.0).checked_sub(1)?)
}

/// The same sub-process with no child; nothing for any other kind of element.
fn unlinked(kind: Kind) -> Option<Kind> {
    match kind {
        Kind::SubProcess {
            kind, instances, ..
        }
        | Kind::Unlinked { kind, instances } => Some(Kind::Unlinked { kind, instances }),
        _ => None,
    }
}

fn set_element(nodes: &mut [NodeParts], at: ElementRef, element: &Element) -> Option<()> {
    let node = nodes.get_mut(usize::from(at.node.0))?;
    let highest = (element.pre | element.post)
        .iter()
        .last()
        .map_or(0, |arc| usize::from(arc.0));
    node.arcs
        .extend((node.arcs.len() + 1..=highest).map(|arc| Label::new(format!("#{arc}"))));
    if usize::from(at.element.0) == node.elements.len() + 1 {
        node.elements
            .push(Element::new(Label::default(), Kind::Vacant));
    }
    let row = row(nodes, at)?;
    let old = std::mem::replace(row, element.clone()).kind;
    if let Some(unlinked) = unlinked(element.kind) {
        row.kind = unlinked;
        if let Kind::SubProcess { child, entry, .. } = old {
            link(row, child, entry, element.instances().times())?;
        }
    }
    Some(())
}

fn link(row: &mut Element, child: NodeIndex, entry: ElementIndex, times: u16) -> Option<()> {
    let Kind::Unlinked { kind, instances } = unlinked(row.kind)? else {
        return None;
    };
    let instances = match instances {
        Instances::One => Instances::One,
        Instances::Parallel(_) => Instances::Parallel(times),
        Instances::Sequential(_) => Instances::Sequential(times),
    };
    row.kind = Kind::SubProcess {
        kind,
        child,
        entry,
        instances,
    };
    Some(())
}

fn attach(nodes: &mut [NodeParts], activity: ElementRef, events: Elements) -> Option<()> {
    for element in events.iter() {
        let Kind::Catch(Catch {
            position: Position::Boundary { host, .. },
            ..
        }) = &mut row(
            nodes,
            ElementRef {
                element,
                ..activity
            },
        )?
        .kind
        else {
            return None;
        };
        *host = activity.element;
    }
    Some(())
}
