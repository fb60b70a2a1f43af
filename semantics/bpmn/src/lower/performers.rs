//! Works out which role a diagram gives to each waiting element and start of a case.

use indexmap::IndexSet;
use instar_core::access::Performers;
use instar_core::encoding::{Catch, Kind, Model, NodeIndex, Position};

use crate::graph::{Graph, ScopeId};

/// An element with no role of its own has that of the activities that run its node, if they agree.
pub(super) fn performers(graph: &Graph, scopes: &IndexSet<ScopeId>, model: &Model) -> Performers {
    // What the file only implies has the id of its neighbour, then a `#` or a `!`.
    let own = |node: NodeIndex, id: &str| {
        let nodes = &graph.scopes[scopes[usize::from(node.0)]].nodes;
        let node = nodes
            .get(id)
            .or_else(|| nodes.get(id.split(['#', '!']).next()?));
        node?.role.clone()
    };
    let mut inherited: Vec<IndexSet<Option<String>>> = vec![IndexSet::new(); scopes.len()];
    let mut performers = Performers::new();
    for (at, row) in model.elements() {
        let from_above = &inherited[usize::from(at.node.0)];
        let from_above = from_above
            .first()
            .filter(|_| from_above.len() == 1)
            .cloned()
            .flatten();
        // The start event of an event sub-process is a row of the node around it.
        let handler = match row.kind {
            Kind::Catch(Catch {
                position: Position::HandlerTrigger { host, .. },
                ..
            }) => Some(&model[at.node][host]),
            _ => None,
        };
        let of_trigger = handler.and_then(|handler| match handler.kind {
            Kind::SubProcess { child, .. } => {
                own(child, &row.label.id).or_else(|| own(at.node, &handler.label.id))
            }
            _ => None,
        });
        let role = own(at.node, &row.label.id).or(of_trigger).or(from_above);
        match (row.kind, role) {
            (Kind::SubProcess { child, .. }, role) if child > at.node => {
                _ = inherited[usize::from(child.0)].insert(role)
            }
            (_, Some(role)) if model.is_performed(at) => {
                _ = performers.insert(
                    (model[at.node].label().id.clone(), row.label.id.clone()),
                    role,
                )
            }
            _ => {}
        }
    }
    performers
}
