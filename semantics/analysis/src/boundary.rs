//! Boundary events and their activities.

use instar_core::encoding::{Catch, ElementIndex, Kind, Position};

/// The activity on whose border an element sits.
pub(crate) fn host(kind: Kind) -> Option<ElementIndex> {
    match kind {
        Kind::Catch(Catch {
            position: Position::Boundary { host, .. },
            ..
        }) => Some(host),
        _ => None,
    }
}
