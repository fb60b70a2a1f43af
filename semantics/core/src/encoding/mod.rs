//! The IFlow encoding: section 1 of `SPEC.md`.

mod derived;
mod element;
mod model;
mod ties;
mod type_info;
mod well_formed;

pub use crate::index::{
    ArcIndex, Arcs, ElementIndex, ElementRef, Elements, Index, IndexSet, MAX_INDEX, NodeIndex,
    RoleIndex, Roles, VariableIndex,
};
pub use derived::{InclusiveJoin, Upstream};
pub use element::{
    Branches, Catch, Choice, Code, Element, Gateway, Instances, Kind, Position, SubProcessKind,
    TaskKind, Trigger,
};
pub use model::{Label, Model, Node, NodeParts};
pub use ties::{MAX_REACH, Ties, VariableRef};
pub use well_formed::Malformed;
