//! The paper's operations, as calls to the IFlow of a node.

use alloy_primitives::U256;
use instar_core::encoding::{
    Arcs, Catch, Choice, Code, Element, ElementRef, Kind, Model, Node, NodeIndex,
};

use crate::bindings::{Details, IFlow};
use crate::{Error, table};

/// As in `encoding/write/PageWriter.sol` and `edit/Derived.sol`.
const MAX_EDIT_BYTES: usize = 48_000;
const MAX_UPSTREAM: usize = 15_000;

/// Whether the operations know all that the model has, and each node is within half of the limits past which an operation is [`Error::TooLargeToEdit`].
///
/// Halves, as a node may hold the rows of two such models on its way from one to the other.
pub fn has_room_for_operations(model: &Model) -> bool {
    let root = table::bytes(model, NodeIndex::ROOT);
    !model.is_tied()
        && model.nodes().all(|(index, node)| {
            let bytes = match index {
                NodeIndex::ROOT => root,
                _ => root
                    .zip(table::bytes(model, index))
                    .map(|(root, own)| root + own),
            };
            let inputs = node.inclusive_joins().iter().flat_map(|join| &join.inputs);
            let upstream: usize = inputs.map(|it| it.arcs.len() + it.elements.len()).sum();
            bytes.is_some_and(|bytes| 2 * bytes <= MAX_EDIT_BYTES) && 2 * upstream <= MAX_UPSTREAM
        })
}

/// The call that puts a row at this place of the model `last`. It is for the chain to judge the row.
pub(crate) fn set_element(
    last: &Model,
    at: ElementRef,
    row: &Element,
) -> Result<IFlow::setElementCall, Error> {
    let variables = last.node(at.node).map_or(&[][..], Node::variables);
    let [script, conditions] = table::programs(variables, row)?.ok_or(Error::TooLargeToEdit)?;
    let (host, entry) = table::host_and_entry(row.kind);
    let code = match row.kind {
        Kind::Throw { code, .. } | Kind::Catch(Catch { code, .. }) => code,
        _ => Code::NONE,
    };
    let default = row.choice.as_ref().and_then(|choice| choice.default);
    let branches = row.choice.iter().flat_map(Choice::branch_arcs);
    Ok(IFlow::setElementCall {
        eInd: U256::from(at.element.0),
        preC: row.pre.word(),
        postC: row.post.word(),
        typeInfo: U256::from(row.type_info()),
        more: Details {
            host,
            entry,
            times: row.instances().times(),
            code: code.0,
            fallBack: default.map_or(Arcs::EMPTY, Arcs::only).word(),
            branches: branches.map(|arc| arc.0).collect(),
            exports: row.exports.iter().map(|variable| variable.0).collect(),
            script: script.into(),
            conditions: conditions.into(),
        },
    })
}
