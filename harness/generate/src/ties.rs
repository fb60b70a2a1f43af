//! Gives rows all that `SPEC.md` allows of ties, watchers, entry scripts and finalisers.

use arbitrary::Unstructured;
use instar_core::encoding::{
    Catch, Element, ElementIndex, Kind, Label, Model, NodeIndex, NodeParts, Ties, Trigger,
    VariableIndex, VariableRef,
};
use instar_core::script::{Parameter, Place, Script, Statement, Type, build};

use crate::Choose;

/// Each addition stays if the model is still well formed.
pub(super) fn tied(u: &mut Unstructured<'_>, model: &Model) -> Model {
    let mut model = model.clone();
    for _ in 0..4 + u.below(12) {
        let (mut nodes, mut ties) = (model.parts(), model.ties());
        let own = u.below(nodes.len());
        let node = &mut nodes[own];
        let is_made = match u.below(8) {
            0 => count(u, node, &mut ties[own]),
            1 | 2 => watch(u, node),
            3 => begin(u, node),
            4 => finalise(u, node),
            _ => reach_out(u, &mut nodes, own, &mut ties),
        };
        model = is_made
            .and_then(|()| model.retied(nodes, ties).ok())
            .unwrap_or(model);
    }
    model
}

pub(super) fn any<T>(u: &mut Unstructured<'_>, options: impl Iterator<Item = T>) -> Option<T> {
    let mut options = Vec::from_iter(options);
    (!options.is_empty()).then(|| options.swap_remove(u.below(options.len())))
}

/// A variable of a type, which is declared if there is none.
pub(super) fn variable(
    u: &mut Unstructured<'_>,
    node: &mut NodeParts,
    ty: &Type,
) -> Option<VariableIndex> {
    let variables = &mut node.data.variables;
    let known = any(
        u,
        (0..variables.len()).filter(|it| variables[*it].ty == *ty),
    );
    let position = known.unwrap_or_else(|| {
        variables.push(Parameter {
            name: format!("t{}", variables.len()),
            ty: ty.clone(),
        });
        variables.len() - 1
    });
    position.try_into().ok().map(VariableIndex)
}

pub(super) fn script(
    u: &mut Unstructured<'_>,
    node: &NodeParts,
    may_import: bool,
) -> Option<Script> {
    let scripts = node.elements.iter().filter_map(|row| row.script.as_ref());
    any(u, scripts.filter(|it| may_import || it.imports.is_empty())).cloned()
}

fn reach_out(
    u: &mut Unstructured<'_>,
    nodes: &mut [NodeParts],
    own: usize,
    ties: &mut [Ties],
) -> Option<()> {
    let (index, ty) = any(
        u,
        (0..=u8::MAX).zip(nodes[own].data.variables.iter().map(|it| it.ty.clone())),
    )?;
    let owner = if u.one_in(6) {
        u.below(nodes.len())
    } else {
        any(u, 0..own)?
    };
    let variable = variable(u, &mut nodes[owner], &ty)?;
    let node = NodeIndex(owner.try_into().ok()?);
    ties[own]
        .outer
        .insert(VariableIndex(index), VariableRef { node, variable });
    Some(())
}

fn count(u: &mut Unstructured<'_>, node: &mut NodeParts, ties: &mut Ties) -> Option<()> {
    let (element, _) = any(
        u,
        (1..=u8::MAX)
            .zip(&node.elements)
            .filter(|(_, row)| row.is_multiple()),
    )?;
    let types = node.data.variables.iter().map(|it| it.ty.clone());
    let ty = any(u, types.filter(|ty| matches!(ty, Type::Uint(_)))).unwrap_or(Type::Uint(8));
    ties.counters
        .insert(ElementIndex(element), variable(u, node, &ty)?);
    Some(())
}

fn watch(u: &mut Unstructured<'_>, node: &mut NodeParts) -> Option<()> {
    let export = variable(u, node, &Type::Bool)?;
    let test = any(u, node.elements.iter().flat_map(Element::conditions)).map(|it| it.expr.clone());
    let mut script = script(u, node, false)
        .filter(|_| u.one_in(3))
        .unwrap_or_default();
    let test = test.or(u.one_in(3).then(|| build::truth(true)));
    script
        .body
        .extend(test.map(|it| Statement::Assign(Place::Variable(export), it)));
    let row = any(
        u,
        node.elements
            .iter_mut()
            .filter(|row| matches!(row.kind, Kind::Catch(_))),
    )?;
    if let Kind::Catch(catch) = &mut row.kind {
        *catch = Catch {
            trigger: u.pick(&[Trigger::Conditional, Trigger::Message]),
            waits: false,
            ..*catch
        };
    }
    (row.script, row.exports) = (Some(script), vec![export]);
    Some(())
}

fn begin(u: &mut Unstructured<'_>, node: &mut NodeParts) -> Option<()> {
    let script = script(u, node, true)?;
    let entries = node
        .elements
        .iter_mut()
        .filter(|row| matches!(row.kind, Kind::Start(_) | Kind::Link));
    any(u, entries.filter(|row| !row.post.is_empty()))?.script = Some(script);
    Some(())
}

fn finalise(u: &mut Unstructured<'_>, node: &mut NodeParts) -> Option<()> {
    let label = Label::new(format!("{}_F{}", node.label.id, node.elements.len()));
    let script = Some(script(u, node, false)?);
    node.elements.push(Element {
        script,
        ..Element::new(label, Kind::Link)
    });
    Some(())
}
